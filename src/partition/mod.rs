//! Workload partitioning: jobs → running time in each interval.
//!
//! ```text
//! minimise    Σ h_μ·w[i,q,μ]·(P_q − P_idle)
//! subject to  Σ_{q,μ} h_μ·s_q·w[i,q,μ] = remaining_i    each job
//!             Σ_q w[i,q,μ] ≤ 1                          each job and interval
//!             Σ_{i,q} w[i,q,μ] ≤ m                      each interval
//! ```
//!
//! A job's best mix of levels follows from its total running time ([`EnergyModel`]), so a
//! [`Partition`] holds only `h_μ·Σ_q w[i,q,μ]`. [`conic`] hands the problem to Clarabel. [`flow`]
//! solves it by maximum flows, and also repairs Clarabel's point into an exact optimum in whole
//! ticks. A [`Window`] keeps an optimum up to date as jobs finish, without solving from scratch.
//! Shared clocks and clusters have a program of their own, in [`board`].

mod allot;
mod augment;
pub mod board;
mod borrow;
mod compact;
mod conic;
mod energy_model;
mod flow;
mod gather;
mod grid;
mod infeasible;
mod network;
mod program;
mod shares;
mod stats;
#[cfg(test)]
mod tests;
mod tie_break;
mod window;

pub use conic::Size;
pub use energy_model::{BANDS, Bands, EnergyModel, Stage, WEIGHTS};
pub use infeasible::Infeasible;
pub use shares::{Interval, Partition, Run, Share, Slice};
pub use stats::{Solver, SolverStats, Status};
pub use tie_break::TieBreak;
pub use window::{NodeId, Window};

use crate::model::{JobId, Ticks};
use grid::Grid;

/// One job, as the planner sees it. There is no field for γ.
#[derive(Debug, Clone, Copy)]
pub struct Demand {
    pub job: JobId,
    pub from: Ticks,
    pub until: Ticks,
    /// The worst-case work left.
    pub work: Bands,
    /// Running time that the job keeps beyond the end of the problem.
    pub beyond: Ticks,
    /// The least running time that it must get within the problem.
    pub least: Ticks,
}

/// A core that can run nothing before `until`.
#[derive(Debug, Clone, Copy)]
pub struct Unavailable {
    pub cluster: usize,
    pub until: Ticks,
}

#[derive(Debug, Clone, Copy)]
pub struct Problem<'a> {
    pub start: Ticks,
    /// The grid reaches at least this far, even if no job does.
    pub end: Ticks,
    pub cores: usize,
    /// Those of the cores that are asleep at the start.
    pub unavailable: &'a [Unavailable],
    pub energy_model: &'a EnergyModel,
    /// In order of job, and so of `from`.
    pub demands: &'a [Demand],
}

impl Problem<'_> {
    fn cores_at(&self, time: Ticks) -> usize {
        self.cores
            - self
                .unavailable
                .iter()
                .filter(|core| core.until > time)
                .count()
    }

    fn grid(&self) -> Grid {
        Grid::new(
            self.start..self.end,
            self.unavailable,
            self.demands.iter().map(|demand| demand.from..demand.until),
        )
    }
}

/// Which of the equally cheap ways to place the jobs' running times to take.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Placement {
    /// Few shares, with the earliest deadlines served first.
    Sparse,
    /// With gaps joined, for cores that can sleep. So many cores are busy at the start.
    Gathered { busy: usize },
    /// Clarabel's own, when it is the solver.
    AsSolved,
}

#[derive(Debug)]
pub struct Solution {
    pub partition: Partition,
    /// Each demand's running time within the problem.
    pub times: Vec<Ticks>,
    pub stats: SolverStats,
}

/// Finds the cheapest partition. Feasibility is always decided by an exact maximum flow, so the
/// verdict does not depend on the solver, nor on Clarabel's status.
pub fn solve(
    problem: &Problem,
    solver: Solver,
    placement: Placement,
) -> Result<Solution, Infeasible> {
    let grid = problem.grid();
    let size = Size::of(
        problem.energy_model,
        problem.demands.len(),
        grid.pairs(),
        grid.intervals(),
        outliving(problem),
    );
    let answer =
        (solver == Solver::Clarabel && grid.pairs() > 0).then(|| conic::solve(problem, &grid));
    let point = answer.as_ref().and_then(|answer| answer.point.as_ref());
    let optimum = flow::solve(problem, &grid, point, placement)?;
    let (status, iterations) = match &answer {
        Some(answer) => (answer.status, answer.iterations),
        None => (Status::Solved, optimum.flows),
    };
    let iteration_name = if answer.is_some() {
        "iteration"
    } else {
        "maximum flow"
    };
    let shares = match placement {
        Placement::Gathered { busy } => gather::gather(problem, &grid, &optimum.shares, busy),
        Placement::Sparse | Placement::AsSolved => optimum.shares,
    };
    let partition = Partition::new(grid.into_boundaries(), optimum.prices, &shares);
    Ok(Solution {
        partition,
        times: optimum.times,
        stats: SolverStats {
            solver,
            size,
            status,
            iterations,
            iteration_name,
            gap: None,
        },
    })
}

fn outliving(problem: &Problem) -> usize {
    problem
        .demands
        .iter()
        .filter(|demand| demand.beyond > 0)
        .count()
}
