//! The stepper's state, and its background work.

mod act;
mod activity;
mod change;
mod dialogs;
mod files;
mod hints;
mod inject;
mod input;
mod navigate;
mod rerun;
mod tasks;

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::mpsc::Sender;
use std::time::Duration;

use super::action::Action;
use super::analysis::{self, Cached};
use super::dialog::Mode;
use super::edit::Edit;
use super::hotspots::Hotspots;
use super::outlook::Outlook;
use super::program::{self, ShownProgram};
use super::prompt::Prompt;
use super::session::{Opening, Place, Session};
use super::theme::Theme;
use super::view::{Screen, View};
use super::worker::{Message, Worker};
use crate::model::{JobId, Scenario, Ticks, Workload};
use crate::order::Layout;
use crate::policy::{Options, PolicyKind};
use crate::report::Figure;
use crate::simulator::{Goal, History, LongRun, Progress, Replay, RunError, Stopwatch};
use crate::study::injection::{EnergyPair, Injection};
use crate::study::{self, Endings, Pair, SteadyState, Wanted};
use crate::words;
use activity::Activity;

/// Finished work, as the change that it makes to the state. Until then the state is untouched, so
/// work that fails or is cancelled leaves the run as it was.
type Effect = Box<dyn FnOnce(&mut App) + Send>;

/// What identifies a chart: a revision, a screen and, for a fluid path, a job and an event.
type ChartKey = (usize, Screen, Option<(JobId, usize)>);

/// What the long run depends on: the scenario, its edits other than injections, and the options.
type LongRunKey = (Arc<Scenario>, Vec<Edit>, Options);

/// Why an action failed, as a message for the user.
struct Refusal(String);

impl<E: std::error::Error> From<E> for Refusal {
    fn from(error: E) -> Self {
        Self(error.to_string())
    }
}

/// Work that the next key must wait for.
pub struct BackgroundTask {
    pub activity: Activity,
    pub worker: Worker<Result<Effect, String>>,
}

impl BackgroundTask {
    /// Such as `Running… 42%`.
    pub fn status(&self) -> String {
        format!("{}… {}", self.activity.label(), self.worker.progress())
    }
}

pub struct App {
    pub session: Session,
    pub history: History,
    pub view: View,
    pub mode: Mode,
    pub theme: Theme,
    /// What the last key did, or why it did nothing.
    pub notice: Option<String>,
    /// The intervals of the current plan, including those that have passed since it was made.
    pub outlook: Outlook,
    /// The index of the last re-solve's event, and the plan that it replaced.
    pub replaced: Option<(usize, Outlook)>,
    pub endings: Cached<usize, Endings>,
    /// It is kept through injections, which are of single jobs and do not change the long run.
    pub long_run: Cached<LongRunKey, Option<LongRun>>,
    pub chart: Cached<ChartKey, Figure>,
    /// The two runs that are shown side by side, for a revision and a second policy.
    pub pair: Cached<(usize, PolicyKind), Pair>,
    /// The linear program that is shown, cached by revision and by solve.
    pub program: Cached<(usize, Option<usize>), Option<ShownProgram>>,
    pub task: Option<BackgroundTask>,
    /// The prompt whose answer is being acted on. It stays until that has succeeded.
    pub answering: Option<Prompt>,
    /// What the mouse does where in the last frame.
    pub hotspots: Hotspots,
    /// How many lines of the help did not fit in the last frame.
    pub help_overflow: usize,
    pub has_quit: bool,
    /// The injection that the notice tells of, while its energies are being worked out.
    injected: Option<(Injection, Worker<EnergyPair>)>,
    /// Actions that came during a background task.
    waiting: VecDeque<Action>,
    last_search: String,
    /// The time at which the run stood before a change, kept until the user steps. The cursor is
    /// put at the nearest event, and without this a series of changes would drift away from that
    /// time.
    held: Option<Place>,
    /// Counts the changes of jobs or options, each of which outdates the analyses.
    revision: usize,
    waker: Sender<Message>,
    watch: Stopwatch,
}

impl App {
    /// The work of making the first plan, whose result [`Self::new`] needs.
    pub fn first_replay(
        mut opening: Opening,
        watch: Stopwatch,
    ) -> impl FnOnce(Progress) -> Result<(Opening, Replay), RunError> {
        move |progress| {
            let replay = opening.session.replay(
                &opening.workload,
                Goal::Event(0),
                Place::START,
                watch,
                progress,
            )?;
            Ok((opening, replay))
        }
    }

