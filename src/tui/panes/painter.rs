//! Drawing inside one rectangle. Whatever falls outside it is cut off, so no size can panic.

use std::borrow::Borrow;
use std::ops::Range;

use ratatui::buffer::Buffer;
use ratatui::layout::{Position, Rect};
use ratatui::style::Style;
use ratatui::text::Line;
use ratatui::widgets::{
    Block, BorderType, Padding, Row, Scrollbar, ScrollbarOrientation, ScrollbarState,
    StatefulWidget, Table, Widget,
};
use unicode_width::UnicodeWidthStr;

use crate::text::fit;
use crate::tui::action::Action;
use crate::tui::hotspots::{Hotspots, Target};
use crate::tui::theme::Theme;

/// What a frame yields beside its cells.
#[derive(Default)]
pub struct Layers {
    pub hotspots: Hotspots,
    pub cursor: Option<Position>,
    /// How many lines of the help did not fit.
    pub help_overflow: usize,
    /// How far the program was scrolled, which is no further than it has lines.
    pub program_scroll: Option<isize>,
}

pub struct Painter<'a> {
    buffer: &'a mut Buffer,
    pub layers: &'a mut Layers,
    area: Rect,
    pub theme: Theme,
    /// Whether a box here is that of the chosen pane.
    pub is_chosen: bool,
}

impl<'a> Painter<'a> {
    pub fn new(buffer: &'a mut Buffer, layers: &'a mut Layers, theme: Theme) -> Self {
        Self {
            area: buffer.area,
            buffer,
            layers,
            theme,
            is_chosen: false,
        }
    }

    pub fn within(&mut self, area: Rect) -> Painter<'_> {
        Painter {
            area: area.intersection(self.area),
            buffer: self.buffer,
            layers: self.layers,
            theme: self.theme,
            is_chosen: self.is_chosen,
        }
    }

    /// These columns and rows of the area.
    pub fn part(&mut self, columns: Range<usize>, rows: Range<usize>) -> Painter<'_> {
        let side = |length: usize| length.min(u16::MAX.into()) as u16;
        let x = self.area.x.saturating_add(side(columns.start));
        let y = self.area.y.saturating_add(side(rows.start));
        self.within(Rect::new(x, y, side(columns.len()), side(rows.len())))
    }

    /// Gives the whole area a meaning for the mouse.
    pub fn hotspot(&mut self, target: Target) {
        self.layers.hotspots.add(self.area, target);
    }

    pub fn on_click(&mut self, columns: Range<usize>, y: usize, action: Action) {
        self.part(columns, y..y + 1).hotspot(Target::Click(action));
    }

    pub fn on_wheel(&mut self, action: fn(isize) -> Action, step: isize) {
        self.hotspot(Target::Wheel {
            up: action(-step),
            down: action(step),
        });
    }

    /// Draws a scrollbar on the right border of a [`Self::boxed`] painter, unless all of `total` is
    /// `shown`.
    pub fn scrollbar(&mut self, shown: Range<usize>, total: usize) {
        let track = Rect {
            x: self.area.right() + 1,
            width: 1,
            ..self.area
        }
        .intersection(self.buffer.area);
        if shown.len() < total && !track.is_empty() {
            let mut state = ScrollbarState::new(total - shown.len() + 1)
                .position(shown.start)
                .viewport_content_length(shown.len());
            let bar = Scrollbar::new(ScrollbarOrientation::VerticalRight)
                .begin_symbol(None)
                .end_symbol(None)
                .track_symbol(None);
            bar.thumb_symbol("┃").thumb_style(Style::reset()).render(
                track,
                self.buffer,
                &mut state,
            );
        }
    }

    pub fn stateful<W: StatefulWidget>(&mut self, widget: W, state: &mut W::State) {
        widget.render(self.area, self.buffer, state);
    }

    pub fn area(&self) -> Rect {
        self.area
    }

    pub fn width(&self) -> usize {
        self.area.width.into()
    }

    pub fn height(&self) -> usize {
        self.area.height.into()
    }

    /// Draws a border with a title, and moves inside it.
    #[must_use]
    pub fn boxed(mut self, title: &str) -> Self {
        let (border, heading) = if self.is_chosen {
            (self.theme.accent(), self.theme.selected())
        } else {
            (self.theme.border(), self.theme.strong())
        };
        let title = Line::styled(
            format!(" {} ", fit(title, self.width().saturating_sub(4))),
            heading.fg(ratatui::style::Color::Reset),
        );
        let block = Block::bordered()
            .border_type(BorderType::Rounded)
            .border_style(border)
            .padding(Padding::horizontal(1));
        let inside = block.inner(self.area);
        self.widget(block.title(title));
        Self {
            area: inside,
            ..self
        }
    }

    /// Draws a box with nothing but one line in its middle.
    pub fn only_text(self, title: &str, text: &str) {
        let mut inside = self.boxed(title);
        inside.centred(
            0..inside.width(),
            inside.height() / 2,
            text,
            inside.theme.strong(),
        );
    }

    /// Writes on the bottom border of a [`Self::boxed`] painter, at the right: as many of `notes`
    /// as fit, or else the start of the first.
    pub fn footnote<S: Borrow<str>>(&mut self, notes: &[S]) {
        self.caption(notes, self.theme.muted());
    }

    /// As [`Self::footnote`], in a style of its own.
    pub fn caption<S: Borrow<str>>(&mut self, notes: &[S], style: Style) {
        let joined = (1..=notes.len())
            .rev()
            .map(|count| format!(" {} ", notes[..count].join("  ")))
            .find(|text| text.width() <= self.width())
            .or_else(|| {
                Some(format!(
                    " {} ",
                    fit(notes.first()?.borrow(), self.width().checked_sub(2)?)
                ))
            });
        if let Some(text) = joined.filter(|_| self.area.height > 0) {
            self.buffer.set_string(
                self.area.right() - text.width() as u16,
                self.area.bottom(),
                &text,
                Style::reset().patch(style),
            );
        }
    }

    pub fn widget(&mut self, widget: impl Widget) {
        widget.render(self.area, self.buffer);
    }

    /// Draws the text, and returns the column after it.
    pub fn text(&mut self, x: usize, y: usize, text: &str, style: Style) -> usize {
        if x < self.width() && y < self.height() {
            let room = self.width() - x;
            self.buffer.set_stringn(
                self.area.x + x as u16,
                self.area.y + y as u16,
                fit(text, room),
                room,
                Style::reset().patch(style),
            );
        }
        x + text.width()
    }

    /// Draws the text broken into lines from row `y`, and returns the row after it.
    pub fn paragraph(&mut self, y: usize, text: &str, style: Style) -> usize {
        let lines = wrapped(text, self.width());
        for (y, line) in (y..).zip(&lines) {
            self.text(0, y, line, style);
        }
        y + lines.len()
    }

    /// Draws a table whose columns are as wide as their cells. While it is too wide, it drops the
    /// `dispensable` columns in that order.
    pub fn table(&mut self, headings: &[&str], rows: Vec<Vec<Line>>, dispensable: &[usize]) {
        let width = |column: &usize| {
            rows.iter()
                .map(|row| row[*column].width())
                .fold(headings[*column].width(), usize::max)
        };
        let mut kept = Vec::from_iter(0..headings.len());
        for dropped in dispensable {
            if kept.iter().map(width).sum::<usize>() + kept.len() > self.width() + 1 {
                kept.retain(|column| column != dropped);
            }
        }
        let heading = |&column: &usize| Line {
            alignment: rows.first().and_then(|row| row[column].alignment),
            ..Line::styled(headings[column], self.theme.muted())
        };
        let cells = rows
            .iter()
            .map(|row| Row::new(kept.iter().map(|&column| row[column].clone())));
        let table = Table::new(cells, kept.iter().map(|column| width(column) as u16));
        self.widget(table.header(Row::new(kept.iter().map(heading))));
    }

    /// The text ends just before column `end`.
    pub fn right(&mut self, end: usize, y: usize, text: &str, style: Style) {
        self.text(end.saturating_sub(text.width()), y, text, style);
    }

    pub fn centred(&mut self, columns: Range<usize>, y: usize, text: &str, style: Style) {
        let text = fit(text, columns.len());
        self.text(
            columns.start + columns.len().saturating_sub(text.width()) / 2,
            y,
            &text,
            style,
        );
    }

    pub fn fill(&mut self, columns: Range<usize>, y: usize, symbol: &str, style: Style) {
        self.text(
            columns.start,
            y,
            &symbol.repeat(columns.end.min(self.width()).saturating_sub(columns.start)),
            style,
        );
    }
}

