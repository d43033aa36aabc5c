//! The partition table: `w` by job, speed and interval, between the work left at the boundaries.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use ratatui::style::Style;
use unicode_width::UnicodeWidthStr;

use super::painter::{Painter, number};
use crate::display::WorkloadText;
use crate::model::{JobId, Ticks};
use crate::order::Layout;
use crate::text::{figure, fit, rounded};
use crate::tui::app::App;

/// Widths: the least of a job's name, and those of its speed, of a boundary's column and of an
/// interval's.
const NAME: usize = 7;
const SPEED: usize = 8;
const BOUNDARY: usize = 7;
const INTERVAL: usize = 7;
/// A share that moved by less would look the same.
const NOTICEABLE: f64 = 5e-4;

/// A job and a speed, whose bits sort as positive numbers do.
type Key = (JobId, u64);
/// For each row and each column, the share now and before the last re-solve.
type Cells = BTreeMap<Key, Vec<(f64, f64)>>;

pub fn draw(app: &App, painter: Painter) {
    let base = app.workload().timebase();
    let theme = painter.theme;
    let mut painter = painter.boxed(&format!(
        "Partition · share w, and work left ξ ({})",
        base.unit().symbol()
    ));
    let layouts = app.outlook.layouts();
    if layouts.is_empty() {
        painter.text(0, 0, "The plan has no jobs.", theme.muted());
        return;
    }
    let picked = app.picked_interval();
    let fitting = (painter.width().saturating_sub(NAME + SPEED + BOUNDARY) / (BOUNDARY + INTERVAL))
        .clamp(1, 12);
    let first = picked
        .saturating_sub((fitting - 1) / 3)
        .min(layouts.len().saturating_sub(fitting));
    let columns = &layouts[first..layouts.len().min(first + fitting)];
    let cells = cells(app, columns);

    // On a low screen the load and the price share a line.
    let foot = if painter.height() >= 9 { 2 } else { 1 };
    let rows = painter.height().saturating_sub(1 + foot).max(1);
    let keys: Vec<Key> = cells.keys().copied().collect();
    let below = keys.partition_point(|key| key.0 <= app.view.job);
    let top = below
        .saturating_sub(rows)
        .min(keys.partition_point(|key| key.0 < app.view.job));
    let top = top.min(keys.len().saturating_sub(rows));
    let shown = &keys[top..keys.len().min(top + rows)];

    // Long names get whatever room the intervals leave.
    let longest = shown
        .iter()
        .map(|key| app.workload().label(key.0).width())
        .max()
        .unwrap_or(0);
    let spare = painter
        .width()
        .saturating_sub(SPEED + BOUNDARY + columns.len() * (BOUNDARY + INTERVAL));
    let table = Table {
        app,
        columns,
        name: longest.min(spare).max(NAME),
    };
    table.heading(first, &mut painter);
    for (y, key) in (1..).zip(shown) {
        let opens = y == 1 || shown[y - 2].0 != key.0;
        table.row(*key, &cells[key], opens, y, &mut painter);
    }
    table.totals(
        (shown.len() + 1).max(painter.height().saturating_sub(foot)),
        foot,
        &mut painter,
    );

    let hidden = [(top, "↑"), (keys.len() - top - shown.len(), "↓")]
        .into_iter()
        .filter(|(rows, _)| *rows > 0);
    let hidden = hidden.map(|(rows, arrow)| format!("{arrow} {rows} more"));
    let sideways = [
        (first > 0, "[ earlier"),
        (first + columns.len() < layouts.len(), "] later"),
    ];
    let changed = cells
        .values()
        .flatten()
        .any(|(now, before)| (now - before).abs() > NOTICEABLE);
    let notes = [(changed, "* changed by the re-solve")]
        .into_iter()
        .chain(sideways)
        .filter(|(applies, _)| *applies);
    let notes: Vec<String> = hidden
        .chain(notes.map(|(_, note)| note.to_owned()))
        .collect();
    painter.footnote(&notes);
}

fn cells(app: &App, columns: &[Arc<Layout>]) -> Cells {
    // On a curve, speeds that would be printed alike are one row.
    let is_curve = app.workload().processor().levels().is_empty();
    let key = |job: JobId, speed: f64| {
        (
            job,
            if is_curve { rounded(speed, 3) } else { speed }.to_bits(),
        )
    };
    let mut cells = Cells::new();
    let planned: BTreeSet<JobId> = columns
        .iter()
        .flat_map(|layout| &layout.slots)
        .map(|slot| slot.job)
        .collect();
    for (column, layout) in columns.iter().enumerate() {
        let before = app
            .replaced
            .as_ref()
            .map(|(_, replaced)| replaced)
            .filter(|replaced| replaced.known_until() >= layout.end);
        let before = before.map_or(&columns[column..=column], |replaced| {
            replaced.between(layout.start, layout.end)
        });
        let slots = layout.slots.iter().map(|slot| (slot, true)).chain(
            before
                .iter()
                .flat_map(|old| &old.slots)
                .map(|slot| (slot, false)),
        );
        for (slot, is_now) in slots {
            let time = slot.end.min(layout.end) - slot.start.max(layout.start);
            // The row of a job that finished before this plan was made would only be noise.
            if time > 0
                && (planned.contains(&slot.job) || app.history.job_outcome(slot.job).is_none())
            {
                let cell = &mut cells
                    .entry(key(slot.job, slot.speed))
                    .or_insert_with(|| vec![(0.0, 0.0); columns.len()])[column];
                *(if is_now { &mut cell.0 } else { &mut cell.1 }) +=
                    time as f64 / layout.length() as f64;
            }
        }
    }
    cells
}

