//! A core whose clock is set once: the speed that its tasks need, and the power that it then draws.
//!
//! Powers here are long-run means, above that of the core's deepest sleep, so an empty core has 0.
//!
//! A core is awake in time for a periodic job. A sporadic job may find it asleep, and must then wait
//! for it to wake. The core can make up for that wait by running faster, or can be barred from the
//! sleep state. It takes whichever draws the less power.

use super::effort::Effort;
use super::linux;
use super::schedulability::{Load, Test};
use super::tested_task::{Supply, TestedTask};
use crate::model::{CoreSetting, Level, Processor, Speeds, States, Timebase, limits};

/// On a curve, the speed that a core needs is found to within this part of itself.
const SPEED_PRECISION: f64 = 1e-6;

/// The least speeds at which one core's tasks pass their test.
#[derive(Debug, Clone, Copy)]
pub struct Need {
    /// If the core never sleeps.
    pub awake: f64,
    /// If it may enter each of its sleep states. It is infinite if no speed makes up for waking late.
    asleep: [f64; limits::SLEEP_STATES],
}

impl Need {
    pub const NOTHING: Self = Self {
        awake: 0.0,
        asleep: [0.0; limits::SLEEP_STATES],
    };

    /// The need of tasks that are known to pass on a core that is set like this.
    pub fn met_by(setting: CoreSetting) -> Self {
        let asleep = |state| {
            if setting.barred.contains(state) {
                f64::INFINITY
            } else {
                setting.speed
            }
        };
        Self {
            awake: setting.speed,
            asleep: std::array::from_fn(asleep),
        }
    }
}

#[derive(Debug, Clone, Copy)]
pub struct FixedClock<'a> {
    processor: &'a Processor,
    /// The only level on offer, if the clock has been set.
    set_to: Option<Level>,
    /// The power of its deepest sleep, or else its idle power.
    least_power: f64,
    ticks_per_microsecond: f64,
    /// The most of the core's capacity that stated worst cases can fill, since their growth needs the rest.
    fill: f64,
    pub test: Test,
}

impl<'a> FixedClock<'a> {
    pub fn new(processor: &'a Processor, base: Timebase, test: Test) -> Self {
        Self {
            processor,
            set_to: None,
            least_power: processor.with_free_sleep().idle_power(),
            ticks_per_microsecond: base.scale(base.unit().per_microsecond()),
            fill: 1.0,
            test,
        }
    }

    #[must_use]
    pub fn at(self, speed: f64) -> Self {
        Self {
            set_to: Some(Level::new(speed, self.processor.power(speed))),
            ..self
        }
    }

    /// Takes note of how far the tasks have grown, which sharpens the bounds on power.
    pub fn keep_room_for(&mut self, tasks: &[TestedTask]) {
        let charged = tasks
            .iter()
            .map(|&task| self.charge(task))
            .filter(|task| task.rate() > 0.0);
        let fills = charged.map(|task| task.rate() / task.tested_rate());
        self.fill = fills.reduce(f64::max).unwrap_or(1.0);
    }

    /// The task with the costs of its starts on this core.
    pub fn charge(&self, task: TestedTask) -> TestedTask {
        task.charged(self.context_switch())
    }

    /// The work that a job gains each time that it starts or resumes.
    pub fn context_switch(&self) -> f64 {
        linux::context_switch_us(self.processor, self.test.for_linux) * self.ticks_per_microsecond
    }

    /// The levels on offer, slowest first. There are none on a curve that is not yet set.
    pub fn levels(&self) -> &[Level] {
        match &self.set_to {
            Some(level) => std::slice::from_ref(level),
            None => self.processor.levels(),
        }
    }

    pub fn top_speed(&self) -> f64 {
        self.levels().last().map_or(1.0, |level| level.speed)
    }

    /// Whether a job of this load may have to wait for the core to wake.
    pub fn wakes_late(&self, load: Load) -> bool {
        // Linux wakes a core only when a timer or an interrupt has come.
        load.wakes_late || self.test.for_linux && !load.is_empty()
    }

