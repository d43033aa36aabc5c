//! The effect of an injected γ.

use crate::display::{TimeText, WorkloadText};
use crate::model::Workload;
use crate::study::injection::{Fate, Injection};
use crate::text::{digits_apart, exact, grouped};

/// `energies` are those of the whole run before the injection and after it, once they are known.
pub fn injection(workload: &Workload, injection: Injection, energies: Option<[f64; 2]>) -> String {
    let base = workload.timebase();
    let name = workload.short_label(injection.job, 20);
    let mut text = format!(
        "{name} now has γ = {}",
        exact(workload.gamma(injection.job).get())
    );
    if let Some(Fate::Finishes(time)) = injection.fate {
        text += &format!(
            ", and will end at {} {}",
            base.instant(time),
            base.unit().symbol()
        );
    }
    if let Some([before, after]) = energies {
        let unit = base.unit().energy_symbol();
        text += &match digits_apart(before, after, 5).filter(|&digits| digits < 9) {
            Some(digits) => format!(
                ". The run's true energy goes from {} to {} {unit}",
                grouped(before, digits),
                grouped(after, digits)
            ),
            None => format!(
                ". The run's true energy stays at {} {unit}",
                grouped(after, 5)
            ),
        };
    }
    let key = if injection.is_next_stop { 'r' } else { 'F' };
    match (injection.fate, injection.brings_solve) {
        (None, _) => text + ".",
        (Some(Fate::Rejected), _) => format!(
            "{text}. Its worst case does not fit, so {name} will be rejected whatever its γ."
        ),
        (Some(Fate::Aborted), _) => {
            format!("{text}. Even so, {name} will be aborted at its deadline.")
        }
        (_, true) => format!(
            "{text}. The scheduler finds out only when {name} ends: press {key} for that re-solve."
        ),
        (_, false) => format!("{text}. Press {key} to go to its end, which brings no re-solve."),
    }
}
