//! Whether periodic tasks fit for ever, and under which limit on speed.
//!
//! No finite run can show that. So there are two kinds of proof, each a set of jobs that is handed
//! to one maximum flow. Where neither kind succeeds, the answer is unknown, and never a guess.

use std::iter::once_with;
use std::ops::Range;

use crate::model::{Job, Load, PeriodicSet, Platform, ROUNDING, Ticks, Timebase, Workload};
use crate::policy::{fits, lowest_speed};

/// No proof has many more jobs than this.
const MOST_JOBS: usize = 200_000;
/// The proof from many hyperperiods has this many, if they hold no more than [`JOBS_OF_MANY`].
const MANY: f64 = 256.0;
const JOBS_OF_MANY: usize = 20_000;
/// How many tasks are tried where each gives a proof of its own.
const TASKS_TRIED: usize = 64;
/// How many instants are tried as the start of a schedule that repeats.
const STARTS_TRIED: usize = 4;

/// How a job's work is divided where its lifespan crosses the end of a hyperperiod.
#[derive(Clone, Copy)]
enum Division {
    InProportion,
    /// All of it goes to the side that holds the instant this far through its lifespan.
    AllAt(f64),
}

/// The instants are unlikely to be the very end of a hyperperiod.
const DIVISIONS: [Division; 4] = [
    Division::InProportion,
    Division::AllAt(0.4999),
    Division::AllAt(0.0001),
    Division::AllAt(0.9999),
];

enum Proof {
    /// If these jobs do not fit, the tasks do not.
    Necessary(Vec<Job>),
    /// If these jobs fit, the tasks do.
    Sufficient(Vec<Job>),
}

/// The lowest limit on speed under which the tasks fit for ever is at least `speed`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct LeastSpeed {
    pub speed: f64,
    /// Whether they are proved to fit under that very limit.
    pub is_enough: bool,
}

/// Whether the worst case of the tasks fits for ever, if that can be proved either way.
pub fn fits_for_ever(set: &PeriodicSet, platform: &Platform) -> Option<bool> {
    let has_room = |jobs: &[Job]| fits(jobs, platform, 1.0).is_ok();
    proofs(&set.clone().at_worst_case().without_waits(), platform).find_map(|proof| match proof {
        Proof::Necessary(jobs) => (!has_room(&jobs)).then_some(false),
        Proof::Sufficient(jobs) => has_room(&jobs).then_some(true),
    })
}

pub fn least_speed(set: &PeriodicSet, platform: &Platform) -> LeastSpeed {
    let mut speed: f64 = 0.0;
    let mut enough = f64::INFINITY;
    let is_enough = proofs(&set.clone().at_worst_case().without_waits(), platform).any(|proof| {
        match proof {
            Proof::Necessary(jobs) => {
                speed = speed.max(lowest_speed(&jobs, platform).unwrap_or(1.0))
            }
            Proof::Sufficient(jobs) => {
                enough = lowest_speed(&jobs, platform).map_or(enough, |own| own.min(enough))
            }
        }
        enough <= speed * (1.0 + 10.0 * ROUNDING)
    });
    LeastSpeed { speed, is_enough }
}

/// The cheapest proofs come first, and each is built only when it is asked for.
fn proofs<'a>(set: &'a PeriodicSet, platform: &'a Platform) -> impl Iterator<Item = Proof> + 'a {
    let fluid = [
        // The most jobs of a task that are live at once, and the mean rate that they need.
        Proof::Necessary(at_constant_rates(
            set.loads()
                .map(|load| (load.most_live(), load.wcet / load.period)),
            platform,
        )),
        // A number of jobs at once, and a constant rate that meets their deadlines.
        Proof::Sufficient(at_constant_rates(
            set.loads().map(|load| {
                let at_once = (load.deadline / load.period).floor().max(1.0);
                (at_once, load.wcet / load.deadline.min(load.period))
            }),
            platform,
        )),
    ];
    let of_real_jobs = once_with(|| from_first_jobs(set)).flatten();
    let of_many = once_with(|| from_many_hyperperiods(set))
        .flatten()
        .flatten();
    fluid
        .into_iter()
        .chain(of_real_jobs)
        .chain(of_many)
        .chain(from_single_lifespans(set, platform))
}

/// The real jobs from the start must fit. If they hold a whole hyperperiod, a schedule of that can
/// be repeated, provided that it also serves the jobs that cross its ends.
fn from_first_jobs(set: &PeriodicSet) -> Vec<Proof> {
    let most = set.time_for(MOST_JOBS);
    let lead = if set.is_closed() {
        0.0
    } else {
        set.reach() + set.longest_period()
    };
    let hyperperiod = set.hyperperiod.filter(|length| lead + length <= most);
    let Ok(workload) = set.until(hyperperiod.map_or(most, |length| lead + length)) else {
        return Vec::new();
    };
    let mut proofs = vec![Proof::Necessary(workload.jobs().to_vec())];
    if set.is_closed() && hyperperiod.is_some() {
        proofs.push(Proof::Sufficient(workload.jobs().to_vec()));
    } else if let Some(length) = hyperperiod.map(|length| workload.timebase().snap(length)) {
        let starts = quiet_instants(set, &workload);
        let ways = DIVISIONS
            .iter()
            .flat_map(|division| starts.iter().map(move |start| (start, division)));
        let affordable = ways.take(1 + MOST_JOBS / workload.jobs().len());
        proofs.extend(affordable.map(|(&start, &division)| {
            Proof::Sufficient(inside(workload.jobs(), start..start + length, division))
        }));
    }
    proofs
}

