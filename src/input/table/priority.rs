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
    "lowest min idle background",
    "verylow",
    "low l lo",
    "belownormal mediumlow lowmedium",
    "medium m med mid normal",
    "abovenormal mediumhigh",
    "high h hi",
    "veryhigh",
    "highest critical urgent realtime top max",
];
const MIDDLE: i32 = 5;
/// Words of a remark such as `lower is more urgent`. Each word of `DOWN` turns its sense round.
const UP: &str = "high higher highest large larger largest big bigger greater top most more urgent important best better wins first";
const DOWN: &str = "low lower lowest small smaller smallest least less last worst";

pub struct Priorities<'a> {
    column: &'a Column,
    /// Whether the smallest number is the most urgent, if the table says.
    is_descending: Option<bool>,
    /// Words count only if every cell is a known one, since any other cell has no place among them.
    is_in_words: bool,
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

/// Whether the smallest number is the most urgent, by a rule in words such as `lower is more urgent`.
/// With any other word in it, as in `higher preempts lower`, its sense is not known.
fn stated_rule(text: &str) -> Option<bool> {
    let mut pointers = words(text);
    pointers.retain(|word| {
        !is_among(
            word,
            "task priority prio rank level a the number numbers value values is are means has",
        )
    });
    let is_known = pointers
        .iter()
        .all(|word| is_among(word, UP) || is_among(word, DOWN));
    let is_range = text.contains(['>', '<', '→', '-', '–']) || text.contains("..");
    if is_known && !is_range && pointers.len() > 1 {
        Some(sense(&pointers) < 0)
    } else {
        None
    }
}

/// Each number in text such as `1 = highest, 5 = lowest`, after its urgency: above 0 for high, and
/// below 0 for low. The words are either all after their numbers, or all before them.
fn stated_ends(text: &str) -> Vec<(i32, i32)> {
    let said = words(text);
    if said.iter().any(|word| word == "not") {
        return Vec::new();
    }
    let mut phrases = said
        .split(|word| number(word).is_some())
        .map(sense)
        .peekable();
    phrases.next_if_eq(&0);
    let numbers = said.iter().filter_map(|word| number(word));
    let ends = phrases.map(|sense| sense * MIDDLE).zip(numbers);
    ends.filter(|(urgency, _)| *urgency != 0).collect()
}

/// Whether the smallest number is the most urgent, if `text` or the column's cells say.
fn is_descending(text: &str, column: &Column, rows: &[Row]) -> Option<bool> {
    let cells = Vec::from_iter(rows.iter().filter_map(|row| parts(column.cell(row))));
    let remarks = cells
        .iter()
        .filter_map(|&(number, remark)| Some((level(remark?)? - MIDDLE, number)));
    let stated = Vec::from_iter(stated_ends(text).into_iter().chain(remarks));
    let Some((&(least, of_least), &(most, of_most))) = stated.iter().min().zip(stated.iter().max())
    else {
        return stated_rule(text);
    };
    if least != most {
        return Some(of_most < of_least);
    }
    // One urgency alone says something only if its number is at one end of the column.
    let is_smallest = cells.iter().all(|cell| cell.0 >= of_most);
    let is_largest = cells.iter().all(|cell| cell.0 <= of_most);
    if most != 0 && is_smallest != is_largest {
        Some(is_smallest == (most > 0))
    } else {
        None
    }
}

impl<'a> Priorities<'a> {
    /// The heading may say which end is urgent, and so may a line of the `title`.
    pub fn new(header: &'a Header, rows: &[Row], title: &str) -> Option<Self> {
        let column = header.holding(Holds::Urgency).next()?;
        let title = title.to_lowercase();
        let in_title = title
            .lines()
            .find_map(|line| Some(&line[line.find("priorit")?..]));
        let mut statements = [column.heading.text.as_str()].into_iter().chain(in_title);
        let is_word = |row: &Row| is_blank(column.cell(row)) || level(column.cell(row)).is_some();
        Some(Self {
            column,
            is_descending: (statements.find_map(|text| is_descending(text, column, rows)))
                .or((column.field == Field::Rank).then_some(true)),
            is_in_words: rows.iter().all(is_word),
        })
    }

    /// What the note on the file says of them.
    pub fn reading(&self) -> Option<String> {
        if self.is_descending? && !self.is_in_words {
            Some("the smallest priority first, so all negated".to_owned())
        } else {
            None
        }
    }

    /// The row's priority, of which the larger is the more urgent. `line` names the row in the notes.
    pub fn read(&self, row: &Row, line: &str, notes: &mut Notes) -> Option<i32> {
        let (cell, label) = (self.column.cell(row), self.column.label());
        let Some((number, remark)) = parts(cell) else {
            let level = level(cell).filter(|_| self.is_in_words);
            if level.is_none() && !is_blank(cell) {
                let note = format!(
                    "the cell under {label} is not a whole number that a priority can be, so it is ignored; words count only if all are like high, medium and low"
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
            None if self.is_in_words => return None,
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
