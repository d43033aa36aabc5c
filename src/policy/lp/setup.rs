//! What stays the same throughout a run.

use std::sync::Arc;

use super::belief::Beliefs;
use super::variant::Variant;
use crate::model::{Job, Platform, SleepTable};
use crate::partition::board::Board;
use crate::partition::{EnergyModel, Solver};
use crate::policy::settings::{LpSettings, TieBreak};

/// The cores, as the planner that suits them sees them.
#[derive(Debug, Clone)]
pub(super) enum Hardware {
    /// Each with its own clock.
    Identical(Arc<EnergyModel>),
    Board(Arc<Board>),
}

/// What a plan takes unused time to cost, which decides the slowest speed that is worth using.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Strategy {
    /// The idle power.
    Crawl,
    /// The power of the deepest sleep.
    Race,
}

impl Hardware {
    /// `held_at` is the one speed of a policy that has only one.
    pub fn new(
        platform: &Platform,
        strategy: Strategy,
        held_at: Option<f64>,
        is_hedged: bool,
    ) -> Self {
        let planned = if strategy == Strategy::Race {
            &platform.with_free_sleep()
        } else {
            platform
        };
        let Some((processor, real)) = planned.identical().zip(platform.identical()) else {
            return Self::Board(Arc::new(held_at.map_or_else(
                || Board::new(planned),
                |speed| Board::held_at(planned, speed),
            )));
        };
        let model = match held_at {
            Some(speed) => EnergyModel::fixed(processor, processor.speed_up_to(speed)),
            None => EnergyModel::new(processor, is_hedged),
        };
        Self::Identical(Arc::new(model.counting_above(real.idle_power())))
    }
}

#[derive(Debug, Clone)]
pub(super) struct Setup {
    /// As the policy knows them.
    pub jobs: Arc<[Job]>,
    pub platform: Platform,
    pub cores: usize,
    /// How many cores of each cluster the plan uses: all, unless they can sleep.
    pub in_use: Vec<usize>,
    pub sleep_table: SleepTable,
    pub strategy: Strategy,
    pub held_at: Option<f64>,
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
    pub fn can_sleep(&self) -> bool {
        !self.sleep_table.is_empty()
    }

    pub fn using(&self, strategy: Strategy, in_use: Vec<usize>) -> Self {
        Self {
            hardware: Hardware::new(
                &self.platform,
                strategy,
                self.held_at,
                self.variant.hedges(),
            ),
            strategy,
            in_use,
            ..self.clone()
        }
    }

    /// For one quick plan of the worst case of these jobs.
    pub fn for_trial(&self, jobs: Arc<[Job]>) -> Self {
        Self {
            jobs,
            variant: Variant::OpenLoop,
            beliefs: None,
            solver: Solver::Flow,
            ..self.clone()
        }
    }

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
