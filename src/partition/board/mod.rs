//! Partitioning on shared clocks and clusters.
//!
//! A *mode* `k` picks one level for each cluster that shares a clock. `θ[k,μ]` is the share of
//! interval μ that is spent in mode k, and `w[i,c,q,k,μ]` the share in which job i runs on cluster
//! c at level q in that mode.
//!
//! ```text
//! minimise    Σ h_μ·w·(P[c,q] − P_idle[c])
//! subject to  Σ h_μ·s[c,q]·w = work left of i    each job
//!             Σ_k θ[k,μ] ≤ 1                     each interval
//!             Σ_{c,q} w ≤ θ[k,μ]                 each job, mode and interval
//!             Σ_{i,q} w ≤ m_c·θ[k,μ]             each cluster, mode and interval
//! ```
//!
//! Time is cut into blocks that no job's window crosses. In each, [`top_mode`] decides feasibility
//! by a maximum flow. [`optimum`] gives Clarabel the [`formulation`] with a few modes, and adds
//! those that [`modes`] finds from the duals. [`vertex`] picks an optimum with few shares, and
//! [`ticks`] rounds it.

mod formulation;
mod modes;
mod optimum;
mod ticks;
mod top_mode;
mod vertex;

use std::collections::HashMap;
use std::ops::Range;

use rayon::prelude::*;

use super::grid::Grid;
use super::{
    Allotment, BANDS, Bands, EnergyModel, Infeasible, Partition, Planner, Refusal, Setting, Share,
    Size, Solution, Solver, SolverStats, Status, Supply, TieBreak, Unavailable, WEIGHTS,
};
use crate::model::{Job, JobId, Level, Platform, Ticks, limits};

/// The first band of work that is more likely to be spared than needed.
const RESERVE_BAND: usize = 3;

/// A job's running time on one cluster at one speed.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Run {
    pub job: JobId,
    pub cluster: usize,
    pub speed: f64,
    pub time: Ticks,
}

impl Run {
    pub fn work(&self) -> f64 {
        self.time as f64 * self.speed
    }
}

/// The part of an interval that a board spends in one mode.
#[derive(Debug, Clone, PartialEq)]
pub struct Slice {
    pub length: Ticks,
    /// In order of job, cluster and speed.
    pub runs: Vec<Run>,
}

#[derive(Debug, Clone)]
struct Cluster {
    /// Its place among the platform's.
    index: usize,
    cores: usize,
    /// Whether a mode sets its level. For a lone core that makes the smaller program.
    shares_clock: bool,
    /// Those that a plan may use, slowest first, with their powers above idle.
    levels: Vec<Level>,
}

impl Cluster {
    fn top(&self) -> Level {
        self.levels[self.levels.len() - 1]
    }
}

#[derive(Debug)]
pub struct Board {
    /// Its idle powers are those that energies are counted from.
    platform: Platform,
    clusters: Vec<Cluster>,
}

/// The last part of a hedged job's work, which may not be needed.
#[derive(Debug, Clone, Copy, Default)]
pub struct Reserve {
    pub work: f64,
    pub chance: f64,
}

/// One job, as a board's planner sees it. There is no field for γ.
#[derive(Debug, Clone, Copy)]
pub struct Demand {
    pub job: JobId,
    pub from: Ticks,
    pub until: Ticks,
    /// The work that it must do in the problem.
    pub work: f64,
    /// Its whole worst case, by which rounding is judged.
    pub wcet: f64,
    /// Work that a standing plan has proved to fit, if one has.
    pub proven: Option<f64>,
    pub reserve: Reserve,
    /// Where it last ran.
    pub cluster: Option<usize>,
}

impl Demand {
    /// A job's speeds depend on the other jobs, so it keeps the same clusters, levels and times
    /// beyond the problem, and only the rest of its work is shared out. `None` if there is none.
    fn within(demand: &super::Demand) -> Option<Self> {
        let beyond = demand.beyond.work;
        let unlikely: f64 = demand.work[RESERVE_BAND..].iter().sum();
        let reserve = (unlikely > beyond).then(|| Reserve {
            work: unlikely - beyond,
            chance: (RESERVE_BAND..BANDS)
                .map(|band| WEIGHTS[band] * demand.work[band] / unlikely)
                .sum(),
        });
        (demand.standing.time > 0 || demand.is_new()).then(|| Self {
            job: demand.job,
            from: demand.from,
            until: demand.until,
            work: (demand.work_left() - beyond).max(1.0),
            wcet: demand.wcet,
            proven: (!demand.is_new()).then_some(demand.standing.work),
            reserve: reserve.unwrap_or_default(),
            cluster: demand.cluster,
        })
    }

