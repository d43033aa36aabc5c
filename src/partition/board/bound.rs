//! Lower bounds on a block's energy, by weak duality.
//!
//! Let each job pay any worth for each unit of its work. No plan costs less than what the jobs pay,
//! less the most that each interval could earn from them.

use std::collections::BTreeMap;

use super::block::{Block, Need, Room};
use super::configuration::{Cluster, Configuration};
use super::cuts;
use super::preference::Preference;

/// For each interval, the configuration that earns the most at these worths, and all that it earns.
pub fn best_configurations(
    clusters: &[Cluster],
    block: &Block,
    present: &[Vec<usize>],
    worths: &[f64],
) -> impl Iterator<Item = (Configuration, f64)> {
    block.rooms.iter().zip(present).map(move |(room, jobs)| {
        let mut own: Vec<f64> = jobs.iter().map(|&job| worths[job]).collect();
        own.sort_by(|a, b| b.total_cmp(a));
        let (configuration, profit) = Configuration::best(clusters, &room.cores, &own, 0.0);
        (configuration, profit * room.length as f64)
    })
}

pub fn at(clusters: &[Cluster], block: &Block, present: &[Vec<usize>], worths: &[f64]) -> f64 {
    let paid: f64 = block
        .needs
        .iter()
        .zip(worths)
        .map(|(need, worth)| need.work * worth)
        .sum();
    let earned: f64 = best_configurations(clusters, block, present, worths)
        .map(|(_, profit)| profit)
        .sum();
    (paid - earned).max(0.0)
}

/// The jobs' worths in the fluid plan: one interval, in which each task is one job with all its
/// work. For periodic tasks whose deadlines are their periods, they prove the even plan optimal.
pub fn fluid_worths(
    clusters: &[Cluster],
    block: &Block,
    preference: &Preference,
) -> Option<Vec<f64>> {
    let mut works = BTreeMap::new();
    block
        .needs
        .iter()
        .for_each(|need| *works.entry(need.task).or_insert(0.0) += need.work);
    let need = |(&task, &work): (&u32, &f64)| Need {
        task,
        window: 0..1,
        work,
        likely: work,
        least: Need::least_of(work, work, f64::MAX),
        wcet: work,
    };
    let fluid = Block {
        rooms: vec![Room {
            length: block.length(),
            cores: *block.cores(),
        }],
        needs: works.iter().map(need).collect(),
    };
    let worths = cuts::solve(clusters, &fluid, preference, &[]).ok()?.worths;
    let worth = |need: &Need| worths[fluid.needs.partition_point(|task| task.task < need.task)];
    Some(block.needs.iter().map(worth).collect())
}
