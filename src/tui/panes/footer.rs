//! The bottom line: the keys that apply, or the work in hand.

use ratatui::style::Style;
use unicode_width::UnicodeWidthStr;

use super::painter::Painter;
use crate::tui::action::Action;
use crate::tui::keymap::{self, Hint};
use crate::tui::parse_keys;

pub struct Footer {
    /// The progress of the work that keys are waiting for.
    pub status: Option<String>,
    pub hints: Vec<Hint>,
    /// Whether the keys go to a dialog.
    pub is_dialog: bool,
}

pub fn draw(footer: &Footer, mut painter: Painter) {
    let mut x = 1;
    if let Some(status) = &footer.status {
        x = 2 + painter.text(x, 0, status, painter.theme.strong());
    }
    let mut hints = footer.hints.clone();
    let width = |hint: &Hint| hint.label.width() + hint.word.width() + 3;
    while x + hints.iter().map(width).sum::<usize>() > painter.width() + 2
        && let Some(least) = (0..hints.len()).max_by_key(|&index| hints[index].rank)
    {
        hints.remove(least);
    }
    for hint in hints {
        let after_key = painter.text(x, 0, hint.label, painter.theme.accent());
        let end = painter.text(after_key + 1, 0, hint.word, Style::new());
        if let Some(action) = action_of(hint.label, footer.is_dialog) {
            painter.on_click(x..end, 0, action);
        }
        x = end + 2;
    }
}

/// What a click on a key's hint does, if the hint is of one key.
fn action_of(label: &str, is_dialog: bool) -> Option<Action> {
    let spelled = if label.chars().count() == 1 {
        label.to_owned()
    } else {
        format!("<{label}>")
    };
    let key = *parse_keys(&spelled).ok()?.first()?;
    if is_dialog {
        Some(Action::Key(key))
    } else {
        keymap::action(key)
    }
}
