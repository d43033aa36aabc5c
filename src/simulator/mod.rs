//! The simulator: the clock, the cores, each job's progress and the energy account.
//!
//! It alone knows how much work a job really needs. A [`Policy`] decides what runs, from a
//! [`View`] that leaves γ out. The simulator does no I/O and reads no clock, so the same workload
//! and policy give the same events.

mod audit;
mod checkpoint;
mod clock;
mod decision;
mod engine;
mod error;
mod event;
mod history;
mod outcome;
mod placement;
mod plan;
mod policy;
mod power;
mod run;
mod sleep;
mod starts;
mod state;

pub use crate::model::{Gauge, Progress};
#[cfg(test)]
pub use audit::audit;
pub use checkpoint::{Change, Checkpoint, Goal, Record, Replay, SpeedChange, Stopwatch};
pub use clock::{ClockChange, ClockState};
pub use decision::{Assignment, Decision};
pub use engine::Simulator;
pub use error::{BadAnswer, Infeasibility, Mistake, RunError};
pub use event::{Cause, Event, JobOutcome, Kind, Switch};
pub use history::History;
pub use outcome::{Basis, Counts, Energy, LongRun, Optimum, Outcome, Rejection};
pub use placement::{BoundParts, BoundShare, PlacedTask, Placement};
pub use plan::{Candidate, Extent, Plan, Posed, Replanner, SleepChoice, SolveTally, Source};
pub use policy::{CoreTasks, Explanation, Policy, QueueOrder};
pub use run::Kept;
pub use sleep::SleepEvent;
pub use starts::Starts;
pub use state::View;
