//! What Clarabel says of a program, whichever of its optima runs: the optimum and the duals.

use clarabel::solver::{DefaultSettings, DefaultSolution, SolverStatus};

use super::NOISE;
use crate::partition::{Meaning, Program};

/// The least value of the objective, in milliwatts times ticks. `None` if Clarabel finds none.
pub fn optimum(program: &Program) -> Option<f64> {
    solved(program).map(|solution| solution.obj_val * program.unit)
}

fn solved(program: &Program) -> Option<DefaultSolution<f64>> {
    let solution = program.solve(DefaultSettings::default())?;
    matches!(
        solution.status,
        SolverStatus::Solved | SolverStatus::AlmostSolved
    )
    .then_some(solution)
}

/// The rows' duals. Where those are not unique, Clarabel gives the middle of their range. With a
/// little more core time it gives what more would really save, which is the partition's price.
pub fn marginal_duals(program: &mut Program) -> Vec<f64> {
    const MORE_CORES: f64 = 1e-3;
    let add_cores = |program: &mut Program, more: f64| {
        let rows = program
            .at_most
            .iter_mut()
            .filter(|row| row.2.meaning == Meaning::Cores && row.2.mode.is_none());
        rows.for_each(|row| row.1 = row.1.round() + more);
    };
    add_cores(program, MORE_CORES);
    let solution = solved(program);
    add_cores(program, 0.0);
    let duals = solution.iter().flat_map(|own| own.z.iter().zip(&own.s));
    duals
        .map(|(&dual, &slack)| {
            if dual.abs() > NOISE.max(slack) {
                dual
            } else {
                0.0
            }
        })
        .collect()
}
