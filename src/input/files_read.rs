//! Every file that this process has read, so that no output ever replaces one.
//!
//! It is kept for the whole process because a file may be named at any depth: by an option, by a
//! scenario, or by a scenario that a study names.

use std::fs::{self, Metadata};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use super::preset_files::Kind;

static READ: Mutex<Vec<(PathBuf, Kind)>> = Mutex::new(Vec::new());

pub(super) fn note(path: &Path, kind: Kind) {
    READ.lock()
        .unwrap_or_else(PoisonError::into_inner)
        .push((path.to_owned(), kind));
}

/// Standard input may be a file too.
pub(super) fn note_standard_input(kind: Kind) {
    note(Path::new("/dev/stdin"), kind);
}

/// Whether the file was read as a scenario, a processor or a study, under any name or link. `None`
/// if it was not read.
pub fn was_read_as(path: &Path) -> Option<Kind> {
    let wanted = identity(path)?;
    let read = READ.lock().unwrap_or_else(PoisonError::into_inner);
    read.iter()
        .find(|(known, _)| identity(known).as_ref() == Some(&wanted))
        .map(|(_, kind)| *kind)
}

/// A value that is equal for any two paths to one regular file.
#[cfg(unix)]
fn identity(path: &Path) -> Option<impl PartialEq + use<>> {
    use std::os::unix::fs::MetadataExt;
    fs::metadata(path)
        .ok()
        .filter(Metadata::is_file)
        .map(|file| (file.dev(), file.ino()))
}

#[cfg(not(unix))]
fn identity(path: &Path) -> Option<impl PartialEq + use<>> {
    fs::metadata(path)
        .ok()
        .filter(Metadata::is_file)
        .and(path.canonicalize().ok())
}
