//! A future that is still shares of intervals.

mod incremental;
pub mod lay_out;
pub mod next_use;
mod program;
