//! A table of frequencies and powers or currents → measured clusters. The results of
//! kdrag0n/freqbench are such a table, with a CPU and a benchmark score in each row.

mod heading;

use std::collections::HashSet;

use super::measured::{Measured, MeasuredCluster, OperatingPoint};
use super::notes::Notes;
use super::numbers::Marks;
use super::table::{self, Grid, Row};
use super::{FileError, Node, Source};
use crate::model::{Clock, InputError, limits};
use crate::text::{listed, quoted, rounded};
pub use heading::has_header;
use heading::{Quantity, Unit, words};

/// Headings of a column that names kinds of core, if its cells differ.
const KINDS: [&str; 6] = ["model", "type", "kind", "core", "chip", "processor"];
/// Headings of a column that labels levels, and so never names a kind of core even if its cells
/// repeat.
const LABELS: [&str; 12] = [
    "note",
    "notes",
    "comment",
    "comments",
    "remark",
    "remarks",
    "description",
    "status",
    "source",
    "mode",
    "range",
    "governor",
];

/// The first cells of rows that sum up the others.
const TOTALS: [&str; 5] = ["total", "totals", "sum", "average", "mean"];

struct Table<'a> {
    source: &'a Source,
    header: Row,
    /// The quantity that each column gives, if it is known.
    quantities: Vec<Option<Quantity>>,
    marks: Marks,
}

fn cell(row: &Row, column: usize) -> &str {
    row.cells.get(column).map_or("", String::as_str)
}

fn has_digit(cell: &str) -> bool {
    cell.contains(|c: char| c.is_ascii_digit())
}

pub fn read(source: &Source, notes: &mut Notes) -> Result<Measured, FileError> {
    let Grid {
        header,
        mut rows,
        delimiter,
        ..
    } = table::grid(source, heading::score, notes)?;
    let mut header = header.ok_or_else(|| source.error_at(0, "a processor's table needs a header with a frequency and a power, such as Frequency (MHz),Power (mW), or with a current and a voltage in place of the power"))?;
    if rows
        .first()
        .is_some_and(|first| add_units(&mut header, first, delimiter))
    {
        rows.remove(0);
    }
    for row in &rows {
        table::check_width(source, row, header.cells.len(), delimiter)?;
    }
    let gaps = rows.windows(2).filter(|pair| {
        let mut lines = source.text[pair[0].offset..pair[1].offset].lines();
        lines.any(|line| line.trim_matches([',', ';', '\t', ' ']).is_empty())
    });
    let blocks = 1 + gaps.count();
    let (comments, rows): (Vec<Row>, Vec<Row>) = rows.into_iter().partition(is_no_level);
    let quantities = quantities(&header, &rows);
    let figures = rows
        .iter()
        .flat_map(|row| row.cells.iter().zip(&quantities))
        .filter(|(_, quantity)| quantity.is_some());
    let marks = Marks::new(
        figures.map(|(cell, _)| cell.as_str()),
        delimiter == Some(b';'),
    );
    let table = Table {
        source,
        header,
        quantities,
        marks,
    };
    let sources = table.sources(&rows, notes)?;
    table.tell(
        "a row of totals, or one that starts with #, is left out",
        comments.iter(),
        notes,
    );
    let clusters = table.clusters(&rows, notes)?;
    if blocks > 1 && table.column(Quantity::Cluster).is_none() {
        notes.say(format!(
            "empty rows part {blocks} blocks, which are read as one cluster; if they are several, name them in a column headed cluster"
        ));
    }
    let is_freqbench = table
        .header
        .filled()
        .any(|heading| heading.starts_with("CoreMarks"));
    let format = if is_freqbench {
        "freqbench's results"
    } else {
        "a table of powers"
    };
    Ok(Measured {
        format,
        sources,
        clusters,
    })
}

fn bare(unit: &str) -> &str {
    unit.trim_matches(['(', '[', ')', ']', '-', '–', ' '])
}

/// Whether it is a comment, or sums up the others.
fn is_no_level(row: &Row) -> bool {
    let first = row.filled().next().unwrap_or("");
    first.starts_with('#')
        || words(first)
            .last()
            .is_some_and(|word| TOTALS.contains(&word.as_str()))
}

