//! A run, paused at one event, and the replay from there to a later one.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Duration;

use super::engine::Simulator;
use super::error::RunError;
use super::event::{Cause, Event, Kind};
use super::plan::Plan;
use crate::model::Progress;
use crate::model::{JobId, ROUNDING, Ticks, Workload};
use crate::order::{Layout, Segment};

/// The time since some fixed start. The caller supplies it, since the simulator reads no clock.
pub type Stopwatch = fn() -> Duration;

/// A job's mean speed before and after a solve.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct SpeedChange {
    pub job: JobId,
    pub from: f64,
    pub to: f64,
}

/// What a solve did to the plan.
#[derive(Debug, Clone, PartialEq, Default)]
pub struct Change {
    /// The projected energy above idle before the solve, and then after it.
    pub before: f64,
    pub after: f64,
    /// The jobs whose mean speed fell the most.
    pub slowed: Vec<SpeedChange>,
    pub slowed_count: usize,
    pub hastened_count: usize,
    pub elapsed: Duration,
}

impl Change {
    /// Negative if the projected energy rose, and 0 if it moved by no more than rounding.
    pub fn saved(&self) -> f64 {
        if (self.before - self.after).abs() > ROUNDING * self.before {
            self.before - self.after
        } else {
            0.0
        }
    }
}

/// An event, with the figures that its message needs.
#[derive(Debug, Clone, PartialEq)]
pub struct Record {
    pub event: Event,
    pub change: Option<Box<Change>>,
    /// For an early completion, the slots that the job would have run in.
    pub freed: Vec<Segment>,
    /// The energy that was planned for those slots.
    pub spared: f64,
}

/// Where a replay stops, if the run does not end first.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Goal {
    Event(usize),
    /// The next solve or, under a policy that has no plan, the next completion or miss.
    NextSolve,
    /// The first event at or after this time.
    Time(Ticks),
    /// The job's completion, or the re-solve that it brings.
    Finish(JobId),
    /// The job's admission or rejection or, if the policy knew of it, its arrival.
    Admission(JobId),
}

impl Goal {
    pub const END: Self = Self::Event(usize::MAX);
}

#[derive(Debug, Clone)]
pub struct Checkpoint {
    simulator: Simulator,
    /// The index of the event at which it is paused.
    index: usize,
    /// The index of the latest solve, and the plan that it replaced.
    last_solve: usize,
    replaced: Option<Arc<dyn Plan>>,
    /// The most recent intervals that have ended since that solve, for the stepper to show.
    passed: VecDeque<Arc<Layout>>,
}

/// What a replay found.
#[derive(Debug)]
pub struct Replay {
    /// The index of the first of `records`.
    pub(super) first: usize,
    pub(super) records: Vec<Record>,
    /// The segments, each with the index of the event that closed it.
    pub(super) segments: Vec<(usize, Segment)>,
    pub(super) checkpoints: Vec<Checkpoint>,
    pub(super) last: Checkpoint,
}

impl Replay {
    /// The run where the replay stopped.
    pub fn into_last(self) -> Checkpoint {
        self.last
    }

    pub fn events(&self) -> impl Iterator<Item = &Event> {
        self.records.iter().map(|record| &record.event)
    }

    /// Starts a run, and goes on to `goal`.
    pub fn from_start(
        start: impl FnOnce() -> Result<(Simulator, Event), RunError>,
        goal: Goal,
        watch: Stopwatch,
        progress: Progress,
    ) -> Result<Self, RunError> {
        let began = watch();
        let (simulator, event) = start()?;
        let elapsed = watch() - began;
        let change = simulator.projected().map(|planned| {
            Box::new(Change {
                before: planned,
                after: planned,
                elapsed,
                ..Change::default()
            })
        });
        let start = Checkpoint {
            simulator,
            index: 0,
            last_solve: 0,
            replaced: None,
            passed: VecDeque::new(),
        };
        let mut replay = start.clone().replay_to(goal, watch, progress)?;
        replay.first = 0;
        replay.records.insert(
            0,
            Record {
                event,
                change,
                freed: Vec::new(),
                spared: 0.0,
            },
        );
        replay.checkpoints.insert(0, start);
        Ok(replay)
    }
}

