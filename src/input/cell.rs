//! A cell of any table, taken apart into its value and its remark.

use super::heading::{BRACKETS, is_among, words};

/// Words in a heading or a remark that say that a figure is rough, or is no worst case.
pub const ROUGH: &str = "est estimate estimated estimates approx approximate approximately ca
    about guess assumed typ typical avg average mean";

const ROUGH_SIGNS: [&str; 11] = [
    "~", "∼", "≈", "<=", "<", "≤", "ca.", "approx.", "approx", "about ", "up to ",
];

#[derive(Debug, Clone, Copy)]
pub struct Cell<'a> {
    /// The figure with its unit, or the word.
    pub value: &'a str,
    /// What stands in brackets after it, unless that only says that it is rough.
    pub remark: Option<&'a str>,
    /// As in `~3`, `<1` and `3 (est)`.
    pub is_rough: bool,
}

impl<'a> Cell<'a> {
    pub fn new(text: &'a str) -> Self {
        let (value, remark) = match text.trim_end_matches(BRACKETS).split_once(BRACKETS) {
            Some((value, remark)) if !value.is_empty() && text.ends_with(BRACKETS) => {
                (value, Some(remark.trim()))
            }
            _ => (text, None),
        };
        let unsigned = ROUGH_SIGNS.iter().find_map(|sign| value.strip_prefix(sign));
        let says_rough = |remark: &&str| words(remark).iter().all(|word| is_among(word, ROUGH));
        Self {
            value: unsigned.unwrap_or(value).trim(),
            remark: remark.filter(|remark| !says_rough(remark)),
            is_rough: unsigned.is_some() || remark.filter(says_rough).is_some(),
        }
    }

    /// The ends of a range such as `1-2 ms`, each with the unit, the lesser first.
    pub fn range(self) -> Option<[String; 2]> {
        let (low, high) = self
            .value
            .split_once(['-', '–', '~'])
            .or(self.value.split_once(" to "))?;
        let digits = high.trim_end_matches(char::is_alphabetic);
        let number = |text: &str| text.trim().replace(',', ".").parse::<f64>().ok();
        let ends = [low, digits].map(|end| end.trim().to_owned() + &high[digits.len()..]);
        if number(low)? < number(digits)? {
            Some(ends)
        } else {
            None
        }
    }
}

pub fn has_digit(text: &str) -> bool {
    text.contains(|c: char| c.is_ascii_digit())
}
