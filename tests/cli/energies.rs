//! Energies against those of another solver: `cases/` holds optima from HiGHS, and the script that
//! computes them.

use super::*;

fn energy(arguments: &str, part: &str) -> f64 {
    json(&format!("{arguments} --summary"))["energy"][part]
        .as_f64()
        .unwrap()
}

#[test]
fn the_papers_sets_have_their_optimal_planned_and_ideal_energies() {
    for row in rows(include_str!("../cases/paper.csv")) {
        for solver in ["clarabel", "flow"] {
            let subject = format!(
                "{} --processor {} --solver {solver}",
                row["scenario"], row["processor"]
            );
            assert_close(
                energy(&format!("plan {subject}"), "planned"),
                number(&row, "planned"),
            );
            assert_close(
                energy(&format!("run {subject} --policy ideal"), "above_idle"),
                number(&row, "ideal_at_gamma_0.5"),
            );
        }
    }
}

#[test]
fn each_case_has_its_optimal_energy_or_is_infeasible() {
    for row in rows(include_str!("../cases/expected.csv")) {
        for solver in [
            "flow",
            if number(&row, "jobs") < 100.0 {
                "clarabel"
            } else {
                "auto"
            },
        ] {
            let plan = format!("plan cases/{} --solver {solver}", row["file"]);
            if row["planned"] == "infeasible" {
                assert_eq!(piped(&plan, "").status.code(), Some(3));
                continue;
            }
            let report = json(&format!("{plan} --summary"));
            assert_close(
                report["energy"]["planned"].as_f64().unwrap(),
                number(&row, "planned"),
            );
            assert_eq!(
                report["counts"]["jobs"].as_f64(),
                Some(number(&row, "jobs"))
            );
            assert!(report.get("jobs").is_none() && report.get("segments").is_none());
        }
    }
}

#[test]
fn summed_over_the_papers_sets_feedback_and_hedged_stay_within_their_bounds() {
    for (policy, processor, bound) in [
        ("feedback", "powerpc", 16_150.0),
        ("feedback", "xscale", 22_850.0),
        ("hedged", "powerpc", 15_800.0),
        ("hedged", "xscale", 18_300.0),
    ] {
        for solver in ["clarabel", "flow"] {
            let options = format!(
                "--policy {policy} --processor {processor} --solver {solver} --tie-break \
                 slow-first --expected-gamma 0.5"
            );
            let rows = rows(&text(&format!(
                "sweep paper-density {options} --format csv"
            )));
            let sum: f64 = rows.iter().map(|row| number(row, "above_idle")).sum();
            assert!(rows.len() == 7 && sum <= bound, "{options}: {sum}");
        }
    }
}

#[test]
fn hedged_without_a_prior_is_a_tenth_below_feedback_on_periodic_sets() {
    let rows = rows(&text("sweep hedged-periodic --format csv"));
    let ratios: Vec<f64> = rows
        .iter()
        .filter(|row| row["policy"] == "hedged")
        .map(|row| number(row, "relative"))
        .collect();
    assert!(
        ratios.len() == 30 && ratios.iter().sum::<f64>() / 30.0 <= 0.9,
        "{ratios:?}"
    );
}

#[test]
fn the_large_periodic_set_switches_at_most_half_as_often_as_dp_wrap() {
    let report = json("run cases/periodic-11k.yaml --summary");
    assert_eq!(
        (&report["solver"], &json("run paper-2.00")["solver"]),
        (&"flow".into(), &"clarabel".into())
    );
    assert!(
        report["counts"]["preemptions"].as_u64().unwrap()
            + report["counts"]["migrations"].as_u64().unwrap()
            <= 30_720 / 2
    );
}

#[test]
fn a_simso_file_at_exactly_full_load_runs_under_both_solvers() {
    let tasks = [(3, 1), (6, 4), (9, 7), (9, 2)].map(|(period, wcet)| {
        format!(r#"<task name="t{wcet}" period="{period}" deadline="{period}" WCET="{wcet}" ACET="0.5"/>"#)
    });
    let file = format!(
        r#"<simulation duration="18" cycles_per_ms="1" etm="acet"><processor/><processor/>{}</simulation>"#,
        tasks.concat()
    );
    for solver in ["clarabel", "flow"] {
        let report: Value = serde_json::from_str(&text_of(
            &format!("run - --solver {solver} --format json"),
            &file,
        ))
        .unwrap();
        assert_close(
            report["energy"]["planned"].as_f64().unwrap(),
            2.0 * 18.0 * (1600.0 - 40.0),
        );
    }
}

#[test]
fn a_version_1_file_draws_the_same_jobs_in_every_release() {
    let report = json("run files/every-key.yaml --policy ideal");
    let actual = |id: &str| {
        report["jobs"]
            .as_array()
            .unwrap()
            .iter()
            .find(|job| job["id"] == id)
            .unwrap()["actual"]
            .as_f64()
            .unwrap()
    };
    assert_eq!(
        (report["counts"]["jobs"].as_u64(), &report["energy_unit"]),
        (Some(16), &"nJ".into())
    );
    for (id, expected) in [
        ("once", 0.5),
        ("cycles", 0.9),
        ("loop#2", 1.8),
        ("loop#3", 0.2),
        ("video#1", 3.5908214),
        ("key#2", 0.53544559),
    ] {
        assert_close(actual(id), expected);
    }
}

#[test]
fn a_converted_file_gives_the_same_report() {
    for file in ["files/robot.xml", "files/sheet.csv", "files/every-key.yaml"] {
        let mut converted: Value = serde_json::from_str(&text_of(
            "run - --format json",
            &text(&format!("convert {file}")),
        ))
        .unwrap();
        let original = json(&format!("run {file}"));
        converted["scenario"] = original["scenario"].clone();
        assert_eq!(converted, original);
    }
}

#[test]
fn compare_runs_every_policy_and_says_when_they_ran_different_jobs() {
    let rows = rows(&text("compare paper-1.25 --format csv"));
    let policies: Vec<&str> = rows.iter().map(|row| row["policy"].as_str()).collect();
    assert_eq!(
        policies,
        [
            "feedback",
            "open-loop",
            "ideal",
            "full-speed",
            "static",
            "hedged",
            "edf",
            "rm",
            "static-edf",
            "cc-edf",
            "la-edf",
            "grub-pa",
            "pinned-edf",
            "pinned-fp"
        ]
    );
    assert_close(number(&rows[3], "above_idle"), 0.5 * 13.5 * (750.0 - 12.0));
    assert_close(number(&rows[3], "ratio_to_ideal"), 4981.5 / 1477.142857);
    assert!(
        text("compare surprise").contains("rejected different jobs")
            && !text("compare periodic").contains("rejected")
    );
}

#[test]
fn a_scenarios_policy_and_tie_break_hold_unless_an_option_replaces_them() {
    let scenario = "policy: static\ntie_break: fast-first\ntasks: [{wcet: 1, deadline: 4}]";
    for (options, expected) in [
        ("", "static · fast-first"),
        ("--policy ideal --tie-break as-solved", "ideal · as-solved"),
    ] {
        assert!(text_of(&format!("run - {options}"), scenario).contains(expected));
    }
    assert!(text_of("convert -", scenario).contains("policy: static\ntie_break: fast-first"));
    let refused = piped("run -", &scenario.replace("static", "lazy"));
    assert!(
        String::from_utf8(refused.stderr)
            .unwrap()
            .contains(":1: policy: expected one of feedback")
    );
}
