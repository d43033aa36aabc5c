//! The long run: whether the periodic tasks fit for ever, and the power that they then draw.
//!
//! A horizon is only how much of that is simulated. A short one stops the fast tasks while the slow
//! ones go on, so its own mean power can be far too low.

use std::sync::{Arc, OnceLock};

use crate::model::{Job, Load, PeriodicSet, Platform, Ticks, Timebase, Workload};
use crate::policy::{self, Bounds, LookAhead, Options, PolicyKind, SolverChoice, TieBreak, fits};
use crate::simulator::{Basis, LongRun, Optimum, Outcome, Progress, RunError};

/// The long run's power is measured on a stretch of about this many jobs, which take under a
/// second to simulate on a board.
pub const MEASURED_JOBS: usize = 4000;
/// Where no simpler test decides, a hyperperiod of up to this many jobs is checked whole.
const CHECKED_JOBS: usize = 200_000;
/// The mean of fewer jobs' random γ can be well off the long run's.
const FEW_DRAWS: usize = 100;
/// How many tasks with a deadline before their period have a job's window checked, densest first.
const CHECKED_WINDOWS: usize = 64;
/// A longer window, as of the whole horizon, would make the measured stretch take minutes.
const LONGEST_WINDOW: usize = 64;

/// What is known of a workload's long run before any policy has run it.
#[derive(Debug, Clone)]
pub struct SteadyState {
    set: PeriodicSet,
    /// What holds under every policy. It has no power, which depends on the policy.
    pub facts: LongRun,
    /// The length of the stretch to measure, unless none is known to fit.
    length: Option<f64>,
    /// About how many jobs the measured stretch may have.
    jobs: usize,
    /// Built when it is first needed.
    stretch: OnceLock<Option<Arc<Workload>>>,
}

impl SteadyState {
    /// The power will be measured on about `jobs` jobs. `None` if no task is periodic.
    pub fn of(workload: &Workload, jobs: usize) -> Option<Self> {
        Some(Self::new(
            PeriodicSet::of(workload.scenario())?,
            workload.platform(),
            jobs,
        ))
    }

    fn new(set: PeriodicSet, platform: &Platform, jobs: usize) -> Self {
        let (feasible, length) = decide(&set, platform, jobs);
        let facts = LongRun {
            feasible,
            power: None,
            utilisation: set.loads().map(|load| load.wcet / load.period).sum(),
            hyperperiod: set.hyperperiod,
            measured_over: None,
            is_few_draws: false,
            lost_jobs: 0,
        };
        Self {
            set,
            facts,
            length,
            jobs,
            stretch: OnceLock::new(),
        }
    }

    /// Where γ varies, a short hyperperiod is measured several times over.
    fn measured_length(&self) -> Option<f64> {
        Some(self.set.repeated(self.length?, self.jobs / 2))
    }

    /// The jobs of the stretch that is measured.
    pub fn stretch(&self) -> Option<Arc<Workload>> {
        let build = || fitted_stretch(&self.set, self.measured_length()?).map(Arc::new);
        self.stretch.get_or_init(build).clone()
    }

    /// Whether the run covers exactly the stretch that is measured.
    fn is_its_stretch(&self, own: &Outcome) -> bool {
        self.set.whole_length_of(&own.workload) == self.measured_length()
    }

    /// The long run under a policy. Its `own` run will do if that is of whole hyperperiods, and
    /// otherwise `run` is given a stretch.
    pub fn measure_with(
        &self,
        own: Option<&Outcome>,
        run: impl FnOnce(Arc<Workload>) -> Result<Outcome, RunError>,
    ) -> Result<LongRun, RunError> {
        let whole = own.and_then(|own| Some((own, self.set.whole_length_of(&own.workload)?)));
        if let Some((own, length)) = whole.filter(|_| self.facts.feasible != Some(false)) {
            return Ok(self.measured(own, length));
        }
        let Some((stretch, length)) = self.stretch().zip(self.measured_length()) else {
            return Ok(self.facts);
        };
        match run(stretch) {
            Ok(outcome) => Ok(self.measured(&outcome, length)),
            Err(error) if error.is_overload() => Ok(self.facts),
            Err(error) => Err(error),
        }
    }

    /// [`Self::measure_with`] a run under these options, for which `own` is a run of the workload.
    pub fn measure(
        &self,
        own: Option<&Outcome>,
        options: Options,
        progress: Progress,
    ) -> Result<LongRun, RunError> {
        self.measure_with(own, |stretch| run_stretch(stretch, own, options, progress))
    }

    /// As [`Self::measure`], but always of the stretch, so that it is the same at every horizon.
    pub fn measure_stretch(
        &self,
        own: Option<&Outcome>,
        options: Options,
        progress: Progress,
    ) -> Result<LongRun, RunError> {
        let same = own.filter(|own| self.is_its_stretch(own));
        self.measure_with(same, |stretch| run_stretch(stretch, own, options, progress))
    }

