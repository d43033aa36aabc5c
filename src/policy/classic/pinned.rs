//! Pinned tasks and fixed clocks, as most firmware runs them.
//!
//! Each task stays on one core, and each clock is set once. The partitioner chooses both together,
//! for the least power at the worst case, so nothing is left to decide while the tasks run.

use super::partitioned::{Partitioned, Request, RunQueue, SpeedRule};
use crate::policy::placement::{Partitioner, Test};
use crate::simulator::{Placement, Policy, View};

/// With a placement that is `given`, it does not search for one.
pub fn build(view: &View, test: Test, given: Option<&Placement>) -> Box<dyn Policy> {
    let partitioner = match given {
        Some(placement) => Partitioner::given(view, test, placement),
        None => Partitioner::least_power(view, test),
    };
    Box::new(Partitioned::<Fixed>::new(view, partitioner))
}

#[derive(Debug, Clone, Default)]
struct Fixed;

impl SpeedRule for Fixed {
    fn ask(&mut self, _view: &View, core: &RunQueue) -> Request {
        Request {
            speed: core.top_speed,
            until: None,
        }
    }

    fn why(&self, _view: &View, _core: &RunQueue) -> String {
        "which its clock was set to when the tasks were placed".to_owned()
    }
}
