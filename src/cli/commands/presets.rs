//! `presets`: listing the presets, or printing one.

use std::path::Path;

use crate::cli::console::deliver;
use crate::cli::failure::Failure;
use crate::input::presets;
use crate::input::{Source, likely};
use crate::report::{Format, Sheet};
use crate::text::quoted;

pub fn print_preset(name: &str, format: Format, file: Option<&Path>) -> Result<(), Failure> {
    let preset = presets::find(name).ok_or_else(|| {
        let names: Vec<&str> = presets::ALL.iter().map(|preset| preset.name).collect();
        let hint = likely(name, &names)
            .map_or("`slackline presets` lists them".to_owned(), |name| {
                format!("did you mean {name}?")
            });
        Failure::Usage(format!("there is no preset named {}; {hint}", quoted(name)))
    })?;
    if format == Format::Json {
        let (document, _) = Source::preset(preset.name, preset.kind)?.into_yaml(&[])?;
        return deliver(file, |out| writeln!(out, "{:#}", document.to_json()));
    }
    deliver(file, |out| out.write_all(preset.text.as_bytes()))
}

pub fn list_presets(format: Format, file: Option<&Path>) -> Result<(), Failure> {
    let entries = presets::ALL
        .iter()
        .map(|preset| [preset.name, preset.kind.name(), preset.summary()]);
    deliver(file, |out| {
        if format == Format::Json {
            let entries = entries
                .map(|[name, kind, summary]| serde_json::json!({"name": name, "kind": kind, "summary": summary}));
            return writeln!(out, "{:#}", entries.collect::<serde_json::Value>());
        }
        let mut sheet = Sheet::new(["<name", "<kind", "<what it is"]);
        entries.for_each(|entry| sheet.push(entry.map(str::to_owned)));
        write!(out, "{sheet}")
    })
}
