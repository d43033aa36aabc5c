use super::*;
use crate::simulator::audit;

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
            outcome.job_outcomes[0] = crate::simulator::JobOutcome::Finished(1)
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
