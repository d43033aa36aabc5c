//! The program in the paper's notation, with the scenario's numbers.

use std::collections::{BTreeMap, BTreeSet};

use ratatui::style::Style;
use unicode_width::UnicodeWidthStr;

use super::Scene;
use crate::display::TimeText;
use crate::model::JobId;
use crate::partition::Meaning;
use crate::text::{figure, grouped, listed, plural, rounded};
use crate::tui::action::Action;
use crate::tui::panes::painter::{Painter, wrapped};
use crate::tui::program::ShownRow;

/// In a program with more rows than this, a row that keeps a job on one core is shown only if it
/// binds, has stopped binding, or is the selected job's.
const FEW_ROWS: usize = 40;
/// The columns for a row's bound.
const BOUND: usize = 13;
/// From this many columns on, a row has room for its dual in full, and for a board's long terms.
const WIDE: usize = 110;

enum Line<'a> {
    Heading(&'static str, &'static str, Option<String>),
    Objective,
    Row(&'a ShownRow<'a>),
    /// A row's terms, where they do not fit beside its name.
    Terms(&'a ShownRow<'a>),
    Change(String),
    Legend(String),
}

pub fn draw(scene: &Scene, scroll: isize, mut painter: Painter) {
    let rows = scene.shown.rows(scene.workload, &scene.point);
    let has_modes = scene
        .shown
        .posed
        .program
        .labels
        .iter()
        .any(|label| label.mode.is_some());
    let are_terms_below = has_modes && painter.width() < WIDE;
    let lines = lines(scene, &rows, has_modes, are_terms_below, painter.width());
    let height = painter.height();
    let is_selected = |line: &Line| matches!(line, Line::Row(row) if scene.is_selected(&row.row.2));
    let usual = lines
        .iter()
        .position(is_selected)
        .map_or(0, |at| (at + 3).saturating_sub(height));
    let first = usual
        .saturating_add_signed(scroll)
        .min(lines.len().saturating_sub(height));
    painter.layers.program_scroll = Some(first as isize - usual as isize);
    painter.on_wheel(Action::ScrollCores, 1);
    let visible = &lines[first..lines.len().min(first + height)];
    let name_of = |line: &Line| match line {
        Line::Row(row) => scene.row_name(&row.row.2).width(),
        _ => 0,
    };
    let names = visible.iter().map(name_of).max().unwrap_or(0);
    for (y, line) in visible.iter().enumerate() {
        match line {
            Line::Heading(words, formula, remark) => {
                let x = painter.text(0, y, words, scene.theme.strong());
                let x = painter.text(x + 2, y, formula, scene.theme.accent());
                painter.text(
                    x + 2,
                    y,
                    remark.as_deref().unwrap_or_default(),
                    Style::new(),
                );
            }
            Line::Objective => {
                let width = painter.width();
                draw_terms(
                    scene,
                    scene.statement.costs().collect(),
                    None,
                    &mut painter.part(2..width, y..y + 1),
                );
            }
            Line::Row(row) => draw_row(
                scene,
                row,
                (!are_terms_below).then_some(names),
                &mut painter,
                y,
            ),
            Line::Terms(row) => {
                let (terms, width) = (scene.statement.terms(row.row), painter.width());
                draw_terms(
                    scene,
                    terms.collect(),
                    row.row.2.job,
                    &mut painter.part(4..width, y..y + 1),
                );
            }
            Line::Legend(text) => _ = painter.text(2, y, text, scene.theme.muted()),
            Line::Change(text) => _ = painter.text(0, y, text, scene.theme.changed()),
        }
    }
    painter.scrollbar(first..first + visible.len(), lines.len());
    let more = if lines.len() > height {
        "  J K scroll"
    } else {
        ""
    };
    painter.footnote(&[
        format!("in this plan: ● binds  ○ has room{more}"),
        "grey terms are 0".to_owned(),
    ]);
}

