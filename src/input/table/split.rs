//! Text → rows of cells, and the header among them.

use std::cmp::Reverse;

use csv::ReaderBuilder;

use crate::input::heading::{is_among, is_unit};
use crate::input::notes::Notes;
use crate::input::{Columns, FileError, Source};
use crate::model::limits;
use crate::text::quoted;

/// How many rows of titles and notes may come before the header.
const PREAMBLE: usize = 50;
/// More cells than this in a header are padding, or a mistake.
const WIDEST_HEADER: usize = 1000;
/// The delimiters to try, in order of preference. A space stands for any run of blanks.
const DELIMITERS: [u8; 5] = *b",;\t| ";

#[derive(Debug, Clone)]
pub struct Row {
    /// The offset of the row's first byte in the text.
    pub offset: usize,
    pub cells: Vec<String>,
}

impl Row {
    /// The cell in this column, which is empty if the row ends before it.
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }

    pub fn filled(&self) -> impl Iterator<Item = &str> {
        self.cells
            .iter()
            .map(String::as_str)
            .filter(|cell| !cell.is_empty())
    }

    /// The first cell that has anything in it.
    pub fn first(&self) -> &str {
        self.filled().next().unwrap_or("")
    }

    /// Whether it has been put out of use with a `#`. A spreadsheet's errors start with one too.
    pub fn is_struck_out(&self) -> bool {
        self.first().starts_with('#')
            && !is_among(self.first(), "#N/A #DIV/0! #REF! #VALUE! #NAME? #NUM!")
    }

    /// Whether it starts as a comment does. A lone `#` before a separator heads a column of numbers.
    fn is_marked(&self, delimiter: u8) -> bool {
        self.first().starts_with('#') && (self.first() != "#" || delimiter == b' ')
    }

    fn is_rule(&self) -> bool {
        self.filled()
            .all(|cell| cell.len() > 1 && cell.chars().all(|c| "-:=+ ".contains(c)) || cell == "-")
            && self.filled().any(|cell| cell.len() > 1)
    }

    fn is_fence(&self) -> bool {
        self.first().starts_with("```")
    }
}

/// How many of a row's cells are known headings.
pub type Score = fn(&Row) -> usize;

/// A table in any format.
pub struct Grid {
    pub header: Option<Row>,
    pub rows: Vec<Row>,
    /// `None` if the cells were never one text.
    pub delimiter: Option<u8>,
}

/// The rows that have anything in them.
pub fn rows(text: &str, delimiter: u8) -> Box<dyn Iterator<Item = Row> + '_> {
    if delimiter == b' ' {
        let lines = text.split_inclusive('\n').scan(0, |offset, line| {
            let start = std::mem::replace(offset, *offset + line.len());
            Some(Row {
                offset: start,
                cells: words(line),
            })
        });
        return Box::new(lines.filter(|row| !row.cells.is_empty()));
    }
    let reader = ReaderBuilder::new()
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes());
    // Text that is in memory, and already UTF-8, cannot fail to be read.
    let rows = reader.into_records().map_while(Result::ok).map(|record| {
        let offset = record
            .position()
            .map_or(0, |position| position.byte() as usize);
        let blank_lines = text
            .bytes()
            .skip(offset)
            .take_while(|&byte| byte == b'\n')
            .count();
        let mut cells: Vec<String> = record.iter().map(cleaned).collect();
        cells.truncate(
            cells
                .iter()
                .rposition(|cell| !cell.is_empty())
                .map_or(0, |last| last + 1),
        );
        Row {
            offset: offset + blank_lines,
            cells,
        }
    });
    Box::new(rows.filter(|row| !row.cells.is_empty()))
}

/// Without stray spaces, or the quotes that a space before them hid from the CSV parser.
fn cleaned(raw: &str) -> String {
    let cell = raw.trim();
    let unquoted = cell
        .strip_prefix('"')
        .and_then(|cell| cell.strip_suffix('"'));
    unquoted
        .filter(|_| !raw.starts_with('"'))
        .map_or(cell, str::trim)
        .to_owned()
}

