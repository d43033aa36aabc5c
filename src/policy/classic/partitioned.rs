//! Partitioned scheduling: each task stays on one core, which runs its most urgent job at the speed
//! that a [`SpeedRule`] asks for.

use std::fmt::Debug;
use std::sync::Arc;

use super::ready_queue::ReadyQueue;
use super::usable_speeds::UsableSpeeds;
use crate::model::{CoreSetting, JobId, ROUNDING, States, Ticks};
use crate::policy::bandwidth::{AT_BOUND, Bandwidth};
use crate::policy::placement::{Partitioner, Scheduler};
use crate::simulator::{
    BoundParts, CoreTasks, Decision, Explanation, Placement, Policy, QueueOrder, View,
};
use crate::text::figure;

/// Sets the speed of one core. It is told only of that core's jobs, after `core` has been updated.
pub trait SpeedRule: Clone + Debug + Default + Send + Sync + 'static {
    fn on_arrival(&mut self, _view: &View, _core: &RunQueue, _job: JobId) {}

    fn on_end(&mut self, _view: &View, _core: &RunQueue, _job: JobId, _gamma: f64) {}

    /// Called after each arrival and end, and when the last request runs out.
    fn ask(&mut self, view: &View, core: &RunQueue) -> Request;

    /// The utilisation that the task counts for now.
    fn counted(&self, core: &RunQueue, task: u32) -> f64 {
        core.tasks.of(task)
    }

    /// The reason for the last request, to follow "It asks for speed 0.5, ".
    fn why(&self, view: &View, core: &RunQueue) -> String;
}

#[derive(Debug, Clone, Copy)]
pub struct Request {
    pub speed: f64,
    /// When to ask again, if nothing happens before.
    pub until: Option<Ticks>,
}

/// One core's tasks and jobs.
#[derive(Debug, Clone, Default)]
pub struct RunQueue {
    /// The tasks' worst-case utilisations.
    pub tasks: Bandwidth,
    pub queue: ReadyQueue,
    /// The fastest that the core may run.
    pub top_speed: f64,
}

impl RunQueue {
    pub fn is_overloaded(&self) -> bool {
        self.tasks.total() > self.top_speed * (1.0 + AT_BOUND)
    }

    /// The end of the stretch over which the job's utilisation is reckoned: its deadline, or its
    /// task's next possible arrival if that is sooner.
    pub fn period_end(&self, view: &View, job: JobId) -> Ticks {
        let job = &view.jobs()[job];
        let period = job.wcet / self.tasks.of(job.task);
        if period < (job.due - job.arrival) as f64 * (1.0 - ROUNDING) {
            job.arrival + period.round() as Ticks
        } else {
            job.due
        }
    }
}

#[derive(Debug, Clone)]
struct Core<R> {
    run_queue: RunQueue,
    rule: R,
    speeds: UsableSpeeds,
    /// `None` if something has happened since the rule was last asked.
    request: Option<Request>,
}

impl<R: SpeedRule> Core<R> {
    fn request(&mut self, view: &View) -> Request {
        self.request
            .take_if(|request| request.until.is_some_and(|until| until <= view.now()));
        *self
            .request
            .get_or_insert_with(|| self.rule.ask(view, &self.run_queue))
    }
}

#[derive(Debug, Clone)]
pub struct Partitioned<R> {
    cores: Vec<Core<R>>,
    partitioner: Arc<Partitioner>,
    /// For each core, if it can sleep, the jobs that it can wake ahead of, in order.
    arrivals: Arc<Vec<Vec<Expected>>>,
}

/// A job that a core is to be awake for.
#[derive(Debug, Clone, Copy)]
struct Expected {
    release: Ticks,
    /// The earliest that this job or a later one could be released, had it no jitter.
    awake_by: Ticks,
}

fn expected_jobs(view: &View, partitioner: &Partitioner) -> Vec<Vec<Expected>> {
    let mut expected = vec![Vec::new(); view.platform().cores()];
    if view.sleep_table().is_empty() {
        return expected;
    }
    let timings = Vec::from_iter((0..view.task_count()).map(|task| view.task_timing(task)));
    for job in view.jobs().iter().rev().filter(|job| job.announced) {
        let timing = &timings[job.task as usize];
        let Some(core) = partitioner.core_of(job.task) else {
            continue;
        };
        // Only a pinned policy allows for waking late, so the others are told of sporadic jobs too.
        if timing.is_sporadic && partitioner.setting(core).is_some() {
            continue;
        }
        let later = expected[core]
            .last()
            .map_or(Ticks::MAX, |later: &Expected| later.awake_by);
        expected[core].push(Expected {
            release: job.arrival,
            awake_by: later.min(job.arrival - timing.jitter as Ticks),
        });
    }
    expected.iter_mut().for_each(|own| own.reverse());
    expected
}

