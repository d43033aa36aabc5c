//! The sets of jobs whose work the cutting-plane method asks for.

use super::block::{Block, BlockDemand};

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

/// The jobs in falling order of their figures, which must not be negative. Jobs whose figures tie in single
/// precision stay in their order.
pub fn ranked(figures: impl Iterator<Item = f64>) -> impl Iterator<Item = usize> {
    // Whole numbers sort several times faster than pairs do, and the bits of such a figure rise with it.
    let key =
        |(job, figure): (usize, f64)| u64::from(!(figure as f32).to_bits()) << 32 | job as u64;
    let mut keys = Vec::from_iter(figures.enumerate().map(key));
    keys.sort_unstable();
    keys.into_iter().map(|key| key as u32 as usize)
}

/// The jobs that need the highest mean speeds over their lifespans, highest first. Such jobs may need more
/// than the fastest cores can give them, however much time the other cores have to spare. Two jobs for
/// each core are enough to find most such sets.
pub fn densest(block: &Block) -> Vec<usize> {
    let density =
        |demand: &BlockDemand| demand.work / block.length_of(demand.lifespan.clone()) as f64;
    let cores = usize::from(block.cores().iter().sum::<u16>());
    let all = ranked(block.demands.iter().map(density));
    all.take(2 * cores).collect()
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
