//! A job's least energy as a function of its running time, and the slope of that function.
//!
//! Doing a unit of work one hull level slower takes more time and saves energy. The energy saved, divided
//! by the extra time, is the *price* of core time at which the trade breaks even, in milliwatts. At a given
//! price every unit of work has a best *pace* (time per unit of work, `1/s`), so every job wants a definite
//! running time. The planner looks for the price at which the jobs want exactly the time that the cores
//! have.
//!
//! A hedged plan weights the energy of each unit of work by the chance that the unit is needed. A job's
//! work is split into *bands*, each with one weight. A band of weight `p` behaves as if the price were
//! `1/p` times as high, so unlikely work is planned to run faster. In a plan that is not hedged, all the
//! work is in the first band.

use smallvec::SmallVec;

use crate::model::{Curve, Level, Processor, Speeds, Ticks, tolerance};

pub const BANDS: usize = 8;

/// The chance that each band's work is needed. The last band, the reserve, is believed never to be
/// needed; its small weight makes it use time that nothing else wants.
pub const WEIGHTS: [f64; BANDS] = [1.0, 0.8, 0.6, 0.42, 0.27, 0.15, 0.06, 0.002];

/// One number for each band: either the band's work or its pace. The bands run in this order.
pub type Bands = [f64; BANDS];

/// A part of a job's running time that is spent at one speed.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Stage {
    pub speed: f64,
    pub time: Ticks,
}

/// For each band, the index in the hull of the level at which the band runs. A processor with a continuous
/// curve of speeds has no levels, and every index is then 0.
type BandLevels = [u16; BANDS];

/// The best pace of each band at one price. With levels, the same paces stay best at higher prices, up to
/// the price of the previous breakpoint.
#[derive(Debug, Clone, Copy)]
struct Breakpoint {
    pace: Bands,
    levels: BandLevels,
    /// With levels, the price below which the next breakpoint, which is slower, is better. On a curve, the
    /// price at which these paces are best.
    price: f64,
}

/// The paces on either side of the price at which the jobs want exactly the available time.
#[derive(Debug, Clone, Copy)]
pub struct Bracket {
    pub fast: Bands,
    pub slow: Bands,
    fast_levels: BandLevels,
    slow_levels: BandLevels,
    pub price: f64,
}

/// A price of core time, given as the position of its breakpoint from the end of the list. Ranks are for
/// processors with levels. Rank 0 is a price of 0, and a higher rank is a higher price. Unlike
/// floating-point prices, ranks compare exactly.
pub type Rank = u16;

/// An amount of running time that a job could gain or give up. Every tick of `time` changes the job's
/// energy by the same amount, which is the price with this `rank`.
#[derive(Debug, Clone, Copy)]
pub struct Margin {
    pub rank: Rank,
    pub time: Ticks,
}

#[derive(Debug)]
pub struct EnergyModel {
    /// The processor as planned for: its idle power is what unused time is taken to cost.
    processor: Processor,
    /// The real idle power, above which [`Self::energy_in`] counts energy.
    idle_power: f64,
    /// Every level that the policy may use, slowest first; none for a curve.
    levels: Vec<Level>,
    /// The levels on the lower convex hull, which are the only ones that an optimum uses.
    hull: Vec<Level>,
    curve: Option<Curve>,
    hedged: bool,
    /// From top speed down to the pace at a price of zero.
    breakpoints: Vec<Breakpoint>,
}

impl EnergyModel {
    pub fn new(processor: &Processor, hedged: bool) -> Self {
        let curve = match processor.speeds() {
            Speeds::Curve(curve) => Some(*curve),
            Speeds::Levels(_) => None,
        };
        let levels = processor.levels().to_vec();
        let hull = processor.hull();
        let mut energy_model = Self {
            processor: processor.clone(),
            idle_power: processor.idle_power(),
            levels,
            hull,
            curve,
            hedged,
            breakpoints: Vec::new(),
        };
        energy_model.breakpoints = match curve {
            Some(curve) => energy_model.curve_breakpoints(&curve),
            None => energy_model.level_breakpoints(),
        };
        energy_model
    }

    /// A processor that is held at one speed.
    pub fn fixed(processor: &Processor, speed: f64) -> Self {
        let levels = vec![Level::new(speed, processor.power(speed))];
        let breakpoints = vec![Breakpoint {
            pace: [1.0 / speed; BANDS],
            levels: [0; BANDS],
            price: 0.0,
        }];
        Self {
            processor: processor.clone(),
            idle_power: processor.idle_power(),
            hull: levels.clone(),
            levels,
            curve: None,
            hedged: false,
            breakpoints,
        }
    }

