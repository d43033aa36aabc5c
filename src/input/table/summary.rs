//! How a table was read.

use super::field::{self, Field, Holds};
use super::header::{Column, Header, Unit};
use super::remarks::{self, label};
use super::split::Row;
use crate::input::summary::Summary;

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
        let is_name = column.field.key() == "name"
            && ["task", "job"].iter().any(|start| name.starts_with(start));
        // A deadline may be relative or absolute, so an absolute one is always named.
        name == column.field.key() && column.field != Field::Due || is_name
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
    let mut units = Vec::new();
    for (_, unit) in header
        .holding(Holds::Time)
        .flat_map(|column| remarks::units(column, rows))
    {
        if !units.contains(&unit) {
            units.push(unit);
        }
    }
    Summary {
        has_bare_times: units.contains(&None),
        units: units.into_iter().flatten().collect(),
        depends_on_board: header.columns.iter().any(|column| column.cluster.is_some()),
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
