//! The fluid plan, in which each task is one job with all its work.
//!
//! It has one interval for as long as every task has a job to come, and a few for the time after
//! that, so its size does not depend on the horizon. For periodic tasks whose deadlines are their
//! periods it is the optimum of whole hyperperiods, and its worths prove that.

use std::collections::BTreeMap;

use super::block::{Block, IntervalSupply, Need};
use super::configuration::Cluster;
use super::cuts;
use super::preference::Preference;
use super::sweep::Start;
use super::top::Works;

const TAIL_INTERVALS: usize = 24;

/// `None` if even the fluid plan does not fit.
pub fn solve(clusters: &[Cluster], block: &Block, preference: &Preference) -> Option<Start> {
    let last_ends: BTreeMap<u32, usize> = block
        .needs
        .iter()
        .map(|need| (need.task, need.window.end))
        .collect();
    let tail = *last_ends.values().min()?..block.intervals.len();
    let merged = |interval: usize| match interval.checked_sub(tail.start) {
        Some(late) => 1 + late * tail.len().min(TAIL_INTERVALS) / tail.len(),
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
    // A task's jobs are one where they have the same intervals. They are in order of deadline.
    let key = |need: &Need| {
        (
            merged(need.window.end - 1) + 1,
            merged(need.window.start),
            need.task,
        )
    };
    let mut works = BTreeMap::new();
    block
        .needs
        .iter()
        .for_each(|need| *works.entry(key(need)).or_insert(0.0) += need.work);
    let need = |(&(end, start, task), &work): (&(usize, usize, u32), &f64)| Need {
        task,
        window: start..end,
        work,
        likely: work,
        least: Need::least_of(work, work, f64::MAX),
        wcet: work,
    };
    let fluid = Block {
        intervals,
        needs: works.iter().map(need).collect(),
    };
    let optimum = cuts::solve(clusters, &fluid, preference, &[], &mut { cuts::MOST_STEPS }).ok()?;
    let mut parts: Works = fluid
        .needs
        .iter()
        .map(|_| vec![0.0; fluid.intervals.len()])
        .collect();
    optimum
        .plan
        .works
        .iter()
        .for_each(|&(job, interval, work)| parts[job][interval] += work / fluid.needs[job].work);
    let places: BTreeMap<_, usize> = works.into_keys().zip(0..).collect();

    // A job that has the whole of its fluid intervals divides its work among them as its task does.
    let divided = |need: &Need| {
        let own = places[&key(need)];
        let is_whole = fluid.length_of(fluid.needs[own].window.clone())
            == block.length_of(need.window.clone());
        let work = |interval: usize| {
            let share = block.intervals[interval].length as f64
                / fluid.intervals[merged(interval)].length as f64;
            need.work * parts[own][merged(interval)] * share
        };
        if is_whole {
            need.window.clone().map(work).collect()
        } else {
            evenly(block, need)
        }
    };
    Some(Start {
        works: block.needs.iter().map(divided).collect(),
        worths: block
            .needs
            .iter()
            .map(|need| optimum.worths[places[&key(need)]])
            .collect(),
    })
}

/// Each job at one rate throughout its window, with no worths to prove anything.
pub fn even(block: &Block) -> Start {
    Start {
        works: block.needs.iter().map(|need| evenly(block, need)).collect(),
        worths: vec![0.0; block.needs.len()],
    }
}

fn evenly(block: &Block, need: &Need) -> Vec<f64> {
    let rate = need.work / block.length_of(need.window.clone()) as f64;
    block.intervals[need.window.clone()]
        .iter()
        .map(|supply| rate * supply.length as f64)
        .collect()
}
