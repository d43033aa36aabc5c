//! One run, or its first plan.

use std::io::{self, Write};

use super::DIGITS;
use super::partition::partition;
use super::placement::{margin_notes, optimum_note, placement, waking_notes};
use crate::display::{TimeText, WorkloadText};
use crate::model::Named;
use crate::policy::PolicyKind;
use crate::report::{
    RunReport, Sheet, first_plan_note, long_run_note, miss_note, statistics, switching_note,
    wasteful_notes,
};
use crate::simulator::{Counts, JobOutcome, Outcome, Rejection};
use crate::text::{count, figure, grouped, percent, plural};

/// A first plan that may be further than this from the optimum says so.
const NOTABLE_GAP: f64 = 1e-4;
/// A smaller gap, in percent, is the solver's rounding, and is shown as this.
const LEAST_SHOWN_PERCENT: f64 = 1e-4;

pub fn run(report: &RunReport, out: &mut dyn Write) -> io::Result<()> {
    let outcome = report.outcome;
    let workload = &report.outcome.workload;
    writeln!(out, "{} · {}\n", report.name, report.setting())?;
    if let Some(pinning) = outcome
        .pinning()
        .filter(|_| report.is_plan || !report.summary)
    {
        writeln!(out, "{}", placement(pinning, workload))?;
    }
    match report.plan {
        _ if report.summary => {}
        Some(plan) => writeln!(out, "{}", partition(plan, workload))?,
        None if report.is_plan => {}
        None => writeln!(
            out,
            "{}\n{}\n{}\n{}",
            jobs(outcome),
            tasks(outcome),
            cores(outcome),
            speeds(outcome)
        )?,
    }
    for Rejection { job, why } in outcome.rejections.iter().filter(|_| !report.summary) {
        writeln!(
            out,
            "{} was rejected: {}.\n",
            workload.label(*job),
            why.explain(workload)
        )?;
    }
    if outcome.has_run() {
        writeln!(out, "{}\n{}", energy(outcome), tally(outcome))?;
    }
    notes(report)
        .iter()
        .try_for_each(|note| writeln!(out, "{note}"))
}

fn energy(outcome: &Outcome) -> Sheet {
    let workload = &outcome.workload;
    let mut energy = Sheet::new(["<energy", workload.timebase().unit().energy_symbol()]);
    let parts = [
        ("first plan, above idle", outcome.planned),
        ("above idle", Some(outcome.energy.above_idle)),
        (
            "spent on changing speed",
            workload
                .switching()
                .charges_changes()
                .then_some(outcome.energy.switching),
        ),
        ("idle floor", Some(outcome.energy.idle_floor)),
        (
            "less, saved by sleep",
            workload.can_sleep().then_some(outcome.energy.sleep_saving),
        ),
        ("total", Some(outcome.energy.total())),
        ("lower bound on the total", outcome.energy.lower_bound),
    ];
    for (part, value) in parts {
        value
            .into_iter()
            .for_each(|value| energy.push([part.to_owned(), grouped(value, DIGITS)]));
    }
    energy
}

/// The line that counts jobs, solves, switches and losses.
fn tally(outcome: &Outcome) -> String {
    let workload = &outcome.workload;
    let counts = outcome.counts;
    let aborted = outcome.aborted_count();
    let tally = [
        (counts.jobs, "job"),
        (counts.solves, "solve"),
        (counts.preemptions, "preemption"),
        (counts.migrations, "migration"),
        (counts.speed_changes, "speed change"),
    ];
    let sleeps = workload
        .can_sleep()
        .then_some((outcome.sleeps.len(), "sleep"));
    let tally: Vec<String> = tally
        .into_iter()
        .chain(sleeps)
        .chain((counts.fallbacks > 0).then_some((counts.fallbacks, "fallback")))
        .map(|(number, noun)| plural(number, noun))
        .collect();
    let tally = tally.join(", ");
    format!(
        "{tally}, {} late{}, {} rejected",
        count(counts.deadline_misses - aborted),
        if aborted > 0 {
            format!(", {} aborted", count(aborted))
        } else {
            String::new()
        },
        count(counts.rejected)
    )
}

/// The sentences that end the report.
fn notes(report: &RunReport) -> Vec<String> {
    let outcome = report.outcome;
    let workload = &outcome.workload;
    let missed = miss_note(outcome).map(|note| format!("\n✗ {note}."));
    // With sleep states the optimum is only that of the cores in use, so it is not worth a mention.
    let gap = outcome
        .gap
        .filter(|&gap| !workload.can_sleep() || gap > NOTABLE_GAP)
        .map(|gap| {
            let advice = if gap > NOTABLE_GAP {
                " --solver clarabel finds the optimum itself, in more time."
            } else {
                ""
            };
            format!(
                "The first plan is within {}% of a proven lower bound.{advice}",
                figure((100.0 * gap).max(LEAST_SHOWN_PERCENT), 2)
            )
        });
    let power = match outcome.long_run {
        Some(long_run) => Some(long_run_note(long_run)),
        None if !outcome.has_run() => None,
        None => Some(format!(
            "The mean power is {} mW.",
            grouped(outcome.mean_power(), 5)
        )),
    };
    let held = outcome.held_at.map(|speed| {
        format!(
            "{} runs every job at {}.",
            report.options.policy.name(),
            workload.levels_label(speed)
        )
    });
    power
        .into_iter()
        .chain(margin_notes(outcome))
        .chain(waking_notes(outcome))
        .chain(planned_margin_note(report))
        .chain(switching_note(workload))
        .chain(switching_paid(outcome).filter(|_| outcome.has_run()))
        .chain(
            first_plan_note(&outcome.candidates).map(|note| format!("The first plan is {note}.")),
        )
        .chain(unused_solves(outcome.counts))
        .chain(optimum_note(outcome))
        .chain(held)
        .chain(gap)
        .chain(wasteful_notes(workload.platform()).filter(|_| !report.options.policy.pins()))
        .chain(missed)
        .collect()
}

