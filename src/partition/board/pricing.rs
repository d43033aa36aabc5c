//! Finds the most profitable configuration for given work duals. A configuration says how many cores of
//! each cluster are busy, and at which levels. A job's work dual is what one more unit of its work costs.
//!
//! Suppose that a unit of job i's work has the dual `y_i`. Running the job at
//! speed `s` and power `P` then makes a profit of `y_i·s − (P − P_idle)` in each unit of time. The most
//! profitable configuration of an interval is the column that column generation adds next. Its profit also
//! gives a lower bound on the energy.
//!
//! It is best to give faster cores to jobs with higher duals. So when the jobs are sorted by dual, each
//! clock serves a run of consecutive jobs. A dynamic program over those runs finds the best configuration
//! without listing every configuration.

use std::hint::select_unpredictable;

use smallvec::SmallVec;

use super::block::CoreCounts;
use super::configuration::{Cluster, Configuration, Group, Groups, UsableLevel, marginal_costs};
use super::scan::larger;

/// A cluster that has some job worth serving. A *state* of the dynamic program says how many cores of each
/// such cluster are busy. The state's index is a number with one digit for each of them.
#[derive(Clone, Copy)]
struct Digit {
    cluster: usize,
    /// How many jobs are worth serving.
    jobs: usize,
    /// The most cores that it could keep busy, and how many are busy in the state at hand.
    most: usize,
    busy: usize,
    /// How many cores become busy together: 1, or `most` for a cluster that is best either idle or full.
    unit: usize,
    /// What one more such unit adds to a state's index.
    step: usize,
    /// The most jobs that it takes in one step. A shared clock takes all its jobs at once, since they run at
    /// one level. A cluster with a clock for each core takes one job in each step.
    at_once: usize,
    /// Where its table of offers starts, and how wide that is. The entry in row `r` and column `c` is what
    /// the cluster earns by taking the next `r` jobs when `c` jobs have cores already. Row 0 has no offers.
    offers: usize,
    columns: usize,
    /// Suppose that this cluster took the last step to the state at hand. The state before that step has an
    /// index that is lower by `back`. The step's offer is at `last_offer` plus the number of jobs that are served.
    /// With no busy core, that place is in row 0.
    back: usize,
    last_offer: usize,
    /// A tiny penalty, which is multiplied by the square of the busy cores. See [`Configuration::crowding`].
    crowding: f64,
}

/// The search for the best configuration. Its buffers are reused from one search to the next.
pub struct Chooser<'a> {
    clusters: &'a [Cluster],
    digits: SmallVec<[Digit; 4]>,
    /// The greatest profit in each state. A state says how many cores of each cluster are busy.
    profits: Vec<f64>,
    /// What one clock can earn from a run of consecutive jobs, at its best level for them.
    offers: Vec<f64>,
    /// The sums of the first 0, 1, 2 and so on of the duals.
    sums: Vec<f64>,
    /// The last search's best state.
    best: usize,
}

impl<'a> Chooser<'a> {
    pub fn new(clusters: &'a [Cluster]) -> Self {
        Self {
            clusters,
            digits: SmallVec::new(),
            profits: Vec::new(),
            offers: Vec::new(),
            sums: Vec::new(),
            best: 0,
        }
    }

    /// The greatest profit in a unit of time from jobs with these work duals, which must be sorted highest
    /// first. [`Self::found`] then gives the configuration that makes this profit. A configuration's
    /// [`Configuration::crowding`], times the argument `crowding`, is subtracted from its profit.
    pub fn best(&mut self, cores: &CoreCounts, work_duals: &[f64], crowding: f64) -> f64 {
        self.prepare(cores, work_duals, crowding);
        let (digits, profits) = (&mut self.digits[..], &mut self.profits[..]);
        let offers = &self.offers[..];
        let (mut served, mut crowded) = (0, 0.0);
        let (mut best, mut best_profit) = (0, 0.0);
        for state in 1..profits.len() {
            // Advance the digits to this state's, like an odometer. `served` is their sum.
            for digit in &mut *digits {
                if digit.busy < digit.most {
                    crowded +=
                        digit.crowding * (digit.unit * (2 * digit.busy + digit.unit)) as i32 as f64;
                    served += digit.unit;
                    digit.set_busy(digit.busy + digit.unit);
                    break;
                }
                crowded -= digit.crowding * (digit.most * digit.most) as i32 as f64;
                served -= digit.most;
                digit.set_busy(0);
            }
            let mut profit = f64::NEG_INFINITY;
            for digit in &*digits {
                let own = profits[state - digit.back] + offers[digit.last_offer + served];
                profit = larger(own, profit);
            }
            profits[state] = profit;
            best = select_unpredictable(profit - crowded > best_profit, state, best);
            best_profit = larger(profit - crowded, best_profit);
        }
        self.best = best;
        best_profit
    }

    /// How many states the last search had.
    pub fn states(&self) -> usize {
        self.profits.len()
    }

