//! Lower bounds on a block's energy, by weak duality.
//!
//! Let each job pay any worth for each unit of its work. No plan costs less than what the jobs pay,
//! less the most that each interval could earn from them.

use super::block::Block;
use super::configuration::{Cluster, Configuration};

/// For each interval, the configuration that earns the most at these worths, and all that it earns.
pub fn best_configurations(
    clusters: &[Cluster],
    block: &Block,
    present: &[Vec<usize>],
    work_prices: &[f64],
) -> impl Iterator<Item = (Configuration, f64)> {
    block
        .intervals
        .iter()
        .zip(present)
        .map(move |(supply, jobs)| {
            let mut own: Vec<f64> = jobs.iter().map(|&job| work_prices[job]).collect();
            own.sort_by(|a, b| b.total_cmp(a));
            let (configuration, profit) = Configuration::best(clusters, &supply.cores, &own, 0.0);
            (configuration, profit * supply.length as f64)
        })
}

pub fn at(clusters: &[Cluster], block: &Block, present: &[Vec<usize>], work_prices: &[f64]) -> f64 {
    let paid: f64 = block
        .demands
        .iter()
        .zip(work_prices)
        .map(|(demand, work_price)| demand.work * work_price)
        .sum();
    let earned: f64 = best_configurations(clusters, block, present, work_prices)
        .map(|(_, profit)| profit)
        .sum();
    (paid - earned).max(0.0)
}
