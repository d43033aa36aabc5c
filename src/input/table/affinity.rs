//! A table's column of affinities. Most policies need none, so a cell that cannot be read is left
//! out with a caveat.

use super::draft::Draft;
use super::field::{Field, Holds, is_blank};
use super::header::{Column, Header};
use super::split::Row;
use crate::input::Node;
use crate::input::core_list::{self, read_core_numbers, read_cpus};
use crate::input::notes::Notes;
use crate::input::placement::is_name;
use crate::model::{CaveatKind, InputError, limits};

type Entry = (&'static str, Node);

/// Cells that say that a task may run anywhere.
const ANY_CORE: [&str; 5] = ["any", "all", "*", "-1", "[]"];

/// What the numbers in a column of affinities are.
#[derive(Clone, Copy, PartialEq)]
enum Numbering {
    CoresFromOne,
    CoresFromZero,
    Linux,
}

pub struct Affinities<'a> {
    column: &'a Column,
    numbering: Numbering,
}

/// The cell's numbers, without the word in `CPU0` or `Core 1`; or `None` if it names a cluster.
fn numbers(column: &Column, cell: &str) -> Option<Node> {
    let words: &[&str] = match column.field {
        Field::Cluster => return None,
        // The clusters of an energy model have names such as `cpu0`.
        Field::Affinity => &["core_", "core-", "core"],
        _ => &["core_", "core-", "core", "cpu_", "cpu-", "cpu", "#"],
    };
    let text = words
        .iter()
        .fold(cell.to_lowercase(), |text, word| text.replace(word, ""));
    if is_name(&text) {
        return None;
    }
    Some(Node::Text(text))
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

impl<'a> Affinities<'a> {
    /// `rows` are those of all the file's sets, since they count their cores alike.
    pub fn new(header: &'a Header, rows: &[Row]) -> Option<Self> {
        let column = header.holding(Holds::Cores).next()?;
        let numbering = Numbering::of(column, rows);
        Some(Self { column, numbering })
    }

    /// The row's affinity. `line` names the row in the notes.
    pub fn read(&self, row: &Row, line: &str, notes: &mut Notes) -> Option<Entry> {
        let cell = self.column.cell(row);
        if is_blank(cell) || ANY_CORE.contains(&cell.to_lowercase().as_str()) {
            return None;
        }
        let affinity = self.numbering.read(self.column, cell).ok();
        if affinity.is_none() {
            let note = format!(
                "the cell under {} is not a cluster's name or a list of cores, so it is ignored",
                self.column.label()
            );
            notes.add_at(CaveatKind::Affinity.that(note), line.to_owned());
        }
        affinity
    }

    /// A warning that the numbers may mean something other than what was read.
    pub fn doubt(&self, tasks: &[Draft]) -> Option<String> {
        let Self { column, numbering } = *self;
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
