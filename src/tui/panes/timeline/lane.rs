//! One lane: bars whose height is speed, above a row of labels if there is room for one.

use unicode_width::UnicodeWidthStr;

use super::Timelines;
use super::track::{Bar, Track};
use crate::display::WorkloadText;
use crate::model::{JobId, Ticks};
use crate::order::Segment;
use crate::text::figure;
use crate::tui::action::Action;
use crate::tui::hotspots::Target;
use crate::tui::panes::painter::{Painter, initials};
use crate::tui::panes::strip::Strip;

pub const RAN: [&str; 8] = ["▁", "▂", "▃", "▄", "▅", "▆", "▇", "█"];
pub const PLANNED: [&str; 8] = ["⡀", "⣀", "⣄", "⣤", "⣦", "⣶", "⣷", "⣿"];
pub const CHANGING: &str = "~";
const STARTING: &str = "+";

#[derive(Default)]
pub struct Lane {
    /// The lane's core. `None` in a task's lane.
    pub core: Option<usize>,
    /// The bars, from left to right.
    pub bars: Vec<Bar>,
    pub freed: Vec<Segment>,
    /// For each column, whether the core's clock is changing, and whether it loses time to a start.
    /// They are empty if there is nothing to mark.
    pub changing: Vec<bool>,
    pub starting: Vec<bool>,
}

/// How many of a lane's rows are bars.
fn bar_rows(painter: &Painter) -> usize {
    painter.height().saturating_sub(1).max(1)
}

/// Marks the foot of a core's lane wherever it sleeps, and wherever it wakes.
pub fn draw_sleeps(
    pane: &Timelines,
    track: &dyn Track,
    core: usize,
    strip: &Strip,
    mut painter: Painter,
) {
    let (y, theme) = (bar_rows(&painter) - 1, painter.theme);
    for column in 0..strip.columns {
        let time = strip.middle(column);
        if let Some(sleep) = track.sleep(core, time).filter(|sleep| sleep.start <= time) {
            let is_waking = time >= pane.workload().sleep_table().waking_from(&sleep);
            painter.text(column, y, if is_waking { "/" } else { "z" }, theme.muted());
        }
    }
}

impl Lane {
    /// The speed that fills the lane. One row has only eight heights, too few to tell a slow core's
    /// levels apart on the scale of the fastest core.
    fn top_speed(&self, pane: &Timelines, rows: usize) -> f64 {
        match self.core {
            Some(core) if rows == 1 => pane.workload().platform().processor(core).top_speed(),
            _ => 1.0,
        }
    }

    /// The processor's levels, each in the row that its bar ends in, and below them the speed just
    /// now.
    pub fn draw_scale(&self, pane: &Timelines, now: Ticks, mut painter: Painter) {
        let rows = bar_rows(&painter);
        let muted = painter.theme.muted();
        let platform = pane.workload().platform();
        let core = self
            .core
            .or((!platform.has_several_clusters()).then_some(0));
        let levels = core.map_or(&[][..], |core| platform.processor(core).levels());
        let speeds: Vec<f64> = match levels.len() {
            1..=8 => levels.iter().map(|level| level.speed).collect(),
            _ => vec![0.25, 0.5, 0.75, 1.0],
        };
        for speed in speeds {
            let y = rows - (speed * rows as f64).ceil() as usize;
            let label = format!("{:>3}┤", figure(speed, 2).trim_start_matches('0'));
            painter.right(painter.width(), y, &label, muted);
        }
        let current = self
            .bars
            .iter()
            .find(|bar| (bar.segment.start..bar.segment.end).contains(&now));
        let current = current.or_else(|| self.bars.iter().find(|bar| bar.segment.end == now));
        if let Some(bar) = current {
            painter.text(
                0,
                rows,
                &format!(
                    "at {}",
                    pane.workload()
                        .speed_label(bar.segment.core, bar.segment.speed)
                ),
                muted,
            );
        }
    }

