//! The state of the jobs and the cores, and the part of it that a policy may see.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::clock::{ClockState, Clocks};
use super::sleep::Sleepers;
use crate::display::WorkloadText;
use crate::model::{
    Affinity, CoreSetting, Gamma, Job, JobId, LastRun, Margin, Name, Platform, SleepTable,
    SwitchingTable, Ticks, Timebase, Timing, Workload,
};
use crate::order::Segment;

/// A job that has arrived and has not ended.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct ActiveJob {
    /// The work that it had done when it last left a core, less what its starts have cost.
    pub done: f64,
    pub last_run: Option<LastRun>,
    pub core: Option<usize>,
}

/// A busy core.
#[derive(Debug, Clone, Copy)]
pub(super) struct Running {
    /// The open segment, which ends now.
    pub segment: Segment,
    /// All the work that its job has done, less what its starts have cost.
    pub done: f64,
    /// The core's power above idle.
    pub power: f64,
}

#[derive(Debug, Clone)]
pub(super) struct State {
    pub workload: Arc<Workload>,
    pub now: Ticks,
    pub active: BTreeMap<JobId, ActiveJob>,
    pub cores: Vec<Option<Running>>,
    pub sleepers: Sleepers,
    pub clocks: Clocks,
    /// The arrivals of the announced jobs, if cores can sleep.
    announced: Arc<[Ticks]>,
}

/// What a policy may know. Nothing that it returns holds the real workload, so a policy has no way to a
/// job's γ. `ideal` is handed the true jobs by whoever starts the run.
#[derive(Clone, Copy)]
pub struct View<'a>(pub(super) &'a State);

impl State {
    pub fn new(workload: Arc<Workload>) -> Self {
        let announced = workload
            .jobs()
            .iter()
            .filter(|job| job.announced && workload.can_sleep());
        Self {
            cores: vec![None; workload.cores()],
            sleepers: Sleepers::new(workload.sleep_table(), workload.cores()),
            clocks: Clocks::new(&workload),
            announced: announced.map(|job| job.arrival).collect(),
            workload,
            now: 0,
            active: BTreeMap::new(),
        }
    }

    /// Takes the core's job off it, and adds the segment that ends to `closed`.
    pub fn vacate(&mut self, core: usize, closed: &mut Vec<Segment>) {
        let Some(Running { segment, done, .. }) = self.cores[core].take() else {
            return;
        };
        self.active.insert(
            segment.job,
            ActiveJob {
                done,
                last_run: Some(LastRun {
                    core,
                    end: segment.end,
                }),
                core: None,
            },
        );
        if segment.start < segment.end {
            closed.push(segment);
        }
    }
}

impl<'a> View<'a> {
    pub fn now(self) -> Ticks {
        self.0.now
    }

