//! The tree that every reader produces, and typed access to it.

use crate::model::{InputError, Name, Named, TimeUnit};
use crate::text::{exact, quoted};

#[derive(Debug, Clone, PartialEq)]
pub enum Node {
    Empty,
    Flag(bool),
    Whole(u64),
    Number(f64),
    Text(String),
    List(Vec<Node>),
    /// Keys are trimmed and in lower case.
    Map(Vec<(String, Node)>),
}

impl Node {
    pub fn map(entries: impl IntoIterator<Item = (&'static str, Self)>) -> Self {
        Self::Map(
            entries
                .into_iter()
                .map(|(key, value)| (key.to_owned(), value))
                .collect(),
        )
    }

    /// A command-line value: `a..b` is a range, `a,b` is a list, and anything else is text.
    pub fn from_argument(text: &str) -> Self {
        let plain = |text: &str| Self::Text(text.to_owned());
        match text.split_once("..") {
            Some((least, most)) => Self::map([("min", plain(least)), ("max", plain(most))]),
            None if text.contains(',') => Self::List(text.split(',').map(plain).collect()),
            None => plain(text),
        }
    }

    pub fn to_json(&self) -> serde_json::Value {
        match self {
            Self::Empty => serde_json::Value::Null,
            Self::Flag(flag) => (*flag).into(),
            Self::Whole(whole) => (*whole).into(),
            Self::Number(number) => (*number).into(),
            Self::Text(text) => text.as_str().into(),
            Self::List(items) => items.iter().map(Self::to_json).collect(),
            Self::Map(entries) => entries
                .iter()
                .map(|(key, value)| (key.clone(), value.to_json()))
                .collect(),
        }
    }

    pub fn has(&self, key: &str) -> bool {
        self.get(key).is_some()
    }

    pub fn get(&self, key: &str) -> Option<&Self> {
        let Self::Map(entries) = self else {
            return None;
        };
        let entry = entries.iter().find(|(known, _)| known == key);
        entry.map(|(_, value)| value)
    }

    pub fn mismatch(&self, expected: &str) -> InputError {
        let found = match self {
            Self::Empty => "nothing".to_owned(),
            Self::Flag(flag) => flag.to_string(),
            Self::Whole(whole) => whole.to_string(),
            Self::Number(number) => exact(*number),
            Self::Text(text) => quoted(text),
            Self::List(_) => "a list".to_owned(),
            Self::Map(_) => "a mapping".to_owned(),
        };
        InputError::new(format!("expected {expected}, but found {found}"))
    }

    /// A finite number, which may be in quotes.
    pub fn number(&self) -> Result<f64, InputError> {
        let number = match self {
            Self::Whole(whole) => Some(*whole as f64),
            Self::Number(number) => Some(*number),
            Self::Text(text)
                if text.contains(',') && text.trim().replace(',', "").parse::<f64>().is_ok() =>
            {
                let text = quoted(text);
                return Err(InputError::new(format!(
                    "{text} has a comma; use a decimal point, and no thousands separator"
                )));
            }
            Self::Text(text) => text.trim().replace('−', "-").parse().ok(),
            _ => None,
        };
        let number = number.ok_or_else(|| self.mismatch("a number"))?;
        if number.is_finite() {
            Ok(number + 0.0)
        } else {
            Err(Self::Number(number).mismatch("a finite number"))
        }
    }

    pub fn positive(&self) -> Result<f64, InputError> {
        let number = self.number()?;
        InputError::unless_positive(number).map(|()| number)
    }

    pub fn whole(&self) -> Result<u64, InputError> {
        let exact = match self {
            Self::Whole(whole) => Some(*whole),
            Self::Text(text) => text.trim().parse().ok(),
            _ => None,
        };
        let rounded = || {
            self.number()
                .ok()
                .filter(|number| number.fract() == 0.0 && (0.0..9e15).contains(number))
        };
        exact
            .or_else(|| rounded().map(|number| number as u64))
            .ok_or_else(|| self.mismatch("a whole number from 0 up"))
    }

    pub fn count(&self) -> Result<usize, InputError> {
        Ok(usize::try_from(self.whole()?).unwrap_or(usize::MAX))
    }

    pub fn flag(&self) -> Result<bool, InputError> {
        match self {
            Self::Flag(flag) => Ok(*flag),
            Self::Whole(whole @ (0 | 1)) => Ok(*whole == 1),
            _ => match self.text().map(str::to_lowercase).as_deref() {
                Ok("true" | "yes" | "y" | "on" | "1") => Ok(true),
                Ok("false" | "no" | "n" | "off" | "0") => Ok(false),
                _ => Err(self.mismatch("true or false")),
            },
        }
    }

    pub fn text(&self) -> Result<&str, InputError> {
        match self {
            Self::Text(text) => Ok(text.trim()),
            _ => Err(self.mismatch("a name")),
        }
    }

    pub fn name(&self) -> Result<Name, InputError> {
        Name::new(self.text()?)
    }

    /// One of a fixed set of choices, by its name.
    pub fn choice<T: Named>(&self) -> Result<T, InputError> {
        let names: Vec<&str> = T::all().iter().map(|choice| choice.name()).collect();
        self.text()
            .ok()
            .and_then(T::from_name)
            .ok_or_else(|| self.mismatch(&format!("one of {}", names.join(", "))))
    }

    /// A number, and the letters after it if there are any.
    pub(super) fn number_and_suffix(&self) -> Result<(f64, Option<&str>), InputError> {
        if let Self::Text(text) = self {
            let text = text.trim();
            let digits = text.trim_end_matches(char::is_alphabetic);
            if digits.len() < text.len() && digits.contains(|c: char| c.is_ascii_digit()) {
                let number = Self::Text(digits.to_owned()).number()?;
                return Ok((number, Some(&text[digits.len()..])));
            }
        }
        Ok((self.number()?, None))
    }

    /// A number, and its unit if it is written with one, as in `2.5ms`.
    pub fn quantity(&self) -> Result<(f64, Option<TimeUnit>), InputError> {
        let (number, suffix) = self.number_and_suffix()?;
        let unit = suffix.map(|unit| {
            TimeUnit::parse(unit).ok_or_else(|| {
                InputError::new(format!(
                    "{} is not a unit of time here; use s, ms, us or ns",
                    quoted(unit)
                ))
            })
        });
        Ok((number, unit.transpose()?))
    }

    /// A [`Self::quantity`] above zero.
    pub fn length(&self) -> Result<(f64, Option<TimeUnit>), InputError> {
        let quantity = self.quantity()?;
        InputError::unless_positive(quantity.0).map(|()| quantity)
    }

    /// A time in `unit`.
    pub fn time(&self, unit: TimeUnit) -> Result<f64, InputError> {
        let (number, written) = self.quantity()?;
        Self::Number(written.map_or(number, |written| written.convert(number, unit))).number()
    }

    pub fn list<T>(
        &self,
        mut read: impl FnMut(&Self) -> Result<T, InputError>,
    ) -> Result<Vec<T>, InputError> {
        let Self::List(items) = self else {
            return Err(self.mismatch("a list"));
        };
        if items.is_empty() {
            return Err(InputError::new("the list is empty"));
        }
        items
            .iter()
            .enumerate()
            .map(|(index, item)| read(item).map_err(|error| error.within(index)))
            .collect()
    }

    /// A list, or one value that stands for a list of one.
    pub fn one_or_more<T>(
        &self,
        mut read: impl FnMut(&Self) -> Result<T, InputError>,
    ) -> Result<Vec<T>, InputError> {
        if matches!(self, Self::List(_)) {
            self.list(read)
        } else {
            Ok(vec![read(self)?])
        }
    }

    /// A mapping that has no key but those in `known`.
    pub fn fields(&self, known: &[&str]) -> Result<Fields<'_>, InputError> {
        let Self::Map(entries) = self else {
            return Err(self.mismatch(&format!(
                "a mapping with keys such as {}",
                known[..known.len().min(4)].join(", ")
            )));
        };
        match entries
            .iter()
            .find(|(key, _)| !known.contains(&key.as_str()))
        {
            Some((key, value)) => Err(unknown_key(key, value, known)),
            None => Ok(Fields(entries)),
        }
    }
}

