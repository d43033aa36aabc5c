//! Pointing, finding, asking why, and two policies side by side.

use super::*;
use crate::model::Named;
use crate::tui::analysis::State;

/// Where the text first stands on the screen, from this row down.
#[track_caller]
fn spot(app: &mut App, text: &str, top: usize) -> (u16, u16) {
    let screen = lines(&app.look(ROOMY));
    let mut rows = screen.lines().enumerate().skip(top);
    let found = rows
        .find_map(|(y, line)| Some((line[..line.find(text)?].chars().count() as u16, y as u16)));
    found.unwrap_or_else(|| panic!("no {text} in\n{screen}"))
}

#[track_caller]
fn point(app: &mut App, kind: MouseEventKind, text: &str, top: usize) {
    let place = spot(app, text, top);
    mouse(app, kind, place);
}

#[test]
fn a_click_picks_a_job_an_interval_a_time_an_event_or_a_choice() {
    let mut app = stepped("paper-1.25", "");
    point(&mut app, CLICK, "T3", 0);
    assert_eq!(app.view.job, 2);
    point(&mut app, CLICK, "T1", 24);
    assert_eq!(app.view.job, 0);
    point(&mut app, CLICK, "10–15", 0);
    assert_eq!(app.picked_interval(), 2);
    point(&mut app, CLICK, "┴4", 0);
    assert!((3.0..=5.0).contains(&now(&app)), "{}", now(&app));
    press(&mut app, "<Home>nn");
    point(&mut app, CLICK, "first plan:", 0);
    assert_eq!(app.history.current().index(), 0);
    point(&mut app, CLICK, "P policy", 39);
    point(&mut app, CLICK, "grub-pa", 0);
    assert_eq!(app.session.options.policy.name(), "grub-pa");
}

#[test]
fn the_wheel_zooms_about_the_pointer_and_scrolls_the_pane_under_it_unless_the_mouse_is_off() {
    let mut app = stepped("periodic", "<End>");
    let span = app.workload().span() as f64;
    point(&mut app, MouseEventKind::ScrollUp, "┴20", 0);
    let view =
        [app.view.time.start, app.view.time.end].map(|time| (8.0 * time as f64 / span).round());
    assert_eq!(view, [2.0, 6.0]);
    point(&mut app, MouseEventKind::ScrollUp, "the run ends", 0);
    assert!(!screen(&app).contains("the run ends"));
    press(&mut app, "M");
    point(&mut app, MouseEventKind::ScrollDown, "state", 0);
    assert_eq!(app.view.job, 0);
    press(&mut app, "M");
    point(&mut app, MouseEventKind::ScrollDown, "state", 0);
    assert_eq!(app.view.job, 1);
}

#[test]
fn g_goes_to_a_time_either_way_and_slash_finds_a_job() {
    let mut app = stepped("periodic", "G30<Enter>");
    assert_eq!(now(&app), 30.0);
    press(&mut app, "G0.01s<Enter>");
    assert_eq!(now(&app), 10.0);
    for (keys, label) in [
        ("/CTRL#4<Enter>", "ctrl#4"),
        ("/tr<Enter>", "ctrl#2"),
        ("/<Enter>", "ctrl#3"),
    ] {
        press(&mut app, keys);
        assert_eq!(app.workload().label(app.view.job), label);
    }
    press(&mut app, "/nobody<Enter>");
    assert_shows(&app, "no job is named \"nobody\"");
}

