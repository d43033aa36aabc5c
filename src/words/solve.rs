//! Which solver decided what, in plain words.

use crate::model::{Named, Workload};
use crate::partition::{Solver, SolverStats, Status, TieBreak};
use crate::policy::{Options, PolicyKind};
use crate::text::{count, grouped, percent, plural};

pub fn who_decided(workload: &Workload, stats: &SolverStats, options: Options) -> String {
    let tie_break = options.tie_break_used();
    let base = workload.timebase();
    let energy = |ticks: f64| {
        format!(
            "{} {}",
            grouped(base.unscale(ticks), 5),
            base.unit().energy_symbol()
        )
    };
    let by_flows = format!("Maximum flows chose this {} plan", tie_break.name());
    let optimum = stats
        .optima
        .map(|optima| [optima.clarabel, optima.plan].map(energy));
    let meaning = what_the_objective_counts(workload, options.policy);
    match (stats.status, optimum) {
        (Status::Disagreed, Some([clarabel, plan])) => format!(
            "Clarabel's optimum is {clarabel}, but maximum flows found {plan}. Their plan runs as a fallback, and meets every deadline."
        ),
        (Status::Borrowed, _) => "With these costs of switching, another plan did better than the solver's. The Event pane says which.".to_owned(),
        (Status::NotWorthSwitching, _) => {
            "The new plan would not pay for its switching, so the old one stays.".to_owned()
        }
        (Status::PlanKept, _) => {
            "The solve failed, so the old plan stays as a fallback.".to_owned()
        }
        (Status::TopLevels, _) => {
            "The solve failed, so part of the plan runs at the top levels as a fallback.".to_owned()
        }
        (Status::SolvedByFlow, _) => {
            "Clarabel stalled, as it can at full load, so maximum flows found the optimum alone."
                .to_owned()
        }
        (Status::NearOptimum, _) => {
            let gap = stats
                .gap
                .map(|gap| format!(" It is within {} of the optimum.", percent(gap)));
            format!(
                "{by_flows}, a few intervals at a time.{}",
                gap.unwrap_or_default()
            )
        }
        _ if stats.solver == Solver::Flow => {
            format!("{by_flows}. Clarabel was not asked; --solver clarabel has it check a plan.")
        }
        (_, Some([clarabel, _])) if tie_break == TieBreak::AsSolved => {
            let trimmed = if workload.switching().is_empty() {
                ""
            } else {
                ", trimmed,"
            };
            format!(
                "Clarabel's own shares{trimmed} are the schedule. Its optimum is {clarabel}{meaning}, and maximum flows agree."
            )
        }
        (_, Some([clarabel, _])) => {
            format!("Clarabel's optimum is {clarabel}{meaning}. {by_flows}, which costs the same.")
        }
        (_, None) => format!("{by_flows}, starting from Clarabel's answer."),
    }
}

/// A remark for each way in which the objective is not the worst case that the energy pane shows.
fn what_the_objective_counts(workload: &Workload, policy: PolicyKind) -> String {
    let differences = [
        (policy == PolicyKind::HEDGED, "for the expected work"),
        (workload.can_sleep(), "with the sleep that running gives up"),
        (
            !workload.switching().is_empty(),
            "with an allowance for starts",
        ),
    ];
    let holding = differences.iter().filter(|(holds, _)| *holds);
    let remarks = Vec::from_iter(holding.map(|(_, remark)| *remark));
    if remarks.is_empty() {
        return String::new();
    }
    format!(" ({})", remarks.join(", "))
}

/// The solve as the solver reports it, a line for each fact.
pub fn details(stats: &SolverStats) -> [String; 3] {
    let size = stats.size;
    let gap = stats.gap.map(|gap| format!(", gap {gap:.0e}"));
    let cones = [
        (size.zero, "zero"),
        (size.nonnegative, "nonnegative"),
        (size.power, "power"),
    ];
    let cones = cones.iter().filter(|(number, _)| *number > 0);
    let cones = Vec::from_iter(cones.map(|(number, kind)| format!("{} {kind}", count(*number))));
    [
        format!(
            "{}, {}",
            stats.status.describe(),
            plural(stats.iterations as usize, stats.iteration_name)
        ),
        format!(
            "{}, {}{}",
            plural(size.variables, "variable"),
            plural(size.rows(), "row"),
            gap.unwrap_or_default()
        ),
        format!("cones: {}", cones.join(", ")),
    ]
}
