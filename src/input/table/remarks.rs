//! Warnings that a table may have been misread.

use std::collections::BTreeMap;

use super::draft::{Draft, Time};
use super::field::{self, Field, Holds, unmodelled};
use super::header::{Column, Header, Unit};
use super::split::{Row, is_figure};
use crate::input::cell::{Cell, has_digit};
use crate::input::heading::is_unit;
use crate::input::notes::{Note, Notes};
use crate::input::numbers::{Marks, has_doubtful_point};
use crate::input::{Node, Source};
use crate::model::{CaveatKind, TimeUnit};
use crate::text::{listed, quoted};

/// Warnings that name every unused column, except those for which `is_told` holds, which are
/// reported elsewhere. An unknown column of numbers may have been meant to change the schedule.
pub fn ignored_columns(
    header: &Header,
    headings: &[String],
    rows: &[Row],
    is_told: impl Fn(usize) -> bool,
    notes: &mut Notes,
) {
    let mut kinds: BTreeMap<Ignored, Vec<String>> = BTreeMap::new();
    for (index, heading) in headings.iter().enumerate() {
        let cells = || rows.iter().filter_map(|row| row.cells.get(index));
        let is_used = header.columns.iter().any(|column| column.index == index)
            || cells().any(|cell| super::task::is_sporadic(cell));
        if is_used || is_told(index) || heading.is_empty() && cells().all(String::is_empty) {
            continue;
        }
        let is_unknown = header.unknown.iter().any(|(place, _)| *place == index);
        let heading = field::of_task(heading);
        // `no` says that there is no such effect, but for a column headed `Preemptive`.
        let is_yes_harmless = heading.name.starts_with("preempt")
            && !heading.has_any("cost overhead delay threshold");
        let says_nothing = |cell: &String| {
            let is_zero = Time::in_cell(cell).is_some_and(|time| time.0 == 0.0) && !is_yes_harmless;
            field::is_blank(cell)
                || is_zero
                || Node::Text(cell.clone()).flag() == Ok(is_yes_harmless)
        };
        let is_time = |cell: &String| Time::in_cell(cell).is_some_and(|time| time.1.is_some());
        let has_times = heading.unit().is_some_and(is_unit) || cells().any(is_time);
        let kind = match unmodelled(&heading) {
            Some(_) if cells().all(says_nothing) => Ignored::Harmless,
            Some((kind, name)) => Ignored::Unmodelled(kind, name),
            None if !is_unknown || !cells().any(|cell| is_figure(cell)) => Ignored::Harmless,
            None if has_times => Ignored::Times,
            None => Ignored::Numbers,
        };
        kinds.entry(kind).or_default().push(label(headings, index));
    }
    const UNREAD: &str =
        "but are not understood, so, unless --columns says what they are, they are ignored";
    for (kind, labels) in kinds {
        let note: Note = match kind {
            Ignored::Unmodelled(kind, name) => kind.that(format!("the model has no {name}, so these columns are ignored, and the result may be optimistic")).into(),
            Ignored::Times => CaveatKind::LeftOut.that(format!("these columns have times, and may carry timing, {UNREAD}")).into(),
            Ignored::Numbers => format!("these columns may carry timing, {UNREAD}").into(),
            Ignored::Harmless => "the model has no use for these columns, so they are ignored".into(),
        };
        notes.name(note, labels);
    }
}

/// Why a column is left out, the gravest reason first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Ignored {
    Unmodelled(CaveatKind, &'static str),
    Times,
    Numbers,
    Harmless,
}

/// A column by its heading, or else by its place.
pub fn label(headings: &[String], index: usize) -> String {
    let heading = headings.get(index).filter(|heading| !heading.is_empty());
    heading.map_or_else(
        || format!("column {}", index + 1),
        |heading| quoted(heading),
    )
}

/// A warning if a number such as `1.200` was read as a decimal, though the rest of the table
/// suggests that a point may separate thousands.
pub fn doubtful_point(header: &Header, rows: &[Row], semicolons: bool) -> Option<String> {
    let cell = header.numbers(rows).find(|cell| has_doubtful_point(cell))?;
    let cells = rows.iter().flat_map(Row::filled);
    if semicolons || Marks::new(cells, false).has_decimal_comma() {
        Some(format!(
            "the decimal marks are mixed, and the point in {} is read as a decimal point; if it separates thousands, remove it",
            quoted(cell)
        ))
    } else {
        None
    }
}

