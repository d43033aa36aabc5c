//! How a job ran, and why it was late if it was.
//!
//! Both are read from the segments between the job's arrival and its end or its deadline, whichever
//! came first: its own, and those of the jobs that had its cores while it waited.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use super::terms::{cores_text, speed_text};
use crate::display::{TimeText, WorkloadText};
use crate::model::{JobId, Ticks, Workload};
use crate::order::Segment;
use crate::simulator::{History, JobOutcome, Kind};
use crate::text::{figure, listed, plural};

/// How many speeds, or other jobs, are named.
const MOST_NAMED: usize = 4;

/// The title and the text of the explanation, if the job has ended or is past its deadline.
pub fn account(history: &History, job: JobId) -> Option<(String, String)> {
    let workload = history.workload();
    let base = workload.timebase();
    let name = workload.short_label(job, 24);
    let times = workload.jobs()[job];
    let at = |time: Ticks| format!("{} {}", base.instant(time), base.unit().symbol());
    let (title, ending, end) = match history.job_outcome(job) {
        Some(JobOutcome::Rejected) => {
            return Some((format!("Why {name} never ran"), rejection(history, job)?));
        }
        Some(JobOutcome::Finished(finish)) => {
            let margin = match times.due - finish {
                0 => "just at".to_owned(),
                slack => format!("{} before", base.duration(slack as f64)),
            };
            let ending = format!("{name} finished at {}, {margin} its deadline.", at(finish));
            (format!("How {name} ran"), ending, finish)
        }
        outcome => {
            let left = base.duration(workload.actual(job) - done_at_miss(history, job)?);
            let fate = match outcome {
                Some(JobOutcome::Late(finish)) => {
                    format!(
                        "finished {} late",
                        base.duration((finish - times.due) as f64)
                    )
                }
                Some(_) => "was aborted".to_owned(),
                None => "has not finished yet".to_owned(),
            };
            let due = at(times.due);
            let ending =
                format!("{name} had {left} of work left at its deadline, {due}, and {fate}.");
            (format!("Why {name} missed its deadline"), ending, times.due)
        }
    };
    let need = format!(
        "It arrived at {} with {} of work (γ = {}).",
        at(times.arrival),
        base.duration(workload.actual(job)),
        figure(workload.gamma(job).get(), 3)
    );
    let lifespan = times.arrival..end;
    let mut own: Vec<Segment> = history
        .segments_of(job)
        .filter_map(|ran| clipped(ran, &lifespan))
        .collect();
    own.sort_by_key(|ran| ran.start);
    let is_miss = history.has_missed(job);
    let sentences = [
        Some(ending),
        Some(need),
        Some(running(workload, &own, is_miss)),
        waiting(history, job, &gaps(&own, &lifespan)),
        is_miss.then(|| cause(workload, job, &own)),
    ];
    let sentences: Vec<String> = sentences.into_iter().flatten().collect();
    Some((title, sentences.join(" ")))
}

/// The kinds of the events from `time` up to the cursor.
fn events_from(history: &History, time: Ticks) -> impl Iterator<Item = &Kind> {
    let records = history.records();
    let first = records.partition_point(|record| record.event.time < time);
    records[first..].iter().map(|record| &record.event.kind)
}

fn done_at_miss(history: &History, missed: JobId) -> Option<f64> {
    events_from(history, history.workload().jobs()[missed].due).find_map(|kind| match *kind {
        Kind::Miss { job, done, .. } if job == missed => Some(done),
        _ => None,
    })
}

fn rejection(history: &History, rejected: JobId) -> Option<String> {
    let workload = history.workload();
    events_from(history, workload.jobs()[rejected].arrival).find_map(|kind| match kind {
        Kind::Rejection { job, why } if *job == rejected => Some(format!(
            "It was rejected when it arrived: {}.",
            why.explain(workload)
        )),
        _ => None,
    })
}

fn clipped(segment: Segment, lifespan: &Range<Ticks>) -> Option<Segment> {
    let (start, end) = (
        segment.start.max(lifespan.start),
        segment.end.min(lifespan.end),
    );
    if start < end {
        Some(Segment {
            start,
            end,
            ..segment
        })
    } else {
        None
    }
}

/// The parts of the lifespan that the segments, which are in order, leave free.
fn gaps(segments: &[Segment], lifespan: &Range<Ticks>) -> Vec<Range<Ticks>> {
    let starts = [lifespan.start]
        .into_iter()
        .chain(segments.iter().map(|ran| ran.end));
    let ends = segments.iter().map(|ran| ran.start).chain([lifespan.end]);
    let gaps = starts.zip(ends).map(|(start, end)| start..end);
    gaps.filter(|gap| !gap.is_empty()).collect()
}

fn length(segments: &[Segment]) -> Ticks {
    segments.iter().map(|ran| ran.end - ran.start).sum()
}

