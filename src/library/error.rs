//! The library's one error.

use crate::input::FileError;
use crate::model::InputError;
use crate::simulator::RunError;

/// Why a scenario did not load or did not run. Its message names the place and the cause.
#[derive(Debug, thiserror::Error)]
#[error(transparent)]
pub struct Error(Box<Cause>);

#[derive(Debug, thiserror::Error)]
pub(super) enum Cause {
    #[error(transparent)]
    File(FileError),
    #[error(transparent)]
    Input(InputError),
    #[error(transparent)]
    Run(RunError),
}

impl Error {
    pub(super) fn file(error: FileError) -> Self {
        Self(Box::new(Cause::File(error)))
    }

    pub(super) fn input(error: InputError) -> Self {
        Self(Box::new(Cause::Input(error)))
    }

    pub(super) fn run(error: RunError) -> Self {
        Self(Box::new(Cause::Run(error)))
    }

    /// Whether the jobs are too much for the cores: a policy that plans found no schedule, or late
    /// jobs would never end.
    pub fn is_infeasible(&self) -> bool {
        matches!(&*self.0, Cause::Run(error) if error.is_overload())
    }
}
