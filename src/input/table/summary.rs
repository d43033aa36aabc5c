//! How a table was read.

use super::field::{self, Field, Holds};
use super::header::{Column, Header, Unit};
use super::remarks::label;
use super::split::Row;
use crate::input::summary::Summary;
use crate::model::TimeUnit;

pub fn format(delimiter: Option<u8>) -> &'static str {
    match delimiter {
        None => "JSON",
        Some(b',') => "CSV",
        Some(b';') => "CSV with semicolons",
        Some(b'\t') => "TSV",
        Some(b'|') => "a table with bars",
        Some(_) => "a table split by blanks",
    }
}

/// Says which column was read as what, where its heading does not say so itself. `own` are the file's headings, if it has any.
pub fn of(
    format: &str,
    header: &Header,
    own: &[String],
    rows: &[Row],
    skipped: &[usize],
) -> Summary {
    let is_plain = |column: &&Column| {
        let name = own
            .get(column.index)
            .map_or(String::new(), |text| field::of_task(text).name);
        name == column.field.key() || column.field == Field::Name && name.starts_with("task")
    };
    let used = header
        .columns
        .iter()
        .filter(|column| !is_plain(column))
        .map(|column| format!("{} as {}", label(own, column.index), meaning(column)));
    let skipped = skipped
        .iter()
        .map(|&index| format!("{} skipped", label(own, index)));
    let columns: Vec<String> = used.chain(skipped).collect();
    let (units, has_bare_times) = units(header, rows);
    Summary {
        units,
        has_bare_times,
        ..Summary::of(format, &columns.join(", "))
    }
}

fn meaning(column: &Column) -> String {
    let key = match column.field {
        Field::Due => "absolute deadline",
        Field::Gap => "period where there is none",
        field => field.key(),
    };
    match column.unit {
        Unit::Time(unit) => format!("{key} in {}", unit.symbol()),
        Unit::Percent => format!("{key} in %"),
        Unit::Rate(_) => "rate".to_owned(),
        Unit::None => key.to_owned(),
    }
}

/// The units that times are written in, and whether any time has none.
fn units(header: &Header, rows: &[Row]) -> (Vec<TimeUnit>, bool) {
    let mut units: Vec<Option<TimeUnit>> = Vec::new();
    for column in header.holding(Holds::Time) {
        let cells = rows.iter().filter_map(|row| row.cells.get(column.index));
        for cell in cells.filter(|cell| cell.contains(|c: char| c.is_ascii_digit())) {
            let suffix = &cell[cell.trim_end_matches(char::is_alphabetic).len()..];
            let unit = match (TimeUnit::parse(suffix), column.unit) {
                (Some(unit), _) | (None, Unit::Time(unit)) => Some(unit),
                (None, Unit::None) if suffix.is_empty() => None,
                _ => continue,
            };
            if !units.contains(&unit) {
                units.push(unit);
            }
        }
    }
    (
        units.iter().flatten().copied().collect(),
        units.contains(&None),
    )
}
