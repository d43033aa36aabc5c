//! How many cores a set of jobs needs.

use std::sync::Arc;

use super::{Options, PolicyKind, SolverChoice, start};
use crate::model::{Scenario, Workload, limits};
use crate::simulator::{Infeasibility, Progress, RunError};

/// The least number of cores for jobs that do not fit on their workload's own.
/// `None` if no number within the limit would do, as when a job is longer than its window.
pub fn least_cores(why: &Infeasibility, progress: Progress) -> Result<Option<usize>, RunError> {
    let workload = &why.workload;
    let policy = if why.is_of_true_work {
        PolicyKind::IDEAL
    } else {
        PolicyKind::FULL_SPEED
    };
    let options = Options {
        policy,
        solver: SolverChoice::Flow,
        ..Options::default()
    };
    let fits = |cores: usize| {
        if !progress(0.0) {
            return Err(RunError::Cancelled);
        }
        let more = Workload::new(Scenario {
            cores,
            ..workload.scenario().clone()
        });
        Ok(more.is_ok_and(|more| start(Arc::new(more), options).is_ok()))
    };
    let mut too_few = workload.cores();
    let mut enough = workload.jobs().len().min(limits::CORES);
    if enough <= too_few || !fits(enough)? {
        return Ok(None);
    }
    while too_few + 1 < enough {
        // The answer is most often near the present number.
        let cores = too_few.midpoint(enough).min(2 * too_few);
        if fits(cores)? {
            enough = cores
        } else {
            too_few = cores
        }
    }
    Ok(Some(enough))
}