    /// What a core that is set like this gives to tasks with this load.
    pub fn supply(&self, setting: CoreSetting, load: Load) -> Supply {
        let waking = if self.wakes_late(load) {
            self.processor.longest_wake_us(setting.barred)
        } else {
            0.0
        };
        self.supply_at(setting.speed, waking * self.ticks_per_microsecond)
    }

    fn supply_at(&self, speed: f64, delay: f64) -> Supply {
        Supply {
            speed,
            delay,
            top_speed: self.processor.top_speed(),
            microsecond: self.ticks_per_microsecond,
        }
    }

    /// What the tasks need, given that it is no less than `known`. `None` if no speed is enough.
    pub fn need(
        &self,
        tasks: &[TestedTask],
        load: Load,
        known: &Need,
        effort: &mut Effort,
    ) -> Option<Need> {
        let awake = self.least_speed(tasks, load, 0.0, known.awake, effort)?;
        let mut need = Need {
            awake,
            ..Need::NOTHING
        };
        for (index, state) in self.processor.sleep_states().iter().enumerate() {
            let from = awake.max(known.asleep[index]);
            need.asleep[index] = if self.wakes_late(load) && from.is_finite() {
                let delay = state.latency_us * self.ticks_per_microsecond;
                self.least_speed(tasks, load, delay, from, effort)
                    .unwrap_or(f64::INFINITY)
            } else {
                from
            };
        }
        Some(need)
    }

    /// The slowest speed on offer at which the tasks pass the test, on a core that takes `delay` to
    /// wake. No speed below `from` is tried.
    pub fn least_speed(
        &self,
        tasks: &[TestedTask],
        load: Load,
        delay: f64,
        from: f64,
        effort: &mut Effort,
    ) -> Option<f64> {
        let mut passes = |speed: f64| {
            self.test
                .passes(tasks, load, self.supply_at(speed, delay), effort)
        };
        if let (Speeds::Curve(curve), None) = (self.processor.speeds(), self.set_to) {
            let slowest = curve.min_speed.max(limits::SLOWEST_LEVEL);
            let mut low = (load.tested_rate / self.test.most_load())
                .max(from)
                .clamp(slowest, 1.0);
            if passes(low) {
                return Some(low);
            }
            if !passes(1.0) {
                return None;
            }
            let mut high = 1.0;
            while high - low > SPEED_PRECISION * high {
                let middle = low.midpoint(high);
                *(if passes(middle) { &mut high } else { &mut low }) = middle;
            }
            return Some(high);
        }
        let is_too_slow = |level: &Level| {
            level.speed < from || self.test.capacity(level.speed) < load.tested_rate
        };
        let levels = self.levels();
        let (first, faster) = levels[levels.partition_point(is_too_slow)..].split_first()?;
        if passes(first.speed) {
            return Some(first.speed);
        }
        let enough = faster.get(faster.partition_point(|level| !passes(level.speed)));
        enough.map(|level| level.speed)
    }

    /// Calls `visit` with each level that meets the need and may be the best, where further work is
    /// worth `dual`.
    fn for_levels(&self, need: &Need, dual: f64, mut visit: impl FnMut(Level)) {
        let (Speeds::Curve(curve), None) = (self.processor.speeds(), self.set_to) else {
            let levels = self.levels().iter().copied();
            return levels
                .filter(|level| level.speed >= need.awake)
                .for_each(visit);
        };
        let idle = self.processor.idle_power();
        let at_rest = [
            Some(idle),
            (self.least_power < idle).then_some(self.least_power),
        ];
        let cheapest = at_rest
            .into_iter()
            .flatten()
            .map(|power| curve.best_speed(0.0, power));
        // The speed at which the curve's slope is the dual, which is best for a core that is kept full.
        let when_full =
            (dual / (curve.exponent * curve.coefficient)).powf(1.0 / (curve.exponent - 1.0));
        let asleep = need.asleep[..self.processor.sleep_states().len()].iter();
        let faster = asleep.filter(|&&least| least > need.awake && least.is_finite());
        for speed in cheapest.chain((dual > 0.0).then_some(when_full)) {
            for &least in [&need.awake].into_iter().chain(faster.clone()) {
                let speed = speed
                    .max(least)
                    .max(curve.min_speed)
                    .clamp(limits::SLOWEST_LEVEL, 1.0);
                visit(Level::new(speed, curve.power(speed)));
            }
        }
    }

