//! Chooses a variant's jobs, speeds and solver, and makes the plan that a run starts with.

use std::sync::Arc;

use super::belief::Beliefs;
use super::plan::StandingPlan;
use super::setup::{Hardware, Setup, Strategy};
use super::sleep_plan;
use super::variant::Variant;
use crate::model::limits;
use crate::partition::{EnergyModel, Size, Solver, SolverStats};
use crate::policy::capacity::lowest_speed;
use crate::policy::settings::{LookAhead, LpSettings, SolverChoice};
use crate::simulator::{Infeasibility, RunError, View, true_jobs};

pub fn first_plan(
    view: &View,
    variant: Variant,
    settings: LpSettings,
) -> Result<(StandingPlan, SolverStats), RunError> {
    let platform = view.platform();
    let jobs = if variant == Variant::Ideal {
        true_jobs(view)
    } else {
        Arc::clone(view.jobs())
    };
    let held_at = match variant {
        Variant::FullSpeed => Some(1.0),
        Variant::Static => Some(lowest_speed(&jobs, platform).unwrap_or(1.0)),
        _ => None,
    };
    let hardware = Hardware::new(platform, Strategy::Crawl, held_at, variant.hedges());
    let learns = variant.hedges() && (0..view.jobs().len()).any(|job| view.repeats(job));
    let (solver, usual) = match &hardware {
        Hardware::Identical(model) => (
            choose_solver(view, model, settings.solver)?,
            if learns {
                LookAhead::HEDGED
            } else {
                LookAhead::USUAL
            },
        ),
        Hardware::Board(_) if settings.solver == SolverChoice::Flow => {
            return Err(RunError::NeedsClarabel);
        }
        Hardware::Board(_) => (Solver::Clarabel, LookAhead::BOARD),
    };
    let setup = Setup {
        jobs,
        platform: platform.clone(),
        cores: platform.cores(),
        solver,
        hardware,
        in_use: platform.counts(),
        sleep_table: view.sleep_table().clone(),
        strategy: Strategy::Crawl,
        held_at,
        variant,
        settings,
        look_ahead: settings.window.unwrap_or(usual).0.get(),
        beliefs: variant
            .hedges()
            .then(|| Beliefs::new(view.expected_gammas().collect())),
    };
    check_size(&setup)?;
    let plan = if setup.can_sleep() {
        sleep_plan::by_trial(&setup)
    } else {
        StandingPlan::first(setup)
    };
    plan.map_err(|cut| {
        RunError::Infeasible(Infeasibility {
            is_of_true_work: variant == Variant::Ideal,
            ..view.infeasibility(cut)
        })
    })
}

pub(super) fn check_size(setup: &Setup) -> Result<(), RunError> {
    let Hardware::Board(board) = &setup.hardware else {
        return Ok(());
    };
    match board.problem(&setup.board_demands(), &[]).shares() {
        ..=limits::BOARD_SHARES => Ok(()),
        shares => Err(RunError::BoardTooLarge { shares }),
    }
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
