//! The partitioning problem in Clarabel's form: minimise `qᵀx` subject to `b − Ax` in a cone.
//!
//! Clarabel fails on badly scaled data, so each variable is a fraction (of an interval, or of a
//! job's lifespan), each job's rows are divided by its lifespan's length, and the largest cost is 1.

use clarabel::solver::{DefaultSettings, SolverStatus};

use super::grid::Grid;
use super::program::{Label, Meaning, Program, Row};
use super::stats::Size;
use super::{Demand, EnergyModel, Problem, Status, WEIGHTS};
use crate::model::Curve;

/// Clarabel stops within about 1e-8. A relative difference below this is taken to be its error.
pub const NOISE: f64 = 1e-6;

/// With up to this many variables Clarabel answers within one frame of the stepper, so it is the
/// default solver.
pub const INSTANT_VARIABLES: usize = 1200;

impl Size {
    /// `outliving` is the number of jobs that keep running time beyond the problem's end.
    pub fn of(
        energy_model: &EnergyModel,
        jobs: usize,
        pairs: usize,
        intervals: usize,
        outliving: usize,
    ) -> Self {
        let levels = energy_model.levels().len();
        let bands = jobs * energy_model.bands();
        let (variables, zero, inequalities, power) = match Form::of(energy_model) {
            Form::Paper => ((pairs + outliving) * levels, jobs, pairs + outliving, 0),
            Form::Banded => (pairs + bands * levels, bands, pairs + jobs, 0),
            Form::Curved(_) => (pairs + 2 * bands, 0, pairs + jobs + 2 * bands, bands),
        };
        Self {
            variables,
            zero,
            nonnegative: inequalities + intervals + variables,
            power,
        }
    }

    pub fn rows(&self) -> usize {
        self.zero + self.nonnegative + 3 * self.power
    }
}

enum Form {
    /// `w[i,q,μ]`, as in the paper.
    Paper,
    /// `w[i,μ]`, and the time of each band of work at each level.
    Banded,
    /// `w[i,μ]`, and the time and energy of each band of work, joined by a power cone.
    Curved(Curve),
}

impl Form {
    fn of(energy_model: &EnergyModel) -> Self {
        match energy_model.curve() {
            Some(curve) => Self::Curved(*curve),
            None if energy_model.bands() > 1 => Self::Banded,
            None => Self::Paper,
        }
    }
}

/// Clarabel's point, before repair.
pub struct Point {
    /// For each pair of the grid: `Σ_q w[i,q,μ]`, and the mean speed (0 if the form has none).
    pub shares: Vec<(f64, f64)>,
    /// Each demand's running time within the problem.
    pub totals: Vec<f64>,
    /// The objective at this point, and the energy that Clarabel was given as 1.
    pub objective: f64,
    pub unit: f64,
}

pub struct Answer {
    /// Present if Clarabel solved the problem, or almost did. Otherwise the flow planner works
    /// alone, and has the last word on feasibility.
    pub point: Option<Point>,
    pub status: Status,
    pub iterations: u32,
}

#[derive(Default)]
struct Formulation {
    program: Program,
    /// For each pair of the grid, the first of its variables.
    pair_variables: Vec<usize>,
}

/// The program that [`solve`] gives Clarabel.
pub fn program(model: &EnergyModel, problem: &Problem) -> Program {
    Formulation::new(model, problem, &problem.grid(), &Form::of(model)).program
}

pub fn solve(model: &EnergyModel, problem: &Problem, grid: &Grid) -> Answer {
    let form = Form::of(model);
    let formulation = Formulation::new(model, problem, grid, &form);
    let Some(solution) = formulation.program.solve(DefaultSettings::default()) else {
        return Answer {
            point: None,
            status: Status::SolvedByFlow,
            iterations: 0,
        };
    };

    let is_finite = solution.x.iter().all(|value| value.is_finite());
    let status = match solution.status {
        SolverStatus::Solved if is_finite => Status::Solved,
        SolverStatus::AlmostSolved if is_finite => Status::Repaired,
        _ => Status::SolvedByFlow,
    };
    let point = (status != Status::SolvedByFlow)
        .then(|| formulation.point(model, problem, grid, &form, &solution.x));
    Answer {
        point,
        status,
        iterations: solution.iterations,
    }
}

