//! The integer time line.
//!
//! Instants and durations are whole ticks, so that `0.1 + 0.2` and `0.3` are one instant, maximum
//! flows are exact, and segments meet without gaps or overlaps. Work is an `f64` count of ticks at
//! full speed.

use std::ops::Range;

pub type Ticks = i64;

/// The part of a job's work that rounding may leave undone: a thousandth of what the audit allows.
pub const ROUNDING: f64 = 1e-9;

/// The most of a job's work that accumulated rounding may leave undone: a tenth of what the audit
/// allows.
pub const MOST_SHORTFALL: f64 = 100.0 * ROUNDING;

/// Rounding to whole ticks, over all of a job's intervals, stays within this many ticks.
pub const ROUNDING_TICKS: Ticks = 64;

/// How much of `work` may be left undone: [`ROUNDING`] of it. For a short job that is less than
/// rounding to ticks can lose, so it gets up to [`ROUNDING_TICKS`] instead, within
/// [`MOST_SHORTFALL`]. Every job gets at least one tick.
pub fn tolerance(work: f64) -> f64 {
    (ROUNDING * work).max((MOST_SHORTFALL * work).clamp(1.0, ROUNDING_TICKS as f64))
}

/// Whether `less` is below `work` by more than rounding. Each of the two may be off by the tolerance.
pub fn is_clearly_less(less: f64, work: f64) -> bool {
    less < work - 2.0 * tolerance(work)
}

/// Whether a job that has done `done` has done `work`, but for rounding.
pub fn has_reached(done: f64, work: f64) -> bool {
    done >= work - tolerance(work)
}

/// Whether a job at its deadline has done `work`. The rounding of every job that ran before it may
/// have added up, so this allows more than [`has_reached`]: [`MOST_SHORTFALL`].
pub fn has_reached_by_deadline(done: f64, work: f64) -> bool {
    has_reached(done, work) || done >= work * (1.0 - MOST_SHORTFALL)
}

/// When a job that has done `done` at the start of `slot` will have done `work`, or else the slot's
/// end. Work that runs out within rounding of the end is done at the end.
pub fn time_of_work(work: f64, done: f64, speed: f64, slot: Range<Ticks>) -> Ticks {
    if done + (slot.end - slot.start) as f64 * speed > work + tolerance(work) {
        slot.start + (((work - done) / speed).round() as Ticks).max(1)
    } else {
        slot.end
    }
}

/// The unit of every time in a scenario and in its reports.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum TimeUnit {
    Seconds,
    #[default]
    Milliseconds,
    Microseconds,
    Nanoseconds,
}

impl TimeUnit {
    pub fn parse(text: &str) -> Option<Self> {
        match text.trim().to_lowercase().as_str() {
            "s" | "sec" | "secs" | "second" | "seconds" => Some(Self::Seconds),
            "ms" | "msec" | "millis" | "millisecond" | "milliseconds" => Some(Self::Milliseconds),
            "us" | "µs" | "μs" | "usec" | "micros" | "microsecond" | "microseconds" => {
                Some(Self::Microseconds)
            }
            "ns" | "nsec" | "nanosecond" | "nanoseconds" => Some(Self::Nanoseconds),
            _ => None,
        }
    }

    pub fn symbol(self) -> &'static str {
        match self {
            Self::Seconds => "s",
            Self::Milliseconds => "ms",
            Self::Microseconds => "us",
            Self::Nanoseconds => "ns",
        }
    }

    /// The unit of milliwatts times this unit.
    pub fn energy_symbol(self) -> &'static str {
        match self {
            Self::Seconds => "mJ",
            Self::Milliseconds => "uJ",
            Self::Microseconds => "nJ",
            Self::Nanoseconds => "pJ",
        }
    }

    /// Converts by moving the decimal point, so that 0.07 s is exactly 70 ms.
    pub fn convert(self, value: f64, into: Self) -> f64 {
        let shift = 3 * (into as i32 - self as i32);
        let text = format!("{value:e}");
        let moved = text.split_once('e').and_then(|(digits, exponent)| {
            format!("{digits}e{}", exponent.parse::<i32>().ok()? + shift)
                .parse()
                .ok()
        });
        moved.unwrap_or(value)
    }

    /// How many of this unit make a microsecond.
    pub fn per_microsecond(self) -> f64 {
        match self {
            Self::Seconds => 1e-6,
            Self::Milliseconds => 1e-3,
            Self::Microseconds => 1.0,
            Self::Nanoseconds => 1e3,
        }
    }
}

