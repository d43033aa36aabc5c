//! `sweep`: running a study.

use std::num::NonZeroUsize;

use super::load::options_of;
use crate::cli::arguments::Sweep;
use crate::cli::console::{deliver_and_warn, note, protect_inputs, warn, with_progress};
use crate::cli::failure::Failure;
use crate::input::Source;
use crate::input::presets::Kind;
use crate::input::recording::Use;
use crate::model::Named;
use crate::report::{self, Format};
use crate::study::{self, Row, Shard, Study};
use crate::text::plural;

pub fn sweep(arguments: &Sweep) -> Result<(), Failure> {
    /// More threads than this only exhaust the machine.
    const MOST_THREADS: usize = 1024;
    let study = study_of(arguments)?;
    note(study.readings());
    warn(study.warnings());
    arguments.changes.accept(&study.caveats())?;
    // Every file has been read by now, so an output that would overwrite one is refused before
    // the runs start.
    protect_inputs(arguments.output.file.as_deref())?;
    let shard = arguments.shard.unwrap_or(Shard::WHOLE);
    let [.., seeds] = study.lengths();
    let partial = shard != Shard::WHOLE
        && seeds > 1
        && (arguments.summary || arguments.format != Format::Csv);
    if partial {
        warn([
            "the means are over this shard's seeds only; join the shards' rows for the whole"
                .to_owned(),
        ]);
    }

    let threads = arguments
        .threads
        .map_or(0, NonZeroUsize::get)
        .min(MOST_THREADS);
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
    let pool = pool.map_err(|error| {
        Failure::Usage(format!(
            "cannot start the threads: {error}; lower --threads"
        ))
    })?;
    let wanted = arguments.extras.wanted(true);
    let rows =
        with_progress(|progress| pool.install(|| study::sweep(&study, shard, wanted, progress)))?;
    warn_of_rows(&rows, arguments);
    deliver_and_warn(arguments.output.file.as_deref(), |out| {
        report::write_sweep(&study, &rows, arguments.format, arguments.summary, out)
    })
}

/// Reads the study, and applies the command's options to it.
fn study_of(arguments: &Sweep) -> Result<Study, Failure> {
    let source = Source::open(&arguments.study, Kind::Study)?;
    warn(source.warning());
    let mut study = Study::read(source)?;
    if let Some(file) = &arguments.scenario {
        let loaded = super::load::watched(
            arguments.reading.of(Source::open(file, Kind::Scenario)?),
            Use::Jobs,
        )?;
        options_of(&loaded, &loaded.scenario)?;
        study.set_scenario(loaded);
    } else if arguments.reading.columns.is_some() || arguments.reading.set.is_some() {
        return Err(Failure::Usage(
            "--columns and --set say how to read --scenario, which is not given".to_owned(),
        ));
    }
    let baseline = study.plot.baseline;
    study
        .narrow(
            arguments.changes.overrides()?,
            arguments.policies(),
            arguments.solving.tie_break,
        )
        .map_err(|error| Failure::Usage(error.to_string()))?;
    note(baseline.filter(|_| study.plot.baseline.is_none()).map(|baseline| {
        format!("--policy leaves out the study's baseline, {}, so energies are not relative to it", baseline.name())
    }));
    study.options = arguments.solving.choices().over(study.options);
    study.plot.title = arguments.figure.title.clone().or(study.plot.title);
    study.plot.size = arguments.figure.size.or(study.plot.size);
    warn(
        arguments
            .figure
            .size
            .filter(|_| arguments.format != Format::Svg)
            .map(|_| "--size has no effect without --format svg".to_owned()),
    );
    Ok(study)
}

/// Warns of the runs whose figures could mislead.
fn warn_of_rows(rows: &[Row], arguments: &Sweep) {
    warn(report::fallback_note(
        rows.iter().filter_map(|row| row.assessment.counts()),
    ));
    let has_long_run = rows.iter().any(|row| row.assessment.long_run.is_some());
    warn(
        arguments
            .extras
            .unused_battery(has_long_run && arguments.format != Format::Svg),
    );
    let unplaced = rows
        .iter()
        .filter(|row| {
            row.assessment
                .totals()
                .is_some_and(|totals| totals.is_unplaced)
        })
        .count();
    if unplaced > 0 {
        warn([format!(
            "in {}, a pinned policy had no placement that fits, and ran at the top level; see placement_fits",
            plural(unplaced, "run")
        )]);
    }
    let overloaded = rows
        .iter()
        .filter(|row| row.assessment.is_overloaded_later())
        .count();
    if overloaded > 0 {
        warn([format!(
            "in {}, the worst case of the periodic tasks does not fit for ever, although the jobs before the horizon ran; see long_run_feasible",
            plural(overloaded, "run")
        )]);
    }
}
