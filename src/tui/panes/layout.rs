//! Which screen is drawn between the header and the footer.

use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Rect};

use super::arrangement::{self, Arrangement, BARE_EVENT, BOXED_EVENT, Wants};
use super::painter::Painter;
use super::side_by_side::{self, SideBySide};
use super::{chart, event, header, offers, overload, program, timeline};
use crate::model::Named;
use crate::tui::action::Action;
use crate::tui::analysis::State;
use crate::tui::app::App;
use crate::tui::view::{Page, Screen};

pub fn draw(app: &App, mut painter: Painter) {
    if app.session.is_blank() {
        return offers::draw_blank(app.notice.as_deref(), painter);
    }
    if let Some(overloaded) = app.overload() {
        return overload::draw(&overloaded, painter);
    }
    let event = match app.view.screen {
        Screen::Schedule => draw_schedule(app, &mut painter),
        screen => draw_other(app, screen, &mut painter),
    };
    // A notice that needs more rows than the event has covers those above it, until the next key.
    let height = event::height_of(app.notice.as_deref(), event.width)
        .min(BOXED_EVENT)
        .max(event.height);
    let y = event.bottom() - height;
    app.event()
        .draw(painter.within(Rect { y, height, ..event }));
}

/// Draws the panes, and returns the place of the event.
fn draw_schedule(app: &App, painter: &mut Painter) -> Rect {
    let has_plan = app.session.options.policy.plans();
    let timelines = app.timelines();
    let wants = Wants {
        heights: &|page| app.pane(page).heights(),
        timelines_within: &|most| timeline::height(&timelines, most),
        lanes: timeline::rows(&timelines),
        has_solver: has_plan,
    };
    let Arrangement { mut panes, event } = match app.view.page.filter(|_| app.view.enlarged) {
        Some(page) => {
            let [tabs, body] = Layout::vertical([Length(1), Fill(1)]).areas(painter.area());
            let title = |page: Page| page.title(has_plan).to_owned();
            header::tabs(page, title, Action::ShowPage, painter.within(tabs));
            arrangement::enlarged(page, body, &wants)
        }
        None => arrangement::every_pane(painter.area(), &wants),
    };
    // A chosen pane that has no place of its own borrows the partition's.
    if let Some(chosen) = app.view.page
        && panes.iter().all(|(page, _)| *page != chosen)
        && let Some((page, _)) = panes.iter_mut().find(|(page, _)| *page == Page::Partition)
    {
        *page = chosen;
    }
    for (page, area) in panes {
        let mut painter = painter.within(area);
        painter.is_chosen = app.view.page == Some(page);
        painter.on_click(0..painter.width(), 0, Action::ShowPage(page));
        app.pane(page).draw(painter);
    }
    event
}

/// Draws a screen other than the schedule, and returns the place of the event.
fn draw_other(app: &App, screen: Screen, painter: &mut Painter) -> Rect {
    /// The height from which a chart or the program leaves room for the event.
    const ROOMY: u16 = 38;
    let area = painter.area();
    let timelines = app.timelines();
    let said = match screen {
        _ if area.height >= ROOMY => event::LEAST_BOXED,
        Screen::SideBySide => BARE_EVENT.min(
            area.height
                .saturating_sub(1 + side_by_side::least_height(&timelines)),
        ),
        _ => 0,
    };
    let [tabs, body, said] = Layout::vertical([Length(1), Fill(1), Length(said)]).areas(area);
    // A narrow screen has room for only the first word of each name.
    let words = if area.width < 90 { 1 } else { usize::MAX };
    let label = |screen: Screen| {
        let name: Vec<&str> = screen.name().split('-').take(words).collect();
        format!("{} {}", screen.position() + 1, name.join("-"))
    };
    header::tabs(screen, label, Action::Show, painter.within(tabs));
    let body = painter.within(body);
    match (screen, &app.pair.state) {
        (Screen::Program, _) => program::draw(&app.program_view(), body),
        (Screen::SideBySide, State::Ready(pair)) => {
            let hides_answers = app.view.hides_answers;
            side_by_side::draw(
                &SideBySide {
                    timelines,
                    pair,
                    hides_answers,
                },
                body,
            );
        }
        (Screen::SideBySide, state) => chart::not_ready(screen, state, body),
        _ => chart::draw(&app.chart(), body),
    }
    said
}
