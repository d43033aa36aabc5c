//! Headings that replace a table's own. `table::header` parses them and applies them.

/// The headings that `--columns` gives, with `-` for a column to skip.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Columns(pub(super) Vec<String>);

impl Columns {
    pub fn count(&self) -> usize {
        self.0.len()
    }
}
