//! The energy account, beside how the policies end on the same jobs.

use ratatui::style::Style;

use super::painter::Painter;
use crate::model::{Named, ROUNDING};
use crate::policy::PolicyKind;
use crate::simulator::RunError;
use crate::text::{count, grouped, percent, plural};
use crate::tui::analysis::{Endings, State};
use crate::tui::app::App;

pub const HEIGHT: u16 = 9;
/// The column after the figures.
const FIGURES: usize = 29;

pub fn draw(app: &App, painter: Painter) {
    let simulator = app.history.simulator();
    let workload = app.workload();
    let theme = painter.theme;
    let mut painter = painter.boxed(&format!(
        "Energy above idle ({})",
        workload.timebase().unit().energy_symbol()
    ));
    let policy = app.session.options.policy;
    let projected = simulator.projected().unwrap_or(simulator.spent());
    let (endings, missing) = match &app.endings.state {
        State::Ready(endings) => (Some(endings), "infeasible".to_owned()),
        State::Working(worker) => (None, format!("… {}", worker.progress())),
        State::Failed(RunError::Cancelled) => (None, "1 to retry".to_owned()),
        State::Failed(_) => (None, "failed".to_owned()),
    };
    let misses = endings.map_or(0, |endings| endings.misses);
    let energies = endings.map_or(&[None; 3][..], |endings| &endings.energies);
    let most = energies.iter().flatten().copied().fold(projected, f64::max);
    let mut row = |y: usize, label: &str, energy: Option<f64>, look: PolicyKind| {
        let style = if y == 1 { theme.strong() } else { Style::new() };
        painter.text(0, y, label, style);
        painter.right(
            FIGURES,
            y,
            &energy.map_or_else(|| missing.clone(), |energy| grouped(energy, 5)),
            style,
        );
        let eighths =
            (8.0 * painter.width().saturating_sub(FIGURES + 1) as f64 * energy.unwrap_or(0.0)
                / most)
                .round() as usize;
        let solid =
            || "█".repeat(eighths / 8) + ["", "▏", "▎", "▍", "▌", "▋", "▊", "▉"][eighths % 8];
        let bar = if y == 1 && !simulator.has_ended() {
            "⣿".repeat(eighths.div_ceil(8))
        } else {
            solid()
        };
        painter.text(FIGURES + 1, y, &bar, theme.series(look.position()));
    };
    row(0, "spent so far", Some(simulator.spent()), policy);
    if policy.plans() {
        row(
            1,
            if simulator.has_ended() || policy == PolicyKind::IDEAL {
                "projected"
            } else {
                "projected at wcet"
            },
            Some(projected),
            policy,
        );
    }
    for (y, (policy, &energy)) in (3..).zip(Endings::policies(policy).into_iter().zip(energies)) {
        row(y, &format!("{} ends at", policy.name()), energy, policy);
    }
    if policy.plans() {
        last_resolve(app, &mut painter);
    } else {
        let style = if simulator.misses() > 0 {
            theme.bad()
        } else {
            Style::new()
        };
        painter.text(0, 1, "deadlines missed", style);
        painter.right(FIGURES, 1, &count(simulator.misses()), style);
    }
    if misses > 0 {
        painter.text(FIGURES, 3, "✗", theme.bad());
    }

    let floor = workload.idle_floor(simulator.span());
    let [floor, total] = [floor, projected + floor].map(|energy| grouped(energy, 5));
    painter.text(0, 6, "+ idle floor", theme.muted());
    painter.right(FIGURES, 6, &floor, theme.muted());
    painter.text(FIGURES + 1, 6, &format!("total {total}"), theme.muted());
    let note = match *energies {
        _ if misses > 0 => Some(format!(
            "✗ {} misses {}",
            policy.name(),
            plural(misses, "deadline")
        )),
        _ if endings.is_some_and(|endings| !endings.same_jobs) => {
            Some("the policies run different jobs".to_owned())
        }
        [Some(own), Some(open_loop), _] if open_loop > 0.0 => {
            let name = Endings::policies(policy)[0].name();
            let gap = percent((own / open_loop - 1.0).abs());
            Some(format!(
                "{name} is {gap} {} open-loop",
                if own > open_loop * (1.0 + ROUNDING) {
                    "above"
                } else {
                    "below"
                }
            ))
        }
        _ => None,
    };
    let floor = (painter.height() <= 6).then(|| format!("+ idle floor {floor}"));
    painter.footnote(&floor.into_iter().chain(note).collect::<Vec<_>>());
}

fn last_resolve(app: &App, painter: &mut Painter) {
    let theme = painter.theme;
    let last_solve = app.history.current().last_solve();
    painter.text(0, 2, "last re-solve", Style::new());
    let Some(change) = app.history.records()[last_solve]
        .change
        .as_ref()
        .filter(|_| last_solve > 0)
    else {
        return painter.right(FIGURES, 2, "none yet", theme.muted());
    };
    let (sign, style) = match change.saved() {
        0.0 => ("", Style::new()),
        ..0.0 => ("+", theme.bad()),
        _ => ("−", theme.good()),
    };
    painter.right(
        FIGURES,
        2,
        &format!("{sign}{}", grouped(change.saved().abs(), 4)),
        style,
    );
    if change.saved() >= 1e-3 * change.before {
        painter.text(
            FIGURES + 1,
            2,
            &format!("{} less", percent(change.saved() / change.before)),
            theme.muted(),
        );
    }
}
