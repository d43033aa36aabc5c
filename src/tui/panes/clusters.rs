//! The wrap-around on a board: a number line for each cluster, with its levels below it.

use std::ops::Range;

use ratatui::style::Style;

use super::painter::{Painter, wrapped};
use super::strip::Strip;
use super::wrap::{bars, title};
use crate::display::{TimeText, WorkloadText};
use crate::model::{Cluster, JobId, Platform, Ticks};
use crate::order::{Layout, Slot};
use crate::text::{fit_middle, listed};
use crate::tui::action::Action;
use crate::tui::app::App;

/// The most cores in one row of a number line.
const CHUNKS: usize = 4;
/// The most of a cluster's cores that are shown at once.
const SHOWN: usize = 2 * CHUNKS;
/// The width of the clusters' names.
const LABEL: usize = 7;

pub fn height(platform: &Platform) -> u16 {
    4 + 3 * pieces(platform, 0).len() as u16
}

/// The cores in view, in pieces that each fit across the pane.
fn pieces(platform: &Platform, first_core: usize) -> Vec<Range<usize>> {
    platform
        .clusters()
        .flat_map(|cluster| {
            let Range { start, end } = cluster.cores;
            let first = first_core.min(end.saturating_sub(SHOWN)).max(start);
            (first..end.min(first + SHOWN))
                .step_by(CHUNKS)
                .map(move |core| core..end.min(core + CHUNKS))
        })
        .collect()
}

pub fn draw(app: &App, layout: &Layout, painter: Painter) {
    let platform = app.workload().platform();
    let mut painter = painter.boxed(&title(app, layout));
    let widest = platform
        .clusters()
        .map(|cluster| cluster.cores.len())
        .max()
        .unwrap_or(1);
    painter.on_wheel(
        if widest > SHOWN {
            Action::ScrollCores
        } else {
            Action::MoveInterval
        },
        1,
    );
    // Where height is short, the caption goes first, and then the lines' scales.
    let pieces = pieces(platform, app.view.first_core);
    let rows = (painter.height() / pieces.len()).clamp(1, 3);
    let each = painter.width().saturating_sub(LABEL + 1) / widest.min(CHUNKS);
    let mut y = 0;
    for cores in pieces {
        number_line(
            app,
            layout,
            cores,
            each,
            painter.part(0..painter.width(), y..y + rows),
        );
        y += rows;
    }
    let caption = caption(app, layout);
    let lines = wrapped(&caption.join(" "), painter.width());
    let mut notes = Vec::from_iter((widest > SHOWN).then(|| "more cores: J K".to_owned()));
    if y + lines.len() <= painter.height() {
        (y..)
            .zip(&lines)
            .for_each(|(y, line)| _ = painter.text(0, y, line, Style::new()));
    } else {
        notes.extend(caption);
    }
    painter.footnote(&notes);
}

/// Draws the number line of some cores of one cluster, end to end and `each` columns wide.
fn number_line(app: &App, layout: &Layout, cores: Range<usize>, each: usize, mut painter: Painter) {
    let theme = painter.theme;
    let workload = app.workload();
    let cluster = workload.platform().cluster(cores.start);
    let strip = Strip {
        time: layout.start..layout.end,
        columns: each.saturating_sub(1),
    };
    painter.text(
        0,
        0,
        &fit_middle(cluster.processor.name().as_str(), LABEL - 1),
        theme.strong(),
    );
    painter.text(
        0,
        1,
        if cluster.processor.top_frequency().is_some() {
            "MHz"
        } else {
            "speed"
        },
        theme.muted(),
    );
    painter.fill(LABEL..LABEL + each * cores.len(), 2, "─", theme.muted());
    for (place, core) in cores.clone().enumerate() {
        let x = LABEL + place * each + 1;
        let placed = bars(app, layout, core, &strip, (x, 0), &mut painter);
        for level in placed.chunk_by(|a, b| a.0.speed == b.0.speed) {
            let columns = level[0].1.start..level[level.len() - 1].1.end;
            let label = workload.speed_label(core, level[0].0.speed);
            let label = label.trim_end_matches(" MHz").trim_start_matches("s=");
            painter.fill(columns.clone(), 1, "╴", theme.muted());
            if label.len() <= columns.len() {
                painter.centred(columns, 1, label, Style::new());
            }
        }
        painter.centred(
            x..x + strip.columns,
            2,
            &format!(" core {} ", core + 1),
            theme.muted(),
        );
    }
    for (place, cut) in (cores.start..=cores.end).enumerate() {
        let x = LABEL + place * each;
        (0..2).for_each(|y| _ = painter.text(x, y, "│", theme.muted()));
        painter.text(
            x,
            2,
            &(cut - cluster.cores.start).to_string(),
            theme.strong(),
        );
    }
}

/// When the cluster's clock changes in this interval.
fn clock_changes(layout: &Layout, cluster: &Cluster) -> Vec<Ticks> {
    let mut slots: Vec<&Slot> = layout
        .slots
        .iter()
        .filter(|slot| cluster.cores.contains(&slot.chunk))
        .collect();
    slots.sort_by_key(|slot| slot.start);
    slots
        .windows(2)
        .filter(|pair| pair[0].speed != pair[1].speed)
        .map(|pair| pair[1].start)
        .collect()
}

fn caption(app: &App, layout: &Layout) -> Vec<String> {
    let workload = app.workload();
    let platform = workload.platform();
    let shared = || platform.clusters().filter(|cluster| cluster.shares_clock());
    let mut sentences: Vec<String> = shared()
        .filter_map(|cluster| {
            let times = clock_changes(layout, cluster)
                .into_iter()
                .map(|time| workload.timebase().instant(time));
            (times.len() > 0).then(|| {
                format!(
                    "All of {} changes speed at {}.",
                    cluster.processor.name(),
                    listed(times, 2)
                )
            })
        })
        .collect();
    if sentences.is_empty() && shared().next().is_some() {
        sentences.push("Each shared clock keeps one level here.".to_owned());
    }
    let shares = layout.shares(platform);
    let movers = shares
        .chunk_by(|a, b| a.job == b.job)
        .filter(|own| own[0].cluster != own[own.len() - 1].cluster);
    let movers: Vec<JobId> = movers.map(|own| own[0].job).collect();
    let names = listed(movers.iter().map(|&job| workload.short_label(job, 16)), 3);
    sentences.extend(match movers.len() {
        0 => platform
            .has_several_clusters()
            .then(|| "No job changes cluster.".to_owned()),
        1 => Some(format!(
            "{names} changes cluster, and is never on both at once."
        )),
        _ => Some(format!(
            "{names} change cluster, and are never on both at once."
        )),
    });
    sentences
}
