//! Tables → nodes: one task a row, in milliseconds.
//!
//! [`split`] finds the rows in CSV, TSV, Markdown or plain text, [`header`] says what the columns
//! mean, and [`task`] reads a row. A JSON list of tasks comes in at [`from_grid`].

mod header;
mod job_set;
mod placement;
mod remarks;
mod sets;
mod split;
mod summary;
mod task;

use super::keys::WORK_KEYS;
use super::notes::Notes;
use super::numbers::Marks;
use super::places::Places;
use super::{FileError, Node, Parsed, Source};
use crate::model::Scenario;
use crate::text::{listed, plural, quoted};
pub use header::key_of_heading;
use header::{Header, KNOWN};
use placement::Placement;
use sets::{Opener, Sets};
pub use split::{Grid, Row, find_header, grid};
use split::{is_comment, is_figure};

/// How many different keys the tasks of a JSON list may have.
pub const MOST_KEYS: usize = 64;

/// These start with `#`, but make no row a comment.
const SPREADSHEET_ERRORS: [&str; 6] = ["#N/A", "#DIV/0!", "#REF!", "#VALUE!", "#NAME?", "#NUM!"];

fn score(row: &Row) -> usize {
    header::score(row.filled())
}

pub fn has_header(text: &str) -> bool {
    find_header(text, score).is_some_and(|(delimiter, _)| delimiter != b' ')
}

pub fn read(source: &Source, notes: &mut Notes) -> Result<Parsed, FileError> {
    from_grid(source, grid(source, score, notes)?, |_| None, notes)
}

/// Reads the tasks from rows of cells. `further` gives a row's task one more entry that no cell
/// could hold, such as a list of jobs.
pub fn from_grid(
    source: &Source,
    mut grid: Grid,
    further: impl FnMut(&Row) -> Option<(&'static str, Node)>,
    notes: &mut Notes,
) -> Result<Parsed, FileError> {
    let job_set = source
        .columns
        .is_none()
        .then(|| job_set::recognise(&mut grid))
        .flatten();
    notes.extend(job_set.is_some().then(|| job_set::REMARK.to_owned()));
    let Row {
        offset,
        cells: written,
    } = take_header(source, &mut grid, notes)?;
    let own = with_units(&written, &mut grid);
    let columns = source.columns.as_ref().or(job_set.as_ref());
    let headings = columns.map_or_else(|| own.clone(), |columns| columns.over(&own));
    // A message names a column as the file does.
    let labels = if own.len() >= headings.len() {
        &own[..headings.len()]
    } else {
        &headings
    };
    let header = Header::read(&headings)
        .map_err(|bad| source.error_at(offset, bad.message).in_field(&bad.heading))?;
    if WORK_KEYS.iter().all(|key| header.column(key).is_none()) {
        return Err(source.error_at(offset, "no column gives the execution time; head one wcet, C, cycles or utilisation, or say which it is with --columns"));
    }
    let Grid {
        rows, delimiter, ..
    } = grid;
    Scenario::check_tasks(rows.len())
        .map_err(|error| FileError::new(&source.name, None, error.message))?;
    let placement = Placement::new(&header, &rows);
    let sets = Sets::find(source, &header, &written, rows, delimiter.is_some(), notes);
    let (set_column, set_count) = (sets.column(), sets.count());
    let names = header.column("name").map(|column| column.index);
    let rows = sets.choose(source, names, notes)?;
    let skipped: Vec<usize> = (0..headings.len())
        .filter(|&index| source.columns.is_some() && headings[index].is_empty())
        .collect();
    let is_told = |index: usize| Some(index) == set_column || skipped.contains(&index);
    notes.extend(remarks::ignored_columns(&header, labels, &rows, is_told));
    let format = job_set.map_or(summary::format(delimiter), |_| job_set::NAME);
    let mut summary = summary::of(format, &header, &own, &rows, &skipped);
    if let Some(set) = source.set {
        summary
            .details
            .insert(0, format!("set {set} of {set_count}"));
    }
    notes.extend(remarks::assumed_unit(
        &header,
        &rows,
        if delimiter.is_some() {
            &source.text[..offset]
        } else {
            ""
        },
    ));

    let body = Body {
        header: &header,
        rows: &rows,
        width: headings.len(),
        delimiter,
    };
    let (tasks, offsets) = body.tasks(source, &placement, further, notes)?;
    if tasks.is_empty() {
        return Err(source.error_at(offset, "there are no tasks with any work below the header"));
    }
    notes.extend(placement.remarks(&tasks));
    notes.extend(remarks::doubtful_point(
        &header,
        &rows,
        delimiter == Some(b';'),
    ));
    notes.extend(remarks::absolute_deadlines(&header, &tasks).filter(|_| source.columns.is_none()));

    let names = headings_by_key(header);
    let tasks = Node::List(tasks.into_iter().map(task::Entries::into_node).collect());
    Ok((
        Node::map([("tasks", tasks)]),
        Places::Tasks { offsets, names },
        summary,
    ))
}

/// The rows below a table's header.
struct Body<'a> {
    header: &'a Header,
    rows: &'a [Row],
    /// The number of headings.
    width: usize,
    delimiter: Option<u8>,
}

