//! Cycle-conserving EDF, from Pillai and Shin (2001).
//!
//! A task counts for its worst case while it has a job. From that job's end to the next arrival, it
//! counts for the work that the job really did.

use super::partitioned::{Partitioned, Request, RunQueue, SpeedRule};
use crate::model::JobId;
use crate::policy::bandwidth::Bandwidth;
use crate::simulator::{Policy, View};
use crate::text::figure;

pub fn build(view: &View) -> Box<dyn Policy> {
    Box::new(Partitioned::<CycleConserving>::balanced(view))
}

#[derive(Debug, Clone, Default)]
struct CycleConserving {
    /// The utilisation that each task's last job left unused.
    unused: Bandwidth,
}

impl SpeedRule for CycleConserving {
    fn on_arrival(&mut self, view: &View, _core: &RunQueue, job: JobId) {
        self.unused.remove(view.jobs()[job].task);
    }

    fn on_end(&mut self, view: &View, core: &RunQueue, job: JobId, gamma: f64) {
        let task = view.jobs()[job].task;
        if !core.queue.has_job_of(task) {
            self.unused.set(task, (1.0 - gamma) * core.tasks.of(task));
        }
    }

    fn ask(&mut self, _view: &View, core: &RunQueue) -> Request {
        Request {
            speed: core.tasks.total() - self.unused.total(),
            until: None,
        }
    }

    fn counted(&self, core: &RunQueue, task: u32) -> f64 {
        core.tasks.of(task) - self.unused.of(task)
    }

    fn why(&self, _view: &View, core: &RunQueue) -> String {
        match self.unused.total() {
            0.0 => "since every task counts for its worst case".to_owned(),
            unused => format!(
                "its utilisation of {} less the {} that finished jobs left unused",
                figure(core.tasks.total(), 3),
                figure(unused, 3)
            ),
        }
    }
}
