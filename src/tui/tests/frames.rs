use super::*;

pub fn snapshot(name: &str, frame: String) {
    insta::with_settings!({snapshot_path => "../../../snapshots", prepend_module_to_snapshot => false, omit_expression => true}, {
        insta::assert_snapshot!(name, frame);
    });
}

const XSCALE: &str = "Ck<Enter>";
const EDF: &str = "Pjjjjjj<Enter>";

#[test]
fn the_stages_of_a_run_on_both_processors_at_both_sizes() {
    let stages = [
        ("start", ""),
        ("mid_run", "nnnn"),
        ("gamma_prompt", "nnnjg0.3"),
        ("re_solve", "r"),
        ("end", "<End>"),
    ];
    for (processor, switch) in [("powerpc", ""), ("xscale", XSCALE)] {
        for (stage, keys) in stages {
            let app = stepped("paper-1.25", &format!("{switch}{keys}"));
            for size in [ROOMY, SMALL] {
                snapshot(
                    &format!("{stage}_{processor}_{}x{}", size.0, size.1),
                    lines(&app.frame(size)),
                );
            }
        }
    }
}

#[test]
fn help_errors_and_the_other_views_at_both_sizes() {
    for (name, scenario, keys) in [
        ("help", "paper-1.25", "?"),
        ("overload", OVERLOADED, ""),
        ("why", "paper-1.25", "w"),
        ("edit_menu", "periodic", "jE"),
        ("side_by_side", "periodic", "b<Enter>G30<Enter>"),
        ("answers_hidden", "paper-1.25", "H"),
        ("many_cores", MANY_CORES, "G30<Enter>"),
        ("timelines_alone", MANY_CORES, "G30<Enter>t"),
        ("task_rows", "periodic", "G20<Enter>ty"),
        ("error_gamma", "paper-1.25", "rg0.01<Enter>"),
        ("rejection", "surprise", "rr"),
        ("edf_miss", "dhall", &format!("1{EDF}rrr")),
        ("la_edf", "pillai-shin", "1P<End>kkk<Enter>nn"),
        ("view_power", "paper-1.25", "r2"),
        ("view_fluid_path", "periodic", "jjrrr3"),
        ("view_gamma", "paper-1.25", "4"),
        ("view_processor", "paper-1.25", "5"),
        ("curve", "paper-1.25", "Cj<Enter>r"),
        ("view_curve", "paper-1.25", "Cj<Enter>5"),
        ("sleep", "race-to-sleep", "1rrnnn"),
        ("pinned_fp", "periodic", "P<End><Enter>nn"),
        ("juno", "periodic", "Cjuno<Enter>r"),
        ("hedged_outlast", "hedging", "jjrrrp<Tab><Tab><Tab>"),
    ] {
        let app = stepped(scenario, keys);
        for size in [ROOMY, SMALL] {
            snapshot(
                &format!("{name}_{}x{}", size.0, size.1),
                lines(&app.frame(size)),
            );
        }
    }
}

#[test]
fn the_first_screen_grows_by_degrees() {
    let app = stepped("paper", "");
    for size in [SMALL, (100, 30), (119, 39), (200, 35)] {
        snapshot(
            &format!("paper_{}x{}", size.0, size.1),
            lines(&app.frame(size)),
        );
    }
    snapshot(
        "wrap_around_example_120x40",
        screen(&stepped("wrap-around", "")),
    );
}

#[test]
fn every_pane_can_be_enlarged_on_a_small_screen() {
    let mut app = stepped("paper", "g0.2<Enter>rz");
    for page in [
        "partition",
        "wrap_around",
        "jobs",
        "energy",
        "log",
        "solver",
    ] {
        snapshot(&format!("page_{page}_80x24"), lines(&app.frame(SMALL)));
        press(&mut app, "<Tab>");
    }
}

#[test]
fn styles_with_colour_and_without() {
    let mut app = stepped("paper-1.25", "r");
    snapshot("styled_re_solve_120x40", format!("{:?}", app.frame(ROOMY)));
    app.theme = Theme { colour: false };
    let plain = app.frame(SMALL);
    assert!(
        plain
            .content
            .iter()
            .all(|cell| (cell.fg, cell.bg) == Default::default())
    );
    snapshot("styled_no_colour_80x24", format!("{plain:?}"));
}

#[test]
fn a_screen_that_is_too_small_says_so() {
    let app = stepped("paper-1.25", "");
    for size in [(79, 24), (80, 23)] {
        assert!(lines(&app.frame(size)).contains("too small"));
    }
}

#[test]
fn wide_and_control_characters_leave_the_borders_in_line() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let tasks = r#"[{name: "画像処理のタスク", wcet: 6, deadline: 9, gamma: 0.5}, {name: "📷\e[2J", wcet: 6, deadline: 9}, {name: 音, wcet: 5, deadline: 9}]"#;
    std::fs::write(
        file.path(),
        format!("name: 広い\nprocessor: xscale\ncores: 2\ntasks: {tasks}"),
    )
    .unwrap();
    let text = screen(&stepped(file.path(), "nn"));
    assert!(!text.contains('\u{1b}'));
    assert!(
        text.lines()
            .skip(1)
            .take(38)
            .all(|line| unicode_width::UnicodeWidthStr::width(line) == 120),
        "{text}"
    );
    snapshot("wide_characters_120x40", text);
}
