//! The policies that follow a plan from the linear program.
//!
//! A [`plan`] is its [`present`] and its [`future`]. The [`follower`] runs it, and asks for a
//! [`replan`] when a job ends early or must be admitted. The first plan is chosen among [`candidates`].

mod admission;
mod belief;
mod candidates;
mod core_order;
mod follower;
mod future;
mod job_state;
mod plan;
mod present;
mod replan;
mod setup;
mod shares;
#[cfg(test)]
mod tests;
mod timetable;
mod variant;

pub use follower::{LpPolicy, NoPlan};
pub use variant::Variant;
