//! Which rows of `size` are worth a whole run.
//!
//! A phone's cores can be chosen in 39 ways, and a whole run of each takes minutes in all. So each
//! choice first gets a short trial. Every trial draws the same γ, so their differences are far surer than
//! their figures. Only the few choices that could be best are then run in full.

use crate::model::{PeriodicSet, Workload};
use crate::policy::Options;

/// The work of `size` is taken to be `rows × jobs × (tasks + TASKS_PER_JOB)`, times [`ON_A_BOARD`] on
/// a board. This much takes about five seconds.
const MOST_WORK: usize = 30_000_000;
/// About how many jobs are run to measure a long run, where no formula gives it.
const JOBS_OF_A_LONG_RUN: usize = 5_000;
/// Each task adds a little time to every re-solve. A job's other costs equal those of this many tasks.
const TASKS_PER_JOB: usize = 50;
/// How many times as long a job takes on a board as on identical cores.
const ON_A_BOARD: usize = 8;
/// A trial has this many jobs for each task, and at least [`LEAST_TRIAL_JOBS`].
const TRIAL_JOBS_PER_TASK: usize = 10;
const LEAST_TRIAL_JOBS: usize = 600;
/// For each of these margins, the row with the fewest cores whose trial is that near the least is run in
/// full. The widest is what two long runs can differ by and still be tied.
const MARGINS: [f64; 3] = [0.0, 0.007, 0.02];

/// How many jobs a trial has, or `None` if all of about this many `rows` should be run in full.
///
/// A trial cannot tell whether jobs are lost. So it is only for a plan of announced, periodic tasks, which
/// loses none.
pub fn trial_jobs(workload: &Workload, options: Options, rows: usize) -> Option<usize> {
    let tasks = &workload.scenario().tasks;
    let loses_none = options.policy.plans()
        && (tasks.iter()).all(|task| task.announced && task.period().is_some());
    let set = PeriodicSet::of(workload.scenario()).filter(|_| loses_none)?;
    let mut jobs = workload.jobs().len();
    if set.has_draws() || !set.is_closed() {
        jobs += JOBS_OF_A_LONG_RUN;
    }
    let slowness = if workload.platform().is_board() {
        ON_A_BOARD
    } else {
        1
    };
    if rows * jobs * (tasks.len() + TASKS_PER_JOB) * slowness <= MOST_WORK {
        return None;
    }
    Some(LEAST_TRIAL_JOBS.max(TRIAL_JOBS_PER_TASK * tasks.len()))
}

/// The rows to run in full, last row first. `trials` are rows with their trials' powers, fewest cores first.
pub fn contenders(trials: &[(usize, f64)]) -> Vec<usize> {
    let least = trials.iter().map(|own| own.1).fold(f64::INFINITY, f64::min);
    let first_within = |margin: &f64| trials.iter().find(|own| own.1 <= least * (1.0 + margin));
    let mut rows = Vec::from_iter(MARGINS.iter().filter_map(first_within).map(|own| own.0));
    rows.dedup();
    rows
}
