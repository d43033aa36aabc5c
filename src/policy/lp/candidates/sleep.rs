//! Plans speed and sleep together.
//!
//! The best schedule is NP-hard to find, so two things are settled by trial: how many cores to use,
//! and whether to race or to crawl. Each trial is a plan of one stretch of the run, and is
//! judged by its energy less what sleeping in its gaps would save. The busiest stretch decides the
//! cores. It may leave no choice of speed, so the quietest stretch is also used to choose between
//! running slowly and racing to sleep.

use std::sync::Arc;

use super::{Comparison, First};
use crate::model::{Job, Progress, Ticks, UNWATCHED};
use crate::partition::{Infeasible, fits};
use crate::policy::lp::core_order::more_cores;
use crate::policy::lp::plan::StandingPlan;
use crate::policy::lp::setup::Setup;
use crate::simulator::{Plan, SleepChoice, Source};

/// About how many jobs a trial has.
const TRIAL_JOBS: usize = 120;
/// A trial is at least this part of the run.
const MOST_STRETCHES: usize = 64;
const MOST_TRIALS: usize = 12;
/// Where a stretch ends just past a job's arrival, only a sliver of the job is in it. Slivers with
/// less work than this, in ticks, are left out.
const LEAST_WORK: f64 = 1e3;

/// A trial's jobs that do not fit are shrunk by this much more than they must be, so that few rounds do.
const SHRINK_MARGIN: f64 = 0.98;

/// The announced jobs in the stretch that has the most work and, if that is another, in the one
/// that has the least. Each has its part of its work.
fn extreme_stretches(jobs: &[Job]) -> Vec<Arc<[Job]>> {
    let announced = || jobs.iter().filter(|job| job.announced);
    let stretches = (announced().count() / TRIAL_JOBS).clamp(1, MOST_STRETCHES);
    let length = announced().map(|job| job.due).max().unwrap_or(0) / stretches as Ticks + 1;
    let part = |job: &Job, stretch: Ticks| {
        let arrival = (job.arrival - stretch * length).max(0);
        let due = (job.due - stretch * length).min(length);
        Job {
            arrival,
            due,
            wcet: job.wcet * ((due - arrival) as f64 / (job.due - job.arrival) as f64),
            ..*job
        }
    };
    let mut works = vec![0.0; stretches];
    for job in announced() {
        (job.arrival / length..=job.due / length)
            .for_each(|stretch| works[stretch as usize] += part(job, stretch).wcet);
    }
    let mut used: Vec<usize> = (0..stretches)
        .filter(|&stretch| works[stretch] > 0.0)
        .collect();
    used.sort_by(|&a, &b| works[b].total_cmp(&works[a]));
    if used.len() > 2 {
        used.drain(1..used.len() - 1);
    }
    let jobs_of = |stretch: usize| {
        announced()
            .map(|job| part(job, stretch as Ticks))
            .filter(|job| job.wcet > LEAST_WORK)
            .collect()
    };
    used.into_iter().map(jobs_of).collect()
}

/// A long job's part of a stretch may be more than it can have there, although the run is feasible.
fn made_to_fit(mut jobs: Arc<[Job]>, setup: &Setup) -> Arc<[Job]> {
    while let Err(cut) = fits(&jobs, &setup.platform, setup.speed_limit())
        && cut.available >= cut.jobs.len() as f64 * LEAST_WORK
    {
        let factor = SHRINK_MARGIN * (cut.available / cut.needed).min(1.0);
        jobs = jobs
            .iter()
            .map(|job| Job {
                wcet: factor * job.wcet,
                ..*job
            })
            .collect();
    }
    jobs
}

struct Trials<'a> {
    setup: &'a Setup,
    jobs: Arc<[Job]>,
    comparison: Comparison,
}

impl<'a> Trials<'a> {
    /// `None` if there is no job.
    fn new(setup: &'a Setup, jobs: Arc<[Job]>) -> Option<Self> {
        let comparison = Comparison::new(jobs.iter().map(|job| job.due).max()?);
        Some(Self {
            setup,
            jobs: made_to_fit(jobs, setup),
            comparison,
        })
    }

