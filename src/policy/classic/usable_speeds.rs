//! From the speed that a policy asks for to one that the core has.

use std::sync::Arc;

use crate::model::{Processor, Speeds};
use crate::policy::bandwidth::AT_BOUND;

/// The speeds that are worth using. Leaving out the others makes a comparison with the linear
/// program fair, since that never uses them either.
#[derive(Debug, Clone)]
pub enum UsableSpeeds {
    /// Slowest first.
    Levels(Arc<[f64]>),
    /// Any speed from this one to 1.
    From(f64),
}

impl UsableSpeeds {
    pub fn of(processor: &Processor) -> Self {
        match processor.speeds() {
            Speeds::Levels(_) => {
                Self::Levels(processor.hull().iter().map(|level| level.speed).collect())
            }
            Speeds::Curve(_) => Self::From(processor.cheapest_speed()),
        }
    }

    /// The slowest that is fast enough, or else the fastest.
    pub fn at_least(&self, asked: f64) -> f64 {
        match self {
            Self::Levels(speeds) => {
                let too_slow = speeds.partition_point(|&speed| speed * (1.0 + AT_BOUND) < asked);
                speeds[too_slow.min(speeds.len() - 1)]
            }
            Self::From(slowest) => asked.clamp(*slowest, 1.0),
        }
    }
}
