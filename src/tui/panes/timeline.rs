//! A timeline for each core: what ran, what is planned and what was freed, with speed as height.

use std::ops::Range;

use ratatui::style::Style;
use unicode_width::UnicodeWidthStr;

use super::painter::Painter;
use super::strip::Strip;
use crate::display::WorkloadText;
use crate::model::{JobId, Ticks};
use crate::order::Segment;
use crate::report::Scale;
use crate::text::plural;
use crate::tui::app::App;

/// The width of `core 12 `.
const LABEL: usize = 8;
/// The borders, the row of arrivals and deadlines, and the axis.
const FRAME: u16 = 4;
const RAN: [&str; 8] = ["▁", "▂", "▃", "▄", "▅", "▆", "▇", "█"];
const PLANNED: [&str; 8] = ["⡀", "⣀", "⣄", "⣤", "⣦", "⣶", "⣷", "⣿"];

/// The height to take, of `most`: a lane is a row of labels below one to four rows of bars.
pub fn height(cores: u16, most: u16) -> u16 {
    let lane = ((most - FRAME) / cores).clamp(2, 5);
    FRAME + lane * cores.min((most - FRAME) / lane)
}

#[derive(Clone, Copy)]
struct Bar {
    segment: Segment,
    has_run: bool,
}

/// The arrivals and deadlines in one column.
#[derive(Clone, Copy, Default)]
struct Mark {
    arrivals: usize,
    deadlines: usize,
    has_miss: bool,
    /// The only job among them, or else the selected one.
    job: Option<JobId>,
}

impl Mark {
    fn count(&self) -> usize {
        self.arrivals + self.deadlines
    }
}

pub fn draw(app: &App, painter: Painter) {
    let workload = app.workload();
    let mut painter = painter.boxed(&format!(
        "Timelines ({}) · height is speed",
        workload.timebase().unit().symbol()
    ));
    let strip = Strip {
        time: app.view.time.clone(),
        columns: painter.width().saturating_sub(LABEL).max(1),
    };
    let room = painter.height().saturating_sub(2);
    let lane = (room / workload.cores()).max(2);
    let count = (room / lane).min(workload.cores());
    let first = app.view.first_core.min(workload.cores() - count);
    let freed = freed(app);
    for (place, core) in (first..first + count).enumerate() {
        let rows = place * lane..(place + 1) * lane - 1;
        painter.text(0, rows.end - 1, &format!("core {}", core + 1), Style::new());
        draw_lane(
            app,
            &bars(app, core, &strip),
            freed.iter().filter(|slot| slot.core == core),
            &strip,
            rows,
            &mut painter,
        );
    }
    windows(app, &strip, room, &mut painter);
    axis(app, &strip, room + 1, &mut painter);
    let scroll = format!(
        "cores {}–{} of {}: J K",
        first + 1,
        first + count,
        workload.cores()
    );
    let has_plan = app.history.simulator().plan().is_some();
    let legend = [
        "█ ran",
        "⣿ planned",
        "╌ freed",
        "↑ arrival",
        "↓ deadline",
        "↕ both",
        "▲ now",
    ];
    painter.footnote(
        &(count < workload.cores())
            .then_some(scroll.as_str())
            .into_iter()
            .chain((app.history.simulator().misses() > 0).then_some("✗ missed  ▒ late"))
            .chain(
                legend
                    .into_iter()
                    .filter(|key| has_plan || !key.starts_with(['⣿', '╌'])),
            )
            .collect::<Vec<_>>(),
    );
}

/// The core's bars in view, in order, each with its columns. If there are more than columns, each
/// column shows the next one that is still to end in its middle.
fn bars(app: &App, core: usize, strip: &Strip) -> Vec<(Bar, Range<usize>)> {
    let now = app.history.simulator().now();
    let between = |from: Ticks, until: Ticks| {
        let ran = app
            .history
            .segments(core, from)
            .take_while(move |segment| segment.start < until);
        let planned = app
            .outlook
            .between(from.max(now), until)
            .iter()
            .flat_map(move |layout| layout.segments(now));
        let planned = planned.filter(move |slot| {
            slot.core == core
                && slot.end > from
                && slot.start < until
                && app.history.job_outcome(slot.job).is_none()
        });
        ran.map(|&segment| Bar {
            segment,
            has_run: true,
        })
        .chain(planned.map(|segment| Bar {
            segment,
            has_run: false,
        }))
    };
    let few: Vec<Bar> = between(strip.time.start, strip.time.end)
        .take(strip.columns + 1)
        .collect();
    if few.len() <= strip.columns * 2 / 3 {
        let columns = strip.place(few.iter().map(|bar| bar.segment.start..bar.segment.end));
        return few.into_iter().zip(columns).collect();
    }
    let half = (strip.middle(0) - strip.time.start).max(1);
    let sample = |column: usize| {
        let middle = strip.middle(column);
        Some((
            between(middle, middle + half)
                .next()
                .or_else(|| between(middle - half, middle).next())?,
            column..column + 1,
        ))
    };
    (0..strip.columns).filter_map(sample).collect()
}

