//! The list through which the selection moves: every job or, where jobs are many, one for each task.

use crate::model::{JobId, Workload};
use crate::simulator::History;

/// Up to this many jobs, the list has them all, the timelines show the whole run, and a job that is
/// yet to come stays selected.
pub const FEW_JOBS: usize = 24;

pub fn is_by_task(workload: &Workload) -> bool {
    workload.jobs().len() > FEW_JOBS.max(workload.scenario().tasks.len())
}

/// For each task, its oldest job that is running or waiting, or else the last to arrive, or else its
/// first. A task may have no job before the horizon.
pub fn current_jobs(history: &History) -> Vec<Option<JobId>> {
    let workload = history.workload();
    let simulator = history.simulator();
    let mut active: Vec<JobId> = simulator.active_jobs().collect();
    active.sort_unstable();
    let next = simulator.next_arrival();
    let mut current = vec![None; workload.scenario().tasks.len()];
    let mut missing = current.len();
    for job in active
        .into_iter()
        .chain((0..next).rev())
        .chain(next..workload.jobs().len())
    {
        let place = &mut current[workload.jobs()[job].task as usize];
        if place.is_none() {
            *place = Some(job);
            missing -= 1;
        }
        if missing == 0 {
            break;
        }
    }
    current
}

/// The tasks' current jobs, with `selected` standing for its own task, and its place among them.
pub fn by_task(history: &History, selected: JobId) -> (Vec<JobId>, usize) {
    let task = history.workload().jobs()[selected].task as usize;
    let mut jobs = current_jobs(history);
    jobs[task] = Some(selected);
    let place = jobs[..task].iter().flatten().count();
    (jobs.into_iter().flatten().collect(), place)
}

/// The job that is `by` rows down the list from `selected`, or the one at that end.
pub fn moved(history: &History, selected: JobId, by: isize) -> JobId {
    let workload = history.workload();
    if is_by_task(workload) {
        let (jobs, place) = by_task(history, selected);
        jobs[place.saturating_add_signed(by).min(jobs.len() - 1)]
    } else {
        selected
            .saturating_add_signed(by)
            .min(workload.jobs().len() - 1)
    }
}

/// The job to select at the cursor, if the user last selected `chosen`. It is one that has not
/// ended, for as long as there is any, so that an injection has a job to act on.
pub fn standing_in(history: &History, chosen: JobId) -> JobId {
    let (jobs, simulator) = (history.workload().jobs(), history.simulator());
    let is_in_reach = jobs.len() <= FEW_JOBS || jobs[chosen].arrival <= simulator.now();
    if is_in_reach && history.job_outcome(chosen).is_none() {
        return chosen;
    }
    let is_alike = |job: &JobId| jobs[*job].task == jobs[chosen].task;
    let mut coming = simulator.next_arrival()..jobs.len();
    let mut own = simulator.active_jobs().filter(is_alike).min();
    if is_by_task(history.workload()) {
        // A list by task stays on its row.
        own = own.or_else(|| coming.clone().find(is_alike));
    }
    own.or_else(|| simulator.active_jobs().min())
        .or(coming.next())
        .unwrap_or(chosen)
}
