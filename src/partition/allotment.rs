//! Running time, with the work and the energy that go with it.

use std::ops::{Add, Sub};

use crate::model::{Processor, Ticks};

/// What a plan gives one job. Work and energy count only the time whose level is already fixed.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Allotment {
    pub time: Ticks,
    pub work: f64,
    /// The energy above idle.
    pub energy: f64,
}

impl Allotment {
    /// Running time on a core at one speed.
    pub fn at(time: Ticks, speed: f64, processor: &Processor) -> Self {
        Self {
            time,
            work: time as f64 * speed,
            energy: time as f64 * processor.power_above_idle(speed),
        }
    }

    /// Running time whose levels are still open.
    pub fn of_time(time: Ticks) -> Self {
        Self {
            time,
            ..Self::default()
        }
    }
}

impl Add for Allotment {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            time: self.time + other.time,
            work: self.work + other.work,
            energy: self.energy + other.energy,
        }
    }
}

impl Sub for Allotment {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self {
            time: self.time - other.time,
            work: (self.work - other.work).max(0.0),
            energy: (self.energy - other.energy).max(0.0),
        }
    }
}
