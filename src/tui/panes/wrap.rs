//! The wrap-around number line of one interval, and below it each chunk on its core.

use std::ops::Range;

use ratatui::style::Style;
use unicode_width::UnicodeWidthStr;

use super::painter::Painter;
use super::strip::Strip;
use crate::display::{TimeText, WorkloadText};
use crate::model::JobId;
use crate::order::{Layout, Slot};
use crate::text::{figure, listed};
use crate::tui::action::Action;
use crate::tui::app::App;

/// The most chunks that are shown at once.
const CHUNKS: usize = 4;
/// The width of `core 12 `.
const LABEL: usize = 8;

/// The height of the number line and its sentence, without the cores below it.
pub const LEAST_HEIGHT: u16 = 6;

pub fn height(cores: u16) -> u16 {
    7 + cores.min(CHUNKS as u16)
}

/// The job that is cut where this chunk begins.
fn cut_before(layout: &Layout, chunk: usize) -> Option<JobId> {
    let last = layout.chunk(chunk.checked_sub(1)?).last()?;
    let first = layout.chunk(chunk).first()?;
    (last.job == first.job).then_some(first.job)
}

pub fn title(app: &App, layout: &Layout) -> String {
    let base = app.workload().timebase();
    format!(
        "Wrap-around · interval {} – {} {}",
        base.instant(layout.start),
        base.instant(layout.end),
        base.unit().symbol()
    )
}

pub fn draw(app: &App, layout: &Layout, painter: Painter) {
    let base = app.workload().timebase();
    let theme = painter.theme;
    let start = base.instant(layout.start);
    let end = base.instant(layout.end);
    let unit = base.unit().symbol();
    let mut painter = painter.boxed(&title(app, layout));
    let cores = layout.cores.len();
    painter.on_wheel(
        if cores > CHUNKS {
            Action::ScrollCores
        } else {
            Action::MoveInterval
        },
        1,
    );
    let first = app.view.first_core.min(cores.saturating_sub(CHUNKS));
    let chunks = first..cores.min(first + CHUNKS);
    number_line(app, layout, chunks.clone(), &mut painter);

    // Where height is short, the time axis goes first, then the sentence, and then the cores.
    let below = painter.height().saturating_sub(3);
    let strip = Strip {
        time: layout.start..layout.end,
        columns: painter.width().saturating_sub(LABEL),
    };
    let mut stacked: Vec<usize> = chunks.clone().filter(|_| below >= chunks.len()).collect();
    stacked.sort_by_key(|&chunk| layout.cores[chunk]);
    for (y, &chunk) in (3..).zip(&stacked) {
        painter.text(
            0,
            y,
            &format!("core {}", layout.cores[chunk] + 1),
            theme.muted(),
        );
        bars(app, layout, chunk, &strip, (LABEL, y), &mut painter);
    }
    let mut y = 3 + stacked.len();
    if below >= chunks.len() + 2 {
        painter.text(LABEL, y, &format!("└ {start} {unit}"), theme.muted());
        painter.right(
            painter.width(),
            y,
            &format!("{end} {unit} ┘"),
            theme.muted(),
        );
        y += 1;
    }
    let caption = caption(app, layout);
    let scroll = format!("chunks {}–{} of {cores}: J K", chunks.start + 1, chunks.end);
    let mut notes: Vec<&str> = Vec::from_iter((chunks.len() < cores).then_some(scroll.as_str()));
    if y < painter.height() {
        painter.text(0, y, &caption, Style::new());
        if layout
            .cores
            .iter()
            .enumerate()
            .any(|(chunk, &core)| chunk != core)
        {
            notes.push("a chunk goes to the core that its job was on");
        }
    } else {
        notes.push(&caption);
    }
    painter.footnote(&notes);
}

