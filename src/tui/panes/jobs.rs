//! The jobs or each task's current job, and under the hedged policy what is believed of the selected one.

use std::collections::BTreeSet;
use std::ops::Range;

use ratatui::layout::Constraint::{Fill, Length};
use ratatui::style::Style;
use ratatui::widgets::{Cell, Row, Table};
use unicode_width::UnicodeWidthStr;

use super::painter::{Painter, number, right};
use crate::display::WorkloadText;
use crate::model::JobId;
use crate::text::{count, figure, fit_middle, plural};
use crate::tui::action::Action;
use crate::tui::app::App;
use crate::tui::selection;

/// The columns after the name.
fn headings(app: &App) -> [&'static str; 6] {
    if selection::is_by_task(app.workload()) {
        ["due", "wcet", "left", "γ", "miss", "state"]
    } else {
        ["from", "due", "wcet", "left", "γ", "state"]
    }
}

pub fn height(app: &App, jobs: u16) -> u16 {
    let workload = app.workload();
    let rows = if selection::is_by_task(workload) {
        workload.scenario().tasks.len().min(jobs.into()) as u16
    } else {
        jobs
    };
    3 + rows + belief(app, app.view.job).len() as u16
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
    fn new(app: &App, rows: usize) -> Self {
        if !selection::is_by_task(app.workload()) {
            return Self {
                noun: "job",
                shown: Vec::from_iter(shown(app, rows)),
                place: app.view.job,
                total: app.workload().jobs().len(),
            };
        }
        let (jobs, place) = selection::by_task(&app.history, app.view.job);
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
    fn fitting(app: &App, jobs: &[JobId], longest_name: usize, width: usize) -> Self {
        let misses = misses(app);
        let with_digits = |digits: usize| {
            let cells: Vec<[String; 6]> = jobs
                .iter()
                .map(|&job| cells(app, job, misses.as_deref(), digits))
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

pub fn draw(app: &App, painter: Painter) {
    let workload = app.workload();
    let theme = painter.theme;
    let selected = app.view.job;
    let title = if selection::is_by_task(workload) {
        "Jobs by task"
    } else {
        "Jobs"
    };
    let mut painter = painter.boxed(&format!(
        "{title} ({})",
        workload.timebase().unit().symbol()
    ));
    let belief = belief(app, selected);
    let Listing {
        noun,
        shown,
        place,
        total,
    } = Listing::new(
        app,
        painter.height().saturating_sub(1 + belief.len()).max(1),
    );

    let headings = headings(app);
    let longest = shown
        .iter()
        .map(|&job| workload.label(job).width())
        .max()
        .unwrap_or(0);
    let Figures {
        cells,
        widths,
        name_width,
    } = Figures::fitting(app, &shown, longest, painter.width());
    let spacing = 1 + (name_width.saturating_sub(longest.max(10)) / headings.len()).min(2);

    let rows = shown.iter().zip(&cells).map(|(&job, cells)| {
        let style = match app.history.job_outcome(job) {
            _ if app.history.has_missed(job) => theme.bad(),
            _ if job == selected => theme.strong(),
            Some(_) => theme.muted(),
            None => Style::new(),
        };
        // A task's name says more than its job's number.
        let name = if selection::is_by_task(workload) && longest > name_width {
            fit_middle(workload.task(job).name.as_str(), name_width)
        } else {
            workload.short_label(job, name_width)
        };
        let name = theme.job_name(name, workload.jobs()[job].task, job == selected);
        Row::new(
            [Cell::from(name)]
                .into_iter()
                .chain(cells.iter().map(|cell| right(cell.as_str()).style(style))),
        )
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
        let unfinished = app.history.simulator().active_jobs().len();
        painter.footnote(&[
            format!("{noun} {} of {}", count(place + 1), count(total)),
            format!("{} running or waiting", count(unfinished)),
        ]);
        painter.scrollbar(around(place, shown.len(), total), total);
    }
}

/// The jobs to list in `rows` rows, in order. They are chosen in this order of preference: the
/// selected job, the unfinished ones nearest to it, those to come, and the finished ones.
fn shown(app: &App, rows: usize) -> BTreeSet<JobId> {
    let simulator = app.history.simulator();
    let selected = app.view.job;
    let next = simulator.next_arrival();
    let mut unfinished: Vec<JobId> = simulator.active_jobs().collect();
    unfinished.sort_by_key(|job| job.abs_diff(selected));
    let coming = selected.saturating_sub(1).max(next)..app.workload().jobs().len();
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
fn misses(app: &App) -> Option<Vec<usize>> {
    let workload = app.workload();
    let simulator = app.history.simulator();
    selection::is_by_task(workload).then(|| {
        let mut misses = vec![0; workload.scenario().tasks.len()];
        (0..simulator.next_arrival())
            .filter(|&job| app.history.has_missed(job))
            .take(simulator.misses())
            .for_each(|job| misses[workload.jobs()[job].task as usize] += 1);
        misses
    })
}

/// The job's cell under each of the [`headings`], with numbers of at most `digits` columns.
fn cells(app: &App, job: JobId, misses: Option<&[usize]>, digits: usize) -> [String; 6] {
    let workload = app.workload();
    let base = workload.timebase();
    let times = workload.jobs()[job];
    let left = match app.history.job_outcome(job) {
        Some(_) => "–".to_owned(),
        None => number(
            base.unscale(times.unless_rounding(times.wcet - app.done(job))),
            digits.min(5),
        ),
    };
    let star = if app.session.is_injected(workload, job) {
        "*"
    } else {
        ""
    };
    let [from, due] = [times.arrival, times.due].map(|time| number(base.time(time), digits.max(6)));
    let wcet = number(base.unscale(times.wcet), digits.min(5));
    let gamma = number(workload.gamma(job).get(), 4) + star;
    let state = state(app, job);
    match misses.map(|misses| misses[times.task as usize]) {
        None => [from, due, wcet, left, gamma, state],
        Some(0) => [due, wcet, left, gamma, "–".to_owned(), state],
        Some(missed) => [due, wcet, left, gamma, format!("✗{}", count(missed)), state],
    }
}

fn state(app: &App, job: JobId) -> String {
    let simulator = app.history.simulator();
    let running = simulator.running().find(|segment| segment.job == job);
    match (app.history.job_outcome(job), running) {
        (Some(job_outcome), _) => job_outcome.name().to_owned(),
        (None, Some(segment)) if simulator.is_late(job) => format!("✗ core {}", segment.core + 1),
        (None, None) if simulator.is_late(job) => "✗ waits".to_owned(),
        (None, Some(segment)) => format!("core {}", segment.core + 1),
        _ if simulator.has_arrived(job) => "waiting".to_owned(),
        _ if app.workload().jobs()[job].announced => "coming".to_owned(),
        _ => "unknown".to_owned(),
    }
}

/// Two lines on the γ that the policy expects of the job, or none if the policy has no such
/// estimate.
fn belief(app: &App, job: JobId) -> Vec<String> {
    let Some(plan) = app.history.simulator().plan() else {
        return Vec::new();
    };
    let workload = app.workload();
    let Some(samples) = plan.belief(workload.jobs()[job].task) else {
        return Vec::new();
    };
    let [least, estimate, most] =
        [0, samples.len() / 2, samples.len() - 1].map(|rank| samples[rank]);
    let believed = match samples.len() {
        1 => format!("believes γ = {}", figure(estimate, 2)),
        many => format!(
            "believes γ ≈ {} ({}–{}, {})",
            figure(estimate, 2),
            figure(least, 2),
            figure(most, 2),
            plural(many, "sample")
        ),
    };
    let wcet = workload.jobs()[job].wcet;
    let done = app.done(job);
    let work = |work: f64| {
        format!(
            "{} {}",
            figure(
                workload
                    .timebase()
                    .unscale(workload.jobs()[job].unless_rounding(work)),
                3
            ),
            workload.timebase().unit().symbol()
        )
    };
    let split = match app.history.job_outcome(job) {
        Some(_) => String::new(),
        None if plan.has_overrun(job) => {
            format!("outlasted the guess; {} of reserve left", work(wcet - done))
        }
        None => {
            format!(
                "likely work left {}, reserve {}",
                work(estimate * wcet - done),
                work(wcet - done.max(estimate * wcet))
            )
        }
    };
    vec![believed, split]
}