    pub fn draw(&self, pane: &Timelines, now: Ticks, strip: &Strip, mut painter: Painter) {
        let (workload, theme) = (pane.workload(), painter.theme);
        let ink = |job: JobId| theme.series(workload.jobs()[job].task as usize);
        let rows = bar_rows(&painter);
        let cursor = strip.column_in_view(now);
        painter.hotspot(Target::Time {
            start: strip.time.start,
            end: strip.time.end,
        });

        let mut is_marked = vec![false; strip.columns];
        for slot in &self.freed {
            let start =
                strip.column(slot.start) + usize::from(cursor == Some(strip.column(slot.start)));
            let columns = start..strip.edge(slot.end).max(start + 1).min(strip.columns);
            painter.fill(columns.clone(), painter.height() - 1, "╌", ink(slot.job));
            is_marked[columns].fill(painter.height() > 1);
        }
        let top_speed = self.top_speed(pane, rows);
        for Bar { segment, columns } in &self.bars {
            let glyphs = if segment.end <= now { RAN } else { PLANNED };
            let height = ((segment.speed / top_speed * (rows * glyphs.len()) as f64).round()
                as usize)
                .max(1);
            let due = workload.jobs()[segment.job].due;
            let late = if segment.end > due {
                strip
                    .edge(due)
                    .min(columns.end.saturating_sub(1))
                    .max(columns.start)
            } else {
                columns.end
            };
            for (level, y) in (0..rows)
                .rev()
                .enumerate()
                .take(height.div_ceil(glyphs.len()))
            {
                let glyph = glyphs[(height - level * glyphs.len()).min(glyphs.len()) - 1];
                painter.fill(columns.clone(), y, glyph, ink(segment.job));
                painter.fill(late..columns.end, y, "▒", ink(segment.job));
            }
            painter
                .part(columns.clone(), 0..rows + 1)
                .hotspot(Target::Click(Action::Select(segment.job)));
        }
        let marks = [
            (&self.changing, CHANGING, painter.height() - 1),
            (&self.starting, STARTING, rows - 1),
        ];
        for (columns, mark, y) in marks {
            for column in (0..columns.len()).filter(|&column| columns[column]) {
                painter.text(column, y, mark, theme.strong());
                is_marked[column] |= y == painter.height() - 1;
            }
        }
        // A bar of one column would vanish behind the cursor, so there the cursor stays below it.
        if let Some(column) = cursor {
            let top = if painter.height() > 1
                && self
                    .bars
                    .iter()
                    .any(|bar| bar.columns == (column..column + 1))
            {
                rows
            } else {
                0
            };
            (top..=rows).for_each(|y| _ = painter.text(column, y, "│", theme.strong()));
        }
        self.draw_labels(pane, cursor, &is_marked, painter);
    }

    /// Draws the jobs' names below the bars or, in a lane of one row, on the bars that are wide
    /// enough.
    fn draw_labels(
        &self,
        pane: &Timelines,
        cursor: Option<usize>,
        is_marked: &[bool],
        mut painter: Painter,
    ) {
        let (workload, theme) = (pane.workload(), painter.theme);
        let is_flat = painter.height() == 1;
        let is_one_stretch = |a: &Bar, b: &Bar| {
            (a.segment.job, a.segment.core, a.columns.end)
                == (b.segment.job, b.segment.core, b.columns.start)
        };
        let mut before = None;
        for stretch in self.bars.chunk_by(is_one_stretch) {
            let Segment {
                job, core, speed, ..
            } = stretch[0].segment;
            // A label begins after the marks at the head of its bar.
            let is_switching = |column: &usize| {
                self.changing.get(*column) == Some(&true)
                    || is_flat && self.starting.get(*column) == Some(&true)
            };
            let start = stretch[0].columns.start;
            let start = start
                + (start..stretch[stretch.len() - 1].columns.end.saturating_sub(1))
                    .take_while(is_switching)
                    .count();
            let columns =
                start + usize::from(cursor == Some(start))..stretch[stretch.len() - 1].columns.end;
            let [name, short] = if pane.has_task_rows {
                let core = workload.core_label(core);
                [core.clone(), core]
            } else {
                [
                    workload.short_label(job, 20),
                    workload.task(job).name.to_string(),
                ]
            };
            let is_steady = stretch.iter().all(|bar| bar.segment.speed == speed);
            let full = (is_steady && (!is_flat || columns.len() > 30))
                .then(|| format!("{name} {}", workload.speed_label(core, speed)));
            let task = workload.jobs()[job].task as usize;
            // A bar keeps a column to show its speed, unless it would merge with the bar before it.
            let look = theme.series(task);
            let merges =
                before.replace((columns.end, look)) == Some((stretch[0].columns.start, look));
            let room = columns
                .len()
                .saturating_sub(1)
                .max(merges.into())
                .min(columns.len());
            let spare = if is_flat { 4 } else { 1 };
            let label = (full.into_iter().chain([name]))
                .find(|label| label.width() + spare <= columns.len())
                .unwrap_or_else(|| initials(&short, room));
            let style = if job == pane.selected {
                theme.series_fill(task)
            } else {
                theme.series(task)
            };
            let mut places = is_marked[columns.clone()]
                .windows(label.width().max(1))
                .enumerate();
            let covers_cursor =
                |x: usize| cursor.is_some_and(|cursor| (x..x + label.width()).contains(&cursor));
            let clear = places
                .find(|(x, under)| !under.contains(&true) && !covers_cursor(columns.start + x));
            painter.text(
                columns.start + clear.map_or(0, |(x, _)| x),
                painter.height() - 1,
                &label,
                style.bold(),
            );
        }
    }
}
