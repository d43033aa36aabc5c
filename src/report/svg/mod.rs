//! SVG: a Gantt chart of a run, and figures.

mod canvas;
mod colours;
mod figure;
mod gantt;
mod hatching;
mod screen;

use std::fmt::Display;
use std::io::{self, Write};

use unicode_width::UnicodeWidthStr;

use canvas::Canvas;
pub use figure::{figure, is_legible};
pub use gantt::gantt;
pub use screen::screen;

/// Okabe and Ito's palette, which stays distinct under the common kinds of colour blindness.
const PALETTE: [&str; 8] = [
    "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#f0e442", "#777777",
];
/// For a figure's seventh series and later ones, from Paul Tol's muted palette, with grey and
/// black.
const MORE_SERIES: [&str; 10] = [
    "#777777", "#332288", "#999933", "#882255", "#44aa99", "#aa4499", "#000000", "#117733",
    "#cc6677", "#88ccee",
];
/// The colour of missed deadlines.
const ALARM: &str = "#cc0000";
const INK: &str = "#222222";
const GRID: &str = "#dddddd";
const FONT_SIZE: f64 = 13.0;
/// The distance from one line of text to the next.
const LINE_HEIGHT: f64 = 18.0;
/// A generous mean width of a character at [`FONT_SIZE`].
const CHARACTER: f64 = 7.4;
/// Ordinary words take about this share of the width that [`CHARACTER`] allows for.
const TYPICAL_WIDTH: f64 = 0.85;

fn series_colour(look: usize) -> &'static str {
    match look.checked_sub(6) {
        Some(more) => MORE_SERIES[more % MORE_SERIES.len()],
        None => PALETTE[look],
    }
}

fn text_width(text: &str) -> f64 {
    text.width() as f64 * CHARACTER
}

/// The text, broken between words to fit `width`.
fn lines(text: &str, width: f64) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split(' ') {
        match lines.last_mut() {
            Some(line) if TYPICAL_WIDTH * (text_width(line) + text_width(word)) < width => {
                *line = format!("{line} {word}")
            }
            _ => lines.push(word.to_owned()),
        }
    }
    lines
}

/// One warning that says what a small picture left out, and then whether it is still `too_small`.
pub fn with_omission(left_out: &str, too_small: Option<String>) -> String {
    let omission = format!("to fit --size, the picture leaves out {left_out}");
    match too_small {
        Some(warning) => format!("{omission}; {warning}"),
        None => omission,
    }
}

fn escape(text: &str) -> String {
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
}

#[derive(Clone, Copy)]
enum Anchor {
    Start,
    Middle,
    End,
}

/// The elements of a picture whose height is known only at the end.
#[derive(Default)]
struct Page(Vec<String>);

impl Page {
    fn add(&mut self, element: impl Display) {
        self.0.push(element.to_string());
    }

    fn line(&mut self, (x1, y1): (f64, f64), (x2, y2): (f64, f64), stroke: &str) {
        self.add(format_args!(
            r#"<path d="M{x1:.2} {y1:.2}L{x2:.2} {y2:.2}" stroke="{stroke}"/>"#
        ));
    }

    fn styled_text(&mut self, (x, y): (f64, f64), anchor: Anchor, attributes: &str, text: &str) {
        let anchor = match anchor {
            Anchor::Start => "start",
            Anchor::Middle => "middle",
            Anchor::End => "end",
        };
        self.add(format_args!(
            r#"<text x="{x:.2}" y="{y:.2}" text-anchor="{anchor}"{attributes}>{}</text>"#,
            escape(text)
        ));
    }

    fn text(&mut self, at: (f64, f64), anchor: Anchor, text: &str) {
        self.styled_text(at, anchor, "", text);
    }

    /// Draws the title, unless it is empty, and returns the `y` of the next line of text.
    fn title(&mut self, width: f64, title: &str) -> f64 {
        /// A title's characters are up to this many times as wide as those of other text.
        const WIDER: f64 = 1.5;
        if title.is_empty() {
            return LINE_HEIGHT;
        }
        let mut y = 24.0;
        for line in lines(title, (width - 40.0) / WIDER) {
            let line = crate::text::fit(&line, (width / CHARACTER) as usize);
            self.styled_text(
                (20.0, y),
                Anchor::Start,
                r#" font-size="15" font-weight="bold""#,
                &line,
            );
            y += LINE_HEIGHT;
        }
        y + 4.0
    }

    /// Lays out keys and their labels from the left, wrapping at `width`. Returns the last row's
    /// `y`.
    fn legend<K>(
        &mut self,
        mut y: f64,
        width: f64,
        entries: impl Iterator<Item = (K, String)>,
        key: impl Fn(&mut Self, K, (f64, f64)),
    ) -> f64 {
        let mut x = 20.0;
        for (entry, label) in entries {
            let room = 44.0 + text_width(&label);
            if x + room > width + 10.0 && x > 20.0 {
                (x, y) = (20.0, y + 20.0);
            }
            key(self, entry, (x + 11.0, y - 4.5));
            self.text((x + 30.0, y), Anchor::Start, &label);
            x += room;
        }
        y
    }

    /// Writes the SVG, and returns a warning if it is too small to read. `content_height` is the
    /// picture's height if the canvas has none.
    fn write(
        self,
        title: &str,
        canvas: Canvas,
        content_height: f64,
        out: &mut dyn Write,
    ) -> io::Result<Option<String>> {
        let (width, height) = (
            canvas.width,
            canvas.height.unwrap_or(content_height.round()),
        );
        let (outer_width, outer_height) = canvas.size.map_or((width, height), |(width, height)| {
            (width.into(), height.into())
        });
        let [width, height] = [width, height].map(|side| crate::text::rounded(side, 6));
        let font = format!(r#"font-family="Helvetica, Arial, sans-serif" font-size="{FONT_SIZE}""#);
        writeln!(
            out,
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{outer_width}" height="{outer_height}" viewBox="0 0 {width} {height}" {font} fill="{INK}">"#
        )?;
        if !title.is_empty() {
            write!(out, "<title>{}</title>", escape(title))?;
        }
        writeln!(
            out,
            r##"<rect width="{width}" height="{height}" fill="#ffffff"/>"##
        )?;
        self.0
            .iter()
            .try_for_each(|element| writeln!(out, "{element}"))?;
        writeln!(out, "</svg>")?;
        Ok(canvas.warning())
    }
}
