//! A lower bound on a block's energy, by Lagrangian relaxation of the jobs' work rows.
//!
//! Give each job any dual for a unit of its work. The *profit* of a configuration is the value of
//! its work at those duals, less its energy. By weak duality, no plan uses less energy than the
//! value of all the work, less the greatest profit of each interval.

use super::block::Block;
use super::configuration::{Cluster, Configuration};
use super::pricing::Chooser;
use super::split::keep_largest;

/// For each interval, the most profitable configuration at these duals, and its profit over the
/// whole interval.
pub fn best_configurations(
    clusters: &[Cluster],
    block: &Block,
    work_duals: &[f64],
) -> impl Iterator<Item = (Configuration, f64)> {
    let (mut chooser, mut presence, mut own) =
        (Chooser::new(clusters), block.presence(), Vec::new());
    block.intervals.iter().map(move |supply| {
        own.clear();
        own.extend(presence.next_interval().iter().map(|&job| work_duals[job]));
        keep_largest(&mut own, supply.cores.iter().sum::<u16>().into());
        let profit = chooser.best(&supply.cores, &own, 0.0);
        (chooser.found(), profit * supply.length as f64)
    })
}

pub fn at(clusters: &[Cluster], block: &Block, work_duals: &[f64]) -> f64 {
    let paid: f64 = block
        .demands
        .iter()
        .zip(work_duals)
        .map(|(demand, work_dual)| demand.work * work_dual)
        .sum();
    let earned: f64 = best_configurations(clusters, block, work_duals)
        .map(|(_, profit)| profit)
        .sum();
    (paid - earned).max(0.0)
}
