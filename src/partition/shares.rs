//! The answer to a partitioning problem.

use std::ops::Range;

use super::Allotment;
use crate::model::{JobId, Platform, Ticks};

/// Where and how fast a share runs.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub enum Setting {
    /// On any core, at levels that follow from the job's whole running time.
    #[default]
    Open,
    /// The same, with the mean speed that Clarabel gave the share.
    Mean(f32),
    /// On one of the platform's clusters, at one of that cluster's levels.
    Fixed { cluster: u8, level: u16 },
}

/// A job's running time in one slice of an interval: `h_μ·w`.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub struct Share {
    job: u32,
    pub setting: Setting,
    pub time: Ticks,
}

impl Share {
    pub fn new(job: JobId, time: Ticks, setting: Setting) -> Self {
        Self {
            job: job as u32,
            setting,
            time,
        }
    }

    pub fn job(&self) -> JobId {
        self.job as JobId
    }

    pub fn solved_speed(&self) -> Option<f64> {
        match self.setting {
            Setting::Mean(speed) if speed > 0.0 => Some(speed.into()),
            _ => None,
        }
    }

    pub fn may_run_on(&self, wanted: usize) -> bool {
        !matches!(self.setting, Setting::Fixed { cluster, .. } if usize::from(cluster) != wanted)
    }

    /// Its speed and its power above idle, if its level is fixed.
    pub fn level(&self, platform: &Platform) -> Option<(f64, f64)> {
        let Setting::Fixed { cluster, level } = self.setting else {
            return None;
        };
        let processor = &platform.all_clusters()[usize::from(cluster)].processor;
        let level = processor.levels()[usize::from(level)];
        Some((level.speed, level.power - processor.idle_power()))
    }

    pub fn allotment(&self, platform: &Platform) -> Allotment {
        let (speed, power) = self.level(platform).unwrap_or_default();
        Allotment {
            time: self.time,
            work: self.time as f64 * speed,
            energy: self.time as f64 * power,
        }
    }
}

/// A part of an interval in which each shared clock stays at one level.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Slice {
    pub length: Ticks,
    /// A job's shares are next to each other, slowest first.
    pub shares: Vec<Share>,
}

/// Where one slice gives way to the next: the time, and how many of the interval's shares come
/// before it.
type Divide = (Ticks, usize);

#[derive(Debug, Clone, Copy)]
pub struct Interval<'a> {
    pub start: Ticks,
    pub end: Ticks,
    /// The dual of the interval's capacity row: the energy that one more unit of core time would
    /// save, in milliwatts. Where the dual is not unique, an interior-point solver gives the middle
    /// of its range, so this never comes from Clarabel.
    pub price: f64,
    /// The shares of each slice in turn.
    pub shares: &'a [Share],
    divides: &'a [Divide],
}

impl<'a> Interval<'a> {
    /// Its slices in the order in which they run. On identical cores there is just one.
    pub fn slices(self) -> impl Iterator<Item = (Range<Ticks>, &'a [Share])> {
        let ends = self
            .divides
            .iter()
            .copied()
            .chain([(self.end, self.shares.len())]);
        ends.scan((self.start, 0), move |from, to| {
            let (start, first) = std::mem::replace(from, to);
            Some((start..to.0, &self.shares[first..to.1]))
        })
    }
}

/// The non-zero shares of every interval.
#[derive(Debug)]
pub struct Partition {
    boundaries: Vec<Ticks>,
    prices: Vec<f64>,
    /// Where each interval's shares begin; then their total number.
    offsets: Vec<usize>,
    shares: Vec<Share>,
    /// In order of time.
    divides: Vec<Divide>,
    /// For each interval, where its divides start; then their number. It is empty on identical cores.
    first_divides: Vec<u32>,
}

impl Partition {
    /// Groups shares by the interval that each comes with.
    pub(super) fn new(boundaries: Vec<Ticks>, prices: Vec<f64>, placed: &[(usize, Share)]) -> Self {
        let mut offsets = vec![0; boundaries.len()];
        placed
            .iter()
            .for_each(|&(interval, _)| offsets[interval] += 1);
        for interval in 1..offsets.len() {
            offsets[interval] += offsets[interval - 1];
        }
        let mut shares = vec![Share::default(); placed.len()];
        for &(interval, share) in placed.iter().rev() {
            offsets[interval] -= 1;
            shares[offsets[interval]] = share;
        }
        Self {
            boundaries,
            prices,
            offsets,
            shares,
            divides: Vec::new(),
            first_divides: Vec::new(),
        }
    }

    /// Builds a partition from each interval's shares in turn.
    pub(super) fn from_intervals(
        boundaries: Vec<Ticks>,
        prices: Vec<f64>,
        intervals: impl Iterator<Item = impl Iterator<Item = Share>>,
    ) -> Self {
        let mut offsets = vec![0];
        let mut shares = Vec::new();
        for interval in intervals {
            shares.extend(interval);
            offsets.push(shares.len());
        }
        Self {
            boundaries,
            prices,
            offsets,
            shares,
            divides: Vec::new(),
            first_divides: Vec::new(),
        }
    }

    /// A partition with no intervals yet, and with room for about this many `intervals` and `shares`.
    pub(super) fn starting_at(start: Ticks, intervals: usize, shares: usize) -> Self {
        let mut partition = Self {
            boundaries: Vec::with_capacity(intervals + 1),
            prices: Vec::with_capacity(intervals),
            offsets: Vec::with_capacity(intervals + 1),
            shares: Vec::with_capacity(shares),
            divides: Vec::with_capacity(2 * intervals),
            first_divides: Vec::with_capacity(intervals + 1),
        };
        partition.boundaries.push(start);
        partition.offsets.push(0);
        partition.first_divides.push(0);
        partition
    }

    /// Adds the interval that lasts until `end`, unless that is no later than the last one's. Its
    /// time after the `slices` is idle.
    pub(super) fn push(
        &mut self,
        end: Ticks,
        price: f64,
        slices: &[Slice],
        job: impl Fn(JobId) -> JobId,
    ) {
        let mut time = self.boundaries[self.intervals()];
        if end <= time {
            return;
        }
        let first = self.shares.len();
        for slice in slices {
            let renamed = |share: &Share| Share::new(job(share.job()), share.time, share.setting);
            self.shares.extend(slice.shares.iter().map(renamed));
            time += slice.length;
            if time < end {
                self.divides.push((time, self.shares.len() - first));
            }
        }
        self.boundaries.push(end);
        self.prices.push(price);
        self.offsets.push(self.shares.len());
        self.first_divides.push(self.divides.len() as u32);
    }

    pub fn intervals(&self) -> usize {
        self.prices.len()
    }

    /// The first interval that starts at `time` or later.
    pub fn first_from(&self, time: Ticks) -> usize {
        self.boundaries.partition_point(|&start| start < time)
    }

    pub fn interval(&self, index: usize) -> Interval<'_> {
        let (start, end) = (self.boundaries[index], self.boundaries[index + 1]);
        let first_divide =
            |index: usize| self.first_divides.get(index).map_or(0, |&at| at as usize);
        Interval {
            start,
            end,
            price: self.prices[index],
            shares: &self.shares[self.offsets[index]..self.offsets[index + 1]],
            divides: &self.divides[first_divide(index)..first_divide(index + 1)],
        }
    }
}
