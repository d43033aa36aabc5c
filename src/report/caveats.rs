//! Caveats, as each format carries them.

use std::io::{self, Write};

use serde_json::{Value, json};

use super::Format;
use crate::model::{Caveat, Named};

/// `caveat (locks): the model has no locks, …`.
pub fn line(caveat: &Caveat) -> String {
    format!("caveat ({}): {}", caveat.kind.name(), caveat.text)
}

pub fn json(caveats: &[Caveat]) -> impl Iterator<Item = Value> {
    (caveats.iter()).map(|caveat| json!({"kind": caveat.kind.name(), "text": caveat.text}))
}

/// Writes them under a table, or as comments after a picture. Other formats have them inside.
pub fn append(caveats: &[Caveat], format: Format, out: &mut dyn Write) -> io::Result<()> {
    if format == Format::Table && !caveats.is_empty() {
        writeln!(out)?;
    }
    caveats.iter().map(line).try_for_each(|line| match format {
        Format::Table => writeln!(out, "{line}"),
        // Two hyphens in a row would end the comment.
        Format::Svg => writeln!(out, "<!-- {} -->", line.replace("--", "‐‐")),
        _ => Ok(()),
    })
}
