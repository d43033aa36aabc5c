//! A pinned placement in Linux's terms: CPU numbers, scheduling classes and their limits. Every
//! export to Linux starts from the [`Deployment`] that is checked here.

mod rt_app;
mod script;

pub use rt_app::RtApp;
pub use script::Script;

use crate::display::WorkloadText;
use crate::model::{Caveat, CaveatKind, CoreSetting, Task, TimeUnit, Timing, Workload};
use crate::policy::linux::{self, LEAST_RUNTIME_NS, LONGEST_PERIOD_US, PRIORITIES};
use crate::policy::{self, Options};
use crate::simulator::{Outcome, PlacedTask};
use crate::text::{count, listed, quoted, rounded};

/// How many tasks or cores a warning names.
const MOST_NAMED: usize = 4;

/// The parameters of `SCHED_DEADLINE` in nanoseconds. Its deadline is its period: see
/// [`linux::reservation_period`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Reservation {
    /// The budget as time at speed 1, whatever the core's own speed.
    pub runtime: u64,
    pub period: u64,
}

/// A thread's scheduling class.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Class {
    /// `SCHED_FIFO`, at a priority from 1 to 99.
    Fifo(i64),
    Deadline(Reservation),
}

/// A task as Linux runs it.
#[derive(Debug, Clone)]
pub struct Thread<'a> {
    pub task: &'a Task,
    /// The task's name, as far as a thread can have it.
    pub name: String,
    /// The worst case at speed 1, in the scenario's unit.
    pub wcet: f64,
    pub core: usize,
    /// Linux's number for that core.
    pub cpu: usize,
    pub class: Class,
}

/// A pinned placement that fits, and that Linux can express.
pub struct Deployment<'a> {
    pub workload: &'a Workload,
    /// In the scenario's order.
    pub threads: Vec<Thread<'a>>,
    /// How each core is set, with or without tasks.
    pub cores: &'a [CoreSetting],
    /// Where Linux will not do just what was simulated.
    pub warnings: Vec<String>,
    /// Those of the scenario and its processor, and one for each of Linux's rules that is broken.
    pub caveats: Vec<Caveat>,
}

impl<'a> Deployment<'a> {
    /// The error says what Linux cannot express.
    pub fn new(outcome: &'a Outcome, options: Options) -> Result<Self, String> {
        let workload = &*outcome.workload;
        let scenario = workload.scenario();
        let (placement, cores) = (outcome.placement.as_ref())
            .filter(|placement| placement.fits)
            .and_then(|placement| Some((placement, placement.cores.as_deref()?)))
            .ok_or_else(|| "there is no pinned placement that fits".to_owned())?;
        let placed = &placement.tasks;
        let renumbered = renumbered_priorities(placed, workload)?;
        let on_linux = policy::on_linux(&outcome.workload, options, placement);
        let names = linux::thread_names(&scenario.tasks);
        let thread = |(index, place): (usize, &PlacedTask)| {
            let task = &scenario.tasks[place.task];
            let timing = scenario.timing(task);
            let priority = renumbered.as_ref().map(|all| all[index]).or(place.priority);
            Ok(Thread {
                task,
                name: names[place.task].clone(),
                wcet: timing.wcet,
                core: place.core,
                cpu: workload.platform().cpu(place.core),
                class: match priority {
                    Some(priority) => Class::Fifo(priority),
                    None => {
                        let budget = on_linux.budgets[place.task];
                        let reservation = Reservation::new(timing, budget, scenario.time_unit);
                        Class::Deadline(
                            reservation
                                .map_err(|why| format!("{}: {why}", quoted(task.name.as_str())))?,
                        )
                    }
                },
            })
        };
        let threads = placed.iter().enumerate().map(thread);
        let mut caveats = policy::caveats_of_run(outcome, options.policy);
        caveats.extend(
            on_linux
                .broken_rules
                .iter()
                .map(|rule| CaveatKind::Linux.that(rule)),
        );
        let mut deployment = Self {
            workload,
            threads: threads.collect::<Result<_, String>>()?,
            cores,
            warnings: Vec::new(),
            caveats,
        };
        let breaks_a_rule = !on_linux.broken_rules.is_empty() && scenario.target.is_none();
        let warnings = [
            deployment.unknown_cpus(),
            renumbered.map(|_| {
                "Linux's priorities go from 1 to 99, so each core's were renumbered in the same order"
                    .to_owned()
            }),
            deployment.shortened_names(),
            breaks_a_rule.then(|| "this design breaks Linux's rules, as its caveats say; --target linux makes one that keeps to them".to_owned()),
        ];
        deployment.warnings = warnings.into_iter().flatten().collect();
        Ok(deployment)
    }

