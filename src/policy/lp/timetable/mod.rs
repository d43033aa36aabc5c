//! The future where switching has a cost: fixed slots on fixed cores, to the end of the run.
//!
//! The linear program knows nothing of these costs, so its answer is only a [`draft`]. A draft is laid
//! out on the cores and put through a [`check`] that charges it as the simulator would. One that
//! passes becomes the [`Timetable`], which fixes when and where each job runs, and the least speed
//! that it gets. The [`governor`] sets the clocks so that they are never below that speed.
//!
//! A job that finishes early only leaves its slots empty, or to a job that can safely [`run_ahead`].
//! So the timetable holds for any γ, and a re-solve replaces it only with one that has been
//! checked too, and that is cheaper by [`appraisal`].

mod appraisal;
mod check;
mod draft;
mod governor;
mod layers;
mod run_ahead;
#[cfg(test)]
mod tests;

pub use layers::Timetable;

use self::check::{Checked, Claim};
use super::future::Future;
use super::job_state::{JobState, find};
use super::plan::StandingPlan;
use super::present::Present;
use super::replan::{Proposal, Purpose, Request};
use super::setup::Setup;
use super::shares::NextUses;
use crate::model::{LastRun, Ticks, is_clearly_less};
use crate::order::{Layout, Segment};
use crate::partition::{Allotment, Infeasible, SolverStats, Status};
use crate::simulator::{Decision, Extent, Posed, View};

/// A draft takes about ten times as long as a re-solve without costs. So early completions are
/// saved up until they have freed work of this share of what the window still needs. On Juno, not
/// waiting at all saves 0.4% more energy, and waiting for 6% costs 1.3% more.
const WORTH_A_DRAFT: f64 = 0.02;

impl Timetable {
    /// A first plan with these intervals, if it gives every announced job its worst case.
    pub fn first_plan(
        setup: Setup,
        layouts: Vec<Layout>,
        stats: SolverStats,
    ) -> Option<StandingPlan> {
        let mut plan = StandingPlan::empty(setup.into());
        let (empty, present) = (Self::default(), &plan.present);
        let request = Request::first(present);
        let claims = empty.claims(&present.setup, &request);
        let checked = Checked::new(layouts, &claims, &[], 0, &present.setup);
        if !checked.holds() {
            return None;
        }
        let timetable =
            empty.overlaid_with(checked.into_layer(&claims, request.end, &present.setup));
        plan.adopt(request, timetable.into_proposal(&claims, 0, stats));
        Some(plan)
    }

    fn claims(&self, setup: &Setup, request: &Request) -> Vec<Claim> {
        let claim = |live: &JobState| Claim {
            job: live.job,
            left: live.left(),
            last_run: live.last_run(),
            beyond: self.remainder(live.job, request.end),
        };
        request.jobs(setup).map(|live| claim(&live)).collect()
    }

    fn into_proposal(self, claims: &[Claim], now: Ticks, stats: SolverStats) -> Proposal {
        let given = |claim: &Claim| {
            self.remainder(claim.job, now)
                .map_or(Allotment::default(), |own| own.total)
        };
        Proposal {
            allotments: claims.iter().map(given).collect(),
            future: Box::new(self),
            stats,
            objection: None,
            warm_start: Default::default(),
        }
    }

    /// Where a re-solve's window would end.
    fn window_end(&self, present: &Present) -> Ticks {
        self.starts(present)
            .nth(present.setup.later_intervals())
            .unwrap_or(Ticks::MAX)
    }
}

impl Future for Timetable {
    fn open_next(&mut self, present: &mut Present) {
        present.live.retain(|live| live.time > 0);
        let mut next = self
            .layouts_after(present.now)
            .next()
            .map(|next| Layout::clone(next));
        if let Some(layout) = &mut next {
            present.wake_jobs(layout.end);
            // A job that finished before an earlier re-solve is no longer live, and its slots are dropped.
            layout.slots.retain_mut(|slot| {
                let Some(owner) = find(&present.live, slot.job) else {
                    return false;
                };
                let processor = present.setup.platform.processor(layout.cores[slot.chunk]);
                let live = &mut present.live[owner];
                live.fixed =
                    live.fixed - Allotment::at(slot.end - slot.start, slot.speed, processor);
                slot.owner = owner;
                true
            });
        }
        present.queue(next);
    }

