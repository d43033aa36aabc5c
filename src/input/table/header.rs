//! What a table's column headings mean.

use crate::input::likely;
use crate::model::TimeUnit;
use crate::text::quoted;

/// For each key of a task, its headings without case, spaces or punctuation.
const HEADINGS: &[(&str, &[&str])] = &[
    (
        "name",
        &["name", "task", "taskname", "job", "jobname", "label"],
    ),
    ("id", &["id", "taskid", "jobid"]),
    (
        "wcet",
        &[
            "wcet",
            "c",
            "ci",
            "executiontime",
            "exectime",
            "execution",
            "computationtime",
            "worstcaseexecutiontime",
        ],
    ),
    ("cycles", &["cycles", "wcec"]),
    (
        "period",
        &[
            "period",
            "t",
            "ti",
            "mininterarrival",
            "mininterarrivaltime",
            "minimuminterarrivaltime",
        ],
    ),
    (
        "deadline",
        &["deadline", "d", "di", "relativedeadline", "reldeadline"],
    ),
    (
        "arrival",
        &[
            "arrival",
            "arrivaltime",
            "release",
            "releasetime",
            "offset",
            "phase",
            "activationdate",
            "o",
            "φ",
            "ϕ",
        ],
    ),
    ("gamma", &["gamma", "γ"]),
    ("expected_gamma", &["expectedgamma", "expectedγ"]),
    ("announced", &["announced"]),
];

/// Headings that must not be dropped unless the table has the key anyway, and what to do instead.
const DOUBTFUL: &[(&[&str], &str, &str)] = &[
    (
        &["p", "pi"],
        "period",
        "it could be a period or a priority; call it period, or priority",
    ),
    (
        &["r", "ri"],
        "arrival",
        "it could be a release or a response time; call it release, or response",
    ),
    (
        &["a", "ai", "oi", "start", "starttime", "ready", "readytime"],
        "arrival",
        "if it is the arrival, call it arrival",
    ),
    (
        &[
            "frequency",
            "freq",
            "rate",
            "hz",
            "interarrival",
            "interarrivaltime",
            "mit",
            "interval",
            "cycletime",
        ],
        "period",
        "if the task repeats, give it a column period",
    ),
    (
        &["absolutedeadline", "absdeadline", "due"],
        "deadline",
        "deadlines are relative to the arrival; subtract it, and call the column deadline",
    ),
    (
        &["arrivals"],
        "",
        "a table has one arrival a row; use YAML for lists",
    ),
    (
        &["unit", "units", "timeunit"],
        "",
        "put the unit in the headings, as in WCET (us), or in the cells",
    ),
];

/// How a column's numbers are scaled.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Unit {
    None,
    Time(TimeUnit),
    Percent,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Column {
    pub index: usize,
    pub heading: String,
    pub key: &'static str,
    pub unit: Unit,
}

impl Column {
    pub fn is_time(&self) -> bool {
        ["wcet", "period", "deadline", "arrival"].contains(&self.key)
    }

    pub fn is_numeric(&self) -> bool {
        !["name", "announced"].contains(&self.key)
    }
}

fn squeeze(text: &str) -> String {
    text.chars().filter(|c| c.is_alphanumeric()).collect()
}

fn key_of(word: &str) -> Option<&'static str> {
    HEADINGS
        .iter()
        .find(|(_, headings)| headings.contains(&word))
        .map(|(key, _)| *key)
}

/// A heading's word, and what it has in brackets or as a suffix, such as `us` in `WCET (us)`.
fn split(heading: &str) -> (String, Vec<String>) {
    let heading = heading.to_lowercase();
    let mut parts = heading.split(['(', '[', ')', ']']);
    let word = parts.next().unwrap_or("").trim();
    let mut notes: Vec<String> = parts
        .map(|note| note.trim().trim_start_matches("in ").to_owned())
        .collect();
    notes.retain(|note| !note.is_empty());
    match word
        .rsplit_once([' ', '_', '/', '-', '\n'])
        .filter(|(_, last)| TimeUnit::parse(last).is_some() || *last == "%")
    {
        Some((word, unit)) => (
            squeeze(word.trim().trim_end_matches(" in")),
            [notes, vec![unit.to_owned()]].concat(),
        ),
        None => (squeeze(word), notes),
    }
}

