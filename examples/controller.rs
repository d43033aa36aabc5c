//! Feedback control of utilisation: global EDF, at a speed that a controller sets so that the cores
//! are busy for a set share of the time. It needs no worst cases, and guarantees no deadline.
//!
//! ```sh
//! cargo run --release --example controller -- compare periodic --horizon 800 --policy edf,controller,open-loop,ideal
//! ```

use std::process::ExitCode;

use slackline::{Decision, Job, Policy, Program, View};

/// The share of the time that the cores should be busy.
const SET_POINT: f64 = 0.6;
/// The part of each error that one sample corrects.
const GAIN: f64 = 0.5;

/// An integral controller.
#[derive(Clone)]
pub struct Controller {
    speed: f64,
    last_sample: f64,
    next_sample: f64,
    /// The core time that was used in this sample, up to the last decision.
    busy_time: f64,
    last_decision: f64,
    busy_cores: usize,
    /// As the last sample measured it.
    utilisation: Option<f64>,
}

impl Default for Controller {
    fn default() -> Self {
        Self {
            speed: 1.0,
            last_sample: 0.0,
            next_sample: 0.0,
            busy_time: 0.0,
            last_decision: 0.0,
            busy_cores: 0,
            utilisation: None,
        }
    }
}

impl Controller {
    /// A sample is as long as the longest deadline, so that every task shows in it.
    fn sample(&mut self, view: &View) {
        let period = view
            .tasks()
            .map(|(_, task)| task.relative_deadline())
            .fold(0.0, f64::max);
        if self.last_sample < view.now() {
            let utilisation =
                self.busy_time / ((view.now() - self.last_sample) * view.cores() as f64);
            // Utilisation is inversely proportional to speed, so the error is scaled by the speed.
            self.speed =
                (self.speed * (1.0 + GAIN * (utilisation / SET_POINT - 1.0))).clamp(0.05, 1.0);
            self.utilisation = Some(utilisation);
        }
        self.busy_time = 0.0;
        self.last_sample = view.now();
        self.next_sample = view.now() + period;
    }
}

impl Policy for Controller {
    fn schedule(&mut self, view: &View, decision: &mut Decision) {
        // Until some task is known, there is nothing to sample.
        if view.tasks().next().is_none() {
            return;
        }
        self.busy_time += self.busy_cores as f64 * (view.now() - self.last_decision);
        self.last_decision = view.now();
        if view.now() >= self.next_sample * (1.0 - 1e-12) {
            self.sample(view);
        }
        decision.call_at(self.next_sample);

        let mut jobs: Vec<Job> = view.jobs().collect();
        jobs.sort_by(|a, b| a.deadline().total_cmp(&b.deadline()));
        jobs.truncate(view.cores());
        self.busy_cores = jobs.len();
        let mut free =
            (0..view.cores()).filter(|&core| jobs.iter().all(|job| job.core() != Some(core)));
        for &job in &jobs {
            if let Some(core) = job.core().or_else(|| free.next()) {
                decision.run(core, job, view.speed_at_least(core, self.speed));
            }
        }
    }

    fn explain(&self, _view: &View) -> Option<String> {
        Some(match self.utilisation {
            Some(measured) => format!(
                "The last sample had utilisation {measured:.2}, against {SET_POINT}, so it asks for speed {:.2}.",
                self.speed
            ),
            None => "It runs at full speed until its first sample.".to_owned(),
        })
    }
}

fn main() -> ExitCode {
    let summary = "global EDF, at a speed that holds utilisation at a set point";
    Program::new()
        .with_policy("controller", summary, Controller::default())
        .main()
}
