//! How far a plan has got: each live job's progress, what is believed of it, and the interval that
//! is running. Whatever comes after that interval is the plan's future.
//!
//! Only the jobs that have arrived, or that a re-solve has touched, have state of their own. So a
//! copy costs the same for any horizon.

use std::ops::Range;
use std::sync::Arc;

use super::belief::Beliefs;
use super::core_order::CoreOrder;
use super::job_state::{JobState, find};
use super::plan::StandingPlan;
use super::setup::Setup;
use crate::model::{JobId, Ticks};
use crate::order::{Layout, Slot};
use crate::partition::{Allotment, Demand, WarmStart};
use crate::simulator::{Candidate, SolveTally};

/// The first plan's figures for each job, which hold until the job becomes live.
#[derive(Debug, Default)]
pub struct Allotted {
    pub allotments: Vec<Allotment>,
    /// For each job, the planned energy of it and of all later jobs. One more entry, 0, ends the list.
    pub energy_from: Vec<f64>,
    /// See [`crate::partition::SolverStats::gap`].
    pub gap: Option<f64>,
}

impl Allotted {
    /// `jobs` is their number, and `planned` has each announced one's allotment and energy.
    pub fn new(
        jobs: usize,
        planned: impl Iterator<Item = (JobId, Allotment, f64)>,
        gap: Option<f64>,
    ) -> Self {
        let (mut allotments, mut energy_from) =
            (vec![Allotment::default(); jobs], vec![0.0; jobs + 1]);
        for (job, allotment, energy) in planned {
            (allotments[job], energy_from[job]) = (allotment, energy);
        }
        for job in (0..jobs).rev() {
            energy_from[job] += energy_from[job + 1];
        }
        Self {
            allotments,
            energy_from,
            gap,
        }
    }
}

#[derive(Debug, Clone)]
pub struct Present {
    pub setup: Arc<Setup>,
    pub now: Ticks,
    /// The *live* jobs, in order: those that have arrived, or arrive within a re-solve's window.
    pub live: Vec<JobState>,
    /// Jobs from this one on are not live yet.
    pub next_job: JobId,
    pub allotted: Arc<Allotted>,
    pub beliefs: Option<Beliefs>,
    /// The tasks whose beliefs have changed since the last re-solve.
    pub relearned: Vec<u32>,
    /// The current interval.
    pub layout: Arc<Layout>,
    /// For each core, its slots in `layout` that have not ended.
    pub queues: Vec<Range<usize>>,
    pub core_order: CoreOrder,
    pub candidates: Arc<[Candidate]>,
    /// The linear program's first plan, if another candidate did better. Its program can still be exported.
    pub beaten: Option<Arc<StandingPlan>>,
    pub tally: SolveTally,
    /// What the last re-solve left for the next.
    pub warm_start: Arc<WarmStart>,
}

impl Present {
    /// Time 0, with nothing planned.
    pub fn new(setup: Arc<Setup>) -> Self {
        Self {
            now: 0,
            live: Vec::new(),
            next_job: 0,
            allotted: Arc::default(),
            beliefs: setup.beliefs.clone(),
            relearned: Vec::new(),
            layout: Arc::new(Layout::endless(0, setup.cores)),
            queues: vec![0..0; setup.cores],
            core_order: CoreOrder::new(&setup),
            candidates: Arc::default(),
            beaten: None,
            tally: SolveTally::default(),
            warm_start: Arc::default(),
            setup,
        }
    }

    pub fn job(&self, job: JobId) -> Option<&JobState> {
        find(&self.live, job).map(|index| &self.live[index])
    }

    pub fn job_mut(&mut self, job: JobId) -> Option<&mut JobState> {
        find(&self.live, job).map(|index| &mut self.live[index])
    }

    pub fn is_unfinished(&self, job: usize) -> bool {
        self.job(job)
            .map_or(job >= self.next_job, |state| !state.finished)
    }

    /// The slot that the core is in or waits for.
    pub fn next_slot(&self, core: usize) -> Option<&Slot> {
        self.layout.slots[self.queues[core].clone()].first()
    }

    /// The current interval's slots that have not ended.
    pub fn slots_left(&self) -> impl Iterator<Item = &Slot> {
        self.queues
            .iter()
            .flat_map(|queue| &self.layout.slots[queue.clone()])
    }

    /// What each slot that has not ended gives its job, with the job's index in `live`.
    pub fn current_allotments(&self) -> impl Iterator<Item = (usize, Allotment)> {
        self.slots_left().map(|slot| {
            let time = slot.end - slot.start.max(self.now);
            let processor = self.setup.platform.processor(self.layout.cores[slot.chunk]);
            (slot.owner, Allotment::at(time, slot.speed, processor))
        })
    }

    /// Makes live the announced jobs that arrive before `end`.
    pub fn wake_jobs(&mut self, end: Ticks) {
        while let Some(job) = self
            .setup
            .jobs
            .get(self.next_job)
            .filter(|job| job.arrival < end)
        {
            if job.announced {
                self.live.push(JobState::new(
                    self.next_job,
                    &self.setup,
                    self.allotted.allotments[self.next_job],
                ));
            }
            self.next_job += 1;
        }
    }

    /// The demand of a job from now until `end`, as if it had no plan.
    pub fn demand(&self, live: &JobState, end: Ticks) -> Demand {
        let job = &self.setup.jobs[live.job];
        Demand {
            // A job that an earlier, wider window made live may arrive after this one ends.
            from: job.arrival.clamp(self.now, end),
            until: job.due.min(end),
            work: live.work(),
            ..Demand::new(live.job, job)
        }
    }

    /// Makes this interval the current one. With none, the plan has ended.
    pub fn queue(&mut self, layout: Option<Layout>) {
        self.layout =
            Arc::new(layout.unwrap_or_else(|| Layout::endless(self.now, self.setup.cores)));
        self.queues.fill(0..0);
        let mut start = 0;
        for chunk in self.layout.slots.chunk_by(|a, b| a.chunk == b.chunk) {
            self.queues[self.layout.cores[chunk[0].chunk]] = start..start + chunk.len();
            start += chunk.len();
        }
    }

    /// Follows the current interval's slots until `until`, and tells `ran` of each unfinished job
    /// that runs.
    pub fn advance(&mut self, until: Ticks, mut ran: impl FnMut(&JobState)) {
        for (core, queue) in self.queues.iter_mut().enumerate() {
            while let Some(slot) = self.layout.slots[queue.clone()]
                .first()
                .filter(|slot| slot.start < until)
            {
                let end = slot.end.min(until);
                let time = end - slot.start.max(self.now);
                let live = &mut self.live[slot.owner];
                live.done += time as f64 * slot.speed;
                live.time -= time;
                if end >= live.ran_until {
                    (live.core, live.ran_until, live.speed) = (Some(core), end, slot.speed);
                }
                if !live.finished {
                    ran(live);
                    self.core_order
                        .busy_until
                        .get_mut(core)
                        .into_iter()
                        .for_each(|until| *until = end);
                }
                if slot.end > until {
                    break;
                }
                queue.start += 1;
            }
        }
        self.now = until;
    }
}
