//! The jobs or each task's current job, and under the hedged policy what is believed of the selected one.

use std::collections::BTreeSet;
use std::ops::Range;

use ratatui::layout::Constraint::{Fill, Length};
use ratatui::style::Style;
use ratatui::widgets::{Cell, Row, Table};
use unicode_width::UnicodeWidthStr;

use super::painter::{Painter, number, right};
use super::{Heights, Pane};
use crate::display::WorkloadText;
use crate::model::{JobId, Name, Workload};
use crate::simulator::History;
use crate::text::{count, fit_middle};
use crate::tui::action::Action;
use crate::tui::selection;
use crate::tui::theme::Theme;
use crate::words::belief;

pub struct Jobs<'a> {
    pub history: &'a History,
    pub selected: JobId,
    /// The task and the number of each job whose γ the user gave.
    pub injected: Vec<(&'a Name, u32)>,
}

impl Pane for Jobs<'_> {
    fn heights(&self) -> Heights {
        let workload = self.history.workload();
        let rows = if selection::is_by_task(workload) {
            workload.scenario().tasks.len()
        } else {
            workload.jobs().len()
        };
        let full = 3 + rows.min(1000) as u16 + belief(self.history, self.selected).len() as u16;
        Heights {
            least: full.min(6),
            fair: full.min(9),
            full,
        }
    }

    fn draw(&self, painter: Painter) {
        draw(self, painter);
    }
}

/// The part of the list that is in view.
struct Listing {
    /// What a row stands for.
    noun: &'static str,
    shown: Vec<JobId>,
    /// The selected row, among all `total`.
    place: usize,
    total: usize,
}

impl Listing {
    fn new(pane: &Jobs, rows: usize) -> Self {
        if !selection::is_by_task(pane.history.workload()) {
            return Self {
                noun: "job",
                shown: Vec::from_iter(shown(pane, rows)),
                place: pane.selected,
                total: pane.history.workload().jobs().len(),
            };
        }
        let (jobs, place) = selection::by_task(pane.history, pane.selected);
        Self {
            noun: "task",
            shown: jobs[around(place, rows, jobs.len())].to_vec(),
            place,
            total: jobs.len(),
        }
    }
}

/// Up to `rows` of `total`, with `place` as near the middle as it can be.
fn around(place: usize, rows: usize, total: usize) -> Range<usize> {
    let rows = rows.min(total);
    let first = place.saturating_sub(rows / 2).min(total - rows);
    first..first + rows
}

/// The columns after the jobs' names.
struct Figures {
    cells: Vec<[String; 6]>,
    widths: [usize; 6],
    /// The width that they leave for the names.
    name_width: usize,
}

impl Figures {
    /// Numbers lose digits before a name of `longest_name` columns is cut.
    fn fitting(pane: &Jobs, jobs: &[JobId], longest_name: usize, width: usize) -> Self {
        let misses = misses(pane);
        let with_digits = |digits: usize| {
            let cells: Vec<[String; 6]> = jobs
                .iter()
                .map(|&job| cells(pane, job, misses.as_deref(), digits))
                .collect();
            let widths: [usize; 6] = std::array::from_fn(|column| {
                cells
                    .iter()
                    .map(|row| row[column].width())
                    .fold(if column == 5 { 8 } else { 4 }, usize::max)
            });
            let taken = 1 + widths.iter().map(|width| width + 1).sum::<usize>();
            Self {
                cells,
                widths,
                name_width: width.saturating_sub(taken),
            }
        };
        [7, 5]
            .into_iter()
            .map(with_digits)
            .find(|figures| figures.name_width >= longest_name)
            .unwrap_or_else(|| with_digits(4))
    }
}

fn draw(pane: &Jobs, painter: Painter) {
    let workload = pane.history.workload();
    let theme = painter.theme;
    let title = if selection::is_by_task(workload) {
        "Jobs by task"
    } else {
        "Jobs"
    };
    let mut painter = painter.boxed(&format!(
        "{title} ({})",
        workload.timebase().unit().symbol()
    ));
    let belief = belief(pane.history, pane.selected);
    let Listing {
        noun,
        shown,
        place,
        total,
    } = Listing::new(
        pane,
        painter.height().saturating_sub(1 + belief.len()).max(1),
    );

    let headings = headings(workload);
    let longest = shown
        .iter()
        .map(|&job| workload.label(job).width())
        .max()
        .unwrap_or(0);
    let Figures {
        cells,
        widths,
        name_width,
    } = Figures::fitting(pane, &shown, longest, painter.width());
    let spacing = 1 + (name_width.saturating_sub(longest.max(10)) / headings.len()).min(2);

    let rows = shown.iter().zip(&cells).map(|(&job, cells)| {
        // A task's name says more than its job's number.
        let name = if selection::is_by_task(workload) && longest > name_width {
            fit_middle(workload.task(job).name.as_str(), name_width)
        } else {
            workload.short_label(job, name_width)
        };
        row(pane, job, name, cells, theme)
    });
    let heading =
        Row::new([Cell::from(" job")].into_iter().chain(headings.map(right))).style(theme.muted());
    let widths = [Fill(1)]
        .into_iter()
        .chain(widths.map(|width| Length(width as u16)));
    painter.widget(
        Table::new(rows, widths)
            .header(heading)
            .column_spacing(spacing as u16),
    );
    painter.on_wheel(Action::MoveSelection, 1);
    for (y, &job) in (1..).zip(&shown) {
        painter.on_click(0..painter.width(), y, Action::Select(job));
    }

    let below = painter
        .height()
        .saturating_sub(belief.len())
        .min(shown.len() + 2)
        .max(2);
    for (y, text) in (below..).zip(&belief) {
        painter.text(0, y, text, theme.accent().not_bold());
    }
    if shown.len() < total {
        let unfinished = pane.history.simulator().active_jobs().len();
        painter.footnote(&[
            format!("{noun} {} of {}", count(place + 1), count(total)),
            format!("{} running or waiting", count(unfinished)),
        ]);
        painter.scrollbar(around(place, shown.len(), total), total);
    }
}

