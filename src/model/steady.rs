//! A stretch of the long run, in which every periodic task keeps arriving.
//!
//! A job whose window crosses either end of the stretch keeps the part of its work that lies inside.
//! So a task whose deadline is its period has its true utilisation in any stretch, however short.

use super::horizon::{SAME_LENGTH, best_length};
use super::{
    Gamma, GammaSource, InputError, Overrides, Release, Scenario, Task, Work, Workload, limits,
};
use crate::text::rounded;

/// A stretch may have this many pairs of a job and an interval for each job that it may have.
const PAIRS_PER_JOB: f64 = 200.0;
/// How many tasks' arrivals are tried as the start of a stretch.
const STARTS_TRIED: usize = 64;

/// The periodic tasks of a scenario, with the others left out.
#[derive(Debug, Clone)]
pub struct PeriodicSet {
    scenario: Scenario,
    /// Shortest first.
    periods: Vec<f64>,
    /// `None` past the limit on jobs.
    pub hyperperiod: Option<f64>,
}

/// What a periodic task asks for in the long run.
#[derive(Debug, Clone, Copy)]
pub struct Load {
    pub wcet: f64,
    pub period: f64,
    pub deadline: f64,
}

impl PeriodicSet {
    /// `None` if no task is periodic.
    pub fn of(scenario: &Scenario) -> Option<Self> {
        let mut periods: Vec<f64> = scenario.tasks.iter().filter_map(Task::period).collect();
        periods.sort_by(f64::total_cmp);
        let longest = *periods.last()?;
        let most = limits::JOBS as f64 / arrival_rate(&periods);
        let multiples = (1..).map(|times| f64::from(times) * longest);
        let hyperperiod = multiples
            .take_while(|&length| length <= most)
            .find(|&length| {
                periods
                    .iter()
                    .rev()
                    .all(|&period| is_multiple(length, period))
            });
        let mut scenario = scenario.clone();
        scenario.tasks.retain(|task| task.period().is_some());
        Some(Self {
            scenario,
            periods,
            hyperperiod: hyperperiod.map(|length| rounded(length, 14)),
        })
    }

    /// The same tasks, all announced, with every job needing its worst case.
    #[must_use]
    pub fn at_worst_case(mut self) -> Self {
        self.scenario = self.scenario.with(&Overrides {
            gamma: Some(GammaSource::Fixed(Gamma::WORST_CASE)),
            ..Overrides::default()
        });
        self.scenario
            .tasks
            .iter_mut()
            .for_each(|task| task.announced = true);
        self
    }

    /// Only the announced tasks, if there are any.
    pub fn announced(mut self) -> Option<Self> {
        self.scenario.tasks.retain(|task| task.announced);
        Self::of(&self.scenario)
    }

    pub fn loads(&self) -> impl Iterator<Item = Load> {
        self.scenario.tasks.iter().filter_map(|task| {
            Some(Load {
                wcet: task
                    .wcet(&self.scenario.processor, self.scenario.time_unit)
                    .ok()?,
                period: task.period()?,
                deadline: task.deadline,
            })
        })
    }

    /// The workload's horizon, if its jobs are just those of whole hyperperiods of these tasks.
    pub fn whole_length_of(&self, workload: &Workload) -> Option<f64> {
        let own = workload.scenario();
        let horizon = own.effective_horizon().ok()??;
        let stays_inside = |task: &Task| task.period() >= Some(task.arrival(0) + task.deadline);
        let jobs: f64 = self
            .periods
            .iter()
            .map(|period| (horizon / period).round())
            .sum();
        let is_whole = is_multiple(horizon, self.hyperperiod?)
            && self.ends_cycles(horizon)
            && own.tasks.iter().all(stays_inside);
        (is_whole && jobs == workload.jobs().len() as f64).then_some(horizon)
    }

    fn gammas(&self) -> impl Iterator<Item = (&GammaSource, f64)> {
        let tasks = self.scenario.tasks.iter();
        tasks.filter_map(|task| {
            Some((
                task.gamma.as_ref().or(self.scenario.gamma.as_ref())?,
                task.period()?,
            ))
        })
    }

    /// Whether any task's γ is drawn at random.
    pub fn has_draws(&self) -> bool {
        self.gammas()
            .any(|(source, _)| !matches!(source, GammaSource::Fixed(_) | GammaSource::Cycle(_)))
    }

