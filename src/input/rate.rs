//! Rates, which firmware gives in place of periods.

use super::Node;
use crate::model::{InputError, TimeUnit};
use crate::text::{quoted, rounded};

/// A number of up to this many digits is taken to be a decimal that someone wrote.
const WRITTEN_DIGITS: usize = 12;

/// Megahertz is not here: in a table of tasks, that is the processor's clock.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum RateUnit {
    Hertz,
    Kilohertz,
}

impl RateUnit {
    pub fn parse(text: &str) -> Option<Self> {
        match text.replace(' ', "").to_lowercase().as_str() {
            "hz" | "hertz" | "1/s" => Some(Self::Hertz),
            "khz" | "kilohertz" => Some(Self::Kilohertz),
            _ => None,
        }
    }
}

/// How many jobs arrive in a second.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Rate {
    pub hertz: f64,
}

impl Rate {
    /// A number above zero, in `unit` unless it is written with its own, as in `1.5kHz`.
    pub fn read(node: &Node, unit: RateUnit) -> Result<Self, InputError> {
        let (number, written) = node.number_and_suffix()?;
        let unit = written.map_or(Ok(unit), |written| {
            RateUnit::parse(written).ok_or_else(|| {
                let written = quoted(written);
                InputError::new(format!(
                    "{written} is not a unit of a task's rate; use Hz or kHz"
                ))
            })
        })?;
        InputError::unless_positive(number)?;
        let hertz = match unit {
            RateUnit::Hertz => number,
            RateUnit::Kilohertz => without_rounding_error(1e3 * number),
        };
        Ok(Self { hertz })
    }

    /// The rate that gives exactly this period, if it is a short decimal and the period is not.
    pub fn behind(period: f64, unit: TimeUnit) -> Option<Self> {
        let rate = Self {
            hertz: rounded(second(unit) / period, WRITTEN_DIGITS),
        };
        let is_exact =
            InputError::unless_positive(rate.hertz).is_ok() && rate.period(unit) == Ok(period);
        if is_exact && rounded(period, WRITTEN_DIGITS) != period {
            Some(rate)
        } else {
            None
        }
    }

    pub fn period(self, unit: TimeUnit) -> Result<f64, InputError> {
        let period = without_rounding_error(second(unit) / self.hertz);
        InputError::unless_positive(period)
            .map(|()| period)
            .map_err(|error| InputError::new(format!("as a period, {}", error.message)))
    }
}

fn second(unit: TimeUnit) -> f64 {
    TimeUnit::Seconds.convert(1.0, unit)
}

/// The short decimal that a product or quotient of two decimals stands for, if there is one.
fn without_rounding_error(value: f64) -> f64 {
    let decimal = rounded(value, WRITTEN_DIGITS);
    if (decimal - value).abs() <= f64::EPSILON * value {
        decimal
    } else {
        value
    }
}
