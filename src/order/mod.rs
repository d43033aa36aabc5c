//! Task ordering: one interval's shares → stretches of time on cores, each at a speed.

mod arrange;
mod levels;
mod wrap;

pub use arrange::{Entry, arrange};
pub use levels::{Dealing, deal, paint};
pub use wrap::{Piece, wrap};
