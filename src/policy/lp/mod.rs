//! The policies that follow a plan from the linear program.

mod belief;
mod board_layout;
mod board_plan;
mod first_plan;
mod follower;
mod job_state;
mod layout;
mod plan;
mod replan;
mod setup;
#[cfg(test)]
mod tests;
mod update;
mod variant;

pub use follower::LpPolicy;
pub use variant::Variant;
