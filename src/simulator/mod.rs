//! The scheduler: one state simulator, which the stepper and every headless command drive.
//!
//! It does no I/O and reads no clock, so the same workload and options give the same events.

mod audit;
mod belief;
mod checkpoint;
mod engine;
mod event;
mod history;
mod layout;
mod options;
mod outcome;
mod plan;
mod policy;
mod progress;
mod replan;
#[cfg(test)]
pub mod tests;

pub use checkpoint::{Change, Checkpoint, Goal, Record, Replay, Stopwatch};
pub use engine::Simulator;
pub use event::{Cause, Event, Kind, Segment};
pub use history::History;
pub use layout::{Layout, Slot};
pub use options::{LookAhead, Named, Options, SolverChoice, TieBreak};
pub use outcome::{Counts, JobOutcome, Outcome, RunError, plan, run};
pub use plan::Plan;
pub use policy::PolicyKind;
pub use progress::{Gauge, Progress};
