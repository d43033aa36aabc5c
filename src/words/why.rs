//! Why a job runs at its speed.
//!
//! An optimal plan slows a job until one of three things stops it: no slower speed does the work
//! for less, the job runs for all the time up to its deadline, or the cores are full whenever it
//! does not run.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::costs;
use super::terms::{cores_text, frequency_text, speed_text};
use crate::display::{TimeText, WorkloadText};
use crate::model::{JobId, Named, Processor, Ticks, Workload};
use crate::order::Segment;
use crate::policy::PolicyKind;
use crate::simulator::{History, Plan, QueueOrder};
use crate::text::{figure, listed, plural};

/// A fraction of a stretch of time or of a cost that is below this is treated as rounding error.
const NEGLIGIBLE: f64 = 1e-6;

/// Prepares the explanation for a job that has not ended. It copies what it needs from the run, so
/// that the returned work can be done on any thread.
pub fn prepare(
    history: &History,
    policy: PolicyKind,
    job: JobId,
) -> Box<dyn FnOnce() -> String + Send> {
    let workload = Arc::clone(history.workload());
    let other_speed = costs::runs_ahead(history, job)
        .or_else(|| costs::other_speed(history, job))
        .map(|sentence| format!(" {sentence}"))
        .unwrap_or_default();
    let Some(plan) = history.simulator().plan() else {
        let text = without_plan(history, job, &workload.short_label(job, 24));
        return Box::new(move || text + &other_speed);
    };
    let slots = &plan.layout().slots;
    let has_freed_time = slots
        .iter()
        .any(|slot| history.job_outcome(slot.job).is_some());
    let plan = plan.snapshot();
    Box::new(move || with_plan(&workload, &*plan, policy, job, has_freed_time) + &other_speed)
}

fn without_plan(history: &History, job: JobId, name: &str) -> String {
    let simulator = history.simulator();
    let workload = history.workload();
    let running = simulator.running().find(|segment| segment.job == job);
    let holds_it = |&core: &usize| {
        let explanation = simulator.explain_alone(core);
        explanation.is_some_and(|explanation| explanation.ready.contains(&job))
    };
    let core = (0..workload.cores()).find(holds_it);
    match (running, core.and_then(|core| simulator.explain(core))) {
        _ if !simulator.has_arrived(job) => {
            format!("{name} has not arrived, and this policy does not look ahead.")
        }
        (Some(segment), Some(explanation)) if explanation.tasks.is_some() => {
            let alone = simulator.explain_alone(segment.core);
            let is_fixed = simulator
                .placement()
                .is_some_and(|placement| placement.cores.is_some());
            let own_choice =
                if is_fixed || alone.is_some_and(|alone| alone.taken < explanation.taken) {
                    ""
                } else {
                    ": the slowest that is fast enough and worth using"
                };
            format!(
                "{name} is on {}, which takes {}{own_choice}. {}",
                cores_text(workload, &[segment.core]),
                speed_text(workload, segment.core, explanation.taken),
                explanation.why
            )
        }
        (Some(segment), Some(explanation)) if explanation.order == QueueOrder::Unknown => {
            let speed = speed_text(workload, segment.core, segment.speed);
            format!("{name} runs at {speed}. {}", explanation.why)
        }
        (Some(_), _) => {
            format!("{name} runs at top speed, because this policy never slows a core down.")
        }
        (None, Some(explanation)) => format!(
            "{name} is not running. It is number {} in its ready queue, {}.",
            1 + explanation
                .ready
                .iter()
                .take_while(|&&other| other != job)
                .count(),
            explanation.order
        ),
        (None, None) => format!(
            "{name} waits behind an earlier job of its task, or far back in the ready queue."
        ),
    }
}

/// What the plan does between now and one job's deadline.
#[derive(Default)]
struct Surroundings {
    /// The job's own slots.
    own: Vec<Segment>,
    /// From the first to the last instant of the intervals in which it does not run throughout.
    contested: Option<(Ticks, Ticks)>,
    /// The running time of the other jobs in those intervals.
    rivals: BTreeMap<JobId, Ticks>,
    /// The running time of the jobs that share its clock while it runs.
    neighbours: BTreeMap<JobId, Ticks>,
    length: f64,
    /// Whether a core idles in one of the contested intervals.
    has_idle_time: bool,
    /// The least price of core time among the contested intervals.
    price: Option<f64>,
}

