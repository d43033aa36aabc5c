//! A mistake is reported with its file, line and field.

use super::*;

#[test]
fn an_unknown_key_comes_with_the_likely_one() {
    refused(
        "a.yaml",
        YAML.replace("deadline: 8", "dedline: 8"),
        &["a.yaml:6: tasks[2].dedline", "did you mean deadline?"],
    );
    refused(
        "a.yaml",
        YAML.replace("cores", "core"),
        &["a.yaml:2: core", "did you mean cores?"],
    );
}

#[test]
fn numbers_that_are_not_finite() {
    for value in [".nan", "NaN", ".inf", "1e999"] {
        refused(
            "a.yaml",
            YAML.replace("wcet: 4", &format!("wcet: {value}")),
            &["a.yaml:6: tasks[2].wcet", "number"],
        );
    }
    refused(
        "a.csv",
        CSV.replace(",4,", ",NaN,"),
        &["a.csv:3: wcet", "NaN"],
    );
    refused(
        "a.xml",
        XML.replace("WCET=\"4\"", "WCET=\"nan\""),
        &["a.xml:11: WCET", "NaN"],
    );
}

#[test]
fn a_negative_time() {
    refused(
        "a.yaml",
        YAML.replace("arrival: 2", "arrival: -2"),
        &["a.yaml:6: tasks[2].arrival", "negative"],
    );
    refused(
        "a.csv",
        CSV.replace(",8,", ",-8,"),
        &["a.csv:3: deadline", "greater than 0"],
    );
    refused(
        "a.xml",
        XML.replace("activationDate=\"2\"", "activationDate=\"-2\""),
        &["a.xml:11: activationDate", "negative"],
    );
}

#[test]
fn a_gamma_outside_its_range() {
    for gamma in ["0", "1.01", "-0.5", "[0.5, 2]", "{min: 0.5, max: 1.5}"] {
        refused(
            "a.yaml",
            YAML.replace("0.25", gamma),
            &["a.yaml:6: tasks[2].gamma", "at most 1"],
        );
    }
}

#[test]
fn a_repeated_name_or_key() {
    refused(
        "a.yaml",
        YAML.replace("bumper", "wheels"),
        &["a.yaml:7: tasks[3].name", "repeated"],
    );
    refused(
        "a.csv",
        CSV.replace("caméra", "wheels"),
        &["a.csv:3: name", "repeated"],
    );
    refused(
        "a.yaml",
        format!("{YAML}cores: 3\n"),
        &["a.yaml:8", "repeated"],
    );
}

#[test]
fn a_missing_or_doubled_field() {
    refused(
        "a.yaml",
        YAML.replace(", wcet: 4", ""),
        &["a.yaml:6: tasks[2].wcet", "missing"],
    );
    refused(
        "a.yaml",
        YAML.replace("wcet: 4", "wcet: 4, cycles: 9"),
        &["a.yaml:6", "not both"],
    );
}

#[test]
fn a_processor_that_cannot_be() {
    refused(
        "a.yaml",
        YAML.replace("xscale", "xscal"),
        &["a.yaml:1: processor", "did you mean xscale?"],
    );
    refused(
        "a.yaml",
        EVERY_KEY.replace("110", "5"),
        &[
            "a.yaml:9: processor.levels[2].power_mw",
            "below the idle power",
        ],
    );
}

#[test]
fn a_later_version_is_named_before_its_keys() {
    refused(
        "a.yaml",
        format!("version: 2\nnovelty: 1\n{YAML}"),
        &["a.yaml:1: version", "upgrade"],
    );
}

#[test]
fn a_control_character_never_reaches_a_message() {
    let error = load("a.yaml", r#"tasks: [{"\e[2J": 1}]"#)
        .unwrap_err()
        .to_string();
    assert!(!error.contains('\u{1b}') && error.contains("\\u{1b}"));
}
