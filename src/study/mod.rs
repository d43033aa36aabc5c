//! Many runs: every policy on one scenario, a grid of scenarios, and random scenarios to fill it.

mod alongside;
mod assessment;
mod axis;
mod check;
mod compare;
mod definition;
mod distinct;
mod endings;
mod generate;
pub mod injection;
mod long_run;
mod pair;
mod plot;
mod screening;
mod size;
mod summary;
mod sweep;
#[cfg(test)]
mod tests;

pub use alongside::alongside;
pub use assessment::{Assessment, Totals, Verdict, judge};
pub use axis::Axis;
pub use check::{Breach, Check, TaskCheck, Worst};
pub use compare::{Comparison, GammaPoint, by_gamma};
pub use definition::Study;
pub use endings::{Endings, endings};
pub use generate::Recipe;
pub use long_run::{LeastSpeed, SteadyState, Wanted, add_totals};
pub use pair::{Pair, Side};
pub use plot::{Measure, read_size, title_from};
pub use size::{Candidate, SizeError, Sizing};
pub use summary::{Estimate, Summary, summarise};
pub use sweep::{Point, Row, Shard, SweepError, shown_basis, sweep};

use std::sync::atomic::{AtomicU64, Ordering};

use rayon::prelude::*;

use crate::simulator::Progress;

/// Does `work` on each item, on all cores, and reports their progress as one. Results come in the
/// order of the items, and so does the error, whatever the number of threads.
fn in_parallel<I: Sync, T: Send, E: Send>(
    items: &[I],
    progress: Progress,
    work: impl Fn(&I, Progress) -> Result<T, E> + Sync,
) -> Result<Vec<T>, E> {
    const STEPS: u64 = 1000;
    let done = AtomicU64::new(0);
    let first_failure = AtomicU64::new(u64::MAX);
    let results = items
        .par_iter()
        .with_max_len(1)
        .enumerate()
        .filter_map(|(index, item)| {
            if index as u64 > first_failure.load(Ordering::Relaxed) {
                return None;
            }
            let own = AtomicU64::new(0);
            let report = |fraction: f64| {
                let steps = (fraction * STEPS as f64) as u64;
                let gained = steps.saturating_sub(own.fetch_max(steps, Ordering::Relaxed));
                let total = if gained == 0 {
                    done.load(Ordering::Relaxed)
                } else {
                    done.fetch_add(gained, Ordering::Relaxed)
                };
                progress((total + gained) as f64 / (STEPS * items.len() as u64) as f64)
            };
            let result = work(item, &report);
            report(1.0);
            if result.is_err() {
                first_failure.fetch_min(index as u64, Ordering::Relaxed);
            }
            Some(result)
        });
    results.collect::<Vec<_>>().into_iter().collect()
}
