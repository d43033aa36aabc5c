//! Several policies on the same jobs.

use std::sync::Arc;

use super::in_parallel;
use super::long_run::{MEASURED_JOBS, SteadyState};
use crate::model::{Gamma, Named, Workload};
use crate::policy::{Bounds, Options, PolicyKind, run};
use crate::simulator::{JobOutcome, LongRun, Outcome, Progress, RunError};
use crate::text::listed;

/// Energies within this share of the least are a tie: a table's five digits could not show more.
const TIE: f64 = 1e-5;

/// A run, or the reason why its jobs do not fit.
pub type Verdict<T = Outcome> = Result<T, RunError>;

/// Runs the workload. Infeasibility is a finding here, and not a failure.
pub fn judge(
    workload: Arc<Workload>,
    options: Options,
    progress: Progress,
) -> Result<Verdict, RunError> {
    match run(workload, options, progress) {
        Ok(outcome) => Ok(Ok(outcome)),
        Err(error) if error.is_overload() => Ok(Err(error)),
        Err(error) => Err(error),
    }
}

#[derive(Debug)]
pub struct Comparison {
    pub workload: Arc<Workload>,
    /// The options of every run, apart from its policy.
    pub options: Options,
    pub runs: Vec<(PolicyKind, Verdict)>,
    /// What holds of the long run under every policy. It has no power.
    pub long_run: Option<LongRun>,
}

impl Comparison {
    pub fn new(
        workload: Arc<Workload>,
        options: Options,
        policies: &[PolicyKind],
        progress: Progress,
    ) -> Result<Self, RunError> {
        let runs = in_parallel(policies, progress, |&policy, progress| {
            judge(Arc::clone(&workload), options.with_policy(policy), progress)
                .map(|verdict| (policy, verdict))
        })?;
        Ok(Self {
            workload,
            options,
            runs,
            long_run: None,
        })
    }

    /// Works out the long run. If the totals are `shown`, each run also gets its power in that, and
    /// its lower bound.
    pub fn add_totals(&mut self, shown: bool, progress: Progress) -> Result<(), RunError> {
        let steady = SteadyState::of(&self.workload, MEASURED_JOBS);
        self.long_run = steady.as_ref().map(|steady| steady.facts);
        if !shown {
            return Ok(());
        }
        let long_runs = in_parallel(&self.runs, progress, |(policy, verdict), progress| {
            let both = steady.as_ref().zip(verdict.as_ref().ok());
            both.map(|(steady, own)| {
                steady.measure(Some(own), self.options.with_policy(*policy), progress)
            })
            .transpose()
        })?;
        let bounds = Bounds::new();
        for ((_, verdict), long_run) in self.runs.iter_mut().zip(long_runs) {
            if let Ok(outcome) = verdict {
                outcome.long_run = long_run;
                bounds.add_to((), outcome);
            }
        }
        Ok(())
    }

    /// The policies that ran.
    pub fn outcomes(&self) -> impl Iterator<Item = (PolicyKind, &Outcome)> {
        self.runs
            .iter()
            .filter_map(|(policy, verdict)| Some((*policy, verdict.as_ref().ok()?)))
    }

    pub fn outcome(&self, policy: PolicyKind) -> Option<&Outcome> {
        self.outcomes()
            .find(|(ran, _)| *ran == policy)
            .map(|(_, outcome)| outcome)
    }

    /// The run's energy over that of `baseline`, if that ran and used any. A run that
    /// missed a deadline has no ratio, since it could otherwise seem to win.
    pub fn ratio(&self, outcome: &Outcome, baseline: PolicyKind) -> Option<f64> {
        Some(outcome.compared_energy() / self.outcome(baseline)?.compared_energy())
            .filter(|ratio| ratio.is_finite() && !outcome.has_missed())
    }

    /// The runs that may be called best: they need no foresight, have a placement if they are
    /// pinned, lose no deadline, and reject no job that another such run accepts.
    fn contenders(&self) -> Vec<(PolicyKind, &Outcome)> {
        let needs_no_foresight = |policy: PolicyKind| policy != PolicyKind::IDEAL;
        if self
            .runs
            .iter()
            .filter(|run| needs_no_foresight(run.0))
            .count()
            < 2
        {
            return Vec::new();
        }
        let mut runs: Vec<(PolicyKind, &Outcome)> = self
            .outcomes()
            .filter(|&(policy, outcome)| {
                needs_no_foresight(policy) && !outcome.has_missed() && !outcome.is_unplaced()
            })
            .collect();
        let rejected_by_all = (0..self.workload.jobs().len())
            .filter(|&job| {
                runs.iter()
                    .all(|(_, outcome)| matches!(outcome.job_outcomes[job], JobOutcome::Rejected))
            })
            .count();
        runs.retain(|(_, outcome)| {
            // Jobs that were rejected before the horizon are lost in the long run too.
            let lost_later = outcome.long_run.map_or(0, |long_run| long_run.lost_jobs);
            outcome.counts.rejected == rejected_by_all && lost_later <= rejected_by_all
        });
        runs
    }

