//! A figure in a terminal, drawn with Braille dots. The stepper and `sweep` both use it.

use std::collections::HashMap;

use ratatui::buffer::Buffer;
use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::style::Style as Ink;
use ratatui::text::{Line, Span};
use ratatui::widgets::canvas::{Canvas, Points};
use ratatui::widgets::{Paragraph, Widget, Wrap};
use unicode_width::UnicodeWidthStr;

use super::{Chart, Figure, Mark, Scale, Series, Style};
use crate::text::fit;

/// The last four are for the policies that a program adds.
const SYMBOLS: [&str; 16] = [
    "●", "■", "▲", "◆", "▼", "○", "□", "△", "◇", "▽", "★", "+", "x", "#", "@", "%",
];

pub struct Plot<'a> {
    pub figure: &'a Figure,
    /// How many charts stand side by side.
    pub columns: usize,
    /// The terminal style for a series' `look`.
    pub ink: &'a dyn Fn(usize) -> Ink,
    /// The style of axes and notes.
    pub muted: Ink,
    /// The `x` to mark as now.
    pub cursor: Option<f64>,
}

/// The figure as plain text.
pub fn text(figure: &Figure) -> String {
    let rows = figure.charts.len().div_ceil(figure.columns);
    let width = if figure.columns > 2 { 100 } else { 80 };
    let mut buffer = Buffer::empty(Rect::new(
        0,
        0,
        width,
        (15 * rows + 1 + figure.notes.len()) as u16,
    ));
    Plot {
        figure,
        columns: figure.columns,
        ink: &|_| Ink::new(),
        muted: Ink::new(),
        cursor: None,
    }
    .render(buffer.area, &mut buffer);
    match figure.title.as_str() {
        "" => plain_text(&buffer),
        title => format!("{title}\n{}", plain_text(&buffer)),
    }
}

pub fn plain_text(buffer: &Buffer) -> String {
    let mut text = String::new();
    for row in buffer.content.chunks(buffer.area.width.max(1).into()) {
        let mut line = String::new();
        let mut column = 0;
        while let Some(cell) = row.get(column) {
            line.push_str(cell.symbol());
            column += cell.symbol().width().max(1);
        }
        text.extend([line.trim_end(), "\n"]);
    }
    text
}

impl Widget for Plot<'_> {
    fn render(self, area: Rect, buffer: &mut Buffer) {
        let figure = self.figure;
        let lines = |text: &String| {
            text.width().div_ceil(
                usize::from(area.width)
                    .saturating_sub(if text.width() > area.width.into() {
                        6
                    } else {
                        0
                    })
                    .max(1),
            ) as u16
        };
        let notes = figure
            .notes
            .iter()
            .map(lines)
            .sum::<u16>()
            .min(area.height / 3);
        let keys = self.legend(area.width);
        let [legend, body, foot] = Layout::vertical([
            Constraint::Length(keys.len() as u16),
            Constraint::Fill(1),
            Constraint::Length(notes),
        ])
        .areas(area);
        Paragraph::new(keys).render(legend, buffer);
        let notes: Vec<Line> = figure
            .notes
            .iter()
            .map(|note| Line::raw(note.as_str()))
            .collect();
        Paragraph::new(notes)
            .wrap(Wrap { trim: true })
            .render(foot, buffer);

        let rows = Layout::vertical(vec![
            Constraint::Fill(1);
            figure.charts.len().div_ceil(self.columns)
        ])
        .split(body);
        for (charts, &row) in figure.charts.chunks(self.columns).zip(rows.iter()) {
            let cells = Layout::horizontal(vec![Constraint::Fill(1); self.columns])
                .spacing(2)
                .split(row);
            charts
                .iter()
                .zip(cells.iter())
                .for_each(|(chart, &cell)| self.chart(chart, cell, buffer));
        }
    }
}

/// Among the numbers of steps on the y axis that read well, the one that leaves the fewest of
/// `height` rows unused.
fn y_steps(chart: &Chart, height: u16) -> usize {
    let rows = usize::from(height.saturating_sub(1));
    let used = |steps: &usize| {
        let ticks = chart.y_scale(*steps).ticks(*steps);
        let per_tick = rows / (ticks.len().max(2) - 1);
        (1e3 * per_tick as f64 * chart.top() / ticks.get(1).map_or(1.0, |tick| tick.0)) as usize
    };
    (2..=(rows / 2).clamp(rows.clamp(2, 5), 8))
        .max_by_key(used)
        .unwrap_or(2)
}

