//! Running again after a change, undoing one, and what can be done when the jobs do not fit.

use std::sync::Arc;

use super::{Activity, App};
use crate::model::{InputError, JobId, Task, Workload, tolerance};
use crate::policy::PolicyKind;
use crate::simulator::{Checkpoint, Goal};
use crate::text::{grouped, plural};
use crate::tui::action::Action;
use crate::tui::edit::Edit;
use crate::tui::session::{Place, Session, Step};

/// A sentence if a change has moved the horizon, or has made a period longer than it.
fn horizon_news(before: &Workload, after: &Workload) -> Option<String> {
    let horizon = |workload: &Workload| workload.scenario().effective_horizon().ok().flatten();
    let longest_period = |workload: &Workload| {
        let periods = workload.scenario().tasks.iter().filter_map(Task::period);
        periods.fold(0.0, f64::max)
    };
    let time = horizon(after)?;
    let shown = format!("{} {}", grouped(time, 7), after.timebase().unit().symbol());
    if horizon(before) != Some(time) {
        let jobs = plural(after.jobs().len(), "job");
        Some(format!("The horizon is now {shown}, with {jobs}."))
    } else {
        (longest_period(after) > longest_period(before).max(time))
            .then(|| format!("The horizon stays at {shown}, which is less than that period."))
    }
}

impl App {
    pub(super) fn place(&self) -> Place {
        let simulator = self.history.simulator();
        if self.session.is_blank() {
            return Place::START;
        }
        match self
            .session
            .overload
            .as_ref()
            .map(|overload| overload.place)
            .or(self.held)
        {
            Some(place) => place,
            None if simulator.has_ended() => Place::End,
            None => Place::Time(self.workload().timebase().time(simulator.now())),
        }
    }

    /// The session with one more edit.
    pub(super) fn with(&self, edit: Edit) -> Session {
        let mut session = self.session.clone();
        session.undone.clear();
        session.steps.push(Step {
            edit,
            place: self.place(),
            event: self.history.current().index(),
            is_run_unchanged: session.options.policy != PolicyKind::IDEAL,
        });
        session
    }

    /// The last checkpoint that does not depend on the job's γ, provided that the job needs at
    /// least `work`.
    pub(super) fn checkpoint(&self, job: JobId, work: f64) -> Option<Checkpoint> {
        if self.session.options.policy == PolicyKind::IDEAL {
            return None;
        }
        Some(self.history.checkpoint_before(job, work))
    }

    /// Runs `session` from its start to the current time, switches to it, and calls `then`.
    pub(super) fn restart(
        &mut self,
        mut session: Session,
        then: impl FnOnce(&mut Self) + Send + 'static,
    ) {
        session.mark_run_changed();
        let place = self.place();
        self.rerun(
            session,
            None,
            move |workload| place.goal(workload),
            move |app| {
                then(app);
                app.hold(place);
            },
        );
    }

    /// Runs `session` to `goal`, from `checkpoint` or else from the start, switches to it, and
    /// calls `then`.
    pub(super) fn rerun(
        &mut self,
        mut session: Session,
        checkpoint: Option<Checkpoint>,
        goal: impl FnOnce(&Workload) -> Goal + Send + 'static,
        then: impl FnOnce(&mut Self) + Send + 'static,
    ) {
        let watch = self.watch;
        session.lesson = None;
        let place = self.place();
        self.start(Activity::Solving, move |progress| {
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
                None => session.replay(&workload, goal, place, watch, progress)?,
            };
            Ok(Box::new(|app: &mut App| {
                let before = Arc::clone(app.history.workload());
                app.revise(session, replay);
                then(app);
                if let Some(news) = horizon_news(&before, app.workload()) {
                    let notice = app.notice.take().map(|notice| notice + " ");
                    app.notice = Some(notice.unwrap_or_default() + &news);
                }
            }))
        });
    }

    pub(super) fn undo(&mut self) {
        let mut session = self.session.clone();
        let Some(step) = session.steps.pop() else {
            self.notice = Some("There is no injection or edit to undo.".to_owned());
            return;
        };
        let workload = self.workload();
        let event = step.event.min(self.history.current().index());
        let place = if step.place < self.place() {
            step.place
        } else {
            self.place()
        };
        let goal = move |workload: &Workload| {
            if step.is_run_unchanged {
                Goal::Event(event)
            } else {
                place.goal(workload)
            }
        };
        let injected = match &step.edit {
            Edit::Gamma { task, number, .. } if step.is_run_unchanged => (0..workload.jobs().len())
                .find(|&job| {
                    workload.jobs()[job].number == *number && workload.task(job).name == *task
                }),
            _ => None,
        };
        // The job's γ cannot affect the run before the job has done any work.
        let checkpoint = injected
            .and_then(|job| self.checkpoint(job, 3.0 * tolerance(0.0)))
            .filter(|checkpoint| checkpoint.index() <= event);
        let notice = format!("Undid {}. U does it again.", step.edit.describe());
        session
            .undone
            .push((step.clone(), self.history.current().index()));
        self.rerun(session, checkpoint, goal, move |app| {
            app.notice = Some(notice);
            if !step.is_run_unchanged {
                app.hold(place);
            }
        });
    }

    pub(super) fn redo(&mut self) {
        let mut session = self.session.clone();
        let Some((step, event)) = session.undone.pop() else {
            self.notice = Some("There is nothing to do again.".to_owned());
            return;
        };
        let notice = format!("Redid {}.", step.edit.describe());
        let tell = |app: &mut App| app.notice = Some(notice);
        let is_run_unchanged = step.is_run_unchanged;
        session.steps.push(step);
        if is_run_unchanged {
            self.rerun(session, None, move |_| Goal::Event(event), tell);
        } else {
            self.restart(session, tell);
        }
    }

    /// Whether the action may go ahead while the jobs do not fit. Stepping accepts EDF as the
    /// policy, and an injection is refused until then.
    pub(super) fn allows_while_overloaded(&mut self, action: Action) -> bool {
        if action.steps() {
            self.session.overload = None;
            self.held = None;
            self.session.choices.policy = Some(PolicyKind::EDF);
            self.notice = Some(
                "The policy is now edf, which runs any set. r goes to each completion or miss."
                    .to_owned(),
            );
        }
        let needs_a_run = matches!(
            action,
            Action::Why
                | Action::SetGamma
                | Action::FinishNow
                | Action::AddArrival
                | Action::Export
        );
        if needs_a_run {
            self.decline(
                "There is no run yet. Make the jobs fit, or press n to run them under edf."
                    .to_owned(),
            );
        }
        !needs_a_run
    }

    /// Whether the action makes sense while there are no tasks.
    pub(super) fn allows_while_blank(&mut self, action: Action) -> bool {
        use Action::*;
        let is_allowed = matches!(
            action,
            AddPeriodicTask
                | AddArrival
                | Undo
                | Redo
                | ChoosePolicy
                | ChooseTieBreak
                | ChooseProcessor
                | SetCores
                | Open
                | Reload
                | Cancel
                | Help
                | Quit
                | ToggleMouse
        );
        if !is_allowed && action.opens_dialog() {
            self.decline("There is no task yet. Add one with A.".to_owned());
        }
        is_allowed
    }

    pub(super) fn add_cores(&mut self) {
        if let Some(cores) = self
            .session
            .overload
            .as_ref()
            .and_then(|overload| overload.cores.clone())
        {
            self.set_cores(cores);
        }
    }
}
