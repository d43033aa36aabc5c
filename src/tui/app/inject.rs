//! Injections: an early completion, a job that nobody announced, and undoing either.

use std::sync::Arc;

use super::{App, Refusal};
use crate::input::{Node, read_gamma};
use crate::model::{
    Gamma, GammaSource, InputError, JobId, Name, Release, Task, Workload, tolerance,
};
use crate::policy::{self, PolicyKind};
use crate::simulator::{Checkpoint, Goal, JobOutcome, Replay};
use crate::text::{exact, figure};
use crate::tui::dialog::{Mode, Prompt, Subject};
use crate::tui::session::{Edit, Injection, Session};

impl App {
    /// The work that the job has done.
    pub fn done(&self, job: JobId) -> f64 {
        self.history.simulator().done(job)
    }

    /// Why the selected job's γ cannot change any more, if it cannot.
    fn settled(&self) -> Option<String> {
        let label = self.workload().label(self.view.job);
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
        let least = self.done(self.view.job) / self.workload().jobs()[self.view.job].wcet;
        let step = 10f64.powf(least.log10().floor() - 3.0);
        figure((least / step - 1e-6).ceil() * step, 4)
    }

    pub(super) fn ask_gamma(&mut self) {
        self.notice = self.settled();
        if self.notice.is_none() {
            let job = self.view.job;
            let workload = self.workload();
            let least = if self.done(job) > 0.0 {
                format!("from {}, which it has done,", self.least_gamma())
            } else {
                "above 0,".to_owned()
            };
            let hint = format!(
                "The part of its worst case that it needs: {least} up to 1. Now {}.",
                figure(workload.gamma(job).get(), 4)
            );
            self.mode = Mode::Prompt(Prompt::new(
                Subject::Gamma,
                format!("γ for {}", workload.label(job)),
                hint,
            ));
        }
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
        let notice = format!(
            "{} now has γ = {}.",
            self.workload().label(job),
            exact(gamma.get())
        );
        let notice = notice
            + if self.session.options.policy == PolicyKind::IDEAL {
                " Ideal knew that all along."
            } else {
                " The scheduler finds out when it finishes."
            };
        self.inject_gamma(gamma, self.here(), Some(notice));
        Ok(())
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
                return self.inject_gamma(gamma, Goal::Finish(job), notice);
            }
        };
    }

    /// Where the cursor is, in a run in which an unfinished job has another γ.
    fn here(&self) -> Goal {
        if self.session.options.policy == PolicyKind::IDEAL {
            Goal::Time(self.history.simulator().now())
        } else {
            Goal::Event(self.history.current().index())
        }
    }

    fn with(&self, edit: Edit) -> Session {
        let time = self
            .workload()
            .timebase()
            .time(self.history.simulator().now());
        let event = self.history.current().index();
        let mut session = self.session.clone();
        session.injections.push(Injection {
            edit,
            time,
            event,
            same_course: session.options.policy != PolicyKind::IDEAL,
        });
        session
    }

    /// The last checkpoint that is the same whenever the job needs at least `work`.
    fn checkpoint(&self, job: JobId, work: f64) -> Option<Checkpoint> {
        (self.session.options.policy != PolicyKind::IDEAL)
            .then(|| self.history.checkpoint_before(job, work))
    }

    fn inject_gamma(&mut self, gamma: Gamma, goal: Goal, notice: Option<String>) {
        let job = self.workload().jobs()[self.view.job];
        let session = self.with(Edit::Gamma {
            task: job.task as usize,
            number: job.number,
            gamma,
        });
        let checkpoint = self.checkpoint(self.view.job, gamma.get() * job.wcet);
        self.rerun(
            session,
            checkpoint,
            move |_| goal,
            move |app| app.notice = notice,
        );
    }

    pub(super) fn ask_task(&mut self) {
        let unit = self.workload().timebase().unit().symbol();
        let hint = format!(
            "For example, 2 5 0.5: its worst case and its relative deadline in {unit}, and then a \
             γ if you like."
        );
        self.mode = Mode::Prompt(Prompt::new(
            Subject::Task,
            "Add a task that arrives now",
            hint,
        ));
    }

    pub(super) fn add_task(&mut self, text: &str) -> Result<(), Refusal> {
        let workload = self.workload();
        let base = self.workload().timebase();
        let words: Vec<Node> = text
            .split_whitespace()
            .map(|word| Node::Text(word.trim_end_matches(',').to_owned()))
            .collect();
        let ([wcet, deadline] | [wcet, deadline, _]) = words.as_slice() else {
            return Err(Refusal(
                "give two or three numbers, with spaces between them".to_owned(),
            ));
        };
        let length = |node: &Node, key: &str| {
            node.time(base.unit())
                .and_then(|time| Node::Number(time).positive())
                .map_err(|error: InputError| error.within(key))
        };
        let tasks = &workload.scenario().tasks;
        let names = (1..=tasks.len() + 1).map(|number| Name::numbered("new", number));
        let name = names
            .into_iter()
            .find(|name| tasks.iter().all(|task| task.name != *name))
            .unwrap_or_else(|| Name::numbered("new", 0));
        let task = Task {
            gamma: words
                .get(2)
                .map(read_gamma)
                .transpose()?
                .map(GammaSource::Fixed),
            announced: false,
            ..Task::new(
                name,
                Release::Once(base.time(self.history.simulator().now())),
                length(wcet, "wcet")?,
                length(deadline, "deadline")?,
            )
        };
        let index = tasks.len() as u32;
        let newcomer = move |workload: &Workload| {
            workload
                .jobs()
                .iter()
                .position(|job| job.task == index)
                .unwrap_or(0)
        };
        let session = self.with(Edit::Arrival(task));
        self.rerun(
            session,
            None,
            move |workload| Goal::Admission(newcomer(workload)),
            move |app| app.view.job = newcomer(app.workload()),
        );
        Ok(())
    }

    pub(super) fn undo(&mut self) {
        let mut session = self.session.clone();
        let Some(Injection {
            edit,
            time,
            event,
            same_course,
        }) = session.injections.pop()
        else {
            self.notice = Some("There is no injection to undo.".to_owned());
            return;
        };
        let workload = self.workload();
        let event = event.min(self.history.current().index());
        let time = time.min(workload.timebase().time(self.history.simulator().now()));
        let goal = move |workload: &Workload| {
            if same_course {
                Goal::Event(event)
            } else {
                Goal::Time(workload.timebase().ticks(time))
            }
        };
        let (what, checkpoint) = match edit {
            Edit::Arrival(task) => (format!("the arrival of {}", task.name), None),
            Edit::Gamma { task, number, .. } => {
                let job = workload
                    .jobs()
                    .iter()
                    .position(|job| (job.task as usize, job.number) == (task, number))
                    .unwrap_or(0);
                // Before the job has done any work, no γ of its can have mattered.
                let checkpoint = self
                    .checkpoint(job, 3.0 * tolerance(0.0))
                    .filter(|checkpoint| same_course && checkpoint.index() <= event);
                (format!("the γ of {}", workload.label(job)), checkpoint)
            }
        };
        self.rerun(session, checkpoint, goal, move |app| {
            app.notice = Some(format!("Undid {what}."))
        });
    }

    /// Runs `session` to `goal`, from `checkpoint` or else from the start, takes it up, and does
    /// `then`.
    pub(super) fn rerun(
        &mut self,
        session: Session,
        checkpoint: Option<Checkpoint>,
        goal: impl FnOnce(&Workload) -> Goal + Send + 'static,
        then: impl FnOnce(&mut Self) + Send + 'static,
    ) {
        let watch = self.watch;
        self.start("Solving", move |progress| {
            let workload = Arc::new(
                session
                    .workload()
                    .map_err(|error| InputError::new(error.message))?,
            );
            let goal = goal(&workload);
            let replay = match checkpoint {
                Some(checkpoint) => checkpoint
                    .with_workload(workload)
                    .replay_to(goal, watch, progress)?,
                None => Replay::from_start(
                    || policy::start(workload, session.options),
                    goal,
                    watch,
                    progress,
                )?,
            };
            Ok(Box::new(|app: &mut App| {
                app.revise(session, replay);
                then(app);
            }))
        });
    }
}
