//! Reports for people to read. The totals come last, where a long list leaves them on the screen.

mod comparison;
mod partition;
mod placement;
mod run;
mod sizing;
mod sweep;

pub use comparison::comparison;
pub use run::run;
pub use sizing::sizing;
pub use sweep::sweep;

/// The significant digits of a time or an energy in the report of one run.
const DIGITS: usize = 7;