/// Converts between a scenario's unit and ticks. A tick is 1, 2 or 5 times a power of ten, so
/// decimals are exact.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Timebase {
    unit: TimeUnit,
    /// Ticks in the unit, or units in a tick: whichever is whole, and so an exact `f64`.
    power: f64,
    ticks_are_finer: bool,
}

impl Timebase {
    /// Below 2^52, so that distinct ticks are distinct `f64` values.
    pub const MOST_TICKS: f64 = 4e15;
    /// A planner caps a job's work or running time here. That is more than any lifespan holds, so the
    /// job still does not fit, and sums of such amounts do not overflow.
    pub const BEYOND_ANY_LIFESPAN: f64 = 2.0 * Self::MOST_TICKS;
    /// Instants this close are one: a sum of two decimals is off by a tick or two.
    pub const SAME_INSTANT: Ticks = 10;

    /// The finest time line that holds `span`.
    pub fn new(unit: TimeUnit, span: f64) -> Self {
        let exponent = (Self::MOST_TICKS / span).log10().floor() as i32;
        let fits =
            |leading: &i32| f64::from(*leading) * 10f64.powi(exponent) * span <= Self::MOST_TICKS;
        let leading = [5, 2].into_iter().find(fits).unwrap_or(1);
        let power = if exponent >= 0 {
            format!("{leading}e{exponent}")
        } else {
            format!("{}e{}", 10 / leading, -exponent - 1)
        };
        Self {
            unit,
            power: power.parse().unwrap_or(1.0),
            ticks_are_finer: exponent >= 0,
        }
    }

    pub fn unit(self) -> TimeUnit {
        self.unit
    }

    /// A time or an amount of work, as a number of ticks.
    pub fn scale(self, time: f64) -> f64 {
        if self.ticks_are_finer {
            time * self.power
        } else {
            time / self.power
        }
    }

    /// Converts ticks of time or work, or milliwatts times ticks of energy, into the scenario's
    /// units.
    pub fn unscale(self, ticks: f64) -> f64 {
        if self.ticks_are_finer {
            ticks / self.power
        } else {
            ticks * self.power
        }
    }

    pub fn ticks(self, time: f64) -> Ticks {
        self.scale(time).round() as Ticks
    }

    /// The tick of an instant that was computed, with the error of the arithmetic rounded away.
    pub fn snap(self, time: f64) -> Ticks {
        let ticks = self.ticks(time);
        let round = (ticks + 5) / 10 * 10;
        if (round - ticks).abs() <= 2 {
            round
        } else {
            ticks
        }
    }

    pub fn time(self, ticks: Ticks) -> f64 {
        self.unscale(ticks as f64)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn decimal_instants_coincide() {
        let base = Timebase::new(TimeUnit::Milliseconds, 100.0);
        assert_eq!(base.snap(0.1 + 0.2), base.ticks(0.3));
        assert_eq!(base.time(base.snap(1000.0 * 0.1)), 100.0);
    }

    #[test]
    fn units_convert_without_binary_error() {
        assert_eq!(
            TimeUnit::Seconds.convert(0.07, TimeUnit::Milliseconds),
            70.0
        );
        assert_eq!(
            TimeUnit::Microseconds.convert(1308.8, TimeUnit::Milliseconds),
            1.3088
        );
    }
}
