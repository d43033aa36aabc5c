//! A table of frequencies and powers or currents → measured clusters. The results of
//! kdrag0n/freqbench are such a table, with a CPU and a benchmark score in each row.

mod columns;
mod heading;

use super::cell::{Cell, ROUGH, has_digit};
use super::heading::{Heading, add_units, bare, is_among, words};
use super::measured::{Measured, MeasuredCluster, OperatingPoint};
use super::notes::Notes;
use super::numbers::Marks;
use super::table::{self, Grid, Row, is_blank};
use super::{FileError, Node, Source};
use crate::model::{CaveatKind, Clock, InputError, Name, limits};
use crate::text::{exact, listed, quoted, rounded};
pub use heading::has_header;
use heading::{ASLEEP, Quantity, Quantity::*, volts_in};

struct Table<'a> {
    source: &'a Source,
    /// Where the header is.
    offset: usize,
    headings: Vec<Heading>,
    /// The quantity that each column gives, if it is used.
    quantities: Vec<Option<Quantity>>,
    marks: Marks,
}

pub fn read(source: &Source, notes: &mut Notes) -> Result<Measured, FileError> {
    let Grid {
        header,
        mut rows,
        delimiter,
    } = table::grid(source, heading::score, notes)?;
    let mut header = header.ok_or_else(|| source.error_at(0, "a processor's table needs a header with a frequency and a power, such as Frequency (MHz),Power (mW), or with a current and a voltage in place of the power"))?;
    if rows
        .first()
        .is_some_and(|first| is_units(&header, first, delimiter))
    {
        add_units(&mut header.cells, &rows.remove(0).cells);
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
    let is_asleep = |row: &Row| {
        row.filled().any(|cell| matches!(&words(cell)[..], [word] | [_, word] if is_among(word, ASLEEP) || word == "idle"))
    };
    let (asleep, rows): (Vec<Row>, Vec<Row>) = rows.into_iter().partition(is_asleep);
    notes.name(
        "a row in which the core does not run is no level, so it is left out",
        asleep.iter().map(|row| source.line(row.offset)),
    );
    let headings = Vec::from_iter(header.cells.iter().map(|text| Heading::new(text)));
    let quantities = columns::choose(&headings, &rows, notes);
    let cells = rows
        .iter()
        .flat_map(|row| row.cells.iter().zip(&quantities));
    let figures = cells.filter_map(|(cell, quantity)| quantity.map(|_| Cell::new(cell).value));
    let marks = Marks::new(figures, delimiter == Some(b';'));
    let table = Table {
        source,
        offset: header.offset,
        headings,
        quantities,
        marks,
    };
    let sources = table.sources(&rows, notes)?;
    let lines = comments.iter().map(|row| source.line(row.offset));
    notes.name(
        "a row of totals, or one that starts with #, is left out",
        lines,
    );
    let clusters = table.clusters(&rows, notes)?;
    if blocks > 1 && table.column(Cluster).is_none() {
        notes.say(format!(
            "empty rows part {blocks} blocks, which are read as one cluster; if they are several, name them in a column headed cluster"
        ));
    }
    let is_freqbench = header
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

/// Whether it is a comment, or sums up the others.
fn is_no_level(row: &Row) -> bool {
    let is_total = |word: &String| is_among(word, "total totals sum average mean");
    row.is_struck_out() || words(row.first()).last().is_some_and(is_total)
}

/// Whether the row below the header gives units.
fn is_units(header: &Row, row: &Row, delimiter: Option<u8>) -> bool {
    let cells = header
        .cells
        .iter()
        .zip(&row.cells)
        .filter(|(_, cell)| !cell.is_empty());
    // A heading such as `Active` is known only by its unit.
    let quantity = |heading: &String, cell| {
        Quantity::of(heading).or(Quantity::of(&format!("{heading} ({cell})")))
    };
    let used =
        Vec::from_iter(cells.filter_map(|(heading, cell)| Some((quantity(heading, cell)?, cell))));
    let has_unit = used
        .iter()
        .any(|(quantity, cell)| quantity.unit_among(&words(cell)).is_some());
    let has_only_dashes = !used.is_empty() && used.iter().all(|(_, cell)| bare(cell).is_empty());
    // Between blanks, a short row does not show which heading a unit is below.
    let fits = row.cells.len() == header.cells.len()
        || delimiter != Some(b' ') && row.cells.len() < header.cells.len();
    fits && (has_unit || has_only_dashes) && !row.filled().any(has_digit)
}

impl Table<'_> {
    fn column(&self, quantity: Quantity) -> Option<usize> {
        self.quantities
            .iter()
            .position(|&own| own == Some(quantity))
    }

    fn error(&self, offset: usize, column: usize, message: impl Into<String>) -> FileError {
        let error = self.source.error_at(offset, message);
        error.in_field(&self.headings[column].text)
    }

    /// The cell's number in MHz, mW or V, of either sign. A current is multiplied by its voltage.
    fn number(&self, row: &Row, column: usize, quantity: Quantity) -> Result<f64, FileError> {
        let (heading, error) = (&self.headings[column], |why| {
            self.error(row.offset, column, why)
        });
        let cell = Cell::new(row.cell(column));
        let cell = cell.remark.map_or(cell.value, |_| row.cell(column));
        let digits = cell.trim_end_matches(char::is_alphabetic);
        let own_unit = quantity
            .unit_among(&words(&cell[digits.len()..]))
            .filter(|_| has_digit(digits));
        let text = self
            .marks
            .normalise(own_unit.map_or(cell, |_| digits.trim()));
        let number = Node::Text(text.map_err(error)?)
            .number()
            .map_err(|why| error(why.message))?;
        let unit = own_unit.or(quantity.unit_among(&heading.words));
        let is_current = unit.map_or(quantity == Current || heading.has_any("current"), |unit| {
            Current.units().contains(&unit)
        });
        let mut volts = 1.0;
        if is_current {
            let supply = volts_in(&heading.text)
                .or(self.value(row, Voltage)?)
                .or(self
                    .column(Current)
                    .and_then(|own| volts_in(&self.headings[own].text)))
                .filter(|&volts| volts > 0.0);
            volts = supply.ok_or_else(|| error("a current gives a power only with its supply voltage; add a column such as Voltage (V)".to_owned()))?;
        }
        Ok(rounded(
            number * unit.map_or(1.0, |unit| unit.1) * volts,
            14,
        ))
    }

    /// A [`Self::number`] in its range. `None` if the table has no such column, or the cell may be
    /// empty and is.
    fn value(&self, row: &Row, quantity: Quantity) -> Result<Option<f64>, FileError> {
        let is_optional = matches!(quantity, Voltage | IdlePower | StaticPower | Cores);
        let is_given = |&column: &usize| !(is_optional && is_blank(row.cell(column)));
        let Some(column) = self.column(quantity).filter(is_given) else {
            return Ok(None);
        };
        let number = self.number(row, column, quantity)?;
        let checked = match quantity {
            Frequency | Capacity => InputError::unless_positive(number),
            Cores => Node::Number(number).count().map(|_| ()),
            _ => InputError::unless_non_negative(number),
        };
        checked.map_err(|error| self.error(row.offset, column, error.message))?;
        Ok(Some(number))
    }

    /// What each column that is used gives, and in which unit.
    fn sources(&self, rows: &[Row], notes: &mut Notes) -> Result<Vec<String>, FileError> {
        let (mut sources, mut rough) = (Vec::new(), Vec::new());
        for (column, heading) in self.headings.iter().enumerate() {
            let Some(quantity) = self.quantities[column] else {
                continue;
            };
            if let Some(first) = self.column(quantity).filter(|&first| first < column) {
                let first = quoted(&self.headings[first].text);
                let message = format!("this and {first} give the same thing; keep one");
                return Err(self.error(self.offset, column, message));
            }
            let label = quoted(&heading.text);
            let cells = || {
                rows.iter()
                    .map(|row| row.cell(column))
                    .filter(|cell| !is_blank(cell))
            };
            if heading.has_any(ROUGH) && !heading.has_any("avg average mean")
                || cells().any(|cell| Cell::new(cell).is_rough)
            {
                rough.push(label.clone());
            }
            let unit = match (
                quantity.unit_among(&heading.words),
                quantity.units().first(),
            ) {
                (Some((unit, _)), _) => format!(" in {unit}"),
                (None, None) => String::new(),
                _ if cells().all(|cell| cell.ends_with(char::is_alphabetic)) => {
                    " in its cells' units".to_owned()
                }
                (None, Some(&(usual, _))) => {
                    let assumed = if heading.has_any("current") {
                        "mA"
                    } else {
                        usual
                    };
                    notes.say(format!(
                        "{label} has no unit that is known, so {assumed} is used"
                    ));
                    format!(" in {assumed}")
                }
            };
            sources.push(format!("{} from {label}{unit}", quantity.name()));
        }
        sources.extend(
            self.column(Current)
                .map(|_| "power as current × voltage".to_owned()),
        );
        notes.name(
            CaveatKind::Estimate.that("these columns have estimates, which are taken as exact"),
            rough,
        );
        Ok(sources)
    }

    /// The rows of each cluster, after its name.
    fn groups<'r>(&self, rows: &'r [Row]) -> Result<Vec<(String, Vec<&'r Row>)>, FileError> {
        let mut groups: Vec<(String, Vec<&Row>)> = Vec::new();
        let mut name = "cpu".to_owned();
        for row in rows {
            let cell = self.column(Cluster).map_or("", |column| row.cell(column));
            name = match cell.parse::<f64>() {
                Ok(number) => format!("cpu{number}"),
                // A spreadsheet often names a cluster in its first row alone.
                _ if cell.is_empty() => name,
                _ => Name::new(cell).map_or(cell.to_owned(), |name| name.to_string()),
            };
            match groups
                .iter()
                .position(|own| own.0.eq_ignore_ascii_case(&name))
            {
                Some(index) => groups[index].1.push(row),
                None if groups.len() < limits::CLUSTERS => groups.push((name.clone(), vec![row])),
                None => {
                    let message = format!(
                        "this cluster is over the limit of {}; keep one CPU of each cluster",
                        limits::CLUSTERS
                    );
                    return Err(self.source.error_at(row.offset, message));
                }
            }
        }
        Ok(groups)
    }

    /// The least and the greatest value that these rows give.
    fn extremes(&self, rows: &[&Row], quantity: Quantity) -> Result<Option<(f64, f64)>, FileError> {
        let values = rows
            .iter()
            .filter_map(|row| self.value(row, quantity).transpose());
        let mut values: Vec<f64> = values.collect::<Result<_, _>>()?;
        values.sort_by(f64::total_cmp);
        Ok(values.first().copied().zip(values.last().copied()))
    }

    fn cluster(
        &self,
        name: String,
        rows: &[&Row],
        notes: &mut Notes,
    ) -> Result<MeasuredCluster, FileError> {
        let is_benchmark = self.column(Capacity).and(self.column(Cluster)).is_some();
        let (label, mut points, mut negative) = (quoted(&name), Vec::new(), Vec::new());
        for row in rows {
            // freqbench subtracts the idle phone's power, which noise can make the larger.
            if let Some(column) = self.column(Power).filter(|_| is_benchmark)
                && self.number(row, column, Power)? < 0.0
            {
                negative.push(self.source.line(row.offset));
                continue;
            }
            let parts = [
                self.value(row, Power)?,
                self.value(row, Current)?,
                self.value(row, StaticPower)?,
            ];
            points.push(OperatingPoint {
                frequency_mhz: self.value(row, Frequency)?.unwrap_or_default(),
                power_mw: rounded(parts.iter().flatten().sum(), 14),
                capacity: self.value(row, Capacity)?,
                voltage_v: self.value(row, Voltage)?,
            });
        }
        notes.name("a row with a negative power is left out", negative);
        if points.is_empty() {
            let message =
                format!("every power of {label} is negative; measure it again, or remove its rows");
            return Err(self.source.error_at(self.offset, message));
        }
        let (cores, idle) = (self.extremes(rows, Cores)?, self.extremes(rows, IdlePower)?);
        let differing = |both: Option<(f64, f64)>| {
            both.filter(|(least, most)| least < most)
                .map(|(least, most)| (exact(least), exact(most)))
        };
        if let Some((least, most)) = differing(cores) {
            notes.say(format!(
                "the rows of {label} give from {least} to {most} cores, and the fewest are used"
            ));
        }
        if let Some((least, most)) = differing(idle) {
            notes.say(CaveatKind::IdlePower.that(format!(
                "the idle power of {label} depends on the level, and the least, {least} mW, is used; a clock that is held higher idles at up to {most} mW"
            )));
        }
        Ok(MeasuredCluster {
            name,
            cores: cores.map(|(least, _)| least as usize),
            cpus: Vec::new(),
            idle_power_mw: idle.map(|(least, _)| least),
            clock: if is_benchmark {
                Clock::Shared
            } else {
                Clock::PerCore
            },
            points,
        })
    }

    fn clusters(&self, rows: &[Row], notes: &mut Notes) -> Result<Vec<MeasuredCluster>, FileError> {
        let groups = self.groups(rows)?.into_iter();
        let clusters = groups.map(|(name, rows)| self.cluster(name, &rows, notes));
        let clusters: Vec<MeasuredCluster> = clusters.collect::<Result<_, _>>()?;
        match (clusters.len(), self.column(Cluster), self.column(Capacity)) {
            (0, ..) => Err(self
                .source
                .error_at(self.offset, "there are no levels below the header")),
            (2.., Some(column), None) => {
                let message = format!(
                    "its rows name the clusters {}, and frequencies do not say how fast one is beside another; add a column of capacities or CoreMarks, or remove this one if the cores are alike",
                    listed(clusters.iter().map(|cluster| quoted(&cluster.name)), 3)
                );
                Err(self.error(self.offset, column, message))
            }
            _ => Ok(clusters),
        }
    }
}
