use super::*;
use crate::input::Source;
use crate::model::{InputError, Overrides, Scenario};

fn generated(recipe: &str, seed: u64) -> Result<Scenario, InputError> {
    let (node, _) = Source::from_bytes("recipe", recipe.as_bytes())
        .unwrap()
        .into_yaml(&[])
        .unwrap();
    Recipe::read(&node)?.scenario(&Overrides {
        seed: Some(seed),
        ..Overrides::default()
    })
}

fn wcet(task: &crate::model::Task) -> f64 {
    let crate::model::Work::Time(wcet) = task.work else {
        panic!("given in cycles")
    };
    wcet
}

fn study(text: &str) -> Result<Study, String> {
    Study::read(Source::from_bytes("study.yaml", text.as_bytes()).unwrap())
        .map_err(|error| error.to_string())
}

#[test]
fn a_periodic_set_has_the_load_that_was_asked_for_and_runs_at_100_percent() {
    for seed in 0..20 {
        let scenario = generated("{tasks: 6, load: 1, cores: 4}", seed).unwrap();
        let utilisation: f64 = scenario
            .tasks
            .iter()
            .map(|task| wcet(task) / task.deadline)
            .sum();
        assert!(
            (4.0 - 1e-5..=4.0 + 1e-12).contains(&utilisation),
            "{utilisation}"
        );
        crate::policy::tests::ran(&scenario, crate::policy::Options::default());
    }
}

#[test]
fn log_uniform_periods_fill_each_decade_alike() {
    let tasks = generated("{tasks: 6000, periods: {min: 10, max: 10000}}", 1)
        .unwrap()
        .tasks;
    for decade in [10.0, 100.0, 1000.0] {
        let count = tasks
            .iter()
            .filter(|task| (decade..10.0 * decade).contains(&task.deadline))
            .count();
        assert!((1880..2120).contains(&count), "{decade}: {count}");
    }
}

#[test]
fn listed_periods_are_picked_alike() {
    let tasks = generated("{tasks: 3000, periods: [5, 7, 11]}", 1)
        .unwrap()
        .tasks;
    let counts =
        [5.0, 7.0, 11.0].map(|period| tasks.iter().filter(|task| task.deadline == period).count());
    assert!(
        counts.iter().all(|count| (915..1085).contains(count))
            && counts.iter().sum::<usize>() == 3000,
        "{counts:?}"
    );
}

#[test]
fn aperiodic_gaps_are_exponential_at_the_rate_of_the_load() {
    // Work of 2 ms on average, at half of two cores, arrives every 2 ms.
    let tasks = generated(
        "{kind: aperiodic, tasks: 10000, load: 0.5, cores: 2, wcet: {min: 1, max: 3}}",
        1,
    )
    .unwrap()
    .tasks;
    let gaps: Vec<f64> = tasks
        .windows(2)
        .map(|pair| pair[1].arrival(0) - pair[0].arrival(0))
        .collect();
    for gap in [0.5, 2.0, 6.0] {
        let longer = gaps.iter().filter(|&&other| other > gap).count() as f64 / gaps.len() as f64;
        assert!(
            (longer - f64::exp(-gap / 2.0)).abs() < 0.015,
            "{gap}: {longer}"
        );
    }
}

#[test]
fn a_seed_gives_one_set_and_another_seed_another() {
    assert_eq!(generated("{tasks: 5}", 3), generated("{tasks: 5}", 3));
    assert_ne!(
        generated("{tasks: 5}", 3).unwrap().tasks,
        generated("{tasks: 5}", 4).unwrap().tasks
    );
}

#[test]
fn a_recipe_that_cannot_be_met_says_why() {
    assert!(
        generated("{tasks: 2, utilisation: 2.5}", 0)
            .unwrap_err()
            .message
            .contains("at most 1")
    );
    assert!(
        generated("{tasks: 40, utilisation: 39, method: uunifast}", 0)
            .unwrap_err()
            .message
            .contains("fixed-sum")
    );
}

#[test]
fn an_infeasible_point_is_a_row_that_says_so() {
    let rows = sweep(
        &study("scenarios: paper-2.00\ncores: [1, 2]\npolicies: feedback").unwrap(),
        Shard::WHOLE,
        Wanted::ALL,
        &|_| true,
    )
    .unwrap();
    assert!(
        rows[0]
            .assessment
            .run
            .as_ref()
            .unwrap_err()
            .contains("1 core can give them only")
            && rows[1].assessment.run.is_ok()
    );
}

#[test]
fn a_mistake_in_a_study_has_its_line_and_field() {
    for (text, expected) in [
        (
            "scenarios: periodic\npolicies: [feedback, lazy]",
            "study.yaml:2: policies[2]: expected one of feedback",
        ),
        (
            "scenarios: periodic\ngamma: 0.5",
            "study.yaml:2: gamma: unknown key \"gamma\"; did you mean gammas?",
        ),
        (
            "scenarios: periodic\nseeds: {from: 0, to: 999999}",
            "over the limit of 1,000,000 runs",
        ),
        (
            "scenarios: [periodic, periodic]",
            "study.yaml:1: scenarios[2]: this repeats",
        ),
        (
            "scenarios: periodic\npolicies: ideal\nplot: {baseline: static}",
            "study.yaml:3: plot.baseline",
        ),
    ] {
        let error = study(text).unwrap_err();
        assert!(error.contains(expected), "{error}");
    }
}
