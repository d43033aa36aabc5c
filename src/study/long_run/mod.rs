//! The long run: whether the periodic tasks fit for ever, and the power that they then draw.
//!
//! A horizon is only how much of that is simulated. A short one stops the fast tasks while the slow
//! ones go on, so its own mean power can be far too low. Nothing here depends on the horizon.

mod fit;
mod formula;
mod measure;
#[cfg(test)]
mod tests;

use std::sync::{Arc, OnceLock};

pub use fit::LeastSpeed;
use measure::{Memory, Meter, Reading, Runner};

use crate::model::{Battery, Named, PeriodicSet, Workload, part_of};
use crate::partition::Solver;
use crate::policy::{self, Bounds, LookAhead, Options, PolicyKind, Settled, SolverChoice};
use crate::simulator::{LongRun, Optimum, Outcome, Placement, Progress, RunError};

/// The most jobs in a run that measures the power, unless one hyperperiod has more.
const BUDGET: usize = 12_500;
/// The least that a study may cut that down to.
const LEAST_BUDGET: usize = 200;
/// A longer window, as of the whole horizon, would make such a run take minutes.
const LONGEST_WINDOW: usize = 64;
/// Where jobs cross the ends of hyperperiods, the board planner may settle into another cycle in a
/// far longer run. In a thousand random sets, that changed the power by up to 0.7%.
const LEAST_ERROR_ON_BOARDS: f64 = 0.007;

/// What is worked out beyond a run itself. Each part may take as long as the run.
#[derive(Debug, Clone, Copy, Default)]
pub struct Wanted {
    /// Whether the periodic tasks fit for ever.
    pub long_run: bool,
    /// With `long_run`, the power in the long run. For a pinned plan, the optimum too.
    pub totals: bool,
    /// With sleep states, the lower bound on the total energy.
    pub lower_bound: bool,
    /// Whether a study needs only each run's totals, and not its schedule.
    pub only_totals: bool,
    /// With `long_run`, how long this battery would last.
    pub battery: Option<Battery>,
}

impl Wanted {
    pub const ALL: Self = Self {
        long_run: true,
        totals: true,
        lower_bound: true,
        only_totals: false,
        battery: None,
    };
}

/// What is known of a workload's long run before any policy has run it.
#[derive(Debug, Clone)]
pub struct SteadyState {
    workload: Arc<Workload>,
    set: PeriodicSet,
    /// What holds under every policy. It has no power, which depends on the policy.
    pub facts: LongRun,
    /// The most jobs in a run that measures the power. 0 if no power is wanted.
    budget: usize,
    /// Whether each run only follows its first plan.
    is_plan: bool,
    /// Whether the workload's own run is still going on. Measuring then stops rather than repeat that run.
    is_ahead: bool,
    least_speed: OnceLock<LeastSpeed>,
}

impl SteadyState {
    /// `None` if no task is periodic, or the long run is not wanted.
    pub fn of(workload: &Arc<Workload>, wanted: Wanted) -> Option<Self> {
        Self::new(workload, wanted, Some)
    }

    fn new(
        workload: &Arc<Workload>,
        wanted: Wanted,
        adapt: impl FnOnce(PeriodicSet) -> Option<PeriodicSet>,
    ) -> Option<Self> {
        if !wanted.long_run {
            return None;
        }
        let set = adapt(PeriodicSet::of(workload.scenario())?)?;
        let facts = LongRun {
            feasible: fit::fits_for_ever(&set, workload.platform()),
            utilisation: set.loads().map(|load| load.wcet / load.period).sum(),
            hyperperiod: set.hyperperiod,
            battery: wanted.battery,
            ..LongRun::default()
        };
        Some(Self {
            workload: Arc::clone(workload),
            set,
            facts,
            budget: if wanted.totals { BUDGET } else { 0 },
            is_plan: false,
            is_ahead: false,
            least_speed: OnceLock::new(),
        })
    }

    /// The same, but spending about as much as the workload's own run, or on `least` jobs if that is
    /// more. It is for a study of many.
    #[must_use]
    pub fn in_proportion(self, least: usize) -> Self {
        let budget = self
            .budget
            .min(self.workload.jobs().len().max(LEAST_BUDGET).max(least));
        Self { budget, ..self }
    }

