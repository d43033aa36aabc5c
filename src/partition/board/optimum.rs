//! The optimum of one block, by column generation: solve with a few modes, add those that the duals
//! ask for, and go on until none would save anything.

use std::collections::HashSet;

use clarabel::solver::DefaultSolution;

use super::formulation::Formulation;
use super::modes::{BestMode, Mode};
use super::{Block, Board, Demand, Slice, ticks, top_mode, vertex};
use crate::partition::Size;
use crate::partition::TieBreak;
use crate::partition::conic::NOISE;

/// The search stops once no choice of modes could save this part of the energy.
const GAP: f64 = 1e-6;
const MOST_ROUNDS: usize = 60;

pub struct Optimum {
    pub intervals: Vec<Vec<Slice>>,
    pub prices: Vec<f64>,
    pub energy: f64,
    /// No plan uses less. A hedged plan has none.
    pub bound: Option<f64>,
    /// If not, Clarabel failed, and every cluster is at its top level.
    pub is_solved: bool,
    pub iterations: u32,
    /// Of the last program.
    pub size: Size,
}

/// One solve, and what its duals say.
struct Round {
    formulation: Formulation,
    solution: DefaultSolution<f64>,
    /// For each interval.
    best_modes: Vec<BestMode>,
}

struct Search<'a> {
    board: &'a Board,
    block: &'a Block,
    present: Vec<Vec<usize>>,
    modes: Vec<Vec<Mode>>,
    /// A mode leaves an interval only once, so that the search cannot go round in circles.
    dropped: HashSet<(usize, Mode)>,
    /// Of energy: about that of one job.
    unit: f64,
    bound: f64,
    iterations: u32,
}

impl<'a> Search<'a> {
    fn new(board: &'a Board, block: &'a Block) -> Self {
        let present = block.present();
        let density = |&demand: &usize| block.demands[demand].density();
        let modes = present
            .iter()
            .enumerate()
            .map(|(interval, jobs)| {
                board.first_modes(
                    &block.cores(board, interval),
                    jobs.len(),
                    jobs.iter().map(density).sum(),
                )
            })
            .collect();
        let costs = || {
            board
                .clusters
                .iter()
                .flat_map(|cluster| &cluster.levels)
                .map(|level| level.power / level.speed)
        };
        let cheapest = costs().fold(f64::MAX, f64::min);
        let cost = cheapest.max(1e-3 * costs().fold(f64::MIN_POSITIVE, f64::max));
        let work: f64 = block.demands.iter().map(|demand| demand.work).sum();
        Self {
            board,
            block,
            present,
            modes,
            dropped: HashSet::new(),
            unit: cost * work / block.demands.len() as f64,
            bound: cheapest * work,
            iterations: 0,
        }
    }

    fn solve(&mut self, tolerance: f64) -> Option<Round> {
        let formulation = Formulation::new(self.board, self.block, &self.present, &self.modes);
        let solution = vertex::solve(&formulation.program, self.unit, tolerance)?;
        self.iterations += solution.iterations;
        // The worth of a job that is very short beside its window is mostly noise, which spoils the
        // bound.
        self.price(&solution.z, 10.0 * NOISE);
        let best_modes = self.price(&solution.z, 0.1 * NOISE);
        Some(Round {
            formulation,
            solution,
            best_modes,
        })
    }

    /// Each interval's best mode at the worths that the duals give, or at 0 for a job whose density
    /// is below `least_density`. Any worths give a lower bound, which is kept if it is the best so
    /// far.
    fn price(&mut self, duals: &[f64], least_density: f64) -> Vec<BestMode> {
        let Block { demands, grid, .. } = self.block;
        let worth = |(demand, dual): (&Demand, &f64)| {
            if demand.density() > least_density {
                (-dual * self.unit / demand.work).max(0.0)
            } else {
                0.0
            }
        };
        let worths: Vec<f64> = demands.iter().zip(duals).map(worth).collect();
        let best_modes: Vec<BestMode> = self
            .present
            .iter()
            .enumerate()
            .map(|(interval, jobs)| {
                let mut own: Vec<f64> = jobs.iter().map(|&job| worths[job]).collect();
                own.sort_by(|a, b| b.total_cmp(a));
                self.board
                    .best_mode(&self.block.cores(self.board, interval), &own)
            })
            .collect();
        let worth: f64 = demands
            .iter()
            .zip(&worths)
            .map(|(demand, worth)| demand.work * worth)
            .sum();
        let profit: f64 = best_modes
            .iter()
            .enumerate()
            .map(|(interval, best)| best.profit * grid.length(interval) as f64)
            .sum();
        self.bound = self.bound.max(worth - profit);
        best_modes
    }

