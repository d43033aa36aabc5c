//! A horizon for a scenario that gives none, and whose hyperperiod is unknown or past the limits.
//!
//! A run that ends in the middle of a task's period has that task's last job, but none of the jobs
//! that would have shared the cores with it after the horizon. So the choice is the length, among
//! those that run in seconds, that is a whole multiple of the most periods.

use std::fmt;

use super::{GammaSource, InputError, Scenario, Task, TimeUnit, Workload, limits};
use crate::text::{count, grouped, plural, rounded};

/// A run with this many jobs takes seconds.
const JOBS: f64 = 50_000.0;
/// A run with this many pairs of a job and an interval in its lifespan also takes seconds.
const PAIRS: f64 = 2_500_000.0;
/// A run may be longer by this factor, if it then holds a period of the slowest task.
const MOST_OVERSHOOT: f64 = 2.0;
/// If a horizon passes a limit, the next try is shorter by this factor.
const SHRINK: f64 = 4.0;
/// Multiples of two periods that are this close, relatively, differ only by rounding.
pub(super) const SAME_LENGTH: f64 = 1e-14;
/// The digits of a horizon that are free of rounding, so that 33 periods at 3.3 Hz are 10 s.
const DIGITS: usize = 14;

/// A horizon that the user did not give. It displays as the note that says so.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct ChosenHorizon {
    pub time: f64,
    unit: TimeUnit,
    jobs: usize,
    periodic_tasks: usize,
    /// The number of tasks whose period divides the horizon.
    whole_tasks: usize,
    holds_longest_period: bool,
}

impl fmt::Display for ChosenHorizon {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let time = format!("{} {}", grouped(self.time, 7), self.unit.symbol());
        let jobs = plural(self.jobs, "job");
        let fit = if !self.holds_longest_period {
            "less than the longest period".to_owned()
        } else if self.whole_tasks == self.periodic_tasks {
            "whole periods of every task".to_owned()
        } else {
            let (whole, all) = (count(self.whole_tasks), count(self.periodic_tasks));
            format!("whole periods of {whole} of the {all} periodic tasks")
        };
        let why = if self.whole_tasks < self.periodic_tasks {
            ", and the hyperperiod is past the limits"
        } else {
            ""
        };
        write!(
            f,
            "no horizon is given{why}, so {time} is used ({jobs}, {fit}); choose another with --horizon"
        )
    }
}

/// The horizon that [`expand`] chooses, if it has to.
pub fn chosen(scenario: Scenario) -> Option<ChosenHorizon> {
    if !scenario.lacks_horizon() {
        return None;
    }
    expand(scenario).ok()?.1
}

/// The scenario's jobs. If a horizon has to be chosen, the workload's scenario has it as its own,
/// so whatever is made from that has the same jobs.
pub fn expand(mut scenario: Scenario) -> Result<(Workload, Option<ChosenHorizon>), InputError> {
    if !scenario.lacks_horizon() {
        return Ok((Workload::new(scenario)?, None));
    }
    scenario.platform()?;
    scenario.check()?;
    if let Ok(workload) = Workload::plannable(scenario.clone()) {
        return Ok((workload, None));
    }

    let mut periods: Vec<f64> = scenario.tasks.iter().filter_map(Task::period).collect();
    periods.sort_by(f64::total_cmp);
    let (shortest, longest) = (periods[0], periods[periods.len() - 1]);
    let (start, mut most) = start_and_most_length(&scenario, longest);
    loop {
        let (length, whole_tasks) = best_length(&periods, most.max(shortest));
        let time = rounded(start + length, DIGITS);
        scenario.horizon = Some(time);
        match Workload::plannable(scenario.clone()) {
            Ok(workload) => {
                let chosen = ChosenHorizon {
                    time,
                    unit: scenario.time_unit,
                    jobs: workload.jobs().len(),
                    periodic_tasks: periods.len(),
                    whole_tasks,
                    holds_longest_period: longest <= most.max(shortest),
                };
                return Ok((workload, Some(chosen)));
            }
            Err(error) if most <= shortest => return Err(error),
            Err(_) => most = length / SHRINK,
        }
    }
}

/// The instant from which periods are counted, and the longest time after it for which a run still
/// takes seconds. The instant is the latest first arrival, as for the hyperperiod, unless the time
/// until then would take up most of the run.
fn start_and_most_length(scenario: &Scenario, longest_period: f64) -> (f64, f64) {
    let periodic = || {
        let tasks = scenario.tasks.iter();
        tasks.filter_map(|task| Some((task, task.period()?)))
    };
    let arrival_rate: f64 = periodic().map(|(_, period)| 1.0 / period).sum();
    // Each job adds about one interval, which lies in the lifespan of every job that is live.
    let live_jobs: f64 = periodic()
        .map(|(task, period)| task.deadline / period)
        .sum();
    let affordable = JOBS.min(PAIRS / live_jobs) / arrival_rate;

    let first = periodic()
        .map(|(task, _)| task.arrival(0))
        .fold(f64::INFINITY, f64::min);
    let last = scenario
        .tasks
        .iter()
        .map(|task| task.arrival(0))
        .fold(first, f64::max);
    let start = if last - first <= affordable / 2.0 {
        last
    } else {
        first
    };
    let usual = affordable - (start - first);
    let lengthened = MOST_OVERSHOOT * affordable - (start - first);
    let most = if usual < longest_period && longest_period <= lengthened {
        lengthened
    } else {
        usual
    };

    // Leave room within the range of times for any γ, so that the choice does not depend on γ.
    let least_work = scenario
        .tasks
        .iter()
        .filter_map(|task| task.wcet(&scenario.processor, scenario.time_unit).ok())
        .fold(f64::INFINITY, f64::min);
    let resolvable = limits::TIME_RANGE * GammaSource::LEAST_DRAW * least_work - start;
    (start, most.min(resolvable.max(longest_period)))
}

/// The length up to `most` that is a multiple of the most periods, and the number of those periods.
/// It is at least the longest period that fits. A tie goes to the longest length, where the end of
/// the run matters least, but a multiple of every period is taken at once. `periods` must be
/// sorted, and the first must be at most `most`.
pub(super) fn best_length(periods: &[f64], most: f64) -> (f64, usize) {
    let fitting = &periods[..periods.partition_point(|&period| period <= most)];
    let least = fitting[fitting.len() - 1];
    let mut multiples: Vec<f64> = fitting
        .iter()
        .flat_map(|&period| {
            let multiples = (1..).map(move |times| f64::from(times) * period);
            multiples.take_while(|&length| length <= most * (1.0 + SAME_LENGTH))
        })
        .filter(|&length| length >= least * (1.0 - SAME_LENGTH))
        .collect();
    multiples.sort_by(f64::total_cmp);
    let lengths = || {
        multiples
            .chunk_by(|shorter, longer| longer - shorter <= SAME_LENGTH * longer)
            .map(|same| (same[0], same.len()))
    };
    lengths()
        .find(|&(_, tasks)| tasks == periods.len())
        .or_else(|| lengths().max_by_key(|&(_, tasks)| tasks))
        .unwrap_or((least, 1))
}
