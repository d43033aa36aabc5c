//! Measures the power in the long run, by simulating the periodic tasks. A *cycle* is a hyperperiod.

use std::ops::Range;

use crate::model::{PeriodicSet, Ticks, Timebase, Workload};
use crate::simulator::{Basis, JobOutcome, Outcome, RunError};
use crate::study::Estimate;

/// A run is lengthened until its error is at most this fraction of the power, or the budget is spent.
const WANTED_ERROR: f64 = 0.01;
/// An error of up to this fraction of the power is reported as 0. Such an error comes from the rounding of
/// times and of the planners' optima.
const ROUNDING_ERROR: f64 = 1e-6;
/// A run may pass its budget by this factor, if that lets it hold one whole cycle.
const OVERDRAFT: usize = 4;
/// The middle of a run is divided into this many batches, if it is long enough. The middle is also made a
/// multiple of this many cycles long. So it holds whole repeats of a schedule that repeats only after 2, 3,
/// 4 or 6 cycles.
const BATCHES: f64 = 12.0;
/// Where γ is random, the spread of fewer batches than this says next to nothing about the error.
const LEAST_BATCHES: f64 = 4.0;
/// Where γ is random, the first try is made long enough for this many jobs, if the budget allows. With
/// fewer draws of γ, the batches may agree by chance and make the error look small.
const LEAST_DRAWS: usize = 400;
/// Two things distort a short run: a plan can put work off into the idle time at the run's end, and a
/// policy that learns needs time to do so. Where either can happen, the first try lasts this many times as
/// long as it takes for every task's first job to be due, if the budget allows.
const SETTLED_AFTER: f64 = 48.0;
/// Where the arrivals never repeat, a run must last this many of the longest periods.
const LEAST_PERIODS: f64 = 24.0;
/// If more than this part of the load would draw its γ only a few times in a run, the run's power is mostly
/// chance. It is then better to run tasks with shorter periods at the same load.
const MOST_LEFT_TO_CHANCE: f64 = 0.05;

#[derive(Debug, Clone, Copy)]
pub struct Reading {
    pub power: f64,
    /// Half the width of the power's 95% interval, if that is known.
    pub error: Option<f64>,
    /// The time over which the power was measured.
    pub length: f64,
    /// The jobs that arrived in that time, and were missed or rejected.
    pub lost_jobs: usize,
}

/// What a policy carries from one hyperperiod into the next, once every job has ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Memory {
    Nothing,
    /// Which cores sleep, the levels of their clocks, and on a board the modes that they last ran in.
    Cores,
    /// What the policy has learnt about running times. A policy that runs as another program counts here
    /// too, since it may remember anything.
    Anything,
}

pub type Runner<'a> = &'a mut dyn FnMut(Workload) -> Result<Outcome, RunError>;

pub struct Meter<'a> {
    pub set: &'a PeriodicSet,
    /// The most jobs in a run, but for the [`OVERDRAFT`]. It counts jobs and not seconds, so that
    /// every machine gets the same answer.
    pub budget: usize,
    pub memory: Memory,
    pub run: Runner<'a>,
}

