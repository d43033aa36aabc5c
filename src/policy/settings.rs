//! The settings of the policies.

use std::num::NonZeroUsize;

use crate::model::{InputError, Named};
use crate::partition::Solver;
pub use crate::partition::TieBreak;
use crate::text::exact;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum SolverChoice {
    /// Clarabel for a small scenario, and flow otherwise.
    #[default]
    Auto,
    Clarabel,
    Flow,
}

impl SolverChoice {
    pub fn wanted(self) -> Option<Solver> {
        match self {
            Self::Auto => None,
            Self::Clarabel => Some(Solver::Clarabel),
            Self::Flow => Some(Solver::Flow),
        }
    }
}

impl Named for SolverChoice {
    const ALL: &'static [Self] = &[Self::Auto, Self::Clarabel, Self::Flow];

    fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Clarabel => "clarabel",
            Self::Flow => "flow",
        }
    }
}

/// How many intervals a re-solve looks ahead.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct LookAhead(pub NonZeroUsize);

impl LookAhead {
    pub const WHOLE_HORIZON: Self = Self(NonZeroUsize::MAX);

    /// A number of intervals, or `all`.
    pub fn parse(text: &str) -> Result<Self, String> {
        match text.trim().to_lowercase().as_str() {
            "all" | "whole" => Ok(Self::WHOLE_HORIZON),
            number => number
                .parse()
                .map(Self)
                .map_err(|_| "give a number of intervals from 1 up, or all".to_owned()),
        }
    }
}

/// The most of its time that a pinned policy lets a core be busy for.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct MaxLoad(f64);

impl MaxLoad {
    pub fn new(share: f64) -> Result<Self, InputError> {
        if share > 0.0 && share <= 1.0 {
            return Ok(Self(share));
        }
        Err(InputError::new(format!(
            "must be above 0 and at most 1, such as 0.95, but is {}",
            exact(share)
        )))
    }

    pub fn get(self) -> f64 {
        self.0
    }
}

impl Default for MaxLoad {
    fn default() -> Self {
        Self(1.0)
    }
}

/// It is never NaN.
impl Eq for MaxLoad {}

#[derive(Debug, Clone, Copy)]
pub struct LpSettings {
    pub tie_break: TieBreak,
    pub solver: SolverChoice,
    /// `None` for the policy's default.
    pub window: Option<LookAhead>,
    /// See [`super::Settled::least_speed`].
    pub least_speed: f64,
}