impl<R: SpeedRule> Partitioned<R> {
    /// Earliest deadline first, with the load spread evenly over the cores.
    pub fn balanced(view: &View) -> Self {
        Self::new(view, Partitioner::balanced(view))
    }

    pub fn new(view: &View, partitioner: Partitioner) -> Self {
        let platform = view.platform();
        let core = |core: usize| Core {
            run_queue: RunQueue {
                tasks: partitioner.densities(core).clone(),
                queue: ReadyQueue::default(),
                top_speed: platform.processor(core).top_speed(),
            },
            rule: R::default(),
            speeds: UsableSpeeds::of(platform.processor(core)),
            request: None,
        };
        let mut policy = Self {
            cores: (0..platform.cores()).map(core).collect(),
            arrivals: Arc::new(expected_jobs(view, &partitioner)),
            partitioner: Arc::new(partitioner),
        };
        policy.set_fixed_clocks();
        policy
    }

    /// A core whose clock the partitioner has set has that one speed.
    fn set_fixed_clocks(&mut self) {
        for (index, core) in self.cores.iter_mut().enumerate() {
            if let Some(CoreSetting { speed, .. }) = self.partitioner.setting(index) {
                core.run_queue.top_speed = speed;
                core.speeds = UsableSpeeds::Levels([speed].into());
                core.request = None;
            }
        }
    }

    /// The task's core, after placing the task if it has none. The core's speed is marked as out of date.
    fn disturb(&mut self, view: &View, task: u32) -> &mut Core<R> {
        let core = self.partitioner.core_of(task).unwrap_or_else(|| {
            let core = Arc::make_mut(&mut self.partitioner).admit(view, task);
            let density = self.partitioner.densities(core).of(task);
            self.cores[core].run_queue.tasks.set(task, density);
            self.set_fixed_clocks();
            core
        });
        self.cores[core].request = None;
        &mut self.cores[core]
    }
}

impl<R: SpeedRule> Policy for Partitioned<R> {
    fn on_arrival(&mut self, view: &View, job: JobId) {
        let task = view.jobs()[job].task;
        let urgency = self.partitioner.urgency(view, job);
        let core = self.disturb(view, task);
        core.run_queue.queue.insert(task, job, urgency);
        core.rule.on_arrival(view, &core.run_queue, job);
    }

    fn on_end(&mut self, view: &View, job: JobId, gamma: f64) {
        let task = view.jobs()[job].task;
        let core = self.disturb(view, task);
        core.run_queue.queue.remove(task, job);
        core.rule.on_end(view, &core.run_queue, job, gamma);
    }

    fn schedule(&mut self, view: &View, decision: &mut Decision) {
        for (index, core) in self.cores.iter_mut().enumerate() {
            let request = core.request(view);
            if let Some(job) = core.run_queue.queue.jobs().next() {
                decision.run(index, job, core.speeds.at_least(request.speed));
                decision.wake_at(request.until.unwrap_or(Ticks::MAX));
            } else {
                let arrivals = &self.arrivals[index];
                let next = arrivals.get(arrivals.partition_point(|job| job.release <= view.now()));
                decision.rest(index, next.map_or(Ticks::MAX, |job| job.awake_by));
            }
        }
    }

    fn explain(&self, view: &View, core: usize) -> Option<Explanation> {
        let mut core = self.cores[core].clone();
        let asked = core.request(view).speed;
        let taken = core.speeds.at_least(asked);
        let Core {
            run_queue, rule, ..
        } = &core;
        let listed = run_queue.tasks.tasks().take(Explanation::MOST_LISTED);
        Some(Explanation {
            order: match self.partitioner.scheduler() {
                Scheduler::EarliestDeadline => QueueOrder::EarliestDeadline,
                Scheduler::FixedPriority => QueueOrder::HighestPriority,
            },
            ready: run_queue
                .queue
                .jobs()
                .take(Explanation::MOST_LISTED)
                .collect(),
            ready_count: run_queue.queue.jobs().len(),
            tasks: Some(CoreTasks {
                counted: listed
                    .map(|task| (task, rule.counted(run_queue, task)))
                    .collect(),
                count: run_queue.tasks.tasks().len(),
                utilisation: run_queue.tasks.total(),
            }),
            asked,
            taken,
            why: format!(
                "It asks for speed {}, {}.",
                figure(asked, 3),
                rule.why(view, run_queue)
            ),
        })
    }

    fn placement(&self, view: &View) -> Option<Placement> {
        Some(self.partitioner.placement(view))
    }

    fn bound_parts(&self, view: &View, task: u32) -> Option<BoundParts> {
        self.partitioner.bound_parts(view, task)
    }

    fn barred(&self, core: usize) -> States {
        self.partitioner
            .setting(core)
            .map_or(States::NONE, |core| core.barred)
    }

    fn warning(&self, view: &View) -> Option<String> {
        self.partitioner.warning(view)
    }
}
