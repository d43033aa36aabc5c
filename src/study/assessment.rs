//! How a run is judged. `compare`, `size` and `sweep` all keep this of a run, and rank by it.

use std::hash::Hash;
use std::sync::Arc;

use super::{SteadyState, Wanted};
use crate::model::{Workload, part_of};
use crate::policy::{Bounds, Options, run_keeping};
use crate::simulator::{Basis, Counts, Energy, Kept, LongRun, Outcome, Progress, RunError};

/// Figures within this share of each other are a tie: a table's five digits could not show more.
pub const TIE: f64 = 1e-5;

/// A run, or the reason why its jobs do not fit.
pub type Verdict = Result<Outcome, RunError>;

/// Runs the workload. Infeasibility is a finding here, and not a failure.
pub fn judge(
    workload: Arc<Workload>,
    options: Options,
    kept: Kept,
    progress: Progress,
) -> Result<Verdict, RunError> {
    match run_keeping(workload, options, kept, progress) {
        Err(error) if !error.is_overload() => Err(error),
        verdict => Ok(verdict),
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Assessment {
    /// An infeasible run keeps only the words of its reason, so that its jobs can be dropped.
    pub run: Result<Totals, String>,
    /// It has no power if the run was infeasible.
    pub long_run: Option<LongRun>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Totals {
    pub planned: Option<f64>,
    pub energy: Energy,
    pub mean_power: f64,
    pub counts: Counts,
    /// Whether the tasks fit their cores. Only a partitioned policy has a placement.
    pub placement_fits: Option<bool>,
    /// Whether a pinned policy found no placement that fits.
    pub is_unplaced: bool,
    /// The margin of a pinned policy's design.
    pub margin: Option<f64>,
}

impl Assessment {
    /// Runs the workload, and judges the run. Runs that have the same key in `bounds` are of the same jobs.
    pub fn of<K: Eq + Hash>(
        workload: &Arc<Workload>,
        options: Options,
        steady: Option<&SteadyState>,
        (bounds, key): (&Bounds<K>, K),
        wanted: Wanted,
        progress: Progress,
    ) -> Result<(Self, Verdict), RunError> {
        let kept = if wanted.only_totals {
            Kept::Speeds
        } else {
            Kept::Jobs
        };
        let mut verdict = judge(
            Arc::clone(workload),
            options,
            kept,
            &part_of(progress, 0.0..0.7),
        )?;
        let mut long_run = steady.map(|steady| steady.facts);
        if let Some(outcome) = verdict.as_mut().ok().filter(|_| wanted.totals) {
            if wanted.lower_bound {
                bounds.add_to(key, outcome, &part_of(progress, 0.7..0.85));
            }
            long_run = steady
                .map(|steady| steady.under(options, Some(outcome), &part_of(progress, 0.85..1.0)))
                .transpose()?;
        }
        if wanted.only_totals {
            verdict.iter_mut().for_each(Outcome::forget_schedule);
        }
        let run = verdict
            .as_ref()
            .map_err(RunError::reason)
            .map(|outcome| Totals {
                planned: outcome.planned,
                energy: outcome.energy,
                mean_power: outcome.mean_power(),
                counts: outcome.counts,
                placement_fits: outcome.placement.as_ref().map(|placement| placement.fits),
                is_unplaced: outcome.is_unplaced(),
                margin: outcome.pinning().and_then(|placement| placement.margin),
            });
        Ok((Self { run, long_run }, verdict))
    }

    pub fn totals(&self) -> Option<Totals> {
        self.run.as_ref().ok().copied()
    }

    pub fn counts(&self) -> Option<Counts> {
        Some(self.totals()?.counts)
    }

    /// The energy, if the run met every deadline. One that missed could otherwise seem to win.
    pub fn valid_energy(&self) -> Option<Energy> {
        let totals = self.totals()?;
        if totals.counts.deadline_misses != 0 {
            return None;
        }
        Some(totals.energy)
    }

    /// Its energy over the baseline's, if that ran and used any.
    pub fn ratio_to(&self, baseline: &Self, basis: Basis) -> Option<f64> {
        Some(self.valid_energy()?.on(basis) / baseline.totals()?.energy.on(basis))
            .filter(|ratio| ratio.is_finite())
    }

    /// The jobs that are missed or rejected in the long run.
    pub fn lost_later(&self) -> usize {
        self.long_run.map_or(0, |long_run| long_run.lost_jobs)
    }

    /// The power in the long run if there is one, and otherwise the mean over the run, with its error.
    /// An unknown error counts as 0, so that such rows tie only if their figures agree.
    pub fn power(&self) -> Option<(f64, f64)> {
        match self.long_run {
            Some(long_run) => Some((long_run.power?, long_run.error.unwrap_or(0.0))),
            None => Some((self.totals()?.mean_power, 0.0)),
        }
    }

    /// Whether its jobs fit the horizon, although its periodic tasks do not fit for ever.
    pub fn is_overloaded_later(&self) -> bool {
        self.valid_energy().is_some()
            && self
                .long_run
                .is_some_and(|long_run| long_run.feasible == Some(false))
    }
}

/// The items that tie for the least figure. Each has a figure and an error, and two are tied if
/// their errors overlap, or they differ by no more than the share `negligible`.
pub fn tied_for_least<T>(items: impl Iterator<Item = (T, (f64, f64))>, negligible: f64) -> Vec<T> {
    let items = Vec::from_iter(items);
    let least = items
        .iter()
        .map(|item| item.1)
        .min_by(|a, b| a.0.total_cmp(&b.0));
    let most = least.map_or(0.0, |(least, error)| {
        least + error + negligible * least.abs()
    });
    let tied = items
        .into_iter()
        .filter(|(_, (figure, error))| figure - error <= most);
    tied.map(|(item, _)| item).collect()
}
