//! A value that breaks a rule of the model, and the path to it.

use std::fmt;

use super::limits;
use crate::text::exact;

/// One step from a document's root towards a value.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Step {
    Key(String),
    Index(usize),
}

impl From<&str> for Step {
    fn from(key: &str) -> Self {
        Self::Key(key.to_owned())
    }
}

impl From<usize> for Step {
    fn from(index: usize) -> Self {
        Self::Index(index)
    }
}

/// What is wrong, and where in the scenario. The reader of a file turns the path into a line.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct InputError {
    pub path: Vec<Step>,
    pub message: String,
}

impl InputError {
    pub fn new(message: impl Into<String>) -> Self {
        Self {
            path: Vec::new(),
            message: message.into(),
        }
    }

    /// The same error, seen from the value that contains it.
    #[must_use]
    pub fn within(mut self, step: impl Into<Step>) -> Self {
        self.path.insert(0, step.into());
        self
    }

    /// The path as users read it, such as `tasks[2].wcet`. Lists count from 1.
    pub fn field(&self) -> String {
        let mut field = String::new();
        for step in &self.path {
            match step {
                Step::Key(key) if field.is_empty() => field.push_str(key),
                Step::Key(key) => field.push_str(&format!(".{key}")),
                Step::Index(index) => field.push_str(&format!("[{}]", index + 1)),
            }
        }
        field
    }

    /// Refuses a value that is not above zero, or whose magnitude is out of range.
    pub fn unless_positive(value: f64) -> Result<(), Self> {
        let (least, most) = limits::MAGNITUDE;
        if value.is_nan() || value <= 0.0 {
            Err(Self::new(format!(
                "must be greater than 0, but is {}",
                exact(value)
            )))
        } else if value < least || value > most {
            let value = exact(value);
            Err(Self::new(format!(
                "{value} is outside the limits, {least:e} to {most:e}"
            )))
        } else {
            Ok(())
        }
    }

    /// As [`Self::unless_positive`], but zero is allowed.
    pub fn unless_non_negative(value: f64) -> Result<(), Self> {
        if value < 0.0 {
            Err(Self::new(format!(
                "must not be negative, but is {}",
                exact(value)
            )))
        } else if value < limits::MAGNITUDE.0 {
            Ok(())
        } else {
            Self::unless_positive(value)
        }
    }
}

impl fmt::Display for InputError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.path.is_empty() {
            f.write_str(&self.message)
        } else {
            write!(f, "{}: {}", self.field(), self.message)
        }
    }
}

impl std::error::Error for InputError {}
