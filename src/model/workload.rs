//! A checked scenario, expanded into jobs.

use std::sync::Arc;

use super::{
    CoreSetting, Gamma, GammaSource, InputError, Margin, OnMiss, Overrides, Platform, Release,
    Scenario, SleepTable, SwitchingTable, Task, Ticks, TimeUnit, Timebase, design, limits,
    tolerance,
};
use crate::text::{count, figure, grouped, quoted};

/// A job's place in order of arrival.
pub type JobId = usize;

/// What a scheduler may know of a job. Its γ is not here.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Job {
    pub task: u32,
    /// Its number among its task's jobs, from 1.
    pub number: u32,
    /// When it reaches the scheduler. If its task has jitter, that is its latest release, and
    /// [`Workload::true_arrival`] is earlier.
    pub arrival: Ticks,
    pub due: Ticks,
    /// The worst-case work, in ticks at full speed.
    pub wcet: f64,
    pub announced: bool,
}

impl Job {
    /// An amount of this job's work to show, or 0 if it is no more than rounding.
    pub fn unless_rounding(&self, work: f64) -> f64 {
        /// A remainder may hold the rounding of several intervals, each up to one tolerance.
        const TOLERANCES: f64 = 10.0;
        if work > TOLERANCES * tolerance(self.wcet) {
            work
        } else {
            0.0
        }
    }
}

#[derive(Debug, Clone)]
pub struct Workload {
    scenario: Scenario,
    platform: Platform,
    held: Option<Vec<CoreSetting>>,
    timebase: Timebase,
    jobs: Arc<[Job]>,
    sleep_table: SleepTable,
    switching: SwitchingTable,
    gammas: Vec<Gamma>,
    span: Ticks,
    pairs: usize,
    can_replay: bool,
    /// The text between a task's name and a job's number in a label.
    separator: String,
}

impl Workload {
    pub fn new(scenario: Scenario) -> Result<Self, InputError> {
        let platform = scenario.platform()?;
        scenario.check()?;
        let held = held_settings(&scenario, &platform)?;
        let counts = job_counts(&scenario)?;
        let arriving = || {
            scenario
                .tasks
                .iter()
                .zip(&counts)
                .enumerate()
                .filter(|(_, (_, count))| **count > 0)
        };
        let last_due = arriving()
            .map(|(_, (task, count))| task.arrival(count - 1) + task.deadline)
            .fold(0.0, f64::max);
        let timebase = Timebase::new(scenario.time_unit, last_due);

        let first_arrival = arriving()
            .map(|(_, (task, _))| task.arrival(0))
            .fold(last_due, f64::min);
        let latest = arriving()
            .map(|(_, (task, _))| task)
            .max_by(|a, b| first_due(a).total_cmp(&first_due(b)));
        let check_range = |length: f64| {
            let most = length * limits::TIME_RANGE;
            if most >= last_due {
                return Ok(());
            }
            let way_out = match latest.filter(|task| first_due(task) > most) {
                None => way_to_shorten(&scenario).to_owned(),
                Some(_) if last_due - first_arrival <= most => {
                    "count time from the first arrival".to_owned()
                }
                Some(task) => format!(
                    "lengthen it, or make {} arrive or fall due sooner",
                    quoted(task.name.as_str())
                ),
            };
            Err(too_short(length, last_due, scenario.time_unit, &way_out))
        };

        let mut jobs = Vec::with_capacity(counts.iter().sum());
        for (index, (task, &count)) in arriving() {
            let in_task = |error: InputError| error.within(index).within("tasks");
            let wcet = task
                .wcet(&scenario.processor, scenario.time_unit)
                .map_err(in_task)?;
            check_range(wcet).map_err(|error| in_task(error.within(task.work_key())))?;
            check_range(task.deadline).map_err(|error| in_task(error.within("deadline")))?;
            check_range(task.deadline - task.jitter)
                .map_err(|error| in_task(error.within("jitter")))?;
            jobs.extend((0..count).map(|nth| job_of(task, index, nth, wcet, timebase)));
        }
        let pairs = merge_instants(&mut jobs);
        jobs.sort_by_key(|job| job.arrival);
        shrink_work_with_lifespans(&mut jobs, &scenario, timebase);
        let gammas = draw_gammas(&jobs, &scenario, timebase, check_range)?;
        let span = jobs.iter().map(|job| job.due).max().unwrap_or(0);

        Ok(Self {
            can_replay: scenario.is_recorded() && scenario.why_no_replay().is_none(),
            sleep_table: SleepTable::new(&platform, timebase),
            switching: SwitchingTable::new(&platform, timebase, span),
            separator: separator(&scenario.tasks),
            scenario,
            platform,
            held,
            timebase,
            jobs: jobs.into(),
            gammas,
            span,
            pairs,
        })
    }

