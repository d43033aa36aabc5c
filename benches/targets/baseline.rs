//! The baseline: stock Clarabel on the paper's LP, built here from a report's jobs and levels.

use std::time::Instant;

use clarabel::algebra::CscMatrix;
use clarabel::solver::{DefaultSettings, DefaultSolver, IPSolver, SolverStatus, SupportedConeT};
use serde_json::Value;

/// Returns the seconds that the solve alone took, and the optimal energy.
pub fn solve(report: &Value) -> (f64, f64) {
    let number = |value: &Value, key: &str| value[key].as_f64().unwrap();
    let jobs = report["jobs"].as_array().unwrap();
    let levels = report["processor"]["levels"].as_array().unwrap();
    let mut instants: Vec<f64> = jobs
        .iter()
        .flat_map(|job| [number(job, "arrival"), number(job, "due")])
        .collect();
    instants.sort_by(f64::total_cmp);
    instants.dedup();
    let place = |instant: f64| instants.partition_point(|&other| other < instant);

    // The rows: one for each job, then each interval, then each share and each of its variables.
    let mut bounds: Vec<f64> = jobs.iter().map(|job| number(job, "wcet")).collect();
    bounds.resize(jobs.len() + instants.len() - 1, number(report, "cores"));
    let mut costs = Vec::new();
    let mut rows = Vec::new();
    let mut columns = Vec::new();
    let mut values = Vec::new();
    for (index, job) in jobs.iter().enumerate() {
        for interval in place(number(job, "arrival"))..place(number(job, "due")) {
            let length = instants[interval + 1] - instants[interval];
            let share = bounds.len();
            bounds.push(1.0);
            for level in levels {
                rows.extend([index, jobs.len() + interval, share, bounds.len()]);
                columns.extend([costs.len(); 4]);
                values.extend([length * number(level, "speed"), 1.0, 1.0, -1.0]);
                bounds.push(0.0);
                costs.push(
                    length
                        * (number(level, "power_mw")
                            - number(&report["processor"], "idle_power_mw")),
                );
            }
        }
    }
    let matrix = CscMatrix::new_from_triplets(bounds.len(), costs.len(), rows, columns, values);
    let cones = [
        SupportedConeT::ZeroConeT(jobs.len()),
        SupportedConeT::NonnegativeConeT(bounds.len() - jobs.len()),
    ];
    let settings = DefaultSettings {
        verbose: false,
        ..DefaultSettings::default()
    };
    let mut solver = DefaultSolver::new(
        &CscMatrix::zeros((costs.len(), costs.len())),
        &costs,
        &matrix,
        &bounds,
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
