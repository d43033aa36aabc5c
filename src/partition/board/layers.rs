//! Whether the jobs' work fits in given slices, by a maximum flow.
//!
//! In one configuration the cores are uniform machines (Federgruen and Groenevelt, 1986). A slice
//! becomes a layer for each group of cores. A layer holds the work by which that group is faster
//! than the next, on its cores and on all faster ones.

use super::block::Block;
use super::configuration::Configuration;
use super::job_sets::ranked;
use crate::model::Ticks;
use crate::partition::network::Network;

/// Rounds a time that is not negative up to whole ticks. On most targets `ceil` is a slow library call.
pub fn ticks_above(time: f64) -> Ticks {
    let below = time as Ticks;
    below.saturating_add(Ticks::from((below as f64) < time))
}

/// A slice that has no jobs yet.
#[derive(Debug, Clone)]
pub struct EmptySlice {
    pub interval: usize,
    pub length: Ticks,
    pub configuration: Configuration,
    /// Whether it is only for work that is not expected to be needed.
    pub is_reserve: bool,
}

impl EmptySlice {
    /// Each layer's work and cores. The widest comes first, so that light jobs fill that one.
    fn layers(&self) -> impl Iterator<Item = (Ticks, usize)> {
        let groups = self.configuration.0.iter().rev();
        groups.scan(
            (0, self.configuration.busy_cores()),
            |(below, cores), group| {
                let work = ticks_above(group.level.speed * self.length as f64);
                let layer = (work - *below, *cores);
                (*below, *cores) = (work, *cores - group.cores);
                Some(layer)
            },
        )
    }

    /// The most work that the slice can do for this number of jobs.
    pub fn capacity(&self, jobs: usize) -> f64 {
        self.layers()
            .map(|(work, cores)| work as f64 * cores.min(jobs) as f64)
            .sum()
    }
}

#[derive(Default)]
pub struct Layers {
    pub network: Network,
    /// For each layer, the index of its slice.
    slice_of: Vec<usize>,
    /// For each interval, its first layer; then their number.
    firsts: Vec<usize>,
}

impl Layers {
    /// Rebuilds the network with no flow. The `slices` are in order of time. Reserve slices have no
    /// capacity until [`Self::open_reserves`].
    pub fn reset(&mut self, block: &Block, slices: &[EmptySlice], wanted: impl Fn(usize) -> Ticks) {
        self.network.clear();
        self.slice_of.clear();
        self.firsts.clear();
        for (place, slice) in slices.iter().enumerate() {
            self.firsts.resize(slice.interval + 1, self.slice_of.len());
            for (work, cores) in slice.layers() {
                self.network
                    .add_interval(work, if slice.is_reserve { 0 } else { cores });
                self.slice_of.push(place);
            }
        }
        self.firsts
            .resize(block.intervals.len() + 1, self.slice_of.len());
        for (job, demand) in block.demands.iter().enumerate() {
            let layers = self.firsts[demand.lifespan.start]..self.firsts[demand.lifespan.end];
            self.network.add_job(layers, wanted(job));
        }
    }

    /// Starts the flow by serving the jobs with the highest duals first. The jobs whose duals exceed any given
    /// value together need all the work that the slices can do for them. So the later jobs seldom have to take
    /// work from them, and few augmenting paths are left to find. If there are many jobs for each layer, sorting
    /// them takes longer than those paths would, and this does nothing.
    pub fn serve_dearest(&mut self, block: &Block, work_duals: impl FnOnce() -> Vec<f64>) {
        const MOST_JOBS_PER_LAYER: usize = 3;
        if MOST_JOBS_PER_LAYER * self.slice_of.len() > block.demands.len() {
            ranked(work_duals().into_iter()).for_each(|job| self.network.fill(job));
        }
    }

    /// Lets each job use the reserve slices, from its interval in `reserve_from` on.
    pub fn open_reserves(&mut self, block: &Block, slices: &[EmptySlice], reserve_from: &[usize]) {
        for (layer, (_, cores)) in slices.iter().flat_map(EmptySlice::layers).enumerate() {
            let slice = &slices[self.slice_of[layer]];
            if slice.is_reserve {
                self.network.add_cores(layer, cores);
                for (job, demand) in block.demands.iter().enumerate() {
                    if (demand.lifespan.start..reserve_from[job]).contains(&slice.interval) {
                        self.network.forbid(job, layer);
                    }
                }
            }
        }
    }

    /// Copies the flow of `other` into `interval`. `other` has just that interval, and `jobs` gives
    /// the index here of each of its jobs.
    pub fn copy_interval(&mut self, interval: usize, jobs: &[usize], other: &Self) {
        for (own, &job) in jobs.iter().enumerate() {
            for (layer, flow) in other.network.flows(own) {
                self.network.give(job, self.firsts[interval] + layer, flow);
            }
        }
    }

    /// The job's non-zero flows, each with the index of its slice. A slice appears once for each
    /// layer that the job uses.
    pub fn works(&self, job: usize) -> impl Iterator<Item = (usize, Ticks)> {
        let flows = self.network.flows(job).filter(|&(_, flow)| flow > 0);
        flows.map(|(layer, flow)| (self.slice_of[layer], flow))
    }

    /// The non-zero flows into the slice with this index, each with its job. A job appears once for each layer
    /// that it uses.
    pub fn works_in(&self, slice: usize) -> impl Iterator<Item = (usize, Ticks)> {
        let first = self.slice_of.partition_point(|&own| own < slice);
        let layers = (first..).take_while(move |&layer| self.slice_of.get(layer) == Some(&slice));
        layers.flat_map(|layer| self.network.flows_into(layer))
    }

    /// After a flow that fell short, the jobs that together need more than they can get.
    pub fn starved(&self, block: &Block) -> Vec<usize> {
        (0..block.demands.len())
            .filter(|&job| self.network.is_starved(job))
            .collect()
    }
}
