//! The simplex method on a dense tableau, for a small program that grows as it is solved:
//! minimise `cᵀx` subject to `Ax ≤ b` and `x ≥ 0`, where no cost is negative.
//!
//! A new row leaves the basis optimal but not feasible, which the dual method mends. A new column
//! leaves it feasible but not optimal, which the primal method mends. So it never starts again.

/// An entry below this is rounding, and never a pivot. The matrix holds speeds, which are near 1.
const LEAST_PIVOT: f64 = 1e-9;
/// A column must save this part of its own cost to be worth a pivot.
const LEAST_SAVING: f64 = 1e-11;

struct Column {
    /// In the current basis.
    entries: Vec<f64>,
    reduced_cost: f64,
    /// A reduced cost must be this far below 0 to count.
    noise: f64,
    /// Which variable it is, unless it is a row's slack.
    variable: Option<usize>,
}

/// The search ran out of steps, or rounding defeated it.
#[derive(Debug)]
pub struct Stalled;

pub struct Simplex {
    columns: Vec<Column>,
    /// For each row: its slack's column, the column that is basic in it, and that one's value.
    slacks: Vec<usize>,
    basis: Vec<usize>,
    values: Vec<f64>,
    variables: usize,
    /// How many more tableau entries the pivots may update before the search gives up.
    pub steps_left: usize,
    value_noise: f64,
    cost_noise: f64,
}

impl Simplex {
    /// A value or a cost that is below its noise counts as 0.
    pub fn new(value_noise: f64, cost_noise: f64, steps_left: usize) -> Self {
        Self {
            columns: Vec::new(),
            slacks: Vec::new(),
            basis: Vec::new(),
            values: Vec::new(),
            variables: 0,
            steps_left,
            value_noise,
            cost_noise,
        }
    }

    /// Adds `Σ coefficient(variable)·x ≤ bound`. The basis must be optimal.
    pub fn add_row(&mut self, coefficient: impl Fn(usize) -> f64, bound: f64) {
        let own = |column: &Column| column.variable.map_or(0.0, &coefficient);
        let basic: Vec<f64> = self
            .basis
            .iter()
            .map(|&at| own(&self.columns[at]))
            .collect();
        for column in &mut self.columns {
            let entry = own(column) - dot(&basic, &column.entries);
            column.entries.push(entry);
        }
        self.values.push(bound - dot(&basic, &self.values));
        let mut entries = self.empty_entries();
        entries[basic.len()] = 1.0;
        self.slacks.push(self.columns.len());
        self.basis.push(self.columns.len());
        self.columns.push(Column {
            entries,
            reduced_cost: 0.0,
            noise: self.cost_noise,
            variable: None,
        });
    }

    /// A column of zeros, with spare capacity for rows that are added later.
    fn empty_entries(&self) -> Vec<f64> {
        let mut entries = Vec::with_capacity(2 * self.values.len() + 16);
        entries.resize(self.values.len(), 0.0);
        entries
    }

    /// What one more unit of the row's bound would save.
    pub fn dual(&self, row: usize) -> f64 {
        self.columns[self.slacks[row]].reduced_cost.max(0.0)
    }

    fn noise_of(&self, cost: f64) -> f64 {
        LEAST_SAVING * cost + self.cost_noise
    }

    /// Whether a variable with this cost and this reduced cost would improve the optimum. The
    /// threshold is twice that of a pivot, so that a variable that is added is sure to enter the
    /// basis.
    pub fn would_save(&self, cost: f64, reduced_cost: f64) -> bool {
        reduced_cost < -2.0 * self.noise_of(cost)
    }

    /// Adds a variable, with its coefficient in each of these rows.
    pub fn add_variable(&mut self, cost: f64, terms: impl Iterator<Item = (usize, f64)>) {
        let mut entries = self.empty_entries();
        let mut reduced_cost = cost;
        for (row, coefficient) in terms.filter(|&(_, coefficient)| coefficient != 0.0) {
            let slack = &self.columns[self.slacks[row]];
            reduced_cost += coefficient * slack.reduced_cost;
            add_multiple(&mut entries, coefficient, &slack.entries);
        }
        self.columns.push(Column {
            entries,
            reduced_cost,
            noise: self.noise_of(cost),
            variable: Some(self.variables),
        });
        self.variables += 1;
    }

    /// The variables that are not 0, each with its value.
    pub fn solution(&self) -> impl Iterator<Item = (usize, f64)> {
        let basic = self.basis.iter().zip(&self.values);
        basic
            .filter(|&(_, &value)| value > self.value_noise)
            .filter_map(|(&at, &value)| Some((self.columns[at].variable?, value)))
    }

