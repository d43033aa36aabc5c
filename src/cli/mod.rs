//! The command line: arguments → a command → an exit status.

mod arguments;
mod colour;
mod commands;
mod console;
mod failure;
mod guard;

use std::panic::catch_unwind;
use std::process::ExitCode;

/// Runs the `slackline` command with this process's arguments.
///
/// The status is 0 if it is done, 2 for bad usage or input, 3 if the jobs are infeasible, and 1 for
/// anything else.
///
/// ```no_run
/// fn main() -> std::process::ExitCode {
///     slackline::main()
/// }
/// ```
pub fn main() -> ExitCode {
    failure::install_hooks();
    match catch_unwind(|| guard::parse().and_then(commands::dispatch)) {
        Ok(Ok(())) => ExitCode::SUCCESS,
        Ok(Err(failure)) => failure.report(),
        Err(_) => ExitCode::FAILURE,
    }
}

/// Reports a mistake in how the command was set up.
pub fn refuse(message: String) -> ExitCode {
    failure::install_hooks();
    failure::Failure::Usage(message).report()
}
