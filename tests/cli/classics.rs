//! The classic policies against published figures and against SimSo, and how a miss is reported.

use super::*;

#[test]
fn pillai_and_shins_example_has_their_energies() {
    let rows = rows(&text(
        "compare pillai-shin --policy edf,static-edf,cc-edf,la-edf --format csv",
    ));
    assert_eq!(rows.len(), 4);
    for (row, ratio) in rows.iter().zip([1.0, 0.64, 0.52, 0.44]) {
        assert_close(number(row, "above_idle"), 175.0 * ratio);
    }
}

/// `cases/simso_finishes.py` makes the expected values.
#[test]
fn under_edf_and_rm_every_job_finishes_when_it_does_in_simso() {
    let cases: Vec<Value> = serde_json::from_str(include_str!("../cases/simso.json")).unwrap();
    let mut statuses = std::collections::BTreeSet::new();
    for case in &cases {
        let command = format!(
            "run - --format json --policy {}",
            case["policy"].as_str().unwrap()
        );
        let report: Value =
            serde_json::from_str(&text_of(&command, &case["scenario"].to_string())).unwrap();
        let jobs = report["jobs"].as_array().unwrap();
        let finishes = jobs
            .iter()
            .map(|job| (job["id"].as_str().unwrap(), job["finish"].clone()));
        assert_eq!(finishes.collect::<Value>(), case["finishes"], "{case}");
        statuses.extend(
            jobs.iter()
                .map(|job| job["status"].as_str().unwrap().to_owned()),
        );
    }
    assert_eq!(Vec::from_iter(statuses), ["aborted", "done", "late"]);
}

#[test]
fn grub_keeps_a_finished_task_active_until_its_zero_lag_time() {
    // At 0.4 + 0.4, A does its 1 by 1.25. Its zero-lag time is 0.25 × 10, and then B slows to 0.4.
    let scenario = "tasks: [{period: 10, wcet: 4, gamma: 0.25}, {period: 10, wcet: 4}]";
    let rows = rows(&text_of("run - --policy grub-pa --format csv", scenario));
    let stretches: Vec<[f64; 2]> = rows
        .iter()
        .map(|row| [number(row, "end"), number(row, "speed")])
        .collect();
    assert_eq!(stretches, [[1.25, 0.8], [2.5, 0.8], [10.0, 0.4]]);
}

#[test]
fn tasks_are_placed_by_worst_fit_decreasing_with_a_warning_for_one_that_fits_nowhere() {
    let scenario = "processor: xscale\ncores: 2\ntasks: [{name: a, period: 10, wcet: 2}, {name: b, period: 10, wcet: 6}, \
        {name: c, period: 10, wcet: 6}, {name: d, period: 10, wcet: 5}]";
    let output = piped("run - --policy static-edf --format csv", scenario);
    let rows = rows(&String::from_utf8(output.stdout).unwrap());
    let core = |job: &str| number(rows.iter().find(|row| row["job"] == job).unwrap(), "core");
    assert_eq!(["a#1", "b#1", "c#1", "d#1"].map(core), [2.0, 1.0, 2.0, 1.0]);
    assert!(
        String::from_utf8(output.stderr)
            .unwrap()
            .contains("no core has room for \"d\"")
    );
}

#[test]
fn a_late_job_runs_on_and_lengthens_the_span_unless_it_is_aborted() {
    let scenario = "tasks: [{wcet: 3, deadline: 4}, {wcet: 3, deadline: 5}]";
    for (on_miss, status, finish, span) in [
        ("continue", "late", Some(6.0), 6.0),
        ("abort", "aborted", None, 5.0),
    ] {
        let command = format!("run - --policy edf --on-miss {on_miss} --format json");
        let report: Value = serde_json::from_str(&text_of(&command, scenario)).unwrap();
        assert_eq!(report["jobs"][1]["status"], status);
        assert_eq!(report["jobs"][1]["finish"].as_f64(), finish);
        assert_eq!(report["span"], span);
        assert_eq!(report["counts"]["deadline_misses"], 1);
        assert_eq!(report["energy"]["total"], 1600.0 * span);
    }
}

