//! The one routine that plans. It makes the first plan, and plans again when a job finishes early, when the
//! belief about a task's running times changes, or when an unannounced job must be admitted.
//!
//! A [`Request`] says which jobs to plan for, and until when. The plan's `Future`, which holds the
//! intervals still to come, answers with a [`Proposal`]. The proposal is adopted, unless the request was
//! only to save energy and the `Future` objects to it.
//! A re-solve plans only the next few intervals again, and whatever was planned for later stays as it is.
//! After an early finish, the standing plan, which is the one in force, is itself a feasible answer. So
//! that re-solve never puts a deadline at risk or raises the planned energy. An unannounced job does raise
//! it, and is rejected if no answer is found.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use super::core_order::Availability;
use super::future::Future;
use super::job_state::JobState;
use super::plan::StandingPlan;
use super::present::{Allotted, Present};
use super::setup::Setup;
use super::shares::NextUses;
use crate::model::{JobId, Progress, Ticks, UNWATCHED};
use crate::partition::{
    Allotment, Demand, Infeasible, Problem, SolverStats, Status, Supply, WarmStart,
};
use crate::simulator::View;

/// How a solve went, and the time up to which it planned.
pub type Solved = (SolverStats, Ticks);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    FirstPlan,
    /// To fit in an unannounced job.
    Admit(JobId),
    /// To save energy with freed time or a changed belief. The standing plan still meets every deadline, so
    /// it can be kept if the solve fails.
    Save,
}

#[derive(Clone)]
pub struct Request<'p> {
    pub purpose: Purpose,
    /// The live jobs to plan for. The list is empty for the first plan, which covers every announced job.
    pub live: Vec<JobState>,
    /// How many intervals after the current one are planned again.
    pub count: usize,
    /// The time that the answer must cover, even where no job can run.
    pub span: Range<Ticks>,
    /// The end of the window: the start of the first interval that stays as it is. This is `Ticks::MAX` if
    /// every interval is planned again.
    pub end: Ticks,
    pub availability: Availability,
    pub progress: Progress<'p>,
    supply: Supply,
    warm_start: Arc<WarmStart>,
}

pub struct Proposal {
    pub future: Box<dyn Future>,
    /// The running time, work and energy that the proposal gives each job of the request, from now to the
    /// end of the run. The list may leave out the jobs that arrive after the window, which keep what they had.
    pub allotments: Vec<Allotment>,
    pub stats: SolverStats,
    /// A reason to keep the standing plan and not adopt this proposal. Only a request to save energy can
    /// have one.
    pub objection: Option<Status>,
    pub warm_start: Arc<WarmStart>,
}

impl Request<'_> {
    pub fn first(present: &Present) -> Self {
        let availability = Availability::usual(&present.setup);
        Self {
            purpose: Purpose::FirstPlan,
            live: Vec::new(),
            count: 0,
            span: 0..0,
            end: Ticks::MAX,
            supply: present.core_order.supply(&present.setup, &availability, 0),
            warm_start: Arc::default(),
            progress: UNWATCHED,
            availability,
        }
    }

    /// A request for the rest of the current interval and the next `count` intervals. Jobs that arrive in
    /// that window are added to the plan's live jobs.
    pub fn new(
        plan: &mut StandingPlan,
        purpose: Purpose,
        count: usize,
        availability: Availability,
    ) -> Self {
        let present = &mut plan.present;
        let kept_from = plan.future.starts(present).nth(count);
        let end = kept_from.unwrap_or(Ticks::MAX);
        present.wake_jobs(end);
        let setup = &present.setup;
        let is_planned_for =
            |job: &&JobState| !job.finished || setup.keeps_finished() && job.time > 0;
        let mut live: Vec<JobState> = Vec::with_capacity(present.live.len() + 1);
        live.extend(present.live.iter().filter(is_planned_for));
        if let Purpose::Admit(job) = purpose {
            let place = live.partition_point(|other| other.job < job);
            live.insert(place, JobState::new(job, setup, Allotment::default()));
        }
        if let Some(beliefs) = &present.beliefs {
            live.iter_mut()
                .for_each(|live| live.believe(beliefs, setup.jobs[live.job].task));
        }
        Self {
            purpose,
            live,
            count,
            span: present.now..kept_from.unwrap_or(present.now),
            end,
            supply: present.core_order.supply(setup, &availability, present.now),
            warm_start: Arc::clone(&present.warm_start),
            progress: UNWATCHED,
            availability,
        }
    }

    /// The jobs to plan for, in order. The first plan has too many jobs to store a state for each, so their
    /// states are made one at a time.
    pub fn jobs<'a>(&'a self, setup: &'a Setup) -> impl Iterator<Item = Cow<'a, JobState>> {
        let waiting = if self.purpose == Purpose::FirstPlan {
            setup.jobs.len()
        } else {
            0
        };
        let announced = (0..waiting).filter(|&job| setup.jobs[job].announced);
        let fresh = announced.map(|job| JobState::new(job, setup, Allotment::default()));
        self.live
            .iter()
            .map(Cow::Borrowed)
            .chain(fresh.map(Cow::Owned))
    }

    pub fn problem<'a>(&'a self, setup: &Setup, demands: &'a [Demand]) -> Problem<'a> {
        Problem {
            span: self.span.clone(),
            demands,
            supply: &self.supply,
            solver: setup.solver,
            tie_break: setup.settings.tie_break,
            effort: setup.effort,
            is_first: self.purpose == Purpose::FirstPlan,
            warm_start: &self.warm_start,
            progress: self.progress,
        }
    }
}

