//! Priorities and affinities in each format.

use super::*;
use crate::model::Cores;

/// Each task's priority and affinity in words, and all the warnings. The scenario must also read
/// back from its own YAML.
#[track_caller]
fn placed(name: &str, text: &str) -> (Vec<String>, String) {
    let (workload, remarks) = load(name, text).unwrap();
    let first = workload.scenario();
    assert_eq!(scenario("again.yaml", to_yaml(first)), *first);
    let words = first.tasks.iter().map(|task| {
        let priority = task.priority.map(|priority| priority.to_string());
        let affinity = task.affinity.as_ref().map(ToString::to_string);
        Vec::from_iter(priority.into_iter().chain(affinity)).join(" on ")
    });
    (words.collect(), remarks.join("\n"))
}

/// `warning` is part of the warnings, or empty if there are to be none.
#[track_caller]
fn check(name: &str, text: &str, expected: &[&str], warning: &str) {
    let (tasks, warnings) = placed(name, text);
    assert_eq!(tasks, expected);
    assert!(
        warnings.contains(warning) && warnings.is_empty() == warning.is_empty(),
        "{warnings}"
    );
}

fn on_juno(keys: &str) -> String {
    format!("processor: juno\ntasks:\n  - {{wcet: 1, period: 9, {keys}}}")
}

#[test]
fn an_affinity_is_a_cluster_or_cores_or_cpus() {
    for (keys, words, cores) in [
        (
            "priority: -3, affinity: Big",
            "-3 on the cluster \"Big\"",
            &[4, 5][..],
        ),
        ("affinity: 2", "core 2", &[1]),
        ("affinity: [1, 6]", "cores 1 and 6", &[0, 5]),
        ("affinity: 2-4", "cores 2, 3 and 4", &[1, 2, 3]),
        ("affinity: '1, 3 - 4'", "cores 1, 3 and 4", &[0, 2, 3]),
        ("cpus: [1, 3]", "CPUs 1 and 3", &[1, 4]),
        ("affinity: {cluster: '7'}", "the cluster \"7\"", &[]),
        ("affinity: {cores: 6-7}", "cores 6 and 7", &[5]),
    ] {
        check("a.yaml", &on_juno(keys), &[words], "");
        let scenario = scenario("a.yaml", on_juno(keys));
        let (platform, affinity) = (
            scenario.platform().unwrap(),
            scenario.tasks[0].affinity.as_ref().unwrap(),
        );
        let allowed = (0..6).filter(|&core| affinity.allows(&platform, core));
        assert_eq!(Vec::from_iter(allowed), cores, "{keys}");
    }
}

#[test]
fn a_mistake_in_yaml_is_refused_with_its_line() {
    for (keys, cause) in [
        ("priority: high", "a whole number"),
        ("priority: 1.5", "a whole number"),
        ("priority: 3e9", "to 2147483647"),
        ("affinity: bug", "has only \"little\" and \"big\""),
        ("affinity: [1, 7]", "has only 6 cores"),
        ("affinity: 0", "count from 1"),
        ("affinity: []", "empty"),
        ("affinity: 1, cpus: 1", "not both"),
    ] {
        refused("a.yaml", on_juno(keys), &["a.yaml:3", cause]);
    }
}

#[test]
fn an_affinity_outlives_a_change_of_processor_or_cores() {
    let other_chip = Overrides {
        processor: presets::default_processor().ok(),
        ..Overrides::default()
    };
    let fewer = Overrides {
        cores: Cores::new(vec![2, 0]).ok(),
        ..Overrides::default()
    };
    for keys in ["affinity: big", "affinity: 6"] {
        for overrides in [&other_chip, &fewer] {
            let source = Source::from_bytes("a.yaml", on_juno(keys).as_bytes()).unwrap();
            let loaded = Loaded::new(source).unwrap();
            let saved = to_yaml(loaded.workload(overrides).unwrap().scenario());
            assert_eq!(scenario("saved.yaml", saved).tasks, loaded.scenario.tasks);
        }
    }
    let open_count = "processor: xscale\ntasks: [{wcet: 1, period: 9, affinity: 3}]";
    check("a.yaml", open_count, &["core 3"], "");
}

#[test]
fn a_table_gives_priorities_and_affinities() {
    let expected = ["30 on the cluster \"big\"", "20 on cores 1 and 2", "10"];
    check("a.csv", &shapes::shape("pinned.csv"), &expected, "");
    let list = r#"{"processor": "juno", "tasks": [{"wcet": 1, "period": 5, "priority": 2, "affinity": [1, 9]}]}"#;
    check("a.json", list, &["2 on cores 1 and 9"], "");
    let aborting = list.replace("9]", "2], \"on_miss\": \"abort\"");
    check("a.json", &aborting, &["2 on cores 1 and 2"], "");
    assert!(scenario("a.json", aborting).tasks[0].on_miss.is_some());
}