    /// As [`Self::new`], for a workload that every policy must be able to run.
    pub fn plannable(scenario: Scenario) -> Result<Self, InputError> {
        let workload = Self::new(scenario)?;
        workload.check_pairs()?;
        Ok(workload)
    }

    /// The same jobs, each with this γ.
    pub fn with_gamma(&self, gamma: Gamma) -> Result<Self, InputError> {
        Self::new(self.scenario.clone().with(&Overrides {
            gamma: Some(GammaSource::Fixed(gamma)),
            ..Overrides::default()
        }))
    }

    /// The same time line with these jobs on these cores. Each job needs its worst case, has nothing
    /// that a plan ignores, such as an affinity, and is aborted if it misses its deadline. No trace of any γ is left.
    pub fn for_planning(&self, jobs: Arc<[Job]>, counts: Vec<usize>) -> Result<Self, InputError> {
        let mut scenario = self.scenario.clone().with(&Overrides {
            cores: Some(super::Cores::new(counts)?),
            gamma: Some(GammaSource::Fixed(Gamma::WORST_CASE)),
            on_miss: Some(OnMiss::Abort),
            ..Overrides::default()
        });
        scenario.held.clear();
        for task in &mut scenario.tasks {
            (task.affinity, task.blocking, task.is_sporadic) = (None, 0.0, false);
            task.recorded = None;
        }
        let platform = scenario.platform()?;
        Ok(Self {
            sleep_table: SleepTable::new(&platform, self.timebase),
            switching: SwitchingTable::new(&platform, self.timebase, self.span),
            gammas: vec![Gamma::WORST_CASE; jobs.len()],
            separator: self.separator.clone(),
            scenario,
            platform,
            held: None,
            can_replay: false,
            jobs,
            ..*self
        })
    }

    /// The same jobs as a plan sees them: see [`Scenario::with_margin_in_worst_cases`].
    pub fn with_margin_in_worst_cases(self: &Arc<Self>) -> Arc<Self> {
        let Some(margin) = self.scenario.positive_margin() else {
            return Arc::clone(self);
        };
        let grown = |job: &Job| Job {
            wcet: job.wcet * (1.0 + margin.get()),
            ..*job
        };
        Arc::new(Self {
            scenario: self.scenario.clone().with_margin_in_worst_cases(),
            jobs: self.jobs.iter().map(grown).collect(),
            ..Self::clone(self)
        })
    }

    /// The same jobs, with no margin asked for.
    pub fn without_margin(&self) -> Self {
        let mut workload = self.clone();
        workload.scenario.margin = Some(Margin::NONE);
        workload
    }

    /// What a plan expects: the announced jobs, each needing all of its worst case.
    #[must_use]
    pub fn into_planned(mut self) -> Self {
        if self.jobs.iter().any(|job| !job.announced) {
            self.jobs = self
                .jobs
                .iter()
                .filter(|job| job.announced)
                .copied()
                .collect();
        }
        self.gammas.truncate(self.jobs.len());
        self.gammas.fill(Gamma::WORST_CASE);
        self
    }

    pub fn scenario(&self) -> &Scenario {
        &self.scenario
    }

    pub fn platform(&self) -> &Platform {
        &self.platform
    }

    /// How each core is set, if the scenario is a design that holds that.
    pub fn held(&self) -> Option<&[CoreSetting]> {
        self.held.as_deref()
    }

    /// Whether the policy `recorded` can run it. Finding that out reads the whole recording, so it is done once.
    pub fn can_replay(&self) -> bool {
        self.can_replay
    }

    pub fn sleep_table(&self) -> &SleepTable {
        &self.sleep_table
    }

    pub fn switching(&self) -> &SwitchingTable {
        &self.switching
    }

    pub fn can_sleep(&self) -> bool {
        !self.sleep_table.is_empty()
    }

    pub fn cores(&self) -> usize {
        self.platform.cores()
    }

    pub fn timebase(&self) -> Timebase {
        self.timebase
    }

    /// In order of arrival, then of task.
    pub fn jobs(&self) -> &Arc<[Job]> {
        &self.jobs
    }

    /// The last deadline.
    pub fn span(&self) -> Ticks {
        self.span
    }

