//! The kinds of background work that a key can start.

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Activity {
    Loading,
    Looking,
    Running,
    Solving,
    StatingProgram,
    Writing,
}

impl Activity {
    /// What the footer shows while the work goes on.
    pub fn label(self) -> &'static str {
        match self {
            Self::Loading => "Loading",
            Self::Looking => "Looking",
            Self::Running => "Running",
            Self::Solving => "Solving",
            Self::StatingProgram => "Stating the program",
            Self::Writing => "Writing",
        }
    }

    /// A file that is being written is always finished, whatever key is pressed.
    pub fn can_be_cancelled(self) -> bool {
        self != Self::Writing
    }
}