    /// Sets up the digits, the offers and the states for a search.
    fn prepare(&mut self, cores: &CoreCounts, work_duals: &[f64], crowding: f64) {
        // A cluster never serves a job whose dual is at or below its lowest cost for a unit of work.
        let worth_serving = |cluster: &Cluster| {
            let pays = |&&work_dual: &&f64| work_dual > cluster.marginal_costs[0];
            work_duals.iter().filter(pays).count()
        };
        self.digits.clear();
        let mut all_cores = 0;
        for (index, cluster) in self.clusters.iter().enumerate() {
            let jobs = worth_serving(cluster);
            let most = jobs.min(cores[index].into());
            if most == 0 {
                continue;
            }
            let at_once = if cluster.shares_clock { most } else { 1 };
            self.digits.push(Digit {
                cluster: index,
                jobs,
                most,
                busy: 0,
                unit: 1,
                step: 0,
                at_once,
                offers: 0,
                columns: 0,
                back: 0,
                last_offer: 0,
                crowding: crowding * cluster.levels[0].power,
            });
            all_cores += most;
        }
        let (mut states, mut offers) = (1, 0);
        for digit in &mut self.digits {
            if digit.is_idle_or_full(&self.clusters[digit.cluster], work_duals, all_cores) {
                digit.unit = digit.most;
            }
            digit.step = states;
            states *= if digit.unit > 1 { 2 } else { digit.most + 1 };
            // Before a shared clock's run, only other clusters' cores can be busy.
            (digit.offers, digit.columns) = (offers, all_cores - digit.at_once + 1);
            offers += (digit.at_once + 1) * digit.columns;
            digit.set_busy(0);
        }
        self.profits.clear();
        self.profits.resize(states, f64::NEG_INFINITY);
        self.profits[0] = 0.0;
        self.offers.clear();
        self.offers.resize(offers, f64::NEG_INFINITY);
        self.make_offers(&work_duals[..work_duals.len().min(all_cores)]);
    }

    /// Works out what each cluster can earn from each run of these jobs that it could take.
    fn make_offers(&mut self, work_duals: &[f64]) {
        let mut sum = 0.0;
        self.sums.clear();
        self.sums.push(sum);
        self.sums.extend(work_duals.iter().map(|dual| {
            sum += dual;
            sum
        }));
        for digit in &self.digits {
            let cluster = &self.clusters[digit.cluster];
            let sums = &self.sums[..=digit.jobs.min(work_duals.len())];
            for length in digit.unit..=digit.at_once {
                let row =
                    &mut self.offers[digit.offers + length * digit.columns..][..digit.columns];
                let jobs = f64::from(length as u32);
                for ((offer, before), after) in row.iter_mut().zip(sums).zip(&sums[length..]) {
                    let paid = after - before;
                    let level = level_of_run(cluster, paid, jobs);
                    *offer = paid * level.speed - jobs * level.power;
                }
            }
        }
    }

    /// The last search's configuration, found by following the dynamic program back from its best state.
    pub fn found(&self) -> Configuration {
        let mut digits = self.digits.clone();
        for digit in &mut digits {
            let values = (digit.most / digit.unit + 1) as u32;
            digit.set_busy(digit.unit * (self.best as u32 / digit.step as u32 % values) as usize);
        }
        let mut served: usize = digits.iter().map(|digit| digit.busy).sum();
        let (mut state, mut groups) = (self.best, Groups::new());
        while state > 0 {
            let is_last = |digit: &&mut Digit| {
                self.profits[state - digit.back] + self.offers[digit.last_offer + served]
                    == self.profits[state]
            };
            let Some(last) = digits.iter_mut().rfind(is_last) else {
                break;
            };
            let cores = last.busy.min(last.at_once);
            let paid = self.sums[served] - self.sums[served - cores];
            groups.push(Group {
                cluster: last.cluster,
                level: *level_of_run(&self.clusters[last.cluster], paid, f64::from(cores as u32)),
                cores,
            });
            (state, served) = (state - last.back, served - cores);
            last.set_busy(last.busy - cores);
        }
        groups.reverse();
        Configuration::new(groups)
    }

    /// Takes `jobs` identical jobs, which together need `load` units of work in each unit of time. Returns
    /// the two configurations whose capacities lie just below and just above `load`, among those on the
    /// lower convex hull of power against capacity.
    pub fn around(&mut self, cores: &CoreCounts, jobs: usize, load: f64) -> [Configuration; 2] {
        /// A dual this many times a marginal cost makes the faster level strictly more profitable.
        const JUST_ABOVE: f64 = 1.0 + 1e-9;
        let mut costs = Vec::from_iter(marginal_costs(self.clusters, cores));
        costs.sort_by(f64::total_cmp);
        let mut best = |work_dual: f64| {
            self.best(cores, &vec![work_dual * JUST_ABOVE; jobs], 0.0);
            self.found()
        };
        let enough = costs.partition_point(|&work_dual| best(work_dual).capacity(jobs) < load);
        let enough = enough.min(costs.len().saturating_sub(1));
        [enough.saturating_sub(1), enough].map(|place| {
            costs
                .get(place)
                .map(|&work_dual| best(work_dual))
                .unwrap_or_default()
        })
    }
}

