//! What a run reports as it goes.

use std::ops::Range;

use crate::model::{JobId, Ticks};
use crate::partition::{Infeasible, SolverStats};

/// What became of a job.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum JobOutcome {
    Finished(Ticks),
    Rejected,
}

/// A core takes up a job, changes speed or goes idle.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Switch {
    pub core: usize,
    /// The job and its speed.
    pub runs: Option<(JobId, f64)>,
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
    Completion {
        job: JobId,
        core: usize,
        /// The running time that it leaves unused; 0 if it needed all that was planned.
        freed: Ticks,
    },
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
    Switch(Vec<Switch>),
    End,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Event {
    pub time: Ticks,
    pub kind: Kind,
}
