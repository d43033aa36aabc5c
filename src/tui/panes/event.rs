//! The event in a sentence, and the log of those before it.

use ratatui::style::Style;

use super::painter::{Painter, wrapped};
use crate::display::TimeText;
use crate::simulator::Kind;
use crate::tui::app::App;
use crate::tui::words::Narrator;

/// The notice, if there is one, and then the sentence.
fn lines(app: &App, columns: usize) -> Vec<(String, Style)> {
    let notice = app
        .notice
        .iter()
        .flat_map(|notice| wrapped(notice, columns))
        .map(|line| (line, app.theme.accent()));
    let style = match app
        .history
        .records()
        .last()
        .map(|record| &record.event.kind)
    {
        Some(Kind::Miss { .. }) => app.theme.bad(),
        _ => Style::new(),
    };
    let sentence = wrapped(
        &Narrator::new(&app.history, app.session.options.policy).sentence(),
        columns,
    )
    .into_iter();
    notice.chain(sentence.map(|line| (line, style))).collect()
}

/// The height that would show all there is to say.
pub fn height(app: &App, width: u16) -> u16 {
    2 + lines(app, usize::from(width) - 4).len().max(2) as u16
}

pub fn draw(app: &App, painter: Painter) {
    let mut painter = painter.boxed("Event");
    let lines = lines(app, painter.width());
    lines
        .iter()
        .enumerate()
        .for_each(|(y, (line, style))| _ = painter.text(0, y, line, *style));
    if lines.len() > painter.height() {
        painter.footnote(&["… more on a larger screen"]);
    }
}

pub fn log(app: &App, painter: Painter) {
    let mut painter = painter.boxed("Log");
    let records = app.history.records();
    let narrator = Narrator::new(&app.history, app.session.options.policy);
    let theme = painter.theme;
    let shown = &records[records.len().saturating_sub(painter.height())..];
    let times: Vec<String> = shown
        .iter()
        .map(|record| app.workload().timebase().instant(record.event.time))
        .collect();
    let width = times.iter().map(String::len).max().unwrap_or(0).max(5);
    for (y, (record, time)) in shown.iter().zip(&times).enumerate() {
        let style = match record.event.kind {
            Kind::Rejection { .. } | Kind::Miss { .. } => theme.bad(),
            Kind::Solve { .. } => theme.good(),
            _ if y + 1 == shown.len() => theme.strong(),
            _ => Style::new(),
        };
        painter.right(width, y, time, theme.muted());
        painter.text(width + 2, y, &narrator.brief(record), style);
    }
}