fn unknown_key(key: &str, value: &Node, known: &[&str]) -> InputError {
    let hint = if *value == Node::Empty && key.starts_with(|c: char| c.is_ascii_digit()) {
        "a decimal comma splits a number in two here; use a decimal point".to_owned()
    } else if key.contains(':') {
        "put a space after the colon".to_owned()
    } else if let Some(likely) = likely(key, known) {
        format!("did you mean {likely}?")
    } else {
        format!("the keys here are {}", known.join(", "))
    };
    let shown: String = key.chars().take(40).collect();
    let step = if shown.len() < key.len() {
        InputError::new("")
    } else {
        InputError::new("").within(key)
    };
    InputError {
        message: format!("unknown key {}; {hint}", quoted(key)),
        ..step
    }
}

/// The word in `known` of which `given` is probably a misspelling or a synonym.
pub fn likely<'a>(given: &str, known: &[&'a str]) -> Option<&'a str> {
    const OTHER_WORDS: [(&str, &str); 8] = [
        ("offset", "arrival"),
        ("phase", "arrival"),
        ("release", "arrival"),
        ("due", "deadline"),
        ("frequency", "rate_hz"),
        ("jobs", "tasks"),
        ("cpus", "cores"),
        ("unit", "time_unit"),
    ];
    let given: String = given.to_lowercase().chars().take(64).collect();
    let meant = OTHER_WORDS
        .iter()
        .find(|(word, _)| *word == given)
        .map_or(given.as_str(), |(_, meant)| meant);
    let distances = known
        .iter()
        .map(|&name| (strsim::damerau_levenshtein(meant, name), name));
    let near = distances
        .filter(|(distance, name)| *distance <= name.len().div_ceil(4).min(3))
        .min_by_key(|near| near.0);
    let completed = known
        .iter()
        .copied()
        .find(|name| meant.len() > 3 && name.starts_with(meant));
    completed.or(near.map(|(_, name)| name))
}

/// The entries of a mapping whose keys have been checked.
#[derive(Debug, Clone, Copy)]
pub struct Fields<'a>(&'a [(String, Node)]);

impl<'a> Fields<'a> {
    pub fn has(self, key: &str) -> bool {
        self.0.iter().any(|(known, _)| known == key)
    }

    pub fn optional<T>(
        self,
        key: &str,
        read: impl FnOnce(&'a Node) -> Result<T, InputError>,
    ) -> Result<Option<T>, InputError> {
        let entry = self.0.iter().find(|(known, _)| known == key);
        entry
            .map(|(_, value)| read(value).map_err(|error| error.within(key)))
            .transpose()
    }

    pub fn required<T>(
        self,
        key: &str,
        read: impl FnOnce(&'a Node) -> Result<T, InputError>,
    ) -> Result<T, InputError> {
        self.optional(key, read)?
            .ok_or_else(|| InputError::new("this is required, but missing").within(key))
    }

    /// Refuses a mapping that has both keys.
    pub fn exclude(self, first: &str, second: &str) -> Result<(), InputError> {
        if self.has(first) && self.has(second) {
            return Err(
                InputError::new(format!("give {first} or {second}, but not both")).within(second),
            );
        }
        Ok(())
    }
}
