//! The simplex method on a dense tableau, for a small program that grows as it is solved:
//! minimise `cᵀx` subject to `Ax ≤ b` and `x ≥ 0`, where no cost is negative.
//!
//! A new row leaves the basis optimal but not feasible, which the dual method mends. A new column
//! leaves it feasible but not optimal, which the primal method mends. So it never starts again.
//!
//! The tableau is the condensed one. It has a row for each basic unknown, and a column for each of
//! the others, and a pivot swaps the two.

use multiversion::multiversion;

use super::scan::{least_ratio, most_negative};

/// A pivot rounds the number of rows up to a multiple of this, which suits vector instructions.
const ROW_STEP: usize = 4;
/// A pivot has code of its own for each length of column from 8 up to this.
const SHORT_COLUMN: usize = 28;
/// An entry below this is rounding, and never a pivot. The matrix holds speeds, which are near 1.
const LEAST_PIVOT: f64 = 1e-9;
/// The dual method takes a pivot below this only if there is no other. Such a pivot magnifies rounding, which
/// spoils the duals. A column that is passed over may then save a little, and the primal method sees to that.
const STURDY_PIVOT: f64 = 1e-6;
/// A column must save this part of its own cost to be worth a pivot.
const LEAST_SAVING: f64 = 1e-11;

/// A variable, or the slack of a row.
#[derive(Clone, Copy)]
enum Unknown {
    Variable(usize),
    Slack(usize),
}

/// Where an unknown is in the tableau.
#[derive(Clone, Copy)]
enum Place {
    Row(usize),
    Column(usize),
}

/// The search ran out of steps, or rounding defeated it.
#[derive(Debug)]
pub struct Stalled;

#[derive(Default)]
pub struct Simplex {
    /// One column after another, each with room for `stride` rows. The unused entries are 0.
    entries: Vec<f64>,
    stride: usize,
    /// For each row: the unknown that is basic in it, and that one's value.
    basic: Vec<Unknown>,
    values: Vec<f64>,
    /// For each column: its unknown, which is 0, and that one's reduced cost.
    nonbasic: Vec<Unknown>,
    reduced_costs: Vec<f64>,
    /// For each column, how far below 0 its reduced cost must be to count.
    noises: Vec<f64>,
    /// The same for each variable, whether or not it has a column now.
    variable_noises: Vec<f64>,
    /// The place of each constraint's slack.
    slacks: Vec<Place>,
    /// Memory for one column or row.
    line: Vec<f64>,
    /// How many more tableau entries the pivots may update before the search gives up.
    pub steps_left: usize,
    value_noise: f64,
    cost_noise: f64,
}

impl Simplex {
    /// Empties the program, and keeps its memory. It then has room for about this many `rows`. A value or a cost
    /// that is below its noise counts as 0.
    pub fn reset(&mut self, rows: usize, value_noise: f64, cost_noise: f64, steps_left: usize) {
        self.entries.clear();
        self.basic.clear();
        self.values.clear();
        self.nonbasic.clear();
        self.reduced_costs.clear();
        self.noises.clear();
        self.variable_noises.clear();
        self.slacks.clear();
        self.stride = rows.max(1).next_multiple_of(ROW_STEP);
        (self.value_noise, self.cost_noise) = (value_noise, cost_noise);
        self.steps_left = steps_left;
    }

    /// Adds `Σ coefficient(variable)·x ≤ bound`. The basis must be optimal.
    pub fn add_row(&mut self, coefficient: impl Fn(usize) -> f64, bound: f64) {
        let row = self.values.len();
        if row == self.stride {
            self.widen();
        }
        let own = |unknown: &Unknown| match *unknown {
            Unknown::Variable(variable) => coefficient(variable),
            Unknown::Slack(_) => 0.0,
        };
        self.line.clear();
        self.line.extend(self.basic.iter().map(own));
        for (entries, unknown) in self
            .entries
            .chunks_exact_mut(self.stride)
            .zip(&self.nonbasic)
        {
            entries[row] = own(unknown) - dot(&self.line, entries);
        }
        self.values.push(bound - dot(&self.line, &self.values));
        self.slacks.push(Place::Row(row));
        self.basic.push(Unknown::Slack(row));
    }