/// A cell of a table, set to the right.
pub fn right<'a>(text: impl Into<Line<'a>>) -> ratatui::widgets::Cell<'a> {
    text.into().right_aligned().into()
}

/// A number in at most `columns`, with as many digits as fit.
pub fn number(value: f64, columns: usize) -> String {
    let plain = (1..=columns.min(6))
        .rev()
        .map(|digits| crate::text::figure(value, digits));
    let mut forms = plain.chain([format!("{value:.1e}")]);
    forms
        .find(|text| text.len() <= columns)
        .unwrap_or_else(|| format!("{value:.0e}"))
}

/// A name in at most `columns`, however few. Names such as `T11` and `T12` keep their numbers.
pub fn initials(name: &str, columns: usize) -> String {
    /// In fewer columns than this, an ellipsis would take the place of too much of the name.
    const LEAST_WITH_ELLIPSIS: usize = 6;
    if columns >= LEAST_WITH_ELLIPSIS {
        return crate::text::fit_middle(name, columns);
    }
    let stem = name.trim_end_matches(|c: char| c.is_ascii_digit());
    let digits = &name[stem.len().max(name.len().saturating_sub(columns))..];
    let mut stem = stem.chars();
    while stem.as_str().width() + digits.len() > columns {
        stem.next_back();
    }
    format!("{}{digits}", stem.as_str())
}

/// The text in lines of at most `columns`, broken at spaces where it can be.
pub fn wrapped(text: &str, columns: usize) -> Vec<String> {
    let mut lines = vec![String::new()];
    for word in text.split(' ') {
        let mut starts_word = true;
        for c in word.chars() {
            let last = lines.len() - 1;
            let used = lines[last].width();
            let needed = if starts_word {
                1 + word.width()
            } else {
                unicode_width::UnicodeWidthChar::width(c).unwrap_or(0)
            };
            if used > 0 && used + needed > columns {
                lines.push(c.to_string());
            } else {
                lines[last].extend(
                    (starts_word && used > 0)
                        .then_some(' ')
                        .into_iter()
                        .chain([c]),
                );
            }
            starts_word = false;
        }
    }
    lines
}
