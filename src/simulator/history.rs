//! Everything that is known of a run so far, and a cursor in it.
//!
//! The simulator is deterministic, so going back means replaying from an earlier checkpoint.
//! Checkpoints thin out with distance from the cursor, so their number grows only logarithmically.

use std::sync::Arc;

use super::checkpoint::{Checkpoint, Goal, Record, Replay, thin};
use super::clock::ClockChange;
use super::engine::Simulator;
use super::event::{JobOutcome, Kind};
use super::plan::Plan;
use super::starts::Starts;
use crate::model::{JobId, Sleep, Ticks, Workload, is_clearly_less};
use crate::order::Segment;

#[derive(Debug)]
pub struct History {
    current: Checkpoint,
    /// The events. They, the segments and the sleeps reach as far as the run has ever been stepped,
    /// which may be past the cursor.
    records: Vec<Record>,
    /// Each core's segments in order, each with the index of the event that closed it.
    segments: Vec<Vec<(usize, Segment)>>,
    /// Each core's sleeps, in the same form.
    sleeps: Vec<Vec<(usize, Sleep)>>,
    /// For the first core of each clock, its changes; each with the index of the event that began it.
    clock_changes: Vec<Vec<(usize, ClockChange)>>,
    /// Of all the `segments`.
    starts: Starts,
    /// For each job, the index of the event that settled it.
    settled: Vec<Option<usize>>,
    /// The places to replay from, in order. The first is at the first event.
    checkpoints: Vec<Checkpoint>,
}

impl History {
    /// From [`Replay::from_start`].
    pub fn new(replay: Replay) -> Self {
        let current = replay.last.clone();
        let mut history = Self {
            current,
            records: Vec::new(),
            segments: Vec::new(),
            sleeps: Vec::new(),
            clock_changes: Vec::new(),
            starts: Starts::default(),
            settled: Vec::new(),
            checkpoints: Vec::new(),
        };
        history.branch(replay);
        history
    }

    pub fn current(&self) -> &Checkpoint {
        &self.current
    }

    pub fn simulator(&self) -> &Simulator {
        self.current.simulator()
    }

    pub fn workload(&self) -> &Arc<Workload> {
        self.simulator().workload()
    }

    /// The events up to the cursor, which is the last.
    pub fn records(&self) -> &[Record] {
        &self.records[..=self.current.index()]
    }

    /// What had become of the job by the cursor.
    pub fn job_outcome(&self, job: JobId) -> Option<JobOutcome> {
        let event = &self.records().get(self.settled[job]?)?.event;
        event
            .settles(self.workload().jobs())
            .map(|(_, job_outcome)| job_outcome)
    }

    /// Whether the job had missed its deadline by the cursor.
    pub fn has_missed(&self, job: JobId) -> bool {
        self.simulator().is_late(job) || self.job_outcome(job).is_some_and(JobOutcome::is_miss)
    }

    /// What the core has run by the cursor, from the first segment that ends after `from`.
    pub fn segments(&self, core: usize, from: Ticks) -> impl Iterator<Item = &Segment> {
        let closed = &self.segments[core];
        let closed = &closed[..closed.partition_point(|(index, _)| *index <= self.current.index())];
        let closed = closed[closed.partition_point(|(_, segment)| segment.end <= from)..].iter();
        let open = self
            .simulator()
            .running()
            .filter(move |open| open.core == core && open.end > from.max(open.start));
        closed.map(|(_, segment)| segment).chain(open)
    }

    /// The core's sleeps that have begun by the cursor, from the first that ends after `from`.
    pub fn sleeps(&self, core: usize, from: Ticks) -> impl Iterator<Item = &Sleep> {
        let ended = &self.sleeps[core];
        let ended = &ended[..ended.partition_point(|(index, _)| *index <= self.current.index())];
        let ended = ended[ended.partition_point(|(_, sleep)| sleep.end <= from)..].iter();
        let open = self
            .simulator()
            .sleeping()
            .filter(move |open| open.core == core && open.end > from);
        ended.map(|(_, sleep)| sleep).chain(open)
    }

    /// The changes of the core's clock that have begun by the cursor, from the first that ends
    /// after `from`.
    pub fn clock_changes(&self, core: usize, from: Ticks) -> impl Iterator<Item = &ClockChange> {
        let workload = self.workload();
        let all = &self.clock_changes[workload.platform().clock_of(core).start];
        let begun = &all[..all.partition_point(|(index, _)| *index <= self.current.index())];
        let first = begun.partition_point(|(_, change)| change.during(workload).end <= from);
        begun[first..].iter().map(|(_, change)| change)
    }

    /// The time that the core has lost to starts by the cursor, from the first stretch that ends
    /// after `from`.
    pub fn starts(&self, core: usize, from: Ticks) -> impl Iterator<Item = Segment> {
        let now = self.simulator().now();
        let running = self.simulator().running().find(|open| open.core == core);
        let open = running.and_then(|open| self.starts.of_open(self.workload(), open));
        self.starts
            .on(core, from)
            .take_while(move |stretch| stretch.start < now)
            .chain(open)
            .map(move |stretch| Segment {
                end: stretch.end.min(now),
                ..stretch
            })
            .filter(move |stretch| stretch.end > from)
    }

    /// The energy above idle that the work of starts has taken by the cursor.
    pub fn energy_of_starts(&self) -> f64 {
        let simulator = self.simulator();
        self.starts
            .energy_by(self.workload(), simulator.now(), simulator.running())
    }

