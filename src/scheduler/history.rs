//! Everything that is known of a run so far, and a cursor in it.
//!
//! The machine is deterministic, so going back means replaying from an earlier checkpoint.
//! Checkpoints thin out with distance from the cursor, so their number grows only logarithmically.

use std::sync::Arc;

use super::{Goal, JobOutcome, Kind, Leg, Machine, Moment, Plan, Record, Segment};
use crate::model::{JobId, Ticks, Workload, tolerance};

#[derive(Debug)]
pub struct History {
    current: Moment,
    /// These three reach as far as the run has ever been stepped, which may be past the cursor.
    records: Vec<Record>,
    /// For each core, in order; each with the index of the event that closed it.
    segments: Vec<Vec<(usize, Segment)>>,
    /// For each job, the index of the event that settled it.
    settled: Vec<Option<usize>>,
    /// In order, from the first event.
    checkpoints: Vec<Moment>,
}

impl History {
    /// From [`Leg::from_start`].
    pub fn new(leg: Leg) -> Self {
        let current = leg.arrival.clone();
        let mut history = Self {
            current,
            records: Vec::new(),
            segments: Vec::new(),
            settled: Vec::new(),
            checkpoints: Vec::new(),
        };
        history.branch(leg);
        history
    }

    pub fn current(&self) -> &Moment {
        &self.current
    }

    pub fn machine(&self) -> &Machine {
        self.current.machine()
    }

    pub fn workload(&self) -> &Arc<Workload> {
        self.machine().workload()
    }

    /// The events up to the cursor, which is the last.
    pub fn records(&self) -> &[Record] {
        &self.records[..=self.current.index()]
    }

    /// What had become of the job by the cursor.
    pub fn job_outcome(&self, job: JobId) -> Option<JobOutcome> {
        let event = &self.records().get(self.settled[job]?)?.event;
        Some(if matches!(event.kind, Kind::Rejection { .. }) {
            JobOutcome::Rejected
        } else {
            JobOutcome::Finished(event.time)
        })
    }

    /// What the core has run by the cursor, from the first segment that ends after `from`.
    pub fn segments(&self, core: usize, from: Ticks) -> impl Iterator<Item = &Segment> {
        let closed = &self.segments[core];
        let closed = &closed[..closed.partition_point(|(index, _)| *index <= self.current.index())];
        let closed = closed[closed.partition_point(|(_, segment)| segment.end <= from)..].iter();
        let open = self
            .machine()
            .running()
            .filter(move |open| open.core == core && open.end > from.max(open.start));
        closed.map(|(_, segment)| segment).chain(open)
    }

    /// What the job has run by the cursor, core by core.
    pub fn segments_of(&self, job: JobId) -> impl Iterator<Item = Segment> {
        let window = self.workload().jobs()[job];
        let lanes = (0..self.segments.len()).flat_map(move |core| {
            self.segments(core, window.arrival)
                .take_while(move |ran| ran.start < window.due)
        });
        lanes.filter(move |ran| ran.job == job).copied()
    }

    pub fn first_plan(&self) -> &Plan {
        self.checkpoints[0].machine().plan()
    }

    /// The best place from which to travel to `goal`.
    pub fn departure(&self, goal: Goal) -> Moment {
        let Goal::Event(index) = goal else {
            return self.current.clone();
        };
        let candidates = self
            .checkpoints
            .iter()
            .chain([&self.current])
            .filter(|moment| moment.index() <= index);
        let nearest = candidates
            .max_by_key(|moment| moment.index())
            .unwrap_or(&self.current);
        nearest.clone().with_workload(Arc::clone(self.workload()))
    }

    /// The latest checkpoint at which `job` was still short of `work`. Up to there, the run is the
    /// same for any γ that gives the job at least that much.
    pub fn departure_before(&self, job: JobId, work: f64) -> Moment {
        let settled = self.settled[job].unwrap_or(usize::MAX);
        let unaffected = |moment: &&Moment| {
            let done = moment
                .machine()
                .plan()
                .job(job)
                .map_or(0.0, |live| live.done);
            moment.index() <= self.current.index()
                && moment.index() < settled
                && done < work - 2.0 * tolerance(work)
        };
        self.checkpoints
            .iter()
            .rfind(unaffected)
            .unwrap_or(&self.checkpoints[0])
            .clone()
    }

    /// Moves the cursor to where `leg` ended, and learns whatever it saw for the first time.
    pub fn follow(&mut self, leg: Leg) {
        let known = self.records.len();
        let mut fresh = leg.records;
        fresh.drain(..(known - leg.first).min(fresh.len()));
        for (index, record) in (known..).zip(&fresh) {
            if let Kind::Completion { job, .. } | Kind::Rejection { job, .. } = record.event.kind {
                self.settled[job] = Some(index);
            }
        }
        // The longer list takes in the shorter, so that a journey to the end is never held twice.
        if fresh.len() > known {
            fresh.splice(..0, std::mem::take(&mut self.records));
            self.records = fresh;
        } else {
            self.records.extend(fresh);
        }
        for closed in leg
            .segments
            .into_iter()
            .filter(|(index, _)| *index >= known)
        {
            self.segments[closed.1.core].push(closed);
        }
        self.current = leg.arrival;
        self.checkpoints.extend(leg.checkpoints);
        self.checkpoints.sort_by_key(Moment::index);
        self.checkpoints.dedup_by_key(|moment| moment.index());
        thin(&mut self.checkpoints, self.current.index());
    }

    /// As [`Self::follow`], for a leg that takes another course than the run did before.
    pub fn branch(&mut self, leg: Leg) {
        let workload = leg.arrival.machine().workload();
        self.segments.resize(workload.cores(), Vec::new());
        self.settled.resize(workload.jobs().len(), None);
        self.records.truncate(leg.first);
        self.checkpoints.retain(|moment| moment.index() < leg.first);
        for closed in &mut self.segments {
            closed.truncate(closed.partition_point(|(index, _)| *index < leg.first));
        }
        self.settled
            .iter_mut()
            .for_each(|settled| _ = settled.take_if(|index| *index >= leg.first));
        self.follow(leg);
    }
}

/// Drops checkpoints that are much closer to the one before than they are to `cursor`.
pub(super) fn thin(checkpoints: &mut Vec<Moment>, cursor: usize) {
    const DENSITY: usize = 32;
    let mut kept = None;
    checkpoints.retain(|moment| {
        let keep = kept.is_none_or(|kept| {
            (moment.index() - kept) * DENSITY >= moment.index().abs_diff(cursor)
        });
        if keep {
            kept = Some(moment.index());
        }
        keep
    });
}
