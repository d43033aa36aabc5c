//! Rates in place of periods.

use super::shapes::{read, reads_as};
use super::*;
use crate::input::is_processor;

const FAST_AND_SLOW: &str = "{name: a, wcet: 0.1, period: 0.8}, {name: b, wcet: 2, period: 20}";

#[track_caller]
fn periods(name: &str, text: &str) -> Vec<f64> {
    let loaded = read(name, text, "").unwrap();
    let tasks = loaded.scenario.tasks.iter();
    tasks.map(|task| task.period().unwrap()).collect()
}

#[test]
fn a_rate_is_a_period_in_any_unit_of_time() {
    for (unit, expected) in [
        ("s", [0.0025, 12.5, 0.0008]),
        ("ms", [2.5, 12_500.0, 0.8]),
        ("us", [2500.0, 1.25e7, 800.0]),
        ("ns", [2.5e6, 1.25e10, 8e5]),
    ] {
        let tasks =
            ["400", "0.08", "1.25 kHz"].map(|rate| format!("{{rate_hz: {rate}, wcet: 1us}}"));
        let text = format!("time_unit: {unit}\ntasks: [{}]", tasks.join(", "));
        assert_eq!(periods("a.yaml", &text), expected);
    }
}

#[test]
fn a_rate_is_saved_as_it_was_given_where_its_period_is_no_short_decimal() {
    for unit in ["s", "ms", "us", "ns"] {
        let text = format!(
            "time_unit: {unit}\nhorizon: 10s\ntasks: [{{rate_hz: 3.3, wcet: 1ms}}, {{rate_hz: 50, wcet: 1ms}}]"
        );
        let first = load("a.yaml", text).unwrap().0;
        let saved = to_yaml(first.scenario());
        assert!(
            saved.contains("T1, rate_hz: 3.3,") && saved.contains("T2, period:"),
            "{saved}"
        );
        assert_eq!(first.jobs().len(), 33 + 500);
        assert_eq!(load("b.yaml", saved).unwrap().0.jobs(), first.jobs());
    }
}

#[test]
fn a_rate_that_gives_no_period_is_refused() {
    for (keys, cause) in [
        ("rate_hz: 0", "greater than 0"),
        ("rate_hz: -5", "greater than 0"),
        ("rate_hz: .inf", "finite"),
        ("rate_hz: .nan", "finite"),
        ("rate_hz: 5 ms", "use Hz or kHz"),
        ("rate_hz: 1e18 kHz", "outside the limits"),
        (
            "rate_hz: 100, period: 10",
            "period or rate_hz, but not both",
        ),
        ("rate_hz: 100, arrivals: [1]", "rate_hz or arrivals"),
        ("rate_h: 100", "did you mean rate_hz?"),
    ] {
        let text = format!("tasks:\n- {{wcet: 1, {keys}}}");
        refused("a.yaml", text, &["a.yaml:2", "tasks[1]", cause]);
    }
}

#[test]
fn an_autopilots_table_has_its_tasks_and_utilisation() {
    let loaded = read("a.csv", FLIGHT, "").unwrap();
    let Scenario {
        tasks,
        processor,
        time_unit,
        ..
    } = &loaded.scenario;
    let utilisation: f64 = tasks
        .iter()
        .map(|task| task.wcet(processor, *time_unit).unwrap() / task.period().unwrap())
        .sum();
    assert_eq!((tasks.len(), loaded.remarks.len()), (28, 0));
    assert!((utilisation - 1.15054).abs() < 1e-12, "{utilisation}");
}

