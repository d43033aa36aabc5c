//! Configurations: how many cores of each cluster run, and at which levels.
//!
//! If a unit of job i's work has the dual price `y_i`, then running it makes a profit of
//! `y_i·s − (P − P_idle)`. The most profitable configuration of an interval is the column that
//! column generation adds next, and its profit gives a lower bound on the energy. It is best to
//! give faster cores to jobs with higher prices, so each clock serves jobs that are consecutive in
//! order of price. A dynamic program therefore finds that configuration without listing them all.

use super::block::CoreCounts;
use crate::model::{Platform, limits};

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
            let levels = match held_at {
                // A curve that is held at one speed counts as having that one level, with index 0.
                Some(limit) => vec![usable(
                    processor.level_up_to(limit),
                    processor.speed_up_to(limit),
                )],
                None => processor.hull_indices().into_iter().map(on_hull).collect(),
            };
            Self {
                shares_clock: cluster.shares_clock() || cluster.cores.len() == 1,
                levels,
            }
        });
        clusters.collect()
    }

    pub fn top(&self) -> UsableLevel {
        self.levels[self.levels.len() - 1]
    }

    /// What one more unit of work costs a core at each of its levels, from the slowest up.
    pub fn marginal_costs(&self) -> impl Iterator<Item = f64> {
        let steps = self.levels.windows(2);
        let steps =
            steps.map(|pair| (pair[1].power - pair[0].power) / (pair[1].speed - pair[0].speed));
        [self.levels[0].power / self.levels[0].speed]
            .into_iter()
            .chain(steps)
    }
}

/// The marginal costs of all the clusters that have any of these cores, in ascending order.
pub fn marginal_costs(clusters: &[Cluster], cores: &CoreCounts) -> Vec<f64> {
    let used = clusters.iter().zip(cores).filter(|&(_, &cores)| cores > 0);
    let mut costs: Vec<f64> = used
        .flat_map(|(cluster, _)| cluster.marginal_costs())
        .collect();
    costs.sort_by(f64::total_cmp);
    costs
}

/// Cores of one cluster that run at one level.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Group {
    pub cluster: usize,
    pub level: UsableLevel,
    pub cores: usize,
}

/// The groups that run, fastest first. With none, the board idles.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Configuration(pub Vec<Group>);

/// A state of the dynamic program: the greatest profit with a given number of busy cores in each
/// cluster, and the last step that led to it.
#[derive(Clone, Copy)]
struct State {
    profit: f64,
    before: usize,
    cluster: usize,
    level: usize,
}

impl Configuration {
    fn new(mut groups: Vec<Group>) -> Self {
        groups.sort_by(|a, b| {
            (b.level.speed.total_cmp(&a.level.speed)).then(a.cluster.cmp(&b.cluster))
        });
        groups.dedup_by(|next, kept| {
            let is_same = (next.cluster, next.level.index) == (kept.cluster, kept.level.index);
            kept.cores += if is_same { next.cores } else { 0 };
            is_same
        });
        Self(groups)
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

    /// The most profitable configuration for jobs with these `work_prices`, highest first, and its
    /// profit in a unit of time. Its [`Self::crowding`], times `crowding`, counts as a cost.
    pub fn best(
        clusters: &[Cluster],
        cores: &CoreCounts,
        work_prices: &[f64],
        crowding: f64,
    ) -> (Self, f64) {
        // A state's index has a digit for each cluster: how many of its cores are busy.
        let most = cores.map(|cores| usize::from(cores).min(work_prices.len()));
        let mut steps = [1; limits::CLUSTERS + 1];
        (0..clusters.len()).for_each(|index| steps[index + 1] = steps[index] * (most[index] + 1));
        let unreached = State {
            profit: f64::NEG_INFINITY,
            before: 0,
            cluster: 0,
            level: 0,
        };
        let mut states = vec![unreached; steps[clusters.len()]];
        states[0].profit = 0.0;
        let mut busy = [0; limits::CLUSTERS];
        let mut best = 0;
        for before in 0..states.len() {
            let served: usize = busy.iter().sum();
            let so_far = states[before].profit;
            if so_far > states[best].profit {
                best = before;
            }
            for (index, cluster) in clusters.iter().enumerate() {
                // A shared clock takes all its jobs in one step. A core with its own takes one.
                let takes = match (cluster.shares_clock, busy[index]) {
                    (true, 0) => most[index],
                    (true, _) => 0,
                    (false, busy) => usize::from(busy < most[index]),
                };
                let mut work_price = 0.0;
                for (jobs, next) in (1..=takes).zip(work_prices.iter().skip(served)) {
                    work_price += next;
                    let crowded =
                        (jobs * (2 * busy[index] + jobs)) as f64 * cluster.levels[0].power;
                    let base = so_far - crowding * crowded;
                    let after = &mut states[before + jobs * steps[index]];
                    for (level, own) in cluster.levels.iter().enumerate() {
                        let profit = base + work_price * own.speed - jobs as f64 * own.power;
                        if profit > after.profit {
                            *after = State {
                                profit,
                                before,
                                cluster: index,
                                level,
                            };
                        }
                    }
                }
            }
            // Counts up to the next state's digits.
            for (digit, &most) in busy.iter_mut().zip(&most) {
                *digit = if *digit < most { *digit + 1 } else { 0 };
                if *digit > 0 {
                    break;
                }
            }
        }
        (
            Self::leading_to(best, &states, &steps, clusters),
            states[best].profit,
        )
    }

    /// Follows the dynamic program back from the state `best`. One more busy core of a cluster adds
    /// that cluster's entry of `steps` to a state's index.
    fn leading_to(
        mut best: usize,
        states: &[State],
        steps: &[usize],
        clusters: &[Cluster],
    ) -> Self {
        let mut groups = Vec::new();
        while best > 0 {
            let State {
                before,
                cluster,
                level,
                ..
            } = states[best];
            groups.push(Group {
                cluster,
                level: clusters[cluster].levels[level],
                cores: (best - before) / steps[cluster],
            });
            best = before;
        }
        Self::new(groups)
    }

    /// For this number of identical `jobs`, whose rates of work add up to `load`: the two efficient
    /// configurations whose capacities lie just below and just above the load.
    pub fn around(clusters: &[Cluster], cores: &CoreCounts, jobs: usize, load: f64) -> [Self; 2] {
        /// A price this far above a marginal cost makes the faster level strictly more profitable.
        const JUST_ABOVE: f64 = 1.0 + 1e-9;
        let costs = marginal_costs(clusters, cores);
        let best = |work_price: f64| {
            Self::best(clusters, cores, &vec![work_price * JUST_ABOVE; jobs], 0.0).0
        };
        let enough = costs.partition_point(|&work_price| best(work_price).capacity(jobs) < load);
        let enough = enough.min(costs.len().saturating_sub(1));
        [enough.saturating_sub(1), enough].map(|place| {
            costs
                .get(place)
                .map(|&work_price| best(work_price))
                .unwrap_or_default()
        })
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
        let of_cluster = |(index, cluster): (usize, &Cluster)| {
            let own = self.0.iter().filter(|group| group.cluster == index);
            own.map(|group| group.cores).sum::<usize>().pow(2) as f64 * cluster.levels[0].power
        };
        clusters.iter().enumerate().map(of_cluster).sum()
    }
}
