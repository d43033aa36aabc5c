//! How many cores a scenario needs, and how many are best.

use std::sync::Arc;

use super::assessment::{TIE, tied_for_least};
use super::{Assessment, LeastSpeed, SteadyState, Wanted, in_parallel};
use crate::model::{Cores, InputError, Workload, limits};
use crate::policy::{Bounds, Options, fits, least_cores, lowest_speed};
use crate::simulator::{Infeasibility, Placement, Progress, RunError};

/// The list ends once this many more cores have saved nothing.
const PAST_BEST: usize = 2;
/// A pinned policy's search may miss the best placement by about this share of the power.
const TIE_IF_PINNED: f64 = 1e-3;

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
    /// The same for the periodic tasks, for ever.
    pub long_run_speed: Option<LeastSpeed>,
    /// A pinned policy that finds no placement counts as unable to run the jobs.
    pub assessment: Assessment,
    /// A pinned policy's placement, if one fits.
    pub placement: Option<Placement>,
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
            .map_or(self.speed, |least| least.speed.max(self.speed))
    }

    /// The fixed clocks of a pinned policy.
    pub fn clocks_label(&self) -> Option<String> {
        Some(self.placement.as_ref()?.clocks_label(&self.workload))
    }

    /// Whether it could not be told if the periodic tasks fit for ever.
    pub fn is_undecided(&self) -> bool {
        self.assessment
            .long_run
            .is_some_and(|long_run| long_run.feasible.is_none())
    }

    /// The jobs that it loses, before the horizon and after. `None` if it has no power to be ranked by.
    fn lost(&self) -> Option<usize> {
        let counts = self.assessment.power().and(self.assessment.counts())?;
        Some(counts.deadline_misses + counts.rejected + self.assessment.lost_later())
    }
}

impl Sizing {
    /// Up to `most` cores in all, if that is given.
    pub fn new(
        workload: &Arc<Workload>,
        options: Options,
        most: Option<usize>,
        wanted: Wanted,
        progress: Progress,
    ) -> Result<Self, SizeError> {
        // Under any policy, maximum flows find the least cores and the lowest level.
        workload.check_pairs()?;
        let mut sizing = Self {
            options,
            candidates: Vec::new(),
        };
        let measure = |cores: &Cores, progress: Progress| {
            candidate(workload, cores, options, wanted, progress)
        };
        if workload.platform().is_board() {
            let choices = board_choices(
                &enough_for_ever(workload, wanted, progress)?,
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

    /// The places of the runs that lose the fewest jobs, and among those tie for the least power.
    /// The first has the fewest cores.
    fn least_bad(&self) -> Vec<usize> {
        let is_any_known = self
            .candidates
            .iter()
            .any(|candidate| !candidate.is_undecided());
        let ranked = || {
            self.candidates
                .iter()
                .enumerate()
                .filter(|(_, own)| !(is_any_known && own.is_undecided()))
        };
        let fewest = ranked().filter_map(|(_, own)| own.lost()).min();
        let powers = ranked()
            .filter(|(_, own)| own.lost() == fewest && fewest.is_some())
            .filter_map(|(place, own)| Some((place, own.assessment.power()?)));
        tied_for_least(
            powers,
            if self.options.policy.pins() {
                TIE_IF_PINNED
            } else {
                TIE
            },
        )
    }

    /// The places of the candidates that lose no job, and tie for the least power.
    pub fn tied_for_best(&self) -> Vec<usize> {
        let mut places = self.least_bad();
        places.retain(|&place| self.candidates[place].lost() == Some(0));
        places
    }

    /// Of those, the one with the fewest cores.
    pub fn best(&self) -> Option<usize> {
        self.tied_for_best().first().copied()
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
            && self.candidates.len() > self.least_bad().first().unwrap_or(&0) + PAST_BEST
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

/// As [`enough_cores`], with more in the fastest cluster until the periodic tasks may fit for ever.
fn enough_for_ever(
    workload: &Arc<Workload>,
    wanted: Wanted,
    progress: Progress,
) -> Result<Cores, SizeError> {
    let mut cores = enough_cores(workload, progress)?;
    let is_overloaded = |steady: SteadyState| steady.facts.feasible == Some(false);
    while SteadyState::of(&Arc::new(on_cores(workload, &cores)?), wanted).is_some_and(is_overloaded)
    {
        let mut counts = cores.counts().to_vec();
        counts[workload.scenario().processor.fastest_index()] += 1;
        cores = Cores::new(counts)?;
    }
    Ok(cores)
}

/// Every way to take up to `most` cores of each cluster, fewest first, and up to `total` in all.
fn board_choices(most: &Cores, total: usize) -> Result<Vec<Cores>, InputError> {
    let choices = most.choices(total, limits::SIZES + 1);
    // With the choice of no cores at all, there would be one more.
    if choices.len() >= limits::SIZES {
        return Err(InputError::new(format!(
            "{most} cores can be chosen from in more ways than the limit of {}; give fewer with --cores or --max-cores",
            limits::SIZES
        )));
    }
    Ok(choices)
}

fn candidate(
    workload: &Workload,
    cores: &Cores,
    options: Options,
    wanted: Wanted,
    progress: Progress,
) -> Result<Option<Candidate>, SizeError> {
    let workload = Arc::new(on_cores(workload, cores)?);
    let steady = SteadyState::of(&workload, wanted);
    if steady
        .as_ref()
        .is_some_and(|steady| steady.facts.feasible == Some(false))
    {
        return Ok(None);
    }
    let Some(speed) = lowest_speed(workload.jobs(), workload.platform()) else {
        return Ok(None);
    };
    let (mut assessment, verdict) = Assessment::of(
        &workload,
        options,
        steady.as_ref(),
        (&Bounds::new(), ()),
        wanted,
        progress,
    )?;
    let placement = verdict.ok().and_then(|outcome| outcome.pinning().cloned());
    if placement.as_ref().is_some_and(|placement| !placement.fits) {
        assessment = Assessment {
            run: Err("no placement fits".to_owned()),
            long_run: steady.as_ref().map(|steady| steady.facts),
        };
    }
    Ok(Some(Candidate {
        workload,
        speed,
        long_run_speed: steady.as_ref().map(SteadyState::least_speed),
        assessment,
        placement: placement.filter(|placement| placement.fits),
    }))
}
