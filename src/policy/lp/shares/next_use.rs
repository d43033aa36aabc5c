//! When the standing plan next needs an idle core. The answer may be too early, but never too late.

use std::ops::Range;

use super::Shares;
use crate::model::Ticks;
use crate::partition::Share;
use crate::policy::lp::core_order::CoreLoad;
use crate::policy::lp::present::Present;

/// What earlier searches have found.
#[derive(Debug, Clone, Default)]
pub struct NextUses {
    /// For each place in the order of cores: no interval that starts in this range needs it.
    unneeded: Vec<Range<Ticks>>,
}

impl NextUses {
    pub fn new(cores: usize) -> Self {
        Self {
            unneeded: vec![0..0; cores],
        }
    }

    /// Forgets what was found before `end`, since the plan has changed up to there.
    pub fn forget(&mut self, end: Ticks) {
        self.unneeded
            .iter_mut()
            .for_each(|range| range.start = range.start.max(end));
    }

    pub(super) fn find(&mut self, shares: &Shares, present: &Present, core: usize) -> Ticks {
        let platform = &present.setup.platform;
        let place = present.core_order.place_of(core);
        let in_use =
            present.core_order.counts(&present.setup, present.now)[platform.cluster_index(core)];
        if place - platform.cluster(core).cores.start >= in_use {
            return Ticks::MAX;
        }
        let known = self.unneeded[place].clone();
        let found = shares
            .first_need(present, place, 0..known.start)
            .or_else(|| shares.first_need(present, place, known.start.max(known.end)..Ticks::MAX));
        let (start, time) = found.unwrap_or((Ticks::MAX, Ticks::MAX));
        self.unneeded[place] = 0..start;
        time
    }
}

impl Shares {
    /// Searches the later intervals that start in `starts` for the first that needs the core in this
    /// place. Returns that interval's start, and the time at which the core is needed.
    fn first_need(
        &self,
        present: &Present,
        place: usize,
        starts: Range<Ticks>,
    ) -> Option<(Ticks, Ticks)> {
        if starts.is_empty() {
            return None;
        }
        let cluster = present.setup.platform.cluster_index(place);
        let first_use = |span: Range<Ticks>,
                         shares: &mut dyn Iterator<Item = Share>,
                         planned: &[Share]| {
            let needed = shares
                .filter(|share| share.may_run_on(cluster) && present.is_unfinished(share.job()));
            let load = CoreLoad::of(
                needed.map(|share| share.time),
                span.end - span.start,
                cluster,
                planned,
            );
            present
                .core_order
                .first_use(&present.setup, place, &span, load)
        };
        let mut in_window = self
            .window
            .later_from(starts.start)
            .take_while(|(span, _)| span.start < starts.end);
        let ahead = self.ahead.iter().rev().flat_map(|(partition, rest)| {
            // A search of a long first plan is slow, and most often the plan's next interval is the one.
            let first = if partition.interval(rest.start).start >= starts.start {
                rest.start
            } else {
                partition.first_from(starts.start)
            };
            (first..rest.end).map(|index| partition.interval(index))
        });
        in_window
            .find_map(|(span, mut shares)| Some((span.start, first_use(span, &mut shares, &[])?)))
            .or_else(|| {
                ahead
                    .take_while(|interval| interval.start < starts.end)
                    .find_map(|interval| {
                        let mut slices = interval.slices();
                        let time = slices.find_map(|(span, shares)| {
                            first_use(span, &mut shares.iter().copied(), shares)
                        })?;
                        Some((interval.start, time))
                    })
            })
    }
}
