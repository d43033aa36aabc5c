//! What a table may not mean as it was read.

use super::header::{Column, Header, Unit};
use super::split::{Row, is_figure};
use super::task::Entries;
use crate::model::TimeUnit;
use crate::text::{listed, quoted};

/// Of the columns that were left out. One that has figures may have changed the schedule.
pub fn ignored_columns(header: &Header, rows: &[Row]) -> impl Iterator<Item = String> + use<> {
    let has_figures = |index: usize| {
        rows.iter()
            .take(1000)
            .any(|row| row.cells.get(index).is_some_and(|cell| is_figure(cell)))
    };
    let mut harmless: Vec<String> = header
        .unused
        .iter()
        .map(|heading| quoted(heading))
        .collect();
    let mut timing = Vec::new();
    for (index, heading) in &header.unknown {
        if has_figures(*index) {
            &mut timing
        } else {
            &mut harmless
        }
        .push(quoted(heading));
    }
    let timing = (!timing.is_empty()).then(|| {
        format!("these columns may carry timing, but are not understood, so they are ignored: {}; say what they are with --columns", listed(timing.into_iter(), 6))
    });
    let harmless = (!harmless.is_empty()).then(|| {
        format!(
            "the model has no use for these columns, so they are ignored: {}",
            listed(harmless.into_iter(), 6)
        )
    });
    timing.into_iter().chain(harmless)
}

/// Of times with no unit, where the `title` or another column has one that is not milliseconds.
pub fn assumed_unit(header: &Header, rows: &[Row], title: &str) -> Option<String> {
    let has_bare_cell = |column: &&Column| {
        let mut cells = rows.iter().filter_map(|row| row.cells.get(column.index));
        cells.any(|cell| is_figure(cell) && !cell.ends_with(char::is_alphabetic))
    };
    let is_bare =
        |column: &&Column| column.is_time() && column.unit == Unit::None && column.key != "jitter";
    let bare: Vec<String> = header
        .columns
        .iter()
        .filter(is_bare)
        .filter(has_bare_cell)
        .map(|column| quoted(&column.heading))
        .collect();
    let other_unit =
        |column: &Column| matches!(column.unit, Unit::Time(unit) if unit != TimeUnit::Milliseconds);
    let mut title_units = title
        .split(|c: char| !c.is_alphabetic() && c != '\'')
        .filter_map(TimeUnit::parse);
    let unlike = if title_units.any(|unit| unit != TimeUnit::Milliseconds) {
        "the title; put the unit in each heading, as in WCET (us)"
    } else {
        header
            .columns
            .iter()
            .any(other_unit)
            .then_some("other columns")?
    };
    (!bare.is_empty()).then(|| {
        format!(
            "no unit is given for {}, so ms is used, unlike in {unlike}",
            listed(bare.into_iter(), 4)
        )
    })
}

/// One-off jobs whose deadlines all leave room after their arrivals, and grow with those.
pub fn absolute_deadlines(header: &Header, tasks: &[Entries]) -> Option<String> {
    let column = header
        .column("deadline")
        .filter(|column| !column.heading.to_lowercase().contains("rel"))?;
    let window = |task: &Entries| {
        let arrival = task.time("arrival")?;
        let deadline = task.time("deadline")?;
        (task.time("period").is_none() && deadline > arrival).then_some([arrival, deadline])
    };
    let windows: Vec<[f64; 2]> = tasks.iter().map(window).collect::<Option<_>>()?;
    let by_arrival = |a: &&[f64; 2], b: &&[f64; 2]| a[0].total_cmp(&b[0]);
    let first = windows.iter().min_by(by_arrival)?;
    let last = windows.iter().max_by(by_arrival)?;
    let shortest = windows
        .iter()
        .map(|window| window[1])
        .fold(f64::INFINITY, f64::min);
    (last[0] > first[0] && last[1] > shortest).then(|| {
        format!(
            "{} is read as relative to each arrival, but looks absolute; if it is, head it due, or say due in --columns",
            quoted(&column.heading)
        )
    })
}