fn lines<'a>(
    scene: &Scene,
    all: &'a [ShownRow],
    is_board: bool,
    are_terms_below: bool,
    width: usize,
) -> Vec<Line<'a>> {
    let (shown, workload) = (scene.shown, scene.workload);
    let is_banded = shown
        .posed
        .program
        .labels
        .iter()
        .any(|label| label.band.is_some());
    let objective = match (shown.posed.offset != 0.0, is_banded) {
        (_, true) if shown.posed.hedges => "Σ chance·t·(P − P_idle)",
        (_, true) => "Σ static power·t + e",
        (true, _) => "Σ h·w·(P − P_sleep) − a constant",
        (false, _) => "Σ h·w·(P − P_idle)",
    };
    let unit = workload.timebase().unit().energy_symbol();
    let optimum = shown
        .optimum
        .map(|energy| format!("= {} {unit}", grouped(energy, 5)));
    let mut lines = vec![
        Line::Heading("minimise", objective, optimum),
        Line::Objective,
    ];
    let legend = [
        Some(legend(scene, is_board, is_banded)),
        is_board.then(|| modes_in_use(scene)),
    ];
    lines.extend(
        legend
            .iter()
            .flatten()
            .flat_map(|text| wrapped(text, width - 2))
            .map(Line::Legend),
    );
    lines.extend(changes(scene, all).map(Line::Change));
    let meaning = |row: &ShownRow| row.row.2.meaning;
    for rows in all.chunk_by(|a, b| meaning(a) == meaning(b)) {
        let tells = |row: &&ShownRow| {
            meaning(row) != Meaning::OneCore
                || all.len() <= FEW_ROWS
                || row.binds
                || row.has_stopped_binding
                || scene.is_selected(&row.row.2)
        };
        let hidden = rows.len() - rows.iter().filter(tells).count();
        let (words, formula) = heading(meaning(&rows[0]), is_board, is_banded);
        lines.push(Line::Heading(
            words,
            formula,
            (hidden > 0).then(|| format!("{hidden} more have room")),
        ));
        for row in rows.iter().filter(tells) {
            lines.push(Line::Row(row));
            if are_terms_below {
                lines.push(Line::Terms(row));
            }
        }
    }
    let cones = shown.posed.program.cones.len() / 3;
    if cones > 0 {
        lines.push(Line::Heading(
            "each band's energy",
            "e ≥ work^α / t^(α − 1)",
            Some(plural(cones, "power cone")),
        ));
    }
    lines
}

/// What a kind of row says, in words and as a formula.
fn heading(meaning: Meaning, is_board: bool, is_banded: bool) -> (&'static str, &'static str) {
    match (meaning, is_board) {
        (Meaning::Work, _) if is_banded => ("each band's work", "Σ s·t = work left"),
        (Meaning::Work, _) => ("each job's work", "Σ h·s·w = work left"),
        (Meaning::OneCore, false) => ("each job, on one core at a time", "Σ w ≤ 1"),
        (Meaning::OneCore, true) => ("each job, on one core at a time", "Σ w ≤ θ"),
        (Meaning::Cores, false) => ("each interval's cores", "Σ w ≤ m"),
        (Meaning::Cores, true) => ("each cluster's cores in mode k", "Σ w ≤ m·θ"),
        (Meaning::Modes, _) => ("each interval's modes", "Σ θ ≤ 1"),
        (Meaning::TotalTime, _) => ("each job's time", "Σ t − Σ h·w ≤ its time later"),
        _ => ("each band's speed", "s_min·t ≤ work ≤ t"),
    }
}

/// How the program differs from that of the solve before, if it does.
fn changes(scene: &Scene, rows: &[ShownRow]) -> Option<String> {
    let (shown, workload) = (scene.shown, scene.workload);
    let admitted = (!shown.admitted.is_empty()).then(|| {
        format!(
            "{} joined",
            listed(shown.admitted.iter().map(|&job| workload.label(job)), 3)
        )
    });
    let ended = (!shown.ended.is_empty()).then(|| {
        format!(
            "{} left",
            listed(shown.ended.iter().map(|&job| workload.label(job)), 3)
        )
    });
    let freed = rows.iter().filter(|row| row.has_stopped_binding).count();
    let freed = (freed > 0).then(|| format!("{} stopped binding", plural(freed, "row")));
    let changes: Vec<String> = ended.into_iter().chain(admitted).chain(freed).collect();
    if changes.is_empty() {
        return None;
    }
    Some(format!(
        " Since the last solve, {} ",
        changes.join(", and ")
    ))
}

