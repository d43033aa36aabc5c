//! The scheduling policies. [`kind`] lists them.

mod bandwidth;
mod capacity;
mod caveats;
mod classic;
mod kind;
mod lower_bound;
mod lp;
mod options;
mod placement;
mod running;
mod settings;
#[cfg(test)]
pub mod tests;

pub use crate::partition::fits;
pub use capacity::{least_cores, lowest_speed};
pub use caveats::{caveats, caveats_of_run};
pub use kind::PolicyKind;
pub use lower_bound::Bounds;
pub use options::{Choices, Options};
pub use placement::linux;
pub use running::{
    Settled, on_linux, place, plan, priorities, run, run_keeping, start, start_settled,
};
pub use settings::{LookAhead, MaxLoad, SolverChoice, TieBreak};
