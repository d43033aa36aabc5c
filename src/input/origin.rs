//! Where a scenario came from, and where in it an error lies.

use std::fmt;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use super::{Columns, Source, json, yaml};
use crate::model::{InputError, Step};
use crate::text::printable;

/// A mistake in a user's input: `file:line: field: cause`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct FileError {
    pub file: String,
    pub line: Option<usize>,
    /// Empty if the mistake is in no one field.
    pub field: String,
    pub message: String,
}

impl FileError {
    pub fn new(file: &str, line: Option<usize>, message: impl Into<String>) -> Self {
        Self {
            file: file.to_owned(),
            line,
            field: String::new(),
            message: message.into(),
        }
    }

    #[must_use]
    pub fn in_field(self, field: &str) -> Self {
        Self {
            field: field.to_owned(),
            ..self
        }
    }
}

impl fmt::Display for FileError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let line = self.line.map(|line| format!(":{line}")).unwrap_or_default();
        let field = if self.field.is_empty() {
            String::new()
        } else {
            format!("{}: ", self.field)
        };
        f.write_str(&printable(&format!(
            "{}{line}: {field}{}",
            self.file, self.message
        )))
    }
}

impl std::error::Error for FileError {}

/// How a path into the tree maps to the file.
#[derive(Debug, Clone)]
pub(super) enum Places {
    /// The file is parsed again, as far as the path.
    Yaml,
    Json,
    /// The tasks are under these keys, and in no list.
    Keyed {
        within: Box<Places>,
        keys: Vec<String>,
        is_under_tasks: bool,
    },
    /// Each task is a row or an element, at a byte offset, and its keys have other names.
    Tasks {
        offsets: Vec<usize>,
        names: Vec<(&'static str, String)>,
    },
}

#[derive(Debug, Clone)]
pub struct Origin {
    pub(super) source: Source,
    pub(super) places: Places,
}

impl Origin {
    pub fn name(&self) -> &str {
        &self.source.name
    }

    /// The file, unless it is a preset or standard input.
    pub fn path(&self) -> Option<&Path> {
        self.source.path.as_deref()
    }

    pub fn columns(&self) -> Option<&Columns> {
        self.source.columns.as_ref()
    }

    pub fn set(&self) -> Option<NonZeroUsize> {
        self.source.set
    }

    /// What paths in the file are relative to.
    pub fn folder(&self) -> PathBuf {
        self.path()
            .and_then(Path::parent)
            .map(Path::to_path_buf)
            .unwrap_or_default()
    }

    pub fn locate(&self, error: InputError) -> FileError {
        self.locate_in(&self.places, error)
    }

    fn locate_in(&self, places: &Places, mut error: InputError) -> FileError {
        let (line, field) = match (places, error.path.as_slice()) {
            (_, []) => (None, String::new()),
            (
                Places::Keyed {
                    within,
                    keys,
                    is_under_tasks,
                },
                path,
            ) => {
                if let [Step::Key(list), Step::Index(task), ..] = path
                    && let Some(key) = keys.get(*task).filter(|_| list == "tasks")
                {
                    error.path[1] = Step::Key(key.clone());
                    error.path.drain(..usize::from(!is_under_tasks));
                }
                return self.locate_in(within, error);
            }
            (Places::Yaml, path) => (yaml::line_of(&self.source.text, path), error.field()),
            (Places::Json, path) => (
                json::offset_of(&self.source.text, path).map(|offset| self.source.line_at(offset)),
                error.field(),
            ),
            (Places::Tasks { offsets, names }, [_, Step::Index(task), rest @ ..]) => {
                let key = InputError {
                    path: rest.iter().take(1).cloned().collect(),
                    message: String::new(),
                }
                .field();
                let name = names
                    .iter()
                    .find(|(known, _)| *known == key)
                    .map_or(key, |(_, name)| name.clone());
                (
                    offsets
                        .get(*task)
                        .map(|&offset| self.source.line_at(offset)),
                    name,
                )
            }
            (Places::Tasks { .. }, _) => (None, error.field()),
        };
        FileError::new(self.name(), line, error.message).in_field(&field)
    }
}