impl Surroundings {
    fn of(workload: &Workload, plan: &dyn Plan, job: JobId) -> Self {
        let cores = cores_in_use(workload, plan);
        let times = workload.jobs()[job];
        let from = plan.now().max(times.arrival);
        let mut around = Self::default();
        let layouts = plan.forecast().skip_while(|layout| layout.end <= from);
        for layout in layouts.take_while(|layout| layout.start < times.due) {
            let length = (layout.end - from.max(layout.start)) as f64;
            let (own, others): (Vec<Segment>, Vec<Segment>) =
                layout.segments(from).partition(|slot| slot.job == job);
            let share = |slots: &[Segment]| {
                slots
                    .iter()
                    .map(|slot| (slot.end - slot.start) as f64)
                    .sum::<f64>()
                    / length
            };
            if share(&own) < 1.0 - NEGLIGIBLE {
                let start = around
                    .contested
                    .map_or(from.max(layout.start), |(start, _)| start);
                around.contested = Some((start, layout.end));
                around.has_idle_time |= share(&own) + share(&others) < cores as f64 - NEGLIGIBLE;
                around.price = Some(
                    around
                        .price
                        .map_or(layout.price, |price| price.min(layout.price)),
                );
                for slot in others {
                    *around.rivals.entry(slot.job).or_default() += slot.end - slot.start;
                }
            }
            for slot in layout.segments(from).filter(|slot| slot.job != job) {
                let cluster = workload.platform().cluster(slot.core);
                let shared = own
                    .iter()
                    .filter(|own| cluster.shares_clock() && cluster.cores.contains(&own.core));
                for overlap in shared
                    .map(|own| own.end.min(slot.end) - own.start.max(slot.start))
                    .filter(|&overlap| overlap > 0)
                {
                    *around.neighbours.entry(slot.job).or_default() += overlap;
                }
            }
            around.length += length;
            around.own.extend(own);
        }
        around
    }
}

fn cores_in_use(workload: &Workload, plan: &dyn Plan) -> usize {
    plan.sleep_choice()
        .map_or(workload.cores(), |choice| choice.cores.iter().sum())
}

fn is_cheapest(processor: &Processor, speed: f64) -> bool {
    let cost = |speed: f64| processor.power_above_idle(speed) / speed;
    cost(speed) <= cost(processor.cheapest_speed()) * (1.0 + NEGLIGIBLE)
}

/// The explanation on a board, where a job's speed depends on its cluster and on the jobs that
/// share its clock.
fn on_board(
    workload: &Workload,
    around: &Surroundings,
    job: JobId,
    runs_throughout: bool,
) -> String {
    let platform = workload.platform();
    let mut sentences = Vec::new();
    if platform.has_several_clusters() {
        let used = platform.clusters().filter(|cluster| {
            around
                .own
                .iter()
                .any(|slot| cluster.cores.contains(&slot.core))
        });
        let names: Vec<String> = used
            .map(|cluster| cluster.processor.name().to_string())
            .collect();
        sentences.push(format!("It runs on {}.", listed(names.into_iter(), 4)));
    }
    let mut neighbours: Vec<(&JobId, &Ticks)> = around.neighbours.iter().collect();
    neighbours.sort_by_key(|&(_, &time)| std::cmp::Reverse(time));
    let neighbours = listed(
        neighbours
            .iter()
            .map(|&(&job, _)| workload.short_label(job, 24)),
        4,
    );
    sentences.push(if around.own.iter().all(|slot| is_cheapest(platform.processor(slot.core), slot.speed)) {
        "Nothing slower is cheaper there: no level does a unit of work for less energy.".to_owned()
    } else if runs_throughout {
        let due = workload.timebase().instant(workload.jobs()[job].due);
        let unit = workload.timebase().unit().symbol();
        format!("It runs for all the time up to its deadline at {due} {unit}, so it can be no slower on average.")
    } else if neighbours.is_empty() {
        "Other jobs need the cores whenever it does not run, so slowing it would cost them as much as it saved.".to_owned()
    } else {
        format!("It shares a clock with {neighbours}, so it could slow down only with them, and their work needs that level.")
    });
    sentences.join(" ")
}

/// The levels of a job's slots, to follow its mean speed, and whether there are several.
fn levels_text(workload: &Workload, slots: &[Segment]) -> (String, bool) {
    let mut slots = slots.to_vec();
    slots.sort_by(|a, b| a.speed.total_cmp(&b.speed));
    let level = |slot: &Segment| {
        frequency_text(workload, slot.core, slot.speed).unwrap_or_else(|| figure(slot.speed, 3))
    };
    let mut levels: Vec<String> = slots.iter().map(level).collect();
    levels.dedup();
    let is_mix = levels.len() > 1;
    let mix = if is_mix {
        format!(", a mix of {}", listed(levels.into_iter(), 4))
    } else {
        let frequency = frequency_text(workload, slots[0].core, slots[0].speed);
        frequency
            .map(|frequency| format!(", which is {frequency}"))
            .unwrap_or_default()
    };
    (mix, is_mix)
}