    /// The number of pairs of a job and an interval inside its lifespan.
    pub fn pairs(&self) -> usize {
        self.pairs
    }

    /// Fails if there are too many of those pairs for a linear program, or for any maximum flow.
    pub fn check_pairs(&self) -> Result<(), InputError> {
        if self.pairs <= limits::PAIRS {
            return Ok(());
        }
        Err(InputError::new(format!(
            "the jobs' lifespans overlap in {} job-interval pairs, over the limit of {} for a plan; \
             use fewer long jobs, let them share arrivals and deadlines, or {}",
            count(self.pairs),
            count(limits::PAIRS),
            way_to_shorten(&self.scenario)
        )))
    }

    /// The instant from which the job's deadline and its response count: its release, less its jitter.
    pub fn true_arrival(&self, job: JobId) -> Ticks {
        let task = self.task(job);
        if task.jitter == 0.0 {
            return self.jobs[job].arrival;
        }
        self.timebase
            .snap(task.arrival(self.jobs[job].number as usize - 1))
    }

    pub fn gamma(&self, job: JobId) -> Gamma {
        self.gammas[job]
    }

    /// The work that the job really needs, in ticks at full speed.
    pub fn actual(&self, job: JobId) -> f64 {
        self.gammas[job].get() * self.jobs[job].wcet
    }

    /// Every job as announced, with the work that it really needs as its worst case.
    pub fn true_jobs(&self) -> Arc<[Job]> {
        self.jobs
            .iter()
            .enumerate()
            .map(|(id, job)| Job {
                wcet: self.actual(id),
                announced: true,
                ..*job
            })
            .collect()
    }

    pub fn task(&self, job: JobId) -> &Task {
        &self.scenario.tasks[self.jobs[job].task as usize]
    }

    /// Whether the other has the very same jobs, of the same tasks, with the same γ.
    pub fn has_same_jobs(&self, other: &Self) -> bool {
        self.scenario.tasks.len() == other.scenario.tasks.len()
            && self.jobs == other.jobs
            && self.gammas == other.gammas
    }

    pub fn on_miss(&self, job: JobId) -> OnMiss {
        self.task(job)
            .on_miss
            .or(self.scenario.on_miss)
            .unwrap_or_default()
    }

    /// The job's unique id: `camera`, or `camera#3` if its task repeats.
    pub fn label(&self, job: JobId) -> String {
        let task = self.task(job);
        if task.repeats() {
            format!("{}{}{}", task.name, self.separator, self.jobs[job].number)
        } else {
            task.name.to_string()
        }
    }

    /// `m·P_idle·span`, in the scenario's energy unit.
    pub fn idle_floor(&self, span: Ticks) -> f64 {
        self.platform.idle_power() * self.timebase.time(span)
    }
}

fn way_to_shorten(scenario: &Scenario) -> &'static str {
    if scenario.has_periodic_task() {
        "shorten the run with --horizon"
    } else {
        "split the run"
    }
}

/// Each core's clock and sleep states, if the scenario holds a design.
fn held_settings(
    scenario: &Scenario,
    platform: &Platform,
) -> Result<Option<Vec<CoreSetting>>, InputError> {
    if scenario.held.is_empty() {
        return Ok(None);
    }
    let settings = design::settings(&scenario.held, platform);
    settings.map(Some).map_err(|error| error.within("held"))
}

/// The deadline of the task's first job, or of its last if its arrivals are listed. No horizon ends the run
/// before that.
fn first_due(task: &Task) -> f64 {
    match task.release {
        Release::Listed(ref arrivals) => arrivals[arrivals.len() - 1] + task.deadline,
        _ => task.arrival(0) + task.deadline,
    }
}

/// Job `nth` of the task at this `index`, counted from 0. It arrives as late as its jitter allows.
fn job_of(task: &Task, index: usize, nth: usize, wcet: f64, timebase: Timebase) -> Job {
    let arrival = task.arrival(nth);
    Job {
        task: index as u32,
        number: nth as u32 + 1,
        arrival: if task.period().is_some() {
            timebase.snap(arrival + task.jitter)
        } else {
            timebase.ticks(arrival + task.jitter)
        },
        due: timebase.snap(arrival + task.deadline),
        wcet: timebase.scale(wcet),
        announced: task.announced,
    }
}

