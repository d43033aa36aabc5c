//! The partition table: each job's share of each interval by speed, and its work left after it.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use ratatui::style::Style;
use unicode_width::UnicodeWidthStr;

use super::painter::{Painter, number};
use super::{Heights, Pane};
use crate::display::WorkloadText;
use crate::model::{JobId, Ticks};
use crate::order::{Layout, Segment, Slot};
use crate::simulator::History;
use crate::text::{fit_middle, rounded};
use crate::tui::action::Action;
use crate::tui::hotspots::Target;
use crate::tui::outlook::Outlook;

/// The widths of a speed, of a cluster's name, of an interval's shares with its rule, and of the
/// work left.
const SPEED: usize = 6;
const CLUSTER: usize = 7;
const SHARE: usize = 9;
const WORK: usize = 6;
/// The most intervals that are shown at once.
const MOST_INTERVALS: usize = 12;
/// A share that changed by less than this looks the same at three decimals.
const NOTICEABLE: f64 = 5e-4;

/// A job, and a level: a cluster's first core and a speed, whose bits sort as positive numbers do.
type Key = (JobId, (usize, u64));
/// For each row and each column, the share now and before the last re-solve.
type Cells = BTreeMap<Key, Vec<(f64, f64)>>;

pub struct Partition<'a> {
    pub history: &'a History,
    pub outlook: &'a Outlook,
    /// The plan before the last re-solve.
    pub replaced: Option<&'a Outlook>,
    pub selected: JobId,
    /// The picked interval's place in the outlook.
    pub picked: usize,
    /// Whether the price of core time is shown, and the work left at any size.
    pub is_detailed: bool,
}

/// The table's measurements at one size of the pane.
struct Grid<'a> {
    /// The intervals in view, and the place of the first of them in the outlook.
    columns: &'a [Arc<Layout>],
    first: usize,
    /// The widths of the jobs' names, of everything before the intervals, and of one interval.
    name: usize,
    left: usize,
    interval: usize,
    has_work: bool,
}

impl Grid<'_> {
    /// Each interval in view, with the column after its rule.
    fn places(&self) -> impl Iterator<Item = (usize, &Layout)> {
        let places = (self.left + 2..).step_by(self.interval);
        places.zip(self.columns.iter().map(Arc::as_ref))
    }

    /// The column after the speeds.
    fn after_speeds(&self) -> usize {
        self.left - if self.has_work { WORK } else { 0 }
    }
}

impl Pane for Partition<'_> {
    /// Most jobs have a row for each of two speeds.
    fn heights(&self) -> Heights {
        let workload = self.history.workload();
        let jobs = workload
            .jobs()
            .len()
            .min(2 * workload.scenario().tasks.len());
        let full = 5 + u16::from(self.is_detailed) + 2 * jobs.min(1000) as u16;
        Heights {
            least: 5,
            fair: full.min(9),
            full,
        }
    }

    fn draw(&self, painter: Painter) {
        let workload = self.history.workload();
        let theme = painter.theme;
        let mut painter = painter.boxed("Partition · each job's share of an interval");
        if self.outlook.layouts().is_empty() {
            painter.text(0, 0, "The plan has no jobs.", theme.muted());
            return;
        }
        let grid = self.grid(painter.width(), painter.height());
        let cells = self.cells(grid.columns);
        let head = 1 + usize::from(grid.has_work);
        let foot = if self.is_detailed {
            2
        } else {
            usize::from(painter.height() > (head + cells.len()).min(9))
        };
        let room = painter.height().saturating_sub(head + foot).max(1);
        let keys: Vec<Key> = cells.keys().copied().collect();
        let top = (keys
            .partition_point(|key| key.0 <= self.selected)
            .saturating_sub(room))
        .min(keys.partition_point(|key| key.0 < self.selected))
        .min(keys.len().saturating_sub(room));
        let shown = &keys[top..keys.len().min(top + room)];

        painter.on_wheel(Action::MoveSelection, 1);
        for (column, (x, _)) in grid.places().enumerate() {
            (0..painter.height()).for_each(|y| _ = painter.text(x - 1, y, "│", theme.border()));
            let pick = Target::Click(Action::PickInterval(grid.first + column));
            painter
                .part(x..x + grid.interval, 0..painter.height())
                .hotspot(pick);
        }
        self.draw_heading(&grid, painter.part(0..painter.width(), 0..head));
        for (index, key) in shown.iter().enumerate() {
            let opens = index == 0 || shown[index - 1].0 != key.0;
            let row = painter.part(0..painter.width(), head + index..head + index + 1);
            self.draw_row(&grid, *key, &cells[key], opens, row);
        }
        self.draw_totals(
            &grid,
            painter.part(0..painter.width(), head + room..head + room + foot),
        );
        painter.scrollbar(top..top + shown.len(), keys.len());

        let changed = cells
            .values()
            .flatten()
            .any(|(now, before)| (now - before).abs() > NOTICEABLE);
        let legend = format!(
            "left: worst-case work to do, in {}",
            workload.timebase().unit().symbol()
        );
        let notes = [
            (changed, "* changed by the re-solve"),
            (grid.first > 0, "[ earlier"),
            (
                grid.first + grid.columns.len() < self.outlook.layouts().len(),
                "] later",
            ),
            (grid.has_work, legend.as_str()),
        ];
        let notes = notes.into_iter().filter(|(applies, _)| *applies);
        painter.footnote(&Vec::from_iter(notes.map(|(_, note)| note)));
    }
}

