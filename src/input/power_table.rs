//! A table of frequencies and powers → the nodes of a processor. The results of kdrag0n/freqbench
//! are such a table, with a CPU and a benchmark score in each row.

use super::measured::{self, MeasuredCluster, OperatingPoint};
use super::numbers::Marks;
use super::table::{self, Grid, Row};
use super::{FileError, Node, Source};
use crate::model::{InputError, limits};
use crate::text::{listed, quoted, rounded};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Quantity {
    Frequency,
    IdlePower,
    Power,
    Capacity,
    Voltage,
    Cores,
    Cluster,
}

impl Quantity {
    const ALL: [Self; 7] = [
        Self::Frequency,
        Self::IdlePower,
        Self::Power,
        Self::Capacity,
        Self::Voltage,
        Self::Cores,
        Self::Cluster,
    ];

    fn words(self) -> &'static [&'static str] {
        match self {
            Self::Frequency => &["frequency", "freq", "f", "clock"],
            Self::IdlePower => &["idle"],
            Self::Power => &["power", "p"],
            Self::Capacity => &[
                "capacity",
                "coremarks",
                "coremark",
                "performance",
                "dmips",
                "speed",
            ],
            Self::Voltage => &["voltage", "volt", "vdd"],
            Self::Cores => &["cores"],
            Self::Cluster => &["cluster", "cpu", "policy", "domain"],
        }
    }

    /// Each with its size in MHz, mW or V.
    fn units(self) -> &'static [(&'static str, f64)] {
        match self {
            Self::Frequency => &[("mhz", 1.0), ("hz", 1e-6), ("khz", 1e-3), ("ghz", 1e3)],
            Self::Power | Self::IdlePower => &[
                ("mw", 1.0),
                ("w", 1e3),
                ("uw", 1e-3),
                ("µw", 1e-3),
                ("μw", 1e-3),
            ],
            Self::Voltage => &[("v", 1.0), ("mv", 1e-3), ("uv", 1e-6), ("µv", 1e-6)],
            Self::Capacity | Self::Cores | Self::Cluster => &[],
        }
    }

    fn unit(self, word: &str) -> Option<f64> {
        self.units()
            .iter()
            .find(|(name, _)| *name == word)
            .map(|&(_, size)| size)
    }

    fn of(heading: &str) -> Option<Self> {
        let words = words(heading);
        let is_named = |quantity: &Self| {
            words
                .iter()
                .any(|word| quantity.words().contains(&word.as_str()))
        };
        let has_unit = |quantity: Self| words.iter().any(|word| quantity.unit(word).is_some());
        match Self::ALL.into_iter().find(is_named) {
            // As in `CoreMarks/MHz`.
            Some(Self::Capacity)
                if heading.contains('/')
                    && (has_unit(Self::Frequency) || has_unit(Self::Power)) =>
            {
                None
            }
            Some(Self::Capacity | Self::Cluster) if has_unit(Self::Frequency) => {
                Some(Self::Frequency)
            }
            Some(quantity) => Some(quantity),
            None => [Self::Frequency, Self::Power, Self::Voltage]
                .into_iter()
                .find(|&quantity| words.len() == 1 && has_unit(quantity)),
        }
    }
}

fn words(heading: &str) -> Vec<String> {
    heading
        .split(|c: char| !c.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .map(str::to_lowercase)
        .collect()
}

/// A table of tasks may have a frequency too, and a power or a priority headed `P`. A table of
/// powers may have a benchmark's execution time, but then it names no tasks.
fn is_of_tasks(header: &Row) -> bool {
    let has_word = |wanted: &[&str]| {
        let mut all = header.filled().flat_map(words);
        all.any(|word| wanted.contains(&word.as_str()))
    };
    let has_key = |wanted: &[&str]| {
        header
            .filled()
            // Linux's energy model gives each level a capacity and a cost.
            .filter(|heading| {
                !words(heading)
                    .iter()
                    .any(|word| word == "capacity" || word == "cost")
            })
            .filter_map(table::key_of_heading)
            .any(|key| wanted.contains(&key))
    };
    let names_power = header
        .filled()
        .flat_map(words)
        .any(|word| word == "power" || Quantity::Power.unit(&word).is_some());
    has_word(&["wcet", "period", "deadline"])
        || has_key(&["wcet", "cycles"])
            && !has_word(&["mhz", "ghz"])
            && (has_key(&["name", "id"]) || !names_power)
}

/// How many of the cells are known headings, or 0 if this is no header of a power table.
fn score(row: &Row) -> usize {
    let quantities: Vec<Quantity> = row
        .filled()
        .filter(|cell| !cell.contains([':', '#']))
        .filter_map(Quantity::of)
        .collect();
    let is_whole =
        quantities.contains(&Quantity::Frequency) && quantities.contains(&Quantity::Power);
    if is_whole && !is_of_tasks(row) {
        quantities.len()
    } else {
        0
    }
}

pub fn has_header(text: &str) -> bool {
    // Splitting at blanks takes headings such as `Max time` apart, which hides a table of tasks.
    let is_own = |(delimiter, _)| delimiter != b' ' || !table::has_header(text);
    !["levels:", "curve:", "tasks:"]
        .iter()
        .any(|key| text.contains(key))
        && table::find_header(text, score).is_some_and(is_own)
}

struct Table<'a> {
    source: &'a Source,
    header: Row,
    /// Of each column.
    quantities: Vec<Option<Quantity>>,
    marks: Marks,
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

    fn unit(&self, column: usize, quantity: Quantity) -> Option<f64> {
        let words = words(&self.header.cells[column]);
        // A prefix may stand apart, as in `k Hz`.
        let joined = words.windows(2).map(<[String]>::concat);
        joined
            .chain(words.iter().cloned())
            .find_map(|word| quantity.unit(&word))
    }

    /// In MHz, mW or V. `None` if the table has no such column.
    fn value(&self, row: &Row, quantity: Quantity) -> Result<Option<f64>, FileError> {
        let Some(column) = self.column(quantity) else {
            return Ok(None);
        };
        let cell = row.cells.get(column).map_or("", String::as_str);
        let digits = cell.trim_end_matches(char::is_alphabetic);
        let own_unit = quantity.unit(&cell[digits.len()..].to_lowercase());
        let text = self
            .marks
            .normalise(if own_unit.is_some() {
                digits.trim()
            } else {
                cell
            })
            .map_err(|why| self.error(row, column, why))?;
        let check = if matches!(quantity, Quantity::Frequency | Quantity::Capacity) {
            InputError::unless_positive
        } else {
            InputError::unless_non_negative
        };
        let number = Node::Text(text)
            .number()
            .and_then(|number| check(number).map(|()| number));
        let number = number.map_err(|error| self.error(row, column, error.message))?;
        Ok(Some(rounded(
            number * own_unit.or(self.unit(column, quantity)).unwrap_or(1.0),
            14,
        )))
    }

    fn check_header(&self, rows: &[Row], remarks: &mut Vec<String>) -> Result<(), FileError> {
        for (column, quantity) in self.quantities.iter().enumerate() {
            let Some(quantity) = *quantity else { continue };
            let heading = quoted(&self.header.cells[column]);
            if let Some(first) = self.column(quantity).filter(|&first| first < column) {
                return Err(self.error(
                    &self.header,
                    column,
                    format!(
                        "this and {} give the same thing; keep one",
                        quoted(&self.header.cells[first])
                    ),
                ));
            }
            let is_bare = |row: &Row| {
                row.cells
                    .get(column)
                    .is_some_and(|cell| !cell.ends_with(char::is_alphabetic))
            };
            let assumed = match quantity {
                Quantity::Frequency => "MHz",
                Quantity::Power | Quantity::IdlePower => "mW",
                _ => continue,
            };
            if self.unit(column, quantity).is_none() && rows.iter().any(is_bare) {
                remarks.push(format!(
                    "{heading} has no unit that is known, so {assumed} is used"
                ));
            }
        }
        Ok(())
    }
}

