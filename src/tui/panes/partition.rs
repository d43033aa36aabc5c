//! The partition table: each job's share of each interval by speed, and its work left after it.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::sync::Arc;

use ratatui::layout::Constraint::Length;
use ratatui::style::Style;
use ratatui::text::{Line, Span, Text};
use ratatui::widgets::{Cell, Row, Table};
use unicode_width::UnicodeWidthStr;

use super::painter::{Painter, number, right};
use crate::display::WorkloadText;
use crate::model::{JobId, Ticks};
use crate::order::{Layout, Slot};
use crate::text::{fit_middle, rounded};
use crate::tui::action::Action;
use crate::tui::app::App;
use crate::tui::hotspots::Target;

/// The widths of the speed, of the work left at first, and of an interval with its rule.
const SPEED: usize = 6;
const CLUSTER: usize = 7;
const WORK: usize = 6;
const INTERVAL: usize = 15;
/// The rows of the heading.
const HEAD: usize = 2;
/// A share that changed by less than this looks the same at three decimals.
const NOTICEABLE: f64 = 5e-4;

/// A job, and a level: a cluster's first core and a speed, whose bits sort as positive numbers do.
type Key = (JobId, (usize, u64));
/// For each row and each column, the share now and before the last re-solve.
type Cells = BTreeMap<Key, Vec<(f64, f64)>>;

/// The height that shows a row for each of two speeds of each job.
pub fn height(jobs: u16) -> u16 {
    6 + 2 * jobs
}

pub fn draw(app: &App, painter: Painter) {
    let workload = app.workload();
    let theme = painter.theme;
    let has_clusters = workload.platform().has_several_clusters();
    let title = if has_clusters {
        "shares of each interval, by cluster and level"
    } else {
        "each job's share of each interval, by speed"
    };
    let mut painter = painter.boxed(&format!("Partition · {title}"));
    let speed_width = if has_clusters { CLUSTER + SPEED } else { SPEED };
    let layouts = app.outlook.layouts();
    if layouts.is_empty() {
        painter.text(0, 0, "The plan has no jobs.", theme.muted());
        return;
    }
    let picked = app.picked_interval();
    let names = layouts[picked]
        .slots
        .iter()
        .map(|slot| workload.label(slot.job).width());
    let fitting = (painter
        .width()
        .saturating_sub(1 + names.max().unwrap_or(0).clamp(6, 14) + speed_width + WORK)
        / INTERVAL)
        .clamp(1, 12);
    let first = picked
        .saturating_sub((fitting - 1) / 3)
        .min(layouts.len().saturating_sub(fitting));
    let columns = &layouts[first..layouts.len().min(first + fitting)];
    let cells = cells(app, columns);

    // On a low screen the load and the price share a line.
    let foot = if painter.height() >= 12.min(HEAD + cells.len() + 2) {
        2
    } else {
        1
    };
    let room = painter.height().saturating_sub(HEAD + foot).max(1);
    let keys: Vec<Key> = cells.keys().copied().collect();
    let below = keys.partition_point(|key| key.0 <= app.view.job);
    let top = below
        .saturating_sub(room)
        .min(keys.partition_point(|key| key.0 < app.view.job));
    let top = top.min(keys.len().saturating_sub(room));
    let shown = &keys[top..keys.len().min(top + room)];

    // Long names get whatever room the intervals leave.
    let longest = shown
        .iter()
        .map(|key| workload.label(key.0).width())
        .max()
        .unwrap_or(0);
    let spare = painter
        .width()
        .saturating_sub(1 + speed_width + WORK + columns.len() * INTERVAL);
    let grid = Grid {
        app,
        columns,
        name: longest.min(spare).max(6),
    };
    let opens = |index: usize| index == 0 || shown[index - 1].0 != shown[index].0;
    let rows = shown
        .iter()
        .enumerate()
        .map(|(index, key)| grid.row(*key, &cells[key], opens(index)));
    let rows = rows
        .chain(std::iter::repeat_with(|| grid.blank()))
        .take(room);
    let widths = [1 + grid.name, speed_width, WORK]
        .into_iter()
        .chain(vec![INTERVAL; columns.len()])
        .map(|width| Length(width as u16));
    painter.widget(
        Table::new(rows, widths)
            .header(grid.heading(first))
            .column_spacing(0),
    );
    let left = 1 + grid.name + speed_width + WORK;
    let totals = Table::new(
        grid.totals(foot),
        [Length(left as u16)]
            .into_iter()
            .chain(vec![Length(INTERVAL as u16); columns.len()]),
    );
    painter
        .part(0..painter.width(), HEAD + room..HEAD + room + foot)
        .widget(totals.column_spacing(0));

    painter.on_wheel(Action::MoveSelection, 1);
    painter
        .part(0..painter.width(), 0..HEAD)
        .on_wheel(Action::MoveInterval, 1);
    for (y, key) in (HEAD..).zip(shown) {
        painter.on_click(0..left, y, Action::Select(key.0));
    }
    for column in 0..columns.len() {
        let x = left + column * INTERVAL;
        painter
            .part(x..x + INTERVAL, 0..painter.height())
            .hotspot(Target::Click(Action::PickInterval(first + column)));
    }
    painter.scrollbar(top..top + shown.len(), keys.len());

    draw_legend(app, &cells, first..first + columns.len(), &mut painter);
}

