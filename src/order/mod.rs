//! Task ordering: one interval's shares → stretches of time on cores, each at a speed.

mod arrange;
mod layout;
mod open_shop;
mod speeds;
mod wrap;

pub use arrange::{Entry, arrange, pack};
pub use layout::{Layout, LevelShare, Segment, Slot};
pub use open_shop::without_overlaps;
pub use speeds::{SpeedOrder, assign_speeds, take_stages};
pub use wrap::{Line, Piece, wrap};