    fn measured(&self, outcome: &Outcome, length: f64) -> LongRun {
        let workload = &outcome.workload;
        let base = workload.timebase();
        // Late jobs may have run on, and so the cores have slept, for longer than the stretch.
        let slept = outcome.span.max(base.ticks(length));
        let power = outcome.energy.on(Basis::AboveIdle) / length + workload.platform().idle_power()
            - saving_when_repeated(outcome, slept) / slept as f64;
        // A job that was cut is not really due at the end of the stretch.
        let missed = outcome.missed_jobs().filter(|&job| !workload.is_cut(job));
        // A pinned placement that fits is proved to lose no job. A late job here comes only from
        // cutting and rescaling the tasks to make the stretch, so it is not counted.
        let is_proved = outcome.pinning().is_some_and(|placement| placement.fits);
        LongRun {
            power: Some(power),
            measured_over: Some(length),
            is_few_draws: self.set.has_draws() && outcome.counts.jobs < FEW_DRAWS,
            lost_jobs: if is_proved {
                0
            } else {
                missed.count() + outcome.counts.rejected
            },
            ..self.facts
        }
    }
}

/// Gives a run, or the schedule of a plan, what is known of its long run. If its totals are `shown`,
/// it also gets the long run's power and its lower bound, each of which may take as long as a run.
pub fn add_totals(
    outcome: &mut Outcome,
    options: Options,
    is_plan: bool,
    shown: bool,
    progress: Progress,
) -> Result<(), RunError> {
    if shown {
        Bounds::new().add_to((), outcome);
    }
    let mut set = PeriodicSet::of(outcome.workload.scenario());
    if is_plan {
        // A placement keeps no room for an unannounced task.
        let placed = |set: PeriodicSet| {
            if options.policy.pins() {
                set.announced()
            } else {
                Some(set)
            }
        };
        set = set.and_then(placed).map(PeriodicSet::at_worst_case);
    }
    let steady = set.map(|set| SteadyState::new(set, outcome.workload.platform(), MEASURED_JOBS));
    let long_run = steady
        .as_ref()
        .map(|steady| match (shown, is_plan && options.policy.plans()) {
            (false, _) => Ok(steady.facts),
            (true, false) => steady.measure(Some(outcome), options, progress),
            (true, true) => steady.measure_with(Some(outcome), |stretch| {
                Ok(policy::plan(stretch, for_stretch(options))?.1)
            }),
        });
    outcome.long_run = long_run.transpose()?;
    if shown && is_plan && options.policy.pins() {
        outcome.optimum = optimum(&outcome.workload, steady.as_ref(), options)?;
    }
    Ok(())
}

/// The power of the linear program's plan for the same tasks, if they fit.
fn optimum(
    workload: &Arc<Workload>,
    steady: Option<&SteadyState>,
    options: Options,
) -> Result<Option<Optimum>, RunError> {
    let mut lower_bound = None;
    let mut plan = |jobs: Arc<Workload>| {
        let (_, mut outcome) = policy::plan(
            jobs,
            for_stretch(options.with_policy(PolicyKind::OPEN_LOOP)),
        )?;
        Bounds::new().add_to((), &mut outcome);
        let span = outcome.workload.timebase().time(outcome.span);
        lower_bound = outcome.energy.lower_bound.map(|energy| energy / span);
        Ok(outcome)
    };
    let power = match steady {
        Some(steady) => steady.measure_with(None, plan)?.power,
        None => match plan(Arc::clone(workload)) {
            Err(error) if RunError::is_overload(&error) => None,
            planned => Some(planned?.mean_power()),
        },
    };
    Ok(power.map(|power| Optimum { power, lower_bound }))
}

/// A stretch has only the periodic tasks, some of them rescaled, so a pinned policy would place them
/// differently. It keeps the placement and the clocks of its `own` run instead.
fn run_stretch(
    stretch: Arc<Workload>,
    own: Option<&Outcome>,
    options: Options,
    progress: Progress,
) -> Result<Outcome, RunError> {
    let placement = own.and_then(|own| {
        let tasks = &own.workload.scenario().tasks;
        let mut names = stretch
            .scenario()
            .tasks
            .iter()
            .map(|task| &task.name)
            .peekable();
        let is_kept = |&task: &usize| names.next_if_eq(&&tasks[task].name).is_some();
        Some(
            own.pinning()?
                .of_only(&(0..tasks.len()).filter(is_kept).collect::<Vec<_>>()),
        )
    });
    let settled = policy::Settled {
        placement: placement.as_ref(),
        least_speed: 0.0,
    };
    policy::start_settled(stretch, for_stretch(options), settled)?
        .0
        .run(progress)
}