/// Rounding may have shortened a job's lifespan. If that matters beyond the tolerance, its
/// work shrinks in proportion, so that a tight fit still fits.
fn shrink_work_with_lifespans(jobs: &mut [Job], scenario: &Scenario, timebase: Timebase) {
    for job in jobs {
        let task = &scenario.tasks[job.task as usize];
        let kept = (job.due - job.arrival) as f64 / timebase.scale(task.deadline - task.jitter);
        if (1.0 - kept) * job.wcet > tolerance(job.wcet) / 2.0 {
            job.wcet *= kept;
        }
    }
}

/// Each job's γ. `check_range` refuses work that is too short for the time line.
fn draw_gammas(
    jobs: &[Job],
    scenario: &Scenario,
    timebase: Timebase,
    check_range: impl Fn(f64) -> Result<(), InputError>,
) -> Result<Vec<Gamma>, InputError> {
    let mut gammas = Vec::with_capacity(jobs.len());
    for job in jobs {
        let gamma = scenario.gamma_of(&scenario.tasks[job.task as usize], job.number);
        let checked = check_range(gamma.get() * timebase.unscale(job.wcet));
        checked.map_err(|error| {
            error
                .within("gamma")
                .within(job.task as usize)
                .within("tasks")
        })?;
        gammas.push(gamma);
    }
    Ok(gammas)
}

fn job_counts(scenario: &Scenario) -> Result<Vec<usize>, InputError> {
    let horizon = scenario.effective_horizon()?.unwrap_or(0.0);
    let counts = || {
        let tasks = scenario.tasks.iter().zip(scenario.too_slow_to_run());
        tasks.map(|(task, is_left_out)| {
            if is_left_out {
                0.0
            } else {
                task.job_count(horizon)
            }
        })
    };
    let total: f64 = counts().sum();
    let until = format!("{} {}", grouped(horizon, 6), scenario.time_unit.symbol());
    if total == 0.0 {
        return Err(
            InputError::new(format!("no job arrives before the horizon, {until}"))
                .within("horizon"),
        );
    }
    if total > limits::JOBS as f64 {
        let total = grouped(total, 3);
        let limit = count(limits::JOBS);
        let what = if scenario.horizon.is_some() {
            "the horizon"
        } else {
            "the end of the hyperperiod"
        };
        let message = format!(
            "{total} jobs arrive before {what}, {until}, over the limit of {limit} jobs; stop \
             sooner with --horizon"
        );
        return Err(InputError::new(message));
    }
    Ok(counts().map(|count| count as usize).collect())
}

fn too_short(length: f64, span: f64, unit: TimeUnit, way_out: &str) -> InputError {
    let length = figure(length, 4);
    let span = figure(span, 6);
    let limit = limits::TIME_RANGE;
    let unit = unit.symbol();
    InputError::new(format!(
        "{length} {unit} is too short to resolve in a run that ends at {span} {unit}: \
         the limit is a ratio of {limit:e}; {way_out}"
    ))
}

/// Moves instants that differ only by rounding onto one tick, and counts the job-interval pairs.
fn merge_instants(jobs: &mut [Job]) -> usize {
    let mut instants: Vec<Ticks> = jobs
        .iter()
        .flat_map(|job| [job.arrival, job.due])
        .chain([0])
        .collect();
    instants.sort();
    instants.dedup();
    // For each group of close instants: its first tick, and the roundest tick in it, which stands for it.
    let mut groups: Vec<(Ticks, Ticks)> = Vec::new();
    for instant in instants {
        match groups.last_mut() {
            Some((first, chosen)) if instant - *first <= Timebase::SAME_INSTANT => {
                if *chosen != 0 && instant.trailing_zeros() > chosen.trailing_zeros() {
                    *chosen = instant;
                }
            }
            _ => groups.push((instant, instant)),
        }
    }
    let find = |instant: Ticks| groups.partition_point(|&(first, _)| first <= instant) - 1;
    let mut pairs = 0;
    for job in jobs {
        let from = find(job.arrival);
        let to = find(job.due);
        (job.arrival, job.due) = (groups[from].1, groups[to].1);
        pairs += to - from;
    }
    pairs
}

/// `#`, repeated until no one-off task is named like a repeating task's job.
fn separator(tasks: &[Task]) -> String {
    let hashes_before_number = |task: &Task| {
        let stem = task
            .name
            .as_str()
            .trim_end_matches(|c: char| c.is_ascii_digit());
        stem.len() - stem.trim_end_matches('#').len()
    };
    let longest = tasks
        .iter()
        .filter(|task| !task.repeats())
        .map(hashes_before_number)
        .max();
    "#".repeat(longest.unwrap_or(0) + 1)
}