impl Checkpoint {
    /// How many past intervals stay on show, and how far ahead freed slots are looked for.
    const INTERVALS_KEPT: usize = 32;
    /// Going back replays from a checkpoint: one at each solve, and at least this often.
    const CHECKPOINT_EVERY: usize = 64;
    /// Checkpoints of many tasks are spaced so that copying costs about this many tasks for each event.
    const TASKS_PER_EVENT: usize = 8;

    pub fn simulator(&self) -> &Simulator {
        &self.simulator
    }

    pub fn index(&self) -> usize {
        self.index
    }

    pub fn last_solve(&self) -> usize {
        self.last_solve
    }

    pub fn replaced(&self) -> Option<&dyn Plan> {
        self.replaced.as_deref()
    }

    pub fn passed(&self) -> &VecDeque<Arc<Layout>> {
        &self.passed
    }

    /// The same checkpoint in a run whose unfinished jobs have other values of γ.
    #[must_use]
    pub fn with_workload(mut self, workload: Arc<Workload>) -> Self {
        self.simulator.set_workload(workload);
        self
    }

    pub fn replay_to(
        mut self,
        goal: Goal,
        watch: Stopwatch,
        progress: Progress,
    ) -> Result<Replay, RunError> {
        let first = self.index + 1;
        let mut records = Vec::new();
        let mut segments = Vec::new();
        let mut checkpoints = Vec::new();
        let mut closed = Vec::new();
        let mut thinned = Self::CHECKPOINT_EVERY;
        // A policy without a plan has state for every task, which would be slow to copy often.
        let tasks = self.simulator.workload().scenario().tasks.len();
        let every = match self.simulator.plan() {
            Some(_) => Self::CHECKPOINT_EVERY,
            None => Self::CHECKPOINT_EVERY.max(tasks / Self::TASKS_PER_EVENT),
        };
        while !self.is_at(goal, &records) {
            let Some(record) = self.step(watch, &mut closed)? else {
                break;
            };
            segments.extend(closed.drain(..).map(|segment| (self.index, segment)));
            if record.change.is_some() || self.index.is_multiple_of(every) {
                checkpoints.push(self.clone());
                if checkpoints.len() > 2 * thinned {
                    thin(&mut checkpoints, self.index);
                    thinned = checkpoints.len();
                }
            }
            records.push(record);
            if !progress(self.simulator.progress()) {
                return Err(RunError::Cancelled);
            }
        }
        Ok(Replay {
            first,
            records,
            segments,
            checkpoints,
            last: self,
        })
    }

    fn is_at(&mut self, goal: Goal, records: &[Record]) -> bool {
        let now = self.simulator.now();
        let mut this_instant = records
            .iter()
            .rev()
            .map(|record| &record.event)
            .take_while(|event| event.time == now);
        let latest = records.last().map(|record| &record.event.kind);
        match goal {
            Goal::Event(index) => self.index >= index,
            Goal::Time(time) => now >= time,
            Goal::NextSolve if self.simulator.plan().is_none() => {
                matches!(latest, Some(Kind::Completion { .. } | Kind::Miss { .. }))
            }
            Goal::NextSolve => matches!(latest, Some(Kind::Solve { .. } | Kind::Rejection { .. })),
            Goal::Finish(wanted) => {
                !self.simulator.may_solve()
                    && this_instant.any(
                        |event| matches!(event.kind, Kind::Completion { job, .. } if job == wanted),
                    )
            }
            Goal::Admission(wanted) => match latest {
                Some(
                    Kind::Solve {
                        cause: Cause::Admission(job),
                        ..
                    }
                    | Kind::Rejection { job, .. },
                ) => *job == wanted,
                Some(Kind::Arrival(jobs)) => jobs.contains(&wanted) && !self.simulator.may_solve(),
                _ => false,
            },
        }
    }

