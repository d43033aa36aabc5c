//! A timeline for each core or each task: what ran, what is planned and what was freed, with speed
//! as height.

mod clock;
mod lane;
mod marks;
mod track;

use std::ops::Range;

use unicode_width::UnicodeWidthStr;

use super::painter::Painter;
use super::strip::Strip;
use super::{Heights, Pane};
use crate::display::WorkloadText;
use crate::model::{JobId, Ticks, Workload};
use crate::text::{figure, fit_middle};
use crate::tui::action::Action;
use crate::tui::hotspots::Target;
use lane::Lane;
pub use lane::{PLANNED, RAN};
pub use marks::{axis, lifespans};
pub use track::{Finished, Live, Track};

/// The borders, the row of arrivals and deadlines, and the axis.
const FRAME: u16 = 4;
/// The borders alone, with the axis on the lower one.
const BORDERS: u16 = 2;
/// Up to this many lanes, the other panes make room for all of them.
const ALWAYS_SHOWN: u16 = 8;
/// The most rows of one lane: its bars, and a row of labels.
const TALLEST: u16 = 9;
/// The width of a lane's scale of speed.
const SCALE: usize = 4;

pub struct Timelines<'a> {
    pub live: Live<'a>,
    pub selected: JobId,
    /// The time in view.
    pub time: Range<Ticks>,
    /// Whether there is a lane for each task, and not for each core.
    pub has_task_rows: bool,
    /// The core or the task of the first lane in view.
    pub first_row: usize,
}

impl Timelines<'_> {
    pub fn workload(&self) -> &Workload {
        self.live.history.workload()
    }
}

impl Pane for Timelines<'_> {
    /// The least has only the lanes between the borders. The fair height adds the arrivals and
    /// deadlines, the axis and a board's clocks. Of many lanes, these have only a few.
    fn heights(&self) -> Heights {
        let lanes = rows(self);
        let full = height(self, u16::MAX / 2);
        if lanes > ALWAYS_SHOWN {
            return Heights {
                least: FRAME + 2,
                fair: FRAME + ALWAYS_SHOWN,
                full,
            };
        }
        let fair = FRAME + lanes + clock_rows(self, usize::MAX) as u16;
        Heights {
            least: BORDERS + lanes,
            fair,
            full,
        }
    }

    fn draw(&self, painter: Painter) {
        draw(self, painter);
    }
}

/// How many lanes there are.
pub fn rows(pane: &Timelines) -> u16 {
    let workload = pane.workload();
    let count = if pane.has_task_rows {
        workload.scenario().tasks.len()
    } else {
        workload.cores()
    };
    count.min(10_000) as u16
}

/// On a board, each cluster has a row for its clock, if all the lanes fit in `room` beside those.
fn clock_rows(pane: &Timelines, room: usize) -> usize {
    let platform = pane.workload().platform();
    let clusters = platform.clusters().count();
    let are_shown = platform.identical().is_none()
        && !pane.has_task_rows
        && platform.cores() + clusters <= room;
    if are_shown { clusters } else { 0 }
}

/// How many of `height` rows go to the borders, the axis and the row of arrivals and deadlines. To
/// let every lane show, the axis first moves onto the border, and then that row is dropped.
fn frame(pane: &Timelines, height: u16) -> u16 {
    match height.saturating_sub(rows(pane)) {
        spare @ BORDERS..FRAME => spare,
        _ => FRAME,
    }
}

/// The height that the pane takes if it may have up to `most` rows.
pub fn height(pane: &Timelines, most: u16) -> u16 {
    let lanes = rows(pane);
    let frame = frame(pane, most);
    let room = most.saturating_sub(frame).max(1);
    let clocks = clock_rows(pane, room.into()) as u16;
    let lane = ((room - clocks) / lanes).clamp(1, TALLEST);
    frame + clocks + lane * lanes.min(room / lane)
}

