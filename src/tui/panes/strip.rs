//! Stretches of time → the columns of one row, so that a very short stretch does not vanish.

use std::ops::Range;

use crate::model::Ticks;

#[derive(Debug, Clone)]
pub struct Strip {
    pub time: Range<Ticks>,
    pub columns: usize,
}

impl Strip {
    /// The edge between columns that is nearest to `time`.
    pub fn edge(&self, time: Ticks) -> usize {
        let Range { start, end } = self.time;
        ((time.clamp(start, end) - start) as f64 / (end - start) as f64 * self.columns as f64)
            .round() as usize
    }

    /// The column that begins at `time`, or else the last.
    pub fn column(&self, time: Ticks) -> usize {
        self.edge(time).min(self.columns.saturating_sub(1))
    }

    pub fn column_in_view(&self, time: Ticks) -> Option<usize> {
        (self.time.start..=self.time.end)
            .contains(&time)
            .then(|| self.column(time))
    }

    /// The time in the middle of a column.
    pub fn middle(&self, column: usize) -> Ticks {
        self.time.start
            + ((self.time.end - self.time.start) as f64 * (column as f64 + 0.5)
                / self.columns as f64) as Ticks
    }

    /// The columns of each of `spans`, which are in order and no more than there are columns. Each
    /// gets at least one, at the cost of its neighbours.
    pub fn place(&self, spans: impl Iterator<Item = Range<Ticks>>) -> Vec<Range<usize>> {
        let mut free = 0;
        let rightwards = spans.map(|span| {
            let start = self.edge(span.start).max(free);
            free = self.edge(span.end).max(start + 1);
            start..free
        });
        let mut placed: Vec<Range<usize>> = rightwards.collect();
        let mut limit = self.columns;
        for columns in placed.iter_mut().rev() {
            columns.end = columns.end.min(limit);
            columns.start = columns.start.min(columns.end.saturating_sub(1));
            limit = columns.start;
        }
        placed
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_very_short_stretch_gets_a_column_wherever_it_is() {
        let strip = Strip {
            time: 0..1000,
            columns: 10,
        };
        assert_eq!(
            strip.place([0..1, 1..500, 500..501, 501..999, 999..1000].into_iter()),
            [0..1, 1..5, 5..6, 6..9, 9..10]
        );
    }
}
