//! What is worked out beside the run: other policies' energies, and the charts.

use std::sync::Arc;
use std::sync::mpsc::Sender;
use std::time::Duration;

use super::view::Screen;
use super::worker::{Message, Worker};
use crate::model::{JobId, Workload};
use crate::report::Figure;
use crate::report::charts::{self, Course};
use crate::scheduler::{History, Named, Options, Plan, Policy, Progress, RunError, Segment};
use crate::study::{Comparison, by_gamma, judge};

/// A value that is worked out in the background, and again whenever what it is for changes.
pub struct Cached<K, T> {
    key: Option<K>,
    pub state: State<T>,
}

pub enum State<T> {
    Working(Worker<Result<T, RunError>>),
    Ready(T),
    Failed(RunError),
}

impl<K: PartialEq, T: Send + 'static> Cached<K, T> {
    pub fn new() -> Self {
        Self { key: None, state: State::Failed(RunError::Cancelled) }
    }

    /// Starts the work that `prepare` gives, unless it was started for this key already.
    pub fn require<W>(&mut self, key: K, waker: &Sender<Message>, prepare: impl FnOnce() -> W)
    where
        W: FnOnce(Progress) -> Result<T, RunError> + Send + 'static,
    {
        if self.key.as_ref() != Some(&key) {
            (self.key, self.state) = (Some(key), State::Working(Worker::start(waker, prepare())));
        }
    }

    pub fn collect(&mut self, patience: Duration) {
        if let State::Working(worker) = &mut self.state
            && let Some(result) = worker.finish(patience)
        {
            self.state = result.map_or_else(State::Failed, State::Ready);
        }
    }

    pub fn is_working(&self) -> bool {
        matches!(self.state, State::Working(_))
    }

    pub fn cancel(&mut self) {
        if self.is_working() {
            self.state = State::Failed(RunError::Cancelled);
        }
    }

    /// Lets work that was cancelled start again.
    pub fn resume(&mut self) {
        if matches!(self.state, State::Failed(RunError::Cancelled)) {
            self.key = None;
        }
    }
}

/// Other policies on the same jobs.
pub struct Baselines {
    /// Energy above idle, if the policy can run the jobs.
    pub open_loop: Option<f64>,
    pub ideal: Option<f64>,
    /// Whether any policy might reject a job that another runs.
    pub rejects: bool,
}

pub fn baselines(history: &History) -> impl FnOnce(Progress) -> Result<Baselines, RunError> + use<> {
    let (workload, options) = (Arc::clone(history.workload()), history.machine().options());
    move |progress| {
        // One after the other, which leaves a core free for stepping.
        let run = |policy: Policy, from: f64| {
            judge(Arc::clone(&workload), options.with_policy(policy), &|done| progress(from + done / 2.0))
        };
        let summary = |policy: Policy, from: f64| {
            Ok(run(policy, from)?.ok().map(|outcome| (outcome.above_idle, outcome.counts.rejected > 0)))
        };
        let (open_loop, ideal) = (summary(Policy::OpenLoop, 0.0)?, summary(Policy::Ideal, 0.5)?);
        let rejects = ideal.is_none() || open_loop.is_some_and(|(_, rejects)| rejects);
        Ok(Baselines { open_loop: open_loop.map(|run| run.0), ideal: ideal.map(|run| run.0), rejects })
    }
}

/// Makes the chart of a screen other than the schedule.
pub fn chart(
    screen: Screen,
    name: &str,
    history: &History,
    job: JobId,
) -> impl FnOnce(Progress) -> Result<Figure, RunError> + use<> {
    let (name, workload, options) = (name.to_owned(), Arc::clone(history.workload()), history.machine().options());
    let fluid = (screen == Screen::FluidPath).then(|| fluid_path(history, job));
    move |progress| match (screen, fluid) {
        (_, Some(fluid_path)) => Ok(fluid_path(&workload)),
        (Screen::Power, _) => {
            Ok(charts::over_time(&name, &Comparison::new(workload, options, &policies(options), progress)?))
        }
        (Screen::Gamma, _) => {
            let policies = policies(options);
            Ok(charts::against_gamma(&name, &workload, &policies, by_gamma(&workload, options, &policies, progress)?))
        }
        _ => Ok(charts::power_curve(workload.processor())),
    }
}

/// The paper's three and the one in use. More lines could not be told apart in a terminal.
fn policies(options: Options) -> Vec<Policy> {
    let shown = |policy: &Policy| [Policy::Feedback, Policy::OpenLoop, Policy::Ideal, options.policy].contains(policy);
    Policy::ALL.iter().copied().filter(shown).collect()
}

fn fluid_path(history: &History, job: JobId) -> impl FnOnce(&Workload) -> Figure + use<> {
    let (window, now, fate) = (history.workload().jobs()[job], history.machine().now(), history.fate(job));
    let ran: Vec<Segment> = history.segments_of(job).collect();
    let (first, standing) = (history.first_plan().clone(), history.machine().plan().clone());
    move |workload| {
        let in_order = |mut segments: Vec<Segment>| {
            segments.sort_by_key(|segment| segment.start);
            segments
        };
        let planned = |plan: &Plan| {
            let layouts = plan.forecast().take_while(|layout| layout.start < window.due);
            in_order(
                layouts
                    .flat_map(|layout| layout.segments(plan.now()).filter(|slot| slot.job == job).collect::<Vec<_>>())
                    .collect(),
            )
        };
        let course = Course {
            job,
            now,
            fate,
            first_plan: planned(&first),
            ran: in_order(ran),
            standing_plan: planned(&standing),
        };
        charts::fluid_path(workload, &course)
    }
}
