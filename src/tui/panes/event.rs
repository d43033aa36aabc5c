//! The event in a sentence, after any notice.

use ratatui::style::Style;
use ratatui::widgets::Clear;

use super::painter::{Painter, wrapped};

/// The height of a box with three lines. A lower pane gives all its rows to the text.
pub const LEAST_BOXED: u16 = 5;
/// The columns before a text that has no box. One more stays free after it.
const MARGIN: usize = 2;

pub struct Event<'a> {
    /// What the last key did.
    pub notice: Option<&'a str>,
    /// What the scenario says of itself, at its first event.
    pub lesson: Option<&'a str>,
    pub sentence: String,
    pub is_miss: bool,
}

/// The rows that a text needs without a box.
pub fn height_of(text: Option<&str>, width: u16) -> u16 {
    let columns = usize::from(width).saturating_sub(MARGIN + 1);
    text.map_or(0, |text| wrapped(text, columns).len() as u16)
}

impl Event<'_> {
    /// The lines that fit in the painter. The first text may be cut short, and so may the lesson.
    /// After those, the sentence is given whole or not at all.
    fn lines(&self, columns: usize, rows: usize, painter: &Painter) -> Vec<(String, Style)> {
        let theme = painter.theme;
        let styled = |text: &str, style: Style| {
            wrapped(text, columns)
                .into_iter()
                .map(move |line| (line, style))
        };
        let mut lines = Vec::from_iter(
            self.notice
                .iter()
                .flat_map(|text| styled(text, theme.accent())),
        );
        if lines.len() != rows {
            lines.extend(
                self.lesson
                    .iter()
                    .flat_map(|text| styled(text, Style::new())),
            );
        }
        let sentence = styled(
            &self.sentence,
            if self.is_miss {
                theme.bad()
            } else {
                Style::new()
            },
        );
        if self.lesson.is_none() && lines.len() != rows || lines.len() + sentence.len() <= rows {
            lines.extend(sentence);
        }
        lines
    }

    /// The pane cannot grow, so a long text takes the place of the box.
    pub fn draw(&self, mut painter: Painter) {
        let (width, height) = (painter.width(), painter.height());
        if height == 0 {
            return;
        }
        painter.widget(Clear);
        let mut lines = self.lines(width.saturating_sub(4), height.saturating_sub(2), &painter);
        let whole = self.lines(width.saturating_sub(4), usize::MAX, &painter);
        let is_enough =
            lines.len() == whole.len() || self.lesson.is_some() && self.notice.is_none();
        let mut x = 0;
        if is_enough && height >= (lines.len() + 2).max(LEAST_BOXED.into()) {
            painter = painter.boxed(if self.lesson.is_some() {
                "About"
            } else {
                "Event"
            });
        } else {
            (x, lines) = (
                MARGIN,
                self.lines(width.saturating_sub(MARGIN + 1), height, &painter),
            );
            if lines.len() > height {
                lines[height - 1].0 += " …";
            }
            (0..height).for_each(|y| _ = painter.text(0, y, "┃", painter.theme.border()));
        }
        for (y, (line, style)) in lines.iter().enumerate() {
            painter.text(x, y, line, *style);
        }
    }
}