    /// The program must be feasible but for rounding.
    pub fn optimise(&mut self) -> Result<(), Stalled> {
        while let Some((row, column)) = self.dual_step().or_else(|| self.primal_step()) {
            self.spend(self.values.len() * self.columns.len())?;
            self.pivot(row, column);
        }
        Ok(())
    }

    pub fn spend(&mut self, steps: usize) -> Result<(), Stalled> {
        self.steps_left = self.steps_left.saturating_sub(steps);
        if self.steps_left > 0 {
            Ok(())
        } else {
            Err(Stalled)
        }
    }

    /// The most violated row, and the column that mends it at the least cost.
    fn dual_step(&mut self) -> Option<(usize, usize)> {
        loop {
            let violated =
                (0..self.values.len()).filter(|&row| self.values[row] < -self.value_noise);
            let row = violated.min_by(|&a, &b| self.values[a].total_cmp(&self.values[b]))?;
            let candidates = self
                .columns
                .iter()
                .map(|column| (column.reduced_cost, -column.entries[row]));
            match least_ratio(candidates, self.cost_noise) {
                Some(column) => return Some((row, column)),
                None => self.values[row] = 0.0,
            }
        }
    }

    /// The column that saves the most, and the row that limits it.
    fn primal_step(&self) -> Option<(usize, usize)> {
        let columns = self.columns.iter().enumerate();
        let (at, column) = columns
            .filter(|(_, column)| column.reduced_cost < -column.noise)
            .min_by(|a, b| a.1.reduced_cost.total_cmp(&b.1.reduced_cost))?;
        let candidates = self
            .values
            .iter()
            .copied()
            .zip(column.entries.iter().copied());
        Some((least_ratio(candidates, self.value_noise / 2.0)?, at))
    }

    fn pivot(&mut self, row: usize, at: usize) {
        let mut entering = std::mem::take(&mut self.columns[at].entries);
        let cost = std::mem::take(&mut self.columns[at].reduced_cost);
        let pivot = entering[row];
        let eliminate = |entries: &mut [f64]| {
            let factor = entries[row] / pivot;
            add_multiple(entries, -factor, &entering);
            entries[row] = factor;
            factor
        };
        eliminate(&mut self.values);
        for column in &mut self.columns {
            if column.entries.get(row).is_some_and(|&entry| entry != 0.0) {
                column.reduced_cost -= cost * eliminate(&mut column.entries);
            }
        }
        entering.fill(0.0);
        entering[row] = 1.0;
        self.columns[at].entries = entering;
        self.basis[row] = at;
    }
}

/// The place of the least `amount / rate` among those with a rate above 0. Of the ones that tie but
/// for `noise` in their amounts, it has the largest rate, which keeps rounding small (Harris, 1973).
fn least_ratio(candidates: impl Iterator<Item = (f64, f64)> + Clone, noise: f64) -> Option<usize> {
    let usable = candidates
        .enumerate()
        .filter(|&(_, (_, rate))| rate > LEAST_PIVOT);
    let ratios = usable
        .clone()
        .map(|(_, (amount, rate))| (amount.max(0.0) + noise) / rate);
    let limit = ratios.fold(f64::INFINITY, f64::min);
    usable
        .filter(|&(_, (amount, rate))| amount / rate <= limit)
        .max_by(|a, b| a.1.1.total_cmp(&b.1.1))
        .map(|(place, _)| place)
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn add_multiple(sum: &mut [f64], factor: f64, terms: &[f64]) {
    sum.iter_mut()
        .zip(terms)
        .for_each(|(sum, term)| *sum += factor * term);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rows_and_columns_that_come_late_move_the_optimum() {
        // Two units of work in at most 3 of time: at speed 1 for a power of 4, or at 0.5 for 1.
        let speeds = [1.0, 0.5];
        let mut program = Simplex::new(1e-12, 1e-12, 1000);
        program.add_row(|_| 1.0, 3.0);
        program.add_variable(4.0, [(0, 1.0)].into_iter());
        program.add_row(|variable| -speeds[variable], -2.0);
        program.optimise().unwrap();
        assert_eq!(program.solution().collect::<Vec<_>>(), [(0, 2.0)]);

        program.add_variable(1.0, [(0, 1.0), (1, -speeds[1])].into_iter());
        program.optimise().unwrap();
        let mut solution: Vec<_> = program.solution().collect();
        solution.sort_by_key(|&(variable, _)| variable);
        assert_eq!(solution, [(0, 1.0), (1, 2.0)]);
        assert_eq!([program.dual(0), program.dual(1)], [2.0, 6.0]);
    }
}
