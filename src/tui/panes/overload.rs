//! A set of jobs that does not fit: where, which, and what can be done about it.

use std::ops::Range;

use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::Layout;
use ratatui::style::Style;
use unicode_width::UnicodeWidthStr;

use super::offers::{self, Offer};
use super::painter::{Painter, number, wrapped};
use super::strip::Strip;
use super::timeline;
use crate::display::WorkloadText;
use crate::model::{JobId, Named, Ticks, Workload};
use crate::text::plural;
use crate::tui::action::Action;
use crate::tui::edit::Edit;
use crate::tui::session::Overload;

/// The width of the column of worst cases.
const WCET: usize = 8;

pub struct Overloaded<'a> {
    pub workload: &'a Workload,
    pub overload: &'a Overload,
    pub notice: Option<&'a str>,
    pub selected: JobId,
    /// The edit that can be undone.
    pub last_edit: Option<&'a Edit>,
}

pub fn draw(pane: &Overloaded, mut painter: Painter) {
    let overload = pane.overload;
    let theme = painter.theme;
    let width = painter.width() - 4;
    let remedy = match &overload.cores {
        Some(cores) => format!("It needs {}.", plural(cores.total(), "core")),
        None if overload.why.cut.switching > 0.0 => {
            "`slackline size` looks for the cores that it needs with these costs.".to_owned()
        }
        None => "No number of cores would do.".to_owned(),
    };
    let notice = pane
        .notice
        .iter()
        .flat_map(|notice| wrapped(notice, width))
        .map(|line| (line, theme.accent()));
    let reason = wrapped(
        &format!("{}.", overload.why.cut.explain(pane.workload)),
        width,
    );
    let lines: Vec<(String, Style)> = notice
        .chain(reason.into_iter().map(|line| (line, Style::new())))
        .chain([(remedy, theme.strong())])
        .collect();
    let offers = offers(pane, overload);
    let mut jobs = overload.why.cut.jobs.clone();
    jobs.push(pane.selected);
    jobs.sort_unstable();
    jobs.dedup();

    let said = 2 + lines.len().min(8) as u16;
    let offered = 2 + offers.len() as u16;
    let pictured = (5 + jobs.len().min(1000) as u16).min(painter.area().height - said - offered);
    let [why, picture, what, _] =
        Layout::vertical([Length(said), Length(pictured), Length(offered), Fill(1)])
            .areas(painter.area());
    let mut inside = painter.within(why).boxed(&format!(
        "These jobs do not fit, so {} has no plan",
        overload.policy.name()
    ));
    for (y, (line, style)) in lines.iter().enumerate() {
        inside.text(0, y, line, *style);
    }
    draw_lifespans(pane, overload, &jobs, painter.within(picture));
    offers::draw(&offers, painter.within(what));
}

fn offers(pane: &Overloaded, overload: &Overload) -> Vec<Offer> {
    let task = &pane.workload.task(pane.selected).name;
    let more = overload.cores.as_ref().map(|cores| {
        let text = format!(
            "add {}, to make {cores}",
            plural(cores.total() - pane.workload.cores(), "core")
        );
        Offer::new("Enter", text, Action::AddCores)
    });
    let undo = pane
        .last_edit
        .map(|edit| Offer::new("u", format!("undo {}", edit.describe()), Action::Undo));
    let always = [
        Offer::new(
            "E",
            format!("edit or delete {task}; j and k select another job"),
            Action::EditTask,
        ),
        Offer::new(
            "n",
            "step through it under EDF, which misses unless jobs finish early".to_owned(),
            Action::Next,
        ),
    ];
    more.into_iter().chain(always).chain(undo).collect()
}

/// Each job's lifespan, with the stretch that is overloaded picked out.
fn draw_lifespans(pane: &Overloaded, overload: &Overload, jobs: &[JobId], painter: Painter) {
    let workload = pane.workload;
    let base = workload.timebase();
    let theme = painter.theme;
    let mut painter = painter.boxed(&format!(
        "Their lifespans, from arrival to deadline ({})",
        base.unit().symbol()
    ));
    let room = painter.height().saturating_sub(3);
    let selected = jobs.partition_point(|&job| job < pane.selected);
    let first = selected
        .saturating_sub(room / 2)
        .min(jobs.len().saturating_sub(room));
    let shown = &jobs[first..jobs.len().min(first + room)];

    let cut = overload.why.cut.start..overload.why.cut.end;
    let name = shown
        .iter()
        .map(|&job| workload.label(job).width())
        .max()
        .unwrap_or(0)
        .clamp(3, 20);
    let left = 1 + name + WCET + 2;
    let strip = Strip {
        time: time_shown(workload, shown, &cut),
        columns: painter.width().saturating_sub(left).max(1),
    };
    let columns = |from, until| {
        left + strip.column(from)..left + strip.edge(until).max(strip.column(from) + 1)
    };

    painter.text(1, 0, "job", theme.muted());
    painter.right(left - 2, 0, "wcet", theme.muted());
    painter.on_wheel(Action::MoveSelection, 1);
    for (y, &job) in (1..).zip(shown) {
        let times = workload.jobs()[job];
        let label = theme.job_name(
            workload.short_label(job, name),
            times.task,
            job == pane.selected,
        );
        painter.text(0, y, &label.content, label.style);
        painter.right(
            left - 2,
            y,
            &number(base.unscale(times.wcet), WCET - 2),
            Style::new(),
        );
        painter.fill(
            columns(times.arrival, times.due),
            y,
            "─",
            theme.series(times.task as usize),
        );
        if overload.why.cut.jobs.contains(&job) && times.arrival < cut.end && cut.start < times.due
        {
            let inside = columns(times.arrival.max(cut.start), times.due.min(cut.end));
            painter.fill(inside, y, "▆", theme.series(times.task as usize));
        }
        painter.on_click(0..painter.width(), y, Action::Select(job));
    }
    let y = shown.len() + 1;
    let stretch = columns(cut.start, cut.end);
    painter.fill(stretch.clone(), y, " ", theme.alarm());
    painter.centred(stretch, y, "✗ too much work", theme.alarm());
    timeline::axis(
        base,
        &strip,
        None,
        painter.part(0..painter.width(), y + 1..y + 2),
    );
    painter.scrollbar(first..first + shown.len(), jobs.len());
}

/// The time that holds the lifespans of the `shown` jobs, and the overloaded `cut` with room on each side.
fn time_shown(workload: &Workload, shown: &[JobId], cut: &Range<Ticks>) -> Range<Ticks> {
    let lifespans = || shown.iter().map(|&job| workload.jobs()[job]);
    let margin = (cut.end - cut.start) / 4;
    let start = lifespans()
        .map(|job| job.arrival)
        .fold((cut.start - margin).max(0), i64::min);
    let end = lifespans()
        .map(|job| job.due)
        .fold(cut.end + margin, i64::max);
    start..end.max(start + 1)
}
