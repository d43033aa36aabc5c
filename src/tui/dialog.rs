//! What has the keyboard: the stepper itself, or something that is open on top of it.

use std::path::PathBuf;

use crossterm::event::KeyCode;

use super::session::Home;

/// What a prompt or a list asks for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Subject {
    Gamma,
    Task,
    Cores,
    Policy,
    TieBreak,
    Processor,
    Preset,
    File,
    Save,
    Export,
}

/// What is done only once the user has said yes, if it would lose something.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum PendingAction {
    Quit,
    Open(Home),
    Reload,
    Save(PathBuf),
    Export(PathBuf),
}

#[derive(Debug, Clone)]
pub struct Prompt {
    pub subject: Subject,
    pub title: String,
    pub hint: String,
    pub text: String,
    /// What an empty answer stands for.
    pub default: String,
    /// Why the last answer was refused.
    pub refusal: Option<String>,
}

#[derive(Debug, Clone)]
pub struct List {
    pub subject: Subject,
    pub title: &'static str,
    /// Each with a description.
    pub items: Vec<(String, String)>,
    pub index: usize,
}

#[derive(Debug, Clone, Default)]
pub enum Mode {
    #[default]
    Stepping,
    Playing,
    Help,
    Prompt(Prompt),
    List(List),
    Confirm {
        question: String,
        pending: PendingAction,
    },
    Message {
        title: &'static str,
        text: String,
    },
}

impl Prompt {
    pub fn new(subject: Subject, title: impl Into<String>, hint: impl Into<String>) -> Self {
        Self {
            subject,
            title: title.into(),
            hint: hint.into(),
            text: String::new(),
            default: String::new(),
            refusal: None,
        }
    }

    /// After a refusal, typing starts the answer afresh and Backspace mends it.
    pub fn edit(&mut self, key: KeyCode) {
        const LONGEST: usize = 4096;
        match key {
            KeyCode::Char(c) if !c.is_control() && self.text.len() < LONGEST => {
                if self.refusal.take().is_some() {
                    self.text.clear();
                }
                self.text.push(c);
            }
            KeyCode::Backspace => (_, self.refusal) = (self.text.pop(), None),
            KeyCode::Tab if self.text.is_empty() => self.text.clone_from(&self.default),
            _ => {}
        }
    }

    pub fn answer(&self) -> &str {
        if self.text.trim().is_empty() {
            &self.default
        } else {
            self.text.trim()
        }
    }
}

impl List {
    pub fn edit(&mut self, key: KeyCode) {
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
