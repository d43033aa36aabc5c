//! The one routine for the first plan, an early completion, a changed belief and an admission.
//!
//! A solve replaces the plan's next few intervals, and each job keeps what it has beyond them. The
//! standing plan is one answer to that problem, so a re-solve is never infeasible and never raises
//! the planned energy.

use std::ops::Range;
use std::sync::Arc;

use super::core_order::Availability;
use super::job_state::{JobState, find};
use super::plan::StandingPlan;
use super::present::{Allotted, Present};
use super::setup::Setup;
use crate::model::{JobId, Ticks};
use crate::partition::{
    Allotment, Demand, Infeasible, Problem, Size, Solution, SolverStats, Status, Window,
};

impl StandingPlan {
    /// A plan at time 0 with nothing in it yet.
    pub(super) fn empty(setup: Arc<Setup>) -> Self {
        Self {
            present: Present::new(setup),
            window: Window::default(),
            next_in_window: 0,
            updated_at: 0,
            ahead: Vec::new(),
            timetable: None,
            fallbacks: 0,
        }
    }

    /// Plans every announced job, over the whole horizon.
    pub(super) fn first(setup: Setup) -> Result<(Self, SolverStats), Infeasible> {
        if !setup.switching.is_empty() {
            return Self::first_timetable(setup);
        }
        let jobs = setup.jobs.len();
        let mut plan = Self::empty(Arc::new(setup));
        let announced = (0..jobs).filter(|&job| plan.present.setup.jobs[job].announced);
        let demands: Vec<Demand> = announced
            .map(|job| {
                plan.present.demand(
                    &JobState::new(job, &plan.present.setup, Allotment::default()),
                    Ticks::MAX,
                )
            })
            .collect();
        let solution = plan.solve(0..0, &demands, &Availability::usual(&plan.present.setup))?;

        // These jobs get state of their own only when their time comes.
        let planned = demands
            .iter()
            .zip(&solution.allotments)
            .map(|(demand, &allotment)| {
                (
                    demand.job,
                    allotment,
                    plan.present.setup.planner.energy(&demand.work, allotment),
                )
            });
        plan.present.allotted = Arc::new(Allotted::new(jobs, planned, solution.stats.gap));
        let stats = plan.adopt(solution);
        plan.fallbacks = usize::from(stats.status.is_fallback());
        Ok((plan, stats))
    }

    pub(super) fn solve(
        &self,
        span: Range<Ticks>,
        demands: &[Demand],
        availability: &Availability,
    ) -> Result<Solution, Infeasible> {
        self.present.setup.planner.solve(&Problem {
            span,
            demands,
            supply: &self.present.core_order.supply(
                &self.present.setup,
                availability,
                self.present.now,
            ),
            solver: self.present.setup.solver,
            tie_break: self.present.setup.tie_break,
            is_rough: self.present.setup.is_trial,
        })
    }

    /// Puts the solution's intervals before the others, and starts on the first.
    pub(super) fn adopt(
        &mut self,
        Solution {
            partition, stats, ..
        }: Solution,
    ) -> SolverStats {
        let intervals = 0..partition.intervals();
        self.ahead
            .extend((!intervals.is_empty()).then(|| (Arc::new(partition), intervals)));
        self.open_interval();
        stats
    }

    /// Whether any job is left to plan for.
    pub(super) fn has_work(&self) -> bool {
        self.present.live.iter().any(|live| !live.finished)
            || self.timetable.is_some() && self.present.next_job < self.present.setup.jobs.len()
            || self
                .intervals_ahead()
                .take(self.later_intervals())
                .any(|next| {
                    next.shares
                        .iter()
                        .any(|share| share.job() >= self.present.next_job)
                })
    }

    /// How many intervals after the current one a re-solve replaces.
    pub(super) fn later_intervals(&self) -> usize {
        self.present.setup.look_ahead - 1
    }

    /// Fits in an unannounced job that arrives now, or leaves the plan as it is. The window widens
    /// until the job fits, or the jobs in its way all end inside it.
    pub(super) fn widen_until_fits(
        &mut self,
        job: JobId,
        availability: &Availability,
    ) -> Result<(SolverStats, Ticks), Infeasible> {
        self.dissolve_window();
        let due = self.present.setup.jobs[job].due;
        let mut count = self
            .starts_ahead()
            .take_while(|&start| start < due)
            .count()
            .max(self.later_intervals());
        loop {
            match self.replace(count, Some(job), availability) {
                Err((why, end))
                    if why
                        .jobs
                        .iter()
                        .any(|&job| self.present.setup.jobs[job].due > end) =>
                {
                    count = count.saturating_mul(2).max(1);
                }
                settled => return settled.map_err(|(why, _)| why),
            }
        }
    }

