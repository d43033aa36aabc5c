//! `size`: how many cores a scenario needs.

use std::num::NonZeroUsize;
use std::sync::Arc;

use super::load::options_of;
use crate::cli::arguments::{Size, Subject};
use crate::cli::console::{deliver, note, tell_of, warn, with_progress};
use crate::cli::failure::Failure;
use crate::input::Source;
use crate::input::presets::Kind;
use crate::input::recording::Use;
use crate::model::{Cores, Overrides};
use crate::policy;
use crate::report;
use crate::study::{SizeError, Sizing, Wanted};

pub fn size(arguments: &Size) -> Result<(), Failure> {
    let Subject {
        scenario,
        reading,
        changes,
    } = &arguments.subject;
    let overrides = changes.overrides()?;
    let loaded = super::load::watched(
        reading.of(Source::open(scenario, Kind::Scenario)?),
        Use::Model,
    )?;
    // The number of cores is the question, so none is missing.
    tell_of(
        &loaded,
        &Overrides {
            cores: Cores::new(vec![1]).ok(),
            ..overrides.clone()
        },
    );
    let workload = Arc::new(loaded.workload(&overrides)?);
    let options = arguments
        .scheduling
        .choices()
        .over(options_of(&loaded, workload.scenario())?);
    warn(options.unheeded(&[options.policy], &workload.scenario().tasks));
    changes.accept(&policy::caveats(workload.scenario(), &[options.policy]))?;
    warn(
        arguments
            .extras
            .unused_battery(workload.scenario().has_periodic_task()),
    );
    let most = arguments.max_cores.map(NonZeroUsize::get);
    let wanted = Wanted {
        // It takes a solve for each row, and the table does not show it.
        lower_bound: matches!(arguments.format, report::Format::Json | report::Format::Csv),
        ..arguments.extras.wanted(true)
    };
    let every_row = arguments.every_row || arguments.format != report::Format::Table;
    let sizing = with_progress(|progress| {
        Sizing::new(&workload, options, most, every_row, wanted, progress).map_err(|error| {
            match error {
                SizeError::Input(error) => Failure::Usage(error.to_string()),
                SizeError::Run(error) => error.into(),
            }
        })
    })?;
    if !workload.switching().is_empty() {
        note(["the least number of cores, the lowest level and long_run.feasible ignore the costs of switching; the runs pay them".to_owned()]);
    }
    warn(report::fallback_note(
        sizing
            .candidates
            .iter()
            .filter_map(|candidate| candidate.assessment.counts()),
    ));
    deliver(arguments.output.file.as_deref(), |out| {
        report::write_sizing(&loaded.name(), &sizing, arguments.format, out)
    })
}
