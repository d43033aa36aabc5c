//! Numbers as spreadsheets write them, with either decimal mark and with thousands separators.

use crate::text::quoted;

/// The evidence in a table's numbers of which decimal mark it uses.
#[derive(Debug, Clone, Copy, Default)]
pub struct Marks {
    /// Whether some number can be read only with a decimal comma, and whether some can only with a
    /// point.
    comma: bool,
    point: bool,
    /// Spreadsheets separate cells with semicolons where the comma is the decimal mark.
    semicolons: bool,
}

/// A cell's digits and marks, and what follows them, such as a unit.
fn split(cell: &str) -> (String, &str) {
    let is_space = |c: char| matches!(c, ' ' | '\u{a0}' | '\u{202f}' | '\'' | '’');
    let end = cell
        .find(|c: char| !(c.is_ascii_digit() || "+-.,".contains(c) || is_space(c)))
        .unwrap_or(cell.len());
    let digits = cell[..end].trim();
    let whole = digits.split(['.', ',']).next().unwrap_or("");
    let spaced: String = whole
        .chars()
        .map(|c| if is_space(c) { ' ' } else { c })
        .collect();
    let digits = if is_grouped(&spaced, ' ') {
        spaced.replace(' ', "") + &digits[whole.len()..]
    } else {
        digits.to_owned()
    };
    (digits, &cell[end..])
}

/// Whether `digits` is a whole number with `mark` between its thousands.
fn is_grouped(digits: &str, mark: char) -> bool {
    let mut groups = digits.trim_start_matches(['+', '-']).split(mark);
    let numeric = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    let leads = groups.next().is_some_and(|first| {
        (1..=3).contains(&first.len()) && numeric(first) && !first.starts_with('0')
    });
    leads && digits.contains(mark) && groups.all(|group| group.len() == 3 && numeric(group))
}

/// Whether the cell's one mark is a point that could also separate thousands.
pub fn has_doubtful_point(cell: &str) -> bool {
    let (digits, rest) = split(cell);
    is_grouped(&digits, '.') && digits.matches('.').count() == 1 && !rest.starts_with(['e', 'E'])
}

impl Marks {
    pub fn new<'a>(cells: impl Iterator<Item = &'a str>, semicolons: bool) -> Self {
        let mut marks = Self {
            semicolons,
            ..Self::default()
        };
        for (digits, _) in cells.map(split) {
            match digits
                .chars()
                .rfind(|c| ".,".contains(*c))
                .filter(|&mark| !is_grouped(&digits, mark))
            {
                Some(',') => marks.comma = true,
                Some(_) => marks.point = true,
                // If points separate thousands, the decimal mark must be the comma.
                None => marks.comma |= digits.matches('.').count() > 1,
            }
        }
        marks
    }

    pub fn has_decimal_comma(self) -> bool {
        self.comma
    }

    /// The cell with a decimal point and no separators. Text that is no number is left alone.
    pub fn normalise(self, cell: &str) -> Result<String, String> {
        let (digits, rest) = split(cell);
        let Some((place, mark)) = digits.char_indices().rfind(|(_, c)| ".,".contains(*c)) else {
            return Ok(digits + rest);
        };
        let whole = &digits[..place];
        let other = if mark == ',' { '.' } else { ',' };
        if is_grouped(&digits, mark) && whole.contains(mark) {
            return Ok(digits.replace(mark, "") + rest);
        }
        // `1,250` and `1.250` could each be 1.25 or 1250, so the rest of the table has to say.
        let comma_is_decimal = self.comma || self.semicolons && !self.point;
        let is_decimal = if mark == ',' {
            comma_is_decimal && !self.point
        } else {
            !comma_is_decimal
        };
        if is_grouped(&digits, mark) && !is_decimal && !rest.starts_with(['e', 'E']) {
            let small = digits.replace(mark, ".");
            let large = digits.replace(mark, "");
            return Err(format!(
                "{} is ambiguous: it could be {small} or {large}; use one decimal mark \
                 throughout, and no thousands separator",
                quoted(cell)
            ));
        }
        if whole.contains(['.', ',']) && !is_grouped(whole, other) {
            return Err(format!("{} is not a number", quoted(cell)));
        }
        Ok(format!(
            "{}.{}{rest}",
            whole.replace(other, ""),
            &digits[place + 1..]
        ))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(cell: &str, others: &[&str], semicolons: bool) -> Option<String> {
        Marks::new(others.iter().copied().chain([cell]), semicolons)
            .normalise(cell)
            .ok()
    }

    #[test]
    fn forms_with_one_reading_are_read() {
        let forms = [
            ("2,5", "2.5"),
            ("1.234,5", "1234.5"),
            ("1,234.5", "1234.5"),
            ("1,000,000", "1000000"),
            ("1 000", "1000"),
        ];
        for (cell, expected) in forms
            .into_iter()
            .chain([("0,125 ms", "0.125ms"), ("1,5E-03", "1.5E-03")])
        {
            assert_eq!(read(cell, &[], false).as_deref(), Some(expected));
        }
    }

    #[test]
    fn three_digits_after_a_mark_need_evidence() {
        assert_eq!(read("1,250", &[], true).as_deref(), Some("1.250"));
        assert_eq!(read("1,250", &["0,5"], false).as_deref(), Some("1.250"));
        assert_eq!(read("1.250", &[], false).as_deref(), Some("1.250"));
        assert_eq!(read("1,250", &[], false), None);
        assert_eq!(read("1,250", &["0.5"], true), None);
        assert_eq!(read("1.250", &["0,5"], true), None);
    }
}
