//! Look-ahead EDF, from Pillai and Shin (2001).
//!
//! It puts off as much work as can safely be done after the core's next deadline, and runs just
//! fast enough for the rest. Jobs that finish early often leave the deferred work undemanding.

use std::collections::BTreeMap;

use super::partitioned::{Partitioned, Request, RunQueue, SpeedRule};
use crate::display::TimeText;
use crate::model::{JobId, Ticks, Timebase};
use crate::simulator::{Policy, View};

pub fn build(view: &View) -> Box<dyn Policy> {
    Box::new(Partitioned::<LookAhead>::balanced(view))
}

#[derive(Debug, Clone, Default)]
struct LookAhead {
    /// Each task's latest job, until its deadline, whether it has finished or not.
    latest: BTreeMap<u32, Latest>,
    /// The work that could not be put off, and the time by which it is due.
    urgent: Option<(f64, Ticks)>,
}

#[derive(Debug, Clone, Copy)]
struct Latest {
    job: JobId,
    deadline: Ticks,
    has_ended: bool,
}

impl LookAhead {
    /// The paper's `defer`: the work that must be done by `next`, the earliest deadline.
    fn defer(&self, view: &View, core: &RunQueue, next: Ticks) -> f64 {
        let mut latest_first: Vec<(&u32, &Latest)> = self.latest.iter().collect();
        latest_first.sort_by_key(|(_, latest)| std::cmp::Reverse((latest.deadline, latest.job)));
        let mut reserved = core.tasks.total();
        let mut urgent = 0.0;
        for (&task, latest) in latest_first {
            let left = if latest.has_ended {
                0.0
            } else {
                view.jobs()[latest.job].wcet - view.done(latest.job)
            };
            let time_after = (latest.deadline - next) as f64;
            reserved -= core.tasks.of(task);
            let deferred = left.min((core.top_speed - reserved).max(0.0) * time_after);
            if time_after > 0.0 {
                reserved += deferred / time_after;
            }
            urgent += left - deferred;
        }
        urgent
    }

    /// Whether a job is unfinished that [`Self::defer`] would overlook, because its task has a later job.
    fn is_behind(&self, view: &View, core: &RunQueue) -> bool {
        core.queue.jobs().any(|job| {
            self.latest
                .get(&view.jobs()[job].task)
                .is_none_or(|latest| latest.job != job)
        })
    }
}

impl SpeedRule for LookAhead {
    fn on_arrival(&mut self, view: &View, core: &RunQueue, job: JobId) {
        let deadline = core.period_end(view, job);
        self.latest.insert(
            view.jobs()[job].task,
            Latest {
                job,
                deadline,
                has_ended: false,
            },
        );
    }

    fn on_end(&mut self, view: &View, _core: &RunQueue, job: JobId, _gamma: f64) {
        if let Some(latest) = self.latest.get_mut(&view.jobs()[job].task) {
            latest.has_ended |= latest.job == job;
        }
    }

    fn ask(&mut self, view: &View, core: &RunQueue) -> Request {
        self.latest
            .retain(|_, latest| latest.deadline > view.now() + Timebase::SAME_INSTANT);
        self.urgent = None;
        let until = self.latest.values().map(|latest| latest.deadline).min();
        if core.is_overloaded() || self.is_behind(view, core) {
            return Request {
                speed: core.top_speed,
                until,
            };
        }
        let Some(next) = until else {
            return Request { speed: 0.0, until };
        };
        let urgent = self.defer(view, core, next);
        let speed = urgent / (next - view.now()) as f64;
        // Pillai and Shin's tasks always have a job. Ours may have none, and then release one at any
        // moment, so room is kept for them.
        let present: f64 = self.latest.keys().map(|&task| core.tasks.of(task)).sum();
        if speed + (core.tasks.total() - present) > core.top_speed {
            return Request {
                speed: core.top_speed,
                until,
            };
        }
        self.urgent = Some((urgent, next));
        Request { speed, until }
    }

    fn why(&self, view: &View, _core: &RunQueue) -> String {
        let base = view.timebase();
        match self.urgent {
            Some((0.0, next)) => format!(
                "since all its work can be put off beyond the deadline at {}",
                base.instant(next)
            ),
            Some((work, next)) => format!(
                "for the {} of work that cannot be put off beyond the deadline at {}",
                base.duration(work),
                base.instant(next)
            ),
            None if self.latest.is_empty() => "having no deadline ahead".to_owned(),
            None => "since no work can safely be put off".to_owned(),
        }
    }
}
