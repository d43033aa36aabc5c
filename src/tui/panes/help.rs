//! The help screen, from the keymap.

use ratatui::style::Style;

use super::painter::Painter;
use crate::tui::keymap::GROUPS;

pub const SIZE: (u16, u16) = (80, 22);

pub fn draw(mut painter: Painter) {
    for (column, groups) in GROUPS.chunks(3).enumerate() {
        let x = column * 39;
        let mut y = 0;
        for (title, bindings) in groups {
            painter.text(x, y, title, painter.theme.strong());
            for binding in *bindings {
                y += 1;
                painter.text(x, y, binding.label, painter.theme.accent());
                painter.text(x + 10 - column, y, binding.meaning, Style::new());
            }
            y += 1;
        }
    }
    let glossary = [
        "γ  real work over the worst case",
        "w  a job's share of an interval",
        "ξ  its worst-case work left",
    ];
    glossary
        .iter()
        .enumerate()
        .for_each(|(line, text)| _ = painter.text(39, 17 + line, text, painter.theme.muted()));
}
