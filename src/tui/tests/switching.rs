//! The stepper where switching has costs.

use super::frames::snapshot;
use super::*;
use crate::display::TimeText;
use crate::words::Narrator;

/// `cc-edf` asks for speed 1 at 0, for 0.5 when `a` finishes at 1.2, and for 1 again at 10.
const TWO_LEVELS: &str = "name: costs
policy: cc-edf
cores: 1
processor:
  name: Two
  idle_power_mw: 0
  levels: [{speed: 0.5, power_mw: 100}, {speed: 1, power_mw: 400}]
  switching: {speed_change_us: 2000, speed_change_uj: 30, context_switch_us: 200}
tasks:
  - {name: a, period: 10, wcet: 5, gamma: 0.2}
  - {name: b, period: 20, wcet: 3}";

fn two_levels(keys: &str) -> App {
    let (_folder, path) = file_of(TWO_LEVELS);
    stepped(path, keys)
}

/// Steps until an event's sentence holds the text.
#[track_caller]
fn step_to(app: &mut App, text: &str) {
    while !Narrator::new(&app.history, app.session.options.policy)
        .sentence()
        .contains(text)
    {
        assert!(!app.history.simulator().has_ended(), "{}", screen(app));
        press(app, "n");
    }
}

#[test]
fn events_tell_of_starts_and_of_a_clock_that_changes() {
    let mut app = two_levels("");
    step_to(&mut app, "Starting adds 0.2 ms of work to a#1.");
    step_to(
        &mut app,
        "The clock of core 1 goes to speed 0.5. That takes 2 ms",
    );
}

#[test]
fn why_says_that_a_rising_clock_holds_a_job_back() {
    let mut app = two_levels("");
    step_to(&mut app, "The clock of core 1 goes to speed 1.");
    press(&mut app, "/a#2<Enter>w");
    let expected = "at speed 0.5, slower than the policy asks, because its clock is still changing, until 12 ms.";
    assert!(message(&app).ends_with(expected), "{}", message(&app));
}

#[test]
fn the_energy_of_starts_follows_the_cursor_and_an_injection() {
    // A start is 0.2 ms at 400 mW, or 0.4 ms at 100 mW.
    let assert_starts = |app: &App, expected: f64| {
        let found = app.history.energy_of_starts();
        assert!((found - expected).abs() < 1e-6, "{found} is not {expected}");
    };
    let mut app = two_levels("<End>");
    assert_starts(&app, 80.0 + 40.0 + 40.0);
    press(&mut app, "<Home>");
    assert_starts(&app, 0.0);
    press(&mut app, "r");
    assert_starts(&app, 80.0);
    // Now `a` needs its worst case at first, so the clock stays at 1.
    press(&mut app, "<Home>g1<Enter><End>");
    assert_starts(&app, 3.0 * 80.0);
}

#[test]
fn the_timelines_and_the_energy_pane_show_the_costs() {
    let mut app = two_levels("<End>");
    snapshot("switching_120x40", screen(&app));
    press(&mut app, "<Tab><Tab><Tab><Tab>z");
    snapshot("switching_80x24", lines(&app.frame(SMALL)));
}

#[test]
fn a_scenarios_costs_outlast_a_change_of_processor_and_a_save() {
    let (folder, path) = file_of(
        "processor: xscale\ncores: 2\npolicy: cc-edf\nswitching: {migration_us: 10}\ntasks: [{wcet: 1, period: 5}]",
    );
    let saved = folder.path().join("saved.yaml");
    stepped(
        path,
        &format!("Cjjjj<Enter>s<Ctrl-u>{}<Enter>", saved.display()),
    );
    let app = stepped(saved, "");
    let platform = app.workload().platform();
    assert!(platform.is_board());
    assert_eq!(platform.processor(0).switching.migration_us, 10.0);
}

/// `periodic` under feedback, where a change of speed takes 1.45 ms.
fn planned() -> App {
    let preset = crate::input::presets::find("periodic").unwrap().text;
    let (_folder, path) = file_of(&format!(
        "{preset}switching: {{speed_change_us: 1450, context_switch_us: 2}}"
    ));
    stepped(path, "")
}

#[test]
fn a_re_solve_that_does_not_pay_says_so() {
    let mut app = planned();
    step_to(
        &mut app,
        "would not pay for its switching, so the standing plan stays.",
    );
    assert_shows(&app, "re-solve is not worth it");
    press(&mut app, "7");
    assert_shows(&app, "The last re-solve was not taken up");
    let time = app
        .workload()
        .timebase()
        .instant(app.history.simulator().now());
    assert!(!screen(&app).contains(&format!("re-solve at {time} ms")));
}

#[test]
fn why_says_when_a_job_runs_faster_than_planned() {
    // The window of `b` is too short for the clock to go down and come back.
    let (_folder, path) = file_of(
        "processor: xscale
cores: 1
switching: {speed_change_us: 1450}
tasks:
  - {name: a, wcet: 8, deadline: 10}
  - {name: b, arrival: 10, wcet: 0.4, deadline: 1}
  - {name: c, arrival: 11, wcet: 8, deadline: 10}
  - {name: d, arrival: 21, wcet: 40, deadline: 100}",
    );
    let mut app = stepped(path, "");
    step_to(&mut app, "runs a at");
    press(&mut app, "w");
    assert!(!message(&app).contains("faster than"), "{}", message(&app));
    press(&mut app, "<Esc>");
    step_to(&mut app, "runs b at");
    press(&mut app, "w");
    let expected = "at speed 0.8, faster than the planned speed 0.4: a change was not worth it";
    assert!(message(&app).contains(expected), "{}", message(&app));
}

#[test]
fn jobs_that_only_switching_overloads_are_offered_no_cores() {
    let (_folder, path) = file_of(
        "processor: xscale\ncores: 1\nswitching: {context_switch_us: 100}\ntasks: [{wcet: 10, deadline: 10}]",
    );
    let text = screen(&stepped(path, ""));
    assert!(
        text.contains("slackline size") && !text.contains("to make") && !text.contains("It needs"),
        "{text}"
    );
}

/// Each core has one job of each kind at speed 0.6, where work costs 600 uJ for each ms. When `a`
/// and `b` finish early, `c` and `d` run ahead.
fn with_holes() -> App {
    let (_folder, path) = file_of(
        "processor: xscale
cores: 2
switching: {context_switch_us: 300, migration_us: 1000}
tasks:
  - {name: a, period: 10, wcet: 3, gamma: 0.5}
  - {name: b, period: 10, wcet: 3, gamma: 0.5}
  - {name: c, period: 20, wcet: 4}
  - {name: d, period: 20, wcet: 4}",
    );
    stepped(path, "")
}

#[test]
fn an_event_and_why_say_that_a_job_runs_ahead() {
    let mut app = with_holes();
    step_to(&mut app, "c#1 runs ahead of its slot");
    press(&mut app, "/c#1<Enter>w");
    assert!(message(&app).contains("runs ahead"), "{}", message(&app));
}

#[test]
fn work_done_ahead_is_counted_once_in_the_worst_case() {
    let mut app = with_holes();
    step_to(&mut app, "A new interval begins");
    // Each core does half of one job of 3 ms, all of another, a job of 4 ms, and three starts.
    let expected = 2.0 * 600.0 * (1.5 + 3.0 + 4.0 + 3.0 * 0.3);
    let found = app.history.simulator().projected().unwrap();
    assert!((found - expected).abs() < 1e-3, "{found} is not {expected}");
}
