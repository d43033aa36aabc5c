//! The wrap-around of one interval: a number line for each cluster and, on identical cores, each
//! chunk again on its core.

use std::ops::Range;

use ratatui::style::Style;
use unicode_width::UnicodeWidthStr;

use super::painter::{Painter, initials, wrapped};
use super::strip::Strip;
use super::{Heights, Pane};
use crate::display::{TimeText, WorkloadText};
use crate::model::{JobId, Workload};
use crate::order::{Layout, Slot};
use crate::text::{figure, fit_middle};
use crate::tui::action::Action;
use crate::words::wrap_around;

/// The most chunks in one row of a number line.
const CHUNKS: usize = 4;
/// The width of `core 12 `, and of a cluster's name.
const LABEL: usize = 8;

pub struct NumberLine<'a> {
    pub workload: &'a Workload,
    pub layout: Option<&'a Layout>,
    pub selected: JobId,
    pub first_core: usize,
}

impl Pane for NumberLine<'_> {
    fn heights(&self) -> Heights {
        let pieces = self.pieces();
        let lines = pieces.len() as u16;
        let stacked = if self.is_board() {
            0
        } else {
            pieces[0].len() as u16
        };
        Heights {
            least: 4,
            fair: 2 + (2 * lines).max(3),
            full: 4 + 3 * lines + stacked,
        }
    }

    fn draw(&self, painter: Painter) {
        let Some(layout) = self.layout else {
            let mut painter = painter.boxed("Wrap-around");
            painter.text(0, 0, "There is no interval to wrap.", painter.theme.muted());
            return;
        };
        let base = self.workload.timebase();
        let [start, end] = [layout.start, layout.end].map(|time| base.instant(time));
        let unit = base.unit().symbol();
        let mut painter = painter.boxed(&format!(
            "Wrap-around · the shares of {start}–{end} {unit}, end to end"
        ));
        let pieces = self.pieces();
        let rows = (painter.height() / pieces.len()).clamp(1, 3);
        let widest = pieces.iter().map(Range::len).max().unwrap_or(1);
        let mut y = 0;
        for chunks in &pieces {
            self.draw_line(
                layout,
                chunks.clone(),
                widest,
                painter.part(0..painter.width(), y..y + rows),
            );
            y += rows;
        }

        // Where height is short, the time axis goes first. Then the sentences move onto the border,
        // and then the cores go.
        let sentences = wrap_around::sentences(self.workload, layout);
        let text = sentences.join(" ");
        let text_rows = wrapped(&text, painter.width()).len();
        if !self.is_board() && y + widest <= painter.height() {
            y = self.draw_cores(layout, pieces[0].clone(), y, &mut painter);
            if y + text_rows < painter.height() {
                let muted = painter.theme.muted();
                painter.text(LABEL, y, &format!("└ {start} {unit}"), muted);
                painter.right(painter.width(), y, &format!("{end} {unit} ┘"), muted);
                y += 1;
            }
        }
        let mut notes = Vec::new();
        if pieces.iter().map(Range::len).sum::<usize>() < self.workload.cores() {
            notes.push("more cores: J K".to_owned());
            painter.on_wheel(Action::ScrollCores, 1);
        } else {
            painter.on_wheel(Action::MoveInterval, 1);
        }
        if pieces.len() > painter.height() {
            notes.push("more clusters: Tab, then z".to_owned());
        }
        if y + text_rows <= painter.height() {
            painter.paragraph(y, &text, Style::new());
        } else {
            notes.extend(sentences);
        }
        painter.caption(&notes, Style::new());
    }
}

