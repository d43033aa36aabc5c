//! How a table was read.

use super::field::{Field, Holds};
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

/// Says which column was read as what. `own` are the file's headings, if it has any.
pub fn of(
    format: &str,
    header: &Header,
    own: &[String],
    rows: &[Row],
    skipped: &[usize],
) -> Summary {
    let used = header
        .columns
        .iter()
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
        Field::Rank => "priority, negated since the smallest is the most urgent",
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
