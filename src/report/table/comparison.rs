//! The policies on one scenario.

use std::io::{self, Write};

use crate::display::WorkloadText;
use crate::model::{Named, PeriodicSet};
use crate::policy::PolicyKind;
use crate::report::{Sheet, switching_note};
use crate::simulator::{Basis, Outcome};
use crate::study::Comparison;
use crate::text::{count, grouped, listed, percent};

pub fn comparison(name: &str, comparison: &Comparison, out: &mut dyn Write) -> io::Result<()> {
    let workload = &comparison.workload;
    let tie_break = comparison.options.tie_break.name();
    writeln!(
        out,
        "{name} · {} · {tie_break}\n",
        workload.platform_label()
    )?;
    let rejects = comparison
        .outcomes()
        .any(|(_, outcome)| outcome.counts.rejected > 0);
    let has_long_run = comparison.long_run.is_some();
    let charges_changes = workload.switching().charges_changes();
    let headings = ["<policy", "above idle", "total"]
        .into_iter()
        .chain(has_long_run.then_some("long run"))
        .chain([
            "saving",
            if workload.can_sleep() {
                "× bound"
            } else {
                "× ideal"
            },
            "preemptions",
            "migrations",
        ])
        .chain(charges_changes.then_some("clock changes"))
        .chain(["solves"]);
    let mut sheet = Sheet::new(headings.chain(rejects.then_some("rejected")).chain(["<"]));
    for (policy, verdict) in &comparison.runs {
        let Ok(outcome) = verdict else {
            sheet.push([policy.name().to_owned(), "infeasible".to_owned()]);
            continue;
        };
        let saving = comparison
            .ratio(outcome, PolicyKind::OPEN_LOOP)
            .map(|ratio| percent(1.0 - ratio));
        let distance = if workload.can_sleep() {
            outcome
                .energy
                .lower_bound
                .filter(|&bound| bound > 0.0)
                .map(|bound| outcome.energy.total() / bound)
        } else {
            comparison.ratio(outcome, PolicyKind::IDEAL)
        };
        let distance = distance.map(|ratio| format!("{ratio:.3}"));
        let energies = [outcome.energy.on(Basis::AboveIdle), outcome.energy.total()]
            .map(|energy| grouped(energy, 5));
        let counts = [outcome.counts.preemptions, outcome.counts.migrations]
            .into_iter()
            .chain(charges_changes.then_some(outcome.clock_changes.len()))
            .chain([outcome.counts.solves])
            .chain(rejects.then_some(outcome.counts.rejected))
            .map(count);
        let missed = outcome
            .has_missed()
            .then(|| format!("✗ {} missed", count(outcome.counts.deadline_misses)))
            .or(outcome
                .is_unplaced()
                .then(|| "no placement fits".to_owned()));
        let power = outcome.long_run.map(|long_run| {
            let mark = if long_run.lost_jobs > 0 && !outcome.has_missed() {
                "✗ "
            } else {
                ""
            };
            long_run.power.map_or("–".to_owned(), |power| {
                format!("{mark}{}", grouped(power, 5))
            })
        });
        let ratios = [saving, distance].map(|ratio| ratio.unwrap_or_else(|| "–".to_owned()));
        sheet.push(
            [policy.name().to_owned()]
                .into_iter()
                .chain(energies)
                .chain(power)
                .chain(ratios)
                .chain(counts)
                .chain(missed),
        );
    }
    let unit = workload.timebase().unit().energy_symbol();
    let floor = grouped(workload.idle_floor(workload.span()), 5);
    write!(
        out,
        "{sheet}\nEnergy is in {unit}; the total includes an idle floor of {floor}"
    )?;
    if workload.can_sleep() {
        writeln!(out, ", less what sleep saves.")?;
        writeln!(
            out,
            "The saving is on open loop. It and × bound are of total energy."
        )?;
        let mut bounds = comparison
            .outcomes()
            .filter_map(|(_, outcome)| outcome.energy.lower_bound);
        if let Some(bound) = bounds.next().filter(|_| comparison.ran_same_jobs()) {
            writeln!(
                out,
                "With sleep states ideal is no bound, but no total can be below {}.",
                grouped(bound, 5)
            )?;
        }
    } else {
        writeln!(
            out,
            ".\nThe saving is on open loop. It and × ideal are of energy above idle."
        )?;
    }
    if let Some(costs) = switching_note(workload) {
        writeln!(out, "{costs}")?;
        if comparison
            .outcomes()
            .any(|(_, outcome)| outcome.energy.switching > 0.0)
        {
            writeln!(
                out,
                "Above idle includes the energy of the changes of speed."
            )?;
        }
        if !workload.can_sleep() && comparison.outcome(PolicyKind::IDEAL).is_some() {
            writeln!(
                out,
                "Ideal pays these costs too, so it is no bound, and another policy may use less."
            )?;
        }
    }
    if let Some(long_run) = comparison.long_run {
        let lost = |(_, outcome): (_, &Outcome)| {
            outcome.long_run.is_some_and(|own| own.lost_jobs > 0) && !outcome.has_missed()
        };
        let note = match long_run.feasible {
            Some(false) => {
                "✗ The periodic tasks do not fit for ever, so they have no long-run power."
            }
            _ if comparison.outcomes().any(lost) => {
                "The long run is the power in mW while the periodic tasks keep arriving; ✗ lost jobs there."
            }
            _ => "The long run is the mean power in mW while the periodic tasks keep arriving.",
        };
        writeln!(out, "{note}")?;
        if comparison
            .outcomes()
            .any(|(_, outcome)| outcome.long_run.is_some_and(|own| own.is_few_draws))
        {
            writeln!(
                out,
                "It rests on few draws of γ; a longer --horizon steadies it."
            )?;
        }
        if PeriodicSet::of(workload.scenario())
            .and_then(|set| set.whole_length_of(workload))
            .is_none()
        {
            writeln!(
                out,
                "The other figures are of this horizon's jobs, and may be far from the long run's."
            )?;
        }
    }
    if comparison
        .outcomes()
        .any(|(_, outcome)| outcome.has_missed())
    {
        writeln!(
            out,
            "✗ A run that missed deadlines is not ranked, whatever energy it used."
        )?;
    }
    if comparison
        .outcomes()
        .any(|(_, outcome)| outcome.span > workload.span())
    {
        writeln!(
            out,
            "Where late jobs ran past the last deadline, the idle floor reaches the last finish."
        )?;
    }
    if !comparison.ran_same_jobs() {
        writeln!(
            out,
            "The policies rejected different jobs, so their energies are not for the same work."
        )?;
    }
    let failures: Vec<(&str, String)> = comparison
        .runs
        .iter()
        .filter_map(|(policy, verdict)| Some((policy.name(), verdict.as_ref().err()?.reason())))
        .collect();
    for alike in failures.chunk_by(|a, b| a.1 == b.1) {
        let policies = listed(alike.iter().map(|&(name, _)| name.to_owned()), alike.len());
        let verb = if alike.len() == 1 { "is" } else { "are" };
        writeln!(out, "{policies} {verb} infeasible: {}.", alike[0].1)?;
    }
    Ok(())
}
