//! One row → one task.

use super::header::{Column, Header, Unit};
use super::split::Row;
use crate::input::notes::Notes;
use crate::input::numbers::Marks;
use crate::input::rate::{Rate, RateUnit};
use crate::input::{FileError, Node, Source};
use crate::model::TimeUnit;
use crate::text::{exact, rounded};

/// A period within this fraction of 1/rate is taken to be 1/rate, rounded.
const ROUNDED_PERIOD: f64 = 0.01;

/// A row's values by key.
pub struct Entries(Vec<(&'static str, Node)>);

impl Entries {
    /// The time under `key`, in milliseconds. `None` also for a value that is not a time, which the
    /// scenario's rules refuse later.
    pub fn time(&self, key: &str) -> Option<f64> {
        self.get(key)?.time(TimeUnit::Milliseconds).ok()
    }

    pub fn get(&self, key: &str) -> Option<&Node> {
        let entry = self.0.iter().find(|(own, _)| *own == key);
        entry.map(|(_, value)| value)
    }

    fn has(&self, key: &str) -> bool {
        self.get(key).is_some()
    }

    fn take(&mut self, key: &str) -> Option<Node> {
        let place = self.0.iter().position(|(own, _)| *own == key)?;
        Some(self.0.remove(place).1)
    }

    /// Takes the period that a rate gives, unless the row has its own. Returns any warning.
    fn add_rate(
        &mut self,
        period: Result<Node, String>,
        has_unit: bool,
    ) -> Result<Option<&'static str>, String> {
        if !self.has("period") {
            self.0.push(("period", period?));
            return Ok((!has_unit).then_some("the rate has no unit, so Hz is used"));
        }
        let of_rate = period
            .ok()
            .and_then(|period| period.time(TimeUnit::Milliseconds).ok());
        let agrees = self
            .time("period")
            .zip(of_rate)
            .is_some_and(|(own, of_rate)| (own / of_rate - 1.0).abs() <= ROUNDED_PERIOD);
        Ok((!agrees).then_some("the period and the rate disagree, and the period is used; to use the rate, skip the period with --columns"))
    }

    pub fn with(mut self, entries: impl IntoIterator<Item = (&'static str, Node)>) -> Self {
        self.0.extend(entries);
        self
    }

    pub fn into_node(self) -> Node {
        Node::map(self.0)
    }
}

/// Reads one task, or `None` if the row is left out. `line` names the row in warnings.
pub fn read(
    source: &Source,
    header: &Header,
    row: &Row,
    marks: Marks,
    line: &str,
    notes: &mut Notes,
) -> Result<Option<Entries>, FileError> {
    let error = |column: &Column, message: String| {
        source
            .error_at(row.offset, message)
            .in_field(&column.heading)
    };
    let mut entries = Entries(Vec::with_capacity(header.columns.len()));
    let cell = |column: &Column| row.cells.get(column.index).map_or("", String::as_str);
    let is_plain = |column: &&Column| column.key != "rate" && !column.is_placement();
    for column in header.columns.iter().filter(is_plain) {
        let value = value(column, cell(column), marks).map_err(|message| error(column, message))?;
        entries.0.extend(value.map(|value| (column.key, value)));
    }

    if entries.time("wcet").or(entries.time("utilisation")) == Some(0.0) {
        notes.add_at("the wcet is 0, so the task is left out", line.to_owned());
        return Ok(None);
    }
    if let Some(column) = header.column("rate")
        && let Some(of_rate) = value(column, cell(column), marks).transpose()
    {
        let has_unit = column.unit != Unit::None || cell(column).ends_with(char::is_alphabetic);
        let note = entries
            .add_rate(of_rate, has_unit)
            .map_err(|message| error(column, message))?;
        if let Some(note) = note {
            notes.add_at(note, line.to_owned());
        }
    }
    settle_period(&mut entries, header, line, notes);
    drop_jitter(&mut entries, line, notes);

    // A task's id and a job's make a name together.
    let ids: Vec<String> = std::iter::from_fn(|| entries.take("id"))
        .filter_map(|id| id.text().ok().map(str::to_owned))
        .collect();
    entries
        .0
        .extend((!ids.is_empty()).then(|| ("name", Node::Text(ids.join(".")))));

    if let Some(column) = header.column("due")
        && let Some(due) = entries.take("due")
    {
        let arrival = entries.time("arrival").unwrap_or(0.0);
        let deadline =
            relative_deadline(&due, arrival).map_err(|message| error(column, message))?;
        entries.0.push(("deadline", deadline));
    }
    Ok(Some(entries))
}

/// Leaves the row with one period or none. A period of 0 or -1 stands for a single job, and the least
/// time between arrivals serves where there is no period.
fn settle_period(entries: &mut Entries, header: &Header, line: &str, notes: &mut Notes) {
    let is_one_job = |time| matches!(time, Some(0.0 | -1.0));
    let says_period = entries.has("period") || entries.has("gap");
    for key in ["period", "gap"] {
        if is_one_job(entries.time(key)) {
            entries.take(key);
        }
    }
    if entries.has("period") && entries.has("gap") && entries.time("gap") != entries.time("period")
    {
        notes.add_at(
            "the period and the least time between arrivals differ, and the period is used",
            line.to_owned(),
        );
    }
    if let Some(gap) = entries.take("gap").filter(|_| !entries.has("period")) {
        entries.0.push(("period", gap));
    }
    if !says_period && header.column("period").or(header.column("rate")).is_some() {
        notes.add_at(
            "there is no period, so the task has one job; write a period of 0 if that is meant",
            line.to_owned(),
        );
    }
}

/// Removes the entries that describe release jitter, with a warning if there is any jitter.
fn drop_jitter(entries: &mut Entries, line: &str, notes: &mut Notes) {
    if entries.time("jitter").is_some_and(|jitter| jitter != 0.0) {
        notes.add_at("the model has no release jitter, so the jobs arrive on time and the result is optimistic", line.to_owned());
    }
    if entries
        .time("earliest")
        .is_some_and(|earliest| Some(earliest) != entries.time("arrival"))
    {
        notes.add_at(
            "the earliest and latest arrivals differ, but the model has no release jitter, so the latest is used",
            line.to_owned(),
        );
    }
    entries
        .0
        .retain(|(key, _)| !["jitter", "earliest"].contains(key));
}

/// The time from `arrival`, in milliseconds, to the absolute deadline `due`.
fn relative_deadline(due: &Node, arrival: f64) -> Result<Node, String> {
    let has_unit = due.quantity().is_ok_and(|(_, unit)| unit.is_some());
    let due = due
        .time(TimeUnit::Milliseconds)
        .map_err(|why| why.message)?;
    if due <= arrival {
        return Err(format!(
            "the absolute deadline, {}, is not after the arrival, {}",
            exact(due),
            exact(arrival)
        ));
    }
    // Subtraction cancels the leading digits, and what replaces them is floating-point error.
    let cancelled = (due / (due - arrival)).log10().ceil() as usize;
    let deadline = rounded(due - arrival, 15usize.saturating_sub(cancelled).max(1));
    Ok(if has_unit {
        in_unit(deadline, TimeUnit::Milliseconds)
    } else {
        Node::Number(deadline)
    })
}

fn in_unit(time: f64, unit: TimeUnit) -> Node {
    Node::Text(format!("{} {}", exact(time), unit.symbol()))
}

/// The unit of a cell that holds a rate. A cell's own unit goes before its column's.
fn rate_unit(column: &Column, cell: &Node) -> Option<RateUnit> {
    let suffix = cell.number_and_suffix().ok().and_then(|(_, suffix)| suffix);
    match (column.key, column.unit, suffix) {
        ("period", _, Some(suffix)) => RateUnit::parse(suffix),
        (_, Unit::Rate(unit), _) => Some(unit),
        ("rate", ..) => Some(RateUnit::Hertz),
        _ => None,
    }
}

/// A rate is given as its period.
fn value(column: &Column, cell: &str, marks: Marks) -> Result<Option<Node>, String> {
    if cell.is_empty() || column.is_numeric() && ["-", "–", "—"].contains(&cell) {
        return Ok(None);
    }
    if !column.is_numeric() {
        return Ok(Some(Node::Text(cell.to_owned())));
    }
    let percent = cell.strip_suffix('%').filter(|_| column.is_fraction());
    let node = Node::Text(marks.normalise(percent.unwrap_or(cell))?);
    if let Some(unit) = rate_unit(column, &node) {
        return Rate::read(&node, unit)
            .and_then(|rate| rate.period(TimeUnit::Milliseconds))
            .map(|period| Some(in_unit(period, TimeUnit::Milliseconds)))
            .map_err(|error| error.message);
    }
    let value = match column.unit {
        Unit::Time(unit) => node
            .quantity()
            .map(|(time, own)| in_unit(time, own.unwrap_or(unit))),
        _ if percent.is_some() || column.unit == Unit::Percent => {
            node.number().map(|number| Node::Number(number / 100.0))
        }
        _ => Ok(node),
    };
    value.map(Some).map_err(|error| error.message)
}
