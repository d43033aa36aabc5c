//! Tables → nodes: one task a row, in milliseconds.
//!
//! [`split`] finds the rows in CSV, TSV, Markdown or plain text, [`header`] says what the columns
//! mean, and [`task`] reads a row. A JSON list of tasks comes in at [`from_grid`].

mod affinity;
mod clusters;
mod draft;
mod field;
mod header;
mod job_set;
mod priority;
mod remarks;
mod sets;
mod split;
mod summary;
mod task;

use super::heading::add_units;
use super::notes::Notes;
use super::numbers::Marks;
use super::places::Places;
use super::{Columns, FileError, Node, Parsed, Source, Summary};
use crate::model::{CaveatKind, Scenario};
use crate::text::{listed, plural, quoted};
use affinity::Affinities;
use draft::Draft;
use field::KNOWN;
pub use field::{ESTIMATED, Field, is_blank, of_task};
use header::{Header, score};
use priority::Priorities;
use sets::{Opener, Sets};
pub use split::{Grid, Row, find_header, grid};
use split::{is_comment, is_figure};
use task::RowReader;

/// How many different keys the tasks of a JSON list may have.
pub const MOST_KEYS: usize = 64;

pub fn has_header(text: &str) -> bool {
    find_header(text, score).is_some_and(|(delimiter, _)| delimiter != b' ')
}

pub fn read(source: &Source, notes: &mut Notes) -> Result<Parsed, FileError> {
    from_grid(source, grid(source, score, notes)?, |_| None, notes)
}

/// Reads the tasks from rows of cells. `jobs_of` gives a row's list of jobs, which no cell could hold.
pub fn from_grid(
    source: &Source,
    mut grid: Grid,
    jobs_of: impl FnMut(&Row) -> Option<Node>,
    notes: &mut Notes,
) -> Result<Parsed, FileError> {
    let job_set = job_set_columns(source, &mut grid, notes);
    let written = take_header(source, &mut grid, notes)?;
    let own = with_units(&written.cells, &mut grid);
    let columns = source.columns.as_ref().or(job_set.as_ref());
    let headings = columns.map_or_else(|| own.clone(), |columns| columns.over(&own));
    let refuse = |why: &str| source.error_at(written.offset, why);
    let header = Header::read(&headings, &grid.rows)
        .map_err(|(heading, why)| refuse(&why).in_field(&heading))?;
    if !header.has_work() {
        return Err(refuse(
            "no column gives the execution time; head one wcet, C, cycles or utilisation, or say which it is with --columns",
        ));
    }
    let (rows, delimiter) = (grid.rows, grid.delimiter);
    Scenario::check_tasks(rows.len())
        .map_err(|error| FileError::new(&source.name, None, error.message))?;
    let title = delimiter.map_or("", |_| &source.text[..written.offset]);
    let priorities = Priorities::new(&header, &rows, title);
    let affinities = Affinities::new(&header, &rows);
    let sets = Sets::find(
        source,
        &header,
        &written.cells,
        rows,
        delimiter.is_some(),
        notes,
    );
    let (set_column, set_count) = (sets.column(), sets.count());
    let names = header.column(Field::Name).map(|column| column.index);
    let is_of_tasks = set_column.is_some() || has_deadlines(&header);
    let mut rows = sets.choose(source, names.filter(|_| is_of_tasks), notes)?;
    let is_skipped = |index: &usize| source.columns.is_some() && headings[*index].is_empty();
    let skipped = Vec::from_iter((0..headings.len()).filter(is_skipped));
    let is_told = |index: usize| Some(index) == set_column || skipped.contains(&index);
    // A message names a column as the file does.
    let labels = own.get(..headings.len()).unwrap_or(&headings);
    remarks::ignored_columns(&header, labels, &rows, is_told, notes);
    let format = job_set.map_or(summary::format(delimiter), |_| job_set::NAME);
    let mut summary = summary::of(format, &header, &own, &rows, &skipped);
    let set = source.set.map(|set| format!("set {set} of {set_count}"));
    summary.details.splice(..0, set);
    remarks::assumed_units(source, &header, &rows, title, notes);
    remarks::in_headings(&header, notes);
    if delimiter.is_some() {
        drop_comments(source, &mut rows, notes);
    }

    let body = Body {
        source,
        header: &header,
        rows: &rows,
        width: headings.len(),
        delimiter,
    };
    let (tasks, offsets) = body.drafts(priorities.as_ref(), affinities.as_ref(), jobs_of, notes)?;
    if tasks.is_empty() {
        return Err(refuse("there are no tasks with any work below the header"));
    }
    summary
        .details
        .extend(priorities.as_ref().and_then(Priorities::reading));
    notes.extend(priorities.and_then(|own| own.doubt(&tasks)));
    notes.extend(affinities.and_then(|own| own.doubt(&tasks)));
    clusters::warn(source, &header, &tasks, notes);
    notes.extend(remarks::doubtful_point(
        &header,
        &rows,
        delimiter == Some(b';'),
    ));
    notes.extend(remarks::absolute_deadlines(&header, &tasks).filter(|_| source.columns.is_none()));

    Ok(parsed(header, tasks, offsets, summary))
}

