//! Fits in an unannounced job as it arrives, or leaves the plan as it is.

use super::core_order::{Availability, more_cores};
use super::plan::StandingPlan;
use super::replan::{Purpose, Request, Solved};
use crate::model::{JobId, Ticks};
use crate::partition::Infeasible;
use crate::simulator::View;

impl StandingPlan {
    /// Tries the usual cores, and then more for as long as that is needed or saves energy. A core
    /// that is asleep counts from when it could be back.
    pub fn admit(&mut self, view: &View, job: JobId) -> Result<Solved, Infeasible> {
        let setup = &self.present.setup;
        let all = setup.platform.counts();
        let mut counts = setup.in_use.clone();
        let mut best: Option<(Self, Solved)> = None;
        loop {
            let availability = self
                .present
                .core_order
                .availability(setup, view, counts, |core| view.ready_at(core));
            let more = more_cores(&availability.counts, &all);
            let mut plan = self.future.for_solving(&self.present);
            match (plan.widen_until_fits(job, &availability), &best) {
                (Ok(_), Some((best, (_, end)))) if !plan.is_cheaper(best, *end) => break,
                (Ok(solved), _) => {
                    // Another core can save energy only if core time has a price.
                    let could_use_more = plan.present.layout.price > 0.0
                        || plan.future.is_contested(solved.1)
                        || availability.counts.contains(&0);
                    best = Some((plan, solved));
                    if !could_use_more {
                        break;
                    }
                }
                (Err(why), None) if more.is_none() => {
                    let asleep = availability
                        .awake_from
                        .iter()
                        .filter(|&&time| time > why.start)
                        .count();
                    *self = plan;
                    return Err(Infeasible { asleep, ..why });
                }
                (Err(_), None) => {}
                (Err(_), Some(_)) => break,
            }
            let Some(more) = more else { break };
            counts = more;
        }
        let (plan, solved) =
            best.unwrap_or_else(|| unreachable!("the loop ends with a plan or a refusal"));
        *self = plan;
        Ok(solved)
    }

    /// Plans ever more intervals again, until the job fits or the jobs in its way are all due inside them.
    fn widen_until_fits(
        &mut self,
        job: JobId,
        availability: &Availability,
    ) -> Result<Solved, Infeasible> {
        let jobs = self.present.setup.jobs.clone();
        let mut count = self
            .intervals_before(jobs[job].due)
            .max(self.present.setup.later_intervals());
        let least = self.intervals_before(availability.reach);
        loop {
            let request = Request::new(
                self,
                Purpose::Admit(job),
                count.max(least),
                availability.clone(),
            );
            let end = request.end;
            match self.replan(request) {
                Err(why) if why.jobs.iter().any(|&job| jobs[job].due > end) => {
                    count = count.saturating_mul(2).max(1)
                }
                settled => return settled.map(|stats| (stats, end)),
            }
        }
    }

    fn is_cheaper(&self, other: &Self, end: Ticks) -> bool {
        let present = &self.present;
        let dues = present
            .live
            .iter()
            .map(|live| present.setup.jobs[live.job].due);
        let until = dues.fold(present.now, Ticks::max).min(end);
        self.cost(until) < other.cost(until)
    }
}
