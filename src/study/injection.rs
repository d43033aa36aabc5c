//! What an injected γ will do to the run, worked out ahead of the cursor.

use std::sync::Arc;
use std::time::Duration;

use crate::model::{JobId, Ticks, Workload};
use crate::policy::{Options, run};
use crate::simulator::{Checkpoint, Goal, Progress, RunError};

/// What lies ahead of the cursor for a job that has been given a γ.
#[derive(Debug, Clone, Copy)]
pub struct Injection {
    pub job: JobId,
    /// When it will finish. `None` if it has already, or never will.
    pub finish: Option<Ticks>,
    pub brings_solve: bool,
    /// Whether the key for the next re-solve stops there.
    pub is_next_stop: bool,
}

impl Injection {
    pub fn ahead_of(cursor: &Checkpoint, job: JobId, progress: Progress) -> Result<Self, RunError> {
        let reach = |goal: Goal| {
            Ok::<_, RunError>(
                cursor
                    .clone()
                    .replay_to(goal, Duration::default, progress)?
                    .into_last(),
            )
        };
        let finish = reach(Goal::Finish(job))?;
        Ok(Self {
            job,
            finish: Some(finish.simulator().now()).filter(|_| !finish.simulator().has_ended()),
            brings_solve: finish.last_solve() == finish.index(),
            is_next_stop: reach(Goal::NextSolve)?.index() == finish.index(),
        })
    }
}

/// The energy of the whole run before an injection, and after it.
pub type EnergyPair = Result<[f64; 2], RunError>;

/// The work of running each workload to its end, for the energy that it really uses.
pub fn energies(
    workloads: [Arc<Workload>; 2],
    options: Options,
) -> impl FnOnce(Progress) -> EnergyPair {
    move |progress| {
        let [before, after] = workloads
            .map(|workload| Ok::<_, RunError>(run(workload, options, progress)?.compared_energy()));
        Ok([before?, after?])
    }
}
