//! Rates in place of periods.

use super::*;

#[track_caller]
fn periods(name: &str, text: &str) -> Vec<f64> {
    let loaded = Loaded::new(Source::from_bytes(name, text.as_bytes()).unwrap()).unwrap();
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
        ("rate: 100", "did you mean rate_hz?"),
    ] {
        let text = format!("tasks:\n- {{wcet: 1, {keys}}}");
        refused("a.yaml", text, &["a.yaml:2", "tasks[1]", cause]);
    }
}
