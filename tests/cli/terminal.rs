//! The stepper in a pseudo-terminal.

use super::pty::Pty;
use super::*;

/// Waits for the program to end, having left the terminal as it found it. Returns how it ended.
#[track_caller]
fn restored(mut pty: Pty) -> portable_pty::ExitStatus {
    pty.wait_until(|screen| !screen.alternate_screen() && !screen.hide_cursor());
    let status = pty.child.wait().unwrap();
    let modes = format!("{:?}", pty.master.get_termios().unwrap().local_flags);
    assert!(
        modes.contains("ICANON") && modes.contains("ECHO "),
        "{modes}"
    );
    status
}

fn opened(arguments: &[&str], no_color: &str) -> Pty {
    let mut pty = Pty::spawn(arguments, no_color);
    pty.wait_for("q quit");
    assert!(pty.emulator.screen().alternate_screen());
    pty
}

fn has_colour(pty: &Pty) -> bool {
    (0..40).any(|row| {
        (0..120).any(|column| {
            pty.emulator.screen().cell(row, column).unwrap().fgcolor() != vt100::Color::Default
        })
    })
}

#[test]
fn with_no_argument_it_steps_through_the_papers_set_and_quits() {
    let mut pty = opened(&[], "");
    assert!(has_colour(&pty));
    pty.wait_for("The first plan uses 7,311 uJ");
    pty.press("g0.2\rr");
    pty.wait_for("T1 finished early, at γ = 0.2");
    pty.press("\x1b[F");
    pty.wait_for("every deadline met");
    pty.master
        .resize(portable_pty::PtySize {
            rows: 10,
            cols: 100,
            ..Default::default()
        })
        .unwrap();
    pty.wait_for("too small");
    pty.press("q");
    assert!(restored(pty).success());
}

#[test]
fn no_color_is_obeyed_and_ctrl_c_quits_from_a_prompt() {
    let mut pty = opened(&["tests/files/robot.xml"], "1");
    assert!(!has_colour(&pty));
    pty.press("g0.2\rg\x03");
    assert!(restored(pty).success());
}

#[test]
fn sigterm_restores_the_terminal() {
    let pty = opened(&[], "");
    let kill = format!("kill -TERM {}", pty.child.process_id().unwrap());
    assert!(
        Command::new("sh")
            .args(["-c", &kill])
            .status()
            .unwrap()
            .success()
    );
    assert!(!restored(pty).success());
}

#[test]
fn an_infeasible_file_restores_the_terminal_and_then_says_why() {
    let mut pty = Pty::spawn(&["tests/cases/overloaded-window.yaml"], "");
    pty.wait_for("error: infeasible");
    assert_eq!(restored(pty).exit_code(), 3);
}

#[test]
fn esc_abandons_a_long_first_solve() {
    let mut pty = Pty::spawn(
        &["tests/cases/periodic-11k.yaml", "--solver", "clarabel"],
        "",
    );
    pty.wait_for("Esc cancels");
    pty.press("\x1b");
    assert!(restored(pty).success());
}

#[test]
fn a_long_headless_run_shows_progress() {
    let mut pty = Pty::spawn(
        &[
            "run",
            "tests/cases/periodic-11k.yaml",
            "--gamma",
            "0.5",
            "--horizon",
            "1000000",
            "--summary",
        ],
        "",
    );
    pty.wait_for("% ");
    assert!(pty.emulator.screen().contents().contains('░'));
    pty.child.kill().unwrap();
}
