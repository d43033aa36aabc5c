use super::*;
use crate::policy::run_keeping;
use crate::simulator::{JobOutcome, Kept, audit};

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

/// Runs under `static-edf` on cores with their own clocks, and audits that as if they shared one.
fn audit_on_one_clock(cores: usize, tasks: &str) -> Result<(), String> {
    let own = parsed(&format!("{{cores: {cores}, tasks: {tasks}}}"));
    let mut outcome = ran(
        &own,
        Options::default().with_policy(PolicyKind::from_name("static-edf").unwrap()),
    );
    let shared = Scenario {
        clock: Some(crate::model::Clock::Shared),
        ..own
    };
    outcome.workload = Arc::new(Workload::new(shared).unwrap());
    audit(&outcome).map_err(|defect| defect.to_string())
}

#[test]
fn the_audit_lets_a_shared_clock_change_between_segments_but_not_under_a_long_one() {
    let (fast, slow) = ("{wcet: 10, deadline: 10}", "wcet: 2, deadline: 5");
    assert_eq!(
        audit_on_one_clock(2, &format!("[{fast}, {{arrival: 10, {slow}}}]")),
        Ok(())
    );
    assert_eq!(audit_on_one_clock(2, &format!("[{fast}, {fast}]")), Ok(()));
    // The short job in between starts later and ends sooner than the long one.
    let hidden = format!("[{fast}, {{arrival: 1, wcet: 1, deadline: 1}}, {{arrival: 3, {slow}}}]");
    assert!(
        audit_on_one_clock(3, &hidden)
            .unwrap_err()
            .contains("shares its clock")
    );
}

#[test]
fn the_audit_allows_a_relative_error_of_a_millionth_in_a_large_energy() {
    let mut outcome = ran(
        &parsed("tasks: [{wcet: 1000, deadline: 1000}]"),
        Options::default(),
    );
    outcome.energy.above_idle *= 1.0 + 5e-7;
    audit(&outcome).unwrap();
    outcome.energy.above_idle *= 1.0 + 1e-6;
    audit(&outcome).unwrap_err();
}

#[test]
fn a_run_that_keeps_only_speeds_has_the_counts_and_the_power_of_the_whole_schedule() {
    for_seeds("kept", 0..60, |scenario, random| {
        let (workload, options) = (
            Arc::new(Workload::new(scenario).unwrap()),
            any_options(random),
        );
        let [whole, speeds] = [Kept::Jobs, Kept::Speeds]
            .map(|kept| run_keeping(Arc::clone(&workload), options, kept, &|_| true).unwrap());
        assert_eq!((whole.counts, whole.energy), (speeds.counts, speeds.energy));
        let energy_by = |outcome: &Outcome, end: Ticks| -> f64 {
            let power = |own: &Segment| {
                workload
                    .platform()
                    .processor(own.core)
                    .power_above_idle(own.speed)
            };
            let own = outcome.segments.iter();
            own.map(|own| (own.end.min(end) - own.start.min(end)) as f64 * power(own))
                .sum()
        };
        for end in [whole.span / 3, whole.span] {
            assert!(close(energy_by(&whole, end), energy_by(&speeds, end), 1e-9));
        }
    });
    let two_jobs = parsed("tasks: [{wcet: 2, deadline: 4}, {wcet: 2, deadline: 4}]");
    let workload = Arc::new(Workload::new(two_jobs).unwrap());
    let outcome = run_keeping(workload, Options::default(), Kept::Speeds, &|_| true).unwrap();
    assert_eq!(outcome.segments.len(), 1);
}