/// The units of a column's figures, each with its row. `None` is a figure without one.
pub fn units<'a>(
    column: &'a Column,
    rows: &'a [Row],
) -> impl Iterator<Item = (&'a Row, Option<TimeUnit>)> {
    rows.iter().filter_map(move |row| {
        let cell = column.cell(row);
        if !has_digit(cell) {
            return None;
        }
        let figure = Cell::new(cell);
        let suffix = &figure.value[figure.value.trim_end_matches(char::is_alphabetic).len()..];
        match (
            TimeUnit::parse(suffix).or(figure.remark.and_then(TimeUnit::parse)),
            column.unit,
        ) {
            (Some(unit), _) | (None, Unit::Time(unit)) => Some((row, Some(unit))),
            (None, Unit::None) if suffix.is_empty() => Some((row, None)),
            _ => None,
        }
    })
}

/// Warns of times without a unit, where their own column, another one or the `title` has a unit
/// other than milliseconds.
pub fn assumed_units(
    source: &Source,
    header: &Header,
    rows: &[Row],
    title: &str,
    notes: &mut Notes,
) {
    let is_other = |unit: Option<TimeUnit>| unit.is_some_and(|unit| unit != TimeUnit::Milliseconds);
    let has_other = |column: &Column| units(column, rows).any(|(_, unit)| is_other(unit));
    let mut title = title.split(|c: char| !c.is_alphabetic() && c != '\'');
    let unlike = if title.any(|word| is_other(TimeUnit::parse(word))) {
        Some("the title; put the unit in each heading, as in WCET (us)")
    } else {
        header
            .holding(Holds::Time)
            .any(has_other)
            .then_some("other columns")
    };
    let mut bare_columns = Vec::new();
    for column in header.holding(Holds::Time) {
        let is_zero = |row: &Row| Time::in_cell(column.cell(row)).is_some_and(|time| time.0 <= 0.0);
        let mut bare = units(column, rows).filter(|(row, unit)| unit.is_none() && !is_zero(row));
        if has_other(column) {
            let note = format!(
                "the cell under {} has no unit, so ms is used, unlike in the cells around it",
                column.label()
            );
            bare.for_each(|(row, _)| notes.add_at(&note, source.line(row.offset)));
        } else if bare.next().is_some() {
            bare_columns.push(column.label());
        }
    }
    if let Some(unlike) = unlike.filter(|_| !bare_columns.is_empty()) {
        let columns = listed(bare_columns.into_iter(), 4);
        notes.say(format!(
            "no unit is given for {columns}, so ms is used, unlike in {unlike}"
        ));
    }
}

/// Warns of what the headings of the columns that are used say besides.
pub fn in_headings(header: &Header, notes: &mut Notes) {
    let labels = |holds: fn(&Column) -> bool| {
        header
            .columns
            .iter()
            .filter(move |own| own.field.is_numeric() && holds(own))
            .map(Column::label)
    };
    let rough = CaveatKind::Estimate.that("these columns are estimates, but are taken as exact");
    notes.name(rough, labels(|column| column.is_rough));
    let unknown = "a remark in these headings is not understood, so it has no effect";
    let of_work = labels(|column| !column.remarks.is_empty() && column.field.is_work());
    notes.name(CaveatKind::Estimate.that(unknown), of_work);
    notes.name(
        unknown,
        labels(|column| !column.remarks.is_empty() && !column.field.is_work()),
    );
}

/// A warning if deadlines that were read as relative look absolute: all the jobs are one-off, and
/// their deadlines come after their arrivals and grow with them.
pub fn absolute_deadlines(header: &Header, tasks: &[Draft]) -> Option<String> {
    let column = header
        .column(Field::Deadline)
        .filter(|column| !column.heading.text.to_lowercase().contains("rel"))?;
    let lifespan = |task: &Draft| {
        let (arrival, deadline) = (task.arrival?.ms(), task.deadline?.ms());
        (task.period.is_none() && deadline > arrival).then_some([arrival, deadline])
    };
    let lifespans: Vec<[f64; 2]> = tasks.iter().map(lifespan).collect::<Option<_>>()?;
    let by_arrival = |a: &&[f64; 2], b: &&[f64; 2]| a[0].total_cmp(&b[0]);
    let first = lifespans.iter().min_by(by_arrival)?;
    let last = lifespans.iter().max_by(by_arrival)?;
    let shortest = lifespans
        .iter()
        .map(|lifespan| lifespan[1])
        .fold(f64::INFINITY, f64::min);
    if last[0] > first[0] && last[1] > shortest {
        Some(format!(
            "{} is read as relative to each arrival, but looks absolute; if it is, head it due, or say due in --columns",
            column.label()
        ))
    } else {
        None
    }
}