pub fn read(source: &Source, remarks: &mut Vec<String>) -> Result<Node, FileError> {
    let Grid {
        header,
        rows,
        delimiter,
    } = table::grid(source, score, remarks)?;
    let header = header.ok_or_else(|| source.error_at(0, "a processor's table needs a header with a frequency and a power, such as Frequency (MHz),Power (mW)"))?;
    let quantities: Vec<Option<Quantity>> = header
        .cells
        .iter()
        .map(|heading| Quantity::of(heading))
        .collect();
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
    table.check_header(&rows, remarks)?;

    let mut clusters: Vec<MeasuredCluster> = Vec::new();
    for row in &rows {
        table::check_width(source, row, table.header.cells.len(), delimiter)?;
        if row
            .filled()
            .next()
            .is_some_and(|first| first.starts_with('#'))
        {
            remarks.extend((remarks.len() < 10).then(|| {
                format!(
                    "line {} starts with #, so it is left out",
                    source.line_at(row.offset)
                )
            }));
            continue;
        }
        let cell = table
            .column(Quantity::Cluster)
            .and_then(|column| row.cells.get(column))
            .map_or("", String::as_str);
        let name = match (cell.parse::<f64>(), clusters.last()) {
            (Ok(number), _) => format!("cpu{number}"),
            // A spreadsheet often names a cluster in its first row alone.
            (_, Some(last)) if cell.is_empty() => last.name.clone(),
            _ => (if cell.is_empty() { "cpu" } else { cell }).to_owned(),
        };
        let index = clusters
            .iter()
            .position(|cluster| cluster.name == name)
            .unwrap_or(clusters.len());
        if index == limits::CLUSTERS {
            return Err(source.error_at(
                row.offset,
                format!("this cluster is over the limit of {index}; keep one CPU of each cluster"),
            ));
        }
        if index == clusters.len() {
            let cores = table
                .value(row, Quantity::Cores)?
                .map(|cores| cores as usize);
            clusters.push(MeasuredCluster {
                name,
                cores,
                idle_power_mw: table.value(row, Quantity::IdlePower)?,
                points: Vec::new(),
            });
        }
        clusters[index].points.push(OperatingPoint {
            frequency_mhz: table.value(row, Quantity::Frequency)?.unwrap_or_default(),
            power_mw: table.value(row, Quantity::Power)?.unwrap_or_default(),
            capacity: table.value(row, Quantity::Capacity)?,
            voltage_v: table.value(row, Quantity::Voltage)?,
        });
    }
    let has_capacity = table.column(Quantity::Capacity).is_some();
    let trouble = match clusters.len() {
        0 => "there are no levels below the header".to_owned(),
        2.. if !has_capacity => format!(
            "its rows name the clusters {}, and frequencies do not say how fast one is beside another; add a column of capacities or CoreMarks",
            listed(clusters.iter().map(|cluster| quoted(&cluster.name)), 3)
        ),
        many => {
            let is_freqbench = has_capacity && table.column(Quantity::Cluster).is_some();
            return Ok(measured::document(
                source,
                &clusters,
                many > 1 || is_freqbench,
                remarks,
            ));
        }
    };
    Err(source.error_at(table.header.offset, trouble))
}
