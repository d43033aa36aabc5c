//! Text in aligned columns.

use std::fmt;

use unicode_width::UnicodeWidthStr;

pub struct Sheet {
    /// For each column, whether it is text, which is set to the left.
    left: Vec<bool>,
    rows: Vec<Vec<String>>,
    /// Headings within the table, each with the index of the row that follows it.
    sections: Vec<(usize, &'static str)>,
}

impl Sheet {
    /// A heading that starts with `<` is of a column of text. The others are of numbers.
    pub fn new<S: AsRef<str>>(headings: impl IntoIterator<Item = S>) -> Self {
        let heading = |text: S| {
            (
                text.as_ref().starts_with('<'),
                text.as_ref().trim_start_matches('<').to_owned(),
            )
        };
        let (left, headings) = headings.into_iter().map(heading).unzip();
        Self {
            left,
            rows: vec![headings],
            sections: Vec::new(),
        }
    }

    /// Puts a heading above the next row. It does not widen any column.
    pub fn section(&mut self, heading: &'static str) {
        self.sections.push((self.rows.len(), heading));
    }

    pub fn push(&mut self, cells: impl IntoIterator<Item = String>) {
        self.rows.push(cells.into_iter().collect());
    }
}

impl fmt::Display for Sheet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let width = |column: usize| {
            self.rows
                .iter()
                .filter_map(|row| row.get(column))
                .map(|cell| cell.width())
                .max()
                .unwrap_or(0)
        };
        let widths: Vec<usize> = (0..self.left.len()).map(width).collect();
        for (index, row) in self
            .rows
            .iter()
            .enumerate()
            .filter(|(_, row)| row.iter().any(|cell| !cell.is_empty()))
        {
            for (_, heading) in self.sections.iter().filter(|section| section.0 == index) {
                writeln!(f, "── {heading}")?;
            }
            let mut line = String::new();
            for ((cell, width), &left) in row.iter().zip(&widths).zip(&self.left) {
                let space = " ".repeat(width - cell.width());
                line.extend(if left {
                    [cell, &space, "  "]
                } else {
                    [&space, cell, "  "]
                });
            }
            writeln!(f, "{}", line.trim_end())?;
        }
        Ok(())
    }
}
