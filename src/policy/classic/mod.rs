//! The classic policies, which make no plan and decide as jobs arrive and finish.
//!
//! Each policy is one file. The rest is what they share: [`global`] and [`partitioned`] put jobs on
//! cores, from a [`ready_queue`].

pub mod edf;
mod global;
mod ready_queue;
pub mod rm;