    /// What the job has run by the cursor, core by core.
    pub fn segments_of(&self, job: JobId) -> impl Iterator<Item = Segment> {
        let times = self.workload().jobs()[job];
        let end = match self.job_outcome(job) {
            Some(JobOutcome::Late(finish)) => finish,
            Some(_) => times.due,
            None => times.due.max(self.simulator().now()),
        };
        let lanes = (0..self.segments.len()).flat_map(move |core| {
            self.segments(core, times.arrival)
                .take_while(move |ran| ran.start < end)
        });
        lanes.filter(move |ran| ran.job == job).copied()
    }

    /// The planned energy that was freed by earlier completions at the same instant as this event.
    pub fn spared_before(&self, index: usize) -> f64 {
        let time = self.records[index].event.time;
        let same_instant = self.records[..index]
            .iter()
            .rev()
            .take_while(|record| record.event.time == time);
        same_instant.map(|record| record.spared).sum::<f64>() + 0.0
    }

    pub fn first_plan(&self) -> Option<&dyn Plan> {
        self.checkpoints[0].simulator().plan()
    }

    /// The first event at or after `time`, which may be behind the cursor.
    pub fn goal_at(&self, time: Ticks) -> Goal {
        match self
            .records
            .partition_point(|record| record.event.time < time)
        {
            index if index < self.records.len() => Goal::Event(index),
            _ => Goal::Time(time),
        }
    }

    /// The best place from which to replay to `goal`.
    pub fn checkpoint_for(&self, goal: Goal) -> Checkpoint {
        let Goal::Event(index) = goal else {
            return self.current.clone();
        };
        let candidates = self
            .checkpoints
            .iter()
            .chain([&self.current])
            .filter(|checkpoint| checkpoint.index() <= index);
        let nearest = candidates
            .max_by_key(|checkpoint| checkpoint.index())
            .unwrap_or(&self.current);
        nearest.clone().with_workload(Arc::clone(self.workload()))
    }

    /// The latest checkpoint at which `job` was still short of `work`. Up to there, the run is the
    /// same for any γ that gives the job at least that much.
    pub fn checkpoint_before(&self, job: JobId, work: f64) -> Checkpoint {
        let settled = self.settled[job].unwrap_or(usize::MAX);
        let unaffected = |checkpoint: &&Checkpoint| {
            let done = checkpoint.simulator().done(job);
            checkpoint.index() <= self.current.index()
                && checkpoint.index() < settled
                && is_clearly_less(done, work)
        };
        self.checkpoints
            .iter()
            .rfind(unaffected)
            .unwrap_or(&self.checkpoints[0])
            .clone()
    }

    /// Moves the cursor to where `replay` ended, and learns whatever it saw for the first time.
    pub fn follow(&mut self, replay: Replay) {
        let known = self.records.len();
        let mut fresh = replay.records;
        fresh.drain(..(known - replay.first).min(fresh.len()));
        for (index, record) in (known..).zip(&fresh) {
            record
                .event
                .ended_sleeps()
                .for_each(|sleep| self.sleeps[sleep.core].push((index, sleep)));
            if let Kind::Switch { clock_changes, .. } = &record.event.kind {
                for &change in clock_changes {
                    self.clock_changes[change.core].push((index, change));
                }
            }
            if let Some((job, _)) = record
                .event
                .settles(replay.last.simulator().workload().jobs())
            {
                self.settled[job] = Some(index);
            }
        }
        // The shorter list is moved into the longer, so that a long replay is never held twice in memory.
        if fresh.len() > known {
            fresh.splice(..0, std::mem::take(&mut self.records));
            self.records = fresh;
        } else {
            self.records.extend(fresh);
        }
        for closed in replay
            .segments
            .into_iter()
            .filter(|(index, _)| *index >= known)
        {
            self.starts
                .add(replay.last.simulator().workload(), &closed.1);
            self.segments[closed.1.core].push(closed);
        }
        self.current = replay.last;
        self.checkpoints.extend(replay.checkpoints);
        self.checkpoints.sort_by_key(Checkpoint::index);
        self.checkpoints
            .dedup_by_key(|checkpoint| checkpoint.index());
        thin(&mut self.checkpoints, self.current.index());
    }

    /// As [`Self::follow`], for a replay that takes another course than the run did before.
    pub fn branch(&mut self, replay: Replay) {
        let workload = replay.last.simulator().workload();
        self.segments.resize(workload.cores(), Vec::new());
        self.sleeps.resize(workload.cores(), Vec::new());
        for ended in &mut self.sleeps {
            ended.truncate(ended.partition_point(|(index, _)| *index < replay.first));
        }
        self.clock_changes.resize(workload.cores(), Vec::new());
        for begun in &mut self.clock_changes {
            begun.truncate(begun.partition_point(|(index, _)| *index < replay.first));
        }
        self.settled.resize(workload.jobs().len(), None);
        self.records.truncate(replay.first);
        self.checkpoints
            .retain(|checkpoint| checkpoint.index() < replay.first);
        for closed in &mut self.segments {
            closed.truncate(closed.partition_point(|(index, _)| *index < replay.first));
        }
        let mut kept: Vec<&Segment> = Vec::new();
        if !workload.switching().is_empty() {
            kept.extend(self.segments.iter().flatten().map(|(_, segment)| segment));
            kept.sort_by_key(|segment| segment.start);
        }
        self.starts = Starts::of(workload, kept);
        self.settled
            .iter_mut()
            .for_each(|settled| _ = settled.take_if(|index| *index >= replay.first));
        self.follow(replay);
    }
}