    pub fn platform(self) -> &'a Platform {
        self.0.workload.platform()
    }

    pub fn sleep_table(self) -> &'a SleepTable {
        self.0.workload.sleep_table()
    }

    pub fn switching(self) -> &'a SwitchingTable {
        self.0.workload.switching()
    }

    /// The core's clock, if that has been set and its changes have a cost.
    pub fn clock(self, core: usize) -> Option<ClockState> {
        self.0.clocks.of(self.platform().clock_of(core).start)
    }

    /// When the core is due to wake, or now if it is awake.
    pub fn awake_at(self, core: usize) -> Ticks {
        self.0
            .sleepers
            .of(core)
            .map_or(self.0.now, |sleep| sleep.end)
    }

    /// The soonest that the core could run, if it were called now.
    pub fn ready_at(self, core: usize) -> Ticks {
        self.0.sleepers.ready_at(core, self.0.now)
    }

    /// If cores can sleep, when each announced job that is yet to come will arrive.
    pub fn coming_arrivals(self) -> &'a [Ticks] {
        let all = &self.0.announced;
        &all[all.partition_point(|&arrival| arrival <= self.0.now)..]
    }

    /// Every job of the run, in order of arrival. Only a plan looks at those that are yet to come.
    pub fn jobs(self) -> &'a Arc<[Job]> {
        self.0.workload.jobs()
    }

    /// See [`Workload::for_planning`]. A policy can try things out on it, and learns nothing of γ.
    pub fn for_planning(self, jobs: Arc<[Job]>, counts: Vec<usize>) -> Option<Arc<Workload>> {
        self.0
            .workload
            .for_planning(jobs, counts)
            .ok()
            .map(Arc::new)
    }

    /// The number of pairs of a job and an interval inside its lifespan.
    pub fn pairs(self) -> usize {
        self.0.workload.pairs()
    }

    /// For each task, the γ that the user expects of it, if any.
    pub fn expected_gammas(self) -> impl Iterator<Item = Option<f64>> {
        let scenario = self.0.workload.scenario();
        scenario.tasks.iter().map(|task| {
            task.expected_gamma
                .or(scenario.expected_gamma)
                .map(Gamma::get)
        })
    }

    pub fn timebase(self) -> Timebase {
        self.0.workload.timebase()
    }

    /// The margin that the scenario asks for.
    pub fn margin(self) -> Option<Margin> {
        self.0.workload.scenario().margin
    }

    /// How each core is set, if the scenario is a design that holds that.
    pub fn held(self) -> Option<&'a [CoreSetting]> {
        self.0.workload.held()
    }

    pub fn task_count(self) -> u32 {
        self.0.workload.scenario().tasks.len() as u32
    }

    pub fn task_name(self, task: u32) -> &'a Name {
        &self.0.workload.scenario().tasks[task as usize].name
    }

    pub fn task_priority(self, task: u32) -> Option<i32> {
        self.0.workload.scenario().tasks[task as usize].priority
    }

    pub fn task_affinity(self, task: u32) -> Option<&'a Affinity> {
        self.0.workload.scenario().tasks[task as usize]
            .affinity
            .as_ref()
    }

    /// What a task declares of itself, in ticks.
    pub fn task_timing(self, task: u32) -> Timing {
        let scenario = self.0.workload.scenario();
        let timing = scenario.timing(&scenario.tasks[task as usize]);
        timing.scaled(|time| self.timebase().scale(time))
    }

    /// The period of the job's task or, if that has none, its relative deadline.
    pub fn period(self, job: JobId) -> Ticks {
        let task = self.0.workload.task(job);
        self.timebase()
            .ticks(task.period().unwrap_or(task.deadline))
    }

    /// The jobs that have arrived and have not ended, in order.
    pub fn active_jobs(self) -> impl ExactSizeIterator<Item = JobId> + 'a {
        self.0.active.keys().copied()
    }

    pub fn is_active(self, job: JobId) -> bool {
        self.0.active.contains_key(&job)
    }

    pub fn label(self, job: JobId) -> String {
        self.0.workload.label(job)
    }

    pub fn core_label(self, core: usize) -> String {
        self.0.workload.core_label(core)
    }

    pub fn platform_label(self) -> String {
        self.0.workload.platform_label()
    }

    /// The last deadline.
    pub fn span(self) -> Ticks {
        self.0.workload.span()
    }

    /// The speed of a busy core.
    pub fn speed_of(self, core: usize) -> Option<f64> {
        self.0.cores[core].map(|running| running.segment.speed)
    }

    pub fn task_period(self, task: u32) -> Option<f64> {
        self.0.workload.scenario().tasks[task as usize].period()
    }

    /// The core that the job is running on.
    pub fn core_of(self, job: JobId) -> Option<usize> {
        self.0.active.get(&job)?.core
    }

    /// Where an unfinished job last ran, and until when, if it has run.
    pub fn last_run(self, job: JobId) -> Option<LastRun> {
        let active = self.0.active.get(&job)?;
        active
            .core
            .map(|core| LastRun {
                core,
                end: self.0.now,
            })
            .or(active.last_run)
    }

    /// Whether the job's task has more than one job.
    pub fn repeats(self, job: JobId) -> bool {
        self.0.workload.task(job).repeats()
    }

    /// The work that an unfinished job has done, less what its starts have cost. So it may be negative.
    pub fn done(self, job: JobId) -> f64 {
        let Some(active) = self.0.active.get(&job) else {
            return 0.0;
        };
        active
            .core
            .and_then(|core| self.0.cores[core])
            .map_or(active.done, |running| running.done)
    }
}