/// If the row is one of units, adds them to their headings.
fn add_units(header: &mut Row, row: &Row, delimiter: Option<u8>) -> bool {
    let is_unit = |(heading, cell): (&String, &String)| {
        Quantity::of(heading).is_some_and(|quantity| quantity.unit_among(&words(cell)).is_some())
    };
    let used = header.cells.iter().zip(&row.cells);
    let mut used = used
        .filter(|(heading, cell)| Quantity::of(heading).is_some() && !cell.is_empty())
        .peekable();
    let has_only_dashes = used.peek().is_some() && used.all(|(_, cell)| bare(cell).is_empty());
    // Between blanks, a short row does not show which heading a unit is below.
    let is_aligned = delimiter != Some(b' ') || row.cells.len() == header.cells.len();
    let is_units = is_aligned
        && row.cells.len() <= header.cells.len()
        && (header.cells.iter().zip(&row.cells).any(is_unit) || has_only_dashes)
        && !row.filled().any(has_digit);
    for (heading, unit) in header.cells.iter_mut().zip(&row.cells) {
        let unit = bare(unit);
        if is_units && !unit.is_empty() {
            *heading = format!("{heading} ({unit})");
        }
    }
    is_units
}

/// What each column gives.
fn quantities(header: &Row, rows: &[Row]) -> Vec<Option<Quantity>> {
    let mut all: Vec<_> = header
        .cells
        .iter()
        .map(|heading| Quantity::of(heading))
        .collect();
    let has_power = all.contains(&Some(Quantity::Power));
    for quantity in &mut all {
        quantity.take_if(|quantity| has_power && *quantity == Quantity::Current);
    }
    let has_current = all.contains(&Some(Quantity::Current));
    let mut find = |quantity, fits: &dyn Fn(usize, &[String]) -> bool| {
        let is_it =
            |&column: &usize| all[column].is_none() && fits(column, &words(&header.cells[column]));
        if !all.contains(&Some(quantity))
            && let Some(column) = (0..all.len()).find(is_it)
        {
            all[column] = Some(quantity);
        }
    };
    find(Quantity::Voltage, &|_, words| {
        let is_supply = words.iter().any(|word| word == "supply" || word == "vcc");
        has_current && (is_supply || Quantity::Voltage.unit_among(words).is_some())
    });
    find(Quantity::Cluster, &|column, words| {
        groups_rows(rows, column, words)
    });
    all
}

/// Whether a column with these words in its heading names several kinds of core.
fn groups_rows(rows: &[Row], column: usize, words: &[String]) -> bool {
    let words = || words.iter().map(String::as_str);
    let is_kind = words().any(|word| KINDS.contains(&word))
        && words().all(|word| KINDS.contains(&word) || word == "name" || word == "id");
    let is_label = words().any(|word| LABELS.contains(&word));
    let cells = rows.iter().map(|row| cell(row, column));
    let names: HashSet<&str> = cells.filter(|cell| !cell.is_empty()).collect();
    let are_repeated_names = 2 * names.len() <= rows.len()
        && names
            .iter()
            .all(|name| name.starts_with(char::is_alphabetic));
    names.len() > 1
        && !cell(&rows[0], column).is_empty()
        && (is_kind || are_repeated_names && !is_label)
}

