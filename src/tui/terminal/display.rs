//! Taking the terminal over, and giving it back: at the end, on a panic, and while suspended.

use std::io::{self, Write};
use std::mem::ManuallyDrop;

use crossterm::event::{
    DisableBracketedPaste, DisableMouseCapture, EnableBracketedPaste, EnableMouseCapture,
};
use crossterm::terminal::{
    EnterAlternateScreen, LeaveAlternateScreen, disable_raw_mode, enable_raw_mode,
};
use crossterm::{cursor, execute};
use ratatui::backend::CrosstermBackend;
use ratatui::{Frame, Terminal};

use super::abilities::Abilities;

pub struct Display {
    /// The terminal is never dropped, because its drop panics if the terminal has been closed.
    terminal: ManuallyDrop<Terminal<CrosstermBackend<Output>>>,
    pub abilities: Abilities,
    is_ours: bool,
    has_mouse: bool,
}

/// Gathers a frame, and writes it at once in the colours that the terminal has.
struct Output {
    pending: Vec<u8>,
    abilities: Abilities,
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.pending.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        let frame = self.abilities.recolour(std::mem::take(&mut self.pending));
        let mut out = io::stdout().lock();
        out.write_all(&frame).and_then(|()| out.flush())
    }
}

/// If any of this fails, the terminal is gone, and there is nobody to tell.
fn give_back() {
    let _ = disable_raw_mode();
    let _ = execute!(io::stdout(), DisableMouseCapture, DisableBracketedPaste);
    let _ = execute!(io::stdout(), LeaveAlternateScreen, cursor::Show);
}

impl Display {
    pub fn open(abilities: Abilities) -> io::Result<Self> {
        let terminal = Terminal::new(CrosstermBackend::new(Output {
            pending: Vec::new(),
            abilities,
        }))?;
        let mut display = Self {
            terminal: ManuallyDrop::new(terminal),
            abilities,
            is_ours: false,
            has_mouse: false,
        };
        let report_panic = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            give_back();
            report_panic(panic);
        }));
        display.take_over()?;
        Ok(display)
    }

    fn take_over(&mut self) -> io::Result<()> {
        enable_raw_mode()?;
        self.is_ours = true;
        self.has_mouse = false;
        execute!(io::stdout(), EnterAlternateScreen)?;
        // A console without bracketed paste is still worth having.
        let _ = execute!(io::stdout(), EnableBracketedPaste);
        self.clear()
    }

    fn leave(&mut self) {
        if std::mem::take(&mut self.is_ours) {
            give_back();
        }
    }

    /// Makes the next frame draw every cell.
    pub fn clear(&mut self) -> io::Result<()> {
        let size = self.terminal.size()?;
        self.terminal.resize(size.into())
    }

    pub fn set_mouse(&mut self, wanted: bool) -> io::Result<()> {
        if !self.is_ours || std::mem::replace(&mut self.has_mouse, wanted) == wanted {
            Ok(())
        } else if wanted {
            execute!(io::stdout(), EnableMouseCapture)
        } else {
            execute!(io::stdout(), DisableMouseCapture)
        }
    }

    pub fn draw(&mut self, draw: impl FnOnce(&mut Frame)) -> io::Result<()> {
        if self.is_ours {
            self.terminal.draw(|frame| {
                draw(frame);
                self.abilities.respell(frame.buffer_mut());
            })?;
        }
        Ok(())
    }
}

#[cfg(unix)]
impl Display {
    /// What Ctrl-Z does outside raw mode: SIGTSTP for the whole job, which brings [`Self::stop`].
    pub fn suspend_job(&mut self) -> io::Result<()> {
        use rustix::process::{Signal, getpgrp, getsid, kill_current_process_group};
        // Without a shell's job control, nobody could say `fg`.
        if getsid(None)? != getpgrp() {
            self.leave();
            kill_current_process_group(Signal::TSTP)?;
        }
        Ok(())
    }

    /// Returns once the process has been continued.
    pub fn stop(&mut self) -> io::Result<()> {
        self.leave();
        signal_hook::low_level::emulate_default_handler(signal_hook::consts::SIGTSTP)
    }

    /// The shell may have changed the terminal's modes, so they are all set afresh.
    pub fn resume(&mut self) -> io::Result<()> {
        self.leave();
        self.take_over()
    }
}

impl Drop for Display {
    fn drop(&mut self) {
        if !std::thread::panicking() {
            self.leave();
        }
    }
}
