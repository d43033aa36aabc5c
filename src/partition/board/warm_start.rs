//! What one solve leaves for the next.
//!
//! A re-solve's problem is much like the one before it: the same intervals but for the first and the
//! last, and the same jobs but for one or two. So it starts from the configurations that the last
//! optimum used, and from the sets of jobs that were binding there, which follow from their duals.

use std::ops::Range;

use super::block::{Block, Occurrence};
use super::cuts::Hints;
use super::layers::EmptySlice;
use super::smoothing::Difficulty;
use crate::model::{JobId, Ticks};
use crate::partition::Demand;

/// It is empty before the first solve, and on identical cores.
#[derive(Debug, Default)]
pub struct WarmStart {
    /// Each job with its task and its work dual, in order of job.
    jobs: Vec<(JobId, u32, f64)>,
    /// Each slice with the time of its interval, in order of time.
    slices: Vec<(Range<Ticks>, EmptySlice)>,
    /// The difficulty of the first block that was solved whole. The next solve uses it for all of its blocks.
    difficulty: Difficulty,
}

impl WarmStart {
    /// Adds the optimum of a block. Blocks must come in order of time.
    pub(super) fn add(
        &mut self,
        demands: &[Demand],
        place: &Occurrence,
        block: &Block,
        found: Hints,
    ) {
        let known = self.jobs.len();
        if known == 0 {
            self.difficulty = found.difficulty;
        }
        let own = place.demands.iter().map(|&place| &demands[place]);
        let with_duals = own.zip(found.work_duals);
        self.jobs
            .extend(with_duals.map(|(demand, dual)| (demand.job, demand.task, dual)));
        self.jobs[known..].sort_unstable_by_key(|own| own.0);
        self.slices.reserve(found.slices.len());
        let mut times = times(place.start, block).enumerate().peekable();
        self.slices
            .extend(found.slices.into_iter().filter_map(|slice| {
                while times.next_if(|own| own.0 < slice.interval).is_some() {}
                Some((times.peek()?.1.clone(), slice))
            }));
    }

    pub(super) fn hints(&self, demands: &[Demand], place: &Occurrence, block: &Block) -> Hints {
        let Some((last, _)) = self.slices.last() else {
            return Hints::default();
        };
        let mut slices = Vec::with_capacity(self.slices.len() + block.intervals.len());
        for (interval, time) in times(place.start, block).enumerate() {
            // An interval after the last solve's window is taken to be like the last one in it.
            let time = time.start.min(last.start)..time.end;
            let first = self.slices.partition_point(|own| own.0.end <= time.start);
            let overlapping = self.slices[first..]
                .iter()
                .take_while(|own| own.0.start < time.end);
            slices.extend(overlapping.map(|(_, slice)| EmptySlice {
                interval,
                ..slice.clone()
            }));
        }
        let own = place.demands.iter().map(|&place| &demands[place]);
        Hints {
            work_duals: own.map(|demand| self.work_dual(demand)).collect(),
            slices,
            difficulty: self.difficulty,
        }
    }

    /// The dual that the job had. A job that is new to the window gets that of its task's latest job
    /// or, failing that, of the latest job of all.
    fn work_dual(&self, demand: &Demand) -> f64 {
        let own = match self.jobs.binary_search_by_key(&demand.job, |own| own.0) {
            Ok(place) => self.jobs.get(place),
            Err(_) => (self.jobs.iter().rfind(|own| own.1 == demand.task)).or(self.jobs.last()),
        };
        own.map_or(0.0, |own| own.2)
    }
}

/// The time of each interval of a block that begins at `start`.
fn times(start: Ticks, block: &Block) -> impl Iterator<Item = Range<Ticks>> {
    block.intervals.iter().scan(start, |end, supply| {
        *end += supply.length;
        Some(*end - supply.length..*end)
    })
}

#[cfg(test)]
mod tests {
    use super::super::Board;
    use super::*;
    use crate::model::{Random, UNWATCHED, Workload};
    use crate::partition::{Effort, Planner, Problem, Solver, Supply, TieBreak};
    use crate::policy::tests::parsed;

    /// Whether a series of re-solves of one window, with its jobs' work changing, comes to call for smoothing.
    fn calls_for_smoothing(processor: &str) -> bool {
        let task = |period: u32| format!("{{name: t{period}, period: {period}, wcet: 3}}");
        let tasks = [7, 11, 13, 17, 19, 23].map(task).join(", ");
        let text = format!("processor: {processor}\nhorizon: 12\ntasks: [{tasks}]");
        let workload = Workload::new(parsed(&text)).unwrap();
        let board = Board::new(workload.platform(), workload.platform(), None);
        let random = &mut Random::new(1, "warm start", 0);
        let mut warm_start = WarmStart::default();
        for _ in 0..40 {
            let mut demands = Demand::of_announced(workload.jobs());
            (demands.iter_mut()).for_each(|demand| demand.work[0] *= random.uniform(0.5, 1.0));
            let problem = Problem {
                span: 0..0,
                demands: &demands,
                supply: &Supply::new(workload.platform().counts()),
                solver: Solver::Flow,
                tie_break: TieBreak::SlowFirst,
                effort: Effort::Full,
                is_first: false,
                warm_start: &warm_start,
                progress: UNWATCHED,
            };
            warm_start = board.solve(&problem).unwrap().warm_start;
        }
        warm_start.difficulty.calls_for_smoothing()
    }

    #[test]
    fn re_solves_come_to_be_smoothed_on_a_board_of_many_levels_and_not_on_juno() {
        let phone = "/tests/cases/speed/phone-4-clusters.yaml";
        assert!(calls_for_smoothing(&format!(
            "'{}{phone}'",
            env!("CARGO_MANIFEST_DIR")
        )));
        assert!(!calls_for_smoothing("juno"));
    }
}