#[test]
fn a_table_says_how_it_read_a_doubtful_column() {
    for (heading, cells, expected, warning) in [
        ("Core", ["1", "Core 2"], ["core 1", "core 2"], ""),
        ("cores", ["\"1,2\"", "any"], ["cores 1 and 2", ""], ""),
        (
            "core",
            ["0", "1"],
            ["core 1", "core 2"],
            "counting the cores from 0",
        ),
        ("CPU", ["CPU0", "1"], ["CPU 0", "CPU 1"], "Linux's numbers"),
        (
            "CPU",
            ["1", "2"],
            ["core 1", "core 2"],
            "counting the cores from 1",
        ),
        (
            "cpus",
            ["1-2", "-"],
            ["CPUs 1 and 2", ""],
            "Linux's numbers",
        ),
        ("CPU (%)", ["20", "10"], ["", ""], "ignored: \"CPU (%)\""),
        (
            "cluster",
            ["0", "big"],
            ["the cluster \"0\"", "the cluster \"big\""],
            "",
        ),
        (
            "affinity",
            ["0x3", "2"],
            ["", "core 2"],
            "line 2: the cell under \"affinity\"",
        ),
        (
            "core",
            ["0", "5000"],
            ["core 1", ""],
            "line 3: the cell under \"core\"",
        ),
        (
            "Prio",
            ["high", "1"],
            ["", "1"],
            "line 2: the cell under \"Prio\"",
        ),
        (
            "priority",
            ["1", "2"],
            ["1", "2"],
            "a larger priority is taken as more urgent",
        ),
        ("priority", ["2", "2"], ["2", "2"], ""),
        ("rank", ["1", "2"], ["-1", "-2"], ""),
        (
            "prio,priority",
            ["2,1", "1,2"],
            ["2", "1"],
            "ignored: \"priority\"",
        ),
    ] {
        let text = format!("C,T,{heading}\n1,5,{}\n1,10,{}", cells[0], cells[1]);
        check("a.csv", &text, &expected, warning);
    }
}

#[test]
fn the_smallest_priority_of_a_job_set_is_the_most_urgent() {
    check("a.csv", JOB_SET, &["-1", "-2", "-3"], "never preempts");
}

#[test]
fn simso_gives_priorities() {
    let text = XML
        .replace("<tasks>", r#"<tasks><field name="priority" type="int"/>"#)
        .replace("WCET=\"4\"", "WCET=\"4\" priority=\"7\"");
    check("a.xml", &text, &["", "7", ""], "");
    check(
        "a.xml",
        &text.replace("\"7\"", "\"high\""),
        &["", "", ""],
        "\"wheels\": the priority",
    );
}

#[test]
fn an_rt_app_priority_counts_only_under_a_fixed_priority_class() {
    const JOB: &str = r#""run": 100, "timer": {"ref": "unique", "period": 9000}"#;
    let phases = |second: &str| {
        format!(
            r#""priority": 5, "cpus": [1], "phases": {{"p": {{{JOB}}}, "q": {{{second}, {JOB}}}}}"#
        )
    };
    for (keys, expected, warning) in [
        (
            format!(r#""priority": 50, "cpus": [0, 2], {JOB}"#),
            ["50 on CPUs 0 and 2", "10"],
            "pinned-fp",
        ),
        (
            format!(r#""priority": -5, "policy": "SCHED_OTHER", {JOB}"#),
            ["", ""],
            "no fixed priority",
        ),
        (
            format!(r#""priority": "high", "cpus": 3, {JOB}"#),
            ["CPU 3", ""],
            "\"priority\": ignored",
        ),
        (
            format!(r#""cpus": [], {JOB}"#),
            ["", ""],
            "\"cpus\": ignored",
        ),
        (
            phases(r#""cpus": [2]"#),
            ["5", "10"],
            "\"cpus\" change between phases",
        ),
        (
            phases(r#""priority": 6"#),
            ["CPU 1", ""],
            "\"priority\" changes between phases",
        ),
    ] {
        let text = format!(
            r#"{{"global": {{"default_policy": "SCHED_RR"}}, "tasks": {{"a": {{{keys}}}, "b": {{{JOB}}}}}}}"#
        );
        check("a.json", &text, &expected, warning);
    }
}
