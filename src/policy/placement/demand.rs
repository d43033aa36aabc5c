//! The processor-demand test for earliest deadline first on one core (Baruah, Mok and Rosier, 1990).
//!
//! Sporadic tasks meet every deadline if and only if, in each stretch of time, the jobs that both
//! arrive and fall due in it need no more work than the core can do. Only stretches up to a known
//! length can fail. Those are checked from the longest down, skipping the ones that a longer one has
//! already cleared (Zhang and Burns's quick processor-demand analysis, 2009).
//!
//! Jitter shortens a deadline. Blocking is counted as under the stack resource policy (Baker, 1991): a
//! job with a later deadline can hold the core once in a stretch, for the longest blocking of any task
//! that has a job due in it.

use super::effort::{Effort, MOST_ITERATIONS};
use super::tested_task::{Supply, TestedTask};
use crate::policy::bandwidth::AT_BOUND;

/// The tasks' utilisation is at most the core's speed.
pub fn passes(tasks: &[TestedTask], supply: Supply, effort: &mut Effort) -> bool {
    let verdict = check(tasks, supply, effort);
    if verdict.is_none() {
        effort.give_up();
    }
    verdict == Some(true)
}

/// `None` if it would take too long to tell.
fn check(tasks: &[TestedTask], supply: Supply, effort: &mut Effort) -> Option<bool> {
    let mut limit = longest_to_check(tasks, supply, effort)? * (1.0 + AT_BOUND);
    for _ in 0..MOST_ITERATIONS {
        if !effort.spend(2 * tasks.len()) {
            return None;
        }
        let last_deadlines = tasks.iter().filter_map(|task| {
            let jobs = task.deadlines_in(limit);
            (jobs > 0.0).then(|| task.due(jobs))
        });
        let Some(length) = last_deadlines.reduce(f64::max) else {
            return Some(true);
        };
        let work = tasks
            .iter()
            .map(|task| task.deadlines_in(length) * task.wcet);
        let due = tasks.iter().filter(|task| task.deadlines_in(length) > 0.0);
        let needed = supply.time_for(longest_blocking(due) + work.sum::<f64>());
        if needed > length * (1.0 + AT_BOUND) {
            return Some(false);
        }
        // A shorter stretch has no more work, so it passes if it is at least as long as `needed`.
        limit = needed.min(length * (1.0 - AT_BOUND));
    }
    None
}

fn longest_blocking<'a>(tasks: impl Iterator<Item = &'a TestedTask>) -> f64 {
    tasks.map(|task| task.blocking).fold(0.0, f64::max)
}

/// No longer stretch is the first to fail. It is the longest time for which the core can stay busy, plus
/// the length by which any blocking or wait for the core to wake has begun to count. If it is less, it
/// is the length at which a straight line above the demand meets the supply.
fn longest_to_check(tasks: &[TestedTask], supply: Supply, effort: &mut Effort) -> Option<f64> {
    let spare = supply.speed - tasks.iter().map(|task| task.utilisation()).sum::<f64>();
    let head_start = |task: &TestedTask| task.wcet * (1.0 - task.time_to_run() / task.period);
    let blocking = longest_blocking(tasks.iter());
    let excess =
        supply.speed * supply.time_for(blocking + tasks.iter().map(head_start).sum::<f64>());
    let crossing = match (excess > 0.0, spare > 0.0) {
        (false, _) => 0.0,
        (true, true) => excess / spare,
        (true, false) => f64::INFINITY,
    };
    // For a task whose deadline is past its period, the line is above the demand only from this length on.
    let overhangs = tasks.iter().map(|task| task.time_to_run() - task.period);
    let crossing = overhangs.fold(crossing, f64::max);
    let blocked = tasks.iter().filter(|task| task.blocking > 0.0);
    let held_up_by = blocked
        .map(|task| task.time_to_run())
        .fold(supply.delay, f64::max);
    let mut busy = 0.0;
    for _ in 0..MOST_ITERATIONS {
        if !effort.spend(tasks.len()) {
            return None;
        }
        let work = tasks.iter().map(|task| task.arrivals_in(busy) * task.wcet);
        let next = work.sum::<f64>() / supply.speed;
        if next <= busy || next + held_up_by >= crossing {
            return Some((next + held_up_by).min(crossing));
        }
        busy = next;
    }
    if !crossing.is_finite() {
        return None;
    }
    Some(crossing)
}
