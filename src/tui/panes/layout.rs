//! Where the panes go. Each says what height it could use, and the timelines take what is left.
//!
//! ```text
//! from 120 × 40                      from 80 × 24
//! ┌ partition ─────┐┌ jobs ─────┐    pages
//! └────────────────┘├ energy ───┤    ┌ the page's pane ──┐
//! ┌ wrap-around ───┐├ solver ───┤    └───────────────────┘
//! └────────────────┘└───────────┘    ┌ timelines ────────┐
//! ┌ timelines ──────────────────┐    └───────────────────┘
//! └─────────────────────────────┘    ┃ event
//! ┌ event ─────────┐┌ log ──────┐    ┃
//! ```
//!
//! Heights follow the scenario and not the event, so that the panes stay put from step to step.

use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Rect};

use super::painter::Painter;
use super::side_by_side::SideBySide;
use super::{Pane, chart, event, header, overload, side_by_side, timeline};
use crate::model::Named;
use crate::tui::action::Action;
use crate::tui::analysis::State;
use crate::tui::app::App;
use crate::tui::view::{Page, Screen};

/// The columns and rows from which every pane is on one screen.
const ROOMY: (u16, u16) = (120, 40);

/// The event's height where it has no box, and where it has a box of four lines.
const BARE_EVENT: u16 = 4;
const BOXED_EVENT: u16 = 6;

pub fn is_paged(app: &App, screen: Rect) -> bool {
    app.view.enlarged || screen.width < ROOMY.0 || screen.height < ROOMY.1
}

pub fn draw(app: &App, paged: bool, mut painter: Painter) {
    let area = painter.area();
    match app.view.screen {
        _ if app.session.overload.is_some() => {
            overload::draw(&app.overload().unwrap_or_else(|| unreachable!()), painter)
        }
        Screen::Schedule if app.view.has_timelines_alone => timelines_alone(app, &mut painter),
        Screen::Schedule if paged => one_page(app, &mut painter),
        Screen::Schedule => every_pane(app, &mut painter),
        screen => {
            let has_room = area.height + 2 >= ROOMY.1;
            let said = if has_room { event::LEAST_BOXED } else { 0 };
            let [tabs, body, said] =
                Layout::vertical([Length(1), Fill(1), Length(said)]).areas(area);
            // A narrow screen has room for only the first word of each name.
            let words = if area.width < 90 { 1 } else { usize::MAX };
            let label = |screen: Screen| {
                let name: Vec<&str> = screen.name().split('-').take(words).collect();
                format!("{} {}", screen.position() + 1, name.join("-"))
            };
            header::tabs(screen, label, Action::Show, painter.within(tabs));
            match screen {
                Screen::Program => super::program::draw(app, painter.within(body)),
                Screen::SideBySide => match &app.pair.state {
                    State::Ready(pair) => {
                        let timelines = app.timelines();
                        side_by_side::draw(
                            &SideBySide {
                                timelines,
                                pair,
                                hides_answers: app.view.hides_answers,
                            },
                            painter.within(body),
                        )
                    }
                    state => chart::not_ready(screen, state, painter.within(body)),
                },
                _ => chart::draw(&app.chart(), painter.within(body)),
            }
            draw_event(app, said, &mut painter);
        }
    }
}

/// A notice that needs more rows than `area` has covers those above it, until the next key.
fn draw_event(app: &App, area: Rect, painter: &mut Painter) {
    let height = event::height_of(app.notice.as_deref(), area.width)
        .min(BOXED_EVENT)
        .max(area.height);
    let y = area.bottom() - height;
    app.event().draw(painter.within(Rect { y, height, ..area }));
}

fn timelines_alone(app: &App, painter: &mut Painter) {
    let area = painter.area();
    // The event pane is dropped if that shows more lanes, or gives the lanes their labels.
    let [with, without] = [area.height - BARE_EVENT, area.height]
        .map(|most| timeline::height(&app.timelines(), most));
    let gives_way = with
        < timeline::height(&app.timelines(), 4 + 2 * timeline::rows(&app.timelines())).min(without);
    let [timelines, lower] =
        Layout::vertical([Length(if gives_way { without } else { with }), Fill(1)]).areas(area);
    let side = if lower.height >= BOXED_EVENT {
        area.width * 2 / 5
    } else {
        0
    };
    let [event, log] = Layout::horizontal([Fill(1), Length(side)]).areas(lower);
    app.timelines().draw(painter.within(timelines));
    app.log().draw(painter.within(log));
    draw_event(app, event, painter);
}

/// The height that the page's pane could use.
fn height_of(page: Page, app: &App) -> u16 {
    match (page, app.session.options.policy.plans()) {
        (Page::Partition, true) => app.partition().heights().full,
        (Page::Partition, false) => app.ready().heights().full,
        (Page::WrapAround, true) => app.number_line().heights().full,
        (Page::WrapAround, false) => app.speeds().heights().full,
        (Page::Jobs, _) => app.jobs().heights().full,
        (Page::Energy, _) => app.energy().heights().full,
        (Page::Log, _) => u16::MAX / 2,
    }
}

