//! The program as Clarabel gets it: `q`, `A`, `b` and the cones. They are numbers while those fit,
//! and otherwise a picture of the entries that are not 0.

use std::ops::Range;

use ratatui::style::Style;
use unicode_width::UnicodeWidthStr;

use super::Scene;
use crate::partition::{Label, Program, Row};
use crate::text::{count, plural};
use crate::tui::panes::painter::Painter;

/// The least and the most columns of a number, with the space before it.
const CELL: (usize, usize) = (4, 7);
/// The columns for a cone's name.
const CONE: usize = 3;
/// The rows above `A`: the problem, the jobs, the intervals and `q`.
const ABOVE: usize = 4;

pub fn draw(scene: &Scene, mut painter: Painter) {
    let program = &scene.shown.posed.program;
    let theme = painter.theme;
    let [zero, nonnegative, power] = cones(program);
    let x = painter.text(
        0,
        0,
        "minimise qᵀx, with b − Ax in the cones",
        theme.accent(),
    );
    let size = format!(
        "{} rows, {}, scaled",
        count(power.end),
        plural(program.costs.len(), "variable")
    );
    painter.text(x + 2, 0, &size, theme.muted());
    let linear = || {
        program
            .equal
            .iter()
            .chain(&program.at_most)
            .chain(&program.cones)
    };
    let names = linear()
        .take(painter.height())
        .map(|row| scene.row_name(&row.2).width())
        .max()
        .unwrap_or(0)
        .max(5);
    let cell =
        (painter.width().saturating_sub(names + CONE + 2) / (program.costs.len() + 1)).min(CELL.1);
    if cell >= CELL.0 && ABOVE + linear().count() < painter.height() {
        numbers(scene, names, cell, &mut painter);
    } else {
        picture(scene, &mut painter);
    }
    let counts = [
        (zero.len(), "zero {0}"),
        (nonnegative.len(), "nonnegative ℝ₊"),
        (power.len() / 3, "power K"),
    ];
    let counts = counts
        .iter()
        .filter(|(rows, _)| *rows > 0)
        .map(|(rows, cone)| format!("{} {cone}", count(*rows)));
    painter.footnote(&[format!("cones: {}", counts.collect::<Vec<_>>().join(", "))]);
}

/// The rows of the zero cone, of the nonnegative one and of the power cones.
fn cones(program: &Program) -> [Range<usize>; 3] {
    let zero = program.equal.len();
    let linear = zero + program.at_most.len() + program.costs.len();
    [0..zero, zero..linear, linear..linear + program.cones.len()]
}

fn cone_of(program: &Program, row: usize) -> &'static str {
    let place = cones(program).iter().position(|rows| rows.contains(&row));
    ["{0}", "ℝ₊", "K"][place.unwrap_or(0)]
}

/// The number in at most `columns`, with no 0 before the point.
fn brief(value: f64, columns: usize) -> String {
    let forms = (0..columns).rev().map(|decimals| {
        let text = format!("{value:.decimals$}");
        let text = if decimals > 0 {
            text.trim_end_matches('0').trim_end_matches('.')
        } else {
            &text
        };
        text.replacen("0.", ".", usize::from(value.abs() < 1.0))
    });
    let fitting = forms.into_iter().find(|text| text.len() <= columns);
    match fitting.as_deref() {
        Some("0" | "-0") if value != 0.0 => "ε".to_owned(),
        _ => fitting.unwrap_or_else(|| "big".to_owned()),
    }
}

fn numbers(scene: &Scene, names: usize, cell: usize, painter: &mut Painter) {
    let program = &scene.shown.posed.program;
    let theme = painter.theme;
    let variables = program.costs.len();
    let end = |column: usize| names + (column + 1) * cell;
    let bound = end(variables) + 1;
    let mut column = 0;
    for own in program
        .labels
        .chunk_by(|a, b| (a.job, a.interval) == (b.job, b.interval))
    {
        let columns = end(column) + 1 - cell..end(column + own.len() - 1);
        let style = scene.light(&own[0]).unwrap_or(theme.muted());
        painter.part(columns.clone(), 1..2).text(
            0,
            0,
            &format!("{:╌<1$}", scene.row_name(&own[0]), columns.len()),
            style,
        );
        column += own.len();
    }
    painter.text(0, 2, "level", theme.muted());
    painter.text(0, 3, "q", theme.strong());
    painter.right(bound, 3, "b", theme.strong());
    for (column, (cost, label)) in program.costs.iter().zip(&program.labels).enumerate() {
        painter.right(
            end(column),
            2,
            &label
                .speed
                .map(|speed| brief(speed, cell - 1))
                .unwrap_or_default(),
            theme.muted(),
        );
        painter.right(
            end(column),
            3,
            &brief(cost / program.unit, cell - 1),
            ink(scene, label, label),
        );
    }
    let bounds = cones(program)[1].end - variables..cones(program)[1].end;
    let mut y = ABOVE;
    for (index, row) in program.conic_rows().enumerate() {
        let Row(terms, limit, label) = &*row;
        if index == bounds.start {
            painter.text(0, y, "x ≥ 0", Style::new());
            painter.centred(
                names..end(variables - 1),
                y,
                &format!("−I, {}", plural(variables, "row")),
                theme.muted(),
            );
        } else if bounds.contains(&index) {
            continue;
        } else {
            painter.text(
                0,
                y,
                &scene.row_name(label),
                scene.light(label).unwrap_or_default(),
            );
            (0..variables).for_each(|column| painter.right(end(column), y, "·", theme.border()));
            for &(column, value) in terms {
                painter.right(
                    end(column),
                    y,
                    &brief(value, cell - 1),
                    ink(scene, label, &program.labels[column]),
                );
            }
        }
        painter.right(bound, y, &brief(*limit, cell - 1), Style::new());
        painter.text(bound + 1, y, cone_of(program, index), theme.muted());
        y += 1;
    }
}

