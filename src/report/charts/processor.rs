//! A processor's power against its speed.

use crate::model::{Curve, Level, Platform, Processor, Speeds};
use crate::report::{Chart, Figure, Series, Style, wasteful_note, wasteful_notes};
use crate::text::{figure, grouped};

/// Clusters share one chart, where it shows which does a unit of work for less.
pub fn power_curve(platform: &Platform) -> Figure {
    if !platform.has_several_clusters() {
        return of_processor(platform.processor(0));
    }
    let series = platform.clusters().enumerate().map(|(look, cluster)| {
        let points = cluster
            .processor
            .levels()
            .iter()
            .map(|level| (level.speed, level.power));
        Series::new(
            cluster.processor.name().as_str(),
            look,
            Style::Marked,
            [(0.0, cluster.processor.idle_power())]
                .into_iter()
                .chain(points),
        )
    });
    let note =
        "Each line starts from a core's idle power. Speed 1 is the fastest level of the board."
            .to_owned();
    Figure::single(
        format!("{} · power against speed", platform.name()),
        chart(series.collect()),
        [note].into_iter().chain(wasteful_notes(platform)),
    )
}

fn chart(series: Vec<Series>) -> Chart {
    Chart {
        x_label: "speed".to_owned(),
        y_label: "power (mW)".to_owned(),
        series,
        ..Chart::default()
    }
}

fn of_processor(processor: &Processor) -> Figure {
    let idle = Level::new(0.0, processor.idle_power());
    let (mut series, notes) = match processor.speeds() {
        Speeds::Levels(levels) => {
            let hull = points(&processor.hull());
            let series = vec![
                Series::new(
                    "lower hull",
                    2,
                    Style::Line,
                    [points(&[idle]), hull.clone()].concat(),
                ),
                Series::new("level", 0, Style::Symbols, hull),
                Series::new(
                    "never worth using",
                    1,
                    Style::Symbols,
                    points(&processor.wasteful_levels()),
                ),
            ];
            let verdict = wasteful_note(processor).unwrap_or_else(|| {
                "Every level is on the hull, so each is worth using.".to_owned()
            });
            let listed = (levels.len() <= 8)
                .then(|| levels.iter().map(describe).collect::<Vec<_>>().join(" · "));
            (series, listed.into_iter().chain([verdict]).collect())
        }
        Speeds::Curve(curve) => of_curve(curve, idle),
    };
    series.push(Series::new("idle", 3, Style::Symbols, points(&[idle])));
    Figure::single(
        format!("{} · power against speed", processor.name()),
        chart(series),
        notes,
    )
}

/// The series and the notes for a curve.
fn of_curve(curve: &Curve, idle: Level) -> (Vec<Series>, Vec<String>) {
    let levels = curve.levels(200);
    let per_work = |level: &Level| (level.power - idle.power) / level.speed;
    let critical = (0..levels.len())
        .min_by(|&a, &b| per_work(&levels[a]).total_cmp(&per_work(&levels[b])))
        .unwrap_or(0);
    let wasteful = if critical + 1 < levels.len() {
        &levels[critical..]
    } else {
        &[]
    };
    let series = vec![
        Series::new("curve", 0, Style::Line, points(&levels[..=critical])),
        Series::new("never worth using", 1, Style::Line, points(wasteful)),
        Series::new(
            "hull: running, then idling",
            2,
            Style::Dashed,
            points(&[idle, levels[critical]]),
        ),
    ];
    let [fixed, coefficient, exponent, least] = [
        curve.static_power,
        curve.coefficient,
        curve.exponent,
        curve.min_speed,
    ]
    .map(|number| figure(number, 5));
    let formula =
        format!("P(s) = {fixed} + {coefficient}·s^{exponent} mW, for speeds from {least} to 1.");
    (
        series,
        vec![
            formula,
            format!(
                "Work costs least at about speed {}, so no plan runs slower.",
                figure(levels[critical].speed, 2)
            ),
        ],
    )
}

fn points(levels: &[Level]) -> Vec<(f64, f64)> {
    levels
        .iter()
        .map(|level| (level.speed, level.power))
        .collect()
}

fn describe(level: &Level) -> String {
    let extras = [(level.frequency, "MHz"), (level.voltage, "V")];
    let extras: String = extras
        .iter()
        .filter_map(|(value, unit)| Some(format!(", {} {unit}", figure((*value)?, 4))))
        .collect();
    format!(
        "{}: {} mW{extras}",
        figure(level.speed, 3),
        grouped(level.power, 4)
    )
}
