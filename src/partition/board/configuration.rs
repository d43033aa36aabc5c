//! Configurations: how many cores of each cluster run, and at which levels.

use std::sync::Arc;

use smallvec::SmallVec;

use super::block::CoreCounts;
use super::thresholds::Thresholds;
use crate::model::{Platform, Ticks};
use crate::partition::Setting;
use crate::partition::shares::Slice;

/// A level that a plan may use.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct UsableLevel {
    /// Its place among all of its cluster's levels.
    pub index: usize,
    pub speed: f64,
    /// The power above what the planner takes an unused core to draw.
    pub power: f64,
}

#[derive(Debug)]
pub struct Cluster {
    /// A lone core counts as sharing its clock, which makes the smaller program.
    pub shares_clock: bool,
    /// Slowest first.
    pub levels: Vec<UsableLevel>,
    /// What one more unit of work costs a core at each of those levels.
    pub marginal_costs: Vec<f64>,
    /// The marginal costs at which the next faster level becomes the better one.
    steps: Thresholds,
}

impl Cluster {
    /// The platform's clusters, each with the levels on its convex hull or, if speeds are `held_at`
    /// a limit, with only its fastest level up to that.
    pub fn all_of(platform: &Platform, held_at: Option<f64>) -> Vec<Self> {
        let clusters = platform.all_clusters().iter().map(|cluster| {
            let processor = &cluster.processor;
            let usable = |index: usize, speed: f64| UsableLevel {
                index,
                speed,
                power: processor.power_above_idle(speed),
            };
            let on_hull = |index: usize| usable(index, processor.levels()[index].speed);
            let levels: Vec<UsableLevel> = match held_at {
                // A curve that is held at one speed counts as having that one level, with index 0.
                Some(limit) => vec![usable(
                    processor.level_up_to(limit),
                    processor.speed_up_to(limit),
                )],
                None => processor.hull_indices().into_iter().map(on_hull).collect(),
            };
            let steps = levels
                .windows(2)
                .map(|pair| (pair[1].power - pair[0].power) / (pair[1].speed - pair[0].speed));
            let from_idle = levels[0].power / levels[0].speed;
            let marginal_costs = Vec::from_iter([from_idle].into_iter().chain(steps));
            Self {
                shares_clock: cluster.shares_clock() || cluster.cores.len() == 1,
                steps: Thresholds::new(&marginal_costs[1..]),
                marginal_costs,
                levels,
            }
        });
        clusters.collect()
    }

    /// The usable level that has this place among all the cluster's levels.
    pub fn level(&self, index: u16) -> UsableLevel {
        self.levels[self
            .levels
            .partition_point(|level| level.index < index.into())]
    }

    /// The place in `levels` of the most profitable one, if a unit of work is worth `work_dual`.
    pub fn best_level(&self, work_dual: f64) -> usize {
        self.steps.count_below(work_dual)
    }

    pub fn top(&self) -> UsableLevel {
        self.levels[self.levels.len() - 1]
    }
}

/// The marginal costs of all the clusters that have any of these cores.
pub fn marginal_costs(clusters: &[Cluster], cores: &CoreCounts) -> impl Iterator<Item = f64> {
    let used = clusters.iter().zip(cores).filter(|&(_, &cores)| cores > 0);
    used.flat_map(|(cluster, _)| cluster.marginal_costs.iter().copied())
}

/// Cores of one cluster that run at one level.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Group {
    pub cluster: usize,
    pub level: UsableLevel,
    pub cores: usize,
}

/// The groups that run, fastest first. With none, the board idles. Slices are copied and sorted in
/// every solve, so they share their groups.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Configuration(pub Arc<[Group]>);

/// Most boards have at most four clocks, so this list seldom needs memory of its own.
pub type Groups = SmallVec<[Group; 4]>;

impl Configuration {
    pub fn new(mut groups: Groups) -> Self {
        groups.sort_unstable_by(|a, b| {
            (b.level.speed.total_cmp(&a.level.speed)).then(a.cluster.cmp(&b.cluster))
        });
        groups.dedup_by(|next, kept| {
            let is_same = (next.cluster, next.level.index) == (kept.cluster, kept.level.index);
            kept.cores += if is_same { next.cores } else { 0 };
            is_same
        });
        Self(groups[..].into())
    }

    /// The cores that a slice's shares fill.
    pub fn of(slice: &Slice, clusters: &[Cluster]) -> Self {
        let mut times: SmallVec<[((u8, u16), Ticks); 4]> = SmallVec::new();
        for share in &slice.shares {
            if let Setting::Fixed { cluster, level } = share.setting {
                match times.iter_mut().find(|own| own.0 == (cluster, level)) {
                    Some(own) => own.1 += share.time,
                    None => times.push(((cluster, level), share.time)),
                }
            }
        }
        let group = |&((cluster, index), time): &((u8, u16), Ticks)| Group {
            cluster: cluster.into(),
            level: clusters[usize::from(cluster)].level(index),
            cores: (time as f64 / slice.length as f64).round().max(1.0) as usize,
        };
        Self::new(times.iter().map(group).collect())
    }

    /// Every core at its top level. No configuration can do more for any set of jobs.
    pub fn top(clusters: &[Cluster], cores: &CoreCounts) -> Self {
        let groups = clusters.iter().enumerate().map(|(index, cluster)| Group {
            cluster: index,
            level: cluster.top(),
            cores: cores[index].into(),
        });
        Self::new(groups.filter(|group| group.cores > 0).collect())
    }

    /// The work that it can do for this number of jobs in a unit of time.
    pub fn capacity(&self, mut jobs: usize) -> f64 {
        let take = |group: &Group| {
            let cores = group.cores.min(jobs);
            jobs -= cores;
            cores as f64 * group.level.speed
        };
        self.0.iter().map(take).sum()
    }

    /// Sets each entry to the [`Self::capacity`] for as many jobs as its index.
    pub fn capacities(&self, capacities: &mut [f64]) {
        let (mut entries, mut sum) = (capacities.iter_mut().skip(1), 0.0);
        for group in self.0.iter() {
            for entry in entries.by_ref().take(group.cores) {
                sum += group.level.speed;
                *entry = sum;
            }
        }
        entries.for_each(|entry| *entry = sum);
    }

    /// Whether these cores are enough for it.
    pub fn fits(&self, cores: &CoreCounts) -> bool {
        let mut busy = CoreCounts::default();
        self.0.iter().all(|group| {
            busy[group.cluster] += group.cores as u16;
            busy[group.cluster] <= cores[group.cluster]
        })
    }

    pub fn power(&self) -> f64 {
        self.0
            .iter()
            .map(|group| group.cores as f64 * group.level.power)
            .sum()
    }

    pub fn busy_cores(&self) -> usize {
        self.0.iter().map(|group| group.cores).sum()
    }

    /// A power that grows with the square of each cluster's busy cores. A little of it in the cost
    /// makes a plan keep few cores busy for long, so that the others can sleep.
    pub fn crowding(&self, clusters: &[Cluster]) -> f64 {
        let mut busy = CoreCounts::default();
        self.0
            .iter()
            .for_each(|group| busy[group.cluster] += group.cores as u16);
        let of_cluster =
            |(cluster, busy): (&Cluster, u16)| f64::from(busy).powi(2) * cluster.levels[0].power;
        clusters.iter().zip(busy).map(of_cluster).sum()
    }
}
