//! What the kernel really did: each job runs when, where and as fast as its trace says.
//!
//! The jobs may have been changed since, as by a larger γ or a cost for each switch. A job that still
//! has work after its recorded time then runs on any core that the trace leaves idle.

use std::sync::Arc;

use crate::model::{JobId, Ticks, Workload};
use crate::order::Segment;
use crate::simulator::{Assignment, Decision, Explanation, Policy, View};
use crate::text::plural;

#[derive(Debug, Clone)]
struct Recorded {
    /// For each core, what it ran, in order.
    lanes: Arc<[Vec<Segment>]>,
    /// For each job, when it last ran.
    finishes: Arc<[Ticks]>,
    /// How many jobs have ended at another time than in the trace.
    changed: usize,
}

/// Like `ideal`, it is told more than a policy could know.
pub fn build(workload: &Workload) -> Box<dyn Policy> {
    let (platform, base) = (workload.platform(), workload.timebase());
    let cores = platform.cores_by_cpu();
    let mut lanes = vec![Vec::new(); platform.cores()];
    let mut finishes = vec![0; workload.jobs().len()];
    for (job, own) in workload.jobs().iter().enumerate() {
        let slices = workload.task(job).recorded.as_deref().unwrap_or_default();
        let slices = &slices[slices.partition_point(|slice| slice.number < own.number)..];
        for slice in slices.iter().take_while(|slice| slice.number == own.number) {
            let Some(&core) = cores.get(&slice.cpu) else {
                continue;
            };
            finishes[job] = base.snap(slice.end);
            lanes[core].push(Segment {
                job,
                core,
                start: base.snap(slice.start),
                end: finishes[job],
                speed: slice.speed,
            });
        }
    }
    lanes
        .iter_mut()
        .for_each(|lane| lane.sort_by_key(|segment| segment.end));
    Box::new(Recorded {
        lanes: lanes.into(),
        finishes: finishes.into(),
        changed: 0,
    })
}

impl Recorded {
    /// What the core runs now or next.
    fn coming(&self, core: usize, now: Ticks) -> Option<&Segment> {
        let lane = &self.lanes[core];
        lane.get(lane.partition_point(|segment| segment.end <= now))
    }
}

impl Policy for Recorded {
    fn on_end(&mut self, view: &View, job: JobId, _gamma: f64) {
        // A microsecond is as much as a trace resolves.
        let base = view.timebase();
        let noise = base.ticks(base.unit().per_microsecond());
        self.changed += usize::from((view.now() - self.finishes[job]).abs() > noise);
    }

    fn schedule(&mut self, view: &View, decision: &mut Decision) {
        let now = view.now();
        let mut overdue = view.active_jobs().filter(|&job| self.finishes[job] <= now);
        for core in 0..self.lanes.len() {
            let coming = self.coming(core, now);
            let change = coming.map_or(Ticks::MAX, |own| {
                if own.start <= now { own.end } else { own.start }
            });
            decision.wake_at(change);
            decision.rest(core, change);
            if let Some(own) = coming.filter(|own| own.start <= now && view.is_active(own.job)) {
                let assignment = Assignment {
                    job: own.job,
                    speed: own.speed,
                    until: Some(own.end),
                    is_last: false,
                };
                decision.assign(core, assignment);
            } else if let Some(job) = overdue.next() {
                decision.run(core, job, view.platform().processor(core).top_speed());
            }
        }
    }

    fn explain(&self, view: &View, core: usize) -> Option<Explanation> {
        let speed = self.coming(core, view.now()).map(|segment| segment.speed);
        let speed = speed.unwrap_or(view.platform().processor(core).top_speed());
        let why =
            "Each core runs what the trace says, and shows no thread that was left out of it.";
        Some(Explanation::without_queue(
            view,
            speed,
            speed,
            why.to_owned(),
        ))
    }

    fn warning(&self, _view: &View) -> Option<String> {
        if self.changed == 0 {
            return None;
        }
        Some(format!(
            "the work or its cost differs from what was recorded, so this is no exact replay: {} ended at another time than in the trace",
            plural(self.changed, "job")
        ))
    }
}
