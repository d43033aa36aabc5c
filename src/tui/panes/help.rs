//! The help screen, from the keymap.

use ratatui::style::Style;

use super::pen::Pen;
use crate::tui::keymap::GROUPS;

pub const SIZE: (u16, u16) = (80, 22);

pub fn draw(mut pen: Pen) {
    for (column, groups) in GROUPS.chunks(3).enumerate() {
        let x = column * 39;
        let mut y = 0;
        for (title, bindings) in groups {
            pen.text(x, y, title, pen.theme.strong());
            for (key, meaning) in bindings.iter().map(|binding| binding.help) {
                y += 1;
                pen.text(x, y, key, pen.theme.accent());
                pen.text(x + 10 - column, y, meaning, Style::new());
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
        .for_each(|(line, text)| _ = pen.text(39, 17 + line, text, pen.theme.muted()));
}
