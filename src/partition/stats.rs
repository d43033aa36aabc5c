//! The status and statistics of one solve.

/// The dimensions of a conic problem.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub struct Size {
    pub variables: usize,
    /// Rows in the zero cone.
    pub zero: usize,
    /// Rows in the nonnegative cone, with the variables' own bounds.
    pub nonnegative: usize,
    /// Power cones, of three rows each.
    pub power: usize,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Solver {
    Clarabel,
    Flow,
}

impl Solver {
    pub fn name(self) -> &'static str {
        match self {
            Self::Clarabel => "clarabel",
            Self::Flow => "flow",
        }
    }
}

/// How a solve ended, from best to worst.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    Solved,
    /// The last optimum was brought up to date, without solving from scratch.
    Updated,
    /// Clarabel came close to the optimum, and maximum flows reached it.
    Repaired,
    /// Clarabel gave no answer, so maximum flows found the optimum alone. That is usual at full
    /// load, where the program has no interior.
    SolvedByFlow,
    /// A large program was solved a window at a time, and the gap says how near that came.
    NearOptimum,
    /// With the costs of switching, a pinned placement was cheaper than the program's plan, or alone fitted.
    Pinned,
    /// With the costs of switching, the answer did not fit or saved nothing, so the standing plan stays.
    NotWorthSwitching,
    /// The solver failed, so some of the plan runs every cluster at its top level.
    TopLevels,
    /// The solver found nothing as good as the standing plan, which therefore stays.
    PlanKept,
}

impl Status {
    /// Whether the solver gave up, so that the plan may use more energy than it needs to.
    pub fn is_fallback(self) -> bool {
        self >= Self::TopLevels
    }

    pub fn describe(self) -> &'static str {
        match self {
            Self::Solved => "Solved",
            Self::Updated => "Updated",
            Self::Repaired => "AlmostSolved; repaired",
            Self::SolvedByFlow => "Stalled; solved by flow",
            Self::NearOptimum => "Solved in windows",
            Self::Pinned => "Pinned placement used",
            Self::NotWorthSwitching => "Not worth it; plan kept",
            Self::TopLevels => "Failed; top levels used",
            Self::PlanKept => "Failed; plan kept",
        }
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct SolverStats {
    pub solver: Solver,
    pub size: Size,
    pub status: Status,
    pub iterations: u32,
    /// For display only: the singular noun for what `iterations` counts, such as "maximum flow".
    pub iteration_name: &'static str,
    /// On a board, how far above a proven lower bound the energy is, as a part of itself.
    pub gap: Option<f64>,
}
