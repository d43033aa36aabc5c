//! What a set of jobs needs of the cores: whether it fits, on how many, and at what speed.

use crate::model::{Cores, Job, Platform, ROUNDING, Workload, limits};
use crate::partition::fits;
use crate::simulator::{Infeasibility, Progress, RunError};

/// Each speed tried on a curve is at least this multiple of the last. A smaller step could be lost in rounding.
const LEAST_STEP: f64 = 1.0 + 2.0 * ROUNDING;

/// The lowest limit on speed under which the announced jobs fit, if they fit at all.
pub fn lowest_speed(jobs: &[Job], platform: &Platform) -> Option<f64> {
    let mut speeds: Vec<f64> = platform
        .clusters()
        .flat_map(|cluster| cluster.processor.levels())
        .map(|level| level.speed)
        .collect();
    speeds.sort_by(f64::total_cmp);
    if !speeds.is_empty() {
        let is_too_slow = |&speed: &f64| {
            has_too_much_work(jobs, platform, speed) || fits(jobs, platform, speed).is_err()
        };
        return speeds.get(speeds.partition_point(is_too_slow)).copied();
    }
    // On a curve, each failure's minimum cut says how much faster the next try must be.
    let densities = jobs
        .iter()
        .filter(|job| job.announced)
        .map(|job| job.wcet / (job.due - job.arrival) as f64);
    let mut speed = densities.fold(1.0 / limits::TIME_RANGE, f64::max);
    loop {
        speed = platform.processor(0).speed_up_to(speed);
        match fits(jobs, platform, speed) {
            Ok(()) => return Some(speed),
            Err(_) if speed == 1.0 => return None,
            Err(cut) => speed *= (cut.needed / cut.available).max(LEAST_STEP),
        }
    }
}

/// Whether the announced jobs clearly have more work than all the cores could do by the last deadline.
fn has_too_much_work(jobs: &[Job], platform: &Platform, speed: f64) -> bool {
    /// A closer case is left to a maximum flow, which allows for rounding.
    const CLEARLY: f64 = 1.001;
    let announced = || jobs.iter().filter(|job| job.announced);
    let span = announced().map(|job| job.due).max().unwrap_or(0);
    let speeds = (0..platform.cores()).map(|core| platform.processor(core).speed_up_to(speed));
    announced().map(|job| job.wcet).sum::<f64>() > CLEARLY * speeds.sum::<f64>() * span as f64
}

/// The fewest cores on which jobs would fit that do not fit on their workload's. On a board, the
/// extra cores go to the fastest cluster. `None` if no number within the limit would do, as when a job
/// is longer than its lifespan.
pub fn least_cores(why: &Infeasibility, progress: Progress) -> Result<Option<Cores>, RunError> {
    let workload: &Workload = &why.workload;
    let jobs = if why.is_of_true_work {
        workload.true_jobs()
    } else {
        workload.jobs().clone()
    };
    let clusters = workload.platform().all_clusters();
    let fastest = workload.scenario().processor.fastest_index();
    let with = |added: usize| {
        let counts = clusters
            .iter()
            .enumerate()
            .map(|(index, cluster)| cluster.cores.len() + if index == fastest { added } else { 0 });
        Cores::new(counts.collect()).ok()
    };
    let mut scenario = workload.scenario().clone();
    let mut is_enough = |added: usize| {
        if !progress(0.0) {
            return Err(RunError::Cancelled);
        }
        with(added)
            .into_iter()
            .for_each(|cores| scenario.set_cores(cores));
        Ok(scenario
            .platform()
            .ok()
            .map(|platform| fits(&jobs, &platform, 1.0).is_ok()))
    };
    let mut too_few = 0;
    // For more cores than a platform may have, `is_enough` has no answer, so the search tries fewer.
    let mut beyond = jobs.len().min(limits::CORES - workload.cores()) + 1;
    let mut least = None;
    if is_enough(beyond - 1)? == Some(false) {
        return Ok(None);
    }
    while too_few + 1 < beyond {
        // The answer is most often near the present number.
        let added = too_few.midpoint(beyond).min(2 * too_few + 1);
        match is_enough(added)? {
            Some(false) => too_few = added,
            verdict => (beyond, least) = (added, verdict.and(with(added))),
        }
    }
    Ok(least)
}
