//! The planner for shared clocks and clusters.
//!
//! A *mode* `k` picks one level for each cluster that shares a clock. `θ[k,μ]` is the share of
//! interval μ that is spent in mode k, and `w[i,c,q,k,μ]` the share in which job i runs on cluster
//! c at level q in that mode. The interval lasts `h_μ`. The cluster has `m_c` cores, and the level has speed
//! `s[c,q]` and power `P[c,q]`.
//!
//! ```text
//! minimise    Σ h_μ·w·(P[c,q] − P_idle[c])
//! subject to  Σ h_μ·s[c,q]·w = work left of i    each job
//!             Σ_k θ[k,μ] ≤ 1                     each interval
//!             Σ_{c,q} w ≤ θ[k,μ]                 each job, mode and interval
//!             Σ_{i,q} w ≤ m_c·θ[k,μ]             each cluster, mode and interval
//! ```
//!
//! The dual of a job's row is the job's *work dual*: the energy that one more
//! unit of its work would cost. The dual of an interval's row gives the *price* of core time there.
//!
//! A *configuration* says how many cores of each cluster are busy, and at which levels. A *slice* is a part
//! of an interval that is spent in one configuration. In a *hedged* plan, each job's work has two parts:
//! the *likely* work, and the *reserve* that makes up the rest of the worst case. The reserve's energy
//! counts for less, because the reserve will probably not run.
//!
//! Time is cut into independent [`block`]s. [`cuts`] solves a small block exactly, by cutting planes
//! and maximum flows, and picks the optimum that [`preference`] asks for. [`sweep`] solves a large
//! block a few intervals at a time. [`conic`] hands the program to Clarabel, whose optimum is then
//! the starting point for either method.

mod block;
mod bound;
mod configuration;
mod conic;
mod cuts;
mod fluid;
mod job_sets;
mod layers;
mod master;
mod preference;
mod pricing;
mod scan;
mod share_out;
mod simplex;
mod smoothing;
mod split;
mod sweep;
mod thresholds;
mod top;
mod warm_start;

use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use super::conic::INSTANT_VARIABLES;
use super::{
    Allotment, Bands, Demand, Effort, EnergyModel, Infeasible, Optima, Partition, Phase, Planner,
    Problem, Program, Refusal, Size, Solution, Solver, SolverStats, Status, Supply, TieBreak,
};
use crate::model::{Job, Platform, Progress, limits, part_of};
use block::{Block, Blocks, Occurrence};
use configuration::Cluster;
use cuts::Hints;
use preference::Preference;
use sweep::{BlockPlan, Sweep};
use top::Overload;
pub use warm_start::WarmStart;

/// A plan counts as optimal once no other plan could save more than this fraction of its energy.
const GAP: f64 = 1e-6;
/// A plan that was solved a few intervals at a time is reported as optimal unless its gap is above this.
/// The gap is the fraction of the plan's energy that lies above the proved lower bound. This is larger than
/// [`GAP`], to allow for the tie-break and for rounding in each subproblem.
const REPORTED_GAP: f64 = 10.0 * GAP;
/// A block of up to this many intervals is solved whole.
const MOST_INTERVALS_AT_ONCE: usize = 48;
/// Clarabel solves a board's program several times, each time with a few modes in every interval. Together
/// those solves take about as long as one solve with this many modes in every interval. The estimate
/// decides whether a problem is small enough to go to Clarabel by default.
const EQUIVALENT_MODES: usize = 10;
/// Blocks are solved in parallel if the distinct blocks, not counting the first, together have more than
/// this many pairs. A pair is a job and one interval of that job's lifespan.
const LEAST_PARALLEL_PAIRS: usize = 2000;

#[derive(Debug)]
pub struct Board {
    /// The real platform. Reported energies are counted above its idle powers.
    platform: Platform,
    clusters: Vec<Cluster>,
}

/// Whether the announced jobs can meet their deadlines when no core is faster than `speed`, on any kind of
/// platform. The quick test gives each job one rate throughout its lifespan, and sees whether every
/// interval has room for its jobs' rates together. If that fails, a maximum flow decides, which takes far
/// more memory.
pub fn fits(jobs: &[Job], platform: &Platform, speed: f64) -> Result<(), Infeasible> {
    let board = Board::new(platform, platform, Some(speed));
    let demands = Demand::of_announced(jobs);
    let blocks = Blocks::new(&demands, &Supply::new(platform.counts()));
    blocks
        .distinct
        .iter()
        .enumerate()
        .filter(|(_, block)| !fluid::evenly(block).has_room(&board.clusters, block))
        .try_for_each(|(index, block)| {
            top::check(&board.clusters, block)
                .map_err(|overload| board.explain(&overload, &blocks, index, &demands))
        })
}

