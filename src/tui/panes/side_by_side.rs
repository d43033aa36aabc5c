//! Two policies on the same jobs, on one time axis, with the gap in energy between them.

use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::Layout;

use super::Pane;
use super::painter::{Painter, number};
use super::strip::Strip;
use super::timeline::{self, Finished, PLANNED, RAN, Timelines, Track};
use crate::model::{Named, ROUNDING, Ticks};
use crate::study::{Pair, Side};
use crate::tui::hotspots::Target;
use crate::words::energy;

/// The borders, the axis and two rows of the gap.
const GAP_HEIGHT: u16 = 5;

pub struct SideBySide<'a> {
    /// The lanes and the time in view. Its run gives the cursor.
    pub timelines: Timelines<'a>,
    pub pair: &'a Pair,
    /// Whether each run stops at the cursor, so that its ending is not given away.
    pub hides_answers: bool,
}

/// The least height that shows every lane of both runs.
pub fn least_height(timelines: &Timelines) -> u16 {
    2 * timelines.heights().least + GAP_HEIGHT
}

pub fn draw(view: &SideBySide, mut painter: Painter) {
    let (pane, pair) = (&view.timelines, view.pair);
    let area = painter.area();
    let simulator = pane.live.history.simulator();
    let spans = pair.comparison.outcomes().map(|(_, outcome)| outcome.span);
    // At the end, all of both runs is shown, although the other's late jobs may have run for
    // longer.
    let now = if simulator.has_ended() {
        spans.fold(simulator.now(), Ticks::max)
    } else {
        simulator.now()
    };
    let mut strip = timeline::strip(pane, &painter.part(0..painter.width() - 4, 0..1));
    if strip.time == (0..simulator.span()) {
        strip.time.end = strip.time.end.max(now);
    }

    // The frame of `timeline::height` has a row for the axis, which is drawn once, below both.
    let lanes = pane.heights();
    let most = (area.height * 3 / 8).max((lanes.fair - 1).min((area.height - GAP_HEIGHT) / 2));
    let each = (timeline::height(pane, most + 1) - 1).max(lanes.least);
    // Where height is short, each title takes the place of the border above it.
    let overlap = i16::from(2 * each + GAP_HEIGHT > area.height);
    let [first, second, gap] = Layout::vertical([Length(each), Length(each), Fill(1)])
        .spacing(-overlap)
        .areas(area);
    for (which, area) in [first, second].into_iter().enumerate() {
        draw_run(view, which, now, &strip, painter.within(area));
    }
    let painter = painter.within(gap);
    match (pair.side(0), pair.side(1)) {
        (Ok(own), Ok(other)) => draw_gap(view, [own, other], now, &strip, painter),
        _ => {
            let mut painter = painter.boxed("Choose another second policy with b");
            timeline::axis(
                pane.workload().timebase(),
                &strip,
                Some(now),
                painter.part(0..painter.width(), 0..1),
            );
        }
    }
}

fn draw_run(view: &SideBySide, which: usize, now: Ticks, strip: &Strip, painter: Painter) {
    let (pane, pair) = (&view.timelines, view.pair);
    let name = pair.comparison.runs[which].0.name();
    let side = match pair.side(which) {
        Ok(side) => side,
        Err(why) => {
            let mut painter = painter.boxed(name);
            painter.paragraph(0, &why.to_string(), painter.theme.bad());
            return;
        }
    };
    let until = if view.hides_answers {
        now
    } else {
        side.outcome.span.max(now)
    };
    let mut painter = painter.boxed(&energy::of_side(name, side, now, until));
    let track = Finished { side, now, until };
    // The arrivals and deadlines give way to the last lane.
    let has_marks = painter.height() != usize::from(timeline::rows(pane));
    let rows = painter.height().saturating_sub(has_marks.into());
    let scroll = timeline::lanes(
        pane,
        &track,
        strip,
        painter.part(0..painter.width(), 0..rows),
    );
    timeline::lifespans(
        pane,
        &track,
        strip,
        painter.part(timeline::gutter(pane)..painter.width(), rows..rows + 1),
    );
    painter.footnote(&Vec::from_iter(scroll.note(pane)));
}

/// The size of the gap at each time, as an area. Its shade says which policy is ahead.
fn draw_gap(view: &SideBySide, sides: [Side; 2], now: Ticks, strip: &Strip, painter: Painter) {
    let (pane, pair) = (&view.timelines, view.pair);
    let theme = painter.theme;
    let mut painter = painter.boxed(&energy::gap(pair, sides, now));
    let left = timeline::gutter(pane);
    let rows = painter.height().saturating_sub(1);
    let gap_at = |time: Ticks| sides[1].spent_by(time) - sides[0].spent_by(time);
    let until = if view.hides_answers {
        now
    } else {
        sides
            .map(|side| side.outcome.span)
            .into_iter()
            .fold(now, Ticks::max)
    };
    let columns = strip.edge(until);
    let gaps: Vec<f64> = (0..columns)
        .map(|column| gap_at(strip.middle(column).min(until)))
        .collect();
    let noise = ROUNDING * sides[0].spent_by(until);
    let most = gaps
        .iter()
        .fold(gap_at(now).abs(), |most, gap| most.max(gap.abs()));
    for (column, &gap) in gaps.iter().enumerate().filter(|(_, gap)| gap.abs() > noise) {
        let glyphs = if column < strip.edge(now) {
            RAN
        } else {
            PLANNED
        };
        let height = (gap.abs() / most * (rows * glyphs.len()) as f64).round() as usize;
        for (level, y) in (0..rows)
            .rev()
            .enumerate()
            .take(height.div_ceil(glyphs.len()))
        {
            let glyph = if gap > 0.0 {
                glyphs[(height - level * glyphs.len()).min(glyphs.len()) - 1]
            } else {
                "░"
            };
            painter.text(left + column, y, glyph, theme.muted());
        }
    }
    if most > noise && rows > 0 {
        painter.right(
            left,
            0,
            &format!("{}┐", number(crate::text::rounded(most, 3), left - 2)),
            theme.muted(),
        );
    }
    painter
        .part(left..painter.width(), 0..rows + 1)
        .hotspot(Target::Time {
            start: strip.time.start,
            end: strip.time.end,
        });
    timeline::axis(
        pane.workload().timebase(),
        strip,
        Some(now.min(strip.time.end.max(pane.live.now()))),
        painter.part(0..painter.width(), rows..rows + 1),
    );
    let [own, other] = [0, 1].map(|which| pair.comparison.runs[which].0.name());
    if rows > 0 {
        painter.footnote(&[format!(
            "the gap, where less is used by █ {own} or by ░ {other}"
        )]);
    }
}
