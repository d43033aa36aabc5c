//! The lower bound on the total energy, where cores can sleep.

use crate::partition::{Demand, Problem, Solver, Speeds, Supply, TieBreak, planner};
use crate::simulator::Outcome;

/// With sleep states, a total energy that no schedule of the run's work can go below: the optimum
/// if every core could be in its deepest state whenever it does not run, at no cost. `None` if
/// there is no such schedule to speak of, or the board's program is too large.
pub fn lower_bound(outcome: &Outcome) -> Option<f64> {
    let workload = &outcome.workload;
    if !workload.can_sleep() || outcome.has_missed() {
        return None;
    }
    let mut jobs = workload.true_jobs().to_vec();
    outcome
        .rejected_jobs()
        .for_each(|job| jobs[job].announced = false);
    let platform = workload.platform().with_free_sleep();
    let planner = planner(&platform, Speeds::default(), false);
    planner.solver(None, &jobs, workload.pairs()).ok()?;
    let demands = Demand::of_announced(&jobs);
    let problem = Problem {
        span: 0..0,
        demands: &demands,
        supply: &Supply::new(platform.counts()),
        solver: Solver::Flow,
        tie_break: TieBreak::AsSolved,
    };
    let solution = planner.solve(&problem).ok()?;
    let planned = demands.iter().zip(solution.allotments);
    let energy: f64 = planned
        .map(|(demand, allotment)| planner.energy(&demand.work, allotment))
        .sum();
    let floor = platform.idle_power() * outcome.span as f64;
    Some(
        workload
            .timebase()
            .unscale(energy * (1.0 - solution.stats.gap.unwrap_or(0.0)) + floor),
    )
}
