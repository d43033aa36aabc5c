//! The program with some of the modes, in Clarabel's form.
//!
//! Each variable is a fraction of the most that it could be, each job's row is divided by its work,
//! and each interval's rows by its length. So very short jobs are solved as well as long ones.

use super::modes::Mode;
use super::ticks::ExactRun;
use super::{Block, Board, Demand};
use crate::partition::program::{Program, Row};

/// A variable `w`.
pub struct ShareVariable {
    pub index: usize,
    /// Of its mode's `θ`.
    pub mode_variable: usize,
    /// What it stands for at 1.
    pub run: ExactRun,
}

/// The first equalities are the jobs' work, and the first inequalities the intervals' time.
#[derive(Default)]
pub struct Formulation {
    pub program: Program,
    pub shares: Vec<ShareVariable>,
}

/// Whether a job that kept to one speed would be into its reserve by `time`. Only then is work
/// cheaper for being unlikely, since whatever runs sooner is needed, whatever the plan calls it.
fn may_be_in_reserve(demand: &Demand, time: i64) -> bool {
    (demand.until - time) as f64 * demand.work
        < (demand.until - demand.from) as f64 * demand.reserve.work
}

impl Formulation {
    /// `modes` and the jobs that are `present` are for each interval.
    pub fn new(board: &Board, block: &Block, present: &[Vec<usize>], modes: &[Vec<Mode>]) -> Self {
        let mut program = Program {
            equal: vec![Row(Vec::new(), 1.0); block.demands.len()],
            at_most: vec![Row(Vec::new(), 1.0); block.grid.intervals()],
            ..Program::default()
        };
        let mut reserves: Vec<Row> = block
            .demands
            .iter()
            .map(|demand| Row(Vec::new(), demand.reserve.work / demand.work))
            .collect();
        let mut shares = Vec::new();
        for (interval, modes) in modes.iter().enumerate() {
            let length = block.grid.length(interval) as f64;
            let cores = block.cores(board, interval);
            for (mode, levels) in modes.iter().enumerate() {
                let mode_variable = program.variable(0.0);
                program.at_most[interval].0.push((mode_variable, 1.0));
                let within_mode = |cores: usize| Row(vec![(mode_variable, -(cores as f64))], 0.0);
                let mut loads: Vec<Row> = cores.iter().map(|&cores| within_mode(cores)).collect();
                for &index in &present[interval] {
                    let demand = &block.demands[index];
                    let mut own_time = within_mode(1);
                    let reserve = may_be_in_reserve(demand, block.grid.start(interval + 1))
                        .then_some(demand.reserve.chance);
                    for (cluster, own) in board
                        .clusters
                        .iter()
                        .enumerate()
                        .filter(|&(cluster, _)| cores[cluster] > 0)
                    {
                        let usable = if own.shares_clock {
                            &own.levels[levels[cluster]..=levels[cluster]]
                        } else {
                            &own.levels
                        };
                        for (level, chance) in usable.iter().flat_map(|level| {
                            [None]
                                .into_iter()
                                .chain(reserve.map(Some))
                                .map(move |chance| (level, chance))
                        }) {
                            let time = length.min(demand.work / level.speed);
                            let variable =
                                program.variable(chance.unwrap_or(1.0) * time * level.power);
                            let work = (variable, time * level.speed / demand.work);
                            program.equal[index].0.push(work);
                            reserves[index].0.extend(chance.map(|_| work));
                            own_time.0.push((variable, time / length));
                            loads[cluster].0.push((variable, time / length));
                            let run = ExactRun {
                                interval,
                                mode,
                                demand: index,
                                cluster,
                                speed: level.speed,
                                time,
                            };
                            shares.push(ShareVariable {
                                index: variable,
                                mode_variable,
                                run,
                            });
                        }
                    }
                    program.at_most.push(own_time);
                }
                // A cluster with a core for every job is never full.
                let loads = loads
                    .into_iter()
                    .zip(&cores)
                    .filter(|(_, cores)| (1..present[interval].len()).contains(cores));
                program.at_most.extend(loads.map(|(row, _)| row));
            }
        }
        program
            .at_most
            .extend(reserves.into_iter().filter(|row| !row.0.is_empty()));
        Self { program, shares }
    }

    pub fn runs(&self, values: &[f64]) -> Vec<ExactRun> {
        let used = self.shares.iter().filter(|share| values[share.index] > 0.0);
        used.map(|share| ExactRun {
            time: values[share.index] * share.run.time,
            ..share.run
        })
        .collect()
    }

    pub fn cost(&self, values: &[f64]) -> f64 {
        self.program
            .costs
            .iter()
            .zip(values)
            .map(|(cost, value)| cost * value)
            .sum()
    }
}
