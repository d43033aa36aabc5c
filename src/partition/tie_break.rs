//! The choice among optima.

use crate::model::Named;

/// Which of the LP's many optima to run. They differ only if jobs finish early.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum TieBreak {
    /// Each job spends its cheapest cycles first.
    #[default]
    SlowFirst,
    /// The solver's point, with jobs in order and levels ascending in each interval.
    AsSolved,
    /// The dearest cycles go in the earliest intervals.
    FastFirst,
}

impl TieBreak {
    pub fn summary(self) -> &'static str {
        match self {
            Self::SlowFirst => "each job spends its cheapest cycles first",
            Self::AsSolved => "the solver's own point, ordered as in the paper",
            Self::FastFirst => "the dearest cycles go in the earliest intervals",
        }
    }
}

impl Named for TieBreak {
    const ALL: &'static [Self] = &[Self::SlowFirst, Self::AsSolved, Self::FastFirst];

    fn name(self) -> &'static str {
        match self {
            Self::SlowFirst => "slow-first",
            Self::AsSolved => "as-solved",
            Self::FastFirst => "fast-first",
        }
    }
}
