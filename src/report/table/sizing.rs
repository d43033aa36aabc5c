//! The numbers of cores that a scenario could have.

use std::io::{self, Write};

use crate::display::{WorkloadText, cores_label};
use crate::model::Named;
use crate::report::Sheet;
use crate::study::Sizing;
use crate::text::{count, grouped, plural};

pub fn sizing(name: &str, sizing: &Sizing, out: &mut dyn Write) -> io::Result<()> {
    let least = &sizing.candidates[0].workload;
    let policy = sizing.options.policy.name();
    writeln!(out, "{name} · {} · {policy}\n", least.platform().name())?;
    let total = format!("total ({})", least.timebase().unit().energy_symbol());
    let mut sheet = Sheet::new(["cores", "lowest level", &total, "mean power (mW)", "<"]);
    let best = sizing.best();
    for (place, candidate) in sizing.candidates.iter().enumerate() {
        let workload = &candidate.workload;
        let figures = candidate
            .run
            .map(|run| [run.total, run.mean_power].map(|figure| grouped(figure, 5)));
        let remark = match candidate.run.map(|run| run.counts) {
            None => "infeasible".to_owned(),
            Some(counts) if counts.deadline_misses > 0 => {
                format!("✗ {} missed", count(counts.deadline_misses))
            }
            Some(counts) if counts.rejected > 0 => format!("{} rejected", count(counts.rejected)),
            Some(_) => if best == Some(place) { "← best" } else { "" }.to_owned(),
        };
        let setting = [
            cores_label(workload.platform()),
            workload.levels_label(candidate.speed),
        ];
        sheet.push(
            setting
                .into_iter()
                .chain(figures.unwrap_or_default())
                .chain([remark]),
        );
    }
    writeln!(
        out,
        "{sheet}\nThe announced jobs need at least {}{}.",
        plural(least.cores(), "core"),
        if least.platform().is_board() {
            ", of those that were tried"
        } else {
            ""
        }
    )?;
    writeln!(
        out,
        "The lowest level is the least limit on speed under which an optimal scheduler fits their worst case."
    )?;
    writeln!(
        out,
        "Energy and power are totals under {policy}, with the idle cores' share."
    )?;
    if best.is_none() {
        writeln!(
            out,
            "None of these is best, since {policy} loses jobs on each."
        )?;
    }
    Ok(())
}