impl Body<'_> {
    /// The tasks, and the byte offset of each one's row.
    fn tasks(
        &self,
        source: &Source,
        placement: &Placement,
        mut further: impl FnMut(&Row) -> Option<(&'static str, Node)>,
        notes: &mut Notes,
    ) -> Result<(Vec<task::Entries>, Vec<usize>), FileError> {
        let Self {
            header,
            rows,
            width,
            delimiter,
        } = *self;
        // If every row starts with `#`, those are names.
        let is_marked = |row: &Row| {
            row.filled()
                .next()
                .is_some_and(|first| first.starts_with('#') && !SPREADSHEET_ERRORS.contains(&first))
        };
        let has_comments = delimiter.is_some() && !rows.iter().all(is_marked);
        let live = || rows.iter().filter(|row| !(has_comments && is_marked(row)));
        let numeric = || header.columns.iter().filter(|column| column.is_numeric());
        let numbers = live().flat_map(|row| {
            numeric().filter_map(|column| Some(row.cells.get(column.index)?.as_str()))
        });
        let marks = Marks::new(numbers, delimiter == Some(b';'));

        let mut tasks = Vec::with_capacity(rows.len());
        let mut offsets = Vec::with_capacity(rows.len());
        for row in rows {
            let place = source.line(row.offset);
            if has_comments && is_marked(row) {
                let name = quoted(row.filled().next().unwrap_or(""));
                notes.add_at(
                    "it starts with #, so it is left out as a comment",
                    format!("{place}, {name}"),
                );
                continue;
            }
            check_width(source, row, width, delimiter)?;
            if let Some(task) = task::read(source, header, row, marks, &place, notes)? {
                let placed = placement.read(row, &place, notes);
                tasks.push(task.with(further(row)).with(placed));
                offsets.push(row.offset);
            }
        }
        Ok((tasks, offsets))
    }
}

/// For each key of a task, the heading that an error message should name.
fn headings_by_key(header: Header) -> Vec<(&'static str, String)> {
    let key = |key: &'static str| match key {
        "due" => "deadline",
        "id" => "name",
        key => key,
    };
    header
        .columns
        .into_iter()
        .map(|column| (key(column.key), column.heading))
        .collect()
}

