//! A terminal's frames as SVG. Blocks, dots and rules are drawn as shapes, so that they join up
//! whatever font the viewer has.

use std::collections::BTreeMap;

use ratatui::buffer::{Buffer, Cell};
use ratatui::style::{Color, Modifier};
use unicode_width::UnicodeWidthStr;

use super::escape;
use crate::text::exact;

/// A cell's size, and the margin round the frame.
const WIDE: f64 = 8.0;
const HIGH: f64 = 16.0;
const MARGIN: f64 = 10.0;

/// Each rule with the arms that it has: left, right, up, down.
const RULES: [(char, &str); 15] = [
    ('─', "lr"),
    ('│', "ud"),
    ('╭', "rd"),
    ('╮', "ld"),
    ('╰', "ru"),
    ('╯', "lu"),
    ('┌', "rd"),
    ('┐', "ld"),
    ('└', "ru"),
    ('┘', "lu"),
    ('┬', "lrd"),
    ('┴', "lru"),
    ('├', "rud"),
    ('┤', "lud"),
    ('┼', "lrud"),
];

/// One frame, or several that take turns for `seconds` each. A viewer that does not animate shows
/// the last.
pub fn screen(frames: &[Buffer], seconds: f64, light: bool) -> String {
    let (ink, paper) = if light {
        ("#1f2328", "#ffffff")
    } else {
        ("#e0e3e8", "#14171c")
    };
    let count = frames.len();
    // A row that an earlier frame has drawn is only referred to.
    let mut known: BTreeMap<String, usize> = BTreeMap::new();
    let shown = |(index, frame): (usize, &Buffer)| {
        let mut cells = String::new();
        for (y, cells_of_row) in frame.content.chunks(frame.area.width.into()).enumerate() {
            let drawn = row(cells_of_row, y as f64 * HIGH, ink, paper);
            match known.get(&drawn) {
                Some(id) => cells += &format!("<use href=\"#r{id}\"/>\n"),
                None => {
                    cells += &format!("<g id=\"r{}\">{drawn}</g>\n", known.len());
                    known.insert(drawn, known.len());
                }
            }
        }
        if count == 1 {
            return cells;
        }
        let state = |turn: usize| if turn == index { "visible" } else { "hidden" };
        let turns: Vec<&str> = (0..count).map(state).collect();
        format!(
            "<g visibility=\"{}\"><animate attributeName=\"visibility\" values=\"{}\" dur=\"{}s\" \
             calcMode=\"discrete\" repeatCount=\"indefinite\"/>\n{cells}</g>\n",
            state(count - 1),
            turns.join(";"),
            exact(seconds * count as f64)
        )
    };
    let body: String = frames.iter().enumerate().map(shown).collect();
    let area = frames.first().map(|frame| frame.area).unwrap_or_default();
    let width = f64::from(area.width) * WIDE + 2.0 * MARGIN;
    let height = f64::from(area.height) * HIGH + 2.0 * MARGIN;
    format!(
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}">
<rect width="{width}" height="{height}" rx="8" fill="{paper}"/>
<g transform="translate({MARGIN} {MARGIN})" font-family="DejaVu Sans Mono, Menlo, Consolas, monospace" font-size="13" text-anchor="middle" fill="{ink}">
{body}</g>
</svg>
"#
    )
}

