//! The lower bound on the total energy, where cores can sleep.

use std::collections::HashMap;
use std::hash::Hash;
use std::sync::{Mutex, PoisonError};

use crate::model::{JobId, Progress, Workload};
use crate::partition::{Demand, Effort, Problem, Solver, Speeds, Supply, TieBreak, planner};
use crate::simulator::Outcome;

/// What a bound depends on: which workload it is, and which jobs the run rejected.
type Work<K> = (K, Vec<JobId>);

/// The bounds that are known so far. Each takes a whole solve, so it is found only if it will be
/// shown. It does not depend on the policy, so runs of the same jobs share it.
#[derive(Debug)]
pub struct Bounds<K = ()>(Mutex<HashMap<Work<K>, Option<f64>>>);

impl<K: Eq + Hash> Bounds<K> {
    pub fn new() -> Self {
        Self(Mutex::default())
    }

    /// Finds the bound of a run that will reject no job. It needs no result of that run, so it can be called
    /// before or during it.
    pub fn prepare(&self, key: K, workload: &Workload, progress: Progress) {
        if workload.can_sleep() && workload.jobs().iter().all(|job| job.announced) {
            self.find((key, Vec::new()), workload, progress);
        }
    }

    fn find(&self, work: Work<K>, workload: &Workload, progress: Progress) -> Option<f64> {
        let known = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let found = known().get(&work).copied();
        // The lock is not held meanwhile, since the solve may wait for other threads.
        let bound = found.unwrap_or_else(|| lower_bound(workload, &work.1, progress));
        // A solve that was stopped may have a weaker bound, which later runs should not inherit.
        if progress(1.0) {
            known().insert(work, bound);
        }
        bound
    }

    /// Gives the run its bound, if it has one. Runs with the same `key` are of the same workload.
    pub fn add_to(&self, key: K, outcome: &mut Outcome, progress: Progress) {
        if !outcome.workload.can_sleep() || outcome.has_missed() {
            return;
        }
        let work = (key, outcome.rejected_jobs().collect());
        let bound = self.find(work, &outcome.workload, progress);
        outcome.energy.lower_bound = bound.map(|bound| {
            let workload = &outcome.workload;
            let floor = workload.platform().with_free_sleep().idle_power() * outcome.span as f64;
            workload.timebase().unscale(bound + floor)
        });
    }
}

/// The least energy that the run's work could take above the power of the deepest sleep, if every
/// core could be in that state whenever it does not run, at no cost. `None` if the work does not fit,
/// or is too much for a planner.
fn lower_bound(workload: &Workload, rejected: &[JobId], progress: Progress) -> Option<f64> {
    workload.check_pairs().ok()?;
    let mut jobs = workload.true_jobs().to_vec();
    rejected.iter().for_each(|&job| jobs[job].announced = false);
    let platform = workload.platform().with_free_sleep();
    let planner = planner(&platform, Speeds::default(), false);
    let demands = Demand::of_announced(&jobs);
    drop(jobs);
    let problem = Problem {
        span: 0..0,
        demands: &demands,
        supply: &Supply::new(platform.counts()),
        solver: Solver::Flow,
        tie_break: TieBreak::AsSolved,
        effort: Effort::Full,
        is_first: true,
        progress,
        warm_start: &Default::default(),
    };
    let solution = planner.solve(&problem).ok()?;
    let planned = demands.iter().zip(solution.allotments);
    let energy: f64 = planned
        .map(|(demand, allotment)| planner.energy(&demand.work, allotment))
        .sum();
    Some(energy * (1.0 - solution.stats.gap.unwrap_or(0.0)))
}