/// A line's cells between blanks. A unit belongs to the word before it.
fn words(line: &str) -> Vec<String> {
    let mut cells: Vec<String> = Vec::new();
    for word in line.split_whitespace() {
        match cells.last_mut() {
            Some(last)
                if word.starts_with(['(', '['])
                    || is_unit(word) && last.ends_with(|c: char| c.is_ascii_digit()) =>
            {
                last.extend([" ", word]);
            }
            _ => cells.push(word.to_owned()),
        }
    }
    cells
}

/// The start of the text, in which the header and the delimiter are looked for.
fn start_of(text: &str) -> &str {
    let end = (0..=text.len().min(1 << 18)).rfind(|&end| text.is_char_boundary(end));
    &text[..end.unwrap_or(0)]
}

/// The delimiter and the row that give the most known headings, and suit the rows below. Blanks are
/// the last resort, since a title may have such words in it too, and a comment gives way to any
/// other row.
pub fn find_header(text: &str, score: Score) -> Option<(u8, usize)> {
    let candidates = DELIMITERS.into_iter().flat_map(|delimiter| {
        let rows: Vec<Row> = rows(start_of(text), delimiter).take(2 * PREAMBLE).collect();
        (0..rows.len().min(PREAMBLE)).filter_map(move |index| {
            let row = &rows[index];
            let score = score(row);
            let rank = (
                delimiter == b' ',
                row.is_marked(delimiter),
                Reverse(score),
                index,
            );
            (score >= 2 && suits(row, &rows[index + 1..], delimiter)).then_some((rank, delimiter))
        })
    });
    let ((.., index), delimiter) = candidates.min_by_key(|&(rank, _)| rank)?;
    Some((delimiter, index))
}

/// Whether the delimiter also splits the rows below a header. Below a comment, they must have its
/// number of cells too.
fn suits(header: &Row, below: &[Row], delimiter: u8) -> bool {
    let width = header.cells.len();
    let widths = match (header.is_marked(delimiter), delimiter) {
        (false, _) => 2..=usize::MAX,
        (true, b' ') if header.filled().any(|cell| cell.ends_with([',', ';'])) => return false,
        (true, b' ') => width - usize::from(header.cells[0] == "#")..=width,
        (true, _) => 2..=width,
    };
    let mut below = below.iter().filter(|row| !is_comment(row)).peekable();
    below.peek().is_none() || below.any(|row| widths.contains(&row.cells.len()))
}

/// The delimiter that gives the most rows their number of cells, or else more than one.
fn likely_delimiter(text: &str, columns: Option<&Columns>) -> u8 {
    let fit = |&delimiter: &u8| {
        let widths: Vec<usize> = rows(start_of(text), delimiter)
            .filter(|row| !is_comment(row))
            .take(PREAMBLE)
            .map(|row| row.filled().count())
            .collect();
        let exact = widths
            .iter()
            .filter(|&&width| Some(width) == columns.map(Columns::count))
            .count();
        (exact, widths.iter().filter(|&&width| width > 1).count())
    };
    DELIMITERS.into_iter().rev().max_by_key(fit).unwrap_or(b',')
}

pub fn grid(source: &Source, score: Score, notes: &mut Notes) -> Result<Grid, FileError> {
    let text = &source.text;
    let found = find_header(text, score).filter(|&(delimiter, _)| {
        delimiter != b' '
            || source.columns.is_none()
            || likely_delimiter(text, source.columns.as_ref()) == b' '
    });
    let delimiter = found.map_or_else(
        || likely_delimiter(text, source.columns.as_ref()),
        |(delimiter, _)| delimiter,
    );
    let mut all = rows(text, delimiter).filter(|row| !row.is_fence() || found.is_some());
    let mut header = found.and_then(|(_, index)| all.nth(index));
    // Room for a row of units, a rule and a count, and then for one task too many.
    let mut rows: Vec<Row> = all
        .filter(|row| !row.is_fence() && !is_comment(row))
        .take(limits::TASKS + 4)
        .collect();
    if delimiter == b'|' && rows.iter().take(2).any(Row::is_rule) {
        end_markdown(source, &mut rows, notes);
        header.iter_mut().chain(&mut rows).for_each(unmark);
    }
    rows.retain(|row| !row.is_rule());
    if let Some(header) = &mut header {
        header.cells.truncate(WIDEST_HEADER);
        let is_commented = delimiter == b' '
            && header.cells[0] == "#"
            && rows
                .iter()
                .find(|row| !row.is_marked(delimiter))
                .is_some_and(|row| row.cells.len() < header.cells.len());
        header.cells.drain(..usize::from(is_commented));
        if delimiter == b' ' && !is_commented {
            align(text, header, &mut rows);
        }
    }
    if delimiter != b' ' {
        let width = header.as_ref().map_or(2, |header| header.cells.len());
        rows.iter()
            .try_for_each(|row| check_quotes(source, row, delimiter, width, notes))?;
    }
    Ok(Grid {
        header,
        rows,
        delimiter: Some(delimiter),
    })
}

