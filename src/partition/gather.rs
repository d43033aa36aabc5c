//! Joins short gaps into long ones, at no cost in energy.
//!
//! Each job keeps its running time, and only its place changes. The number of busy cores is held
//! for as long as it can be: work that would wake a core is put off, and a core that would go idle
//! takes work from later intervals.

use super::grid::Grid;
use super::{Problem, Setting, Share};
use crate::model::{ROUNDING_TICKS, Ticks};

/// How many intervals ahead work is moved to or from.
const REACH: usize = 64;

struct Placed<'a> {
    grid: &'a Grid,
    /// For each pair of a demand and an interval.
    times: Vec<Ticks>,
    /// For each interval.
    loads: Vec<Ticks>,
}

impl Placed<'_> {
    fn later(&self, demand: usize, interval: usize) -> std::ops::Range<usize> {
        interval + 1..self.grid.lifespan(demand).end.min(interval + 1 + REACH)
    }

    /// Moves up to `most` of a demand's running time between two intervals.
    fn shift(&mut self, demand: usize, from: usize, to: usize, most: Ticks) {
        let [source, target] = [from, to].map(|interval| self.grid.pair(demand, interval));
        let time = most
            .min(self.times[source])
            .min(self.grid.length(to) - self.times[target]);
        if time > ROUNDING_TICKS {
            self.times[source] -= time;
            self.times[target] += time;
            self.loads[from] -= time;
            self.loads[to] += time;
        }
    }
}

/// `busy` cores are running at the start.
pub(super) fn gather(
    problem: &Problem,
    grid: &Grid,
    shares: &[(usize, Share)],
    mut busy: usize,
) -> Vec<(usize, Share)> {
    let demands = problem.demands;
    let mut placed = Placed {
        grid,
        times: vec![0; grid.pairs()],
        loads: vec![0; grid.intervals()],
    };
    for &(interval, share) in shares {
        let demand = demands.partition_point(|demand| demand.job < share.job());
        placed.times[grid.pair(demand, interval)] += share.time;
        placed.loads[interval] += share.time;
    }
    let time_of = |cores: usize, interval: usize| {
        cores.min(problem.supply.cores_at(grid.start(interval))) as Ticks * grid.length(interval)
    };
    let mut gathered = Vec::with_capacity(shares.len());
    // Earliest deadline first.
    let mut present: Vec<usize> = Vec::new();
    let mut coming = (0..demands.len()).peekable();
    for interval in 0..grid.intervals() {
        while let Some(demand) = coming.next_if(|&demand| grid.lifespan(demand).start <= interval) {
            present.insert(
                present.partition_point(|&other| demands[other].until <= demands[demand].until),
                demand,
            );
        }
        present.retain(|&demand| grid.lifespan(demand).end > interval);
        let level = time_of(busy, interval);
        for &demand in present.iter().rev() {
            for later in placed.later(demand, interval) {
                let excess =
                    (placed.loads[interval] - level).min(placed.times[grid.pair(demand, interval)]);
                if excess <= ROUNDING_TICKS {
                    break;
                }
                placed.shift(
                    demand,
                    interval,
                    later,
                    excess.min(time_of(busy + 1, later) - placed.loads[later]),
                );
            }
        }
        for &demand in &present {
            for later in placed.later(demand, interval) {
                let room = level - placed.loads[interval];
                if room <= ROUNDING_TICKS {
                    break;
                }
                placed.shift(demand, later, interval, room);
            }
        }
        // A core that wakes has its work at the interval's end, and one that rests at its start.
        let (load, length) = (placed.loads[interval], grid.length(interval));
        busy = if load > level + ROUNDING_TICKS {
            (load - ROUNDING_TICKS - 1) / length + 1
        } else {
            (load + ROUNDING_TICKS.min(length / 2)) / length
        } as usize;
        let own = present.iter().map(|&demand| {
            Share::new(
                demands[demand].job,
                placed.times[grid.pair(demand, interval)],
                Setting::Open,
            )
        });
        gathered.extend(
            own.filter(|share| share.time > 0)
                .map(|share| (interval, share)),
        );
    }
    gathered
}