fn draw(pane: &Timelines, mut painter: Painter) {
    let workload = pane.workload();
    let area = painter.area();
    let frame = frame(pane, area.height);
    let mut title = format!(
        "Timelines ({}) · height is speed",
        workload.timebase().unit().symbol()
    );
    let top = workload.platform().processor(0).frequency(1.0);
    if frame < FRAME {
        // The axis has taken the legend's place on the lower border.
        let planned = if pane.live.history.simulator().plan().is_some() {
            "  ⣿ planned"
        } else {
            ""
        };
        title += &format!(" · █ ran{planned}  ↓ deadline  ▲ now");
    } else if let Some(mhz) = top.filter(|_| workload.platform().all_clusters().len() == 1) {
        title += &format!(", and 1 is {} MHz", figure(mhz, 4));
    }
    let room = usize::from(area.height.saturating_sub(frame));
    let mut inside = painter.within(area).boxed(&title);
    let strip = strip(pane, &inside);
    let width = inside.width();
    let scroll = lanes(pane, &pane.live, &strip, inside.part(0..width, 0..room));
    inside.scrollbar(scroll.shown.clone(), scroll.total);
    let left = gutter(pane);
    lifespans(
        pane,
        &pane.live,
        &strip,
        inside.part(left..width, room..room + 1),
    );
    if frame == FRAME {
        inside.footnote(&notes(pane, &scroll));
    }

    // The axis may lie on the border, so these places count from outside the box.
    let y = 1 + room + usize::from(frame > BORDERS);
    let mut below = painter.part(2..2 + width, 1 + room..y + 1);
    below.part(left..width, 0..2).hotspot(Target::Time {
        start: strip.time.start,
        end: strip.time.end,
    });
    let last = below.height().saturating_sub(1);
    axis(
        workload.timebase(),
        &strip,
        Some(pane.live.now()),
        below.part(0..width, last..last + 1),
    );
}

/// Which lanes are shown, and the legend.
fn notes(pane: &Timelines, scroll: &Scroll) -> Vec<String> {
    let simulator = pane.live.history.simulator();
    let has_plan = simulator.plan().is_some();
    let (costs, by_core) = (pane.workload().switching(), !pane.has_task_rows);
    let legend = [
        (simulator.misses() > 0, "✗ missed  ▒ late"),
        (true, "█ ran"),
        (has_plan, "⣿ planned"),
        (has_plan, "╌ freed"),
        (pane.workload().can_sleep(), "z asleep  / waking"),
        (by_core && costs.charges_changes(), "~ clock changing"),
        (by_core && costs.dearest_start() > 0.0, "+ start"),
        (true, "↑ arrival"),
        (true, "↓ deadline"),
        (true, "↕ both"),
        (true, "▲ now"),
    ];
    let legend = legend
        .into_iter()
        .filter(|(applies, _)| *applies)
        .map(|(_, key)| key.to_owned());
    scroll.note(pane).into_iter().chain(legend).collect()
}

/// The width of the lanes' names and scales.
pub fn gutter(pane: &Timelines) -> usize {
    SCALE
        + if pane.has_task_rows {
            13
        } else {
            let workload = pane.workload();
            let labels = workload
                .platform()
                .clusters()
                .map(|cluster| workload.core_label(cluster.cores.end - 1).width());
            labels.max().unwrap_or(0) + 1 + usize::from(workload.platform().identical().is_none())
        }
}

/// The time in view, across what the gutter leaves of the painter.
pub fn strip(pane: &Timelines, painter: &Painter) -> Strip {
    Strip {
        time: pane.time.clone(),
        columns: painter.width().saturating_sub(gutter(pane)).max(1),
    }
}

/// Which of the lanes were drawn.
pub struct Scroll {
    shown: Range<usize>,
    total: usize,
}

impl Scroll {
    pub fn note(&self, pane: &Timelines) -> Option<String> {
        let kind = if pane.has_task_rows { "tasks" } else { "cores" };
        if self.shown.len() < self.total {
            Some(format!(
                "{kind} {}–{} of {}: J K",
                self.shown.start + 1,
                self.shown.end,
                self.total
            ))
        } else {
            None
        }
    }
}

