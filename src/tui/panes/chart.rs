//! A screen that is one figure.

use super::painter::Painter;
use crate::model::Named;
use crate::report::{Figure, Plot};
use crate::simulator::RunError;
use crate::tui::analysis::State;
use crate::tui::view::Screen;

pub struct Chart<'a> {
    pub screen: Screen,
    pub state: &'a State<Figure>,
    pub hides_answers: bool,
    /// The time of the cursor, in the scenario's unit.
    pub now: f64,
}

pub fn draw(chart: &Chart, painter: Painter) {
    let theme = painter.theme;
    if chart.hides_answers && matches!(chart.screen, Screen::Power | Screen::Gamma) {
        return painter.only_text(
            "Chart",
            "This chart would give away how the policies end. H shows it.",
        );
    }
    let State::Ready(figure) = chart.state else {
        return not_ready(chart.screen, chart.state, painter);
    };
    let mut painter = painter.boxed(&figure.title);
    // Charts that are stacked need height, so on a low screen they stand side by side.
    let columns = if painter.height() < 24 {
        figure.charts.len()
    } else {
        figure.columns
    };
    painter.widget(Plot {
        figure,
        columns,
        ink: &|look| theme.series(look),
        muted: theme.muted(),
        cursor: Some(chart.now)
            .filter(|_| matches!(chart.screen, Screen::Power | Screen::FluidPath)),
    });
}

/// What a screen shows in place of work that has no result.
pub fn not_ready<T>(screen: Screen, state: &State<T>, painter: Painter) {
    let status = match state {
        State::Ready(_) => String::new(),
        State::Working(worker) => format!("Working… {}   Esc cancels", worker.progress()),
        State::Failed(RunError::Cancelled) => {
            format!("Cancelled. Press {} to try again.", screen.position() + 1)
        }
        State::Failed(error) => error.to_string(),
    };
    painter.only_text(screen.name(), &status);
}