/// The notes on the lower border. `intervals` are those in view.
fn draw_legend(app: &App, cells: &Cells, intervals: Range<usize>, painter: &mut Painter) {
    let changed = cells
        .values()
        .flatten()
        .any(|(now, before)| (now - before).abs() > NOTICEABLE);
    let legend = format!(
        "left: worst-case work to do, in {}",
        app.workload().timebase().unit().symbol()
    );
    let notes = [
        (changed, "* re-solved"),
        (intervals.start > 0, "[ earlier"),
        (intervals.end < app.outlook.layouts().len(), "] later"),
        (true, legend.as_str()),
    ];
    painter.footnote(
        &notes
            .into_iter()
            .filter(|(applies, _)| *applies)
            .map(|(_, note)| note)
            .collect::<Vec<_>>(),
    );
}

fn cells(app: &App, columns: &[Arc<Layout>]) -> Cells {
    // On a curve, speeds that would be printed alike are one row.
    let platform = app.workload().platform();
    let is_curve = platform.processor(0).levels().is_empty();
    let key = |slot: &Slot| {
        let speed = if is_curve {
            rounded(slot.speed, 3)
        } else {
            slot.speed
        };
        (
            slot.job,
            (platform.cluster(slot.chunk).cores.start, speed.to_bits()),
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
                    .entry(key(slot))
                    .or_insert_with(|| vec![(0.0, 0.0); columns.len()])[column];
                *(if is_now { &mut cell.0 } else { &mut cell.1 }) +=
                    time as f64 / layout.length() as f64;
            }
        }
    }
    cells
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

/// Makes the table's rows.
struct Grid<'a> {
    app: &'a App,
    columns: &'a [Arc<Layout>],
    /// The width of the jobs' names.
    name: usize,
}

