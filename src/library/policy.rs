//! The trait that another program implements.

use super::{Job, View};
use crate::model::JobId;

/// Decides which job each core runs, and how fast.
///
/// It must be deterministic, and keep all its state in itself: each run starts from a clone, and
/// the stepper goes back by replaying from one.
///
/// ```
/// use slackline::{Decision, Policy, Scenario, View};
///
/// /// First come, first served, at no less than half speed.
/// #[derive(Clone)]
/// struct Fifo;
///
/// impl Policy for Fifo {
///     fn schedule(&mut self, view: &View, decision: &mut Decision) {
///         for (core, job) in (0..view.cores()).zip(view.jobs()) {
///             decision.run(core, job, view.speed_at_least(core, 0.5));
///         }
///     }
/// }
///
/// let outcome = Scenario::load("periodic")?.run_with(Fifo)?;
/// assert!(outcome.segments().all(|segment| segment.speed == 0.6));
/// # Ok::<(), slackline::Error>(())
/// ```
pub trait Policy: Clone + Send + Sync + 'static {
    /// Called once at each instant at which a job has arrived, ended or missed its deadline, or
    /// that the last decision asked for. It may be called at others too, as when a core wakes.
    /// `decision` comes with every core idle.
    fn schedule(&mut self, view: &View, decision: &mut Decision);

    /// A job has arrived.
    fn on_arrival(&mut self, _view: &View, _job: Job) {}

    /// A job has finished or was aborted. Its [`Job::work_done`] is the first that a policy learns
    /// of what it really needed.
    fn on_end(&mut self, _view: &View, _job: Job) {}

    /// A sentence on the last decision, for the stepper to show.
    fn explain(&self, _view: &View) -> Option<String> {
        None
    }
}

/// What runs from now until the next decision.
///
/// An answer that cannot be carried out ends the run with an error that says why: one job on two
/// cores, two jobs on one, a speed that the core lacks, or no progress.
#[derive(Debug, Clone, Default)]
pub struct Decision {
    pub(super) runs: Vec<Run>,
    pub(super) calls: Vec<f64>,
    pub(super) rests: Vec<(usize, f64)>,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Run {
    pub core: usize,
    pub job: JobId,
    pub speed: f64,
}

impl Decision {
    /// Runs the job on the core, at one of that core's speeds.
    ///
    /// A shared clock takes the fastest speed that any of its cores is given. A job that finds its
    /// core asleep waits for it to wake.
    pub fn run(&mut self, core: usize, job: Job, speed: f64) {
        self.runs.push(Run {
            core,
            job: job.id(),
            speed,
        });
    }

    /// Says that an idle core is not needed before `until`, so that it may sleep. Without this, a
    /// core sleeps only while no job waits, and until the next announced arrival or call.
    pub fn rest(&mut self, core: usize, until: f64) {
        self.rests.push((core, until));
    }

    /// Asks for a decision at `time`, which must be after now, unless there is one before. The time
    /// is met up to rounding: a few parts in 10¹⁵ of the run.
    pub fn call_at(&mut self, time: f64) {
        self.calls.push(time);
    }
}
