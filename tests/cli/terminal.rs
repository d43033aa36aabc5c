//! The stepper in a pseudo-terminal.

use super::pty::Pty;
use super::*;

/// Waits for the program to end, having left the terminal as it found it. Returns how it ended.
#[track_caller]
fn restored(mut pty: Pty) -> portable_pty::ExitStatus {
    pty.wait_until(|screen| !screen.alternate_screen() && !screen.hide_cursor());
    assert!(!takes_mouse(&pty) && !pty.emulator.screen().bracketed_paste());
    let status = pty.child.wait().unwrap();
    let modes = format!("{:?}", pty.master.get_termios().unwrap().local_flags);
    assert!(
        modes.contains("ICANON") && modes.contains("ECHO "),
        "{modes}"
    );
    status
}

fn takes_mouse(pty: &Pty) -> bool {
    pty.emulator.screen().mouse_protocol_mode() != vt100::MouseProtocolMode::None
}

fn opened(arguments: &[&str], variables: &[(&str, &str)]) -> Pty {
    let mut pty = Pty::spawn(arguments, variables);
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
    let mut pty = opened(&[], &[]);
    assert!(has_colour(&pty));
    pty.wait_for("T2 is cut at 1");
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
    let mut pty = opened(&["tests/files/robot.xml"], &[("NO_COLOR", "1")]);
    assert!(!has_colour(&pty));
    pty.press("g0.2\rg\x03");
    assert!(restored(pty).success());
}

#[test]
fn sigterm_restores_the_terminal() {
    let pty = opened(&[], &[]);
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
fn an_overloaded_file_opens_and_takes_the_cores_that_it_needs() {
    let mut pty = opened(&["tests/cases/overloaded-window.yaml"], &[]);
    pty.wait_for("It needs 3 cores");
    pty.press("\r");
    pty.wait_for("The first plan uses");
    pty.press("qy");
    assert!(restored(pty).success());
}

#[test]
fn a_paste_is_no_command_and_in_a_prompt_is_text_before_the_cursor() {
    let paste = "\x1b[200~periodic.csv\r\x1b[201~";
    let mut pty = opened(&[], &[]);
    assert!(pty.emulator.screen().bracketed_paste());
    pty.press(paste);
    pty.wait_for("Pasted text is no command");
    pty.press(&format!("e{paste}\x1b[D"));
    pty.wait_until(|screen| {
        let (row, column) = screen.cursor_position();
        !screen.hide_cursor()
            && screen
                .contents_between(row, 0, row, column)
                .ends_with("> periodic.cs")
    });
    pty.press("\x03");
    assert!(restored(pty).success());
}

#[test]
fn a_click_reaches_the_stepper_until_the_mouse_is_turned_off() {
    let mut pty = opened(&[], &[]);
    assert!(takes_mouse(&pty));
    pty.press("\x1b[<0;3;40M");
    pty.wait_for("event 2");
    pty.press("M");
    pty.wait_for("The mouse is off");
    assert!(!takes_mouse(&pty) && !takes_mouse(&opened(&["--no-mouse"], &[])));
}

#[test]
fn ctrl_z_gives_the_terminal_to_the_shell_and_fg_and_ctrl_l_draw_it_again() {
    let mut pty = Pty::spawn_program("sh", &["-i"], &[("PS1", "prompt> "), ("ENV", "")]);
    pty.wait_for("prompt> ");
    pty.press(&format!("'{BINARY}'\r"));
    pty.wait_for("q quit");
    pty.press("\x1a");
    pty.wait_for("Stopped");
    assert!(!pty.emulator.screen().alternate_screen() && !takes_mouse(&pty));
    pty.press("fg; exit\r");
    pty.wait_for("q quit");
    pty.press("n");
    pty.wait_for("event 2");
    assert!(takes_mouse(&pty));
    pty.emulator.process(b"\x1b[2J");
    pty.press("\x0c");
    pty.wait_for("q quit");
    pty.press("q");
    pty.wait_until(|screen| !screen.alternate_screen());

    assert!(pty.child.wait().unwrap().success());
}

#[test]
fn a_closed_terminal_ends_the_stepper_with_or_without_a_sighup() {
    use portable_pty::{CommandBuilder, PtySize, native_pty_system};
    use std::io::Read;
    for sends_sighup in [true, false] {
        let pair = native_pty_system().openpty(PtySize::default()).unwrap();
        let mut command = CommandBuilder::new(BINARY);
        command.env("TERM", "xterm-256color");
        command.set_controlling_tty(sends_sighup);
        let mut child = pair.slave.spawn_command(command).unwrap();
        let mut reader = pair.master.try_clone_reader().unwrap();
        let mut shown = Vec::new();
        while !String::from_utf8_lossy(&shown).contains("quit") {
            let mut bytes = [0; 4096];
            let count = reader.read(&mut bytes).unwrap();
            shown.extend(&bytes[..count]);
        }
        drop((reader, pair));
        let pause = |_| {
            std::thread::sleep(std::time::Duration::from_millis(20));
            child.try_wait().unwrap()
        };
        // Only a stepper that never ends takes this long.
        let Some(status) = (0..6000).find_map(pause) else {
            child.kill().unwrap();
            panic!("it is still running");
        };
        assert!(
            status
                .signal()
                .map_or(status.exit_code() == 1, |name| name.contains("Hangup")),
            "{status}"
        );
    }
}

#[test]
fn a_poor_terminal_gets_a_plainer_picture_and_a_dumb_one_is_pointed_to_run() {
    let pty = opened(&[], &[("TERM", "linux"), ("LC_ALL", "C")]);
    let screen = pty.emulator.screen();
    assert!(screen.contents().is_ascii() && screen.contents().contains("not UTF-8"));
    let colours: Vec<vt100::Color> = (0..120 * 40)
        .map(|at| screen.cell(at / 120, at % 120).unwrap().fgcolor())
        .collect();
    assert!(
        has_colour(&pty)
            && !colours
                .iter()
                .any(|colour| matches!(colour, vt100::Color::Idx(8..)))
    );
    assert!(!has_colour(&opened(&[], &[("TERM", "vt100")])));

    let mut pty = Pty::spawn(&[], &[("TERM", "dumb")]);
    pty.wait_for("slackline run");
    assert_eq!(pty.child.wait().unwrap().exit_code(), 2);
}

#[test]
fn esc_abandons_a_long_first_solve() {
    let mut pty = Pty::spawn(
        &["tests/cases/periodic-11k.yaml", "--solver", "clarabel"],
        &[],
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
            "--tie-break",
            "as-solved",
            "--summary",
        ],
        &[],
    );
    pty.wait_for("% ");
    assert!(pty.emulator.screen().contents().contains('░'));
    pty.child.kill().unwrap();
}
