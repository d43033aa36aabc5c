use super::*;
use crate::simulator::{JobOutcome, audit};

#[test]
fn the_audit_holds_a_missed_job_to_its_status_and_a_plan_to_its_guarantee() {
    let overloaded = "tasks: [{wcet: 3, deadline: 4}, {wcet: 3, deadline: 5}]";
    let edf = Options::default().with_policy(PolicyKind::EDF);
    let late = ran(&parsed(overloaded), edf);
    let aborted = ran(&parsed(&format!("on_miss: abort\n{overloaded}")), edf);
    type Spoil = fn(&mut Outcome);
    let violations: [(&Outcome, &str, Spoil); 6] = [
        (&late, "did not finish", |outcome| {
            outcome.job_outcomes[1] = JobOutcome::Finished(outcome.span)
        }),
        (&late, "did not finish", |outcome| {
            outcome.job_outcomes[1] = JobOutcome::Aborted
        }),
        (&late, "past its deadline", |outcome| {
            outcome.planned = Some(1.0)
        }),
        (&aborted, "past its deadline", |outcome| {
            outcome.segments[1].end += 1
        }),
        (&aborted, "had done all its work", |outcome| {
            outcome.job_outcomes[0] = JobOutcome::Aborted
        }),
        (&aborted, "which the plan guaranteed", |outcome| {
            outcome.planned = Some(1.0)
        }),
    ];
    for (good, expected, spoil) in violations {
        let mut outcome = good.clone();
        spoil(&mut outcome);
        let found = audit(&outcome).unwrap_err().to_string();
        assert!(found.contains(expected), "{expected}: {found}");
    }
}

#[test]
fn the_audit_finds_each_kind_of_violation() {
    let good = ran(
        &parsed(crate::input::presets::find("paper-1.25").unwrap().text),
        Options::default(),
    );
    audit(&good).unwrap();
    type Spoil = fn(&mut Outcome);
    let violations: [(&str, Spoil); 7] = [
        ("core that is not free", |outcome| {
            outcome.segments[1].core = outcome.segments[0].core
        }),
        ("two cores at once", |outcome| {
            outcome.segments[1].job = outcome.segments[0].job
        }),
        ("past its deadline", |outcome| {
            outcome.segments.last_mut().unwrap().end = outcome.workload.span() + 1
        }),
        ("does not have", |outcome| outcome.segments[0].speed = 0.31),
        ("that it needs", |outcome| _ = outcome.segments.remove(0)),
        ("did not finish", |outcome| {
            outcome.job_outcomes[0] = JobOutcome::Finished(1)
        }),
        ("the account says", |outcome| {
            outcome.energy.above_idle *= 1.00001
        }),
    ];
    for (expected, spoil) in violations {
        let mut outcome = good.clone();
        spoil(&mut outcome);
        assert!(
            audit(&outcome).unwrap_err().to_string().contains(expected),
            "{expected}: {:?}",
            audit(&outcome)
        );
    }
}