    fn step(
        &mut self,
        watch: Stopwatch,
        closed: &mut Vec<Segment>,
    ) -> Result<Option<Record>, RunError> {
        let before = self.simulator.may_solve().then(|| self.simulator.clone());
        let interval = self.simulator.plan().map(|plan| Arc::clone(plan.layout()));
        let began = watch();
        let Some(event) = self.simulator.step(closed)? else {
            return Ok(None);
        };
        let elapsed = watch() - began;
        self.index += 1;
        let mut record = Record {
            event,
            change: None,
            freed: Vec::new(),
            spared: 0.0,
        };
        match (&record.event.kind, before) {
            (Kind::Solve { .. }, Some(before)) => {
                record.change = change(&before, &self.simulator, elapsed).map(Box::new);
                self.last_solve = self.index;
                self.replaced = before.plan().map(Plan::snapshot);
                self.passed.clear();
            }
            (Kind::Boundary { .. }, _) => {
                if self.passed.len() == Self::INTERVALS_KEPT {
                    self.passed.pop_front();
                }
                self.passed.extend(interval);
            }
            (
                &Kind::Completion {
                    job,
                    freed: freed @ 1..,
                    ..
                },
                _,
            ) => {
                if let Some(plan) = self.simulator.plan() {
                    record.freed = Self::slots_left(plan, job, freed);
                    record.spared = self
                        .simulator
                        .workload()
                        .timebase()
                        .unscale(plan.energy_of(job));
                }
            }
            _ => {}
        }
        Ok(Some(record))
    }

    /// The slots in which the plan has `time` left for the job.
    fn slots_left(plan: &dyn Plan, job: JobId, mut time: Ticks) -> Vec<Segment> {
        let now = plan.now();
        let mut forecast = plan.forecast().take(Self::INTERVALS_KEPT);
        let mut slots = Vec::new();
        while time > 0
            && let Some(layout) = forecast.next()
        {
            for slot in layout.segments(now).filter(|slot| slot.job == job) {
                time -= slot.end - slot.start;
                slots.push(slot);
            }
        }
        slots
    }
}

fn change(before: &Simulator, after: &Simulator, elapsed: Duration) -> Option<Change> {
    /// A smaller relative change of speed would not show in the digits that are printed.
    const NOTICEABLE: f64 = 1e-3;
    let old = before.plan()?;
    let new = after.plan()?;
    let speeds = new.jobs_at_hand().into_iter().filter_map(|job| {
        Some(SpeedChange {
            job,
            from: old.mean_speed(job)?,
            to: new.mean_speed(job)?,
        })
    });
    let (mut slowed, hastened): (Vec<_>, Vec<_>) = speeds
        .filter(|speed| (speed.from - speed.to).abs() > NOTICEABLE * speed.from)
        .partition(|speed| speed.to < speed.from);
    slowed.sort_by(|a, b| (a.to / a.from).total_cmp(&(b.to / b.from)));
    Some(Change {
        before: before.projected()?,
        after: after.projected()?,
        slowed: slowed.iter().take(3).copied().collect(),
        slowed_count: slowed.len(),
        hastened_count: hastened.len(),
        elapsed,
    })
}

/// Drops checkpoints that are much closer to the one before than they are to `cursor`.
pub(super) fn thin(checkpoints: &mut Vec<Checkpoint>, cursor: usize) {
    /// The gap between checkpoints is at least their distance from the cursor over this.
    const DENSITY: usize = 32;
    let mut kept = None;
    checkpoints.retain(|checkpoint| {
        let keep = kept.is_none_or(|kept| {
            (checkpoint.index() - kept) * DENSITY >= checkpoint.index().abs_diff(cursor)
        });
        if keep {
            kept = Some(checkpoint.index());
        }
        keep
    });
}
