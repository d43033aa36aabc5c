//! Holds a recording against a design: what each task was designed to do, beside what it did.

mod doubts;

use std::sync::Arc;

use crate::input::recording::{
    Class, Clocks, RecordedJob, Recording, SetAside, Thread, Unusual, milliseconds,
};
use crate::model::limits::THREAD_NAME_BYTES;
use crate::model::{Caveat, CaveatKind, Margin, Target, TimeUnit, Timing, Workload};
use crate::policy::linux::{self, PRIORITIES};
use crate::policy::{self, PolicyKind};
use crate::simulator::{Outcome, PlacedTask};

/// A wake-up is late by up to this many milliseconds, or this share of its period, on a healthy system.
/// The next one then comes that much sooner after it.
const WAKE_NOISE_MS: f64 = 0.1;
const WAKE_NOISE_SHARE: f64 = 0.05;
/// A thread that holds a lock may be lent a priority. That is taken to explain up to this share of its
/// jobs, or up to two of them.
const LENT_PRIORITIES: f64 = 0.05;
/// The clock of a thread's timer may run this much faster than the trace's.
const DRIFT: f64 = 1e-3;

/// A way in which a task does not keep to its design.
#[derive(Debug, Clone, PartialEq)]
pub enum Breach {
    /// No thread has its name.
    Missing,
    /// Its thread is in the trace, but never gets from a wake-up to a sleep.
    NoJob,
    Late,
    /// Some job had more work than this, which is the worst case with the margin and the kernel's own work.
    Outgrown {
        allowed: f64,
    },
    /// This many jobs arrived within this time.
    TooOften {
        jobs: usize,
        within: f64,
    },
    WrongCpu,
    WrongClass,
    /// This many of its jobs had another class or priority than the rest.
    ChangesClass {
        jobs: usize,
    },
    /// Its priority is not above that of this task, which it should be.
    NotAbove {
        task: usize,
    },
}

/// The largest figure of any job, and that job's arrival.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Worst {
    pub value: f64,
    /// In milliseconds from the recording's first arrival, as the stepper counts.
    pub at: f64,
}

/// One task. Its times are in the design's unit, and its work is time at speed 1.
#[derive(Debug, Clone)]
pub struct TaskCheck {
    pub designed: Timing,
    /// These three are known under a pinned policy.
    pub designed_cpu: Option<usize>,
    pub designed_class: Option<Class>,
    pub response_bound: Option<f64>,
    pub jobs: usize,
    pub period: Option<f64>,
    pub worst_execution: Option<Worst>,
    /// A table of jobs has no responses, CPUs or classes.
    pub worst_response: Option<Worst>,
    pub cpus: Vec<usize>,
    pub class: Option<Class>,
    pub deadline_misses: usize,
    pub breaches: Vec<Breach>,
}

#[derive(Debug)]
pub struct Check {
    pub design: Arc<Workload>,
    /// In the design's order.
    pub tasks: Vec<TaskCheck>,
    pub caveats: Vec<Caveat>,
}

struct Judge<'a> {
    design: &'a Workload,
    recording: &'a Recording,
    clocks: &'a Clocks,
    /// How many of the design's units make a millisecond.
    per_ms: f64,
}

impl Check {
    /// `placed` is the design's placement, if its policy is a pinned one.
    pub fn new(
        design: Arc<Workload>,
        placed: Option<(&Outcome, PolicyKind)>,
        recording: &Recording,
    ) -> Self {
        let (scenario, platform) = (design.scenario(), design.platform());
        let placement = placed.and_then(|(outcome, _)| outcome.pinning());
        let cores = platform.cores_by_cpu();
        let designed_speed = |cpu: usize| {
            let core = *cores.get(&cpu)?;
            // Clocks that were chosen only now say nothing of those that the trace ran by.
            Some(design.held()?[core].speed)
        };
        let chip = scenario.processor.whole(scenario.cluster_cores.as_ref());
        let clocks = Clocks::new(
            recording,
            chip.as_ref().unwrap_or(&scenario.processor),
            designed_speed,
        );
        let judge = Judge {
            design: &design,
            recording,
            clocks: &clocks,
            per_ms: TimeUnit::Milliseconds.convert(1.0, scenario.time_unit),
        };
        let names = Self::thread_names(&design);
        let threads = Vec::from_iter(names.iter().map(|names| threads_named(recording, names)));
        let task = |(task, threads): (usize, &Vec<&Thread>)| {
            let place = placement.and_then(|own| own.tasks.iter().find(|place| place.task == task));
            judge.task(task, place, threads)
        };
        let mut tasks = Vec::from_iter(threads.iter().enumerate().map(task));
        judge.priorities(&mut tasks);

        let mut caveats = match placed {
            Some((outcome, policy)) => policy::caveats_of_run(outcome, policy),
            None => policy::caveats(scenario, &[]),
        };
        caveats.extend(recording.caveats.iter().chain(&clocks.caveats).cloned());
        let texts = judge
            .unchecked(placement.map(|own| own.fits))
            .into_iter()
            .chain(judge.surprises(&tasks, &threads));
        caveats.extend(texts.map(|text| CaveatKind::Recording.that(text)));
        Self {
            design,
            tasks,
            caveats,
        }
    }

