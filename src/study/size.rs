//! How many cores a scenario needs, and how many are best.

use std::sync::Arc;

use super::long_run::{MEASURED_JOBS, SteadyState, fitted_stretch};
use super::{in_parallel, judge};
use crate::model::{Cores, InputError, PeriodicSet, Workload, limits};
use crate::policy::{Options, fits, least_cores, lowest_speed};
use crate::simulator::{Counts, Infeasibility, LongRun, Outcome, Placement, Progress, RunError};

/// The list ends once this many more cores have saved nothing.
const PAST_BEST: usize = 2;
/// A smaller part of the energy is no reason for another core.
const NEGLIGIBLE: f64 = 1e-6;
/// The limit under a pinned policy, whose search may miss the best placement by about this share.
const NEGLIGIBLE_IF_PINNED: f64 = 1e-3;

#[derive(Debug, thiserror::Error)]
pub enum SizeError {
    #[error(transparent)]
    Input(#[from] InputError),
    #[error(transparent)]
    Run(#[from] RunError),
}

/// One number of cores on which the announced jobs fit, and the periodic tasks may fit for ever.
#[derive(Debug, Clone)]
pub struct Candidate {
    /// The scenario on those cores.
    pub workload: Arc<Workload>,
    /// The lowest limit on speed under which their worst case fits.
    pub speed: f64,
    /// `None` if the policy cannot run the jobs there.
    pub run: Option<Measured>,
    /// Measured on a stretch of its own, so that it is the same at every horizon.
    pub long_run: Option<LongRun>,
    /// The lowest limit on speed under which the long run's stretch fits.
    pub long_run_speed: Option<f64>,
    /// A pinned policy's placement, if one fits.
    pub placement: Option<Placement>,
}

#[derive(Debug, Clone, Copy)]
pub struct Measured {
    pub total: f64,
    pub mean_power: f64,
    pub counts: Counts,
}

#[derive(Debug)]
pub struct Sizing {
    pub options: Options,
    /// Fewest cores first. There is at least one.
    pub candidates: Vec<Candidate>,
}

impl Candidate {
    /// The limit on speed under which both the horizon's jobs and the long run fit.
    pub fn needed_speed(&self) -> f64 {
        self.long_run_speed
            .map_or(self.speed, |speed| speed.max(self.speed))
    }

    /// The fixed clocks of a pinned policy.
    pub fn clocks_label(&self) -> Option<String> {
        Some(self.placement.as_ref()?.clocks_label(&self.workload))
    }

    /// The power in the long run if there is one, and otherwise the mean over the horizon.
    pub fn power(&self) -> Option<f64> {
        self.long_run
            .map_or(Some(self.run?.mean_power), |long_run| long_run.power)
    }

    /// Whether it could not be told if the periodic tasks fit for ever.
    pub fn is_undecided(&self) -> bool {
        self.long_run
            .is_some_and(|long_run| long_run.feasible.is_none())
    }

    /// The jobs that it loses, and then its power: the less, the better.
    fn merit(&self) -> Option<(usize, f64)> {
        let counts = self.run?.counts;
        let later = self.long_run.map_or(0, |long_run| long_run.lost_jobs);
        Some((
            counts.deadline_misses + counts.rejected + later,
            self.power()?,
        ))
    }
}

impl Sizing {
    /// Up to `most` cores in all, if that is given.
    pub fn new(
        workload: &Arc<Workload>,
        options: Options,
        most: Option<usize>,
        progress: Progress,
    ) -> Result<Self, SizeError> {
        let mut sizing = Self {
            options,
            candidates: Vec::new(),
        };
        let measure =
            |cores: &Cores, progress: Progress| candidate(workload, cores, options, progress);
        if workload.platform().is_board() {
            let choices = board_choices(
                &enough_for_ever(workload, progress)?,
                most.unwrap_or(usize::MAX),
            )?;
            sizing.candidates.extend(
                in_parallel(&choices, progress, measure)?
                    .into_iter()
                    .flatten(),
            );
        } else {
            let one = Arc::new(on_cores(workload, &Cores::new(vec![1])?)?);
            let least = enough_cores(&one, progress)?.total();
            for count in least..=most.unwrap_or(limits::CORES).min(limits::CORES) {
                sizing
                    .candidates
                    .extend(measure(&Cores::new(vec![count])?, progress)?);
                if most.is_none() && sizing.has_levelled_off() {
                    break;
                }
            }
        }
        if sizing.candidates.is_empty() {
            return Err(InputError::new("the jobs need more cores than --max-cores allows").into());
        }
        Ok(sizing)
    }

    /// The first candidate that is known to fit or, if none is, the first.
    pub fn least(&self) -> &Candidate {
        let known = self
            .candidates
            .iter()
            .find(|candidate| !candidate.is_undecided());
        known.unwrap_or(&self.candidates[0])
    }

    /// The place of the run that loses the fewest jobs, and among those uses the least energy.
    fn least_bad(&self) -> Option<usize> {
        let is_any_known = self
            .candidates
            .iter()
            .any(|candidate| !candidate.is_undecided());
        let merits = self
            .candidates
            .iter()
            .enumerate()
            .filter(|(_, candidate)| !(is_any_known && candidate.is_undecided()));
        let merits = merits.filter_map(|(place, candidate)| Some((place, candidate.merit()?)));
        let negligible = if self.options.policy.pins() {
            NEGLIGIBLE_IF_PINNED
        } else {
            NEGLIGIBLE
        };
        let is_better = |(lost, power): (usize, f64), (least_lost, least_power): (usize, f64)| {
            lost < least_lost || lost == least_lost && power < least_power * (1.0 - negligible)
        };
        let best = merits.reduce(|best, next| {
            if is_better(next.1, best.1) {
                next
            } else {
                best
            }
        });
        best.map(|(place, _)| place)
    }

    /// The place of the candidate with the least power, of those that lose no job.
    pub fn best(&self) -> Option<usize> {
        self.least_bad()
            .filter(|&place| matches!(self.candidates[place].merit(), Some((0, _))))
    }

    fn has_levelled_off(&self) -> bool {
        // A policy that still loses jobs may stop once every task has a core.
        let could_recover =
            |last: &Candidate| last.workload.cores() < last.workload.scenario().tasks.len();
        let is_hopeless =
            self.best().is_none() && !self.candidates.last().is_some_and(could_recover);
        self.candidates
            .last()
            .is_some_and(|last| !last.is_undecided())
            && self.candidates.len() > self.least_bad().unwrap_or(0) + PAST_BEST
            && (self.best().is_some() || is_hopeless)
    }
}

fn on_cores(workload: &Workload, cores: &Cores) -> Result<Workload, InputError> {
    let mut scenario = workload.scenario().clone();
    scenario.set_cores(cores.clone());
    Workload::new(scenario)
}

/// The workload's own cores, with as few more as its announced jobs need.
fn enough_cores(workload: &Arc<Workload>, progress: Progress) -> Result<Cores, SizeError> {
    let Err(cut) = fits(workload.jobs(), workload.platform(), 1.0) else {
        return Ok(Cores::new(workload.platform().counts())?);
    };
    let why = Infeasibility {
        cut,
        workload: Arc::clone(workload),
        is_of_true_work: false,
    };
    Ok(least_cores(&why, progress)?.ok_or(RunError::Infeasible(why))?)
}

/// As [`enough_cores`], and enough for a stretch of the long run as well.
fn enough_for_ever(workload: &Arc<Workload>, progress: Progress) -> Result<Cores, SizeError> {
    let cores = enough_cores(workload, progress)?;
    let set =
        PeriodicSet::of(on_cores(workload, &cores)?.scenario()).map(PeriodicSet::at_worst_case);
    match set.and_then(|set| fitted_stretch(&set, set.length_within(MEASURED_JOBS))) {
        Some(stretch) => enough_cores(&Arc::new(stretch), progress),
        None => Ok(cores),
    }
}

/// Every way to take up to `most` cores of each cluster, fewest first, and up to `total` in all.
fn board_choices(most: &Cores, total: usize) -> Result<Vec<Cores>, InputError> {
    let mut choices = vec![Vec::new()];
    for &count in most.counts() {
        choices = choices
            .iter()
            .flat_map(|before| (0..=count).map(move |own| [before.as_slice(), &[own]].concat()))
            .collect();
        choices.retain(|counts| counts.iter().sum::<usize>() <= total);
        if choices.len() > limits::SIZES {
            return Err(InputError::new(format!(
                "{most} cores can be chosen from in more ways than the limit of {}; give fewer with --cores or --max-cores",
                limits::SIZES
            )));
        }
    }
    let mut choices: Vec<Cores> = choices
        .into_iter()
        .filter_map(|counts| Cores::new(counts).ok())
        .collect();
    choices.sort_by_key(Cores::total);
    Ok(choices)
}

fn candidate(
    workload: &Workload,
    cores: &Cores,
    options: Options,
    progress: Progress,
) -> Result<Option<Candidate>, SizeError> {
    let workload = Arc::new(on_cores(workload, cores)?);
    let steady = SteadyState::of(&workload, MEASURED_JOBS);
    let may_fit = steady
        .as_ref()
        .is_none_or(|steady| steady.facts.feasible != Some(false));
    let Some(speed) = may_fit
        .then(|| lowest_speed(workload.jobs(), workload.platform()))
        .flatten()
    else {
        return Ok(None);
    };
    let outcome = judge(Arc::clone(&workload), options, progress)?.ok();
    let unplaced = outcome.as_ref().is_some_and(Outcome::is_unplaced);
    let outcome = outcome.filter(|_| !unplaced);
    let long_run = steady.as_ref().map(|steady| match unplaced {
        true => Ok(steady.facts),
        false => steady.measure_stretch(outcome.as_ref(), options, progress),
    });
    let placement = outcome.as_ref().and_then(Outcome::pinning).cloned();
    let stretch = steady.as_ref().and_then(SteadyState::stretch);
    let run = outcome.map(|outcome| Measured {
        total: outcome.energy.total(),
        mean_power: outcome.mean_power(),
        counts: outcome.counts,
    });
    Ok(Some(Candidate {
        workload,
        speed,
        run,
        placement,
        long_run: long_run.transpose()?,
        long_run_speed: stretch
            .and_then(|stretch| lowest_speed(stretch.jobs(), stretch.platform())),
    }))
}
