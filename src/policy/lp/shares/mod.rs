//! The rest of a plan when switching is free, stored as each job's shares of each interval.
//!
//! The wrap-around can put any feasible shares on cores. So the shares need no check in advance, and an
//! interval is put on cores only when the run reaches that interval.

mod close_up;
mod incremental;
mod lay_out;
mod next_use;
mod pace;
mod program;

use std::ops::Range;
use std::sync::Arc;

pub use next_use::NextUses;
use pace::Pace;

use super::core_order::Availability;
use super::future::Future;
use super::job_state::{JobState, find};
use super::plan::StandingPlan;
use super::present::Present;
use super::replan::{Proposal, Purpose, Request, Solved};
use super::setup::Setup;
use crate::model::{JobId, Ticks};
use crate::order::Segment;
use crate::partition::{
    Allotment, Demand, Infeasible, Interval, Partition, Solution, Status, Window,
};
use crate::simulator::{Extent, Posed};

#[derive(Debug, Clone, Default)]
pub struct Shares {
    /// The flow network of the current interval and the next few. It is empty until the first incremental
    /// re-solve.
    window: Window,
    /// Jobs from this one on have not joined the window yet.
    next_in_window: JobId,
    /// When the window was last told of the jobs' progress.
    updated_at: Ticks,
    /// The intervals after those in `window`, as a stack of partitions, each with the range of its
    /// intervals that is still to come. The top entry is the newest partition, and runs first. Below it are
    /// the later intervals of older partitions. Copies of a plan share the partitions.
    ahead: Vec<(Arc<Partition>, Range<usize>)>,
    pace: Pace,
}

impl Shares {
    /// A proposal in which the solution's intervals run first, and the intervals of `self` follow.
    pub fn after(
        mut self,
        Solution {
            partition,
            allotments,
            stats,
            warm_start,
        }: Solution,
    ) -> Proposal {
        self.push(partition);
        Proposal {
            future: Box::new(self),
            allotments,
            stats,
            objection: None,
            warm_start: warm_start.into(),
        }
    }

    fn push(&mut self, partition: Partition) {
        let intervals = 0..partition.intervals();
        if !intervals.is_empty() {
            self.ahead.push((Arc::new(partition), intervals));
        }
    }

    fn intervals_ahead(&self) -> impl Iterator<Item = Interval<'_>> {
        let partitions = self.ahead.iter().rev();
        partitions.flat_map(|(partition, rest)| rest.clone().map(|index| partition.interval(index)))
    }

    fn discard_intervals(&mut self, mut count: usize) {
        while let Some((_, rest)) = self.ahead.last_mut() {
            if count < rest.len() {
                rest.start += count;
                return;
            }
            count -= rest.len();
            self.ahead.pop();
        }
    }

    fn take_interval(&mut self) -> Option<(Arc<Partition>, usize)> {
        let (partition, rest) = self.ahead.last()?;
        let next = (Arc::clone(partition), rest.clone().next()?);
        self.discard_intervals(1);
        Some(next)
    }

    /// A copy without the flow network. The window's intervals after the current one go on the copy's stack
    /// as an ordinary partition. Such a copy is far quicker to make than a clone.
    fn without_window(&self, setup: &Setup) -> Self {
        let mut copy = Self {
            ahead: self.ahead.clone(),
            updated_at: self.updated_at,
            pace: self.pace,
            ..Self::default()
        };
        let later = 1..self.window.intervals();
        if let Some(model) = setup.window_model().filter(|_| !later.is_empty()) {
            copy.push(self.window.partition(later, model));
        }
        copy
    }

    /// A demand for each job of the request that arrives before its window ends. Each says what the job needs, and
    /// what the standing plan gives the job inside the request's window (`standing`) and after it (`beyond`).
    fn demands(&self, present: &Present, request: &Request) -> Vec<Demand> {
        let setup = &present.setup;
        let jobs = request.jobs(setup);
        let mut demands = Vec::with_capacity(jobs.size_hint().1.unwrap_or(0));
        jobs.for_each(|job| {
            if setup.jobs[job.job].arrival < request.end {
                demands.push(present.demand(&job, request.end));
            }
        });
        let add = |demands: &mut [Demand], job: JobId, allotment: Allotment| {
            if let Some(index) = find(&request.live, job) {
                demands[index].standing = demands[index].standing + allotment;
            }
        };
        for share in self
            .intervals_ahead()
            .take(request.count)
            .flat_map(|next| next.shares)
        {
            add(&mut demands, share.job(), share.allotment(&setup.platform));
        }
        for (demand, live) in demands.iter_mut().zip(&request.live) {
            demand.beyond = live.fixed - demand.standing;
        }
        for (owner, allotment) in present.current_allotments() {
            add(&mut demands, present.live[owner].job, allotment);
        }
        // `live.time`, the job's total running time, is exact. Make the times of `standing` and `beyond`
        // add up to it, whatever rounding has done to them.
        for (demand, live) in demands.iter_mut().zip(&request.live) {
            let later = if demand.due > request.end {
                live.time - demand.standing.time
            } else {
                0
            };
            demand.standing.time = live.time - later;
            demand.beyond = if later > 0 {
                Allotment {
                    time: later,
                    ..demand.beyond
                }
            } else {
                Allotment::default()
            };
        }
        demands
    }
}

