//! A numeric axis with round ticks.

use crate::text::{grouped, rounded};

/// Values closer than this share of their size are equal: 14 digits could not label them apart.
const LEAST_RANGE: f64 = 1e-13;
/// A round step that is too short by this share, through rounding alone, still spans the scale.
const STEP_ROUNDING: f64 = 1e-9;
/// An end of the scale within this share of a step from a tick counts as on it.
const TICK_ROUNDING: f64 = 1e-6;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Scale {
    pub low: f64,
    pub high: f64,
}

impl Scale {
    /// The least scale that holds `values`, widened if they are all the same.
    pub fn holding(values: impl Iterator<Item = f64>) -> Self {
        let (low, high) = values.fold((f64::MAX, f64::MIN), |(low, high), value| {
            (low.min(value), high.max(value))
        });
        match high - low {
            range if range > LEAST_RANGE * high.abs() => Self { low, high },
            _ if high > 0.0 => Self {
                low: 0.5 * high,
                high: 1.5 * high,
            },
            _ => Self {
                low: 0.0,
                high: 1.0,
            },
        }
    }

    /// From 0 at `low` to 1 at `high`.
    pub fn fraction(self, value: f64) -> f64 {
        (value - self.low) / (self.high - self.low)
    }

    /// 1, 2, 2.5 or 5 times a power of ten, so that at most `steps` of it span the scale.
    fn step(self, steps: usize) -> f64 {
        let least = (self.high - self.low) / steps.max(1) as f64 * (1.0 - STEP_ROUNDING);
        let power = 10f64.powf(least.log10().floor());
        [1.0, 2.0, 2.5, 5.0]
            .into_iter()
            .map(|round| round * power)
            .find(|&step| step >= least)
            .unwrap_or(10.0 * power)
    }

    /// The same, with its top raised to a tick.
    #[must_use]
    pub fn up_to_tick(self, steps: usize) -> Self {
        let step = self.step(steps);
        Self {
            high: (self.high / step - TICK_ROUNDING).ceil() * step,
            ..self
        }
    }

    /// Round values on the scale, each with its label.
    pub fn ticks(self, steps: usize) -> Vec<(f64, String)> {
        let step = self.step(steps);
        let first = (self.low / step - TICK_ROUNDING).ceil();
        let values = (0..=steps.max(1)).map(|index| rounded((first + index as f64) * step, 14));
        values
            .filter(|&value| value <= self.high + TICK_ROUNDING * step)
            .map(|value| (value, grouped(value, 14)))
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ticks_are_round_and_inside_the_scale() {
        let labels = |low, high, steps| {
            Scale { low, high }
                .ticks(steps)
                .into_iter()
                .map(|tick| tick.1)
                .collect::<Vec<_>>()
        };
        assert_eq!(labels(0.0, 15.0, 4), ["0", "5", "10", "15"]);
        assert_eq!(
            labels(1000.07, 1000.33, 3),
            ["1,000.1", "1,000.2", "1,000.3"]
        );
    }
}
