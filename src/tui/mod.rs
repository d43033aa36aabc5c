//! The stepper: key → action → state → frame.
//!
//! [`keymap`] names the action of a key, [`app`] applies it, and [`panes`] draw the result as a
//! pure function of the state. Whatever solves or simulates runs on a [`worker`], never on this
//! thread.

mod analysis;
mod app;
mod dialog;
mod keymap;
mod outlook;
mod panes;
mod screenshot;
mod session;
mod terminal;
#[cfg(test)]
mod tests;
mod theme;
mod view;
mod words;
mod worker;

pub use screenshot::{parse_keys, screenshot};
pub use session::Opening;
pub use terminal::run;

use crate::simulator::RunError;

#[derive(Debug, thiserror::Error)]
pub enum TuiError {
    #[error("the stepper needs a terminal")]
    NoTerminal,
    #[error("the terminal failed")]
    Terminal(#[from] std::io::Error),
    #[error(transparent)]
    Run(#[from] RunError),
}
