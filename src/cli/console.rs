//! Where results, warnings and progress go.

use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::Path;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use super::failure::Failure;
use crate::input::{FileError, Loaded, Source, find_processor, was_read_as};
use crate::model::{Chip, Overrides};
use crate::report::save;
use crate::simulator::{Gauge, Progress};
use crate::text::shown;

pub fn warn(warnings: impl IntoIterator<Item = String>) {
    for warning in warnings {
        let _ = writeln!(io::stderr(), "warning: {warning}");
    }
}

pub fn note(notes: impl IntoIterator<Item = String>) {
    for note in notes {
        let _ = writeln!(io::stderr(), "note: {note}");
    }
}

/// Says how a file of tasks was read, and warns of what had to be assumed or left out.
pub fn tell_of(loaded: &Loaded, overrides: &Overrides) {
    note(
        loaded
            .reading(overrides)
            .map(|reading| format!("{}: {reading}", loaded.origin.name())),
    );
    warn(loaded.warnings(overrides));
}

/// Reads a processor, and warns of what it had to assume.
pub fn processor(source: Source) -> Result<Chip, FileError> {
    let mut warnings = Vec::new();
    find_processor(source, &mut warnings).inspect(|_| warn(warnings))
}

/// Refuses to write over any file that has been read.
pub fn protect_inputs(output: Option<&Path>) -> Result<(), Failure> {
    match output.and_then(|path| Some((path, was_read_as(path)?))) {
        Some((path, kind)) => Err(Failure::Usage(format!(
            "{} is an input, the {}, and would be lost; give --output another file",
            shown(path),
            kind.name()
        ))),
        None => Ok(()),
    }
}

/// Writes to the file, or to standard output if there is none or it is `-`.
pub fn deliver(
    file: Option<&Path>,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<(), Failure> {
    protect_inputs(file)?;
    let (place, written) = match file.filter(|path| path.as_os_str() != "-") {
        Some(path) => (shown(path), save(path, write)),
        None => {
            let mut out = BufWriter::with_capacity(1 << 16, io::stdout().lock());
            (
                "standard output".to_owned(),
                write(&mut out).and_then(|()| out.flush()),
            )
        }
    };
    written.map_err(|source| Failure::Output { place, source })
}

/// As [`deliver`], and then prints the warning that `write` returns, if any.
pub fn deliver_and_warn(
    file: Option<&Path>,
    write: impl FnOnce(&mut dyn Write) -> io::Result<Option<String>>,
) -> Result<(), Failure> {
    let mut warning = None;
    deliver(file, |out| write(out).map(|returned| warning = returned))?;
    warn(warning);
    Ok(())
}

/// Does `work`, with a bar on standard error if that is a terminal and the work takes long.
pub fn with_progress<T>(work: impl FnOnce(Progress) -> T) -> T {
    const STEPS: u64 = 1000;
    if !io::stderr().is_terminal() {
        return work(&|_| true);
    }
    let gauge = &Gauge::default();
    let (working, done) = mpsc::channel::<()>();
    std::thread::scope(|scope| {
        scope.spawn(move || {
            let style = ProgressStyle::with_template("{wide_bar} {percent:>3}% {elapsed}")
                .unwrap_or_else(|_| ProgressStyle::default_bar());
            let mut bar = None;
            while done.recv_timeout(Duration::from_millis(200)) == Err(RecvTimeoutError::Timeout) {
                let bar =
                    bar.get_or_insert_with(|| ProgressBar::new(STEPS).with_style(style.clone()));
                // Work that is tried again, as a draft is, reports its start again.
                bar.set_position(bar.position().max((gauge.fraction() * STEPS as f64) as u64));
            }
            bar.inspect(ProgressBar::finish_and_clear);
        });
        let _working = working;
        work(&|fraction| gauge.report(fraction))
    })
}