    /// The cheapest way for the core to spend its idle time at this level: its power, and its sleep
    /// state, unless it stays awake. What sleep saves is an estimate, which takes the idle time as one
    /// gap in each shortest period.
    fn rest(&self, level: Level, load: Load, need: &Need) -> (f64, Option<usize>) {
        let idle = self.processor.idle_power();
        let resting = |power: f64| (1.0 - load.rate / level.speed) * (power - self.least_power);
        let mut best = (resting(idle), None);
        for (index, state) in self.processor.sleep_states().iter().enumerate() {
            let lost = state.break_even_us.max(state.latency_us) * self.ticks_per_microsecond;
            let power = resting(state.power) + (idle - state.power) * lost * load.frequency;
            if power < best.0 && need.asleep[index] <= level.speed {
                best = (power, Some(index));
            }
        }
        best
    }

    pub fn power(&self, level: Level, load: Load, need: &Need) -> f64 {
        load.rate / level.speed * (level.power - self.least_power) + self.rest(level, load, need).0
    }

    /// The cheapest setting at this speed, and its power. A core that wakes late is barred from every
    /// state that takes longer to leave than the one that it is best off in.
    pub fn setting(&self, speed: f64, load: Load, need: &Need) -> (CoreSetting, f64) {
        let level = Level::new(speed, self.processor.power(speed));
        let states = self.processor.sleep_states();
        let affordable = self
            .rest(level, load, need)
            .1
            .map_or(0.0, |best| states[best].latency_us);
        let is_barred =
            |&state: &usize| self.wakes_late(load) && states[state].latency_us > affordable;
        let barred: States = (0..states.len()).filter(is_barred).collect();
        (CoreSetting { speed, barred }, self.power(level, load, need))
    }

    /// The speed that meets the need for the least power, and that power.
    pub fn cheapest(&self, load: Load, need: &Need) -> (f64, f64) {
        let mut best = (self.top_speed(), f64::INFINITY);
        self.for_levels(need, 0.0, |level| {
            let power = self.power(level, load, need);
            if power < best.1 {
                best = (level.speed, power);
            }
        });
        best
    }

    /// The least that the core's power can be, less `dual` for each unit of work that it takes on
    /// beyond `load`. Power is concave in the work, so the best is to take on none or all that fits.
    pub fn net_power(&self, load: Load, need: &Need, dual: f64) -> f64 {
        let mut best = f64::INFINITY;
        self.for_levels(need, dual, |level| {
            let mut full = load;
            full.rate = (self.fill * self.test.capacity(level.speed)).max(load.rate);
            let when_full = self.power(level, full, need) - dual * (full.rate - load.rate);
            best = best.min(self.power(level, load, need)).min(when_full);
        });
        best
    }

    /// The least energy for a unit of work, at any speed from `least` up.
    pub fn least_work_cost(&self, least: f64) -> f64 {
        let mut best = f64::INFINITY;
        self.for_levels(&Need::met_by(CoreSetting::at(least)), 0.0, |level| {
            best = best.min((level.power - self.least_power) / level.speed)
        });
        best
    }

    /// What a further unit of work costs as the core fills up: the slopes of its levels' convex hull.
    pub fn marginal_costs(&self) -> Vec<f64> {
        /// A curve is sampled at this many levels.
        const SAMPLES: usize = 48;
        let mut levels = match (self.processor.speeds(), self.set_to) {
            (_, Some(level)) => vec![level],
            (Speeds::Levels(_), None) => self.processor.with_free_sleep().hull(),
            (Speeds::Curve(curve), None) => curve.levels(SAMPLES).into_iter().rev().collect(),
        };
        levels.insert(0, Level::new(0.0, self.least_power));
        let slope =
            |pair: &[Level]| (pair[1].power - pair[0].power) / (pair[1].speed - pair[0].speed);
        levels
            .windows(2)
            .map(slope)
            .chain([self.least_work_cost(0.0)])
            .collect()
    }
}
