//! The stepper, driven by key events.

mod behaviour;
mod boards;
mod editing;
mod first_minute;
mod frames;
mod fuzz;
mod looking;
mod many_jobs;
mod program;
mod program_point;
mod prompts;
mod switching;
mod teaching;
mod telling;
mod walkthrough;

use std::path::Path;

use crossterm::event::{Event, KeyModifiers, MouseButton, MouseEvent, MouseEventKind};
use ratatui::buffer::Buffer;
use ratatui::layout::Rect;

use super::app::App;
use super::dialog::Mode;
use super::theme::Theme;
use super::{Opening, parse_keys};
use crate::input::presets::Kind;
use crate::input::{Loaded, Source};
use crate::model::Overrides;
use crate::policy::{Choices, Options};

const ROOMY: (u16, u16) = (120, 40);
const SMALL: (u16, u16) = (80, 24);

/// A preset or a file, after these keys.
fn stepped(scenario: impl AsRef<Path>, keys: &str) -> App {
    let loaded = Loaded::new(Source::open(scenario.as_ref(), Kind::Scenario).unwrap()).unwrap();
    let opening = Opening::new(&loaded, Overrides::default(), Choices::default()).unwrap();
    let mut app = App::headless(opening, Theme { colour: true }).unwrap();
    press(&mut app, keys);
    app
}

fn press(app: &mut App, keys: &str) {
    parse_keys(keys)
        .unwrap()
        .into_iter()
        .for_each(|key| app.receive_and_wait(Event::Key(key)));
}

/// All at once, so that the later keys come while the earlier ones are being worked on.
fn type_ahead(app: &mut App, keys: &str) {
    parse_keys(keys)
        .unwrap()
        .into_iter()
        .for_each(|key| app.receive(Event::Key(key)));
    app.wait();
}

fn mouse(app: &mut App, kind: MouseEventKind, (column, row): (u16, u16)) {
    app.receive_and_wait(Event::Mouse(MouseEvent {
        kind,
        column,
        row,
        modifiers: KeyModifiers::NONE,
    }));
}

const CLICK: MouseEventKind = MouseEventKind::Down(MouseButton::Left);

/// The paper's set as a user's own file, in a folder of its own.
fn own_file() -> (tempfile::TempDir, std::path::PathBuf) {
    file_of(crate::input::presets::find("paper-1.25").unwrap().text)
}

fn file_of(text: &str) -> (tempfile::TempDir, std::path::PathBuf) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("own.yaml");
    std::fs::write(&path, text).unwrap();
    (folder, path)
}

const MANY_CORES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/files/forty-tasks.yaml");
const OVERLOADED: &str = concat!(
    env!("CARGO_MANIFEST_DIR"),
    "/tests/cases/overloaded-window.yaml"
);

fn spent(app: &App) -> f64 {
    app.history.simulator().spent()
}

fn now(app: &App) -> f64 {
    app.workload()
        .timebase()
        .time(app.history.simulator().now())
}

impl App {
    fn frame(&self, (columns, rows): (u16, u16)) -> Buffer {
        let mut buffer = Buffer::empty(Rect::new(0, 0, columns, rows));
        super::panes::paint(self, &mut buffer);
        buffer
    }
}

/// The text of the open message, which the screen breaks into lines.
#[track_caller]
fn message(app: &App) -> &str {
    let Mode::Message { text, .. } = &app.mode else {
        panic!("{}", screen(app))
    };
    text
}

/// The words of a frame in one line, without the borders between them.
fn words(app: &App, size: (u16, u16)) -> String {
    let text = lines(&app.frame(size)).replace(['│', '┃'], " ");
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

#[track_caller]
fn assert_small_shows(app: &App, texts: &[&str]) {
    for text in texts {
        assert!(
            words(app, SMALL).contains(text),
            "{text}\n{}",
            lines(&app.frame(SMALL))
        );
    }
}

fn lines(buffer: &Buffer) -> String {
    crate::report::plain_text(buffer)
}

fn screen(app: &App) -> String {
    lines(&app.frame(ROOMY))
}

#[track_caller]
fn assert_shows(app: &App, text: &str) {
    assert!(screen(app).contains(text), "{}", screen(app));
}
