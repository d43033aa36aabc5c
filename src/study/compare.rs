//! Several policies on the same jobs.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::assessment::{TIE, tied_for_least};
use super::{Assessment, SteadyState, Verdict, Wanted, in_parallel, judge};
use crate::model::{Gamma, Named, Workload, part_of};
use crate::policy::{Bounds, Options, PolicyKind};
use crate::simulator::{Basis, Kept, LongRun, Outcome, Progress, RunError};
use crate::text::listed;

#[derive(Debug)]
pub struct Comparison {
    pub workload: Arc<Workload>,
    /// The options of every run, apart from its policy.
    pub options: Options,
    pub runs: Vec<(PolicyKind, Verdict)>,
    /// One for each run.
    pub assessments: Vec<Assessment>,
    /// What holds of the long run under every policy. It has no power.
    pub long_run: Option<LongRun>,
}

impl Comparison {
    pub fn new(
        workload: Arc<Workload>,
        options: Options,
        policies: &[PolicyKind],
        wanted: Wanted,
        progress: Progress,
    ) -> Result<Self, RunError> {
        let steady = SteadyState::of(&workload, wanted);
        let bounds = Bounds::new();
        if wanted.lower_bound {
            // The system's allocator keeps freed memory for the thread that used it. On one of the pool's
            // threads, that memory serves the runs next.
            rayon::scope(|_| bounds.prepare((), &workload, &part_of(progress, 0.0..0.05)));
        }
        let progress = &part_of(progress, 0.05..1.0);
        let assessed = in_parallel(policies, progress, |&policy, progress| {
            let options = options.with_policy(policy);
            Assessment::of(
                &workload,
                options,
                steady.as_ref(),
                (&bounds, ()),
                wanted,
                progress,
            )
            .map(|(assessment, verdict)| (assessment, (policy, verdict)))
        })?;
        let (assessments, runs) = assessed.into_iter().unzip();
        Ok(Self {
            workload,
            options,
            runs,
            assessments,
            long_run: steady.map(|steady| steady.facts),
        })
    }

    pub fn assessed(&self) -> impl Iterator<Item = (PolicyKind, &Assessment)> {
        self.runs.iter().map(|run| run.0).zip(&self.assessments)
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

    /// The run's energy over that of `baseline`. See [`Assessment::ratio_to`].
    pub fn ratio(&self, run: &Assessment, baseline: PolicyKind) -> Option<f64> {
        let (_, baseline) = self.assessed().find(|other| other.0 == baseline)?;
        run.ratio_to(baseline, Basis::of(&self.workload))
    }

    /// Of the runs that may be called best, those that tie for the least `measure`. Such a run needs no
    /// foresight, has a placement if it is pinned, loses no deadline, and rejects no job that
    /// another such run accepts.
    fn least(&self, measure: impl Fn(&Assessment) -> Option<(f64, f64)>) -> Vec<PolicyKind> {
        let rivals = || {
            self.runs
                .iter()
                .zip(&self.assessments)
                .filter(|(run, _)| run.0 != PolicyKind::IDEAL)
        };
        let valid = Vec::from_iter(rivals().filter_map(|((policy, verdict), assessment)| {
            let outcome = verdict.as_ref().ok()?;
            (!outcome.has_missed() && !outcome.is_unplaced())
                .then_some((*policy, outcome, assessment))
        }));
        let mut rejections = BTreeMap::new();
        for job in valid
            .iter()
            .flat_map(|(_, outcome, _)| outcome.rejected_jobs())
        {
            *rejections.entry(job).or_insert(0) += 1;
        }
        let rejected = rejections.values().filter(|&&by| by == valid.len()).count();
        // If all of them reject jobs before the horizon, they may do so in the long run too.
        let contenders = valid.iter().filter(|(_, outcome, assessment)| {
            outcome.counts.rejected == rejected && (assessment.lost_later() == 0 || rejected > 0)
        });
        let figures =
            contenders.filter_map(|(policy, _, assessment)| Some((*policy, measure(assessment)?)));
        if rivals().count() < 2 {
            Vec::new()
        } else {
            tied_for_least(figures, TIE)
        }
    }

    /// The policies that use the least energy on these jobs without foresight or a lost job. There
    /// are several in a tie, and none if there is nothing to choose between.
    pub fn best(&self) -> Vec<PolicyKind> {
        self.least(|run| Some((run.valid_energy()?.on(Basis::of(&self.workload)), 0.0)))
    }

    /// As [`Self::best`], by power in the long run.
    pub fn best_in_the_long_run(&self) -> Vec<PolicyKind> {
        self.least(|run| run.long_run.and(run.power()))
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

    pub fn caveats(&self) -> Vec<crate::model::Caveat> {
        let policies = Vec::from_iter(self.runs.iter().map(|(policy, _)| *policy));
        crate::policy::caveats(self.workload.scenario(), &policies)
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
        let verdict = judge(
            Arc::new(workload),
            options.with_policy(policy),
            Kept::Speeds,
            progress,
        )?;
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