/// The column of now, if that is in view.
fn cursor(app: &App, strip: &Strip) -> Option<usize> {
    let now = app.history.simulator().now();
    (strip.time.start..=strip.time.end)
        .contains(&now)
        .then(|| strip.column(now))
}

/// The slots that early completions have freed, as far back as could be in view.
fn freed(app: &App) -> Vec<Segment> {
    /// More than this many could not be told apart.
    const RECORDS: usize = 2000;
    let records = app.history.records();
    let view = &app.view.time;
    let before_end = &records[..records.partition_point(|record| record.event.time < view.end)];
    let slots = before_end
        .iter()
        .rev()
        .take(RECORDS)
        .flat_map(|record| &record.freed);
    slots
        .filter(|slot| slot.end > view.start && slot.start < view.end)
        .copied()
        .collect()
}

fn draw_lane<'a>(
    app: &App,
    bars: &[(Bar, Range<usize>)],
    freed: impl Iterator<Item = &'a Segment>,
    strip: &Strip,
    rows: Range<usize>,
    painter: &mut Painter,
) {
    let workload = app.workload();
    let theme = painter.theme;
    let shifted = |columns: &Range<usize>| LABEL + columns.start..LABEL + columns.end;
    let ink = |job: JobId| theme.series(workload.jobs()[job].task as usize);
    let mut is_freed = vec![false; strip.columns];
    for slot in freed {
        let start = strip.column(slot.start)
            + usize::from(cursor(app, strip) == Some(strip.column(slot.start)));
        let columns = start..strip.edge(slot.end).max(start + 1).min(strip.columns);
        painter.fill(shifted(&columns), rows.end, "╌", ink(slot.job));
        is_freed[columns].fill(true);
    }
    for (bar, columns) in bars {
        let glyphs = if bar.has_run { RAN } else { PLANNED };
        let height =
            ((bar.segment.speed * (rows.len() * glyphs.len()) as f64).round() as usize).max(1);
        for (level, y) in rows
            .clone()
            .rev()
            .enumerate()
            .take(height.div_ceil(glyphs.len()))
        {
            painter.fill(
                shifted(columns),
                y,
                glyphs[(height - level * glyphs.len()).min(glyphs.len()) - 1],
                ink(bar.segment.job),
            );
            let due = workload.jobs()[bar.segment.job].due;
            if bar.segment.end > due {
                let late = strip.edge(due).clamp(
                    columns.start,
                    columns.end.saturating_sub(1).max(columns.start),
                )..columns.end;
                painter.fill(shifted(&late), y, "▒", ink(bar.segment.job));
            }
        }
    }
    let cursor = cursor(app, strip);
    // A bar of one column would vanish behind the cursor, so there the cursor stays below it.
    if let Some(column) = cursor {
        let top = if bars
            .iter()
            .any(|(_, columns)| *columns == (column..column + 1))
        {
            rows.end
        } else {
            rows.start
        };
        (top..=rows.end).for_each(|y| _ = painter.text(LABEL + column, y, "│", theme.strong()));
    }
    for stretch in bars.chunk_by(|a, b| a.0.segment.job == b.0.segment.job && a.1.end == b.1.start)
    {
        let job = stretch[0].0.segment.job;
        let columns = stretch[0].1.start..stretch[stretch.len() - 1].1.end;
        let columns = columns.start + usize::from(cursor == Some(columns.start))..columns.end;
        let labels = [
            workload.short_label(job, 16),
            workload.task(job).name.to_string(),
        ];
        if let Some(label) = labels.iter().find(|label| label.width() < columns.len()) {
            let style = if job == app.view.job {
                theme.series_fill(workload.jobs()[job].task as usize)
            } else {
                ink(job)
            };
            let clear = is_freed[columns.clone()]
                .windows(label.width().max(1))
                .position(|under| !under.contains(&true));
            painter.text(
                LABEL + columns.start + clear.unwrap_or(0),
                rows.end,
                label,
                style.bold(),
            );
        }
    }
}

