//! The policies that follow a plan from the linear program.

mod belief;
mod core_order;
mod follower;
mod job_state;
mod layout;
mod next_use;
mod plan;
mod posed;
mod present;
mod replan;
mod resolve;
mod setup;
mod sleep_plan;
mod switching;
#[cfg(test)]
mod tests;
mod timetable;
mod update;
mod variant;

pub use follower::{LpPolicy, NoPlan};
pub use variant::Variant;
