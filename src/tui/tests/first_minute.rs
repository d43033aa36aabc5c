//! What each preset shows as it opens, and the first injection.

use super::*;
use crate::input::presets::{self, DEFAULT_SCENARIO};

#[test]
fn the_default_scenario_opens_with_a_cut_and_a_saving() {
    let app = stepped(DEFAULT_SCENARIO, "");
    assert_small_shows(
        &app,
        &[
            "T2 is cut at 1",
            "✂",
            "10–15 ms",
            "core 1 1┤",
            "core 2 1┤",
            "27.5% below open loop",
            "slow-first, on key T",
        ],
    );
}

#[test]
fn each_preset_opens_with_what_it_is_for() {
    for (preset, sights) in [
        // The paper's Table 1 and Figure 1.
        (
            "wrap-around",
            &["T1 0.30", "T2 0.50", "T4 0.40", "T3 is cut at 1"][..],
        ),
        ("migration", &["is cut at 1"]),
        ("dhall", &["edf · 0 uJ so far", "✗ will miss 1 deadline"]),
        // Pillai and Shin give 0.52 of EDF's 175.
        ("pillai-shin", &["cc-edf · 0 uJ so far · 91 uJ in all"]),
        ("race-to-sleep", &["static · 0 uJ", "zzz"]),
        ("hedging", &["hedged uses"]),
    ] {
        assert_small_shows(&stepped(preset, ""), sights);
    }
}

#[test]
fn every_presets_lesson_is_whole_on_the_smallest_screen_until_the_run_is_changed() {
    for preset in presets::of_kind(Kind::Scenario) {
        let mut app = stepped(preset.name, "");
        let about = app.workload().scenario().about.clone().unwrap();
        assert_small_shows(&app, &[&about]);
        press(&mut app, "Pideal<Enter>");
        assert!(!words(&app, SMALL).contains(&about));
    }
}

#[test]
fn the_four_main_panes_are_there_at_every_size_and_the_others_join_them() {
    let app = stepped("paper", "");
    for size in
        (24..=62).flat_map(|rows| [80, 100, 115, 116, 119, 169, 200].map(|columns| (columns, rows)))
    {
        let frame = lines(&app.frame(size));
        let others = if size.1 >= 48 {
            &["╭ Jobs", "╭ Solver"][..]
        } else {
            &[]
        };
        for text in ["0.808", "T2 is cut at 1", "core 2  ", "27.5% below"]
            .iter()
            .chain(others)
        {
            assert!(frame.contains(text), "{text}\n{frame}");
        }
        assert!(!frame.contains("price") && !frame.contains("cones") && !frame.contains("floor"));
    }
}

#[test]
fn an_injection_tells_its_effect_at_once_and_the_re_solve_slows_the_others() {
    // T1 starts at speed 0.3, so 0.2 ms of work takes 0.6667 ms.
    let mut app = stepped("paper", "g0.2<Enter>");
    let after = crate::text::grouped(spent(&stepped("paper", "g0.2<Enter><End>")), 5);
    let energies = format!("from 2,319.9 to {after} uJ");
    assert_small_shows(
        &app,
        &[
            "will end at 0.6667 ms",
            &energies,
            "press r for that re-solve",
        ],
    );
    press(&mut app, "r");
    assert_small_shows(
        &app,
        &[
            "t = 0.6667 ms",
            "in the worst case",
            "slows the mean speed of T2",
            "and T3 from",
        ],
    );
}

#[test]
fn an_injection_after_a_step_goes_to_a_live_job() {
    let mut app = stepped("paper", "rg0.3<Enter>r");
    assert_eq!(app.workload().gamma(1).get(), 0.3);
    assert_small_shows(
        &app,
        &[
            "T2 finished early, at γ = 0.3",
            "the one job that is left has a core to itself",
            "g γ",
            "f finish",
        ],
    );
    press(&mut app, "<Home>");
    assert_eq!(app.view.job, 1);
}

