//! Past a limit, the message names it and the way out.

use super::*;
use crate::model::limits;

#[test]
fn file_size() {
    refused(
        "a.yaml",
        vec![b' '; limits::FILE_BYTES + 1],
        &["limit of 16 MiB", "split it"],
    );
}

#[test]
fn nesting() {
    let indented: String = (0..40)
        .map(|depth| format!("{}a:\n", " ".repeat(depth)))
        .collect();
    for (name, text) in [
        ("a.yaml", format!("tasks: {}", "[".repeat(100_000))),
        ("a.yaml", indented),
        ("a.xml", "<a>".repeat(100_000)),
    ] {
        refused(name, text, &["nesting", "limit of 32"]);
    }
}

#[test]
fn values_in_yaml() {
    refused(
        "a.yaml",
        format!("tasks: [{}]", "1,".repeat(limits::YAML_VALUES)),
        &["limit of 1,250,000 values", "split it"],
    );
}

#[test]
fn alias_expansion() {
    let levels: String = (1..12)
        .map(|level| {
            format!(
                "k{level}: &k{level} [{}]\n",
                vec![format!("*k{}", level - 1); 9].join(", ")
            )
        })
        .collect();
    refused(
        "a.yaml",
        format!("k0: &k0 [1]\n{levels}"),
        &["aliases", "limit of 1,000,000"],
    );
}

#[test]
fn cores() {
    refused(
        "a.yaml",
        YAML.replace("cores: 2", "cores: 1025"),
        &["a.yaml:2: cores", "limit of 1024"],
    );
    refused(
        "a.xml",
        XML.replace(
            "<processors>",
            &format!("<processors>{}", "<processor/>".repeat(1025)),
        ),
        &["limit of 1024"],
    );
}

#[test]
fn levels() {
    let levels: Vec<String> = (1..=1025)
        .map(|level| format!("{{frequency_mhz: {level}, power_mw: {level}}}"))
        .collect();
    let processor = format!("{{idle_power_mw: 0, levels: [{}]}}", levels.join(", "));
    refused(
        "a.yaml",
        YAML.replace("xscale", &processor),
        &["limit of 1024", "curve"],
    );
}

#[test]
fn jobs_before_a_given_horizon() {
    refused(
        "a.yaml",
        "horizon: 1e12\ntasks: [{wcet: 1, period: 101}, {wcet: 1, period: 103}]",
        &["limit of 2,000,000 jobs", "--horizon"],
    );
}

#[test]
fn a_job_too_short_beside_the_run() {
    refused(
        "a.yaml",
        "tasks: [{wcet: 1e-9, deadline: 1000}]",
        &["tasks[1].wcet", "too short"],
    );
    refused(
        "a.csv",
        "arrival (s),C,D\n1700000000,2,10\n",
        &["2 ms is too short", "count time from the first arrival"],
    );
    assert!(
        load(
            "a.yaml",
            "tasks: [{period: 100, wcet: 2us}, {period: 300s, wcet: 10}]"
        )
        .is_ok()
    );
}

#[test]
fn tasks() {
    refused(
        "a.csv",
        format!("C,D\n{}", "1,9\n".repeat(limits::TASKS + 1)),
        &["limit of 150,000 tasks", "split"],
    );
}

#[test]
fn the_length_of_a_name() {
    refused(
        "a.yaml",
        YAML.replace("wheels", &"w".repeat(201)),
        &["tasks[2].name", "limit of 200"],
    );
}
