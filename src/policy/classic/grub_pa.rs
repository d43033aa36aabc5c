//! Power-aware greedy reclamation of unused bandwidth: how Linux sets the speed for
//! `SCHED_DEADLINE` tasks that are pinned to a core.
//!
//! The speed is the utilisation of the active tasks. A task is active from a job's arrival until
//! that job has ended and its zero-lag time has passed. That is when a core of the task's own, with
//! its utilisation as the speed, would have done the same work: `arrival + γ·period`.

use std::collections::BTreeMap;

use super::partitioned::{Partitioned, Request, RunQueue, SpeedRule};
use crate::model::{JobId, Ticks, Timebase};
use crate::policy::bandwidth::Bandwidth;
use crate::simulator::{Policy, View};
use crate::text::plural;

pub fn build(view: &View) -> Box<dyn Policy> {
    Box::new(Partitioned::<Grub>::balanced(view))
}

#[derive(Debug, Clone, Default)]
struct Grub {
    active: Bandwidth,
    /// The zero-lag time of each task that is active, but has no job.
    zero_lag: BTreeMap<u32, Ticks>,
}

impl SpeedRule for Grub {
    fn on_arrival(&mut self, view: &View, core: &RunQueue, job: JobId) {
        let task = view.jobs()[job].task;
        self.zero_lag.remove(&task);
        self.active.set(task, core.tasks.of(task));
    }

    fn on_end(&mut self, view: &View, core: &RunQueue, job: JobId, gamma: f64) {
        let task = view.jobs()[job].task;
        let arrival = view.jobs()[job].arrival;
        if !core.queue.has_job_of(task) {
            let period = core.period_end(view, job) - arrival;
            self.zero_lag
                .insert(task, arrival + (gamma * period as f64).round() as Ticks);
        }
    }

    fn ask(&mut self, view: &View, _core: &RunQueue) -> Request {
        self.zero_lag.retain(|&task, &mut time| {
            let has_passed = time <= view.now() + Timebase::SAME_INSTANT;
            if has_passed {
                self.active.remove(task);
            }
            !has_passed
        });
        Request {
            speed: self.active.total(),
            until: self.zero_lag.values().copied().min(),
        }
    }

    fn counted(&self, _core: &RunQueue, task: u32) -> f64 {
        self.active.of(task)
    }

    fn why(&self, _view: &View, _core: &RunQueue) -> String {
        let active = plural(self.active.tasks().len(), "active task");
        match self.zero_lag.len() {
            0 => format!("the utilisation of its {active}"),
            waiting => format!(
                "the utilisation of its {active}, {waiting} with no job but a zero-lag time still ahead"
            ),
        }
    }
}
