//! The help screen: the keys, from the keymap, and the words on the screen.

use ratatui::style::Style;
use ratatui::text::{Line, Span};
use ratatui::widgets::Paragraph;

use super::painter::{Painter, wrapped};
use crate::text::pad;
use crate::tui::keymap::GROUPS;
use crate::tui::theme::Theme;

/// The widths of a column of keys, and of the keys' names in it.
const COLUMN: usize = 38;
const KEY: usize = 11;

const GLOSSARY: [(&str, &str); 9] = [
    (
        "γ",
        "A job's real work over its worst case. The scheduler learns it only when the job ends.",
    ),
    (
        "worst case",
        "The energy if every unfinished job needs all its work. A plan and a re-solve know only this. \"Ends at\" is the true energy, with each job's real γ.",
    ),
    (
        "open loop",
        "The first plan, followed to the end with no re-solve. Ideal is the plan that knows every γ.",
    ),
    (
        "interval",
        "The time from one arrival or deadline to the next.",
    ),
    (
        "share",
        "The part of an interval in which a job runs at one speed: the paper's w.",
    ),
    (
        "left",
        "A job's worst-case work left, as time at full speed: the paper's ξ.",
    ),
    (
        "price",
        "The energy that one more unit of core time in an interval would save. It is 0 where a core has time to spare.",
    ),
    (
        "cones",
        "Kinds of constraint, as Clarabel counts them: zero for each equation, nonnegative for each inequality, and power for a continuous speed's energy.",
    ),
    (
        "mouse",
        "Click a job, an interval, a time, an event or a tab. The wheel scrolls a pane, or zooms the timelines.",
    ),
];

/// The help text, in as many columns of keys as `width` has room for.
pub fn lines(width: usize, theme: Theme) -> Vec<Line<'static>> {
    let columns = (width / COLUMN).clamp(2, 3);
    let groups: Vec<Vec<Line>> = GROUPS
        .iter()
        .map(|(title, bindings)| {
            let keys = bindings
                .iter()
                .map(|binding| entry(binding.label, pad(binding.meaning, COLUMN - KEY), theme));
            [Line::styled(pad(title, COLUMN), theme.strong())]
                .into_iter()
                .chain(keys)
                .collect()
        })
        .collect();
    let mut stacks: Vec<Vec<Line>> = vec![Vec::new(); columns];
    for group in groups {
        if let Some(shortest) = stacks.iter_mut().min_by_key(|stack| stack.len()) {
            shortest.extend(group.into_iter().chain([Line::raw(" ".repeat(COLUMN))]));
        }
    }
    let height = stacks.iter().map(Vec::len).max().unwrap_or(0);
    let row = |y: usize| {
        let cell = |stack: &Vec<Line<'static>>| match stack.get(y) {
            Some(line) => line
                .spans
                .iter()
                .map(|span| span.clone().patch_style(line.style))
                .collect(),
            None => vec![Span::raw(" ".repeat(COLUMN))],
        };
        Line::from_iter(stacks.iter().flat_map(cell))
    };
    let words = GLOSSARY.iter().flat_map(|(word, meaning)| {
        let lines = wrapped(meaning, columns * COLUMN - KEY)
            .into_iter()
            .enumerate();
        lines.map(move |(line, text)| entry(if line == 0 { word } else { "" }, text, theme))
    });
    (0..height)
        .map(row)
        .chain([Line::styled("Words", theme.strong())])
        .chain(words)
        .collect()
}

fn entry(key: &str, meaning: String, theme: Theme) -> Line<'static> {
    Line::from_iter([
        Span::styled(pad(key, KEY), theme.accent()),
        Span::styled(meaning, Style::new()),
    ])
}

pub fn draw(lines: Vec<Line>, scrolled: usize, mut painter: Painter) {
    let total = lines.len();
    let overflow = total.saturating_sub(painter.height());
    let first = scrolled.min(overflow);
    painter.layers.help_overflow = overflow;
    painter.widget(Paragraph::new(lines).scroll((first as u16, 0)));
    painter.scrollbar(first..first + painter.height(), total);
    if first < overflow {
        painter.footnote(&["↓ more keys, and the words on the screen"]);
    }
}