    /// Sets the real idle power, for a model whose processor was given the power of sleep as its
    /// idle power.
    #[must_use]
    pub fn counting_above(self, idle_power: f64) -> Self {
        Self { idle_power, ..self }
    }

    fn level_breakpoints(&self) -> Vec<Breakpoint> {
        let per_work = |level: &Level| (level.power - self.processor.idle_power()) / level.speed;
        let mut steps = Vec::new();
        let mut price = f64::INFINITY;
        for (level, pair) in self.hull.windows(2).enumerate().rev() {
            let slow = &pair[0];
            let fast = &pair[1];
            // If three hull levels lie on one straight line, the two steps have the same price but for
            // rounding. `min` keeps the prices from rising, so that the steps stay in order of speed.
            price = price
                .min((per_work(fast) - per_work(slow)) / (1.0 / slow.speed - 1.0 / fast.speed));
            steps.extend((0..self.bands()).map(|band| (price * WEIGHTS[band], band, level)));
        }
        steps.retain(|step| step.0 > 0.0);
        steps.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut pace = [1.0 / self.top_speed(); BANDS];
        let mut levels = [self.hull.len().saturating_sub(1) as u16; BANDS];
        let mut breakpoints = Vec::with_capacity(steps.len() + 1);
        for (price, band, slower) in steps {
            breakpoints.push(Breakpoint {
                pace,
                levels,
                price,
            });
            pace[band] = 1.0 / self.hull[slower].speed;
            levels[band] = slower as u16;
        }
        breakpoints.push(Breakpoint {
            pace,
            levels,
            price: 0.0,
        });
        breakpoints
    }

    /// Breakpoints for a curve, each at half the price of the one before. [`Self::bracket`] finds the two
    /// that lie around the answer, and then searches between those two.
    fn curve_breakpoints(&self, curve: &Curve) -> Vec<Breakpoint> {
        /// Prices below that of the last halving get no breakpoint, apart from the price 0. The search
        /// between the last two breakpoints finds them.
        const MOST_HALVINGS: i32 = 128;
        let top = (curve.exponent - 1.0) * curve.coefficient - self.leakage(curve);
        let last = Breakpoint {
            pace: self.curve_pace(curve, 0.0),
            levels: [0; BANDS],
            price: 0.0,
        };
        let prices = (0..MOST_HALVINGS)
            .map(|halvings| top * 0.5f64.powi(halvings))
            .filter(|&price| price > 0.0);
        let breakpoints = prices.map(|price| Breakpoint {
            pace: self.curve_pace(curve, price),
            levels: [0; BANDS],
            price,
        });
        breakpoints
            .take_while(|breakpoint| breakpoint.pace != last.pace)
            .chain([last])
            .collect()
    }

    fn leakage(&self, curve: &Curve) -> f64 {
        curve.static_power - self.processor.idle_power()
    }

    fn curve_pace(&self, curve: &Curve, price: f64) -> Bands {
        let mut pace = [1.0; BANDS];
        for (pace, weight) in pace.iter_mut().zip(WEIGHTS).take(self.bands()) {
            *pace = 1.0 / curve.best_speed(price / weight, self.processor.idle_power());
        }
        pace
    }

    pub fn processor(&self) -> &Processor {
        &self.processor
    }

    pub fn levels(&self) -> &[Level] {
        &self.levels
    }

    pub fn curve(&self) -> Option<&Curve> {
        self.curve.as_ref()
    }

    /// How many bands can hold work.
    pub fn bands(&self) -> usize {
        if self.hedged { BANDS } else { 1 }
    }

    pub fn top_speed(&self) -> f64 {
        self.hull.last().map_or(1.0, |level| level.speed)
    }

    /// The running time of `work` at `pace`.
    pub fn time(&self, work: &Bands, pace: &Bands) -> f64 {
        if self.hedged {
            // Summed in halves, so that no addition waits for the one before.
            let half: [f64; BANDS / 2] = std::array::from_fn(|band| {
                work[band] * pace[band] + work[band + BANDS / 2] * pace[band + BANDS / 2]
            });
            (half[0] + half[2]) + (half[1] + half[3])
        } else {
            work[0] * pace[0]
        }
    }

