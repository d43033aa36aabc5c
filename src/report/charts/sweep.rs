//! A study: a line for each policy, and a chart for each setting of the axes that are not `x`.

use std::collections::BTreeMap;

use super::energy_label;
use crate::model::{Named, TimeUnit};
use crate::report::{Chart, Figure, Mark, Series, Style};
use crate::simulator::Basis;
use crate::study::{Axis, Measure, Study, Summary};

/// More charts than this could not be read on one page.
const MOST_CHARTS: usize = 24;

/// Energies are on this `basis`.
pub fn sweep(study: &Study, means: &[Summary], basis: Basis) -> Figure {
    let length = |axis: Axis| study.length(axis);
    let x = study.x();
    let others: Vec<Axis> = Axis::ALL
        .iter()
        .copied()
        .filter(|&axis| axis != x && length(axis) > 1)
        .collect();
    let mut panels: BTreeMap<Vec<usize>, Vec<&Summary>> = BTreeMap::new();
    for mean in means {
        panels
            .entry(
                others
                    .iter()
                    .map(|&axis| mean.point.positions[axis as usize])
                    .collect(),
            )
            .or_default()
            .push(mean);
    }
    let mut charts: Vec<Chart> = panels
        .values()
        .take(MOST_CHARTS)
        .map(|panel| chart(study, basis, x, &others, panel))
        .collect();
    // Energies of different scenarios or processors may be too far apart for one scale.
    let are_alike = !others.contains(&Axis::Scenario) && !others.contains(&Axis::Processor);
    if are_alike || study.plot.baseline.is_some() || study.plot.y != Measure::Energy {
        let top = charts.iter().map(Chart::top).fold(0.0, f64::max);
        charts.iter_mut().for_each(|chart| chart.y_reach = top);
    }
    let notes = [
        (
            study.plot.y != Measure::Feasible && means.iter().any(|mean| mean.runs > 1),
            "Means over seeds, with 95% confidence intervals.".to_owned(),
        ),
        (
            study.plot.y != Measure::Feasible && means.iter().any(|mean| mean.infeasible > 0),
            "Infeasible runs are left out.".to_owned(),
        ),
        (
            means.iter().any(|mean| mean.rejected > 0),
            "Some runs rejected jobs, so the policies may have done different work.".to_owned(),
        ),
        (
            panels.len() > MOST_CHARTS,
            format!(
                "These are the first {MOST_CHARTS} of {} charts; the CSV has every run.",
                panels.len()
            ),
        ),
    ];
    let measure = match (study.plot.y, study.plot.baseline) {
        (Measure::Energy, Some(baseline)) => {
            format!("{}, relative to {}", basis.name("energy"), baseline.name())
        }
        (other, _) => other.label(basis),
    };
    Figure {
        title: study.plot.title.as_ref().map_or_else(
            || format!("{} · {measure}", study.name),
            ToString::to_string,
        ),
        wide: 0,
        columns: others.last().map_or(1, |&axis| length(axis).min(3)),
        charts,
        notes: notes
            .into_iter()
            .filter(|(applies, _)| *applies)
            .map(|(_, note)| note)
            .collect(),
    }
}

fn y_label(study: &Study, basis: Basis, unit: TimeUnit) -> String {
    match (study.plot.y, study.plot.baseline) {
        (Measure::Energy, None) => energy_label(basis, unit),
        (Measure::Energy, Some(baseline)) => format!("% of {}", baseline.name()),
        (other, _) => other.label(basis),
    }
}

fn chart(study: &Study, basis: Basis, x: Axis, others: &[Axis], panel: &[&Summary]) -> Chart {
    let points: Vec<&[&Summary]> = panel.chunks(study.policies.len()).collect();
    let labels: Vec<&str> = points.iter().map(|point| point[0].point.label(x)).collect();
    let numbers = numbers(&labels).filter(|_| match x {
        Axis::Scenario | Axis::Gamma => true,
        Axis::Processor | Axis::TieBreak | Axis::Clock => false,
        _ => labels[0].parse::<f64>().is_ok(),
    });
    let unit = panel[0].point.unit;
    let mut misses = Vec::new();
    let series = study.policies.iter().enumerate().map(|(index, &policy)| {
        let marks = points.iter().enumerate().filter_map(|(place, point)| {
            let mean = point[index];
            let (estimate, factor) = match (study.plot.y, study.plot.baseline) {
                (Measure::Energy, Some(_)) => (mean.relative_on(basis)?, 100.0),
                (Measure::Energy, None) => (
                    mean.of(Measure::Energy, basis)?,
                    mean.point.unit.convert(1.0, unit),
                ),
                (other, _) => (mean.of(other, basis)?, 1.0),
            };
            let x = numbers
                .as_ref()
                .map_or(place as f64, |numbers| numbers[place]);
            if mean.deadline_misses > 0
                && matches!(
                    study.plot.y,
                    Measure::Energy | Measure::Switches | Measure::Power
                )
            {
                misses.push((x, factor * estimate.mean));
            }
            Some(Mark {
                x,
                y: factor * estimate.mean,
                error: estimate.ci95.map(|half| factor * half),
            })
        });
        let mut marks: Vec<Mark> = marks.collect();
        marks.sort_by(|a, b| a.x.total_cmp(&b.x));
        Series {
            name: policy.name().to_owned(),
            look: policy.position(),
            style: Style::Marked,
            marks,
        }
    });
    let mut series: Vec<Series> = series.collect();
    series.push(Series::misses(misses));
    let named = |&axis: &Axis| match (axis, panel[0].point.label(axis)) {
        (Axis::Scenario | Axis::Processor | Axis::TieBreak, label) => label.to_owned(),
        (_, label) => format!("{} {label}", axis.heading()),
    };
    Chart {
        title: others.iter().map(named).collect::<Vec<_>>().join(" · "),
        x_label: study
            .plot
            .x_label
            .as_ref()
            .map_or_else(|| x.heading(), ToString::to_string),
        y_label: y_label(study, basis, unit),
        categories: if numbers.is_some() {
            Vec::new()
        } else {
            labels.iter().map(|&label| label.to_owned()).collect()
        },
        y_reach: 0.0,
        series,
    }
}

/// The labels as numbers, if that is all that they differ in, as `paper-0.50` and `paper-0.75` do.
fn numbers(labels: &[&str]) -> Option<Vec<f64>> {
    let stem = labels
        .first()
        .filter(|_| labels.len() > 1)?
        .trim_end_matches(|c: char| c.is_ascii_digit() || c == '.');
    labels
        .iter()
        .map(|label| {
            label
                .strip_prefix(stem)?
                .parse()
                .ok()
                .filter(|number: &f64| number.is_finite())
        })
        .collect()
}