/// The periodic jobs of a stretch of this length, with the tasks' times scaled to fit it.
pub(super) fn fitted_stretch(set: &PeriodicSet, length: f64) -> Option<Workload> {
    set.fitted_to(length).stretch(length).ok()
}

/// The options for a stretch, which may have far more jobs than the run that they were meant for.
fn for_stretch(options: Options) -> Options {
    Options {
        solver: if options.tie_break == TieBreak::AsSolved {
            SolverChoice::Auto
        } else {
            SolverChoice::Flow
        },
        window: options
            .window
            .filter(|LookAhead(intervals)| intervals.get() <= LONGEST_WINDOW),
        ..options
    }
}

/// Whether the worst case fits for ever, if that can be told, and the length of a stretch that fits.
fn decide(set: &PeriodicSet, platform: &Platform, jobs: usize) -> (Option<bool>, Option<f64>) {
    // Necessary: the most jobs of a task that are live at once, and the rate that they need.
    let needed = |load: Load| {
        (
            (load.deadline / load.period).ceil(),
            load.wcet / load.period,
        )
    };
    // Sufficient: a number of jobs at once, and a constant rate that meets their deadlines.
    let enough = |load: Load| {
        (
            (load.deadline / load.period).floor().max(1.0),
            load.wcet / load.deadline.min(load.period),
        )
    };
    if !fluid_fits(set.loads().map(needed), platform) {
        return (Some(false), None);
    }
    let usual = set.length_within(jobs);
    if fluid_fits(set.loads().map(enough), platform) {
        return (Some(true), Some(usual));
    }
    let worst = set.clone().at_worst_case();
    let has_room = |stretch: &Workload| fits(stretch.jobs(), platform, 1.0).is_ok();
    let measurable = fitted_stretch(&worst, usual).is_some_and(|stretch| has_room(&stretch));
    let whole = set.hyperperiod_within(CHECKED_JOBS.max(jobs));
    let length = whole.unwrap_or_else(|| set.length_within(CHECKED_JOBS));
    if let Ok(stretch) = worst.stretch(length) {
        // The schedule of a hyperperiod can be repeated.
        if whole.is_some() && has_room(&stretch) {
            return (Some(true), Some(if measurable { usual } else { length }));
        }
        // Cutting a job fixes how its work is divided, which alone may be why it did not fit.
        let uncut = |(id, job): (usize, &Job)| Job {
            announced: !stretch.is_cut(id),
            ..*job
        };
        let jobs: Vec<Job> = stretch.jobs().iter().enumerate().map(uncut).collect();
        if fits(&jobs, platform, 1.0).is_err() {
            return (Some(false), None);
        }
    }
    if has_overloaded_window(set, platform) {
        return (Some(false), None);
    }
    (None, measurable.then_some(usual))
}

/// Whether a job cannot fit beside the others' jobs that lie inside its window, however they fall.
fn has_overloaded_window(set: &PeriodicSet, platform: &Platform) -> bool {
    let mut short: Vec<(usize, Load)> = set
        .loads()
        .enumerate()
        .filter(|(_, load)| load.deadline < load.period)
        .collect();
    short.sort_by(|a, b| (b.1.wcet / b.1.deadline).total_cmp(&(a.1.wcet / a.1.deadline)));
    short.into_iter().take(CHECKED_WINDOWS).any(|(task, own)| {
        let rates = set.loads().enumerate().map(|(other, load)| {
            let inside = if other == task {
                1.0
            } else {
                ((own.deadline - load.deadline) / load.period).floor()
            };
            (
                (load.deadline / load.period).ceil(),
                inside * load.wcet / own.deadline,
            )
        });
        !fluid_fits(rates.filter(|&(_, rate)| rate > 0.0), platform)
    })
}

/// Whether the cores can serve every task, given as its number of parallel jobs and its total
/// rate of work.
fn fluid_fits(tasks: impl Iterator<Item = (f64, f64)>, platform: &Platform) -> bool {
    const LENGTH: f64 = Timebase::MOST_TICKS / 4.0;
    let jobs = tasks.flat_map(|(at_once, rate)| {
        let at_once = (at_once as usize).clamp(1, platform.cores());
        let job = Job {
            task: 0,
            number: 1,
            arrival: 0,
            due: LENGTH as Ticks,
            wcet: LENGTH * rate / at_once as f64,
            announced: true,
        };
        std::iter::repeat_n(job, at_once)
    });
    fits(&jobs.collect::<Vec<_>>(), platform, 1.0).is_ok()
}

/// What sleep saves in a run of this length that is repeated for ever. Each core's last gap then
/// joins its first, and a core that never runs never pays for falling asleep.
fn saving_when_repeated(outcome: &Outcome, length: Ticks) -> f64 {
    let table = outcome.workload.sleep_table();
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