    /// Whether each task with a list of γ goes through that a whole number of times.
    fn ends_cycles(&self, length: f64) -> bool {
        self.gammas().all(|(source, period)| match source {
            GammaSource::Cycle(cycle) => is_multiple(length, period * cycle.len() as f64),
            _ => true,
        })
    }

    /// A multiple of `length`, with up to `jobs` jobs, that is long enough to represent every γ
    /// that varies from job to job.
    pub fn repeated(&self, length: f64, jobs: usize) -> f64 {
        let most = ((self.longest_with(jobs) / length) as usize).max(1);
        let mut whole = (1..=most).filter(|&times| self.ends_cycles(times as f64 * length));
        let times = if self.has_draws() {
            whole.next_back()
        } else {
            whole.next()
        };
        length * times.unwrap_or(most) as f64
    }

    /// The same tasks, each with its true utilisation in a stretch of this length. One whose deadline
    /// is not its period could otherwise be live for all of the stretch, or for none of it. So all
    /// its times are scaled until a whole number of its periods fit.
    #[must_use]
    pub fn fitted_to(&self, length: f64) -> Self {
        let mut set = self.clone();
        for (task, load) in set.scenario.tasks.iter_mut().zip(self.loads()) {
            if load.deadline != load.period && !is_multiple(length, load.period) {
                let period = length / (length / load.period).round().max(1.0);
                let scale = period / load.period;
                task.release = Release::Periodic {
                    offset: scale * task.arrival(0),
                    period,
                };
                (task.work, task.deadline) = (Work::Time(scale * load.wcet), scale * load.deadline);
            }
        }
        set
    }

    /// The hyperperiod, if it has at most `jobs` jobs.
    pub fn hyperperiod_within(&self, jobs: usize) -> Option<f64> {
        self.hyperperiod
            .filter(|&length| length <= self.longest_with(jobs))
    }

    /// The length of a stretch with at most about `jobs` jobs: the hyperperiod, or else a multiple
    /// of as many periods as possible.
    pub fn length_within(&self, jobs: usize) -> f64 {
        let best = || best_length(&self.periods, self.longest_with(jobs).max(self.periods[0])).0;
        self.hyperperiod_within(jobs).unwrap_or_else(best)
    }

    fn longest_with(&self, jobs: usize) -> f64 {
        let live: f64 = self.loads().map(|load| load.deadline / load.period).sum();
        jobs as f64 * (PAIRS_PER_JOB / live).min(1.0) / arrival_rate(&self.periods)
    }

    /// A stretch of this length. It starts at the arrival that cuts the least work.
    pub fn stretch(&self, length: f64) -> Result<Workload, InputError> {
        let tasks = &self.scenario.tasks;
        // The arrival of the task's first job that is still live at `start`, counted from then.
        let first_live = |task: &Task, period: f64, start: f64| {
            let due = task.arrival(0) + task.deadline - start;
            task.arrival(0) - start + ((-due / period).floor() + 1.0) * period
        };
        let cut_density = |start: f64| -> f64 {
            let own = tasks.iter().zip(self.loads());
            let cut = own.filter(|(task, load)| first_live(task, load.period, start) < 0.0);
            cut.map(|(_, load)| load.wcet / load.deadline).sum()
        };
        let starts = tasks.iter().take(STARTS_TRIED).map(|task| task.arrival(0));
        let start = starts
            .map(|start| (cut_density(start), start))
            .min_by(|a, b| a.0.total_cmp(&b.0));
        let mut scenario = self.scenario.clone();
        for (task, load) in scenario.tasks.iter_mut().zip(self.loads()) {
            let offset = first_live(task, load.period, start.map_or(0.0, |(_, start)| start));
            task.release = Release::Periodic {
                offset,
                period: load.period,
            };
        }
        scenario.horizon = Some(length);
        Workload::cut(scenario)
    }
}

fn arrival_rate(periods: &[f64]) -> f64 {
    periods.iter().map(|period| 1.0 / period).sum()
}

fn is_multiple(length: f64, period: f64) -> bool {
    /// Wider than [`SAME_LENGTH`], so that it accepts every length that was chosen by that.
    const TOLERANCE: f64 = 10.0 * SAME_LENGTH;
    let times = (length / period).round();
    (length - times * period).abs() <= TOLERANCE * length
}
