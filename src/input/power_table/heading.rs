//! What the headings of a table of powers mean.

use crate::input::table::{self, Row};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Quantity {
    Frequency,
    IdlePower,
    Power,
    Current,
    Capacity,
    Voltage,
    Cores,
    Cluster,
}

#[derive(Clone, Copy)]
pub struct Unit {
    pub name: &'static str,
    pub size: f64,
    pub is_current: bool,
}

impl Quantity {
    const ALL: [Self; 8] = [
        Self::Frequency,
        Self::IdlePower,
        Self::Power,
        Self::Capacity,
        Self::Current,
        Self::Voltage,
        Self::Cores,
        Self::Cluster,
    ];

    fn words(self) -> &'static [&'static str] {
        match self {
            Self::Frequency => &["frequency", "freq", "f", "clock"],
            Self::IdlePower => &["idle"],
            Self::Power => &["power", "p"],
            Self::Current => &["current", "idd", "icc", "ma", "ua", "µa", "μa"],
            Self::Capacity => &[
                "capacity",
                "coremarks",
                "coremark",
                "marks",
                "performance",
                "dmips",
                "speed",
            ],
            Self::Voltage => &["voltage", "volt", "vdd"],
            Self::Cores => &["cores"],
            Self::Cluster => &["cluster", "cpu", "policy", "domain"],
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::IdlePower => "idle power",
            Self::Capacity => "speed",
            _ => self.words()[0],
        }
    }

    /// The quantity's units, each with its size in MHz, mW, mA or V. A number without a unit is in
    /// the first.
    pub fn units(self) -> &'static [(&'static str, f64)] {
        match self {
            Self::Frequency => &[("MHz", 1.0), ("Hz", 1e-6), ("kHz", 1e-3), ("GHz", 1e3)],
            Self::Power | Self::IdlePower => &[("mW", 1.0), ("W", 1e3), ("µW", 1e-3)],
            Self::Current => &[("mA", 1.0), ("A", 1e3), ("µA", 1e-3)],
            Self::Voltage => &[("V", 1.0), ("mV", 1e-3), ("µV", 1e-6)],
            Self::Capacity | Self::Cores | Self::Cluster => &[],
        }
    }

    pub fn unit(self, word: &str) -> Option<Unit> {
        let word = word.replace(['u', 'μ'], "µ");
        let mut units = self.units().iter();
        let &(name, size) = units.find(|(name, _)| name.eq_ignore_ascii_case(&word))?;
        Some(Unit {
            name,
            size,
            is_current: self == Self::Current,
        })
    }

    /// The unit among the words of a heading or a cell. A power may be given as a current.
    pub fn unit_among(self, words: &[String]) -> Option<Unit> {
        // A prefix may stand apart, as in `k Hz`.
        let all = || {
            words
                .windows(2)
                .map(<[String]>::concat)
                .chain(words.iter().cloned())
        };
        let is_power = matches!(self, Self::Power | Self::IdlePower);
        all().find_map(|word| self.unit(&word)).or_else(|| {
            // Only as the last word, since `a` may be an article or a label.
            Self::Current.unit(words.last().filter(|_| is_power)?)
        })
    }

    pub fn of(heading: &str) -> Option<Self> {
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
            // As in `µA/MHz`.
            Some(Self::Power | Self::Current)
                if heading.contains('/') && has_unit(Self::Frequency) =>
            {
                None
            }
            // As in `Power supply (V)`.
            Some(Self::Power) if has_unit(Self::Voltage) && !has_unit(Self::Power) => None,
            None if words == ["i", "a"] => Some(Self::Current),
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

pub fn words(heading: &str) -> Vec<String> {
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
            .filter_map(table::Field::of)
            .any(|field| wanted.contains(&field.key()))
    };
    let names_power = header
        .filled()
        .flat_map(words)
        .any(|word| word == "power" || Quantity::Power.unit(&word).is_some());
    has_word(&["wcet", "period", "deadline"])
        || has_key(&["wcet", "cycles"])
            && !has_word(&["mhz", "ghz"])
            && (has_key(&["name"]) || !names_power)
}

/// How many of the cells are known headings, or 0 if this is no header of a power table.
pub fn score(row: &Row) -> usize {
    let quantities: Vec<Quantity> = row
        .filled()
        .filter(|cell| !cell.contains([':', '#']))
        .filter_map(Quantity::of)
        .collect();
    let has = |quantity| quantities.contains(&quantity);
    let is_whole = has(Quantity::Frequency) && (has(Quantity::Power) || has(Quantity::Current));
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
