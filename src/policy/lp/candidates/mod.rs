//! The ways to make a first plan.

mod pinned;
pub mod sleep;