/// What the optimum is of, and what the letters stand for.
fn legend(scene: &Scene, is_board: bool, is_banded: bool) -> String {
    let posed = &scene.shown.posed;
    let base = scene.workload.timebase();
    let end = posed.program.intervals.last().map_or(0, |last| last.end);
    let span = format!(
        "{}–{} {}",
        base.instant(scene.shown.time),
        base.instant(end),
        base.unit().symbol()
    );
    let parts = [
        (true, format!("For the jobs in {span}. Interval μ lasts h; speed s draws power P.")),
        (is_board, "θ[k,μ] is the share of interval μ in mode k, and i is the row's job.".to_owned()),
        (is_banded, "t is the time of band b of a job's work.".to_owned()),
        (is_banded && posed.hedges, "A band counts for the chance that it is needed, so the optimum is below the worst case's energy.".to_owned()),
        (!is_banded && posed.hedges, "This is the worst case's optimum, which hedged departs from.".to_owned()),
        (posed.offset != 0.0, "The constant turns the optimum into energy above idle.".to_owned()),
    ];
    parts
        .into_iter()
        .filter_map(|(applies, text)| applies.then_some(text))
        .collect::<Vec<_>>()
        .join(" ")
}

/// Such as `k3 runs little 450 + big 800`, for each mode that the plan uses.
fn modes_in_use(scene: &Scene) -> String {
    let mut modes: BTreeMap<u64, BTreeSet<(Option<usize>, String)>> = BTreeMap::new();
    for (label, _) in scene
        .shown
        .posed
        .program
        .labels
        .iter()
        .zip(0..)
        .filter(|&(_, variable)| !scene.point.is_zero(variable))
    {
        if let Some((mode, level)) = label.mode.zip(scene.statement.level(label, 2)) {
            let cluster = scene
                .statement
                .cluster(label)
                .map(|name| name + " ")
                .unwrap_or_default();
            modes
                .entry(mode)
                .or_default()
                .insert((label.cluster, cluster + &level));
        }
    }
    let spelled = modes.into_iter().map(|(mode, levels)| {
        let levels: Vec<String> = levels.into_iter().map(|(_, level)| level).collect();
        format!("k{} runs {}", mode.wrapping_add(1), levels.join(" + "))
    });
    spelled.collect::<Vec<_>>().join("; ")
}

/// Draws one constraint. If `names` gives the width of the rows' names, its terms follow on the
/// same line.
fn draw_row(
    scene: &Scene,
    shown: &ShownRow,
    names: Option<usize>,
    painter: &mut Painter,
    y: usize,
) {
    let row = shown.row;
    let label = &row.2;
    let base = scene.workload.timebase();
    let width = painter.width();
    let words = width.saturating_sub(if width < WIDE { 24 } else { 42 });
    let bound = words.saturating_sub(BOUND + 1);
    let marked = |has_changed: bool, usual: Style| {
        if has_changed {
            scene.theme.changed()
        } else {
            usual
        }
    };
    let usual = if shown.binds {
        Style::new()
    } else {
        scene.theme.muted()
    };
    painter.text(
        0,
        y,
        if shown.binds { "●" } else { "○" },
        marked(shown.has_stopped_binding, usual),
    );
    painter.text(
        2,
        y,
        &scene.row_name(label),
        scene.light(label).unwrap_or_default(),
    );
    if let Some(job) = label.job {
        painter.on_click(0..width, y, Action::Select(job));
    }
    if let Some(names) = names {
        draw_terms(
            scene,
            scene.statement.terms(row).collect(),
            label.job,
            &mut painter.part(names + 4..bound.saturating_sub(1), y..y + 1),
        );
    }
    let relation = if label.meaning == Meaning::Work {
        "="
    } else {
        "≤"
    };
    let unit = if label.is_in_ticks() {
        format!(" {}", base.unit().symbol())
    } else {
        String::new()
    };
    let limit = format!(
        "{relation} {}{unit}",
        figure(scene.statement.bound(row) + 0.0, 4)
    );
    painter.text(
        bound,
        y,
        &limit,
        marked(shown.work_before.is_some(), Style::new()),
    );

    let text = dual_text(scene, shown, width - words);
    if scene.shown.optimum.is_some() || !shown.binds {
        painter.text(words, y, &text, marked(shown.has_stopped_binding, usual));
    }
}

