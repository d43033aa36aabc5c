//! The name of a task, a processor or a scenario.

use std::collections::HashSet;
use std::fmt;

use unicode_normalization::UnicodeNormalization;

use super::{InputError, Named, limits};
use crate::text::{printable, quoted};

/// A name from a user's file, with anything that could steer a terminal already escaped. It is
/// in Unicode's composed form, so that `é` is the same name however it was typed.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Name(String);

impl Name {
    pub fn new(raw: &str) -> Result<Self, InputError> {
        let name = printable(&raw.trim().nfc().collect::<String>());
        if name.is_empty() {
            Err(InputError::new("a name must not be empty"))
        } else if name.chars().count() > limits::NAME_CHARS {
            let limit = limits::NAME_CHARS;
            Err(InputError::new(format!(
                "the name is over the limit of {limit} characters; shorten it"
            )))
        } else {
            Ok(Self(name))
        }
    }

    /// A name that the program makes up, such as `T3`.
    pub fn numbered(prefix: &'static str, number: usize) -> Self {
        Self(format!("{prefix}{number}"))
    }

    pub fn of_choice(choice: impl Named) -> Self {
        Self(choice.name().to_owned())
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }
}

/// Refuses the first name that repeats an earlier one. `noun` says what the names are of.
pub fn check_distinct<'a>(
    names: impl Iterator<Item = &'a Name>,
    noun: &str,
) -> Result<(), InputError> {
    let mut seen = HashSet::new();
    let repeated = names.enumerate().find(|&(_, name)| !seen.insert(name));
    repeated.map_or(Ok(()), |(index, name)| {
        let message = format!(
            "the name {} is repeated; each {noun} needs its own",
            quoted(name.as_str())
        );
        Err(InputError::new(message).within("name").within(index))
    })
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn control_characters_in_a_name_are_spelled_out() {
        let name = Name::new("a\u{1b}[2J\u{9b}\u{202e}b").unwrap();
        assert_eq!(name.as_str(), r"a\u{1b}[2J\u{9b}\u{202e}b");
    }
}
