//! The sets of tasks in one table, and the rows that count, title or sum them.

use std::collections::HashMap;

use super::field::is_of_sets;
use super::header::Header;
use super::split::Row;
use crate::input::cell::has_digit;
use crate::input::heading::Heading;
use crate::input::notes::Notes;
use crate::input::{FileError, Source};
use crate::text::{plural, quoted};

const TOTALS: [&str; 7] = ["total", "totals", "grand total", "sum", "average", "σ", "∑"];

/// A table's tasks, set by set.
pub struct Sets {
    sets: Vec<Vec<Row>>,
    /// The place and the heading of the column that gives each row's set.
    column: Option<(usize, String)>,
}

/// A row that is no task, and stands above a set.
pub enum Opener {
    /// `3`, or `NumTasks 3`.
    Count(usize),
    /// `Set 2`.
    Title,
}

impl Opener {
    pub fn of(row: &Row) -> Option<Self> {
        let words = row.filled().flat_map(|cell| cell.split([' ', ':', '=']));
        let mut label = String::new();
        let mut number = None;
        for word in words {
            match word.parse::<usize>() {
                Ok(whole) if number.is_none() => number = Some(whole),
                _ if has_digit(word) => return None,
                _ => label.push_str(&word.to_lowercase()),
            }
        }
        let counts = ["tasks", "jobs", "count", "number", "size"];
        if ["", "n", "num"].contains(&label.as_str())
            || counts.iter().any(|word| label.ends_with(word))
        {
            number.map(Self::Count)
        } else {
            number
                .filter(|_| is_of_sets(&Heading::new(&label).name))
                .map(|_| Self::Title)
        }
    }
}

/// Rows with no blank line, header or opener among them.
#[derive(Default)]
struct Block {
    /// The number of tasks that the file states for these rows, and where it states it.
    count: Option<(usize, usize)>,
    rows: Vec<Row>,
}

impl Sets {
    /// Divides the rows into sets: by a column that names sets if there is one, and otherwise by
    /// blocks. `own` is the table's header, which may be repeated above each block.
    pub fn find(
        source: &Source,
        header: &Header,
        own: &[String],
        rows: Vec<Row>,
        is_text: bool,
        notes: &mut Notes,
    ) -> Self {
        let mut blocks = if is_text {
            blocks(source, own, rows)
        } else {
            vec![Block { count: None, rows }]
        };
        let is_alone = blocks.len() == 1 && blocks[0].rows.len() == 1;
        for block in blocks.iter_mut().filter(|_| !is_alone) {
            while let Some(total) = block.rows.pop_if(|row| is_total(row)) {
                notes.add_at(
                    "it sums up the tasks above it, so it is left out; rename it if it is a task",
                    source.line(total.offset),
                );
            }
        }
        let all: usize = blocks.iter().map(|block| block.rows.len()).sum();
        for block in &blocks {
            if let Some((count, offset)) = block.count
                && count != block.rows.len()
                && count != all
            {
                notes.add_at(
                    "it is left out, since it is no task, nor the count of the rows below it",
                    source.line(offset),
                );
            }
        }

        let column = header
            .unknown
            .iter()
            .find(|(_, heading)| is_of_sets(&heading.name))
            .map(|(index, heading)| (*index, heading.text.clone()));
        let blocks = blocks.into_iter().map(|block| block.rows);
        let sets = match &column {
            Some((index, _)) => grouped(blocks.flatten(), *index),
            None => blocks.filter(|rows| !rows.is_empty()).collect(),
        };
        let column = column.filter(|_| sets.len() > 1);
        Self { sets, column }
    }

    pub fn count(&self) -> usize {
        self.sets.len().max(1)
    }

    /// The place of the column that gives the sets, if one does.
    pub fn column(&self) -> Option<usize> {
        self.column.as_ref().map(|(index, _)| *index)
    }

    /// The rows of the set that the user chose, or else of all, with a warning. Sets that share a
    /// name, in the column at `names`, cannot be read as one.
    pub fn choose(
        self,
        source: &Source,
        names: Option<usize>,
        notes: &mut Notes,
    ) -> Result<Vec<Row>, FileError> {
        if let Some(set) = source.chosen_set(self.count())? {
            return Ok(self.sets.into_iter().nth(set).unwrap_or_default());
        }
        let count = self.count();
        let found = match &self.column {
            Some((_, heading)) => format!(
                "the column {} groups the rows into {}",
                quoted(heading),
                plural(count, "set")
            ),
            None => format!("the rows are in {}", plural(count, "block")),
        };
        if count > 1 {
            let mut homes = HashMap::new();
            for (set, rows) in self.sets.iter().enumerate() {
                for row in rows {
                    let name = names.and_then(|index| row.cells.get(index));
                    if let Some(name) = name.filter(|name| !name.is_empty())
                        && *homes.entry(name).or_insert(set) != set
                    {
                        let message = format!(
                            "{found}, and the name {} is in more than one; choose a set with --set N",
                            quoted(name)
                        );
                        return Err(source.error_at(row.offset, message));
                    }
                }
            }
            notes.say(format!(
                "{found}, and all are read as one set; --set N takes one of them"
            ));
        }
        let mut rows: Vec<Row> = self.sets.into_iter().flatten().collect();
        rows.sort_by_key(|row| row.offset);
        Ok(rows)
    }
}

fn blocks(source: &Source, own: &[String], rows: Vec<Row>) -> Vec<Block> {
    let mut blocks = Vec::new();
    let mut block = Block::default();
    let mut previous = 0;
    for row in rows {
        let opener = Opener::of(&row);
        let is_header = row.cells == own;
        let follows_gap = ends_with_gap(&source.text[previous..row.offset]);
        previous = row.offset;
        let counts_again = block.count.is_some() && matches!(opener, Some(Opener::Count(_)));
        if counts_again || !block.rows.is_empty() && (opener.is_some() || is_header || follows_gap)
        {
            blocks.push(std::mem::take(&mut block));
        }
        match opener {
            Some(Opener::Count(count)) => block.count = Some((count, row.offset)),
            None if !is_header => block.rows.push(row),
            _ => {}
        }
    }
    blocks.push(block);
    blocks
}

/// Whether an empty row is among the comments, if any, that end the text.
fn ends_with_gap(text: &str) -> bool {
    let last = text
        .lines()
        .rfind(|line| !line.trim_start().starts_with('#'));
    last.is_some_and(|line| {
        line.chars()
            .all(|c| c.is_whitespace() || ",;\"".contains(c))
    })
}

/// Groups the rows by the cell at `index`, in order of first appearance. An empty cell continues
/// the set above it, as a spreadsheet's merged cells do.
fn grouped(rows: impl Iterator<Item = Row>, index: usize) -> Vec<Vec<Row>> {
    let mut places: HashMap<String, usize> = HashMap::new();
    let mut sets: Vec<Vec<Row>> = Vec::new();
    let mut place = 0;
    for row in rows {
        if let Some(cell) = row.cells.get(index).filter(|cell| !cell.is_empty()) {
            place = *places.entry(cell.clone()).or_insert(sets.len());
        }
        if place == sets.len() {
            sets.push(Vec::new());
        }
        sets[place].push(row);
    }
    sets
}

fn is_total(row: &Row) -> bool {
    TOTALS.contains(&row.first().trim_end_matches(':').to_lowercase().as_str())
}
