//! Which keys the footer offers.

use super::App;
use crate::tui::dialog::Mode;
use crate::tui::keymap::{Hint, When, bindings};
use crate::tui::view::Screen;

impl App {
    pub fn hints(&self) -> Vec<Hint> {
        const CANCEL: (&str, &str) = ("Esc", "cancel");
        const HELP: (&str, &str) = ("?", "help");
        const QUIT: (&str, &str) = ("q", "quit");
        let keys: &[(&str, &str)] = match &self.mode {
            Mode::Stepping if self.task.is_some() => &[CANCEL],
            Mode::Stepping if self.session.is_blank() => {
                &[("A", "add a task"), ("o", "open"), HELP, QUIT]
            }
            Mode::Stepping if self.session.overload.is_some() => &[
                ("j/k", "job"),
                ("m", "cores"),
                ("C", "processor"),
                ("o", "open"),
                ("s", "save"),
                HELP,
                QUIT,
            ],
            Mode::Stepping => {
                let hints = bindings().flat_map(|binding| binding.footer).flatten();
                return hints.filter(|hint| self.applies(hint.when)).collect();
            }
            Mode::Playing => &[
                ("Space", "pause"),
                (",", "slower"),
                (".", "faster"),
                ("v", "view"),
                HELP,
                QUIT,
            ],
            Mode::Help(_) => &[("j/k", "scroll"), ("Esc", "close"), QUIT],
            Mode::Message { is_error: true, .. } => &[("Enter", "close"), ("Esc", "close")],
            Mode::Message { .. } => &[("Esc", "close"), QUIT],
            Mode::Prompt(prompt)
                if prompt.input.value().is_empty() && !prompt.default.is_empty() =>
            {
                &[
                    ("Enter", "accept"),
                    ("Tab", "take the suggestion, to edit it"),
                    CANCEL,
                ]
            }
            Mode::Prompt(prompt) if prompt.question.is_path() => &[
                ("Enter", "accept"),
                ("Tab", "complete"),
                ("Ctrl-U", "clear"),
                CANCEL,
            ],
            Mode::Prompt(_) => &[("Enter", "accept"), ("Ctrl-U", "clear"), CANCEL],
            Mode::Menu(_) => &[
                ("↓/↑", "move"),
                ("a–z", "filter"),
                ("Enter", "choose"),
                CANCEL,
            ],
            Mode::Confirm { .. } => &[("y", "yes"), ("n", "no")],
        };
        let hint = |&(label, word)| Hint {
            rank: 0,
            label,
            word,
            when: When::Always,
        };
        keys.iter().map(hint).collect()
    }

    fn applies(&self, when: When) -> bool {
        let (view, simulator) = (&self.view, self.history.simulator());
        let is_schedule = view.screen == Screen::Schedule;
        match when {
            When::Always => true,
            When::NotEnded => !simulator.has_ended(),
            When::CanSolve => !simulator.has_ended() && simulator.plan().is_some(),
            When::Intervals => {
                (is_schedule || view.screen == Screen::Program) && simulator.plan().is_some()
            }
            When::NotAtStart => self.history.current().index() > 0,
            When::Edited => !self.session.steps.is_empty(),
            When::Schedule => is_schedule,
            When::PaneChosen => is_schedule && view.page.is_some() && !view.enlarged,
            When::Enlarged => is_schedule && view.enlarged,
            When::Timelines => is_schedule || view.screen == Screen::SideBySide,
            When::TimelinesAlone => view.has_timelines_alone(),
            When::Crowded => is_schedule && !view.enlarged && self.workload().cores() > 4,
            When::SideBySide => view.screen == Screen::SideBySide,
            When::Program => view.screen == Screen::Program,
            When::Chart => !is_schedule,
        }
    }
}
