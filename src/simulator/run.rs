//! From a simulator that has just started to an audited outcome.

use std::sync::Arc;

use super::audit::Ledger;
use super::engine::Simulator;
use super::error::RunError;
use super::event::{JobOutcome, Kind, Switch};
use super::outcome::{Counts, Energy, Outcome, Rejection};
use super::plan::Plan;
use crate::model::Progress;
use crate::order::Segment;

/// How much of its schedule a run keeps.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kept {
    /// A segment for each time that a job runs on a core at one speed.
    Jobs,
    /// Only when each core is busy, and at what speed. Jobs that follow one another at one speed share a
    /// segment, which names the first of them. That tells the power, and can take far less memory.
    Speeds,
}

/// Adds segments to a list, and joins each to its core's latest if it only carries that on.
struct Joiner {
    kept: Kept,
    /// For each core, the place of its latest segment.
    latest: Vec<Option<usize>>,
}

impl Joiner {
    fn new(kept: Kept, cores: usize) -> Self {
        let latest = vec![None; cores];
        Self { kept, latest }
    }

    fn add(&mut self, segments: &mut Vec<Segment>, next: Segment) {
        match self.latest[next.core].map(|place| &mut segments[place]) {
            Some(last)
                if (last.speed, last.end) == (next.speed, next.start)
                    && (last.job == next.job || self.kept == Kept::Speeds) =>
            {
                last.end = next.end;
            }
            _ => {
                self.latest[next.core] = Some(segments.len());
                segments.push(next);
            }
        }
    }
}

impl Simulator {
    /// Runs from the first event to the last.
    pub fn run(self, progress: Progress) -> Result<Outcome, RunError> {
        self.run_keeping(Kept::Jobs, progress)
    }

    /// As [`Self::run`], with a choice of how much of the schedule is kept. All of it is audited.
    pub fn run_keeping(mut self, kept: Kept, progress: Progress) -> Result<Outcome, RunError> {
        let mut outcome = self.empty_outcome();
        let mut ledger = Ledger::of(&outcome);
        let mut joiner = Joiner::new(kept, outcome.workload.cores());
        let mut closed = Vec::new();
        while let Some(event) = self.step(&mut closed)? {
            for segment in closed.drain(..) {
                ledger.add(&outcome, &segment);
                joiner.add(&mut outcome.segments, segment);
            }
            if let Some((job, job_outcome)) = event.settles(self.workload().jobs()) {
                outcome.job_outcomes[job] = job_outcome;
            }
            outcome.sleeps.extend(event.ended_sleeps());
            match event.kind {
                Kind::Completion { .. } | Kind::Miss { .. } => {}
                Kind::Switch {
                    switches,
                    clock_changes,
                    ..
                } => {
                    outcome.clock_changes.extend(clock_changes);
                    for Switch { runs, overhead, .. } in switches {
                        if let Some((job, _)) = runs.filter(|_| overhead > 0.0) {
                            outcome.overheads[job] += overhead;
                        }
                    }
                    continue;
                }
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
        outcome.sleeps.extend(self.sleeping());
        outcome.energy = Energy {
            above_idle: self.spent(),
            idle_floor: self.workload().idle_floor(self.span()),
            sleep_saving: self.sleep_saving(),
            switching: self.switching_energy(),
            lower_bound: None,
        };
        outcome.counts = self.with_tally(outcome.counts);
        outcome.warning = self.warning();
        outcome.placement = self.placement();
        audited(outcome, &ledger)
    }

    /// The schedule of the first plan, if every job needs its worst case and nothing is solved
    /// again. A policy that makes no plan is run instead.
    pub fn follow_first_plan(mut self) -> Result<Outcome, RunError> {
        // Where switching has a cost, the clocks run faster than planned at times, which only a
        // simulation shows.
        let Some(plan) = self
            .plan()
            .filter(|_| self.workload().switching().is_empty())
        else {
            self.keeps_first_plan = true;
            return self.run(&|_| true);
        };
        let mut outcome = self.empty_outcome();
        let mut joiner = Joiner::new(Kept::Jobs, outcome.workload.cores());
        let mut slots = Vec::new();
        for layout in plan.forecast() {
            slots.extend(layout.segments(0));
            slots.sort_unstable_by_key(|slot| (slot.start, slot.core));
            for slot in slots.drain(..) {
                outcome.job_outcomes[slot.job] = JobOutcome::Finished(slot.end);
                joiner.add(&mut outcome.segments, slot);
            }
        }
        sleep_in_gaps(&mut outcome);
        let ledger = Ledger::of(&outcome);
        audited(outcome, &ledger)
    }

    /// What is known before any job runs: the placement, and what the policy says of it.
    pub fn placed(self) -> Outcome {
        Outcome {
            warning: self.warning(),
            placement: self.placement(),
            ..self.empty_outcome()
        }
    }

    fn with_tally(&self, counts: Counts) -> Counts {
        let tally = self.plan().map(Plan::tally).unwrap_or_default();
        Counts {
            fallbacks: tally.fallbacks,
            skipped_solves: tally.skipped,
            declined_solves: tally.declined,
            ..counts
        }
    }

    fn empty_outcome(&self) -> Outcome {
        let jobs = self.workload().jobs().len();
        let planned = self.projected();
        Outcome {
            workload: Arc::clone(self.workload()),
            solver: self.plan().map(Plan::solver),
            planned,
            candidates: self.plan().map_or(&[][..], Plan::candidates).to_vec(),
            gap: self.plan().and_then(Plan::gap),
            held_at: self.plan().and_then(Plan::held_at),
            energy: Energy {
                above_idle: planned.unwrap_or(0.0),
                idle_floor: self.workload().idle_floor(self.span()),
                ..Energy::default()
            },
            span: self.span(),
            warning: None,
            long_run: None,
            placement: None,
            optimum: None,
            power_without_margin: None,
            sleeps: Vec::new(),
            clock_changes: Vec::new(),
            overheads: vec![0.0; jobs],
            segments: Vec::with_capacity(3 * jobs),
            job_outcomes: vec![JobOutcome::Rejected; jobs],
            rejections: Vec::new(),
            counts: self.with_tally(Counts {
                solves: planned.iter().count(),
                ..Counts::default()
            }),
        }
    }
}

/// Gives each gap of a schedule that is known in advance the sleep that saves the most.
fn sleep_in_gaps(outcome: &mut Outcome) {
    let table = outcome.workload.sleep_table();
    let busy = outcome
        .segments
        .iter()
        .map(|segment| (segment.core, segment.start..segment.end));
    outcome.sleeps = table.in_gaps(vec![0; outcome.workload.cores()], busy, outcome.span);
    let saving = table.total_saving(&outcome.sleeps);
    outcome.energy.sleep_saving = outcome.workload.timebase().unscale(saving);
}

fn audited(mut outcome: Outcome, ledger: &Ledger) -> Result<Outcome, RunError> {
    outcome
        .sleeps
        .sort_unstable_by_key(|sleep| (sleep.start, sleep.core));
    ledger.audit(&outcome)?;
    outcome.count(ledger);
    Ok(outcome)
}
