//! The error that every reader gives.

use std::fmt;

use crate::text::printable;

/// A mistake in a user's input: `file:line: field: cause`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct FileError {
    pub file: String,
    pub line: Option<usize>,
    /// Empty if the mistake is in no one field.
    pub field: String,
    pub message: String,
}

impl FileError {
    pub fn new(file: &str, line: Option<usize>, message: impl Into<String>) -> Self {
        Self {
            file: file.to_owned(),
            line,
            field: String::new(),
            message: message.into(),
        }
    }

    #[must_use]
    pub fn in_field(self, field: &str) -> Self {
        Self {
            field: field.to_owned(),
            ..self
        }
    }
}

impl fmt::Display for FileError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let line = self.line.map(|line| format!(":{line}")).unwrap_or_default();
        let field = if self.field.is_empty() {
            String::new()
        } else {
            format!("{}: ", self.field)
        };
        f.write_str(&printable(&format!(
            "{}{line}: {field}{}",
            self.file, self.message
        )))
    }
}

impl std::error::Error for FileError {}
