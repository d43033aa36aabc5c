//! Global earliest deadline first.
//!
//! On one core it meets every deadline that any scheduler could (Liu and Layland, *Scheduling
//! Algorithms for Multiprogramming in a Hard-Real-Time Environment*, 1973). On several it can miss
//! at a utilisation just above 1, as the preset `dhall` shows.

use super::global::Global;
use crate::simulator::{Policy, QueueOrder, View};

pub fn build(_view: &View) -> Box<dyn Policy> {
    Box::new(Global::new(QueueOrder::EarliestDeadline, |view, job| {
        view.jobs()[job].due
    }))
}
