//! Each core's costs of switching in ticks, and what one start costs.

use std::sync::Arc;

use super::{Platform, Ticks, Timebase, limits};

/// One core's [`super::Switching`] in ticks.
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
