//! A table's columns of priorities and affinities. Most policies need neither, so a cell that
//! cannot be read is left out with a warning.

use super::header::{Column, Header};
use super::split::Row;
use super::task::Entries;
use crate::input::Node;
use crate::input::core_list::{self, read_core_numbers, read_cpus};
use crate::input::notes::Notes;
use crate::input::placement::{is_name, read_priority};
use crate::model::{InputError, limits};
use crate::text::quoted;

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

fn cell<'a>(column: &Column, row: &'a Row) -> &'a str {
    row.cells.get(column.index).map_or("", String::as_str)
}

/// The cell's numbers, without the word in `CPU0` or `Core 1`; or `None` if it names a cluster.
fn numbers(column: &Column, cell: &str) -> Option<Node> {
    let text = match column.key {
        "cluster" => return None,
        // The clusters of an energy model have names such as `cpu0`.
        "affinity" => cell.to_lowercase().replace("core", ""),
        _ => cell.to_lowercase().replace("core", "").replace("cpu", ""),
    };
    (!is_name(&text)).then_some(Node::Text(text))
}

impl Numbering {
    /// A column that has a 0 counts from 0.
    fn of(column: &Column, rows: &[Row]) -> Self {
        let mut lists =
            (rows.iter()).filter_map(|row| read_cpus(&numbers(column, cell(column, row))?).ok());
        match (column.key, lists.any(|list| list.contains(&0))) {
            ("cpus", _) | ("cpu" | "affinity", true) => Self::Linux,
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
        let priority = header.column("priority").or(header.column("rank"));
        let affinity = (header.columns.iter())
            .find(|&column| column.is_placement() && Some(column) != priority);
        Self {
            priority,
            affinity: affinity.map(|column| (column, Numbering::of(column, rows))),
        }
    }

    /// The row's priority and affinity. `line` names it in the notes.
    pub fn read(&self, row: &Row, line: &str, notes: &mut Notes) -> Vec<Entry> {
        let is_among =
            |column, words: &[&str]| words.contains(&cell(column, row).to_lowercase().as_str());
        let mut entries = Vec::new();
        let mut keep = |column: &Column, expected: &str, entry| match entry {
            Ok(entry) => entries.push(entry),
            Err::<_, InputError>(_) => notes.add_at(
                format!(
                    "the cell under {} is not {expected}, so it is ignored",
                    quoted(&column.heading)
                ),
                line.to_owned(),
            ),
        };
        if let Some(column) = self.priority.filter(|column| !is_among(column, &BLANKS)) {
            let sign = if column.key == "rank" { -1 } else { 1 };
            let priority = read_priority(&Node::Text(cell(column, row).to_owned()));
            let entry =
                priority.map(|priority| ("priority", Node::Number(f64::from(sign * priority))));
            keep(column, "a whole number that a priority can be", entry);
        }
        if let Some((column, numbering)) = self.affinity
            && !is_among(column, &BLANKS)
            && !is_among(column, &ANY_CORE)
        {
            let entry = numbering.read(column, cell(column, row));
            keep(column, "a cluster's name or a list of cores", entry);
        }
        entries
    }

    /// Warnings that the priorities or the core numbers may mean something other than what was
    /// read.
    pub fn remarks(&self, tasks: &[Entries]) -> impl Iterator<Item = String> {
        self.reversed_priorities(tasks)
            .into_iter()
            .chain(self.numbering(tasks))
    }

    /// A warning if the priorities look reversed: the task with the shortest deadline has a smaller
    /// number than the one with the longest.
    fn reversed_priorities(&self, tasks: &[Entries]) -> Option<String> {
        let column = self.priority.filter(|column| column.key == "priority")?;
        let pairs = tasks.iter().filter_map(|task| {
            let deadline = task.time("deadline").or(task.time("period"))?;
            Some((deadline, read_priority(task.get("priority")?).ok()?))
        });
        let by_urgency = |a: &(f64, i32), b: &(f64, i32)| a.0.total_cmp(&b.0).then(b.1.cmp(&a.1));
        let (shortest, longest) = (pairs.clone().min_by(by_urgency)?, pairs.max_by(by_urgency)?);
        (shortest.1 < longest.1).then(|| {
            format!(
                "a larger priority is taken as more urgent, but the shortest deadline has a smaller one than the longest; if the smallest is the most urgent, head {} rank, or say rank in --columns",
                quoted(&column.heading)
            )
        })
    }

    fn numbering(&self, tasks: &[Entries]) -> Option<String> {
        let (column, numbering) = self.affinity?;
        let has_numbers = |task: &Entries| {
            task.get("cpus").is_some() || task.get("affinity").is_some_and(|form| form.has("cores"))
        };
        let reading = match (numbering, column.key) {
            _ if !tasks.iter().any(has_numbers) => return None,
            (Numbering::Linux, _) => {
                "is read as Linux's numbers for CPUs, which count from 0; if it counts the cores in order, head it core"
            }
            (Numbering::CoresFromZero, _) => {
                "has a 0, so it is read as counting the cores from 0, and reports call that one core 1; if these are Linux's numbers for CPUs, head it cpus"
            }
            (Numbering::CoresFromOne, "cpu") => {
                "has no 0, so it is read as counting the cores from 1; if these are Linux's numbers for CPUs, head it cpus"
            }
            (Numbering::CoresFromOne, _) => return None,
        };
        Some(format!("{} {reading}", quoted(&column.heading)))
    }
}
