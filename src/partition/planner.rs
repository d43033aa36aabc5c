//! The one interface to the planners.

use std::fmt::Debug;

use super::{
    Allotment, Bands, Demand, EnergyModel, Infeasible, Partition, Phase, Problem, Program,
    Solution, Solver, WEIGHTS,
};
use crate::model::Job;

/// Shares out a platform's time among jobs, for the least energy.
pub trait Planner: Debug + Send + Sync {
    /// The cheapest partition. Feasibility is decided by an exact maximum flow, so the verdict does
    /// not depend on the solver.
    fn solve(&self, problem: &Problem) -> Result<Solution, Infeasible>;

    /// The program that Clarabel would be given. If all of a board's modes would make more than
    /// `most_pairs` pairs of a job and a mode, it has only the modes that `optimum` needs, and those
    /// that the phases of a `standing` plan need.
    fn program(
        &self,
        problem: &Problem,
        optimum: &Partition,
        standing: &[Phase],
        most_pairs: usize,
    ) -> Program;

    /// The energy above idle of a job that does all of `work` with this allotment.
    fn energy(&self, work: &Bands, allotment: Allotment) -> f64;

    /// What the first `work` of a demand counts for in this planner's objective, which weighs a hedged
    /// job's work by the chance that it is needed.
    fn weighted(&self, demand: &Demand, mut work: f64) -> f64 {
        let mut weighted = 0.0;
        for (band, weight) in demand.work.iter().zip(WEIGHTS) {
            let part = work.min(*band);
            weighted += weight * part;
            work -= part;
        }
        weighted
    }

    /// The model that chooses a job's levels from its running time, if this planner's shares do not
    /// fix their levels.
    fn open_levels(&self) -> Option<&EnergyModel>;

    /// The solver for a run of these jobs: `wanted`, or else one that suits the size. `pairs` is
    /// the number of pairs of a job and an interval in its lifespan.
    fn solver(&self, wanted: Option<Solver>, jobs: &[Job], pairs: usize)
    -> Result<Solver, Refusal>;

    /// How many intervals a re-solve takes in by default. The policy may be one that `learns` its
    /// beliefs from each job. `docs/performance.md` has what these cost in energy and save in time.
    fn look_ahead(&self, learns: bool) -> usize;
}

/// Why a planner does not take a run on.
#[derive(Debug, Clone, Copy)]
pub enum Refusal {
    /// The program has this many variables, which is over the limit for Clarabel.
    Variables(usize),
    /// A board's program has this many shares in each mode, which is over the limit for Clarabel.
    Shares(usize),
}
