//! The scheduling policies. [`kind`] lists them.

mod capacity;
mod classic;
mod kind;
mod lp;
mod options;
mod settings;
#[cfg(test)]
pub mod tests;

use std::sync::Arc;

pub use crate::partition::fits;
pub use capacity::{least_cores, lowest_speed};
pub use kind::PolicyKind;
pub use lp::Bounds;
pub use options::{Choices, Options};
pub use settings::{LookAhead, MaxLoad, SolverChoice, TieBreak};

use crate::model::Workload;
use crate::simulator::{Event, Outcome, Placement, Plan, Progress, RunError, Simulator, View};

/// A run at its first event.
pub fn start(workload: Arc<Workload>, options: Options) -> Result<(Simulator, Event), RunError> {
    Simulator::start(workload, |view| options.policy.build(view, options, None))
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
    let build = |view: &View| options.policy.build(view, options, placement);
    Simulator::start(workload, build)?.0.run(progress)
}