impl Table<'_> {
    fn column(&self, quantity: Quantity) -> Option<usize> {
        self.quantities
            .iter()
            .position(|&own| own == Some(quantity))
    }

    fn error(&self, row: &Row, column: usize, message: impl Into<String>) -> FileError {
        self.source
            .error_at(row.offset, message)
            .in_field(&self.header.cells[column])
    }

    /// Adds a remark with the lines of the rows that it holds for, if there are any.
    fn tell<'r>(
        &self,
        remark: &str,
        rows: impl ExactSizeIterator<Item = &'r Row>,
        notes: &mut Notes,
    ) {
        notes.name(remark, rows.map(|row| self.source.line(row.offset)));
    }

    fn unit(&self, column: usize, quantity: Quantity) -> Option<Unit> {
        quantity.unit_among(&words(&self.header.cells[column]))
    }

    /// The cell's number in MHz, mW or V, of either sign. A current is multiplied by the row's
    /// voltage.
    fn number(&self, row: &Row, column: usize, quantity: Quantity) -> Result<f64, FileError> {
        let cell = cell(row, column);
        let digits = cell.trim_end_matches(char::is_alphabetic);
        let own_unit = quantity
            .unit_among(&words(&cell[digits.len()..]))
            .filter(|_| has_digit(digits));
        let text = self
            .marks
            .normalise(own_unit.map_or(cell, |_| digits.trim()))
            .map_err(|why| self.error(row, column, why))?;
        let number = Node::Text(text)
            .number()
            .map_err(|error| self.error(row, column, error.message))?;
        let unit = own_unit.or(self.unit(column, quantity));
        let is_current = unit.map_or(quantity == Quantity::Current, |unit| unit.is_current);
        let volts = if is_current {
            let volts = self
                .value(row, Quantity::Voltage)?
                .filter(|&volts| volts > 0.0);
            volts.ok_or_else(|| self.error(row, column, "a current gives a power only with its supply voltage; add a column such as Voltage (V)"))?
        } else {
            1.0
        };
        Ok(rounded(
            number * unit.map_or(1.0, |unit| unit.size) * volts,
            14,
        ))
    }

    /// A [`Self::number`] in its range. `None` if the table has no such column.
    fn value(&self, row: &Row, quantity: Quantity) -> Result<Option<f64>, FileError> {
        let Some(column) = self.column(quantity) else {
            return Ok(None);
        };
        let number = self.number(row, column, quantity)?;
        let checked = match quantity {
            Quantity::Frequency | Quantity::Capacity => InputError::unless_positive(number),
            Quantity::Cores => Node::Number(number).count().map(|_| ()),
            _ => InputError::unless_non_negative(number),
        };
        checked.map_err(|error| self.error(row, column, error.message))?;
        Ok(Some(number))
    }

    /// What each column that is used gives, and in which unit. The others are named in a remark.
    fn sources(&self, rows: &[Row], notes: &mut Notes) -> Result<Vec<String>, FileError> {
        let mut sources = Vec::new();
        let mut ignored = Vec::new();
        for (column, heading) in self.header.cells.iter().enumerate() {
            let mut cells = rows
                .iter()
                .map(|row| cell(row, column))
                .filter(|cell| !cell.is_empty());
            let Some(quantity) = self.quantities[column] else {
                if !heading.is_empty() {
                    ignored.push(quoted(heading));
                } else if cells.next().is_some() {
                    ignored.push(format!("column {}", column + 1));
                }
                continue;
            };
            if let Some(first) = self.column(quantity).filter(|&first| first < column) {
                let first = quoted(&self.header.cells[first]);
                let message = format!("this and {first} give the same thing; keep one");
                return Err(self.error(&self.header, column, message));
            }
            let heading = quoted(heading);
            let unit = match (self.unit(column, quantity), quantity.units().first()) {
                (Some(unit), _) => format!(" in {}", unit.name),
                (None, None) => String::new(),
                _ if cells.all(|cell| cell.ends_with(char::is_alphabetic)) => {
                    " in its cells' units".to_owned()
                }
                (None, Some((assumed, _))) => {
                    notes.say(format!(
                        "{heading} has no unit that is known, so {assumed} is used"
                    ));
                    format!(" in {assumed}")
                }
            };
            sources.push(format!("{} from {heading}{unit}", quantity.name()));
        }
        sources.extend(
            self.column(Quantity::Current)
                .map(|_| "power as current × voltage".to_owned()),
        );
        notes.name(
            "the model has no use for these columns, so they are ignored",
            ignored,
        );
        Ok(sources)
    }

    /// The row's cluster, which is added if this is its first row.
    fn cluster_of(
        &self,
        row: &Row,
        above: usize,
        clusters: &mut Vec<MeasuredCluster>,
    ) -> Result<usize, FileError> {
        let cell = self
            .column(Quantity::Cluster)
            .map_or("", |column| cell(row, column));
        let name = match cell.parse::<f64>() {
            Ok(number) => format!("cpu{number}"),
            // A spreadsheet often names a cluster in its first row alone.
            _ if cell.is_empty() && !clusters.is_empty() => return Ok(above),
            _ => (if cell.is_empty() { "cpu" } else { cell }).to_owned(),
        };
        if let Some(index) = clusters
            .iter()
            .position(|cluster| cluster.name.eq_ignore_ascii_case(&name))
        {
            return Ok(index);
        }
        if clusters.len() == limits::CLUSTERS {
            let message = format!(
                "this cluster is over the limit of {}; keep one CPU of each cluster",
                limits::CLUSTERS
            );
            return Err(self.source.error_at(row.offset, message));
        }
        clusters.push(MeasuredCluster {
            name,
            cores: self
                .value(row, Quantity::Cores)?
                .map(|cores| cores as usize),
            idle_power_mw: self.value(row, Quantity::IdlePower)?,
            ..MeasuredCluster::default()
        });
        Ok(clusters.len() - 1)
    }

    fn clusters(&self, rows: &[Row], notes: &mut Notes) -> Result<Vec<MeasuredCluster>, FileError> {
        let has_capacity = self.column(Quantity::Capacity).is_some();
        let is_benchmark = has_capacity && self.column(Quantity::Cluster).is_some();
        let mut clusters: Vec<MeasuredCluster> = Vec::new();
        let mut negative = Vec::new();
        let mut differing =
            [Quantity::Cores, Quantity::IdlePower].map(|quantity| (quantity, Vec::new()));
        let mut index = 0;
        for row in rows {
            index = self.cluster_of(row, index, &mut clusters)?;
            let cluster = &mut clusters[index];
            let firsts = [
                cluster.cores.map(|cores| cores as f64),
                cluster.idle_power_mw,
            ];
            for ((quantity, rows), first) in differing.iter_mut().zip(firsts) {
                let is_filled = self
                    .column(*quantity)
                    .is_some_and(|column| !cell(row, column).is_empty());
                rows.extend(
                    (is_filled && self.value(row, *quantity).ok() != Some(first)).then_some(row),
                );
            }
            // freqbench subtracts the idle phone's power, which noise can make the larger.
            if let Some(column) = self.column(Quantity::Power).filter(|_| is_benchmark)
                && self.number(row, column, Quantity::Power)? < 0.0
            {
                negative.push(row);
                continue;
            }
            let power = self
                .value(row, Quantity::Power)?
                .or(self.value(row, Quantity::Current)?);
            cluster.points.push(OperatingPoint {
                frequency_mhz: self.value(row, Quantity::Frequency)?.unwrap_or_default(),
                power_mw: power.unwrap_or_default(),
                capacity: self.value(row, Quantity::Capacity)?,
                voltage_v: self.value(row, Quantity::Voltage)?,
            });
        }
        self.tell(
            "a row with a negative power is left out",
            negative.into_iter(),
            notes,
        );
        for (quantity, rows) in differing {
            let remark = format!(
                "a cluster's first row gives its {}, so another value is ignored",
                quantity.name()
            );
            self.tell(&remark, rows.into_iter(), notes);
        }
        if let Some(empty) = clusters.iter().find(|cluster| cluster.points.is_empty()) {
            let message = format!(
                "every power of {} is negative; measure it again, or remove its rows",
                quoted(&empty.name)
            );
            return Err(self.source.error_at(self.header.offset, message));
        }
        match (clusters.len(), self.column(Quantity::Cluster)) {
            (0, _) => Err(self
                .source
                .error_at(self.header.offset, "there are no levels below the header")),
            (2.., Some(column)) if !has_capacity => {
                let message = format!(
                    "its rows name the clusters {}, and frequencies do not say how fast one is beside another; add a column of capacities or CoreMarks, or remove this one if the cores are alike",
                    listed(clusters.iter().map(|cluster| quoted(&cluster.name)), 3)
                );
                Err(self.error(&self.header, column, message))
            }
            _ => {
                let clock = if is_benchmark {
                    Clock::Shared
                } else {
                    Clock::PerCore
                };
                clusters
                    .iter_mut()
                    .for_each(|cluster| cluster.clock = clock);
                Ok(clusters)
            }
        }
    }
}
