//! Chooses a variant's jobs, speeds and solver, and makes the plan that a run starts with.

use std::sync::Arc;

use super::belief::Beliefs;
use super::plan::StandingPlan;
use super::setup::Setup;
use super::variant::Variant;
use crate::model::{ROUNDING, Speeds, limits};
use crate::partition::{EnergyModel, Size, Solver, SolverStats};
use crate::policy::settings::{LookAhead, LpSettings, SolverChoice};
use crate::simulator::{Infeasibility, RunError, View, true_jobs};

pub fn first_plan(
    view: &View,
    variant: Variant,
    settings: LpSettings,
) -> Result<(StandingPlan, SolverStats), RunError> {
    let processor = view.platform().processor(0);
    let energy_model = match variant {
        Variant::FullSpeed => EnergyModel::fixed(processor, 1.0),
        Variant::Static => EnergyModel::fixed(processor, lowest_feasible_speed(view, settings)),
        _ => EnergyModel::new(processor, variant.hedges()),
    };
    let learns = variant.hedges() && (0..view.jobs().len()).any(|job| view.repeats(job));
    let usual = if learns {
        LookAhead::HEDGED
    } else {
        LookAhead::USUAL
    };
    let setup = Setup {
        jobs: if variant == Variant::Ideal {
            true_jobs(view)
        } else {
            Arc::clone(view.jobs())
        },
        cores: view.platform().cores(),
        solver: choose_solver(view, &energy_model, settings.solver)?,
        energy_model,
        variant,
        settings,
        look_ahead: settings.window.unwrap_or(usual).0.get(),
        beliefs: variant
            .hedges()
            .then(|| Beliefs::new(view.expected_gammas().collect())),
    };
    StandingPlan::first(setup).map_err(|cut| {
        RunError::Infeasible(Infeasibility {
            is_of_true_work: variant == Variant::Ideal,
            ..view.infeasibility(cut)
        })
    })
}

fn choose_solver(
    view: &View,
    energy_model: &EnergyModel,
    choice: SolverChoice,
) -> Result<Solver, RunError> {
    /// Up to this many variables, Clarabel answers within a frame.
    const INSTANT: usize = 1200;
    let variables = Size::of(energy_model, view.jobs().len(), view.pairs(), 0, 0).variables;
    match choice {
        SolverChoice::Auto if variables <= INSTANT => Ok(Solver::Clarabel),
        SolverChoice::Auto | SolverChoice::Flow => Ok(Solver::Flow),
        SolverChoice::Clarabel if variables <= limits::CLARABEL_VARIABLES => Ok(Solver::Clarabel),
        SolverChoice::Clarabel => Err(RunError::TooLarge { variables }),
    }
}

/// The slowest single speed at which the announced jobs' worst case fits, or else full speed.
/// Each failure's minimum cut says how much faster the next try must be.
fn lowest_feasible_speed(view: &View, settings: LpSettings) -> f64 {
    let processor = view.platform().processor(0);
    let at_least = |speed: f64| match processor.speeds() {
        Speeds::Curve(curve) => speed.clamp(curve.min_speed, 1.0),
        Speeds::Levels(levels) => {
            let speeds = levels.iter().map(|level| level.speed);
            speeds
                .filter(|&level| level >= speed * (1.0 - ROUNDING))
                .fold(1.0, f64::min)
        }
    };
    let announced = view.jobs().iter().filter(|job| job.announced);
    let densities = announced.map(|job| job.wcet / (job.due - job.arrival) as f64);
    let mut speed = at_least(densities.fold(1.0 / limits::TIME_RANGE, f64::max));
    while speed < 1.0 {
        let setup = Setup {
            jobs: Arc::clone(view.jobs()),
            cores: view.platform().cores(),
            energy_model: EnergyModel::fixed(processor, speed),
            solver: Solver::Flow,
            variant: Variant::Static,
            settings,
            look_ahead: 1,
            beliefs: None,
        };
        match StandingPlan::first(setup) {
            Ok(_) => break,
            Err(why) => {
                speed = at_least(speed * (why.needed / why.available).max(1.0 + 2.0 * ROUNDING))
            }
        }
    }
    speed
}