/// A block's plan, and the size, iterations and optimum of Clarabel's solve if there was one.
type Solved = (BlockPlan, Option<(Size, u32, Option<f64>)>);

impl Board {
    /// `planned` is the platform as the planner sees it: the planner takes unused core time to cost the
    /// idle powers of `planned`. If `held_at` is given, each cluster has only its fastest level up to that
    /// speed. See [`Cluster::all_of`].
    pub fn new(platform: &Platform, planned: &Platform, held_at: Option<f64>) -> Self {
        Self {
            platform: platform.clone(),
            clusters: Cluster::all_of(planned, held_at),
        }
    }

    /// How many variables `w` the program has for one job in one mode of one interval.
    fn shares_per_pair(&self) -> usize {
        let used = self
            .clusters
            .iter()
            .zip(self.platform.counts())
            .filter(|&(_, cores)| cores > 0);
        used.map(|(cluster, _)| {
            if cluster.shares_clock {
                1
            } else {
                cluster.levels.len()
            }
        })
        .sum()
    }

    fn solve_block(
        &self,
        block: &Block,
        problem: &Problem,
        mut hints: Hints,
        progress: Progress,
    ) -> Result<Solved, Overload> {
        let clusters = &self.clusters;
        let preference = Preference::new(clusters, block, problem.tie_break, problem.supply.busy);
        let wants_clarabel = problem.solver == Solver::Clarabel;
        let point = if wants_clarabel {
            top::check(clusters, block)?;
            conic::solve(clusters, block)
        } else {
            None
        };

        // Clarabel minimises the worst-case energy, and a hedged plan minimises something else. So
        // Clarabel's optimum is not kept for comparison with a hedged plan.
        let clarabel = point.as_ref().map(|point| {
            (
                point.size,
                point.iterations,
                point.optimum.filter(|_| !block.is_hedged()),
            )
        });
        let keeps_point =
            point.is_some() && problem.tie_break == TieBreak::AsSolved && !block.is_hedged();
        if let Some(point) = &point {
            hints.work_duals.clone_from(&point.start.work_duals);
        }
        let (whole, steps) = match problem.effort {
            Effort::Trial => (sweep::WIDTH, 0),
            Effort::Draft => (MOST_INTERVALS_AT_ONCE, sweep::MOST_STEPS / 20),
            Effort::Full => (MOST_INTERVALS_AT_ONCE, sweep::MOST_STEPS),
        };
        let is_whole = block.intervals.len() <= whole && !keeps_point;
        let mut steps_left = cuts::MOST_STEPS;
        let optimum = if is_whole {
            cuts::solve(clusters, block, &preference, hints, &mut steps_left).ok()
        } else {
            None
        };
        let plan = match optimum {
            Some(optimum) => BlockPlan {
                energy: optimum.plan.energy(),
                bound: match (block.is_hedged(), problem.is_first) {
                    (true, _) => None,
                    (false, true) => Some(bound::at(clusters, block, &optimum.work_duals)),
                    // Only the first plan's gap is reported. So a re-solve skips the independent lower
                    // bound, and takes the solver's optimum as the bound.
                    (false, false) => Some(optimum.plan.energy()),
                },
                slices: optimum.plan.slices,
                prices: optimum.prices,
                status: Status::Solved,
                flows: optimum.flows,
                found: Hints {
                    work_duals: optimum.work_duals,
                    slices: optimum.slices,
                    difficulty: optimum.difficulty,
                },
            },
            None => {
                let start = point
                    .map(|point| point.start)
                    .or_else(|| fluid::solve(clusters, block, &preference));
                let start = start.unwrap_or_else(|| fluid::even(block));
                let width = if keeps_point { 1 } else { sweep::WIDTH };
                Sweep::new(clusters, block, &preference, start, progress)?.run(width, steps)?
            }
        };
        Ok((plan, clarabel))
    }

    /// Turns the overload of the distinct block `index` into an error for the user. The block may occur
    /// many times, and the error names the jobs and times of the first occurrence.
    fn explain(
        &self,
        overload: &Overload,
        blocks: &Blocks,
        index: usize,
        demands: &[Demand],
    ) -> Infeasible {
        let block = &blocks.distinct[index];
        let places = &blocks.occurrences[blocks.firsts[index]].demands;
        let mut starved = Vec::from_iter(overload.jobs.iter().map(|&job| &demands[places[job]]));
        starved.sort_by_key(|demand| demand.job);
        let used = self
            .clusters
            .iter()
            .zip(block.cores())
            .filter(|&(_, &cores)| cores > 0);
        Infeasible {
            jobs: starved.iter().map(|demand| demand.job).collect(),
            start: starved.iter().map(|demand| demand.from).min().unwrap_or(0),
            end: starved.iter().map(|demand| demand.until).max().unwrap_or(0),
            needed: overload
                .jobs
                .iter()
                .map(|&job| block.demands[job].work)
                .sum(),
            available: overload.available,
            speed: used
                .map(|(cluster, _)| cluster.top().speed)
                .reduce(f64::max)
                .unwrap_or(1.0),
            asleep: 0,
            is_of_nearest_plan: false,
            switching: 0.0,
        }
    }

