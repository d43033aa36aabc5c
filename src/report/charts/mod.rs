//! Results → figures.

mod energy;
mod fluid;
mod processor;
mod sweep;

pub use energy::{against_gamma, energy_over_time, over_time};
pub use fluid::{Course, fluid_path};
pub use processor::power_curve;
pub use sweep::sweep;

use crate::model::TimeUnit;
use crate::simulator::Basis;

fn time_label(unit: TimeUnit) -> String {
    format!("time ({})", unit.symbol())
}

fn energy_label(basis: Basis, unit: TimeUnit) -> String {
    format!("{} ({})", basis.name("energy"), unit.energy_symbol())
}
