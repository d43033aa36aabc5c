//! The answer to a partitioning problem.

use super::Allotment;
use crate::model::{JobId, Platform, Ticks};

/// A job's running time in one interval: `h_μ·Σ_q w[i,q,μ]`.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub struct Share {
    job: u32,
    /// The mean speed that Clarabel gave this share, or 0.
    speed: f32,
    pub time: Ticks,
}

impl Share {
    pub fn new(job: JobId, time: Ticks, solved_speed: Option<f64>) -> Self {
        Self {
            job: job as u32,
            speed: solved_speed.unwrap_or(0.0) as f32,
            time,
        }
    }

    pub fn job(&self) -> JobId {
        self.job as JobId
    }

    pub fn solved_speed(&self) -> Option<f64> {
        (self.speed > 0.0).then_some(self.speed.into())
    }
}

/// A job's running time on one cluster at one speed.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Run {
    pub job: JobId,
    pub cluster: usize,
    pub speed: f64,
    pub time: Ticks,
}

impl Run {
    pub fn allotment(&self, platform: &Platform) -> Allotment {
        let processor = &platform.all_clusters()[self.cluster].processor;
        Allotment {
            time: self.time,
            work: self.work(),
            energy: self.time as f64 * processor.power_above_idle(self.speed),
        }
    }

    pub fn work(&self) -> f64 {
        self.time as f64 * self.speed
    }
}

/// The part of an interval that a board spends in one mode.
#[derive(Debug, Clone, PartialEq)]
pub struct Slice {
    pub length: Ticks,
    /// In order of job, cluster and speed.
    pub runs: Vec<Run>,
}

#[derive(Debug, Clone, Copy)]
pub struct Interval<'a> {
    pub start: Ticks,
    pub end: Ticks,
    /// The dual of the interval's capacity row: the energy that one more unit of core time would
    /// save, in milliwatts. Where the dual is not unique, an interior-point solver gives the middle
    /// of its range, so this always comes from the maximum flows.
    pub price: f64,
    pub shares: &'a [Share],
    /// On a board, where and how fast those run.
    pub slices: &'a [Slice],
}

impl<'a> Interval<'a> {
    /// What each share gives its job.
    pub fn allotments(self, platform: &'a Platform) -> impl Iterator<Item = (JobId, Allotment)> {
        let open = self.shares.iter().filter(move |_| self.slices.is_empty());
        let runs = self.slices.iter().flat_map(|slice| &slice.runs);
        open.map(|share| (share.job(), Allotment::of_time(share.time)))
            .chain(runs.map(|run| (run.job, run.allotment(platform))))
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
    /// For each interval, if this is a board's.
    slices: Vec<Vec<Slice>>,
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
            slices: Vec::new(),
        }
    }

    /// From each interval's shares in turn.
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
            slices: Vec::new(),
        }
    }

    pub(super) fn of_slices(
        boundaries: Vec<Ticks>,
        prices: Vec<f64>,
        slices: Vec<Vec<Slice>>,
    ) -> Self {
        let shares = slices.iter().map(|slices| {
            let mut times = std::collections::BTreeMap::new();
            for run in slices.iter().flat_map(|slice| &slice.runs) {
                *times.entry(run.job).or_insert(0) += run.time;
            }
            times
                .into_iter()
                .map(|(job, time)| Share::new(job, time, None))
        });
        let partition = Self::from_intervals(boundaries, prices, shares);
        Self {
            slices,
            ..partition
        }
    }

    pub fn intervals(&self) -> usize {
        self.prices.len()
    }

    /// The first interval that starts at `time` or later.
    pub fn first_from(&self, time: Ticks) -> usize {
        self.boundaries.partition_point(|&start| start < time)
    }

    pub fn interval(&self, index: usize) -> Interval<'_> {
        Interval {
            start: self.boundaries[index],
            end: self.boundaries[index + 1],
            price: self.prices[index],
            shares: &self.shares[self.offsets[index]..self.offsets[index + 1]],
            slices: self.slices.get(index).map_or(&[], Vec::as_slice),
        }
    }
}
