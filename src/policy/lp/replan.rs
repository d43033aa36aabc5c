//! Solving from scratch: the first plan, admissions, and re-solves that cannot be incremental.
//!
//! A re-solve replaces the plan's next few intervals. Each job keeps the running time that it has
//! beyond them, and its levels are chosen afresh for its new total. The standing plan is one answer
//! to that problem, so a re-solve is never infeasible and never raises the planned energy.

use std::sync::Arc;

use super::board_plan::{energy_of, runs_of};
use super::core_order::{Availability, CoreOrder};
use super::job_state::{JobState, find};
use super::plan::{Allotted, CoreState, StandingPlan};
use super::setup::{Hardware, Setup};
use crate::model::{JobId, Ticks, Timebase, tolerance};
use crate::order::Layout;
use crate::partition::{
    Demand, EnergyModel, Infeasible, Placement, Problem, Size, Solution, Solver, SolverStats,
    Status, Window, board, solve,
};
use crate::policy::settings::TieBreak;

impl Setup {
    /// So many cores are `busy` at the start.
    fn solve(&self, problem: &Problem, busy: usize) -> Result<Solution, Infeasible> {
        let placement = match self.settings.tie_break {
            TieBreak::AsSolved => Placement::AsSolved,
            _ if self.can_sleep() => Placement::Gathered { busy },
            _ => Placement::Sparse,
        };
        solve(problem, self.solver, placement)
    }

    /// The demand of a job between `from` and `end`, given that it keeps `beyond` after that.
    fn demand(
        &self,
        model: &EnergyModel,
        live: &JobState,
        from: Ticks,
        end: Ticks,
        beyond: Ticks,
    ) -> Demand {
        let job = &self.jobs[live.job];
        let at_top_speed = (live.left() - tolerance(live.wcet)) / model.top_speed();
        let mut least = (at_top_speed.min(2.0 * Timebase::MOST_TICKS).ceil() as Ticks).max(1);
        if live.time > 0 {
            // What the standing plan gives is enough, even where rounding says otherwise.
            least = least.min(live.time);
        }
        // A job that an earlier, wider window made live may arrive after this one ends.
        let from = job.arrival.clamp(from, end);
        let until = job.due.min(end);
        Demand {
            job: live.job,
            from,
            until,
            work: live.work(),
            beyond,
            least: (least - beyond).max(0),
        }
    }
}

impl Setup {
    fn announced(&self) -> impl Iterator<Item = JobState> {
        (0..self.jobs.len())
            .filter(|&job| self.jobs[job].announced)
            .map(|job| JobState::new(job, self, 0))
    }

    pub(super) fn board_demands(&self) -> Vec<board::Demand> {
        self.announced()
            .map(|job| self.board_demand(&job, 0, Ticks::MAX, 0.0))
            .collect()
    }

    /// The first plan, and each job's running time and energy in it.
    fn solve_all(&self) -> Result<(Solution, Allotted), Infeasible> {
        let mut allotted = Allotted {
            times: vec![0; self.jobs.len()],
            energy_from: vec![0.0; self.jobs.len() + 1],
            gap: None,
        };
        let cores = self.in_use.iter().sum();
        let solution = match &self.hardware {
            Hardware::Identical(model) => {
                let demands: Vec<Demand> = self
                    .announced()
                    .map(|job| self.demand(model, &job, 0, Ticks::MAX, 0))
                    .collect();
                let solution = self.solve(
                    &Problem {
                        start: 0,
                        end: 0,
                        cores,
                        unavailable: &[],
                        energy_model: model,
                        demands: &demands,
                    },
                    cores,
                )?;
                for (demand, &time) in demands.iter().zip(&solution.times) {
                    allotted.times[demand.job] = time;
                    allotted.energy_from[demand.job] = model.energy(&demand.work, time);
                }
                solution
            }
            Hardware::Board(board) => {
                let solution = board
                    .with_cores(&self.in_use)
                    .problem(&self.board_demands(), &[])
                    .solve(0..0, self.preference())?;
                for run in (0..solution.partition.intervals())
                    .flat_map(|index| runs_of(solution.partition.interval(index)))
                {
                    allotted.times[run.job] += run.time;
                    allotted.energy_from[run.job] += energy_of(&run, &self.platform);
                }
                solution
            }
        };
        allotted.gap = solution.stats.gap;
        Ok((solution, allotted))
    }
}

/// What a re-solve that changed nothing reports.
fn kept() -> SolverStats {
    SolverStats {
        solver: Solver::Clarabel,
        size: Size::default(),
        status: Status::PlanKept,
        iterations: 0,
        iteration_name: "iteration",
        gap: None,
    }
}

impl StandingPlan {
    /// Plans every announced job, over the whole horizon.
    pub(super) fn first(setup: Setup) -> Result<(Self, SolverStats), Infeasible> {
        let (
            Solution {
                partition, stats, ..
            },
            mut allotted,
        ) = setup.solve_all()?;
        for job in (0..setup.jobs.len()).rev() {
            allotted.energy_from[job] += allotted.energy_from[job + 1];
        }
        let intervals = 0..partition.intervals();
        let mut plan = Self {
            allotted: Arc::new(allotted),
            beliefs: setup.beliefs.clone(),
            relearned: Vec::new(),
            window: Window::default(),
            next_in_window: 0,
            updated_at: 0,
            ahead: vec![(Arc::new(partition), intervals)],
            live: Vec::new(),
            next_job: 0,
            now: 0,
            layout: Arc::new(Layout::endless(0, setup.cores)),
            queues: vec![0..0; setup.cores],
            core_states: vec![CoreState::default(); setup.cores],
            core_order: CoreOrder::new(&setup),
            setup: Arc::new(setup),
        };
        plan.open_interval();
        Ok((plan, stats))
    }

