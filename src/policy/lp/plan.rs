//! The standing plan, and how far each job has got along it.
//!
//! A plan knows nothing of γ. It is cheap to copy: partitions are shared, and only the jobs that
//! have arrived or that a re-solve has touched have state of their own.

use std::ops::Range;
use std::sync::Arc;

use super::job_state::{JobState, find};
use super::present::Present;
use super::shares::lay_out::lay_out;
use super::timetable::layers::Timetable;
use crate::model::{JobId, Ticks, is_clearly_less};
use crate::order::Layout;
use crate::partition::{Allotment, Interval, Partition, Solver, Window};
use crate::simulator::{Extent, Plan, Posed, SleepChoice, View};

#[derive(Debug, Clone)]
pub struct StandingPlan {
    pub(super) present: Present,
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
    pub(super) fallbacks: usize,
}

impl StandingPlan {
    /// What is planned for the live jobs that are `wanted`.
    fn energy_left(&self, wanted: impl Fn(&JobState) -> bool) -> f64 {
        let mut left: Vec<Allotment> = self.present.live.iter().map(|live| live.fixed).collect();
        self.present
            .current_allotments()
            .for_each(|(owner, allotment)| left[owner] = left[owner] + allotment);
        let energy = |(live, left): (&JobState, Allotment)| {
            if self.timetable.is_some() {
                return left.energy;
            }
            self.present.setup.planner.energy(
                &live.work(),
                Allotment {
                    time: live.time,
                    ..left
                },
            )
        };
        // Adding 0 turns the −0 of an empty sum into 0.
        self.present
            .live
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
            .flat_map(|timetable| timetable.layouts_after(self.present.layout.end));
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

    pub(super) fn take_interval(&mut self) -> Option<(Arc<Partition>, usize)> {
        let (partition, rest) = self.ahead.last()?;
        let next = (Arc::clone(partition), rest.clone().next()?);
        self.discard_intervals(1);
        Some(next)
    }

    /// Makes the next interval the current one.
    pub(super) fn open_interval(&mut self) {
        self.present.live.retain(|live| {
            let stays = live.time > 0;
            live.node
                .filter(|_| !stays)
                .into_iter()
                .for_each(|node| self.window.remove_job(node));
            stays
        });
        if let Some(timetable) = &self.timetable {
            let next = timetable
                .layouts_after(self.present.now)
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
            self.present.wake_jobs(interval.end);
            lay_out(
                &self.present.setup,
                interval,
                &mut self.present.live,
                &self.present.core_order,
            )
        });
        self.present.queue(layout);
    }

    /// As [`Self::follow`], for an interval of the timetable, without the slots of jobs that are gone.
    fn follow_laid_out(&mut self, mut layout: Option<Layout>) {
        if let Some(layout) = &mut layout {
            self.present.wake_jobs(layout.end);
            layout.slots.retain_mut(|slot| {
                let Some(owner) = find(&self.present.live, slot.job) else {
                    return false;
                };
                let processor = self
                    .present
                    .setup
                    .platform
                    .processor(layout.cores[slot.chunk]);
                self.present.live[owner].fixed = self.present.live[owner].fixed
                    - Allotment::at(slot.end - slot.start, slot.speed, processor);
                slot.owner = owner;
                true
            });
        }
        self.present.queue(layout);
    }

    /// Takes each job's progress from the simulator. Starts set a job back, and a clock that is faster
    /// than the timetable needs puts it ahead.
    pub(super) fn take_progress(&mut self, view: &View) {
        if self.timetable.is_some() {
            for live in self
                .present
                .live
                .iter_mut()
                .filter(|live| !live.finished && live.core.is_some())
            {
                live.done = view.done(live.job);
            }
        }
    }
}

impl Plan for StandingPlan {
    fn snapshot(&self) -> Arc<dyn Plan> {
        Arc::new(self.clone())
    }

    fn now(&self) -> Ticks {
        self.present.now
    }

    fn solver(&self) -> Solver {
        self.present.setup.solver
    }

    fn gap(&self) -> Option<f64> {
        self.present.allotted.gap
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
        self.present.setup.speeds.held_at
    }

    fn sleep_choice(&self) -> Option<SleepChoice> {
        self.present.setup.can_sleep().then(|| SleepChoice {
            cores: self
                .present
                .core_order
                .counts(&self.present.setup, self.present.now)
                .to_vec(),
            races: self.present.setup.speeds.races,
        })
    }

    fn layout(&self) -> &Arc<Layout> {
        &self.present.layout
    }

    fn energy(&self) -> f64 {
        self.energy_left(|live| !live.finished)
            + self.present.allotted.energy_from[self.present.next_job]
    }

    fn energy_of(&self, job: JobId) -> f64 {
        self.energy_left(|live| live.job == job)
    }

    fn work_left(&self, job: JobId) -> f64 {
        match self.present.job(job) {
            Some(live) => live.left(),
            None if job >= self.present.next_job && self.present.setup.jobs[job].announced => {
                self.present.setup.jobs[job].wcet
            }
            None => 0.0,
        }
    }

    fn freed_by(&self, job: JobId) -> Ticks {
        let early = self
            .present
            .job(job)
            .filter(|live| is_clearly_less(live.done, live.wcet));
        early.map_or(0, |live| live.time)
    }

    fn mean_speed(&self, job: JobId) -> Option<f64> {
        let waiting = || {
            (job >= self.present.next_job && self.present.setup.jobs[job].announced)
                .then(|| self.present.allotted.allotments[job].time)
        };
        let time = self
            .present
            .job(job)
            .map(|live| live.time)
            .or_else(waiting)?;
        Some(self.work_left(job) / time.max(1) as f64)
    }

    fn jobs_at_hand(&self) -> Vec<JobId> {
        self.present
            .live
            .iter()
            .filter(|live| !live.finished)
            .map(|live| live.job)
            .collect()
    }

    fn belief(&self, task: u32) -> Option<&[f64]> {
        Some(self.present.beliefs.as_ref()?.samples(task))
    }

    fn has_overrun(&self, job: JobId) -> bool {
        self.present.job(job).is_some_and(|live| live.has_overrun)
    }

    fn forecast(&self) -> Box<dyn Iterator<Item = Arc<Layout>>> {
        let mut plan = self.clone();
        if let Some(model) = self
            .present
            .setup
            .window_model()
            .filter(|_| plan.window.intervals() > 0)
        {
            plan.window.settle_prices();
            Arc::make_mut(&mut plan.present.layout).price =
                plan.window.partition(0..1, model).interval(0).price;
        }
        let mut current = true;
        Box::new(std::iter::from_fn(move || {
            if !std::mem::take(&mut current) && !plan.present.layout.is_endless() {
                plan.present.advance(plan.present.layout.end, |_| {});
                plan.open_interval();
            }
            (!plan.present.layout.is_endless()).then(|| Arc::clone(&plan.present.layout))
        }))
    }
}