    /// Finds the price at which the running time that the jobs want equals the `available` time. `wanted`
    /// gives that running time for given paces, and grows as the paces get slower. If the jobs want too
    /// little at every price, or too much at every price, both sides of the bracket are the same.
    pub fn bracket(&self, available: f64, wanted: impl Fn(&Bands) -> f64) -> Bracket {
        let slow = self
            .breakpoints
            .partition_point(|breakpoint| wanted(&breakpoint.pace) <= available);
        let fast = &self.breakpoints[slow.saturating_sub(1)];
        let slow = &self.breakpoints[slow.min(self.breakpoints.len() - 1)];
        let mut bracket = Bracket {
            fast: fast.pace,
            slow: slow.pace,
            fast_levels: fast.levels,
            slow_levels: slow.levels,
            price: fast.price,
        };
        if let Some(curve) = self.curve.as_ref().filter(|_| fast.pace != slow.pace) {
            let price_at = |position: f64| fast.price + position * (slow.price - fast.price);
            let pace_at = |position: f64| self.curve_pace(curve, price_at(position));
            let (low, high) = regula_falsi(available, |position| wanted(&pace_at(position)));
            bracket = Bracket {
                fast: pace_at(low),
                slow: pace_at(high),
                price: price_at(low),
                ..bracket
            };
            if available - wanted(&bracket.fast) > wanted(&bracket.slow) - available {
                bracket.price = price_at(high);
            }
        }
        bracket
    }

    /// The price that a job with this much running time would pay for a little more.
    pub fn marginal_price(&self, work: &Bands, time: Ticks) -> f64 {
        self.bracket(time as f64 + breakpoint_tolerance(time), |pace| {
            self.time(work, pace)
        })
        .price
    }

    pub fn price(&self, rank: Rank) -> f64 {
        self.breakpoints[self.breakpoints.len() - 1 - usize::from(rank)].price
    }

    /// Counts the breakpoints, from the fastest, at which the running time of `work` satisfies `is_short`.
    /// The search starts at the breakpoint with the rank `near`, since a job's rank seldom moves far
    /// between calls.
    fn count_short(&self, work: &Bands, near: Rank, is_short: impl Fn(f64) -> bool) -> usize {
        let is_short = |point: usize| is_short(self.time(work, &self.breakpoints[point].pace));
        let start = self.breakpoints.len().saturating_sub(near.into());
        let mut count = start;
        while count < self.breakpoints.len() && is_short(count) {
            count += 1;
        }
        while count <= start && count > 0 && !is_short(count - 1) {
            count -= 1;
        }
        count
    }

    /// How much longer than `time` a job could run before it reaches its next slower breakpoint, and the
    /// price that the extra time is worth. A breakpoint within `rounding` ticks counts as reached already.
    /// `near` is a guess at the answer's rank.
    pub fn gain(&self, work: &Bands, time: Ticks, rounding: Ticks, near: Rank) -> Margin {
        let reached = (time + rounding) as f64 + breakpoint_tolerance(time);
        let next = self.count_short(work, near, |time| time <= reached).max(1);
        let longer = self
            .breakpoints
            .get(next)
            .map_or(time, |point| round_down(self.time(work, &point.pace)));
        Margin {
            rank: (self.breakpoints.len() - next) as Rank,
            time: longer - time,
        }
    }

    /// How much of `time` a job could give up before it reaches its next faster breakpoint, and the price
    /// that the lost time is worth. A job at top speed can give up nothing, and gets the highest rank.
    pub fn loss(&self, work: &Bands, time: Ticks, rounding: Ticks, near: Rank) -> Margin {
        let reached = (time - rounding) as f64 - breakpoint_tolerance(time);
        match self.count_short(work, near, |time| time < reached) {
            0 => Margin {
                rank: Rank::MAX,
                time: 0,
            },
            passed => Margin {
                rank: (self.breakpoints.len() - passed) as Rank,
                time: time - self.time(work, &self.breakpoints[passed - 1].pace).ceil() as Ticks,
            },
        }
    }

