//! When the standing plan next needs an idle core. The answer may be too early, but never too late.

use std::ops::Range;

use super::core_order::CoreLoad;
use super::plan::StandingPlan;
use crate::model::Ticks;
use crate::partition::{Interval, Share};
use crate::simulator::Plan;

/// On a board, so many intervals are laid out to see just when a core is used.
const LAID_OUT: usize = 16;

/// What earlier searches have found.
#[derive(Debug, Clone, Default)]
pub(super) struct NextUses {
    /// For each place in the order of cores: no interval that starts in this range needs it.
    unneeded: Vec<Range<Ticks>>,
    /// For each core of a board, or 0.
    exact: Vec<Ticks>,
}

impl NextUses {
    pub fn new(cores: usize) -> Self {
        Self {
            unneeded: vec![0..0; cores],
            exact: vec![0; cores],
        }
    }

    /// The plan has changed, up to `end`.
    pub fn forget(&mut self, end: Ticks) {
        self.unneeded
            .iter_mut()
            .for_each(|range| range.start = range.start.max(end));
        self.exact.fill(0);
    }

    pub fn find(&mut self, plan: &StandingPlan, core: usize) -> Ticks {
        let mut slots = plan.layout.slots[plan.queues[core].clone()].iter();
        if let Some(slot) = slots.find(|slot| !plan.live[slot.owner].finished) {
            return slot.start.max(plan.now);
        }
        let platform = &plan.setup.platform;
        let place = plan.core_order.place_of(core);
        let in_use = plan.core_order.counts(&plan.setup, plan.now)[platform.cluster_index(core)];
        if place - platform.cluster(core).cores.start >= in_use {
            return Ticks::MAX;
        }
        if self.exact[core] > plan.now {
            return self.exact[core];
        }
        let known = self.unneeded[place].clone();
        let found = plan
            .first_need(place, 0..known.start)
            .or_else(|| plan.first_need(place, known.start.max(known.end)..Ticks::MAX));
        let (start, time) = found.unwrap_or((Ticks::MAX, Ticks::MAX));
        self.unneeded[place] = 0..start;
        let is_near = || {
            plan.intervals_ahead()
                .take(LAID_OUT / 2)
                .any(|next| next.start == start)
        };
        if platform.identical().is_some() || !is_near() {
            return time;
        }
        self.exact[core] = plan.laid_out_use(core);
        self.exact[core]
    }
}

impl StandingPlan {
    fn is_unfinished(&self, job: usize) -> bool {
        self.job(job)
            .map_or(job >= self.next_job, |state| !state.finished)
    }

    /// Of the later intervals that start in `starts`, the start of the first that needs this place
    /// in the order of cores, and when it does.
    fn first_need(&self, place: usize, starts: Range<Ticks>) -> Option<(Ticks, Ticks)> {
        let on_identical = |interval: Range<Ticks>, shares: &mut dyn Iterator<Item = Share>| {
            let times = shares
                .filter(|share| self.is_unfinished(share.job()))
                .map(|share| share.time);
            let load = CoreLoad::of(times, interval.end - interval.start);
            Some((
                interval.start,
                self.core_order
                    .first_use(&self.setup, place, &interval, load)?,
            ))
        };
        let mut in_window = self
            .window
            .later_from(starts.start)
            .take_while(|(interval, _)| interval.start < starts.end);
        let ahead = self.ahead.iter().rev().flat_map(|(partition, rest)| {
            (rest.start.max(partition.first_from(starts.start))..rest.end)
                .map(|index| partition.interval(index))
        });
        in_window
            .find_map(|(interval, mut shares)| on_identical(interval, &mut shares))
            .or_else(|| {
                ahead
                    .take_while(|interval| interval.start < starts.end)
                    .find_map(|interval| match self.setup.platform.identical() {
                        Some(_) => on_identical(
                            interval.start..interval.end,
                            &mut interval.shares.iter().copied(),
                        ),
                        None => self
                            .may_need(place, interval)
                            .then_some((interval.start, interval.start)),
                    })
            })
    }

    fn may_need(&self, place: usize, interval: Interval) -> bool {
        let platform = &self.setup.platform;
        let before = (place - platform.cluster(place).cores.start) as Ticks;
        interval.slices.iter().any(|slice| {
            let runs = slice
                .runs
                .iter()
                .filter(|run| run.cluster == platform.cluster_index(place));
            runs.map(|run| run.time).sum::<Ticks>() > before * slice.length
        })
    }

    /// A board's layouts do not depend on which jobs have finished, so they will run as forecast.
    fn laid_out_use(&self, core: usize) -> Ticks {
        let mut seen = self.now;
        for layout in self.forecast().take(LAID_OUT) {
            if let Some(slot) = layout
                .segments_on(core, self.now)
                .find(|slot| self.is_unfinished(slot.job))
            {
                return slot.start;
            }
            seen = layout.end;
        }
        self.first_need(self.core_order.place_of(core), seen..Ticks::MAX)
            .map_or(Ticks::MAX, |(start, _)| start)
    }
}
