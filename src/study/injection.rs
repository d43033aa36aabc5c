//! What an injected γ will do to the run, worked out ahead of the cursor.

use std::sync::Arc;
use std::time::Duration;

use crate::model::{JobId, Ticks, Workload};
use crate::policy::{Options, run};
use crate::simulator::{Checkpoint, Goal, Kind, Progress, RunError};

/// What lies ahead of the cursor for a job that has been given a γ.
#[derive(Debug, Clone, Copy)]
pub struct Injection {
    pub job: JobId,
    /// `None` if the job has ended already.
    pub fate: Option<Fate>,
    pub brings_solve: bool,
    /// Whether the key for the next re-solve stops there.
    pub is_next_stop: bool,
}

#[derive(Debug, Clone, Copy)]
pub enum Fate {
    Finishes(Ticks),
    Aborted,
    Rejected,
}

impl Injection {
    pub fn ahead_of(cursor: &Checkpoint, job: JobId, progress: Progress) -> Result<Self, RunError> {
        let reach = |goal: Goal| cursor.clone().replay_to(goal, Duration::default, progress);
        let replay = reach(Goal::Finish(job))?;
        let fate = replay.events().find_map(|event| match event.kind {
            Kind::Completion { job: ended, .. } if ended == job => Some(Fate::Finishes(event.time)),
            Kind::Miss {
                job: ended,
                aborted: true,
                ..
            } if ended == job => Some(Fate::Aborted),
            Kind::Rejection { job: ended, .. } if ended == job => Some(Fate::Rejected),
            _ => None,
        });
        let finish = replay.into_last();
        Ok(Self {
            job,
            fate,
            brings_solve: finish.last_solve() == finish.index(),
            is_next_stop: reach(Goal::NextSolve)?.into_last().index() == finish.index(),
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
