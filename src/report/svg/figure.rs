//! A figure as SVG. Each series has its own symbol and dashes as well as its own colour.

use std::io::{self, Write};

use super::{
    ALARM, Anchor, CHARACTER, Canvas, FONT_SIZE, GRID, INK, LINE_HEIGHT, Page, lines,
    series_colour, text_width,
};
use crate::report::{Chart, Figure, Look, Scale, Series, Style};
use crate::text::fit;

/// Outlines around the origin: circle, square, triangle, diamond, inverted triangle, cross.
const SYMBOLS: [&str; 6] = [
    "m-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0",
    "m-3.5-3.5h7v7h-7z",
    "m0-5l4.6 8h-9.2z",
    "m0-5l5 5l-5 5l-5-5z",
    "m0 5l4.6-8h-9.2z",
    "m-1.5-5h3v3.5h3.5v3h-3.5v3.5h-3v-3.5h-3.5v-3h3.5z",
];
const DASHES: [&str; 6] = ["none", "8 3", "2 3", "10 3 2 3", "4 4", "12 3"];
const CHART_HEIGHT: f64 = 280.0;

/// The height of a small chart, as a share of a full one's.
const SMALL: f64 = 0.6;
/// A smaller chart would have no room between its labels.
const LEAST_CHART_HEIGHT: f64 = 140.0;
const LEAST_CHART_WIDTH: f64 = 170.0;
/// How many symbols a line without marks gets, so that it can be told apart in grey.
const SYMBOLS_ON_A_LINE: usize = 3;

/// Charts that stand side by side.
struct Row<'a> {
    charts: &'a [Chart],
    columns: usize,
    /// As a share of a full chart's height.
    height: f64,
}

/// Where a chart's axes lie on the page.
struct Frame {
    left: f64,
    right: f64,
    top: f64,
    bottom: f64,
    x_scale: Scale,
    y_scale: Scale,
}

impl Frame {
    fn x(&self, value: f64) -> f64 {
        self.left + 8.0 + self.x_scale.fraction(value) * (self.right - self.left - 16.0)
    }

    fn y(&self, value: f64) -> f64 {
        self.bottom - self.y_scale.fraction(value).max(0.0) * (self.bottom - self.top)
    }
}

/// The canvas for the figure, and the height of a full chart on it.
fn layout(figure: &Figure, look: &Look) -> (Canvas, f64) {
    let title = look.title.as_deref().unwrap_or(&figure.title);
    let rows = rows(figure);
    let full_charts: f64 = rows.iter().map(|row| row.height).sum();
    let lowest_row = rows.iter().map(|row| row.height).fold(1.0, f64::min);
    let text_height = |width: f64| {
        Page::default().heading(figure, title, width)
            + LINE_HEIGHT * notes(figure, width).len() as f64
            + 4.0
    };
    let canvas = match look.size {
        None => Canvas::of_width(if figure.columns > 1 { 1020.0 } else { 760.0 }),
        Some(size) => Canvas::fitting(size, LEAST_CHART_WIDTH * figure.columns as f64, |width| {
            text_height(width) + full_charts * LEAST_CHART_HEIGHT / lowest_row
        }),
    };
    let chart_height = canvas.height.map_or(CHART_HEIGHT, |height| {
        (height - text_height(canvas.width)) / full_charts
    });
    (canvas, chart_height)
}

/// Whether the figure's text can be read at the size that was asked for.
pub fn is_legible(figure: &Figure, look: &Look) -> bool {
    layout(figure, look).0.is_legible()
}

/// Returns a warning if the size that was asked for is too small to read.
pub fn figure(figure: &Figure, look: &Look, out: &mut dyn Write) -> io::Result<Option<String>> {
    let title = look.title.as_deref().unwrap_or(&figure.title);
    let (canvas, chart_height) = layout(figure, look);
    let width = canvas.width;
    let mut page = Page::default();
    let mut y = page.heading(figure, title, width);
    let legend = figure.legend();
    for row in rows(figure) {
        let each = width / row.columns as f64;
        for (column, chart) in row.charts.iter().enumerate() {
            let frame = page.axes(
                chart,
                (column as f64 * each, y),
                each,
                chart_height * row.height,
            );
            page.series(chart, &frame, &legend);
        }
        y += chart_height * row.height;
    }
    for line in notes(figure, width) {
        y += LINE_HEIGHT;
        page.text((20.0, y - 6.0), Anchor::Start, &line);
    }
    page.write(title, canvas, y + 10.0, out)
}