/// How strongly an entry is highlighted: 2 for the selected job's, 1 for the picked interval's, and
/// otherwise 0.
fn brightness(scene: &Scene, row: &Label, column: &Label) -> u8 {
    let is_selected = [row, column].iter().any(|label| scene.is_selected(label));
    if is_selected {
        2
    } else {
        u8::from(scene.is_picked(row) || scene.is_picked(column))
    }
}

fn style_of(scene: &Scene, brightness: u8) -> Style {
    match brightness {
        2 => scene.theme.series(scene.task).bold(),
        1 => scene.theme.strong(),
        _ => scene.theme.muted(),
    }
}

fn ink(scene: &Scene, row: &Label, column: &Label) -> Style {
    style_of(scene, brightness(scene, row, column))
}

/// Braille dots, two across and four down in each cell.
struct Dots {
    width: usize,
    /// Each cell's dots, and the brightness of its brightest.
    cells: Vec<(u8, u8)>,
}

impl Dots {
    fn fill(&mut self, across: Range<usize>, down: Range<usize>, brightness: u8) {
        const BITS: [[u8; 2]; 4] = [[0x01, 0x08], [0x02, 0x10], [0x04, 0x20], [0x40, 0x80]];
        for (x, y) in across.flat_map(|x| down.clone().map(move |y| (x, y))) {
            if let Some(cell) = self
                .cells
                .get_mut(y / 4 * self.width + x / 2)
                .filter(|_| x / 2 < self.width)
            {
                *cell = (cell.0 | BITS[y % 4][x % 2], cell.1.max(brightness));
            }
        }
    }
}

/// The dots that stand for `item`, when `items` share `dots` dots. Each item gets at least one.
fn dots_of(item: usize, items: usize, dots: usize) -> Range<usize> {
    // Where there is room, all are of one size.
    let dots = if dots >= items {
        dots / items * items
    } else {
        dots
    };
    let start = item * dots / items;
    start..((item + 1) * dots / items).max(start + 1)
}

fn picture(scene: &Scene, painter: &mut Painter) {
    const LEFT: usize = 2;
    const TOP: usize = 1;
    let program = &scene.shown.posed.program;
    let theme = painter.theme;
    let (variables, rows) = (program.costs.len(), cones(program)[2].end);
    let width = painter.width().saturating_sub(LEFT + CONE + 1).max(4);
    let height = painter.height().saturating_sub(TOP).max(2);
    // `q` has the first line, and `b` the last column.
    let across = |column: usize| dots_of(column, variables, 2 * (width - 3));
    let down = |row: usize| {
        Some(dots_of(row, rows, 4 * (height - 1))).map_or(0..0, |own| own.start + 4..own.end + 4)
    };
    let bound = across(variables - 1).end.div_ceil(2) + 2;
    let mut dots = Dots {
        width,
        cells: vec![(0, 0); width * height],
    };
    for (column, label) in program
        .labels
        .iter()
        .enumerate()
        .filter(|&(column, _)| program.costs[column] != 0.0)
    {
        dots.fill(across(column), 1..3, brightness(scene, label, label));
    }
    for (index, row) in program.conic_rows().enumerate() {
        let Row(terms, limit, label) = &*row;
        for &(column, _) in terms {
            dots.fill(
                across(column),
                down(index),
                brightness(scene, label, &program.labels[column]),
            );
        }
        if *limit != 0.0 {
            dots.fill(
                2 * bound..2 * bound + 2,
                down(index),
                brightness(scene, label, label),
            );
        }
    }
    for (place, &(bits, brightness)) in dots.cells.iter().enumerate().filter(|(_, cell)| cell.0 > 0)
    {
        let symbol = char::from_u32(0x2800 + u32::from(bits)).unwrap_or(' ');
        painter.text(
            LEFT + place % width,
            TOP + place / width,
            symbol.encode_utf8(&mut [0; 4]),
            style_of(scene, brightness),
        );
    }
    painter.text(0, TOP, "q", theme.strong());
    painter.text(0, TOP + 1, "A", theme.strong());
    painter.text(LEFT + bound, TOP, "b", theme.strong());
    let mut next = 0;
    for own in cones(program).iter().filter(|own| !own.is_empty()) {
        next = (TOP + down(own.start).start / 4).max(next);
        painter.text(
            LEFT + bound + 2,
            next,
            cone_of(program, own.start),
            theme.muted(),
        );
        next += 1;
    }
}