    fn density(&self) -> f64 {
        self.work / (self.until - self.from) as f64
    }
}

/// Demands that no other's window overlaps. Its time starts at 0, and its jobs are numbered from 0.
struct Block {
    demands: Vec<Demand>,
    grid: Grid,
    unavailable: Vec<Unavailable>,
}

impl Block {
    fn new(demands: &[Demand], unavailable: &[Unavailable]) -> Self {
        let start = demands[0].from;
        let unavailable = unavailable.iter().filter(|core| core.until > start);
        let unavailable: Vec<Unavailable> = unavailable
            .map(|&core| Unavailable {
                until: core.until - start,
                ..core
            })
            .collect();
        let own = |(job, demand): (usize, &Demand)| Demand {
            job,
            from: demand.from - start,
            until: demand.until - start,
            ..*demand
        };
        let demands: Vec<Demand> = demands.iter().enumerate().map(own).collect();
        Self {
            grid: Grid::new(
                0..0,
                &unavailable,
                demands.iter().map(|demand| demand.from..demand.until),
            ),
            unavailable,
            demands,
        }
    }

    /// For each of the board's clusters, the cores that it has in the interval.
    fn cores(&self, board: &Board, interval: usize) -> Vec<usize> {
        let away = || {
            self.unavailable
                .iter()
                .filter(|core| core.until > self.grid.start(interval))
        };
        let awake = |cluster: &Cluster| {
            cluster.cores - away().filter(|core| core.cluster == cluster.index).count()
        };
        board.clusters.iter().map(awake).collect()
    }

    /// For each interval, the demands whose windows hold it.
    fn present(&self) -> Vec<Vec<usize>> {
        let mut present = vec![Vec::new(); self.grid.intervals()];
        for demand in 0..self.demands.len() {
            self.grid
                .window(demand)
                .for_each(|interval| present[interval].push(demand));
        }
        present
    }
}

/// A problem in blocks. Those that repeat, as hyperperiods do, are kept once.
pub struct Problem<'a> {
    board: &'a Board,
    demands: &'a [Demand],
    distinct: Vec<Block>,
    /// In order of time: the demands of each block, and which of the distinct ones it is.
    blocks: Vec<(Range<usize>, usize)>,
}

/// Whether the announced jobs fit when no core is faster than `speed`. One maximum flow decides it
/// for every kind of platform.
pub fn fits(jobs: &[Job], platform: &Platform, speed: f64) -> Result<(), Infeasible> {
    let demands = within(&super::Demand::of_announced(jobs));
    Board::new(platform, Some(speed))
        .problem(&demands, &[])
        .check()
}

fn within(demands: &[super::Demand]) -> Vec<Demand> {
    demands.iter().filter_map(Demand::within).collect()
}

impl Planner for Board {
    fn solve(&self, problem: &super::Problem) -> Result<Solution, Infeasible> {
        let Supply {
            counts,
            unavailable,
            ..
        } = problem.supply;
        let (partition, stats) = self
            .with_cores(counts)
            .problem(&within(problem.demands), unavailable)
            .solve(problem.span.clone(), problem.tie_break)?;
        let mut allotments = vec![Allotment::default(); problem.demands.len()];
        for index in 0..partition.intervals() {
            for share in partition.interval(index).shares {
                let place = problem
                    .demands
                    .partition_point(|demand| demand.job < share.job());
                allotments[place] = allotments[place] + share.allotment(&self.platform);
            }
        }
        Ok(Solution {
            partition,
            allotments,
            stats,
        })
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
        _pairs: usize,
    ) -> Result<Solver, Refusal> {
        if wanted == Some(Solver::Flow) {
            return Err(Refusal::NeedsClarabel);
        }
        match self
            .problem(&within(&super::Demand::of_announced(jobs)), &[])
            .shares()
        {
            ..=limits::BOARD_SHARES => Ok(Solver::Clarabel),
            shares => Err(Refusal::Shares(shares)),
        }
    }

