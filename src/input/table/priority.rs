//! A table's column of priorities, in numbers or in words, and which end of it is urgent.

use super::draft::{Draft, Time};
use super::field::{Field, Holds, is_blank};
use super::header::{Column, Header};
use super::split::Row;
use crate::input::Node;
use crate::input::cell::Cell;
use crate::input::heading::{is_among, words};
use crate::input::notes::Notes;
use crate::input::placement::read_priority;

/// Priorities in words, from the least urgent, which is priority 1.
const LEVELS: [&str; 9] = [
    "lowest idle background",
    "verylow",
    "low l lo",
    "belownormal mediumlow lowmedium",
    "medium m med mid normal",
    "abovenormal mediumhigh",
    "high h hi",
    "veryhigh",
    "highest critical realtime top",
];
const MIDDLE: i32 = 5;
/// Words of a remark such as `lower is more urgent`. Each word of `DOWN` turns its sense round.
const UP: &str = "high higher highest large larger largest big bigger greater top most more urgent important best better wins first";
const DOWN: &str = "low lower lowest small smaller smallest least less last worst";

pub struct Priorities<'a> {
    column: &'a Column,
    /// Whether the smallest number is the most urgent, if the table says.
    is_descending: Option<bool>,
    /// Words count only in a column that has no numbers, since the two share no scale.
    has_numbers: bool,
}

fn number(text: &str) -> Option<i32> {
    read_priority(&Node::Text(text.to_owned())).ok()
}

/// The priority that words such as `Very high` or `osPriorityLow` stand for.
fn level(text: &str) -> Option<i32> {
    let word = words(text)
        .concat()
        .replace("ospriority", "")
        .replace("priority", "");
    (1..)
        .zip(LEVELS)
        .find(|(_, names)| is_among(&word, names))
        .map(|(level, _)| level)
}

/// A cell's number and its other part, as in `3 (High)` and `High (3)`.
fn parts(cell: &str) -> Option<(i32, Option<&str>)> {
    let Cell { value, remark, .. } = Cell::new(cell);
    match number(value) {
        Some(number) => Some((number, remark)),
        None => Some((number(remark?)?, Some(value))),
    }
}

/// 1 if the words point up or to the urgent end, -1 if they point the other way, and 0 if neither.
fn sense(words: &[String]) -> i32 {
    let sign = |word: &String| i32::from(is_among(word, UP)) - i32::from(is_among(word, DOWN));
    let signs = words.iter().map(sign).filter(|&sign| sign != 0);
    signs.reduce(|one, other| one * other).unwrap_or(0)
}

/// Whether the smallest number is the most urgent, if the heading or the cells say.
fn is_descending(column: &Column, rows: &[Row]) -> Option<bool> {
    let said = &column.heading.words;
    let is_number = |word: &String| number(word).is_some();
    if !said.iter().any(is_number) {
        let pointers = said
            .iter()
            .filter(|word| is_among(word, UP) || is_among(word, DOWN));
        if pointers.count() > 1 && !column.heading.has_any("to") {
            return Some(sense(said) < 0);
        }
    }
    // Each number whose urgency is stated, with that urgency. In a heading, the words are either all
    // after their numbers, as in `1 = highest`, or all before them.
    let mut phrases = Vec::from_iter(said.split(is_number).map(sense));
    phrases.drain(..usize::from(phrases[0] == 0));
    let cells = Vec::from_iter(rows.iter().filter_map(|row| parts(column.cell(row))));
    let in_cells = cells
        .iter()
        .filter_map(|&(number, remark)| Some((level(remark?)? - MIDDLE, number)));
    let in_heading = phrases
        .iter()
        .map(|sense| sense * MIDDLE)
        .zip(said.iter().filter_map(|word| number(word)));
    let stated = Vec::from_iter(
        in_heading
            .filter(|(urgency, _)| *urgency != 0)
            .chain(in_cells),
    );
    let (&(least, its), &(most, number)) = (stated.iter().min()?, stated.iter().max()?);
    if least != most {
        return Some(number < its);
    }
    let is_smallest = number <= 1 || cells.iter().all(|cell| cell.0 >= number);
    let is_largest = cells.iter().all(|cell| cell.0 <= number);
    (most != 0 && (is_smallest || is_largest)).then_some(is_smallest == (most > 0))
}

impl<'a> Priorities<'a> {
    pub fn new(header: &'a Header, rows: &[Row]) -> Option<Self> {
        let column = header.holding(Holds::Urgency).next()?;
        Some(Self {
            column,
            is_descending: is_descending(column, rows)
                .or((column.field == Field::Rank).then_some(true)),
            has_numbers: rows.iter().any(|row| parts(column.cell(row)).is_some()),
        })
    }

    /// What the note on the file says of them.
    pub fn reading(&self) -> Option<String> {
        (self.is_descending? && self.has_numbers).then(|| "priorities negated".to_owned())
    }

    /// The row's priority, of which the larger is the more urgent. `line` names the row in the notes.
    pub fn read(&self, row: &Row, line: &str, notes: &mut Notes) -> Option<i32> {
        let (cell, label) = (self.column.cell(row), self.column.label());
        let Some((number, remark)) = parts(cell) else {
            let level = level(cell).filter(|_| !self.has_numbers);
            if level.is_none() && !is_blank(cell) {
                let note = format!(
                    "the cell under {label} is not a whole number that a priority can be, so it is ignored"
                );
                notes.add_at(note, line.to_owned());
            }
            return level;
        };
        if remark.is_some_and(|remark| level(remark).is_none()) {
            notes.add_at(
                format!("the remark under {label} is not understood, so only the number counts"),
                line.to_owned(),
            );
        }
        Some(if self.is_descending == Some(true) {
            -number
        } else {
            number
        })
    }

    /// A warning if the table does not say which end is urgent, and either seems to try, or gives the
    /// task with the shortest deadline a smaller number than the one with the longest.
    pub fn doubt(&self, tasks: &[Draft]) -> Option<String> {
        let pairs = (tasks.iter()).filter_map(|task| {
            task.deadline
                .or(task.period)
                .map(Time::ms)
                .zip(task.priority)
        });
        let by_urgency = |a: &(f64, i32), b: &(f64, i32)| a.0.total_cmp(&b.0).then(b.1.cmp(&a.1));
        let (shortest, longest) = (pairs.clone().min_by(by_urgency)?, pairs.max_by(by_urgency)?);
        let doubt = match self.is_descending {
            None if !self.has_numbers => return None,
            None if shortest.1 < longest.1 => {
                "the shortest deadline has a smaller one than the longest"
            }
            None if !self.column.heading.notes.is_empty() => {
                "the remark in the heading is not understood"
            }
            _ => return None,
        };
        Some(format!(
            "a larger priority is taken as more urgent, but {doubt}; if the smallest is the most urgent, head {} rank, or say rank in --columns",
            self.column.label()
        ))
    }
}
