//! The planner for identical cores that have their own clocks: the paper's platform.
//!
//! ```text
//! minimise    Σ h_μ·w[i,q,μ]·(P_q − P_idle)
//! subject to  Σ_{q,μ} h_μ·s_q·w[i,q,μ] = remaining_i    each job
//!             Σ_q w[i,q,μ] ≤ 1                          each job and interval
//!             Σ_{i,q} w[i,q,μ] ≤ m                      each interval
//! ```
//!
//! A job's best mix of levels follows from its total running time ([`EnergyModel`]), so the
//! partition holds only `h_μ·Σ_q w[i,q,μ]`. [`conic`] hands the problem to Clarabel. [`flow`]
//! solves it by maximum flows, and also repairs Clarabel's point into an exact optimum in whole
//! ticks. A [`super::Window`] keeps an optimum up to date as jobs finish.

use super::conic::INSTANT_VARIABLES;
use super::{
    Allotment, Bands, EnergyModel, Infeasible, Partition, Planner, Problem, Program, Refusal, Size,
    Solution, Solver, SolverStats, Status, TieBreak, conic, flow, gather,
};
use crate::model::{Job, limits};

impl Planner for EnergyModel {
    fn solve(&self, problem: &Problem) -> Result<Solution, Infeasible> {
        let grid = problem.grid();
        let demands = problem.demands;
        let outliving = demands
            .iter()
            .filter(|demand| demand.beyond.time > 0)
            .count();
        let answer = (problem.solver == Solver::Clarabel && grid.pairs() > 0)
            .then(|| conic::solve(self, problem, &grid));
        let point = answer.as_ref().and_then(|answer| answer.point.as_ref());
        let optimum = flow::solve(self, problem, &grid, point)?;
        let (status, iterations, iteration_name) = match &answer {
            Some(answer) => (answer.status, answer.iterations, "iteration"),
            None => (Status::Solved, optimum.flows, "maximum flow"),
        };
        let stats = SolverStats {
            solver: problem.solver,
            size: Size::of(
                self,
                demands.len(),
                grid.pairs(),
                grid.intervals(),
                outliving,
            ),
            status,
            iterations,
            iteration_name,
            gap: None,
        };
        let shares = match problem.supply.busy {
            Some(busy) if problem.tie_break != TieBreak::AsSolved => {
                gather::gather(problem, &grid, &optimum.shares, busy)
            }
            _ => optimum.shares,
        };
        Ok(Solution {
            partition: Partition::new(grid.into_boundaries(), optimum.prices, &shares),
            allotments: optimum.times.into_iter().map(Allotment::of_time).collect(),
            stats,
        })
    }

    fn program(&self, problem: &Problem, _optimum: &Partition, _most_pairs: usize) -> Program {
        conic::program(self, problem)
    }

    fn energy(&self, work: &Bands, allotment: Allotment) -> f64 {
        self.energy_in(work, allotment.time)
    }

    fn open_levels(&self) -> Option<&EnergyModel> {
        Some(self)
    }

    fn solver(
        &self,
        wanted: Option<Solver>,
        jobs: &[Job],
        pairs: usize,
    ) -> Result<Solver, Refusal> {
        let variables = Size::of(self, jobs.len(), pairs, 0, 0).variables;
        match wanted {
            None if variables <= INSTANT_VARIABLES => Ok(Solver::Clarabel),
            Some(Solver::Clarabel) if variables > limits::CLARABEL_VARIABLES => {
                Err(Refusal::Variables(variables))
            }
            _ => Ok(wanted.unwrap_or(Solver::Flow)),
        }
    }

    /// Beliefs that change with every job make it useless to plan far ahead.
    fn look_ahead(&self, learns: bool) -> usize {
        if learns { 12 } else { 64 }
    }
}
