//! The threads that wait for keys, signals and the end of the terminal.

use std::sync::mpsc::Sender;
use std::thread;

use crossterm::event::{self, Event, MouseEventKind};

use crate::tui::worker::Message;

pub fn forward_input(waker: Sender<Message>) {
    #[cfg(unix)]
    forward_hangup(waker.clone());
    thread::spawn(move || {
        loop {
            let input = event::read();
            let failed = input.is_err();
            // A pointer that only moves changes nothing, so it is not worth a frame.
            let is_motion = matches!(&input, Ok(Event::Mouse(mouse)) if matches!(mouse.kind, MouseEventKind::Moved | MouseEventKind::Drag(_)));
            if !is_motion && waker.send(Message::Input(input)).is_err() || failed {
                break;
            }
        }
    });
}

#[cfg(unix)]
pub fn forward_signals(waker: Sender<Message>) -> std::io::Result<()> {
    use signal_hook::consts::{SIGCONT, SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGTSTP};
    let mut signals =
        signal_hook::iterator::Signals::new([SIGTERM, SIGINT, SIGHUP, SIGQUIT, SIGTSTP, SIGCONT])?;
    thread::spawn(move || {
        signals
            .forever()
            .try_for_each(|signal| waker.send(Message::Signal(signal)).ok())
    });
    Ok(())
}

/// A closed terminal need not bring a SIGHUP, and crossterm would read from it for ever.
#[cfg(unix)]
fn forward_hangup(waker: Sender<Message>) {
    use rustix::event::{PollFd, PollFlags, poll};
    thread::spawn(move || {
        let terminal = std::io::stdout();
        let mut watched = [PollFd::new(&terminal, PollFlags::HUP)];
        while poll(&mut watched, None) == Err(rustix::io::Errno::INTR) {}
        if watched[0]
            .revents()
            .intersects(PollFlags::HUP | PollFlags::ERR)
        {
            // Nobody listens once the stepper has quit.
            let _ = waker.send(Message::Signal(signal_hook::consts::SIGHUP));
        }
    });
}
