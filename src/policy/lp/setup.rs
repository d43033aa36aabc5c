//! What stays the same throughout a run.

use std::sync::Arc;

use super::belief::Beliefs;
use super::variant::Variant;
use crate::model::Job;
use crate::partition::{EnergyModel, Solver};
use crate::policy::settings::LpSettings;

#[derive(Debug)]
pub(super) struct Setup {
    /// As the policy knows them.
    pub jobs: Arc<[Job]>,
    pub cores: usize,
    pub energy_model: EnergyModel,
    pub solver: Solver,
    pub variant: Variant,
    pub settings: LpSettings,
    /// The beliefs at the start, if the policy has any.
    pub beliefs: Option<Beliefs>,
}
