//! Sentences that several kinds of report share.

use crate::display::{hours_label, power_label, switching_label};
use crate::model::{Battery, Margin, Platform, Processor, Workload};
use crate::simulator::{Candidate, Counts, LongRun, Outcome, Source};
use crate::study::Assessment;
use crate::text::{count, digits_apart, figure, listed, percent, plural};

pub const NO_LONG_RUN: &str =
    "✗ The periodic tasks do not fit for ever, so they have no long-run power.";

/// A sentence on the levels that no optimal plan uses, if there are any.
pub fn wasteful_note(processor: &Processor) -> Option<String> {
    let levels = processor.wasteful_levels();
    let speeds = listed(levels.iter().map(|level| figure(level.speed, 4)), 6);
    let (subject, verb) = if levels.len() == 1 {
        ("Speed", "is")
    } else {
        ("Speeds", "are")
    };
    if levels.is_empty() {
        return None;
    }
    Some(format!(
        "{subject} {speeds} {verb} never worth using: a mix of other levels or idling costs less."
    ))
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

/// What to say, after "this", of a design that fits with little margin.
pub fn thin_margin_note(outcome: &Outcome) -> Option<String> {
    let margin = outcome
        .pinning()
        .filter(|placement| placement.fits)?
        .margin?;
    let advice = if outcome.workload.held().is_some() {
        "delete its key held to have the clocks chosen again"
    } else {
        "ask for more, as with --margin 20%"
    };
    if !Margin::THIN.is_met_by(margin) {
        Some(format!(
            "design has under {} of margin, so a small error in a worst case could make a job late; {advice}",
            Margin::THIN
        ))
    } else {
        None
    }
}

/// The warning for runs with these counts, if a solver gave up in any of them.
pub fn fallback_note(runs: impl IntoIterator<Item = Counts>) -> Option<String> {
    let fallbacks: usize = runs.into_iter().map(|counts| counts.fallbacks).sum();
    if fallbacks == 0 {
        return None;
    }
    Some(format!(
        "{} failed, stopped short of the optimum, disagreed with Clarabel or found no plan with room for switching, so a safe plan ran instead; no deadline was at risk, but the energy may be higher than it need be",
        plural(fallbacks, "solve")
    ))
}

/// Which candidate became the first plan, and why, to follow "The first plan is".
pub fn first_plan_note(candidates: &[Candidate]) -> Option<String> {
    let name = |candidate: &Candidate| match candidate.source {
        Source::Pinned => "a pinned placement",
        Source::Program => "the linear program's plan",
        Source::Edf => "the schedule of global EDF",
        Source::FewerCores => "one made for fewer cores",
    };
    let ran = candidates.iter().find(|candidate| candidate.ran)?;
    let cores = Vec::from_iter(ran.choice.cores.iter().map(usize::to_string)).join("+");
    let noun = if cores == "1" { "core" } else { "cores" };
    let pace = if ran.choice.races && ran.source == Source::Program {
        ", racing to sleep"
    } else {
        ""
    };
    // Several smaller platforms may fit, and the best of them speaks for all.
    let is_beaten = |own: &Candidate| {
        (candidates.iter()).any(|other| other.source == own.source && other.total < own.total)
    };
    let others = candidates
        .iter()
        .filter(|other| other.source != ran.source && !is_beaten(other));
    let (fitting, unfit): (Vec<_>, Vec<_>) = others.partition(|other| other.total.is_some());
    let mut reasons = Vec::from_iter(fitting.iter().map(
        |other| match ran.total.zip(other.total) {
            Some((own, theirs)) if theirs > own => format!(
                "{} would take {} more energy in total",
                name(other),
                percent(theirs / own - 1.0)
            ),
            _ => format!("{} would take no less energy", name(other)),
        },
    ));
    if !unfit.is_empty() {
        let names = listed(
            unfit.iter().map(|other| name(other).to_owned()),
            unfit.len(),
        );
        let verb = if unfit.len() == 1 { "was" } else { "were" };
        reasons.push(format!("{names} {verb} not found to fit"));
    }
    let why = if reasons.is_empty() {
        "no other choice of cores or pace did better in trials".to_owned()
    } else {
        reasons.join(", and ")
    };
    Some(format!(
        "{}, using up to {cores} {noun}{pace}: {why}",
        name(ran)
    ))
}

/// The sentence that names the costs of switching, if there are any.
pub fn switching_note(workload: &Workload) -> Option<String> {
    switching_label(workload.platform()).map(|costs| format!("Switching has costs: {costs}."))
}

/// The caveat for a report that has both a long run and costs of switching.
pub fn free_switching_note(has_long_run: bool, workload: &Workload) -> Option<String> {
    if has_long_run && !workload.switching().is_empty() {
        Some("whether the periodic tasks fit for ever (long_run.feasible) is decided without the costs of switching".to_owned())
    } else {
        None
    }
}

/// The warning for periodic tasks that do not fit for ever, or may not.
pub fn overload_note(long_run: Option<LongRun>, workload: &Workload) -> Option<String> {
    let LongRun {
        feasible,
        utilisation,
        ..
    } = long_run?;
    let capacity = workload.platform().capacity(1.0);
    let cores = plural(workload.cores(), "core");
    let digits = digits_apart(utilisation, capacity, 4).unwrap_or(4);
    let why = if utilisation > capacity {
        format!(
            "their utilisation is {}, and {cores} can give only {}",
            figure(utilisation, digits),
            figure(capacity, digits)
        )
    } else {
        format!("on {cores}, some of their jobs cannot all meet their deadlines")
    };
    match feasible {
        Some(true) => None,
        Some(false) => Some(format!(
            "the worst case of the periodic tasks does not fit for ever: {why}; `slackline size` finds the cores that they need"
        )),
        None => Some(
            "it could not be decided whether the worst case of the periodic tasks fits for ever, so only the jobs before the horizon are checked"
                .to_owned(),
        ),
    }
}

/// The sentences that give a run's power in the long run.
pub fn long_run_note(long_run: LongRun) -> String {
    let Some(power) = power_label(long_run) else {
        return match long_run.feasible {
            Some(false) => NO_LONG_RUN,
            _ => "The long-run power of the periodic tasks could not be measured.",
        }
        .to_owned();
    };
    let lost = match long_run.lost_jobs {
        0 => String::new(),
        jobs => format!(
            " ✗ That is with {} missed or rejected.",
            plural(jobs, "job")
        ),
    };
    let battery = long_run
        .battery
        .zip(long_run.battery_hours())
        .map(|(battery, hours)| {
            format!(
                "\nA battery of {battery} would last {}, for the processor alone.",
                hours_label(hours)
            )
        });
    let doubt = doubt_note([long_run]).map(|note| format!("\n{note}"));
    format!(
        "The power in the long run is {power} mW.{lost}{}{}",
        doubt.unwrap_or_default(),
        battery.unwrap_or_default()
    )
}

/// What a table's running times mean, if it has any.
pub fn battery_note(battery: Option<Battery>) -> Option<String> {
    battery.map(|battery| format!("The battery's running time is for {battery} at the power of the long run, and for the processor alone."))
}

/// Why some of these powers are only "about" so much, if any is.
pub fn doubt_note(long_runs: impl IntoIterator<Item = LongRun>) -> Option<&'static str> {
    let doubtful = long_runs
        .into_iter()
        .filter(|own| own.power.is_some() && own.error.is_none());
    Some(if doubtful.map(|own| own.is_estimate).max()? {
        "\"About\" marks an estimate: the tasks repeat too slowly to be run whole, so a job that is lost only late in a run would not be seen."
    } else {
        "\"About\" means that the error is unknown: too few hyperperiods could be run to tell it."
    })
}

/// What is wrong with a run, if anything is, for the end of its row.
pub fn loss_remark(run: &Assessment) -> Option<String> {
    let totals = run.totals()?;
    match (totals.counts.deadline_misses, run.lost_later()) {
        (missed @ 1.., _) => Some(format!("✗ {} missed", count(missed))),
        _ if totals.is_unplaced => Some("no placement fits".to_owned()),
        (_, lost @ 1..) if totals.counts.rejected == 0 => {
            Some(format!("✗ {} lost in the long run", count(lost)))
        }
        _ => None,
    }
}
