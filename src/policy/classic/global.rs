//! Global scheduling by priority: the `m` most urgent jobs run, on any cores, at top speed.

use super::ready_queue::{Priority, ReadyQueue};
use crate::model::JobId;
use crate::simulator::{Decision, Explanation, Policy, View};
use crate::text::plural;

#[derive(Debug, Clone)]
pub struct Global {
    order: &'static str,
    priority: fn(&View, JobId) -> Priority,
    queue: ReadyQueue,
}

impl Global {
    /// `order` says in words what `priority` computes.
    pub fn new(order: &'static str, priority: fn(&View, JobId) -> Priority) -> Self {
        Self {
            order,
            priority,
            queue: ReadyQueue::default(),
        }
    }
}

impl Policy for Global {
    fn on_arrival(&mut self, view: &View, job: JobId) {
        self.queue
            .insert(view.jobs()[job].task, job, (self.priority)(view, job));
    }

    fn on_end(&mut self, view: &View, job: JobId, _gamma: f64) {
        self.queue.remove(view.jobs()[job].task, job);
    }

    fn schedule(&mut self, view: &View, decision: &mut Decision) {
        let cores = view.platform().cores();
        let mut starting = Vec::new();
        for job in self.queue.jobs().take(cores) {
            match view.core_of(job) {
                Some(core) => decision.run(core, job, 1.0),
                None => starting.push(job),
            }
        }
        let mut starting = starting.into_iter();
        for core in 0..cores {
            if decision.is_idle(core)
                && let Some(job) = starting.next()
            {
                decision.run(core, job, 1.0);
            }
        }
    }

    fn explain(&self, view: &View, _core: usize) -> Option<Explanation> {
        let ready = self.queue.jobs().len();
        let cores = view.platform().cores();
        let why = if ready == 0 {
            "No job is ready.".to_owned()
        } else if ready <= cores {
            "There is a core for every ready job.".to_owned()
        } else {
            format!(
                "{} share {}, {}.",
                plural(ready, "ready job"),
                plural(cores, "core"),
                self.order
            )
        };
        Some(Explanation {
            order: self.order,
            ready: self.queue.jobs().take(Explanation::MOST_LISTED).collect(),
            ready_count: ready,
            tasks: None,
            asked: 1.0,
            taken: 1.0,
            why,
        })
    }
}
