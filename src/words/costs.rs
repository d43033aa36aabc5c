//! The costs of switching in plain sentences.

use super::terms::{cores_text, speed_text};
use crate::display::{TimeText, WorkloadText};
use crate::model::{JobId, Workload};
use crate::simulator::{ClockChange, History, Kind, Switch};
use crate::text::{grouped, plural};

/// A clause that names the clocks which begin to change, if any does.
pub fn changes_clause(workload: &Workload, changes: &[ClockChange]) -> Option<String> {
    let clocks = changes
        .iter()
        .map(|change| workload.platform().clock_of(change.core));
    let cores: Vec<usize> = clocks.flatten().collect();
    match changes {
        [] => None,
        [only] => Some(format!(
            "the clock of {} goes to {}",
            cores_text(workload, &cores),
            speed_text(workload, only.core, only.to)
        )),
        _ => Some(format!(
            "the clocks of {} change",
            cores_text(workload, &cores)
        )),
    }
}

/// What those changes cost, to follow that clause.
pub fn changes_cost(workload: &Workload, changes: &[ClockChange]) -> Option<String> {
    let base = workload.timebase();
    let costs = || {
        changes
            .iter()
            .map(|change| workload.switching().of(change.core))
    };
    let time = costs().map(|costs| costs.change_time).max()?;
    let energy: f64 = costs().map(|costs| costs.change_energy).sum();
    let bound = if costs().any(|costs| costs.change_time < time) {
        "up to "
    } else {
        ""
    };
    let parts = [
        (time > 0).then(|| format!("{bound}{} at the slower speed", base.duration(time as f64))),
        (energy > 0.0).then(|| {
            format!(
                "{} {}",
                grouped(base.unscale(energy), 4),
                base.unit().energy_symbol()
            )
        }),
    ];
    let parts: Vec<String> = parts.into_iter().flatten().collect();
    Some(format!("That takes {}.", parts.join(", and ")))
}

/// The work that jobs gain by starting at this switch, if any do.
pub fn starts(workload: &Workload, switches: &[Switch]) -> Option<String> {
    let charged: Vec<&Switch> = switches
        .iter()
        .filter(|switch| switch.overhead > 0.0)
        .collect();
    let work = workload
        .timebase()
        .duration(charged.iter().map(|switch| switch.overhead).sum());
    match charged[..] {
        [] => None,
        [only] => Some(format!(
            "Starting adds {work} of work to {}.",
            workload.short_label(only.runs?.0, 20)
        )),
        _ => Some(format!(
            "The {} add {work} of work.",
            plural(charged.len(), "start")
        )),
    }
}

/// Says so if the job is running outside its slots, in a hole that an early completion left.
pub fn runs_ahead(history: &History, job: JobId) -> Option<String> {
    let (simulator, workload) = (history.simulator(), history.workload());
    let running = simulator.running().find(|segment| segment.job == job)?;
    let has_switched = matches!(history.records().last()?.event.kind, Kind::Switch { .. });
    let now = simulator.now();
    let mut slots = simulator.plan()?.layout().segments_on(running.core, 0);
    let is_in_its_slot = slots.any(|slot| slot.job == job && (slot.start..slot.end).contains(&now));
    // The cores switch last in an instant. Until then, the job may be about to stop.
    if is_in_its_slot || !has_switched {
        return None;
    }
    Some(format!(
        "{} runs ahead of its slot, in freed time.",
        workload.short_label(job, 20)
    ))
}

/// Why the job is running at another speed than its policy wanted, if it is.
pub fn other_speed(history: &History, job: JobId) -> Option<String> {
    let (simulator, workload) = (history.simulator(), history.workload());
    let running = simulator.running().find(|segment| segment.job == job)?;
    let (core, now) = (running.core, simulator.now());
    if workload.switching().of(core).is_clock_free() {
        return None;
    }
    let speed = |speed: f64| speed_text(workload, core, speed);
    let Some(plan) = simulator.plan() else {
        let change = history.clock_changes(core, now).next()?;
        let asked = simulator.explain(core)?.taken;
        let base = workload.timebase();
        return (asked != running.speed).then(|| {
            format!(
                "Just now it runs at {}, {} than the policy asks, because its clock is still changing, until {} {}.",
                speed(running.speed),
                if running.speed < asked { "slower" } else { "faster" },
                base.instant(change.during(workload).end),
                base.unit().symbol()
            )
        });
    };
    // The cores switch last in an instant. Until then, a slot that begins now says nothing of them.
    let has_switched = matches!(history.records().last()?.event.kind, Kind::Switch { .. });
    let planned = plan.layout().segments_on(core, 0).find(|slot| {
        slot.job == job && now < slot.end && (slot.start < now || slot.start == now && has_switched)
    })?;
    if running.speed > planned.speed {
        Some(format!(
            "Just now it runs at {}, faster than the planned {}: a change was not worth it for so short a time, or the clock has risen early for what comes next.",
            speed(running.speed),
            speed(planned.speed)
        ))
    } else {
        None
    }
}