fn bare(unit: &str) -> &str {
    unit.trim_matches(['(', '[', ')', ']', '-', '–', ' '])
}

/// Whether the row below the header gives units, and is no task.
pub fn is_units<'a>(cells: impl Iterator<Item = &'a str>) -> bool {
    let cells: Vec<&str> = cells.map(bare).collect();
    let has_units = cells.iter().any(|cell| TimeUnit::parse(cell).is_some())
        || cells.iter().all(|cell| cell.is_empty());
    has_units
        && !cells
            .iter()
            .any(|cell| cell.contains(|c: char| c.is_ascii_digit()))
}

pub fn add_unit(heading: &mut String, unit: &str) {
    if !heading.is_empty() && !bare(unit).is_empty() {
        *heading = format!("{heading} ({})", bare(unit));
    }
}

/// How many of the cells are known headings.
pub fn score<'a>(cells: impl Iterator<Item = &'a str>) -> usize {
    cells
        .filter(|cell| cell.len() < 100 && key_of(&split(cell).0).is_some())
        .count()
}

/// The columns that hold a task's keys, and the headings of the others.
/// An error comes with the heading that it is about.
pub fn read<'a>(
    cells: impl Iterator<Item = &'a str>,
) -> Result<(Vec<Column>, Vec<String>), (String, String)> {
    let mut columns = Vec::<Column>::new();
    let mut others = Vec::new();
    for (index, heading) in cells.enumerate() {
        let (word, notes) = split(heading);
        let Some(key) = key_of(&word) else {
            others.extend((!word.is_empty()).then(|| (heading.to_owned(), word)));
            continue;
        };
        let mut column = Column {
            index,
            heading: heading.to_owned(),
            key,
            unit: Unit::None,
        };
        for note in &notes {
            match TimeUnit::parse(note) {
                Some(unit) if column.is_time() => column.unit = Unit::Time(unit),
                None if note == "%" && key.ends_with("gamma") => column.unit = Unit::Percent,
                None if note == "cycles" && key == "wcet" => column.key = "cycles",
                // As in `Period (T)`.
                None if key_of(&squeeze(note)) == Some(key)
                    || note == "relative"
                    || key == "name" => {}
                _ => {
                    return Err((
                        column.heading,
                        format!(
                            "the unit {} is not known here; times take s, ms, us or ns",
                            quoted(note)
                        ),
                    ));
                }
            }
        }
        // Beside `Name`, a column headed `Task` is a number, like one headed `ID`.
        match columns.iter_mut().find(|earlier| earlier.key == column.key) {
            Some(earlier)
                if key == "name"
                    && word.ends_with("name") != split(&earlier.heading).0.ends_with("name") =>
            {
                if word.ends_with("name") {
                    *earlier = column;
                }
            }
            Some(earlier) => {
                return Err((
                    column.heading,
                    format!(
                        "this and {} both give the {key}; keep one",
                        quoted(&earlier.heading)
                    ),
                ));
            }
            None => columns.push(column),
        }
    }
    if !columns.iter().any(|column| column.key == "name") {
        columns
            .iter_mut()
            .filter(|column| column.key == "id")
            .for_each(|column| column.key = "name");
    }
    columns.retain(|column| column.key != "id");

    let absent = |key: &str| !columns.iter().any(|column| column.key == key);
    let missing: Vec<&str> = [
        "wcet",
        "period",
        "deadline",
        "arrival",
        "gamma",
        "announced",
    ]
    .into_iter()
    .filter(|key| absent(key))
    .collect();
    for (heading, word) in &others {
        let doubt = DOUBTFUL
            .iter()
            .find(|(doubtful, key, _)| doubtful.contains(&word.as_str()) && absent(key));
        let advice = doubt.map(|(_, _, advice)| (*advice).to_owned());
        let contained = || {
            missing
                .iter()
                .copied()
                .find(|key| word.starts_with(key) || word.ends_with(key) && *key != "gamma")
        };
        let slip = || {
            likely(word, &missing)
                .or_else(contained)
                .map(|key| format!("did you mean {key}?"))
        };
        if let Some(advice) = advice.or_else(slip) {
            return Err((
                heading.clone(),
                format!("this column is not understood; {advice}"),
            ));
        }
    }
    Ok((
        columns,
        others.into_iter().map(|(heading, _)| heading).collect(),
    ))
}
