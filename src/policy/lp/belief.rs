//! What the hedged policy believes of each task's γ.
//!
//! A belief is a handful of samples, each taken to be equally likely: first the expected γ, then
//! the γ of the task's latest finished jobs, which push out older ones. A task with no expected γ
//! starts from the latest jobs of all the tasks, and 1.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

use crate::model::ROUNDING;
use crate::partition::{BANDS, Bands, WEIGHTS};

/// How many samples a belief keeps. Fewer follow a drift sooner; more see a rare long job.
const MEMORY: usize = 16;
/// How many of all the tasks' latest samples a task starts from. They are fewer than it keeps, so that
/// its own soon outweigh them.
const POOLED: usize = 8;

/// Values of γ this close differ only by the rounding of a job's work.
const SAME_GAMMA: f64 = 10.0 * ROUNDING;

#[derive(Debug, Clone)]
struct Learned {
    oldest_first: VecDeque<f64>,
    sorted: Vec<f64>,
    /// The bands of a job that has not started: see [`split`].
    fresh: Bands,
}

impl Learned {
    /// These samples and one more, which pushes out the oldest once there are `most`.
    fn new(mut oldest_first: VecDeque<f64>, gamma: f64, most: usize) -> Arc<Self> {
        if oldest_first.len() == most {
            oldest_first.pop_front();
        }
        oldest_first.push_back(gamma);
        let mut sorted = Vec::from(oldest_first.clone());
        sorted.sort_by(f64::total_cmp);
        Arc::new(Self {
            fresh: split(&sorted, 0.0),
            oldest_first,
            sorted,
        })
    }
}

#[derive(Debug, Clone)]
pub struct Beliefs {
    /// For each task, its expected γ if it has one.
    priors: Arc<[Option<f64>]>,
    learned: BTreeMap<u32, Arc<Learned>>,
    /// The belief of a task that has nothing of its own yet, from the latest jobs of all the tasks.
    pooled: Arc<Learned>,
}

impl Beliefs {
    pub fn new(priors: Arc<[Option<f64>]>) -> Self {
        Self {
            priors,
            learned: BTreeMap::new(),
            pooled: Learned::new(VecDeque::new(), 1.0, POOLED),
        }
    }

    /// The task's belief or, as `Err`, its expected γ if none of its jobs has finished.
    fn of(&self, task: u32) -> Result<&Learned, &f64> {
        match (self.learned.get(&task), &self.priors[task as usize]) {
            (Some(learned), _) => Ok(learned),
            (None, Some(prior)) => Err(prior),
            (None, None) => Ok(&self.pooled),
        }
    }

    /// Whether the task's belief changes with every task's jobs.
    pub fn is_pooled(&self, task: u32) -> bool {
        self.priors[task as usize].is_none() && !self.learned.contains_key(&task)
    }

    /// The values of γ that the task's belief holds, in ascending order.
    pub fn samples(&self, task: u32) -> &[f64] {
        self.of(task)
            .map_or_else(std::slice::from_ref, |learned| &learned.sorted)
    }

    /// The γ that a job is more likely than not to stay within.
    pub fn estimate(&self, task: u32) -> f64 {
        let samples = self.samples(task);
        samples[samples.len() / 2]
    }

    /// The fraction of a job's worst case in each band, given that it has done `progress` of it.
    pub fn bands(&self, task: u32, progress: f64) -> Bands {
        match self.of(task) {
            Ok(learned) if progress == 0.0 => learned.fresh,
            _ => split(self.samples(task), progress),
        }
    }

    /// Takes in a finished job's γ. Returns whether that changed the belief.
    pub fn learn(&mut self, task: u32, gamma: f64) -> bool {
        let before = self.bands(task, 0.0);
        let known = self.of(task).map_or_else(
            |&prior| VecDeque::from([prior]),
            |learned| learned.oldest_first.clone(),
        );
        let learned = Learned::new(known, gamma, MEMORY);
        let fresh = learned.fresh;
        self.learned.insert(task, learned);
        let mut latest = self.pooled.oldest_first.clone();
        // The pool always keeps γ = 1 as its newest sample, since another task may need more than these did.
        latest.pop_back();
        latest.push_back(gamma);
        self.pooled = Learned::new(latest, 1.0, POOLED);
        before
            .iter()
            .zip(fresh)
            .any(|(before, after)| (before - after).abs() > SAME_GAMMA)
    }
}

/// Splits a job's work into bands by how likely each part is to be needed. The work between two
/// samples is needed if γ is at least the larger, and goes to the band whose weight is nearest to that chance.
fn split(sorted: &[f64], progress: f64) -> Bands {
    let ahead =
        &sorted[sorted.partition_point(|&sample| sample <= progress * (1.0 + SAME_GAMMA))..];
    let mut bands = [0.0; BANDS];
    let mut reached = progress;
    let mut band = 0;
    for (passed, &sample) in ahead.iter().enumerate() {
        let chance = 1.0 - passed as f64 / ahead.len() as f64;
        while band < BANDS - 2 && chance < f64::midpoint(WEIGHTS[band], WEIGHTS[band + 1]) {
            band += 1;
        }
        bands[band] += sample - reached;
        reached = sample;
    }
    // A job that has overrun every sample is taken to need its worst case.
    bands[if ahead.is_empty() { 0 } else { BANDS - 1 }] += 1.0 - reached;
    bands
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_expected_gamma_splits_a_job_into_likely_work_and_a_reserve() {
        assert_eq!(
            split(&[0.25], 0.0),
            [0.25, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.75]
        );
    }

    #[test]
    fn a_job_past_every_sample_is_planned_for_its_worst_case() {
        assert_eq!(
            split(&[0.25], 0.5),
            [0.5, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]
        );
    }

    #[test]
    fn only_a_task_with_no_expected_gamma_starts_from_the_jobs_of_the_others() {
        let mut beliefs = Beliefs::new(Arc::from([None, None, Some(0.9)]));
        (0..POOLED).for_each(|_| _ = beliefs.learn(0, 0.2));
        assert_eq!([1, 2].map(|task| beliefs.estimate(task)), [0.2, 0.9]);
    }

    #[test]
    fn a_belief_follows_a_drift() {
        let mut beliefs = Beliefs::new(Arc::from([None]));
        (0..50).for_each(|_| _ = beliefs.learn(0, 0.2));
        assert_eq!(beliefs.estimate(0), 0.2);
        (0..MEMORY / 2).for_each(|_| _ = beliefs.learn(0, 0.9));
        assert_eq!(beliefs.estimate(0), 0.9);
    }
}