/// The table's own header, which may be empty. Whatever else stands above the first task is taken out
/// of the rows, but for a count of them.
fn take_header(source: &Source, grid: &mut Grid, notes: &mut Notes) -> Result<Row, FileError> {
    let mut above: Vec<Row> = match (&grid.header, grid.delimiter) {
        (Some(header), Some(delimiter)) => split::rows(&source.text[..header.offset], delimiter)
            .filter(|row| !is_comment(row))
            .collect(),
        (Some(_), None) => Vec::new(),
        (None, _) if source.columns.is_none() => return Err(no_header(source, grid)),
        (None, _) => {
            let first = grid.rows.iter().take_while(|row| !is_task(row)).count();
            grid.rows.drain(..first).collect()
        }
    };
    let openers: Vec<Row> = above
        .extract_if(.., |row| Opener::of(row).is_some())
        .collect();
    grid.rows.splice(..0, openers);
    for row in above.iter().filter(|row| row.filled().any(is_figure)) {
        let note = "it stands above the table, so it is left out, with its figures";
        notes.add_at(note, source.line(row.offset));
    }
    if grid.header.is_none() {
        above.retain(|row| row.filled().count() > 1);
        if let [.., _, units] = above.as_slice()
            && header::is_units(units.cells.iter().map(String::as_str))
        {
            let first = grid
                .rows
                .iter()
                .take_while(|row| Opener::of(row).is_some())
                .count();
            grid.rows.splice(first..first, above.pop());
        }
        grid.header = above.pop();
    }
    Ok(grid.header.take().unwrap_or(Row {
        offset: 0,
        cells: Vec::new(),
    }))
}

/// The headings, with the units of the row below them if it has those. That row is taken out.
fn with_units(headings: &[String], grid: &mut Grid) -> Vec<String> {
    let mut headings = headings.to_vec();
    let first = grid.rows.iter().position(|row| Opener::of(row).is_none());
    if grid.delimiter.is_some()
        && let Some(first) = first
        && header::is_units(grid.rows[first].cells.iter().map(String::as_str))
    {
        let units = grid.rows.remove(first);
        for (heading, unit) in headings.iter_mut().zip(&units.cells) {
            header::add_unit(heading, unit);
        }
    }
    headings
}

fn is_task(row: &Row) -> bool {
    let cells = row.filled().count();
    let figures = row.filled().filter(|cell| is_figure(cell)).count();
    cells > 1 && figures * 2 >= cells.min(4) && Opener::of(row).is_none()
}

/// The order of the columns is never guessed.
fn no_header(source: &Source, grid: &Grid) -> FileError {
    let has_words = |row: &&Row| row.filled().count() > 1 && !row.filled().any(is_figure);
    let first_task = grid.rows.iter().position(is_task).unwrap_or(0);
    let unknown = grid.rows[..first_task]
        .iter()
        .filter(has_words)
        .rfind(|row| !header::is_units(row.filled()));
    if let Some(row) = unknown {
        let message = format!(
            "the headings {} are not known; the known ones include {KNOWN}; rename them, or say what the columns are with --columns, such as --columns name,wcet,period",
            listed(row.filled().map(quoted).collect::<Vec<_>>().into_iter(), 8)
        );
        return source.error_at(row.offset, message);
    }
    let first = grid.rows.get(first_task);
    let shown = first.map_or(String::new(), |row| {
        row.filled().collect::<Vec<_>>().join(" ")
    });
    let message = format!(
        "no header row was found, and the first row is {}; say what its columns are with --columns, such as --columns name,wcet,period",
        quoted(&shown)
    );
    source.error_at(first.map_or(0, |row| row.offset), message)
}

pub fn check_width(
    source: &Source,
    row: &Row,
    width: usize,
    delimiter: Option<u8>,
) -> Result<(), FileError> {
    let message = match (
        row.cells.iter().skip(width).find(|cell| !cell.is_empty()),
        delimiter,
    ) {
        (Some(extra), _) => {
            let cause = match delimiter {
                _ if source.columns.is_some() => "; give --columns one more, or - to skip it",
                Some(b',') => {
                    "; a decimal comma, or a comma in a name, needs quotes round the cell"
                }
                Some(b' ') => "; where blanks part the cells, a name cannot have one in it",
                _ => "",
            };
            format!("the cell {} has no heading above it{cause}", quoted(extra))
        }
        // Between blanks, there is no telling which cell is missing.
        (None, Some(b' ')) if row.cells.len() < width => {
            format!(
                "the row has {}, but there are {width} columns; write - for an empty cell",
                plural(row.cells.len(), "cell")
            )
        }
        (None, _) => return Ok(()),
    };
    Err(source.error_at(row.offset, message))
}