fn rows(figure: &Figure) -> Vec<Row<'_>> {
    let (wide, rest) = figure.charts.split_at(figure.wide);
    let height = if wide.is_empty() { 1.0 } else { SMALL };
    let wide = wide.chunks(1).map(|charts| Row {
        charts,
        columns: 1,
        height: 1.0,
    });
    let columns = figure.columns;
    wide.chain(rest.chunks(columns).map(|charts| Row {
        charts,
        columns,
        height,
    }))
    .collect()
}

/// The lines of text below the charts.
fn notes(figure: &Figure, width: f64) -> Vec<String> {
    let notes = figure.notes.iter().flat_map(|note| note.split(" · "));
    notes.flat_map(|note| lines(note, width - 50.0)).collect()
}

/// Dashes follow the order of the legend, so that the few series of one figure all differ.
fn dashes(series: &Series, legend: &[&Series]) -> &'static str {
    let place = legend.iter().position(|entry| entry.name == series.name);
    match series.style {
        Style::Marked | Style::Line => DASHES[place.unwrap_or(0) % DASHES.len()],
        Style::Dashed => DASHES[1 + series.look % 2],
        Style::Area | Style::Symbols | Style::Misses => DASHES[0],
    }
}

impl Page {
    /// Draws the title and the legend, and returns the `y` at which the charts start.
    fn heading(&mut self, figure: &Figure, title: &str, width: f64) -> f64 {
        let y = self.title(width, title);
        let legend = figure.legend();
        let lines_have_symbols = figure.charts.first().is_some_and(Chart::is_all_lines);
        let entries = legend.iter().map(|&series| (series, series.name.clone()));
        6.0 + self.legend(y, width, entries, |page, series, (x, y)| {
            page.path(
                series,
                dashes(series, &legend),
                &[(x - 15.0, y), (x + 15.0, y)],
            );
            if series.style.has_symbols() || lines_have_symbols {
                page.symbol(series, (x, y));
            }
        })
    }