/// A lane for each core or task in `shown`, with its bars and its freed slots.
fn filled_lanes(
    pane: &Timelines,
    track: &dyn Track,
    strip: &Strip,
    shown: &Range<usize>,
) -> Vec<Lane> {
    let workload = pane.workload();
    let by_task = pane.has_task_rows;
    let mut lanes: Vec<Lane> = shown
        .clone()
        .map(|row| Lane {
            core: (!by_task).then_some(row),
            ..Lane::default()
        })
        .collect();
    let lane_of = |segment: &crate::order::Segment| {
        let row = if by_task {
            workload.jobs()[segment.job].task as usize
        } else {
            segment.core
        };
        shown.contains(&row).then(|| row - shown.start)
    };
    for core in if by_task {
        0..workload.cores()
    } else {
        shown.clone()
    } {
        for bar in track::bars(track, core, strip) {
            lane_of(&bar.segment)
                .into_iter()
                .for_each(|lane| lanes[lane].bars.push(bar.clone()));
        }
    }
    for slot in track.freed(&strip.time) {
        lane_of(&slot)
            .into_iter()
            .for_each(|lane| lanes[lane].freed.push(slot));
    }
    lanes
}

/// Fills the painter with as many lanes as fit.
pub fn lanes(pane: &Timelines, track: &dyn Track, strip: &Strip, mut painter: Painter) -> Scroll {
    let workload = pane.workload();
    let by_task = pane.has_task_rows;
    let (total, first, theme) = (usize::from(rows(pane)), pane.first_row, painter.theme);
    let clocks = clock_rows(pane, painter.height());
    let height = ((painter.height() - clocks) / total).clamp(1, TALLEST.into());
    let count = (painter.height() / height).min(total);
    let shown = first.min(total - count)..first.min(total - count) + count;

    let lanes = filled_lanes(pane, track, strip, &shown);

    let left = gutter(pane);
    painter.on_wheel(Action::ScrollCores, 1);
    let mut y = 0;
    for (row, mut lane) in shown.clone().zip(lanes) {
        if clocks > 0 && workload.platform().cluster(row).cores.start == row {
            clock::draw(
                pane,
                track,
                workload.platform().cluster(row),
                strip,
                painter.part(0..left + strip.columns, y..y + 1),
            );
            y += 1;
        }
        if !by_task && !workload.switching().is_empty() {
            lane.starting = track::covered(strip, |from| track.starts(row, from));
            // A shared clock's changes are in its own row or, without one, in its first core's lane.
            let driven = workload.platform().clock_of(row);
            if row == driven.start
                && (clocks == 0 || !workload.platform().cluster(row).shares_clock())
            {
                lane.changing = track::covered(strip, |from| track.clock_changes(row, from));
            }
        }
        let rows = y..y + height;
        y = rows.end;
        lane.bars.sort_by_key(|bar| bar.columns.start);
        let (name, style) = if by_task {
            (
                fit_middle(
                    workload.scenario().tasks[row].name.as_str(),
                    left - SCALE - 1,
                ),
                if row == workload.jobs()[pane.selected].task as usize {
                    theme.series_fill(row)
                } else {
                    theme.series(row)
                },
            )
        } else {
            (workload.core_label(row), ratatui::style::Style::new())
        };
        let mut side = painter.part(0..left, rows.clone());
        side.text(0, height.saturating_sub(2), &name, style);
        lane.draw_scale(pane, track.now(), side);
        if workload.can_sleep() && !by_task {
            lane::draw_sleeps(
                pane,
                track,
                row,
                strip,
                painter.part(left..left + strip.columns, rows.clone()),
            );
        }
        lane.draw(
            pane,
            track.now(),
            strip,
            painter.part(left..left + strip.columns, rows),
        );
    }
    Scroll { shown, total }
}