    /// For each task, the names that its thread may have: the task's own, that as an export shortens
    /// it, and that as the kernel does.
    pub fn thread_names(design: &Workload) -> Vec<Vec<String>> {
        let tasks = &design.scenario().tasks;
        let exported = linux::thread_names(tasks);
        let names = |(task, own): (&crate::model::Task, &String)| {
            let name = task.name.as_str();
            let cut =
                String::from_utf8_lossy(&name.as_bytes()[..name.len().min(THREAD_NAME_BYTES)]);
            let is_free = !exported.iter().any(|other| other == cut.trim_end());
            let mut names = vec![name.to_owned(), own.clone()];
            if is_free {
                names.push(cut.into_owned());
            }
            names
        };
        tasks.iter().zip(&exported).map(names).collect()
    }

    pub fn holds(&self) -> bool {
        self.tasks.iter().all(|task| task.breaches.is_empty())
    }
}

/// A process may have ordinary threads with the name of its real-time one. Those are passed over.
fn threads_named<'a>(recording: &'a Recording, names: &[String]) -> Vec<&'a Thread> {
    let has_name = |thread: &&Thread| names.iter().any(|name| name.trim() == thread.name.trim());
    let mut threads = Vec::from_iter(recording.threads.iter().filter(has_name));
    if threads.iter().any(|thread| thread.class.is_real_time()) {
        threads.retain(|thread| thread.class.is_real_time());
    }
    threads
}

