//! The text of a file, of standard input or of a preset.

use std::fs::File;
use std::io::{self, Read};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use super::origin::Places;
use super::presets::{self, Kind};
use super::{Columns, FileError, Node, Origin, decode::decode, files_read, likely, yaml};
use crate::model::limits;
use crate::text::{plural, printable};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Format {
    Yaml,
    Json,
    Simso,
    Table,
}

#[derive(Debug, Clone)]
pub struct Source {
    pub(super) name: String,
    /// The board on whose CPUs the file's times were measured, if its cores differ.
    pub(super) board: Option<crate::model::Chip>,
    pub(super) path: Option<PathBuf>,
    /// With every line ending as `\n`.
    pub(super) text: String,
    /// What decoding had to assume.
    pub(super) remark: Option<String>,
    /// A table's headings, if the user has given them.
    pub(super) columns: Option<Columns>,
    /// Which of several sets of tasks to read, if the user has chosen one.
    pub(super) set: Option<NonZeroUsize>,
}

impl Source {
    /// What a command-line argument stands for: `-`, a file, or else a preset.
    pub fn open(argument: &Path, kind: Kind) -> Result<Self, FileError> {
        if argument.as_os_str() == "-" {
            files_read::note_standard_input(kind);
            return Self::read("standard input", io::stdin().lock());
        }
        let name = argument.to_string_lossy();
        if argument.exists() && !(argument.is_dir() && presets::find(&name).is_some()) {
            return Self::file(argument, kind);
        }
        Self::preset(&name, kind)
    }

    /// What a name inside a file stands for: a preset, or else a regular file beside it.
    pub fn referenced(name: &str, folder: &Path, kind: Kind) -> Result<Self, FileError> {
        let path = folder.join(name);
        if presets::find(name).is_some_and(|preset| preset.kind == kind) || !path.exists() {
            Self::preset(name, kind)
        } else if path.is_file() {
            Self::file(&path, kind)
        } else {
            Err(FileError::new(name, None, "this is not a regular file"))
        }
    }

    pub fn preset(name: &str, kind: Kind) -> Result<Self, FileError> {
        let message = match presets::find(name) {
            Some(preset) if preset.kind == kind => {
                return Self::from_bytes(preset.name, preset.text.as_bytes());
            }
            Some(preset) => format!(
                "this preset is a {}, but a {} is needed here",
                preset.kind.name(),
                kind.name()
            ),
            None => {
                let names: Vec<&str> = presets::of_kind(kind).map(|preset| preset.name).collect();
                let hint = likely(name, &names).map(|name| format!("did you mean {name}?"));
                let hint =
                    hint.unwrap_or_else(|| "`slackline presets` lists the presets".to_owned());
                format!(
                    "there is no such file, and no {} preset of that name; {hint}",
                    kind.name()
                )
            }
        };
        Err(FileError::new(name, None, message))
    }

    pub fn file(path: &Path, kind: Kind) -> Result<Self, FileError> {
        files_read::note(path, kind);
        let name = path.to_string_lossy();
        let file = File::open(path)
            .map_err(|error| FileError::new(&name, None, format!("cannot open it: {error}")))?;
        Ok(Self {
            path: Some(path.to_owned()),
            ..Self::read(&name, file)?
        })
    }

    fn read(name: &str, reader: impl Read) -> Result<Self, FileError> {
        let mut bytes = Vec::new();
        let read = reader
            .take(limits::FILE_BYTES as u64 + 1)
            .read_to_end(&mut bytes);
        read.map_err(|error| FileError::new(name, None, format!("cannot read it: {error}")))?;
        Self::from_bytes(name, &bytes)
    }

    /// The extension of `name`, if it has one, gives the format.
    pub fn from_bytes(name: &str, bytes: &[u8]) -> Result<Self, FileError> {
        if bytes.len() > limits::FILE_BYTES {
            let limit = limits::FILE_BYTES >> 20;
            let message = format!(
                "the file is over the size limit of {limit} MiB; give repeating jobs a period, or \
                 split it"
            );
            return Err(FileError::new(name, None, message));
        }
        let (text, remark) =
            decode(bytes).map_err(|message| FileError::new(name, None, message))?;
        if text.trim().is_empty() {
            return Err(FileError::new(name, None, "the file is empty"));
        }
        Ok(Self {
            name: printable(name),
            board: None,
            path: None,
            text,
            remark,
            columns: None,
            set: None,
        })
    }