fn boundaries(columns: &[Arc<Layout>]) -> impl Iterator<Item = Ticks> {
    columns
        .first()
        .map(|first| first.start)
        .into_iter()
        .chain(columns.iter().map(|layout| layout.end))
}

/// ξ: what is left now, and whatever the plan does between then and now.
fn work_left(app: &App, job: JobId, time: Ticks) -> f64 {
    let Some(plan) = app.history.simulator().plan() else {
        return 0.0;
    };
    let from = time.min(plan.now());
    let until = time.max(plan.now());
    let slots = app
        .outlook
        .between(from, until)
        .iter()
        .flat_map(|layout| &layout.slots)
        .filter(|slot| slot.job == job);
    let work: f64 = slots
        .map(|slot| (slot.end.min(until) - slot.start.max(from)).max(0) as f64 * slot.speed)
        .sum();
    plan.work_left(job) + if time < plan.now() { work } else { -work }
}

struct Table<'a> {
    app: &'a App,
    columns: &'a [Arc<Layout>],
    /// The width of the jobs' names.
    name: usize,
}

impl Table<'_> {
    /// The column after a boundary's figures.
    fn boundary_end(&self, boundary: usize) -> usize {
        self.name + SPEED + boundary * (BOUNDARY + INTERVAL) + BOUNDARY
    }

    fn heading(&self, first: usize, painter: &mut Painter) {
        let Self { app, columns, .. } = *self;
        let theme = painter.theme;
        painter.text(1, 0, "job", theme.muted());
        painter.right(self.name + SPEED - 1, 0, "speed", theme.muted());
        for (boundary, time) in boundaries(columns).enumerate() {
            let time = number(app.workload().timebase().time(time), BOUNDARY - 2);
            painter.right(
                self.boundary_end(boundary),
                0,
                &format!("ξ@{time}"),
                theme.muted(),
            );
        }
        for (column, layout) in columns.iter().enumerate() {
            let simulator = app.history.simulator();
            let is_now = !simulator.has_ended()
                && simulator
                    .plan()
                    .is_some_and(|plan| Arc::ptr_eq(layout, plan.layout()));
            let (label, style) = match (is_now, first + column == app.picked_interval()) {
                (true, true) => ("[now]", theme.selected()),
                (true, false) => ("now", theme.strong()),
                (false, true) => ("[ w ]", theme.selected()),
                (false, false) => ("w", theme.strong()),
            };
            painter.centred(
                self.boundary_end(column) + 1..self.boundary_end(column) + INTERVAL - 1,
                0,
                label,
                style,
            );
        }
    }

    fn row(
        &self,
        (job, speed): Key,
        cells: &[(f64, f64)],
        opens: bool,
        y: usize,
        painter: &mut Painter,
    ) {
        let Self { app, columns, .. } = *self;
        let workload = app.workload();
        let theme = painter.theme;
        let task = workload.jobs()[job].task as usize;
        let is_settled = app.history.job_outcome(job).is_some();
        if opens {
            let name = workload.short_label(job, self.name);
            if job == app.view.job {
                painter.text(0, y, &format!("▸{name}"), theme.series_fill(task).bold());
            } else {
                painter.text(1, y, &name, theme.series(task));
            }
            for (boundary, time) in boundaries(columns).enumerate().filter(|(_, time)| {
                (workload.jobs()[job].arrival..=workload.jobs()[job].due).contains(time)
            }) {
                let left = workload
                    .timebase()
                    .unscale(workload.jobs()[job].unless_rounding(work_left(app, job, time)));
                painter.right(
                    self.boundary_end(boundary),
                    y,
                    &number(rounded(left, 3), BOUNDARY - 1),
                    theme.muted(),
                );
            }
        }
        painter.right(
            self.name + SPEED - 1,
            y,
            &number(rounded(f64::from_bits(speed), 3), 5),
            theme.series(task),
        );
        for (column, &(now, before)) in cells.iter().enumerate() {
            let share = if now == 0.0 {
                "  ·  ".to_owned()
            } else if now < NOTICEABLE {
                "<.001".to_owned()
            } else {
                format!("{now:.3}")
            };
            let (mark, style) = match () {
                () if (now - before).abs() > NOTICEABLE => ("*", theme.changed()),
                () if is_settled || now == 0.0 => ("", theme.muted()),
                () => ("", Style::new()),
            };
            painter.text(self.boundary_end(column) + 1, y, &(share + mark), style);
        }
    }

    fn totals(&self, y: usize, lines: usize, painter: &mut Painter) {
        let Self { app, columns, .. } = *self;
        let theme = painter.theme;
        let load = format!("load of {}", app.workload().cores());
        if lines == 1 {
            painter.text(
                1,
                y,
                &fit(&format!("{load}, price mW"), self.boundary_end(0) - 1),
                theme.muted(),
            );
        } else {
            painter.text(1, y, &load, theme.muted());
            painter.text(1, y + 1, "price (mW)", theme.muted());
        }
        for (column, layout) in columns.iter().enumerate() {
            let end = self.boundary_end(column) + INTERVAL - 1;
            let price = number(rounded(layout.price, 4), 5);
            let is_full = layout.load() > app.workload().cores() as f64 - NOTICEABLE;
            let load = if layout.load() < 10.0 {
                format!("{:.3}", layout.load())
            } else {
                figure(layout.load(), 4)
            };
            painter.right(
                end,
                y,
                &load,
                if is_full {
                    theme.strong()
                } else {
                    Style::new()
                },
            );
            if lines == 1 {
                painter.text(end, y, &format!(", {price}"), theme.muted());
            } else {
                painter.right(end, y + 1, &price, Style::new());
            }
        }
    }
}
