//! A line of text that the user types: its editing keys, and the completion of paths.

use std::path::{Path, PathBuf, is_separator};

use crossterm::event::{Event, KeyCode, KeyEvent, KeyModifiers};
use tui_input::backend::crossterm::to_input_request;
use tui_input::{Input, InputRequest};

use super::edit::Field;

/// What a prompt asks for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Question {
    Gamma,
    Arrival,
    PeriodicTask,
    /// A time or the name of the task with this index.
    Field(usize, Field),
    Name(usize),
    Cores,
    Time,
    Job,
    ScenarioFile,
    ProcessorFile,
    Save,
    Export,
}

impl Question {
    pub fn is_path(self) -> bool {
        matches!(
            self,
            Self::ScenarioFile | Self::ProcessorFile | Self::Save | Self::Export
        )
    }
}

#[derive(Debug, Clone)]
pub struct Prompt {
    pub question: Question,
    pub title: String,
    pub hint: String,
    pub input: Input,
    /// What an empty answer stands for.
    pub default: String,
    /// Why the last answer was refused.
    pub refusal: Option<String>,
    /// The names that Tab could not choose between.
    pub candidates: Vec<String>,
}

impl Prompt {
    /// The longest answer, in bytes.
    pub const LONGEST: usize = 4096;

    pub fn new(question: Question, title: impl Into<String>, hint: impl Into<String>) -> Self {
        Self {
            question,
            title: title.into(),
            hint: hint.into(),
            input: Input::default(),
            default: String::new(),
            refusal: None,
            candidates: Vec::new(),
        }
    }

    #[must_use]
    pub fn with_default(self, default: String) -> Self {
        Self { default, ..self }
    }

    /// Whether typing replaces the text. A refused number is quicker to retype than to mend, and a
    /// refused path is not.
    pub fn is_selected(&self) -> bool {
        self.refusal.is_some() && !self.question.is_path()
    }

    pub fn press(&mut self, key: KeyEvent) {
        let request = match (key.code, key.modifiers) {
            (KeyCode::Tab, _) => return self.complete(),
            (KeyCode::Char('b') | KeyCode::Left, KeyModifiers::ALT) => {
                Some(InputRequest::GoToPrevWord)
            }
            (KeyCode::Char('f') | KeyCode::Right, KeyModifiers::ALT) => {
                Some(InputRequest::GoToNextWord)
            }
            (KeyCode::Char('d'), KeyModifiers::ALT) => Some(InputRequest::DeleteNextWord),
            (KeyCode::Char('d'), KeyModifiers::CONTROL) => Some(InputRequest::DeleteNextChar),
            (KeyCode::Char('u'), KeyModifiers::CONTROL) => Some(InputRequest::DeleteFromStart),
            _ => to_input_request(&Event::Key(key)),
        };
        match request {
            Some(InputRequest::InsertChar(c)) => self.insert(c),
            Some(request) => self.apply(request),
            None => {}
        }
    }

    pub fn insert(&mut self, c: char) {
        if self.is_selected() {
            self.input.reset();
        }
        if !c.is_control() && self.input.value().len() < Self::LONGEST {
            self.apply(InputRequest::InsertChar(c));
        }
    }

    fn apply(&mut self, request: InputRequest) {
        self.input.handle(request);
        self.refusal = None;
        self.candidates.clear();
    }

    pub fn answer(&self) -> &str {
        match self.input.value().trim() {
            "" => &self.default,
            text => text,
        }
    }

    /// Fills in the default, or as much of a path as the files that begin with it have in common.
    fn complete(&mut self) {
        let before: String = self
            .input
            .value()
            .chars()
            .take(self.input.cursor())
            .collect();
        if self.input.value().is_empty() && !self.default.is_empty() {
            self.input = Input::new(self.default.clone());
        } else if self.question.is_path() {
            let (folder, start) =
                before.split_at(before.rfind(is_separator).map_or(0, |at| at + 1));
            let names = names_in(&Path::new(".").join(expand_home(folder)), start);
            for c in common_start(&names).chars().skip(start.chars().count()) {
                self.insert(c);
            }
            self.candidates = if names.len() > 1 { names } else { Vec::new() };
        }
    }
}

/// The path with the user's home folder in place of a leading `~/`.
pub fn expand_home(text: &str) -> PathBuf {
    let in_home = text
        .strip_prefix("~/")
        .and_then(|rest| Some(std::env::home_dir()?.join(rest)));
    in_home.unwrap_or_else(|| PathBuf::from(text))
}

/// The folder's entries that begin with `start`, in order, with `/` after each folder.
fn names_in(folder: &Path, start: &str) -> Vec<String> {
    let entries = std::fs::read_dir(folder).into_iter().flatten().flatten();
    let mut names: Vec<String> = entries
        .filter_map(|entry| {
            let name = entry.file_name().into_string().ok()?;
            let is_hidden = name.starts_with('.') && start.is_empty();
            (name.starts_with(start) && !is_hidden)
                .then(|| name + if entry.path().is_dir() { "/" } else { "" })
        })
        .collect();
    names.sort();
    names
}

/// The longest prefix that all the names share. They must be sorted.
fn common_start(names: &[String]) -> String {
    let (Some(first), Some(last)) = (names.first(), names.last()) else {
        return String::new();
    };
    first
        .chars()
        .zip(last.chars())
        .take_while(|(a, b)| a == b)
        .map(|(c, _)| c)
        .collect()
}