#[test]
fn a_rates_unit_may_be_in_the_heading_below_it_or_in_the_cell() {
    for (heading, fast, slow) in [
        ("Rate (Hz)", "1250", "50"),
        ("Rate（Hz）", "1250", "50"),
        ("rate/hz", "1250", "50"),
        ("rate_hz", "1.25kHz", "50"),
        ("rateHz", "1250", "50"),
        ("Hz", "1250", "50"),
        ("f (Hz)", "1250", "50"),
        ("Task rate in Hz", "1250", "50"),
        ("Frequency [kHz]", "1.25", "0.05"),
        ("freq_khz", "1.25", "50 Hz"),
        ("Rate", "1.25 kHz", "50hz"),
        ("Period", "1.25kHz", "50 Hz"),
        ("Period (us)", "800", "50 Hz"),
        ("Period (Hz)", "1250", "20 ms"),
    ] {
        for work in ["Max time (us)", "max_time_us", "max_time_micros"] {
            let text = format!("Task,{heading},{work}\na,{fast},100\nb,{slow},2000\n");
            reads_as("a.csv", &text, "", FAST_AND_SLOW, &[]);
        }
    }
    for (name, text) in [
        (
            "a.csv",
            "Task;Rate;Max time\n;kHz;us\na;1,25;100\nb;0,05;2000",
        ),
        ("a.txt", "name rate C\na 1.25 kHz 0.1\nb 50 Hz 2"),
        (
            "a.json",
            r#"[{"name": "a", "rate_hz": 1250, "C": 0.1}, {"name": "b", "rate_hz": 50, "C": 2}]"#,
        ),
    ] {
        reads_as(name, text, "", FAST_AND_SLOW, &[]);
    }
}

#[test]
fn a_rate_with_no_unit_is_in_hertz_with_a_warning() {
    let rows = "a,1250,0.1\nb,50,2\n";
    let warning = &["line 2 and line 3: the rate has no unit, so Hz is used"];
    reads_as(
        "a.csv",
        &format!("name,Frequency,C\n{rows}"),
        "",
        FAST_AND_SLOW,
        warning,
    );
    reads_as(
        "a.csv",
        rows,
        "name,rate,wcet",
        FAST_AND_SLOW,
        &["so Hz is used"],
    );
    reads_as("a.csv", rows, "name,rate_hz,wcet", FAST_AND_SLOW, &[]);
    let own_unit = "Was,Takt (kHz),Dauer\na,1.25,0.1\nb,0.05,2\n";
    reads_as("a.csv", own_unit, "name,rate,wcet", FAST_AND_SLOW, &[]);
}

#[test]
fn a_period_goes_before_a_rate_with_a_warning_if_they_disagree() {
    for (fast, slow, warnings) in [
        ("1250,0.8", "50.1,20", &[][..]),
        ("1250,", ",20", &[]),
        (
            "1250,0.8",
            "25,20",
            &["line 3: the period and the rate disagree"],
        ),
        (
            "high,0.8",
            "50,20",
            &["line 2: the period and the rate disagree"],
        ),
    ] {
        let text = format!("name,C,Rate (Hz),Period\na,0.1,{fast}\nb,2,{slow}\n");
        reads_as("a.csv", &text, "", FAST_AND_SLOW, warnings);
    }
}

#[test]
fn a_cell_that_is_no_rate_is_refused_by_its_line_and_heading() {
    for (cell, cause) in [
        ("0", "greater than 0"),
        ("-1", "greater than 0"),
        ("inf", "finite"),
        ("fast", "expected a number"),
        ("600 MHz", "use Hz or kHz"),
    ] {
        let text = format!("C,D,Rate (Hz)\n1,5,{cell}\n");
        refused("a.csv", text, &["a.csv:2: Rate (Hz)", cause]);
    }
}

#[test]
fn a_processors_frequency_is_no_rate() {
    for header in [
        "C,D,Frequency (MHz)",
        "C,D,rate/s",
        "Capacity,Volts,Frequency (kHz)",
    ] {
        refused(
            "a.csv",
            format!("{header}\n1,5,600\n"),
            &["a.csv:1", "Hz or kHz"],
        );
    }
    let text = "name,C,Rate (Hz),Frequency (MHz)\na,0.1,1250,600\nb,2,50,600\n";
    reads_as(
        "a.csv",
        text,
        "",
        FAST_AND_SLOW,
        &["ignored: \"Frequency (MHz)\""],
    );
}

#[test]
fn tables_of_tasks_and_of_powers_are_told_apart() {
    for (header, is_of_powers) in [
        ("Task,Frequency (Hz),Max time (us),Power (mW)", false),
        ("Frequency (Hz),C,P", false),
        ("name,Frequency (kHz),Power (mW),Capacity,Cost", true),
        ("name,Frequency (MHz),Power (mW),Execution time (s)", true),
        ("Frequency (kHz),P (mW),Runtime (s)", true),
        ("f (Hz),P (W)", true),
    ] {
        let source = Source::from_bytes("a.csv", header.as_bytes()).unwrap();
        assert_eq!(is_processor(&source), is_of_powers, "{header}");
    }
}