impl Meter<'_> {
    /// `None` if the tasks repeat too slowly to be run within the budget.
    pub fn read(&mut self) -> Result<Option<Reading>, RunError> {
        let set = self.set;
        let [most, most_for_one] = [1, OVERDRAFT].map(|times| set.time_for(times * self.budget));
        let lead = 2.0 * set.reach();
        if let Some(cycle) = set
            .cycle
            .filter(|&cycle| set.is_closed() && cycle <= most_for_one)
        {
            let is_long = lead + LEAST_BATCHES * cycle > most;
            if is_long || self.memory == Memory::Nothing && !set.has_draws() {
                let cycles = if set.has_draws() {
                    (most / cycle).floor().max(1.0)
                } else {
                    1.0
                };
                let reading = self.of_whole_run(cycles * cycle)?;
                if is_long || reading.is_some_and(|reading| reading.error == Some(0.0)) {
                    return Ok(reading);
                }
            }
        }
        let period = set.longest_period();
        match set.cycle {
            Some(cycle) if lead + cycle <= most_for_one => self.of_middle(cycle, most),
            _ if lead + LEAST_PERIODS * period <= most => self.of_middle(period, most),
            _ => Ok(None),
        }
    }

    /// Whether slow tasks with much of the load would draw their γ only a few times in a run.
    pub fn is_left_to_chance(&self) -> bool {
        let [most, most_for_one] =
            [1, OVERDRAFT].map(|times| self.set.time_for(times * self.budget));
        let one_cycle = self.set.cycle.filter(|&cycle| cycle <= most_for_one);
        let longest_run = most.max(one_cycle.unwrap_or(0.0));
        self.set
            .share_drawn_more_rarely(longest_run / LEAST_BATCHES)
            > MOST_LEFT_TO_CHANCE
    }

    /// For tasks that repeat too slowly to be run whole: how many jobs are lost in the part that can be run.
    pub fn lost_at_first(&mut self) -> Result<usize, RunError> {
        let length = self.set.time_for(self.budget / 3);
        match self.set.runnable_until(length) {
            Ok(workload) => Ok(lost(&(self.run)(workload)?, 0.0..length)),
            Err(_) => Ok(0),
        }
    }

    /// `None` if a run until `horizon` would be too large for [`crate::model::limits`].
    fn run_until(&mut self, horizon: f64) -> Result<Option<Outcome>, RunError> {
        self.set.until(horizon).ok().map(&mut self.run).transpose()
    }

    /// Measures one run of this `length`, and takes the long run to be that run repeated for ever. The
    /// caller must make sure that no job's lifespan crosses the run's end.
    pub fn of_whole_run(&mut self, length: f64) -> Result<Option<Reading>, RunError> {
        let Some(outcome) = self.run_until(length)? else {
            return Ok(None);
        };
        let workload = &outcome.workload;
        let end = workload.timebase().snap(length);
        // Late jobs may run on after `length`. The cores' sleep is then counted over that longer time.
        let slept = outcome.span.max(end);
        let power = outcome.energy.on(Basis::AboveIdle) / length + workload.platform().idle_power()
            - saving_when_repeated(&outcome, slept) / slept as f64;
        let error = match self.memory {
            _ if slept > end + Timebase::SAME_INSTANT => None,
            Memory::Anything => None,
            _ if self.set.has_draws() => self.batches(&outcome, 0.0..length, None).ci95,
            // The cores' state at the start affects about one job on each core. So the error is taken as
            // the fraction of the jobs that this makes, times the power.
            Memory::Cores => Some(power * workload.cores() as f64 / outcome.counts.jobs as f64),
            Memory::Nothing => Some(0.0),
        };
        let lost_jobs = lost(&outcome, 0.0..length);
        Ok(Some(Reading {
            power,
            error,
            length,
            lost_jobs,
        }))
    }

    /// Compares a short run with a run that is longer by a whole number of `unit`s. The `unit` is a cycle
    /// or, if cycles are too long, the longest period. The longer run is lengthened until the error is
    /// small, or until it lasts `most`.
    fn of_middle(&mut self, unit: f64, most: f64) -> Result<Option<Reading>, RunError> {
        let set = self.set;
        let needs_time = !set.is_closed() || self.memory == Memory::Anything;
        let settling = if needs_time {
            SETTLED_AFTER * set.reach()
        } else {
            0.0
        };
        let drawing = if set.has_draws() {
            set.time_for(LEAST_DRAWS)
        } else {
            0.0
        };
        let wanted = settling.max(drawing).max(BATCHES * unit);
        let lead = (2.0 * set.reach()).max(wanted.min(most) / 4.0);
        let whole_batches = |units: f64| {
            if units > BATCHES {
                units - units % BATCHES
            } else {
                units
            }
        };
        let most_units = whole_batches(((most - lead) / unit).floor().max(1.0));
        let units_for = |time: f64| (BATCHES * (time / unit / BATCHES).ceil()).min(most_units);
        let Some(short) = self.run_until(lead)? else {
            return Ok(None);
        };
        let mut units = units_for(wanted);
        // With random γ a second try is often needed. If it could not be twice as long, it is made first.
        if set.has_draws() && 2.0 * units > most_units {
            units = most_units;
        }
        let mut reading = None;
        while let Some(long) = self.run_until(lead + units * unit)? {
            let cycles = (Some(unit) == set.cycle).then_some(units);
            let own = self.compare(&short, &long, lead, units * unit, cycles);
            reading = Some(own);
            let excess = own
                .error
                .map_or(f64::INFINITY, |error| error / (WANTED_ERROR * own.power));
            if excess <= 1.0 || own.power == 0.0 || units == most_units {
                break;
            }
            // The error falls with the square root of the length. Asking for 1.5 times the length that this
            // predicts, and at least twice the last length, usually avoids another try.
            units = units_for(own.length * (1.5 * excess * excess).max(2.0));
        }
        Ok(reading)
    }

    /// Estimates the power in two ways. The first is the energy that the long run uses beyond the short
    /// run, divided by the extra time. That cancels whatever happens only at the start or the end of a run.
    /// The second is the mean of batches from the middle of the long run.
    ///
    /// The first estimate is reported, unless jobs were lost. The error is half the width of the batches'
    /// 95% interval or, if that is larger, the gap between the reported power and the batches' mean.
    fn compare(
        &self,
        short: &Outcome,
        long: &Outcome,
        lead: f64,
        length: f64,
        cycles: Option<f64>,
    ) -> Reading {
        let during = lead / 2.0..lead / 2.0 + length;
        let middle = self.batches(long, during.clone(), cycles);
        let lost_jobs = lost(long, during);
        let more = |of: fn(&Outcome) -> f64| of(long) - of(short);
        let added = more(|run| run.energy.on(Basis::AboveIdle)) / length
            + more(|run| run.energy.idle_floor - run.energy.sleep_saving)
                / more(|run| run.workload.timebase().time(run.span));
        // If jobs are lost, late work may pile up and be done after the last arrival. An endless run would
        // never get to that work, so the middle of the run is then the better estimate.
        let power = if lost_jobs > 0 { middle.mean } else { added };
        let error = middle
            .ci95
            .map(|spread| spread.max((power - middle.mean).abs()));
        let error = error.map(|error| {
            if error > ROUNDING_ERROR * power {
                error
            } else {
                0.0
            }
        });
        Reading {
            power,
            error,
            length,
            lost_jobs,
        }
    }

    /// The mean power `during` part of a run, with an error from the spread among equal batches of that
    /// part. `cycles` is how many cycles the part lasts. If that is unknown or too few, the longest periods
    /// in it are counted instead. With too few of those there is one batch, and no error.
    fn batches(&self, outcome: &Outcome, during: Range<f64>, cycles: Option<f64>) -> Estimate {
        let length = during.end - during.start;
        let least_cycles = if self.set.has_draws() {
            LEAST_BATCHES
        } else {
            2.0
        };
        let periods = (length / self.set.longest_period()).round();
        let count = match cycles {
            Some(cycles) if cycles >= least_cycles => cycles.min(BATCHES),
            _ if periods >= LEAST_BATCHES => periods.min(BATCHES),
            _ => 1.0,
        };
        let base = outcome.workload.timebase();
        let edge = |index: usize| base.ticks(during.start + length * index as f64 / count);
        let steps = outcome.power_steps(Basis::Total);
        let powers =
            (0..count as usize).map(|index| mean_power(&steps, edge(index)..edge(index + 1)));
        Estimate::of(powers).unwrap_or(Estimate {
            mean: 0.0,
            ci95: None,
        })
    }
}

