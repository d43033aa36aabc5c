//! The horizon of a scenario that gives none.

use super::*;

/// The workload, and the one note on its horizon if there is any.
#[track_caller]
fn opened(name: &str, text: &str) -> (Workload, Option<String>) {
    let loaded = Loaded::new(Source::from_bytes(name, text.as_bytes()).unwrap()).unwrap();
    let mut notes = loaded.remarks(&Overrides::default());
    notes.retain(|note| note.contains("--horizon"));
    assert!(notes.len() <= 1, "{notes:?}");
    (loaded.workload(&Overrides::default()).unwrap(), notes.pop())
}

/// Checks the horizon chosen for these rows of `C,T`, and a part of its note.
#[track_caller]
fn chooses(rows: &str, horizon: f64, part: &str) {
    let (workload, note) = opened("a.csv", &format!("C,T\n{}", rows.replace(';', "\n")));
    assert_eq!(workload.scenario().horizon, Some(horizon));
    assert!(note.as_ref().unwrap().contains(part), "{note:?}");
}

#[test]
fn an_autopilot_runs_for_ten_seconds_with_no_sliver_of_a_job() {
    let (workload, note) = opened("a.csv", FLIGHT);
    assert!(
        note.unwrap()
            .contains("10,000 ms is used (33,734 jobs, whole periods of every task)")
    );
    let jobs_of = |name: &str| {
        let jobs = 0..workload.jobs().len();
        jobs.filter(|&job| workload.task(job).name.as_str() == name)
            .count()
    };
    assert_eq!(
        ["geofence", "vibration", "save_parameters"].map(jobs_of),
        [33, 30, 1]
    );
    assert_eq!(workload.timebase().time(workload.span()), 10_000.0);

    let (again, note) = opened("a.yaml", &to_yaml(workload.scenario()));
    assert!(again.jobs() == workload.jobs() && note.is_none());
}

#[test]
fn a_hyperperiod_within_the_limits_is_kept_however_long() {
    let (workload, note) = opened("a.csv", "C,T\n0.1,1\n1,499\n1,503\n");
    assert_eq!((workload.jobs().len(), note), (499 * 503 + 503 + 499, None));
}

#[test]
fn the_first_multiple_of_every_period_is_chosen() {
    chooses("1,30Hz;1,60Hz;1,7Hz", 1000.0, "97 jobs");
}

#[test]
fn otherwise_the_longest_multiple_of_the_most_periods_is() {
    // 50,000 jobs arrive in 302.8 s, and the first three periods repeat every 0.2 s.
    chooses(
        "1,10;1,25;1,40;1,9973.1237",
        302_800.0,
        "3 of the 4 periodic tasks",
    );
}

#[test]
fn the_slowest_task_gets_a_whole_period_if_that_is_affordable() {
    chooses("0.1,1;1,3Hz;1,70000", 70_000.0, "every task");
    chooses(
        "0.1,1;1,3Hz;1,700000",
        49_000.0,
        "less than the longest period",
    );
}

#[test]
fn periods_are_counted_from_the_last_first_arrival() {
    let text = "tasks: [{wcet: 1, rate_hz: 3}, {wcet: 1, rate_hz: 7, arrival: 40}]";
    assert_eq!(opened("a.yaml", text).0.scenario().horizon, Some(1040.0));
}

#[test]
fn a_hyperperiod_past_the_range_of_times_gives_way() {
    // It has only 30,191 jobs, but is 10¹⁰ times the shortest work.
    let (workload, note) = opened("a.csv", "C,T\n0.0001,97\n1,101\n1,103\n");
    assert!(note.is_some() && workload.scenario().horizon.unwrap() <= 4e8 * 0.0001);
}

#[test]
fn a_hyperperiod_with_too_many_pairs_gives_way() {
    // It has 100,250 jobs, and 250 of them span all its 100,000 intervals.
    let (workload, note) = opened(
        "a.csv",
        &format!("C,T\n0.1,1\n{}", "1,100000\n".repeat(250)),
    );
    assert!(note.is_some() && workload.pairs() < 3_000_000);
}

#[test]
fn a_choice_that_passes_a_limit_is_shortened() {
    // With 50,000 periodic jobs, the long ones would make 25 million pairs.
    let long = "{wcet: 1, deadline: 1e6}, ".repeat(500);
    let text = format!("tasks: [{long}{{wcet: 0.1, period: 1}}, {{wcet: 1, period: 9973.1237}}]");
    let (workload, note) = opened("a.yaml", &text);
    assert!(note.is_some() && (10_000..40_000).contains(&workload.jobs().len()));
}

#[test]
fn a_limit_that_no_horizon_meets_is_still_refused() {
    refused(
        "a.csv",
        "C,T\n1e-9,3Hz\n1,1000\n",
        &["a.csv:2", "too short"],
    );
}
