//! What stays the same throughout a run.

use std::sync::Arc;

use super::belief::Beliefs;
use super::variant::Variant;
use crate::model::{Job, Platform};
use crate::partition::board::Board;
use crate::partition::{EnergyModel, Solver};
use crate::policy::settings::{LpSettings, TieBreak};

/// The cores, as the planner that suits them sees them.
#[derive(Debug)]
pub(super) enum Hardware {
    /// Each with its own clock.
    Identical(EnergyModel),
    Board(Board),
}

#[derive(Debug)]
pub(super) struct Setup {
    /// As the policy knows them.
    pub jobs: Arc<[Job]>,
    pub platform: Platform,
    pub cores: usize,
    pub hardware: Hardware,
    pub solver: Solver,
    pub variant: Variant,
    pub settings: LpSettings,
    /// How many intervals a re-solve takes in, with the current one.
    pub look_ahead: usize,
    /// The beliefs at the start, if the policy has any.
    pub beliefs: Option<Beliefs>,
}

impl Setup {
    /// The model by which a re-solve starts from the standing plan, if it can. Clarabel cannot,
    /// `as-solved` wants the solver's own point, and on a curve a little freed time changes every
    /// job's speed.
    pub fn incremental(&self) -> Option<&EnergyModel> {
        let Hardware::Identical(model) = &self.hardware else {
            return None;
        };
        (self.solver == Solver::Flow
            && self.settings.tie_break != TieBreak::AsSolved
            && model.curve().is_none())
        .then_some(model)
    }

    pub fn runs_fast_first(&self) -> bool {
        self.settings.tie_break == TieBreak::FastFirst && !self.variant.hedges()
    }
}
