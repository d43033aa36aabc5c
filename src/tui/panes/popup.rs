//! What opens on top of the panes: help, prompts, menus, questions and messages.

use crossterm::event::KeyCode;
use ratatui::layout::Constraint::Length;
use ratatui::layout::Margin;
use ratatui::style::Style;
use ratatui::text::Line;
use ratatui::widgets::{Clear, List, ListState, Paragraph};
use unicode_width::UnicodeWidthStr;

use super::help;
use super::painter::{Painter, wrapped};
use crate::text::{fit, fit_end, listed, pad, printable};
use crate::tui::action::Action;
use crate::tui::dialog::{Menu, Mode};
use crate::tui::hotspots::Target;
use crate::tui::prompt::Prompt;

/// The width of a dialog's text.
const COLUMNS: usize = 72;

/// `answering` is a prompt whose answer is being acted on, with the progress of that work.
pub fn draw(mode: &Mode, answering: Option<(&Prompt, String)>, mut painter: Painter) {
    let theme = painter.theme;
    if mode.is_dialog() {
        painter.layers.hotspots = Default::default();
    }
    match (mode, answering) {
        (Mode::Stepping, Some((prompt, status))) => ask(prompt, Some(status), &mut painter),
        (Mode::Stepping | Mode::Playing, _) => {}
        (Mode::Help(scrolled), ..) => {
            let lines = help::lines(painter.width() - 4, theme);
            let width = lines.iter().map(Line::width).max().unwrap_or(0);
            wheel_as_arrows(&mut painter);
            let inside = open(&mut painter, "Keys", width, lines.len());
            help::draw(lines, *scrolled, inside);
        }
        (Mode::Prompt(prompt), ..) => ask(prompt, None, &mut painter),
        (Mode::Menu(menu), ..) => choose(menu, &mut painter),
        (Mode::Confirm { question, .. }, ..) => say(
            "Are you sure?",
            &format!("{question} (y/n)"),
            theme.strong(),
            &mut painter,
        ),
        (
            Mode::Message {
                title,
                text,
                is_error,
            },
            ..,
        ) => {
            painter.hotspot(Target::Click(Action::Key(KeyCode::Esc.into())));
            say(
                title,
                text,
                if *is_error { theme.bad() } else { Style::new() },
                &mut painter,
            );
        }
    }
}

/// A box in the middle with this much room inside it, or as much as there is.
fn open<'a>(painter: &'a mut Painter, title: &str, columns: usize, rows: usize) -> Painter<'a> {
    let area = painter.area().centered(
        Length(columns as u16 + 4),
        Length(rows.min(1000) as u16 + 2),
    );
    // A margin keeps the border apart from the panes, and from half of a wide character.
    painter.within(area.outer(Margin::new(1, 0))).widget(Clear);
    painter.within(area).boxed(title)
}

fn wheel_as_arrows(painter: &mut Painter) {
    painter.hotspot(Target::Wheel {
        up: Action::Key(KeyCode::Up.into()),
        down: Action::Key(KeyCode::Down.into()),
    });
}

fn styled(text: &str, style: Style) -> impl Iterator<Item = Line<'static>> + use<> {
    wrapped(text, COLUMNS)
        .into_iter()
        .map(move |line| Line::styled(line, style))
}

fn say(title: &str, text: &str, style: Style, painter: &mut Painter) {
    let lines: Vec<Line> = styled(text, style).collect();
    open(painter, title, COLUMNS, lines.len()).widget(Paragraph::new(lines));
}

fn choose(menu: &Menu, painter: &mut Painter) {
    wheel_as_arrows(painter);
    let width = menu
        .items
        .iter()
        .map(|item| item.name.width())
        .max()
        .unwrap_or(0)
        .min(16);
    let matching = menu.shown();
    let lines = matching
        .iter()
        .map(|&index| &menu.items[index])
        .map(|item| {
            fit(
                &format!("{}  {}", pad(&fit(&item.name, width), width), item.summary),
                COLUMNS + 2,
            )
        });
    let list = List::new(lines)
        .highlight_symbol("▸ ")
        .highlight_style(painter.theme.selected());
    let mut state =
        ListState::default().with_selected(matching.iter().position(|&index| index == menu.index));
    let title = match menu.filter() {
        "" => menu.title.clone(),
        filter => format!("{} · {}", menu.title, printable(filter)),
    };
    let mut painter = open(painter, &title, COLUMNS + 4, menu.items.len());
    painter.stateful(list, &mut state);
    let shown = state.offset()..matching.len().min(state.offset() + painter.height());
    for (y, index) in shown.clone().enumerate() {
        painter.on_click(0..painter.width(), y, Action::Choose(matching[index]));
    }
    if matching.is_empty() {
        painter.text(
            0,
            0,
            "Nothing matches. Backspace takes a letter off.",
            painter.theme.muted(),
        );
    }
    painter.scrollbar(shown, matching.len());
}

/// Draws a prompt. `status` is the progress of the work that its answer has started.
fn ask(prompt: &Prompt, status: Option<String>, painter: &mut Painter) {
    let theme = painter.theme;
    let mut lines: Vec<Line> = styled(&prompt.hint, Style::new()).collect();
    let y = lines.len();
    lines.push(Line::styled(">", theme.accent()));
    lines.extend(
        prompt
            .refusal
            .iter()
            .flat_map(|why| styled(why, theme.bad()))
            .take(10),
    );
    lines.extend(
        status
            .iter()
            .flat_map(|status| styled(status, theme.strong())),
    );
    if !prompt.candidates.is_empty() {
        let names = listed(prompt.candidates.iter().map(|name| printable(name)), 12);
        lines.extend(styled(&names, theme.muted()).take(4));
    }
    let mut painter = open(painter, &prompt.title, COLUMNS, lines.len());
    painter.widget(Paragraph::new(lines));

    // The text scrolls to keep the cursor in view.
    let room = COLUMNS - 3;
    let text = prompt.input.value();
    let (before, after) = text.split_at(
        text.char_indices()
            .nth(prompt.input.cursor())
            .map_or(text.len(), |(at, _)| at),
    );
    let style = if prompt.is_selected() {
        theme.selected()
    } else {
        theme.strong()
    };
    let x = painter.text(
        2,
        y,
        &fit_end(&printable(before), room - after.width().min(room / 3)),
        style,
    );
    painter.text(x, y, &printable(after), style);
    if text.is_empty() {
        painter.text(
            x,
            y,
            &fit_end(&printable(&prompt.default), room),
            theme.muted(),
        );
    }
    if status.is_none() {
        painter.layers.cursor = Some(painter.part(x..x + 1, y..y + 1).area().as_position());
    }
}