    pub fn least_speed(&self) -> LeastSpeed {
        *self
            .least_speed
            .get_or_init(|| fit::least_speed(&self.set, self.workload.platform()))
    }

    /// The long run under a policy. Its `own` run of the workload may save some work, and never
    /// changes the result.
    pub fn under(
        &self,
        options: Options,
        own: Option<&Outcome>,
        progress: Progress,
    ) -> Result<LongRun, RunError> {
        self.observing(options, own, progress, |_| ())
    }

    /// As [`Self::under`], before the workload's own run has ended. `None` if measuring would repeat that run, or
    /// fails. [`Self::under`] must then be called after the run.
    pub fn ahead(self, options: Options, progress: Progress) -> Option<LongRun> {
        let steady = Self {
            is_ahead: true,
            ..self
        };
        steady.under(options, None, progress).ok()
    }

    /// As [`Self::under`], and shows each run that is made to `observe`.
    fn observing(
        &self,
        options: Options,
        own: Option<&Outcome>,
        progress: Progress,
        mut observe: impl FnMut(&Outcome),
    ) -> Result<LongRun, RunError> {
        if self.has_no_power() {
            return Ok(self.facts);
        }
        let placement = self.placement(options, own)?;
        let window = options
            .window
            .filter(|LookAhead(intervals)| intervals.get() <= LONGEST_WINDOW);
        let own = own.filter(|own| {
            own.has_run() && window == options.window && own.solver != Some(Solver::Clarabel)
        });
        // A long run has too many jobs for Clarabel, and `auto` would not ask it either.
        let options = Options {
            solver: SolverChoice::Flow,
            window,
            ..options
        };
        let memory = self.memory(options.policy);
        if memory == Memory::Nothing
            && let Some(exact) = self.by_formula(options, placement.as_ref())
        {
            return Ok(self.with(exact));
        }
        // The jobs of any one run may fit under a lower speed, by borrowing the idle time at its end.
        let least_speed = match self.set.clone().announced() {
            Some(announced) if options.policy == PolicyKind::STATIC => {
                fit::least_speed(&announced, self.workload.platform()).speed
            }
            _ => 0.0,
        };
        let mut settled = Settled {
            placement: placement.as_ref(),
            least_speed,
        };
        let mut done = 0.0;
        let mut long_run = self.read(memory, &mut |workload| {
            // How many runs it will take is not known. So each run moves the progress through a part of what
            // is left, in proportion to its jobs.
            let share = (workload.jobs().len() as f64 / self.budget as f64).min(0.9);
            let part = done..done + share * (1.0 - done);
            done = part.end;
            let progress = &part_of(progress, part);
            let outcome = match own.filter(|own| own.workload.has_same_jobs(&workload)) {
                Some(own) => own.clone(),
                None if self.is_ahead && self.workload.has_same_jobs(&workload) => {
                    // Only `ahead` sees this error.
                    return Err(RunError::Cancelled);
                }
                None => {
                    let (simulator, _) =
                        policy::start_settled(Arc::new(workload), options, settled, &|_| {
                            progress(0.0)
                        })?;
                    if self.is_plan {
                        simulator.follow_first_plan()?
                    } else {
                        simulator.run(progress)?
                    }
                }
            };
            // The costs of switching may have needed a higher speed, which a longer run need not find again.
            if options.policy == PolicyKind::STATIC {
                settled.least_speed = outcome.held_at.unwrap_or(least_speed);
            }
            observe(&outcome);
            Ok(outcome)
        })?;
        let is_board = self.workload.platform().identical().is_none();
        if options.policy.plans() && is_board && !self.set.is_closed() {
            let figures = long_run.error.zip(long_run.power);
            long_run.error = figures.map(|(error, power)| error.max(LEAST_ERROR_ON_BOARDS * power));
        }
        Ok(long_run)
    }

    /// The exact power, if a formula gives it. The policy must remember nothing between hyperperiods.
    fn by_formula(&self, options: Options, placement: Option<&Placement>) -> Option<Reading> {
        let power = match placement {
            Some(placement) => formula::pinned(&self.set, placement)?,
            None if options.policy.plans() && !self.expects_less(options.policy) => {
                formula::fluid(&self.set, options)?
            }
            None => return None,
        };
        Some(Reading {
            power,
            error: Some(0.0),
            length: self.set.hyperperiod.unwrap_or(self.set.longest_period()),
            lost_jobs: 0,
        })
    }

