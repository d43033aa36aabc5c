//! Loading the scenario that a command is given.

use crate::cli::arguments::{Changes, Reading, Subject};
use crate::cli::console::tell_of;
use crate::cli::failure::Failure;
use crate::input::presets::Kind;
use crate::input::{FileError, Loaded, Source};
use crate::model::Overrides;
use crate::policy::Options;

pub fn load(subject: &Subject) -> Result<(Loaded, Overrides), Failure> {
    read(
        Source::open(&subject.scenario, Kind::Scenario)?,
        &subject.reading,
        &subject.changes,
    )
}

pub fn read(
    source: Source,
    reading: &Reading,
    changes: &Changes,
) -> Result<(Loaded, Overrides), Failure> {
    let overrides = changes.overrides()?;
    let loaded = Loaded::new(reading.of(source))?;
    own_options(&loaded)?;
    tell_of(&loaded, &overrides);
    Ok((loaded, overrides))
}

pub fn own_options(loaded: &Loaded) -> Result<Options, FileError> {
    Options::of(&loaded.scenario).map_err(|error| loaded.origin.locate(error))
}
