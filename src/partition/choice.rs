//! The one place that chooses between the planners.

use std::sync::Arc;

use super::board::Board;
use super::{EnergyModel, Planner};
use crate::model::Platform;

/// Which speeds a plan may use.
#[derive(Debug, Clone, Copy, Default)]
pub struct Speeds {
    /// Each cluster may run only at its fastest speed up to this.
    pub held_at: Option<f64>,
    /// Whether unused time is taken to cost the power of the deepest sleep, and not the idle power.
    /// That leaves out the speeds that cost more than running faster and then sleeping.
    pub races: bool,
}

/// The planner that suits the platform. `hedges` must be set if a job's work may be split into
/// bands by the chance that it is needed.
pub fn planner(platform: &Platform, speeds: Speeds, hedges: bool) -> Arc<dyn Planner> {
    let planned = if speeds.races {
        &platform.with_free_sleep()
    } else {
        platform
    };
    let Some((processor, real)) = planned.identical().zip(platform.identical()) else {
        return Arc::new(Board::new(platform, planned, speeds.held_at));
    };
    let model = match speeds.held_at {
        Some(speed) => EnergyModel::fixed(processor, processor.speed_up_to(speed)),
        None => EnergyModel::new(processor, hedges),
    };
    Arc::new(model.counting_above(real.idle_power()))
}
