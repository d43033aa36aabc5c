//! Each core's sleep states in ticks, and what a sleep saves.

use std::ops::Range;
use std::sync::Arc;

use super::{Platform, Sleep, SleepState, States, Ticks, Timebase};

/// A [`SleepState`] in ticks.
#[derive(Debug, Clone, Copy)]
pub struct SleepTimes {
    pub latency: Ticks,
    pub break_even: f64,
    /// The idle power less its own.
    pub power_saved: f64,
}

impl SleepTimes {
    /// Negative for a sleep that is shorter than the break-even.
    pub fn saving(self, length: Ticks) -> f64 {
        self.power_saved * (length as f64 - self.break_even)
    }
}

/// Each core's sleep states.
#[derive(Debug, Clone, Default)]
pub struct SleepTable(Arc<[Vec<SleepTimes>]>);

impl SleepTable {
    pub fn new(platform: &Platform, base: Timebase) -> Self {
        let ticks = |microseconds: f64| base.scale(microseconds * base.unit().per_microsecond());
        let of_core = |core: usize| {
            let processor = platform.processor(core);
            let times = |state: &SleepState| SleepTimes {
                latency: ticks(state.latency_us)
                    .min(Timebase::BEYOND_ANY_LIFESPAN)
                    .round() as Ticks,
                break_even: ticks(state.break_even_us),
                power_saved: processor.idle_power() - state.power,
            };
            processor.sleep_states().iter().map(times).collect()
        };
        if platform.can_sleep() {
            Self((0..platform.cores()).map(of_core).collect())
        } else {
            Self::default()
        }
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn states(&self, core: usize) -> &[SleepTimes] {
        self.0.get(core).map_or(&[], Vec::as_slice)
    }

    pub fn times(&self, sleep: &Sleep) -> SleepTimes {
        self.0[sleep.core][sleep.state]
    }

    pub fn saving(&self, sleep: &Sleep) -> f64 {
        self.times(sleep).saving(sleep.end - sleep.start)
    }

    /// The same table, in which each core's `barred` states save nothing, so that none is ever chosen.
    #[must_use]
    pub fn without(&self, barred: impl Fn(usize) -> States) -> Self {
        let mut table = self.0.to_vec();
        for (core, states) in table.iter_mut().enumerate() {
            for (state, times) in states.iter_mut().enumerate() {
                if barred(core).contains(state) {
                    times.power_saved = 0.0;
                }
            }
        }
        Self(table.into())
    }

    /// The sleep that saves the most in a gap, if any saves anything.
    pub fn best(&self, core: usize, start: Ticks, end: Ticks) -> Option<Sleep> {
        let length = end - start;
        let states = self.states(core).iter().enumerate();
        let useful =
            states.filter(|(_, times)| times.latency <= length && times.saving(length) > 0.0);
        let (state, _) = useful.max_by(|a, b| a.1.saving(length).total_cmp(&b.1.saving(length)))?;
        Some(Sleep {
            core,
            state,
            start,
            end,
        })
    }

    /// What [`Self::best`] saves.
    pub fn best_saving(&self, core: usize, start: Ticks, end: Ticks) -> f64 {
        self.best(core, start, end)
            .map_or(0.0, |sleep| self.saving(&sleep))
    }

    /// The sleep that saves the most in each gap of a schedule, up to `end`. `busy` gives the core and
    /// the time of each stretch of work in order, and each core is idle from its time in `idle_from`.
    pub fn in_gaps(
        &self,
        mut idle_from: Vec<Ticks>,
        busy: impl Iterator<Item = (usize, Range<Ticks>)>,
        end: Ticks,
    ) -> Vec<Sleep> {
        let after_last = (0..idle_from.len()).map(|core| (core, end..end));
        let before = |(core, work): (usize, Range<Ticks>)| {
            self.best(
                core,
                std::mem::replace(&mut idle_from[core], work.end),
                work.start,
            )
        };
        busy.chain(after_last).filter_map(before).collect()
    }

    pub fn total_saving<'a>(&self, sleeps: impl IntoIterator<Item = &'a Sleep>) -> f64 {
        sleeps
            .into_iter()
            .fold(0.0, |sum, sleep| sum + self.saving(sleep))
    }

    /// The most power that any of the core's states saves.
    pub fn deepest_saving(&self, core: usize) -> f64 {
        self.states(core)
            .iter()
            .map(|state| state.power_saved)
            .fold(0.0, f64::max)
    }

    /// When the sleep's last stretch begins, in which the core is waking.
    pub fn waking_from(&self, sleep: &Sleep) -> Ticks {
        sleep.end - self.times(sleep).latency
    }
}
