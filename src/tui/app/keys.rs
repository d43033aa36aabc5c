//! Keys → actions.

use crossterm::event::{KeyCode, KeyEvent, KeyEventKind, KeyModifiers};

use super::App;
use crate::model::Named;
use crate::simulator::Goal;
use crate::tui::dialog::{List, Mode, PendingAction, Prompt, Subject};
use crate::tui::keymap::{self, Action};
use crate::tui::view::{Screen, turned};

impl App {
    pub fn press(&mut self, key: KeyEvent) {
        match key.code {
            _ if key.kind == KeyEventKind::Release => {}
            KeyCode::Char('c') if key.modifiers == KeyModifiers::CONTROL => self.has_quit = true,
            KeyCode::Char('h') if key.modifiers == KeyModifiers::CONTROL => {
                self.receive(KeyCode::Backspace)
            }
            KeyCode::Char('j') if key.modifiers == KeyModifiers::CONTROL => {
                self.receive(KeyCode::Enter)
            }
            // Esc and a key that follows it closely reach us as one.
            code if key.modifiers.difference(KeyModifiers::SHIFT) == KeyModifiers::ALT => {
                self.receive(KeyCode::Esc);
                self.receive(code);
            }
            _ if key.modifiers.difference(KeyModifiers::SHIFT) == KeyModifiers::CONTROL => {}
            code => self.receive(code),
        }
    }

    /// During a background task, a key that needs its result waits, and so does every key behind
    /// that one.
    fn receive(&mut self, key: KeyCode) {
        use Action::{
            Cancel, End, Help, Next, NextScreen, NextSolve, Pan, Play, Previous, Quit, ResetView,
            Start, TurnPage, Zoom,
        };
        let only_moves = || {
            self.waiting.iter().all(|&key| {
                matches!(
                    keymap::action(key),
                    Some(Next | Previous | NextSolve | Start | End)
                )
            })
        };
        let is_immediate = match (&self.task, keymap::action(key)) {
            (None, _) => self.waiting.is_empty(),
            _ if !matches!(self.mode, Mode::Stepping | Mode::Playing) => self.waiting.is_empty(),
            (_, Some(Cancel)) => only_moves(),
            (Some(task), Some(Quit)) => only_moves() && task.can_be_dropped(),
            (
                _,
                Some(
                    Help
                    | Play
                    | Zoom(_)
                    | Pan(_)
                    | ResetView
                    | TurnPage(_)
                    | NextScreen
                    | Action::Screen(_),
                ),
            ) => self.waiting.is_empty(),
            _ => false,
        };
        if is_immediate {
            self.obey(key)
        } else {
            self.waiting.push_back(key)
        }
    }

    pub(super) fn obey(&mut self, key: KeyCode) {
        match (std::mem::take(&mut self.mode), key) {
            (Mode::Playing, KeyCode::Char(' ')) => {}
            (mode @ (Mode::Stepping | Mode::Playing), _) => {
                self.mode = mode;
                if let Some(action) = keymap::action(key) {
                    self.notice = None;
                    self.act(action);
                }
            }
            (Mode::Help | Mode::Message { .. }, KeyCode::Char('q')) => self.act(Action::Quit),
            (_, KeyCode::Esc)
            | (Mode::Help | Mode::Message { .. }, _)
            | (Mode::List(_), KeyCode::Char('q')) => {}
            (Mode::Prompt(prompt), KeyCode::Enter) => self.answer(prompt),
            (Mode::Prompt(mut prompt), _) => {
                prompt.edit(key);
                self.mode = Mode::Prompt(prompt);
            }
            (Mode::List(list), KeyCode::Enter) => self.choose(&list),
            (Mode::List(mut list), _) => {
                list.edit(key);
                self.mode = Mode::List(list);
            }
            (Mode::Confirm { pending, .. }, KeyCode::Char('y' | 'Y')) => self.perform(pending),
            (Mode::Confirm { .. }, KeyCode::Char('n' | 'N')) => {}
            (mode @ Mode::Confirm { .. }, _) => self.mode = mode,
        }
    }

    /// One step of playing.
    pub fn tick(&mut self) {
        if matches!(self.mode, Mode::Playing) && self.task.is_none() {
            self.act(Action::Next);
        }
    }