/// The reason for a job's speed when other jobs keep all the `cores` in use busy `during` its lifespan.
fn rivals_text(
    workload: &Workload,
    around: &Surroundings,
    during: std::ops::Range<Ticks>,
    cores: usize,
) -> String {
    let base = workload.timebase();
    let unit = base.unit().symbol();
    let busy_cores = match cores {
        1 if workload.cores() > 1 => "the one core that the plan keeps awake is".to_owned(),
        _ if cores < workload.cores() => format!("the {cores} cores that the plan keeps awake are"),
        1 => "the core is".to_owned(),
        2 => "both cores are".to_owned(),
        many => format!("all {} are", plural(many, "core")),
    };
    let mut rivals: Vec<(JobId, Ticks)> = around
        .rivals
        .iter()
        .map(|(&job, &time)| (job, time))
        .collect();
    rivals.sort_by_key(|&(_, time)| std::cmp::Reverse(time));
    format!(
        "Other jobs set that. Whenever it does not run between {} and {} {unit}, {} busy, with {}. \
                 Core time there is worth at least {} mW, so slowing it would cost them as much as it saved.",
        base.instant(during.start),
        base.instant(during.end),
        busy_cores,
        listed(
            rivals.iter().map(|&(job, _)| workload.short_label(job, 24)),
            5
        ),
        figure(around.price.unwrap_or(0.0), 4)
    )
}

fn with_plan(
    workload: &Workload,
    plan: &dyn Plan,
    policy: PolicyKind,
    job: JobId,
    has_freed_time: bool,
) -> String {
    let base = workload.timebase();
    let unit = base.unit().symbol();
    let name = workload.short_label(job, 24);
    let around = Surroundings::of(workload, plan, job);
    if around.own.is_empty() {
        return format!("The plan does not know of {name} yet.");
    }
    let work: f64 = around.own.iter().map(Segment::work).sum();
    let time: f64 = around
        .own
        .iter()
        .map(|slot| (slot.end - slot.start) as f64)
        .sum();
    let (mix, is_mix) = levels_text(workload, &around.own);
    let facts = format!(
        "The plan gives {name} {} for {} of work: speed {}{mix}.",
        base.duration(time),
        base.duration(work),
        figure(work / time, 3)
    );

    let processor = workload.platform().processor(around.own[0].core);
    let races = plan.sleep_choice().is_some_and(|choice| choice.races)
        && around.own.iter().all(|slot| {
            is_cheapest(
                &workload.platform().processor(slot.core).with_free_sleep(),
                slot.speed,
            )
        });
    let cores = cores_in_use(workload, plan);
    let reason = match around.contested {
        _ if [PolicyKind::FULL_SPEED, PolicyKind::STATIC].contains(&policy) => {
            let held = if workload.platform().has_several_clusters() { "holds each cluster at one speed" } else { "runs every job at that one speed" };
    format!("The policy {} {held}.", policy.name()) }
_ if plan.is_borrowed() => "That speed is not the linear program's: another candidate became the first plan, and no re-solve has replaced it.".to_owned(),
_ if races => "It races to sleep: a slower speed would keep the core awake for longer, and cost more than it saved.".to_owned(),
        _ if workload.platform().identical().is_none() => on_board(workload, &around, job, time >= (1.0 - NEGLIGIBLE) * around.length),
        _ if around.own.iter().all(|slot| is_cheapest(processor, slot.speed)) => {
            "Nothing slower is cheaper: no speed does a unit of work for less energy than this one.".to_owned()
        }
        None => format!(
            "Its own deadline sets that. It runs for all the time up to {} {unit}, and cannot use two cores at once.",
            base.instant(workload.jobs()[job].due)
        ),
        Some(_) if around.has_idle_time || has_freed_time => {
            "There is spare time before its deadline, but the plan was made before that was free, or did not look so far.".to_owned()
        }
        Some((start, end)) => {
rivals_text(workload, &around, start..end, cores)
        }
    };
    let hedge = if policy == PolicyKind::HEDGED && is_mix {
        " It does its likely work slowly, and keeps its fastest speed for a reserve that it may not need."
    } else {
        ""
    };
    format!("{facts} {reason}{hedge}")
}