    fn starts(&self, present: &Present) -> Box<dyn Iterator<Item = Ticks> + '_> {
        Box::new(
            self.layouts_after(present.layout.end)
                .map(|next| next.start),
        )
    }

    fn next_use(&self, present: &Present, core: usize, _known: &mut NextUses) -> Ticks {
        let mut later = self.lane(core, present.layout.end..Ticks::MAX);
        later
            .find(|slot| present.is_unfinished(slot.job))
            .map_or(Ticks::MAX, |slot| slot.start)
    }

    fn has_jobs_to_come(&self, present: &Present) -> bool {
        present.next_job < present.setup.jobs.len()
    }

    fn energy(&self, _setup: &Setup, _job: &JobState, allotment: Allotment) -> f64 {
        allotment.energy
    }

    fn part_needed(&self, present: &Present, job: &JobState) -> f64 {
        let mut current = Vec::from_iter(present.layout.segments(present.now));
        current.retain(|slot| slot.job == job.job);
        current.sort_by_key(|slot| slot.start);
        let later = self.remainder(job.job, present.layout.end);
        let current = current.into_iter().map(|slot| (slot, slot.work()));
        let (mut given, mut needed, mut last_run) = (0.0, job.left(), job.last_run());
        for (slot, work) in current.chain(later.map(|own| (own.first, own.total.work))) {
            let before = last_run.replace(slot.as_last_run());
            needed += (present.setup.switching).start_cost(before, slot.core, slot.start);
            given += work;
        }
        if is_clearly_less(needed, given) {
            needed / given
        } else {
            1.0
        }
    }

    fn propose(&self, present: &Present, request: &Request) -> Result<Proposal, Infeasible> {
        let claims = self.claims(&present.setup, request);
        let to_beat = match request.purpose {
            Purpose::Save => Some(self.appraise(present, request, &claims)),
            _ => None,
        };
        let with = |checked: Checked, draft| {
            let mut layer = checked.into_layer(&claims, request.end, &present.setup);
            layer.draft = draft;
            self.overlaid_with(layer)
        };
        let is_no_cheaper = |timetable: &Self| {
            to_beat.is_some_and(|to_beat| timetable.appraise(present, request, &claims) >= to_beat)
        };
        let is_pointless =
            |checked: &Checked| to_beat.is_some() && is_no_cheaper(&with(checked.clone(), None));
        let (checked, draft, mut stats) =
            draft::until_one_holds(present, request, &claims, is_pointless)?;
        let (holds, warm_start) = (checked.holds(), draft.present.warm_start.clone());
        let timetable = with(checked, Some(draft));
        let saves_nothing = !holds || is_no_cheaper(&timetable);
        if request.purpose == Purpose::FirstPlan {
            // The draft's gap is that of a program without the costs.
            stats.gap = None;
        }
        let mut proposal = timetable.into_proposal(&claims, present.now, stats);
        proposal.warm_start = warm_start;
        if saves_nothing {
            proposal.objection = Some(Status::NotWorthSwitching);
        }
        Ok(proposal)
    }

    fn program(
        &self,
        _present: &Present,
        extent: Extent,
        _limit: Ticks,
        shown: &StandingPlan,
    ) -> Option<Posed> {
        let (draft, end) = self.latest_draft()?;
        draft.future.program(&draft.present, extent, end, shown)
    }

    fn is_borrowed(&self) -> bool {
        self.latest_draft().is_none()
    }

    fn for_solving(&self, present: &Present) -> StandingPlan {
        StandingPlan {
            present: present.clone(),
            future: Box::new(self.clone()),
        }
    }

    fn is_worth_resolving(
        &self,
        present: &Present,
        _freed: f64,
        is_new: &dyn Fn(&Segment) -> bool,
    ) -> bool {
        let window = present.now..self.window_end(present);
        let (mut freed, mut needed) = (0.0, 0.0);
        for slot in (0..present.setup.cores).flat_map(|core| self.lane(core, window.clone())) {
            if present.is_unfinished(slot.job) {
                needed += slot.work();
            } else if is_new(&slot) {
                freed += slot.work();
            }
        }
        freed > WORTH_A_DRAFT * needed
    }

    /// Starts set a job back, and it gains on its slots by running ahead or on a faster clock.
    fn observe(&self, present: &mut Present, view: &View) {
        for live in &mut present.live {
            if let Some(LastRun { core, end }) = view.last_run(live.job) {
                (live.done, live.core, live.ran_until) = (view.done(live.job), Some(core), end);
            }
        }
    }

    fn steer(&self, present: &Present, view: &View, decision: &mut Decision) {
        self.set_clocks(present, view, decision);
        if present.setup.variant.reclaims() {
            self.run_ahead(present, view, decision);
        }
    }

    fn first_cost(&self, plan: &StandingPlan, span: Ticks) -> f64 {
        let (setup, request) = (&plan.present.setup, Request::first(&plan.present));
        let running = self.appraise(&plan.present, &request, &self.claims(setup, &request));
        // That is above the power of sleep. So each gap adds what it draws above that.
        let table = &setup.sleep_table;
        let gaps = (0..setup.cores).map(|core| {
            let (mut sum, mut idle_from) = (0.0, 0);
            for busy in self
                .lane(core, 0..span)
                .map(|slot| slot.start..slot.end)
                .chain(std::iter::once(span..span))
            {
                sum += table.deepest_saving(core) * (busy.start - idle_from) as f64
                    - table.best_saving(core, idle_from, busy.start);
                idle_from = busy.end;
            }
            sum - table.deepest_saving(core) * span as f64
        });
        running + gaps.sum::<f64>()
    }
}