/// The row's dual or its slack, in the longest wording that fits in `columns`.
fn dual_text(scene: &Scene, shown: &ShownRow, columns: usize) -> String {
    let label = &shown.row.2;
    let base = scene.workload.timebase();
    let (time, energy) = (base.unit().symbol(), base.unit().energy_symbol());
    let price = format!("{} {energy}", grouped(shown.dual.abs(), 3));
    let what = match label.meaning {
        Meaning::Work => "work",
        Meaning::Cores => "core time",
        _ => "time",
    };
    let verb = if shown.dual < 0.0 { "costs" } else { "saves" };
    let spare = base.duration(shown.slack.unwrap_or(0.0));
    let wordings = match shown.binds {
        false if shown.slack.is_none() => [
            "does not limit the optimum".to_owned(),
            "no limit".to_owned(),
        ],
        false if shown.has_stopped_binding => [
            format!("stopped binding, with {spare} to spare"),
            "stopped binding".to_owned(),
        ],
        false => [format!("{spare} to spare"), format!("{spare} spare")],
        true if shown.dual == 0.0 => [
            format!("full, but more {what} saves nothing"),
            "more saves nothing".to_owned(),
        ],
        true => [
            format!("1 {time} more {what} {verb} {price}"),
            format!("+1 {time} {verb} {price}"),
        ],
    };
    let before = shown
        .work_before
        .map(|work| format!("was {}; ", figure(work, 3)))
        .unwrap_or_default();
    let span = label
        .interval
        .filter(|_| label.job.is_none())
        .map(|at| &scene.shown.posed.program.intervals[at]);
    let span = span
        .map(|span| format!("{}–{}: ", base.instant(span.start), base.instant(span.end)))
        .unwrap_or_default();
    let [long, short] = &wordings;
    let choices = [
        format!("{before}{span}{long}"),
        format!("{before}{span}{short}"),
        if before.is_empty() {
            long.clone()
        } else {
            format!("{before}{price}/{time}")
        },
    ];
    choices
        .iter()
        .find(|text| text.width() <= columns)
        .unwrap_or(short)
        .clone()
}

/// As many terms as fit. If not all do, those that are 0 in the plan give way.
fn draw_terms(
    scene: &Scene,
    mut terms: Vec<(usize, f64)>,
    row_job: Option<JobId>,
    painter: &mut Painter,
) {
    const MORE: &str = " + …";
    let labels = &scene.shown.posed.program.labels;
    let is_used = |variable: usize| !scene.point.is_zero(variable);
    let spelled = |&(variable, factor): &(usize, f64)| {
        let size = (rounded(factor.abs(), 3) != 1.0).then(|| figure(factor.abs(), 3) + "·");
        size.unwrap_or_default() + &scene.variable(&labels[variable], row_job)
    };
    terms.retain(|&(_, factor)| factor != 0.0);
    // The subtracted term is a mode's share, which is the most informative, so it is never left
    // out.
    let taken: Vec<_> = terms
        .extract_if(.., |&mut (variable, _)| {
            labels[variable].meaning == Meaning::Mode
        })
        .collect();
    let is_sum_of_modes = terms.is_empty();
    let (mut terms, tail) = if is_sum_of_modes {
        (taken, String::new())
    } else {
        (
            terms,
            taken
                .iter()
                .map(|term| format!(" − {}", spelled(term)))
                .collect(),
        )
    };
    let room = painter.width().saturating_sub(tail.width());
    let mut widths = terms.iter().scan(0, |used, term| {
        *used += spelled(term).width() + 3;
        Some(*used)
    });
    let is_whole = widths.all(|used| used <= room + 3);
    if !is_whole {
        terms.sort_by_key(|&(variable, _)| !is_used(variable));
    }
    let mut x = 0;
    for (place, term) in terms.iter().enumerate() {
        let sign = match (place, term.1 < 0.0) {
            (0, false) => "",
            (0, true) => "−",
            (_, false) => " + ",
            (_, true) => " − ",
        };
        let text = spelled(term);
        if !is_whole && x + sign.width() + text.width() + MORE.width() > room {
            x = painter.text(
                x,
                0,
                if place == 0 { "…" } else { MORE },
                scene.theme.muted(),
            );
            break;
        }
        x = painter.text(x, 0, sign, scene.theme.muted());
        x = painter.text(x, 0, &text, style_of(scene, term.0));
    }
    painter.text(x, 0, &tail, Style::new());
}

/// A variable that is 0 in the plan is faint. One of the selected job has its task's colour, and one of the
/// picked interval is underlined.
fn style_of(scene: &Scene, variable: usize) -> Style {
    let label = &scene.shown.posed.program.labels[variable];
    let style = if scene.point.is_zero(variable) {
        scene.theme.muted()
    } else if scene.is_selected(label) {
        scene.theme.series(scene.task).bold()
    } else {
        Style::new()
    };
    if scene.is_picked(label) {
        style.underlined()
    } else {
        style
    }
}
