//! SVG: a Gantt chart of a run, and figures.

mod colours;
mod figure;
mod gantt;
mod screen;

use std::fmt::Display;
use std::io::{self, Write};

use unicode_width::UnicodeWidthStr;

pub use figure::figure;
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
/// For missed deadlines.
const ALARM: &str = "#cc0000";
const INK: &str = "#222222";
const GRID: &str = "#dddddd";
/// A generous mean width of a character, at the usual size of 13.
const CHARACTER: f64 = 7.4;

fn series_colour(look: usize) -> &'static str {
    match look.checked_sub(6) {
        Some(more) => MORE_SERIES[more % MORE_SERIES.len()],
        None => PALETTE[look],
    }
}

fn text_width(text: &str) -> f64 {
    text.width() as f64 * CHARACTER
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

    fn title(&mut self, width: f64, title: &str) {
        let title = crate::text::fit(title, (width / 9.0) as usize);
        self.styled_text(
            (20.0, 28.0),
            Anchor::Start,
            r#" font-size="15" font-weight="bold""#,
            &title,
        );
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
            let room = 48.0 + text_width(&label);
            if x + room > width && x > 20.0 {
                (x, y) = (20.0, y + 20.0);
            }
            key(self, entry, (x + 12.0, y - 4.5));
            self.text((x + 30.0, y), Anchor::Start, &label);
            x += room;
        }
        y
    }

    fn write(self, title: &str, width: f64, height: f64, out: &mut dyn Write) -> io::Result<()> {
        let font = r#"font-family="Helvetica, Arial, sans-serif" font-size="13""#;
        let size = format!(r#"width="{width}" height="{height}""#);
        writeln!(
            out,
            r#"<svg xmlns="http://www.w3.org/2000/svg" {size} viewBox="0 0 {width} {height}" {font} fill="{INK}">"#
        )?;
        writeln!(
            out,
            r##"<title>{}</title><rect {size} fill="#ffffff"/>"##,
            escape(title)
        )?;
        self.0
            .iter()
            .try_for_each(|element| writeln!(out, "{element}"))?;
        writeln!(out, "</svg>")
    }
}
