//! Work that goes on beside the run, and the charts that are made that way.

use std::sync::Arc;
use std::sync::mpsc::Sender;
use std::time::Duration;

use super::view::Screen;
use super::worker::{Message, Worker};
use crate::model::{JobId, Named, Workload};
use crate::order::Segment;
use crate::policy::{Options, PolicyKind};
use crate::report::Figure;
use crate::report::charts::{self, Course};
use crate::simulator::{History, Plan, Progress, RunError};
use crate::study::{Comparison, Wanted, by_gamma};

/// A value that is computed in the background, and computed again whenever its key changes.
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
        Self {
            key: None,
            state: State::Failed(RunError::Cancelled),
        }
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

/// Makes the chart of a screen other than the schedule.
pub fn chart(
    screen: Screen,
    name: &str,
    history: &History,
    options: Options,
    job: JobId,
) -> impl FnOnce(Progress) -> Result<Figure, RunError> + use<> {
    let name = name.to_owned();
    let workload = Arc::clone(history.workload());

    let fluid = (screen == Screen::FluidPath).then(|| fluid_path(history, job));
    move |progress| match (screen, fluid) {
        (_, Some(fluid_path)) => Ok(fluid_path(&workload)),
        (Screen::Power, _) => Ok(charts::over_time(
            &name,
            &Comparison::new(
                workload,
                options,
                &policies(options),
                Wanted::default(),
                progress,
            )?,
        )),
        (Screen::Gamma, _) => {
            let policies = policies(options);
            Ok(charts::against_gamma(
                &name,
                &workload,
                &policies,
                &by_gamma(&workload, options, &policies, progress)?,
            ))
        }
        _ => Ok(charts::power_curve(workload.platform())),
    }
}

/// The paper's three policies and the one in use. More lines could not be told apart in a terminal.
fn policies(options: Options) -> Vec<PolicyKind> {
    let shown = |policy: &PolicyKind| {
        [
            PolicyKind::FEEDBACK,
            PolicyKind::OPEN_LOOP,
            PolicyKind::IDEAL,
            options.policy,
        ]
        .contains(policy)
    };
    PolicyKind::all().iter().copied().filter(shown).collect()
}

fn fluid_path(history: &History, job: JobId) -> impl FnOnce(&Workload) -> Figure + use<> {
    let times = history.workload().jobs()[job];
    let now = history.simulator().now();
    let job_outcome = history.job_outcome(job);
    let ran: Vec<Segment> = history.segments_of(job).collect();
    let first = history.first_plan().map(Plan::snapshot);
    let standing = history.simulator().plan().map(Plan::snapshot);
    move |workload| {
        let in_order = |mut segments: Vec<Segment>| {
            segments.sort_by_key(|segment| segment.start);
            segments
        };
        let planned = |plan: Arc<dyn Plan>| {
            let layouts = plan
                .forecast()
                .take_while(|layout| layout.start < times.due);
            in_order(
                layouts
                    .flat_map(|layout| {
                        layout
                            .segments(plan.now())
                            .filter(|slot| slot.job == job)
                            .collect::<Vec<_>>()
                    })
                    .collect(),
            )
        };
        let course = Course {
            job,
            now,
            job_outcome,
            first_plan: first.map(planned).unwrap_or_default(),
            ran: in_order(ran),
            standing_plan: standing.map(planned).unwrap_or_default(),
        };
        charts::fluid_path(workload, &course)
    }
}