/// Where wide gaps part the columns, a single blank may be inside a heading or a name. Such a reading
/// is taken only if it gives the header and every row the same number of cells, as blanks do not.
fn align(text: &str, header: &mut Row, rows: &mut [Row]) {
    let at_gaps = |row: &Row| {
        let line = text[row.offset..]
            .lines()
            .next()
            .unwrap_or("")
            .replace('\t', "  ");
        let cells = line
            .split("  ")
            .map(str::trim)
            .filter(|cell| !cell.is_empty());
        Vec::from_iter(cells.map(str::to_owned))
    };
    let width = at_gaps(header).len();
    let fits = |row: &Row| row.cells.len() == width || at_gaps(row).len() == width;
    if rows.iter().any(|row| row.cells.len() != header.cells.len()) && rows.iter().all(fits) {
        for row in rows
            .iter_mut()
            .chain([header])
            .filter(|row| row.cells.len() != width)
        {
            row.cells = at_gaps(row);
        }
    }
}

/// A row that starts with `#`, and has no figures that could make it a task.
pub fn is_comment(row: &Row) -> bool {
    let mut cells = row.filled();
    cells.next().is_some_and(|first| first.starts_with('#')) && !cells.any(is_figure)
}

pub fn is_figure(cell: &str) -> bool {
    cell.trim_start_matches(['+', '-', '.', ',', '~', '<', '≈', '≤'])
        .starts_with(|c: char| c.is_ascii_digit())
}

/// A Markdown table ends where its lines have no more bars.
fn end_markdown(source: &Source, rows: &mut Vec<Row>, notes: &mut Notes) {
    let has_bar = |row: &Row| {
        source.text[row.offset..]
            .lines()
            .next()
            .is_some_and(|line| line.contains('|'))
    };
    let rest = rows.split_off(rows.iter().take_while(|row| has_bar(row)).count());
    if let Some(row) = rest.iter().find(|row| has_bar(row)) {
        notes.say(format!(
            "only the first table is read, and not the one at line {}",
            source.line_at(row.offset)
        ));
    }
}

/// Drops the empty cell before a Markdown row's first bar, and the marks of emphasis and code.
fn unmark(row: &mut Row) {
    row.cells
        .drain(..usize::from(row.cells.len() > 1 && row.cells[0].is_empty()));
    row.cells
        .iter_mut()
        .for_each(|cell| *cell = cell.trim_matches(['*', '`', '$']).to_owned());
}

/// A cell of several lines is fine if its quote is closed. If not, it has swallowed rows.
fn check_quotes(
    source: &Source,
    row: &Row,
    delimiter: u8,
    width: usize,
    notes: &mut Notes,
) -> Result<(), FileError> {
    let delimiter = char::from(delimiter);
    let is_row = |line: &str| {
        line.contains(delimiter) && line.split(delimiter).any(|cell| is_figure(cell.trim()))
    };
    for cell in row
        .cells
        .iter()
        .filter(|cell| cell.lines().skip(1).any(is_row))
    {
        let raw = &source.text[row.offset..];
        let written = cell.replace('"', "\"\"");
        let after = raw
            .find(&written)
            .map(|start| raw[start + written.len()..].trim_start());
        if !after.is_some_and(|after| after.starts_with('"')) {
            return Err(source.error_at(row.offset, "a quote opens here and is not closed, so it swallows the rows below; close it, or remove it"));
        }
        if notes.count() < 10
            && let Some(line) = cell
                .lines()
                .skip(1)
                .find(|line| line.split(delimiter).count() == width)
        {
            notes.say(format!(
                "{} is inside a quoted cell of line {}, so it is no task",
                quoted(line),
                source.line_at(row.offset)
            ));
        }
    }
    Ok(())
}
