//! The standing plan, and how far each job has got along it.
//!
//! A plan knows nothing of γ. It is cheap to copy: partitions are shared, and only the jobs that
//! have arrived or that a re-solve has touched have state of their own.

use std::ops::Range;
use std::sync::Arc;

use super::belief::Beliefs;
use super::core_order::CoreOrder;
use super::job_state::{JobState, find};
use super::layout::lay_out;
use super::setup::Setup;
use super::timetable::Timetable;
use crate::model::{JobId, Ticks, is_clearly_less};
use crate::order::{Layout, Slot};
use crate::partition::{Allotment, Interval, Partition, Solver, Window};
use crate::simulator::{Extent, Plan, Posed, SleepChoice, View};

/// The first plan's figures for each job, which hold until the job becomes live.
#[derive(Debug, Default)]
pub(super) struct Allotted {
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
pub struct StandingPlan {
    pub(super) setup: Arc<Setup>,
    pub(super) allotted: Arc<Allotted>,
    pub(super) beliefs: Option<Beliefs>,
    /// The tasks whose beliefs have changed since the last re-solve.
    pub(super) relearned: Vec<u32>,
    /// The current interval and the next few, once a re-solve has been incremental.
    pub(super) window: Window,
    /// Jobs from this one on have not joined the window yet.
    pub(super) next_in_window: JobId,
    /// When the window was last told of the jobs' progress.
    pub(super) updated_at: Ticks,
    /// The intervals after the window, as a stack. On top is the rest of the latest partition, and
    /// below it the parts of earlier ones that it did not replace.
    pub(super) ahead: Vec<(Arc<Partition>, Range<usize>)>,
    /// Where switching has a cost, the intervals are laid out in advance, and are here instead.
    pub(super) timetable: Option<Timetable>,
    /// The *live* jobs, in order: those that have arrived, or arrive within a re-solve's window.
    pub(super) live: Vec<JobState>,
    /// Jobs from this one on are not live yet.
    pub(super) next_job: JobId,
    pub(super) now: Ticks,
    pub(super) layout: Arc<Layout>,
    /// For each core, its slots in `layout` that have not ended.
    pub(super) queues: Vec<Range<usize>>,
    pub(super) core_order: CoreOrder,
    pub(super) fallbacks: usize,
}

impl StandingPlan {
    pub fn job(&self, job: JobId) -> Option<&JobState> {
        find(&self.live, job).map(|index| &self.live[index])
    }

    pub(super) fn job_mut(&mut self, job: JobId) -> Option<&mut JobState> {
        find(&self.live, job).map(|index| &mut self.live[index])
    }

    /// The slot that the core is in or waits for.
    pub(super) fn next_slot(&self, core: usize) -> Option<&Slot> {
        self.layout.slots[self.queues[core].clone()].first()
    }

    /// The current interval's slots that have not ended.
    pub(super) fn slots_left(&self) -> impl Iterator<Item = &Slot> {
        self.queues
            .iter()
            .flat_map(|queue| &self.layout.slots[queue.clone()])
    }

    /// What each slot that has not ended gives its job, with the job's index in `live`.
    pub(super) fn current_allotments(&self) -> impl Iterator<Item = (usize, Allotment)> {
        self.slots_left().map(|slot| {
            let time = slot.end - slot.start.max(self.now);
            let processor = self.setup.platform.processor(self.layout.cores[slot.chunk]);
            (slot.owner, Allotment::at(time, slot.speed, processor))
        })
    }

