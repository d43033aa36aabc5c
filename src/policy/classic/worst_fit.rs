//! Which core each task belongs to: worst-fit decreasing, with ties to the first core.

use super::bandwidth::{AT_BOUND, Bandwidth};
use crate::simulator::{TaskTimes, View};

/// `wcet / period` for a periodic task whose deadline is its period. For any other it is the
/// density: the worst case over the deadline, or over the least gap between arrivals if that is less.
pub fn utilisation(task: TaskTimes) -> f64 {
    let window = task
        .least_gap
        .map_or(task.deadline, |gap| gap.min(task.deadline));
    (task.wcet / window).min(Bandwidth::MOST)
}

/// The announced tasks in the order in which they are placed: the heaviest first.
pub fn decreasing(view: &View) -> Vec<u32> {
    let announced = (0..view.task_count())
        .map(|task| (task, view.task_times(task)))
        .filter(|(_, times)| times.announced);
    // Rounding keeps 0.1 / 0.3 and 1 / 3 a tie, which the earlier task wins.
    let rank = |times: TaskTimes| (utilisation(times) / AT_BOUND).round() as i64;
    let mut tasks: Vec<(i64, u32)> = announced
        .map(|(task, times)| (-rank(times), task))
        .collect();
    tasks.sort_unstable();
    tasks.into_iter().map(|(_, task)| task).collect()
}

/// The first of the cores with the least of these loads.
pub fn least_loaded(loads: impl Iterator<Item = f64>) -> usize {
    let lighter = |best: (usize, f64), next: (usize, f64)| {
        if next.1 < best.1 - AT_BOUND {
            next
        } else {
            best
        }
    };
    loads
        .enumerate()
        .reduce(lighter)
        .map_or(0, |(core, _)| core)
}