impl Grid<'_> {
    /// An interval's cell: a rule, and then `spans`.
    fn ruled(&self, spans: impl IntoIterator<Item = Span<'static>>) -> Line<'static> {
        [Span::styled(" │", self.app.theme.border())]
            .into_iter()
            .chain(spans)
            .collect()
    }

    fn heading(&self, first: usize) -> Row<'static> {
        let Self { app, columns, .. } = *self;
        let theme = app.theme;
        let base = app.workload().timebase();
        let simulator = app.history.simulator();
        let interval = |(column, layout): (usize, &Arc<Layout>)| {
            let is_now = !simulator.has_ended()
                && simulator
                    .plan()
                    .is_some_and(|plan| layout.start == plan.layout().start);
            let [start, end] = [layout.start, layout.end].map(|time| {
                number(
                    rounded(
                        base.time(time),
                        3 + base.time(time).max(1.0).log10() as usize,
                    ),
                    5,
                )
            });
            let mut title = format!("{}{start}–{end}", if is_now { "▲" } else { "" });
            if title.width() + base.unit().symbol().len() < INTERVAL - 4 {
                title += &format!(" {}", base.unit().symbol());
            }
            let (title, style) = if first + column == app.picked_interval() {
                (format!("[{title}]"), theme.selected())
            } else {
                (title, theme.strong())
            };
            let indent = Span::raw(" ".repeat((INTERVAL - 1).saturating_sub(title.width()) / 2));
            Cell::from(Text::from_iter([
                self.ruled([indent, Span::styled(title, style)]),
                self.ruled([Span::styled(" share   left", theme.muted())]),
            ]))
        };
        let lead = [
            Text::from("\n job"),
            Text::from(if app.workload().platform().identical().is_none() {
                "\nlevel"
            } else {
                "\nspeed"
            })
            .right_aligned(),
            Text::from("\nleft").right_aligned(),
        ];
        Row::new(
            lead.map(|text| Cell::from(text).style(theme.muted()))
                .into_iter()
                .chain(columns.iter().enumerate().map(interval)),
        )
        .height(HEAD as u16)
    }

    /// The speed or, on a board, the frequency, after its cluster if there are several.
    fn level(&self, core: usize, speed: f64) -> String {
        let platform = self.app.workload().platform();
        let processor = platform.processor(core);
        let frequency = processor
            .frequency(speed)
            .filter(|_| platform.identical().is_none());
        let level = number(frequency.unwrap_or(rounded(speed, 3)), SPEED - 1);
        if !platform.has_several_clusters() {
            return level;
        }
        format!(
            "{} {level:>4}",
            fit_middle(processor.name().as_str(), CLUSTER - 1)
        )
    }

    /// The job's worst-case work left at `time`, in the scenario's unit.
    fn work_left_at(&self, job: JobId, time: Ticks) -> f64 {
        let workload = self.app.workload();
        let times = workload.jobs()[job];
        workload
            .timebase()
            .unscale(times.unless_rounding(work_left(self.app, job, time)))
    }

    /// [`Self::work_left_at`], written to fit its column.
    fn left(&self, job: JobId, time: Ticks) -> String {
        number(rounded(self.work_left_at(job, time), 3), WORK - 1)
    }

    /// One row of the table. `opens` says whether it is the first of its job's rows, which has the
    /// name and the work.
    fn row(&self, (job, (core, speed)): Key, cells: &[(f64, f64)], opens: bool) -> Row<'static> {
        let Self { app, columns, .. } = *self;
        let workload = app.workload();
        let theme = app.theme;
        let times = workload.jobs()[job];
        let is_settled = app.history.job_outcome(job).is_some();
        let interval = |(layout, &(now, before)): (&Arc<Layout>, &(f64, f64))| {
            let share = match now {
                0.0 => "  ·  ".to_owned(),
                ..NOTICEABLE => "<.001".to_owned(),
                _ => format!("{now:.3}"),
            };
            let share = if (now - before).abs() > NOTICEABLE {
                Span::styled(share + "*", theme.changed())
            } else {
                Span::styled(
                    share + " ",
                    if is_settled || now == 0.0 {
                        theme.muted()
                    } else {
                        Style::new()
                    },
                )
            };
            let is_open =
                opens && times.arrival < layout.end && self.work_left_at(job, layout.start) != 0.0;
            let left = if is_open {
                self.left(job, layout.end)
            } else {
                String::new()
            };
            Cell::from(self.ruled([
                Span::raw(" "),
                share,
                Span::styled(format!("{left:>WORK$}"), theme.muted()),
            ]))
        };
        let (name, left) = if opens {
            let name = theme.job_name(
                workload.short_label(job, self.name),
                times.task,
                job == app.view.job,
            );
            (name, self.left(job, columns[0].start))
        } else {
            Default::default()
        };
        let speed =
            right(self.level(core, f64::from_bits(speed))).style(theme.series(times.task as usize));
        Row::new(
            [Cell::from(name), speed, right(left).style(theme.muted())]
                .into_iter()
                .chain(columns.iter().zip(cells).map(interval)),
        )
    }

    fn blank(&self) -> Row<'static> {
        Row::new(
            std::iter::repeat_n(Line::default(), 3).chain(vec![self.ruled([]); self.columns.len()]),
        )
    }

    /// The load and the price, in one row or two.
    fn totals(&self, rows: usize) -> Vec<Row<'static>> {
        let theme = self.app.theme;
        let cores = self.app.workload().cores();
        let load = |layout: &Layout| {
            let text = format!(
                "{:.*}",
                3 - layout.load().max(1.0).log10() as usize,
                layout.load()
            );
            Span::styled(
                format!(" {text:5}"),
                if layout.load() > cores as f64 - NOTICEABLE {
                    theme.strong()
                } else {
                    Style::new()
                },
            )
        };
        let price = |layout: &Layout| number(rounded(layout.price, 4), 5);
        let row = |label: String, cell: &dyn Fn(&Layout) -> Vec<Span<'static>>| {
            Row::new(
                [Line::styled(label, theme.muted())]
                    .into_iter()
                    .chain(self.columns.iter().map(|layout| self.ruled(cell(layout)))),
            )
        };
        if rows == 1 {
            return vec![row(" busy, price (mW)".to_owned(), &|layout| {
                vec![Span::raw(format!(
                    " {}, {}",
                    number(rounded(layout.load(), 3), 4),
                    number(rounded(layout.price, 3), 4)
                ))]
            })];
        }
        vec![
            row(" cores busy".to_owned(), &|layout| {
                vec![
                    load(layout),
                    Span::styled(format!(" of {cores}"), theme.muted()),
                ]
            }),
            row(" price of core time".to_owned(), &|layout| {
                vec![
                    Span::raw(format!(" {}", price(layout))),
                    Span::styled(" mW", theme.muted()),
                ]
            }),
        ]
    }
}
