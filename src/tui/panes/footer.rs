//! The bottom line: the keys that apply, or the work in hand.

use unicode_width::UnicodeWidthStr;

use super::painter::Painter;
use crate::policy::PolicyKind;
use crate::tui::action::Action;
use crate::tui::app::App;
use crate::tui::dialog::Mode;
use crate::tui::keymap::{self, When, bindings};
use crate::tui::parse_keys;
use crate::tui::view::Screen;

pub fn draw(app: &App, paged: bool, mut painter: Painter) {
    let mut x = 1;
    let hints = match (&app.mode, &app.task) {
        (Mode::Stepping, Some(task)) => {
            x = 2 + painter.text(x, 0, &task.status(), painter.theme.strong());
            vec![("Esc", "cancel")]
        }
        (Mode::Stepping, None) if app.session.overload.is_some() => vec![
            ("j/k", "job"),
            ("m", "cores"),
            ("C", "processor"),
            ("o", "open"),
            ("s", "save"),
            ("?", "help"),
            ("q", "quit"),
        ],
        (Mode::Stepping, None) => stepping(app, paged, painter.width()),
        (Mode::Playing, _) => vec![
            ("Space", "pause"),
            (",", "slower"),
            (".", "faster"),
            ("v", "view"),
            ("?", "help"),
            ("q", "quit"),
        ],
        (Mode::Help(_), _) if painter.layers.help_overflow > 0 => {
            vec![("j/k", "scroll"), ("Esc", "close"), ("q", "quit")]
        }
        (Mode::Help(_) | Mode::Message { .. }, _) => vec![("Esc", "close"), ("q", "quit")],
        (Mode::Prompt(prompt), _) => {
            let tab = if prompt.input.value().is_empty() && !prompt.default.is_empty() {
                Some(("Tab", "take the suggestion, to edit it"))
            } else {
                prompt.question.is_path().then_some(("Tab", "complete"))
            };
            [("Enter", "accept")]
                .into_iter()
                .chain(tab)
                .chain([("Ctrl-U", "clear"), ("Esc", "cancel")])
                .collect()
        }
        (Mode::Menu(_), _) => vec![("j/k", "move"), ("Enter", "choose"), ("Esc", "cancel")],
        (Mode::Confirm { .. }, _) => vec![("y", "yes"), ("n", "no")],
    };
    for (key, word) in hints {
        let start = x;
        x = painter.text(x, 0, key, painter.theme.accent());
        x = 2 + painter.text(x + 1, 0, word, ratatui::style::Style::new());
        if let Some(action) = action_of(app, key) {
            painter.on_click(start..x - 2, 0, action);
        }
    }
}

/// What a click on a key's hint does, if the hint is of one key.
fn action_of(app: &App, label: &str) -> Option<Action> {
    let spelled = if label.chars().count() == 1 {
        label.to_owned()
    } else {
        format!("<{label}>")
    };
    let key = *parse_keys(&spelled).ok()?.first()?;
    if app.mode.is_dialog() {
        Some(Action::Key(key))
    } else {
        keymap::action(key)
    }
}

fn stepping(app: &App, paged: bool, width: usize) -> Vec<(&'static str, &'static str)> {
    let simulator = app.history.simulator();
    let job = app.view.job;
    let unfinished = app.history.job_outcome(job).is_none();
    let alone = app.view.screen == Screen::Schedule && app.view.has_timelines_alone;
    let schedule = app.view.screen == Screen::Schedule && !alone;
    let side_by_side = app.view.screen == Screen::SideBySide;
    let applies = |when: When| match when {
        When::Always => true,
        When::NotEnded => !simulator.has_ended(),
        When::CanSolve => !simulator.has_ended() && simulator.plan().is_some(),
        When::Intervals => {
            (schedule || app.view.screen == Screen::Program) && simulator.plan().is_some()
        }
        When::NotAtStart => app.history.current().index() > 0,
        When::Unfinished => unfinished,
        When::Started => {
            unfinished && app.done(job) > 0.0 && app.session.options.policy != PolicyKind::IDEAL
        }
        When::Edited => !app.session.steps.is_empty(),
        When::Paged => paged && schedule,
        When::EveryPane => !paged && schedule,
        When::Timelines => schedule || alone || side_by_side,
        When::TimelinesAlone => alone,
        When::Crowded => schedule && app.workload().cores() > 4,
        When::SideBySide => side_by_side,
        When::Program => app.view.screen == Screen::Program,
        When::Chart => app.view.screen != Screen::Schedule,
    };
    let mut hints: Vec<_> = bindings()
        .flat_map(|binding| binding.footer)
        .flatten()
        .filter(|hint| applies(hint.when))
        .collect();
    while hints
        .iter()
        .map(|hint| hint.label.width() + hint.word.width() + 3)
        .sum::<usize>()
        > width
    {
        let Some(least) = (0..hints.len()).max_by_key(|&index| hints[index].rank) else {
            break;
        };
        hints.remove(least);
    }
    hints
        .into_iter()
        .map(|hint| (hint.label, hint.word))
        .collect()
}
