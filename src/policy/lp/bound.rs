//! The lower bound on the total energy, where cores can sleep.

use super::first_plan::check_size;
use super::plan::StandingPlan;
use super::setup::{Hardware, Setup, Strategy};
use super::variant::Variant;
use crate::model::SleepTable;
use crate::partition::Solver;
use crate::policy::settings::{LpSettings, SolverChoice, TieBreak};
use crate::simulator::{Outcome, Plan};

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
    let floor = platform.idle_power() * outcome.span as f64;
    let setup = Setup {
        jobs: jobs.into(),
        cores: platform.cores(),
        in_use: platform.counts(),
        sleep_table: SleepTable::default(),
        strategy: Strategy::Crawl,
        held_at: None,
        hardware: Hardware::new(&platform, Strategy::Crawl, None, false),
        platform,
        solver: Solver::Flow,
        variant: Variant::Ideal,
        settings: LpSettings {
            tie_break: TieBreak::AsSolved,
            solver: SolverChoice::Flow,
            window: None,
        },
        look_ahead: 1,
        beliefs: None,
    };
    check_size(&setup).ok()?;
    let (plan, _) = StandingPlan::first(setup).ok()?;
    Some(
        workload
            .timebase()
            .unscale(plan.energy() * (1.0 - plan.gap().unwrap_or(0.0)) + floor),
    )
}
