//! What the hedged policy believes of each task's γ.
//!
//! A belief is a handful of samples, each taken to be equally likely: first the expected γ (or 1),
//! then the γ of the task's latest finished jobs, which push out older ones.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

use crate::model::ROUNDING;
use crate::partition::{BANDS, Bands, WEIGHTS};

/// How many samples a belief keeps. Fewer follow a drift sooner; more see a rare long job.
const MEMORY: usize = 16;

#[derive(Debug, Clone)]
struct Learned {
    oldest_first: VecDeque<f64>,
    sorted: Vec<f64>,
    /// [`split`] for a job that has not started.
    fresh: Bands,
}

#[derive(Debug, Clone)]
pub struct Beliefs {
    /// For each task.
    priors: Arc<[f64]>,
    learned: BTreeMap<u32, Arc<Learned>>,
}

impl Beliefs {
    pub fn new(priors: Arc<[f64]>) -> Self {
        Self {
            priors,
            learned: BTreeMap::new(),
        }
    }

    /// In ascending order.
    pub fn samples(&self, task: u32) -> &[f64] {
        self.learned.get(&task).map_or(
            std::slice::from_ref(&self.priors[task as usize]),
            |learned| &learned.sorted,
        )
    }

    /// The γ that a job is more likely than not to stay within.
    pub fn estimate(&self, task: u32) -> f64 {
        let samples = self.samples(task);
        samples[samples.len() / 2]
    }

    /// The fraction of a job's worst case in each band, given that it has done `progress` of it.
    pub fn bands(&self, task: u32, progress: f64) -> Bands {
        match self.learned.get(&task) {
            Some(learned) if progress == 0.0 => learned.fresh,
            _ => split(self.samples(task), progress),
        }
    }

    /// Takes in a finished job's γ. Returns whether that changed the belief.
    pub fn learn(&mut self, task: u32, gamma: f64) -> bool {
        let before = self.bands(task, 0.0);
        let known = self
            .learned
            .get(&task)
            .map(|learned| learned.oldest_first.clone());
        let mut oldest_first =
            known.unwrap_or_else(|| VecDeque::from([self.priors[task as usize]]));
        if oldest_first.len() == MEMORY {
            oldest_first.pop_front();
        }
        oldest_first.push_back(gamma);
        let mut sorted = Vec::from(oldest_first.clone());
        sorted.sort_by(f64::total_cmp);
        let fresh = split(&sorted, 0.0);
        self.learned.insert(
            task,
            Arc::new(Learned {
                oldest_first,
                sorted,
                fresh,
            }),
        );
        before
            .iter()
            .zip(fresh)
            .any(|(before, after)| (before - after).abs() > 10.0 * ROUNDING)
    }
}

/// Puts each stretch between samples into the band nearest to the chance that it is needed.
fn split(sorted: &[f64], progress: f64) -> Bands {
    let ahead =
        &sorted[sorted.partition_point(|&sample| sample <= progress * (1.0 + 10.0 * ROUNDING))..];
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
    fn a_belief_follows_a_drift() {
        let mut beliefs = Beliefs::new(Arc::from([1.0]));
        (0..50).for_each(|_| _ = beliefs.learn(0, 0.2));
        assert_eq!(beliefs.estimate(0), 0.2);
        (0..MEMORY / 2).for_each(|_| _ = beliefs.learn(0, 0.9));
        assert_eq!(beliefs.estimate(0), 0.9);
    }
}
