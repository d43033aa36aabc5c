//! The stepper without a terminal: keys in, frames out.

use std::sync::mpsc;
use std::time::Duration;

use crossterm::event::{Event, KeyCode, KeyEvent, KeyModifiers};
use ratatui::Terminal;
use ratatui::backend::TestBackend;
use ratatui::buffer::Buffer;

use super::Opening;
use super::app::App;
use super::theme::Theme;
use crate::report::svg;
use crate::simulator::RunError;
use crate::text::quoted;

const NAMED_KEYS: [(&str, KeyCode); 15] = [
    ("Enter", KeyCode::Enter),
    ("Esc", KeyCode::Esc),
    ("Tab", KeyCode::Tab),
    ("BackTab", KeyCode::BackTab),
    ("Backspace", KeyCode::Backspace),
    ("Delete", KeyCode::Delete),
    ("Space", KeyCode::Char(' ')),
    ("Home", KeyCode::Home),
    ("End", KeyCode::End),
    ("PgUp", KeyCode::PageUp),
    ("PgDn", KeyCode::PageDown),
    ("Left", KeyCode::Left),
    ("Right", KeyCode::Right),
    ("Up", KeyCode::Up),
    ("Down", KeyCode::Down),
];

/// Each character is a key, but for names in angle brackets, such as `<Enter>` and `<Ctrl-u>`.
pub fn parse_keys(mut text: &str) -> Result<Vec<KeyEvent>, String> {
    let mut keys = Vec::new();
    while let Some(first) = text.chars().next() {
        let (key, rest) = match text.strip_prefix('<').and_then(|rest| rest.split_once('>')) {
            Some((name, rest)) => (named_key(name)?, rest),
            None => (KeyCode::Char(first).into(), &text[first.len_utf8()..]),
        };
        keys.push(key);
        text = rest;
    }
    Ok(keys)
}

fn named_key(name: &str) -> Result<KeyEvent, String> {
    let lower = name.to_lowercase();
    let with = |prefix: &str, modifier: KeyModifiers| {
        Some(KeyEvent::new(
            KeyCode::Char(lower.strip_prefix(prefix)?.parse().ok()?),
            modifier,
        ))
    };
    let plain = NAMED_KEYS
        .iter()
        .find(|(known, _)| known.eq_ignore_ascii_case(name));
    plain
        .map(|&(_, code)| code.into())
        .or_else(|| with("ctrl-", KeyModifiers::CONTROL))
        .or_else(|| with("alt-", KeyModifiers::ALT))
        .ok_or_else(|| {
            let names = NAMED_KEYS.map(|(name, _)| name).join(", ");
            format!(
                "no key is named {}; the names are {names}, and such as Ctrl-u and Alt-f",
                quoted(name)
            )
        })
}

/// How a picture is taken.
pub struct Shot {
    /// In columns and rows.
    pub size: (u16, u16),
    pub colour: bool,
    pub light: bool,
    /// For an animation, the seconds for which each frame is shown.
    pub seconds: Option<f64>,
}

pub struct Picture {
    pub svg: String,
    /// Why the jobs do not fit, if they did not at the start and still do not.
    pub overload: Option<RunError>,
}

/// The frame after `keys`, or an animation of the frames on the way there.
pub fn screenshot(opening: Opening, keys: &[KeyEvent], shot: &Shot) -> Result<Picture, RunError> {
    let mut app = App::headless(
        opening,
        Theme {
            colour: shot.colour,
        },
    )?;
    let began_overloaded = app.session.overload.is_some();
    let mut frames = Vec::new();
    for &key in keys {
        let frame = app.look(shot.size);
        // An animation shows only the final state of a dialog, and not each key typed in it.
        if shot.seconds.is_some()
            && (!app.mode.is_dialog() || matches!(key.code, KeyCode::Enter | KeyCode::Esc))
        {
            frames.push(frame);
        }
        app.receive_and_wait(Event::Key(key));
    }
    frames.push(app.look(shot.size));
    frames.dedup();
    let overload = app
        .session
        .overload
        .filter(|_| began_overloaded)
        .map(|overload| RunError::Infeasible(overload.why));
    Ok(Picture {
        svg: svg::screen(&frames, shot.seconds.unwrap_or(0.0), shot.light),
        overload,
    })
}

impl App {
    /// A stepper without a terminal. Its stopwatch stands still, so that the same keys give the
    /// same frame.
    pub(super) fn headless(opening: Opening, theme: Theme) -> Result<Self, RunError> {
        let watch = || Duration::ZERO;
        let started = Self::first_replay(opening, watch)(&|_| true)?;
        let mut app = Self::new(started, theme, mpsc::channel().0, watch);
        app.view.has_mouse = true;
        app.wait();
        Ok(app)
    }

    pub(super) fn receive_and_wait(&mut self, event: Event) {
        self.receive(event);
        self.wait();
    }

    pub(super) fn wait(&mut self) {
        while !self.settle(Duration::MAX) || self.is_working() {}
    }

    /// Draws a frame, as a terminal of this size would.
    pub(super) fn look(&mut self, (columns, rows): (u16, u16)) -> Buffer {
        let Ok(mut terminal) = Terminal::new(TestBackend::new(columns, rows));
        let Ok(frame) = terminal.draw(|frame| self.draw(frame));
        frame.buffer.clone()
    }
}