    /// The cheapest way to do `work` in at most `time`, slowest first. A stage of no more than
    /// `negligible` work is merged into its neighbour.
    pub fn stages(&self, work: &Bands, time: Ticks, negligible: f64) -> Vec<Stage> {
        let mut parts = SmallVec::<[(f64, f64); 2 * BANDS]>::new();
        self.mix(work, time as f64, |_, speed, work| {
            parts.push((speed, work))
        });
        parts.sort_by(|a, b| a.0.total_cmp(&b.0));
        parts.dedup_by(|next, kept| {
            let merge = next.0 == kept.0 || next.1.min(kept.1) <= negligible;
            if merge {
                *kept = (
                    if next.1 > kept.1 { next.0 } else { kept.0 },
                    kept.1 + next.1,
                );
            }
            merge
        });
        // Rounding may ask for a few ticks too many. They come off the slowest stage, where they
        // lose the least work.
        let mut left = time;
        let mut stages = Vec::with_capacity(parts.len());
        for &(speed, work) in parts.iter().rev() {
            let time = ((work / speed).round() as Ticks).max(1).min(left);
            left -= time;
            if time > 0 {
                stages.push(Stage { speed, time });
            }
        }
        stages.reverse();
        stages
    }

    /// The energy above idle if all of `work` is needed, and is done in `time`.
    pub fn energy_in(&self, work: &Bands, time: Ticks) -> f64 {
        let mut energy = 0.0;
        self.mix(work, time as f64, |_, speed, work| {
            energy += work / speed * (self.processor.power(speed) - self.idle_power)
        });
        energy
    }

    /// What a plan minimises: each band's energy, times the chance that it is needed.
    pub fn expected_energy(&self, work: &Bands, time: Ticks) -> f64 {
        let mut energy = 0.0;
        self.mix(work, time as f64, |band, speed, work| {
            energy += WEIGHTS[band] * work / speed * self.processor.power_above_idle(speed)
        });
        energy
    }

    /// Finds the cheapest mix of speeds that does `work` in `time`. Calls `part` for each piece of the mix,
    /// with the band, the speed and the work done at that speed.
    fn mix(&self, work: &Bands, time: f64, mut part: impl FnMut(usize, f64, f64)) {
        let Bracket {
            fast,
            slow,
            fast_levels,
            slow_levels,
            ..
        } = self.bracket(time, |pace| self.time(work, pace));
        let least = self.time(work, &fast);
        let most = self.time(work, &slow);
        let slowed = if most > least {
            ((time - least) / (most - least)).clamp(0.0, 1.0)
        } else {
            0.0
        };
        for band in (0..self.bands()).filter(|&band| work[band] > 0.0) {
            if let Some(curve) = &self.curve {
                let pace = fast[band] + slowed * (slow[band] - fast[band]);
                part(band, (1.0 / pace).clamp(curve.min_speed, 1.0), work[band]);
                continue;
            }
            for (level, fraction) in [
                (slow_levels[band], slowed),
                (fast_levels[band], 1.0 - slowed),
            ] {
                if fraction > 0.0 {
                    part(
                        band,
                        self.hull[usize::from(level)].speed,
                        work[band] * fraction,
                    );
                }
            }
        }
    }
}

/// A running time this close to a breakpoint's running time counts as being at the breakpoint. Half of the
/// tolerance is for the work that a plan may leave undone, and half is for rounding the time.
fn breakpoint_tolerance(time: Ticks) -> f64 {
    2.0 * tolerance(time as f64)
}

/// Rounds a running time down to whole ticks.
pub(super) fn round_down(time: f64) -> Ticks {
    /// Keeps a time that is whole but for floating-point error from losing a tick.
    const ALLOWANCE: f64 = 0.25;
    (time + ALLOWANCE) as Ticks
}

/// Narrows `[0, 1]` around the point where the rising `value` passes `target`, by the Illinois
/// variant of false position, until one end is on the target but for rounding.
pub(super) fn regula_falsi(target: f64, value: impl Fn(f64) -> f64) -> (f64, f64) {
    /// A relative miss this small is the rounding of a sum over many jobs.
    const ON_TARGET: f64 = 1e-13;
    /// Only a guard: the method converges faster than bisection, which would need 53 steps.
    const MOST_STEPS: usize = 100;
    let mut low = (0.0, value(0.0) - target);
    let mut high = (1.0, value(1.0) - target);
    let mut moved_low = None;
    for _ in 0..MOST_STEPS {
        let position = low.0 + (high.0 - low.0) * low.1 / (low.1 - high.1);
        if !(position > low.0 && position < high.0) {
            break;
        }
        let miss = value(position) - target;
        let (moved, stayed) = if miss <= 0.0 {
            (&mut low, &mut high)
        } else {
            (&mut high, &mut low)
        };
        *moved = (position, miss);
        if moved_low.replace(miss <= 0.0) == Some(miss <= 0.0) {
            stayed.1 /= 2.0;
        }
        if miss.abs() <= ON_TARGET * target {
            break;
        }
    }
    (low.0, high.0)
}
