//! Workload partitioning: jobs → running time in each interval.
//!
//! A [`Planner`] turns a [`Problem`], which is demand and supply, into a [`Partition`]. There are
//! two: [`identical`] for cores that are alike and have their own clocks, and [`board`] for shared
//! clocks and clusters. [`planner()`] chooses.

mod allot;
mod allotment;
mod augment;
mod board;
mod borrow;
mod choice;
mod compact;
mod conic;
mod energy_model;
mod flow;
mod gather;
mod grid;
mod identical;
mod infeasible;
mod network;
mod planner;
mod problem;
mod program;
mod shares;
mod stats;
#[cfg(test)]
mod tests;
mod tie_break;
mod window;

pub use allotment::Allotment;
pub use board::{WarmStart, fits};
pub use choice::{Speeds, planner};
pub use energy_model::{BANDS, Bands, EnergyModel, Stage, WEIGHTS};
pub use grid::Unavailable;
pub use infeasible::Infeasible;
pub use planner::{Planner, Refusal};
pub use problem::{Demand, Effort, Problem, Solution, Supply};
pub use program::{Label, Meaning, Phase, Program, Row};
pub use shares::{Interval, Partition, Setting, Share};
pub use stats::{Optima, Size, Solver, SolverStats, Status};
pub use tie_break::TieBreak;
pub use window::{NodeId, Window};
