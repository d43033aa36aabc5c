//! γ: the fraction of its worst case that a job really needs.

use super::{InputError, Name, Random};
use crate::text::exact;

/// A number in (0, 1].
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub struct Gamma(f64);

impl Gamma {
    pub const WORST_CASE: Self = Self(1.0);

    pub fn new(value: f64) -> Result<Self, InputError> {
        if value > 0.0 && value <= 1.0 {
            Ok(Self(value))
        } else {
            Err(InputError::new(format!(
                "gamma must be above 0 and at most 1, but is {}",
                exact(value)
            )))
        }
    }

    pub fn get(self) -> f64 {
        self.0
    }
}

/// Where the γ of each job of a task comes from.
#[derive(Debug, Clone, PartialEq)]
pub enum GammaSource {
    Fixed(Gamma),
    /// Taken in turn, starting again at the end. Never empty.
    Cycle(Vec<Gamma>),
    Uniform {
        min: Gamma,
        max: Gamma,
    },
    /// Each draw is clamped to 1 above, and below to [`Self::LEAST_DRAW`] or the mean, whichever is
    /// less. The mean is above 0, and may be above 1.
    Normal {
        mean: f64,
        stddev: f64,
    },
}

impl GammaSource {
    pub(super) const LEAST_DRAW: f64 = 0.01;

    pub fn uniform(min: Gamma, max: Gamma) -> Result<Self, InputError> {
        if min > max {
            return Err(InputError::new(format!(
                "min, {}, is above max, {}",
                min.0, max.0
            )));
        }
        Ok(Self::Uniform { min, max })
    }

    /// The mean of very many jobs' γ. A normal one has no simple mean, since its draws are clamped.
    pub fn mean(&self) -> Option<f64> {
        match self {
            Self::Fixed(gamma) => Some(gamma.0),
            Self::Cycle(gammas) => {
                Some(gammas.iter().map(|gamma| gamma.0).sum::<f64>() / gammas.len() as f64)
            }
            Self::Uniform { min, max } => Some(f64::midpoint(min.0, max.0)),
            Self::Normal { .. } => None,
        }
    }

    /// The γ of job `number`, counted from 1. It depends on nothing but the arguments.
    pub fn draw(&self, seed: u64, task: &Name, number: u32) -> Gamma {
        let random = || Random::new(seed, task.as_str(), number.into());
        match *self {
            Self::Fixed(gamma) => gamma,
            Self::Cycle(ref gammas) => gammas[(number as usize - 1) % gammas.len()],
            Self::Uniform { min, max } => Gamma(random().uniform(min.0, max.0)),
            Self::Normal { mean, stddev } => {
                let least = Self::LEAST_DRAW.min(mean);
                Gamma((mean + stddev * random().normal()).clamp(least, 1.0))
            }
        }
    }
}
