//! Keys and report fields of the manual that no larger test meets, each with a value worked out by hand.

use super::*;

const ONE_TASK: &str = "tasks: [{name: a, wcet: 3, period_us: 10000}]";

fn report(arguments: &str, input: &str) -> Value {
    serde_json::from_str(&text_of(&format!("{arguments} --format json"), input)).unwrap()
}

#[test]
fn a_runs_report_has_its_held_speed_wasteful_levels_prices_and_statuses() {
    // XScale's levels are 0.15, 0.4, 0.6, 0.8 and 1, and the task needs 0.3.
    assert_eq!(report("run - --policy static", ONE_TASK)["held_speed"], 0.4);
    // Half the speed for nine tenths of the power never pays.
    let chip = "processor: {idle_power_mw: 0, levels: [{speed: 0.5, power_mw: 90}, {speed: 1, power_mw: 100}]}";
    let plan = report("plan -", &format!("{chip}\n{ONE_TASK}"));
    assert_eq!(
        plan["processor"]["wasteful_speeds"],
        serde_json::json!([0.5])
    );
    // The core has time to spare, so more of it is worth nothing.
    assert_eq!(plan["partition"][0]["price_mw"], 0.0);
    let segments = rows(&text_of("run - --format csv", ONE_TASK));
    assert_eq!(segments[0]["job_status"], "done");
}

#[test]
fn the_saving_on_full_speed_follows_from_the_two_energies() {
    let csv = text_of(
        "compare - --policy full-speed,static --format csv",
        ONE_TASK,
    );
    let row = rows(&csv).into_iter().find(|row| row["policy"] == "static");
    // Above an idle power of 40 mW: 7.5 ms at 170 mW, against 3 ms at 1,600 mW.
    let saving = 1.0 - 7.5 * 130.0 / (3.0 * 1560.0);
    assert_close(number(&row.unwrap(), "saving_on_full_speed"), saving);
}

#[test]
fn a_studys_means_follow_from_its_runs() {
    let study = "scenarios: [race-to-sleep]\npolicies: [feedback, full-speed]\nseeds: [1, 2]\ngammas: [{min: 0.2, max: 0.9}]\nplot: {baseline: full-speed}\n";
    let mut runs = rows(&text_of("sweep - --format csv", study));
    runs.retain(|row| row["policy"] == "feedback");
    let means = rows(&text_of("sweep - --format csv --summary", study));
    let mean = means
        .iter()
        .find(|row| row["policy"] == "feedback")
        .unwrap();
    for (column, interval) in [("total", "total_ci95"), ("relative", "relative_ci95")] {
        // Student's t for one degree of freedom is 12.706, and the standard error is half the gap.
        let gap = (number(&runs[0], column) - number(&runs[1], column)).abs();
        assert!((number(mean, interval) / (12.706 * gap / 2.0) - 1.0).abs() < 1e-3);
    }
    let over = |row: &Row| number(row, "total") / number(row, "lower_bound");
    assert_close(
        number(mean, "over_bound"),
        (over(&runs[0]) + over(&runs[1])) / 2.0,
    );
    assert_eq!(mean["overloaded_later"], "0");
}

#[test]
fn a_set_that_the_program_cannot_fit_is_tried_on_fewer_cores() {
    let plan = json("plan cases/switching/more-cores-refused.yaml --summary --no-long-run");
    let mut candidates = plan["candidates"].as_array().unwrap().iter();
    assert!(candidates.any(|own| own["kind"] == "fewer-cores" && own["fits"] == true));
}

#[test]
fn what_rt_app_and_simso_have_beyond_the_model_is_a_caveat() {
    for (event, kind) in [("unlock", "locks"), ("iorun", "left-out")] {
        let thread = format!(
            r#"{{"tasks": {{"a": {{"run": 1000, "{event}": 1, "timer": {{"ref": "unique", "period": 10000}}}}}}}}"#
        );
        assert_eq!(report("run -", &thread)["caveats"][0]["kind"], kind);
    }
    let simso = r#"<simulation duration="10" cycles_per_ms="1"><processor migration_overhead="2"/><task name="a" WCET="1" period="10"/></simulation>"#;
    let caveat = &report("run -", simso)["caveats"][0];
    assert_eq!(caveat["kind"], "overheads");
    assert!(
        caveat["text"]
            .as_str()
            .unwrap()
            .ends_with("--migration 2000us")
    );
}

/// The file has the headings that version 0.3.0 printed. New columns may only follow them.
#[test]
fn every_released_column_keeps_its_place() {
    for line in include_str!("../files/released-columns.txt").lines() {
        let (command, released) = line.split_once(": ").unwrap();
        let csv = text(&format!("{command} --format csv"));
        let headings = Vec::from_iter(csv.lines().next().unwrap().split(','));
        assert!(
            headings.starts_with(&Vec::from_iter(released.split(','))),
            "{command}: {headings:?}"
        );
    }
}
