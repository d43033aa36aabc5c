//! Headings that replace a table's own. `table::header` parses them and applies them.

/// The headings that `--columns` gives, with `-` for a column to skip.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Columns(pub(super) Vec<String>);

impl Columns {
    pub(super) fn new(headings: Vec<String>) -> Self {
        Self(headings)
    }
}
