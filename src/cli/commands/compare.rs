//! `compare`: several policies on the same jobs.

use std::sync::Arc;

use super::load::{load, options_of};
use crate::cli::arguments::Compare;
use crate::cli::console::{deliver_and_warn, note, warn, with_progress};
use crate::cli::failure::Failure;
use crate::input::recording::Use;
use crate::policy;
use crate::report::{self, Format};
use crate::study::Comparison;

pub fn compare(arguments: &Compare) -> Result<(), Failure> {
    let (loaded, overrides) = load(&arguments.subject, Use::Jobs)?;
    let workload = Arc::new(loaded.workload(&overrides)?);
    let options = arguments
        .solving
        .choices()
        .over(options_of(&loaded, workload.scenario())?);
    let policies = arguments.policies(&workload);
    warn(options.unheeded(&policies, &workload.scenario().tasks));
    arguments
        .subject
        .changes
        .accept(&policy::caveats(workload.scenario(), &policies))?;
    let wanted = arguments.extras.wanted(arguments.format != Format::Svg);
    let comparison =
        with_progress(|progress| Comparison::new(workload, options, &policies, wanted, progress))?;
    warn(
        report::overload_note(comparison.long_run, &comparison.workload)
            .filter(|_| comparison.overload().is_none()),
    );
    note(report::free_switching_note(
        comparison.long_run.is_some(),
        &comparison.workload,
    ));
    warn(comparison.warnings());
    warn(
        arguments
            .extras
            .unused_battery(comparison.long_run.is_some() && wanted.totals),
    );
    warn(report::fallback_note(
        comparison.outcomes().map(|(_, outcome)| outcome.counts),
    ));
    let unlike = !comparison.ran_same_jobs() && arguments.format == Format::Csv;
    if unlike {
        warn([
            "the policies rejected different jobs, so their energies are not for the same work"
                .to_owned(),
        ]);
    }
    let look = arguments.figure.look();
    warn(arguments.figure.unused_in(arguments.format));
    deliver_and_warn(arguments.output.file.as_deref(), |out| {
        report::write_comparison(&loaded.name(), &comparison, arguments.format, &look, out)
    })?;
    comparison
        .overload()
        .map_or(Ok(()), |error| Err(error.clone().into()))
}
