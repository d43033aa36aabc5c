//! A figure as SVG. Each series has its own symbol and dashes as well as its own colour.

use std::io::{self, Write};

use super::{ALARM, Anchor, CHARACTER, GRID, INK, Page, series_colour, text_width};
use crate::report::{Chart, Figure, Look, Series, Style};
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

/// Of a small chart, beside a full one.
const SMALL: f64 = 0.6;
/// A lower chart would have no room between its labels.
const LEAST_HEIGHT: f64 = 120.0;
const NOTE_HEIGHT: f64 = 18.0;

pub fn figure(figure: &Figure, look: &Look, out: &mut dyn Write) -> io::Result<()> {
    let usual = if figure.columns > 1 { 1020.0 } else { 760.0 };
    let width = look.size.map_or(usual, |(width, _)| width.into());
    let title = look
        .title
        .as_ref()
        .map_or(figure.title.as_str(), |title| title.as_str());
    let mut page = Page::default();
    page.title(width, title);
    let entries = figure
        .legend()
        .into_iter()
        .map(|series| (series, series.name.clone()));
    let mut y = 6.0
        + page.legend(52.0, width, entries, |page, series, (x, y)| {
            page.path(series, &[(x - 12.0, y), (x + 12.0, y)]);
            page.symbol(series, (x, y));
        });
    let (wide, rest) = figure.charts.split_at(figure.wide);
    let small = if wide.is_empty() { 1.0 } else { SMALL };
    let rows: Vec<(&[Chart], usize, f64)> = wide
        .chunks(1)
        .map(|row| (row, 1, 1.0))
        .chain(
            rest.chunks(figure.columns)
                .map(|row| (row, figure.columns, small)),
        )
        .collect();
    let notes: Vec<String> = figure
        .notes
        .iter()
        .flat_map(|note| note.split(" · "))
        .flat_map(|note| lines(note, width - 30.0))
        .collect();
    let unit = look.size.map_or(CHART_HEIGHT, |(_, height)| {
        let room = f64::from(height) - y - 10.0 - NOTE_HEIGHT * notes.len() as f64;
        (room / rows.iter().map(|row| row.2).sum::<f64>()).max(LEAST_HEIGHT / small)
    });
    for (row, columns, share) in rows {
        let each = (width - 10.0) / columns as f64;
        for (column, chart) in row.iter().enumerate() {
            page.chart(chart, (column as f64 * each, y), each, unit * share);
        }
        y += unit * share;
    }
    for line in notes {
        y += NOTE_HEIGHT;
        page.text((20.0, y - 6.0), Anchor::Start, &line);
    }
    page.write(title, width, (y + 10.0).round(), out)
}

/// The text, broken between words to fit `width`.
fn lines(text: &str, width: f64) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split(' ') {
        match lines.last_mut() {
            Some(line) if 0.85 * (text_width(line) + text_width(word)) < width => {
                *line = format!("{line} {word}")
            }
            _ => lines.push(word.to_owned()),
        }
    }
    lines
}

impl Page {
    fn path(&mut self, series: &Series, points: &[(f64, f64)]) {
        let dashes = match series.style {
            Style::Symbols | Style::Misses => return,
            Style::Marked | Style::Area => DASHES[0],
            Style::Dashed => DASHES[1 + series.look % 2],
            Style::Line => DASHES[series.look % DASHES.len()],
        };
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
            Style::Line | Style::Dashed | Style::Area => return,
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

    fn chart(&mut self, chart: &Chart, (x0, y0): (f64, f64), width: f64, height: f64) {
        let steps = ((height - 78.0) / 30.0).clamp(2.0, 6.0) as usize;
        let x_scale = chart.x_scale();
        let y_scale = chart.y_scale(steps);
        let y_ticks = y_scale.ticks(steps);
        let margin = y_ticks
            .iter()
            .map(|(_, label)| text_width(label))
            .fold(if width > 600.0 { 50.0 } else { 0.0 }, f64::max);
        let left = x0 + 40.0 + margin;
        let right = x0 + width - 16.0;
        let top = y0 + 30.0;
        let bottom = y0 + height - 48.0;
        let x = |value: f64| left + 8.0 + x_scale.fraction(value) * (right - left - 16.0);
        let y = |value: f64| bottom - y_scale.fraction(value).max(0.0) * (bottom - top);
        let title = fit(&chart.title, ((right - left) / CHARACTER) as usize);
        self.styled_text(
            (f64::midpoint(left, right), top - 10.0),
            Anchor::Middle,
            r#" font-weight="bold""#,
            &title,
        );
        for (value, label) in y_ticks {
            self.line((left, y(value)), (right, y(value)), GRID);
            self.text((left - 6.0, y(value) + 4.5), Anchor::End, &label);
        }
        let ticks = chart.x_ticks(((right - left) / 60.0).max(2.0) as usize);
        let room = ((right - left) / ticks.len() as f64 / CHARACTER).max(10.0) as usize;
        let mut free = 0.0;
        for (value, label) in ticks {
            let label = if chart.categories.is_empty() {
                label
            } else {
                fit(&label, room)
            };
            self.line((x(value), bottom), (x(value), bottom + 4.0), INK);
            if x(value) - text_width(&label) / 2.0 >= free {
                self.text((x(value), bottom + 18.0), Anchor::Middle, &label);
                free = x(value) + text_width(&label) / 2.0;
            }
        }
        self.line((left, bottom), (right, bottom), INK);
        self.text(
            (f64::midpoint(left, right), bottom + 37.0),
            Anchor::Middle,
            &chart.x_label,
        );
        let turned = format!(
            r#" transform="translate({:.1} {:.1}) rotate(-90)""#,
            x0 + 26.0,
            f64::midpoint(top, bottom)
        );
        self.styled_text((0.0, 0.0), Anchor::Middle, &turned, &chart.y_label);

        for series in chart.series.iter().rev() {
            let points: Vec<(f64, f64)> = series
                .marks
                .iter()
                .map(|mark| (x(mark.x), y(mark.y)))
                .collect();
            if let (Style::Area, [first, .., last]) = (series.style, points.as_slice()) {
                let outline: String = points
                    .iter()
                    .map(|(x, y)| format!("L{x:.1} {y:.1}"))
                    .collect();
                let fill = series_colour(series.look);
                self.add(format_args!(r#"<path d="M{:.1} {bottom:.1}{outline}L{:.1} {bottom:.1}z" fill="{fill}" fill-opacity="0.3"/>"#, first.0, last.0));
            }
            self.path(series, &points);
        }
        for (series, mark) in chart
            .series
            .iter()
            .rev()
            .flat_map(|series| series.marks.iter().map(move |mark| (series, mark)))
        {
            if let Some(error) = mark.error.filter(|&error| error > 0.0) {
                let at = x(mark.x);
                let low = y(mark.y - error);
                let high = y(mark.y + error);
                let stroke = series_colour(series.look);
                self.add(format_args!(
                    r#"<path d="M{at:.1} {low:.1}h-4h8h-4V{high:.1}h-4h8" fill="none" stroke="{stroke}"/>"#
                ));
            }
            self.symbol(series, (x(mark.x), y(mark.y)));
        }
    }
}
