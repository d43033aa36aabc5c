//! The interval grid: time, cut at every distinct arrival and deadline.

use std::ops::Range;

use crate::model::Ticks;

/// A core that can run nothing before `until`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Unavailable {
    pub cluster: usize,
    pub until: Ticks,
}

pub struct Grid {
    boundaries: Vec<Ticks>,
    /// For each demand, the intervals in its lifespan.
    lifespans: Vec<Range<usize>>,
    /// For each demand, the number of pairs that earlier demands have; then the total.
    offsets: Vec<usize>,
}

impl Grid {
    /// The grid covers at least `span`, and is also cut where a core wakes. The demands' `times`
    /// are in order of start.
    pub fn new(
        span: Range<Ticks>,
        unavailable: &[Unavailable],
        times: impl ExactSizeIterator<Item = Range<Ticks>> + Clone,
    ) -> Self {
        let mut boundaries = Vec::with_capacity(2 * times.len() + 2);
        boundaries.push(span.start);
        // Arrivals come in order, and many coincide: dropping repeats first shortens the sort.
        boundaries.extend(times.clone().map(|time| time.start));
        boundaries.dedup();
        let arrivals = boundaries.len();
        for instant in times.clone().map(|time| time.end).chain([span.end]) {
            if boundaries[..arrivals].binary_search(&instant).is_err() {
                boundaries.push(instant);
            }
        }
        let end = boundaries.iter().copied().fold(span.start, Ticks::max);
        boundaries.extend(
            unavailable
                .iter()
                .map(|core| core.until)
                .filter(|&until| span.start < until && until < end),
        );
        boundaries.sort_unstable();
        boundaries.dedup();

        // A walk along a lifespan costs no more than its edges will, and is quicker than a search.
        let walk = |from: usize, instant: Ticks| {
            from + boundaries[from..]
                .iter()
                .take_while(|&&boundary| boundary < instant)
                .count()
        };
        let mut start = 0;
        let lifespans = Vec::from_iter(times.map(|time| {
            start = walk(start, time.start);
            start..walk(start, time.end)
        }));
        let mut offsets = Vec::with_capacity(lifespans.len() + 1);
        offsets.push(0);
        offsets.extend(lifespans.iter().scan(0, |pairs, lifespan| {
            *pairs += lifespan.len();
            Some(*pairs)
        }));
        Self {
            boundaries,
            lifespans,
            offsets,
        }
    }

    pub fn intervals(&self) -> usize {
        self.boundaries.len() - 1
    }

    /// `h_μ`.
    pub fn length(&self, interval: usize) -> Ticks {
        self.boundaries[interval + 1] - self.boundaries[interval]
    }

    pub fn start(&self, interval: usize) -> Ticks {
        self.boundaries[interval]
    }

    pub fn lifespan(&self, demand: usize) -> Range<usize> {
        self.lifespans[demand].clone()
    }

    /// The number of pairs of a demand and an interval in its lifespan.
    pub fn pairs(&self) -> usize {
        self.offsets[self.lifespans.len()]
    }

    /// The number of this pair, counting demand by demand.
    pub fn pair(&self, demand: usize, interval: usize) -> usize {
        self.offsets[demand] + interval - self.lifespans[demand].start
    }

    pub fn into_boundaries(self) -> Vec<Ticks> {
        self.boundaries
    }
}
