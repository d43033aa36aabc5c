//! Changing the tasks, the processor and the file, and sets that do not fit.

use super::*;
use crate::model::Named;
use crate::policy::tests::{parsed, ran};

const TWO: &str = "processor: xscale\ncores: 1\ntasks:\n- {name: a, period: 10, wcet: 2}\n- {name: b, period: 20, wcet: 4, gamma: 0.5}\n";

#[test]
fn each_edit_gives_the_run_of_the_file_so_edited_and_is_undone() {
    let (_folder, path) = file_of(TWO);
    let untouched = spent(&stepped(&path, "<End>"));
    for (keys, from, to) in [
        ("E<Enter>5<Enter>", "wcet: 2", "wcet: 5"),
        ("Ej<Enter>3.7<Enter>", "period: 10", "period: 3.7"),
        (
            "Ejj<Enter>2500us<Enter>",
            "wcet: 2",
            "wcet: 2, deadline: 2.5",
        ),
        ("Ejjj<Enter>12<Enter>", "wcet: 2", "wcet: 2, arrival: 12"),
        ("D", "- {name: a, period: 10, wcet: 2}\n", ""),
        (
            "A1 5 0.5<Enter>",
            "gamma: 0.5}\n",
            "gamma: 0.5}\n- {name: new1, period: 5, wcet: 1, gamma: 0.5}",
        ),
    ] {
        let expected = parsed(&TWO.replace(from, to));
        let mut app = stepped(&path, &format!("{keys}<End>"));
        assert_eq!(app.workload().scenario().tasks, expected.tasks, "{keys}");
        assert_eq!(
            spent(&app),
            ran(&expected, Options::default()).energy.above_idle
        );
        press(&mut app, "u<End>");
        assert_eq!(spent(&app), untouched);
    }
}

#[test]
fn an_edit_keeps_the_place_in_time_and_an_injection_stays_with_its_task() {
    let (_folder, path) = file_of(TWO);
    let mut app = stepped(&path, "jg0.25<Enter>G10<Enter>E<Enter>3<Enter>");
    assert_eq!(now(&app), 10.0);
    press(&mut app, "/a#1<Enter>D");
    assert_eq!(app.workload().gamma(0).get(), 0.25);
    press(&mut app, "D");
    assert_shows(&app, "This scenario has no tasks");
}

#[test]
fn one_change_after_another_does_not_drift_from_the_place_in_time() {
    let before = now(&stepped("paper-1.25", "r"));
    assert!((now(&stepped("paper-1.25", "rkE<Enter>0.9<Enter>")) - before).abs() < 0.5);
    assert_eq!(now(&stepped("paper-1.25", "rDDuu")), before);
    assert!((now(&stepped("paper-1.25", "rrPj<Enter>")) - 6.75).abs() < 1e-6);
}

#[test]
fn a_processor_of_ones_own_is_opened_from_a_file_and_saved_with_the_scenario() {
    let (folder, path) = file_of("name: Mine\nidle_power_mw: 1\nlevels: [{speed: 1, power_mw: 3}]");
    let saved = folder.path().join("saved.yaml");
    let app = stepped(
        "paper-1.25",
        &format!(
            "C<End><Enter>{}<Enter>s{}<Enter><End>",
            path.display(),
            saved.display()
        ),
    );
    // Half of the 13.5 ms of worst cases, at 2 mW above idle.
    assert!((spent(&app) - 13.5).abs() < 1e-9);
    assert_eq!(
        parsed(&std::fs::read_to_string(saved).unwrap())
            .processor
            .name()
            .as_str(),
        "Mine"
    );
}

#[test]
fn a_reload_keeps_the_place_in_time_and_says_what_it_resets() {
    let (_folder, path) = file_of(TWO);
    let app = stepped(&path, "G10<Enter>m2<Enter>A1 5<Enter>Ry");
    assert_eq!(
        (
            now(&app),
            app.workload().cores(),
            app.workload().jobs().len()
        ),
        (10.0, 1, 3)
    );
    assert!(
        app.notice
            .unwrap()
            .contains("10 ms. That reset 2 unsaved changes and the undo history")
    );
}

#[test]
fn an_overloaded_set_opens_with_its_jobs_its_stretch_and_the_cores_that_it_needs() {
    let app = stepped(OVERLOADED, "");
    for text in [
        "T1, T2 and T3 need 5.5 ms of work between 4 and 6 ms",
        "It needs 3 cores.",
    ] {
        assert_shows(&app, text);
    }
    let app = stepped(OVERLOADED, "<Enter><End>");
    assert_eq!(
        (app.workload().cores(), app.session.options.policy.name()),
        (3, "feedback")
    );
    assert_shows(&stepped(OVERLOADED, "<Enter>u"), "It needs 3 cores.");
    assert_shows(&stepped(OVERLOADED, "D<End>"), "every deadline met");
    assert_shows(&stepped(OVERLOADED, "n<End>"), "1 deadline missed");
}

#[test]
fn an_edit_that_overloads_says_if_no_cores_would_do_and_undoing_it_goes_back() {
    let (_folder, path) = file_of(TWO);
    let mut app = stepped(&path, "G10<Enter>E<Enter>11<Enter>");
    assert_shows(&app, "No number of cores would do");
    press(&mut app, "u");
    assert_eq!(
        (now(&app), app.session.options.policy.name()),
        (10.0, "feedback")
    );
}

#[test]
fn a_scenario_opens_under_its_own_policy_which_does_not_carry_over_to_the_next() {
    let mut app = stepped("hedging", "");
    assert_eq!(app.session.options.policy.name(), "hedged");
    press(&mut app, "o<Home><Enter>");
    assert_eq!(app.session.options.policy.name(), "feedback");
}

#[test]
fn a_boards_cores_and_clocks_can_be_changed_and_undone() {
    let label = |keys: &str| {
        crate::display::WorkloadText::platform_label(
            stepped("periodic", &format!("Cjjjj<Enter>{keys}")).workload(),
        )
    };
    assert_eq!(label("m2+1<Enter>"), "Juno r0 (2+1)");
    assert_eq!(label("m3<Enter>"), "Juno r0 (4+2)");
    assert_eq!(label("C<End>k<Enter>"), "Juno r0 (4+2, own clocks)");
    assert_eq!(label("C<End>k<Enter>u"), "Juno r0 (4+2)");
    assert_eq!(label("m2+1<Enter>C<Home><Enter>"), "3 × XScale");
}
