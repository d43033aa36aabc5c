//! One row → the draft of a task's timing.

use super::draft::{Draft, Time};
use super::field::{Field, Holds};
use super::header::{Column, Header, Unit};
use super::split::Row;
use crate::input::notes::{Note, Notes};
use crate::input::numbers::Marks;
use crate::input::rate::{Rate, RateUnit};
use crate::input::{FileError, Node, Source};
use crate::model::{CaveatKind, InputError, TimeUnit};
use crate::text::{exact, rounded};

/// A period within this fraction of 1/rate is taken to be 1/rate, rounded.
const ROUNDED_PERIOD: f64 = 0.01;

pub struct RowReader<'a> {
    pub source: &'a Source,
    pub header: &'a Header,
    pub marks: Marks,
    pub row: &'a Row,
    pub notes: &'a mut Notes,
}

impl RowReader<'_> {
    /// The row's task, or `None` if the row is left out.
    pub fn draft(&mut self) -> Result<Option<Draft>, FileError> {
        let (wcet, utilisation) = (self.time(Field::Wcet)?, self.number(Field::Utilisation)?);
        if wcet.map(Time::ms).or(utilisation) == Some(0.0) {
            self.warn("the wcet is 0, so the task is left out");
            return Ok(None);
        }
        let arrival = self.time(Field::Arrival)?;
        let draft = Draft {
            name: self.text(Field::Name).or(self.text(Field::Id)),
            wcet,
            cycles: self.number(Field::Cycles)?,
            utilisation,
            period: self.period()?,
            deadline: self.time(Field::Deadline)?.or(self.until_due(arrival)?),
            arrival,
            gamma: self.number(Field::Gamma)?,
            expected_gamma: self.number(Field::ExpectedGamma)?,
            announced: self.text(Field::Announced),
            ..Draft::default()
        };
        self.warn_of_jitter(arrival);
        Ok(Some(draft))
    }

    fn warn(&mut self, note: impl Into<Note>) {
        self.notes.add_at(note, self.source.line(self.row.offset));
    }

    /// The field's cell. Several ids are joined by points.
    fn text(&self, field: Field) -> Option<String> {
        let columns = self.header.columns.iter().filter(|own| own.field == field);
        let cells = columns.map(|column| column.cell(self.row));
        let text = Vec::from_iter(cells.filter(|cell| !cell.is_empty())).join(".");
        (!text.is_empty()).then_some(text)
    }

    /// What `read` makes of the field's cell, or `None` if there is nothing in it.
    fn value<T>(
        &self,
        field: Field,
        read: impl FnOnce(&Column, &str) -> Result<T, InputError>,
    ) -> Result<Option<T>, FileError> {
        let Some(column) = self.header.column(field) else {
            return Ok(None);
        };
        let cell = column.cell(self.row);
        if ["", "-", "–", "—"].contains(&cell) {
            return Ok(None);
        }
        let text = self.marks.normalise(cell).map_err(InputError::new);
        let value = text.and_then(|text| read(column, &text));
        value.map(Some).map_err(|error| {
            let error = self.source.error_at(self.row.offset, error.message);
            error.in_field(&column.heading.text)
        })
    }

    fn number(&self, field: Field) -> Result<Option<f64>, FileError> {
        self.value(field, |column, text| {
            let percent = text
                .strip_suffix('%')
                .filter(|_| field.holds() == Holds::Fraction);
            let number = Node::Text(percent.unwrap_or(text).to_owned()).number()?;
            let is_percent = percent.is_some() || column.unit == Unit::Percent;
            Ok(if is_percent { number / 100.0 } else { number })
        })
    }

    fn time(&self, field: Field) -> Result<Option<Time>, FileError> {
        self.value(field, read_time)
    }

    /// The time from the arrival to the row's absolute deadline.
    fn until_due(&self, arrival: Option<Time>) -> Result<Option<Time>, FileError> {
        self.value(Field::Due, |column, text| {
            let given = read_time(column, text)?;
            let (due, arrival) = (given.ms(), arrival.map_or(0.0, Time::ms));
            if due <= arrival {
                let (due, arrival) = (exact(due), exact(arrival));
                let why =
                    format!("the absolute deadline, {due}, is not after the arrival, {arrival}");
                return Err(InputError::new(why));
            }
            // Subtraction cancels the leading digits, and what replaces them is floating-point error.
            let cancelled = (due / (due - arrival)).log10().ceil() as usize;
            let deadline = rounded(due - arrival, 15usize.saturating_sub(cancelled).max(1));
            Ok(Time(deadline, given.1.and(Some(TimeUnit::Milliseconds))))
        })
    }

    /// The row's period, or else its rate's, or else the least time between its arrivals. A period
    /// of 0 or -1 stands for a single job.
    fn period(&mut self) -> Result<Option<Time>, FileError> {
        let (own, of_rate) = (self.time(Field::Period)?, self.time(Field::Rate));
        let period = match (own, of_rate) {
            (None, of_rate) => self.with_rate_warning(of_rate?),
            (Some(own), Ok(None)) => Some(own),
            (Some(own), of_rate) => {
                let agrees = |other: Time| (own.ms() / other.ms() - 1.0).abs() <= ROUNDED_PERIOD;
                if !of_rate.ok().flatten().is_some_and(agrees) {
                    self.warn("the period and the rate disagree, and the period is used; to use the rate, skip the period with --columns");
                }
                Some(own)
            }
        };
        let gap = self.time(Field::Gap);
        let repeats = |time: &Time| ![0.0, -1.0].contains(&time.ms());
        if let Some(period) = period.filter(repeats) {
            if !gap.is_ok_and(|gap| {
                gap.filter(repeats)
                    .is_none_or(|gap| gap.ms() == period.ms())
            }) {
                self.warn(CaveatKind::Sporadic.that(
                    "the period and the least time between arrivals differ, and the period is used",
                ));
            }
            return Ok(Some(period));
        }
        let gap = gap?;
        let has_column = self.header.has(Field::Period) || self.header.has(Field::Rate);
        if has_column && period.or(gap).is_none() {
            self.warn(CaveatKind::Sporadic.that(
                "there is no period, so the task has one job; write a period of 0 if that is meant",
            ));
        }
        Ok(gap.filter(repeats))
    }

    fn with_rate_warning(&mut self, of_rate: Option<Time>) -> Option<Time> {
        let column = self
            .header
            .column(Field::Rate)
            .filter(|_| of_rate.is_some())?;
        if column.unit == Unit::None && !column.cell(self.row).ends_with(char::is_alphabetic) {
            self.warn("the rate has no unit, so Hz is used");
        }
        of_rate
    }

    fn warn_of_jitter(&mut self, arrival: Option<Time>) {
        let time = |field| self.time(field).ok().flatten().map(Time::ms);
        let (jitter, earliest) = (time(Field::Jitter), time(Field::Earliest));
        if jitter.is_some_and(|jitter| jitter != 0.0) {
            self.warn(CaveatKind::Jitter.that("the model has no release jitter, so the jobs arrive on time and the result is optimistic"));
        }
        if earliest.is_some() && earliest != arrival.map(Time::ms) {
            self.warn(CaveatKind::Jitter.that("the earliest and latest arrivals differ, but the model has no release jitter, so the latest is used"));
        }
    }
}

/// A rate is given as its period. A cell's own unit goes before its column's.
fn read_time(column: &Column, text: &str) -> Result<Time, InputError> {
    let cell = Node::Text(text.to_owned());
    let suffix = cell.number_and_suffix().ok().and_then(|(_, suffix)| suffix);
    let rate_unit = match (column.field, column.unit, suffix) {
        (Field::Period, _, Some(suffix)) => RateUnit::parse(suffix),
        (_, Unit::Rate(unit), _) => Some(unit),
        (Field::Rate, ..) => Some(RateUnit::Hertz),
        _ => None,
    };
    if let Some(unit) = rate_unit {
        let period = Rate::read(&cell, unit)?.period(TimeUnit::Milliseconds)?;
        return Ok(Time(period, Some(TimeUnit::Milliseconds)));
    }
    Ok(match (cell.quantity()?, column.unit) {
        ((time, None), Unit::Time(unit)) => Time(time, Some(unit)),
        ((time, unit), _) => Time(time, unit),
    })
}
