//! See and measure energy-optimal multiprocessor real-time scheduling.
//!
//! The product is the `slackline` command. Its files, flags and reports are the stable interface,
//! so this library exports only its entry point.

// Data flows down this list: a module imports only from those above it.
mod text;

mod model;

mod display;

mod input;

mod partition;

mod order;

mod simulator;

mod policy;

mod study;

mod report;

mod tui;

mod cli;

pub use cli::main;
