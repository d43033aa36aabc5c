//! The energy account, beside what open loop and ideal would use on the same jobs.

use ratatui::style::Style;

use super::pen::Pen;
use crate::model::text::{grouped, percent};
use crate::scheduler::{Policy, RunError};
use crate::tui::analysis::State;
use crate::tui::app::App;

pub const HEIGHT: u16 = 8;
/// The column after the figures.
const FIGURES: usize = 26;

pub fn draw(app: &App, pen: Pen) {
    let (machine, workload, theme) = (app.history.machine(), app.workload(), pen.theme);
    let mut pen = pen.boxed(&format!("Energy above idle ({})", workload.timebase().unit().energy_symbol()));
    let (spent, projected, floor) = (machine.spent(), machine.projected(), workload.idle_floor());
    let (baselines, missing) = match &app.baselines.state {
        State::Ready(baselines) => (Some(baselines), "infeasible".to_owned()),
        State::Working(worker) => (None, format!("… {}", worker.progress())),
        State::Failed(RunError::Cancelled) => (None, "1 to retry".to_owned()),
        State::Failed(_) => (None, "failed".to_owned()),
    };
    let (open_loop, ideal) = baselines.map_or((None, None), |baselines| (baselines.open_loop, baselines.ideal));
    let most = [open_loop, ideal].into_iter().flatten().fold(projected, f64::max);

    let outlook = if machine.has_ended() { "final" } else { "projected" };
    let rows = [
        (0, "spent so far", Some(spent), 0),
        (1, outlook, Some(projected), 0),
        (3, "open loop", open_loop, 1),
        (4, "ideal", ideal, 2),
    ];
    for (y, label, energy, look) in rows {
        let style = if y == 1 { theme.strong() } else { Style::new() };
        pen.text(0, y, label, style);
        pen.right(FIGURES, y, &energy.map_or_else(|| missing.clone(), |energy| grouped(energy, 5)), style);
        let eighths =
            (8.0 * pen.width().saturating_sub(FIGURES + 1) as f64 * energy.unwrap_or(0.0) / most).round() as usize;
        let bar = if y == 1 && !machine.has_ended() {
            "⣿".repeat(eighths.div_ceil(8))
        } else {
            "█".repeat(eighths / 8) + ["", "▏", "▎", "▍", "▌", "▋", "▊", "▉"][eighths % 8]
        };
        pen.text(FIGURES + 1, y, &bar, theme.series(look));
    }

    pen.text(0, 2, "last re-solve", Style::new());
    let last_solve = app.history.current().last_solve();
    match app.history.records()[last_solve].change.as_ref().filter(|_| last_solve > 0) {
        Some(change) => {
            let (sign, style) = if change.saved() < 0.0 {
                ("+", theme.bad())
            } else {
                (if change.saved() > 0.0 { "−" } else { "" }, theme.good())
            };
            pen.right(FIGURES, 2, &format!("{sign}{}", grouped(change.saved().abs(), 4)), style);
            if change.saved() > 0.0 {
                pen.text(
                    FIGURES + 1,
                    2,
                    &format!("{} of projected", percent(change.saved() / change.before)),
                    theme.muted(),
                );
            }
        }
        None => pen.right(FIGURES, 2, "none yet", theme.muted()),
    }
    pen.text(0, 5, "+ idle floor", theme.muted());
    pen.right(FIGURES, 5, &grouped(floor, 5), theme.muted());
    pen.text(FIGURES + 1, 5, &format!("total {}", grouped(projected + floor, 5)), theme.muted());

    match open_loop.filter(|&open_loop| open_loop > 0.0) {
        _ if baselines.is_some_and(|baselines| baselines.rejects) => {
            pen.footnote(&["the policies may run different jobs"])
        }
        Some(open_loop) if machine.has_ended() => {
            pen.footnote(&[&format!("saves {} of open loop's", percent(1.0 - spent / open_loop))])
        }
        _ if !machine.has_ended() && app.session.options.policy != Policy::Ideal => {
            pen.footnote(&["projected: if the rest need all of wcet"])
        }
        _ => {}
    }
}
