//! Static voltage scaling, from Pillai and Shin, *Real-Time Dynamic Voltage Scaling for Low-Power
//! Embedded Operating Systems* (2001).
//!
//! EDF meets every deadline on a core whose speed is at least its tasks' utilisation.

use super::partitioned::{Partitioned, Request, RunQueue, SpeedRule};
use crate::simulator::{Policy, View};

pub fn build(view: &View) -> Box<dyn Policy> {
    Box::new(Partitioned::<Static>::balanced(view))
}

#[derive(Debug, Clone, Default)]
struct Static;

impl SpeedRule for Static {
    fn ask(&mut self, _view: &View, core: &RunQueue) -> Request {
        Request {
            speed: core.tasks.total(),
            until: None,
        }
    }

    fn why(&self, _view: &View, _core: &RunQueue) -> String {
        "the sum of its tasks' utilisations".to_owned()
    }
}
