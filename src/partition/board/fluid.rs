//! The fluid plan, in which each task is one job with all its work.
//!
//! It has one interval for as long as every task has a job to come, and a few for the time after
//! that, so its size does not depend on the horizon. For periodic tasks whose deadlines are their
//! periods it is the optimum of whole hyperperiods, and its duals prove that.

use std::collections::BTreeMap;

use super::block::{Block, BlockDemand, IntervalSupply};
use super::configuration::Cluster;
use super::cuts::{self, Hints};
use super::preference::Preference;
use super::share_out::Allocation;
use super::split::Split;
use super::sweep::Start;

/// The intervals after the first task has run out of jobs are merged into at most this many.
const TAIL_INTERVALS: usize = 24;

/// `None` if even the fluid plan does not fit.
pub fn solve(clusters: &[Cluster], block: &Block, preference: &Preference) -> Option<Start> {
    let last_ends: BTreeMap<u32, usize> = block
        .demands
        .iter()
        .map(|demand| (demand.task, demand.lifespan.end))
        .collect();
    let tail = *last_ends.values().min()?..block.intervals.len();
    let (tail_start, tail_length) = (tail.start, tail.len());
    let merged = move |interval: usize| match interval.checked_sub(tail_start) {
        Some(late) => 1 + late * tail_length.min(TAIL_INTERVALS) / tail_length,
        None => 0,
    };
    let mut intervals = vec![
        IntervalSupply {
            length: 0,
            cores: *block.cores()
        };
        merged(tail.end - 1) + 1
    ];
    for (interval, supply) in block.intervals.iter().enumerate() {
        intervals[merged(interval)].length += supply.length;
    }
    // Jobs of one task that span the same merged intervals become one job. The key sorts by
    // deadline.
    let key = |demand: &BlockDemand| {
        (
            merged(demand.lifespan.end - 1) + 1,
            merged(demand.lifespan.start),
            demand.task,
        )
    };
    let mut works = BTreeMap::new();
    block
        .demands
        .iter()
        .for_each(|demand| *works.entry(key(demand)).or_insert(0.0) += demand.work);
    let demand = |(&(end, start, task), &work): (&(usize, usize, u32), &f64)| BlockDemand {
        task,
        lifespan: start..end,
        work,
        likely: work,
        least: BlockDemand::least_of(work, work, f64::MAX),
        wcet: work,
    };
    let fluid = Block {
        intervals,
        demands: works.iter().map(demand).collect(),
    };
    let optimum = cuts::solve(clusters, &fluid, preference, Hints::default(), &mut {
        cuts::MOST_STEPS
    })
    .ok()?;
    let places: BTreeMap<_, usize> = works.into_keys().zip(0..).collect();

    let work_dual = |demand: &BlockDemand| optimum.work_duals[places[&key(demand)]];
    let work_duals = block.demands.iter().map(work_dual).collect();

    // A job that has the whole of its fluid intervals divides its work among them as its task does.
    let whole_of = |demand: &BlockDemand| {
        let own = places[&key(demand)];
        let length = fluid.length_of(fluid.demands[own].lifespan.clone());
        Some(own as u32).filter(|_| length == block.length_of(demand.lifespan.clone()))
    };
    let wholes = Vec::from_iter(block.demands.iter().map(whole_of));
    let split = following(block, fluid, &optimum.plan, wholes, merged);
    Some(Start { split, work_duals })
}

/// The split that follows the `plan` of the `fluid` block. `merged` gives each interval's fluid interval.
/// `wholes` gives each job's fluid job, unless the job is to run at one rate.
fn following(
    block: &Block,
    fluid: Block,
    plan: &Allocation,
    wholes: Vec<Option<u32>>,
    merged: impl Fn(usize) -> usize + 'static,
) -> Split {
    let mut parts: Vec<Vec<f64>> = fluid
        .demands
        .iter()
        .map(|_| vec![0.0; fluid.intervals.len()])
        .collect();
    plan.works
        .iter()
        .for_each(|&(job, interval, work)| parts[job][interval] += work / fluid.demands[job].work);
    let even = evenly(block);
    Split::by(move |block, job, interval| match wholes[job] {
        Some(own) => {
            let share = block.intervals[interval].length as f64
                / fluid.intervals[merged(interval)].length as f64;
            block.demands[job].work * parts[own as usize][merged(interval)] * share
        }
        None => even.work(block, job, interval),
    })
}

/// The duals are 0, so they give no useful bound.
pub fn even(block: &Block) -> Start {
    Start {
        split: evenly(block),
        work_duals: vec![0.0; block.demands.len()],
    }
}

/// Each job at one rate throughout its lifespan.
pub fn evenly(block: &Block) -> Split {
    let rate = |demand: &BlockDemand| demand.work / block.length_of(demand.lifespan.clone()) as f64;
    let rates = Vec::from_iter(block.demands.iter().map(rate));
    Split::by(move |block, job, interval| rates[job] * block.intervals[interval].length as f64)
}
