//! Sentences that several kinds of report share.

use crate::model::{Platform, Processor};
use crate::simulator::{Counts, Outcome};
use crate::text::{count, figure, listed, plural};

/// A sentence on the levels that no optimal plan uses, if there are any.
pub fn wasteful_note(processor: &Processor) -> Option<String> {
    let levels = processor.wasteful_levels();
    let speeds = listed(levels.iter().map(|level| figure(level.speed, 4)), 6);
    let (subject, verb) = if levels.len() == 1 {
        ("Speed", "is")
    } else {
        ("Speeds", "are")
    };
    (!levels.is_empty()).then(|| format!("{subject} {speeds} {verb} never worth using: a mix of other levels or idling costs less."))
}

/// The [`wasteful_note`] of each cluster, after its name if there are several.
pub fn wasteful_notes(platform: &Platform) -> impl Iterator<Item = String> {
    platform.clusters().filter_map(|cluster| {
        let note = wasteful_note(&cluster.processor)?;
        Some(if platform.has_several_clusters() {
            format!("{}: {note}", cluster.processor.name())
        } else {
            note
        })
    })
}

/// `2 deadlines missed (1 late, 1 aborted), first by camera#3 at 12 ms`, if any was.
pub fn miss_note(outcome: &Outcome) -> Option<String> {
    let workload = &outcome.workload;
    let base = workload.timebase();
    let first = outcome
        .missed_jobs()
        .min_by_key(|&job| workload.jobs()[job].due)?;
    let misses = outcome.counts.deadline_misses;
    let aborted = outcome.aborted_count();
    let kinds: Vec<String> = [(misses - aborted, "late"), (aborted, "aborted")]
        .into_iter()
        .filter(|&(jobs, _)| jobs > 0)
        .map(|(jobs, kind)| format!("{} {kind}", count(jobs)))
        .collect();
    Some(format!(
        "{} missed ({}), first by {} at {} {}",
        plural(misses, "deadline"),
        kinds.join(", "),
        workload.label(first),
        figure(base.time(workload.jobs()[first].due), 7),
        base.unit().symbol()
    ))
}

/// The warning for runs with these counts, if a solver gave up in any of them.
pub fn fallback_note(runs: impl IntoIterator<Item = Counts>) -> Option<String> {
    let fallbacks: usize = runs.into_iter().map(|counts| counts.fallbacks).sum();
    (fallbacks > 0).then(|| {
        format!(
            "{} failed or stopped short of the optimum, so a safe plan ran instead; no deadline was at risk, but the energy may be higher than it need be",
            plural(fallbacks, "solve")
        )
    })
}
