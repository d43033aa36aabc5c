//! The bottom line: the keys that apply, or the work in hand.

use unicode_width::UnicodeWidthStr;

use super::painter::Painter;
use crate::policy::PolicyKind;
use crate::tui::app::App;
use crate::tui::dialog::Mode;
use crate::tui::keymap::{When, bindings};
use crate::tui::view::Screen;

pub fn draw(app: &App, paged: bool, mut painter: Painter) {
    let mut x = 1;
    let hints = match (&app.mode, &app.task) {
        (Mode::Stepping, Some(task)) => {
            x = 2 + painter.text(
                x,
                0,
                &format!("{}… {}", task.doing, task.worker.progress()),
                painter.theme.strong(),
            );
            vec![("Esc", "cancel")]
        }
        (Mode::Stepping, None) => stepping(app, paged, painter.width()),
        (Mode::Playing, _) => vec![
            ("Space", "pause"),
            ("v", "view"),
            ("?", "help"),
            ("q", "quit"),
        ],
        (Mode::Help | Mode::Message { .. }, _) => vec![("Esc", "close"), ("q", "quit")],
        (Mode::Prompt(prompt), _) if !prompt.default.is_empty() => {
            vec![
                ("Enter", "accept"),
                ("Tab", "edit this name"),
                ("Esc", "cancel"),
            ]
        }
        (Mode::Prompt(_), _) => vec![("Enter", "accept"), ("Esc", "cancel")],
        (Mode::List(_), _) => vec![("j/k", "move"), ("Enter", "choose"), ("Esc", "cancel")],
        (Mode::Confirm { .. }, _) => vec![("y", "yes"), ("n", "no")],
    };
    for (key, word) in hints {
        x = painter.text(x, 0, key, painter.theme.accent());
        x = 2 + painter.text(x + 1, 0, word, ratatui::style::Style::new());
    }
}

fn stepping(app: &App, paged: bool, width: usize) -> Vec<(&'static str, &'static str)> {
    let simulator = app.history.simulator();
    let job = app.view.job;
    let unfinished = app.history.job_outcome(job).is_none();
    let schedule = app.view.screen == Screen::Schedule;
    let applies = |when: When| match when {
        When::Always => true,
        When::NotEnded => !simulator.has_ended(),
        When::CanSolve => !simulator.has_ended() && simulator.plan().is_some(),
        When::Intervals => schedule && simulator.plan().is_some(),
        When::NotAtStart => app.history.current().index() > 0,
        When::Unfinished => unfinished,
        When::Started => {
            unfinished && app.done(job) > 0.0 && app.session.options.policy != PolicyKind::IDEAL
        }
        When::Injected => !app.session.injections.is_empty(),
        When::Paged => paged && schedule,
        When::EveryPane => !paged && schedule,
        When::Schedule => schedule,
        When::Chart => !schedule,
    };
    let mut hints: Vec<_> = bindings()
        .filter_map(|binding| binding.footer)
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
