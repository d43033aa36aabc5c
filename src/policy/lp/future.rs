//! What will run after the current interval.
//!
//! Where switching is free, the future is [`Shares`] of intervals, which are put on cores only when
//! their time comes. Where it has a cost, the future is a [`Timetable`] of fixed slots, because only
//! slots can be charged for switching. Nothing outside those two needs to know which it has.

use std::fmt::Debug;

use super::core_order::Availability;
use super::job_state::JobState;
use super::plan::StandingPlan;
use super::present::Present;
use super::replan::{Proposal, Request, Solved};
use super::setup::Setup;
use super::shares::{NextUses, Shares};
use super::timetable::Timetable;
use crate::model::Ticks;
use crate::order::Segment;
use crate::partition::{Allotment, Infeasible};
use crate::simulator::{Decision, Extent, Posed, View};

/// A future with nothing in it, of the kind that suits the platform.
pub fn empty(setup: &Setup) -> Box<dyn Future> {
    if setup.switching.is_empty() {
        Box::new(Shares::default())
    } else {
        Box::new(Timetable::default())
    }
}

pub trait Future: Debug + Send + Sync + dyn_clone::DynClone {
    /// Makes the next interval the current one.
    fn open_next(&mut self, present: &mut Present);

    /// When each later interval starts.
    fn starts(&self, present: &Present) -> Box<dyn Iterator<Item = Ticks> + '_>;

    /// When a core that has no work left in the current interval is next needed. The answer may be
    /// too early, but never too late.
    fn next_use(&self, present: &Present, core: usize, known: &mut NextUses) -> Ticks;

    /// Whether a re-solve would take in a job that is not live yet.
    fn has_jobs_to_come(&self, present: &Present) -> bool;

    /// The energy above idle of a job that is given `allotment`.
    fn energy(&self, setup: &Setup, job: &JobState, allotment: Allotment) -> f64;

    /// The part of the slots of a live job that its worst case still needs. That is less than 1 if
    /// the job has got ahead of them.
    fn part_needed(&self, _present: &Present, _job: &JobState) -> f64 {
        1.0
    }

    /// Poses the request as a linear program, solves it, and checks the answer.
    fn propose(&self, present: &Present, request: &Request) -> Result<Proposal, Infeasible>;

    /// See [`crate::simulator::Plan::program`]. Its jobs must stop by `limit`, and `shown` is the plan
    /// that the program is shown beside.
    fn program(
        &self,
        present: &Present,
        extent: Extent,
        limit: Ticks,
        shown: &StandingPlan,
    ) -> Option<Posed>;

    /// See [`crate::simulator::Plan::is_borrowed`].
    fn is_borrowed(&self) -> bool {
        false
    }

    /// A copy of the plan that is ready for a solve from scratch.
    fn for_solving(&self, present: &Present) -> StandingPlan;

    /// Re-solves by adjusting the last optimum, if this future can.
    fn update(&mut self, _present: &mut Present, _availability: &Availability) -> Option<Solved> {
        None
    }

    /// Works out the current interval's price, if that has been put off.
    fn settle_price(&mut self, _present: &mut Present) {}

    /// Whether more core time in a later interval that starts before `end` would save energy.
    fn is_contested(&self, _end: Ticks) -> bool {
        false
    }

    /// Whether to solve again at once, now that early completions have `freed` this much work since
    /// the last solve. `is_new` tells the slots of finished jobs that no re-solve has seen.
    fn is_worth_resolving(
        &self,
        present: &Present,
        freed: f64,
        is_new: &dyn Fn(&Segment) -> bool,
    ) -> bool;

    /// How many later intervals the next re-solve should plan again, now that early completions have `freed`
    /// this much work since the last solve.
    fn choose_window(&mut self, present: &Present, _freed: f64) -> usize {
        present.setup.later_intervals()
    }

    /// Keeps the cores busy while a re-solve is put off, by moving slots up. Returns false if that
    /// re-solve can wait no longer.
    fn carry_on(&self, _present: &mut Present) -> bool {
        true
    }

    /// Corrects the jobs' progress, where following the plan does not tell it.
    fn observe(&self, _present: &mut Present, _view: &View) {}

    /// Adds to a decision that has the current slots' jobs in it already.
    fn steer(&self, _present: &Present, _view: &View, _decision: &mut Decision) {}

    /// The total energy of a first plan that has this future, less the idle floor, in a run that lasts until `span`.
    fn first_cost(&self, plan: &StandingPlan, span: Ticks) -> f64 {
        plan.cost(span)
    }
}

dyn_clone::clone_trait_object!(Future);
