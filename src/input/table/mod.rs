//! CSV and TSV → nodes: one task a row, in milliseconds.

mod header;

use csv::{ReaderBuilder, StringRecord};

use super::numbers::Marks;
use super::origin::Places;
use super::{FileError, Node, Origin, Source};
use crate::model::{Scenario, TimeUnit, limits};
use crate::text::{listed, quoted};
use header::{Column, Unit};

/// How many rows of titles and notes may come before the header.
const PREAMBLE: usize = 50;
/// More cells than this in a row are padding, or a mistake.
const WIDEST_HEADER: usize = 1000;

/// Each row, with the offset of its first byte.
fn rows(text: &str, delimiter: u8) -> impl Iterator<Item = (usize, StringRecord)> {
    let reader = ReaderBuilder::new()
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes());
    // Text that is in memory, and already UTF-8, cannot fail to be read.
    reader.into_records().map_while(Result::ok).map(|row| {
        let offset = row
            .position()
            .map_or(0, |position| position.byte() as usize);
        (
            offset
                + text
                    .bytes()
                    .skip(offset)
                    .take_while(|&byte| byte == b'\n')
                    .count(),
            row,
        )
    })
}

/// Without stray spaces, or the quotes that a space before them hid from the CSV parser.
fn cells(row: &StringRecord) -> impl Iterator<Item = &str> {
    row.iter().map(str::trim).zip(row).map(|(cell, raw)| {
        let unquoted = cell
            .strip_prefix('"')
            .and_then(|cell| cell.strip_suffix('"'));
        unquoted
            .filter(|_| !raw.starts_with('"'))
            .map_or(cell, str::trim)
    })
}

/// The delimiter and the row that give the most known headings.
fn find_header(text: &str) -> Option<(u8, usize)> {
    let start = &text[..(0..=text.len().min(1 << 18)).rfind(|&end| text.is_char_boundary(end))?];
    let scores = [b',', b';', b'\t', b'|'].into_iter().flat_map(|delimiter| {
        let rows = rows(start, delimiter)
            .enumerate()
            .filter(|(_, (_, row))| cells(row).any(|cell| !cell.is_empty()));
        rows.take(PREAMBLE)
            .map(move |(index, (_, row))| (header::score(cells(&row)), delimiter, index))
    });
    let best = scores.min_by_key(|&(score, _, index)| (std::cmp::Reverse(score), index));
    best.filter(|&(score, ..)| score >= 2)
        .map(|(_, delimiter, index)| (delimiter, index))
}

pub fn has_header(text: &str) -> bool {
    find_header(text).is_some()
}

pub fn read(source: Source, remarks: &mut Vec<String>) -> Result<(Node, Origin), FileError> {
    let no_header = || {
        let message = "no header row was found; a table needs a column wcet (or C), and period (or T) or deadline (or D), \
                       separated by commas, semicolons or tabs";
        source.error_at(0, message)
    };
    let (delimiter, skipped) = find_header(&source.text).ok_or_else(no_header)?;
    let mut table = rows(&source.text, delimiter).skip(skipped).peekable();
    let (header_offset, heading_row) = table.next().ok_or_else(no_header)?;
    let mut headings: Vec<String> = cells(&heading_row)
        .take(WIDEST_HEADER)
        .map(str::to_owned)
        .collect();
    if let Some((_, units)) = table.next_if(|(_, row)| header::is_units(cells(row))) {
        headings
            .iter_mut()
            .zip(cells(&units))
            .for_each(|(heading, unit)| header::add_unit(heading, unit));
    }
    let (columns, ignored) = header::read(headings.iter().map(String::as_str))
        .map_err(|(heading, message)| source.error_at(header_offset, message).in_field(&heading))?;
    if !columns
        .iter()
        .any(|column| ["wcet", "cycles"].contains(&column.key))
    {
        return Err(source.error_at(
            header_offset,
            "no column gives the execution time; head one wcet, C or cycles",
        ));
    }
    remarks.extend(column_remarks(
        &columns,
        &ignored,
        &source.text[..header_offset],
    ));

    let is_task = |(_, row): &(usize, StringRecord)| {
        let mut filled = cells(row).filter(|cell| !cell.is_empty());
        filled
            .next()
            .is_some_and(|first| !first.starts_with('#') || filled.next().is_some())
    };
    let mut body: Vec<(usize, StringRecord)> =
        table.filter(is_task).take(limits::TASKS + 1).collect();
    Scenario::check_tasks(body.len())
        .map_err(|error| FileError::new(&source.name, None, error.message))?;
    if let Some((offset, _)) = body
        .iter()
        .find(|(_, row)| swallows_rows(row, delimiter, columns.len()))
    {
        return Err(source.error_at(
            *offset,
            "a quote opens here and is not closed, so it swallows the rows below; close it, or \
             remove it",
        ));
    }
    while body.len() > 1
        && let Some((offset, _)) = body.pop_if(|(_, row)| is_total(row))
    {
        remarks.push(format!(
            "line {} sums up the tasks above it, so it is left out; rename it if it is a task",
            source.line_at(offset)
        ));
    }
    if body.is_empty() {
        return Err(source.error_at(header_offset, "there are no tasks below the header"));
    }
    let numeric = || columns.iter().filter(|column| column.is_numeric());
    let numbers = body
        .iter()
        .flat_map(|(_, row)| numeric().filter_map(|column| cells(row).nth(column.index)));
    let marks = Marks::new(numbers, delimiter == b';');

    let width = headings
        .iter()
        .rposition(|heading| !heading.is_empty())
        .map_or(0, |last| last + 1);
    let mut tasks = Vec::with_capacity(body.len());
    for (offset, row) in &body {
        let cells: Vec<&str> = cells(row).collect();
        if let Some(extra) = cells.iter().skip(width).find(|cell| !cell.is_empty()) {
            let cause = if delimiter == b',' {
                "; a decimal comma, or a comma in a name, needs quotes round the cell"
            } else {
                ""
            };
            return Err(source.error_at(
                *offset,
                format!("the cell {} has no heading above it{cause}", quoted(extra)),
            ));
        }
        let mut entries = Vec::with_capacity(columns.len());
        for column in &columns {
            let cell = cells.get(column.index).copied().unwrap_or("");
            let value = value(column, cell, marks)
                .map_err(|message| source.error_at(*offset, message).in_field(&column.heading))?;
            entries.extend(value.map(|value| (column.key, value)));
        }
        tasks.push(Node::map(entries));
    }
    let offsets = body.iter().map(|(offset, _)| *offset).collect();
    let names = columns
        .into_iter()
        .map(|column| (column.key, column.heading))
        .collect();
    Ok((
        Node::map([("tasks", Node::List(tasks))]),
        Origin {
            source,
            places: Places::Tasks { offsets, names },
        },
    ))
}

