//! `generate`: writing a random scenario.

use crate::cli::arguments::Generate;
use crate::cli::console::{deliver, warn};
use crate::cli::failure::Failure;
use crate::input::to_yaml;
use crate::model::{InputError, Workload};
use crate::policy;
use crate::study::Recipe;

pub fn generate(arguments: &Generate) -> Result<(), Failure> {
    let overrides = arguments.changes.overrides()?;
    let of_option = |error: InputError| Failure::Usage(format!("--{error}"));
    let recipe = Recipe::read(&arguments.recipe()).map_err(of_option)?;
    warn(recipe.warning());
    let scenario = recipe.scenario(&overrides).map_err(of_option)?;
    let workload = Workload::plannable(scenario)
        .map_err(|error| Failure::Usage(format!("the scenario would not load: {error}")))?;
    let fit = policy::fits(workload.jobs(), workload.platform(), 1.0);
    warn(
        fit.err()
            .map(|cut| format!("this set is infeasible: {}", cut.explain(&workload))),
    );
    deliver(arguments.output.file.as_deref(), |out| {
        out.write_all(to_yaml(workload.scenario()).as_bytes())
    })
}
