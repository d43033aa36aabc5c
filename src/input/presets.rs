//! The presets, and the processors that are read from them.

use std::sync::LazyLock;

pub use super::preset_files::*;
use super::{Source, find_processor};
use crate::model::{Chip, InputError};

/// Every processor preset, with its name.
pub static PROCESSORS: LazyLock<Vec<(&str, Chip)>> = LazyLock::new(|| {
    of_kind(Kind::Processor)
        .filter_map(|preset| Some((preset.name, processor(preset.name).ok()?)))
        .collect()
});

pub fn processor(name: &str) -> Result<Chip, InputError> {
    Source::preset(name, Kind::Processor)
        .and_then(|source| find_processor(source, &mut Vec::new()))
        .map_err(|error| InputError::new(error.to_string()))
}

/// The processor of a scenario that names none.
pub fn default_processor() -> Result<Chip, InputError> {
    processor("xscale")
}

/// The name of the preset that is exactly this processor.
pub fn name_of(wanted: &Chip) -> Option<&'static str> {
    PROCESSORS
        .iter()
        .find(|(_, known)| known == wanted)
        .map(|(name, _)| *name)
}
