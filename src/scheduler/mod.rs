//! The scheduler: one state machine, which the stepper and every headless command drive.
//!
//! It does no I/O and reads no clock, so the same workload and options give the same events.

mod audit;
mod belief;
mod checkpoint;
mod event;
mod history;
mod layout;
mod machine;
mod options;
mod outcome;
mod plan;
mod policy;
mod progress;
mod replan;
#[cfg(test)]
pub mod tests;

pub use checkpoint::{Change, Checkpoint, Goal, Record, Replay, Stopwatch};
pub use event::{Cause, Event, Kind, Segment};
pub use history::History;
pub use layout::{Layout, Slot};
pub use machine::Machine;
pub use options::{LookAhead, Named, Options, SolverChoice, TieBreak};
pub use outcome::{Counts, JobOutcome, Outcome, RunError, plan, run};
pub use plan::Plan;
pub use policy::Policy;
pub use progress::{Gauge, Progress};
