//! Which reader a file is for, judged by its name and its text.

use super::keys::KEYS;
use super::table::Field;
use super::{Source, table};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Format {
    Yaml,
    Json,
    Simso,
    Table,
}

impl Source {
    pub(super) fn format(&self) -> Format {
        let extension = self
            .name
            .rsplit_once('.')
            .map(|(_, extension)| extension.to_lowercase());
        let is_key = |line: &str| {
            let key = line
                .split_once(':')
                .map_or("", |(key, _)| key.trim().trim_matches(['"', '\'']));
            // A study goes to the YAML reader too, which says what to do with it.
            key == "scenarios" || KEYS.iter().any(|known| known.eq_ignore_ascii_case(key))
        };
        match extension.as_deref() {
            _ if self.text.trim_start().starts_with("<?xml") => Format::Simso,
            Some("json") => Format::Json,
            Some("yaml" | "yml") => Format::Yaml,
            Some("xml") => Format::Simso,
            Some("csv" | "tsv" | "tab") => Format::Table,
            _ if self.text.trim_start().starts_with('<') => Format::Simso,
            _ if self.starts_as_json() => Format::Json,
            _ if !self.lists_tasks()
                && (table::has_header(&self.text) || self.columns.is_some()) =>
            {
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

    /// Whether it has the key `tasks`. Before a number, as in `tasks: 3`, that counts a table's rows.
    fn lists_tasks(&self) -> bool {
        let is_count = |rest: &str| {
            rest.trim_start_matches(' ')
                .starts_with(|c: char| c.is_ascii_digit())
        };
        !self.text.split("tasks:").skip(1).all(is_count)
    }

    fn is_keyed_yaml(&self) -> bool {
        let is_setting = |line: &str| {
            let code = line.split('#').next().unwrap_or("");
            let is_work = |key: &str| Field::of(key).is_some_and(Field::is_work);
            let mut keys = code
                .split([',', '{'])
                .filter_map(|entry| entry.split_once(':'));
            (code.starts_with(' ') || code.contains('{')) && keys.any(|(key, _)| is_work(key))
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
}
