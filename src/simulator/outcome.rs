//! A whole run, from start to audited end.

use std::sync::Arc;

use super::{Kind, Options, Plan, Progress, Segment, Simulator, audit};
use crate::model::{JobId, Ticks, Workload};
use crate::partition::Solver;

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum RunError {
    #[error("infeasible: {0}")]
    Infeasible(String),
    #[error("{0}")]
    TooLarge(String),
    /// The run failed its audit, or broke one of the scheduler's own guarantees.
    #[error("the scheduler made a mistake, so there is no result: {0}")]
    Defect(String),
    #[error("cancelled")]
    Cancelled,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum JobOutcome {
    Finished(Ticks),
    Rejected,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, serde::Serialize)]
pub struct Counts {
    pub jobs: usize,
    pub solves: usize,
    /// Times that a job paused and went on at the same core.
    pub preemptions: usize,
    /// Times that a job went on at another core.
    pub migrations: usize,
    /// Times that a core ran at another speed than it last did.
    pub speed_changes: usize,
    pub deadline_misses: usize,
    pub rejected: usize,
}

/// A finished run that has passed the audit. Energies are in the scenario's unit.
#[derive(Debug, Clone)]
pub struct Outcome {
    pub workload: Arc<Workload>,
    pub options: Options,
    pub solver: Solver,
    /// The first plan's energy above idle.
    pub planned: f64,
    pub above_idle: f64,
    /// In order of start, then of core.
    pub segments: Vec<Segment>,
    /// For each job.
    pub job_outcomes: Vec<JobOutcome>,
    /// Each with its reason, in order of job.
    pub rejections: Vec<(JobId, String)>,
    pub counts: Counts,
}

impl Outcome {
    pub fn total(&self) -> f64 {
        self.above_idle + self.workload.idle_floor()
    }

    /// Whether the two runs admitted the same jobs, so that their energies can be compared.
    pub fn ran_same_jobs(&self, other: &Self) -> bool {
        self.rejected_jobs().eq(other.rejected_jobs())
    }

    pub fn rejected_jobs(&self) -> impl Iterator<Item = JobId> {
        self.rejections.iter().map(|(job, _)| *job)
    }

    /// The power above idle of all cores together, from each instant at which it changes.
    pub fn power_steps(&self) -> Vec<(Ticks, f64)> {
        let power = |segment: &Segment| self.workload.processor().power_above_idle(segment.speed);
        let edges = self.segments.iter().flat_map(|segment| {
            [
                (segment.start, 1, power(segment)),
                (segment.end, -1, power(segment)),
            ]
        });
        let mut edges: Vec<(Ticks, i32, f64)> = edges.collect();
        edges.sort_by_key(|&(time, sign, _)| (time, sign));
        let mut steps = vec![(0, 0.0)];
        let mut busy = 0;
        let mut sum = 0.0;
        for (time, sign, power) in edges {
            busy += sign;
            // Starting afresh whenever all cores idle keeps rounding from building up.
            sum = if busy == 0 {
                0.0
            } else {
                sum + f64::from(sign) * power
            };
            steps.pop_if(|step| step.0 == time);
            steps.push((time, sum));
        }
        steps
    }
}

/// Runs the workload to its end.
pub fn run(
    workload: Arc<Workload>,
    options: Options,
    progress: Progress,
) -> Result<Outcome, RunError> {
    let (mut simulator, _) = Simulator::start(workload, options)?;
    let mut outcome = Outcome::unstarted(&simulator);
    while let Some(event) = simulator.step(&mut outcome.segments)? {
        match event.kind {
            Kind::Completion { job, .. } => {
                outcome.job_outcomes[job] = JobOutcome::Finished(event.time)
            }
            Kind::Solve { .. } => outcome.counts.solves += 1,
            Kind::Rejection { job, why } => {
                outcome.counts.solves += 1;
                outcome
                    .rejections
                    .push((job, why.explain(&outcome.workload)));
            }
            _ => continue,
        }
        if !progress(simulator.progress()) {
            return Err(RunError::Cancelled);
        }
    }
    outcome
        .segments
        .sort_unstable_by_key(|segment| (segment.start, segment.core));
    Outcome {
        above_idle: simulator.spent(),
        ..outcome
    }
    .audited()
}

/// The first plan, and its schedule if every job needs its worst case and nothing is solved again.
/// Jobs that no plan can know of are left out.
pub fn plan(workload: Workload, options: Options) -> Result<(Plan, Outcome), RunError> {
    let (simulator, _) = Simulator::start(Arc::new(workload.into_planned()), options)?;
    let mut outcome = Outcome::unstarted(&simulator);
    let mut latest: Vec<Option<usize>> = vec![None; outcome.workload.cores()];
    let mut slots = Vec::new();
    for layout in simulator.plan().forecast() {
        slots.extend(layout.segments(0));
        slots.sort_unstable_by_key(|slot| (slot.start, slot.core));
        for slot in slots.drain(..) {
            outcome.job_outcomes[slot.job] = JobOutcome::Finished(slot.end);
            match latest[slot.core].map(|index| &mut outcome.segments[index]) {
                Some(last)
                    if (last.job, last.speed, last.end) == (slot.job, slot.speed, slot.start) =>
                {
                    last.end = slot.end
                }
                _ => {
                    latest[slot.core] = Some(outcome.segments.len());
                    outcome.segments.push(slot);
                }
            }
        }
    }
    Ok((simulator.plan().clone(), outcome.audited()?))
}

impl Outcome {
    fn unstarted(simulator: &Simulator) -> Self {
        let jobs = simulator.workload().jobs().len();
        let planned = simulator.projected();
        Self {
            workload: Arc::clone(simulator.workload()),
            options: simulator.options(),
            solver: simulator.plan().solver(),
            planned,
            above_idle: planned,
            segments: Vec::with_capacity(3 * jobs),
            job_outcomes: vec![JobOutcome::Rejected; jobs],
            rejections: Vec::new(),
            counts: Counts {
                solves: 1,
                ..Counts::default()
            },
        }
    }

    fn audited(mut self) -> Result<Self, RunError> {
        audit::audit(&self).map_err(RunError::Defect)?;
        let solves = self.counts.solves;
        let rejected = self.rejections.len();
        self.counts = Counts {
            solves,
            rejected,
            ..count(&self.workload, &self.segments, &self.job_outcomes)
        };
        Ok(self)
    }
}

fn count(workload: &Workload, segments: &[Segment], job_outcomes: &[JobOutcome]) -> Counts {
    let mut counts = Counts {
        jobs: job_outcomes.len(),
        ..Counts::default()
    };
    let mut last_of_job: Vec<Option<&Segment>> = vec![None; job_outcomes.len()];
    let mut last_speed = vec![None; workload.cores()];
    for segment in segments {
        if let Some(last) = last_of_job[segment.job].replace(segment) {
            counts.migrations += usize::from(last.core != segment.core);
            counts.preemptions +=
                usize::from(last.core == segment.core && last.end < segment.start);
        }
        let speed = last_speed[segment.core].replace(segment.speed);
        counts.speed_changes += usize::from(speed.is_some_and(|speed| speed != segment.speed));
    }
    let late = |(job_outcome, job): &(&JobOutcome, &crate::model::Job)| matches!(job_outcome, JobOutcome::Finished(time) if *time > job.due);
    counts.deadline_misses = job_outcomes
        .iter()
        .zip(workload.jobs().iter())
        .filter(late)
        .count();
    counts
}
