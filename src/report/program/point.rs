//! A schedule as a point of a program.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use crate::model::{JobId, Platform, Ticks};
use crate::order::{Layout, Slot};
use crate::partition::{Label, Meaning, Program, Row};

/// A share or a mode: its interval, mode, job, cluster and the bits of its speed.
type Key = (
    usize,
    Option<u64>,
    Option<JobId>,
    Option<usize>,
    Option<u64>,
);

/// The value of each variable, in the solver's scaling. It is `None` for a variable that the
/// program's intervals say nothing of: a job's time after them, or that of a band of its work.
pub struct Point(pub Vec<Option<f64>>);

impl Point {
    /// `layouts` are the schedule's intervals, which need not begin and end where the program's do.
    pub fn of(program: &Program, platform: &Platform, layouts: &[Arc<Layout>]) -> Self {
        let key = |label: &Label| {
            let interval = label
                .interval
                .filter(|_| matches!(label.meaning, Meaning::Share | Meaning::Mode))?;
            Some((
                interval,
                label.mode,
                label.job,
                label.cluster,
                label.speed.map(f64::to_bits),
            ))
        };
        let keyed = program.labels.iter().enumerate();
        let variables: HashMap<Key, usize> = keyed
            .filter_map(|(index, label)| Some((key(label)?, index)))
            .collect();
        let mut values: Vec<Option<f64>> = program
            .labels
            .iter()
            .map(|label| key(label).map(|_| 0.0))
            .collect();
        for (interval, span) in program.intervals.iter().enumerate() {
            let mut add = |variable: usize, time: Range<Ticks>| {
                let time = (time.end.min(span.end) - time.start.max(span.start)).max(0);
                let share = time as f64 / (span.end - span.start) as f64;
                values[variable] =
                    values[variable].map(|sum| sum + share / program.labels[variable].scale);
            };
            let find = |mode, job, cluster, speed| {
                variables
                    .get(&(interval, mode, job, cluster, speed))
                    .copied()
            };
            let modes = program
                .labels
                .iter()
                .filter(|label| label.meaning == Meaning::Mode && label.interval == Some(interval));
            let mut modes: Vec<Option<u64>> = modes.map(|label| label.mode).collect();
            for layout in layouts
                .iter()
                .filter(|layout| layout.start < span.end && span.start < layout.end)
            {
                if modes.is_empty() {
                    // A program for bands of work has one share for all of a job's speeds.
                    for slot in &layout.slots {
                        let speeds = [Some(slot.speed.to_bits()), None].into_iter();
                        let variable = speeds
                            .filter_map(|speed| find(None, Some(slot.job), None, speed))
                            .next();
                        variable
                            .into_iter()
                            .for_each(|variable| add(variable, slot.start..slot.end));
                    }
                    continue;
                }
                add_phases(layout, platform, &mut modes, find, &mut add);
            }
        }
        Self(values)
    }

    /// How far the row is below its bound, in the solver's scaling, if all its variables are known.
    pub fn slack(&self, Row(terms, bound, _): &Row) -> Option<f64> {
        let terms = terms
            .iter()
            .map(|&(variable, factor)| Some(factor * self.0[variable]?));
        Some(bound - terms.sum::<Option<f64>>()?)
    }

    /// Whether the schedule is known to leave the variable at 0.
    pub fn is_zero(&self, variable: usize) -> bool {
        self.0[variable].is_some_and(|value| value < super::NOISE)
    }
}

/// Adds a board's interval to the point, phase by phase. `modes` are those that the program has there.
/// `find` gives the variable for a mode, a job, a cluster and a speed, and `add` gives a variable some time.
fn add_phases(
    layout: &Layout,
    platform: &Platform,
    modes: &mut Vec<Option<u64>>,
    find: impl Fn(Option<u64>, Option<JobId>, Option<usize>, Option<u64>) -> Option<usize>,
    mut add: impl FnMut(usize, Range<Ticks>),
) {
    for phase in layout.phases(platform) {
        let share = |mode: Option<u64>, slot: &Slot| {
            let cluster = platform.cluster_index(layout.cores[slot.chunk]);
            find(
                mode,
                Some(slot.job),
                Some(cluster),
                Some(slot.speed.to_bits()),
            )
        };
        let running = || {
            layout
                .slots
                .iter()
                .filter(|slot| (slot.start..slot.end).contains(&phase.time.start))
        };
        // Several modes suit a phase in which a cluster idles. The one that was used
        // last is at the end of the list, and so is taken.
        let suits = |place: &usize| {
            running()
                .filter_map(|slot| share(modes[*place], slot))
                .count()
        };
        let mode = modes.remove((0..modes.len()).max_by_key(suits).unwrap_or(0));
        modes.push(mode);
        for variable in running()
            .filter_map(|slot| share(mode, slot))
            .chain(find(mode, None, None, None))
        {
            add(variable, phase.time.clone());
        }
    }
}
