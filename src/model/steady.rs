//! A scenario's periodic tasks, as they are once they have been arriving for a long time.

use super::horizon::{SAME_LENGTH, best_length};
use super::{
    Gamma, GammaSource, InputError, Overrides, ROUNDING, Release, Scenario, Task, Timing, Work,
    Workload, limits,
};
use crate::text::rounded;

/// A run may have this many pairs of a job and an interval for each job that it may have.
const PAIRS_PER_JOB: f64 = 200.0;

/// The real first arrivals are kept unless the tasks then take this many times as long to get under way.
const LONGEST_START: f64 = 4.0;

/// The periodic tasks of a scenario, with the others left out. So are the γ of single jobs.
#[derive(Debug, Clone, PartialEq)]
pub struct PeriodicSet {
    scenario: Scenario,
    /// `None` past the limit on jobs.
    pub hyperperiod: Option<f64>,
    /// The time after which the lists of γ repeat as well as the arrivals.
    pub cycle: Option<f64>,
}

/// What a periodic task asks for in the long run.
#[derive(Debug, Clone, Copy)]
pub struct Load {
    timing: Timing,
    /// `None` if it is not known exactly.
    pub mean_gamma: Option<f64>,
    /// Whether its γ is drawn at random.
    pub is_drawn: bool,
}

impl std::ops::Deref for Load {
    type Target = Timing;

    fn deref(&self) -> &Timing {
        &self.timing
    }
}

impl PeriodicSet {
    /// `None` if no task is periodic.
    pub fn of(scenario: &Scenario) -> Option<Self> {
        let mut scenario = Scenario {
            horizon: None,
            ..scenario.clone()
        };
        scenario.tasks.retain(|task| task.period().is_some());
        if scenario.tasks.is_empty() {
            return None;
        }
        for task in &mut scenario.tasks {
            task.job_gamma.clear();
            // A run releases every job as late as it may be. That is a task with no jitter, which
            // starts that much later and has that much less time.
            let jitter = std::mem::take(&mut task.jitter);
            task.deadline -= jitter;
            if let Release::Periodic { offset, .. } = &mut task.release {
                *offset += jitter;
            }
        }
        let periods = Vec::from_iter(scenario.tasks.iter().filter_map(Task::period));
        let rounds = Vec::from_iter(rounds(&scenario));
        let most = limits::JOBS as f64 / periods.iter().map(|period| period.recip()).sum::<f64>();
        let real = Self {
            scenario,
            hyperperiod: common_multiple(&periods, most),
            cycle: common_multiple(&rounds, most),
        };
        // Where jobs cross the ends of hyperperiods, a policy can settle into one of several cycles,
        // and the start of the run decides which.
        let in_phase = real.clone().without_waits();
        let keeps_start = !in_phase.is_closed() && real.reach() <= LONGEST_START * in_phase.reach();
        Some(if keeps_start { real } else { in_phase })
    }

    /// The same tasks, each starting as early as it can while it keeps its phase among the others.
    #[must_use]
    pub fn without_waits(mut self) -> Self {
        let rounds = Vec::from_iter(rounds(&self.scenario));
        let arrivals = self.scenario.tasks.iter().map(|task| task.arrival(0));
        let first = arrivals.fold(f64::INFINITY, f64::min);
        for (task, round) in self.scenario.tasks.iter_mut().zip(rounds) {
            if let Release::Periodic { offset, .. } = &mut task.release {
                *offset = remainder(*offset - first, round);
            }
        }
        self
    }

    /// The same tasks, all announced, with every job needing its worst case.
    #[must_use]
    pub fn at_worst_case(self) -> Self {
        let mut scenario = self.scenario.clone().with(&Overrides {
            gamma: Some(GammaSource::Fixed(Gamma::WORST_CASE)),
            ..Overrides::default()
        });
        scenario
            .tasks
            .iter_mut()
            .for_each(|task| task.announced = true);
        Self::of(&scenario).unwrap_or(self)
    }

    /// Only the announced tasks, if there are any.
    pub fn announced(mut self) -> Option<Self> {
        self.scenario.tasks.retain(|task| task.announced);
        Self::of(&self.scenario)
    }

    pub fn scenario(&self) -> &Scenario {
        &self.scenario
    }

    pub fn loads(&self) -> impl Iterator<Item = Load> {
        self.scenario.tasks.iter().map(|task| Load {
            timing: self.scenario.timing(task),
            mean_gamma: gamma_source(&self.scenario, task).map_or(Some(1.0), GammaSource::mean),
            is_drawn: !matches!(
                gamma_source(&self.scenario, task),
                None | Some(GammaSource::Fixed(_) | GammaSource::Cycle(_))
            ),
        })
    }

    pub fn longest_period(&self) -> f64 {
        self.loads().map(|load| load.period).fold(0.0, f64::max)
    }

    /// The time by which every task's first job is due.
    pub fn reach(&self) -> f64 {
        let tasks = self.scenario.tasks.iter();
        tasks
            .map(|task| task.arrival(0) + task.deadline)
            .fold(0.0, f64::max)
    }

    /// Whether no job's lifespan crosses the end of a hyperperiod.
    pub fn is_closed(&self) -> bool {
        let is_inside = |task: &Task| {
            task.period() >= Some((task.arrival(0) + task.deadline) * (1.0 - SAME_LENGTH))
        };
        self.scenario.tasks.iter().all(is_inside)
    }

