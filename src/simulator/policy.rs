//! The policies: what each knows, which speeds it may use, and when it solves again.

use std::sync::Arc;

use super::plan::{Plan, Setup};
use super::{Named, Options, RunError, SolverChoice};
use crate::model::{Job, ROUNDING, Speeds, Workload, limits};
use crate::partition::{EnergyModel, Size, Solver, SolverStats};
use crate::text::count;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum PolicyKind {
    #[default]
    Feedback,
    OpenLoop,
    Ideal,
    FullSpeed,
    Static,
    Hedged,
}

impl Named for PolicyKind {
    const ALL: &'static [Self] = &[
        Self::Feedback,
        Self::OpenLoop,
        Self::Ideal,
        Self::FullSpeed,
        Self::Static,
        Self::Hedged,
    ];

    fn name(self) -> &'static str {
        match self {
            Self::Feedback => "feedback",
            Self::OpenLoop => "open-loop",
            Self::Ideal => "ideal",
            Self::FullSpeed => "full-speed",
            Self::Static => "static",
            Self::Hedged => "hedged",
        }
    }
}

impl PolicyKind {
    pub fn summary(self) -> &'static str {
        match self {
            Self::Feedback => "plans for the worst case; re-solves when a job ends early",
            Self::OpenLoop => "plans once for the worst case; freed time stays idle",
            Self::Ideal => "knows every job and its γ in advance: the lower bound",
            Self::FullSpeed => "runs at the top level, then idles",
            Self::Static => "runs at the lowest level that fits the worst case",
            Self::Hedged => "runs likely work slowly and keeps a fast reserve",
        }
    }

    /// Whether it solves again when a job finishes early.
    pub fn reclaims(self) -> bool {
        matches!(self, Self::Feedback | Self::Hedged)
    }

    /// Whether it plans as if finished jobs were still running.
    pub(super) fn ignores_completions(self) -> bool {
        self == Self::OpenLoop
    }

    /// Whether it has a belief about γ.
    pub fn hedges(self) -> bool {
        self == Self::Hedged
    }

    /// The jobs as the policy's planner knows them. Only here does a planner get to see γ.
    fn known_jobs(self, workload: &Workload) -> Arc<[Job]> {
        if self != Self::Ideal {
            return Arc::clone(workload.jobs());
        }
        let jobs = workload.jobs().iter().enumerate();
        jobs.map(|(id, job)| Job {
            wcet: workload.actual(id),
            announced: true,
            ..*job
        })
        .collect()
    }

    fn energy_model(self, workload: &Workload, options: Options) -> EnergyModel {
        match self {
            Self::FullSpeed => EnergyModel::fixed(workload.processor(), 1.0),
            Self::Static => EnergyModel::fixed(
                workload.processor(),
                lowest_feasible_speed(workload, options),
            ),
            _ => EnergyModel::new(workload.processor(), self.hedges()),
        }
    }
}

/// Makes the plan that a run starts with.
pub(super) fn first_plan(
    workload: &Workload,
    options: Options,
) -> Result<(Plan, SolverStats), RunError> {
    let energy_model = options.policy.energy_model(workload, options);
    let solver = choose_solver(workload, &energy_model, options.solver)?;
    let setup = Setup::new(
        workload,
        options.policy.known_jobs(workload),
        energy_model,
        solver,
        options,
    );
    Plan::first(setup).map_err(|why| RunError::Infeasible(why.explain(workload)))
}

fn choose_solver(
    workload: &Workload,
    energy_model: &EnergyModel,
    choice: SolverChoice,
) -> Result<Solver, RunError> {
    /// Up to this many variables, Clarabel answers within a frame.
    const INSTANT: usize = 1200;
    let variables = Size::of(energy_model, workload.jobs().len(), workload.pairs(), 0, 0).variables;
    match choice {
        SolverChoice::Auto if variables <= INSTANT => Ok(Solver::Clarabel),
        SolverChoice::Auto | SolverChoice::Flow => Ok(Solver::Flow),
        SolverChoice::Clarabel if variables <= limits::CLARABEL_VARIABLES => Ok(Solver::Clarabel),
        SolverChoice::Clarabel => Err(RunError::TooLarge(format!(
            "the problem has {} variables, over the limit of {} for Clarabel; use --solver flow",
            count(variables),
            count(limits::CLARABEL_VARIABLES)
        ))),
    }
}

/// The slowest single speed at which the announced jobs' worst case fits, or else full speed.
/// Each failure's minimum cut says how much faster the next try must be.
fn lowest_feasible_speed(workload: &Workload, options: Options) -> f64 {
    let processor = workload.processor();
    let at_least = |speed: f64| match processor.speeds() {
        Speeds::Curve(curve) => speed.clamp(curve.min_speed, 1.0),
        Speeds::Levels(levels) => {
            let speeds = levels.iter().map(|level| level.speed);
            speeds
                .filter(|&level| level >= speed * (1.0 - ROUNDING))
                .fold(1.0, f64::min)
        }
    };
    let announced = workload.jobs().iter().filter(|job| job.announced);
    let densities = announced.map(|job| job.wcet / (job.due - job.arrival) as f64);
    let mut speed = at_least(densities.fold(1.0 / limits::TIME_RANGE, f64::max));
    while speed < 1.0 {
        let energy_model = EnergyModel::fixed(processor, speed);
        match Plan::first(Setup::new(
            workload,
            Arc::clone(workload.jobs()),
            energy_model,
            Solver::Flow,
            options,
        )) {
            Ok(_) => break,
            Err(why) => {
                speed = at_least(speed * (why.needed / why.available).max(1.0 + 2.0 * ROUNDING))
            }
        }
    }
    speed
}
