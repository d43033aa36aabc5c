//! The stepper, driven by key events.

mod behaviour;
mod frames;
mod fuzz;

use std::path::Path;

use ratatui::buffer::Buffer;

use super::app::App;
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
        .for_each(|key| app.press_and_wait(key));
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
