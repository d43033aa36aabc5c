//! The event in a sentence, and the log of those before it.

use ratatui::style::Style;
use ratatui::text::{Line, Span};
use ratatui::widgets::{Clear, List};

use super::painter::{Painter, wrapped};
use crate::display::TimeText;
use crate::simulator::Kind;
use crate::text::{count, fit};
use crate::tui::action::Action;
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

/// The height of a box with three lines. A lower pane gives all its rows to the text.
pub const LEAST_BOXED: u16 = 5;
/// The columns before a text that has no box. One more stays free after it.
const MARGIN: usize = 2;

/// The rows that the notice needs.
pub fn notice_height(app: &App, width: u16) -> u16 {
    let columns = usize::from(width).saturating_sub(MARGIN + 1);
    app.notice
        .as_ref()
        .map_or(0, |notice| wrapped(notice, columns).len() as u16)
}

/// The pane cannot grow, so a long text takes the place of the box.
pub fn draw(app: &App, mut painter: Painter) {
    if painter.height() == 0 {
        return;
    }
    painter.widget(Clear);
    let boxed = lines(app, painter.width().saturating_sub(4));
    if painter.height() >= (boxed.len() + 2).max(LEAST_BOXED.into()) {
        let mut painter = painter.boxed("Event");
        for (y, (line, style)) in boxed.iter().enumerate() {
            painter.text(0, y, line, *style);
        }
        return;
    }
    let mut lines = lines(app, painter.width().saturating_sub(MARGIN + 1));
    // A notice that fills the pane exactly is whole, so it is not marked as cut.
    let notice_rows = usize::from(notice_height(app, painter.area().width));
    if lines.len() > painter.height() && notice_rows != painter.height() {
        lines[painter.height() - 1].0 += " …";
    }
    for y in 0..painter.height() {
        painter.text(0, y, "┃", app.theme.border());
    }
    for (y, (line, style)) in lines.iter().enumerate() {
        painter.text(MARGIN, y, line, *style);
    }
}

pub fn log(app: &App, painter: Painter) {
    let mut painter = painter.boxed("Log");
    let records = app.history.records();
    let narrator = Narrator::new(&app.history, app.session.options.policy);
    let theme = painter.theme;
    let end = (records.len() - app.view.log_offset)
        .max(painter.height())
        .min(records.len());
    let shown = end.saturating_sub(painter.height())..end;
    let time = |index: usize| app.workload().timebase().instant(records[index].event.time);
    let width = shown
        .clone()
        .map(|index| time(index).len())
        .max()
        .unwrap_or(0)
        .max(5);
    let room = painter.width().saturating_sub(width + 2);
    let line = |index: usize| {
        let record = &records[index];
        let style = match record.event.kind {
            Kind::Rejection { .. } | Kind::Miss { .. } => theme.bad(),
            Kind::Solve { .. }
                if record
                    .change
                    .as_ref()
                    .is_some_and(|change| change.saved() > 0.0) =>
            {
                theme.good()
            }
            _ if index + 1 == records.len() => theme.strong(),
            _ => Style::new(),
        };
        Line::from_iter([
            Span::styled(format!("{:>width$}  ", time(index)), theme.muted()),
            Span::styled(fit(&narrator.brief(record), room), style),
        ])
    };
    // How the file was read comes before the first event, in the rows that the events leave.
    let reading = app
        .session
        .reading
        .iter()
        .flat_map(|reading| wrapped(reading, painter.width()));
    let reading: Vec<Line> = reading
        .take(painter.height() - shown.len())
        .map(|text| Line::styled(text, theme.muted()))
        .collect();
    let top = reading.len();
    painter.widget(List::new(
        reading.into_iter().chain(shown.clone().map(line)),
    ));
    painter.on_wheel(Action::ScrollLog, -1);
    for (y, index) in shown.clone().enumerate() {
        painter.on_click(0..painter.width(), top + y, Action::GoToEvent(index));
    }
    if end < records.len() {
        painter.footnote(&[format!("↓ {} later: }}", count(records.len() - end))]);
    }
    painter.scrollbar(shown, records.len());
}
