//! The stats of the last solve.

use ratatui::style::Style;

use super::painter::{Painter, wrapped};

use crate::simulator::{Kind, Plan};
use crate::text::{count, figure, plural};
use crate::tui::app::App;

pub const HEIGHT: u16 = 5;

pub fn draw(app: &App, painter: Painter) {
    let record = &app.history.records()[app.history.current().last_solve()];
    let Kind::Solve { stats, .. } = &record.event.kind else {
        return;
    };
    let fallbacks = app.history.simulator().plan().map_or(0, Plan::fallbacks);
    let fallbacks = if fallbacks > 0 {
        format!(" · {}", plural(fallbacks, "fallback"))
    } else {
        String::new()
    };
    let mut painter = painter.boxed(&format!("Solver · {}{fallbacks}", stats.solver.name()));
    let size = stats.size;
    let steps = plural(stats.iterations as usize, stats.iteration_name);
    let elapsed = record
        .change
        .as_ref()
        .map(|change| change.elapsed)
        .filter(|elapsed| !elapsed.is_zero());
    let elapsed = elapsed
        .map(|elapsed| format!(", {} ms", figure(1e3 * elapsed.as_secs_f64(), 2)))
        .unwrap_or_default();
    let cones = [
        (size.zero, "zero"),
        (size.nonnegative, "nonnegative"),
        (size.power, "power"),
    ];
    let cones: Vec<String> = cones
        .iter()
        .filter(|(number, _)| *number > 0)
        .map(|(number, kind)| format!("{} {kind}", count(*number)))
        .collect();
    let stats = [
        format!("{}, {steps}{elapsed}", stats.status.describe()),
        format!(
            "{}, {}",
            plural(size.variables, "variable"),
            plural(size.rows(), "row")
        ) + &stats
            .gap
            .map(|gap| format!(", gap {gap:.0e}"))
            .unwrap_or_default(),
        format!("cones: {}", cones.join(", ")),
    ];
    let columns = if painter.height() > stats.len() {
        painter.width()
    } else {
        usize::MAX
    };
    stats
        .iter()
        .flat_map(|fact| wrapped(fact, columns))
        .enumerate()
        .for_each(|(y, line)| _ = painter.text(0, y, &line, Style::new()));
}