fn draw_page(page: Page, app: &App, painter: Painter) {
    match (page, app.session.options.policy.plans()) {
        (Page::Partition, true) => app.partition().draw(painter),
        (Page::Partition, false) => app.ready().draw(painter),
        (Page::WrapAround, true) => app.number_line().draw(painter),
        (Page::WrapAround, false) => app.speeds().draw(painter),
        (Page::Jobs, _) => app.jobs().draw(painter),
        (Page::Energy, _) => app.energy().draw(painter),
        (Page::Log, _) => app.log().draw(painter),
    }
}

fn every_pane(app: &App, painter: &mut Painter) {
    let area = painter.area();
    let spare = area.height + 2 - ROOMY.1;
    let side = 52 + (area.width - ROOMY.0) / 4;
    let rows = timeline::rows(&app.timelines());
    let is_crowded = rows > 6;
    let said = BOXED_EVENT + spare / 6;

    let [table, line, listed] =
        [Page::Partition, Page::WrapAround, Page::Jobs].map(|page| height_of(page, app));
    let solver = if app.session.options.policy.plans() {
        app.solver().heights().full
    } else {
        0
    };
    let wanted = (table + line).max(listed + app.energy().heights().full + solver);
    let kept = wanted
        .min(if is_crowded { 17 } else { 21 } + spare / 2)
        .min(area.height - said - app.timelines().heights().fair);
    let lanes = timeline::height(&app.timelines(), area.height - said - kept);
    let upper = wanted.min(area.height - said - lanes);

    let [upper, timelines, lower] =
        Layout::vertical([Length(upper), Length(lanes), Fill(1)]).areas(area);
    let [left, right] = Layout::horizontal([Fill(1), Length(side)]).areas(upper);
    let line = line.min((upper.height / 2).max(upper.height.saturating_sub(table)));
    let line = if upper.height < 20 && solver > 0 {
        line.min(
            app.number_line()
                .heights()
                .fair
                .max(app.number_line().heights().least),
        )
    } else {
        line
    };
    let [table, line] = Layout::vertical([Fill(1), Length(line)]).areas(left);
    let solver = if upper.height >= listed.min(9) + app.energy().heights().full + solver {
        solver
    } else {
        0
    };
    let [jobs, energy, solver] =
        Layout::vertical([Fill(1), Length(app.energy().heights().full), Length(solver)])
            .areas(right);
    let [event, log] = Layout::horizontal([Fill(1), Length(side)]).areas(lower);
    for (page, area) in Page::ALL.iter().zip([table, line, jobs, energy, log]) {
        draw_page(*page, app, painter.within(area));
    }
    app.solver().draw(painter.within(solver));
    app.timelines().draw(painter.within(timelines));
    draw_event(app, event, painter);
}

/// The heights of the timelines and of the event, which share `height` with the page's pane.
///
/// To show every core, the event first gives up a line, then the timelines their frame, and then the
/// pane its rows. The energies cannot be scrolled, so for them the event gives up all it has.
fn below_page(app: &App, height: u16) -> [u16; 2] {
    let page = app.view.page;
    let wanted = height_of(page, app);
    let lanes = app.timelines().heights();
    let (least, least_said) = match page {
        Page::Energy => (wanted, height.saturating_sub(wanted + lanes.least)),
        _ => (wanted.min(9), BARE_EVENT),
    };
    let said = match height.saturating_sub(least + lanes.fair) {
        ..BARE_EVENT => least_said.min(BARE_EVENT - 1),
        BOXED_EVENT.. if height > 26 => BOXED_EVENT,
        _ => BARE_EVENT,
    };
    let room = height - said;
    let kept = wanted
        .min((room * 3 / 5).min(room.saturating_sub(lanes.fair)))
        .max(least)
        .min(room - lanes.least);
    [timeline::height(&app.timelines(), room - kept), said]
}

fn one_page(app: &App, painter: &mut Painter) {
    let area = painter.area();
    let page = app.view.page;
    let has_plan = app.session.options.policy.plans();
    let [lanes, said] = below_page(app, area.height - 1);
    let [tabs, pane, timelines, event] =
        Layout::vertical([Length(1), Fill(1), Length(lanes), Length(said)]).areas(area);
    header::tabs(
        page,
        |page| page.title(has_plan).to_owned(),
        Action::ShowPage,
        painter.within(tabs),
    );
    let solver = if page == Page::Energy && has_plan {
        28 + (area.width - 80) / 4
    } else {
        0
    };
    let [pane, solver] = Layout::horizontal([Fill(1), Length(solver)]).areas(pane);
    draw_page(page, app, painter.within(pane));
    app.solver().draw(painter.within(solver));
    app.timelines().draw(painter.within(timelines));
    draw_event(app, event, painter);
}
