//! How the energies of whole runs compare. These are true energies, never the worst case's.

use crate::display::TimeText;
use crate::model::{Named, ROUNDING, Ticks};
use crate::policy::PolicyKind;
use crate::study::Endings;
use crate::study::{Pair, Side};
use crate::text::{count, grouped, percent, plural};

/// Phrases on where the policy in use ends, the most important first.
pub fn against_baselines(own: PolicyKind, endings: &Endings) -> Vec<String> {
    /// Less than this shows as 0.0%.
    const LEAST_SHOWN: f64 = 0.0005;
    if endings.misses > 0 {
        return vec![format!("✗ misses {}", plural(endings.misses, "deadline"))];
    }
    if !endings.same_jobs {
        return vec!["they admit different jobs".to_owned()];
    }
    let policies = Endings::policies(own);
    let energy = |policy: PolicyKind| {
        endings.energies[policies.iter().position(|&other| other == policy)?]
    };
    let compared = |(baseline, name): (PolicyKind, &str)| {
        let saving = 1.0
            - energy(own)? / energy(baseline).filter(|&energy| energy > 0.0 && baseline != own)?;
        Some(match saving {
            LEAST_SHOWN.. => format!("{} below {name}", percent(saving)),
            _ if saving > -LEAST_SHOWN => format!("level with {name}"),
            _ => format!("{} above {name}", percent(-saving)),
        })
    };
    // Open loop is the paper's baseline for a policy that plans.
    let mut baselines = [
        (PolicyKind::OPEN_LOOP, "open loop"),
        (PolicyKind::FULL_SPEED, "full speed"),
    ];
    if !own.plans() {
        baselines.reverse();
    }
    let mut phrases = Vec::from_iter(baselines.into_iter().filter_map(compared));
    if let Some(first) = phrases.first_mut() {
        first.insert_str(0, "ends ");
    }
    phrases
}

/// The gap between two runs of the same jobs, up to `now`.
pub fn gap(pair: &Pair, sides: [Side; 2], now: Ticks) -> String {
    let base = sides[0].outcome.workload.timebase();
    let spent = sides.map(|side| side.spent_by(now));
    let (less, more) = if spent[0] <= spent[1] { (0, 1) } else { (1, 0) };
    let [thrifty, other] = [less, more].map(|which| pair.comparison.runs[which].0.name());
    let by = format!("By {} {}", base.instant(now), base.unit().symbol());
    let gap = spent[more] - spent[less];
    let amount = format!("{} {}", grouped(gap, 4), base.unit().energy_symbol());
    if gap <= 10.0 * ROUNDING * spent[more] {
        format!("{by} both have used the same energy")
    } else if sides[less].misses_by(now) > 0 {
        format!("{by} the gap is {amount}, but ✗ {thrifty} has missed deadlines")
    } else if !pair.comparison.ran_same_jobs() {
        format!("{by} the gap is {amount}, but the two admit different jobs")
    } else {
        format!(
            "{by} {thrifty} has used {amount} less than {other}, or {}",
            percent(gap / spent[more])
        )
    }
}

/// What one of two runs has used by `now`, and how it stands at `until` if that is later.
pub fn of_side(name: &str, side: Side, now: Ticks, until: Ticks) -> String {
    let workload = &side.outcome.workload;
    let unit = workload.timebase().unit().energy_symbol();
    let basis = if workload.can_sleep() {
        " in total"
    } else {
        ""
    };
    let mut text = format!(
        "{name} · {} {unit}{basis} so far",
        grouped(side.spent_by(now), 5)
    );
    if until > now {
        text += &format!(" · {} {unit} in all", grouped(side.spent_by(until), 5));
    }
    match side.misses_by(until) {
        0 => text,
        misses if misses == side.misses_by(now) => format!("{text} · ✗ {} missed", count(misses)),
        misses => format!("{text} · ✗ will miss {}", plural(misses, "deadline")),
    }
}