    /// What is planned for the live jobs that are `wanted`.
    fn energy_left(&self, wanted: impl Fn(&JobState) -> bool) -> f64 {
        let mut left: Vec<Allotment> = self.live.iter().map(|live| live.fixed).collect();
        self.current_allotments()
            .for_each(|(owner, allotment)| left[owner] = left[owner] + allotment);
        let energy = |(live, left): (&JobState, Allotment)| {
            if self.timetable.is_some() {
                return left.energy;
            }
            self.setup.planner.energy(
                &live.work(),
                Allotment {
                    time: live.time,
                    ..left
                },
            )
        };
        // Adding 0 turns the −0 of an empty sum into 0.
        self.live
            .iter()
            .zip(left)
            .filter(|(live, _)| wanted(live))
            .map(energy)
            .sum::<f64>()
            + 0.0
    }

    pub(super) fn intervals_ahead(&self) -> impl Iterator<Item = Interval<'_>> {
        self.ahead
            .iter()
            .rev()
            .flat_map(|(partition, rest)| rest.clone().map(|index| partition.interval(index)))
    }

    /// When each interval after the current one starts.
    pub(super) fn starts_ahead(&self) -> impl Iterator<Item = Ticks> {
        let laid_out = self
            .timetable
            .iter()
            .flat_map(|timetable| timetable.layouts_after(self.layout.end));
        self.intervals_ahead()
            .map(|next| next.start)
            .chain(laid_out.map(|next| next.start))
    }

    pub(super) fn discard_intervals(&mut self, mut count: usize) {
        while let Some((_, rest)) = self.ahead.last_mut() {
            if count < rest.len() {
                rest.start += count;
                return;
            }
            count -= rest.len();
            self.ahead.pop();
        }
    }