/// Whether a cell of several lines holds one that looks like a task.
fn swallows_rows(row: &StringRecord, delimiter: u8, columns: usize) -> bool {
    let is_number = |cell: &str| cell.trim().starts_with(|c: char| c.is_ascii_digit());
    let is_row = |line: &str| {
        line.split(char::from(delimiter)).count() >= columns
            && line.split(char::from(delimiter)).any(is_number)
    };
    row.iter().flat_map(|cell| cell.lines().skip(1)).any(is_row)
}

fn is_total(row: &StringRecord) -> bool {
    let first = cells(row)
        .find(|cell| !cell.is_empty())
        .unwrap_or("")
        .trim_end_matches(':')
        .to_lowercase();
    ["total", "totals", "grand total", "sum", "average", "σ", "∑"].contains(&first.as_str())
}

fn value(column: &Column, cell: &str, marks: Marks) -> Result<Option<Node>, String> {
    if cell.is_empty() || column.is_numeric() && ["-", "–", "—"].contains(&cell) {
        return Ok(None);
    }
    if !column.is_numeric() {
        return Ok(Some(Node::Text(cell.to_owned())));
    }
    let percent = cell
        .strip_suffix('%')
        .filter(|_| column.key.ends_with("gamma"));
    let node = Node::Text(marks.normalise(percent.unwrap_or(cell))?);
    let number = match column.unit {
        Unit::Time(unit) => node
            .quantity()
            .map(|(time, own)| own.unwrap_or(unit).convert(time, TimeUnit::Milliseconds)),
        _ if percent.is_some() || column.unit == Unit::Percent => {
            node.number().map(|number| number / 100.0)
        }
        _ => return Ok(Some(node)),
    };
    number
        .map(|number| Some(Node::Number(number)))
        .map_err(|error| error.message)
}

fn column_remarks(columns: &[Column], ignored: &[String], title: &str) -> Vec<String> {
    let mut remarks = Vec::new();
    if !ignored.is_empty() {
        let names = listed(ignored.iter().map(|heading| quoted(heading)), 6);
        remarks.push(format!(
            "these columns are not recognised, so they are ignored: {names}"
        ));
    }
    let bare: Vec<String> = columns
        .iter()
        .filter(|column| column.is_time() && column.unit == Unit::None)
        .map(|column| quoted(&column.heading))
        .collect();
    let other_unit =
        |column: &Column| matches!(column.unit, Unit::Time(unit) if unit != TimeUnit::Milliseconds);
    let mut title_units = title
        .split(|c: char| !c.is_alphabetic() && c != '\'')
        .filter_map(TimeUnit::parse);
    let unlike = match title_units.any(|unit| unit != TimeUnit::Milliseconds) {
        true => Some("the title; put the unit in each heading, as in WCET (us)"),
        false => columns.iter().any(other_unit).then_some("other columns"),
    };
    if let Some(unlike) = unlike.filter(|_| !bare.is_empty()) {
        remarks.push(format!(
            "no unit is given for {}, so ms is used, unlike in {unlike}",
            listed(bare.into_iter(), 4)
        ));
    }
    remarks
}
