//! A study's means, and its plot.

use std::io::{self, Write};

use crate::display::hours_label;
use crate::model::Named;
use crate::policy::PolicyKind;
use crate::report::notes::battery_note;
use crate::report::{Sheet, charts, plot};
use crate::simulator::Basis;
use crate::study::{Axis, Estimate, Measure, Point, Study, Summary};
use crate::text::{grouped, plural};

/// A study with more policies than this would be too wide with a column for each.
const MOST_SIDE_BY_SIDE: usize = 6;

pub fn sweep(
    study: &Study,
    runs: usize,
    means: &[Summary],
    basis: Basis,
    out: &mut dyn Write,
) -> io::Result<()> {
    let Some(first) = means.first() else {
        return writeln!(out, "{}: this shard has no runs", study.name);
    };
    let varies = |axis: &Axis| {
        means
            .iter()
            .any(|mean| mean.point.label(*axis) != first.point.label(*axis))
    };
    let is_implied = |&axis: &Axis| {
        matches!(axis, Axis::Levels | Axis::Clock) && study.length(axis) == 1
            || first.point.label(axis).is_empty()
            || (axis.is_cost() || axis == Axis::Margin)
                && !varies(&axis)
                && first.point.label(axis) == "0"
    };
    let (varying, fixed): (Vec<Axis>, Vec<Axis>) = Axis::ALL
        .iter()
        .filter(|axis| !is_implied(axis))
        .partition(|axis| varies(axis));
    let fixed: String = fixed
        .iter()
        .map(|&axis| format!(" · {} {}", axis.heading(), first.point.label(axis)))
        .collect();
    writeln!(out, "{}{fixed} · {}\n", study.name, plural(runs, "run"))?;

    let sheet_of = |measure: Measure| {
        let layout = if study.policies.len() <= MOST_SIDE_BY_SIDE {
            side_by_side
        } else {
            one_below_another
        };
        layout(study, &varying, means, measure, basis)
    };
    let sheet = sheet_of(study.plot.y);
    let is_energy = study.plot.y == Measure::Energy;
    let why = if is_energy && basis != study.basis() {
        ", since the idle floors differ"
    } else {
        ""
    };
    write!(
        out,
        "{sheet}\nEach figure is {}{why}",
        study.plot.y.label(basis)
    )?;
    baseline(study, study.plot.y).map_or(Ok(()), |baseline| {
        write!(out, "; % is of {}'s on the same jobs", baseline.name())
    })?;
    writeln!(out, ".")?;
    explain_marks(study, means, out)?;
    let wants_power = is_energy
        || study.plot.y != Measure::Power && means.iter().any(|mean| mean.battery.is_some());
    if wants_power && means.iter().any(|mean| mean.long_run_power.is_some()) {
        write!(
            out,
            "\nPower in the long run, while the periodic tasks keep arriving:\n\n{}",
            sheet_of(Measure::Power)
        )?;
    }
    let battery = means.iter().find_map(|mean| mean.battery);
    battery_note(battery).map_or(Ok(()), |note| writeln!(out, "{note}"))?;
    write!(out, "\n{}", plot::text(&charts::sweep(study, means, basis)))
}

/// A line for each mark that the table has beside its figures.
fn explain_marks(study: &Study, means: &[Summary], out: &mut dyn Write) -> io::Result<()> {
    if study.plot.y != Measure::Feasible && means.iter().any(|mean| mean.runs > 1) {
        writeln!(
            out,
            "Means are over the feasible seeds, ± a 95% confidence interval."
        )?;
    }
    if means.iter().any(|mean| mean.rejected > 0) {
        writeln!(
            out,
            "* rejected some jobs, so it may have done less work than another policy."
        )?;
    }
    if means.iter().any(|mean| mean.deadline_misses > 0) {
        writeln!(
            out,
            "✗ missed deadlines, so its energy is not that of a valid schedule."
        )?;
    }
    Ok(())
}

/// The headings of the columns that say where in a study's grid a row is.
fn point_headings(axes: &[Axis]) -> impl Iterator<Item = String> {
    axes.iter()
        .map(|axis| format!("<{}", axis.heading()))
        .chain(["<unit".to_owned()])
}

fn point_cells(axes: &[Axis], point: &Point, measure: Measure) -> impl Iterator<Item = String> {
    axes.iter()
        .map(|&axis| point.label(axis))
        .chain([if measure == Measure::Power {
            "mW"
        } else {
            point.unit.energy_symbol()
        }])
        .map(str::to_owned)
}

