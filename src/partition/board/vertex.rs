//! From Clarabel's optimum to one with few shares.
//!
//! An interior-point solver ends in the middle of all the optima, where every job runs a little on
//! every cluster in every mode. A second, smaller program keeps to those optima, and has costs that
//! single out one corner of them.

use clarabel::solver::{DefaultSettings, DefaultSolution};

use super::formulation::Formulation;
use super::{Block, Board};
use crate::partition::TieBreak;
use crate::partition::program::{Program, Row};

/// How closely a corner is found. What is off by more would show as slivers of running time.
const EXACT: f64 = 1e-12;

/// A point to about this `tolerance`, whatever its status, since each plan is checked anyway.
pub fn solve(program: &Program, unit: f64, tolerance: f64) -> Option<DefaultSolution<f64>> {
    let settings = DefaultSettings {
        tol_gap_abs: tolerance,
        tol_gap_rel: tolerance,
        tol_feas: tolerance,
        static_regularization_constant: (100.0 * tolerance).min(1e-8),
        max_iter: 80,
        ..DefaultSettings::default()
    };
    program.solve(unit, settings).filter(|solution| {
        solution
            .x
            .iter()
            .chain(&solution.z)
            .all(|value| value.is_finite())
    })
}

/// At an optimum a variable or the dual of its bound is 0, so the lesser of the two is noise.
/// `caution` is the factor by which it must be less.
pub fn without_noise(program: &Program, solution: &DefaultSolution<f64>, caution: f64) -> Vec<f64> {
    let duals = &solution.z[program.equal.len() + program.at_most.len()..];
    solution
        .x
        .iter()
        .zip(duals)
        .map(|(&value, &dual)| if caution * value > dual { value } else { 0.0 })
        .collect()
}

/// The optima of a program: its variables that are not 0, and its rows with a price as equalities.
struct Face {
    program: Program,
    /// For each of its variables, which one of the whole program's it is.
    origins: Vec<usize>,
}

impl Face {
    fn new(
        whole: &Program,
        optimum: &DefaultSolution<f64>,
        is_kept: impl Fn(usize) -> bool,
        costs: &[f64],
        caution: f64,
    ) -> Self {
        let origins: Vec<usize> = (0..costs.len())
            .filter(|&variable| is_kept(variable))
            .collect();
        let mut program = Program {
            costs: origins.iter().map(|&variable| costs[variable]).collect(),
            ..Program::default()
        };
        for (index, Row(terms, bound)) in whole.equal.iter().chain(&whole.at_most).enumerate() {
            let terms: Vec<(usize, f64)> = terms
                .iter()
                .filter_map(|&(variable, factor)| {
                    Some((origins.binary_search(&variable).ok()?, factor))
                })
                .collect();
            let is_tight =
                index < whole.equal.len() || optimum.z[index] > caution * optimum.s[index];
            if terms.iter().any(|&(_, factor)| factor > 0.0) {
                if is_tight {
                    &mut program.equal
                } else {
                    &mut program.at_most
                }
                .push(Row(terms, *bound));
            }
        }
        Self { program, origins }
    }

    fn widen(&self, values: &[f64], variables: usize) -> Vec<f64> {
        let mut whole = vec![0.0; variables];
        self.origins
            .iter()
            .zip(values)
            .for_each(|(&variable, &value)| whole[variable] = value);
        whole
    }
}

/// The values of the variables at a corner, and the iterations that it took.
pub fn find(
    board: &Board,
    block: &Block,
    formulation: &Formulation,
    optimum: &DefaultSolution<f64>,
    tie_break: TieBreak,
    caution: f64,
) -> Option<(Vec<f64>, u32)> {
    let values = without_noise(&formulation.program, optimum, caution);
    let mut is_used = vec![false; values.len()];
    for share in formulation
        .shares
        .iter()
        .filter(|share| values[share.index] > 0.0)
    {
        (is_used[share.index], is_used[share.mode_variable]) = (true, true);
    }
    let face = Face::new(
        &formulation.program,
        optimum,
        |variable| is_used[variable],
        &costs(board, block, formulation, &values, tie_break),
        caution,
    );
    let near = solve(&face.program, 1.0, EXACT)?;
    let mut corner = without_noise(&face.program, &near, caution);
    let mut iterations = near.iterations;

    // The noise that was dropped is missing from the rows, so the rest is solved for once more.
    let alone = Face::new(
        &face.program,
        &near,
        |variable| corner[variable] > 0.0,
        &vec![0.0; corner.len()],
        caution,
    );
    if let Some(polished) =
        solve(&alone.program, 1.0, EXACT).filter(|polished| polished.r_prim < 100.0 * EXACT)
    {
        corner = alone.widen(&polished.x, corner.len());
        iterations += polished.iterations;
    }
    Some((face.widen(&corner, values.len()), iterations))
}

/// A job should keep to one cluster. Less urgently, its speeds should come in the order that is
/// preferred, and its work early. A small irregular cost settles what is still tied.
fn costs(
    board: &Board,
    block: &Block,
    formulation: &Formulation,
    values: &[f64],
    tie_break: TieBreak,
) -> Vec<f64> {
    const GOLDEN_RATIO: f64 = 1.618_033_988_749_895;
    let irregular = |index: usize| (index as f64 * GOLDEN_RATIO).fract();
    let part = |run: &super::ticks::ExactRun| run.time * run.speed / block.demands[run.demand].work;
    let mut on_cluster = vec![[0.0; crate::model::limits::CLUSTERS]; block.demands.len()];
    formulation
        .runs(values)
        .iter()
        .for_each(|run| on_cluster[run.demand][run.cluster] += part(run));

    let mut costs: Vec<f64> = (0..values.len())
        .map(|index| 1e-3 * irregular(index * index % 10_007))
        .collect();
    for share in &formulation.shares {
        let run = &share.run;
        let demand = &block.demands[run.demand];
        let middle = block.grid.start(run.interval) + block.grid.length(run.interval) / 2;
        let lateness = (middle - demand.from) as f64 / (demand.until - demand.from) as f64;
        let is_there = demand.cluster == Some(board.clusters[run.cluster].index);
        let affinity = on_cluster[run.demand][run.cluster] + f64::from(u8::from(is_there));
        let order = if tie_break == TieBreak::FastFirst {
            run.speed
        } else {
            1.0 - run.speed
        };
        costs[share.index] += part(run) * (lateness * (0.1 + order) - 8.0 * affinity);
    }
    costs
}