    fn best(&self) -> SleepChoice {
        self.comparison
            .winner()
            .unwrap_or(&self.comparison.tried[0])
            .choice
            .clone()
    }

    /// Tries a choice, unless it was tried before. The cost is infinite if the jobs do not fit.
    fn cost(&mut self, choice: &SleepChoice) -> f64 {
        let tried = &self.comparison.tried;
        if tried.iter().all(|own| own.choice != *choice)
            && tried.len() < MOST_TRIALS
            && choice.cores.iter().any(|&count| count > 0)
        {
            let setup = self.setup.for_trial(Arc::clone(&self.jobs)).using(choice);
            self.comparison.offer(
                Source::Program,
                choice.clone(),
                StandingPlan::first(setup, UNWATCHED).ok(),
            );
        }
        let own = self
            .comparison
            .tried
            .iter()
            .find(|own| own.choice == *choice);
        own.and_then(|own| own.total).unwrap_or(f64::INFINITY)
    }

    /// For each cluster, the cores that the plan keeps busy on average.
    fn mean_cores(&self, plan: &StandingPlan) -> Vec<usize> {
        let platform = &self.setup.platform;
        let mut busy = vec![0.0_f64; platform.all_clusters().len()];
        for layout in plan.forecast() {
            for slot in layout.segments(0) {
                busy[platform.cluster_index(slot.core)] +=
                    (slot.end - slot.start) as f64 / self.comparison.span as f64;
            }
        }
        busy.into_iter().map(|busy| busy.round() as usize).collect()
    }

    /// Tries all the cores, then only as many as are kept busy when racing to sleep, and then adds or
    /// removes one core at a time while that saves energy.
    fn search(&mut self) -> SleepChoice {
        let all = self.setup.platform.counts();
        let choice = |races: bool, cores: &[usize]| SleepChoice {
            cores: cores.to_vec(),
            races,
        };
        self.cost(&choice(true, &all));
        let Some((racing, _)) = &self.comparison.best else {
            return self.best();
        };
        let mean = self.mean_cores(racing);
        for (races, cores) in [(true, &mean), (false, &mean), (false, &all)] {
            self.cost(&choice(races, cores));
        }
        // If the mean number of cores is too few for the peaks, one more is likely to be enough.
        let above: Vec<usize> = mean
            .iter()
            .zip(&all)
            .map(|(&count, &all)| all.min(count + 1))
            .collect();
        self.cost(&choice(self.best().races, &above));
        loop {
            let best = self.best();
            for (cluster, &most) in all.iter().enumerate() {
                let now = best.cores[cluster];
                for count in [now.saturating_sub(1), most.min(now + 1)] {
                    let mut next = self.best();
                    next.cores[cluster] = count;
                    self.cost(&next);
                }
            }
            for races in [true, false] {
                self.cost(&SleepChoice {
                    races,
                    ..self.best()
                });
            }
            if self.best() == best {
                return best;
            }
        }
    }
}

/// The first plan where cores can sleep.
pub fn by_trial(setup: &Setup, progress: Progress) -> Result<First, Infeasible> {
    let all = setup.platform.counts();
    let stretches = extreme_stretches(&setup.jobs).into_iter();
    let mut trials: Vec<Trials> = stretches
        .filter_map(|jobs| Trials::new(setup, jobs))
        .collect();
    let mut choice = match trials.first_mut().map(Trials::search) {
        Some(best) => {
            let other = SleepChoice {
                races: !best.races,
                ..best.clone()
            };
            let mut cost = |choice| {
                trials
                    .iter_mut()
                    .map(|trials| trials.cost(choice))
                    .sum::<f64>()
            };
            let own = cost(&best);
            if cost(&other) < own { other } else { best }
        }
        // With no job announced, each admission takes the cores that it needs.
        None => SleepChoice {
            races: true,
            cores: all.iter().map(|&count| count.min(1)).collect(),
        },
    };
    loop {
        let plan = StandingPlan::first(setup.using(&choice), progress);
        match more_cores(&choice.cores, &all) {
            Some(more) if plan.is_err() => choice.cores = more,
            _ => return plan,
        }
    }
}
