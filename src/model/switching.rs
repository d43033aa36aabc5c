//! What it costs to start a job on a core, and to change a clock.

use super::{InputError, limits};
use crate::text::{exact, grouped};

/// The costs on one kind of core, as its file gives them.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub struct Switching {
    /// How long a change of level takes. Meanwhile the clock runs at the slower of the two levels.
    pub speed_change_us: f64,
    pub speed_change_uj: f64,
    /// The work, as time at speed 1, that a job gains each time that it starts or resumes.
    pub context_switch_us: f64,
    /// The further work that a job gains if it last ran on another core.
    pub migration_us: f64,
}

/// Costs that replace every cluster's own.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub struct SwitchingTimes {
    pub speed_change_us: Option<f64>,
    pub speed_change_uj: Option<f64>,
    pub context_switch_us: Option<f64>,
    pub migration_us: Option<f64>,
}

impl Switching {
    pub fn is_free(self) -> bool {
        self == Self::default()
    }

    /// Refuses a time that is negative, or far longer than any chip's.
    pub fn check_time(microseconds: f64) -> Result<f64, InputError> {
        check(microseconds, limits::SWITCHING_US, "us")
    }

    /// The same for the energy of a change of level.
    pub fn check_energy(microjoules: f64) -> Result<f64, InputError> {
        check(microjoules, limits::SWITCHING_UJ, "uJ")
    }

    #[must_use]
    pub fn with(self, times: SwitchingTimes) -> Self {
        Self {
            speed_change_us: times.speed_change_us.unwrap_or(self.speed_change_us),
            context_switch_us: times.context_switch_us.unwrap_or(self.context_switch_us),
            migration_us: times.migration_us.unwrap_or(self.migration_us),
            speed_change_uj: times.speed_change_uj.unwrap_or(self.speed_change_uj),
        }
    }
}

fn check(value: f64, most: f64, unit: &str) -> Result<f64, InputError> {
    if (0.0..=most).contains(&value) {
        return Ok(value + 0.0);
    }
    let (most, value) = (grouped(most, 7), exact(value));
    Err(InputError::new(format!(
        "a cost of switching must be from 0 to {most} {unit}, but is {value} {unit}"
    )))
}

impl SwitchingTimes {
    /// These times, with any that are missing taken from `others`.
    #[must_use]
    pub fn or(self, others: Self) -> Self {
        Self {
            speed_change_us: self.speed_change_us.or(others.speed_change_us),
            speed_change_uj: self.speed_change_uj.or(others.speed_change_uj),
            context_switch_us: self.context_switch_us.or(others.context_switch_us),
            migration_us: self.migration_us.or(others.migration_us),
        }
    }
}