    fn path(&mut self, series: &Series, dashes: &str, points: &[(f64, f64)]) {
        if !series.style.has_line() {
            return;
        }
        let points: Vec<String> = points
            .iter()
            .map(|(x, y)| format!("{x:.1},{y:.1}"))
            .collect();
        let points = points.join(" ");
        let stroke = series_colour(series.look);
        self.add(format_args!(r#"<polyline points="{points}" fill="none" stroke="{stroke}" stroke-width="2" stroke-dasharray="{dashes}"/>"#));
    }

    fn symbol(&mut self, series: &Series, (x, y): (f64, f64)) {
        let colour = series_colour(series.look);
        let outline =
            SYMBOLS[(series.look + 3 * (series.look / (2 * SYMBOLS.len()))) % SYMBOLS.len()];
        let (outline, paint) = match series.style {
            Style::Misses => (
                "m-8-8l16 16m0-16l-16 16",
                format!(r#"stroke="{ALARM}" stroke-width="2""#),
            ),
            // When the outlines run out, they come again hollow.
            _ if series.look / SYMBOLS.len() % 2 == 1 => (
                outline,
                format!(r##"fill="#ffffff" stroke="{colour}" stroke-width="1.6""##),
            ),
            _ => (outline, format!(r#"fill="{colour}""#)),
        };
        self.add(format_args!(
            r#"<path d="M{x:.1} {y:.1}{outline}" {paint}/>"#
        ));
    }

    /// Draws a chart's title, axes and grid in a box with this top left corner.
    fn axes(&mut self, chart: &Chart, (x0, y0): (f64, f64), width: f64, height: f64) -> Frame {
        let top = y0 + if chart.title.is_empty() { 12.0 } else { 26.0 };
        let bottom = y0 + height - 44.0;
        let steps = ((bottom - top) / 22.0).clamp(2.0, 6.0) as usize;
        let y_scale = chart.y_scale(steps);
        let y_ticks = y_scale.ticks(steps);
        let y_label = lines(&chart.y_label, height - 30.0);
        let margin = y_ticks
            .iter()
            .map(|(_, label)| text_width(label))
            .fold(if width > 600.0 { 50.0 } else { 0.0 }, f64::max);
        let left = x0 + 18.0 + FONT_SIZE * y_label.len() as f64 + margin;
        let right = x0 + width - 14.0;
        let frame = Frame {
            left,
            right,
            top,
            bottom,
            x_scale: chart.x_scale(),
            y_scale,
        };
        // Text that is wider than the axis moves left, so that it stays within the box.
        let centre =
            |text: &str| f64::midpoint(left, right).min(x0 + width - 0.55 * text_width(text));
        let title = fit(&chart.title, (width / CHARACTER) as usize);
        self.styled_text(
            (centre(&title), top - 8.0),
            Anchor::Middle,
            r#" font-weight="bold""#,
            &title,
        );
        for (value, label) in y_ticks {
            let y = frame.y(value);
            self.line((left, y), (right, y), GRID);
            self.text((left - 6.0, y + 4.5), Anchor::End, &label);
        }
        self.x_ticks(chart, &frame);
        self.line((left, bottom), (right, bottom), INK);
        self.text(
            (centre(&chart.x_label), bottom + 35.0),
            Anchor::Middle,
            &chart.x_label,
        );
        for (index, line) in y_label.iter().enumerate() {
            let turned = format!(
                r#" transform="translate({:.1} {:.1}) rotate(-90)""#,
                x0 + 18.0 + FONT_SIZE * index as f64,
                f64::midpoint(top, bottom).max(y0 + 0.42 * text_width(line))
            );
            self.styled_text((0.0, 0.0), Anchor::Middle, &turned, line);
        }
        frame
    }

    /// A label that would overlap the one before it is left out.
    fn x_ticks(&mut self, chart: &Chart, frame: &Frame) {
        let length = frame.right - frame.left;
        let ticks = chart.x_ticks((length / 50.0).max(3.0) as usize);
        let room = (length / ticks.len() as f64 / CHARACTER).max(10.0) as usize;
        let mut free = 0.0;
        for (value, label) in ticks {
            let label = if chart.categories.is_empty() {
                label
            } else {
                fit(&label, room)
            };
            let x = frame.x(value);
            self.line((x, frame.bottom), (x, frame.bottom + 4.0), INK);
            if x - text_width(&label) / 2.0 >= free {
                self.text((x, frame.bottom + 18.0), Anchor::Middle, &label);
                free = x + text_width(&label) / 2.0;
            }
        }
    }

    /// Draws the lines and then the symbols, each with the first series on top.
    fn series(&mut self, chart: &Chart, frame: &Frame, legend: &[&Series]) {
        let bottom = frame.bottom;
        for series in chart.series.iter().rev() {
            let points: Vec<(f64, f64)> = series
                .marks
                .iter()
                .map(|mark| (frame.x(mark.x), frame.y(mark.y)))
                .collect();
            if let (Style::Area, [first, .., last]) = (series.style, points.as_slice()) {
                let outline: String = points
                    .iter()
                    .map(|(x, y)| format!("L{x:.1} {y:.1}"))
                    .collect();
                let fill = series_colour(series.look);
                self.add(format_args!(r#"<path d="M{:.1} {bottom:.1}{outline}L{:.1} {bottom:.1}z" fill="{fill}" fill-opacity="0.3"/>"#, first.0, last.0));
            }
            self.path(series, dashes(series, legend), &points);
        }
        for (index, series) in chart.series.iter().enumerate().rev() {
            let every = match series.style {
                style if style.has_symbols() => 1,
                _ if chart.is_all_lines() => series.marks.len().div_ceil(SYMBOLS_ON_A_LINE).max(2),
                _ => continue,
            };
            // Each series starts at another mark, so that symbols do not hide each other.
            let marks = series
                .marks
                .iter()
                .rev()
                .skip(index * every / chart.series.len());
            for mark in marks.step_by(every) {
                let x = frame.x(mark.x);
                if let Some(error) = mark.error.filter(|&error| error > 0.0) {
                    let [low, high] = [mark.y - error, mark.y + error].map(|y| frame.y(y));
                    let stroke = series_colour(series.look);
                    self.add(format_args!(
                        r#"<path d="M{x:.1} {low:.1}h-4h8h-4V{high:.1}h-4h8" fill="none" stroke="{stroke}"/>"#
                    ));
                }
                self.symbol(series, (x, frame.y(mark.y)));
            }
        }
    }
}