#[test]
fn dhalls_miss_shows_in_every_format_and_the_lp_has_none() {
    for (format, mark) in [
        ("table", "✗ late by 0.9"),
        ("csv", ",11,late"),
        ("json", "\"late\""),
        ("svg", "1 deadline missed"),
        ("perfetto", "heavy#1 missed its deadline"),
    ] {
        let output = piped(&format!("run dhall --policy edf --format {format}"), "");
        assert!(output.status.success());
        assert!(
            String::from_utf8(output.stdout).unwrap().contains(mark),
            "{format}"
        );
        assert_eq!(
            String::from_utf8(output.stderr)
                .unwrap()
                .contains("1 deadline missed"),
            format != "table"
        );
    }
    assert_eq!(json("run dhall")["counts"]["deadline_misses"], 0);
}

#[test]
fn a_run_that_missed_is_marked_and_not_ranked_wherever_energies_are_compared() {
    let compared = rows(&text(
        "compare dhall --on-miss abort --policy ideal,edf --format csv",
    ));
    let edf =
        ["status", "deadline_misses", "ratio_to_ideal"].map(|column| compared[1][column].as_str());
    assert_eq!(edf, ["missed", "1", ""]);
    assert!(text("compare dhall").contains("✗ 1 missed"));
    assert!(text("compare dhall --format svg").contains("edf (✗ 1 missed)"));

    let study = "scenarios: dhall\npolicies: [feedback, edf]";
    for flag in ["", "--summary"] {
        let rows = rows(&text_of(&format!("sweep - --format csv {flag}"), study));
        assert_eq!(
            [0, 1].map(|row| number(&rows[row], "deadline_misses")),
            [0.0, 1.0]
        );
    }
    for format in ["table", "svg"] {
        assert!(text_of(&format!("sweep - --format {format}"), study).contains("missed deadlines"));
    }
}

#[test]
fn compare_on_an_overloaded_set_exits_with_3_and_prints_the_rows_that_ran() {
    let output = piped("compare cases/overloaded-window.yaml --format csv", "");
    assert_eq!(output.status.code(), Some(3));
    let rows = rows(&String::from_utf8(output.stdout).unwrap());
    let statuses: Vec<&str> = rows.iter().map(|row| row["status"].as_str()).collect();
    assert_eq!(statuses, [&["infeasible"; 6][..], &["missed"; 8]].concat());
    assert!(
        piped("compare cases/overloaded-window.yaml --policy edf,rm", "")
            .status
            .success()
    );
}

#[test]
fn a_study_that_names_no_policies_runs_the_six_that_plan() {
    let rows = rows(&text_of("sweep - --format csv", "scenarios: dhall"));
    let policies: Vec<&str> = rows.iter().map(|row| row["policy"].as_str()).collect();
    assert_eq!(
        policies,
        [
            "feedback",
            "open-loop",
            "ideal",
            "full-speed",
            "static",
            "hedged"
        ]
    );
}

#[test]
fn compare_marks_the_least_energy_that_needs_no_foresight_and_loses_no_job() {
    let best = |arguments: &str| -> Vec<String> {
        let rows = rows(&text(&format!("compare {arguments} --format csv")));
        rows.iter()
            .filter(|row| row["best"] == "true")
            .map(|row| row["policy"].clone())
            .collect()
    };
    // Pillai and Shin's example: look-ahead EDF uses the least of the classics.
    assert_eq!(
        best("pillai-shin --policy ideal,edf,cc-edf,la-edf"),
        ["la-edf"]
    );
    // Both do the same work at top speed.
    assert_eq!(best("pillai-shin --policy edf,rm"), ["edf", "rm"]);
    // EDF drops work that it is late for, which is no saving.
    assert_eq!(
        best("dhall --on-miss abort --policy edf,full-speed"),
        ["full-speed"]
    );
    // Feedback uses less, but only by rejecting a job that EDF runs in time.
    assert_eq!(best("surprise --policy feedback,edf"), ["edf"]);
    assert!(best("pillai-shin --policy edf,ideal").is_empty());
}

#[test]
fn compare_groups_its_rows_with_ideal_apart() {
    let table = text("compare pillai-shin --policy ideal,pinned-edf,edf,full-speed,la-edf");
    let rows: Vec<&str> = table.lines().skip(3).take(9).collect();
    let starts = [
        "── plans",
        "full-speed",
        "── classics",
        "edf",
        "la-edf",
        "── pinned",
        "pinned-edf",
        "── needs foresight",
        "ideal",
    ];
    assert!(
        starts
            .iter()
            .enumerate()
            .all(|(row, start)| rows[row].starts_with(start)),
        "{table}"
    );
    assert!(rows[4].ends_with("★ best"), "{table}");
}
