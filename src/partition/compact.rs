//! Keeps the current interval's shares few, at no cost in energy.
//!
//! Augmenting paths scatter a job's running time over its intervals, and each share is a context
//! switch. So before an interval runs, the most pressing jobs swap their later time for time
//! in it. No job's total changes, and a swap is possible only between intervals of one price.

use super::window::{NodeId, Window};
use crate::model::{ROUNDING_TICKS, Ticks};

impl Window {
    /// Notes which jobs are on a core just now.
    pub fn set_running(&mut self, running: impl Iterator<Item = NodeId>) {
        for &node in &self.intervals[0].jobs {
            self.nodes[node as usize].is_running = false;
        }
        running.for_each(|node| self.nodes[node as usize].is_running = true);
    }

    /// The current interval's jobs, the most pressing first: the running ones, which would
    /// otherwise be preempted, and then the others, each by deadline.
    pub(super) fn current_jobs(&self) -> Vec<NodeId> {
        let jobs = self.intervals[0].jobs.iter().copied();
        let is_running = |&node: &NodeId| self.nodes[node as usize].is_running;
        let mut ordered = Vec::with_capacity(jobs.len());
        ordered.extend(
            jobs.clone()
                .filter(is_running)
                .chain(jobs.filter(|node| !is_running(node))),
        );
        ordered
    }

    /// Moves the most pressing jobs' later time into the current interval, without waking any of
    /// the `resting` cores.
    pub fn compact_current(&mut self, resting: usize) {
        let mut jobs = self.current_jobs();
        let Self {
            intervals, nodes, ..
        } = self;
        let length = intervals[0].headroom(0);
        for later in 1..intervals.len() {
            jobs.retain(|&node| nodes[node as usize].flows.len() > later);
            if jobs.is_empty() {
                return;
            }
            let later_length = intervals[later].headroom(0);
            let mut early = 0;
            let mut late = jobs.len() - 1;
            while early < jobs.len() {
                let taker = &nodes[jobs[early] as usize].flows;
                let mut time = taker[later].min(length - taker[0]);
                if time <= ROUNDING_TICKS {
                    early += 1;
                    continue;
                }
                let spare = intervals[0].spare - resting as Ticks * length;
                if spare > ROUNDING_TICKS && intervals[0].price == 0 {
                    time = time.min(spare);
                    intervals[0].spare -= time;
                    intervals[later].spare += time;
                } else if late > early {
                    let giver = &mut nodes[jobs[late] as usize].flows;
                    time = time.min(giver[0]).min(later_length - giver[later]);
                    if time <= ROUNDING_TICKS {
                        late -= 1;
                        continue;
                    }
                    (giver[0], giver[later]) = (giver[0] - time, giver[later] + time);
                } else {
                    break;
                }
                let taker = &mut nodes[jobs[early] as usize].flows;
                (taker[0], taker[later]) = (taker[0] + time, taker[later] - time);
            }
        }
    }
}
