//! The numbers of cores that a scenario could have.

use std::io::{self, Write};

use crate::display::{WorkloadText, battery_label, cores_label, margin_label, power_label};
use crate::model::{Battery, Named};
use crate::report::Sheet;
use crate::report::notes::{battery_note, doubt_note, loss_remark};
use crate::study::Sizing;
use crate::text::{count, grouped, plural};

pub fn sizing(name: &str, sizing: &Sizing, out: &mut dyn Write) -> io::Result<()> {
    let least = &sizing.least().workload;
    let policy = sizing.options.policy.name();
    writeln!(out, "{name} · {} · {policy}\n", least.platform().name())?;
    let has_long_run = sizing.candidates[0].assessment.long_run.is_some();
    let pins = sizing.options.policy.pins();
    let sheet = sheet(sizing);
    writeln!(
        out,
        "{sheet}\n{} {}{}{}.",
        if sizing.candidates[0].is_undecided() && !sizing.least().is_undecided() {
            "The tasks are proved to run for ever on"
        } else if has_long_run {
            "To run for ever, the tasks need at least"
        } else {
            "The announced jobs need at least"
        },
        plural(least.cores(), "core"),
        if least.scenario().has_margin() {
            " with no margin"
        } else {
            ""
        },
        if least.platform().is_board() {
            ", of those that were tried"
        } else {
            ""
        }
    )?;
    if let Some(margin) = least.scenario().positive_margin() {
        writeln!(out, "The runs in the table are with a margin of {margin}.")?;
    }
    let placed = sizing
        .candidates
        .iter()
        .find(|candidate| candidate.placement.is_some());
    match placed {
        Some(placed) => writeln!(
            out,
            "That is under an optimal scheduler. The fewest on which {policy} placed them is {}.",
            placed.workload.cores()
        )?,
        None if pins => writeln!(
            out,
            "That is under an optimal scheduler. `slackline plan --policy {policy}` says why no placement fits."
        )?,
        None => writeln!(
            out,
            "The lowest level is the least limit on speed under which an optimal scheduler fits their worst case."
        )?,
    }
    explain_rows(sizing, out)
}

/// The sentences that say how to read the table's energies, and how the best row was chosen.
fn explain_rows(sizing: &Sizing, out: &mut dyn Write) -> io::Result<()> {
    let policy = sizing.options.policy.name();
    writeln!(
        out,
        "Energy and power are totals under {policy}, with the idle cores' share."
    )?;
    if sizing.candidates[0].assessment.long_run.is_some() {
        writeln!(
            out,
            "The total is of the jobs before the horizon. The best has the least power in the long run."
        )?;
    }
    battery_note(battery(sizing)).map_or(Ok(()), |note| writeln!(out, "{note}"))?;
    let undecided: Vec<String> = sizing
        .candidates
        .iter()
        .filter(|candidate| candidate.is_undecided())
        .map(|candidate| cores_label(candidate.workload.platform()))
        .collect();
    if !undecided.is_empty() {
        writeln!(
            out,
            "It could not be decided whether the tasks fit these cores for ever, so they are chosen only if no other row is known to fit: {}.",
            undecided.join(", ")
        )?;
    }
    if sizing.candidates.iter().any(|own| own.had_only_a_trial) {
        writeln!(
            out,
            "To save time, each row had a short trial, and only those that could be best were run in full. --every-row runs them all."
        )?;
    }
    let long_runs = sizing
        .candidates
        .iter()
        .filter(|candidate| !candidate.had_only_a_trial)
        .filter_map(|candidate| candidate.assessment.long_run);
    doubt_note(long_runs).map_or(Ok(()), |note| writeln!(out, "{note}"))?;
    if sizing.tied_for_best().len() > 1 {
        writeln!(
            out,
            "The tied rows cannot be told apart, so the best is the one with the fewest cores."
        )?;
    }
    if sizing.best().is_none() {
        writeln!(
            out,
            "None of these is best, since {policy} loses jobs on each."
        )?;
    }
    Ok(())
}

fn battery(sizing: &Sizing) -> Option<Battery> {
    sizing.candidates[0].assessment.long_run?.battery
}

/// A row for each number of cores.
fn sheet(sizing: &Sizing) -> Sheet {
    let least = &sizing.least().workload;
    let total = format!("total ({})", least.timebase().unit().energy_symbol());
    let has_long_run = sizing.candidates[0].assessment.long_run.is_some();
    let power = if has_long_run {
        "long run (mW)"
    } else {
        "mean power (mW)"
    };
    let pins = sizing.options.policy.pins();
    let headings = [
        "cores",
        if pins { "clocks" } else { "lowest level" },
        &total,
        power,
    ];
    let mut sheet = Sheet::new(
        headings
            .into_iter()
            .chain(battery(sizing).map(|_| "battery"))
            .chain(pins.then_some("margin"))
            .chain(["<"]),
    );
    let best = sizing.tied_for_best();
    let mut long_runs = (sizing.candidates.iter())
        .filter(|own| !own.had_only_a_trial)
        .filter_map(|own| own.assessment.long_run);
    let is_estimated = long_runs.any(|long_run| long_run.is_estimate);
    for (place, candidate) in sizing.candidates.iter().enumerate() {
        let (workload, run) = (&candidate.workload, &candidate.assessment);
        let power = match run.long_run {
            Some(long_run) => power_label(long_run),
            None => run.totals().map(|totals| grouped(totals.mean_power, 5)),
        };
        let total = run.totals().map(|totals| grouped(totals.energy.total(), 5));
        let figures = [total, power].map(Option::unwrap_or_default);
        let remark = loss_remark(run).unwrap_or_else(|| match run.counts() {
            None if candidate.had_only_a_trial => "trial only".to_owned(),
            None if pins => "no placement".to_owned(),
            None => "infeasible".to_owned(),
            Some(counts) if counts.rejected > 0 => format!("{} rejected", count(counts.rejected)),
            _ if best.first() == Some(&place) && is_estimated => "← best, by estimates".to_owned(),
            _ if best.first() == Some(&place) => "← best".to_owned(),
            _ if best.contains(&place) => "tied".to_owned(),
            _ => String::new(),
        });
        let is_floor = candidate
            .long_run_speed
            .is_some_and(|least| !least.is_enough);
        let at_least = if is_floor { "at least " } else { "" };
        let setting = [
            cores_label(workload.platform()),
            if pins {
                candidate.clocks_label().unwrap_or_default()
            } else {
                format!(
                    "{at_least}{}",
                    workload.levels_label(candidate.needed_speed())
                )
            },
        ];
        let margin = run
            .totals()
            .and_then(|totals| totals.margin)
            .map(margin_label);
        let margin = pins.then(|| margin.unwrap_or_default());
        sheet.push(
            setting
                .into_iter()
                .chain(figures)
                .chain(run.long_run.and_then(battery_label))
                .chain(margin)
                .chain([remark]),
        );
    }
    sheet
}
