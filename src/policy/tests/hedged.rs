use super::*;
use crate::model::{Gamma, GammaSource};

fn hedged() -> Options {
    Options::default().with_policy(PolicyKind::HEDGED)
}

#[test]
fn a_long_run_of_short_jobs_followed_by_worst_cases_misses_no_deadline() {
    for_seeds("drift", 0..60, |mut scenario, random| {
        scenario.horizon = scenario.horizon.map(|horizon| 8.0 * horizon);
        for task in &mut scenario.tasks {
            let jobs = task.job_count(scenario.horizon.unwrap_or(0.0)) as usize;
            let short = std::iter::repeat_n(Gamma::new(0.1).unwrap(), jobs * 3 / 4);
            task.gamma = Some(GammaSource::Cycle(
                short
                    .chain(std::iter::repeat_n(Gamma::WORST_CASE, jobs))
                    .collect(),
            ));
            task.expected_gamma = Some(Gamma::new(random.log_uniform(1e-6, 1.0)).unwrap());
        }
        let outcome = ran(
            &scenario,
            Options {
                solver: SolverChoice::Flow,
                ..any_options(random).with_policy(PolicyKind::HEDGED)
            },
        );
        assert_eq!(
            (outcome.counts.deadline_misses, outcome.counts.rejected),
            (0, 0)
        );
    });
}

#[test]
fn a_lone_job_runs_its_likely_work_slowly_and_its_reserve_at_full_speed() {
    // The reserve of 3 needs the last 3 ms, which leaves 7.5 ms for the likely 3: speed 0.4.
    let outcome = ran(
        &parsed("processor: xscale\ntasks: [{wcet: 6, deadline: 10.5, expected_gamma: 0.5}]"),
        hedged(),
    );
    let base = outcome.workload.timebase();
    let stretches: Vec<(f64, f64)> = outcome
        .segments
        .iter()
        .map(|segment| (segment.speed, (base.time(segment.end) * 1e6).round() / 1e6))
        .collect();
    assert_eq!(stretches, [(0.4, 7.5), (1.0, 10.5)]);
}

#[test]
fn below_density_2_no_policy_that_keeps_the_guarantee_could_use_less() {
    // Any such policy must have done a job's first half while there is still time for the second.
    for (name, processor) in ["0.50", "0.75", "1.00", "1.25", "1.50", "1.75"]
        .into_iter()
        .flat_map(|name| [(name, "powerpc"), (name, "xscale")])
    {
        let text = crate::input::presets::find(&format!("paper-{name}"))
            .unwrap()
            .text
            .replace("powerpc", processor);
        let mut halves = parsed(&text);
        for task in &mut halves.tasks {
            task.deadline -= task.wcet(&halves.processor, halves.time_unit).unwrap() / 2.0;
        }
        let bound = ran(&halves, Options::default().with_policy(PolicyKind::IDEAL))
            .energy
            .above_idle;
        assert!(
            close(
                ran(&parsed(&format!("{text}expected_gamma: 0.5")), hedged())
                    .energy
                    .above_idle,
                bound,
                1e-6
            ),
            "{name} {processor}"
        );
    }
}

#[test]
fn with_no_prior_it_learns_and_follows_a_drift() {
    let gammas = [vec!["0.25"; 40], vec!["0.5"; 40]].concat().join(", ");
    let outcome = ran(
        &parsed(&format!(
            "processor: xscale\nhorizon: 840\ntasks: [{{period: 10.5, wcet: 6, gamma: [{gammas}]}}]"
        )),
        hedged(),
    );
    let fastest = |job: usize| {
        outcome
            .segments
            .iter()
            .filter(|segment| segment.job == job)
            .map(|segment| segment.speed)
            .fold(0.0, f64::max)
    };
    // Unlearned; learned; caught out by the drift; learned again.
    assert_eq!([0, 39, 40, 79].map(fastest), [0.6, 0.4, 1.0, 0.4]);
}
