//! What a policy that plans ahead offers beyond [`super::Policy`].

use std::fmt::Debug;
use std::sync::Arc;

use super::error::RunError;
use super::event::Kind;
use super::state::View;
use crate::model::{JobId, Ticks};
use crate::order::Layout;
use crate::partition::{Program, Solver};

/// How a plan makes room for sleep.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct SleepChoice {
    /// How many cores of each cluster it uses.
    pub cores: Vec<usize>,
    /// Whether it leaves out the speeds that cost more than running faster and then sleeping.
    pub races: bool,
}

/// One way to make the first plan, and how it did in the comparison.
#[derive(Debug, Clone, PartialEq)]
pub struct Candidate {
    pub source: Source,
    /// The cores that it uses, and whether it races to sleep.
    pub choice: SleepChoice,
    /// `None` if it does not fit, or if there was no other to compare it with. It is of the worst case
    /// or, under `hedged`, of the expected work.
    pub total: Option<f64>,
    pub ran: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Source {
    Program,
    /// The worst-case schedule of `pinned-edf`, with no affinities.
    Pinned,
    /// The worst-case schedule of global EDF at top speed.
    Edf,
    /// The first plan of a smaller platform.
    FewerCores,
}

/// The solves so far that did not end in a new and optimal plan.
#[derive(Debug, Clone, Copy, Default)]
pub struct SolveTally {
    /// They failed or were cut short.
    pub fallbacks: usize,
    /// They were not tried, because too little time had been freed.
    pub skipped: usize,
    /// Their plans would not have paid for their switching.
    pub declined: usize,
}

/// How much of a plan's program to state.
#[derive(Debug, Clone, Copy)]
pub struct Extent {
    /// Whether the plan is the first, which covers the whole horizon, and not a re-solve's window.
    pub is_first: bool,
    /// If given, later intervals are left out until the program has about this many pairs of a job and an interval.
    pub most_pairs: Option<usize>,
}

/// The program whose optimum a plan is. Energies are in ticks.
#[derive(Debug)]
pub struct Posed {
    pub program: Program,
    /// The energy above idle that the plan has for the program's work.
    pub planned: f64,
    /// A plan that races to sleep counts power above that of sleep, and not above idle. Adding this
    /// constant turns the program's optimum into `planned`.
    pub offset: f64,
    /// Whether the plan minimises an expected energy, which is not `planned`.
    pub hedges: bool,
    /// Whether it has all the intervals. If not, the jobs keep their shares of the later ones.
    pub is_whole: bool,
}

/// A schedule for the worst case of every job that the policy knows of. Work and energy are in
/// ticks.
pub trait Plan: Debug + Send + Sync {
    /// A copy that stays as the plan is now.
    fn snapshot(&self) -> Arc<dyn Plan>;

    fn now(&self) -> Ticks;

    fn solver(&self) -> Solver;

    /// On a board, how far above a proven lower bound the first plan is, as a part of itself.
    fn gap(&self) -> Option<f64>;

    /// The program that it has just been solved from. `None` if that is past the limits.
    fn program(&self, extent: Extent) -> Option<Posed>;

    /// What was tried for the first plan. It is empty where the linear program's plan is simply optimal.
    fn candidates(&self) -> &[Candidate];

    fn tally(&self) -> SolveTally;

    /// For a policy that has one speed, that speed. Each cluster runs at its fastest level up to
    /// it.
    fn held_at(&self) -> Option<f64>;

    fn sleep_choice(&self) -> Option<SleepChoice>;

    /// The current interval.
    fn layout(&self) -> &Arc<Layout>;

    /// The current interval and each later one, as they will run if nothing changes.
    fn forecast(&self) -> Box<dyn Iterator<Item = Arc<Layout>>>;

    /// The energy above idle from now on, if every unfinished job needs its worst case.
    fn energy(&self) -> f64;

    /// The energy of the rest of one job's worst case.
    fn energy_of(&self, job: JobId) -> f64;

    /// Whether its slots are still those of another run, such as that of a pinned placement.
    fn is_borrowed(&self) -> bool;

    /// The work that the plan still provides for `job`.
    fn work_left(&self, job: JobId) -> f64;

    /// The running time that `job` would leave unused if it finished now.
    fn freed_by(&self, job: JobId) -> Ticks;

    /// The job's work left over its running time left, if the plan has the job.
    fn mean_speed(&self, job: JobId) -> Option<f64>;

    /// The unfinished jobs that have arrived, or that arrive within the window of a re-solve.
    fn jobs_at_hand(&self) -> Vec<JobId>;

    /// The samples of γ that a hedged plan believes in for a task, in ascending order.
    fn belief(&self, task: u32) -> Option<&[f64]>;

    /// Whether a hedged job has done more than it was expected to need.
    fn has_overrun(&self, job: JobId) -> bool;
}

/// Keeps a plan up to date, one event at a time, so that the stepper can stop at each.
pub trait Replanner {
    /// Follows the plan up to the view's time.
    fn advance(&mut self, view: &View);

    /// The next event that time alone has brought. These come before the instant's arrivals.
    fn timed_event(&mut self) -> Option<Kind>;

    /// Whether [`Self::solve`] has anything to do.
    fn may_solve(&self) -> bool;

    /// The next solve, or the rejection that takes its place. These come after the arrivals.
    fn solve(&mut self, view: &View) -> Result<Option<Kind>, RunError>;
}