fn number_line(app: &App, layout: &Layout, chunks: Range<usize>, painter: &mut Painter) {
    let theme = painter.theme;
    let margin = chunks.end.to_string().len();
    let each = painter.width().saturating_sub(margin) / chunks.len();
    let strip = Strip {
        time: layout.start..layout.end,
        columns: each.saturating_sub(1),
    };
    painter.fill(0..each * chunks.len(), 2, "─", theme.muted());
    for (place, chunk) in chunks.clone().enumerate() {
        let x = place * each + 1;
        for (slot, columns) in bars(app, layout, chunk, &strip, (x, 0), painter) {
            let labels = [
                format!("s={}", figure(slot.speed, 2)),
                figure(slot.speed, 2),
            ];
            if let Some(label) = labels.iter().find(|label| label.len() < columns.len()) {
                painter.centred(
                    columns,
                    1,
                    label,
                    theme.series(app.workload().jobs()[slot.job].task as usize),
                );
            }
        }
        let core = layout.cores[chunk] + 1;
        let labels = [
            format!(" this chunk runs on core {core} "),
            format!(" on core {core} "),
        ];
        let label = labels
            .iter()
            .find(|label| label.len() + 2 <= strip.columns)
            .unwrap_or(&labels[1]);
        painter.centred(x..x + strip.columns, 2, label, theme.muted());
    }
    for (place, cut) in (chunks.start..=chunks.end).enumerate() {
        let (symbol, style) = if cut_before(layout, cut).is_some() {
            ("✂", theme.bad())
        } else {
            ("│", theme.muted())
        };
        painter.text(place * each, 0, symbol, style);
        painter.text(place * each, 1, "│", style);
        painter.text(place * each, 2, &cut.to_string(), theme.strong());
    }
}

/// Draws a chunk's jobs from `x`, and returns the columns of its slots.
pub fn bars<'a>(
    app: &App,
    layout: &'a Layout,
    chunk: usize,
    strip: &Strip,
    (x, y): (usize, usize),
    painter: &mut Painter,
) -> Vec<(&'a Slot, Range<usize>)> {
    let workload = app.workload();
    let theme = painter.theme;
    let slots = layout.chunk(chunk);
    let slots: Vec<&Slot> = slots
        .iter()
        .step_by(slots.len().div_ceil(strip.columns.max(1)).max(1))
        .collect();
    let columns = strip
        .place(slots.iter().map(|slot| slot.start..slot.end))
        .into_iter()
        .map(|columns| x + columns.start..x + columns.end);
    let placed: Vec<(&Slot, Range<usize>)> = slots.into_iter().zip(columns).collect();
    painter.fill(x..x + strip.columns, y, "·", theme.muted());
    for piece in placed.chunk_by(|a, b| a.0.job == b.0.job) {
        let job = piece[0].0.job;
        let columns = piece[0].1.start..piece[piece.len() - 1].1.end;
        let style = theme.series_fill(workload.jobs()[job].task as usize);
        // On a board each mode has a wrap-around of its own, so a chunk's ends say nothing of cuts.
        let is_cut = |chunk: usize| {
            workload.platform().identical().is_some() && cut_before(layout, chunk) == Some(job)
        };
        let before = is_cut(chunk);
        let after = is_cut(chunk + 1);
        painter.fill(columns.clone(), y, " ", style);
        painter.on_click(columns.clone(), y, Action::Select(job));
        painter.text(columns.start, y, if before { "»" } else { "▏" }, style);
        if after {
            painter.right(columns.end, y, "»", style);
        }
        let share = piece
            .iter()
            .map(|(slot, _)| (slot.end - slot.start) as f64)
            .sum::<f64>()
            / layout.length() as f64;
        let room = columns.start + 1..columns.end.saturating_sub(after.into());
        let name = workload.short_label(job, 16);
        let labels = [
            format!("{name} {share:.2}"),
            name,
            workload.task(job).name.to_string(),
        ];
        if let Some(label) = labels.iter().find(|label| label.width() <= room.len()) {
            painter.centred(
                room,
                y,
                label,
                if job == app.view.job {
                    style.bold()
                } else {
                    style
                },
            );
        }
    }
    placed
}

fn caption(app: &App, layout: &Layout) -> String {
    let cuts: Vec<(usize, JobId)> = (1..layout.cores.len())
        .filter_map(|chunk| Some((chunk, cut_before(layout, chunk)?)))
        .collect();
    let name = |job: JobId| app.workload().short_label(job, 16);
    match *cuts.as_slice() {
        [] => "No share crosses a cut, so no job migrates here.".to_owned(),
        [(chunk, job)] => {
            let early = layout.cores[chunk] + 1;
            let late = layout.cores[chunk - 1] + 1;
            format!(
                "{} is cut at {chunk}, so it migrates: first core {early}, then core {late}.",
                name(job)
            )
        }
        _ => format!(
            "{} are cut, so they migrate.",
            listed(cuts.iter().map(|&(_, job)| name(job)), 3)
        ),
    }
}
