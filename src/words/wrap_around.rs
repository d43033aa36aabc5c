//! What the wrap-around does in one interval, in short sentences, the most important first.

use crate::display::{TimeText, WorkloadText};
use crate::model::{Cluster, JobId, Ticks, Workload};
use crate::order::{Layout, Slot};
use crate::text::listed;

/// A part of an interval that is below this is only rounding.
const NEGLIGIBLE: f64 = 1e-6;

pub fn sentences(workload: &Workload, layout: &Layout) -> Vec<String> {
    if layout.slots.is_empty() {
        return vec!["No job runs in this interval.".to_owned()];
    }
    if workload.platform().identical().is_none() {
        return on_board(workload, layout);
    }
    let name = |job: JobId| workload.short_label(job, 16);
    let chunks = 1..layout.cores.len();
    let cuts: Vec<(usize, JobId)> = chunks
        .clone()
        .filter_map(|chunk| Some((chunk, layout.cut_before(chunk)?)))
        .collect();
    let mut sentences = Vec::new();
    match cuts[..] {
        [] => {}
        [(chunk, job)] => sentences.push(format!(
            "{} is cut at {chunk}, so it migrates: first core {}, then core {}.",
            name(job),
            layout.cores[chunk] + 1,
            layout.cores[chunk - 1] + 1
        )),
        _ => {
            let names = listed(cuts.iter().map(|&(_, job)| name(job)), 3);
            sentences.push(format!("{names} are cut, so they migrate."));
        }
    }
    if let Some(chunk) = chunks
        .clone()
        .find(|&chunk| avoids_cut(workload, layout, chunk))
    {
        let job = name(layout.chunk(chunk)[0].job);
        sentences.push(format!(
            "A gap is left before {chunk}, so that {job} need not be cut."
        ));
        sentences.push("The paper leaves no gaps.".to_owned());
    }
    if sentences.is_empty() {
        sentences
            .push("No share crosses a cut, so each job has one core in this interval.".to_owned());
    }
    if chunks.into_iter().any(|chunk| layout.cores[chunk] != chunk) {
        sentences.push("A chunk goes to the core that its job was on.".to_owned());
    }
    sentences
}

/// Whether idle time was put before this chunk, in place of cutting its first share. Sleep and the
/// costs of switching leave gaps for other reasons.
fn avoids_cut(workload: &Workload, layout: &Layout, chunk: usize) -> bool {
    let gap = layout
        .chunk(chunk - 1)
        .last()
        .map_or(0, |last| layout.end - last.end);
    gap as f64 > NEGLIGIBLE * layout.length() as f64
        && !layout.chunk(chunk).is_empty()
        && !workload.can_sleep()
        && workload.switching().is_empty()
}

/// When the cluster's clock changes in this interval.
fn clock_changes(layout: &Layout, cluster: &Cluster) -> Vec<Ticks> {
    let mut slots: Vec<&Slot> = layout
        .slots
        .iter()
        .filter(|slot| cluster.cores.contains(&slot.chunk))
        .collect();
    slots.sort_by_key(|slot| slot.start);
    let changes = slots
        .windows(2)
        .filter(|pair| pair[0].speed != pair[1].speed);
    changes.map(|pair| pair[1].start).collect()
}

fn on_board(workload: &Workload, layout: &Layout) -> Vec<String> {
    let platform = workload.platform();
    let shared = || platform.clusters().filter(|cluster| cluster.shares_clock());
    let mut sentences = Vec::new();
    for cluster in shared() {
        let times = clock_changes(layout, cluster);
        if !times.is_empty() {
            let times = listed(
                times
                    .into_iter()
                    .map(|time| workload.timebase().instant(time)),
                2,
            );
            sentences.push(format!(
                "All of {} changes speed at {times}.",
                cluster.processor.name()
            ));
        }
    }
    if sentences.is_empty() && shared().next().is_some() {
        sentences.push("Each shared clock keeps one level here.".to_owned());
    }
    let shares = layout.shares(platform);
    let movers: Vec<String> = shares
        .chunk_by(|a, b| a.job == b.job)
        .filter(|own| own[0].cluster != own[own.len() - 1].cluster)
        .map(|own| workload.short_label(own[0].job, 16))
        .collect();
    let names = listed(movers.iter().cloned(), 3);
    match movers.len() {
        0 if !platform.has_several_clusters() => {}
        0 => sentences.push("No job changes cluster.".to_owned()),
        1 => sentences.push(format!(
            "{names} changes cluster, and is never on both at once."
        )),
        _ => sentences.push(format!(
            "{names} change cluster, and are never on both at once."
        )),
    }
    sentences
}