/// `2 ms at speed 0.4`, for each speed from the slowest.
fn times_at_speeds(workload: &Workload, segments: &[Segment]) -> Vec<String> {
    let mut segments = segments.to_vec();
    segments.sort_by(|a, b| a.speed.total_cmp(&b.speed));
    let speed = |ran: &Segment| speed_text(workload, ran.core, ran.speed);
    let time = |same: &[Segment]| workload.timebase().duration(length(same) as f64);
    let levels = segments.chunk_by(|a, b| speed(a) == speed(b));
    levels
        .map(|same| format!("{} at {}", time(same), speed(&same[0])))
        .collect()
}

/// The time at each speed or, if there are more than `most` speeds, at their mean.
fn pace(workload: &Workload, segments: &[Segment], most: usize) -> String {
    let parts = times_at_speeds(workload, segments);
    if parts.len() <= most {
        return listed(parts.into_iter(), most);
    }
    let time = length(segments) as f64;
    let work: f64 = segments.iter().map(Segment::work).sum();
    let duration = workload.timebase().duration(time);
    format!("{duration} at a mean speed of {}", figure(work / time, 3))
}

fn running(workload: &Workload, own: &[Segment], is_miss: bool) -> String {
    if own.is_empty() {
        return "It never had a core in that time.".to_owned();
    }
    let cores: BTreeSet<usize> = own.iter().map(|ran| ran.core).collect();
    format!(
        "{} ran on {} for {}.",
        if is_miss {
            "Before its deadline it"
        } else {
            "It"
        },
        cores_text(workload, &Vec::from_iter(cores)),
        pace(workload, own, MOST_NAMED)
    )
}

/// The job's own core under a partitioned policy, and otherwise all of them.
fn cores_open_to(history: &History, job: JobId) -> Range<usize> {
    let workload = history.workload();
    let task = workload.jobs()[job].task;
    let holds_task = |&core: &usize| {
        let tasks = history
            .simulator()
            .explain_alone(core)
            .and_then(|explanation| explanation.tasks);
        tasks.is_some_and(|tasks| tasks.counted.iter().any(|&(own, _)| own == task))
    };
    let all = 0..workload.cores();
    all.clone()
        .find(holds_task)
        .map_or(all, |core| core..core + 1)
}

/// Names the jobs that ran on the job's cores in the gaps, the longest-running first.
fn waiting(history: &History, job: JobId, gaps: &[Range<Ticks>]) -> Option<String> {
    let workload = history.workload();
    let base = workload.timebase();
    let waited: Ticks = gaps.iter().map(|gap| gap.end - gap.start).sum();
    if waited == 0 {
        return None;
    }
    let cores = cores_open_to(history, job);
    let mut rivals: BTreeMap<JobId, Vec<Segment>> = BTreeMap::new();
    for gap in gaps {
        for core in cores.clone() {
            let ran = history
                .segments(core, gap.start)
                .take_while(|ran| ran.start < gap.end);
            for ran in ran.filter_map(|&ran| clipped(ran, gap)) {
                rivals.entry(ran.job).or_default().push(ran);
            }
        }
    }
    let mut rivals = Vec::from_iter(rivals);
    rivals.sort_by_key(|(_, ran)| Reverse(length(ran)));
    let waited = format!("It waited for {}", base.duration(waited as f64));
    if rivals.is_empty() {
        return Some(format!("{waited}, with no other job in its way."));
    }
    let named = rivals.iter().take(MOST_NAMED).map(|(rival, ran)| {
        format!(
            "{} ({})",
            workload.short_label(*rival, 24),
            pace(workload, ran, 2)
        )
    });
    let named = listed(named, MOST_NAMED);
    let place = if cores.len() == 1 {
        "its core"
    } else {
        "the cores"
    };
    let who = match rivals.len() {
        ..=MOST_NAMED => format!("{named} had {place}"),
        many => format!("{} had {place}, above all {named}", plural(many, "job")),
    };
    let is_behind_own_task = rivals
        .iter()
        .any(|&(rival, _)| rival < job && workload.jobs()[rival].task == workload.jobs()[job].task);
    let own_task = if is_behind_own_task {
        " An earlier job of its own task was still running."
    } else {
        ""
    };
    Some(format!("{waited}, while {who}.{own_task}"))
}

/// Whether a missed job lacked time on a core, or speed.
fn cause(workload: &Workload, job: JobId, own: &[Segment]) -> String {
    let platform = workload.platform();
    let top_speed = |core: usize| platform.processor(core).top_speed();
    let fastest = (0..workload.cores()).map(top_speed).fold(0.0, f64::max);
    let at_top_speed: f64 = own
        .iter()
        .map(|ran| (ran.end - ran.start) as f64 * top_speed(ran.core))
        .sum();
    let times = workload.jobs()[job];
    let work = workload.actual(job);
    let spare = (times.due - times.arrival) as f64 - work / fastest;
    if spare < 0.0 {
        "No core is fast enough to do that work in time.".to_owned()
    } else if at_top_speed >= work {
        "At top speed it would have been in time.".to_owned()
    } else if length(own) as f64 * fastest >= work {
        "On the fastest core it would have been in time.".to_owned()
    } else {
        let spare = workload.timebase().duration(spare);
        format!("Even at top speed it could afford to wait only {spare}.")
    }
}
