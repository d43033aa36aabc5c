//! Clarabel's optimum against that of the plan that runs.

use super::*;
use crate::model::Job;
use crate::partition::{Demand, EnergyModel, Problem, Solver, Status, Supply};
use crate::simulator::Kind;

#[test]
fn a_plan_that_is_not_the_optimum_is_a_fallback() {
    // At speed 1 the job takes 5 ms at 1,560 mW above idle. The optimum takes 10 ms at 245 mW.
    let scenario = parsed("processor: xscale\ntasks: [{wcet: 5, deadline: 10}]");
    let workload = Workload::new(scenario).unwrap();
    let job: &Job = &workload.jobs()[0];
    let model = EnergyModel::new(workload.platform().processor(0), false);
    let check = |time: Ticks| {
        let mut demand = Demand::new(0, job);
        demand.standing.time = time;
        let problem = Problem {
            span: 0..0,
            demands: &[demand],
            supply: &Supply::new(vec![1]),
            solver: Solver::Clarabel,
            tie_break: TieBreak::SlowFirst,
            effort: crate::partition::Effort::Full,
            is_first: true,
            progress: crate::model::UNWATCHED,
            warm_start: &Default::default(),
        };
        model.check_standing(&problem).unwrap()
    };
    assert_eq!(check(job.due).status, Status::Solved);
    let hasty = check(job.due / 2);
    assert!(hasty.status == Status::Disagreed && hasty.status.is_fallback());
    let optima = hasty.optima.unwrap();
    let energy = |ticks: f64| workload.timebase().unscale(ticks);
    assert!(
        close(energy(optima.clarabel), 2450.0, 1e-6) && close(energy(optima.plan), 7800.0, 1e-6)
    );
}

#[test]
fn clarabel_agrees_with_every_plan_under_every_tie_break() {
    let compared = std::sync::atomic::AtomicUsize::new(0);
    for_seeds("two solvers", 0..200, |plain, random| {
        let scenario = match random.below(6) {
            0 => sleep::sleepy(false, random),
            1 => sleep::sleepy(true, random),
            2 => sample::feasible_on(Some(&sample::board(random)), random),
            _ => sample::with_surprises(plain, random),
        };
        let options = Options {
            solver: SolverChoice::Clarabel,
            ..planning_options(random)
        };
        let workload = Arc::new(Workload::new(scenario.clone()).unwrap());
        let Ok((mut simulator, first)) = start(workload, options) else {
            return;
        };
        let later = std::iter::from_fn(|| simulator.step(&mut Vec::new()).unwrap());
        for event in [first].into_iter().chain(later) {
            if let Kind::Solve { stats, .. } = event.kind {
                let flags = options.flags();
                assert!(
                    stats.status != Status::Disagreed,
                    "{stats:?}{flags}\n{}",
                    to_yaml(&scenario)
                );
                compared.fetch_add(
                    stats.optima.is_some().into(),
                    std::sync::atomic::Ordering::Relaxed,
                );
            }
        }
    });
    assert!(compared.into_inner() > 300);
}