/// Puts the interval on cores, and makes it the current one. `None` means that the plan has no more
/// intervals, and the cores idle from here on.
fn follow(present: &mut Present, interval: Option<Interval>) {
    let layout = interval.map(|interval| {
        present.wake_jobs(interval.end);
        lay_out::lay_out(
            &present.setup,
            interval,
            &mut present.live,
            &present.core_order,
        )
    });
    present.queue(layout);
}

impl Future for Shares {
    fn open_next(&mut self, present: &mut Present) {
        for node in present
            .live
            .extract_if(.., |live| live.time <= 0)
            .filter_map(|live| live.node)
        {
            self.window.remove_job(node);
        }
        self.window.pop_interval();
        if self.window.intervals() > 0 {
            self.merge_intervals(present);
            return self.lay_out_window(present);
        }
        let next = self.take_interval();
        follow(
            present,
            next.as_ref()
                .map(|(partition, index)| partition.interval(*index)),
        );
    }

    fn starts(&self, _present: &Present) -> Box<dyn Iterator<Item = Ticks> + '_> {
        Box::new(self.intervals_ahead().map(|next| next.start))
    }

    fn next_use(&self, present: &Present, core: usize, known: &mut NextUses) -> Ticks {
        known.find(self, present, core)
    }

    fn has_jobs_to_come(&self, present: &Present) -> bool {
        let later = self.intervals_ahead().take(present.setup.later_intervals());
        later
            .flat_map(|next| next.shares)
            .any(|share| share.job() >= present.next_job)
    }

    fn energy(&self, setup: &Setup, job: &JobState, allotment: Allotment) -> f64 {
        setup.planner.energy(&job.work(), allotment)
    }

    fn propose(&self, present: &Present, request: &Request) -> Result<Proposal, Infeasible> {
        let demands = self.demands(present, request);
        let solution = present
            .setup
            .planner
            .solve(&request.problem(&present.setup, &demands))?;
        let standing: f64 = demands.iter().map(|demand| demand.standing.energy).sum();
        let energy: f64 = solution.allotments.iter().map(|within| within.energy).sum();
        let is_worse = match solution.stats.status {
            Status::TopLevels => true,
            Status::NearOptimum => energy > standing,
            _ => false,
        };
        let mut kept = self.clone();
        kept.discard_intervals(request.count);
        let is_whole =
            request.count >= present.setup.later_intervals() || request.end == Ticks::MAX;
        if request.purpose != Purpose::FirstPlan && is_whole {
            kept.pace = Pace::of_window(&present.setup, &solution);
        }
        let mut proposal = kept.after(solution);
        for (own, demand) in proposal.allotments.iter_mut().zip(&demands) {
            *own = *own + demand.beyond;
        }
        if is_worse && request.purpose == Purpose::Save {
            proposal.objection = Some(Status::PlanKept);
        }
        Ok(proposal)
    }

    fn program(
        &self,
        present: &Present,
        extent: Extent,
        limit: Ticks,
        shown: &StandingPlan,
    ) -> Option<Posed> {
        self.without_window(&present.setup)
            .pose(present, extent, limit, shown)
    }

    fn for_solving(&self, present: &Present) -> StandingPlan {
        let mut present = present.clone();
        present.live.iter_mut().for_each(|live| live.node = None);
        StandingPlan {
            future: Box::new(self.without_window(&present.setup)),
            present,
        }
    }

    fn update(&mut self, present: &mut Present, availability: &Availability) -> Option<Solved> {
        let setup = Arc::clone(&present.setup);
        let model = setup.window_model()?;
        present
            .core_order
            .adopt(&setup, availability, present.now, present.now);
        let (stats, end) = self.optimise_window(present, model);
        Some((
            self.ask_clarabel(present, end, availability)
                .unwrap_or(stats),
            end,
        ))
    }

    fn settle_price(&mut self, present: &mut Present) {
        if let Some(model) = present
            .setup
            .window_model()
            .filter(|_| self.window.intervals() > 0)
        {
            self.window.settle_prices();
            Arc::make_mut(&mut present.layout).price =
                self.window.partition(0..1, model).interval(0).price;
        }
    }

    fn is_worth_resolving(
        &self,
        present: &Present,
        freed: f64,
        _is_new: &dyn Fn(&Segment) -> bool,
    ) -> bool {
        present.setup.planner.open_levels().is_some()
            || self.pace.is_worth_a_solve(present.now, freed)
    }

    fn choose_window(&mut self, present: &Present, freed: f64) -> usize {
        let (usual, mut pace) = (present.setup.later_intervals(), self.pace);
        let shortened = pace.shortened(present, self.intervals_ahead().take(usual), freed);
        self.pace = pace;
        shortened.unwrap_or(usual)
    }

    fn carry_on(&self, present: &mut Present) -> bool {
        present.now < present.layout.end
            && (0..present.setup.cores).all(|core| close_up::move_up(present, core))
    }

    fn is_contested(&self, end: Ticks) -> bool {
        self.intervals_ahead()
            .take_while(|next| next.start < end)
            .any(|next| next.price > 0.0)
    }
}