    /// Each re-solve is several of Clarabel's solves, whose time grows with the window.
    fn look_ahead(&self, _learns: bool) -> usize {
        6
    }
}

impl Board {
    /// With every level that is worth using or, if it is `held_at` a speed, with each cluster's
    /// fastest level up to that.
    pub fn new(platform: &Platform, held_at: Option<f64>) -> Self {
        let levels = |processor: &crate::model::Processor| match held_at {
            Some(limit) => {
                let speed = processor.speed_up_to(limit);
                vec![Level::new(speed, processor.power(speed))]
            }
            None => processor.hull(),
        };
        let clusters = platform.clusters().map(|cluster| {
            let above_idle = |level: Level| {
                Level::new(level.speed, level.power - cluster.processor.idle_power())
            };
            Cluster {
                index: platform.cluster_index(cluster.cores.start),
                cores: cluster.cores.len(),
                shares_clock: cluster.shares_clock() || cluster.cores.len() == 1,
                levels: levels(&cluster.processor)
                    .into_iter()
                    .map(above_idle)
                    .collect(),
            }
        });
        Self {
            platform: platform.clone(),
            clusters: clusters.collect(),
        }
    }

    /// For a board that was made with the powers of sleeping cores for its idle powers.
    #[must_use]
    pub fn counting_above(self, platform: &Platform) -> Self {
        Self {
            platform: platform.clone(),
            ..self
        }
    }

    /// With only so many cores of each of the platform's clusters.
    pub fn with_cores(&self, counts: &[usize]) -> Self {
        let clusters = self.clusters.iter().map(|cluster| Cluster {
            cores: counts[cluster.index],
            ..cluster.clone()
        });
        Self {
            platform: self.platform.clone(),
            clusters: clusters.filter(|cluster| cluster.cores > 0).collect(),
        }
    }

    /// What the program counts for the run.
    pub fn energy_of(&self, run: &Run) -> f64 {
        let clusters = self.clusters.iter().filter(|own| own.index == run.cluster);
        let mut levels = clusters.flat_map(|own| &own.levels);
        levels
            .find(|level| level.speed == run.speed)
            .map_or(0.0, |level| run.time as f64 * level.power)
    }

    /// `demands` are in order of job, and so of `from`.
    pub fn problem<'a>(
        &'a self,
        demands: &'a [Demand],
        unavailable: &[Unavailable],
    ) -> Problem<'a> {
        let mut problem = Problem {
            board: self,
            demands,
            distinct: Vec::new(),
            blocks: Vec::new(),
        };
        let mut known: HashMap<Vec<[u64; 5]>, usize> = HashMap::new();
        let mut first = 0;
        let mut end = 0;
        for (index, demand) in demands.iter().enumerate() {
            end = demand.until.max(end);
            if demands.get(index + 1).is_some_and(|next| next.from < end) {
                continue;
            }
            let block = Block::new(&demands[first..=index], unavailable);
            let key = |own: &Demand| {
                [
                    own.from as u64,
                    own.until as u64,
                    own.work.to_bits(),
                    own.wcet.to_bits(),
                    own.reserve.work.to_bits(),
                ]
            };
            let away = block.unavailable.iter().map(|core| [core.until as u64; 5]);
            let distinct = *known
                .entry(block.demands.iter().map(key).chain(away).collect())
                .or_insert_with(|| {
                    problem.distinct.push(block);
                    problem.distinct.len() - 1
                });
            problem.blocks.push((first..index + 1, distinct));
            first = index + 1;
        }
        problem
    }
}