    /// Whether any task's γ is drawn at random.
    pub fn has_draws(&self) -> bool {
        self.loads().any(|load| load.is_drawn)
    }

    /// How much of the utilisation hangs on tasks that draw their γ less often than once in `time`.
    /// Independent draws partly cancel, so the tasks' shares add as the root of their squares.
    pub fn share_drawn_more_rarely(&self, time: f64) -> f64 {
        let utilisation = |load: Load| load.wcet / load.period;
        let rare = self
            .loads()
            .filter(|load| load.is_drawn && load.period > time);
        let squares: f64 = rare.map(|load| utilisation(load).powi(2)).sum();
        squares.sqrt() / self.loads().map(utilisation).sum::<f64>()
    }

    /// Whether every job needs its worst case.
    pub fn is_at_worst_case(&self) -> bool {
        self.loads().all(|load| load.mean_gamma == Some(1.0))
    }

    /// The length of a run that costs about as much as one of this many ordinary jobs.
    pub fn time_for(&self, jobs: usize) -> f64 {
        let live: f64 = self.loads().map(|load| load.deadline / load.period).sum();
        let rate: f64 = self.loads().map(|load| load.period.recip()).sum();
        jobs as f64 * (PAIRS_PER_JOB / live).min(1.0) / rate
    }

    /// The jobs that arrive before the horizon.
    pub fn until(&self, horizon: f64) -> Result<Workload, InputError> {
        if self
            .scenario
            .too_slow_to_run()
            .any(|is_left_out| is_left_out)
        {
            return Err(InputError::new(
                "a task is too slow to be run beside the others",
            ));
        }
        self.runnable_until(horizon)
    }

    /// The same, but without the jobs of any task that is too slow to be run beside the others.
    pub fn runnable_until(&self, horizon: f64) -> Result<Workload, InputError> {
        Workload::plannable(Scenario {
            horizon: Some(horizon),
            ..self.scenario.clone()
        })
    }

    /// Other tasks, which repeat within about `jobs` jobs. Each has all its times scaled until a
    /// whole number of its periods fit, which keeps its utilisation and its density. They draw
    /// about the same power as the real tasks, and say nothing of whether those meet their deadlines.
    #[must_use]
    pub fn likeness(&self, jobs: usize) -> Self {
        let mut sorted = Vec::from_iter(rounds(&self.scenario));
        sorted.sort_by(f64::total_cmp);
        let (length, _) = best_length(&sorted, self.time_for(jobs).max(sorted[0]));
        let mut scenario = self.scenario.clone();
        for ((task, load), round) in scenario
            .tasks
            .iter_mut()
            .zip(self.loads())
            .zip(rounds(&self.scenario))
        {
            let scale = length / (length / round).round().max(1.0) / round;
            // A job that can use all of its period can do so at any phase.
            let offset = if load.deadline == load.period {
                0.0
            } else {
                scale * task.arrival(0)
            };
            task.release = Release::Periodic {
                offset,
                period: scale * load.period,
            };
            (task.work, task.deadline) = (Work::Time(scale * load.wcet), scale * load.deadline);
        }
        Self {
            scenario,
            hyperperiod: Some(length),
            cycle: Some(length),
        }
    }

    /// One job for each task, all with the same lifespan and each with its task's utilisation.
    pub fn fluid(&self) -> Result<Workload, InputError> {
        let length = self.longest_period();
        let mut scenario = self.scenario.clone();
        for (task, load) in scenario.tasks.iter_mut().zip(self.loads()) {
            task.release = Release::Once(0.0);
            (task.work, task.deadline) = (Work::Time(length * (load.wcet / load.period)), length);
        }
        Workload::new(scenario)
    }
}

fn gamma_source<'a>(scenario: &'a Scenario, task: &'a Task) -> Option<&'a GammaSource> {
    task.gamma.as_ref().or(scenario.gamma.as_ref())
}

/// For each periodic task, the time that it takes to go once through its list of γ, or its period.
fn rounds(scenario: &Scenario) -> impl Iterator<Item = f64> {
    scenario.tasks.iter().filter_map(|task| {
        let jobs = match gamma_source(scenario, task) {
            Some(GammaSource::Cycle(gammas)) => gammas.len(),
            _ => 1,
        };
        Some(task.period()? * jobs as f64)
    })
}

/// What is left of `time` after whole multiples of `step`, without the error of the arithmetic.
fn remainder(time: f64, step: f64) -> f64 {
    let left = time - (time / step + ROUNDING).floor() * step;
    if left > ROUNDING * step {
        rounded(left, 12)
    } else {
        0.0
    }
}

/// The least common multiple of the lengths, if it is at most `most`.
fn common_multiple(lengths: &[f64], most: f64) -> Option<f64> {
    /// Wider than [`SAME_LENGTH`], so that it accepts every length that was chosen by that.
    const TOLERANCE: f64 = 10.0 * SAME_LENGTH;
    let longest = lengths.iter().copied().reduce(f64::max)?;
    let divides =
        |whole: f64, part: f64| (whole - (whole / part).round() * part).abs() <= TOLERANCE * whole;
    (1..)
        .map(|times| f64::from(times) * longest)
        .take_while(|&whole| whole <= most)
        .find(|&whole| lengths.iter().all(|&part| divides(whole, part)))
        .map(|whole| rounded(whole, 14))
}