    /// Makes live the announced jobs that arrive before `end`.
    pub(super) fn wake_jobs(&mut self, end: Ticks) {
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

    pub(super) fn take_interval(&mut self) -> Option<(Arc<Partition>, usize)> {
        let (partition, rest) = self.ahead.last()?;
        let next = (Arc::clone(partition), rest.clone().next()?);
        self.discard_intervals(1);
        Some(next)
    }

    /// Makes the next interval the current one.
    pub(super) fn open_interval(&mut self) {
        self.live.retain(|live| {
            let stays = live.time > 0;
            live.node
                .filter(|_| !stays)
                .into_iter()
                .for_each(|node| self.window.remove_job(node));
            stays
        });
        if let Some(timetable) = &self.timetable {
            let next = timetable
                .layouts_after(self.now)
                .next()
                .map(|next| Layout::clone(next));
            return self.follow_laid_out(next);
        }
        self.window.pop_interval();
        if self.window.intervals() > 0 {
            self.merge_intervals();
            return self.lay_out_window();
        }
        let next = self.take_interval();
        self.follow(
            next.as_ref()
                .map(|(partition, index)| partition.interval(*index)),
        );
    }

    /// Lays out the interval, or the endless one after the last, and queues its slots.
    pub(super) fn follow(&mut self, interval: Option<Interval>) {
        let layout = interval.map(|interval| {
            self.wake_jobs(interval.end);
            lay_out(&self.setup, interval, &mut self.live, &self.core_order)
        });
        self.queue(layout);
    }

    /// As [`Self::follow`], for an interval of the timetable, without the slots of jobs that are gone.
    fn follow_laid_out(&mut self, mut layout: Option<Layout>) {
        if let Some(layout) = &mut layout {
            self.wake_jobs(layout.end);
            layout.slots.retain_mut(|slot| {
                let Some(owner) = find(&self.live, slot.job) else {
                    return false;
                };
                let processor = self.setup.platform.processor(layout.cores[slot.chunk]);
                self.live[owner].fixed = self.live[owner].fixed
                    - Allotment::at(slot.end - slot.start, slot.speed, processor);
                slot.owner = owner;
                true
            });
        }
        self.queue(layout);
    }

    /// Takes each job's progress from the simulator. Starts set a job back, and a clock that is faster
    /// than the timetable needs puts it ahead.
    pub(super) fn take_progress(&mut self, view: &View) {
        if self.timetable.is_some() {
            for live in self
                .live
                .iter_mut()
                .filter(|live| !live.finished && live.core.is_some())
            {
                live.done = view.done(live.job);
            }
        }
    }

    fn queue(&mut self, layout: Option<Layout>) {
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
    pub(super) fn advance(&mut self, until: Ticks, mut ran: impl FnMut(&JobState)) {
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

impl Plan for StandingPlan {
    fn snapshot(&self) -> Arc<dyn Plan> {
        Arc::new(self.clone())
    }

    fn now(&self) -> Ticks {
        self.now
    }

    fn solver(&self) -> Solver {
        self.setup.solver
    }

    fn gap(&self) -> Option<f64> {
        self.allotted.gap
    }

    fn program(&self, extent: Extent) -> Option<Posed> {
        match &self.timetable {
            Some(timetable) => {
                let (draft, end) = timetable.latest_draft()?;
                draft.pose(extent, end, self)
            }
            None => self.pose(extent, Ticks::MAX, self),
        }
    }

    fn is_pinned(&self) -> bool {
        self.timetable
            .as_ref()
            .is_some_and(|timetable| timetable.latest_draft().is_none())
    }

    fn fallbacks(&self) -> usize {
        self.fallbacks
    }

    fn held_at(&self) -> Option<f64> {
        self.setup.speeds.held_at
    }

    fn sleep_choice(&self) -> Option<SleepChoice> {
        self.setup.can_sleep().then(|| SleepChoice {
            cores: self.core_order.counts(&self.setup, self.now).to_vec(),
            races: self.setup.speeds.races,
        })
    }

    fn layout(&self) -> &Arc<Layout> {
        &self.layout
    }

    fn energy(&self) -> f64 {
        self.energy_left(|live| !live.finished) + self.allotted.energy_from[self.next_job]
    }

    fn energy_of(&self, job: JobId) -> f64 {
        self.energy_left(|live| live.job == job)
    }

    fn work_left(&self, job: JobId) -> f64 {
        match self.job(job) {
            Some(live) => live.left(),
            None if job >= self.next_job && self.setup.jobs[job].announced => {
                self.setup.jobs[job].wcet
            }
            None => 0.0,
        }
    }

    fn freed_by(&self, job: JobId) -> Ticks {
        let early = self
            .job(job)
            .filter(|live| is_clearly_less(live.done, live.wcet));
        early.map_or(0, |live| live.time)
    }

    fn mean_speed(&self, job: JobId) -> Option<f64> {
        let waiting = || {
            (job >= self.next_job && self.setup.jobs[job].announced)
                .then(|| self.allotted.allotments[job].time)
        };
        let time = self.job(job).map(|live| live.time).or_else(waiting)?;
        Some(self.work_left(job) / time.max(1) as f64)
    }

    fn jobs_at_hand(&self) -> Vec<JobId> {
        self.live
            .iter()
            .filter(|live| !live.finished)
            .map(|live| live.job)
            .collect()
    }

    fn belief(&self, task: u32) -> Option<&[f64]> {
        Some(self.beliefs.as_ref()?.samples(task))
    }

    fn has_overrun(&self, job: JobId) -> bool {
        self.job(job).is_some_and(|live| live.has_overrun)
    }

    fn forecast(&self) -> Box<dyn Iterator<Item = Arc<Layout>>> {
        let mut plan = self.clone();
        if let Some(model) = self
            .setup
            .window_model()
            .filter(|_| plan.window.intervals() > 0)
        {
            plan.window.settle_prices();
            Arc::make_mut(&mut plan.layout).price =
                plan.window.partition(0..1, model).interval(0).price;
        }
        let mut current = true;
        Box::new(std::iter::from_fn(move || {
            if !std::mem::take(&mut current) && !plan.layout.is_endless() {
                plan.advance(plan.layout.end, |_| {});
                plan.open_interval();
            }
            (!plan.layout.is_endless()).then(|| Arc::clone(&plan.layout))
        }))
    }
}