/// The mean power over `during`. Each of `steps` is an instant and the power from that instant on. The
/// first step is at time 0.
fn mean_power(steps: &[(Ticks, f64)], during: Range<Ticks>) -> f64 {
    let steps = &steps[steps.partition_point(|step| step.0 <= during.start) - 1..];
    let steps = &steps[..steps.partition_point(|step| step.0 < during.end)];
    let ends = steps.iter().skip(1).map(|step| step.0).chain([during.end]);
    let energies = steps
        .iter()
        .zip(ends)
        .map(|(&(start, power), end)| power * (end - start.max(during.start)) as f64);
    energies.sum::<f64>() / (during.end - during.start) as f64
}

/// How many of the jobs that arrive in this time are missed or rejected.
fn lost(outcome: &Outcome, during: Range<f64>) -> usize {
    let base = outcome.workload.timebase();
    let during = base.snap(during.start)..base.snap(during.end);
    let jobs = outcome.workload.jobs().iter().zip(&outcome.job_outcomes);
    jobs.filter(|(job, end)| {
        during.contains(&job.arrival) && !matches!(end, JobOutcome::Finished(_))
    })
    .count()
}

/// The energy that sleep saves in one run of this `length`, if the run is repeated for ever. Each core's
/// idle time at the end of one run then joins its idle time at the start of the next. A core that never
/// runs stays in its deepest state, and never pays for falling asleep.
fn saving_when_repeated(outcome: &Outcome, length: Ticks) -> f64 {
    let barred = |core: usize| Some(outcome.pinning()?.setting(core)?.barred);
    let table = (outcome.workload.sleep_table()).without(|core| barred(core).unwrap_or_default());
    let mut busy: Vec<Option<(Ticks, Ticks)>> = vec![None; outcome.workload.cores()];
    for segment in &outcome.segments {
        busy[segment.core].get_or_insert((segment.start, 0)).1 = segment.end;
    }
    let is_between = |core: usize, time: Ticks| {
        busy[core].is_some_and(|(first, last)| (first..last).contains(&time))
    };
    let between = outcome
        .sleeps
        .iter()
        .filter(|sleep| is_between(sleep.core, sleep.start));
    let around = busy.iter().enumerate().map(|(core, busy)| match busy {
        Some((first, last)) => table.best_saving(core, *last, length + first),
        None => table.deepest_saving(core) * length as f64,
    });
    table.total_saving(between) + around.sum::<f64>()
}