impl Formulation {
    fn new(model: &EnergyModel, problem: &Problem, grid: &Grid, form: &Form) -> Self {
        // The capacity rows come first among the inequalities, so an interval is its own index
        // there.
        let capacity = (0..grid.intervals()).map(|interval| {
            Row(
                Vec::new(),
                problem.supply.cores_at(grid.start(interval)) as f64,
                Label {
                    interval: Some(interval),
                    ..Label::new(Meaning::Cores)
                },
            )
        });
        let mut formulation = Self::default();
        formulation.program.at_most.extend(capacity);
        if let Form::Curved(curve) = form {
            formulation.program.cone_exponent = 1.0 / curve.exponent;
        }
        for (index, demand) in problem.demands.iter().enumerate() {
            let lifespan = (demand.until - demand.from + demand.beyond.time) as f64;
            let lengths = grid
                .lifespan(index)
                .map(|interval| (interval, grid.length(interval) as f64));
            match form {
                Form::Paper => formulation.add_levelled_shares(model, demand, lifespan, lengths),
                Form::Banded | Form::Curved(_) => {
                    formulation.add_banded_job(model, demand, lifespan, lengths)
                }
            }
        }
        let program = &mut formulation.program;
        program.unit = program
            .costs
            .iter()
            .fold(f64::MIN_POSITIVE, |most, cost| most.max(cost.abs()));
        program.intervals = (0..grid.intervals())
            .map(|interval| grid.start(interval)..grid.start(interval + 1))
            .collect();
        formulation
    }

    /// Adds variables that together are one share: at most 1, and a load on their interval.
    fn add_share(&mut self, share: Label, variables: Vec<usize>) {
        let terms: Vec<(usize, f64)> = variables.iter().map(|&variable| (variable, 1.0)).collect();
        if let Some(interval) = share.interval {
            self.pair_variables.push(variables[0]);
            self.program.at_most[interval].0.extend(&terms);
        }
        self.program
            .at_most
            .push(Row(terms, 1.0, share.of(Meaning::OneCore, 1.0)));
    }

    fn add_levelled_shares(
        &mut self,
        energy_model: &EnergyModel,
        demand: &Demand,
        lifespan: f64,
        lengths: impl Iterator<Item = (usize, f64)>,
    ) {
        // Time beyond the problem's end is one more interval, which no other job can use.
        let beyond = (demand.beyond.time > 0).then_some((None, demand.beyond.time as f64));
        let job = Label {
            job: Some(demand.job),
            ..Label::new(Meaning::Share)
        };
        let mut work = Vec::new();
        for (interval, length) in lengths
            .map(|(interval, length)| (Some(interval), length))
            .chain(beyond)
        {
            let share = Label { interval, ..job };
            let mut variables = Vec::new();
            for level in energy_model.levels() {
                let variable = self.program.variable(
                    length * (level.power - energy_model.processor().idle_power()),
                    Label {
                        speed: Some(level.speed),
                        ..share
                    },
                );
                work.push((variable, length * level.speed / lifespan));
                variables.push(variable);
            }
            self.add_share(share, variables);
        }
        self.program.equal.push(Row(
            work,
            demand.work[0] / lifespan,
            job.of(Meaning::Work, lifespan),
        ));
    }