    /// Replaces the rest of the current interval and the next `count`. Success and failure both
    /// come with the window's end.
    pub(super) fn replace(
        &mut self,
        count: usize,
        newcomer: Option<JobId>,
        availability: &Availability,
    ) -> Result<(SolverStats, Ticks), (Infeasible, Ticks)> {
        let count = self
            .starts_ahead()
            .take_while(|&start| start < availability.reach)
            .count()
            .max(count);
        let (kept_from, end) = self.end_after(count);
        let mut live = self.jobs_until(end, newcomer);
        if self.timetable.is_some() {
            let stats = self.redraft(
                live,
                self.present.now..kept_from,
                end,
                newcomer,
                availability,
            );
            return stats.map(|stats| (stats, end)).map_err(|why| (why, end));
        }
        let demands = self.demands(&live, count, end);
        let solution = match self.solve(self.present.now..kept_from, &demands, availability) {
            Ok(solution) if newcomer.is_some() || !self.is_worse(&demands, &solution) => solution,
            Ok(_) => return Ok((self.kept(), end)),
            Err(why) => return Err((why, end)),
        };
        for ((live, &within), demand) in live.iter_mut().zip(&solution.allotments).zip(&demands) {
            live.fixed = within + demand.beyond;
            live.time = live.fixed.time;
        }
        self.present.live = live;
        self.present
            .core_order
            .adopt(&self.present.setup, availability, self.present.now, end);
        self.present.relearned.clear();
        self.discard_intervals(count);
        Ok((self.adopt(solution), end))
    }

    /// For a window with `count` intervals after the current one: the time that its partition must
    /// cover, and the time by which its jobs must stop. Both are where the next interval starts, if there is one.
    pub(super) fn end_after(&self, count: usize) -> (Ticks, Ticks) {
        let kept = self.starts_ahead().nth(count);
        kept.map_or((self.present.now, Ticks::MAX), |start| (start, start))
    }

    /// The jobs of a problem that lasts until `end`.
    pub(super) fn jobs_until(&mut self, end: Ticks, newcomer: Option<JobId>) -> Vec<JobState> {
        self.present.wake_jobs(end);
        let keeps_finished = self.present.setup.variant.ignores_completions()
            && !self.present.setup.can_sleep()
            && self.timetable.is_none();
        let mut live = Vec::with_capacity(self.present.live.len() + 1);
        live.extend(
            self.present
                .live
                .iter()
                .filter(|live| !live.finished || keeps_finished && live.time > 0),
        );
        if let Some(job) = newcomer {
            let place = live.partition_point(|live: &JobState| live.job < job);
            live.insert(
                place,
                JobState::new(job, &self.present.setup, Allotment::default()),
            );
        }
        if let Some(beliefs) = &self.present.beliefs {
            live.iter_mut()
                .for_each(|live| live.believe(beliefs, self.present.setup.jobs[live.job].task));
        }

        live
    }

    /// The demands of `live` in the rest of the current interval and the next `count`, which last
    /// until `end`.
    pub(super) fn demands(&self, live: &[JobState], count: usize, end: Ticks) -> Vec<Demand> {
        let mut standing = vec![Allotment::default(); live.len()];
        let add = |(job, allotment): (JobId, Allotment), standing: &mut [Allotment]| {
            find(live, job)
                .into_iter()
                .for_each(|index| standing[index] = standing[index] + allotment);
        };
        let later = self.intervals_ahead().take(count);
        later.flat_map(|next| next.shares).for_each(|share| {
            add(
                (share.job(), share.allotment(&self.present.setup.platform)),
                &mut standing,
            )
        });
        let beyond: Vec<Allotment> = live
            .iter()
            .zip(&standing)
            .map(|(live, &later)| live.fixed - later)
            .collect();
        self.present
            .current_allotments()
            .for_each(|(owner, allotment)| {
                add((self.present.live[owner].job, allotment), &mut standing)
            });
        let demand = |((live, standing), beyond): ((&JobState, Allotment), Allotment)| {
            let outlives = self.present.setup.jobs[live.job].due > end;
            let time = if outlives {
                live.time - standing.time
            } else {
                0
            };
            Demand {
                standing: Allotment {
                    time: live.time - time,
                    ..standing
                },
                beyond: if time > 0 {
                    Allotment { time, ..beyond }
                } else {
                    Allotment::default()
                },
                ..self.present.demand(live, end)
            }
        };
        live.iter().zip(standing).zip(beyond).map(demand).collect()
    }

    /// Whether the solver has failed to match the standing plan.
    fn is_worse(&self, demands: &[Demand], solution: &Solution) -> bool {
        let standing: f64 = demands.iter().map(|demand| demand.standing.energy).sum();
        let energy: f64 = solution.allotments.iter().map(|within| within.energy).sum();
        match solution.stats.status {
            Status::TopLevels => true,
            Status::NearOptimum => energy > standing,
            _ => false,
        }
    }

    /// What a re-solve that changed nothing reports.
    pub(super) fn kept(&self) -> SolverStats {
        SolverStats {
            solver: self.present.setup.solver,
            size: Size::default(),
            status: Status::PlanKept,
            iterations: 0,
            iteration_name: "iteration",
            gap: None,
            optima: None,
        }
    }
}
