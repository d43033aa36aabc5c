//! What a scheduling policy is told, and what it answers.

use std::fmt::Debug;

use dyn_clone::DynClone;

use super::error::BadAnswer;
use super::placement::Placement;
use super::plan::{Plan, Replanner};
use super::state::View;
use crate::model::{JobId, Platform, Ticks};

/// Decides which job each core runs, and how fast.
///
/// A policy must be deterministic, because the stepper goes back by replaying from a clone.
pub trait Policy: DynClone + Debug + Send + Sync {
    fn on_arrival(&mut self, _view: &View, _job: JobId) {}

    /// A job has ended, having done `gamma` of its worst case.
    fn on_end(&mut self, _view: &View, _job: JobId, _gamma: f64) {}

    /// Called once at each instant at which anything has happened, or that the last decision asked
    /// for. `decision` comes with every core idle.
    fn schedule(&mut self, view: &View, decision: &mut Decision);

    /// What its choice for a core rests on, for the stepper to show.
    fn explain(&self, _view: &View, _core: usize) -> Option<Explanation> {
        None
    }

    /// Anything about the run so far that the user should be told.
    fn warning(&self, _view: &View) -> Option<String> {
        None
    }

    /// Which core each task belongs to, if it is partitioned.
    fn placement(&self, _view: &View) -> Option<Placement> {
        None
    }

    /// The plan that it follows, if it has one.
    fn plan(&self) -> Option<&dyn Plan> {
        None
    }

    /// What keeps that plan up to date.
    fn replanner(&mut self) -> Option<&mut dyn Replanner> {
        None
    }
}

dyn_clone::clone_trait_object!(Policy);

/// The reasoning of a policy that has no plan, for one core.
#[derive(Debug, Clone, PartialEq)]
pub struct Explanation {
    /// The order of the ready queue, such as "earliest deadline first".
    pub order: &'static str,
    /// The front of the queue that the core takes its jobs from, and its whole length.
    pub ready: Vec<JobId>,
    pub ready_count: usize,
    /// The core's own tasks, unless all cores share one queue.
    pub tasks: Option<CoreTasks>,
    /// The speed that the policy asks for, and the speed that the core takes for that.
    pub asked: f64,
    pub taken: f64,
    /// A sentence on why. If the core has its own tasks, it is about the core, and begins with
    /// "It".
    pub why: String,
}

impl Explanation {
    /// The order of a policy whose queue is not known.
    pub const ANY_ORDER: &'static str = "running jobs first, then by arrival";
    /// How much of a long list is worth showing.
    pub const MOST_LISTED: usize = 128;

    /// The reason, naming the core if it is that core's own.
    pub fn why_of(&self, core: usize) -> String {
        match self.tasks {
            Some(_) => self.why.replacen("It", &format!("Core {}", core + 1), 1),
            None => self.why.clone(),
        }
    }
}

/// The tasks that a partitioned policy has given to a core.
#[derive(Debug, Clone, PartialEq)]
pub struct CoreTasks {
    /// The first of them, each with the utilisation that it counts for now.
    pub counted: Vec<(u32, f64)>,
    pub count: usize,
    /// The sum of their worst-case utilisations.
    pub utilisation: f64,
}

/// A job on a core.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Assignment {
    pub job: JobId,
    pub speed: f64,
    /// The end of its slot in a plan. Work that runs out within rounding of this ends at it.
    pub until: Option<Ticks>,
    /// Whether the job's worst case is done by `until`, but for rounding.
    pub is_last: bool,
}

/// What runs from now on.
#[derive(Debug, Clone)]
pub struct Decision {
    pub(super) cores: Vec<Option<Assignment>>,
    pub(super) timer: Ticks,
    pub(super) bad_answer: Option<Box<BadAnswer>>,
    /// For each core, when the policy next needs it, if it has said.
    pub(super) next_uses: Vec<Option<Ticks>>,
    /// For the first core of each clock, the speed to set it to, if that is not what its jobs ask for.
    pub(super) clocks: Vec<Option<f64>>,
}

impl Decision {
    pub(super) fn idle(cores: usize) -> Self {
        Self {
            cores: vec![None; cores],
            bad_answer: None,
            timer: Ticks::MAX,
            next_uses: vec![None; cores],
            clocks: vec![None; cores],
        }
    }

    pub(super) fn clear(&mut self) {
        self.cores.fill(None);
        self.next_uses.fill(None);
        self.clocks.fill(None);
        self.timer = Ticks::MAX;
    }

    /// A shared clock runs at the fastest speed that a busy core asks for.
    pub(super) fn share_clocks(&mut self, platform: &Platform) {
        for cluster in platform.clusters().filter(|cluster| cluster.shares_clock()) {
            let cores = &mut self.cores[cluster.cores.clone()];
            let speed = cores
                .iter()
                .flatten()
                .map(|assignment| assignment.speed)
                .fold(0.0, f64::max);
            cores
                .iter_mut()
                .flatten()
                .for_each(|assignment| assignment.speed = speed);
        }
    }

    pub fn assign(&mut self, core: usize, assignment: Assignment) {
        self.cores[core] = Some(assignment);
    }

    /// Runs the job on the core until the next decision.
    pub fn run(&mut self, core: usize, job: JobId, speed: f64) {
        self.assign(
            core,
            Assignment {
                job,
                speed,
                until: None,
                is_last: false,
            },
        );
    }

    /// Says when an idle core is next needed, so that it may sleep until then.
    pub fn rest(&mut self, core: usize, until: Ticks) {
        self.next_uses[core] = Some(until);
    }

    /// Sets a clock whose changes have a cost, whatever speeds its jobs ask for.
    pub fn set_clock(&mut self, first_core: usize, speed: f64) {
        self.clocks[first_core] = Some(speed);
    }

    /// The earliest time that it has asked to be called at.
    pub fn timer(&self) -> Ticks {
        self.timer
    }

    /// Ends the run, since the policy's own answer cannot be carried out.
    pub fn refuse(&mut self, answer: BadAnswer) {
        self.bad_answer = Some(Box::new(answer));
    }

    pub fn is_idle(&self, core: usize) -> bool {
        self.cores[core].is_none()
    }

    /// Asks to be called again at `time`, which is after now. The earliest such time counts.
    pub fn wake_at(&mut self, time: Ticks) {
        self.timer = self.timer.min(time);
    }
}