    #[must_use]
    pub fn with_columns(self, columns: Option<Columns>) -> Self {
        Self { columns, ..self }
    }

    #[must_use]
    pub fn with_set(self, set: Option<NonZeroUsize>) -> Self {
        Self { set, ..self }
    }

    /// The index of the set that the user has chosen, in a file that has `sets`.
    pub(super) fn chosen_set(&self, sets: usize) -> Result<Option<usize>, FileError> {
        match self.set {
            Some(set) if set.get() > sets => {
                let message = format!("--set is {set}, but the file has {}", plural(sets, "set"));
                Err(FileError::new(&self.name, None, message))
            }
            set => Ok(set.map(|set| set.get() - 1)),
        }
    }

    /// What decoding had to assume, after the file's name.
    pub fn warning(&self) -> Option<String> {
        self.remark
            .as_ref()
            .map(|remark| format!("{}: {remark}", self.name))
    }

    pub(super) fn format(&self) -> Format {
        let extension = self
            .name
            .rsplit_once('.')
            .map(|(_, extension)| extension.to_lowercase());
        let is_key = |line: &str| {
            let key = line
                .split_once(':')
                .map_or("", |(key, _)| key.trim().trim_matches(['"', '\'']));
            super::scenario::KEYS
                .iter()
                .any(|known| known.eq_ignore_ascii_case(key))
        };
        match extension.as_deref() {
            _ if self.text.trim_start().starts_with("<?xml") => Format::Simso,
            Some("json") => Format::Json,
            Some("yaml" | "yml") => Format::Yaml,
            Some("xml") => Format::Simso,
            Some("csv" | "tsv" | "tab") => Format::Table,
            _ if self.text.trim_start().starts_with('<') => Format::Simso,
            _ if self.starts_as_json() => Format::Json,
            _ if super::table::has_header(&self.text) && !self.text.contains("tasks:") => {
                Format::Table
            }
            _ if self.text.lines().any(is_key) || self.is_keyed_yaml() => Format::Yaml,
            _ => Format::Table,
        }
    }

    pub(super) fn is_named_as_table(&self) -> bool {
        [".csv", ".tsv", ".tab", ".md"]
            .iter()
            .any(|ending| self.name.to_lowercase().ends_with(ending))
    }

    fn is_keyed_yaml(&self) -> bool {
        let is_setting = |line: &str| {
            let code = line.split('#').next().unwrap_or("");
            let has_key = |key: &&str| code.contains(&format!("{key}:"));
            (code.starts_with(' ') || code.contains('{'))
                && super::scenario::WORK_KEYS.iter().any(has_key)
        };
        self.columns.is_none() && self.text.lines().take(100).any(is_setting)
    }

    fn starts_as_json(&self) -> bool {
        let text = self.text.trim_start();
        let in_list = text.strip_prefix('[').map(str::trim_start);
        text.starts_with('{')
            || text.starts_with("/*")
            || in_list.is_some_and(|rest| rest.starts_with(['{', '[']))
    }

    /// Parses the text as a YAML mapping whose known top-level keys are `keys`.
    pub fn into_yaml(self, keys: &[&str]) -> Result<(Node, Origin), FileError> {
        let document = yaml::parse(&self, keys)?;
        Ok((
            document,
            Origin {
                source: self,
                places: Places::Yaml,
            },
        ))
    }

    /// The number of the line that holds this byte.
    pub(super) fn line_at(&self, offset: usize) -> usize {
        1 + self
            .text
            .bytes()
            .take(offset)
            .filter(|&byte| byte == b'\n')
            .count()
    }

    pub(super) fn error_at(&self, offset: usize, message: impl Into<String>) -> FileError {
        FileError::new(&self.name, Some(self.line_at(offset)), message)
    }
}
