//! The keys of an open dialog, and where its answer goes.

use crossterm::event::{KeyCode, KeyEvent, KeyModifiers};

use super::App;
use crate::tui::dialog::{Menu, Mode, PendingAction, Subject};
use crate::tui::prompt::{Prompt, Question};

impl App {
    pub(super) fn press_in_dialog(&mut self, key: KeyEvent) {
        if key.modifiers.contains(KeyModifiers::CONTROL) && !matches!(self.mode, Mode::Prompt(_)) {
            return;
        }
        let scrolled = |lines: usize, by: isize| {
            Mode::Help(lines.saturating_add_signed(by).min(self.help_overflow))
        };
        match (std::mem::take(&mut self.mode), key.code) {
            (error @ Mode::Message { is_error: true, .. }, code)
                if !matches!(code, KeyCode::Enter | KeyCode::Esc) =>
            {
                self.mode = error
            }
            (Mode::Help(_) | Mode::Message { .. }, KeyCode::Char('q')) => {
                self.attempt(PendingAction::Quit)
            }
            (Mode::Help(lines), KeyCode::Char('j') | KeyCode::Down) => {
                self.mode = scrolled(lines, 3)
            }
            (Mode::Help(lines), KeyCode::Char('k') | KeyCode::Up) => {
                self.mode = scrolled(lines, -3)
            }
            (Mode::Help(lines), KeyCode::PageDown) => self.mode = scrolled(lines, 18),
            (Mode::Help(lines), KeyCode::PageUp) => self.mode = scrolled(lines, -18),
            (Mode::Confirm { pending, .. }, KeyCode::Char('y' | 'Y')) => self.perform(pending),
            (Mode::Confirm { .. }, KeyCode::Char('n' | 'N') | KeyCode::Esc) => {
                self.answering = None
            }
            (_, KeyCode::Esc) | (Mode::Help(_) | Mode::Message { .. }, _) => {}
            (Mode::Menu(menu), KeyCode::Char('q')) if menu.filter().is_empty() => {}
            (Mode::Prompt(prompt), KeyCode::Enter) => self.answer(prompt),
            (Mode::Prompt(mut prompt), _) => {
                prompt.press(key);
                self.mode = Mode::Prompt(prompt);
            }
            (Mode::Menu(menu), KeyCode::Enter) if !menu.shown().is_empty() => {
                self.choose(menu.subject, menu.index)
            }
            (Mode::Menu(mut menu), code) => {
                menu.press(code);
                self.mode = Mode::Menu(menu);
            }
            (mode, _) => self.mode = mode,
        }
    }

    pub(super) fn paste(&mut self, c: char) {
        // The last item of these menus asks for a file.
        if let Mode::Menu(
            menu @ Menu {
                subject: Subject::Preset | Subject::Processor,
                ..
            },
        ) = &self.mode
        {
            self.click_item(menu.items.len() - 1);
        }
        match &mut self.mode {
            Mode::Prompt(prompt) => prompt.insert(c),
            _ => {
                self.notice =
                    Some("Pasted text is no command here. To open a file, press o.".to_owned())
            }
        }
    }

    pub(super) fn click_item(&mut self, index: usize) {
        match std::mem::take(&mut self.mode) {
            Mode::Menu(menu) if index < menu.items.len() => self.choose(menu.subject, index),
            mode => self.mode = mode,
        }
    }

    pub(super) fn ask(&mut self, prompt: Prompt) {
        self.mode = Mode::Prompt(prompt);
    }

    /// Says why the last key did nothing, and waits until the user has seen that.
    pub(super) fn decline(&mut self, text: String) {
        self.mode = Mode::Message {
            title: "Nothing was changed".to_owned(),
            text,
            is_error: true,
        };
    }

    /// Opens the prompt again, with its text.
    pub(super) fn refuse(&mut self, prompt: Prompt, why: String) {
        self.ask(Prompt {
            refusal: Some(why),
            ..prompt
        });
    }

    fn answer(&mut self, prompt: Prompt) {
        let text = prompt.answer();
        let taken = match prompt.question {
            Question::Gamma => self.set_gamma(text),
            Question::Arrival => self.add_arrival(text),
            Question::PeriodicTask => self.add_periodic_task(text),
            Question::Field(task, field) => self.set_field(task, field, text),
            Question::Name(task) => self.rename(task, text),
            Question::Cores => self.take_cores(text),
            Question::Time => self.take_time(text),
            Question::Job => self.find_job(text),
            Question::ScenarioFile
            | Question::ProcessorFile
            | Question::Save
            | Question::Export => self.take_path(prompt.question, text),
        };
        match taken {
            Err(refusal) => self.refuse(prompt, refusal.0),
            Ok(()) if self.task.is_some() || self.mode.is_dialog() => self.answering = Some(prompt),
            Ok(()) => {}
        }
    }

    fn choose(&mut self, subject: Subject, index: usize) {
        match subject {
            Subject::Policy => self.set_policy(index),
            Subject::SecondPolicy => self.set_second_policy(index),
            Subject::TieBreak => self.set_tie_break(index),
            Subject::Processor => self.take_processor(index),
            Subject::Preset => self.take_preset(index),
            Subject::Edit(task) => self.take_edit(task, index),
            Subject::Task => self.ask_edit(index),
        }
    }
}