impl Digit {
    /// Whether it cannot pay to keep only some of a shared clock's cores busy. That is so if there is a job for
    /// each of the board's `cores`, and the last of them makes a profit even at the level that suits the first.
    /// The clock never runs faster than that level, and at a slower one a unit of work costs no more. So a spare
    /// core could always earn something from a job that has none. The profit must exceed what one more busy
    /// core adds to the penalty for crowding.
    fn is_idle_or_full(&self, cluster: &Cluster, work_duals: &[f64], cores: usize) -> bool {
        self.at_once > 1
            && work_duals.get(cores - 1).is_some_and(|last| {
                let level = cluster.levels[cluster.best_level(work_duals[0])];
                last * level.speed - level.power > self.crowding * (2 * self.most) as f64
            })
    }

    fn set_busy(&mut self, busy: usize) {
        let jobs = busy.min(self.at_once);
        self.busy = busy;
        // The last step raised this digit by `jobs`, or by 1 if all its cores count as one `unit`.
        self.back = (jobs + 1).saturating_sub(self.unit) * self.step;
        // Its offer is in row `jobs` and column `served - jobs`. The caller adds `served`.
        self.last_offer = self.offers + jobs * (self.columns - 1);
    }
}

/// The jobs of a run have one level, which is the best for the mean of their duals. Those add up to `paid`.
fn level_of_run(cluster: &Cluster, paid: f64, jobs: f64) -> &UsableLevel {
    &cluster.levels[cluster.best_level(paid * jobs.recip())]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Random;
    use crate::policy::tests::sample;

    /// Tries every way to give each job a cluster or none, and every level.
    fn most_profit(clusters: &[Cluster], cores: &CoreCounts, duals: &[f64], crowding: f64) -> f64 {
        let choices = clusters.len() + 1;
        let of_assignment = |assignment: usize| {
            let of_cluster = |(index, cluster): (usize, &Cluster)| {
                let is_here =
                    |job: &usize| assignment / choices.pow(*job as u32) % choices == index;
                let own = Vec::from_iter((0..duals.len()).filter(is_here).map(|job| duals[job]));
                if own.len() > cores[index].into() {
                    return f64::NEG_INFINITY;
                }
                let of_clock = |jobs: &[f64]| {
                    let at = |level: &UsableLevel| {
                        let profits = jobs.iter().map(|dual| dual * level.speed - level.power);
                        profits.sum::<f64>()
                    };
                    cluster.levels.iter().map(at).fold(f64::MIN, f64::max)
                };
                let on_one_clock = if cluster.shares_clock { duals.len() } else { 1 };
                own.chunks(on_one_clock).map(of_clock).sum::<f64>()
                    - crowding * cluster.levels[0].power * own.len().pow(2) as f64
            };
            clusters.iter().enumerate().map(of_cluster).sum::<f64>()
        };
        let assignments = 0..choices.pow(duals.len() as u32);
        assignments.map(of_assignment).fold(0.0, f64::max)
    }

    #[test]
    fn the_configuration_found_is_the_most_profitable_of_all() {
        for seed in 0..400 {
            let random = &mut Random::new(seed, "pricing", 0);
            let scenario = sample::feasible_on(Some(&sample::board(random)), random);
            let clusters = Cluster::all_of(&scenario.platform().unwrap(), None);
            let mut cores = CoreCounts::default();
            cores[..clusters.len()].fill_with(|| random.below(4) as u16);
            let costs = Vec::from_iter(clusters.iter().flat_map(|own| &own.marginal_costs));
            let jobs = 1 + random.below(5);
            let mut duals = Vec::from_iter(
                (0..jobs).map(|_| **random.pick(&costs) * random.log_uniform(0.7, 3.0)),
            );
            duals.sort_by(|a, b| b.total_cmp(a));
            let crowding = *random.pick(&[0.0, 1e-8, 0.05]);

            let most = most_profit(&clusters, &cores, &duals, crowding);
            let mut chooser = Chooser::new(&clusters);
            let profit = chooser.best(&cores, &duals, crowding);
            let found = chooser.found();
            let speeds = (0..jobs).map(|job| found.capacity(job + 1) - found.capacity(job));
            let earned = speeds
                .zip(&duals)
                .map(|(speed, dual)| speed * dual)
                .sum::<f64>()
                - found.power()
                - crowding * found.crowding(&clusters);
            assert!(found.fits(&cores), "seed {seed}");
            for own in [profit, earned] {
                let is_same = (own - most).abs() <= 1e-9 * duals[0];
                assert!(is_same, "seed {seed}: {own} against {most}");
            }
        }
    }
}