/// A row for each point, and a column for each policy.
fn side_by_side(
    study: &Study,
    axes: &[Axis],
    means: &[Summary],
    measure: Measure,
    basis: Basis,
) -> Sheet {
    let is_relative =
        |policy: PolicyKind| baseline(study, measure).is_some_and(|baseline| baseline != policy);
    let names = study.policies.iter().map(|policy| policy.name().to_owned());
    let others = study.policies.iter().filter(|&&policy| is_relative(policy));
    let mut sheet = Sheet::new(
        point_headings(axes)
            .chain(names)
            .chain(others.map(|policy| format!("{} %", policy.name()))),
    );
    for point in means.chunks(study.policies.len()) {
        let others = point.iter().filter(|mean| is_relative(mean.policy));
        sheet.push(
            point_cells(axes, point[0].point, measure)
                .chain(point.iter().map(|mean| figure(mean, measure, basis)))
                .chain(others.map(|mean| relative(mean, basis))),
        );
    }
    sheet
}

/// A row for each point and policy.
fn one_below_another(
    study: &Study,
    axes: &[Axis],
    means: &[Summary],
    measure: Measure,
    basis: Basis,
) -> Sheet {
    let headings = ["<policy", measure.name()]
        .into_iter()
        .chain(baseline(study, measure).map(|_| "%"));
    let mut sheet = Sheet::new(point_headings(axes).chain(headings.map(str::to_owned)));
    for mean in means {
        let own = [mean.policy.name().to_owned(), figure(mean, measure, basis)];
        sheet.push(
            point_cells(axes, mean.point, measure)
                .chain(own)
                .chain(baseline(study, measure).map(|_| relative(mean, basis))),
        );
    }
    sheet
}

/// The study's baseline applies only where the measure is energy.
fn baseline(study: &Study, measure: Measure) -> Option<PolicyKind> {
    study.plot.baseline.filter(|_| measure == Measure::Energy)
}

fn relative(mean: &Summary, basis: Basis) -> String {
    estimate(mean.relative_on(basis), |ratio| {
        format!("{:.1}", 100.0 * ratio)
    }) + miss_mark(mean)
}

fn estimate(estimate: Option<Estimate>, show: impl Fn(f64) -> String) -> String {
    let Some(Estimate { mean, ci95 }) = estimate else {
        return "–".to_owned();
    };
    ci95.map_or_else(
        || show(mean),
        |half| format!("{} ± {}", show(mean), show(half)),
    )
}

fn miss_mark(mean: &Summary) -> &'static str {
    if mean.deadline_misses > 0 { " ✗" } else { "" }
}

fn figure(mean: &Summary, measure: Measure, basis: Basis) -> String {
    let digits = |energy: Estimate| {
        if matches!(measure, Measure::Energy | Measure::Power) {
            3.0 - energy.mean.log10().floor()
        } else {
            1.0
        }
    };
    let decimals = mean.of(measure, basis).map_or(0.0, digits).clamp(0.0, 20.0) as usize;
    let show = |energy: f64| {
        if decimals == 0 {
            grouped(energy.round(), 16)
        } else {
            format!("{energy:.decimals$}")
        }
    };
    let is_power = measure == Measure::Power && mean.long_run_power.is_some();
    // The spread over several seeds has each one's own error in it. A single run has only that.
    let own_error = mean.long_run_error.filter(|&error| is_power && error > 0.0);
    let figure = mean.of(measure, basis).map(|figure| Estimate {
        ci95: figure.ci95.or(own_error),
        ..figure
    });
    let about = if is_power && mean.long_run_error.is_none() {
        "about "
    } else {
        ""
    };
    let lasts = mean
        .battery_hours()
        .filter(|_| is_power)
        .map(|hours| format!(" ({})", hours_label(hours)));
    let energy = about.to_owned()
        + &estimate(figure, show)
        + if mean.rejected > 0 { "*" } else { "" }
        + miss_mark(mean)
        + &lasts.unwrap_or_default();
    match mean.infeasible {
        _ if measure == Measure::Feasible => energy,
        0 => energy,
        all if all == mean.runs => "infeasible".to_owned(),
        some => format!("{energy} ({some} infeasible)"),
    }
}