    pub fn new(
        (opening, replay): (Opening, Replay),
        theme: Theme,
        waker: Sender<Message>,
        watch: Stopwatch,
    ) -> Self {
        let history = History::new(replay);
        let mut view = View::default().afresh(opening.session.beside());
        view.fit(&history);

        let mut app = Self {
            notice: None,
            session: opening.session,
            outlook: Outlook::new([], history.simulator().plan()),
            history,
            view,
            mode: Mode::Stepping,
            theme,
            replaced: None,
            endings: Cached::new(),
            long_run: Cached::new(),
            chart: Cached::new(),
            pair: Cached::new(),
            program: Cached::new(),
            task: None,
            injected: None,
            answering: None,
            hotspots: Hotspots::default(),
            help_overflow: 0,
            last_search: String::new(),
            held: None,
            has_quit: false,
            waiting: VecDeque::new(),
            revision: 0,
            waker,
            watch,
        };
        app.select_overloading_job();
        opening
            .warning
            .into_iter()
            .for_each(|warning| app.tell(warning));
        app.add_reading();
        app
    }

    /// Adds how the file was read to the notice. If that would make the notice cover the time axis
    /// of the smallest screen, the notice points to the log, which has the same sentence.
    fn add_reading(&mut self) {
        let Some(reading) = &self.session.reading else {
            return;
        };
        let before = self.notice.as_ref().map(|notice| format!("{notice} "));
        let longer = [reading.as_str(), "The Log pane says how the file was read."]
            .into_iter()
            .map(|sentence| before.clone().unwrap_or_default() + sentence)
            .find(|notice| notice.chars().count() <= words::ROOM);
        self.notice = longer.or(self.notice.take());
    }

    /// Shows the text above the event, or on its own if the smallest screen has no room for it
    /// there.
    pub fn tell(&mut self, text: String) {
        const ROOM: usize = 260;
        if text.chars().count() <= ROOM {
            self.notice = Some(text);
        } else {
            self.mode = Mode::Message {
                title: "Loaded, with warnings".to_owned(),
                text,
                is_error: false,
            };
        }
    }

    pub fn workload(&self) -> &Workload {
        self.history.workload()
    }

    /// The place in the outlook of the current interval, or of the last one once the run has ended.
    pub fn current_interval(&self) -> usize {
        self.history
            .current()
            .passed()
            .len()
            .min(self.outlook.layouts().len().saturating_sub(1))
    }

    /// The place in the outlook of the interval that the user has picked.
    pub fn picked_interval(&self) -> usize {
        self.current_interval()
            .saturating_add_signed(self.view.interval)
            .min(self.outlook.layouts().len().saturating_sub(1))
    }

    pub fn picked_layout(&self) -> Option<&Layout> {
        self.outlook
            .layouts()
            .get(self.picked_interval())
            .map(Arc::as_ref)
    }

    pub fn is_working(&self) -> bool {
        self.task.is_some()
            || self.injected.is_some()
            || self.endings.is_working()
            || self.long_run.is_working()
            || self.chart.is_working()
            || self.pair.is_working()
            || self.program.is_working()
    }

    /// Applies the results of work that ends within `patience` of its start, and prepares the next
    /// frame. Returns false if more of the plan must still be laid out for that frame.
    pub fn settle(&mut self, patience: Duration) -> bool {
        if let Some(result) = self
            .task
            .as_mut()
            .and_then(|task| task.worker.finish(patience))
        {
            self.task = None;
            self.finish(result);
        }
        let is_laid_out = self.lay_out();
        self.catch_up();
        self.require_long_run();

        let history = &self.history;
        let view = &self.view;
        self.endings.require(self.revision, &self.waker, || {
            study::endings(history, self.session.options)
        });
        if view.screen == Screen::SideBySide {
            let second = self.second_policy();
            self.pair.require((self.revision, second), &self.waker, || {
                Pair::prepare(history, self.session.options, second)
            });
        } else {
            self.pair.cancel();
        }
        if view.screen == Screen::Program {
            let solve = (self.revision, program::adopted_solves(history).next());
            self.program
                .require(solve, &self.waker, || program::prepare(history));
        }
        if matches!(
            view.screen,
            Screen::Schedule | Screen::SideBySide | Screen::Program
        ) {
            self.chart.cancel();
        } else {
            let subject =
                (view.screen == Screen::FluidPath).then(|| (view.job, history.current().index()));
            let chart = || {
                analysis::chart(
                    view.screen,
                    &self.session.name,
                    history,
                    self.session.options,
                    view.job,
                )
            };
            self.chart
                .require((self.revision, view.screen, subject), &self.waker, chart);
        }
        self.collect_injection(patience / 2);
        self.endings.collect(patience / 2);
        self.long_run.collect(Duration::ZERO);
        self.chart.collect(patience / 2);
        self.pair.collect(patience / 2);
        self.program.collect(patience / 2);
        is_laid_out && self.lay_out()
    }

