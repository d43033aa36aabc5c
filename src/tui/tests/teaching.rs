//! Building a scenario in front of a class.

use super::*;
use crate::model::Named;
use crate::policy::tests::parsed;

fn names(app: &App) -> Vec<String> {
    let tasks = app.session.scenario().unwrap().tasks;
    tasks.iter().map(|task| task.name.to_string()).collect()
}

#[test]
fn a_blank_scenario_takes_named_tasks_and_is_saved_under_its_files_name() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("lecture 3.yaml");
    let mut app = stepped("paper", "oblank<Enter>nrs<Esc>");
    assert_small_shows(&app, &["This scenario has no tasks"]);
    press(
        &mut app,
        &format!(
            "Asensor 4 20<Enter>Aleft arm 1 10 0.5<Enter>s{}<Enter>",
            path.display()
        ),
    );
    let expected = parsed(
        "name: lecture 3\ncores: 2\ntasks: [{name: sensor, wcet: 4, period: 20}, {name: left arm, wcet: 1, period: 10, gamma: 0.5}]",
    );
    assert_eq!(parsed(&std::fs::read_to_string(path).unwrap()), expected);
    assert_eq!(app.session.name, "lecture 3");
    press(&mut app, "Asensor 1 5<Enter>");
    assert_small_shows(&app, &["there is a task sensor already"]);
}

#[test]
fn any_task_can_be_renamed_and_deleted_and_each_change_done_again() {
    let (_folder, path) = file_of(
        "horizon: 10\ntasks: [{name: a, wcet: 1, period: 10}, {name: never, arrival: 50, wcet: 1, period: 10}]",
    );
    let mut app = stepped(path, "<Esc>g0.5<Enter>Erename<Enter>pump<Enter>");
    assert_shows(&app, "0.5*");
    for (keys, expected) in [
        ("Eother<Enter>nev<Enter>del<Enter>", &["pump"][..]),
        ("D", &[]),
        ("uuu", &["a", "never"]),
        ("UU", &["pump"]),
        ("Ab 1 5<Enter>U", &["pump", "b"]),
    ] {
        press(&mut app, keys);
        assert_eq!(names(&app), expected, "{keys}");
    }
}

#[test]
fn typing_filters_a_picker() {
    for (typed, policy) in [
        ("edf", "edf"),
        ("LA", "la-edf"),
        ("pinned<Down>", "pinned-fp"),
        ("jj", "ideal"),
        ("rmx<Backspace>", "rm"),
    ] {
        let app = stepped("paper", &format!("P{typed}<Enter>"));
        assert_eq!(app.session.options.policy.name(), policy);
    }
    assert_small_shows(&stepped("paper", "Pzzz<Enter>"), &["Nothing matches"]);
    assert_small_shows(&stepped("paper", "Cjuno<Enter>"), &["Juno r0"]);
}

#[test]
fn e_exports_the_chosen_pane_as_a_figure() {
    let folder = tempfile::tempdir().unwrap();
    for (tabs, has_cut) in [("<Tab>", false), ("<Tab><Tab>", true)] {
        let path = folder.path().join(format!("{has_cut}.svg"));
        stepped("paper", &format!("{tabs}e{}<Enter>", path.display()));
        let svg = std::fs::read_to_string(path).unwrap();
        let figure = roxmltree::Document::parse(&svg).unwrap();
        let letters: String = figure
            .descendants()
            .filter(|node| node.has_tag_name("text"))
            .filter_map(|node| node.text())
            .collect();
        assert_eq!(
            (letters.contains("T2iscut"), letters.contains("0.808")),
            (has_cut, !has_cut),
            "{letters}"
        );
    }
}
