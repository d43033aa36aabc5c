//! Follows the standing plan, and decides when to solve again.

use std::collections::VecDeque;
use std::sync::Arc;

use super::candidates;
use super::job_state::JobState;
use super::plan::StandingPlan;
use super::setup::Setup;
use super::shares::NextUses;
use super::variant::Variant;
use crate::model::{Job, JobId, Progress, Ticks, has_reached, time_of_work};
use crate::order::Segment;
use crate::partition::{Infeasible, Refusal, SolverStats, Status};
use crate::policy::settings::LpSettings;
use crate::simulator::{
    Assignment, Cause, Decision, Kind, Plan, Policy, Replanner, RunError, View,
};

#[derive(Debug, Clone)]
pub struct LpPolicy {
    pub(super) plan: StandingPlan,
    /// Hedged jobs that have reached their estimate just now.
    overrunning: VecDeque<JobId>,
    /// Unannounced jobs that have arrived, and are yet to be admitted or rejected.
    undecided: VecDeque<JobId>,
    /// Why the plan may no longer be optimal.
    stale: Option<Cause>,
    /// The cause of a re-solve that has been put off, because too little time was freed.
    put_off: Option<Cause>,
    /// The latest deadline of a job that finished early. The time that it freed lies before this.
    freed_until: Ticks,
    /// The end of the last re-solve's window.
    pub(super) solved_until: Ticks,
    /// The jobs that have finished early since the last solve.
    finished_early: Vec<JobId>,
    /// The worst-case work that those jobs did not need.
    freed_work: f64,
    next_uses: NextUses,
}

/// Why there is no first plan.
#[derive(Debug)]
pub enum NoPlan {
    TooLarge(Refusal),
    Infeasible(Infeasible),
}

impl LpPolicy {
    /// `jobs` are the run's jobs as the variant knows them.
    pub fn new(
        view: &View,
        jobs: Arc<[Job]>,
        variant: Variant,
        settings: LpSettings,
        progress: Progress,
    ) -> Result<(Self, SolverStats), NoPlan> {
        let setup = Setup::new(view, jobs, variant, settings).map_err(NoPlan::TooLarge)?;
        let (mut plan, stats) =
            candidates::first_plan(setup, view, progress).map_err(NoPlan::Infeasible)?;
        plan.present.tally.fallbacks = usize::from(stats.status.is_fallback());
        let policy = Self {
            next_uses: NextUses::new(plan.present.core_order.cores.len()),
            plan,
            overrunning: VecDeque::new(),
            undecided: VecDeque::new(),
            stale: None,
            put_off: None,
            freed_until: 0,
            finished_early: Vec::new(),
            freed_work: 0.0,
            solved_until: Ticks::MAX,
        };
        Ok((policy, stats))
    }

    /// Asks for the re-solve that was put off, once it can wait no longer. At the end of an interval,
    /// the boundary is the event that says so.
    fn catch_up(&mut self) -> Option<Kind> {
        let StandingPlan { present, future } = &mut self.plan;
        if self.stale.is_some() || self.put_off.is_none() || future.carry_on(present) {
            return None;
        }
        self.stale = self.put_off.take();
        if present.now < present.layout.end {
            Some(Kind::ResolveDue)
        } else {
            None
        }
    }

    fn overrun(&mut self) -> Option<Kind> {
        while let Some(job) = self.overrunning.pop_front() {
            if let Some(state) = self
                .plan
                .present
                .job_mut(job)
                .filter(|state| !state.finished)
                && let Some(estimate) = state.estimate.take()
            {
                state.has_overrun = true;
                self.stale = Some(Cause::Overrun(job));
                return Some(Kind::Overrun {
                    job,
                    estimate: estimate / state.wcet,
                });
            }
        }
        None
    }

    fn cross_boundary(&mut self) -> Option<Kind> {
        if self.plan.present.now != self.plan.present.layout.end {
            return None;
        }
        self.plan.future.open_next(&mut self.plan.present);
        Some(Kind::Boundary {
            until: self.plan.present.layout.end,
        })
    }

    fn solved(&mut self, cause: Cause, (stats, until): (SolverStats, Ticks)) -> Kind {
        (self.stale, self.put_off) = (None, None);
        self.finished_early.clear();
        self.freed_work = 0.0;
        self.plan.present.tally.fallbacks += usize::from(stats.status.is_fallback());
        self.plan.present.tally.declined += usize::from(stats.status == Status::NotWorthSwitching);
        self.solved_until = until;
        self.next_uses.forget(until);
        Kind::Solve { cause, stats }
    }
}

