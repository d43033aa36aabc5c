//! The caveats of a result: those of the scenario and its processor, and those of the policies.

use super::PolicyKind;
use crate::model::{Caveat, CaveatKind, Named, Scenario, some_names};
use crate::text::listed;

/// Whatever may make the results of these policies on this scenario optimistic.
pub fn caveats(scenario: &Scenario, policies: &[PolicyKind]) -> Vec<Caveat> {
    let mut caveats = [&scenario.caveats[..], &scenario.processor.caveats].concat();
    caveats.extend(scenario.slow_tasks_caveat());
    if policies.iter().any(|policy| policy.plans()) {
        caveats.extend(scenario.overlap_caveat());
    }
    let unpinned = policies.iter().filter(|policy| !policy.pins());
    let unpinned = Vec::from_iter(unpinned.map(|policy| policy.name().to_owned()));
    let bound = some_names(scenario.tasks.iter().filter(|task| task.affinity.is_some()));
    if let Some(tasks) = bound.filter(|_| !unpinned.is_empty()) {
        let policies = listed(unpinned.into_iter(), 3);
        let text = format!("the affinity of {tasks} is ignored under {policies}");
        caveats.push(CaveatKind::Affinity.that(text));
    }
    caveats
}