impl Problem<'_> {
    /// The variables `w` that the program has with one mode in each interval.
    pub fn shares(&self) -> usize {
        let levels = |cluster: &Cluster| {
            if cluster.shares_clock {
                1
            } else {
                cluster.levels.len()
            }
        };
        self.distinct
            .iter()
            .map(|block| block.grid.pairs())
            .sum::<usize>()
            * self.board.clusters.iter().map(levels).sum::<usize>()
    }

    /// The exact verdict on feasibility.
    pub fn check(&self) -> Result<(), Infeasible> {
        let mut checked = 0;
        for (own, distinct) in &self.blocks {
            if *distinct == checked {
                top_mode::check(self.board, &self.distinct[checked]).map_err(|cut| {
                    let demands = &self.demands[own.clone()];
                    let start = demands[0].from;
                    Infeasible {
                        jobs: cut.jobs.iter().map(|&job| demands[job].job).collect(),
                        start: start + cut.start,
                        end: start + cut.end,
                        ..cut
                    }
                })?;
                checked += 1;
            }
        }
        Ok(())
    }

    /// Finds the cheapest partition, which reaches over `span` at least.
    pub fn solve(
        &self,
        span: Range<Ticks>,
        tie_break: TieBreak,
    ) -> Result<(Partition, SolverStats), Infeasible> {
        self.check()?;
        let optima: Vec<optimum::Optimum> = match self.distinct.as_slice() {
            [only] => vec![optimum::find(self.board, only, tie_break)],
            several => several
                .par_iter()
                .map(|block| optimum::find(self.board, block, tie_break))
                .collect(),
        };
        let mut partition = Partition::starting_at(span.start);
        for (own, distinct) in &self.blocks {
            let start = self.demands[own.start].from;
            let optimum = &optima[*distinct];
            partition.push(start, 0.0, &[], |job| job);
            for (interval, slices) in optimum.intervals.iter().enumerate() {
                partition.push(
                    start + self.distinct[*distinct].grid.start(interval + 1),
                    optimum.prices[interval],
                    &self.in_order(slices, tie_break),
                    |job| self.demands[own.start + job].job,
                );
            }
        }
        partition.push(span.end, 0.0, &[], |job| job);
        Ok((partition, self.stats(&optima)))
    }

    /// The slices in the order in which they run: by their energy per unit of work.
    fn in_order(&self, slices: &[Slice], tie_break: TieBreak) -> Vec<super::shares::Slice> {
        let cost = |slice: &Slice| {
            let energy: f64 = slice.runs.iter().map(|run| self.board.energy_of(run)).sum();
            energy / slice.runs.iter().map(Run::work).sum::<f64>()
        };
        let mut ordered: Vec<&Slice> = slices.iter().filter(|slice| slice.length > 0).collect();
        ordered.sort_by(|a, b| cost(a).total_cmp(&cost(b)));
        if tie_break == TieBreak::FastFirst {
            ordered.reverse();
        }
        let share = |run: &Run| {
            let levels = self.board.platform.all_clusters()[run.cluster]
                .processor
                .levels();
            let setting = Setting::Fixed {
                cluster: run.cluster as u8,
                level: levels.partition_point(|level| level.speed < run.speed) as u16,
            };
            Share::new(run.job, run.time, setting)
        };
        let shared_out = |slice: &Slice| super::shares::Slice {
            length: slice.length,
            shares: slice.runs.iter().map(share).collect(),
        };
        ordered.into_iter().map(shared_out).collect()
    }

    fn stats(&self, optima: &[optimum::Optimum]) -> SolverStats {
        let each = || self.blocks.iter().map(|&(_, distinct)| &optima[distinct]);
        let energy: f64 = each().map(|optimum| optimum.energy).sum();
        let bound: Option<f64> = each().map(|optimum| optimum.bound).sum();
        let size =
            |part: fn(&Size) -> usize| optima.iter().map(|optimum| part(&optimum.size)).sum();
        SolverStats {
            solver: Solver::Clarabel,
            size: Size {
                variables: size(|size| size.variables),
                zero: size(|size| size.zero),
                nonnegative: size(|size| size.nonnegative),
                power: 0,
            },
            status: if optima.iter().all(|optimum| optimum.is_solved) {
                Status::Solved
            } else {
                Status::TopLevels
            },
            iterations: optima.iter().map(|optimum| optimum.iterations).sum(),
            iteration_name: "iteration",
            gap: bound.map(|bound| {
                if energy > bound {
                    1.0 - bound / energy
                } else {
                    0.0
                }
            }),
        }
    }
}
