//! A conic program, row by row, and its way into Clarabel.

use clarabel::algebra::CscMatrix;
use clarabel::solver::{DefaultSettings, DefaultSolution, DefaultSolver, IPSolver, SupportedConeT};

/// `Σ coefficient·x[variable]`, and a bound.
#[derive(Debug, Clone)]
pub struct Row(pub Vec<(usize, f64)>, pub f64);

/// Minimise `Σ cost·x` over `x ≥ 0`. A solution's slacks and duals are in the order of these rows,
/// with the variables' own bounds after `at_most`.
#[derive(Debug, Default)]
pub struct Program {
    pub costs: Vec<f64>,
    pub equal: Vec<Row>,
    pub at_most: Vec<Row>,
    /// Three rows for each power cone, and the exponent of them all.
    pub cones: Vec<Row>,
    pub cone_exponent: f64,
}

impl Program {
    pub fn variable(&mut self, cost: f64) -> usize {
        self.costs.push(cost);
        self.costs.len() - 1
    }

    /// With the costs divided by `unit`. `None` if Clarabel refuses the data.
    pub fn solve(&self, unit: f64, settings: DefaultSettings<f64>) -> Option<DefaultSolution<f64>> {
        // Clarabel panics on a program with no variables.
        let variables = Some(self.costs.len()).filter(|&variables| variables > 0)?;
        let bounds: Vec<Row> = (0..variables)
            .map(|variable| Row(vec![(variable, -1.0)], 0.0))
            .collect();
        let mut rows = Vec::new();
        let mut columns = Vec::new();
        let mut values = Vec::new();
        let mut limits = Vec::new();
        for Row(terms, limit) in self
            .equal
            .iter()
            .chain(&self.at_most)
            .chain(&bounds)
            .chain(&self.cones)
        {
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
        let costs: Vec<f64> = self.costs.iter().map(|cost| cost / unit).collect();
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