/// What the columns mean, if the table is a job set and the user has not said.
fn job_set_columns(source: &Source, grid: &mut Grid, notes: &mut Notes) -> Option<Columns> {
    if source.columns.is_some() {
        return None;
    }
    job_set::recognise(grid).inspect(|_| notes.say(CaveatKind::Preemption.that(job_set::REMARK)))
}

/// The tasks as a document, with the places in the file that an error in it should name.
fn parsed(header: Header, tasks: Vec<Draft>, offsets: Vec<usize>, summary: Summary) -> Parsed {
    let columns = header.columns.into_iter();
    let names = Vec::from_iter(columns.map(|column| (column.field.key(), column.heading.text)));
    let tasks = Node::List(tasks.into_iter().map(Draft::into_node).collect());
    let document = Node::map([("tasks", tasks)]);
    (document, Places::Tasks { offsets, names }, summary)
}

/// The rows below a table's header, once it is known which of them are tasks.
struct Body<'a> {
    source: &'a Source,
    header: &'a Header,
    rows: &'a [Row],
    /// The number of columns.
    width: usize,
    delimiter: Option<u8>,
}

impl Body<'_> {
    /// A draft of each row that has any work, and where each of those rows starts in the file.
    fn drafts(
        &self,
        priorities: Option<&Priorities>,
        affinities: Option<&Affinities>,
        mut jobs_of: impl FnMut(&Row) -> Option<Node>,
        notes: &mut Notes,
    ) -> Result<(Vec<Draft>, Vec<usize>), FileError> {
        let (source, header) = (self.source, self.header);
        let marks = Marks::new(header.numbers(self.rows), self.delimiter == Some(b';'));
        let speeds = &clusters::speeds(source, header);
        let (mut tasks, mut offsets) = (Vec::new(), Vec::new());
        for row in self.rows {
            check_width(source, row, self.width, self.delimiter)?;
            let draft = RowReader {
                source,
                header,
                marks,
                speeds,
                row,
                notes,
            }
            .draft()?;
            let Some(mut task) = draft else { continue };
            let line = source.line(row.offset);
            task.priority = priorities.and_then(|own| own.read(row, &line, notes));
            task.affinity = affinities.and_then(|own| own.read(row, &line, notes));
            task.jobs = jobs_of(row);
            tasks.push(task);
            offsets.push(row.offset);
        }
        Ok((tasks, offsets))
    }
}

/// Whether any column can give a deadline. If none can, the rows are measured jobs, whose names repeat.
fn has_deadlines(header: &Header) -> bool {
    let fields = [
        Field::Period,
        Field::Gap,
        Field::Rate,
        Field::Deadline,
        Field::Due,
    ];
    fields
        .into_iter()
        .any(|field| header.column(field).is_some())
}

/// Takes out the rows that start with `#`. If every row does, those are names.
fn drop_comments(source: &Source, rows: &mut Vec<Row>, notes: &mut Notes) {
    if !rows.iter().all(Row::is_struck_out) {
        for row in rows.extract_if(.., |row| row.is_struck_out()) {
            let place = format!("{}, {}", source.line(row.offset), quoted(row.first()));
            notes.add_at("it starts with #, so it is left out as a comment", place);
        }
    }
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
            && header::is_units(units)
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
        && header::is_units(&grid.rows[first])
    {
        add_units(&mut headings, &grid.rows.remove(first).cells);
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
        .rfind(|row| !header::is_units(row));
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
