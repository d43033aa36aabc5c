//! What a run reports as it goes.

use std::ops::Range;

use super::clock::ClockChange;
use super::sleep::SleepEvent;
use crate::model::{Job, JobId, Sleep, Ticks};
use crate::partition::{Infeasible, SolverStats};

/// What became of a job.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum JobOutcome {
    Finished(Ticks),
    /// It finished at this time, after its deadline.
    Late(Ticks),
    /// It was dropped, unfinished, at its deadline.
    Aborted,
    Rejected,
}

impl JobOutcome {
    pub(super) fn finished(job: &Job, time: Ticks) -> Self {
        if time > job.due {
            Self::Late(time)
        } else {
            Self::Finished(time)
        }
    }

    pub fn finish(self) -> Option<Ticks> {
        match self {
            Self::Finished(time) | Self::Late(time) => Some(time),
            Self::Aborted | Self::Rejected => None,
        }
    }

    pub fn is_miss(self) -> bool {
        matches!(self, Self::Late(_) | Self::Aborted)
    }

    /// Its `status` in a report.
    pub fn name(self) -> &'static str {
        match self {
            Self::Finished(_) => "done",
            Self::Late(_) => "late",
            Self::Aborted => "aborted",
            Self::Rejected => "rejected",
        }
    }
}

/// A core takes up a job, changes speed or goes idle.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Switch {
    pub core: usize,
    /// The job and its speed.
    pub runs: Option<(JobId, f64)>,
    /// The work that the job gains by starting there.
    pub overhead: f64,
}

/// Why a policy solved.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Cause {
    Start,
    Completion(JobId),
    Overrun(JobId),
    Admission(JobId),
}

/// Events at one instant come in the order of these variants.
#[derive(Debug, Clone, PartialEq)]
pub enum Kind {
    /// Opens the run of a policy that makes no plan.
    Start,
    Completion {
        job: JobId,
        core: usize,
        /// The running time that it leaves unused; 0 if it needed all that was planned.
        freed: Ticks,
    },
    /// A job is unfinished at its deadline.
    Miss {
        job: JobId,
        /// The work that it has done.
        done: f64,
        aborted: bool,
    },
    /// A re-solve was put off, and a core would now idle without it.
    ResolveDue,
    /// A hedged job has done the work that it was expected to need, and goes on.
    Overrun {
        job: JobId,
        estimate: f64,
    },
    /// An interval ends, and the next is wrapped around.
    Boundary {
        until: Ticks,
    },
    Arrival(Range<JobId>),
    Solve {
        cause: Cause,
        stats: SolverStats,
    },
    /// Takes the place of the solve for an unannounced job that does not fit.
    Rejection {
        job: JobId,
        why: Box<Infeasible>,
    },
    Switch {
        switches: Vec<Switch>,
        sleeps: Vec<SleepEvent>,
        clock_changes: Vec<ClockChange>,
    },
    End,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Event {
    pub time: Ticks,
    pub kind: Kind,
}

impl Event {
    pub(super) fn ended_sleeps(&self) -> impl Iterator<Item = Sleep> {
        let events = match &self.kind {
            Kind::Switch { sleeps, .. } => sleeps.as_slice(),
            _ => &[],
        };
        events.iter().filter_map(SleepEvent::ended)
    }

    /// The job that this event ends or rejects, and what became of it.
    pub(super) fn settles(&self, jobs: &[Job]) -> Option<(JobId, JobOutcome)> {
        match self.kind {
            Kind::Completion { job, .. } => {
                Some((job, JobOutcome::finished(&jobs[job], self.time)))
            }
            Kind::Miss {
                job, aborted: true, ..
            } => Some((job, JobOutcome::Aborted)),
            Kind::Rejection { job, .. } => Some((job, JobOutcome::Rejected)),
            _ => None,
        }
    }
}
