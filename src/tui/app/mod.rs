//! The stepper's state, and the work that it has in hand.

mod change;
mod files;
mod inject;
mod keys;

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::mpsc::Sender;
use std::time::Duration;

use crossterm::event::KeyCode;

use super::analysis::{self, Cached, Endings};
use super::dialog::{Mode, Prompt};
use super::outlook::Outlook;
use super::session::{Opening, Session};
use super::theme::Theme;
use super::view::{Screen, View};
use super::worker::{Message, Worker};
use crate::model::{JobId, Workload};
use crate::order::Layout;
use crate::policy;
use crate::report::Figure;
use crate::simulator::{Goal, History, Progress, Replay, RunError, Stopwatch};

/// Finished work, as the change that it makes to the state. Until then the state is untouched, so
/// work that fails or is cancelled leaves the run as it was.
type Effect = Box<dyn FnOnce(&mut App) + Send>;

/// What a chart is of: a revision, a screen and, for a fluid path, a job at an event.
type ChartKey = (usize, Screen, Option<(JobId, usize)>);

/// Why work came to nothing, in words.
struct Refusal(String);

impl<E: std::error::Error> From<E> for Refusal {
    fn from(error: E) -> Self {
        Self(error.to_string())
    }
}

/// Work that the next key must wait for.
pub struct BackgroundTask {
    pub doing: &'static str,
    pub worker: Worker<Result<Effect, String>>,
    /// The prompt to open again if its answer is refused.
    prompt: Option<Prompt>,
}

pub struct App {
    pub session: Session,
    pub history: History,
    pub view: View,
    pub mode: Mode,
    pub theme: Theme,
    /// What the last key did, or why it did nothing.
    pub notice: Option<String>,
    /// The standing plan, from the intervals that have passed since it was made.
    pub outlook: Outlook,
    /// The plan that the last re-solve replaced, after the index of that event.
    pub replaced: Option<(usize, Outlook)>,
    pub endings: Cached<usize, Endings>,
    pub chart: Cached<ChartKey, Figure>,
    pub task: Option<BackgroundTask>,
    pub has_quit: bool,
    /// Keys that came during a background task.
    waiting: VecDeque<KeyCode>,
    /// Counts the changes of jobs or options, each of which outdates the analyses.
    revision: usize,
    waker: Sender<Message>,
    watch: Stopwatch,
}

impl App {
    /// The work of making the first plan, whose result [`Self::new`] needs.
    pub fn first_replay(
        opening: &Opening,
        watch: Stopwatch,
    ) -> impl FnOnce(Progress) -> Result<Replay, RunError> + use<> {
        let workload = Arc::clone(&opening.workload);
        let options = opening.session.options;
        move |progress| {
            Replay::from_start(
                || policy::start(workload, options),
                Goal::Event(0),
                watch,
                progress,
            )
        }
    }

    pub fn new(
        opening: Opening,
        replay: Replay,
        theme: Theme,
        waker: Sender<Message>,
        watch: Stopwatch,
    ) -> Self {
        let history = History::new(replay);
        let mut view = View::default();
        view.fit(&history);
        let warning = opening.warning();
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
            chart: Cached::new(),
            task: None,
            has_quit: false,
            waiting: VecDeque::new(),
            revision: 0,
            waker,
            watch,
        };
        warning.into_iter().for_each(|warning| app.tell(warning));
        app
    }

    /// Shows the text above the event, or on its own if the smallest screen has no room for it
    /// there.
    fn tell(&mut self, text: String) {
        const ROOM: usize = 260;
        if text.chars().count() <= ROOM {
            self.notice = Some(text);
        } else {
            self.mode = Mode::Message {
                title: "Loaded, with warnings",
                text,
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
        self.task.is_some() || self.endings.is_working() || self.chart.is_working()
    }

    /// Takes in the work that ends within `patience` of its start, and prepares the next frame.
    /// Returns whether that frame is complete, or there is more of the plan to lay out.
    pub fn settle(&mut self, patience: Duration) -> bool {
        if let Some(result) = self
            .task
            .as_mut()
            .and_then(|task| task.worker.finish(patience))
        {
            match (result, self.task.take().and_then(|task| task.prompt)) {
                (Ok(effect), _) => effect(self),
                (Err(why), Some(prompt)) => self.refuse(prompt, why),
                (Err(text), None) => {
                    self.mode = Mode::Message {
                        title: "Nothing was changed",
                        text,
                    }
                }
            }
        }
        let is_laid_out = self.lay_out();
        while self.task.is_none()
            && let Some(key) = self.waiting.pop_front()
        {
            self.obey(key);
        }
        let history = &self.history;
        let view = &self.view;
        self.endings.require(self.revision, &self.waker, || {
            analysis::endings(history, self.session.options)
        });
        if view.screen == Screen::Schedule {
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
        self.endings.collect(patience / 2);
        self.chart.collect(patience / 2);
        is_laid_out && self.lay_out()
    }

    /// Extends the outlooks towards all that the widest screen could show of them.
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
        doing: &'static str,
        work: impl FnOnce(Progress) -> Result<Effect, Refusal> + Send + 'static,
    ) {
        let worker = Worker::start(&self.waker, |progress| {
            work(progress).map_err(|refusal| refusal.0)
        });
        self.task = Some(BackgroundTask {
            doing,
            worker,
            prompt: None,
        });
    }

    fn refuse(&mut self, prompt: Prompt, why: String) {
        self.mode = Mode::Prompt(Prompt {
            refusal: Some(why),
            ..prompt
        });
    }

    fn replay_to(&mut self, goal: Goal) {
        let checkpoint = self.history.checkpoint_for(goal);
        let watch = self.watch;
        self.start("Running", move |progress| {
            let replay = checkpoint.replay_to(goal, watch, progress)?;
            Ok(Box::new(|app: &mut App| {
                app.history.follow(replay);
                app.moved();
            }))
        });
    }

    /// Takes up `session`, whose run is the present one up to where `replay` begins.
    fn revise(&mut self, session: Session, replay: Replay) {
        let before = Arc::clone(self.history.workload());
        self.history.branch(replay);
        self.view.carry_over(&before, &self.history);
        (self.session, self.replaced) = (session, None);
        self.revision += 1;
        self.moved();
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
