//! A colour for each task of a Gantt chart.

use std::collections::{BTreeMap, BTreeSet};

use super::PALETTE;
use crate::report::RunReport;

/// Tasks whose rows are next to each other, or that follow each other on a core, never share a
/// colour.
/// `tasks` are the tasks in view, in order.
pub fn of_tasks(report: &RunReport, tasks: &[u32]) -> BTreeMap<u32, String> {
    let workload = &report.outcome.workload;
    let mut last = vec![None; workload.cores()];
    let on_cores = report.segments_in_view().filter_map(|segment| {
        let task = workload.jobs()[segment.job].task;
        Some((last[segment.core].replace(task)?, task))
    });
    // The later task first.
    let neighbours: BTreeSet<(u32, u32)> = on_cores
        .chain(tasks.windows(2).map(|pair| (pair[0], pair[1])))
        .map(|(a, b)| (a.max(b), a.min(b)))
        .collect();
    let mut chosen: BTreeMap<u32, usize> = BTreeMap::new();
    for &task in tasks {
        let taken: BTreeSet<usize> = neighbours
            .range((task, 0)..(task, task))
            .filter_map(|(_, other)| chosen.get(other).copied())
            .collect();
        let usual = (0..PALETTE.len()).map(|step| (task as usize + step) % PALETTE.len());
        let free = usual
            .chain(PALETTE.len()..)
            .find(|colour| !taken.contains(colour));
        chosen.insert(task, free.unwrap_or(0));
    }
    chosen
        .into_iter()
        .map(|(task, index)| (task, colour(index)))
        .collect()
}

/// Past the palette, hues go round by the golden angle, darker or paler than the palette's own.
fn colour(index: usize) -> String {
    let Some(more) = index.checked_sub(PALETTE.len()) else {
        return PALETTE[index].to_owned();
    };
    let (middle, swing) = if more % 2 == 0 {
        (75.0, 65.0)
    } else {
        (195.0, 50.0)
    };
    let hue = 280.0 + 137.508 * more as f64;
    let [red, green, blue] = [0.0, 120.0, 240.0]
        .map(|phase: f64| (middle + swing * (hue - phase).to_radians().cos()) as u8);
    format!("#{red:02x}{green:02x}{blue:02x}")
}
