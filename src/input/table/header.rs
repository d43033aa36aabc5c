//! What a table's column headings mean.

use crate::input::rate::RateUnit;
use crate::input::{Columns, likely};
use crate::model::TimeUnit;
use crate::text::quoted;

/// The usual headings, for messages.
pub const KNOWN: &str = "name, wcet, cycles, utilisation, period, rate, deadline, due, arrival, gamma, priority, affinity";

/// For each key of a task, its headings without case, spaces or punctuation. `gap` is the least time
/// between arrivals.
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
    ("period", &["period", "t", "ti"]),
    (
        "gap",
        &[
            "mininterarrival",
            "mininterarrivaltime",
            "minimuminterarrival",
            "minimuminterarrivaltime",
            "miniat",
            "minseparation",
            "minimumseparation",
        ],
    ),
    (
        "rate",
        &[
            "rate",
            "frequency",
            "freq",
            "updaterate",
            "looprate",
            "callrate",
            "executionrate",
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

/// More of the field's headings, which count only where none of the above gives the key. `due` is
/// an absolute deadline.
const OTHER_HEADINGS: &[(&str, &[&str])] = &[
    (
        "wcet",
        &[
            "wcetmax",
            "maxwcet",
            "cmax",
            "cost",
            "costmax",
            "maxcost",
            "executiontimemax",
            "maxexecutiontime",
            "exec",
            "et",
            "e",
            "ei",
            "computation",
            "comptime",
            "burst",
            "bursttime",
            "runtime",
            "duration",
            "capacity",
            "budget",
            "worstcase",
            "maxtime",
            "timemax",
            "maxruntime",
        ],
    ),
    (
        "period",
        &["per", "prd", "periodicity", "periodtime", "timeperiod"],
    ),
    ("deadline", &["dl", "ddl", "dline", "dead", "deadlinetime"]),
    (
        "due",
        &[
            "due",
            "duedate",
            "duetime",
            "absolutedeadline",
            "absdeadline",
            "absdl",
        ],
    ),
    (
        "arrival",
        &[
            "acttime",
            "activation",
            "activationtime",
            "firstactivation",
            "firstrelease",
            "initialoffset",
            "releaseoffset",
            "arr",
            "arrtime",
            "releasedate",
            "arrivalmax",
            "releasemax",
        ],
    ),
    (
        "utilisation",
        &["utilisation", "utilization", "util", "u", "ui"],
    ),
    ("earliest", &["arrivalmin", "releasemin"]),
    ("jitter", &["jitter", "releasejitter", "j", "ji"]),
];

/// Headings of a task's priority and of its affinity. Only one column gives each, and the earliest
/// key here wins. They never make a row a header, nor a table invalid. The smallest `rank` is the
/// most urgent.
const PRIORITY_HEADINGS: &[(&str, &[&str])] = &[
    (
        "priority",
        &[
            "priority",
            "prio",
            "pri",
            "prioritylevel",
            "rtprio",
            "rtpriority",
        ],
    ),
    ("rank", &["rank", "priorityrank"]),
];
const AFFINITY_HEADINGS: &[(&str, &[&str])] = &[
    ("affinity", &["affinity", "coreaffinity", "cpuaffinity"]),
    ("cluster", &["cluster", "clustername"]),
    ("core", &["core", "cores", "coreid"]),
    ("cpu", &["cpu", "cpuid"]),
    ("cpus", &["cpus", "cpulist", "cpuset"]),
];

/// Headings of what has no place in the model, so that leaving them out misreads nothing.
const UNUSED: &[&str] = &[
    "bcet",
    "wcetmin",
    "minwcet",
    "cmin",
    "costmin",
    "mincost",
    "notes",
    "note",
    "comment",
    "comments",
    "description",
    "type",
    "criticality",
    "response",
    "responsetime",
    "wcrt",
];

/// Parts of headings that stand for what would delay jobs, and its name.
const UNMODELLED: [(&[&str], &str); 4] = [
    (
        &["predecessor", "successor", "preced", "depend"],
        "precedence",
    ),
    (
        &[
            "blocking",
            "mutex",
            "semaphore",
            "criticalsection",
            "resource",
        ],
        "locks",
    ),
    (&["suspen"], "self-suspension"),
    (&["preempt"], "limits on preemption"),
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
        &["rate", "frequency", "freq"],
        "period",
        "if it is how often the task runs, call it rate in Hz or kHz, or else period",
    ),
    (
        &[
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
        &["rmin", "rmax"],
        "period",
        "if this is a job set, head its arrivals Arrival min and Arrival max, and its cost Cost max",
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
    Rate(RateUnit),
    Percent,
}

/// Whether the text is a unit of time or of rate.
pub fn is_unit(text: &str) -> bool {
    TimeUnit::parse(text).is_some() || RateUnit::parse(text).is_some()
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
        [
            "wcet", "period", "gap", "deadline", "due", "arrival", "earliest", "jitter",
        ]
        .contains(&self.key)
    }

    pub fn is_fraction(&self) -> bool {
        ["gamma", "expected_gamma", "utilisation"].contains(&self.key)
    }

    pub fn is_numeric(&self) -> bool {
        !["name", "id", "announced"].contains(&self.key) && !self.is_placement()
    }

    /// Whether it gives a priority or an affinity.
    pub fn is_placement(&self) -> bool {
        let mut keys = PRIORITY_HEADINGS.iter().chain(AFFINITY_HEADINGS);
        keys.any(|(key, _)| *key == self.key)
    }
}

fn squeeze(text: &str) -> String {
    text.chars().filter(|c| c.is_alphanumeric()).collect()
}

fn look_up(headings: &[(&'static str, &[&str])], word: &str) -> Option<&'static str> {
    headings
        .iter()
        .find(|(_, headings)| headings.contains(&word))
        .map(|(key, _)| *key)
}

/// The word without a `Task` or `Rel.` in front of it.
fn stem(word: &str) -> &str {
    ["task", "job", "relative", "rel"]
        .iter()
        .fold(word, |word, prefix| {
            word.strip_prefix(prefix).unwrap_or(word)
        })
}

/// The key that a heading gives, if it is known.
pub fn key_of_heading(heading: &str) -> Option<&'static str> {
    key_of(&split(heading).0)
}

/// Whether a heading is known to be of something that has no place in the model.
pub fn is_unused(heading: &str) -> bool {
    UNUSED.contains(&stem(&split(heading).0))
}

/// Whether a heading is of a priority or an affinity.
pub fn is_placement(heading: &str) -> bool {
    let mut kinds = [PRIORITY_HEADINGS, AFFINITY_HEADINGS].into_iter();
    kinds.any(|headings| look_up(headings, stem(&split(heading).0)).is_some())
}

/// The column that has the earliest of `known`. One with a unit, as in `CPU (%)`, is something else.
fn placement_column(known: &[(&'static str, &[&str])], headings: &[String]) -> Option<Column> {
    known.iter().find_map(|&(key, words)| {
        let index = headings.iter().position(|heading| {
            let (word, notes) = split(heading);
            words.contains(&stem(&word))
                && !heading.contains('%')
                && !notes.iter().any(|note| is_unit(note))
        })?;
        Some(Column {
            index,
            heading: headings[index].clone(),
            key,
            unit: Unit::None,
        })
    })
}

/// Whether a heading, such as `Task set ID`, says which set a row is in.
pub fn is_set_heading(heading: &str) -> bool {
    let word = split(heading).0;
    let endings = ["id", "no", "nr", "num", "number", "index", "idx", "name"];
    let word = endings
        .iter()
        .find_map(|ending| word.strip_suffix(ending))
        .unwrap_or(&word);
    [
        "set",
        "group",
        "mode",
        "scenario",
        "system",
        "workload",
        "experiment",
        "benchmark",
        "configuration",
    ]
    .contains(&stem(word))
}

/// The name of the unmodelled effect that a heading stands for, if it stands for one.
pub fn unmodelled(heading: &str) -> Option<&'static str> {
    let word = split(heading).0;
    let is_named = |parts: &[&str]| parts.iter().any(|part| word.contains(part));
    let found = UNMODELLED.iter().find(|(parts, _)| is_named(parts));
    found.map(|(_, name)| *name)
}

fn key_of(word: &str) -> Option<&'static str> {
    [word, stem(word)]
        .into_iter()
        .find_map(|word| look_up(HEADINGS, word).or_else(|| look_up(OTHER_HEADINGS, word)))
}

impl Columns {
    pub fn parse(text: &str) -> Result<Self, String> {
        let heading = |heading: &str| match heading.trim() {
            "-" => Ok(String::new()),
            known if key_of_heading(known).is_some() || is_placement(known) => Ok(known.to_owned()),
            other => Err(format!(
                "{} is no heading; use {KNOWN}, or - to skip a column",
                quoted(other)
            )),
        };
        text.split(',')
            .map(heading)
            .collect::<Result<_, _>>()
            .map(Self)
    }

    pub fn count(&self) -> usize {
        self.0.len()
    }

    /// These headings in place of the table's `own`. A heading without a unit keeps that of the
    /// heading it replaces.
    pub fn over(&self, own: &[String]) -> Vec<String> {
        let mut headings = self.0.clone();
        for (heading, own) in headings.iter_mut().zip(own) {
            let unit = split(own)
                .1
                .into_iter()
                .find(|note| is_unit(note) || note == "%");
            if let Some(unit) = unit.filter(|_| split(heading).1.is_empty()) {
                add_unit(heading, &unit);
            }
        }
        headings
    }
}

/// A heading's word, and what it has in brackets or as a suffix, such as `us` in `WCET (us)`.
fn split(heading: &str) -> (String, Vec<String>) {
    let heading = heading.to_lowercase();
    let mut parts = heading.split(['(', '[', '（', ')', ']', '）']);
    let word = parts.next().unwrap_or("").trim();
    let mut notes: Vec<String> = parts
        .map(|note| note.trim().trim_start_matches("in ").to_owned())
        .collect();
    notes.retain(|note| !note.is_empty());
    let (word, mut notes) = match word
        .rsplit_once([' ', '_', '/', '-', '\n'])
        .filter(|(_, last)| is_unit(last) || *last == "%")
    {
        Some((word, unit)) => (
            squeeze(word.trim().trim_end_matches(" in")),
            [notes, vec![unit.to_owned()]].concat(),
        ),
        None => (squeeze(word), notes),
    };
    // As in `rateHz`, or `Hz` alone.
    let joined = ["khz", "hz"].into_iter().find_map(|unit| {
        let rest = word.strip_suffix(unit)?;
        (rest.is_empty() || key_of(rest) == Some("rate")).then_some(unit)
    });
    notes.extend(joined.map(str::to_owned));
    // Without its unit, `f` could as well be a finishing time.
    let is_symbol = word == "f" && notes.iter().any(|note| RateUnit::parse(note).is_some());
    if joined.is_some() || is_symbol {
        ("rate".to_owned(), notes)
    } else {
        (word, notes)
    }
}

fn bare(unit: &str) -> &str {
    unit.trim_matches(['(', '[', ')', ']', '-', '–', ' '])
}

/// Whether the row below the header gives units, and is no task.
pub fn is_units<'a>(cells: impl Iterator<Item = &'a str>) -> bool {
    let cells: Vec<&str> = cells.map(bare).collect();
    let has_units =
        cells.iter().any(|cell| is_unit(cell)) || cells.iter().all(|cell| cell.is_empty());
    has_units
        && !cells
            .iter()
            .any(|cell| !is_unit(cell) && cell.contains(|c: char| c.is_ascii_digit()))
}

pub fn add_unit(heading: &mut String, unit: &str) {
    if !heading.is_empty() && !bare(unit).is_empty() {
        *heading = format!("{heading} ({})", bare(unit));
    }
}

/// How many of the cells are known headings.
pub fn score<'a>(cells: impl Iterator<Item = &'a str>) -> usize {
    cells
        .filter(|cell| cell.len() < 100 && key_of_heading(cell).is_some())
        .count()
}

/// The meaning of each column of a table.
#[derive(Debug, Default)]
pub struct Header {
    /// The columns that give a key of a task.
    pub columns: Vec<Column>,
    /// The index and the heading of each column that was not recognised.
    pub unknown: Vec<(usize, String)>,
}

/// A heading that cannot be used, and why.
pub struct BadHeading {
    pub heading: String,
    pub message: String,
}

impl Header {
    pub fn read(headings: &[String]) -> Result<Self, BadHeading> {
        let words: Vec<String> = headings.iter().map(|heading| split(heading).0).collect();
        let usual: Vec<&str> = words
            .iter()
            .filter_map(|word| look_up(HEADINGS, word))
            .collect();
        let has_work = words
            .iter()
            .any(|word| matches!(key_of(word), Some("wcet" | "cycles")));
        let gives_way = |key: &str| {
            usual.contains(&key)
                || key == "due" && usual.contains(&"deadline")
                || key == "wcet" && usual.contains(&"cycles")
                || key == "utilisation" && has_work
        };
        let mut header = Self::default();
        for (index, (heading, word)) in headings.iter().zip(&words).enumerate() {
            match look_up(HEADINGS, word).or_else(|| key_of(word).filter(|key| !gives_way(key))) {
                Some("rate") if is_of_something_else(heading, &words) => {
                    header.unknown.push((index, heading.clone()));
                }
                Some(key) => header.add(column(index, heading, key)?)?,
                None if word.is_empty()
                    || key_of(word) == Some("utilisation")
                    || is_placement(heading)
                    || is_unused(heading) => {}
                None => header.unknown.push((index, heading.clone())),
            }
        }
        let placement = [PRIORITY_HEADINGS, AFFINITY_HEADINGS];
        header.columns.extend(
            placement
                .into_iter()
                .filter_map(|known| placement_column(known, headings)),
        );
        // Under these headings of np-schedulability-analysis, in any order, deadlines are absolute
        // and the smallest priority is the most urgent.
        if header.column("earliest").is_some() && words.iter().any(|word| word == "costmax") {
            for column in &mut header.columns {
                column.key = match column.key {
                    "deadline" => "due",
                    "priority" => "rank",
                    key => key,
                };
            }
        }
        if header.column("name").is_some() {
            header.columns.retain(|column| column.key != "id");
        }
        for (key, stand_in) in [("arrival", "earliest"), ("period", "gap")] {
            if header.column(key).is_none() {
                header
                    .columns
                    .iter_mut()
                    .filter(|column| column.key == stand_in)
                    .for_each(|column| column.key = key);
            }
        }
        header.refuse_doubtful().map(|()| header)
    }

    pub fn column(&self, key: &str) -> Option<&Column> {
        self.columns.iter().find(|column| column.key == key)
    }

    fn add(&mut self, column: Column) -> Result<(), BadHeading> {
        let says_name = |column: &Column| split(&column.heading).0.ends_with("name");
        let key_of = |column: &Column| {
            if column.key == "due" {
                "deadline"
            } else {
                column.key
            }
        };
        match self
            .columns
            .iter_mut()
            .find(|earlier| key_of(earlier) == key_of(&column) && column.key != "id")
        {
            // Beside `Name`, a column headed `Task` is a number, like one headed `ID`.
            Some(earlier) if column.key == "name" && says_name(&column) != says_name(earlier) => {
                if says_name(&column) {
                    *earlier = column;
                }
            }
            Some(earlier) => {
                let message = format!(
                    "this and {} both give the {}; keep one, or choose with --columns",
                    quoted(&earlier.heading),
                    key_of(&column)
                );
                return Err(BadHeading {
                    heading: column.heading,
                    message,
                });
            }
            None => self.columns.push(column),
        }
        Ok(())
    }

    /// Refuses an unknown column that looks as if it gave a key which the table lacks.
    fn refuse_doubtful(&self) -> Result<(), BadHeading> {
        let absent = |key: &str| {
            let other_form = match key {
                "deadline" => self.column("due"),
                "period" => self.column("rate"),
                _ => None,
            };
            self.column(key).or(other_form).is_none()
        };
        let keys = [
            "wcet",
            "period",
            "deadline",
            "arrival",
            "gamma",
            "announced",
        ];
        let missing: Vec<&str> = keys.into_iter().filter(|key| absent(key)).collect();
        for (_, heading) in &self.unknown {
            let word = split(heading).0;
            let doubt = DOUBTFUL
                .iter()
                .find(|(doubtful, key, _)| doubtful.contains(&word.as_str()) && absent(key));
            let contained = || {
                missing
                    .iter()
                    .copied()
                    .find(|key| word.starts_with(key) || word.ends_with(key) && *key != "gamma")
            };
            let slip = || {
                likely(&word, &missing)
                    .or_else(contained)
                    .map(|key| format!("did you mean {key}?"))
            };
            if let Some(advice) = doubt
                .map(|(_, _, advice)| (*advice).to_owned())
                .or_else(slip)
            {
                let message = format!(
                    "this column is not understood, unless --columns says what it is; {advice}"
                );
                return Err(BadHeading {
                    heading: heading.clone(),
                    message,
                });
            }
        }
        Ok(())
    }
}

/// Whether a rate or a frequency is not a task's: one in MHz or in bit/s, or a processor's
/// frequency beside its capacity. `words` are those of all the headings.
fn is_of_something_else(heading: &str, words: &[String]) -> bool {
    let is_clock =
        split(heading).0.starts_with("freq") && words.iter().any(|word| word == "capacity");
    is_clock || column(0, heading, "rate").is_err()
}

fn column(index: usize, heading: &str, key: &'static str) -> Result<Column, BadHeading> {
    let mut column = Column {
        index,
        heading: heading.to_owned(),
        key,
        unit: Unit::None,
    };
    for note in &split(heading).1 {
        if let ("rate" | "period", Some(unit)) = (key, RateUnit::parse(note)) {
            column.unit = Unit::Rate(unit);
            continue;
        }
        match TimeUnit::parse(note) {
            Some(unit) if column.is_time() => column.unit = Unit::Time(unit),
            None if note == "%" && column.is_fraction() => column.unit = Unit::Percent,
            None if note == "cycles" && key == "wcet" => column.key = "cycles",
            None if ["absolute", "abs", "abs."].contains(&note.as_str()) && key == "deadline" => {
                column.key = "due"
            }
            // As in `Period (T)`.
            None if key_of(&squeeze(note)) == Some(key)
                || note == "relative"
                || ["name", "jitter"].contains(&key) => {}
            _ => {
                let message = format!(
                    "the unit {} is not known here; times take s, ms, us or ns",
                    quoted(note)
                );
                return Err(BadHeading {
                    heading: column.heading,
                    message,
                });
            }
        }
    }
    Ok(column)
}
