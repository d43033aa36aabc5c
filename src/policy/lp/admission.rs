//! Re-solves and admissions: which cores each is offered, given those that are asleep.

use std::sync::Arc;

use super::candidates::sleep::more_cores;
use super::core_order::Availability;
use super::plan::StandingPlan;
use super::shares::next_use::NextUses;
use crate::model::{JobId, Ticks};
use crate::partition::{Infeasible, Problem, Solver, SolverStats};
use crate::simulator::{Plan, View};

type Solved = (SolverStats, Ticks);

impl StandingPlan {
    fn availability(
        &self,
        view: &View,
        counts: Vec<usize>,
        awake_from: impl Fn(usize) -> Ticks,
    ) -> Availability {
        let cores = 0..self.present.core_order.cores.len();
        let in_use = self
            .present
            .core_order
            .cores_in_use(&self.present.setup.platform, &counts);
        Availability {
            reach: in_use.map(|core| view.ready_at(core)).fold(0, Ticks::max),
            is_idle: cores
                .clone()
                .map(|core| view.speed_of(core).is_none())
                .collect(),
            awake_from: cores.map(awake_from).collect(),
            clocks: self
                .timetable
                .iter()
                .flat_map(|_| 0..self.present.setup.cores)
                .map(|core| view.clock(core))
                .collect(),
            counts,
        }
    }

    /// Solves the window again. Freed time is no reason to wake a core, so every sleep stays as it
    /// is.
    ///
    /// Where the plan can have a [`crate::partition::Window`], that chooses among the optima: it
    /// moves from the standing plan to the one that favours the jobs that have arrived. Clarabel then
    /// only checks that choice, so the schedule is the same with either solver.
    pub(super) fn resolve(&mut self, view: &View, next_uses: &NextUses) -> Solved {
        let counts = self
            .present
            .core_order
            .counts(&self.present.setup, self.present.now)
            .to_vec();
        let availability = self.availability(view, counts, |core| view.awake_at(core));
        let borrowed_until = self
            .present
            .core_order
            .borrowed(self.present.now)
            .map(|&(_, until)| until);
        let from_scratch = |plan: &mut Self| {
            plan.dissolve_window();
            let later = plan.starts_ahead().take(plan.later_intervals());
            let count = later
                .take_while(|&start| borrowed_until.is_none_or(|until| start < until))
                .count();
            // The standing plan fits, so only rounding can say otherwise.
            plan.replace(count, None, &availability)
                .unwrap_or_else(|(_, end)| (plan.kept(), end))
        };
        if borrowed_until.is_some() || self.present.setup.window_model().is_none() {
            return from_scratch(self);
        }
        match self.update_unless_waking(view, &availability, next_uses) {
            Some((stats, end)) => (self.check_window(end, &availability).unwrap_or(stats), end),
            None => from_scratch(self),
        }
    }

    /// If the run's solver is Clarabel, has it solve the window that lasts until `end`, and compares
    /// its optimum with the plan's.
    fn check_window(&mut self, end: Ticks, availability: &Availability) -> Option<SolverStats> {
        if self.present.setup.solver != Solver::Clarabel {
            return None;
        }
        let mut plan = self.dissolved();
        let count = plan.starts_ahead().take_while(|&start| start < end).count();
        let (kept_from, end) = plan.end_after(count);
        let live = plan.jobs_until(end, None);
        self.present.setup.window_model()?.check_standing(&Problem {
            span: self.present.now..kept_from,
            demands: &plan.demands(&live, count, end),
            supply: &self.present.core_order.supply(
                &self.present.setup,
                availability,
                self.present.now,
            ),
            solver: Solver::Clarabel,
            tie_break: self.present.setup.tie_break,
            is_rough: false,
        })
    }

    /// Brings the window up to date, if the plan can have one. The window knows nothing of sleep,
    /// so its answer is taken back if it needs a core before that is awake.
    fn update_unless_waking(
        &mut self,
        view: &View,
        availability: &Availability,
        next_uses: &NextUses,
    ) -> Option<Solved> {
        let setup = Arc::clone(&self.present.setup);
        let model = setup.window_model()?;
        let in_use = self
            .present
            .core_order
            .cores_in_use(&setup.platform, &availability.counts);
        let sleepers: Vec<usize> = in_use
            .filter(|&core| view.awake_at(core) > self.present.now)
            .collect();
        let before = (!sleepers.is_empty()).then(|| self.dissolved());
        self.present
            .core_order
            .adopt(&setup, availability, self.present.now, self.present.now);
        let solved = self.update(model);
        let Some(before) = before else {
            return Some(solved);
        };
        let mut next_uses = next_uses.clone();
        next_uses.forget(solved.1);
        let can_sleep_on = |&core: &usize| next_uses.find(self, core) >= view.awake_at(core);
        if sleepers.iter().all(can_sleep_on) {
            return Some(solved);
        }
        *self = before;
        None
    }

    /// Tries the usual cores, and then more for as long as that is needed or saves energy. A core
    /// that is asleep counts from when it could be back.
    pub(super) fn admit(&mut self, view: &View, job: JobId) -> Result<Solved, Infeasible> {
        let all = self.present.setup.platform.counts();
        let mut counts = self.present.setup.in_use.clone();
        let mut best: Option<(Self, Solved)> = None;
        loop {
            let availability = self.availability(view, counts, |core| view.ready_at(core));
            let more = more_cores(&availability.counts, &all);
            if best.is_none() && more.is_none() {
                // With nothing to compare, the plan need not be copied.
                return self.widen_until_fits(job, &availability).map_err(|why| {
                    let asleep = availability
                        .awake_from
                        .iter()
                        .filter(|&&time| time > why.start)
                        .count();
                    Infeasible { asleep, ..why }
                });
            }
            let mut plan = self.clone();
            match plan.widen_until_fits(job, &availability) {
                Ok(solved)
                    if best
                        .as_ref()
                        .is_none_or(|(best, (_, end))| plan.is_cheaper(best, *end)) =>
                {
                    let is_contested =
                        plan.is_contested(solved.1) || availability.counts.contains(&0);
                    best = Some((plan, solved));
                    if !is_contested {
                        break;
                    }
                }
                Err(_) if best.is_none() => {}
                _ => break,
            }
            let Some(more) = more else { break };
            counts = more;
        }
        let (plan, solved) =
            best.unwrap_or_else(|| unreachable!("the loop ends with a plan or a refusal"));
        *self = plan;
        Ok(solved)
    }

    fn is_cheaper(&self, other: &Self, end: Ticks) -> bool {
        let known = self
            .present
            .live
            .iter()
            .map(|live| self.present.setup.jobs[live.job].due);
        let until = known.fold(self.present.now, Ticks::max).min(end);
        self.cost(until) < other.cost(until)
    }

    /// Whether more core time before `end` would save energy, so that a further core may be worth waking.
    fn is_contested(&self, end: Ticks) -> bool {
        let later = self.intervals_ahead().take_while(|next| next.start < end);
        later
            .map(|next| next.price)
            .chain([self.layout().price])
            .any(|price| price > 0.0)
    }
}
