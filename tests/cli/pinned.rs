//! Pinned tasks and fixed clocks, against HiGHS's best placements and sums worked out by hand.

use super::*;

fn warning_of(arguments: &str, scenario: &str) -> String {
    String::from_utf8(piped(arguments, scenario).stderr).unwrap()
}

fn plan_of(options: &str, scenario: &str) -> Value {
    serde_json::from_str(&text_of(
        &format!("plan - --format json {options}"),
        scenario,
    ))
    .unwrap()
}

#[test]
fn the_placement_and_the_optimum_beside_it_are_those_that_highs_finds() {
    let cases = rows(include_str!("../cases/pinned/expected.csv"));
    assert_eq!(cases.len(), 6);
    for case in cases {
        let report = json(&format!(
            "plan cases/pinned/{} --policy pinned-edf --horizon 7",
            case["file"]
        ));
        let idle =
            report["energy"]["idle_floor"].as_f64().unwrap() / report["span"].as_f64().unwrap();
        for (part, column) in [
            ("long_run", "best_found_pinned_edf_power_above_idle_mw"),
            ("optimum", "lp_power_above_idle_mw"),
        ] {
            let power = report[part]["power_mw"].as_f64().unwrap() - idle;
            assert!(
                (power / number(&case, column) - 1.0).abs() < 1e-5,
                "{case:?}: {part} {power}"
            );
        }
    }
}

#[test]
fn the_bounds_are_those_of_lehoczkys_example_with_a_deadline_past_its_period() {
    let scenario = "tasks: [{wcet: 26, period: 70}, {wcet: 62, period: 100, deadline: 118}]";
    let placement = plan_of("--policy pinned-fp", scenario)["placement"].take();
    let figures = |task: usize| {
        ["core", "priority", "response_bound", "speed"]
            .map(|key| placement[task][key].as_f64().unwrap())
    };
    // The second task's fifth job is its slowest.
    assert_eq!(
        [figures(0), figures(1)],
        [[1.0, 2.0, 26.0, 1.0], [1.0, 1.0, 118.0, 1.0]]
    );
    assert!(
        warning_of("plan - --policy pinned-fp", &scenario.replace("118", "117"))
            .contains("no placement exists")
    );
}

#[test]
fn a_limit_on_load_raises_the_clock_and_other_policies_say_that_they_ignore_it() {
    let scenario = "tasks: [{wcet: 4, period: 10}]";
    let speed = |options: &str| plan_of(options, scenario)["placement"][0]["speed"].take();
    assert_eq!(speed("--policy pinned-edf"), 0.4);
    assert_eq!(speed("--policy pinned-edf --max-load 0.95"), 0.6);
    assert!(warning_of("run - --max-load 0.95", scenario).contains("feedback ignores --max-load"));
    assert_fails(
        "run - --max-load 95",
        scenario,
        2,
        "must be above 0 and at most 1",
    );
}

#[test]
fn where_nothing_fits_the_warning_names_the_trouble_and_a_plan_is_infeasible() {
    let many = |count: usize| "{wcet: 6, period: 10},".repeat(count);
    for (scenario, trouble) in [
        (
            "tasks: [{name: a, wcet: 3, period: 10, deadline: 2}]".to_owned(),
            "no placement exists: \"a\" alone needs speed 1.5",
        ),
        (
            format!("{{cores: 2, tasks: [{}]}}", many(4)),
            "no placement exists: the tasks' utilisation is 2.4, and 2 cores can give only 2",
        ),
        (
            format!("{{cores: 2, tasks: [{}]}}", many(3)),
            "no placement exists that passes the processor-demand test",
        ),
        (
            format!("{{cores: 30, tasks: [{}]}}", many(31)),
            "no placement was found",
        ),
    ] {
        let plan = piped("plan - --policy pinned-edf", &scenario);
        assert!(
            String::from_utf8(plan.stderr).unwrap().contains(trouble),
            "{scenario}"
        );
        assert_eq!(plan.status.code(), Some(3));
        let run: Value = serde_json::from_str(&text_of(
            "run - --policy pinned-edf --format json",
            &scenario,
        ))
        .unwrap();
        assert_eq!(run["placement_fits"], false);
        assert!(
            run["segments"]
                .as_array()
                .unwrap()
                .iter()
                .all(|segment| segment["speed"] == 1.0)
        );
    }
}

#[test]
fn size_counts_only_the_cores_on_which_a_placement_fits_the_worst_case() {
    let scenario = format!(
        "{{gamma: 0.5, tasks: [{}]}}",
        "{wcet: 6, period: 10},".repeat(3)
    );
    let sizes = rows(&text_of(
        "size - --policy pinned-edf --format csv",
        &scenario,
    ));
    let figures = |size: usize| {
        ["cores", "status", "best", "pinned_clocks"].map(|key| sizes[size][key].as_str())
    };
    assert_eq!(
        [figures(0), figures(1)],
        [
            ["2", "infeasible", "false", ""],
            ["3", "ok", "true", "3 × 600 MHz"]
        ]
    );
}

#[test]
fn the_long_run_keeps_the_clock_that_a_one_off_job_needed() {
    let scenario = "tasks: [{wcet: 1, period: 10}, {wcet: 8, deadline: 10}]";
    let report = plan_of("--policy pinned-edf", scenario);
    // XScale draws 1600 mW at its top level, and 40 mW idle.
    assert_close(
        report["long_run"]["power_mw"].as_f64().unwrap(),
        0.1 * 1600.0 + 0.9 * 40.0,
    );
}

#[test]
fn a_one_off_job_adds_no_load_and_a_plan_leaves_an_unannounced_task_out_of_the_long_run() {
    let full = "tasks: [{wcet: 4, period: 10, deadline: 20}, {wcet: 1, deadline: 50}, {wcet: 3, period: 10, announced: false}]";
    let report = plan_of("--policy pinned-edf", full);
    assert_eq!(report["placement"][1]["speed"], 0.4);
    // XScale draws 170 mW at that speed.
    assert_close(report["long_run"]["power_mw"].as_f64().unwrap(), 170.0);
}
