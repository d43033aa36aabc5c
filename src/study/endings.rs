//! Where the policy in use and the paper's baselines end, on the same jobs.

use std::sync::Arc;

use super::judge;
use crate::model::JobId;
use crate::policy::{Bounds, Options, PolicyKind};
use crate::simulator::{History, Kept, Outcome, Progress, RunError};

/// The final results of several policies on the jobs' true values of γ.
pub struct Endings {
    /// The final energy of each of [`Endings::policies`]. `None` for a policy that cannot run the
    /// jobs.
    pub energies: Vec<Option<f64>>,
    /// The number of deadlines that the first of those policies misses.
    pub misses: usize,
    pub same_jobs: bool,
    pub lower_bound: Option<f64>,
}

impl Endings {
    /// The policy in use, or else feedback, and then the three baselines that it is compared with.
    pub fn policies(current: PolicyKind) -> [PolicyKind; 4] {
        let others @ [open_loop, ideal, full_speed] = [
            PolicyKind::OPEN_LOOP,
            PolicyKind::IDEAL,
            PolicyKind::FULL_SPEED,
        ];
        let own = if others.contains(&current) {
            PolicyKind::FEEDBACK
        } else {
            current
        };
        [own, open_loop, ideal, full_speed]
    }
}

pub fn endings(
    history: &History,
    options: Options,
) -> impl FnOnce(Progress) -> Result<Endings, RunError> + use<> {
    let workload = Arc::clone(history.workload());

    move |progress| {
        // The policies run one after the other, which leaves a CPU free for stepping.
        let mut energies = Vec::new();
        let mut misses = 0;
        let mut lower_bound = None;
        let mut rejected = Vec::<Vec<JobId>>::new();
        for policy in Endings::policies(options.policy) {
            let finished = energies.len() as f64;
            let mut outcome = judge(
                Arc::clone(&workload),
                options.with_policy(policy),
                Kept::Speeds,
                &|done| progress((finished + done) / 4.0),
            )?
            .ok();
            if let Some(outcome) = outcome.as_mut().filter(|_| lower_bound.is_none()) {
                Bounds::new().add_to((), outcome, crate::model::UNWATCHED);
                lower_bound = outcome.energy.lower_bound;
            }
            misses += outcome
                .as_ref()
                .map_or(0, |outcome| outcome.counts.deadline_misses);
            energies.push(outcome.as_ref().map(Outcome::compared_energy));
            rejected.extend(outcome.map(|outcome| outcome.rejected_jobs().collect()));
        }
        Ok(Endings {
            energies,
            misses,
            lower_bound,
            same_jobs: rejected.windows(2).all(|pair| pair[0] == pair[1]),
        })
    }
}
