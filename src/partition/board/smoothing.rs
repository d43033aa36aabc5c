//! Steadies the first rounds of column generation, by dual smoothing (Wentges, 1997).
//!
//! While the master program has few configurations, its duals swing far above and below their optimal values.
//! On a board with many levels, each swing brings in configurations that the optimum does not use. The hinted
//! duals, which come from the solve before or from Clarabel, are usually much nearer. So the first rounds search at
//! a mix of the two. Later rounds use the program's own duals, so the optimum is exact all the same.

use super::block::Block;
use super::job_sets::ranked;

/// For each smoothed round, the weight of the expected duals in the mix.
pub const WEIGHTS: [f64; 3] = [0.9, 0.7, 0.5];
/// Smoothing pays where searches need more than this many new configurations for each interval. Boards with a few
/// levels usually need about one, and the smoothed rounds would then only add to their work.
const MANY_CONFIGURATIONS: f64 = 2.0;
/// The weight of the latest search in a [`Difficulty`].
const LATEST: f64 = 0.1;

/// A running mean of how many new configurations the recent searches needed for each interval.
#[derive(Debug, Clone, Copy, Default)]
pub struct Difficulty(f64);

impl Difficulty {
    /// The mean after a search that added this many `configurations` to a block of this many `intervals`.
    pub fn after(self, configurations: usize, intervals: usize) -> Self {
        Self(self.0 + LATEST * (configurations as f64 / intervals as f64 - self.0))
    }

    pub fn calls_for_smoothing(self) -> bool {
        self.0 > MANY_CONFIGURATIONS
    }
}

/// For each interval, what a unit of work is expected to be worth on each core, fastest first.
pub struct ExpectedDuals {
    duals: Vec<f64>,
    cores: usize,
}

impl ExpectedDuals {
    /// In each interval, the jobs with the highest `work_duals` take the fastest of this many `cores`.
    pub fn new(block: &Block, work_duals: &[f64], cores: usize) -> Self {
        let mut duals = vec![0.0; block.intervals.len() * cores];
        let mut busy = vec![0; block.intervals.len()];
        for job in ranked(work_duals.iter().copied()) {
            for interval in block.demands[job].lifespan.clone() {
                if busy[interval] < cores {
                    duals[interval * cores + busy[interval]] = work_duals[job];
                    busy[interval] += 1;
                }
            }
        }
        Self { duals, cores }
    }

    /// Moves the interval's core `duals` towards the expected ones, by this part of the way.
    pub fn mix_into(&self, duals: &mut Vec<f64>, interval: usize, weight: f64) {
        duals.resize(self.cores, 0.0);
        for (dual, expected) in duals.iter_mut().zip(&self.duals[interval * self.cores..]) {
            *dual += weight * (expected - *dual);
        }
        duals.truncate(duals.iter().filter(|&&dual| dual > 0.0).count());
    }
}

#[cfg(test)]
mod tests {
    use super::super::block::{BlockDemand, Blocks, IntervalSupply};
    use super::super::configuration::Cluster;
    use super::super::cuts::{self, Hints};
    use super::super::preference::Preference;
    use super::*;
    use crate::model::{Random, Workload};
    use crate::partition::{Demand, Supply, TieBreak};
    use crate::policy::tests::sample;

    #[test]
    fn the_dearest_jobs_of_each_interval_are_expected_on_its_fastest_cores() {
        let demand = |lifespan| BlockDemand {
            task: 0,
            lifespan,
            work: 1.0,
            likely: 1.0,
            least: 1,
            wcet: 1.0,
        };
        let interval = IntervalSupply {
            length: 10,
            cores: Default::default(),
        };
        let block = Block {
            intervals: vec![interval; 2],
            demands: [0..1, 0..1, 0..2].map(demand).into(),
        };
        let expected = ExpectedDuals::new(&block, &[8.0, 2.0, 4.0], 2);
        let mixed = |interval: usize| {
            let mut duals = vec![12.0];
            expected.mix_into(&mut duals, interval, 0.75);
            duals
        };
        assert_eq!([0, 1].map(mixed), [vec![9.0, 3.0], vec![6.0]]);
    }

    #[test]
    fn one_hard_search_does_not_call_for_smoothing_but_a_series_does() {
        let after = |searches: usize| {
            (0..searches).fold(Difficulty::default(), |mean, _| mean.after(28, 7))
        };
        // The mean is 4·(1 − 0.9ⁿ), which passes 2 at the seventh.
        let calls = [1, 6, 7].map(|searches| after(searches).calls_for_smoothing());
        assert_eq!(calls, [false, false, true]);
    }

    #[test]
    fn smoothing_towards_any_duals_still_ends_at_the_optimum() {
        let mut solved = 0;
        for seed in 0..300 {
            let random = &mut Random::new(seed, "smoothing", 0);
            let scenario = sample::feasible_on(Some(&sample::board(random)), random);
            let workload = Workload::new(scenario).unwrap();
            let clusters = Cluster::all_of(workload.platform(), None);
            let supply = Supply::new(workload.platform().counts());
            let blocks = Blocks::new(&Demand::of_announced(workload.jobs()), &supply);
            let Some(block) = blocks.distinct.iter().find(|own| own.intervals.len() <= 20) else {
                continue;
            };
            let costs = Vec::from_iter(clusters.iter().flat_map(|own| &own.marginal_costs));
            let guess = |_| **random.pick(&costs) * *random.pick(&[0.0, 0.5, 1.0, 30.0]);
            let hints = Hints {
                work_duals: block.demands.iter().map(guess).collect(),
                slices: Vec::new(),
                difficulty: Difficulty(f64::MAX),
            };
            let preference = Preference::new(&clusters, block, TieBreak::SlowFirst, None);
            let steps = &mut { cuts::MOST_STEPS };
            let optimum = cuts::solve(&clusters, block, &preference, hints, steps).unwrap();

            // By weak duality, no plan takes less energy than this bound.
            let bound = super::super::bound::at(&clusters, block, &optimum.work_duals);
            let energy = optimum.plan.energy();
            let is_optimal = (energy - bound).abs() <= super::super::GAP * energy;
            assert!(is_optimal, "seed {seed}: {energy} against {bound}");
            solved += 1;
        }
        assert!(solved >= 200, "{solved}");
    }
}
