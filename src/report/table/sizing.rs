//! The numbers of cores that a scenario could have.

use std::io::{self, Write};

use crate::display::{WorkloadText, cores_label};
use crate::model::Named;
use crate::report::Sheet;
use crate::study::Sizing;
use crate::text::{count, grouped, plural};

pub fn sizing(name: &str, sizing: &Sizing, out: &mut dyn Write) -> io::Result<()> {
    let least = &sizing.least().workload;
    let policy = sizing.options.policy.name();
    writeln!(out, "{name} · {} · {policy}\n", least.platform().name())?;
    let has_long_run = sizing.candidates[0].long_run.is_some();
    let pins = sizing.options.policy.pins();
    let sheet = sheet(sizing);
    writeln!(
        out,
        "{sheet}\n{} at least {}{}.",
        if has_long_run {
            "To run for ever, the tasks need"
        } else {
            "The announced jobs need"
        },
        plural(least.cores(), "core"),
        if least.platform().is_board() {
            ", of those that were tried"
        } else {
            ""
        }
    )?;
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
    writeln!(
        out,
        "Energy and power are totals under {policy}, with the idle cores' share."
    )?;
    if has_long_run {
        writeln!(
            out,
            "The total is of the jobs before the horizon. The best has the least power in the long run."
        )?;
    }
    let undecided: Vec<String> = sizing
        .candidates
        .iter()
        .filter(|candidate| candidate.is_undecided())
        .map(|candidate| cores_label(candidate.workload.platform()))
        .collect();
    if !undecided.is_empty() {
        writeln!(
            out,
            "These cores may or may not do for ever, and count only if no others are known to: {}.",
            undecided.join(", ")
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

/// A row for each number of cores.
fn sheet(sizing: &Sizing) -> Sheet {
    let least = &sizing.least().workload;
    let total = format!("total ({})", least.timebase().unit().energy_symbol());
    let has_long_run = sizing.candidates[0].long_run.is_some();
    let power = if has_long_run {
        "long run (mW)"
    } else {
        "mean power (mW)"
    };
    let pins = sizing.options.policy.pins();
    let mut sheet = Sheet::new([
        "cores",
        if pins { "clocks" } else { "lowest level" },
        &total,
        power,
        "<",
    ]);
    let best = sizing.best();
    for (place, candidate) in sizing.candidates.iter().enumerate() {
        let workload = &candidate.workload;
        let figures = [candidate.run.map(|run| run.total), candidate.power()];
        let figures =
            figures.map(|figure| figure.map(|figure| grouped(figure, 5)).unwrap_or_default());
        let lost_later = candidate.long_run.map_or(0, |long_run| long_run.lost_jobs);
        let remark = match candidate.run.map(|run| run.counts) {
            None => if pins { "no placement" } else { "infeasible" }.to_owned(),
            Some(counts) if counts.deadline_misses > 0 => {
                format!("✗ {} missed", count(counts.deadline_misses))
            }
            Some(counts) if counts.rejected > 0 => format!("{} rejected", count(counts.rejected)),
            Some(_) if lost_later > 0 => format!("✗ {} lost in the long run", count(lost_later)),
            Some(_) => if best == Some(place) { "← best" } else { "" }.to_owned(),
        };
        let setting = [
            cores_label(workload.platform()),
            if pins {
                candidate.clocks_label().unwrap_or_default()
            } else {
                workload.levels_label(candidate.needed_speed())
            },
        ];
        sheet.push(setting.into_iter().chain(figures).chain([remark]));
    }
    sheet
}