fn symbol(series: &Series) -> &'static str {
    if series.style == Style::Misses {
        "✗"
    } else {
        SYMBOLS[series.look % SYMBOLS.len()]
    }
}

impl Plot<'_> {
    fn ink_of(&self, series: &Series) -> Ink {
        if series.style == Style::Misses {
            Ink::reset().bold()
        } else {
            (self.ink)(series.look)
        }
    }

    /// The keys of the series, in as many lines as `width` calls for.
    fn legend(&self, width: u16) -> Vec<Line<'static>> {
        let mut lines = vec![Line::default()];
        for series in self.figure.legend() {
            let key = match series.style {
                Style::Dashed => "⠒ ⠒",
                Style::Line if !self.figure.charts.iter().all(Chart::is_all_lines) => "⠒⠒⠒",
                _ => symbol(series),
            };
            let entry = [
                Span::styled(key, self.ink_of(series)),
                Span::raw(format!(" {}   ", series.name)),
            ];
            match lines.last_mut() {
                Some(line) if line.width() + key.width() + series.name.width() < width.into() => {
                    line.extend(entry)
                }
                _ => lines.push(Line::from_iter(entry)),
            }
        }
        lines
    }

    fn chart(&self, chart: &Chart, area: Rect, buffer: &mut Buffer) {
        let head = 1 + u16::from(!chart.title.is_empty());
        let height = area.height.saturating_sub(head + 3);
        let steps = y_steps(chart, height);
        let x_scale = chart.x_scale();
        let y_ticks = chart.y_scale(steps).ticks(steps);
        let margin = 1 + y_ticks
            .iter()
            .map(|(_, label)| label.width())
            .max()
            .unwrap_or(0)
            .max(if self.columns == 1 { 6 } else { 0 }) as u16;
        if height < 3 || y_ticks.len() < 2 || area.width < margin + 8 {
            return;
        }
        let plot = Rect::new(area.x + margin, area.y + head, area.width - margin, height);
        // Ticks fall in the middles of evenly spaced rows, with zero in the lowest.
        let rows_per_tick = (usize::from(height - 1) / (y_ticks.len() - 1)).max(1);
        let per_row = y_ticks[1].0 / rows_per_tick as f64;
        let y_scale = Scale {
            low: -0.4 * per_row,
            high: (f64::from(height) - 0.4) * per_row,
        };
        let column = |x: f64| {
            plot.x + (x_scale.fraction(x) * f64::from(2 * plot.width - 1)).round() as u16 / 2
        };
        let row = |y: f64| {
            plot.y
                + ((1.0 - y_scale.fraction(y)) * f64::from(4 * plot.height - 1)).round() as u16 / 4
        };
        buffer.set_stringn(
            area.x,
            area.y,
            &chart.title,
            area.width.into(),
            Ink::new().bold(),
        );
        buffer.set_stringn(
            area.x,
            plot.y - 1,
            &chart.y_label,
            area.width.into(),
            self.muted,
        );
        (plot.y..plot.bottom()).for_each(|y| buffer.set_string(plot.x - 1, y, "│", self.muted));
        for (value, label) in &y_ticks {
            buffer.set_string(
                plot.x - 1 - label.width() as u16,
                row(*value),
                format!("{label}┤"),
                self.muted,
            );
        }
        self.x_axis(chart, plot, &column, buffer);
        if let Some(now) = self
            .cursor
            .filter(|now| (x_scale.low..=x_scale.high).contains(now))
        {
            (plot.y..plot.bottom())
                .for_each(|y| buffer.set_string(column(now), y, "┊", self.muted));
        }

        self.lines(chart, plot, (x_scale, y_scale), buffer);
        self.symbols(chart, &|mark| (column(mark.x), row(mark.y)), buffer);
    }

    fn lines(
        &self,
        chart: &Chart,
        plot: Rect,
        (x_scale, y_scale): (Scale, Scale),
        buffer: &mut Buffer,
    ) {
        let lines: Vec<&Series> = chart
            .series
            .iter()
            .filter(|series| series.style.has_line())
            .collect();
        let mut dots: Vec<Vec<(f64, f64)>> = lines
            .iter()
            .map(|series| dots(series, x_scale, y_scale, plot))
            .collect();
        share_cells(&mut dots, plot);
        let canvas = Canvas::default()
            .x_bounds([0.0, 1.0])
            .y_bounds([0.0, 1.0])
            .paint(|context| {
                for (series, coords) in lines.iter().zip(&dots) {
                    context.draw(&Points {
                        coords,
                        color: (self.ink)(series.look).fg.unwrap_or_default(),
                    });
                }
            });
        canvas.render(plot, buffer);
    }

    /// `cell` gives the column and the row of a mark.
    fn symbols(&self, chart: &Chart, cell: &dyn Fn(&Mark) -> (u16, u16), buffer: &mut Buffer) {
        // The first series goes on top of the others, and the crosses on top of all.
        let mut layers: Vec<(usize, &Series)> = chart.series.iter().enumerate().rev().collect();
        layers.sort_by_key(|(_, series)| series.style == Style::Misses);
        for (index, series) in layers {
            // A plain line gets a few symbols too, so that it can be told apart without colour.
            let every = match series.style {
                Style::Marked | Style::Symbols | Style::Misses => 1,
                Style::Line if chart.is_all_lines() => series.marks.len().div_ceil(3).max(2),
                Style::Line | Style::Dashed | Style::Area => continue,
            };
            for mark in series
                .marks
                .iter()
                .rev()
                .skip(index * every / chart.series.len())
                .step_by(every)
            {
                let (column, row) = cell(mark);
                buffer.set_string(column, row, symbol(series), self.ink_of(series));
            }
        }
    }

    fn x_axis(&self, chart: &Chart, plot: Rect, column: &dyn Fn(f64) -> u16, buffer: &mut Buffer) {
        buffer.set_string(
            plot.x - 1,
            plot.bottom(),
            format!("└{}", "─".repeat(plot.width.into())),
            self.muted,
        );
        let ticks = chart.x_ticks(usize::from(plot.width / 7).min(10));
        let room = if chart.categories.is_empty() {
            plot.width.into()
        } else {
            (usize::from(plot.width) / ticks.len())
                .saturating_sub(1)
                .max(4)
        };
        let mut free = 0;
        for (value, label) in ticks {
            let label = fit(&label, room);
            let at = column(value);
            let width = label.width() as u16;
            buffer.set_string(at, plot.bottom(), "┬", self.muted);
            let start = at.saturating_sub(width / 2).min(plot.right() - width);
            if start >= free {
                buffer.set_string(start, plot.bottom() + 1, label, self.muted);
                free = start + width + 1;
            }
        }
        Line::styled(chart.x_label.as_str(), self.muted)
            .centered()
            .render(
                Rect {
                    y: plot.bottom() + 2,
                    height: 1,
                    ..plot
                },
                buffer,
            );
    }
}

