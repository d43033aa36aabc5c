//! The real terminal: taking it over, the event loop, and giving it back.

use std::io::{self, IsTerminal};
use std::sync::LazyLock;
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread;
use std::time::{Duration, Instant};

use crossterm::event::{self, Event, KeyCode, KeyEvent, KeyModifiers};
use ratatui::DefaultTerminal;

use super::app::App;
use super::dialog::Mode;
use super::theme::Theme;
use super::worker::{Message, Worker};
use super::{Opening, TuiError, panes};

/// How long a frame waits for work to end, so that quick work shows no progress at all.
const PATIENCE: Duration = Duration::from_millis(10);
const PROGRESS_EVERY: Duration = Duration::from_millis(100);
const PLAY_EVERY: Duration = Duration::from_millis(700);

fn watch() -> Duration {
    static START: LazyLock<Instant> = LazyLock::new(Instant::now);
    START.elapsed()
}

/// Gives the terminal back when it is dropped. ratatui's panic hook does so before a panic's
/// message.
struct Screen(DefaultTerminal);

impl Drop for Screen {
    fn drop(&mut self) {
        // If this fails, the terminal is gone, and there is nobody to tell.
        let _ = self.0.show_cursor();
        if !thread::panicking() {
            let _ = ratatui::try_restore();
        }
    }
}

/// Why the loop ended.
enum Exit {
    Quit,
    #[cfg(unix)]
    Signal(i32),
}

pub fn run(opening: Opening, colour: bool) -> Result<(), TuiError> {
    if !io::stdout().is_terminal() {
        return Err(TuiError::NoTerminal);
    }
    let (waker, inbox) = mpsc::channel();
    #[cfg(unix)]
    forward_signals(waker.clone())?;
    let mut screen = Screen(ratatui::try_init().map_err(|_| TuiError::NoTerminal)?);
    forward_input(waker.clone());
    let exit = show(&mut screen.0, opening, Theme { colour }, waker, &inbox);
    drop(screen);
    match exit? {
        Exit::Quit => Ok(()),
        #[cfg(unix)]
        Exit::Signal(signal) => Ok(signal_hook::low_level::emulate_default_handler(signal)?),
    }
}

fn forward_input(waker: Sender<Message>) {
    thread::spawn(move || {
        loop {
            let input = event::read();
            let failed = input.is_err();
            if waker.send(Message::Input(input)).is_err() || failed {
                break;
            }
        }
    });
}

#[cfg(unix)]
fn forward_signals(waker: Sender<Message>) -> io::Result<()> {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM};
    let mut signals = signal_hook::iterator::Signals::new([SIGTERM, SIGINT, SIGHUP, SIGQUIT])?;
    thread::spawn(move || {
        signals
            .forever()
            .try_for_each(|signal| waker.send(Message::Signal(signal)).ok())
    });
    Ok(())
}

/// Waits for a message, for ever if there is no `timeout`, and takes any that have come with it.
fn receive(
    inbox: &Receiver<Message>,
    timeout: Option<Duration>,
    mut press: impl FnMut(KeyEvent),
) -> io::Result<Option<Exit>> {
    let first = timeout.map_or_else(
        || inbox.recv().ok(),
        |timeout| inbox.recv_timeout(timeout).ok(),
    );
    for message in first.into_iter().chain(inbox.try_iter()) {
        match message {
            Message::Input(input) => {
                if let Event::Key(key) = input? {
                    press(key);
                }
            }
            Message::Done => {}
            #[cfg(unix)]
            Message::Signal(signal) => return Ok(Some(Exit::Signal(signal))),
        }
    }
    Ok(None)
}

fn show(
    terminal: &mut DefaultTerminal,
    opening: Opening,
    theme: Theme,
    waker: Sender<Message>,
    inbox: &Receiver<Message>,
) -> Result<Exit, TuiError> {
    let mut first = Worker::start(&waker, App::first_replay(&opening, watch));
    let mut early: Vec<KeyEvent> = Vec::new();
    let replay = loop {
        if let Some(replay) = first.finish(PROGRESS_EVERY) {
            break replay?;
        }
        terminal
            .draw(|frame| panes::splash(frame, &opening.session.name, &first.progress(), theme))?;
        let exit = receive(inbox, Some(PROGRESS_EVERY), |key| early.push(key))?;
        let interrupt = KeyEvent::new(KeyCode::Char('c'), KeyModifiers::CONTROL);
        let stops = early
            .iter()
            .any(|key| *key == interrupt || matches!(key.code, KeyCode::Esc | KeyCode::Char('q')));
        if let Some(exit) = exit.or(stops.then_some(Exit::Quit)) {
            return Ok(exit);
        }
    };
    let mut app = App::new(opening, replay, theme, waker, watch);
    early.into_iter().for_each(|key| app.press(key));
    let mut next_step = Instant::now();
    loop {
        let is_complete = app.settle(PATIENCE);
        if app.has_quit {
            return Ok(Exit::Quit);
        }
        terminal.draw(|frame| panes::draw(frame, &app))?;
        let waits = [
            (!is_complete).then_some(Duration::ZERO),
            app.is_working().then_some(PROGRESS_EVERY),
            matches!(app.mode, Mode::Playing)
                .then(|| next_step.saturating_duration_since(Instant::now())),
        ];
        if let Some(exit) = receive(inbox, waits.into_iter().flatten().min(), |key| {
            app.press(key)
        })? {
            return Ok(exit);
        }
        if matches!(app.mode, Mode::Playing) && Instant::now() >= next_step {
            next_step = Instant::now() + PLAY_EVERY;
            app.tick();
        }
    }
}