    fn stats(&self, problem: &Problem, blocks: &Blocks, solved: &[Solved]) -> SolverStats {
        let solver = problem.solver;
        let each = || blocks.occurrences.iter().map(|own| &solved[own.block].0);
        let energy: f64 = each().map(|plan| plan.energy).sum();
        let bound: Option<f64> = each().map(|plan| plan.bound).sum();
        let mut size = Size::default();
        for (block, (_, clarabel)) in blocks.distinct.iter().zip(solved) {
            let own = clarabel.map_or_else(|| self.size_of(block), |(size, ..)| size);
            size.variables += own.variables;
            size.zero += own.zero;
            size.nonnegative += own.nonnegative;
        }
        let by_clarabel: Option<u32> = solved
            .iter()
            .map(|(_, clarabel)| Some(clarabel.as_ref()?.1))
            .sum();
        let by_flow = || {
            (
                solved.iter().map(|(plan, _)| plan.flows).sum(),
                "maximum flow",
            )
        };
        let (iterations, iteration_name) = by_clarabel
            .filter(|_| solver == Solver::Clarabel)
            .map_or_else(by_flow, |count| (count, "iteration"));
        let gap = bound.map(|bound| {
            if energy > bound {
                1.0 - bound / energy
            } else {
                0.0
            }
        });
        let wants_clarabel = solver == Solver::Clarabel;
        let status = match each().map(|plan| plan.status).max() {
            Some(Status::TopLevels) => Status::TopLevels,
            Some(Status::NearOptimum) if gap > Some(REPORTED_GAP) => Status::NearOptimum,
            _ if wants_clarabel && by_clarabel.is_none() => Status::SolvedByFlow,
            _ => Status::Solved,
        };
        let optimum: Option<f64> = blocks
            .occurrences
            .iter()
            .map(|own| solved[own.block].1?.2)
            .sum();
        let dearest = (self.clusters.iter()).flat_map(|own| own.marginal_costs.iter().copied());
        let stats = SolverStats {
            solver,
            size,
            status,
            iterations,
            iteration_name,
            gap,
            optima: optimum.filter(|_| wants_clarabel).map(|clarabel| Optima {
                clarabel,
                plan: energy,
                rounding: Optima::rounding_of(problem.demands, dearest.fold(0.0, f64::max)),
            }),
        };
        stats.checked()
    }

    /// The size to report when maximum flows solve a block: the size that Clarabel's program would have
    /// with one mode in each interval. For a block that is too long to solve whole, only the intervals of
    /// the sweep's first subproblem are counted.
    fn size_of(&self, block: &Block) -> Size {
        let intervals = if block.intervals.len() <= MOST_INTERVALS_AT_ONCE {
            block.intervals.len()
        } else {
            sweep::WIDTH
        };
        let lengths = block.demands.iter().map(|demand| {
            demand
                .lifespan
                .end
                .min(intervals)
                .saturating_sub(demand.lifespan.start)
        });
        let pairs: usize = lengths.clone().sum();
        let variables = pairs * self.shares_per_pair() + intervals;
        Size {
            variables,
            zero: lengths.filter(|&length| length > 0).count(),
            nonnegative: pairs + intervals * (1 + self.platform.clusters().count()) + variables,
            power: 0,
        }
    }
}

impl Planner for Board {
    fn weighted(&self, demand: &Demand, work: f64) -> f64 {
        let likely = work.min(block::likely_work(demand));
        likely + preference::RESERVE_WEIGHT * (work - likely)
    }