    fn require_long_run(&mut self) {
        let lasting = self
            .session
            .edits()
            .filter(|edit| !matches!(edit, Edit::Gamma { .. }));
        let options = self.session.options;
        let key = (
            Arc::clone(&self.session.base),
            lasting.cloned().collect(),
            options,
        );
        let workload = Arc::clone(self.history.workload());
        self.long_run.require(key, &self.waker, || {
            move |progress: Progress| {
                let steady = SteadyState::of(&workload, Wanted::ALL);
                steady
                    .map(|steady| steady.under(options, None, progress))
                    .transpose()
            }
        });
    }

    fn finish(&mut self, result: Result<Effect, String>) {
        match (result, self.answering.take()) {
            (Ok(effect), prompt) => {
                effect(self);
                self.answering = prompt.filter(|_| self.task.is_some());
            }
            (Err(why), Some(prompt)) => self.refuse(prompt, why),
            (Err(text), None) => self.decline(text),
        }
    }

    /// Lays out more of the current plan and of the replaced one, up to what the widest screen
    /// could show. Returns whether that is complete.
    fn lay_out(&mut self) -> bool {
        const COLUMNS: usize = 16;
        let count = self
            .history
            .current()
            .passed()
            .len()
            .saturating_add_signed(self.view.interval)
            + COLUMNS;
        if !self.outlook.extend(count, self.view.time.end) {
            return false;
        }
        let until = self
            .outlook
            .layouts()
            .iter()
            .take(count)
            .next_back()
            .map_or(0, |layout| layout.end);
        self.replaced
            .as_mut()
            .is_none_or(|(_, replaced)| replaced.extend(0, until))
    }

    fn start(
        &mut self,
        activity: Activity,
        work: impl FnOnce(Progress) -> Result<Effect, Refusal> + Send + 'static,
    ) {
        let worker = Worker::start(&self.waker, |progress| {
            work(progress).map_err(|refusal| refusal.0)
        });
        self.task = Some(BackgroundTask { activity, worker });
    }

    fn replay_to(&mut self, goal: Goal) {
        self.replay_then(goal, |app| app.held = None);
    }

    fn replay_then(&mut self, goal: Goal, then: impl FnOnce(&mut Self) + Send + 'static) {
        let checkpoint = self.history.checkpoint_for(goal);
        let watch = self.watch;
        self.start(Activity::Running, move |progress| {
            let replay = checkpoint.replay_to(goal, watch, progress)?;
            Ok(Box::new(|app: &mut App| {
                app.history.follow(replay);
                app.moved();
                then(app);
            }))
        });
    }

    /// Goes to the event that is nearest to `time`.
    fn go_to(&mut self, time: Ticks) {
        self.replay_then(self.history.goal_at(time), move |app| {
            app.held = None;
            app.step_back_towards(time);
        });
    }

    /// From the first event at or after `time`, goes to the one before if that is nearer.
    fn step_back_towards(&mut self, time: Ticks) {
        if let [.., before, after] = self.history.records()
            && time - before.event.time < after.event.time - time
        {
            self.replay_then(Goal::Event(self.history.current().index() - 1), |_| {});
        }
    }

    /// Settles on the nearest event, after a replay that was meant to come back to `place`.
    fn hold(&mut self, place: Place) {
        self.held = Some(place);
        if let Goal::Time(time) = place.goal(self.workload()) {
            self.step_back_towards(time);
        }
    }

    /// Switches to `session`, whose run is the same as the present one up to where `replay` begins.
    fn revise(&mut self, session: Session, replay: Replay) {
        let before = Arc::clone(self.history.workload());
        self.history.branch(replay);
        self.view.carry_over(&before, &self.history);
        (self.session, self.replaced) = (session, None);
        self.held = None;
        self.revision += 1;
        self.moved();
        self.select_overloading_job();
    }

    /// Selects the heaviest of the jobs that do not fit, unless one of them is selected.
    fn select_overloading_job(&mut self) {
        let jobs = self.history.workload().jobs();
        if let Some(overload) = &self.session.overload
            && !overload.why.cut.jobs.contains(&self.view.job)
        {
            let heaviest = overload
                .why
                .cut
                .jobs
                .iter()
                .max_by(|&&a, &&b| jobs[a].wcet.total_cmp(&jobs[b].wcet));
            self.view.select(heaviest.copied().unwrap_or(0));
        }
    }

    fn moved(&mut self) {
        let checkpoint = self.history.current();
        self.outlook = Outlook::new(
            checkpoint.passed().iter().cloned(),
            checkpoint.simulator().plan(),
        );
        if self
            .replaced
            .as_ref()
            .is_none_or(|(solve, _)| *solve != checkpoint.last_solve())
        {
            self.replaced = checkpoint
                .replaced()
                .map(|plan| (checkpoint.last_solve(), Outlook::new([], Some(plan))));
        }
        if checkpoint.simulator().has_ended() && matches!(self.mode, Mode::Playing) {
            self.mode = Mode::Stepping;
        }
        self.view.follow(&self.history);
    }
}
