//! A finished run's power over time.

use std::ops::Range;

use super::outcome::{Basis, Outcome};
use crate::model::Ticks;

/// A power that is added to the cores' sum for a stretch of time.
type Draw = (Range<Ticks>, f64);

impl Outcome {
    /// The power of all cores together, from each instant at which it changes.
    pub fn power_steps(&self, basis: Basis) -> Vec<(Ticks, f64)> {
        let platform = self.workload.platform();
        let running = self.segments.iter().map(|segment| {
            (
                segment.start..segment.end,
                platform
                    .processor(segment.core)
                    .power_above_idle(segment.speed),
            )
        });
        let sleeping = self.sleep_draws().filter(|_| basis == Basis::Total);
        let floor = if basis == Basis::Total {
            platform.idle_power()
        } else {
            0.0
        };
        sum_over_time(
            running.chain(sleeping).chain(self.clock_change_draws()),
            floor,
        )
    }

    /// What a sleep costs to enter and leave is drawn while the core wakes or, without a latency, throughout.
    fn sleep_draws(&self) -> impl Iterator<Item = Draw> {
        let table = self.workload.sleep_table();
        self.sleeps.iter().flat_map(|sleep| {
            let times = table.times(sleep);
            let from = if times.latency > 0 {
                table.waking_from(sleep)
            } else {
                sleep.start
            };
            let waking = times.power_saved * times.break_even / (sleep.end - from) as f64;
            [
                (sleep.start..sleep.end, -times.power_saved),
                (from..sleep.end, waking),
            ]
        })
    }

    /// A change's energy is drawn while it lasts or, if it takes no time, until that clock's next change.
    fn clock_change_draws(&self) -> impl Iterator<Item = Draw> {
        let mut next_change = vec![self.span; self.workload.cores()];
        self.clock_changes.iter().rev().filter_map(move |change| {
            let costs = self.workload.switching().of(change.core);
            let next = std::mem::replace(&mut next_change[change.core], change.start);
            let end = match costs.change_time {
                0 => next,
                time => next.min(change.start + time),
            };
            (costs.change_energy > 0.0 && change.start < end).then(|| {
                (
                    change.start..end,
                    costs.change_energy / (end - change.start) as f64,
                )
            })
        })
    }
}

/// `floor` plus the draws, from each instant at which that sum changes.
fn sum_over_time(draws: impl Iterator<Item = Draw>, floor: f64) -> Vec<(Ticks, f64)> {
    struct Edge {
        time: Ticks,
        /// 1 where a stretch starts, and −1 where it ends.
        sign: i32,
        power: f64,
    }
    let edges = draws.flat_map(|(during, power)| {
        [(during.start, 1), (during.end, -1)].map(|(time, sign)| Edge { time, sign, power })
    });
    let mut edges: Vec<Edge> = edges.collect();
    edges.sort_by_key(|edge| (edge.time, edge.sign));
    let mut steps = vec![(0, floor)];
    let mut busy = 0;
    // A very short sleep wakes at a huge power, which would swamp the rest of a plain sum. So the
    // sum is compensated for rounding (Neumaier's method).
    let mut sum: f64 = 0.0;
    let mut lost = 0.0;
    for Edge { time, sign, power } in edges {
        busy += sign;
        let term = f64::from(sign) * power;
        let (large, small) = if sum.abs() >= term.abs() {
            (sum, term)
        } else {
            (term, sum)
        };
        sum = large + small;
        lost += (large - sum) + small;
        if busy == 0 {
            (sum, lost) = (0.0, 0.0);
        }
        steps.pop_if(|step| step.0 == time);
        steps.push((time, (floor + (sum + lost)).max(0.0)));
    }
    steps
}
