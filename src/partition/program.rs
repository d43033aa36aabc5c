//! A conic program, row by row, and its way into Clarabel.

use std::borrow::Cow;
use std::ops::Range;

use clarabel::algebra::CscMatrix;
use clarabel::solver::{DefaultSettings, DefaultSolution, DefaultSolver, IPSolver, SupportedConeT};

use crate::model::{JobId, Ticks};

/// What a variable or a row stands for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Meaning {
    /// The variable `w`. One with no interval is the job's share of the time after the problem's
    /// end.
    Share,
    /// The variable `θ`.
    Mode,
    /// The variables of a band of a job's work: its running time, and its energy on a curve.
    Time,
    Energy,
    /// The row that gives a job, or a band of it, its work.
    Work,
    /// The row that keeps a job on one core at a time.
    OneCore,
    /// The row of the cores of an interval, or of a cluster in one of its modes.
    Cores,
    /// The row that shares an interval among its modes.
    Modes,
    /// The row that gives a job's bands no more time than its shares.
    TotalTime,
    /// The rows that keep a band between a curve's slowest and fastest speeds, and on the curve.
    Speed,
    Curve,
}

/// Identifies a variable or a row, for display and export.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Label {
    pub meaning: Meaning,
    pub job: Option<JobId>,
    pub interval: Option<usize>,
    /// The mode's number among all of the board's.
    pub mode: Option<u64>,
    pub cluster: Option<usize>,
    pub speed: Option<f64>,
    pub band: Option<usize>,
    /// What it was divided by to suit the solver. For a time or a work, that is in ticks.
    pub scale: f64,
}

impl Label {
    pub fn new(meaning: Meaning) -> Self {
        Self {
            meaning,
            job: None,
            interval: None,
            mode: None,
            cluster: None,
            speed: None,
            band: None,
            scale: 1.0,
        }
    }

    /// The same job, interval and so on, with another meaning.
    #[must_use]
    pub fn of(self, meaning: Meaning, scale: f64) -> Self {
        Self {
            meaning,
            scale,
            ..self
        }
    }

    /// Whether it is a time or a work, and not a share.
    pub fn is_in_ticks(&self) -> bool {
        !matches!(
            self.meaning,
            Meaning::Share | Meaning::Mode | Meaning::OneCore | Meaning::Cores | Meaning::Modes
        )
    }
}

/// A stretch of a schedule in which no core starts, stops or changes its speed.
#[derive(Debug, Clone)]
pub struct Phase {
    pub time: Range<Ticks>,
    /// For each cluster, the speed of one of its busy cores. `None` if they all idle.
    pub speeds: Vec<Option<f64>>,
}

/// `Σ coefficient·x[variable]`, a bound, and which row that is.
#[derive(Debug, Clone)]
pub struct Row(pub Vec<(usize, f64)>, pub f64, pub Label);

/// Minimise `Σ cost·x` over `x ≥ 0`. A solution's slacks and duals are in the order of these rows,
/// with the variables' own bounds after `at_most`.
#[derive(Debug, Default)]
pub struct Program {
    /// Each variable's cost, an energy in milliwatts times ticks.
    pub costs: Vec<f64>,
    pub labels: Vec<Label>,
    pub equal: Vec<Row>,
    pub at_most: Vec<Row>,
    /// Three rows for each power cone, and the exponent of them all.
    pub cones: Vec<Row>,
    pub cone_exponent: f64,
    /// What the costs are divided by to suit the solver.
    pub unit: f64,
    /// The intervals to which the labels refer by index.
    pub intervals: Vec<Range<Ticks>>,
}

impl Program {
    pub fn variable(&mut self, cost: f64, label: Label) -> usize {
        self.costs.push(cost);
        self.labels.push(label);
        self.costs.len() - 1
    }

    /// The rows of `A` and `b`, in Clarabel's order. Each variable's own bound has its label.
    pub fn conic_rows(&self) -> impl Iterator<Item = Cow<'_, Row>> {
        let bounds = self.labels.iter().enumerate();
        let bounds =
            bounds.map(|(variable, &label)| Cow::Owned(Row(vec![(variable, -1.0)], 0.0, label)));
        let linear = self.equal.iter().chain(&self.at_most).map(Cow::Borrowed);
        linear
            .chain(bounds)
            .chain(self.cones.iter().map(Cow::Borrowed))
    }

    /// `None` if Clarabel refuses the data.
    pub fn solve(&self, settings: DefaultSettings<f64>) -> Option<DefaultSolution<f64>> {
        // Clarabel panics on a program with no variables.
        let variables = Some(self.costs.len()).filter(|&variables| variables > 0)?;
        let mut rows = Vec::new();
        let mut columns = Vec::new();
        let mut values = Vec::new();
        let mut limits = Vec::new();
        for row in self.conic_rows() {
            let Row(terms, limit, _) = &*row;
            for &(column, value) in terms {
                rows.push(limits.len());
                columns.push(column);
                values.push(value);
            }
            limits.push(*limit);
        }
        let mut cones = vec![
            SupportedConeT::ZeroConeT(self.equal.len()),
            SupportedConeT::NonnegativeConeT(self.at_most.len() + variables),
        ];
        cones.extend(
            self.cones
                .chunks(3)
                .map(|_| SupportedConeT::PowerConeT(self.cone_exponent)),
        );
        let matrix = CscMatrix::new_from_triplets(limits.len(), variables, rows, columns, values);
        let costs: Vec<f64> = self.costs.iter().map(|cost| cost / self.unit).collect();
        let settings = DefaultSettings {
            verbose: false,
            ..settings
        };
        let mut solver = DefaultSolver::new(
            &CscMatrix::zeros((variables, variables)),
            &costs,
            &matrix,
            &limits,
            &cones,
            settings,
        )
        .ok()?;
        solver.solve();
        Some(solver.solution)
    }
}
