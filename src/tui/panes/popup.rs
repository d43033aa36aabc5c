//! What opens on top of the panes: help, prompts, lists, questions and messages.

use ratatui::layout::Constraint::Length;
use ratatui::style::Style;
use ratatui::widgets::Clear;
use unicode_width::UnicodeWidthStr;

use super::help;
use super::painter::{Painter, wrapped};
use crate::text::{fit, fit_end, pad, printable};
use crate::tui::app::App;
use crate::tui::dialog::{List, Mode, Prompt};

const WIDTH: u16 = 76;
/// Inside the border.
const COLUMNS: usize = WIDTH as usize - 4;

pub fn draw(app: &App, mut painter: Painter) {
    let theme = painter.theme;
    let paragraph = |text: &str, style: Style| {
        wrapped(text, COLUMNS)
            .into_iter()
            .map(move |line| (line, style))
    };
    let (title, lines): (&str, Vec<(String, Style)>) = match &app.mode {
        Mode::Stepping | Mode::Playing => return,
        Mode::Help => return help::draw(open(&mut painter, "Keys", help::SIZE)),
        Mode::Prompt(prompt) => return ask(prompt, &mut painter),
        Mode::List(list) => (list.title, choices(list, theme.selected())),
        Mode::Confirm { question, .. } => (
            "Are you sure?",
            paragraph(&format!("{question} (y/n)"), theme.strong()).collect(),
        ),
        Mode::Message { title, text } => (title, paragraph(text, theme.bad()).collect()),
    };
    let mut painter = open(&mut painter, title, (WIDTH, 2 + lines.len() as u16));
    lines
        .iter()
        .enumerate()
        .for_each(|(y, (line, style))| _ = painter.text(0, y, line, *style));
}

fn open<'a>(painter: &'a mut Painter, title: &str, (width, height): (u16, u16)) -> Painter<'a> {
    let area = painter.area().centered(Length(width), Length(height));
    // A margin keeps the border apart from the panes, and from half of a wide character.
    painter
        .within(area.outer(ratatui::layout::Margin::new(1, 0)))
        .widget(Clear);
    painter.within(area).boxed(title)
}

fn choices(list: &List, selected: Style) -> Vec<(String, Style)> {
    let width = list
        .items
        .iter()
        .map(|(name, _)| name.width())
        .max()
        .unwrap_or(0)
        .min(16);
    let line = |(index, (name, summary)): (usize, &(String, String))| {
        let (mark, style) = if index == list.index {
            ('▸', selected)
        } else {
            (' ', Style::new())
        };
        (
            pad(
                &format!("{mark} {}  {summary}", pad(&fit(name, width), width)),
                COLUMNS,
            ),
            style,
        )
    };
    list.items.iter().enumerate().map(line).collect()
}

fn ask(prompt: &Prompt, painter: &mut Painter) {
    let theme = painter.theme;
    let hint = wrapped(&prompt.hint, COLUMNS);
    let refusal = prompt
        .refusal
        .as_deref()
        .map(|why| wrapped(why, COLUMNS))
        .unwrap_or_default();
    let mut painter = open(
        painter,
        &prompt.title,
        (WIDTH, (3 + hint.len() + refusal.len()) as u16),
    );
    hint.iter()
        .enumerate()
        .for_each(|(y, line)| _ = painter.text(0, y, line, Style::new()));
    refusal
        .iter()
        .enumerate()
        .for_each(|(y, line)| _ = painter.text(0, hint.len() + 1 + y, line, theme.bad()));

    // The end of a long path says the most.
    let tail = |text: &str| fit_end(&printable(text), COLUMNS - 4);
    let x = painter.text(0, hint.len(), "> ", theme.accent());
    let x = painter.text(x, hint.len(), &tail(&prompt.text), theme.strong());
    let x = painter.text(x, hint.len(), "▏", theme.accent());
    if prompt.text.is_empty() {
        painter.text(x, hint.len(), &tail(&prompt.default), theme.muted());
    }
}
