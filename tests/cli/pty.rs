//! The binary in a pseudo-terminal, with an emulator that keeps its screen. The benchmark uses this
//! too.

use std::io::{Read, Write};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use portable_pty::{Child, CommandBuilder, MasterPty, PtySize, native_pty_system};

/// Only a broken program takes this long.
const PATIENCE: Duration = Duration::from_secs(120);

pub struct Pty {
    pub child: Box<dyn Child + Send + Sync>,
    pub master: Box<dyn MasterPty>,
    pub emulator: vt100::Parser,
    keyboard: Box<dyn Write + Send>,
    output: Receiver<Vec<u8>>,
}

impl Pty {
    /// At 120x40.
    pub fn spawn(arguments: &[&str], variables: &[(&str, &str)]) -> Self {
        Self::spawn_program(env!("CARGO_BIN_EXE_slackline"), arguments, variables)
    }

    pub fn spawn_program(program: &str, arguments: &[&str], variables: &[(&str, &str)]) -> Self {
        let pair = native_pty_system()
            .openpty(PtySize {
                rows: 40,
                cols: 120,
                ..PtySize::default()
            })
            .unwrap();
        let mut command = CommandBuilder::new(program);
        command.args(arguments);
        command.cwd(env!("CARGO_MANIFEST_DIR"));
        command.env("TERM", "xterm-256color");
        command.env("LC_ALL", "C.UTF-8");
        command.env_remove("NO_COLOR");
        command.env_remove("COLORTERM");
        variables
            .iter()
            .for_each(|(name, value)| command.env(name, value));
        let child = pair.slave.spawn_command(command).unwrap();
        let mut reader = pair.master.try_clone_reader().unwrap();
        let keyboard = pair.master.take_writer().unwrap();
        let (sender, output) = mpsc::channel();
        std::thread::spawn(move || {
            let mut bytes = [0; 1 << 16];
            while reader
                .read(&mut bytes)
                .is_ok_and(|count| count > 0 && sender.send(bytes[..count].to_vec()).is_ok())
            {
            }
        });
        Self {
            child,
            master: pair.master,
            emulator: vt100::Parser::new(40, 120, 0),
            keyboard,
            output,
        }
    }

    pub fn press(&mut self, keys: &str) {
        self.keyboard.write_all(keys.as_bytes()).unwrap();
    }

    /// A frame of the stepper's counts only once it is whole: it ends by hiding the cursor, or by
    /// showing it in a prompt.
    #[track_caller]
    pub fn wait_until(&mut self, is_shown: impl Fn(&vt100::Screen) -> bool) {
        let mut is_whole = true;
        let mut received = Vec::new();
        while !(is_whole && is_shown(self.emulator.screen())) {
            let Ok(bytes) = self.output.recv_timeout(PATIENCE) else {
                panic!(
                    "the screen stayed at:\n{}",
                    self.emulator.screen().contents()
                )
            };
            self.emulator.process(&bytes);
            received.extend(bytes);
            is_whole = !self.emulator.screen().alternate_screen()
                || !self.emulator.screen().hide_cursor()
                || received.ends_with(b"25l");
        }
    }

    #[track_caller]
    pub fn wait_for(&mut self, text: &str) {
        self.wait_until(|screen| screen.contents().contains(text));
    }
}
