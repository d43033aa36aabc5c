//! Typing and pasting.

use super::*;

#[track_caller]
fn typed(app: &App) -> &str {
    let Mode::Prompt(prompt) = &app.mode else {
        panic!("no prompt is open:\n{}", screen(app))
    };
    prompt.input.value()
}

#[test]
fn pasted_text_is_text_in_a_prompt_and_no_command_elsewhere() {
    let paste = || Event::Paste("periodic.csv\n".to_owned());
    let mut app = stepped("paper-1.25", "nn");
    app.receive_and_wait(paste());
    assert!(app.history.current().index() == 2 && !app.mode.is_dialog());
    assert_shows(&app, "Pasted text is no command");
    press(&mut app, "e");
    app.receive_and_wait(paste());
    assert_eq!(typed(&app), "periodic.csv");
    press(&mut app, "<Esc>o");
    app.receive_and_wait(paste());
    assert_eq!(typed(&app), "periodic.csv");
}

#[test]
fn a_failed_export_keeps_its_prompt_and_its_text_until_it_succeeds() {
    let folder = tempfile::tempdir().unwrap();
    let missing = format!("{}/no/a.svg", folder.path().display());
    for screen in ["1", "2"] {
        let mut app = stepped("paper-1.25", &format!("{screen}e{missing}<Enter>"));
        assert_eq!(typed(&app), missing);
        assert_shows(&app, "cannot write to");
        press(
            &mut app,
            &format!(
                "{}{screen}.svg<Enter>",
                "<Backspace>".repeat("no/a.svg".len())
            ),
        );
        assert!(!app.mode.is_dialog() && folder.path().join(format!("{screen}.svg")).exists());
    }
    let mut app = stepped("paper-1.25", "");
    type_ahead(&mut app, &format!("e{missing}<Enter>seq.svg"));
    assert_eq!(typed(&app), format!("{missing}seq.svg"));
}

#[test]
fn the_readline_keys_edit_a_prompt_and_never_reach_the_stepper() {
    for (keys, expected) in [
        ("<Ctrl-a><Alt-f>X", "one Xtwo"),
        ("<Alt-b>X", "one Xtwo"),
        ("<Home><Alt-d>", "two"),
        ("<Left><Left><Ctrl-u>", "wo"),
        ("<Ctrl-b><Ctrl-b><Ctrl-k><Ctrl-a><Ctrl-y>", "woone t"),
        ("<Ctrl-w>", "one "),
        ("<Home><Delete><Ctrl-d><Ctrl-e><Ctrl-h>", "e tw"),
        ("<Alt-x>", "one two"),
    ] {
        let app = stepped("paper-1.25", &format!("nnnsone two{keys}"));
        assert_eq!(typed(&app), expected, "{keys}");
        assert!(app.session.steps.is_empty());
    }
}

#[test]
fn tab_completes_a_path_as_far_as_it_can_and_lists_the_rest() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::create_dir(folder.path().join("sets")).unwrap();
    for name in ["tâche-a.yaml", "tâche-b.yaml"] {
        std::fs::write(
            folder.path().join("sets").join(name),
            "tasks: [{name: found, wcet: 1, deadline: 2}]",
        )
        .unwrap();
    }
    let folder = folder.path().display();
    let mut app = stepped("paper-1.25", &format!("o<End><Enter>{folder}/s<Tab>t<Tab>"));
    assert_eq!(typed(&app), format!("{folder}/sets/tâche-"));
    assert_shows(&app, "tâche-a.yaml and tâche-b.yaml");
    press(&mut app, "b<Tab><Enter>");
    assert_shows(&app, "found");
}

#[test]
fn an_export_never_replaces_the_file_that_was_opened() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("set.csv");
    std::fs::write(&path, "C,T\n1,10\n").unwrap();
    let app = stepped(&path, &format!("e{}<Enter>", path.display()));
    let Mode::Prompt(prompt) = app.mode else {
        panic!("the prompt closed")
    };
    assert!(prompt.refusal.unwrap().contains("would be lost"));
}
