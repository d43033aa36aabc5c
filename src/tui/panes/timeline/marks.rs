//! The two rows below the lanes: arrivals and deadlines, and the time axis.

use ratatui::style::Style;
use unicode_width::UnicodeWidthStr;

use super::Timelines;
use super::track::Track;
use crate::display::WorkloadText;
use crate::model::{JobId, Ticks, Timebase};
use crate::report::Scale;
use crate::text::plural;
use crate::tui::panes::painter::Painter;
use crate::tui::panes::strip::Strip;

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

fn marks(pane: &Timelines, track: &dyn Track, strip: &Strip) -> Vec<Mark> {
    let jobs = pane.workload().jobs();
    let mut marks = vec![Mark::default(); strip.columns];
    let begun = &jobs[..jobs.partition_point(|job| job.arrival <= strip.time.end)];
    for (id, job) in begun
        .iter()
        .enumerate()
        .filter(|(_, job)| job.due >= strip.time.start)
    {
        for (time, is_due) in [(job.arrival, false), (job.due, true)] {
            let Some(column) = strip.column_in_view(time) else {
                continue;
            };
            let mark = &mut marks[column];
            *(if is_due {
                &mut mark.deadlines
            } else {
                &mut mark.arrivals
            }) += 1;
            mark.has_miss |= is_due && track.has_missed(id);
            mark.job = if mark.count() == 1 || id == pane.selected {
                Some(id)
            } else {
                mark.job.filter(|&job| job == pane.selected)
            };
        }
    }
    marks
}

/// Arrivals and deadlines, each with its job's name if it is alone and there is room.
pub fn lifespans(pane: &Timelines, track: &dyn Track, strip: &Strip, mut painter: Painter) {
    let workload = pane.workload();
    let theme = painter.theme;
    let marks = marks(pane, track, strip);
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
            (1, 0, Some(job)) => ("↑", workload.short_label(job, 20)),
            (0, 1, Some(job)) => ("↓", workload.short_label(job, 20)),
            (many, 0, _) => ("↑", plural(many, "job")),
            (0, many, _) => ("↓", plural(many, "job")),
            _ => ("↕", String::new()),
        };
        if mark.has_miss {
            painter.text(column, 0, "✗", theme.alarm());
        } else {
            painter.text(column, 0, arrow, style);
        }
        let after = marks[column + 1..]
            .iter()
            .take_while(|mark| mark.count() == 0)
            .count();
        if mark.arrivals == 0 && column >= free + name.width() {
            painter.right(column, 0, &name, style);
        } else if mark.deadlines == 0 && name.width() < after {
            free = painter.text(column + 1, 0, &name, style);
        }
        free = free.max(column + 1) + 1;
    }
}

/// Draws the time axis at the right end of the painter. If `now` is out of view, the left end says
/// where it is.
pub fn axis(base: Timebase, strip: &Strip, now: Option<Ticks>, mut painter: Painter) {
    let theme = painter.theme;
    let left = painter.width().saturating_sub(strip.columns);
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
    painter.fill(left..painter.width(), 0, "─", theme.muted());
    let cursor = now
        .and_then(|now| strip.column_in_view(now))
        .map(|column| left + column);
    for (time, label) in scale.ticks(strip.columns / (2 * longest + 3).max(8)) {
        let x = left + strip.column(base.ticks(time));
        // A label stands after its tick, unless the edge or the cursor is in the way.
        let is_blocked = x + label.len() >= painter.width()
            || cursor.is_some_and(|cursor| (x + 1..=x + label.len()).contains(&cursor));
        painter.text(x, 0, "┴", theme.muted());
        painter.text(
            if is_blocked {
                x.saturating_sub(label.len())
            } else {
                x + 1
            },
            0,
            &label,
            Style::new(),
        );
    }
    match (cursor, now) {
        (Some(x), _) => _ = painter.text(x, 0, "▲", theme.strong()),
        (None, Some(now)) => {
            _ = painter.text(
                0,
                0,
                if now < strip.time.start {
                    "◂ now"
                } else {
                    "now ▸"
                },
                theme.strong(),
            )
        }
        (None, None) => {}
    }
}
