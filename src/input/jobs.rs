//! A task's own list of jobs, each with its arrival and its duration, as fillien/schedsim writes it.

use super::Node;
use crate::model::{Gamma, GammaSource, InputError, ROUNDING, Release, TimeUnit};
use crate::text::{exact, rounded};

pub const KEYS: [&str; 2] = ["arrival", "duration"];

/// The arrivals, and the part of the worst case that each job needs.
pub fn read(list: &Node, wcet: f64, unit: TimeUnit) -> Result<(Release, GammaSource), InputError> {
    let gamma = |node: &Node| {
        let duration = node.length().and_then(|_| node.time(unit))?;
        if duration > wcet * (1.0 + ROUNDING) {
            return Err(InputError::new(format!(
                "the job takes {}, which is more than its task's worst case, {}",
                exact(duration),
                exact(wcet)
            )));
        }
        Gamma::new(rounded(duration / wcet, 15).min(1.0))
    };
    let mut jobs = list.list(|job| {
        let fields = job.fields(&KEYS)?;
        let arrival = fields.required("arrival", |node| node.time(unit))?;
        Ok((arrival, fields.required("duration", gamma)?))
    })?;
    jobs.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (arrivals, gammas) = jobs.into_iter().unzip();
    Ok((Release::Listed(arrivals), GammaSource::Cycle(gammas)))
}
