//! The ways to make a first plan, and the one comparison that chooses among them by total energy.
//!
//! The linear program's plan is optimal unless cores can sleep or switching has a cost.
//! - With [`sleep`], it competes with itself on fewer cores, and with racing to sleep. Those trials
//!   are on a part of the run, and only their winner plans all of it.
//! - With costs, that plan then competes with a pinned placement. If the program has no plan that
//!   fits, global EDF and each smaller platform join the comparison. So more cores never turn a fit
//!   into a refusal. All of those are [`borrowed`].

mod borrowed;
mod sleep;

use std::sync::Arc;

use super::plan::StandingPlan;
use super::setup::Setup;
use crate::model::{Cores, Progress, Ticks, limits};
use crate::partition::{Infeasible, SolverStats, Status};
use crate::policy::classic;
use crate::simulator::{Candidate, Plan, SleepChoice, Source, View};

/// How many smaller platforms are tried before the jobs are refused. That is all of them on a board
/// of two clusters of four cores.
const MOST_SMALLER_PLATFORMS: usize = 32;
/// Once some plan fits, a smaller platform can only save energy. Each one takes a whole plan, so
/// they stop after planning this many jobs in all.
const JOBS_ON_SMALLER_PLATFORMS: usize = 20_000;

type First = (StandingPlan, SolverStats);

struct Comparison {
    /// The end of the run.
    span: Ticks,
    /// Until [`first_plan`] reports them, the totals are in ticks and leave out the idle floor.
    tried: Vec<Candidate>,
    best: Option<First>,
    /// Why the linear program's plan does not fit, if it does not.
    refusal: Option<Infeasible>,
    /// That plan, if it fits.
    program: Option<Arc<StandingPlan>>,
}

impl Comparison {
    fn new(span: Ticks) -> Self {
        Self {
            span,
            tried: Vec::new(),
            best: None,
            refusal: None,
            program: None,
        }
    }

    fn winner(&self) -> Option<&Candidate> {
        self.tried.iter().find(|candidate| candidate.ran)
    }

    /// Keeps the plan if it is the cheapest so far. `asked` has the cores that the candidate was
    /// given. Where cores can sleep, its plan may keep to fewer.
    fn offer(&mut self, source: Source, asked: SleepChoice, first: Option<First>) {
        let plan = first.as_ref().map(|(plan, _)| plan);
        let total = plan.map(|plan| plan.future.first_cost(plan, self.span));
        let choice = plan.and_then(Plan::sleep_choice).unwrap_or(asked);
        let ran = total.is_some() && self.winner().is_none_or(|best| total < best.total);
        if ran {
            self.tried
                .iter_mut()
                .for_each(|candidate| candidate.ran = false);
            self.best = first;
        }
        self.tried.push(Candidate {
            source,
            choice,
            total,
            ran,
        });
    }
}

pub fn first_plan(setup: Setup, view: &View, progress: Progress) -> Result<First, Infeasible> {
    if setup.switching.is_empty() {
        let (mut plan, stats) = by_program(&setup, progress)?;
        if setup.can_sleep() && setup.jobs.iter().any(|job| job.announced) {
            let choice = plan.present.setup.choice();
            plan.present.candidates = [Candidate {
                source: Source::Program,
                choice,
                total: None,
                ran: true,
            }]
            .into();
        }
        return Ok((plan, stats));
    }
    let mut comparison = on_these_cores(setup.clone(), view, progress);
    if comparison
        .refusal
        .as_ref()
        .is_some_and(|why| why.is_of_nearest_plan)
    {
        let most = match comparison.best {
            Some(_) => (JOBS_ON_SMALLER_PLATFORMS / setup.jobs.len()).min(MOST_SMALLER_PLATFORMS),
            None => MOST_SMALLER_PLATFORMS,
        };
        let choices = Cores::new(setup.platform.counts())
            .map(|all| all.choices(setup.cores - 1, limits::CORES));
        let smaller = choices.into_iter().flatten().filter_map(|cores| {
            view.for_planning(Arc::clone(&setup.jobs), cores.counts().to_vec())
        });
        for smaller in smaller
            .filter(|own| setup.could_fit(own.platform(), 1.0).is_ok())
            .take(most)
        {
            let asked = SleepChoice {
                cores: smaller.platform().counts(),
                ..setup.choice()
            };
            if let Some(first) = borrowed::on_fewer_cores(&setup, smaller) {
                comparison.offer(Source::FewerCores, asked, Some(first));
            }
        }
    }
    let Some((mut plan, stats)) = comparison.best else {
        return Err(comparison
            .refusal
            .unwrap_or_else(|| unreachable!("the program gives a plan or a reason")));
    };
    let floor = setup.platform.idle_power() * view.span() as f64;
    for candidate in &mut comparison.tried {
        candidate.total = candidate
            .total
            .map(|total| view.timebase().unscale(total + floor));
    }
    plan.present.beaten = comparison
        .program
        .filter(|_| stats.status == Status::Borrowed);
    plan.present.candidates = comparison.tried.into();
    Ok((plan, stats))
}

fn by_program(setup: &Setup, progress: Progress) -> Result<First, Infeasible> {
    if setup.can_sleep() {
        sleep::by_trial(setup, progress)
    } else {
        StandingPlan::first(setup.clone(), progress)
    }
}

/// Every candidate but the smaller platforms.
fn on_these_cores(setup: Setup, view: &View, progress: Progress) -> Comparison {
    let mut comparison = Comparison::new(view.span());
    let program = by_program(&setup, progress);
    let races = program
        .as_ref()
        .is_ok_and(|(plan, _)| plan.present.setup.speeds.races);
    let mut is_hopeless = false;
    if let Err(why) = &program {
        let proof = setup.could_fit(&setup.platform, setup.speed_limit()).err();
        is_hopeless = proof.is_some();
        comparison.refusal = Some(proof.unwrap_or_else(|| why.clone()));
    }
    comparison.program = program
        .as_ref()
        .ok()
        .map(|(plan, _)| Arc::new(plan.clone()));
    comparison.offer(Source::Program, setup.choice(), program.ok());
    if !is_hopeless {
        comparison.offer(
            Source::Pinned,
            setup.choice(),
            borrowed::pinned(&setup, view, races),
        );
    }
    if !is_hopeless && comparison.program.is_none() && setup.speed_limit() == 1.0 {
        comparison.offer(
            Source::Edf,
            setup.choice(),
            borrowed::from_run(&setup, view, races, classic::edf::build),
        );
    }
    // The lowest speed that fits the jobs may leave no room for the costs of switching.
    let why = comparison
        .refusal
        .as_ref()
        .filter(|why| comparison.best.is_none() && why.switching > 0.0);
    match why.and_then(|why| setup.held_faster(why)) {
        Some(faster) => on_these_cores(faster, view, progress),
        None => comparison,
    }
}