    /// Whether any job is left to plan for.
    pub(super) fn has_work(&self) -> bool {
        self.live.iter().any(|live| !live.finished)
            || self
                .intervals_ahead()
                .take(self.later_intervals())
                .any(|next| next.shares.iter().any(|share| share.job() >= self.next_job))
    }

    /// How many intervals after the current one a re-solve replaces.
    pub(super) fn later_intervals(&self) -> usize {
        self.setup.look_ahead - 1
    }

    /// Solves the window again. Returns where the window ended.
    pub(super) fn resolve(&mut self) -> Result<(SolverStats, Ticks), Infeasible> {
        if let Some(model) = Arc::clone(&self.setup).incremental() {
            return Ok(self.update(model));
        }
        self.replace(
            self.later_intervals(),
            None,
            &Availability::usual(&self.setup),
        )
        .map_err(|(why, _)| why)
    }

    /// Fits in an unannounced job that arrives now, or leaves the plan as it is. The window widens
    /// until the job fits, or the jobs in its way all end inside it.
    pub(super) fn admit(
        &mut self,
        job: JobId,
        availability: &Availability,
    ) -> Result<(SolverStats, Ticks), Infeasible> {
        self.dissolve_window();
        let due = self.setup.jobs[job].due;
        let mut count = self
            .intervals_ahead()
            .take_while(|next| next.start < due)
            .count()
            .max(self.later_intervals());
        loop {
            match self.replace(count, Some(job), availability) {
                Err((why, end)) if why.jobs.iter().any(|&job| self.setup.jobs[job].due > end) => {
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
            .intervals_ahead()
            .take_while(|next| next.start < availability.reach)
            .count()
            .max(count);
        let unavailable = self
            .core_order
            .unavailable(&self.setup.platform, availability, self.now);
        let (kept_from, end) = match self.intervals_ahead().nth(count) {
            Some(kept) => (kept.start, kept.start),
            None => (self.now, Ticks::MAX),
        };
        self.wake_jobs(end);
        let keeps_finished = self.setup.variant.ignores_completions() && !self.setup.can_sleep();
        let mut live = Vec::with_capacity(self.live.len() + 1);
        live.extend(
            self.live
                .iter()
                .filter(|live| !live.finished || keeps_finished && live.time > 0),
        );
        if let Some(job) = newcomer {
            let place = live.partition_point(|live: &JobState| live.job < job);
            live.insert(place, JobState::new(job, &self.setup, 0));
        }
        if let Some(beliefs) = &self.beliefs {
            live.iter_mut()
                .for_each(|live| live.believe(beliefs, self.setup.jobs[live.job].task));
        }

        let beyond = self.time_beyond(count, end, &live);
        let solved = match &self.setup.hardware {
            Hardware::Identical(model) => {
                let demands = live
                    .iter()
                    .zip(&beyond)
                    .map(|(live, &beyond)| self.setup.demand(model, live, self.now, end, beyond));
                let problem = Problem {
                    start: self.now,
                    end: kept_from,
                    cores: availability.counts.iter().sum(),
                    unavailable: &unavailable,
                    energy_model: model,
                    demands: &demands.collect::<Vec<_>>(),
                };
                self.setup
                    .solve(&problem, self.core_order.running(&(self.now..self.now)))
                    .map(Some)
            }
            Hardware::Board(board) => {
                match self.solve_board(
                    (&board.with_cores(&availability.counts), &unavailable),
                    &live,
                    count,
                    self.now..kept_from,
                    end,
                ) {
                    // The standing plan fits, so only rounding can say otherwise.
                    Err(_) if newcomer.is_none() => Ok(None),
                    solved => solved,
                }
            }
        };
        let Some(Solution {
            partition,
            times,
            stats,
        }) = solved.map_err(|why| (why, end))?
        else {
            return Ok((kept(), end));
        };

        for ((live, within), beyond) in live.iter_mut().zip(times).zip(beyond) {
            live.time = within + beyond;
        }
        self.live = live;
        self.core_order
            .adopt(&self.setup, availability, self.now, end);
        self.relearned.clear();
        self.discard_intervals(count);
        let intervals = 0..partition.intervals();
        self.ahead
            .extend((!intervals.is_empty()).then(|| (Arc::new(partition), intervals)));
        self.open_interval();
        Ok((stats, end))
    }

    /// For each of `live`, its running time after the next `count` intervals, which last until
    /// `end`.
    fn time_beyond(&self, count: usize, end: Ticks, live: &[JobState]) -> Vec<Ticks> {
        let outlives = |job: JobId| self.setup.jobs[job].due > end;
        let mut beyond: Vec<Ticks> = live
            .iter()
            .map(|live| if outlives(live.job) { live.time } else { 0 })
            .collect();
        let current = self
            .slots_left()
            .map(|slot| (slot.job, slot.end - slot.start.max(self.now)));
        let shares = self
            .intervals_ahead()
            .take(count)
            .flat_map(|next| next.shares);
        current
            .chain(shares.map(|share| (share.job(), share.time)))
            .filter(|&(job, _)| outlives(job))
            .for_each(|(job, time)| {
                if let Some(index) = find(live, job) {
                    beyond[index] -= time;
                }
            });
        beyond
    }
}