    /// Makes room for twice as many rows.
    fn widen(&mut self) {
        let stride = 2 * self.stride;
        let mut entries = vec![0.0; stride * self.nonbasic.len()];
        for (new, old) in (entries.chunks_exact_mut(stride)).zip(self.entries.chunks(self.stride)) {
            new[..old.len()].copy_from_slice(old);
        }
        (self.entries, self.stride) = (entries, stride);
    }

    /// What one more unit of the row's bound would save.
    pub fn dual(&self, row: usize) -> f64 {
        match self.slacks[row] {
            Place::Row(_) => 0.0,
            Place::Column(column) => self.reduced_costs[column].max(0.0),
        }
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
        // Each pivot swaps one unknown for another, so there are as many columns as variables.
        let variable = self.nonbasic.len();
        self.entries.resize((variable + 1) * self.stride, 0.0);
        let (others, entries) = self.entries.split_at_mut(variable * self.stride);
        let entries = &mut entries[..self.values.len().next_multiple_of(ROW_STEP)];
        let mut reduced_cost = cost;
        for (row, coefficient) in terms.filter(|&(_, coefficient)| coefficient != 0.0) {
            match self.slacks[row] {
                Place::Row(row) => entries[row] += coefficient,
                Place::Column(column) => {
                    reduced_cost += coefficient * self.reduced_costs[column];
                    add_multiple(entries, coefficient, &others[column * self.stride..]);
                }
            }
        }
        self.reduced_costs.push(reduced_cost);
        self.nonbasic.push(Unknown::Variable(variable));
        self.noises.push(self.noise_of(cost));
        self.variable_noises.push(self.noise_of(cost));
    }

    /// The variables that are not 0, each with its value.
    pub fn solution(&self) -> impl Iterator<Item = (usize, f64)> {
        let basic = self.basic.iter().zip(&self.values);
        basic.filter_map(|(unknown, &value)| match *unknown {
            Unknown::Variable(variable) if value > self.value_noise => Some((variable, value)),
            _ => None,
        })
    }

