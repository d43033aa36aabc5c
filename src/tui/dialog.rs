//! What has the keyboard: the stepper itself, or something that is open on top of it.

use std::path::PathBuf;

use crossterm::event::KeyCode;

use super::prompt::Prompt;
use super::session::Home;

/// What a menu chooses.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Subject {
    Policy,
    SecondPolicy,
    TieBreak,
    Processor,
    Preset,
    Edit,
}

/// An action that needs the user's confirmation if it would lose something.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum PendingAction {
    Quit,
    Open(Home),
    Reload,
    Save(PathBuf),
    Export(PathBuf),
}

#[derive(Debug, Clone)]
pub struct Menu {
    pub subject: Subject,
    pub title: String,
    pub items: Vec<Item>,
    pub index: usize,
}

#[derive(Debug, Clone)]
pub struct Item {
    pub name: String,
    pub summary: String,
}

#[derive(Debug, Clone, Default)]
pub enum Mode {
    #[default]
    Stepping,
    Playing,
    /// The help screen, scrolled by this many lines.
    Help(usize),
    Prompt(Prompt),
    Menu(Menu),
    Confirm {
        question: String,
        pending: PendingAction,
    },
    Message {
        title: String,
        text: String,
        /// An error stays until Enter or Esc, so that keys which were typed for a prompt that did
        /// not open never run as commands. Any key closes another message.
        is_error: bool,
    },
}

impl Mode {
    pub fn is_dialog(&self) -> bool {
        !matches!(self, Self::Stepping | Self::Playing)
    }
}

impl Item {
    pub fn new(name: &str, summary: impl Into<String>) -> Self {
        Self {
            name: name.to_owned(),
            summary: summary.into(),
        }
    }
}

impl Menu {
    pub fn press(&mut self, key: KeyCode) {
        let count = self.items.len();
        self.index = match key {
            KeyCode::Down | KeyCode::Tab | KeyCode::Char('j') => (self.index + 1) % count,
            KeyCode::Up | KeyCode::BackTab | KeyCode::Char('k') => (self.index + count - 1) % count,
            KeyCode::Home => 0,
            KeyCode::End => count - 1,
            _ => self.index,
        };
    }
}
