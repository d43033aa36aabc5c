//! The status and statistics of one solve.

use super::Demand;
use crate::model::tolerance;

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
    /// A large program was solved a few intervals at a time, and the gap says how near that came.
    NearOptimum,
    /// With the costs of switching, a pinned placement or the plan of a smaller platform was cheaper
    /// than the program's plan, or alone fitted.
    Borrowed,
    /// With the costs of switching, the answer saved nothing, so the standing plan stays.
    NotWorthSwitching,
    /// The solver failed, so some of the plan runs every cluster at its top level.
    TopLevels,
    /// The solver found nothing as good as the standing plan, or nothing that fits with the costs of
    /// switching. So the standing plan stays.
    PlanKept,
    /// Clarabel and maximum flows found different optima. The plan of the flows runs, since its
    /// deadlines are met exactly, but it may not be the cheapest.
    Disagreed,
}

impl Status {
    /// Whether a solver gave up or is in doubt, so that the plan may use more energy than it needs to.
    pub fn is_fallback(self) -> bool {
        self >= Self::TopLevels
    }

    pub fn describe(self) -> &'static str {
        match self {
            Self::Solved => "Solved",
            Self::Updated => "Updated",
            Self::Repaired => "AlmostSolved; repaired",
            Self::SolvedByFlow => "Stalled; solved by flow",
            Self::NearOptimum => "Solved in parts",
            Self::Borrowed => "Another plan was used",
            Self::NotWorthSwitching => "Not worth it; plan kept",
            Self::TopLevels => "Failed; top levels used",
            Self::PlanKept => "Failed; plan kept",
            Self::Disagreed => "The solvers disagree",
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
    /// Present if Clarabel reached an optimum of the same objective that the plan minimises.
    pub optima: Option<Optima>,
}

impl SolverStats {
    /// Turns a solve that was thought optimal into a fallback if its two optima disagree.
    #[must_use]
    pub(super) fn checked(mut self) -> Self {
        if self.status == Status::Solved && self.optima.is_some_and(|optima| !optima.agree()) {
            self.status = Status::Disagreed;
        }
        self
    }
}

/// The objective of one program at two points, in milliwatts times ticks.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub struct Optima {
    /// At Clarabel's optimum.
    pub clarabel: f64,
    /// At the plan that runs.
    pub plan: f64,
    /// The difference that rounding can explain however small the objective is, as it is when only
    /// a sliver of work is left.
    pub rounding: f64,
}

impl Optima {
    /// Clarabel stops within about 1e-8 of each row, and a board's planner within 1e-6 of the
    /// optimum. This part of the objective is above what those errors add up to.
    pub(super) const TOLERANCE: f64 = 1e-5;

    /// The energy of the work that a plan may leave undone as rounding, at `dearest` energy for a
    /// unit of work. That work is rounded again in every interval, so it counts a hundred times.
    pub(super) fn rounding_of(demands: &[Demand], dearest: f64) -> f64 {
        let work: f64 = demands.iter().map(|demand| tolerance(demand.wcet)).sum();
        100.0 * work * dearest
    }

    pub fn agree(self) -> bool {
        (self.clarabel - self.plan).abs() <= Self::TOLERANCE * self.plan.abs() + self.rounding
    }
}
