//! What the stepper tells the user: of the horizon, of a job's past, of speeds and of savings.

use super::*;
use crate::policy::tests::parsed;

fn horizon(app: &App) -> f64 {
    let scenario = app.workload().scenario();
    scenario.effective_horizon().unwrap().unwrap()
}

#[test]
fn a_horizon_that_the_user_did_not_set_follows_each_edit() {
    let mut app = stepped("periodic", "");
    for (keys, expected) in [
        ("A30 100<Enter>", 200.0),
        ("Ej<Enter>120<Enter>", 120.0),
        ("D", 40.0),
        ("u", 120.0),
        ("uu", 40.0),
    ] {
        press(&mut app, keys);
        assert_eq!(horizon(&app), expected, "{keys}");
        let notice = app.notice.clone().unwrap();
        assert!(notice.contains(&format!("horizon is now {expected} ms")));
    }
}

#[test]
fn a_horizon_that_the_user_set_stays() {
    let app = stepped("dhall", "A1 100<Enter>");
    assert_eq!(horizon(&app), 20.0);
    assert!(app.notice.unwrap().contains("stays at 20 ms"));
}

#[test]
fn an_unannounced_arrival_keeps_the_horizon_until_the_next_edit() {
    let mut app = stepped("periodic", "G10<Enter>a1 5<Enter>");
    assert_eq!(horizon(&app), 40.0);
    press(&mut app, "A1 80<Enter>");
    assert_eq!(horizon(&app), 90.0);
}

#[test]
fn a_first_periodic_task_runs_for_as_long_as_the_other_jobs_or_its_period() {
    let (_folder, path) = file_of("processor: xscale\ntasks:\n- {name: a, wcet: 1, deadline: 10}");
    assert_eq!(horizon(&stepped(&path, "A1 4<Enter>")), 10.0);
    assert_eq!(horizon(&stepped(&path, "A1 4<Enter>A1 6<Enter>")), 12.0);
}

#[test]
fn a_chosen_horizon_follows_an_edit_and_is_not_saved() {
    let (folder, path) = file_of(
        "processor: xscale\npolicy: edf\ntasks:\n- {name: a, period: 1.0000001, wcet: 0.1}\n\
         - {name: b, period: 7, wcet: 1}",
    );
    let saved = folder.path().join("saved.yaml");
    let mut app = stepped(&path, &format!("<Esc>s{}<Enter>", saved.display()));
    assert!(horizon(&app) > 1000.0);
    let text = std::fs::read_to_string(saved).unwrap();
    assert_eq!(parsed(&text).horizon, None);
    press(&mut app, "D");
    assert_eq!(horizon(&app), 7.0);
}
