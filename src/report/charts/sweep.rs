//! A study: a line for each policy, and a chart for each setting of the axes that are not `x`.

use std::collections::BTreeMap;

use super::energy_label;
use crate::model::Named;
use crate::report::{Chart, Figure, Mark, Series, Style};
use crate::study::{Axis, Study, Summary};

/// More charts than this could not be read on one page.
const MOST_CHARTS: usize = 24;

pub fn sweep(study: &Study, means: &[Summary]) -> Figure {
    let length = |axis: Axis| study.length(axis);
    let x = study
        .x
        .or_else(|| {
            Axis::ALL
                .iter()
                .copied()
                .rev()
                .max_by_key(|&axis| length(axis))
        })
        .unwrap_or(Axis::Scenario);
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
        .map(|panel| chart(study, x, &others, panel))
        .collect();
    if study.baseline.is_some() {
        let top = charts.iter().map(Chart::top).fold(0.0, f64::max);
        charts.iter_mut().for_each(|chart| chart.y_reach = top);
    }
    let notes = [
        (
            means.iter().any(|mean| mean.runs > 1),
            "Means over seeds, with 95% confidence intervals.".to_owned(),
        ),
        (
            means.iter().any(|mean| mean.infeasible > 0),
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
    let measure = study.baseline.map_or(String::new(), |baseline| {
        format!(", relative to {}", baseline.name())
    });
    Figure {
        title: format!("{} · {}{measure}", study.name, study.basis().name("energy")),
        columns: others.last().map_or(1, |&axis| length(axis).min(3)),
        charts,
        notes: notes
            .into_iter()
            .filter(|(applies, _)| *applies)
            .map(|(_, note)| note)
            .collect(),
    }
}

fn chart(study: &Study, x: Axis, others: &[Axis], panel: &[&Summary]) -> Chart {
    let points: Vec<&[&Summary]> = panel.chunks(study.policies.len()).collect();
    let labels: Vec<&str> = points.iter().map(|point| point[0].point.label(x)).collect();
    let numbers = numbers(&labels).filter(|_| matches!(x, Axis::Scenario | Axis::Gamma));
    let unit = panel[0].point.unit;
    let mut misses = Vec::new();
    let series = study.policies.iter().enumerate().map(|(index, &policy)| {
        let marks = points.iter().enumerate().filter_map(|(place, point)| {
            let mean = point[index];
            let (estimate, factor) = match study.baseline {
                Some(_) => (mean.relative?, 100.0),
                None => (mean.on(study.basis())?, mean.point.unit.convert(1.0, unit)),
            };
            let x = numbers
                .as_ref()
                .map_or(place as f64, |numbers| numbers[place]);
            if mean.deadline_misses > 0 {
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
        (Axis::Cores | Axis::Levels | Axis::Gamma | Axis::Clock, label) => {
            format!("{} {label}", axis.name())
        }
        (_, label) => label.to_owned(),
    };
    Chart {
        title: others.iter().map(named).collect::<Vec<_>>().join(" · "),
        x_label: study
            .x_label
            .as_ref()
            .map_or(x.name(), |label| label.as_str())
            .to_owned(),
        y_label: study.baseline.map_or_else(
            || energy_label(study.basis(), unit),
            |baseline| format!("% of {}", baseline.name()),
        ),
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
