//! Whole runs against SimSo's.

use std::path::Path;
use std::process::Command;

use serde_json::Value;

use crate::measure::{Binary, EARLY, LIKE_PERIODIC, MANY_CORES, PERIODIC, Target, generated, row};

const MISSING: &str = "needs SimSo";

/// SimSo's `seconds` and `switches` under `scheduler`, for the tasks of our report.
fn theirs(report: &Value, scheduler: &str, folder: &Path) -> Option<Value> {
    let path = folder.join("report.json");
    std::fs::write(&path, report.to_string()).unwrap();
    let output = Command::new("python3")
        .arg("benches/targets/time_simso.py")
        .arg(path)
        .arg(scheduler)
        .output()
        .ok()?;
    serde_json::from_slice(&output.stdout).ok()
}

fn speed(measure: &str, simso: Option<&Value>, ours: f64, target: f64) {
    let theirs = simso.and_then(|simso| simso["seconds"].as_f64());
    let detail = theirs.map_or(MISSING.to_owned(), |theirs| {
        format!("{:.0} ms against {theirs:.2} s", 1e3 * ours)
    });
    row(
        measure,
        theirs.map(|theirs| theirs / ours),
        "×",
        Target::AtLeast(target),
        &detail,
    );
}

pub fn compare(folder: &Path) {
    let ours = Binary::ours();
    let time = |file: &str, policy: &str| {
        ours.seconds(5, "run", file, &format!("{EARLY} --policy {policy}"))
    };
    for (name, file) in [
        ("periodic-11k", PERIODIC.to_owned()),
        ("periodic, seed 1", generated(folder, LIKE_PERIODIC, 1)),
    ] {
        let worst_case = ours.report("run", &file, "--gamma 1");
        let simso = theirs(&worst_case, "DP_WRAP", folder);
        speed(
            &format!("feedback against SimSo's DP_WRAP, {name}"),
            simso.as_ref(),
            time(&file, "feedback"),
            20.0,
        );
        let switches: f64 = ["preemptions", "migrations"]
            .iter()
            .filter_map(|&kind| worst_case["counts"][kind].as_f64())
            .sum();
        let theirs = simso.and_then(|simso| simso["switches"].as_f64());
        let detail = theirs.map_or(MISSING.to_owned(), |theirs| {
            format!("{switches} against {theirs}")
        });
        row(
            &format!("switches over DP_WRAP's, {name}"),
            theirs.map(|theirs| switches / theirs),
            "×",
            Target::AtMost(0.5),
            &detail,
        );
    }

    let file = generated(folder, MANY_CORES, 1);
    let simso = theirs(&ours.report("run", &file, "--gamma 1"), "DP_WRAP", folder);
    for (policy, target) in [("feedback", 10.0), ("hedged", 3.0)] {
        speed(
            &format!("{policy} against DP_WRAP, 200 tasks on 40 cores"),
            simso.as_ref(),
            time(&file, policy),
            target,
        );
    }

    let file = generated(folder, &LIKE_PERIODIC.replace("16000", "32000"), 1);
    let report = ours.report("run", &file, "--policy edf");
    let measure = format!(
        "`edf` against SimSo's EDF, {} jobs",
        report["counts"]["jobs"]
    );
    speed(
        &measure,
        theirs(&report, "EDF", folder).as_ref(),
        time(&file, "edf"),
        100.0,
    );
}
