//! Works out a run's totals on a second thread while the run itself goes on.

use std::sync::{Arc, Mutex, PoisonError};

use super::{SteadyState, Wanted};
use crate::model::{Gauge, Progress, Workload, part_of};
use crate::policy::{Bounds, Options};
use crate::simulator::{LongRun, RunError};

/// A bound takes about as much memory as the run. With more jobs than this, nothing runs beside the run.
const MOST_JOBS_MEANWHILE: usize = 100_000;

/// Does one `run` of the workload. Meanwhile it prepares the `bounds` and, given the run's `options`, measures the
/// long run, if those are `wanted`. If it returns no long run, [`super::add_totals`] measures it after the run.
pub fn alongside<T>(
    workload: &Arc<Workload>,
    (bounds, wanted): (&Bounds, Wanted),
    options: Option<Options>,
    progress: Progress,
    run: impl FnOnce(Progress) -> Result<T, RunError>,
) -> Result<(T, Option<LongRun>), RunError> {
    let bound = |progress: Progress| {
        if wanted.lower_bound {
            bounds.prepare((), workload, progress);
        }
    };
    if workload.jobs().len() > MOST_JOBS_MEANWHILE {
        let share = if wanted.lower_bound { 0.2 } else { 0.0 };
        bound(&part_of(progress, 0.0..share));
        return Ok((run(&part_of(progress, share..1.0))?, None));
    }
    // The work is as far along as the slower of the two threads.
    let fractions = Mutex::new([0.0; 2]);
    let report = |thread: usize, done: f64| {
        let mut fractions = fractions.lock().unwrap_or_else(PoisonError::into_inner);
        fractions[thread] = done;
        progress(f64::min(fractions[0], fractions[1]))
    };
    let (second, mut long_run) = (Gauge::default(), None);
    let ran = std::thread::scope(|scope| {
        scope.spawn(|| {
            let progress = &|done| second.report(done) && report(0, done);
            bound(&part_of(progress, 0.0..0.4));
            // A pinned policy's long run needs the run's placement.
            let options = options.filter(|options| !options.policy.pins() && progress(0.4));
            long_run = options.and_then(|options| {
                SteadyState::of(workload, wanted)?.ahead(options, &part_of(progress, 0.4..1.0))
            });
            progress(1.0);
        });
        run(&|done| report(1, done)).inspect_err(|_| second.cancel())
    });
    Ok((ran?, long_run))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::UNWATCHED;
    use crate::policy::{self, tests::parsed};

    fn on_juno(horizon: u32) -> Arc<Workload> {
        let tasks = "[{name: a, period: 10, wcet: 4}, {name: b, period: 25, wcet: 9}]";
        let text = format!("processor: juno\nhorizon: {horizon}\ntasks: {tasks}");
        Arc::new(Workload::new(parsed(&text)).unwrap())
    }

    #[test]
    fn the_progress_is_that_of_the_slower_thread() {
        let heard = Mutex::new(Vec::new());
        let progress = |done| {
            heard.lock().unwrap().push(done);
            true
        };
        // The bound is finished, and the run gets only halfway.
        let halfway = |running: Progress| Ok(running(0.5));
        let (workload, bounds) = (on_juno(50), Bounds::new());
        alongside(&workload, (&bounds, Wanted::ALL), None, &progress, halfway).unwrap();
        let reports = std::mem::take(&mut *heard.lock().unwrap());
        assert_eq!(reports.into_iter().reduce(f64::max), Some(0.5));

        // The bound was kept. Asking for it again reports only the end, while a solve would report more.
        bounds.prepare((), &workload, &progress);
        assert_eq!(*heard.lock().unwrap(), [1.0]);
    }

    #[test]
    fn the_long_run_is_the_same_as_afterwards_and_waits_if_it_would_repeat_the_run() {
        let options = Options::default();
        let both = |horizon: u32| {
            let workload = on_juno(horizon);
            let run = |progress: Progress| policy::run(Arc::clone(&workload), options, progress);
            let totals = (&Bounds::new(), Wanted::ALL);
            let (outcome, ahead) =
                alongside(&workload, totals, Some(options), UNWATCHED, run).unwrap();
            let steady = SteadyState::of(&workload, Wanted::ALL).unwrap();
            let after = steady.under(options, Some(&outcome), UNWATCHED).unwrap();
            (ahead, after)
        };
        let (ahead, after) = both(30);
        assert!(after.power.is_some());
        assert_eq!(ahead, Some(after));
        // The long run's first and shorter run lasts for a quarter of its twelve hyperperiods.
        assert_eq!(both(150), (None, after));
    }
}
