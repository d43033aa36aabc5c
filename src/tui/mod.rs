//! The stepper: input → action → state → frame.
//!
//! [`keymap`] and [`hotspots`] name the [`action`] of a key or a click, [`app`] applies it, and
//! [`panes`] draw the result as a pure function of the state, with sentences from [`crate::words`]. Whatever solves or simulates runs on
//! a [`worker`], never on this thread.

mod action;
mod analysis;
mod app;
mod dialog;
mod edit;
mod hotspots;
mod keymap;
mod outlook;
mod panes;
mod program;
mod prompt;
mod screenshot;
mod selection;
mod session;
mod terminal;
#[cfg(test)]
mod tests;
mod theme;
mod view;
mod worker;

pub use screenshot::{Shot, parse_keys, screenshot};
pub use session::{Home, Opening};
pub use terminal::run;

use crate::simulator::RunError;

#[derive(Debug, thiserror::Error)]
pub enum TuiError {
    #[error("the stepper needs a terminal")]
    NoTerminal,
    #[error("the stepper needs a terminal that can move its cursor, but TERM is dumb")]
    DumbTerminal,
    #[error("the terminal failed")]
    Terminal(#[from] std::io::Error),
    #[error(transparent)]
    Run(#[from] RunError),
}
