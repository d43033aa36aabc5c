//! Starts a workload under a policy, and runs it.

use std::sync::Arc;

use super::classic::{pinned, placement::Test};
use super::kind::Family;
use super::lp::{LpPolicy, NoPlan, Variant};
use super::options::Options;
use crate::model::Workload;
use crate::simulator::{
    Cause, Event, Infeasibility, Kind, Outcome, Placement, Plan, Progress, RunError, Simulator,
    View,
};

/// A run at its first event.
pub fn start(workload: Arc<Workload>, options: Options) -> Result<(Simulator, Event), RunError> {
    start_placed(workload, options, None)
}

fn start_placed(
    workload: Arc<Workload>,
    options: Options,
    placement: Option<&Placement>,
) -> Result<(Simulator, Event), RunError> {
    let is_ideal = matches!(options.policy.family, Family::Lp(Variant::Ideal));
    let build = |view: &View| match options.policy.family {
        Family::Classic(build) => Ok((build(view), Kind::Start)),
        Family::Pinned(scheduler) => {
            let test = Test::new(scheduler, options.max_load.get());
            Ok((pinned::build(view, test, placement), Kind::Start))
        }
        Family::Added(policy) => Ok((dyn_clone::clone_box(policy), Kind::Start)),
        Family::Lp(variant) => {
            // This is the only place where any policy is told what the jobs really need.
            let jobs = if is_ideal {
                workload.true_jobs()
            } else {
                Arc::clone(view.jobs())
            };
            let (policy, stats) = LpPolicy::new(view, jobs, variant, options.lp_settings())?;
            Ok((
                Box::new(policy) as _,
                Kind::Solve {
                    cause: Cause::Start,
                    stats,
                },
            ))
        }
    };
    Simulator::start(Arc::clone(&workload), build).map_err(|why| match why {
        NoPlan::TooLarge(refusal) => refusal.into(),
        NoPlan::Infeasible(cut) => RunError::Infeasible(Infeasibility {
            cut,
            workload,
            is_of_true_work: is_ideal,
        }),
    })
}

/// The first plan, and its schedule if every job needs its worst case. A policy that makes no plan
/// is run instead.
pub fn plan(
    workload: Arc<Workload>,
    options: Options,
) -> Result<(Option<Arc<dyn Plan>>, Outcome), RunError> {
    let (simulator, _) = start(workload, options)?;
    match simulator.plan().map(Plan::snapshot) {
        Some(plan) => simulator
            .follow(&*plan)
            .map(|outcome| (Some(plan), outcome)),
        None => simulator.run(&|_| true).map(|outcome| (None, outcome)),
    }
}

/// Runs the workload to its end.
pub fn run(
    workload: Arc<Workload>,
    options: Options,
    progress: Progress,
) -> Result<Outcome, RunError> {
    start(workload, options)?.0.run(progress)
}

/// As [`run`], but a pinned policy keeps this placement of the workload's tasks.
pub fn run_placed(
    workload: Arc<Workload>,
    options: Options,
    placement: Option<&Placement>,
    progress: Progress,
) -> Result<Outcome, RunError> {
    start_placed(workload, options, placement)?.0.run(progress)
}