    /// A quick and rough power, from one run of about this many `jobs` of tasks like the real ones.
    /// It serves to tell which of several platforms are worth a real run.
    pub fn estimate(
        &self,
        options: Options,
        jobs: usize,
        progress: Progress,
    ) -> Result<LongRun, RunError> {
        let likeness = self.set.likeness(jobs);
        let options = Options {
            solver: SolverChoice::Flow,
            ..options
        };
        let mut meter = Meter {
            set: &likeness,
            budget: jobs,
            memory: Memory::Anything,
            run: &mut |workload| policy::run(Arc::new(workload), options, progress),
        };
        let reading = match meter.of_whole_run(likeness.cycle.unwrap_or(likeness.longest_period()))
        {
            Err(error) if error.is_overload() => None,
            reading => reading?,
        };
        Ok(LongRun {
            power: reading.map(|reading| reading.power),
            is_estimate: true,
            ..self.facts
        })
    }

    /// The long run under another program's policy, which `run` runs a workload with.
    pub fn under_unknown(&self, run: Runner) -> Result<LongRun, RunError> {
        if self.has_no_power() {
            return Ok(self.facts);
        }
        self.read(Memory::Anything, run)
    }

    fn has_no_power(&self) -> bool {
        self.budget == 0 || self.facts.feasible == Some(false)
    }

    fn read(&self, memory: Memory, run: Runner) -> Result<LongRun, RunError> {
        let mut measure = || -> Result<LongRun, RunError> {
            let mut meter = Meter {
                set: &self.set,
                budget: self.budget,
                memory,
                run: &mut *run,
            };
            let needs_draws = meter.is_left_to_chance();
            if !needs_draws && let Some(reading) = meter.read()? {
                return Ok(self.with(reading));
            }
            // The real tasks repeat too slowly to be run whole. The lost jobs are then those of the
            // start of a real run, and only the power comes from other tasks like them.
            let lost_jobs = meter.lost_at_first()?;
            let repeats = if needs_draws { 100 } else { 3 };
            let likeness = self.set.likeness(self.budget / repeats);
            let estimate = Meter {
                set: &likeness,
                ..meter
            }
            .read()?;
            let long_run = estimate.map_or(self.facts, |reading| self.with(reading));
            Ok(LongRun {
                error: None,
                is_estimate: true,
                lost_jobs,
                ..long_run
            })
        };
        match measure() {
            Err(error) if error.is_overload() => Ok(self.facts),
            other => other,
        }
    }

    fn with(&self, reading: Reading) -> LongRun {
        LongRun {
            power: Some(reading.power),
            error: reading.error,
            measured_over: Some(reading.length),
            lost_jobs: reading.lost_jobs,
            ..self.facts
        }
    }

    /// Whether the policy plans for less than the worst case.
    fn expects_less(&self, policy: PolicyKind) -> bool {
        let scenario = self.set.scenario();
        let has_prior = scenario.expected_gamma.is_some()
            || scenario
                .tasks
                .iter()
                .any(|task| task.expected_gamma.is_some());
        policy == PolicyKind::HEDGED && (has_prior || !self.set.is_at_worst_case())
    }

    fn memory(&self, policy: PolicyKind) -> Memory {
        let has_surprises = self.set.scenario().tasks.iter().any(|task| !task.announced);
        let learns = self.expects_less(policy) && !self.is_plan;
        // On a board each re-solve starts from the last, which decides among equally cheap plans.
        let is_board = self.workload.platform().identical().is_none();
        let re_solves = policy.reclaims() && !self.set.is_at_worst_case() && !self.is_plan;
        if learns || has_surprises || !PolicyKind::ALL.contains(&policy) {
            Memory::Anything
        } else if self.workload.can_sleep()
            || !self.workload.switching().is_empty()
            || is_board && re_solves
        {
            Memory::Cores
        } else {
            Memory::Nothing
        }
    }

