//! Who solved the last program, and with what result.

use ratatui::style::Style;

use super::painter::Painter;
use super::{Heights, Pane};
use crate::policy::Options;
use crate::simulator::{History, Kind, Plan};
use crate::text::{figure, plural};
use crate::words::solve;

pub struct Solver<'a> {
    pub history: &'a History,
    pub options: Options,
    /// Whether the program's size and the solver's own report are shown.
    pub is_detailed: bool,
}

impl Pane for Solver<'_> {
    fn heights(&self) -> Heights {
        let full = if self.is_detailed { 8 } else { 5 };
        Heights {
            least: 5,
            fair: 5,
            full,
        }
    }

    fn draw(&self, painter: Painter) {
        let record = &self.history.records()[self.history.current().last_solve()];
        let mut painter = painter.boxed("Solver");
        let Kind::Solve { stats, .. } = &record.event.kind else {
            painter.paragraph(0, "This policy solves no program.", painter.theme.muted());
            return;
        };
        let told = solve::who_decided(self.history.workload(), stats, self.options);
        let mut y = 1 + painter.paragraph(0, &told, Style::new());
        for fact in solve::details(stats).iter().filter(|_| self.is_detailed) {
            y = painter.paragraph(y, fact, painter.theme.muted());
        }
        let mut notes = Vec::new();
        let tally = self
            .history
            .simulator()
            .plan()
            .map(Plan::tally)
            .unwrap_or_default();
        if tally.fallbacks > 0 {
            notes.push(format!("✗ {} so far", plural(tally.fallbacks, "fallback")));
        }
        if tally.declined + tally.skipped > 0 {
            notes.push(format!(
                "{} declined, {} skipped",
                tally.declined, tally.skipped
            ));
        }
        if let Some(change) = record
            .change
            .as_ref()
            .filter(|change| !change.elapsed.is_zero())
        {
            notes.push(format!(
                "solved in {} ms",
                figure(1e3 * change.elapsed.as_secs_f64(), 2)
            ));
        }
        painter.footnote(&notes);
    }
}
