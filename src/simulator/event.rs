//! What the scheduler reports as it goes.

use std::ops::Range;

use crate::model::{JobId, Ticks};
use crate::partition::{Infeasible, SolverStats};

/// A job on a core at one speed.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Segment {
    pub job: JobId,
    pub core: usize,
    pub start: Ticks,
    pub end: Ticks,
    pub speed: f64,
}

impl Segment {
    pub fn work(&self) -> f64 {
        (self.end - self.start) as f64 * self.speed
    }
}

/// Why the scheduler solved.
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
    /// Cores take up a job, change speed or go idle.
    Switch(Vec<(usize, Option<(JobId, f64)>)>),
    End,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Event {
    pub time: Ticks,
    pub kind: Kind,
}
