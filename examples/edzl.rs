//! EDZL: global EDF, except that a job with no laxity left runs at once (Lee, 1994).
//! It is made for identical cores: on a board, a job would lose laxity on a slower one.
//!
//! ```sh
//! cargo run --release --example edzl -- dhall --policy edzl
//! cargo run --release --example edzl -- compare dhall --policy edf,edzl,feedback
//! ```

use std::process::ExitCode;

use slackline::{Decision, Job, Policy, Program, View};

/// It needs no state, since the view has every ready job.
#[derive(Clone)]
pub struct Edzl;

/// The last instant at which the job can start, and still do its worst case at full speed.
fn latest_start(job: Job) -> f64 {
    job.deadline() - (job.wcet() - job.work_done())
}

fn has_laxity(job: Job, now: f64) -> bool {
    // Times are floating-point numbers, so zero is zero only up to rounding.
    latest_start(job) - now > 1e-12 * job.deadline()
}

impl Policy for Edzl {
    fn schedule(&mut self, view: &View, decision: &mut Decision) {
        let now = view.now();
        let mut jobs: Vec<Job> = view.jobs().collect();
        jobs.sort_by(|a, b| a.deadline().total_cmp(&b.deadline()));
        jobs.sort_by_key(|&job| has_laxity(job, now));
        let (chosen, waiting) = jobs.split_at(jobs.len().min(view.cores()));

        // A running job keeps its core.
        let mut free =
            (0..view.cores()).filter(|&core| chosen.iter().all(|job| job.core() != Some(core)));
        for &job in chosen {
            if let Some(core) = job.core().or_else(|| free.next()) {
                decision.run(core, job, view.speed_at_least(core, 1.0));
            }
        }
        for &job in waiting.iter().filter(|&&job| has_laxity(job, now)) {
            decision.call_at(latest_start(job));
        }
    }

    fn explain(&self, view: &View) -> Option<String> {
        Some(
            match view
                .jobs()
                .filter(|&job| !has_laxity(job, view.now()))
                .count()
            {
                0 => "Every job has laxity, so the earliest deadlines run.".to_owned(),
                urgent => format!("Jobs with no laxity go first, and there are {urgent}."),
            },
        )
    }
}

fn main() -> ExitCode {
    Program::new()
        .with_policy(
            "edzl",
            "global EDF, but a job with no laxity runs at once",
            Edzl,
        )
        .main()
}
