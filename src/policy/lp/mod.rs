//! The policies that follow a plan from the linear program.

mod belief;
mod first_plan;
mod follower;
mod job_state;
mod layout;
mod plan;
mod replan;
mod setup;
mod variant;

pub use follower::LpPolicy;
pub use variant::Variant;
