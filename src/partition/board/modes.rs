//! Which modes are worth having in the program.
//!
//! If a unit of job i's work is worth `y_i`, then running it earns `y_i·s − (P − P_idle)`. The mode
//! that earns the most in an interval is the one that the program lacks most, and what it earns
//! gives a lower bound on the energy. Since faster cores go to dearer jobs, each clock serves
//! neighbours in order of worth, and so a dynamic program finds that mode without listing them all.

use super::Board;

/// For each cluster, the place of its level. It means nothing where each core has its own clock.
pub type Mode = Vec<usize>;

#[derive(Debug, Clone, Default)]
pub struct BestMode {
    pub mode: Mode,
    /// What it earns in a unit of time, in milliwatts, and the work that it does.
    pub profit: f64,
    pub capacity: f64,
}

/// The best use of some numbers of each cluster's cores, and the last step on the way to it.
#[derive(Clone, Copy, Default)]
struct State {
    profit: f64,
    capacity: f64,
    before: usize,
    cluster: usize,
    level: usize,
}

impl Board {
    /// `worths` are of the jobs that could run, dearest first. Each cluster has so many `cores`.
    pub(super) fn best_mode(&self, cores: &[usize], worths: &[f64]) -> BestMode {
        // A state's index has a digit for each cluster: how many of its cores are busy.
        let limits: Vec<usize> = cores.iter().map(|&cores| cores.min(worths.len())).collect();
        let mut steps = vec![1];
        limits
            .iter()
            .for_each(|limit| steps.push(steps[steps.len() - 1] * (limit + 1)));
        let mut states = vec![
            State {
                profit: f64::NEG_INFINITY,
                ..State::default()
            };
            steps[limits.len()]
        ];
        states[0].profit = 0.0;
        for index in 0..states.len() {
            let busy = |cluster: usize| index / steps[cluster] % (limits[cluster] + 1);
            let served: usize = (0..limits.len()).map(busy).sum();
            let State {
                profit, capacity, ..
            } = states[index];
            for (cluster, own) in self.clusters.iter().enumerate() {
                // A shared clock takes all of its jobs in one step, and a core with its own takes
                // one.
                let most = match (own.shares_clock, busy(cluster)) {
                    (true, 0) => limits[cluster],
                    (true, _) => 0,
                    (false, busy) => usize::from(busy < limits[cluster]),
                };
                let mut worth = 0.0;
                for (jobs, next) in (1..=most).zip(worths.iter().skip(served)) {
                    worth += next;
                    let after = &mut states[index + jobs * steps[cluster]];
                    for (level, point) in own.levels.iter().enumerate() {
                        let profit = profit + worth * point.speed - jobs as f64 * point.power;
                        if profit > after.profit {
                            *after = State {
                                profit,
                                capacity: capacity + jobs as f64 * point.speed,
                                before: index,
                                cluster,
                                level,
                            };
                        }
                    }
                }
            }
        }
        let mut index = (0..states.len())
            .max_by(|&a, &b| states[a].profit.total_cmp(&states[b].profit))
            .unwrap_or(0);
        let mut best = BestMode {
            mode: vec![0; limits.len()],
            profit: states[index].profit,
            capacity: states[index].capacity,
        };
        while index > 0 {
            let State {
                before,
                cluster,
                level,
                ..
            } = states[index];
            best.mode[cluster] = if self.clusters[cluster].shares_clock {
                level
            } else {
                0
            };
            index = before;
        }
        best
    }

    /// The modes to start from: the top one, with which the program is feasible, and the two that
    /// would serve `jobs` alike jobs that together need this `load`.
    pub(super) fn first_modes(&self, cores: &[usize], jobs: usize, load: f64) -> Vec<Mode> {
        let mut worths: Vec<f64> = Vec::new();
        for cluster in &self.clusters {
            worths.push(cluster.levels[0].power / cluster.levels[0].speed);
            worths.extend(
                cluster
                    .levels
                    .windows(2)
                    .map(|pair| (pair[1].power - pair[0].power) / (pair[1].speed - pair[0].speed)),
            );
        }
        worths.sort_by(f64::total_cmp);
        let just_above = |worth: f64| self.best_mode(cores, &vec![worth * (1.0 + 1e-9); jobs]);
        let enough = worths
            .partition_point(|&worth| just_above(worth).capacity < load)
            .min(worths.len() - 1);
        let top = self
            .clusters
            .iter()
            .map(|cluster| {
                if cluster.shares_clock {
                    cluster.levels.len() - 1
                } else {
                    0
                }
            })
            .collect();
        let mut modes = vec![
            just_above(worths[enough.saturating_sub(1)]).mode,
            just_above(worths[enough]).mode,
            top,
        ];
        modes.sort();
        modes.dedup();
        modes
    }
}