    fn solve(&self, problem: &Problem) -> Result<Solution, Infeasible> {
        let mut blocks = Blocks::new(problem.demands, problem.supply);
        let done = AtomicUsize::new(0);
        let solve = |(index, block): (usize, &Block)| {
            let place = &blocks.occurrences[blocks.firsts[index]];
            let hints = problem.warm_start.hints(problem.demands, place, block);
            // Blocks may be solved in parallel, so each reports its progress on top of the blocks that have
            // ended.
            let share = 1.0 / blocks.distinct.len() as f64;
            let before = done.load(Ordering::Relaxed) as f64 * share;
            let progress = part_of(problem.progress, before..before + share);
            let solved = self.solve_block(block, problem, hints, &progress);
            done.fetch_add(1, Ordering::Relaxed);
            progress(1.0);
            solved.map_err(|overload| self.explain(&overload, &blocks, index, problem.demands))
        };
        let solved: Vec<Result<Solved, Infeasible>> = if blocks
            .distinct
            .iter()
            .skip(1)
            .map(Block::pairs)
            .sum::<usize>()
            > LEAST_PARALLEL_PAIRS
        {
            blocks.distinct.par_iter().enumerate().map(solve).collect()
        } else {
            blocks.distinct.iter().enumerate().map(solve).collect()
        };
        let mut solved: Vec<Solved> = solved.into_iter().collect::<Result<_, _>>()?;

        let stats = self.stats(problem, &blocks, &solved);
        // Free the blocks' lists of jobs before the partition is built. In a long run both are large.
        (blocks.distinct.iter_mut()).for_each(|block| block.demands = Vec::new());

        let plans = || {
            blocks
                .occurrences
                .iter()
                .map(|own| &solved[own.block].0.slices)
        };
        // Idle time may come before each block, and after the last.
        let intervals = plans().map(|slices| slices.len() + 2).sum();
        let shares = plans()
            .flatten()
            .flatten()
            .map(|slice| slice.shares.len())
            .sum();
        let mut partition = Partition::starting_at(problem.span.start, intervals, shares);
        let mut allotments = vec![Allotment::default(); problem.demands.len()];
        for Occurrence {
            start,
            block,
            demands,
        } in &blocks.occurrences
        {
            let plan = &solved[*block].0;
            let mut end = *start;
            partition.push(end, 0.0, &[], |job| job);
            for ((supply, slices), &price) in blocks.distinct[*block]
                .intervals
                .iter()
                .zip(&plan.slices)
                .zip(&plan.prices)
            {
                end += supply.length;
                partition.push(end, price, slices, |job| problem.demands[demands[job]].job);
                for share in slices.iter().flat_map(|slice| &slice.shares) {
                    let own = &mut allotments[demands[share.job()]];
                    *own = *own + share.allotment(&self.platform);
                }
            }
        }
        partition.push(problem.span.end, 0.0, &[], |job| job);
        let mut warm_start = WarmStart::default();
        // Only a re-solve leaves hints for the next solve. A first plan may have very many blocks, and no
        // re-solve's window has the same jobs as the first plan.
        if !problem.is_first {
            for place in &blocks.occurrences {
                let found = std::mem::take(&mut solved[place.block].0.found);
                warm_start.add(problem.demands, place, &blocks.distinct[place.block], found);
            }
        }
        Ok(Solution {
            partition,
            allotments,
            warm_start,
            stats,
        })
    }

    fn program(
        &self,
        problem: &Problem,
        optimum: &Partition,
        standing: &[Phase],
        most_pairs: usize,
    ) -> Program {
        let demands = problem.demands;
        let places = block::with_work(demands);
        let Some(&first) = places.first() else {
            return Program::default();
        };
        let (block, places) = block::block_of(demands, &places, problem.supply);
        let mut program = conic::program(
            &self.clusters,
            &block,
            optimum,
            standing,
            demands[first].from,
            most_pairs,
        );
        let rows = program.equal.iter_mut().chain(&mut program.at_most);
        for label in rows.map(|row| &mut row.2).chain(&mut program.labels) {
            label.job = label.job.map(|job| demands[places[job]].job);
        }
        program
    }

    fn energy(&self, _work: &Bands, allotment: Allotment) -> f64 {
        allotment.energy
    }

    fn open_levels(&self) -> Option<&EnergyModel> {
        None
    }

    fn solver(
        &self,
        wanted: Option<Solver>,
        jobs: &[Job],
        pairs: usize,
    ) -> Result<Solver, Refusal> {
        let shares = pairs * self.shares_per_pair();
        match wanted {
            None if EQUIVALENT_MODES * shares <= INSTANT_VARIABLES => Ok(Solver::Clarabel),
            None | Some(Solver::Flow) => Ok(Solver::Flow),
            Some(Solver::Clarabel) => {
                let blocks = Blocks::new(
                    &Demand::of_announced(jobs),
                    &Supply::new(self.platform.counts()),
                );
                match blocks.distinct.iter().map(Block::pairs).sum::<usize>()
                    * self.shares_per_pair()
                {
                    ..=limits::BOARD_SHARES => Ok(Solver::Clarabel),
                    shares => Err(Refusal::Shares(shares)),
                }
            }
        }
    }

    /// A re-solve's window has this many intervals. A longer window takes longer to solve. A shorter one
    /// uses more energy where long jobs have much of the load, since freed time draws their work forward
    /// only from inside the window.
    fn look_ahead(&self, _learns: bool) -> usize {
        6
    }
}
