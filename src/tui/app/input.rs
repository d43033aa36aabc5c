//! Keys, clicks and pasted text → actions, which wait in order while background work runs.

use crossterm::event::{Event, KeyCode, KeyEvent, KeyEventKind, KeyModifiers};

use super::App;
use crate::tui::action::Action;
use crate::tui::dialog::Mode;
use crate::tui::keymap;
use crate::tui::prompt::Prompt;

/// Whether the key ends a dialog.
fn closes(action: Action) -> bool {
    matches!(action, Action::Key(key) if matches!(key.code, KeyCode::Enter | KeyCode::Esc))
}

/// What a waiting action does if no dialog is open.
fn meaning(action: Action) -> Option<Action> {
    match action {
        Action::Key(key) => keymap::action(key),
        action => Some(action),
    }
}

/// Esc and a key that follows it closely reach us as that key with Alt.
fn esc_and_key(key: KeyEvent) -> Option<[KeyEvent; 2]> {
    if key.modifiers.difference(KeyModifiers::SHIFT) == KeyModifiers::ALT {
        Some([KeyCode::Esc.into(), key.code.into()])
    } else {
        None
    }
}

impl App {
    pub fn receive(&mut self, event: Event) {
        match event {
            Event::Key(key) if key.kind != KeyEventKind::Release => self.press(key),
            Event::Paste(text) => {
                // The first line is enough for any prompt, and its end must not act as Enter.
                let line = text
                    .split(['\n', '\r'])
                    .find(|line| !line.is_empty())
                    .unwrap_or("");
                line.chars()
                    .take(Prompt::LONGEST)
                    .for_each(|c| self.submit(Action::Pasted(c)));
            }
            Event::Mouse(mouse) if self.view.has_mouse => {
                if let Some(action) = self.hotspots.action(mouse) {
                    self.submit(action);
                }
            }
            _ => {}
        }
    }

    /// Has the keys pressed in turn, each once the work of the one before has ended.
    pub fn queue(&mut self, keys: &[KeyEvent]) {
        self.waiting
            .extend(keys.iter().map(|&key| Action::Key(key)));
    }

    fn press(&mut self, key: KeyEvent) {
        let key = match (key.code, key.modifiers) {
            (KeyCode::Char('c'), KeyModifiers::CONTROL) => return self.has_quit = true,
            (KeyCode::Char('h'), KeyModifiers::CONTROL) => KeyCode::Backspace.into(),
            (KeyCode::Char('j'), KeyModifiers::CONTROL) => KeyCode::Enter.into(),
            _ => key,
        };
        if self.mode.is_dialog() && self.waiting.is_empty() {
            return self.act(Action::Key(key));
        }
        match (keymap::action(key), esc_and_key(key)) {
            (Some(action), _) if self.interrupts(action) => self.act(action),
            _ if self.may_meet_dialog() => self.waiting.push_back(Action::Key(key)),
            (Some(action), _) => self.submit(action),
            (None, Some(keys)) => keys.into_iter().for_each(|key| self.press(key)),
            (None, None) => {}
        }
    }

    /// Does the action now, unless it must wait for the work in hand or for the actions before it.
    fn submit(&mut self, action: Action) {
        let is_free = self.task.is_none() || action.only_looks() || self.mode.is_dialog();
        if is_free && self.waiting.is_empty() || self.interrupts(action) {
            self.act(action);
        } else {
            self.waiting.push_back(action);
        }
    }

    /// Whether the action is done at once, ahead of the background work and the waiting actions.
    fn interrupts(&self, action: Action) -> bool {
        if !self
            .task
            .as_ref()
            .is_some_and(|task| task.activity.can_be_cancelled())
            || self.is_typing_ahead()
        {
            return false;
        }
        // A `q` may be part of a path, or be meant to follow a save.
        let has_path = self
            .answering
            .as_ref()
            .is_some_and(|prompt| prompt.question.is_path())
            || self
                .waiting
                .iter()
                .filter_map(|&action| meaning(action))
                .any(Action::may_ask_for_path);
        action == Action::Cancel || action == Action::Quit && !has_path
    }

    /// Whether a waiting action opens a dialog that no later key has closed.
    fn is_typing_ahead(&self) -> bool {
        self.waiting.iter().fold(false, |is_open, &action| {
            if is_open {
                !closes(action)
            } else {
                meaning(action).is_some_and(Action::opens_dialog)
            }
        })
    }

    /// Whether a dialog may be open by the time that a key's turn comes.
    fn may_meet_dialog(&self) -> bool {
        let asks = |action: &Action| {
            action.opens_dialog()
                || matches!(action, Action::Key(_) | Action::Quit | Action::Reload)
        };
        self.task.is_some() && self.answering.is_some() || self.waiting.iter().any(asks)
    }

    /// Does the waiting actions, until one of them starts more work.
    pub(super) fn catch_up(&mut self) {
        while self.task.is_none()
            && let Some(action) = self.waiting.pop_front()
        {
            self.act(action);
        }
    }

    /// Gives a key to whatever has the keyboard.
    pub(super) fn deliver(&mut self, key: KeyEvent) {
        match esc_and_key(key) {
            Some(keys) if !matches!(self.mode, Mode::Prompt(_)) => {
                keys.into_iter().for_each(|key| self.deliver(key))
            }
            _ if self.mode.is_dialog() => self.press_in_dialog(key),
            _ => keymap::action(key)
                .into_iter()
                .for_each(|action| self.act(action)),
        }
    }
}
