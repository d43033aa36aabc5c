//! The standing plan, and how far each job has got along it.
//!
//! A plan knows nothing of γ. It is cheap to copy: partitions are shared, and only the jobs that
//! have arrived or that a re-solve has touched have state of their own.

use std::ops::Range;
use std::sync::Arc;

use super::belief::Beliefs;
use super::{Layout, Options, Slot};
use crate::model::{Gamma, Job, JobId, Ticks, Workload};
use crate::partition::{BANDS, Bands, EnergyModel, Interval, Partition, Solver};

/// What stays the same throughout a run.
#[derive(Debug)]
pub(super) struct Setup {
    pub jobs: Arc<[Job]>,
    pub cores: usize,
    pub energy_model: EnergyModel,
    pub solver: Solver,
    pub options: Options,
    /// The beliefs at the start, if the policy has any.
    pub beliefs: Option<Beliefs>,
}

impl Setup {
    pub fn new(
        workload: &Workload,
        jobs: Arc<[Job]>,
        energy_model: EnergyModel,
        solver: Solver,
        options: Options,
    ) -> Self {
        let scenario = workload.scenario();
        let priors = scenario.tasks.iter().map(|task| {
            task.expected_gamma
                .or(scenario.expected_gamma)
                .map_or(1.0, Gamma::get)
        });
        let beliefs = options
            .policy
            .hedges()
            .then(|| Beliefs::new(priors.collect()));
        Self {
            jobs,
            cores: workload.cores(),
            energy_model,
            solver,
            options,
            beliefs,
        }
    }
}

/// The state of one job.
#[derive(Debug, Clone, Copy)]
pub struct JobState {
    pub job: JobId,
    pub wcet: f64,
    pub done: f64,
    /// The running time that the plan still has for it.
    pub time: Ticks,
    /// A finished job keeps its slots, idle, until a re-solve takes them.
    pub finished: bool,
    /// The work that a hedged job is expected to need, until it has overrun that.
    pub estimate: Option<f64>,
    pub has_overrun: bool,
    /// Where, until when and how fast it last ran.
    pub core: Option<usize>,
    pub ran_until: Ticks,
    pub speed: f64,
    /// Its work as the last solve split it.
    bands: Bands,
}

impl JobState {
    pub(super) fn new(job: JobId, setup: &Setup, time: Ticks) -> Self {
        let wcet = setup.jobs[job].wcet;
        let mut live = Self {
            job,
            wcet,
            done: 0.0,
            time,
            finished: false,
            estimate: None,
            has_overrun: false,
            core: None,
            ran_until: 0,
            speed: 0.0,
            bands: [0.0; BANDS],
        };
        if let Some(beliefs) = &setup.beliefs {
            live.believe(beliefs, setup.jobs[job].task);
        }
        live
    }

    pub(super) fn believe(&mut self, beliefs: &Beliefs, task: u32) {
        self.bands = beliefs
            .bands(task, self.done / self.wcet)
            .map(|fraction| fraction * self.wcet);
        let estimate = beliefs.estimate(task) * self.wcet;
        let ahead =
            self.done < estimate && estimate < self.wcet - 2.0 * crate::model::tolerance(self.wcet);
        self.estimate = (ahead && !self.has_overrun).then_some(estimate);
    }

    /// The worst-case work left, ξ.
    pub fn left(&self) -> f64 {
        (self.wcet - self.done).max(0.0)
    }

    /// The work left in each band. Work is done from the first band on.
    pub(super) fn work(&self) -> Bands {
        let mut work = [0.0; BANDS];
        let mut left = self.left();
        for band in (1..BANDS).rev().filter(|&band| self.bands[band] > 0.0) {
            work[band] = self.bands[band].min(left);
            left -= work[band];
        }
        work[0] = left;
        work
    }

    /// Whether `speed` is the job's last speed but for rounding, as happens on a curve.
    pub(super) fn is_near_speed(&self, speed: f64) -> bool {
        (speed - self.speed).abs() <= crate::model::ROUNDING * speed
    }
}

/// The place of `job` in a list that is in order of job.
pub(super) fn find(live: &[JobState], job: JobId) -> Option<usize> {
    live.binary_search_by_key(&job, |live| live.job).ok()
}

/// The first plan's figures for each job, which hold until the job becomes live.
#[derive(Debug)]
pub(super) struct Allotted {
    pub times: Vec<Ticks>,
    /// The energy of this job and all later ones; then 0.
    pub energy_from: Vec<f64>,
}

#[derive(Debug, Clone)]
pub struct Plan {
    pub(super) setup: Arc<Setup>,
    pub(super) allotted: Arc<Allotted>,
    pub(super) beliefs: Option<Beliefs>,
    /// The intervals after the current one: the rest of the latest partition, which is last, and
    /// then the rest of each earlier one that it did not replace.
    pub(super) ahead: Vec<(Arc<Partition>, Range<usize>)>,
    /// In order of job.
    pub(super) live: Vec<JobState>,
    /// Jobs from this one on are not live yet.
    pub(super) next_job: JobId,
    pub(super) now: Ticks,
    pub(super) layout: Arc<Layout>,
    /// For each core, its slots in `layout` that have not ended.
    pub(super) queues: Vec<Range<usize>>,
}

impl Plan {
    pub fn now(&self) -> Ticks {
        self.now
    }

    pub fn solver(&self) -> Solver {
        self.setup.solver
    }

    /// The current interval.
    pub fn layout(&self) -> &Arc<Layout> {
        &self.layout
    }

