//! Judges a finished run from its segments alone, with none of the scheduler's own bookkeeping.

use super::{JobOutcome, Outcome};
use crate::model::{Speeds, Ticks};

/// On work and energy. Times are whole ticks, and are held to no tolerance at all.
const RELATIVE: f64 = 1e-6;

fn close(a: f64, b: f64) -> bool {
    (a - b).abs() <= RELATIVE * a.abs().max(b.abs())
}

/// Returns the first way in which the run is not a valid schedule with a true account.
pub fn audit(outcome: &Outcome) -> Result<(), String> {
    let workload = &outcome.workload;
    let base = workload.timebase();
    let processor = workload.processor();
    let mut core_free: Vec<Ticks> = vec![0; workload.cores()];
    let mut job_free: Vec<Ticks> = workload.jobs().iter().map(|job| job.arrival).collect();
    let mut work = vec![0.0; job_free.len()];
    let mut energy = 0.0;
    for segment in &outcome.segments {
        let offered = match processor.speeds() {
            Speeds::Levels(levels) => levels
                .binary_search_by(|level| level.speed.total_cmp(&segment.speed))
                .is_ok(),
            Speeds::Curve(curve) => {
                segment.speed > 0.0 && (curve.min_speed..=1.0).contains(&segment.speed)
            }
        };
        let violations = [
            (segment.start >= segment.end, "has an empty segment"),
            (!offered, "runs at a speed that the processor does not have"),
            (
                core_free
                    .get(segment.core)
                    .is_none_or(|&free| segment.start < free),
                "runs on a core that is not free",
            ),
            (
                segment.start < job_free[segment.job],
                "runs before it arrives, or on two cores at once",
            ),
            (
                segment.end > workload.jobs()[segment.job].due,
                "runs past its deadline",
            ),
        ];
        if let Some((_, violation)) = violations.iter().find(|(found, _)| *found) {
            return Err(format!(
                "{} {violation}, at {}",
                workload.label(segment.job),
                base.time(segment.start)
            ));
        }
        (core_free[segment.core], job_free[segment.job]) = (segment.end, segment.end);
        let time = base.time(segment.end) - base.time(segment.start);
        work[segment.job] += time * segment.speed;
        energy += time * processor.power_above_idle(segment.speed);
    }
    for (job, &job_outcome) in outcome.job_outcomes.iter().enumerate() {
        let rejected = outcome
            .rejections
            .binary_search_by_key(&job, |(job, _)| *job)
            .is_ok();
        let needed = if rejected {
            0.0
        } else {
            base.unscale(workload.actual(job))
        };
        if !close(work[job], needed) {
            return Err(format!(
                "{} did {} of the {needed} that it needs",
                workload.label(job),
                work[job]
            ));
        }
        if job_outcome
            != if rejected {
                JobOutcome::Rejected
            } else {
                JobOutcome::Finished(job_free[job])
            }
        {
            return Err(format!(
                "{} did not finish when its last segment did",
                workload.label(job)
            ));
        }
    }
    if !close(energy, outcome.above_idle) {
        return Err(format!(
            "the segments use {energy} above idle, but the account says {}",
            outcome.above_idle
        ));
    }
    Ok(())
}
