//! Each core's speed under a policy that has no plan: its tasks, what it asks for, and what it
//! gets.

use ratatui::layout::Constraint::{Fill, Length};
use ratatui::text::{Line, Span};
use ratatui::widgets::{Cell, Row, Table};

use super::painter::{Painter, right, wrapped};
use crate::simulator::{CoreTasks, Explanation};
use crate::text::{count, figure, fit_middle};
use crate::tui::action::Action;
use crate::tui::app::App;

/// The widths of the columns before the tasks.
const FIGURES: [u16; 4] = [4, 6, 6, 6];

/// The height that shows every core, and their reasons if there are few.
pub fn height(cores: u16) -> u16 {
    if cores <= 2 { 4 + 3 * cores } else { 3 + cores }
}

pub fn draw(app: &App, painter: Painter) {
    let simulator = app.history.simulator();
    let theme = painter.theme;
    let mut painter = painter.boxed("Cores · utilisation, speed asked for and level taken");
    let cores = app.workload().cores();
    let room = painter.height().saturating_sub(1).min(cores);
    let first = app.view.first_core.min(cores - room);
    let shown: Vec<(usize, Explanation)> = (first..first + room)
        .filter_map(|core| Some((core, simulator.explain(core)?)))
        .collect();

    let width = painter.width().saturating_sub(
        FIGURES
            .iter()
            .map(|&width| usize::from(width) + 1)
            .sum::<usize>()
            + 1,
    );
    let rows = shown.iter().map(|(core, explanation)| {
        let own = explanation.tasks.as_ref();
        let utilisation = match own.map(|own| own.utilisation) {
            Some(sum) if sum > 1.0005 * app.workload().platform().processor(*core).top_speed() => {
                right(figure(sum, 4)).style(theme.bad())
            }
            Some(sum) => right(format!("{sum:.3}")),
            None => right("–"),
        };
        let is_busy = simulator.running().any(|segment| segment.core == *core)
            || own.is_some() && explanation.ready_count > 0;
        Row::new([
            right(count(core + 1)),
            utilisation,
            right(format!("{:.3}", explanation.asked.min(99.0))),
            if is_busy {
                right(figure(explanation.taken, 3)).style(theme.strong())
            } else {
                right("idle").style(theme.muted())
            },
            own.map_or(Cell::from(" any job").style(theme.muted()), |own| {
                Cell::from(tasks(app, own, width))
            }),
        ])
    });
    let heading = Row::new([
        right("core"),
        right("util."),
        right("asked"),
        right("taken"),
        Cell::from(" tasks, and what each counts for now"),
    ]);
    let widths = FIGURES.map(Length).into_iter().chain([Fill(1)]);
    painter.widget(Table::new(rows, widths).header(heading.style(theme.muted())));

    let mut reasons: Vec<String> = shown
        .iter()
        .map(|(core, explanation)| explanation.why_of(*core))
        .collect();
    reasons.dedup();
    let lines: Vec<String> = reasons
        .iter()
        .flat_map(|why| wrapped(why, painter.width()))
        .collect();
    if shown.len() + 2 + lines.len() <= painter.height() {
        for (y, line) in (shown.len() + 2..).zip(&lines) {
            painter.text(0, y, line, theme.muted());
        }
    }
    painter.on_wheel(Action::ScrollCores, 1);
    painter.scrollbar(first..first + room, cores);
    if room < cores {
        painter.footnote(&[format!(
            "cores {}–{} of {cores}: J K",
            first + 1,
            first + room
        )]);
    }
}

/// As many of the tasks as fit in `width`.
fn tasks(app: &App, own: &CoreTasks, width: usize) -> Line<'static> {
    /// The room for ` +1,000`.
    const MORE: usize = 7;
    let mut line = Line::default();
    for (shown, &(task, counted)) in own.counted.iter().enumerate() {
        let name = fit_middle(
            app.workload().scenario().tasks[task as usize].name.as_str(),
            12,
        );
        let entry = [
            Span::styled(format!(" {name} "), app.theme.series(task as usize)),
            Span::raw(format!("{counted:.3} ")),
        ];
        let reserve = if shown + 1 < own.count { MORE } else { 0 };
        if line.width() + entry.iter().map(Span::width).sum::<usize>() + reserve > width + 2 {
            line.push_span(Span::styled(
                format!(" +{}", count(own.count - shown)),
                app.theme.muted(),
            ));
            break;
        }
        line.extend(entry);
    }
    line
}
