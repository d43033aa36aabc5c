//! The ready queue of a policy that has no plan.

use ratatui::layout::Constraint::{Fill, Length};
use ratatui::widgets::{Cell, Row, Table};

use super::painter::{Painter, number, right};
use crate::display::WorkloadText;
use crate::model::JobId;
use crate::simulator::Explanation;
use crate::text::count;
use crate::tui::action::Action;
use crate::tui::app::App;

/// The priorities of the ready jobs, under a fixed-priority policy.
fn priorities(explanation: &Explanation) -> Option<&[i64]> {
    explanation.tasks.as_ref()?.ready_priorities.as_deref()
}

pub fn draw(app: &App, painter: Painter) {
    let simulator = app.history.simulator();
    let workload = app.workload();
    let theme = painter.theme;
    let Some(first) = simulator.explain_alone(0) else {
        painter.boxed("Ready queue").text(
            0,
            0,
            "This policy does not say how it decides.",
            theme.muted(),
        );
        return;
    };
    let is_global = first.tasks.is_none();
    let title = if is_global {
        "Ready queue"
    } else {
        "Ready queue of each core"
    };
    let unit = workload.timebase().unit().symbol();
    let mut painter = painter.boxed(&format!("{title} · {} ({unit})", first.order));

    painter.on_wheel(Action::ScrollCores, 1);
    let place_width = if is_global { 5 } else { 10 };
    // A narrow pane has no room for both columns, and the priority is what orders the queue.
    let task_heading = priorities(&first).map_or("period", |_| "priority");
    let task_width = task_heading.len() as u16;
    let name_width = painter
        .area()
        .width
        .saturating_sub(place_width + task_width + 37)
        .clamp(6, 24);
    let room = painter.height().saturating_sub(1);
    let cores = if is_global {
        0..1
    } else {
        app.view.first_core..workload.cores()
    };
    let mut rows = Vec::new();
    let mut ready = 0;
    for core in cores {
        let Some(explanation) = simulator.explain_alone(core) else {
            continue;
        };
        ready += explanation.ready_count;
        for (place, &job) in explanation.ready.iter().enumerate().take(room - rows.len()) {
            let priority = priorities(&explanation).map(|priorities| priorities[place]);
            let place = match place {
                0 if !is_global => format!("core {}: 1", core + 1),
                _ => count(place + 1),
            };
            painter.on_click(0..painter.width(), rows.len() + 1, Action::Select(job));
            rows.push(row(app, place, job, priority, usize::from(name_width)));
        }
    }
    if ready == 0 {
        painter.text(0, 0, "No job is ready.", theme.muted());
        return;
    }
    let hidden = ready - rows.len();
    let heading = Row::new([
        right("place"),
        Cell::from(" job"),
        right(task_heading),
        right("due"),
        right("left"),
        Cell::from(" state"),
    ]);
    let widths = [
        Length(place_width),
        Length(name_width + 1),
        Length(task_width),
        Length(7),
        Length(6),
        Fill(1),
    ];
    painter.widget(Table::new(rows, widths).header(heading.style(theme.muted())));
    if hidden > 0 {
        painter.footnote(&[format!("↓ {} more", count(hidden))]);
    }
}

fn row(
    app: &App,
    place: String,
    job: JobId,
    priority: Option<i64>,
    name_width: usize,
) -> Row<'static> {
    let simulator = app.history.simulator();
    let workload = app.workload();
    let base = workload.timebase();
    let theme = app.theme;
    let window = workload.jobs()[job];
    let state = match simulator.running().find(|segment| segment.job == job) {
        Some(segment) => format!("runs on core {}", segment.core + 1),
        None => "waits".to_owned(),
    };
    let state = if simulator.is_late(job) {
        Cell::from(format!(" ✗ {state}")).style(theme.bad())
    } else {
        Cell::from(format!(" {state}"))
    };
    let name = workload.short_label(job, name_width);
    Row::new([
        right(place).style(theme.muted()),
        Cell::from(theme.job_name(name, window.task, job == app.view.job)),
        right(match (priority, workload.task(job).period()) {
            (Some(priority), _) => priority.to_string(),
            (None, Some(period)) => number(period, 6),
            (None, None) => "–".to_owned(),
        }),
        right(number(base.time(window.due), 7)),
        right(number(base.unscale(window.wcet - simulator.done(job)), 5)),
        state,
    ])
}
