//! The view of the program, whose figures are checked against sums worked out by hand.

use super::*;

/// One job that needs speed 0.5, between XScale's levels of 0.4 at 170 mW and 0.6 at 400 mW.
const LONE: &str = "processor: xscale\ngamma: 0.5\ntasks: [{name: J, wcet: 5, deadline: 10}]";

fn snapshot(name: &str, app: &App, size: (u16, u16)) {
    super::frames::snapshot(
        &format!("{name}_{}x{}", size.0, size.1),
        lines(&app.frame(size)),
    );
}

#[test]
fn the_program_has_the_scenarios_numbers_and_its_duals() {
    let (_folder, path) = file_of(LONE);
    let app = stepped(path, "7");
    // Half the time at each level, less 40 mW of idle power.
    assert_shows(&app, "= 2,450 uJ");
    assert_shows(&app, "4·w[J,0.4,1] + 6·w[J,0.6,1]");
    // The slope between the levels is 230 mW for 0.2 of speed.
    assert_shows(&app, "1 ms more work costs 1,150 uJ");
}

#[test]
fn a_full_interval_whose_jobs_could_use_no_more_has_no_price() {
    // From 5 to 10 there are two jobs and two cores.
    assert_shows(&stepped("paper-1.25", "7"), "5–10: more saves nothing");
    assert_shows(
        &stepped("paper-1.25", "7"),
        "0–5: 1 ms more core time saves 231 uJ",
    );
}

#[test]
fn a_boards_duals_hold_for_the_modes_that_it_does_not_use() {
    // The job fills the core at speed 0.5, so its optimum needs one mode. Any more work would take
    // the level of 0.6 and any less that of 0.4, whose slopes are 100 and 90 mW. The top's is 1,960.
    let levels = [(0.4, 11), (0.5, 20), (0.6, 30), (1.0, 1000)]
        .map(|(speed, power)| format!("{{speed: {speed}, power_mw: {power}}}"));
    let (_folder, path) = file_of(&format!(
        "processor: {{idle_power_mw: 0, levels: [{}]}}\ncores: 2\nclock: shared\ntasks: [{{wcet: 5, deadline: 10}}]",
        levels.join(", ")
    ));
    let shown = screen(&stepped(path, "7"));
    let dual: f64 = shown
        .split("more work costs ")
        .nth(1)
        .unwrap()
        .split(' ')
        .next()
        .unwrap()
        .parse()
        .unwrap();
    assert!((90.0..=100.0).contains(&dual), "{shown}");
}

#[test]
fn an_admission_marks_the_job_that_joined() {
    assert_shows(&stepped("surprise", "7rr"), "irq joined");
}

#[test]
fn a_re_solve_marks_the_job_that_left_and_the_work_that_is_left() {
    let app = stepped("paper-1.25", "7r");
    assert_shows(&app, "Since the last solve, T1 left");
    assert_shows(&app, "was 6.5;");
    assert!(!screen(&app).contains("w[T1"));
}

#[test]
fn the_conic_form_has_the_rows_that_the_solver_pane_counts() {
    let mut app = stepped("paper-1.25", "<BackTab><BackTab>z");
    assert_shows(&app, "24 variables, 36 rows");
    press(&mut app, "7c");
    assert_shows(&app, "36 rows, 24 variables");
    assert_shows(&app, "3 zero {0}, 33 nonnegative");
}

#[test]
fn selecting_a_job_or_an_interval_lights_up_other_entries() {
    for form in ["7", "7c"] {
        for size in [ROOMY, SMALL] {
            let frames = ["", "j", "]"]
                .map(|key| stepped("paper-1.25", &format!("{form}{key}")).frame(size));
            assert!(
                frames[0] != frames[1] && frames[0] != frames[2],
                "{form} {size:?}"
            );
        }
    }
}

#[test]
fn a_large_program_says_who_stands_in_and_shows_its_first_intervals() {
    let app = stepped(MANY_CORES, "7");
    assert_shows(&app, "The flow planner stands in for Clarabel");
    assert_shows(&app, "Only its first");
}

#[test]
fn the_view_exports_its_program_unless_that_is_no_linear_one() {
    let (folder, path) = file_of(LONE);
    let file = folder.path().join("lone.lp");
    stepped(path, &format!("7e{}<Enter>", file.display()));
    let written = std::fs::read_to_string(&file).unwrap();
    assert!(
        written.contains("work_J: + 1.5 w_J_0.15_i1 + 4 w_J_0.4_i1"),
        "{written}"
    );

    let (folder, path) = file_of(&LONE.replace("xscale", "xscale-curve"));
    let file = folder.path().join("curve.lp");
    let app = stepped(path, &format!("7e{}<Enter>", file.display()));
    assert_shows(&app, "a power curve makes a conic program");
    assert!(!file.exists());
}

#[test]
fn both_forms_on_the_papers_set_after_a_re_solve_on_juno_and_on_a_small_screen() {
    let (_folder, juno) = file_of(
        &crate::input::presets::find("periodic")
            .unwrap()
            .text
            .replace("xscale", "juno"),
    );
    for (form, keys) in [("program", "7"), ("conic", "7c")] {
        let paper = stepped("paper-1.25", keys);
        snapshot(form, &paper, ROOMY);
        snapshot(form, &paper, SMALL);
        snapshot(
            &format!("{form}_re_solve"),
            &stepped("paper-1.25", &format!("{keys}r")),
            ROOMY,
        );
        snapshot(&format!("{form}_juno"), &stepped(&juno, keys), ROOMY);
        snapshot(&format!("{form}_juno"), &stepped(&juno, keys), SMALL);
    }
}
