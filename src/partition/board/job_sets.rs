//! The sets of jobs whose work the cutting-plane method asks for.

use smallvec::{SmallVec, smallvec};

use super::block::{Block, BlockDemand};
use super::layers::EmptySlice;

/// Which part of a set's work is asked for.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Work {
    /// In a hedged block, what the jobs are expected to need. It must fit in the ordinary slices.
    Likely,
    All,
}

/// A set of jobs that must get its work.
#[derive(PartialEq)]
pub struct Cut {
    /// In ascending order.
    pub jobs: Vec<usize>,
    /// For each interval, how many of them can use its ordinary slices, and its reserve slices.
    pub counts: SmallVec<[[usize; 2]; 6]>,
    pub work: Work,
}

impl Cut {
    /// `reserve_from` has each job's [`reserve_from`], and is empty unless the block is hedged.
    pub fn new(block: &Block, reserve_from: &[usize], jobs: Vec<usize>, work: Work) -> Self {
        let mut counts: SmallVec<[[usize; 2]; 6]> = smallvec![[0; 2]; block.intervals.len()];
        for &job in &jobs {
            let lifespan = &block.demands[job].lifespan;
            counts[lifespan.clone()]
                .iter_mut()
                .for_each(|count| count[0] += 1);
            if let Some(&from) = reserve_from.get(job).filter(|_| work == Work::All) {
                counts[from..lifespan.end]
                    .iter_mut()
                    .for_each(|count| count[1] += 1);
            }
        }
        Self { jobs, counts, work }
    }

    /// The work that the slice does for the set in a unit of time.
    pub fn capacity(&self, slice: &EmptySlice) -> f64 {
        slice
            .configuration
            .capacity(self.counts[slice.interval][usize::from(slice.is_reserve)])
    }

    pub fn given(&self, slices: &[EmptySlice]) -> f64 {
        slices
            .iter()
            .map(|slice| slice.length as f64 * self.capacity(slice))
            .sum()
    }
}

/// Splits jobs, which are in ascending order, into groups that share no interval. Such groups make
/// stronger cuts apart than together.
pub fn apart<'a>(block: &'a Block, mut jobs: &'a [usize]) -> impl Iterator<Item = &'a [usize]> {
    std::iter::from_fn(move || {
        let mut first = jobs.len().checked_sub(1)?;
        let mut start = block.demands[jobs[first]].lifespan.start;
        while first > 0 && block.demands[jobs[first - 1]].lifespan.end > start {
            first -= 1;
            start = start.min(block.demands[jobs[first]].lifespan.start);
        }
        let group;
        (jobs, group) = jobs.split_at(first);
        Some(group)
    })
}

/// For each deadline in the block, the jobs that are due by then.
pub fn due_by_each_instant(block: &Block) -> impl Iterator<Item = Vec<usize>> {
    let same_deadline = block
        .demands
        .chunk_by(|a, b| a.lifespan.end == b.lifespan.end);
    same_deadline.scan(0, |count, jobs| {
        *count += jobs.len();
        Some((0..*count).collect())
    })
}

/// The sets that bind at an optimum with these work duals. A job's dual is the sum of the duals of
/// the cuts that hold it, so each of those cuts is a group of the jobs above some dual.
pub fn above_each_dual(block: &Block, work_duals: &[f64]) -> Vec<Vec<usize>> {
    /// Duals that differ by less than this fraction are taken to be equal.
    const SAME_DUAL: f64 = 1e-4;
    let mut sets = Vec::new();
    let mut jobs = Vec::from_iter(0..work_duals.len());
    let mut floor = 0.0;
    loop {
        jobs.retain(|&job| work_duals[job] > floor);
        let Some(least) = jobs.iter().map(|&job| work_duals[job]).reduce(f64::min) else {
            return sets;
        };
        floor = least * (1.0 + SAME_DUAL);
        // A group with no job at this dual comes again at a higher one.
        let has_least = |group: &&[usize]| group.iter().any(|&job| work_duals[job] <= floor);
        sets.extend(apart(block, &jobs).filter(has_least).map(<[_]>::to_vec));
    }
}

/// The first interval in which the job may use a reserve slice: the one in which, at a constant
/// speed, it would finish its likely work. Work that runs earlier is likely to be needed, so it
/// must not be costed as reserve.
pub fn reserve_from(block: &Block, demand: &BlockDemand) -> usize {
    let likely_time =
        block.length_of(demand.lifespan.clone()) as f64 * (demand.likely / demand.work);
    let mut elapsed = 0;
    let is_reached = |&interval: &usize| {
        elapsed += block.intervals[interval].length;
        elapsed as f64 > likely_time
    };
    demand
        .lifespan
        .clone()
        .find(is_reached)
        .unwrap_or(demand.lifespan.end)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::partition::board::block::IntervalSupply;

    #[test]
    fn a_reserve_starts_in_the_interval_where_the_likely_work_would_end() {
        let interval = |length| IntervalSupply {
            length,
            cores: Default::default(),
        };
        let block = Block {
            intervals: [5, 10, 10, 20].map(interval).into(),
            demands: Vec::new(),
        };
        let first = |likely: f64| {
            reserve_from(
                &block,
                &BlockDemand {
                    task: 0,
                    lifespan: 1..4,
                    work: 8.0,
                    likely,
                    least: 8,
                    wcet: 8.0,
                },
            )
        };
        assert_eq!([1.0, 3.0, 5.0, 8.0].map(first), [1, 2, 3, 4]);
    }
}