    fn unknown_cpus(&self) -> Option<String> {
        let platform = self.workload.platform();
        if platform.knows_cpus() {
            return None;
        }
        Some(format!(
            "Linux's numbers for the cores of {} are not known, so they are taken to count from 0 in order; if they do not, give each cluster its cpus",
            platform.name()
        ))
    }

    fn shortened_names(&self) -> Option<String> {
        let changed = self
            .threads
            .iter()
            .filter(|thread| thread.name != thread.task.name.as_str());
        let changed = Vec::from_iter(changed.map(|thread| {
            format!(
                "{} is {}",
                quoted(thread.task.name.as_str()),
                quoted(&thread.name)
            )
        }));
        if changed.is_empty() {
            return None;
        }
        Some(format!(
            "a thread's name has at most 15 bytes and no slash, so {}",
            listed(changed.into_iter(), MOST_NAMED)
        ))
    }
}

impl Reservation {
    /// A reservation that gives each job of the task this `budget`. The error says why there is none.
    fn new(task: Timing, budget: f64, unit: TimeUnit) -> Result<Self, String> {
        let nanoseconds = |time: f64| rounded(unit.convert(time, TimeUnit::Nanoseconds), 13);
        let whole = nanoseconds(linux::reservation_period(&task));
        if whole <= 0.0 {
            return Err(
                "SCHED_DEADLINE cannot serve a jitter as long as the period; use pinned-fp"
                    .to_owned(),
            );
        }
        let parts = (whole / (1e3 * LONGEST_PERIOD_US)).ceil();
        let period = (whole / parts) as u64;
        if period < LEAST_RUNTIME_NS {
            return Err(format!(
                "SCHED_DEADLINE needs a runtime of at least {LEAST_RUNTIME_NS} ns within both the deadline and the period, but there are only {period} ns"
            ));
        }
        // Rounding down keeps the reservations within what the kernel admits.
        let runtime = (nanoseconds(budget) / whole * period as f64) as u64;
        Ok(Self {
            runtime: runtime.clamp(LEAST_RUNTIME_NS, period),
            period,
        })
    }
}

/// If any priority is not one of Linux's, a new one for each task. They count from 1 on each core,
/// in the same order, and equal ones stay equal.
fn renumbered_priorities(
    placed: &[PlacedTask],
    workload: &Workload,
) -> Result<Option<Vec<i64>>, String> {
    let mut priorities = placed.iter().filter_map(|place| place.priority);
    if priorities.all(|priority| PRIORITIES.contains(&priority)) {
        return Ok(None);
    }
    let mut on_core = vec![Vec::new(); workload.cores()];
    for place in placed {
        on_core[place.core].push(place.priority);
    }
    for (core, distinct) in on_core.iter_mut().enumerate() {
        distinct.sort_unstable();
        distinct.dedup();
        if distinct.len() > PRIORITIES.count() {
            return Err(format!(
                "{} has {} different priorities, and Linux has only 99; give some tasks the same priority, or use pinned-edf",
                workload.core_label(core),
                count(distinct.len())
            ));
        }
    }
    let rank = |place: &PlacedTask| {
        let below = on_core[place.core].partition_point(|&other| other < place.priority);
        PRIORITIES.start() + below as i64
    };
    Ok(Some(placed.iter().map(rank).collect()))
}

/// The tasks' names for a sentence, if there are any.
fn names<'a>(tasks: impl Iterator<Item = &'a Task>) -> Option<String> {
    let names: Vec<String> = tasks.map(|task| quoted(task.name.as_str())).collect();
    if names.is_empty() {
        return None;
    }
    Some(listed(names.into_iter(), MOST_NAMED))
}
