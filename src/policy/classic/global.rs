//! Global scheduling by priority: the `m` most urgent jobs run, on any cores, at top speed.
//! Where cores differ, the more urgent job has the faster one.

use super::ready_queue::{Priority, ReadyQueue};
use crate::model::{JobId, Ticks};
use crate::simulator::{Decision, Explanation, Policy, QueueOrder, View};
use crate::text::plural;

#[derive(Debug, Clone)]
pub struct Global {
    order: QueueOrder,
    priority: fn(&View, JobId) -> Priority,
    queue: ReadyQueue,
}

impl Global {
    /// `order` names what `priority` computes.
    pub fn new(order: QueueOrder, priority: fn(&View, JobId) -> Priority) -> Self {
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
        let platform = view.platform();
        let top = |core: usize| platform.processor(core).top_speed();
        let mut cores: Vec<usize> = (0..platform.cores()).collect();
        cores.sort_by(|&a, &b| {
            top(b)
                .total_cmp(&top(a))
                .then(view.awake_at(a).cmp(&view.awake_at(b)))
        });
        let mut jobs = self.queue.jobs();
        for alike in cores.chunk_by(|&a, &b| top(a) == top(b)) {
            let speed = top(alike[0]);
            let mut starting = Vec::new();
            for job in jobs.by_ref().take(alike.len()) {
                match view.core_of(job).filter(|&core| top(core) == speed) {
                    Some(core) => decision.run(core, job, speed),
                    None => starting.push(job),
                }
            }
            let mut starting = starting.into_iter();
            for &core in alike {
                if decision.is_idle(core)
                    && let Some(job) = starting.next()
                {
                    decision.run(core, job, speed);
                }
            }
        }
        // Each arrival takes at most one more core, and in this order.
        let mut arrivals = view.coming_arrivals().iter();
        for core in cores {
            if decision.is_idle(core) {
                decision.rest(core, arrivals.next().map_or(Ticks::MAX, |&time| time));
            }
        }
    }

    fn explain(&self, view: &View, core: usize) -> Option<Explanation> {
        let top = view.platform().processor(core).top_speed();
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
            asked: top,
            taken: top,
            why,
        })
    }
}