impl Partition<'_> {
    fn grid(&self, width: usize, height: usize) -> Grid<'_> {
        let workload = self.history.workload();
        let layouts = self.outlook.layouts();
        let near = &layouts[self.picked.saturating_sub(1)..layouts.len().min(self.picked + 3)];
        let labels = near
            .iter()
            .flat_map(|layout| &layout.slots)
            .map(|slot| workload.label(slot.job).width());
        let longest = labels.max().unwrap_or(0).max(3);
        let speed = SPEED
            + if workload.platform().has_several_clusters() {
                CLUSTER
            } else {
                0
            };
        let before = 1 + longest.min(width / 5) + speed;
        // The work left is shown if that leaves room for three intervals.
        let has_work =
            self.is_detailed || height >= 9 && before + WORK + 3 * (SHARE + WORK) <= width;
        let work = if has_work { WORK } else { 0 };
        // The mark of the current interval and the rule take three columns.
        let titles = near.iter().map(|layout| self.span(layout).width() + 3);
        let interval = titles.fold((SHARE + work).max(11), usize::max);
        let fitting = (width.saturating_sub(before + work) / interval).clamp(1, MOST_INTERVALS);
        let first = (self.picked.saturating_sub((fitting - 1) / 3))
            .min(layouts.len().saturating_sub(fitting));
        let columns = &layouts[first..layouts.len().min(first + fitting)];
        // Long names get whatever room the intervals leave.
        let spare = width.saturating_sub(1 + speed + work + columns.len() * interval);
        let name = longest.min(spare).max(3);
        Grid {
            columns,
            first,
            name,
            left: 1 + name + speed + work,
            interval,
            has_work,
        }
    }

    /// Such as `1.64–10`.
    fn span(&self, layout: &Layout) -> String {
        let [start, end] = [layout.start, layout.end].map(|ticks| {
            let time = self.history.workload().timebase().time(ticks);
            number(rounded(time, 3 + time.max(1.0).log10() as usize), 5)
        });
        format!("{start}–{end}")
    }

    fn cells(&self, columns: &[Arc<Layout>]) -> Cells {
        // On a curve, speeds that would be printed alike are one row.
        let platform = self.history.workload().platform();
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
            let before = match self.replaced {
                Some(replaced) if replaced.known_until() >= layout.end => {
                    replaced.between(layout.start, layout.end)
                }
                _ => &columns[column..=column],
            };
            let old = before
                .iter()
                .flat_map(|old| &old.slots)
                .map(|slot| (slot, false));
            for (slot, is_now) in layout.slots.iter().map(|slot| (slot, true)).chain(old) {
                let time = slot.end.min(layout.end) - slot.start.max(layout.start);
                // The row of a job that finished before this plan was made would only be noise.
                if time > 0
                    && (planned.contains(&slot.job) || self.history.job_outcome(slot.job).is_none())
                {
                    let row = cells
                        .entry(key(slot))
                        .or_insert_with(|| vec![(0.0, 0.0); columns.len()]);
                    let (now, before) = &mut row[column];
                    *(if is_now { now } else { before }) += time as f64 / layout.length() as f64;
                }
            }
        }
        cells
    }

    /// ξ, the job's worst-case work left at `time`, in the scenario's unit: what is left now, and
    /// whatever the plan does between then and now.
    fn work_left(&self, job: JobId, time: Ticks) -> f64 {
        let (workload, Some(plan)) = (self.history.workload(), self.history.simulator().plan())
        else {
            return 0.0;
        };
        let (from, until) = (time.min(plan.now()), time.max(plan.now()));
        if time < plan.now() && !workload.switching().is_empty() {
            return self.work_left_earlier(job, time);
        }
        let slots = self
            .outlook
            .between(from, until)
            .iter()
            .flat_map(|layout| &layout.slots);
        let work: f64 = slots
            .filter(|slot| slot.job == job)
            .map(|slot| (slot.end.min(until) - slot.start.max(from)).max(0) as f64 * slot.speed)
            .sum();
        let left = plan.work_left(job) + if time < plan.now() { work } else { -work };
        workload
            .timebase()
            .unscale(workload.jobs()[job].unless_rounding(left))
    }

    /// As [`Self::work_left`], from what really ran before `time`. Where switching has a cost, a job
    /// can run outside its slots, and its starts take time but do none of its work.
    fn work_left_earlier(&self, job: JobId, time: Ticks) -> f64 {
        let (history, workload) = (self.history, self.history.workload());
        let own = &workload.jobs()[job];
        let work_by_then = |ran: Segment| (ran.end.min(time) - ran.start).max(0) as f64 * ran.speed;
        let starts = (0..workload.cores()).flat_map(|core| {
            let later = history.starts(core, own.arrival);
            later.take_while(|start| start.start < time)
        });
        let lost: f64 = starts
            .filter(|start| start.job == job)
            .map(work_by_then)
            .sum();
        let ran: f64 = history.segments_of(job).map(work_by_then).sum();
        let has_ended = history.job_outcome(job).is_some()
            && history.segments_of(job).all(|ran| ran.end <= time);
        let left = if has_ended {
            0.0
        } else {
            own.wcet - (ran - lost)
        };
        workload.timebase().unscale(own.unless_rounding(left))
    }

    fn draw_heading(&self, grid: &Grid, mut painter: Painter) {
        let (workload, simulator) = (self.history.workload(), self.history.simulator());
        let theme = painter.theme;
        let y = painter.height().saturating_sub(1);
        let speed = if workload.platform().identical().is_none() {
            "level"
        } else {
            "speed"
        };
        painter.on_wheel(Action::MoveInterval, 1);
        painter.text(1, y, "job", theme.muted());
        painter.right(grid.after_speeds(), y, speed, theme.muted());
        if grid.has_work {
            painter.right(grid.left, y, "left", theme.muted());
        }
        for (column, (x, layout)) in grid.places().enumerate() {
            let is_now = !simulator.has_ended()
                && simulator
                    .plan()
                    .is_some_and(|plan| layout.start == plan.layout().start);
            let is_picked = grid.first + column == self.picked;
            let room = grid.interval - 2;
            let mut title = format!("{}{}", if is_now { "▲" } else { "" }, self.span(layout));
            let unit = workload.timebase().unit().symbol();
            if title.width() + 1 + unit.len() <= room {
                title = format!("{title} {unit}");
            }
            if is_picked && title.width() + 2 <= room {
                title = format!("[{title}]");
            }
            let style = if is_picked {
                theme.selected()
            } else {
                theme.strong()
            };
            painter.centred(x..x + room, 0, &title, style);
            if grid.has_work {
                painter.text(x, y, " share   left", theme.muted());
            }
        }
    }

    /// The speed or, on a board, the frequency, after its cluster if there are several.
    fn level(&self, core: usize, speed: f64) -> String {
        let platform = self.history.workload().platform();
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

    /// Draws one row. `opens` says whether it is the first of its job's rows, which has the name and
    /// the work.
    fn draw_row(
        &self,
        grid: &Grid,
        (job, (core, speed)): Key,
        cells: &[(f64, f64)],
        opens: bool,
        mut painter: Painter,
    ) {
        let workload = self.history.workload();
        let theme = painter.theme;
        let times = workload.jobs()[job];
        let left = |time: Ticks| number(rounded(self.work_left(job, time), 3), WORK - 1);
        painter.on_click(0..grid.left, 0, Action::Select(job));
        if opens {
            let name = theme.job_name(
                workload.short_label(job, grid.name),
                times.task,
                job == self.selected,
            );
            painter.text(0, 0, &name.content, name.style);
        }
        let level = self.level(core, f64::from_bits(speed));
        painter.right(
            grid.after_speeds(),
            0,
            &level,
            theme.series(times.task as usize),
        );
        let has_work = opens && grid.has_work;
        if has_work {
            painter.right(grid.left, 0, &left(grid.columns[0].start), theme.muted());
        }
        for ((x, layout), &(now, before)) in grid.places().zip(cells) {
            let share = match now {
                0.0 => "  ·  ".to_owned(),
                ..NOTICEABLE => "<.001".to_owned(),
                _ => format!("{now:.3}"),
            };
            if (now - before).abs() > NOTICEABLE {
                painter.text(x + 1, 0, &(share + "*"), theme.changed());
            } else if now == 0.0 || self.history.job_outcome(job).is_some() {
                painter.text(x + 1, 0, &share, theme.muted());
            } else {
                painter.text(x + 1, 0, &share, Style::new());
            }
            if has_work && times.arrival < layout.end && self.work_left(job, layout.start) != 0.0 {
                painter.right(x + SHARE + WORK - 2, 0, &left(layout.end), theme.muted());
            }
        }
    }

    /// The load of each interval and, if there is a second row, its price.
    fn draw_totals(&self, grid: &Grid, mut painter: Painter) {
        let theme = painter.theme;
        let cores = self.history.workload().cores();
        painter.text(
            0,
            0,
            &format!("{:>1$}", "cores busy", grid.left.min(11)),
            theme.muted(),
        );
        painter.text(1, 1, "price of a core", theme.muted());
        for (x, layout) in grid.places() {
            let load = layout.load();
            let style = if load > cores as f64 - NOTICEABLE {
                theme.strong()
            } else {
                Style::new()
            };
            let end = painter.text(
                x + 1,
                0,
                &format!("{load:.0$}", 3 - load.max(1.0).log10() as usize),
                style,
            );
            if grid.has_work {
                painter.text(end, 0, &format!(" of {cores}"), theme.muted());
            }
            let end = painter.text(x + 1, 1, &number(rounded(layout.price, 4), 5), Style::new());
            painter.text(end, 1, " mW", theme.muted());
        }
    }
}
