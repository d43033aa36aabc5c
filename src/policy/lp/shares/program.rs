//! The program whose optimum the standing plan is, to show or to export.

use crate::model::{Ticks, limits};
use crate::partition::{Allotment, Problem};
use crate::policy::lp::plan::StandingPlan;
use crate::simulator::{Extent, Plan, Posed};

/// An exported board has every mode if that makes no more than this many pairs of a job and a mode.
const EXPORTED_MODE_PAIRS: usize = 20_000;

impl StandingPlan {
    /// See [`crate::simulator::Plan::program`]. `standing` is the plan that runs, which is this one
    /// unless this is the draft of a timetable. A draft's jobs must stop by `limit`.
    pub fn pose(&self, extent: Extent, limit: Ticks, standing: &Self) -> Option<Posed> {
        let setup = &self.present.setup;
        let mut base = self.clone();
        base.dissolve_window();
        let later = base
            .intervals_ahead()
            .take(if extent.is_first {
                usize::MAX
            } else {
                self.later_intervals()
            })
            .count();
        let supply = self.present.core_order.supply(
            setup,
            &self
                .present
                .core_order
                .as_last_solved(setup, self.present.now),
            self.present.now,
        );
        let mut count = later.min(extent.most_pairs.unwrap_or(usize::MAX));
        loop {
            let mut plan = base.clone();
            let (kept_from, end) = plan.end_after(count);
            let end = end.min(limit);
            let live = plan.jobs_until(end, None);
            let demands = plan.demands(&live, count, end);
            let problem = Problem {
                span: self.present.now..kept_from,
                demands: &demands,
                supply: &supply,
                solver: setup.solver,
                tie_break: setup.tie_break,
                is_rough: false,
            };
            if count > 0 && extent.most_pairs.is_some_and(|most| problem.pairs() > most) {
                count = 2 * count / 3;
                continue;
            }
            return self.pose_problem(&problem, extent, standing, count == later);
        }
    }

    fn pose_problem(
        &self,
        problem: &Problem,
        extent: Extent,
        standing: &Self,
        is_whole: bool,
    ) -> Option<Posed> {
        let setup = &self.present.setup;
        let clusters = setup.platform.all_clusters();
        let levels: usize = clusters
            .iter()
            .map(|cluster| cluster.processor.levels().len())
            .sum();
        if problem.pairs() * levels > limits::CLARABEL_VARIABLES {
            return None;
        }
        let solution = setup.planner.solve(problem).ok()?;
        // A program that is shown beside the plan must have the plan's modes.
        let mut stretches = Vec::new();
        let mut mode_pairs = EXPORTED_MODE_PAIRS;
        if extent.most_pairs.is_some() {
            let end = problem
                .demands
                .iter()
                .map(|demand| demand.until)
                .max()
                .unwrap_or(0);
            let layouts = standing.forecast().take_while(|layout| layout.start < end);
            stretches.extend(layouts.flat_map(|layout| layout.stretches(&setup.platform)));
            mode_pairs = 0;
        }
        let program = setup
            .planner
            .program(problem, &solution.partition, &stretches, mode_pairs);

        // Where levels are open, the program also chooses those of the time beyond its intervals.
        let has_beyond = setup.planner.open_levels().is_some();
        let beyond = |time: Ticks| Allotment::of_time(if has_beyond { time } else { 0 });
        let given = problem.demands.iter().zip(&solution.allotments);
        let planned = given.map(|(demand, &within)| {
            setup
                .planner
                .energy(&demand.work, within + beyond(demand.beyond.time))
        });
        let asleep = setup.platform.with_free_sleep();
        let racing_cost = |(index, cluster): (usize, &crate::model::Cluster)| {
            let shares = (0..solution.partition.intervals())
                .flat_map(|at| solution.partition.interval(at).shares);
            let within: Ticks = shares
                .filter(|share| share.may_run_on(index))
                .map(|share| share.time)
                .sum();
            let after: Ticks = problem
                .demands
                .iter()
                .map(|demand| beyond(demand.beyond.time).time)
                .sum();
            let power = cluster.processor.idle_power()
                - asleep.all_clusters()[index].processor.idle_power();
            (within + after) as f64 * power
        };
        let used = clusters
            .iter()
            .enumerate()
            .filter(|(_, cluster)| setup.speeds.races && !cluster.cores.is_empty());
        Some(Posed {
            program,
            planned: planned.sum(),
            offset: -used.map(racing_cost).sum::<f64>(),
            hedges: setup.variant.hedges(),
            is_whole,
        })
    }
}