/// What a margin means under a policy that plans.
fn planned_margin_note(report: &RunReport) -> Option<String> {
    let margin = report
        .margin
        .filter(|margin| margin.get() > 0.0 && report.options.policy.plans())?;
    Some(if report.is_plan {
        format!(
            "For the margin, each worst case here is {margin} longer than stated. `slackline run` gives the power at the stated ones."
        )
    } else if report.options.policy == PolicyKind::IDEAL {
        "Ideal knows what each job really needs, so it keeps no margin.".to_owned()
    } else {
        format!("For the margin, the plans take each worst case as {margin} longer than stated.")
    })
}

/// The re-solves that were not worth making or adopting, if there were any.
fn unused_solves(counts: Counts) -> Option<String> {
    let skipped = format!(
        "{} skipped, as too little time had been freed",
        count(counts.skipped_solves)
    );
    match (counts.declined_solves, counts.skipped_solves) {
        (0, 0) => None,
        (0, _) => Some(format!("Re-solves: {skipped}.")),
        (declined, _) => Some(format!(
            "Re-solves: {} declined, as they would not pay for their switching, and {skipped}.",
            count(declined)
        )),
    }
}

/// What switching came to, if it has costs.
fn switching_paid(outcome: &Outcome) -> Option<String> {
    let table = outcome.workload.switching();
    let overhead = outcome
        .workload
        .timebase()
        .duration(outcome.overheads.iter().sum());
    let parts = [
        table
            .charges_changes()
            .then(|| plural(outcome.clock_changes.len(), "clock change")),
        (table.dearest_start() > 0.0)
            .then(|| format!("{overhead} of extra work to start and resume jobs")),
    ];
    let parts: Vec<String> = parts.into_iter().flatten().collect();
    if parts.is_empty() {
        return None;
    }
    Some(format!("This run paid for {}.", parts.join(", and for ")))
}

fn jobs(outcome: &Outcome) -> Sheet {
    let workload = &outcome.workload;
    let base = outcome.workload.timebase();
    let finish = format!("finish ({})", base.unit().symbol());
    let mut sheet = Sheet::new(["<job", "arrival", "due", "wcet", "gamma", &finish, "<"]);
    for (id, job) in workload.jobs().iter().enumerate() {
        let numbers = [
            base.time(workload.true_arrival(id)),
            base.time(job.due),
            base.unscale(job.wcet),
        ]
        .map(|number| figure(number, DIGITS));
        let job_outcome = outcome.job_outcomes[id];
        let finish = job_outcome.finish().map_or_else(
            || job_outcome.name().to_owned(),
            |time| figure(base.time(time), DIGITS),
        );
        let miss = match job_outcome {
            JobOutcome::Late(time) => format!("✗ late by {}", figure(base.time(time - job.due), 4)),
            JobOutcome::Aborted => "✗".to_owned(),
            JobOutcome::Finished(_) | JobOutcome::Rejected => String::new(),
        };
        sheet.push([workload.label(id)].into_iter().chain(numbers).chain([
            figure(workload.gamma(id).get(), 3),
            finish,
            miss,
        ]));
    }
    sheet
}

fn tasks(outcome: &Outcome) -> Sheet {
    let unit = outcome.workload.timebase().unit().symbol();
    let mut sheet = Sheet::new([
        "<task",
        "finished",
        &format!("worst response ({unit})"),
        "mean response",
    ]);
    for own in statistics::tasks(outcome) {
        let times =
            [own.worst, own.mean].map(|time| time.map_or("–".to_owned(), |time| figure(time, 5)));
        let name = outcome.workload.scenario().tasks[own.task].name.to_string();
        sheet.push([name, count(own.finished)].into_iter().chain(times));
    }
    sheet
}

fn cores(outcome: &Outcome) -> Sheet {
    let workload = &outcome.workload;
    let busy = format!("busy ({})", workload.timebase().unit().symbol());
    let headings = ["<core", "utilisation", &busy, "idle"]
        .into_iter()
        .chain(workload.can_sleep().then_some("asleep"));
    let mut sheet = Sheet::new(headings);
    for used in statistics::cores(outcome) {
        let times = [used.busy, used.idle]
            .into_iter()
            .chain(workload.can_sleep().then_some(used.asleep));
        sheet.push(
            [workload.core_label(used.core), percent(used.utilisation)]
                .into_iter()
                .chain(times.map(|time| time_of(outcome, time))),
        );
    }
    sheet
}

fn speeds(outcome: &Outcome) -> Sheet {
    let workload = &outcome.workload;
    let mut sheet = Sheet::new([
        "<level",
        &format!("core time ({})", workload.timebase().unit().symbol()),
    ]);
    for used in statistics::speeds(outcome) {
        let processor = workload.platform().processor(used.core);
        let before = match processor.levels() {
            [] => "up to ".to_owned(),
            _ if workload.platform().has_several_clusters() => format!("{} ", processor.name()),
            _ => String::new(),
        };
        sheet.push([
            before + &workload.speed_label(used.core, used.speed),
            time_of(outcome, used.time),
        ]);
    }
    sheet
}

/// A sum of times, or 0 if that is only rounding.
fn time_of(outcome: &Outcome, time: f64) -> String {
    let is_rounding =
        time <= crate::model::ROUNDING * outcome.workload.timebase().time(outcome.span);
    figure(if is_rounding { 0.0 } else { time }, 5)
}