impl Judge<'_> {
    fn time(&self, nanoseconds: i64) -> f64 {
        milliseconds(nanoseconds) * self.per_ms
    }

    fn worst<'j>(&self, figures: impl Iterator<Item = (&'j RecordedJob, f64)>) -> Option<Worst> {
        let each = figures.map(|(job, value)| Worst {
            value,
            at: self.recording.time(job.arrival).max(0.0),
        });
        each.reduce(|worst, next| {
            if next.value > worst.value {
                next
            } else {
                worst
            }
        })
    }

    fn task(&self, task: usize, place: Option<&PlacedTask>, threads: &[&Thread]) -> TaskCheck {
        let (scenario, has_schedule) = (self.design.scenario(), self.recording.has_schedule);
        let designed = scenario.timing(&scenario.tasks[task]);
        let jobs = || threads.iter().flat_map(|thread| &thread.jobs);
        let set_aside = || threads.iter().flat_map(|thread| &thread.set_aside);
        // An exit has work of its own, so the job with it is held only to its deadline.
        let works =
            set_aside().filter(|own| matches!(own.why, Unusual::OffPeriod | Unusual::Unfinished));
        let works = jobs()
            .chain(works.map(|own| &own.job))
            .map(|job| (job, self.clocks.work(job) * self.per_ms));
        // A job that the trace or its thread ended in may be late already.
        let is_late = |own: &&SetAside| {
            own.why != Unusual::InTransition
                && self.time(own.until - own.job.arrival) > designed.deadline
        };
        let ends = jobs()
            .map(|job| (job, job.finish()))
            .chain(set_aside().filter(is_late).map(|own| (&own.job, own.until)));
        let responses = ends
            .filter(|_| has_schedule)
            .map(|(job, end)| (job, self.time(end - job.arrival)));
        let misses = responses
            .clone()
            .filter(|&(_, response)| response > designed.deadline);
        let busiest = threads
            .iter()
            .max_by_key(|thread| thread.jobs.len())
            .filter(|thread| !thread.jobs.is_empty());
        let mut cpus = Vec::from_iter(
            threads
                .iter()
                .filter(|_| has_schedule)
                .flat_map(|thread| thread.cpus()),
        );
        cpus.sort_unstable();
        cpus.dedup();
        let mut check = TaskCheck {
            designed,
            designed_cpu: place.map(|place| self.design.platform().cpu(place.core)),
            designed_class: place.map(|place| match place.priority {
                Some(priority) => {
                    Class::Fixed(priority.clamp(i32::MIN.into(), i32::MAX.into()) as i32)
                }
                None => Class::Deadline,
            }),
            response_bound: place.and_then(|place| place.response_bound),
            jobs: jobs().count(),
            period: busiest.and_then(|thread| Some(self.time(thread.period?.length))),
            worst_execution: self.worst(works),
            worst_response: self.worst(responses),
            cpus,
            class: busiest
                .map(|thread| thread.class)
                .filter(|class| has_schedule || class.is_real_time()),
            deadline_misses: misses.count(),
            breaches: Vec::new(),
        };
        check.breaches = self.breaches(&check, place.map_or(0, |place| place.core), threads);
        check
    }

    fn breaches(&self, check: &TaskCheck, core: usize, threads: &[&Thread]) -> Vec<Breach> {
        let mut breaches = Vec::new();
        if threads.is_empty() {
            breaches.push(Breach::Missing);
        } else if check.jobs == 0 {
            breaches.push(Breach::NoJob);
        }
        if check.deadline_misses > 0 {
            breaches.push(Breach::Late);
        }
        let margin = self.design.scenario().margin.map_or(0.0, Margin::get);
        let allowed = check.designed.wcet * (1.0 + margin) + self.kernels_work(core);
        if check
            .worst_execution
            .is_some_and(|worst| worst.value > allowed * (1.0 + crate::model::ROUNDING))
        {
            breaches.push(Breach::Outgrown { allowed });
        }
        breaches.extend(
            threads
                .iter()
                .find_map(|thread| self.burst(check.designed, core, thread)),
        );
        if check
            .designed_cpu
            .is_some_and(|own| check.cpus.iter().any(|&cpu| cpu != own))
        {
            breaches.push(Breach::WrongCpu);
        }
        let jobs = threads.iter().flat_map(|thread| &thread.jobs);
        let jobs = jobs
            .filter(|job| check.class.is_some_and(|class| job.class != class))
            .count();
        if check.designed_class.is_some()
            && jobs as f64 > (LENT_PRIORITIES * check.jobs as f64).max(2.0)
        {
            breaches.push(Breach::ChangesClass { jobs });
        }
        breaches
    }

    /// The work that the design allows the kernel for each job. A trace counts that as the job's own.
    fn kernels_work(&self, core: usize) -> f64 {
        let is_for_linux = self.design.scenario().target == Some(Target::Linux);
        let switch = linux::context_switch_us(self.design.platform().processor(core), is_for_linux);
        2.0 * switch * self.per_ms / 1e3
    }

    /// The run of arrivals that is furthest ahead of the design's period, if jitter cannot explain it.
    fn burst(&self, designed: Timing, core: usize, thread: &Thread) -> Option<Breach> {
        let arrival = |job: usize| self.time(thread.jobs[job].arrival - self.recording.start);
        if !designed.repeats() {
            let last = thread.jobs.len().checked_sub(1).filter(|&last| last > 0)?;
            return Some(Breach::TooOften {
                jobs: last + 1,
                within: arrival(last) - arrival(0),
            });
        }
        let processor = self.design.platform().processor(core);
        let waking = processor.longest_wake_us(crate::model::States::NONE) * self.per_ms / 1e3;
        let noise = (WAKE_NOISE_MS * self.per_ms).max(WAKE_NOISE_SHARE * designed.period);
        let delay = |job: usize| arrival(job) - job as f64 * designed.period * (1.0 - DRIFT);
        let (mut latest, mut most_ahead, mut burst) = (0, designed.jitter + waking + noise, None);
        for job in 1..thread.jobs.len() {
            let ahead = delay(latest) - delay(job);
            if ahead > most_ahead {
                most_ahead = ahead;
                burst = Some(Breach::TooOften {
                    jobs: job - latest + 1,
                    within: arrival(job) - arrival(latest),
                });
            } else if ahead < 0.0 {
                latest = job;
            }
        }
        burst
    }

    /// A priority that the design states must be the very one. Where it only implies them, or states
    /// some that Linux does not have, their order on each CPU must be the same.
    fn priorities(&self, tasks: &mut [TaskCheck]) {
        let stated = self
            .design
            .scenario()
            .tasks
            .iter()
            .map(|task| task.priority);
        let is_exact = stated
            .into_iter()
            .all(|own| own.is_some_and(|own| PRIORITIES.contains(&own.into())));
        for index in 0..tasks.len() {
            let own = &tasks[index];
            let is_out_of_order = |other: &TaskCheck| {
                other.designed_cpu == own.designed_cpu
                    && other.designed_class < own.designed_class
                    && other.class >= own.class
            };
            let breach = match (own.designed_class, own.class) {
                (Some(Class::Fixed(_)), Some(Class::Fixed(_))) if !is_exact => tasks
                    .iter()
                    .position(is_out_of_order)
                    .map(|task| Breach::NotAbove { task }),
                (Some(designed), Some(seen)) if designed != seen => Some(Breach::WrongClass),
                _ => None,
            };
            tasks[index].breaches.extend(breach);
        }
    }
}
