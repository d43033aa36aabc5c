//! What a scheduling policy is told, and what it answers.

use std::fmt::Debug;

use dyn_clone::DynClone;

use super::plan::{Plan, Planner};
use super::state::View;
use crate::model::{JobId, Ticks};

/// Decides which job each core runs, and how fast.
///
/// A policy must be deterministic, because the stepper goes back by replaying from a clone.
pub trait Policy: DynClone + Debug + Send + Sync {
    fn on_arrival(&mut self, _view: &View, _job: JobId) {}

    /// A job has ended, having done `gamma` of its worst case.
    fn on_end(&mut self, _view: &View, _job: JobId, _gamma: f64) {}

    /// Called once at each instant at which anything has happened, or that the last decision asked
    /// for. `decision` comes with every core idle.
    fn schedule(&mut self, view: &View, decision: &mut Decision);

    /// The plan that it follows, if it has one.
    fn plan(&self) -> Option<&dyn Plan> {
        None
    }

    /// What keeps that plan up to date.
    fn planner(&mut self) -> Option<&mut dyn Planner> {
        None
    }
}

dyn_clone::clone_trait_object!(Policy);

/// A job on a core.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Assignment {
    pub job: JobId,
    pub speed: f64,
    /// The end of its slot in a plan. Work that runs out within rounding of this ends at it.
    pub until: Option<Ticks>,
    /// Whether the job's worst case is done by `until`, but for rounding.
    pub is_last: bool,
}

/// What runs from now on.
#[derive(Debug, Clone)]
pub struct Decision {
    pub(super) cores: Vec<Option<Assignment>>,
    pub(super) timer: Ticks,
}

impl Decision {
    pub(super) fn idle(cores: usize) -> Self {
        Self {
            cores: vec![None; cores],
            timer: Ticks::MAX,
        }
    }

    pub(super) fn clear(&mut self) {
        self.cores.fill(None);
        self.timer = Ticks::MAX;
    }

    pub fn assign(&mut self, core: usize, assignment: Assignment) {
        self.cores[core] = Some(assignment);
    }

    /// Asks to be called again at `time`, which is after now. The earliest such time counts.
    pub fn wake_at(&mut self, time: Ticks) {
        self.timer = self.timer.min(time);
    }
}
