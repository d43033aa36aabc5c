//! What stays the same throughout a run.

use std::sync::Arc;

use super::belief::Beliefs;
use super::variant::Variant;
use crate::model::Job;
use crate::partition::{EnergyModel, Solver};
use crate::policy::settings::{LpSettings, TieBreak};

#[derive(Debug)]
pub(super) struct Setup {
    /// As the policy knows them.
    pub jobs: Arc<[Job]>,
    pub cores: usize,
    pub energy_model: EnergyModel,
    pub solver: Solver,
    pub variant: Variant,
    pub settings: LpSettings,
    /// How many intervals a re-solve takes in, with the current one.
    pub look_ahead: usize,
    /// The beliefs at the start, if the policy has any.
    pub beliefs: Option<Beliefs>,
}

impl Setup {
    /// Whether a re-solve starts from the standing plan. Clarabel cannot, `as-solved` wants the
    /// solver's own point, and on a curve a little freed time changes every job's speed.
    pub fn is_incremental(&self) -> bool {
        self.solver == Solver::Flow
            && self.settings.tie_break != TieBreak::AsSolved
            && self.energy_model.curve().is_none()
    }
}
