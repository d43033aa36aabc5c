//! Injecting an early completion.

use std::sync::Arc;
use std::time::Duration;

use super::{Activity, App, Refusal};
use crate::input::{Node, read_gamma};
use crate::model::{Gamma, JobId, Workload, tolerance};
use crate::policy::PolicyKind;
use crate::simulator::{Goal, JobOutcome};
use crate::study::injection::{self, Injection};
use crate::text::figure;
use crate::tui::edit::Edit;
use crate::tui::prompt::{Prompt, Question};
use crate::tui::worker::Worker;
use crate::words;

impl App {
    /// The work that the job has done.
    fn done(&self, job: JobId) -> f64 {
        self.history.simulator().done(job)
    }

    /// Why the selected job's γ cannot change any more, if it cannot.
    fn settled(&self) -> Option<String> {
        let label = self.workload().label(self.view.job);
        if self.history.simulator().has_ended() {
            return Some("The run is over. Go back with p, or to its start with Home.".to_owned());
        }
        self.history
            .job_outcome(self.view.job)
            .map(|job_outcome| match job_outcome {
                JobOutcome::Aborted => format!(
                    "{label} was aborted. Go back with p, or select another job with j or k."
                ),
                JobOutcome::Finished(_) | JobOutcome::Late(_) => {
                    format!(
                        "{label} has finished. Go back with p, or select another job with j or k."
                    )
                }
                JobOutcome::Rejected => {
                    format!("{label} was rejected. Select another job with j or k.")
                }
            })
    }

    /// The least γ that the selected job can have, rounded up to four digits.
    fn least_gamma(&self) -> String {
        /// In units of the last digit. Floating-point error below this must not round a γ up.
        const ROUNDING_ERROR: f64 = 1e-6;
        let least = self.done(self.view.job) / self.workload().jobs()[self.view.job].wcet;
        let step = 10f64.powf(least.log10().floor() - 3.0);
        figure((least / step - ROUNDING_ERROR).ceil() * step, 4)
    }

    pub(super) fn ask_gamma(&mut self) {
        if let Some(why) = self.settled() {
            return self.decline(why);
        }
        let (job, workload) = (self.view.job, self.workload());
        let least = if self.done(job) > 0.0 {
            format!("from {}, which it has done,", self.least_gamma())
        } else {
            "above 0,".to_owned()
        };
        let hint = format!(
            "The part of its worst case that it really needs: {least} up to 1. Now {}.",
            figure(workload.gamma(job).get(), 4)
        );
        self.ask(Prompt::new(
            Question::Gamma,
            format!("γ for {}", workload.label(job)),
            hint,
        ));
    }

    pub(super) fn set_gamma(&mut self, text: &str) -> Result<(), Refusal> {
        let job = self.view.job;
        let gamma = read_gamma(&Node::Text(text.to_owned()))?;
        let work = gamma.get() * self.workload().jobs()[job].wcet;
        if work < self.done(job) - tolerance(work) {
            let label = self.workload().label(job);
            return Err(Refusal(format!(
                "{label} has already done more than that; the least γ allowed is {}",
                self.least_gamma()
            )));
        }
        let before = Arc::clone(self.history.workload());
        self.inject_gamma(gamma, self.here(), move |app| app.look_ahead(job, before));
        Ok(())
    }

    /// Tells what the job's new γ will do. `before` is the workload without it.
    fn look_ahead(&mut self, job: JobId, before: Arc<Workload>) {
        let cursor = self.history.current().clone();
        self.start(Activity::Running, move |progress| {
            let injection = Injection::ahead_of(&cursor, job, progress)?;
            Ok(Box::new(move |app: &mut App| {
                app.notice = Some(words::injection(app.workload(), injection, None));
                if !app.view.hides_answers {
                    let workloads = [before, Arc::clone(app.history.workload())];
                    let work = injection::energies(workloads, app.session.options);
                    app.injected = Some((injection, Worker::start(&app.waker, work)));
                }
            }))
        });
    }

    /// Adds the energies to the notice of an injection, if they are known within `patience`.
    pub(super) fn collect_injection(&mut self, patience: Duration) {
        if let Some((injection, worker)) = &mut self.injected
            && let Some(energies) = worker.finish(patience)
        {
            self.notice = Some(words::injection(
                self.history.workload(),
                *injection,
                energies.ok(),
            ));
            self.injected = None;
        }
    }

    pub(super) fn go_to_finish(&mut self) {
        match self.settled() {
            Some(why) => self.notice = Some(why),
            None => self.replay_to(Goal::Finish(self.view.job)),
        }
    }

    pub(super) fn finish_now(&mut self) {
        let job = self.view.job;
        let label = self.workload().label(self.view.job);
        let gamma = Gamma::new((self.done(job) / self.workload().jobs()[job].wcet).min(1.0));
        self.notice = match (self.settled(), gamma) {
            (Some(why), _) => Some(why),
            _ if self.session.options.policy == PolicyKind::IDEAL => Some(
                "Nothing surprises ideal. Give the job a γ with g, or switch policy with P."
                    .to_owned(),
            ),
            (None, Err(_)) => Some(format!(
                "{label} has done no work yet. Step on with n, or give it a γ with g."
            )),
            (None, Ok(gamma)) => {
                let paused = self.history.simulator().is_paused(job);
                let notice = paused.then(|| {
                    format!("{label} was waiting, so it finishes when it last ran, and the run has gone back to then.")
                });
                return self.inject_gamma(gamma, Goal::Finish(job), |app| app.notice = notice);
            }
        };
    }

    /// The goal that returns to the cursor's place after an unfinished job has been given another
    /// γ.
    fn here(&self) -> Goal {
        if self.session.options.policy == PolicyKind::IDEAL {
            Goal::Time(self.history.simulator().now())
        } else {
            Goal::Event(self.history.current().index())
        }
    }

    fn inject_gamma(
        &mut self,
        gamma: Gamma,
        goal: Goal,
        then: impl FnOnce(&mut Self) + Send + 'static,
    ) {
        let job = self.workload().jobs()[self.view.job];
        self.view.select(self.view.job);
        let session = self.with(Edit::Gamma {
            task: self.workload().task(self.view.job).name.clone(),
            number: job.number,
            gamma,
        });
        let checkpoint = self.checkpoint(self.view.job, gamma.get() * job.wcet);
        self.rerun(session, checkpoint, move |_| goal, then);
    }
}
