//! A lower bound on a block's energy, by Lagrangian relaxation of the jobs' work rows.
//!
//! Give each job any price for a unit of its work. The *profit* of a configuration is the value of
//! its work at those prices, less its energy. By weak duality, no plan uses less energy than the
//! value of all the work, less the greatest profit of each interval.

use super::block::Block;
use super::configuration::{Cluster, Configuration};
use super::pricing::Pricer;
use super::split::keep_largest;

/// For each interval, the most profitable configuration at these prices, and its profit over the
/// whole interval.
pub fn best_configurations(
    clusters: &[Cluster],
    block: &Block,
    work_prices: &[f64],
) -> impl Iterator<Item = (Configuration, f64)> {
    let (mut pricer, mut presence, mut own) = (Pricer::new(clusters), block.presence(), Vec::new());
    block.intervals.iter().map(move |supply| {
        own.clear();
        own.extend(presence.next_interval().iter().map(|&job| work_prices[job]));
        keep_largest(&mut own, supply.cores.iter().sum::<u16>().into());
        let profit = pricer.best(&supply.cores, &own, 0.0);
        (pricer.found(), profit * supply.length as f64)
    })
}

pub fn at(clusters: &[Cluster], block: &Block, work_prices: &[f64]) -> f64 {
    let paid: f64 = block
        .demands
        .iter()
        .zip(work_prices)
        .map(|(demand, work_price)| demand.work * work_price)
        .sum();
    let earned: f64 = best_configurations(clusters, block, work_prices)
        .map(|(_, profit)| profit)
        .sum();
    (paid - earned).max(0.0)
}
