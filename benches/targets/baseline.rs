//! The baseline: stock Clarabel on a whole program, built here from a report's jobs and levels.

use std::time::Instant;

use clarabel::algebra::CscMatrix;
use clarabel::solver::{DefaultSettings, DefaultSolver, IPSolver, SolverStatus, SupportedConeT};
use serde_json::Value;

fn number(value: &Value, key: &str) -> f64 {
    value[key].as_f64().unwrap()
}

fn list<'a>(value: &'a Value, key: &str) -> &'a [Value] {
    value[key].as_array().unwrap()
}

/// Its first rows are equalities, one for each job.
#[derive(Default)]
struct Program {
    jobs: usize,
    costs: Vec<f64>,
    bounds: Vec<f64>,
    rows: Vec<usize>,
    columns: Vec<usize>,
    values: Vec<f64>,
}

impl Program {
    fn new(jobs: &[Value]) -> Self {
        Self {
            jobs: jobs.len(),
            bounds: jobs.iter().map(|job| number(job, "wcet")).collect(),
            ..Self::default()
        }
    }

    fn row(&mut self, bound: f64) -> usize {
        self.bounds.push(bound);
        self.bounds.len() - 1
    }

    /// A variable that is at least 0, with its coefficient in each of these rows.
    fn variable(&mut self, cost: f64, terms: impl IntoIterator<Item = (usize, f64)>) {
        let own = self.row(0.0);
        for (row, value) in terms.into_iter().chain([(own, -1.0)]) {
            self.rows.push(row);
            self.columns.push(self.costs.len());
            self.values.push(value);
        }
        self.costs.push(cost);
    }

    /// Returns the seconds that the solve alone took, and the optimal energy.
    fn solve(self) -> (f64, f64) {
        let variables = self.costs.len();
        let matrix = CscMatrix::new_from_triplets(
            self.bounds.len(),
            variables,
            self.rows,
            self.columns,
            self.values,
        );
        let cones = [
            SupportedConeT::ZeroConeT(self.jobs),
            SupportedConeT::NonnegativeConeT(self.bounds.len() - self.jobs),
        ];
        let settings = DefaultSettings {
            verbose: false,
            ..DefaultSettings::default()
        };
        let mut solver = DefaultSolver::new(
            &CscMatrix::zeros((variables, variables)),
            &self.costs,
            &matrix,
            &self.bounds,
            &cones,
            settings,
        )
        .unwrap();
        let started = Instant::now();
        solver.solve();
        let seconds = started.elapsed().as_secs_f64();
        assert!(
            matches!(
                solver.solution.status,
                SolverStatus::Solved | SolverStatus::AlmostSolved
            ),
            "{}",
            solver.solution.status
        );
        (seconds, solver.solution.obj_val)
    }
}

/// Each interval's length, with the jobs whose windows hold it.
fn intervals(jobs: &[Value]) -> Vec<(f64, Vec<usize>)> {
    let mut instants: Vec<f64> = jobs
        .iter()
        .flat_map(|job| [number(job, "arrival"), number(job, "due")])
        .collect();
    instants.sort_by(f64::total_cmp);
    instants.dedup();
    let place = |instant: f64| instants.partition_point(|&other| other < instant);
    let mut intervals: Vec<(f64, Vec<usize>)> = instants
        .windows(2)
        .map(|pair| (pair[1] - pair[0], Vec::new()))
        .collect();
    for (index, job) in jobs.iter().enumerate() {
        intervals[place(number(job, "arrival"))..place(number(job, "due"))]
            .iter_mut()
            .for_each(|(_, present)| present.push(index));
    }
    intervals
}

/// The paper's LP.
pub fn solve(report: &Value) -> (f64, f64) {
    let processor = &report["processor"];
    let mut program = Program::new(list(report, "jobs"));
    for (length, present) in intervals(list(report, "jobs")) {
        let load = program.row(number(report, "cores"));
        for job in present {
            let share = program.row(1.0);
            for level in list(processor, "levels") {
                let cost =
                    length * (number(level, "power_mw") - number(processor, "idle_power_mw"));
                program.variable(
                    cost,
                    [
                        (job, length * number(level, "speed")),
                        (load, 1.0),
                        (share, 1.0),
                    ],
                );
            }
        }
    }
    program.solve()
}

/// The program of a board of two clusters with shared clocks, with every mode.
pub fn solve_board(report: &Value) -> (f64, f64) {
    let [little, big] = list(&report["processor"], "clusters") else {
        panic!("two clusters are needed")
    };
    let modes = || {
        list(little, "levels").iter().flat_map(|slow| {
            list(big, "levels")
                .iter()
                .map(move |fast| [(little, slow), (big, fast)])
        })
    };
    let mut program = Program::new(list(report, "jobs"));
    for (length, present) in intervals(list(report, "jobs")) {
        let time = program.row(1.0);
        for mode in modes() {
            let shares: Vec<usize> = present.iter().map(|_| program.row(0.0)).collect();
            let mut terms: Vec<(usize, f64)> = shares
                .iter()
                .map(|&share| (share, -1.0))
                .chain([(time, 1.0)])
                .collect();
            for (cluster, level) in mode {
                let load = program.row(0.0);
                terms.push((load, -number(cluster, "cores")));
                let cost = length * (number(level, "power_mw") - number(cluster, "idle_power_mw"));
                for (&job, &share) in present.iter().zip(&shares) {
                    program.variable(
                        cost,
                        [
                            (job, length * number(level, "speed")),
                            (load, 1.0),
                            (share, 1.0),
                        ],
                    );
                }
            }
            program.variable(0.0, terms);
        }
    }
    program.solve()
}