    /// The program must be feasible but for rounding.
    pub fn optimise(&mut self) -> Result<(), Stalled> {
        pivot_to_optimum(self)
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
    #[inline(always)]
    fn dual_step(&mut self) -> Option<(usize, usize)> {
        loop {
            let row = most_negative(&self.values, &self.values, |value, _| {
                value + self.value_noise
            })?;
            self.line.clear();
            self.line.extend(
                self.entries
                    .chunks_exact(self.stride)
                    .map(|entries| -entries[row]),
            );
            for least_rate in [STURDY_PIVOT, LEAST_PIVOT] {
                let (costs, rates) = (&self.reduced_costs, &self.line);
                if let Some(column) = least_ratio(costs, rates, self.cost_noise, least_rate) {
                    return Some((row, column));
                }
            }
            self.values[row] = 0.0;
        }
    }

    /// The column that saves the most, and the row that limits it.
    #[inline(always)]
    fn primal_step(&mut self) -> Option<(usize, usize)> {
        let column = most_negative(&self.reduced_costs, &self.noises, |cost, noise| {
            cost + noise
        })?;
        let rates = &self.entries[column * self.stride..];
        let row = least_ratio(&self.values, rates, self.value_noise / 2.0, LEAST_PIVOT)?;
        // A value just below 0 is rounding. A small pivot would magnify it into a violated row, the dual
        // method would undo the step, and the two would take turns for ever.
        self.values[row] = self.values[row].max(0.0);
        Some((row, column))
    }

    #[inline(always)]
    fn pivot(&mut self, row: usize, column: usize) {
        // The leaving unknown's column is 1 in its own row. It takes the place of the entering one.
        let height = self.values.len().next_multiple_of(ROW_STEP);
        let entries = &mut self.entries[column * self.stride..][..height];
        let mut entering = std::mem::take(&mut self.line);
        entering.clear();
        entering.extend_from_slice(entries);
        entries.fill(0.0);
        entries[row] = 1.0;
        let cost = std::mem::take(&mut self.reduced_costs[column]);
        // Most programs have few rows. As an array, the entering column stays in the processor's registers.
        match height {
            8 => self.eliminate(array::<8>(&entering), row, cost),
            12 => self.eliminate(array::<12>(&entering), row, cost),
            16 => self.eliminate(array::<16>(&entering), row, cost),
            20 => self.eliminate(array::<20>(&entering), row, cost),
            24 => self.eliminate(array::<24>(&entering), row, cost),
            SHORT_COLUMN => self.eliminate(array::<SHORT_COLUMN>(&entering), row, cost),
            _ => self.eliminate(&entering, row, cost),
        }
        self.line = entering;
        std::mem::swap(&mut self.basic[row], &mut self.nonbasic[column]);
        self.noises[column] = match self.nonbasic[column] {
            Unknown::Variable(variable) => self.variable_noises[variable],
            Unknown::Slack(_) => self.cost_noise,
        };
        for (unknown, place) in [
            (self.basic[row], Place::Row(row)),
            (self.nonbasic[column], Place::Column(column)),
        ] {
            if let Unknown::Slack(constraint) = unknown {
                self.slacks[constraint] = place;
            }
        }
    }

    /// Takes multiples of the `entering` column, whose reduced cost is `cost`, from the values and from every
    /// column, so that it takes over their entries in `row`.
    #[inline(always)]
    fn eliminate(&mut self, entering: impl AsRef<[f64]>, row: usize, cost: f64) {
        let entering = entering.as_ref();
        let scale = entering[row].recip();
        let eliminate = |entries: &mut [f64]| {
            let factor = entries[row] * scale;
            add_multiple(entries, -factor, entering);
            entries[row] = factor;
            factor
        };
        eliminate(&mut self.values);
        let columns = self.entries.chunks_exact_mut(self.stride);
        for (entries, reduced_cost) in columns.zip(&mut self.reduced_costs) {
            let entries = &mut entries[..entering.len()];
            // A short column takes less time to update than a mispredicted branch does.
            if entering.len() <= SHORT_COLUMN || entries[row] != 0.0 {
                *reduced_cost -= cost * eliminate(entries);
            }
        }
    }
}

/// The loop of [`Simplex::optimise`]. It is compiled a second time for processors with AVX2, whose vectors are twice
/// as wide, and so everything that it calls is inlined. Both versions do the same arithmetic in the same order, so a
/// plan does not depend on the processor.
#[multiversion(targets("x86_64+avx2"))]
fn pivot_to_optimum(program: &mut Simplex) -> Result<(), Stalled> {
    loop {
        // With `or_else`, the compiler might leave the closure out of the version for AVX2.
        let step = match program.dual_step() {
            None => program.primal_step(),
            step => step,
        };
        let Some((row, column)) = step else {
            return Ok(());
        };
        program.spend(program.values.len() * program.nonbasic.len())?;
        program.pivot(row, column);
    }
}

fn array<const LENGTH: usize>(figures: &[f64]) -> [f64; LENGTH] {
    let figures = &figures[..LENGTH];
    std::array::from_fn(|place| figures[place])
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
        let mut program = Simplex::default();
        program.reset(1, 1e-12, 1e-12, 1000);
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

    #[test]
    fn a_small_pivot_does_not_magnify_rounding() {
        // There are 5,000 units of work. The cheaper variable is held to 0 by a row that rounding has left at -0.4.
        let mut program = Simplex::default();
        program.reset(2, 0.5, 1e-12, 1000);
        program.add_variable(2.0, [].into_iter());
        program.add_row(|_| -1.0, -5000.0);
        program.optimise().unwrap();
        program.add_row(|_| 0.0, -0.4);
        program.add_variable(1.0, [(0, -1.0), (1, 0.001)].into_iter());
        program.optimise().unwrap();
        assert_eq!(program.solution().collect::<Vec<_>>(), [(0, 5000.0)]);
    }
}
