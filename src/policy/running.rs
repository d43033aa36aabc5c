//! Starts a workload under a policy, and runs it.

use std::sync::Arc;

use super::classic::{pinned, recorded};
use super::kind::Family;
use super::lp::{LpPolicy, NoPlan, Variant};
use super::options::Options;
use super::placement::{self, OnLinux, Partitioner, Scheduler, Test};
use crate::model::{Target, UNWATCHED, Workload, part_of};
use crate::simulator::{
    Cause, Event, Infeasibility, Kept, Kind, Outcome, Placement, Plan, Progress, RunError,
    Simulator, View,
};

/// About this part of a run's time goes on its first plan.
const FIRST_PLAN: f64 = 0.2;

/// Choices that a policy would make once, at the start, and that have been made for it already.
#[derive(Debug, Clone, Copy, Default)]
pub struct Settled<'a> {
    /// A pinned policy keeps this placement of the workload's tasks.
    pub placement: Option<&'a Placement>,
    /// `static` holds no lower speed than this, even if the workload's jobs would fit under one.
    pub least_speed: f64,
}

/// A run at its first event.
pub fn start(workload: Arc<Workload>, options: Options) -> Result<(Simulator, Event), RunError> {
    start_settled(workload, options, Settled::default(), UNWATCHED)
}

/// As [`start`], with some choices made already. `progress` hears of the first plan.
pub fn start_settled(
    workload: Arc<Workload>,
    options: Options,
    settled: Settled,
    progress: Progress,
) -> Result<(Simulator, Event), RunError> {
    if options.policy.plans() {
        workload.check_pairs().map_err(RunError::TooManyPairs)?;
    }
    if options.policy.replays()
        && let Some(why) = workload.scenario().why_no_replay()
    {
        return Err(RunError::NoReplay(why));
    }
    let is_ideal = matches!(options.policy.family, Family::Lp(Variant::Ideal));
    let as_planned = if options.policy.plans() && !is_ideal {
        workload.with_margin_in_worst_cases()
    } else {
        Arc::clone(&workload)
    };
    let build = |view: &View| match options.policy.family {
        Family::Classic(build) => Ok((build(view), Kind::Start)),
        Family::Pinned(scheduler) => Ok((
            pinned::build(view, test(scheduler, options, &workload), settled.placement),
            Kind::Start,
        )),
        Family::Recorded => Ok((recorded::build(&workload), Kind::Start)),
        Family::Added(policy) => Ok((dyn_clone::clone_box(policy), Kind::Start)),
        Family::Lp(variant) => {
            // This is the only place where a policy that plans is told what the jobs really need.
            let jobs = if is_ideal {
                workload.true_jobs()
            } else {
                Arc::clone(as_planned.jobs())
            };
            let (policy, stats) = LpPolicy::new(
                view,
                jobs,
                variant,
                options.lp_settings(settled.least_speed),
                progress,
            )?;
            Ok((
                Box::new(policy) as _,
                Kind::Solve {
                    cause: Cause::Start,
                    stats,
                },
            ))
        }
    };
    let started = Simulator::start(Arc::clone(&workload), build);
    if !progress(1.0) {
        return Err(RunError::Cancelled);
    }
    started.map_err(|why| match why {
        NoPlan::TooLarge(refusal) => refusal.into(),
        NoPlan::Infeasible(cut) => RunError::Infeasible(Infeasibility {
            cut,
            margin: workload
                .scenario()
                .margin
                .filter(|_| !Arc::ptr_eq(&workload, &as_planned)),
            workload: as_planned,
            is_of_true_work: is_ideal,
        }),
    })
}

/// The first plan, and its schedule if every job needs its worst case. A policy that makes no plan
/// is run instead. A plan's worst case includes the margin.
pub fn plan(
    workload: Arc<Workload>,
    options: Options,
    progress: Progress,
) -> Result<(Option<Arc<dyn Plan>>, Outcome), RunError> {
    let margin = workload
        .scenario()
        .positive_margin()
        .filter(|_| options.policy.plans());
    let workload = if margin.is_some() {
        workload.with_margin_in_worst_cases()
    } else {
        workload
    };
    let (simulator, _) = start_settled(workload, options, Settled::default(), progress).map_err(
        |error| match error {
            RunError::Infeasible(why) => RunError::Infeasible(Infeasibility { margin, ..why }),
            other => other,
        },
    )?;
    let plan = simulator.plan().map(Plan::snapshot);
    Ok((plan, simulator.follow_first_plan()?))
}

/// A pinned policy's placement, without a run.
pub fn place(workload: Arc<Workload>, options: Options) -> Result<Outcome, RunError> {
    Ok(start(workload, options)?.0.placed())
}

/// The priority that `pinned-fp` gives each task, whether or not it is announced.
pub fn priorities(workload: &Arc<Workload>) -> Vec<i64> {
    Simulator::before_start(Arc::clone(workload), placement::priorities)
}

/// How a pinned policy's placement fares under Linux's rules.
pub fn on_linux(workload: &Arc<Workload>, options: Options, placement: &Placement) -> OnLinux {
    let Family::Pinned(scheduler) = options.policy.family else {
        return OnLinux::default();
    };
    Simulator::before_start(Arc::clone(workload), |view| {
        Partitioner::given(view, test(scheduler, options, workload), placement).on_linux(view)
    })
}

fn test(scheduler: Scheduler, options: Options, workload: &Workload) -> Test {
    Test {
        for_linux: workload.scenario().target == Some(Target::Linux),
        ..Test::new(scheduler, options.max_load.get())
    }
}

/// Runs the workload to its end.
pub fn run(
    workload: Arc<Workload>,
    options: Options,
    progress: Progress,
) -> Result<Outcome, RunError> {
    run_keeping(workload, options, Kept::Jobs, progress)
}

/// As [`run`], with a choice of how much of the schedule is kept.
pub fn run_keeping(
    workload: Arc<Workload>,
    options: Options,
    kept: Kept,
    progress: Progress,
) -> Result<Outcome, RunError> {
    let planning = if options.policy.plans() {
        FIRST_PLAN
    } else {
        0.0
    };
    let (simulator, _) = start_settled(
        workload,
        options,
        Settled::default(),
        &part_of(progress, 0.0..planning),
    )?;
    simulator.run_keeping(kept, &part_of(progress, planning..1.0))
}
