//! The long run, against HiGHS's optima and sums worked out by hand.

use super::*;

const SLOW: &str = "files/slow-housekeeping.csv";
const FLIGHT: &str = "files/flight-controller.csv";

fn power(report: &Value) -> f64 {
    report["long_run"]["power_mw"].as_f64().unwrap()
}

fn long_run_of(command: &str, scenario: &str) -> Value {
    let report = text_of(&format!("{command} - --summary --format json"), scenario);
    serde_json::from_str::<Value>(&report).unwrap()["long_run"].take()
}

#[test]
fn a_plans_power_is_the_optimum_at_any_horizon() {
    let cases = rows(include_str!("../cases/pinned/expected.csv"));
    assert_eq!(cases.len(), 6);
    for (case, horizon) in cases.iter().flat_map(|case| [(case, 1), (case, 333)]) {
        let report = json(&format!(
            "plan cases/pinned/{} --horizon {horizon} --summary",
            case["file"]
        ));
        let idle =
            report["energy"]["idle_floor"].as_f64().unwrap() / report["span"].as_f64().unwrap();
        let expected = number(case, "lp_power_above_idle_mw");
        assert!(
            ((power(&report) - idle) / expected - 1.0).abs() < 1e-5,
            "{case:?} {report}"
        );
    }
    for (cores, expected) in [(2, 743.121), (3, 492.194)] {
        let report = json(&format!(
            "plan {FLIGHT} --cores {cores} --horizon 1 --summary"
        ));
        assert_close(power(&report), expected);
        assert_eq!(report["long_run"]["hyperperiod"], 10_000.0);
    }
}

#[test]
fn a_short_runs_power_is_near_that_of_the_whole_hyperperiod() {
    for policy in ["feedback", "edf"] {
        let run = |horizon| {
            json(&format!(
                "run {FLIGHT} --cores 2 --gamma 0.5 --summary --policy {policy} --horizon {horizon}"
            ))
        };
        let (short, whole) = (run(200), run(10_000));
        assert_close(power(&whole), whole["mean_power_mw"].as_f64().unwrap());
        assert!((power(&short) / power(&whole) - 1.0).abs() < 0.1);
        assert!(short["mean_power_mw"].as_f64().unwrap() < 0.6 * power(&whole));
    }
}

#[test]
fn size_gives_the_same_answer_at_every_horizon() {
    for horizon in [1, 100, 10_000] {
        let report = json(&format!("size {SLOW} --horizon {horizon}"));
        assert_eq!([&report["least_cores"], &report["best_cores"]], [2, 3]);
        let powers = [0, 1].map(|row| (10.0 * power(&report["sizes"][row])).round());
        assert_eq!(powers, [8875.0, 5542.0]);
    }
}

#[test]
fn a_set_that_fits_its_horizon_but_not_for_ever_is_told_so() {
    for command in ["run --format csv", "plan", "compare --format json"] {
        let output = piped(&format!("{command} {SLOW} --cores 1 --horizon 100"), "");
        let said = String::from_utf8(output.stderr).unwrap();
        assert!(
            output.status.success()
                && said.contains("does not fit for ever: their utilisation is 1.235"),
            "{said}"
        );
    }
    let compared = rows(&text(&format!(
        "compare {SLOW} --cores 1 --horizon 100 --format csv"
    )));
    assert_eq!(
        [
            &compared[0]["long_run_feasible"],
            &compared[0]["long_run_power_mw"]
        ],
        ["false", ""]
    );
}

#[test]
fn short_deadlines_that_meet_only_after_the_horizon_do_not_fit_for_ever() {
    // Both are due 2 after they arrive. They first arrive together at 21, unless they never do.
    let set = |period| {
        format!(
            "horizon: 5\ntasks: [{{period: 7, wcet: 1.5, deadline: 2}}, {{period: {period}, arrival: 3, wcet: 1.5, deadline: 2}}]"
        )
    };
    assert_eq!(long_run_of("run", &set(6))["feasible"], false);
    assert_eq!(long_run_of("run", &set(14))["feasible"], true);
}

#[test]
fn jobs_that_overlap_their_successors_count_once() {
    // A utilisation of 1.2 in jobs that run two at a time, each at speed 0.6 and 400 mW.
    let long_run = long_run_of(
        "plan",
        "cores: 2\ntasks: [{period: 10, wcet: 12, deadline: 20, arrival: 4}]",
    );
    assert_eq!(long_run["feasible"], true);
    assert_close(long_run["power_mw"].as_f64().unwrap(), 800.0);
}

#[test]
fn a_core_that_never_runs_pays_nothing_to_fall_asleep() {
    let on = |cores: &str| {
        long_run_of(
            &format!("plan --processor juno --cores {cores}"),
            "tasks: [{period: 10, wcet: 1}]",
        )
    };
    // A little core does the work at its lowest level, and then sleeps, for 2 ms of its idle power.
    let expected = 33.0 * 0.1 * 1023.0 / 235.0 + 6.0 * 0.2;
    for cores in ["1+0", "4+2"] {
        assert_close(on(cores)["power_mw"].as_f64().unwrap(), expected);
    }
}

#[test]
fn only_periodic_tasks_have_a_long_run() {
    assert!(json("run paper-1.25")["long_run"].is_null());
    let long_run = long_run_of(
        "plan",
        "tasks: [{period: 10, wcet: 4}, {wcet: 5, deadline: 10}]",
    );
    assert_close(long_run["power_mw"].as_f64().unwrap(), 170.0);
}

#[test]
fn a_study_has_each_runs_long_run() {
    let study = format!("scenarios: [{SLOW}]\ncores: [1, 3]\npolicies: [feedback]");
    let output = piped("sweep - --horizon 100 --format csv", &study);
    assert!(
        String::from_utf8(output.stderr)
            .unwrap()
            .contains("in 1 run, the worst case")
    );
    let runs = rows(&String::from_utf8(output.stdout).unwrap());
    assert_eq!(runs[0]["long_run_feasible"], "false");
    assert!((number(&runs[1], "long_run_power_mw") - 554.2).abs() < 0.05);
}

#[test]
fn a_slow_task_with_a_short_deadline_counts_for_its_own_share_of_the_time() {
    // For a twelfth of the time the load is 0.7, at 650 mW, and otherwise 0.2, at 98 mW.
    let set = "horizon: 100\ntasks: [{period: 1, wcet: 0.2}, {period: 60000, wcet: 2500, deadline: 5000}]";
    let power = long_run_of("plan", set)["power_mw"].as_f64().unwrap();
    assert!(
        (power / ((650.0 + 11.0 * 98.0) / 12.0) - 1.0).abs() < 0.01,
        "{power}"
    );
}

#[test]
fn a_rare_job_that_overloads_its_window_is_found_far_past_the_horizon() {
    let set = "horizon: 1\ntasks: [{period: 1, wcet: 0.2}, {period: 1e7, arrival: 5e6, wcet: 9e5, deadline: 1e6}]";
    assert_eq!(long_run_of("run", set)["feasible"], false);
}

#[test]
fn every_gamma_of_a_list_counts() {
    let set = "tasks: [{period: 10, wcet: 8, gamma: [0.1, 0.1, 0.1, 1]}]";
    let busy = 0.8 * 1.3 / 4.0;
    assert_close(
        long_run_of("run --policy edf", set)["power_mw"]
            .as_f64()
            .unwrap(),
        40.0 + 1560.0 * busy,
    );
}