    /// The contenders that tie for the least of `measure`.
    fn least(&self, measure: impl Fn(&Outcome) -> Option<f64>) -> Vec<PolicyKind> {
        let contenders = self.contenders().into_iter();
        let values: Vec<(PolicyKind, f64)> = contenders
            .filter_map(|(policy, outcome)| Some((policy, measure(outcome)?)))
            .collect();
        let least = values
            .iter()
            .map(|&(_, value)| value)
            .fold(f64::INFINITY, f64::min);
        let tied = values
            .into_iter()
            .filter(|&(_, value)| value - least <= TIE * least.abs());
        tied.map(|(policy, _)| policy).collect()
    }

    /// The policies that use the least energy on these jobs without foresight or a lost job. There
    /// are several in a tie, and none if there is nothing to choose between.
    pub fn best(&self) -> Vec<PolicyKind> {
        self.least(|outcome| Some(outcome.compared_energy()))
    }

    /// As [`Self::best`], by power in the long run.
    pub fn best_in_the_long_run(&self) -> Vec<PolicyKind> {
        self.least(|outcome| outcome.long_run?.power)
    }

    /// Why the scenario itself does not fit, if it does not. Ideal alone may fail on a scenario
    /// that fits, because it cannot reject an unannounced job.
    pub fn overload(&self) -> Option<&RunError> {
        let nothing_ran = self.outcomes().next().is_none();
        let decisive = self
            .runs
            .iter()
            .filter(|(policy, _)| nothing_ran || policy.plans() && *policy != PolicyKind::IDEAL);
        decisive
            .filter_map(|(_, verdict)| verdict.as_ref().err())
            .next()
    }

    /// The policies' warnings. Each comes once, after the names of the policies that give it.
    pub fn warnings(&self) -> Vec<String> {
        let warnings: Vec<(&str, &String)> = self
            .outcomes()
            .filter_map(|(policy, outcome)| Some((policy.name(), outcome.warning.as_ref()?)))
            .collect();
        let sentence = |alike: &[(&str, &String)]| {
            let policies = listed(alike.iter().map(|&(name, _)| name.to_owned()), alike.len());
            format!("{policies}: {}", alike[0].1)
        };
        warnings.chunk_by(|a, b| a.1 == b.1).map(sentence).collect()
    }

    /// Whether every policy that ran admitted the same jobs.
    pub fn ran_same_jobs(&self) -> bool {
        self.outcomes()
            .zip(self.outcomes().skip(1))
            .all(|(one, next)| one.1.ran_same_jobs(next.1))
    }
}

/// A run in which every job has one γ.
#[derive(Debug, Clone, Copy)]
pub struct GammaPoint {
    pub gamma: f64,
    pub energy: f64,
    pub has_missed: bool,
}

/// For each policy, its energy when every job has each γ from 0.1 to 1 that it can run.
pub fn by_gamma(
    workload: &Workload,
    options: Options,
    policies: &[PolicyKind],
    progress: Progress,
) -> Result<Vec<Vec<GammaPoint>>, RunError> {
    const STEPS: usize = 10;
    let cases: Vec<(PolicyKind, usize)> = policies
        .iter()
        .flat_map(|&policy| (1..=STEPS).map(move |step| (policy, step)))
        .collect();
    let energies = in_parallel::<_, _, RunError>(&cases, progress, |&(policy, step), progress| {
        let gamma = step as f64 / STEPS as f64;
        let Ok(workload) = Gamma::new(gamma).and_then(|gamma| workload.with_gamma(gamma)) else {
            return Ok(None);
        };
        let verdict = judge(Arc::new(workload), options.with_policy(policy), progress)?;
        Ok(verdict.ok().map(|outcome| GammaPoint {
            gamma,
            energy: outcome.compared_energy(),
            has_missed: outcome.has_missed(),
        }))
    })?;
    Ok(energies
        .chunks(STEPS)
        .map(|points| points.iter().flatten().copied().collect())
        .collect())
}