fn row(cells: &[Cell], y: f64, ink: &str, paper: &str) -> String {
    // For each colour, the rectangles behind the text and those in its place.
    let mut layers: [BTreeMap<String, Vec<[f64; 4]>>; 2] = Default::default();
    // For each colour and weight.
    let mut words: BTreeMap<String, String> = BTreeMap::new();
    let mut column = 0;
    while let Some(cell) = cells.get(column) {
        let x = column as f64 * WIDE;
        let width = cell.symbol().width().max(1);
        let (front, back) = colours(cell, ink, paper);
        let mut fill = |layer: usize, colour: &String, [left, top, wide, high]: [f64; 4]| {
            let rectangles = layers[layer].entry(colour.clone()).or_default();
            match rectangles.last_mut() {
                Some(last)
                    if [last[1], last[3]] == [top, high]
                        && (last[0]..=last[0] + last[2]).contains(&(x + left)) =>
                {
                    last[2] = x + left + wide - last[0]
                }
                _ => rectangles.push([x + left, top, wide, high]),
            }
        };
        if back != paper {
            fill(0, &back, [0.0, 0.0, width as f64 * WIDE, HIGH]);
        }
        match shapes(cell.symbol()) {
            Some(shapes) => shapes.into_iter().for_each(|shape| fill(1, &front, shape)),
            None => {
                let weight = if cell.modifier.contains(Modifier::BOLD) {
                    r#" font-weight="bold""#
                } else {
                    ""
                };
                let middle = x + width as f64 * WIDE / 2.0;
                let text = format!(r#"<text x="{middle}">{}</text>"#, escape(cell.symbol()));
                words
                    .entry(format!(r#"fill="{front}"{weight}"#))
                    .or_default()
                    .push_str(&text);
            }
        }
        column += width;
    }
    let path = |colour: &str, rectangles: &[[f64; 4]], is_block: bool| {
        let outline = |[left, top, wide, high]: &[f64; 4]| {
            format!("M{left} {}h{wide}v{high}h-{wide}z", y + top)
        };
        let own = rectangles
            .iter()
            .filter(|[.., wide, high]| (wide.min(*high) >= 4.0) == is_block);
        let outlines: String = own.map(outline).collect();
        // Smoothing would leave a seam between the rows of a bar, and a thin rule needs it.
        let edges = if is_block {
            r#" shape-rendering="crispEdges""#
        } else {
            ""
        };
        (!outlines.is_empty()).then(|| format!(r#"<path fill="{colour}" d="{outlines}"{edges}/>"#))
    };
    let paths = layers
        .iter()
        .flatten()
        .flat_map(|(colour, rectangles)| {
            [true, false].map(|is_block| path(colour, rectangles, is_block))
        })
        .flatten();
    let texts = words.iter().map(|(look, texts)| {
        format!(
            r#"<g {look} transform="translate(0 {})">{texts}</g>"#,
            y + 12.5
        )
    });
    paths.chain(texts).collect()
}

fn colours(cell: &Cell, ink: &str, paper: &str) -> (String, String) {
    let hex = |colour: Color, default: &str| match colour {
        Color::Indexed(grey @ 232..) => format!("#{0:02x}{0:02x}{0:02x}", 8 + 10 * (grey - 232)),
        Color::Indexed(index @ 16..) => {
            let level =
                |place: u8| [0, 95, 135, 175, 215, 255][usize::from((index - 16) / place % 6)];
            format!("#{:02x}{:02x}{:02x}", level(36), level(6), level(1))
        }
        _ => default.to_owned(),
    };
    let front = hex(cell.fg, ink);
    let back = hex(cell.bg, paper);
    if cell.modifier.contains(Modifier::REVERSED) {
        (back, front)
    } else {
        (front, back)
    }
}

/// The symbol as rectangles of left, top, width and height, unless it is text.
fn shapes(symbol: &str) -> Option<Vec<[f64; 4]>> {
    let symbol = symbol.chars().next().unwrap_or(' ');
    let code = u32::from(symbol);
    match symbol {
        ' ' => Some(Vec::new()),
        '▁'..='█' => {
            let height = f64::from(code - 0x2580) * HIGH / 8.0;
            Some(vec![[0.0, HIGH - height, WIDE, height]])
        }

        '┃' => Some(vec![[3.0, 0.0, 3.0, HIGH]]),
        '▉'..='▏' => Some(vec![[
            0.0,
            0.0,
            f64::from(0x2590 - code) * WIDE / 8.0,
            HIGH,
        ]]),
        '\u{2800}'..='\u{28ff}' => {
            const DOTS: [(f64, f64); 8] = [
                (1.0, 1.0),
                (1.0, 5.0),
                (1.0, 9.0),
                (5.0, 1.0),
                (5.0, 5.0),
                (5.0, 9.0),
                (1.0, 13.0),
                (5.0, 13.0),
            ];
            Some(
                DOTS.iter()
                    .enumerate()
                    .filter(|(bit, _)| code >> bit & 1 == 1)
                    .map(|(_, &(x, y))| [x, y, 2.0, 2.0])
                    .collect(),
            )
        }
        _ => {
            let arm = |arm: char| match arm {
                'l' => [0.0, 8.0, 5.0, 1.0],
                'r' => [4.0, 8.0, 4.0, 1.0],
                'u' => [4.0, 0.0, 1.0, 9.0],
                _ => [4.0, 8.0, 1.0, 8.0],
            };
            RULES
                .iter()
                .find(|(rule, _)| *rule == symbol)
                .map(|(_, arms)| arms.chars().map(arm).collect())
        }
    }
}
