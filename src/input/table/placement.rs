//! A table's columns of priorities and affinities. Most policies need neither, so a cell that
//! cannot be read is left out with a warning.

use super::draft::{Draft, Time};
use super::field::{Field, Holds};
use super::header::{Column, Header};
use super::split::Row;
use crate::input::Node;
use crate::input::core_list::{self, read_core_numbers, read_cpus};
use crate::input::notes::{Note, Notes};
use crate::input::placement::{is_name, read_priority};
use crate::model::{CaveatKind, InputError, limits};

type Entry = (&'static str, Node);

/// Cells that say that a task has no priority, or no affinity.
const BLANKS: [&str; 6] = ["", "-", "–", "—", "none", "n/a"];
const ANY_CORE: [&str; 5] = ["any", "all", "*", "-1", "[]"];

/// What the numbers in a column of affinities are.
#[derive(Clone, Copy, PartialEq)]
enum Numbering {
    CoresFromOne,
    CoresFromZero,
    Linux,
}

pub struct Placement<'a> {
    priority: Option<&'a Column>,
    affinity: Option<(&'a Column, Numbering)>,
}

/// The cell's numbers, without the word in `CPU0` or `Core 1`; or `None` if it names a cluster.
fn numbers(column: &Column, cell: &str) -> Option<Node> {
    let text = match column.field {
        Field::Cluster => return None,
        // The clusters of an energy model have names such as `cpu0`.
        Field::Affinity => cell.to_lowercase().replace("core", ""),
        _ => cell.to_lowercase().replace("core", "").replace("cpu", ""),
    };
    (!is_name(&text)).then_some(Node::Text(text))
}

impl Numbering {
    /// A column that has a 0 counts from 0.
    fn of(column: &Column, rows: &[Row]) -> Self {
        let mut lists =
            (rows.iter()).filter_map(|row| read_cpus(&numbers(column, column.cell(row))?).ok());
        match (column.field, lists.any(|list| list.contains(&0))) {
            (Field::Cpus, _) | (Field::Cpu | Field::Affinity, true) => Self::Linux,
            (_, true) => Self::CoresFromZero,
            (_, false) => Self::CoresFromOne,
        }
    }

    fn read(self, column: &Column, cell: &str) -> Result<Entry, InputError> {
        let long_form = |key, value| ("affinity", Node::map([(key, value)]));
        let Some(list) = numbers(column, cell) else {
            let name = Node::Text(cell.to_owned());
            return name.name().map(|_| long_form("cluster", name));
        };
        let cores = match self {
            Self::Linux => return read_cpus(&list).map(|_| ("cpus", list)),
            Self::CoresFromZero => read_cpus(&list)?,
            Self::CoresFromOne => read_core_numbers(&list)?,
        };
        if cores.iter().any(|&core| core >= limits::CORES) {
            return Err(list.mismatch("a list of cores"));
        }
        let from_one = cores.into_iter().map(|core| core + 1);
        Ok(long_form("cores", core_list::to_node(from_one)))
    }
}

impl<'a> Placement<'a> {
    /// `rows` are those of all the file's sets, since they count their cores alike.
    pub fn new(header: &'a Header, rows: &[Row]) -> Self {
        let affinity = header.holding(Holds::Cores).next();
        Self {
            priority: header.holding(Holds::Urgency).next(),
            affinity: affinity.map(|column| (column, Numbering::of(column, rows))),
        }
    }

    /// Gives the task its row's priority and affinity. `line` names the row in the notes.
    pub fn read(&self, row: &Row, task: &mut Draft, line: &str, notes: &mut Notes) {
        let says = |column: &Column, words: &[&str]| {
            words.contains(&column.cell(row).to_lowercase().as_str())
        };
        let mut ignore = |column: &Column, expected: &str| {
            let note = format!(
                "the cell under {} is not {expected}, so it is ignored",
                column.label()
            );
            let note: Note = match column.field.holds() {
                Holds::Cores => CaveatKind::Affinity.that(note).into(),
                _ => note.into(),
            };
            notes.add_at(note, line.to_owned());
        };
        if let Some(column) = self.priority.filter(|column| !says(column, &BLANKS)) {
            let sign = if column.field == Field::Rank { -1 } else { 1 };
            match read_priority(&Node::Text(column.cell(row).to_owned())) {
                Ok(priority) => task.priority = Some(sign * priority),
                Err(_) => ignore(column, "a whole number that a priority can be"),
            }
        }
        if let Some((column, numbering)) = self.affinity
            && !says(column, &BLANKS)
            && !says(column, &ANY_CORE)
        {
            match numbering.read(column, column.cell(row)) {
                Ok(affinity) => task.affinity = Some(affinity),
                Err(_) => ignore(column, "a cluster's name or a list of cores"),
            }
        }
    }

    /// Warns that the priorities or the core numbers may mean something other than what was read.
    pub fn warn_of_doubts(&self, tasks: &[Draft], notes: &mut Notes) {
        notes.extend(self.reversed_priorities(tasks));
        notes.extend(self.numbering(tasks));
    }

    /// A warning if the priorities look reversed: the task with the shortest deadline has a smaller
    /// number than the one with the longest.
    fn reversed_priorities(&self, tasks: &[Draft]) -> Option<String> {
        let column = self
            .priority
            .filter(|column| column.field == Field::Priority)?;
        let pairs = (tasks.iter()).filter_map(|task| {
            task.deadline
                .or(task.period)
                .map(Time::ms)
                .zip(task.priority)
        });
        let by_urgency = |a: &(f64, i32), b: &(f64, i32)| a.0.total_cmp(&b.0).then(b.1.cmp(&a.1));
        let (shortest, longest) = (pairs.clone().min_by(by_urgency)?, pairs.max_by(by_urgency)?);
        (shortest.1 < longest.1).then(|| {
            format!(
                "a larger priority is taken as more urgent, but the shortest deadline has a smaller one than the longest; if the smallest is the most urgent, head {} rank, or say rank in --columns",
                column.label()
            )
        })
    }

    fn numbering(&self, tasks: &[Draft]) -> Option<String> {
        let (column, numbering) = self.affinity?;
        let mut affinities = tasks.iter().filter_map(|task| task.affinity.as_ref());
        let reading = match (numbering, column.field) {
            _ if affinities.all(|(_, form)| form.has("cluster")) => return None,
            (Numbering::Linux, _) => {
                "is read as Linux's numbers for CPUs, which count from 0; if it counts the cores in order, head it core"
            }
            (Numbering::CoresFromZero, _) => {
                "has a 0, so it is read as counting the cores from 0, and reports call that one core 1; if these are Linux's numbers for CPUs, head it cpus"
            }
            (Numbering::CoresFromOne, Field::Cpu) => {
                "has no 0, so it is read as counting the cores from 1; if these are Linux's numbers for CPUs, head it cpus"
            }
            (Numbering::CoresFromOne, _) => return None,
        };
        Some(format!("{} {reading}", column.label()))
    }
}
