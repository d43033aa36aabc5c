//! The program whose optimum the standing plan is, to show or to export.

use super::Shares;
use crate::model::{Ticks, limits};
use crate::partition::{Allotment, Problem};
use crate::policy::lp::future::Future;
use crate::policy::lp::plan::StandingPlan;
use crate::policy::lp::present::Present;
use crate::policy::lp::replan::{Purpose, Request};
use crate::policy::lp::setup::Setup;
use crate::simulator::{Extent, Plan, Posed};

/// An exported board has every mode if that makes no more than this many pairs of a job and a mode.
const EXPORTED_MODE_PAIRS: usize = 20_000;

impl Shares {
    /// See [`Future::program`]. These shares must have no window.
    pub(super) fn pose(
        &self,
        present: &Present,
        extent: Extent,
        limit: Ticks,
        shown: &StandingPlan,
    ) -> Option<Posed> {
        let setup = &present.setup;
        let most = if extent.is_first {
            usize::MAX
        } else {
            setup.later_intervals()
        };
        let end = self.pace.shortened_end(present.now);
        let later = self
            .intervals_ahead()
            .take(most)
            .take_while(|next| next.start < end)
            .count();
        let availability = present.core_order.as_last_solved(setup, present.now);
        let mut count = later.min(extent.most_pairs.unwrap_or(usize::MAX));
        loop {
            let mut plan = self.for_solving(present);
            let mut request = Request::new(&mut plan, Purpose::Save, count, availability.clone());
            request.end = request.end.min(limit);
            let demands = self.demands(&plan.present, &request);
            let problem = request.problem(setup, &demands);
            if count == 0 || extent.most_pairs.is_none_or(|most| problem.pairs() <= most) {
                return pose_problem(setup, &problem, extent, shown, count == later);
            }
            count = 2 * count / 3;
        }
    }
}

fn pose_problem(
    setup: &Setup,
    problem: &Problem,
    extent: Extent,
    shown: &StandingPlan,
    is_whole: bool,
) -> Option<Posed> {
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
    let mut phases = Vec::new();
    let mut mode_pairs = EXPORTED_MODE_PAIRS;
    if extent.most_pairs.is_some() {
        let end = problem
            .demands
            .iter()
            .map(|demand| demand.until)
            .max()
            .unwrap_or(0);
        let layouts = shown.forecast().take_while(|layout| layout.start < end);
        phases.extend(layouts.flat_map(|layout| layout.phases(&setup.platform)));
        mode_pairs = 0;
    }
    let program = setup
        .planner
        .program(problem, &solution.partition, &phases, mode_pairs);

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
        let power =
            cluster.processor.idle_power() - asleep.all_clusters()[index].processor.idle_power();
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
