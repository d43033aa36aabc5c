//! The stepper without a terminal: keys in, a frame out.

use std::sync::mpsc;
use std::time::Duration;

use crossterm::event::{KeyCode, KeyEvent};
use ratatui::Terminal;
use ratatui::backend::TestBackend;
use ratatui::buffer::Buffer;

use super::app::App;
use super::theme::Theme;
use super::{Opening, panes};
use crate::report::svg;
use crate::simulator::RunError;
use crate::text::quoted;

/// Each character is a key, but for names in angle brackets, such as `<Enter>`.
pub fn parse_keys(mut text: &str) -> Result<Vec<KeyEvent>, String> {
    use KeyCode::{
        BackTab, Backspace, Char, Down, End, Enter, Esc, Home, Left, PageDown, PageUp, Right, Tab,
        Up,
    };
    const NAMES: [&str; 14] = [
        "Enter",
        "Esc",
        "Tab",
        "BackTab",
        "Backspace",
        "Space",
        "Home",
        "End",
        "PgUp",
        "PgDn",
        "Left",
        "Right",
        "Up",
        "Down",
    ];
    const CODES: [KeyCode; 14] = [
        Enter,
        Esc,
        Tab,
        BackTab,
        Backspace,
        Char(' '),
        Home,
        End,
        PageUp,
        PageDown,
        Left,
        Right,
        Up,
        Down,
    ];
    let mut keys = Vec::new();
    while let Some(first) = text.chars().next() {
        let (code, rest) = match text.strip_prefix('<').and_then(|rest| rest.split_once('>')) {
            Some((name, rest)) => {
                let known = NAMES
                    .iter()
                    .position(|known| known.eq_ignore_ascii_case(name));
                (
                    CODES[known.ok_or_else(|| {
                        format!(
                            "no key is named {}; the names are {}",
                            quoted(name),
                            NAMES.join(", ")
                        )
                    })?],
                    rest,
                )
            }
            None => (Char(first), &text[first.len_utf8()..]),
        };
        keys.push(code.into());
        text = rest;
    }
    Ok(keys)
}

/// The frame after `keys`, as SVG.
pub fn screenshot(
    opening: Opening,
    keys: &[KeyEvent],
    size: (u16, u16),
    colour: bool,
    light: bool,
) -> Result<String, RunError> {
    let mut app = App::headless(opening, Theme { colour })?;
    keys.iter().for_each(|&key| app.press_and_wait(key));
    Ok(svg::screen(&app.frame(size), light))
}

impl App {
    /// Its clock stands still, so that the same keys give the same frame.
    pub(super) fn headless(opening: Opening, theme: Theme) -> Result<Self, RunError> {
        let watch = || Duration::ZERO;
        let replay = Self::first_replay(&opening, watch)(&|_| true)?;
        let mut app = Self::new(opening, replay, theme, mpsc::channel().0, watch);
        app.wait();
        Ok(app)
    }

    pub(super) fn press_and_wait(&mut self, key: KeyEvent) {
        self.press(key);
        self.wait();
    }

    pub(super) fn wait(&mut self) {
        while !self.settle(Duration::MAX) || self.is_working() {}
    }

    pub(super) fn frame(&self, (columns, rows): (u16, u16)) -> Buffer {
        let Ok(mut terminal) = Terminal::new(TestBackend::new(columns, rows));
        let Ok(frame) = terminal.draw(|frame| panes::draw(frame, self));
        frame.buffer.clone()
    }
}
