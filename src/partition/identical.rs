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
//!
//! Whenever Clarabel solves, its optimum is compared with the objective of the plan that runs.

use super::conic::{Answer, INSTANT_VARIABLES};
use super::grid::Grid;
use super::{
    Allotment, Bands, EnergyModel, Infeasible, Optima, Partition, Phase, Planner, Problem, Program,
    Refusal, Size, Solution, Solver, SolverStats, Status, TieBreak, WarmStart, conic, flow, gather,
};
use crate::model::{Job, Ticks, limits};

impl EnergyModel {
    /// Has Clarabel solve a problem that the standing plan already claims to be an optimum of.
    /// `None` if no job can run in it.
    pub fn check_standing(&self, problem: &Problem) -> Option<SolverStats> {
        let grid = problem.grid();
        if grid.pairs() == 0 {
            return None;
        }
        let answer = conic::solve(self, problem, &grid);
        let times: Vec<Ticks> = problem
            .demands
            .iter()
            .map(|demand| demand.standing.time)
            .collect();
        Some(self.clarabel_stats(problem, &grid, &answer, &times))
    }

    /// Compares Clarabel's answer with the plan that gives the demands these running `times`.
    fn clarabel_stats(
        &self,
        problem: &Problem,
        grid: &Grid,
        answer: &Answer,
        times: &[Ticks],
    ) -> SolverStats {
        let energies =
            problem.demands.iter().zip(times).map(|(demand, time)| {
                self.expected_energy(&demand.work, time + demand.beyond.time)
            });
        let dearest = self.processor().power(self.top_speed()) / self.top_speed();
        let stats = SolverStats {
            solver: Solver::Clarabel,
            size: self.size(problem, grid),
            status: answer.status,
            iterations: answer.iterations,
            iteration_name: "iteration",
            gap: None,
            optima: answer.point.as_ref().map(|point| Optima {
                clarabel: point.objective,
                plan: energies.sum(),
                rounding: Optima::TOLERANCE * point.unit
                    + Optima::rounding_of(problem.demands, dearest),
            }),
        };
        stats.checked()
    }

    fn size(&self, problem: &Problem, grid: &Grid) -> Size {
        let demands = problem.demands;
        let outliving = demands.iter().filter(|demand| demand.beyond.time > 0);
        Size::of(
            self,
            demands.len(),
            grid.pairs(),
            grid.intervals(),
            outliving.count(),
        )
    }
}

impl Planner for EnergyModel {
    fn solve(&self, problem: &Problem) -> Result<Solution, Infeasible> {
        let grid = problem.grid();
        let answer = (problem.solver == Solver::Clarabel && grid.pairs() > 0)
            .then(|| conic::solve(self, problem, &grid));
        let point = answer.as_ref().and_then(|answer| answer.point.as_ref());
        let optimum = flow::solve(self, problem, &grid, point)?;
        let stats = match &answer {
            Some(answer) => self.clarabel_stats(problem, &grid, answer, &optimum.times),
            None => SolverStats {
                solver: problem.solver,
                size: self.size(problem, &grid),
                status: Status::Solved,
                iterations: optimum.flows,
                iteration_name: "maximum flow",
                gap: None,
                optima: None,
            },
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
            warm_start: WarmStart::default(),
        })
    }

    fn program(
        &self,
        problem: &Problem,
        _optimum: &Partition,
        _standing: &[Phase],
        _most_pairs: usize,
    ) -> Program {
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
