//! A screen that is one figure.

use super::painter::Painter;
use crate::report::Plot;
use crate::simulator::RunError;
use crate::tui::analysis::State;
use crate::tui::app::App;
use crate::tui::view::Screen;

pub fn draw(app: &App, painter: Painter) {
    let theme = painter.theme;
    if app.view.hides_answers && matches!(app.view.screen, Screen::Power | Screen::Gamma) {
        let mut painter = painter.boxed("Chart");
        let text = "This chart would give away how the policies end. H shows it.";
        return painter.centred(
            0..painter.width(),
            painter.height() / 2,
            text,
            theme.strong(),
        );
    }
    let State::Ready(figure) = &app.chart.state else {
        return not_ready(app, &app.chart.state, painter);
    };
    let now = app
        .workload()
        .timebase()
        .time(app.history.simulator().now());
    let cursor = matches!(app.view.screen, Screen::Power | Screen::FluidPath).then_some(now);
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
        cursor,
    });
}

/// What is shown in place of work that has no result.
pub fn not_ready<T>(app: &App, state: &State<T>, painter: Painter) {
    let theme = painter.theme;
    let status = match state {
        State::Ready(_) => String::new(),
        State::Working(worker) => {
            format!("Running the policies… {}   Esc cancels", worker.progress())
        }
        State::Failed(RunError::Cancelled) => {
            format!(
                "Cancelled. Press {} to try again.",
                app.view.screen as usize + 1
            )
        }
        State::Failed(error) => error.to_string(),
    };
    let mut painter = painter.boxed("Chart");
    painter.centred(
        0..painter.width(),
        painter.height() / 2,
        &status,
        theme.strong(),
    );
}