/// A cell has one colour, so it may hold the dots of only one line. Where lines overlap, the first
/// is on top, and only their symbols show the others.
fn share_cells(lines: &mut [Vec<(f64, f64)>], plot: Rect) {
    let cell = |&(x, y): &(f64, f64)| {
        let column = (x * f64::from(2 * plot.width - 1)).round() as usize / 2;
        let row = ((1.0 - y) * f64::from(4 * plot.height - 1)).round() as usize / 4;
        (column, row)
    };
    let mut owners: HashMap<(usize, usize), usize> = HashMap::new();
    for (line, dots) in lines.iter_mut().enumerate() {
        dots.retain(|dot| *owners.entry(cell(dot)).or_insert(line) == line);
    }
}

/// The series' line and error bars as dots in the unit square.
fn dots(series: &Series, x_scale: Scale, y_scale: Scale, plot: Rect) -> Vec<(f64, f64)> {
    let place = |x: f64, y: f64| (x_scale.fraction(x), y_scale.fraction(y.max(0.0)));
    let lines = series
        .marks
        .windows(2)
        .map(|pair| (place(pair[0].x, pair[0].y), place(pair[1].x, pair[1].y)));
    let bars = series.marks.iter().filter_map(|mark| {
        Some((
            place(mark.x, mark.y - mark.error?),
            place(mark.x, mark.y + mark.error?),
        ))
    });
    let dots = lines.chain(bars).flat_map(|(from, to)| {
        let steps = f64::max(
            (to.0 - from.0).abs() * 2.0 * f64::from(plot.width),
            (to.1 - from.1).abs() * 4.0 * f64::from(plot.height),
        )
        .ceil()
        .max(1.0);
        (0..=steps as usize)
            .map(move |step| step as f64 / steps)
            .map(move |part| {
                (
                    from.0 + part * (to.0 - from.0),
                    from.1 + part * (to.1 - from.1),
                )
            })
    });
    let drawn = dots
        .enumerate()
        .filter(|(index, _)| series.style != Style::Dashed || index % 4 < 2);
    drawn
        .map(|(_, (x, y))| (x.clamp(0.0, 1.0), y.clamp(0.0, 1.0)))
        .collect()
}