/// Arrivals and deadlines, each with its job's name if it is alone and there is room.
fn windows(app: &App, strip: &Strip, y: usize, painter: &mut Painter) {
    let workload = app.workload();
    let theme = painter.theme;
    let view = &strip.time;
    let mut marks = vec![Mark::default(); strip.columns];
    let begun = &workload.jobs()[..workload
        .jobs()
        .partition_point(|job| job.arrival <= view.end)];
    for (id, job) in begun
        .iter()
        .enumerate()
        .filter(|(_, job)| job.due >= view.start)
    {
        for (time, is_due) in [(job.arrival, false), (job.due, true)] {
            if (view.start..=view.end).contains(&time) {
                let mark = &mut marks[strip.column(time)];
                *(if is_due {
                    &mut mark.deadlines
                } else {
                    &mut mark.arrivals
                }) += 1;
                mark.has_miss |= is_due && app.history.has_missed(id);
                mark.job = if mark.count() == 1 || id == app.view.job {
                    Some(id)
                } else {
                    mark.job.filter(|&job| job == app.view.job)
                };
            }
        }
    }
    let mut free = 0;
    for (column, mark) in marks
        .iter()
        .enumerate()
        .filter(|(_, mark)| mark.count() > 0)
    {
        let style = mark.job.map_or(theme.muted(), |job| {
            theme.series(workload.jobs()[job].task as usize).bold()
        });
        let (arrow, name) = match (mark.arrivals, mark.deadlines, mark.job) {
            (1, 0, Some(job)) => ("↑", workload.short_label(job, 10)),
            (0, 1, Some(job)) => ("↓", workload.short_label(job, 10)),
            (many, 0, _) => ("↑", plural(many, "job")),
            (0, many, _) => ("↓", plural(many, "job")),
            _ => ("↕", String::new()),
        };
        if mark.has_miss {
            painter.text(LABEL + column, y, "✗", theme.alarm());
        } else {
            painter.text(LABEL + column, y, arrow, style);
        }
        let after = marks[column + 1..]
            .iter()
            .take_while(|mark| mark.count() == 0)
            .count();
        if mark.arrivals == 0 && column >= free + name.width() {
            painter.right(LABEL + column, y, &name, style);
        } else if mark.deadlines == 0 && name.width() < after {
            free = painter.text(LABEL + column + 1, y, &name, style) - LABEL;
        }
        free = free.max(column + 1) + 1;
    }
}

fn axis(app: &App, strip: &Strip, y: usize, painter: &mut Painter) {
    let base = app.workload().timebase();
    let theme = painter.theme;
    let now = app.history.simulator().now();
    let scale = Scale {
        low: base.time(strip.time.start),
        high: base.time(strip.time.end),
    };
    let longest = scale
        .ticks(strip.columns / 8)
        .iter()
        .map(|(_, label)| label.len())
        .max()
        .unwrap_or(0);
    painter.fill(LABEL..LABEL + strip.columns, y, "─", theme.muted());
    let cursor = cursor(app, strip).map(|column| LABEL + column);
    for (time, label) in scale.ticks(strip.columns / (2 * longest + 3).max(8)) {
        let x = LABEL + strip.column(base.ticks(time));
        // A label stands after its tick, unless the edge or the cursor is in the way.
        let is_blocked = x + label.len() >= painter.width()
            || cursor.is_some_and(|cursor| (x + 1..=x + label.len()).contains(&cursor));
        painter.text(x, y, "┴", theme.muted());
        painter.text(
            if is_blocked {
                x.saturating_sub(label.len())
            } else {
                x + 1
            },
            y,
            &label,
            Style::new(),
        );
    }
    match cursor {
        Some(x) => _ = painter.text(x, y, "▲", theme.strong()),
        None => {
            _ = painter.text(
                0,
                y,
                if now < strip.time.start {
                    "◂ now"
                } else {
                    "now ▸"
                },
                theme.strong(),
            )
        }
    }
}
