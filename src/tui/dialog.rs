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
    /// What to do to the task with this index.
    Edit(usize),
    Task,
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
    /// The highlighted item, among all the `items`.
    pub index: usize,
    /// What has been typed since the menu opened.
    typed: String,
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
    pub fn open(
        subject: Subject,
        title: impl Into<String>,
        items: Vec<Item>,
        index: usize,
    ) -> Mode {
        Mode::Menu(Self {
            subject,
            title: title.into(),
            items,
            index,
            typed: String::new(),
        })
    }

    /// The text that the items must hold. Until another letter is typed, j and k only move the
    /// highlight. After that they count if a name has them, as `juno` does.
    pub fn filter(&self) -> &str {
        let rest = self.typed.trim_start_matches(['j', 'k']);
        let is_named = self
            .items
            .iter()
            .any(|item| item.name.to_lowercase().contains(&self.typed));
        if is_named && !rest.is_empty() {
            &self.typed
        } else {
            rest
        }
    }

    /// The items whose names hold the filter or, if none does, whose summaries do.
    pub fn shown(&self) -> Vec<usize> {
        let filter = self.filter();
        let holding = |text: fn(&Item) -> &String| {
            let all = 0..self.items.len();
            Vec::from_iter(
                all.filter(|&index| text(&self.items[index]).to_lowercase().contains(filter)),
            )
        };
        let by_name = holding(|item| &item.name);
        if by_name.is_empty() {
            holding(|item| &item.summary)
        } else {
            by_name
        }
    }

    pub fn press(&mut self, key: KeyCode) {
        match key {
            KeyCode::Char(c) if !c.is_control() => self.typed.extend(c.to_lowercase()),
            KeyCode::Backspace => _ = self.typed.pop(),
            _ => {}
        }
        let (shown, filter) = (self.shown(), self.filter());
        let count = shown.len().max(1);
        let place = shown
            .iter()
            .position(|&index| index == self.index)
            .unwrap_or(0);
        let place = match key {
            KeyCode::Char(_) | KeyCode::Backspace if !filter.is_empty() => {
                let is_exact = |&index: &usize| self.items[index].name.to_lowercase() == filter;
                shown.iter().position(is_exact).unwrap_or(0)
            }
            KeyCode::Down | KeyCode::Tab | KeyCode::Char('j') => (place + 1) % count,
            KeyCode::Up | KeyCode::BackTab | KeyCode::Char('k') => (place + count - 1) % count,
            KeyCode::Home => 0,
            KeyCode::End => count - 1,
            _ => place,
        };
        self.index = shown.get(place).copied().unwrap_or(self.index);
    }
}