/// Arrivals, once every task is under way, at which the jobs that are live need the least speed.
fn quiet_instants(set: &PeriodicSet, workload: &Workload) -> Vec<Ticks> {
    let jobs = workload.jobs();
    let [from, to] =
        [0.0, set.longest_period()].map(|more| workload.timebase().ticks(set.reach() + more));
    let mut instants = Vec::from_iter(
        jobs.iter()
            .map(|job| job.arrival)
            .filter(|time| (from..to).contains(time)),
    );
    instants.dedup();
    let step = instants.len().div_ceil(TASKS_TRIED).max(1);
    let demand = |instant: Ticks| -> f64 {
        let live = jobs
            .iter()
            .filter(|job| job.arrival < instant && instant < job.due);
        live.map(|job| job.wcet / (job.due - job.arrival) as f64)
            .sum()
    };
    let mut tried = Vec::from_iter(
        instants
            .into_iter()
            .step_by(step)
            .map(|instant| (demand(instant), instant)),
    );
    tried.sort_by(|a, b| a.0.total_cmp(&b.0));
    tried
        .into_iter()
        .take(STARTS_TRIED)
        .map(|(_, instant)| instant)
        .collect()
}

/// The part of each job that lies in one hyperperiod. The parts at its two ends make up whole jobs.
fn inside(jobs: &[Job], during: Range<Ticks>, division: Division) -> Vec<Job> {
    let part = |job: &Job| {
        let (arrival, due) = (job.arrival.max(during.start), job.due.min(during.end));
        let lifespan = (job.due - job.arrival) as f64;
        let share = match division {
            Division::InProportion => (due - arrival) as f64 / lifespan,
            Division::AllAt(place) => {
                let is_here = during.contains(&(job.arrival + (place * lifespan) as Ticks));
                f64::from(u8::from(is_here))
            }
        };
        let is_left = share > 0.0 && (share == 1.0 || due - arrival > Timebase::SAME_INSTANT);
        is_left.then_some(Job {
            arrival,
            due,
            wcet: share * job.wcet,
            ..*job
        })
    };
    jobs.iter().filter_map(part).collect()
}

/// The real jobs of many hyperperiods must fit. And if they fit with some work to spare, the mean of
/// that schedule's hyperperiods can be repeated: it gives each job at least its own work.
fn from_many_hyperperiods(set: &PeriodicSet) -> Option<[Proof; 2]> {
    let length = set.hyperperiod?;
    let count = (set.time_for(JOBS_OF_MANY) / length).floor().min(MANY);
    let workload = set.until(count * length).ok().filter(|_| count > 1.0)?;
    // The schedule runs on for `beyond` more hyperperiods, and a task's first job may come that late.
    let beyond = (set.reach() / length).ceil();
    let growth = (count + beyond) / (count - beyond).max(ROUNDING);
    let grown = workload.jobs().iter().map(|job| Job {
        wcet: growth * job.wcet,
        ..*job
    });
    Some([
        Proof::Necessary(workload.jobs().to_vec()),
        Proof::Sufficient(grown.collect()),
    ])
}

/// A job must fit beside the others' jobs that lie inside its lifespan, however they fall. This finds
/// a rare job that overloads the cores far in the future.
fn from_single_lifespans<'a>(
    set: &'a PeriodicSet,
    platform: &'a Platform,
) -> impl Iterator<Item = Proof> + 'a {
    let mut short = Vec::from_iter(
        set.loads()
            .enumerate()
            .filter(|(_, load)| load.deadline < load.period),
    );
    let density = |load: Load| load.wcet / load.deadline;
    short.sort_by(|a, b| density(b.1).total_cmp(&density(a.1)));
    short.into_iter().take(TASKS_TRIED).map(move |(task, own)| {
        let rates = set.loads().enumerate().map(|(other, load)| {
            let inside = if other == task {
                1.0
            } else {
                ((own.deadline - load.deadline) / load.period).floor()
            };
            (load.most_live(), inside * load.wcet / own.deadline)
        });
        Proof::Necessary(at_constant_rates(
            rates.filter(|&(_, rate)| rate > 0.0),
            platform,
        ))
    })
}

/// Jobs with one lifespan, for tasks that are each given as a number of parallel jobs and a total
/// rate of work.
fn at_constant_rates(tasks: impl Iterator<Item = (f64, f64)>, platform: &Platform) -> Vec<Job> {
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
    jobs.collect()
}