    /// In order of job.
    pub fn live(&self) -> &[JobState] {
        &self.live
    }

    pub fn job(&self, job: JobId) -> Option<&JobState> {
        find(&self.live, job).map(|index| &self.live[index])
    }

    pub(super) fn job_mut(&mut self, job: JobId) -> Option<&mut JobState> {
        find(&self.live, job).map(|index| &mut self.live[index])
    }

    /// The work that the plan still provides for `job`.
    pub fn work_left(&self, job: JobId) -> f64 {
        match self.job(job) {
            Some(live) => live.left(),
            None if job >= self.next_job && self.setup.jobs[job].announced => {
                self.setup.jobs[job].wcet
            }
            None => 0.0,
        }
    }

    /// The job's work left over its running time left, if the plan has the job.
    pub fn mean_speed(&self, job: JobId) -> Option<f64> {
        let waiting = || {
            (job >= self.next_job && self.setup.jobs[job].announced)
                .then(|| self.allotted.times[job])
        };
        let time = self.job(job).map(|live| live.time).or_else(waiting)?;
        Some(self.work_left(job) / time.max(1) as f64)
    }

    /// The samples of γ that a hedged plan believes in for a task, in ascending order.
    pub fn belief(&self, task: u32) -> Option<&[f64]> {
        Some(self.beliefs.as_ref()?.samples(task))
    }

    /// The slot that the core is in or waits for.
    pub(super) fn next_slot(&self, core: usize) -> Option<&Slot> {
        self.layout.slots[self.queues[core].clone()].first()
    }

    /// The energy above idle from now on, if every unfinished job needs its worst case.
    pub fn energy(&self) -> f64 {
        let unfinished = self.live.iter().filter(|live| !live.finished);
        unfinished.map(|live| self.energy_of(live)).sum::<f64>()
            + self.allotted.energy_from[self.next_job]
    }

    /// The energy of the rest of one job's worst case.
    pub(super) fn energy_of(&self, live: &JobState) -> f64 {
        self.setup.energy_model.energy(&live.work(), live.time)
    }

    pub(super) fn intervals_ahead(&self) -> impl Iterator<Item = Interval<'_>> {
        self.ahead
            .iter()
            .rev()
            .flat_map(|(partition, rest)| rest.clone().map(|index| partition.interval(index)))
    }

    pub(super) fn discard_intervals(&mut self, mut count: usize) {
        while let Some((_, rest)) = self.ahead.last_mut() {
            if count < rest.len() {
                rest.start += count;
                return;
            }
            count -= rest.len();
            self.ahead.pop();
        }
    }

    /// Gives state to the announced jobs that arrive before `end`.
    pub(super) fn wake_jobs(&mut self, end: Ticks) {
        while let Some(job) = self
            .setup
            .jobs
            .get(self.next_job)
            .filter(|job| job.arrival < end)
        {
            if job.announced {
                self.live.push(JobState::new(
                    self.next_job,
                    &self.setup,
                    self.allotted.times[self.next_job],
                ));
            }
            self.next_job += 1;
        }
    }

    /// Makes the next interval the current one.
    pub(super) fn open_interval(&mut self) {
        self.live.retain(|live| live.time > 0);
        let next = self
            .ahead
            .last()
            .and_then(|(partition, rest)| Some((Arc::clone(partition), rest.clone().next()?)));
        self.discard_intervals(1);
        self.layout = Arc::new(match next {
            Some((partition, index)) => {
                let interval = partition.interval(index);
                self.wake_jobs(interval.end);
                Layout::new(&self.setup, interval, &mut self.live)
            }
            None => Layout::endless(self.now, self.setup.cores),
        });
        self.queues.fill(0..0);
        let mut start = 0;
        for chunk in self.layout.slots.chunk_by(|a, b| a.chunk == b.chunk) {
            self.queues[self.layout.cores[chunk[0].chunk]] = start..start + chunk.len();
            start += chunk.len();
        }
    }

    /// Follows the current interval's slots until `until`, and tells `ran` of each unfinished job that
    /// runs, with its core. Returns the energy above idle spent.
    pub(super) fn advance(&mut self, until: Ticks, mut ran: impl FnMut(usize, &JobState)) -> f64 {
        let mut energy = 0.0;
        for (core, queue) in self.queues.iter_mut().enumerate() {
            while let Some(slot) = self.layout.slots[queue.clone()]
                .first()
                .filter(|slot| slot.start < until)
            {
                let end = slot.end.min(until);
                let time = end - slot.start.max(self.now);
                let live = &mut self.live[slot.owner];
                live.done += time as f64 * slot.speed;
                live.time -= time;
                if end >= live.ran_until {
                    (live.core, live.ran_until, live.speed) = (Some(core), end, slot.speed);
                }
                if !live.finished {
                    energy += time as f64 * slot.power;
                    ran(core, live);
                }
                if slot.end > until {
                    break;
                }
                queue.start += 1;
            }
        }
        self.now = until;
        energy
    }

    /// The current interval and each later one, as they will run if nothing changes.
    pub fn forecast(&self) -> impl Iterator<Item = Arc<Layout>> + use<> {
        let mut plan = self.clone();
        let mut current = true;
        std::iter::from_fn(move || {
            if !std::mem::take(&mut current) && !plan.layout.is_endless() {
                plan.advance(plan.layout.end, |_, _| {});
                plan.open_interval();
            }
            (!plan.layout.is_endless()).then(|| Arc::clone(&plan.layout))
        })
    }
}
