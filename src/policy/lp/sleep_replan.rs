//! Re-solves and admissions that find cores asleep.

use super::core_order::Availability;
use super::next_use::NextUses;
use super::plan::StandingPlan;
use super::sleep_plan::more_cores;
use crate::model::{JobId, Ticks};
use crate::partition::{Infeasible, SolverStats};
use crate::simulator::{Plan, View};

type Solved = (SolverStats, Ticks);

impl StandingPlan {
    fn availability(
        &self,
        view: &View,
        counts: Vec<usize>,
        awake_from: impl Fn(usize) -> Ticks,
    ) -> Availability {
        let cores = 0..self.setup.cores;
        let in_use = self.core_order.cores_in_use(&self.setup.platform, &counts);
        Availability {
            reach: in_use.map(|core| view.ready_at(core)).fold(0, Ticks::max),
            is_idle: cores
                .clone()
                .map(|core| view.speed_of(core).is_none())
                .collect(),
            awake_from: cores.map(awake_from).collect(),
            counts,
        }
    }

    /// Freed time is no reason to wake a core, so a re-solve leaves every sleep as it is.
    pub(super) fn resolve_around_sleeps(
        &mut self,
        view: &View,
        next_uses: &NextUses,
    ) -> Result<Solved, Infeasible> {
        let counts = self.core_order.counts(&self.setup, self.now).to_vec();
        let availability = self.availability(view, counts, |core| view.awake_at(core));
        let mut count = self.later_intervals();
        if let Some(&(_, until)) = self.core_order.borrowed(self.now) {
            self.dissolve_window();
            count = self
                .intervals_ahead()
                .take(count)
                .take_while(|next| next.start < until)
                .count();
        } else if let Some(model) = std::sync::Arc::clone(&self.setup).incremental() {
            // The window knows nothing of sleep, so its answer is checked.
            let sleepers: Vec<usize> = self
                .core_order
                .cores_in_use(&self.setup.platform, &availability.counts)
                .filter(|&core| view.awake_at(core) > self.now)
                .collect();
            let before = (!sleepers.is_empty()).then(|| self.dissolved());
            self.core_order
                .adopt(&self.setup, &availability, self.now, self.now);
            let solved = self.update(model);
            let Some(before) = before else {
                return Ok(solved);
            };
            let mut next_uses = next_uses.clone();
            next_uses.forget(solved.1);
            if sleepers
                .into_iter()
                .all(|core| next_uses.find(self, core) >= view.awake_at(core))
            {
                return Ok(solved);
            }
            *self = before;
        }
        self.replace(count, None, &availability)
            .map_err(|(why, _)| why)
    }

    /// Tries the usual cores, and then more for as long as that is needed or saves energy. A core
    /// that is asleep counts from when it could be back.
    pub(super) fn admit_around_sleeps(
        &mut self,
        view: &View,
        job: JobId,
    ) -> Result<Solved, Infeasible> {
        let all = self.setup.platform.counts();
        let mut counts = self.setup.in_use.clone();
        let mut best: Option<(Self, Solved)> = None;
        loop {
            let availability = self.availability(view, counts, |core| view.ready_at(core));
            let more = more_cores(&availability.counts, &all);
            let mut plan = self.clone();
            match plan.admit(job, &availability) {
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
                Err(why) if best.is_none() && more.is_none() => {
                    let asleep = availability
                        .awake_from
                        .iter()
                        .filter(|&&time| time > why.start)
                        .count();
                    return Err(Infeasible { asleep, ..why });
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
        let known = self.live.iter().map(|live| self.setup.jobs[live.job].due);
        let until = known.fold(self.now, Ticks::max).min(end);
        self.cost(until) < other.cost(until)
    }

    /// Whether more core time before `end` would save energy.
    fn is_contested(&self, end: Ticks) -> bool {
        let later = self.intervals_ahead().take_while(|next| next.start < end);
        later
            .map(|next| next.price)
            .chain([self.layout().price])
            .any(|price| price > 0.0)
    }
}
