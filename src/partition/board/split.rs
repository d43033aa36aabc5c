//! How a large block's work is first divided among its intervals.
//!
//! A long run has millions of pairs of a job and an interval. So the split is a rule, which is asked
//! about one interval at a time, and becomes a table only if it has to be repaired.

use super::block::Block;
use super::configuration::{Cluster, Configuration};
use super::top::{self, Overload};

/// A split counts as fitting if it leaves this part of the top levels' capacity for rounding.
const ROOM_FOR_ROUNDING: f64 = 1e-9;

/// Given the block, a job and an interval of its lifespan, the job's work in that interval.
type Rule = dyn Fn(&Block, usize, usize) -> f64;

pub struct Split(Box<Rule>);

impl Split {
    pub fn by(rule: impl Fn(&Block, usize, usize) -> f64 + 'static) -> Self {
        Self(Box::new(rule))
    }

    /// `works` has, for each job, its work in each interval of its lifespan.
    pub fn of_table(works: Vec<Vec<f64>>) -> Self {
        Self::by(move |block, job, interval| {
            works[job][interval - block.demands[job].lifespan.start]
        })
    }

    pub fn work(&self, block: &Block, job: usize, interval: usize) -> f64 {
        self.0(block, job, interval)
    }

    /// Each job's work in all of its intervals together.
    pub fn totals(&self, block: &Block) -> impl Iterator<Item = f64> {
        let jobs = block.demands.iter().enumerate();
        jobs.map(|(job, demand)| {
            let intervals = demand.lifespan.clone();
            intervals
                .map(|interval| self.work(block, job, interval))
                .sum()
        })
    }

    /// This split if every job gets its work and every interval has room, and otherwise one near it
    /// of which that is true.
    pub fn made_to_fit(self, clusters: &[Cluster], block: &Block) -> Result<Self, Overload> {
        let is_whole = (self.totals(block).zip(&block.demands))
            .all(|(total, demand)| total >= demand.least as f64);
        if is_whole && self.has_room(clusters, block) {
            return Ok(self);
        }
        top::fit(clusters, block, &self).map(Self::of_table)
    }

    /// An interval has room if its largest work fits on its fastest core, its two largest on its two
    /// fastest, and so on (Horvath, Lam and Sethi, 1977).
    pub fn has_room(&self, clusters: &[Cluster], block: &Block) -> bool {
        let mut presence = block.presence();
        let mut works = Vec::new();
        block
            .intervals
            .iter()
            .enumerate()
            .all(|(interval, supply)| {
                works.clear();
                let jobs = presence.next_interval().iter();
                works.extend(jobs.map(|&job| self.work(block, job, interval)));
                let total: f64 = works.iter().sum();
                let top = Configuration::top(clusters, &supply.cores);
                let room = |jobs: usize| {
                    top.capacity(jobs) * supply.length as f64 * (1.0 - ROOM_FOR_ROUNDING)
                };
                let is_within_total = total <= room(works.len());
                keep_largest(&mut works, top.busy_cores());
                let mut sum = 0.0;
                is_within_total
                    && (1..).zip(&works).all(|(jobs, work)| {
                        sum += work;
                        sum <= room(jobs)
                    })
            })
    }
}

/// Keeps this many of the figures, largest first.
pub fn keep_largest(figures: &mut Vec<f64>, count: usize) {
    let descending = |a: &f64, b: &f64| b.total_cmp(a);
    if count < figures.len() {
        figures.select_nth_unstable_by(count, descending);
        figures.truncate(count);
    }
    figures.sort_unstable_by(descending);
}
