//! What a hedged plan expects of a job.

use crate::model::JobId;
use crate::simulator::History;
use crate::text::{figure, plural};

/// Two lines on the γ that the policy expects of the job, or none if the policy has no such
/// estimate.
pub fn belief(history: &History, job: JobId) -> Vec<String> {
    let Some(plan) = history.simulator().plan() else {
        return Vec::new();
    };
    let workload = history.workload();
    let Some(samples) = plan.belief(workload.jobs()[job].task) else {
        return Vec::new();
    };
    let [least, estimate, most] =
        [0, samples.len() / 2, samples.len() - 1].map(|rank| samples[rank]);
    let believed = match samples.len() {
        1 => format!("believes γ = {}", figure(estimate, 2)),
        many => format!(
            "believes γ ≈ {} ({}–{}, {})",
            figure(estimate, 2),
            figure(least, 2),
            figure(most, 2),
            plural(many, "sample")
        ),
    };
    let wcet = workload.jobs()[job].wcet;
    let done = history.simulator().done(job);
    let work = |work: f64| {
        format!(
            "{} {}",
            figure(
                workload
                    .timebase()
                    .unscale(workload.jobs()[job].unless_rounding(work)),
                3
            ),
            workload.timebase().unit().symbol()
        )
    };
    let split = match history.job_outcome(job) {
        Some(_) => String::new(),
        None if plan.has_overrun(job) => {
            format!("outlasted the guess; {} of reserve left", work(wcet - done))
        }
        None => {
            format!(
                "likely work left {}, reserve {}",
                work(estimate * wcet - done),
                work(wcet - done.max(estimate * wcet))
            )
        }
    };
    vec![believed, split]
}
