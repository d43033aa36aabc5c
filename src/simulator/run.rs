//! From a simulator that has just started to an audited outcome.

use std::sync::Arc;

use super::audit::audit;
use super::engine::Simulator;
use super::error::RunError;
use super::event::{JobOutcome, Kind};
use super::outcome::{Counts, Energy, Outcome, Rejection};
use super::plan::Plan;
use super::progress::Progress;

impl Simulator {
    /// Runs from the first event to the last.
    pub fn run(mut self, progress: Progress) -> Result<Outcome, RunError> {
        let mut outcome = self.empty_outcome();
        while let Some(event) = self.step(&mut outcome.segments)? {
            if let Some((job, job_outcome)) = event.settles(self.workload().jobs()) {
                outcome.job_outcomes[job] = job_outcome;
            }
            match event.kind {
                Kind::Completion { .. } | Kind::Miss { .. } => {}
                Kind::Solve { .. } => outcome.counts.solves += 1,
                Kind::Rejection { job, why } => {
                    outcome.counts.solves += 1;
                    outcome.rejections.push(Rejection { job, why: *why });
                }
                _ => continue,
            }
            if !progress(self.progress()) {
                return Err(RunError::Cancelled);
            }
        }
        outcome
            .segments
            .sort_unstable_by_key(|segment| (segment.start, segment.core));
        outcome.span = self.span();
        outcome.energy = Energy {
            above_idle: self.spent(),
            idle_floor: self.workload().idle_floor(self.span()),
        };
        outcome.warning = self.warning();
        audited(outcome)
    }

    /// The schedule of the first plan, if every job needs its worst case and nothing is solved
    /// again.
    pub fn follow(&self, plan: &dyn Plan) -> Result<Outcome, RunError> {
        let mut outcome = self.empty_outcome();
        let mut latest: Vec<Option<usize>> = vec![None; outcome.workload.cores()];
        let mut slots = Vec::new();
        for layout in plan.forecast() {
            slots.extend(layout.segments(0));
            slots.sort_unstable_by_key(|slot| (slot.start, slot.core));
            for slot in slots.drain(..) {
                outcome.job_outcomes[slot.job] = JobOutcome::Finished(slot.end);
                match latest[slot.core].map(|index| &mut outcome.segments[index]) {
                    Some(last)
                        if (last.job, last.speed, last.end)
                            == (slot.job, slot.speed, slot.start) =>
                    {
                        last.end = slot.end;
                    }
                    _ => {
                        latest[slot.core] = Some(outcome.segments.len());
                        outcome.segments.push(slot);
                    }
                }
            }
        }
        audited(outcome)
    }

    fn empty_outcome(&self) -> Outcome {
        let jobs = self.workload().jobs().len();
        let planned = self.projected();
        Outcome {
            workload: Arc::clone(self.workload()),
            solver: self.plan().map(Plan::solver),
            planned,
            gap: self.plan().and_then(Plan::gap),
            energy: Energy {
                above_idle: planned.unwrap_or(0.0),
                idle_floor: self.workload().idle_floor(self.span()),
            },
            span: self.span(),
            warning: None,
            segments: Vec::with_capacity(3 * jobs),
            job_outcomes: vec![JobOutcome::Rejected; jobs],
            rejections: Vec::new(),
            counts: Counts {
                solves: planned.iter().count(),
                ..Counts::default()
            },
        }
    }
}

fn audited(mut outcome: Outcome) -> Result<Outcome, RunError> {
    audit(&outcome)?;
    outcome.count();
    Ok(outcome)
}
