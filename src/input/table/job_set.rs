//! The job sets of np-schedulability-analysis, whose reader skips the first line and takes eight
//! columns by position.

use super::field::{self, Field};
use super::split::{Grid, Row, is_figure};
use crate::input::Columns;

pub const NAME: &str = "a job set of np-schedulability-analysis";
pub const REMARK: &str = "np-schedulability-analysis never preempts a job, but here any job may be preempted, and there is no precedence among them";

/// For each column, the heading that it is read under, and the fields that its own heading may give.
const COLUMNS: [(&str, &[Field]); 8] = [
    ("task id", &[Field::Id, Field::Name]),
    ("job id", &[Field::Id, Field::Name]),
    ("arrival min", &[Field::Earliest]),
    ("arrival max", &[Field::Arrival]),
    ("cost min", &[]),
    ("cost max", &[Field::Wcet]),
    ("due", &[Field::Deadline, Field::Due]),
    ("priority", &[]),
];

/// The headings to read the table under, if it is a job set. If no header was found, the first row
/// becomes that.
pub fn recognise(grid: &mut Grid) -> Option<Columns> {
    let (own, rows) = match &grid.header {
        Some(header) => (header, grid.rows.as_slice()),
        None => grid.rows.split_first()?,
    };
    let is_job_set = grid.delimiter.is_some()
        && !own.filled().any(is_figure)
        && own
            .cells
            .iter()
            .zip(COLUMNS)
            .all(|(heading, column)| may_head(heading, column))
        // A row of units, or a mistake in a few rows, must not change how the others are read.
        && 2 * rows.iter().filter(|row| is_job(row)).count() >= rows.len().max(1);
    if !is_job_set {
        return None;
    }
    let further = own.cells.iter().skip(COLUMNS.len()).map(String::as_str);
    let headings = COLUMNS.iter().map(|(heading, _)| *heading).chain(further);
    let mut headings: Vec<String> = headings.map(str::to_owned).collect();
    let widest = rows.iter().map(|row| row.cells.len()).max()?;
    headings.resize(widest.max(headings.len()), String::new());
    if grid.header.is_none() {
        grid.header = Some(grid.rows.remove(0));
    }
    Some(Columns(headings))
}

/// A heading that is known to mean something else makes the table an ordinary one.
fn may_head(heading: &str, (_, fields): (&str, &[Field])) -> bool {
    let is_relative = fields.contains(&Field::Due) && heading.to_lowercase().contains("rel");
    let heading = field::of_task(heading);
    match Field::named(&heading.name) {
        Some(field) if field.is_placement() => fields.is_empty(),
        Some(field) => fields.contains(&field) && !is_relative,
        None => fields.is_empty() || !field::is_unused(&heading),
    }
}

fn is_job(row: &Row) -> bool {
    let numbers = row
        .cells
        .iter()
        .map_while(|cell| cell.replace(',', ".").parse().ok());
    let numbers: Vec<f64> = numbers.take(COLUMNS.len()).collect();
    let [task, job, earliest, latest, least, most, due, _] = numbers[..] else {
        return false;
    };
    task.fract() == 0.0
        && job.fract() == 0.0
        && earliest <= latest
        && least <= most
        && due > earliest
}
