//! The log of the events so far.

use ratatui::style::Style;
use ratatui::text::{Line, Span};
use ratatui::widgets::List;

use super::painter::{Painter, wrapped};
use super::{Heights, Pane};
use crate::display::TimeText;
use crate::policy::PolicyKind;
use crate::simulator::{History, Kind};
use crate::text::{count, fit};
use crate::tui::action::Action;
use crate::words::Narrator;

pub struct Log<'a> {
    pub history: &'a History,
    pub policy: PolicyKind,
    /// How many events it is scrolled back by.
    pub offset: usize,
    /// The caveats, how the file was read, and what the scenario says of itself.
    pub preamble: Vec<String>,
}

impl Pane for Log<'_> {
    fn heights(&self) -> Heights {
        Heights {
            least: 5,
            fair: 5,
            full: u16::MAX / 2,
        }
    }

    fn draw(&self, painter: Painter) {
        draw(self, painter);
    }
}

fn draw(pane: &Log, painter: Painter) {
    let mut painter = painter.boxed("Log");
    let records = pane.history.records();
    let narrator = Narrator::new(pane.history, pane.policy);
    let theme = painter.theme;
    let end = (records.len() - pane.offset)
        .max(painter.height())
        .min(records.len());
    let shown = end.saturating_sub(painter.height())..end;
    let time = |index: usize| {
        pane.history
            .workload()
            .timebase()
            .instant(records[index].event.time)
    };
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
    // The preamble comes before the first event, in the rows that the events leave.
    let preamble = pane
        .preamble
        .iter()
        .flat_map(|preamble| wrapped(preamble, painter.width()));
    let preamble: Vec<Line> = preamble
        .take(painter.height() - shown.len())
        .map(|text| Line::styled(text, theme.muted()))
        .collect();
    let top = preamble.len();
    painter.widget(List::new(
        preamble.into_iter().chain(shown.clone().map(line)),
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
