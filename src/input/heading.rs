//! A heading of any table, taken apart into its name, its unit and its remarks.

use super::rate::RateUnit;
use crate::model::TimeUnit;

#[derive(Debug, Clone, PartialEq)]
pub struct Heading {
    /// As the file has it.
    pub text: String,
    /// What stands before the brackets and the unit, without case, spaces or punctuation.
    pub name: String,
    /// Its unit and its remarks, in lower case: `us` in `WCET (us)`, and in `wcet_us`.
    pub notes: Vec<String>,
    /// All its words, in lower case.
    pub words: Vec<String>,
}

pub const BRACKETS: [char; 6] = ['(', '[', '（', ')', ']', '）'];

/// Whether the text is a unit of time or of rate.
pub fn is_unit(text: &str) -> bool {
    TimeUnit::parse(text).is_some() || RateUnit::parse(text).is_some()
}

/// The runs of letters and digits in the text, in lower case.
pub fn words(text: &str) -> Vec<String> {
    let runs = text.split(|c: char| !c.is_alphanumeric());
    let runs = runs.filter(|word| !word.is_empty());
    runs.map(str::to_lowercase).collect()
}

/// Whether the word is in a list of words that blanks separate.
pub fn is_among(word: &str, list: &str) -> bool {
    list.split_whitespace().any(|known| known == word)
}

impl Heading {
    pub fn new(text: &str) -> Self {
        let lower = text.to_lowercase();
        let mut parts = lower.split(BRACKETS);
        let mut name = parts.next().unwrap_or("").trim();
        let notes = parts.map(|note| note.trim().trim_start_matches("in "));
        let mut notes = Vec::from_iter(notes.filter(|note| !note.is_empty()));
        if let Some((start, last)) = name.rsplit_once([' ', '_', '/', '-', '\n'])
            && (is_unit(last) || last == "%")
        {
            name = start.trim().trim_end_matches(" in");
            notes.push(last);
        }
        Self {
            text: text.to_owned(),
            name: words(name).concat(),
            notes: notes.into_iter().map(str::to_owned).collect(),
            words: words(text),
        }
    }

    /// Whether one of its words is in a list that blanks separate.
    pub fn has_any(&self, list: &str) -> bool {
        self.words.iter().any(|word| is_among(word, list))
    }

    /// Its unit of time or of rate, or `%`.
    pub fn unit(&self) -> Option<&str> {
        let mut notes = self.notes.iter().map(String::as_str);
        notes.find(|note| is_unit(note) || *note == "%")
    }
}

/// A cell of a row of units, without its brackets. A dash stands for no unit.
pub fn bare(unit: &str) -> &str {
    unit.trim_matches(['(', '[', ')', ']', '-', '–', ' '])
}

/// Moves a row of units into the headings above it.
pub fn add_units(headings: &mut [String], units: &[String]) {
    for (heading, unit) in headings.iter_mut().zip(units) {
        if !heading.is_empty() && !bare(unit).is_empty() {
            *heading = format!("{heading} ({})", bare(unit));
        }
    }
}
