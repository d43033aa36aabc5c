//! The stepper in a real terminal: the event loop.

mod abilities;
mod display;
mod events;

use std::io::{self, IsTerminal};
use std::sync::LazyLock;
use std::sync::mpsc::{self, Receiver, Sender};
use std::time::{Duration, Instant};

use crossterm::event::{Event, KeyCode, KeyEvent, KeyModifiers};

use super::app::App;
use super::dialog::Mode;
use super::theme::Theme;
use super::worker::{Message, Worker};
use super::{Opening, TuiError, panes};
use abilities::Abilities;
use display::Display;

/// How long a frame waits for work to end, so that quick work shows no progress at all.
const PATIENCE: Duration = Duration::from_millis(6);
const PROGRESS_EVERY: Duration = Duration::from_millis(100);

fn watch() -> Duration {
    static START: LazyLock<Instant> = LazyLock::new(Instant::now);
    START.elapsed()
}

/// Why the loop ended.
enum Exit {
    Quit,
    #[cfg(unix)]
    Signal(i32),
}

/// Opens the stepper, presses `keys`, and then hands it to the user.
pub fn run(opening: Opening, keys: &[KeyEvent], colour: bool, mouse: bool) -> Result<(), TuiError> {
    if !io::stdout().is_terminal() {
        return Err(TuiError::NoTerminal);
    }
    let abilities = Abilities::of(|name| std::env::var(name).ok()).ok_or(TuiError::DumbTerminal)?;
    let (waker, inbox) = mpsc::channel();
    #[cfg(unix)]
    events::forward_signals(waker.clone())?;
    let display = Display::open(abilities).map_err(|_| TuiError::NoTerminal)?;
    events::forward_input(waker.clone());
    let theme = Theme {
        colour: colour && abilities.has_colour(),
    };
    let exit = EventLoop {
        display,
        inbox,
        waker,
        theme,
    }
    .run(opening, keys, mouse);
    match exit? {
        Exit::Quit => Ok(()),
        #[cfg(unix)]
        Exit::Signal(signal) => Ok(signal_hook::low_level::emulate_default_handler(signal)?),
    }
}

struct EventLoop {
    display: Display,
    inbox: Receiver<Message>,
    waker: Sender<Message>,
    theme: Theme,
}

impl EventLoop {
    fn run(mut self, opening: Opening, keys: &[KeyEvent], mouse: bool) -> Result<Exit, TuiError> {
        let name = opening.session.name.clone();
        let mut first = Worker::start(&self.waker, App::first_replay(opening, watch));
        let mut early: Vec<Event> = Vec::new();
        let started = loop {
            if let Some(started) = first.finish(PROGRESS_EVERY) {
                break started?;
            }
            self.display
                .draw(|frame| panes::splash(frame, &name, &first.progress(), self.theme))?;
            let exit = self.receive(Some(PROGRESS_EVERY), |event| early.push(event))?;
            let stops = early
                .iter()
                .filter_map(Event::as_key_press_event)
                .any(|key| {
                    key == control('c') || matches!(key.code, KeyCode::Esc | KeyCode::Char('q'))
                });
            if let Some(exit) = exit.or(stops.then_some(Exit::Quit)) {
                return Ok(exit);
            }
        };

        let mut app = App::new(started, self.theme, self.waker.clone(), watch);
        app.view.has_mouse = mouse;
        if let Some(lack) = self.display.abilities.lack()
            && !app.mode.is_dialog()
        {
            let told: Vec<String> = app.notice.take().into_iter().chain([lack]).collect();
            app.tell(told.join(" "));
        }
        app.queue(keys);
        early.into_iter().for_each(|event| app.receive(event));
        self.step(&mut app)
    }

    fn step(&mut self, app: &mut App) -> Result<Exit, TuiError> {
        let mut last_step = Instant::now();
        loop {
            let is_complete = app.settle(PATIENCE);
            if app.has_quit {
                return Ok(Exit::Quit);
            }
            self.display.set_mouse(app.view.has_mouse)?;
            self.display.draw(|frame| app.draw(frame))?;

            let until_step = app.view.play_every().saturating_sub(last_step.elapsed());
            let waits = [
                (!is_complete).then_some(Duration::ZERO),
                app.is_working().then_some(PROGRESS_EVERY),
                (matches!(app.mode, Mode::Playing) && app.task.is_none()).then_some(until_step),
            ];
            if let Some(exit) = self.receive(waits.into_iter().flatten().min(), |event| {
                app.receive(event)
            })? {
                return Ok(exit);
            }
            if matches!(app.mode, Mode::Playing) && last_step.elapsed() >= app.view.play_every() {
                last_step = Instant::now();
                app.tick();
            }
        }
    }

    /// Waits for a message, for ever if there is no `timeout`, and takes any that have come with
    /// it.
    fn receive(
        &mut self,
        timeout: Option<Duration>,
        mut pass_on: impl FnMut(Event),
    ) -> io::Result<Option<Exit>> {
        let first = match timeout {
            Some(timeout) => self.inbox.recv_timeout(timeout).ok(),
            None => self.inbox.recv().ok(),
        };
        for message in first.into_iter().chain(self.inbox.try_iter()) {
            match message {
                Message::Input(input) => match input? {
                    Event::Key(key) if key == control('l') => self.display.clear()?,
                    #[cfg(unix)]
                    Event::Key(key) if key == control('z') => self.display.suspend_job()?,
                    event => pass_on(event),
                },
                Message::Done => {}
                #[cfg(unix)]
                Message::Signal(signal_hook::consts::SIGTSTP) => self.display.stop()?,
                #[cfg(unix)]
                Message::Signal(signal_hook::consts::SIGCONT) => self.display.resume()?,
                #[cfg(unix)]
                Message::Signal(signal) => return Ok(Some(Exit::Signal(signal))),
            }
        }
        Ok(None)
    }
}

fn control(letter: char) -> KeyEvent {
    KeyEvent::new(KeyCode::Char(letter), KeyModifiers::CONTROL)
}
