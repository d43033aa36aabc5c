//! Feasibility, and a plan that needs no solver: every cluster at its top level.
//!
//! The cores are then uniform machines, and a maximum flow decides what fits (Federgruen and
//! Groenevelt, 1986). Each interval becomes a layer for each cluster, fastest first. A layer holds
//! the work by which that cluster is faster than the next, on its cores and on all faster ones.

use super::ticks::ExactRun;
use super::{Block, Board, Demand};
use crate::model::{Ticks, tolerance};
use crate::partition::Infeasible;
use crate::partition::network::Network;

#[derive(Clone, Copy)]
struct Layer {
    /// The most that one job can have of it.
    work: Ticks,
    cores: usize,
}

/// The places of the board's clusters, fastest first.
fn fastest_first(board: &Board) -> Vec<usize> {
    let mut order: Vec<usize> = (0..board.clusters.len()).collect();
    order.sort_by(|&a, &b| {
        board.clusters[b]
            .top()
            .speed
            .total_cmp(&board.clusters[a].top().speed)
    });
    order
}

fn layers(board: &Board, block: &Block) -> Vec<Layer> {
    let order = fastest_first(board);
    let mut layers = Vec::new();
    for interval in 0..block.grid.intervals() {
        let work = |place: usize| {
            order.get(place).map_or(0, |&cluster| {
                (board.clusters[cluster].top().speed * block.grid.length(interval) as f64).ceil()
                    as Ticks
            })
        };
        let mut cores = 0;
        let awake = block.cores(board, interval);
        for (place, &cluster) in order.iter().enumerate() {
            cores += awake[cluster];
            layers.push(Layer {
                work: work(place) - work(place + 1),
                cores,
            });
        }
    }
    layers
}

/// The least work that will do.
fn least(demand: &Demand) -> Ticks {
    let least = (demand.work - tolerance(demand.wcet))
        .ceil()
        .min(demand.proven.unwrap_or(f64::MAX));
    (least.min(2.0 * crate::model::Timebase::MOST_TICKS) as Ticks).max(1)
}

/// A maximum flow, and whether it gives each job what is `wanted`.
fn flow(board: &Board, block: &Block, wanted: fn(&Demand) -> Ticks) -> (Network, bool) {
    let mut network = Network::default();
    layers(board, block)
        .iter()
        .for_each(|layer| network.add_interval(layer.work, layer.cores));
    let each = board.clusters.len();
    for (index, demand) in block.demands.iter().enumerate() {
        let window = block.grid.window(index);
        network.add_job(window.start * each..window.end * each, wanted(demand));
    }
    let fits = network.maximise();
    (network, fits)
}

pub fn check(board: &Board, block: &Block) -> Result<(), Infeasible> {
    let (network, fits) = flow(board, block, least);
    if fits {
        return Ok(());
    }
    let jobs: Vec<usize> = (0..block.demands.len())
        .filter(|&job| network.is_starved(job))
        .collect();
    let mut present = vec![0; block.grid.intervals()];
    jobs.iter()
        .flat_map(|&job| block.grid.window(job))
        .for_each(|interval| present[interval] += 1);
    let layers = layers(board, block);
    let given = |(place, layer): (usize, &Layer)| {
        layer.work as f64 * layer.cores.min(present[place / board.clusters.len()]) as f64
    };
    let demands = || jobs.iter().map(|&job| &block.demands[job]);
    Err(Infeasible {
        start: demands().map(|demand| demand.from).min().unwrap_or(0),
        end: demands().map(|demand| demand.until).max().unwrap_or(0),
        needed: demands().map(|demand| demand.work).sum(),
        available: layers.iter().enumerate().map(given).sum(),
        speed: board
            .clusters
            .iter()
            .map(|cluster| cluster.top().speed)
            .fold(0.0, f64::max),
        jobs,
        asleep: 0,
    })
}

/// What one job could have in an interval: a time on each cluster.
#[derive(Clone)]
struct CompositeCore {
    times: Vec<f64>,
    work: f64,
}

impl CompositeCore {
    fn mixed(&self, part: f64, other: &Self) -> Self {
        let mix = |own: f64, other: f64| other + part * (own - other);
        Self {
            times: self
                .times
                .iter()
                .zip(&other.times)
                .map(|(&own, &other)| mix(own, other))
                .collect(),
            work: mix(self.work, other.work),
        }
    }
}

/// A plan of a feasible block. Each job takes a mix of the two cores that are nearest to its work,
/// and what it leaves of them is a new one (Gonzalez and Sahni, 1978).
pub fn plan(board: &Board, block: &Block) -> Vec<ExactRun> {
    let (network, _) = match flow(board, block, |demand| (demand.work.round() as Ticks).max(1)) {
        (_, false) => flow(board, block, least),
        whole => whole,
    };
    let each = board.clusters.len();
    let mut works: Vec<Vec<(Ticks, usize)>> = vec![Vec::new(); block.grid.intervals()];
    for job in 0..block.demands.len() {
        let flows: Vec<(usize, Ticks)> = network.flows(job).collect();
        for layers in flows.chunks(each) {
            let work: Ticks = layers.iter().map(|&(_, flow)| flow).sum();
            works[layers[0].0 / each].extend((work > 0).then_some((work, job)));
        }
    }
    let idle = CompositeCore {
        times: vec![0.0; each],
        work: 0.0,
    };
    let mut runs = Vec::new();
    for (interval, mut works) in works.into_iter().enumerate() {
        let length = block.grid.length(interval) as f64;
        let mut cores = Vec::new();
        let awake = block.cores(board, interval);
        for cluster in fastest_first(board) {
            let times = (0..each)
                .map(|other| if other == cluster { length } else { 0.0 })
                .collect();
            let core = CompositeCore {
                times,
                work: length * board.clusters[cluster].top().speed,
            };
            cores.extend(std::iter::repeat_n(core, awake[cluster].min(works.len())));
        }
        // The largest goes last, and so bears whatever rounding has cost.
        works.sort_unstable();
        for (work, demand) in works {
            let place = cores
                .partition_point(|core| core.work >= work as f64)
                .saturating_sub(1);
            let Some(more) = cores.get(place).cloned() else {
                break;
            };
            let less = if place + 1 < cores.len() {
                cores.remove(place + 1)
            } else {
                idle.clone()
            };
            let part = if more.work > less.work {
                ((work as f64 - less.work) / (more.work - less.work)).clamp(0.0, 1.0)
            } else {
                1.0
            };
            cores[place] = less.mixed(part, &more);
            let taken = more
                .mixed(part, &less)
                .times
                .into_iter()
                .enumerate()
                .filter(|&(_, time)| time > 0.0);
            runs.extend(taken.map(|(cluster, time)| ExactRun {
                interval,
                mode: 0,
                demand,
                cluster,
                speed: board.clusters[cluster].top().speed,
                time,
            }));
        }
    }
    runs
}
