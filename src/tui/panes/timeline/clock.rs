//! The row above a cluster's lanes: its name, and the speed of its clock over time.

use ratatui::style::Style;

use super::Timelines;
use super::lane::CHANGING;
use super::track::{self, Track};
use crate::display::WorkloadText;
use crate::model::Cluster;
use crate::text::fit_middle;
use crate::tui::panes::painter::Painter;
use crate::tui::panes::strip::Strip;

/// Draws the row. The time strip takes the right end of the painter.
pub fn draw(
    pane: &Timelines,
    track: &dyn Track,
    cluster: &Cluster,
    strip: &Strip,
    mut painter: Painter,
) {
    let theme = painter.theme;
    let left = painter.width().saturating_sub(strip.columns);
    let kind = if cluster.shares_clock() { " clock" } else { "" };
    let name = fit_middle(
        cluster.processor.name().as_str(),
        left.saturating_sub(kind.len() + 1),
    );
    let x = painter.text(0, 0, &name, theme.strong());
    painter.text(x, 0, kind, theme.muted());
    if !cluster.shares_clock() {
        return;
    }
    let mut speeds: Vec<Option<f64>> = vec![None; strip.columns];
    for bar in cluster
        .cores
        .clone()
        .flat_map(|core| track::bars(track, core, strip))
    {
        speeds[bar.columns]
            .iter_mut()
            .for_each(|speed| *speed = speed.or(Some(bar.segment.speed)));
    }
    let changing = track::covered(strip, |from| track.clock_changes(cluster.cores.start, from));
    for column in (0..strip.columns).filter(|&column| changing[column]) {
        speeds[column] = None;
        painter.text(left + column, 0, CHANGING, theme.strong());
    }
    let mut x = left;
    for stretch in speeds.chunk_by(|a, b| a == b) {
        if let Some(speed) = stretch[0] {
            painter.fill(x..x + stretch.len(), 0, "─", theme.muted());
            painter.text(x, 0, "├", theme.muted());
            let label = pane.workload().speed_label(cluster.cores.start, speed);
            let labels = [
                label.as_str(),
                label.trim_end_matches(" MHz").trim_start_matches("s="),
            ];
            if let Some(label) = labels.into_iter().find(|label| label.len() < stretch.len()) {
                painter.text(x + 1, 0, label, Style::new());
            }
        }
        x += stretch.len();
    }
}