    fn add_banded_job(
        &mut self,
        energy_model: &EnergyModel,
        demand: &Demand,
        lifespan: f64,
        lengths: impl Iterator<Item = (usize, f64)>,
    ) {
        // The bands' times, less the shares, are at most the time beyond the problem's end.
        let job = Label {
            job: Some(demand.job),
            ..Label::new(Meaning::Share)
        };
        let mut time = Vec::new();
        for (interval, length) in lengths {
            let label = Label {
                interval: Some(interval),
                ..job
            };
            let share = self.program.variable(0.0, label);
            self.add_share(label, vec![share]);
            time.push((share, -length / lifespan));
        }
        let idle_power = energy_model.processor().idle_power();
        for (band, (&work, weight)) in demand
            .work
            .iter()
            .zip(WEIGHTS)
            .enumerate()
            .filter(|(_, (work, _))| **work > 0.0)
        {
            let label = |meaning: Meaning, speed: Option<f64>| Label {
                band: Some(band),
                speed,
                ..job.of(meaning, lifespan)
            };
            let work = work / lifespan;
            let scale = weight * lifespan;
            if let Some(curve) = energy_model.curve() {
                time.push((self.add_curve(curve, idle_power, work, scale, label), 1.0));
            } else {
                let mut done = Vec::new();
                for level in energy_model.levels() {
                    let duration = self.program.variable(
                        scale * (level.power - idle_power),
                        label(Meaning::Time, Some(level.speed)),
                    );
                    done.push((duration, level.speed));
                    time.push((duration, 1.0));
                }
                self.program
                    .equal
                    .push(Row(done, work, label(Meaning::Work, None)));
            }
        }
        self.program.at_most.push(Row(
            time,
            demand.beyond.time as f64 / lifespan,
            job.of(Meaning::TotalTime, lifespan),
        ));
    }

    /// Adds the variables and rows for a band's `work` on a curve, whose costs are multiplied by `scale`.
    /// Returns the variable for the band's running time.
    fn add_curve(
        &mut self,
        curve: &Curve,
        idle_power: f64,
        work: f64,
        scale: f64,
        label: impl Fn(Meaning, Option<f64>) -> Label,
    ) -> usize {
        // energy^(1/α)·time^(1 − 1/α) ≥ work, and min_speed·time ≤ work ≤ time.
        let duration = self.program.variable(
            scale * (curve.static_power - idle_power),
            label(Meaning::Time, None),
        );
        let energy = self
            .program
            .variable(scale * curve.coefficient, label(Meaning::Energy, None));
        let cone = [
            Row(vec![(energy, -1.0)], 0.0, label(Meaning::Curve, None)),
            Row(vec![(duration, -1.0)], 0.0, label(Meaning::Curve, None)),
            Row(Vec::new(), work, label(Meaning::Curve, None)),
        ];
        self.program.cones.extend(cone);
        self.program.at_most.push(Row(
            vec![(duration, -1.0)],
            -work,
            label(Meaning::Speed, Some(1.0)),
        ));
        self.program.at_most.push(Row(
            vec![(duration, curve.min_speed)],
            work,
            label(Meaning::Speed, Some(curve.min_speed)),
        ));
        duration
    }

    fn point(
        &self,
        model: &EnergyModel,
        problem: &Problem,
        grid: &Grid,
        form: &Form,
        x: &[f64],
    ) -> Point {
        let share = |&first: &usize| {
            if !matches!(form, Form::Paper) {
                return (x[first].clamp(0.0, 1.0), 0.0);
            }
            let by_level = model.levels().iter().zip(&x[first..]);
            let (time, work) = by_level.fold((0.0, 0.0), |(time, work), (level, w)| {
                (time + w, work + w * level.speed)
            });
            (
                f64::clamp(time, 0.0, 1.0),
                if time > NOISE { work / time } else { 0.0 },
            )
        };
        let shares: Vec<(f64, f64)> = self.pair_variables.iter().map(share).collect();
        let total = |demand: usize| {
            let times = grid
                .lifespan(demand)
                .map(|at| shares[grid.pair(demand, at)].0 * grid.length(at) as f64);
            times.sum()
        };
        Point {
            totals: (0..problem.demands.len()).map(total).collect(),
            shares,
            objective: self
                .program
                .costs
                .iter()
                .zip(x)
                .map(|(cost, x)| cost * x)
                .sum(),
            unit: self.program.unit,
        }
    }
}