#[test]
fn the_key_that_an_injection_names_goes_to_its_job() {
    let mut app = stepped("paper", "jg0.4<Enter>");
    assert_small_shows(&app, &["press F for that re-solve"]);
    press(&mut app, "F");
    assert_small_shows(&app, &["T2 finished early, at γ = 0.4"]);
}

#[test]
fn keys_after_a_refused_prompt_are_no_commands() {
    for (scenario, keys) in [("paper", "rkg"), ("paper", "<End>g"), (OVERLOADED, "a")] {
        let mut app = stepped(scenario, keys);
        let event = app.history.current().index();
        press(&mut app, "0.3 pq<Enter>");
        assert!(!app.has_quit && !app.mode.is_dialog() && app.session.steps.is_empty());
        assert_eq!(
            (app.view.screen, app.history.current().index()),
            (Default::default(), event)
        );
    }
}

#[test]
fn the_number_line_says_where_it_leaves_a_gap() {
    let app = stepped("wrap-around", "Tslow<Enter>");
    assert_small_shows(
        &app,
        &["A gap is left before 1, so that T3 need not be cut."],
    );
}

#[test]
fn the_solver_pane_says_which_solver_decided() {
    // The optimum is in tests/cases/paper.csv.
    for (keys, text) in [
        ("", "own shares are the schedule. Its optimum is 7,311.4 uJ"),
        (
            "Tslow<Enter>",
            "optimum is 7,311.4 uJ. Maximum flows chose this slow-first plan",
        ),
    ] {
        assert_small_shows(
            &stepped("paper", &format!("{keys}<BackTab><BackTab>z")),
            &[text],
        );
    }
}

#[test]
fn fixed_priorities_open_with_their_response_bounds() {
    // At full speed `b` waits for one job of `a`, and so takes 3 + 5 ms.
    let (_folder, path) = file_of(
        "processor: {idle_power_mw: 0, levels: [{speed: 1, power_mw: 9}]}\ncores: 1\npolicy: pinned-fp\n\
         tasks: [{name: a, period: 10, wcet: 3}, {name: b, period: 20, wcet: 5}]",
    );
    assert_small_shows(&stepped(path, ""), &["3 of 10", "8 of 20"]);
}

#[test]
fn without_colour_short_neighbours_stay_apart() {
    let tasks = "abcdefghijkl"
        .chars()
        .map(|name| format!("{{name: {name}, wcet: 1.6, deadline: 100}}"));
    let (_folder, path) = file_of(&format!(
        "policy: edf\ntasks: [{}]",
        Vec::from_iter(tasks).join(", ")
    ));
    let mut app = stepped(path, "<End>");
    app.theme = Theme { colour: false };
    let frame = lines(&app.frame(SMALL));
    let lane = frame
        .lines()
        .find(|line| line.starts_with("│ core 1"))
        .unwrap();
    assert!(lane.replace('█', "").contains("bcdefghijkl"), "{frame}");
}

#[test]
fn an_injection_says_what_becomes_of_the_last_job_and_of_a_rejected_one() {
    assert_small_shows(
        &stepped("paper", "jjg0.9<Enter>"),
        &["T3 now has γ = 0.9, and will end at"],
    );
    assert_small_shows(
        &stepped("surprise", "/burst<Enter>g0.9<Enter>"),
        &["burst will be rejected"],
    );
}

#[test]
fn a_preset_opens_with_its_lesson_whatever_policy_was_chosen_before() {
    let app = stepped("paper", "Pedf<Enter>owrap<Enter>");
    assert_small_shows(&app, &["The paper's Figure 1", "T3 is cut at 1"]);
}

#[test]
fn a_redo_returns_to_the_event_that_was_undone() {
    for keys in ["ra1 3<Enter>", "rjg0.3<Enter>r"] {
        let [done, redone] = ["", "uU"].map(|more| stepped("paper", &format!("{keys}{more}")));
        assert_eq!(
            redone.history.current().index(),
            done.history.current().index()
        );
        assert_eq!(
            redone.history.simulator().projected(),
            done.history.simulator().projected()
        );
    }
}