impl StandingPlan {
    /// Plans every announced job, over the whole horizon.
    pub fn first(setup: Setup, progress: Progress) -> Result<(Self, SolverStats), Infeasible> {
        let mut plan = Self::empty(Arc::new(setup));
        let stats = plan.replan(Request {
            progress,
            ..Request::first(&plan.present)
        })?;
        Ok((plan, stats))
    }

    pub fn replan(&mut self, request: Request) -> Result<SolverStats, Infeasible> {
        let proposal = self.future.propose(&self.present, &request)?;
        self.present.warm_start = Arc::clone(&proposal.warm_start);
        Ok(match proposal.objection {
            Some(objection) => SolverStats {
                status: proposal.stats.status.max(objection),
                ..proposal.stats
            },
            None => self.adopt(request, proposal),
        })
    }

    /// Makes the proposal the plan's future, and starts on its first interval.
    pub fn adopt(&mut self, request: Request, proposal: Proposal) -> SolverStats {
        let present = &mut self.present;
        let setup = Arc::clone(&present.setup);
        self.future = proposal.future;
        if request.purpose == Purpose::FirstPlan {
            let planned = request.jobs(&setup).zip(&proposal.allotments);
            let planned =
                planned.map(|(job, &own)| (job.job, own, self.future.energy(&setup, &job, own)));
            present.allotted =
                Arc::new(Allotted::new(setup.jobs.len(), planned, proposal.stats.gap));
        }
        present.live = request.live;
        for (live, &own) in present.live.iter_mut().zip(&proposal.allotments) {
            (live.fixed, live.time) = (own, own.time);
        }
        present
            .core_order
            .adopt(&setup, &request.availability, present.now, request.end);
        present.relearned.clear();
        self.future.open_next(present);
        proposal.stats
    }

    /// How many later intervals start before `time`.
    pub fn intervals_before(&self, time: Ticks) -> usize {
        self.future
            .starts(&self.present)
            .take_while(|&start| start < time)
            .count()
    }

    /// Solves again after an early completion or a changed belief. Freed time is no reason to wake a
    /// core, so each sleeping core is offered only from when it was due to wake. `freed` is the work that
    /// early completions have freed since the last solve.
    pub fn resolve(&mut self, view: &View, next_uses: &NextUses, freed: f64) -> Solved {
        let Present {
            setup,
            core_order,
            now,
            ..
        } = &self.present;
        let counts = core_order.counts(setup, *now).to_vec();
        let availability = core_order.availability(setup, view, counts, |core| view.awake_at(core));
        let borrowed_until = core_order.borrowed(*now).map(|&(_, until)| until);
        if borrowed_until.is_none()
            && let Some(solved) = self.update_unless_waking(view, &availability, next_uses)
        {
            return solved;
        }
        if self.present.setup.window_model().is_some() {
            *self = self.future.for_solving(&self.present);
        }
        let usual = self.future.choose_window(&self.present, freed);
        // An admission may have borrowed extra cores until the end of the admission's window. This re-solve
        // is offered those cores too, so its window should not go beyond that time.
        let later = self.future.starts(&self.present).take(usual);
        let count = later
            .take_while(|&start| borrowed_until.is_none_or(|until| start < until))
            .count();
        let count = count.max(self.intervals_before(availability.reach));
        let request = Request::new(self, Purpose::Save, count, availability);
        let end = request.end;
        // The standing plan meets the request. So if the solve fails, the cause is rounding or that no
        // draft passed the check for switching costs. The standing plan is then kept.
        let stats = self.replan(request);
        (
            stats.unwrap_or_else(|_| self.present.setup.without_a_solve(Status::PlanKept)),
            end,
        )
    }

    /// Tries the incremental re-solve. Returns `None` if this plan cannot be re-solved incrementally. The
    /// incremental re-solve knows nothing of sleep. If its answer needs a core before that core is awake,
    /// the old plan is restored and the result is also `None`.
    fn update_unless_waking(
        &mut self,
        view: &View,
        availability: &Availability,
        next_uses: &NextUses,
    ) -> Option<Solved> {
        let Present {
            setup,
            core_order,
            now,
            ..
        } = &self.present;
        setup.window_model()?;
        let in_use = core_order.cores_in_use(&setup.platform, &availability.counts);
        let sleepers: Vec<usize> = in_use.filter(|&core| view.awake_at(core) > *now).collect();
        if sleepers.is_empty() {
            return self.future.update(&mut self.present, availability);
        }
        let before = self.future.for_solving(&self.present);
        let solved = self.future.update(&mut self.present, availability)?;
        let mut next_uses = next_uses.clone();
        next_uses.forget(solved.1);
        if sleepers
            .iter()
            .all(|&core| self.next_use(core, &mut next_uses) >= view.awake_at(core))
        {
            return Some(solved);
        }
        *self = before;
        None
    }
}