fn headings(workload: &Workload) -> [&'static str; 6] {
    if selection::is_by_task(workload) {
        ["due", "wcet", "left", "γ", "miss", "state"]
    } else {
        ["from", "due", "wcet", "left", "γ", "state"]
    }
}

fn row<'a>(pane: &Jobs, job: JobId, name: String, cells: &'a [String], theme: Theme) -> Row<'a> {
    let is_selected = job == pane.selected;
    let style = match pane.history.job_outcome(job) {
        _ if pane.history.has_missed(job) => theme.bad(),
        _ if is_selected => theme.strong(),
        Some(_) => theme.muted(),
        None => Style::new(),
    };
    let name = theme.job_name(name, pane.history.workload().jobs()[job].task, is_selected);
    let figures = cells.iter().map(|cell| right(cell.as_str()).style(style));
    Row::new([Cell::from(name)].into_iter().chain(figures))
}

/// The jobs to list in `rows` rows, in order. They are chosen in this order of preference: the
/// selected job, the unfinished ones nearest to it, those to come, and the finished ones.
fn shown(pane: &Jobs, rows: usize) -> BTreeSet<JobId> {
    let simulator = pane.history.simulator();
    let selected = pane.selected;
    let next = simulator.next_arrival();
    let mut unfinished: Vec<JobId> = simulator.active_jobs().collect();
    unfinished.sort_by_key(|job| job.abs_diff(selected));
    let coming = selected.saturating_sub(1).max(next)..pane.history.workload().jobs().len();
    let earlier = (0..coming.start).rev();
    let mut shown = BTreeSet::new();
    for job in [selected]
        .into_iter()
        .chain(unfinished)
        .chain(coming)
        .chain(earlier)
    {
        if shown.len() == rows {
            break;
        }
        shown.insert(job);
    }
    shown
}

/// In a list by task, how many deadlines each task has missed so far.
fn misses(pane: &Jobs) -> Option<Vec<usize>> {
    let workload = pane.history.workload();
    let simulator = pane.history.simulator();
    selection::is_by_task(workload).then(|| {
        let mut misses = vec![0; workload.scenario().tasks.len()];
        (0..simulator.next_arrival())
            .filter(|&job| pane.history.has_missed(job))
            .take(simulator.misses())
            .for_each(|job| misses[workload.jobs()[job].task as usize] += 1);
        misses
    })
}

/// The job's cell under each of the [`headings`], with numbers of at most `digits` columns.
fn cells(pane: &Jobs, job: JobId, misses: Option<&[usize]>, digits: usize) -> [String; 6] {
    let workload = pane.history.workload();
    let base = workload.timebase();
    let times = workload.jobs()[job];
    let left = match pane.history.job_outcome(job) {
        Some(_) => "–".to_owned(),
        None => number(
            base.unscale(times.unless_rounding(times.wcet - pane.history.simulator().done(job))),
            digits.min(5),
        ),
    };
    let star = if pane
        .injected
        .contains(&(&workload.task(job).name, times.number))
    {
        "*"
    } else {
        ""
    };
    let [from, due] = [times.arrival, times.due].map(|time| number(base.time(time), digits.max(6)));
    let wcet = number(base.unscale(times.wcet), digits.min(5));
    let gamma = number(workload.gamma(job).get(), 4) + star;
    let state = state(pane, job);
    match misses.map(|misses| misses[times.task as usize]) {
        None => [from, due, wcet, left, gamma, state],
        Some(0) => [due, wcet, left, gamma, "–".to_owned(), state],
        Some(missed) => [due, wcet, left, gamma, format!("✗{}", count(missed)), state],
    }
}

fn state(pane: &Jobs, job: JobId) -> String {
    let simulator = pane.history.simulator();
    let running = simulator.running().find(|segment| segment.job == job);
    match (pane.history.job_outcome(job), running) {
        (Some(job_outcome), _) => job_outcome.name().to_owned(),
        (None, Some(segment)) if simulator.is_late(job) => format!("✗ core {}", segment.core + 1),
        (None, None) if simulator.is_late(job) => "✗ waits".to_owned(),
        (None, Some(segment)) => format!("core {}", segment.core + 1),
        _ if simulator.has_arrived(job) => "waiting".to_owned(),
        _ if pane.history.workload().jobs()[job].announced => "coming".to_owned(),
        _ => "unknown".to_owned(),
    }
}
