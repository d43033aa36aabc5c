//! One row → the draft of a task's timing.

use super::draft::{Draft, Time};
use super::field::{Field, Holds, is_blank};
use super::header::{Column, Header, Unit};
use super::split::Row;
use crate::input::cell::{Cell, has_digit};
use crate::input::heading::{is_among, is_unit, words};
use crate::input::notes::{Note, Notes};
use crate::input::numbers::Marks;
use crate::input::rate::{Rate, RateUnit};
use crate::input::{FileError, Node, Source};
use crate::model::{CaveatKind, InputError, TimeUnit};
use crate::text::{exact, rounded};

/// A period within this fraction of 1/rate is taken to be 1/rate, rounded.
const ROUNDED_PERIOD: f64 = 0.01;

/// Words that stand in place of a period for a task that has none.
const EVENTS: &str = "event events eventdriven aperiodic sporadic async asynchronous demand irq isr interrupt triggered variable change once oneshot";

pub struct RowReader<'a> {
    pub source: &'a Source,
    pub header: &'a Header,
    pub marks: Marks,
    /// The top speed of each column's cluster, if the table has a worst case for each.
    pub speeds: &'a [f64],
    pub row: &'a Row,
    pub notes: &'a mut Notes,
}

impl RowReader<'_> {
    /// The row's task, or `None` if the row is left out.
    pub fn draft(&mut self) -> Result<Option<Draft>, FileError> {
        let name = self.text(Field::Name).or(self.text(Field::Id));
        let named = words(name.as_deref().unwrap_or("")).concat();
        let is_idle = is_among(&named, "idle idletask idlethread idleloop osidle");
        let says = |is_kind: fn(Field) -> bool| {
            let mut columns = self.header.columns.iter().filter(|own| is_kind(own.field));
            columns.any(|column| has_figure(column.cell(self.row)))
        };
        if is_idle && !says(Field::is_work) {
            self.warn("it is the idle loop, with no work, so it is no task");
            return Ok(None);
        }
        let repeats_or_is_due = says(|field| is_among(field.key(), "period rate gap deadline"));
        if self.is_event() && !repeats_or_is_due {
            self.warn(CaveatKind::LeftOut.that("the task has neither a period nor a deadline, so it is left out; give it the least time between its events as a period"));
            return Ok(None);
        }
        let ((wcet, overstated), utilisation) = (self.wcet()?, self.number(Field::Utilisation)?);
        if wcet.map(Time::ms).or(utilisation) == Some(0.0) {
            self.warn("the wcet is 0, so the task is left out");
            return Ok(None);
        }
        let arrival = self.time(Field::Arrival)?;
        let (period, is_least_gap) = self.period()?;
        let draft = Draft {
            name,
            wcet,
            overstated,
            cycles: self.number(Field::Cycles)?,
            utilisation,
            period,
            jitter: self.delay(Field::Jitter, CaveatKind::Jitter),
            blocking: self.delay(Field::Blocking, CaveatKind::Locks),
            is_sporadic: self
                .says_sporadic()?
                .unwrap_or(period.is_some() && is_least_gap),
            deadline: self.time(Field::Deadline)?.or(self.until_due(arrival)?),
            arrival,
            gamma: self.number(Field::Gamma)?,
            expected_gamma: self.number(Field::ExpectedGamma)?,
            announced: self.text(Field::Announced),
            ..Draft::default()
        };
        self.warn_of_earliest(arrival);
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
        if text.is_empty() {
            return None;
        }
        Some(text)
    }

    /// Whether the row has a word such as `event` or `N/A` for its period or its rate.
    fn is_event(&self) -> bool {
        let columns = [Field::Period, Field::Rate].map(|field| self.header.column(field));
        let mut cells = columns.iter().flatten().map(|column| column.cell(self.row));
        cells.any(|cell| is_event(cell) || is_blank(cell) && !cell.is_empty())
    }

    /// What `read` makes of the column's cell, or `None` if there is nothing in it.
    fn value<T>(
        &mut self,
        column: Option<&Column>,
        read: impl FnOnce(&Column, &str) -> Result<T, InputError>,
    ) -> Result<Option<T>, FileError> {
        let Some((column, whole)) = column.map(|column| (column, column.cell(self.row))) else {
            return Ok(None);
        };
        if is_blank(whole) || matches!(column.field, Field::Period | Field::Rate) && is_event(whole)
        {
            return Ok(None);
        }
        // A period of at least so much is safe to take at that.
        let floor = whole.trim_start_matches(['>', '=', '≥', ' ']);
        let cell = Cell::new(
            if matches!(column.field, Field::Period | Field::Gap)
                && !whole.ends_with("Hz")
                && !matches!(column.unit, Unit::Rate(_))
            {
                floor
            } else {
                whole
            },
        );
        // Of a range, the end that asks more of the processor counts.
        let is_demand = column.field.is_work()
            || column.field.is_delay()
            || matches!(
                (column.field, column.unit),
                (Field::Rate | Field::Gamma, _) | (_, Unit::Rate(_))
            )
            || cell.value.to_lowercase().ends_with("hz");
        let end = cell
            .range()
            .map(|[low, high]| if is_demand { high } else { low });
        let has_unit = column.unit != Unit::None || cell.value.ends_with(char::is_alphabetic);
        let text = match (end.as_deref().unwrap_or(cell.value), cell.remark) {
            (value, None) => value.to_owned(),
            (value, Some(unit)) if is_unit(unit) => format!("{value} {unit}"),
            (value, Some(_)) if has_unit => {
                let note = format!(
                    "the remark under {} is not understood, so only the figure counts",
                    column.label()
                );
                if column.field.is_work() {
                    self.warn(CaveatKind::Estimate.that(note));
                } else {
                    self.warn(note);
                }
                value.to_owned()
            }
            // The remark may be a unit that is not known, so the cell is refused.
            _ => whole.to_owned(),
        };
        if cell.is_rough || end.is_some() {
            self.warn(CaveatKind::Estimate.that(format!(
                "the figure under {} is an estimate, but is taken as exact",
                column.label()
            )));
        }
        let text = self.marks.normalise(&text).map_err(InputError::new);
        let value = text.and_then(|text| read(column, &text));
        value.map(Some).map_err(|error| {
            let error = self.source.error_at(self.row.offset, error.message);
            error.in_field(&column.heading.text)
        })
    }

    /// The worst case. Of one time for each cluster, it is the most work that any of them stands
    /// for, and comes with the factor by which it overstates the least.
    fn wcet(&mut self) -> Result<(Option<Time>, Option<f64>), FileError> {
        let mut works = Vec::new();
        let columns = self
            .header
            .columns
            .iter()
            .filter(|own| own.cluster.is_some());
        for (column, speed) in columns.zip(self.speeds) {
            let time = self.value(Some(column), read_time)?;
            works.extend(time.map(|Time(time, unit)| Time(rounded(time * speed, 12), unit)));
        }
        works.retain(|time| time.0 != 0.0);
        works.sort_by(|one, other| one.ms().total_cmp(&other.ms()));
        match works.first().zip(works.last()) {
            Some((least, &most)) => Ok((Some(most), Some(most.ms() / least.ms()))),
            None => Ok((self.time(Field::Wcet)?, None)),
        }
    }

    fn number(&mut self, field: Field) -> Result<Option<f64>, FileError> {
        self.value(self.header.column(field), |column, text| {
            let percent = text
                .strip_suffix('%')
                .filter(|_| field.holds() == Holds::Fraction);
            let number = Node::Text(percent.unwrap_or(text).to_owned()).number()?;
            let is_percent = percent.is_some() || column.unit == Unit::Percent;
            Ok(if is_percent { number / 100.0 } else { number })
        })
    }

    fn time(&mut self, field: Field) -> Result<Option<Time>, FileError> {
        self.value(self.header.column(field), read_time)
    }

    /// The time from the arrival to the row's absolute deadline.
    fn until_due(&mut self, arrival: Option<Time>) -> Result<Option<Time>, FileError> {
        self.value(self.header.column(Field::Due), |column, text| {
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
    /// of 0 or -1 stands for a single job. It comes with whether it is only a least gap.
    fn period(&mut self) -> Result<(Option<Time>, bool), FileError> {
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
            let is_gap = self.header.has_only_gaps && own.is_some();
            return Ok((Some(period), is_gap));
        }
        let gap = gap?;
        let has_column = self.header.has(Field::Period) || self.header.has(Field::Rate);
        if has_column && period.or(gap).is_none() {
            self.warn(CaveatKind::Sporadic.that(
                "there is no period, so the task has one job; if it recurs, give the least gap between its jobs as the period, and otherwise write a period of 0",
            ));
        }
        Ok((gap.filter(repeats), true))
    }

    fn with_rate_warning(&mut self, of_rate: Option<Time>) -> Option<Time> {
        let column = self
            .header
            .column(Field::Rate)
            .filter(|_| of_rate.is_some())?;
        if column.unit == Unit::None && !column.cell(self.row).to_lowercase().contains(['h', 's']) {
            self.warn("the rate has no unit, so Hz is used");
        }
        of_rate
    }

    /// The row's jitter or blocking. A cell that is not plainly a time gives a caveat of this `kind`.
    fn delay(&mut self, field: Field, kind: CaveatKind) -> Option<Time> {
        let column = self.header.column(field)?;
        let cell = column.cell(self.row);
        let says_none = is_blank(cell) || is_among(&cell.to_lowercase(), "no false");
        match self.time(field) {
            _ if says_none => None,
            Ok(Some(Time(0.0, _))) => None,
            // Without a unit of time, a remark such as `%` or `cycles` may be the unit.
            Ok(Some(time)) if time.1.is_some() || column.remarks.is_empty() => Some(time),
            _ => {
                self.warn(kind.that(format!(
                    "the cell under {} is not a time, so it is ignored, and the result may be optimistic",
                    column.label()
                )));
                None
            }
        }
    }

    /// Whether the task is sporadic, if the row says, in a column of its own or in one such as `Type`.
    fn says_sporadic(&mut self) -> Result<Option<bool>, FileError> {
        let flag = self.value(self.header.column(Field::Sporadic), |_, text| {
            Node::Text(text.to_owned()).flag()
        })?;
        let names = self.header.column(Field::Name).map(|column| column.index);
        let mut cells = self.row.cells.iter().enumerate();
        let has_word = cells.any(|(index, cell)| Some(index) != names && is_sporadic(cell));
        Ok(flag.or(has_word.then_some(true)))
    }

    fn warn_of_earliest(&mut self, arrival: Option<Time>) {
        let earliest = self.time(Field::Earliest).ok().flatten().map(Time::ms);
        if earliest.is_some() && earliest != arrival.map(Time::ms) {
            self.warn(CaveatKind::Jitter.that("the earliest and latest arrivals differ, and the latest is used; to test every arrival between them, give the earliest with a jitter"));
        }
    }
}

pub fn is_sporadic(cell: &str) -> bool {
    cell.eq_ignore_ascii_case("sporadic")
}

fn has_figure(cell: &str) -> bool {
    has_digit(cell) && !is_event(cell)
}

fn is_event(cell: &str) -> bool {
    !cell.starts_with(|c: char| c.is_ascii_digit())
        && words(cell).iter().any(|word| is_among(word, EVENTS))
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