    /// Adds the modes that would earn more than their intervals' time is worth, and drops those
    /// that went unused. Returns whether another round could save anything.
    fn revise_modes(&mut self, round: &Round) -> bool {
        let enough = GAP * round.formulation.cost(&round.solution.x);
        let time_duals = &round.solution.z[self.block.demands.len()..];
        let gains: Vec<f64> = round
            .best_modes
            .iter()
            .enumerate()
            .map(|(interval, best)| {
                let gain = best.profit * self.block.grid.length(interval) as f64
                    - time_duals[interval] * self.unit;
                if self.modes[interval].contains(&best.mode) {
                    0.0
                } else {
                    gain.max(0.0)
                }
            })
            .collect();
        if gains.iter().sum::<f64>() <= enough {
            return false;
        }
        let values = vertex::without_noise(&round.formulation.program, &round.solution, 1.0);
        let used: HashSet<(usize, usize)> = round
            .formulation
            .runs(&values)
            .iter()
            .map(|run| (run.interval, run.mode))
            .collect();
        for (interval, modes) in self.modes.iter_mut().enumerate() {
            let mut places = 0..;
            modes.retain(|mode| {
                places
                    .next()
                    .is_some_and(|place| used.contains(&(interval, place)))
                    || !self.dropped.insert((interval, mode.clone()))
            });
            let best = &round.best_modes[interval].mode;
            if !modes.contains(best)
                && (modes.is_empty() || gains[interval] > enough / gains.len() as f64)
            {
                modes.push(best.clone());
            }
        }
        true
    }

    /// The round's optimum in whole ticks: the first of several forms of it that survives rounding.
    /// One that survives but is a little dearer joins the `second_best`.
    fn in_ticks(
        &mut self,
        Round {
            formulation,
            solution,
            ..
        }: &Round,
        tie_break: TieBreak,
        second_best: &mut Vec<Vec<Vec<Slice>>>,
    ) -> Option<Vec<Vec<Slice>>> {
        let Self { board, block, .. } = *self;
        let most = formulation.cost(&solution.x) + GAP * self.unit * block.demands.len() as f64;
        let rounded = |values: Vec<f64>| {
            let intervals = ticks::round(board, block, formulation.runs(&values), f64::MAX)
                .filter(|intervals| ticks::suffices(block, intervals))?;
            if formulation.cost(&values) > most {
                second_best.push(intervals);
                return None;
            }
            Some(intervals)
        };
        let own_points = || {
            [
                vertex::without_noise(&formulation.program, solution, 1.0),
                solution.x.clone(),
            ]
        };
        let corners = [1.0, 1e4].into_iter().filter_map(|caution| {
            let (values, iterations) =
                vertex::find(board, block, formulation, solution, tie_break, caution)?;
            self.iterations += iterations;
            Some(values)
        });
        if tie_break == TieBreak::AsSolved {
            own_points().into_iter().chain(corners).find_map(rounded)
        } else {
            corners.chain(own_points()).find_map(rounded)
        }
    }
}

pub fn find(board: &Board, block: &Block, tie_break: TieBreak) -> Optimum {
    let mut search = Search::new(board, block);
    let mut rounds: Vec<Round> = Vec::new();
    for _ in 0..MOST_ROUNDS {
        let Some(round) = search.solve(1e-9) else {
            break;
        };
        let goes_on = search.revise_modes(&round);
        // The round before is kept too, in case Clarabel has failed in this one.
        rounds.truncate(1);
        rounds.insert(0, round);
        if !goes_on {
            break;
        }
    }
    let mut plans = Vec::new();
    let optimal = rounds
        .iter()
        .find_map(|round| search.in_ticks(round, tie_break, &mut plans));
    // Beside a very short job, the usual accuracy may be too little.
    let optimal = optimal.or_else(|| {
        let round = search.solve(1e-13)?;
        search.in_ticks(&round, tie_break, &mut plans)
    });
    let is_solved = optimal.is_some() || !plans.is_empty();
    let energy = |intervals: &[Vec<Slice>]| -> f64 {
        let runs = intervals.iter().flatten().flat_map(|slice| &slice.runs);
        runs.map(|run| board.energy_of(run)).sum()
    };
    let is_hedged = block.demands.iter().any(|demand| demand.reserve.work > 0.0);
    let intervals = match optimal {
        Some(optimal) if is_hedged || energy(&optimal) <= search.bound * (1.0 + 5.0 * GAP) => {
            optimal
        }
        // At full load the program has no interior, and Clarabel may miss what the flow finds.
        doubtful => {
            let at_top = ticks::round(board, block, top_mode::plan(board, block), 1.0);
            let plans = doubtful.into_iter().chain(plans).chain(at_top);
            plans
                .min_by(|a, b| energy(a).total_cmp(&energy(b)))
                .unwrap_or_default()
        }
    };
    let cores: usize = board.clusters.iter().map(|cluster| cluster.cores).sum();
    let least_price = NOISE
        * board
            .clusters
            .iter()
            .map(|cluster| cluster.top().power)
            .fold(0.0, f64::max);
    let price = |interval: usize| {
        rounds.first().map_or(0.0, |round| {
            round.best_modes[interval].profit / cores as f64
        })
    };
    let size = |round: &Round| {
        let program = &round.formulation.program;
        Size {
            variables: program.costs.len(),
            zero: program.equal.len(),
            nonnegative: program.at_most.len() + program.costs.len(),
            power: 0,
        }
    };
    Optimum {
        energy: energy(&intervals),
        prices: (0..intervals.len())
            .map(price)
            .map(|price| if price > least_price { price } else { 0.0 })
            .collect(),
        bound: (!is_hedged).then_some(search.bound),
        size: rounds.first().map(size).unwrap_or_default(),
        iterations: search.iterations,
        is_solved,
        intervals,
    }
}