    /// Where a pinned policy puts the periodic tasks at the start, among all the workload's tasks.
    fn placement(
        &self,
        options: Options,
        own: Option<&Outcome>,
    ) -> Result<Option<Placement>, RunError> {
        if !options.policy.pins() {
            return Ok(None);
        }
        let tasks = &self.workload.scenario().tasks;
        let placement = match own.filter(|_| tasks.iter().all(|task| task.announced)) {
            Some(own) => own.placement.clone(),
            None => policy::start(Arc::clone(&self.workload), options)?
                .0
                .placement(),
        };
        let mut names = self
            .set
            .scenario()
            .tasks
            .iter()
            .map(|task| &task.name)
            .peekable();
        let kept = Vec::from_iter(
            (0..tasks.len()).filter(|&task| names.next_if_eq(&&tasks[task].name).is_some()),
        );
        Ok(placement.map(|placement| placement.of_only(&kept)))
    }
}

/// Gives a run, or the schedule of a plan, its lower bound, and its long run unless it has one.
pub fn add_totals(
    outcome: &mut Outcome,
    options: Options,
    is_plan: bool,
    (bounds, wanted): (&Bounds, Wanted),
    progress: Progress,
) -> Result<(), RunError> {
    if wanted.lower_bound && outcome.has_run() {
        bounds.add_to((), outcome, &|_| progress(0.0));
    }
    let pins = options.policy.pins();
    let steady_state = |workload: &Arc<Workload>| {
        let steady = SteadyState::new(workload, wanted, |set| match (is_plan, pins) {
            (false, _) => Some(set),
            // A placement keeps no room for an unannounced task.
            (true, true) => set.announced().map(PeriodicSet::at_worst_case),
            (true, false) => Some(set.at_worst_case()),
        });
        steady.map(|steady| SteadyState { is_plan, ..steady })
    };
    if outcome.long_run.is_some() {
        return Ok(());
    }
    let mut steady = steady_state(&outcome.workload);
    let long_run = steady
        .as_ref()
        .map(|steady| steady.under(options, Some(outcome), progress));
    outcome.long_run = long_run.transpose()?;
    if !(wanted.totals && is_plan && pins) {
        return Ok(());
    }
    let mut workload = Arc::clone(&outcome.workload);
    if workload.scenario().has_margin() {
        workload = Arc::new(workload.without_margin());
        steady = steady_state(&workload);
        if workload.held().is_none() && !outcome.is_unplaced() {
            outcome.power_without_margin = match &steady {
                Some(steady) => steady.under(options, None, progress)?.power,
                None => Some(policy::run(Arc::clone(&workload), options, progress)?.mean_power()),
            };
        }
    }
    let options = Options {
        policy: PolicyKind::OPEN_LOOP,
        solver: SolverChoice::Flow,
        ..options
    };
    outcome.optimum = optimum(&workload, steady.as_ref(), options, progress)?;
    Ok(())
}

/// The power of the linear program's plan for the same tasks, if they fit.
fn optimum(
    workload: &Arc<Workload>,
    steady: Option<&SteadyState>,
    options: Options,
    progress: Progress,
) -> Result<Option<Optimum>, RunError> {
    let mut plans = Vec::new();
    let long_run = match steady {
        Some(steady) => {
            Some(steady.observing(options, None, progress, |plan| plans.push(plan.clone()))?)
        }
        None => {
            match policy::plan(Arc::clone(workload), options, progress) {
                Err(error) if error.is_overload() || error.is_too_large() => {}
                planned => plans.push(planned?.1),
            }
            None
        }
    };
    let Some(power) = long_run.map_or(plans.last().map(Outcome::mean_power), |long_run| {
        long_run.power
    }) else {
        return Ok(None);
    };
    let is_rough = long_run.is_some_and(|long_run| long_run.error.is_none());
    // Like the power, the bound is of what the longest run adds to the shortest, if there were several.
    let asleep = workload.platform().with_free_sleep().idle_power();
    let span = |plan: &Outcome| plan.workload.timebase().time(plan.span);
    let above_sleep = |plan: &mut Outcome| {
        Bounds::new().add_to((), plan, progress);
        Some(plan.energy.lower_bound? - asleep * span(plan))
    };
    let length = long_run.map_or(plans.last().map(span), |long_run| long_run.measured_over);
    let added = match &mut plans[..] {
        _ if long_run.is_some_and(|long_run| long_run.is_estimate) => None,
        [short, .., long] => above_sleep(long)
            .zip(above_sleep(short))
            .map(|(long, short)| long - short),
        [only] => above_sleep(only),
        [] => None,
    };
    let lower_bound = added
        .zip(length)
        .map(|(added, length)| asleep + added / length);
    Ok(Some(Optimum {
        power,
        lower_bound,
        is_rough,
    }))
}
