//! The standing plan: the worst-case schedule that runs until a re-solve replaces it. It knows
//! nothing of γ.

use std::sync::Arc;

use super::future::{self, Future};
use super::job_state::JobState;
use super::present::Present;
use super::setup::Setup;
use super::shares::NextUses;
use crate::model::{JobId, Ticks, is_clearly_less};
use crate::order::Layout;
use crate::partition::{Allotment, Solver};
use crate::simulator::{Candidate, Extent, Plan, Posed, SleepChoice, SolveTally};

#[derive(Debug, Clone)]
pub struct StandingPlan {
    pub present: Present,
    pub future: Box<dyn Future>,
}

impl StandingPlan {
    /// A plan at time 0 with nothing in it yet.
    pub fn empty(setup: Arc<Setup>) -> Self {
        Self {
            future: future::empty(&setup),
            present: Present::new(setup),
        }
    }

    /// Whether any job is left to plan for.
    pub fn has_work(&self) -> bool {
        self.present.live.iter().any(|live| !live.finished)
            || self.future.has_jobs_to_come(&self.present)
    }

    /// When an idle core is next needed.
    pub fn next_use(&self, core: usize, known: &mut NextUses) -> Ticks {
        let present = &self.present;
        let mut slots = present.layout.slots[present.queues[core].clone()].iter();
        match slots.find(|slot| !present.live[slot.owner].finished) {
            Some(slot) => slot.start.max(present.now),
            None => self.future.next_use(present, core, known),
        }
    }

    /// The energy of the rest of the plan, less what sleep would save in its gaps before `until`.
    pub fn cost(&self, until: Ticks) -> f64 {
        let Present {
            setup,
            core_order,
            now,
            ..
        } = &self.present;
        let layouts = self.forecast().take_while(|layout| layout.start < until);
        let slots = layouts.flat_map(|layout| layout.segments(*now).collect::<Vec<_>>());
        let busy = slots
            .filter(|slot| slot.start < until)
            .map(|slot| (slot.core, slot.start..slot.end));
        let sleeps = setup
            .sleep_table
            .in_gaps(core_order.busy_until.clone(), busy, until);
        self.energy() - setup.sleep_table.total_saving(&sleeps)
    }

    /// What is planned for the live jobs that are `wanted`.
    fn energy_left(&self, wanted: impl Fn(&JobState) -> bool) -> f64 {
        let Present { setup, live, .. } = &self.present;
        let mut left: Vec<Allotment> = live.iter().map(|live| live.fixed).collect();
        for (owner, allotment) in self.present.current_allotments() {
            left[owner] = left[owner] + allotment;
        }
        let jobs = live.iter().zip(left).filter(|(live, _)| wanted(live));
        // `sum` would give −0 for no jobs, which prints with its sign.
        jobs.fold(0.0, |sum, (live, left)| {
            let time = live.time;
            let planned = self.future.energy(setup, live, Allotment { time, ..left });
            sum + planned * self.future.part_needed(&self.present, live)
        })
    }
}

impl Plan for StandingPlan {
    fn snapshot(&self) -> Arc<dyn Plan> {
        Arc::new(self.clone())
    }

    fn now(&self) -> Ticks {
        self.present.now
    }

    fn solver(&self) -> Solver {
        self.present.setup.solver
    }

    fn gap(&self) -> Option<f64> {
        self.present.allotted.gap
    }

    fn program(&self, extent: Extent) -> Option<Posed> {
        let is_export = extent.is_first && extent.most_pairs.is_none();
        let plan = self
            .present
            .beaten
            .as_deref()
            .filter(|_| is_export)
            .unwrap_or(self);
        plan.future.program(&plan.present, extent, Ticks::MAX, plan)
    }

    fn candidates(&self) -> &[Candidate] {
        &self.present.candidates
    }

    fn is_borrowed(&self) -> bool {
        self.future.is_borrowed()
    }

    fn tally(&self) -> SolveTally {
        self.present.tally
    }

    fn held_at(&self) -> Option<f64> {
        self.present.setup.speeds.held_at
    }

    fn sleep_choice(&self) -> Option<SleepChoice> {
        if !self.present.setup.can_sleep() {
            return None;
        }
        Some(SleepChoice {
            cores: self
                .present
                .core_order
                .counts(&self.present.setup, self.present.now)
                .to_vec(),
            races: self.present.setup.speeds.races,
        })
    }

    fn layout(&self) -> &Arc<Layout> {
        &self.present.layout
    }

    fn energy(&self) -> f64 {
        self.energy_left(|live| !live.finished)
            + self.present.allotted.energy_from[self.present.next_job]
    }

    fn energy_of(&self, job: JobId) -> f64 {
        self.energy_left(|live| live.job == job)
    }

    fn work_left(&self, job: JobId) -> f64 {
        match self.present.job(job) {
            Some(live) => live.left(),
            None if job >= self.present.next_job && self.present.setup.jobs[job].announced => {
                self.present.setup.jobs[job].wcet
            }
            None => 0.0,
        }
    }

    fn freed_by(&self, job: JobId) -> Ticks {
        let early = self
            .present
            .job(job)
            .filter(|live| is_clearly_less(live.done, live.wcet));
        early.map_or(0, |live| live.time)
    }

    fn mean_speed(&self, job: JobId) -> Option<f64> {
        let waiting = || {
            (job >= self.present.next_job && self.present.setup.jobs[job].announced)
                .then(|| self.present.allotted.allotments[job].time)
        };
        let time = self
            .present
            .job(job)
            .map(|live| live.time)
            .or_else(waiting)?;
        Some(self.work_left(job) / time.max(1) as f64)
    }

    fn jobs_at_hand(&self) -> Vec<JobId> {
        self.present
            .live
            .iter()
            .filter(|live| !live.finished)
            .map(|live| live.job)
            .collect()
    }

    fn belief(&self, task: u32) -> Option<&[f64]> {
        Some(self.present.beliefs.as_ref()?.samples(task))
    }

    fn has_overrun(&self, job: JobId) -> bool {
        self.present.job(job).is_some_and(|live| live.has_overrun)
    }

    fn forecast(&self) -> Box<dyn Iterator<Item = Arc<Layout>>> {
        let mut plan = self.clone();
        plan.future.settle_price(&mut plan.present);
        let mut current = true;
        Box::new(std::iter::from_fn(move || {
            if !std::mem::take(&mut current) && !plan.present.layout.is_endless() {
                plan.present.advance(plan.present.layout.end, |_| {});
                plan.future.open_next(&mut plan.present);
            }
            (!plan.present.layout.is_endless()).then(|| Arc::clone(&plan.present.layout))
        }))
    }
}