    fn act(&mut self, action: Action) {
        let workload = self.history.workload();
        let index = self.history.current().index();
        let simulator = self.history.simulator();
        match action {
            Action::Next | Action::NextSolve | Action::End | Action::Play
                if simulator.has_ended() => {}
            Action::Next => self.replay_to(Goal::Event(index + 1)),
            Action::Previous => self.replay_to(Goal::Event(index.saturating_sub(1))),
            Action::NextSolve => self.replay_to(Goal::NextSolve),
            Action::Start => self.replay_to(Goal::Event(0)),
            Action::End => self.replay_to(Goal::END),
            Action::Play => self.mode = Mode::Playing,
            Action::SelectJob(by) => {
                self.view.job = self
                    .view
                    .job
                    .saturating_add_signed(by)
                    .min(workload.jobs().len() - 1)
            }
            Action::SetGamma => self.ask_gamma(),
            Action::FinishNow => self.finish_now(),
            Action::AddTask => self.ask_task(),
            Action::Undo => self.undo(),
            Action::ChoosePolicy => self.ask_policy(),
            Action::ChooseTieBreak => self.ask_tie_break(),
            Action::ChooseProcessor => self.ask_processor(),
            Action::SetCores => self.ask_cores(),
            Action::Open => self.ask_preset(),
            Action::Reload => self.attempt(PendingAction::Reload),
            Action::Save => self.ask_save(),
            Action::Export => self.ask_export(),
            Action::PickInterval(by) => {
                let picked = self.picked_interval().saturating_add_signed(by);
                self.view.interval = picked as isize - self.current_interval() as isize;
            }
            Action::Zoom(steps) => self.view.zoom(steps, simulator.now(), simulator.span()),
            Action::Pan(quarters) => self.view.pan(quarters, simulator.span()),
            Action::ScrollCores(by) => {
                self.view.first_core = self
                    .view
                    .first_core
                    .saturating_add_signed(by)
                    .min(workload.cores() - 1)
            }
            Action::ResetView => self.view.fit(&self.history),
            Action::TurnPage(by) if self.view.screen == Screen::Schedule => {
                self.view.page = turned(self.view.page, by)
            }
            Action::TurnPage(by) => self.show(turned(self.view.screen, by)),
            Action::Enlarge => self.view.enlarged = !self.view.enlarged,
            Action::NextScreen => self.show(turned(self.view.screen, 1)),
            Action::Screen(index) => self.show(Screen::ALL[index]),
            Action::Cancel => self.cancel(),
            Action::Help => self.mode = Mode::Help,
            Action::Quit => self.attempt(PendingAction::Quit),
        }
    }

    fn show(&mut self, screen: Screen) {
        self.view.screen = screen;
        self.endings.resume();
        self.chart.resume();
    }

    /// Stops the most pressing thing that is going on.
    fn cancel(&mut self) {
        if matches!(std::mem::take(&mut self.mode), Mode::Playing) {
            return;
        }
        if self
            .task
            .as_ref()
            .is_some_and(|task| !task.can_be_dropped())
        {
            return;
        }
        self.waiting.retain(|_| self.task.is_none());
        if self.task.take().is_some() {
            self.notice = Some("Cancelled. The run is where it was.".to_owned());
        } else if self.is_working() {
            self.endings.cancel();
            self.chart.cancel();
        } else {
            self.view.screen = Screen::Schedule;
        }
    }

    fn answer(&mut self, prompt: Prompt) {
        let text = prompt.answer();
        let taken = match prompt.subject {
            Subject::Gamma => self.set_gamma(text),
            Subject::Task => self.add_task(text),
            Subject::Cores => self.set_cores(text),
            subject => self.take_path(subject, text),
        };
        match (taken, &mut self.task) {
            (Err(refusal), _) => self.refuse(prompt, refusal.0),
            (Ok(()), Some(task)) => task.prompt = Some(prompt),
            (Ok(()), None) => {}
        }
    }

    fn choose(&mut self, list: &List) {
        match list.subject {
            Subject::Preset => self.take_preset(&list.items[list.index].0),
            subject => self.switch(subject, list.index),
        }
    }
}