impl NumberLine<'_> {
    fn is_board(&self) -> bool {
        self.workload.platform().identical().is_none()
    }

    /// The chunks in view, in pieces that each fit across the pane.
    fn pieces(&self) -> Vec<Range<usize>> {
        let most = if self.is_board() { 2 * CHUNKS } else { CHUNKS };
        let pieces = self.workload.platform().clusters().flat_map(|cluster| {
            let Range { start, end } = cluster.cores;
            let first = self.first_core.min(end.saturating_sub(most)).max(start);
            let starts = (first..end.min(first + most)).step_by(CHUNKS);
            starts.map(move |chunk| chunk..end.min(chunk + CHUNKS))
        });
        pieces.collect()
    }

    /// On a board each mode has a wrap-around of its own, so a chunk's ends say nothing of cuts.
    fn cut_before(&self, layout: &Layout, chunk: usize) -> Option<JobId> {
        layout.cut_before(chunk).filter(|_| !self.is_board())
    }

    /// Draws these chunks end to end, to a scale at which `widest` of them fill the pane. Below the
    /// jobs come their speeds if there are three rows, and the line itself if there are two.
    fn draw_line(
        &self,
        layout: &Layout,
        chunks: Range<usize>,
        widest: usize,
        mut painter: Painter,
    ) {
        let theme = painter.theme;
        let cluster = self.workload.platform().cluster(chunks.start);
        let in_mhz = self.is_board() && cluster.processor.top_frequency().is_some();
        let has_speeds = painter.height() > 2;
        let axis = if has_speeds { 2 } else { 1 };
        let left = if self.is_board() { LABEL - 1 } else { 0 };
        if self.is_board() {
            painter.text(
                0,
                0,
                &fit_middle(cluster.processor.name().as_str(), left - 1),
                theme.strong(),
            );
        }
        if in_mhz && has_speeds {
            painter.text(0, 1, "MHz", theme.muted());
        }
        let each = painter
            .width()
            .saturating_sub(left + chunks.end.to_string().len())
            / widest;
        painter.fill(left..left + each * chunks.len(), axis, "─", theme.muted());
        for (place, chunk) in chunks.clone().enumerate() {
            let columns = left + place * each + 1..left + (place + 1) * each;
            let placed = self.draw_chunk(layout, chunk, columns.clone(), 0, &mut painter);
            let stretches =
                placed.chunk_by(|(a, _), (b, _)| a.speed == b.speed && (in_mhz || a.job == b.job));
            for stretch in stretches.filter(|_| has_speeds) {
                let speed = stretch[0].0.speed;
                let columns = stretch[0].1.start..stretch[stretch.len() - 1].1.end;
                let labels = match cluster.processor.frequency(speed) {
                    Some(mhz) if in_mhz => vec![figure(mhz, 4)],
                    _ => vec![format!("speed {}", figure(speed, 2)), figure(speed, 2)],
                };
                painter.fill(columns.clone(), 1, "─", theme.border());
                painter.text(columns.start, 1, "└", theme.border());
                if let Some(label) = labels.iter().find(|label| label.len() < columns.len()) {
                    painter.centred(columns.start + 1..columns.end, 1, label, Style::new());
                }
            }
            let core = layout.cores[chunk] + 1;
            let long = format!(" this chunk runs on core {core} ");
            let label = if long.len() + 2 <= columns.len() {
                long
            } else {
                format!(" core {core} ")
            };
            painter.centred(columns, axis, &label, theme.muted());
        }
        for (place, cut) in (chunks.start..=chunks.end).enumerate() {
            let x = left + place * each;
            let (symbol, style) = match self.cut_before(layout, cut) {
                Some(_) => ("✂", theme.bad()),
                None => ("│", theme.muted()),
            };
            painter.text(x, 0, symbol, style);
            painter.text(x, 1, "│", style);
            painter.text(
                x,
                axis,
                &(cut - cluster.cores.start).to_string(),
                theme.strong(),
            );
        }
    }

    /// Draws each chunk on its core from row `y`, and returns the row after them.
    fn draw_cores(
        &self,
        layout: &Layout,
        chunks: Range<usize>,
        y: usize,
        painter: &mut Painter,
    ) -> usize {
        let mut chunks = Vec::from_iter(chunks);
        chunks.sort_by_key(|&chunk| layout.cores[chunk]);
        for (y, &chunk) in (y..).zip(&chunks) {
            painter.text(
                0,
                y,
                &format!("core {}", layout.cores[chunk] + 1),
                painter.theme.muted(),
            );
            self.draw_chunk(layout, chunk, LABEL..painter.width(), y, painter);
        }
        y + chunks.len()
    }

    /// Draws a chunk's jobs across these columns, and returns the columns of each of its slots.
    fn draw_chunk<'a>(
        &self,
        layout: &'a Layout,
        chunk: usize,
        columns: Range<usize>,
        y: usize,
        painter: &mut Painter,
    ) -> Vec<(&'a Slot, Range<usize>)> {
        let (workload, theme, x) = (self.workload, painter.theme, columns.start);
        let strip = Strip {
            time: layout.start..layout.end,
            columns: columns.len(),
        };
        let slots = layout.chunk(chunk);
        let slots = slots
            .iter()
            .step_by(slots.len().div_ceil(strip.columns.max(1)).max(1));
        let places = strip.place(slots.clone().map(|slot| slot.start..slot.end));
        let placed =
            Vec::from_iter(slots.zip(places.into_iter().map(|own| x + own.start..x + own.end)));
        painter.fill(columns, y, "·", theme.muted());
        for piece in placed.chunk_by(|a, b| a.0.job == b.0.job) {
            let job = piece[0].0.job;
            let columns = piece[0].1.start..piece[piece.len() - 1].1.end;
            let style = theme.series_fill(workload.jobs()[job].task as usize);
            let [before, after] =
                [chunk, chunk + 1].map(|cut| self.cut_before(layout, cut) == Some(job));
            painter.fill(columns.clone(), y, " ", style);
            painter.on_click(columns.clone(), y, Action::Select(job));
            painter.text(columns.start, y, if before { "»" } else { "▏" }, style);
            if after {
                painter.right(columns.end, y, "»", style);
            }
            let time: i64 = piece.iter().map(|(slot, _)| slot.end - slot.start).sum();
            let room = columns.start + 1..columns.end.saturating_sub(after.into());
            let name = workload.short_label(job, 16);
            let labels = [
                format!("{name} {:.2}", time as f64 / layout.length() as f64),
                name,
                initials(workload.task(job).name.as_str(), room.len()),
            ];
            if let Some(label) = labels.iter().find(|label| label.width() <= room.len()) {
                let style = if job == self.selected {
                    style.bold()
                } else {
                    style
                };
                painter.centred(room, y, label, style);
            }
        }
        placed
    }
}
