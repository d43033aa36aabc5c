//! Feasibility on a board, by one maximum flow with every core at its top level.
//!
//! No other configuration does more for any set of jobs, so the verdict is exact. The same flow is
//! the fallback plan when the solver fails.

use super::block::{Block, BlockDemand};
use super::configuration::{Cluster, Configuration};
use super::layers::{EmptySlice, Layers};
use super::split::Split;

/// A minimum cut: jobs of a block that need more work than is `available` to them.
#[derive(Debug, Clone)]
pub struct Overload {
    pub jobs: Vec<usize>,
    pub available: f64,
}

pub fn slices(clusters: &[Cluster], block: &Block) -> Vec<EmptySlice> {
    let mut slices: Vec<EmptySlice> = Vec::with_capacity(block.intervals.len());
    for (interval, supply) in block.intervals.iter().enumerate() {
        let configuration = match slices.last() {
            Some(last) if block.intervals[last.interval].cores == supply.cores => {
                last.configuration.clone()
            }
            _ => Configuration::top(clusters, &supply.cores),
        };
        slices.push(EmptySlice {
            interval,
            length: supply.length,
            configuration,
            is_reserve: false,
        });
    }
    slices
}

pub fn check(clusters: &[Cluster], block: &Block) -> Result<(), Overload> {
    least_flow(block, &slices(clusters, block), |_| {}).map(drop)
}

/// A flow that gives each job its least acceptable work. `seed` may supply an initial flow.
fn least_flow(
    block: &Block,
    slices: &[EmptySlice],
    seed: impl FnOnce(&mut Layers),
) -> Result<Layers, Overload> {
    let mut layers = Layers::default();
    layers.reset(block, slices, |job| block.demands[job].least);
    seed(&mut layers);
    if !layers.network.maximise() {
        let jobs = layers.starved(block);
        let mut present = vec![0; block.intervals.len()];
        let intervals = jobs
            .iter()
            .flat_map(|&job| block.demands[job].lifespan.clone());
        intervals.for_each(|interval| present[interval] += 1);
        let capacities = slices
            .iter()
            .map(|slice| slice.capacity(present[slice.interval]));
        return Err(Overload {
            jobs,
            available: capacities.sum(),
        });
    }
    Ok(layers)
}

/// As [`least_flow`], and then with as much of the rest of each job's work as fits.
pub fn flow(
    block: &Block,
    slices: &[EmptySlice],
    seed: impl FnOnce(&mut Layers),
) -> Result<Layers, Overload> {
    let mut layers = least_flow(block, slices, seed)?;
    for (job, demand) in block.demands.iter().enumerate() {
        layers
            .network
            .want_more(job, demand.whole_work() - demand.least);
    }
    layers.network.maximise();
    Ok(layers)
}

/// For each job, its work in each interval of its lifespan, such that all fit at the top levels. It
/// follows `wished` wherever that fits.
pub fn fit(clusters: &[Cluster], block: &Block, wished: &Split) -> Result<Vec<Vec<f64>>, Overload> {
    let slices = slices(clusters, block);
    let mut alone = Layers::default();
    let layers = flow(block, &slices, |layers| {
        let mut presence = block.presence();
        for (interval, top) in slices.iter().enumerate() {
            let jobs = presence.next_interval();
            let wish = |job: usize| wished.work(block, job, interval);
            let demand = |&job: &usize| BlockDemand {
                lifespan: 0..1,
                ..block.demands[job]
            };
            let own = Block {
                intervals: vec![block.intervals[interval]],
                demands: jobs.iter().map(demand).collect(),
            };
            let slice = EmptySlice {
                interval: 0,
                ..top.clone()
            };
            alone.reset(&own, &[slice], |place| wish(jobs[place]).ceil() as _);
            alone.network.maximise();
            layers.copy_interval(interval, jobs, &alone);
        }
    })?;
    let works = block.demands.iter().enumerate().map(|(job, demand)| {
        let mut works = vec![0.0; demand.lifespan.len()];
        layers
            .works(job)
            .for_each(|(interval, work)| works[interval - demand.lifespan.start] += work as f64);
        works
    });
    Ok(works.collect())
}