impl Policy for LpPolicy {
    fn on_arrival(&mut self, _view: &View, job: JobId) {
        if !self.plan.present.setup.jobs[job].announced {
            self.undecided.push_back(job);
        }
    }

    fn on_end(&mut self, view: &View, job: JobId, gamma: f64) {
        let early = self.plan.freed_by(job) > 0;
        if let Some(state) = self.plan.present.job_mut(job) {
            state.finished = true;
        }
        if early {
            self.next_uses.forget(0);
            self.freed_work += self.plan.work_left(job);
            if self.plan.present.setup.variant.reclaims() {
                self.finished_early.push(job);
            }
            self.freed_until = self.freed_until.max(view.jobs()[job].due);
        }
        let beliefs = self
            .plan
            .present
            .beliefs
            .as_mut()
            .filter(|_| view.repeats(job));
        let task = view.jobs()[job].task;
        if beliefs.is_some() && !self.plan.present.relearned.contains(&task) {
            self.plan.present.relearned.push(task);
        }
        // With a margin, the plan's worst case is longer than the one that γ is a part of.
        let gamma = gamma * (view.jobs()[job].wcet / self.plan.present.setup.jobs[job].wcet);
        let learned = beliefs.is_some_and(|beliefs| beliefs.learn(task, gamma));
        // With nothing new, the problem is the tail of the one that was solved, and so is its optimum.
        let has_news = early || learned || self.solved_until < self.freed_until;
        if !has_news || !self.plan.present.setup.variant.reclaims() {
            return;
        }
        let is_new = |slot: &Segment| {
            slot.start >= self.solved_until || self.finished_early.contains(&slot.job)
        };
        if self
            .plan
            .future
            .is_worth_resolving(&self.plan.present, self.freed_work, &is_new)
        {
            self.stale = Some(Cause::Completion(job));
        } else if self.stale.is_none() {
            self.put_off = Some(Cause::Completion(job));
            self.plan.present.tally.skipped += usize::from(early);
        }
    }

    fn schedule(&mut self, view: &View, decision: &mut Decision) {
        let now = view.now();
        decision.wake_at(self.plan.present.layout.end);
        for core in 0..self.plan.present.setup.cores {
            let Some(slot) = self.plan.present.next_slot(core) else {
                continue;
            };
            decision.wake_at(if slot.start > now {
                slot.start
            } else {
                slot.end
            });
            let state = &self.plan.present.live[slot.owner];
            if slot.start > now || state.finished {
                continue;
            }
            let is_last = state.time == slot.end - now;
            decision.assign(
                core,
                Assignment {
                    job: slot.job,
                    speed: slot.speed,
                    until: Some(slot.end),
                    is_last,
                },
            );
            if let Some(estimate) = state.estimate {
                decision.wake_at(time_of_work(
                    estimate,
                    state.done,
                    slot.speed,
                    now..slot.end,
                ));
            }
        }
        self.plan.future.steer(&self.plan.present, view, decision);
        for core in 0..self.plan.present.core_order.cores.len() {
            if decision.is_idle(core) {
                decision.rest(core, self.plan.next_use(core, &mut self.next_uses));
            }
        }
    }

    fn plan(&self) -> Option<&dyn Plan> {
        Some(&self.plan)
    }

    fn replanner(&mut self) -> Option<&mut dyn Replanner> {
        Some(self)
    }
}

impl Replanner for LpPolicy {
    fn advance(&mut self, view: &View) {
        self.plan.present.advance(view.now(), |state: &JobState| {
            if state
                .estimate
                .is_some_and(|estimate| has_reached(state.done, estimate))
            {
                self.overrunning.push_back(state.job);
            }
        });
        self.plan.future.observe(&mut self.plan.present, view);
    }

    fn timed_event(&mut self) -> Option<Kind> {
        (self.catch_up())
            .or_else(|| self.overrun())
            .or_else(|| self.cross_boundary())
    }

    fn may_solve(&self) -> bool {
        self.stale.is_some() || !self.undecided.is_empty()
    }

    fn solve(&mut self, view: &View) -> Result<Option<Kind>, RunError> {
        if self.may_solve() {
            self.plan.future.observe(&mut self.plan.present, view);
        }
        if let Some(cause) = self.stale.take().filter(|_| self.plan.has_work()) {
            let solved = self.plan.resolve(view, &self.next_uses, self.freed_work);
            return Ok(Some(self.solved(cause, solved)));
        }
        let Some(job) = self.undecided.pop_front() else {
            return Ok(None);
        };
        Ok(Some(match self.plan.admit(view, job) {
            Ok(solved) => self.solved(Cause::Admission(job), solved),
            Err(why) => Kind::Rejection {
                job,
                why: Box::new(why),
            },
        }))
    }
}
