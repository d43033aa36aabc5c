//! What it costs to start a job on a core, and to change a clock.

use std::sync::Arc;

use super::{InputError, Platform, Ticks, Timebase, limits};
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

/// Times in microseconds that replace every cluster's own.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub struct SwitchingTimes {
    pub speed_change_us: Option<f64>,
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
            ..self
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
            context_switch_us: self.context_switch_us.or(others.context_switch_us),
            migration_us: self.migration_us.or(others.migration_us),
        }
    }
}

/// One core's [`Switching`] in ticks.
#[derive(Debug, Clone, Copy, Default)]
pub struct CoreCosts {
    pub change_time: Ticks,
    pub change_energy: f64,
    pub context_switch: f64,
    pub migration: f64,
}

impl CoreCosts {
    pub fn is_clock_free(self) -> bool {
        self.change_time == 0 && self.change_energy == 0.0
    }
}

/// Where a job last ran, and until when.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct LastRun {
    pub core: usize,
    pub end: Ticks,
}

/// Each core's costs. It is empty where all switching is free.
#[derive(Debug, Clone, Default)]
pub struct SwitchingTable {
    cores: Arc<[CoreCosts]>,
    /// A job that pauses for no longer than this has gone straight on, but for rounding.
    no_pause: Ticks,
}

impl SwitchingTable {
    /// `span` is the last deadline.
    pub fn new(platform: &Platform, base: Timebase, span: Ticks) -> Self {
        /// A pause of this fraction of the run is too short to show in a report's decimals, so it
        /// counts as none.
        const NO_TIME: f64 = 1e-11;
        /// A milliwatt for this many microseconds is a microjoule.
        const MICROJOULE: f64 = 1e3;
        let ticks = |microseconds: f64| base.scale(microseconds * base.unit().per_microsecond());
        let of_core = |core: usize| {
            let own = platform.processor(core).switching;
            let longest = limits::LATENESS as f64 * Timebase::MOST_TICKS;
            CoreCosts {
                change_time: ticks(own.speed_change_us).min(longest).round() as Ticks,
                change_energy: ticks(MICROJOULE * own.speed_change_uj),
                context_switch: ticks(own.context_switch_us),
                migration: ticks(own.migration_us),
            }
        };
        if platform
            .clusters()
            .all(|cluster| cluster.processor.switching.is_free())
        {
            return Self::default();
        }
        Self {
            cores: (0..platform.cores()).map(of_core).collect(),
            no_pause: (NO_TIME * span as f64) as Ticks,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.cores.is_empty()
    }

    pub fn of(&self, core: usize) -> CoreCosts {
        self.cores.get(core).copied().unwrap_or_default()
    }

    /// The work that a job gains by running on `core` from `start`.
    pub fn start_cost(&self, last: Option<LastRun>, core: usize, start: Ticks) -> f64 {
        let costs = self.of(core);
        match last {
            Some(last) if last.core != core => costs.context_switch + costs.migration,
            Some(last) if start - last.end <= self.no_pause => 0.0,
            _ => costs.context_switch,
        }
    }

    /// Whether a change of speed has a cost on any core.
    pub fn charges_changes(&self) -> bool {
        self.cores.iter().any(|costs| !costs.is_clock_free())
    }

    /// The most that one start can cost.
    pub fn dearest_start(&self) -> f64 {
        let starts = self
            .cores
            .iter()
            .map(|costs| costs.context_switch + costs.migration);
        starts.fold(0.0, f64::max)
    }
}