#[test]
fn why_names_the_deadline_the_other_jobs_or_the_cheapest_speed() {
    let (_folder, path) = file_of(
        "processor: xscale\ncores: 1\ntasks:\n- {name: alone, wcet: 6, deadline: 10}\n\
         - {name: b, arrival: 10, wcet: 3, deadline: 10}\n- {name: c, arrival: 10, wcet: 3, deadline: 10}\n\
         - {name: light, arrival: 20, wcet: 1, deadline: 100}",
    );
    for (keys, reason) in [
        (
            "w",
            "speed 0.6. Its own deadline sets that. It runs for all the time up to 10 ms",
        ),
        ("jw", "between 10 and 20 ms, the core is busy, with c."),
        ("jjjw", "speed 0.15. Nothing slower is cheaper"),
        ("Pjjjj<Enter>w", "static runs every job at that one speed"),
        ("P<End>kk<Enter>nnw", "It asks for speed 0.6"),
        (
            "P<End>k<Enter>nnw",
            "takes speed 1. It asks for speed 1, which its clock was set to",
        ),
    ] {
        let app = stepped(&path, keys);
        assert!(message(&app).contains(reason), "{}", message(&app));
    }
}

#[test]
fn side_by_side_shares_the_cursor_and_an_injection_reaches_both_runs() {
    let ends = |app: &App| {
        let State::Ready(pair) = &app.pair.state else {
            panic!("not ready")
        };
        [0, 1].map(|which| {
            pair.side(which)
                .unwrap()
                .spent_by(app.history.simulator().now())
        })
    };
    let mut app = stepped("pillai-shin", "P<End>kkk<Enter>b<End>kkkk<Enter>");
    assert_eq!(ends(&app), [0.0, 0.0]);
    press(&mut app, "G8<Enter>");
    assert!((ends(&app)[0] - spent(&app)).abs() < 1e-9);
    press(&mut app, "<End>");
    assert_shows(&app, "la-edf has used 14 uJ less than cc-edf");
    press(&mut app, "<Home>g1<Enter><End>");
    assert!(ends(&app)[0] > 78.0 && ends(&app)[1] > 92.0);
}

#[test]
fn the_answers_can_be_hidden_and_play_made_faster() {
    assert_shows(&stepped("paper-1.25", ""), "2,297");
    let app = stepped("paper-1.25", "H..");
    assert!(!screen(&app).contains("2,297") && !screen(&app).contains("saves"));
    assert_eq!(app.view.play_every().as_millis(), 175);
}

#[test]
fn all_16_cores_and_every_unfinished_job_can_be_seen() {
    let app = stepped(MANY_CORES, "G30<Enter>");
    assert!(lines(&app.frame((200, 55))).contains("core 16 "));
    let app = stepped(MANY_CORES, "t");
    for size in [SMALL, ROOMY] {
        assert!(
            ["core 1 ", "core 16 "]
                .iter()
                .all(|core| lines(&app.frame(size)).contains(core))
        );
    }
    let app = stepped(MANY_CORES, "G70<Enter>z<Tab><Tab>");
    let text = lines(&app.frame((120, 90)));
    let listed = |job| {
        text.lines()
            .take(55)
            .any(|line| line.contains(&format!("{} ", app.workload().label(job))))
    };
    assert!(
        app.history.simulator().active_jobs().len() > 5
            && app.history.simulator().active_jobs().all(listed)
    );
}

#[test]
fn the_help_scrolls_to_its_last_word_on_a_small_screen() {
    let mut app = stepped("paper-1.25", "?");
    assert!(!lines(&app.look(SMALL)).contains("nonnegative"));
    press(&mut app, "<PgDn><PgDn>");
    assert!(
        ["price", "nonnegative"]
            .iter()
            .all(|word| lines(&app.look(SMALL)).contains(word))
    );
}

#[test]
fn the_energy_pane_has_the_long_run_of_periodic_tasks() {
    // One task draws its γ, so the run of one hyperperiod on the screen is not the long run.
    let app = stepped("periodic", "<End>");
    let scenario = crate::model::Scenario {
        horizon: Some(100_000.0),
        ..app.history.simulator().workload().scenario().clone()
    };
    let long = crate::policy::tests::ran(&scenario, crate::policy::Options::default());
    assert!(
        (long.mean_power() - 474.0).abs() < 3.2,
        "{}",
        long.mean_power()
    );
    assert_shows(&app, "474 ± 3.2 with idle power");
    assert!(!screen(&stepped("paper-1.25", "")).contains("long run"));
}
