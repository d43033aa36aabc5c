//! State → frame. One file draws each pane.
//!
//! ```text
//! from 120 × 40                      from 80 × 24
//! header                             header
//! ┌ partition ─────┐┌ jobs ─────┐    pages
//! └────────────────┘├ energy ───┤    ┌ the page's pane ──┐
//! ┌ wrap-around ───┐├ solver ───┤    └───────────────────┘
//! └────────────────┘└───────────┘    ┌ timelines ────────┐
//! ┌ timelines ──────────────────┐    └───────────────────┘
//! └─────────────────────────────┘    ┌ event ────────────┐
//! ┌ event ─────────┐┌ log ──────┐    └───────────────────┘
//! footer                             footer
//! ```

mod chart;
mod energy;
mod event;
mod footer;
mod header;
mod help;
mod jobs;
mod painter;
mod partition;
mod popup;
mod ready;
mod solver;
mod speeds;
mod strip;
mod timeline;
mod wrap;

use ratatui::Frame;
use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Rect};
use ratatui::widgets::{Paragraph, Wrap};

use super::app::App;
use super::theme::Theme;
use super::view::{Page, Screen};
use crate::model::Named;
use painter::Painter;

const LEAST: (u16, u16) = (80, 24);
const ROOMY: (u16, u16) = (120, 40);

pub fn draw(frame: &mut Frame, app: &App) {
    let area = frame.area();
    if area.width < LEAST.0 || area.height < LEAST.1 {
        let text = format!(
            "The terminal is too small: {}x{}. slackline needs {}x{}. q quits.",
            area.width, area.height, LEAST.0, LEAST.1
        );
        let question = if let super::dialog::Mode::Confirm { question, .. } = &app.mode {
            format!(" {question} y/n")
        } else {
            String::new()
        };
        return frame.render_widget(
            Paragraph::new(text + &question).wrap(Wrap { trim: true }),
            area,
        );
    }
    let paged = app.view.enlarged || area.width < ROOMY.0 || area.height < ROOMY.1;
    let buffer = frame.buffer_mut();
    let [top, body, bottom] = Layout::vertical([Length(1), Fill(1), Length(1)]).areas(area);
    let mut painter = Painter::new(buffer, area, app.theme);
    header::draw(app, painter.within(top));
    match (app.view.screen, paged) {
        (Screen::Schedule, false) => every_pane(app, &mut painter, body),
        (Screen::Schedule, true) => one_page(app, &mut painter, body),
        _ => {
            let has_room = area.height >= ROOMY.1 || app.notice.is_some();
            let said = if has_room {
                event::height(app, body.width).min(5)
            } else {
                0
            };
            let [tabs, plot, said] =
                Layout::vertical([Length(1), Fill(1), Length(said)]).areas(body);
            header::tabs(
                app.view.screen,
                |screen| format!("{} {}", screen.position() + 1, screen.name()),
                &mut painter.within(tabs),
            );
            chart::draw(app, painter.within(plot));
            event::draw(app, painter.within(said));
        }
    }
    footer::draw(app, paged, painter.within(bottom));
    popup::draw(app, painter.within(body));
}

fn every_pane(app: &App, painter: &mut Painter, area: Rect) {
    let cores = app.workload().cores() as u16;
    let side = 52 + (area.width - ROOMY.0) / 4;
    let said = event::height(app, area.width - side).clamp(6 + (area.height - 38) / 6, 10);
    let lanes = timeline::height(
        cores,
        (area.height - 28 + 2 * u16::from(cores > 3)).min(area.height * 2 / 5),
    );
    let [upper, timelines, lower] =
        Layout::vertical([Fill(1), Length(lanes), Length(said)]).areas(area);
    let [left, right] = Layout::horizontal([Fill(1), Length(side)]).areas(upper);
    let [table, line] =
        Layout::vertical([Fill(1), Length(wrap::height(cores).min(upper.height / 2))]).areas(left);
    let has_plan = app.session.options.policy.plans();
    let solver = if has_plan { solver::HEIGHT } else { 0 };
    let [jobs, energy, solver] =
        Layout::vertical([Fill(1), Length(energy::HEIGHT), Length(solver)]).areas(right);
    let [event, log] = Layout::horizontal([Fill(1), Length(side)]).areas(lower);
    if has_plan {
        partition::draw(app, painter.within(table));
        wrap::draw(app, painter.within(line));
    } else {
        ready::draw(app, painter.within(table));
        speeds::draw(app, painter.within(line));
    }
    jobs::draw(app, painter.within(jobs));
    energy::draw(app, painter.within(energy));
    solver::draw(app, painter.within(solver));
    timeline::draw(app, painter.within(timelines));
    event::draw(app, painter.within(event));
    event::log(app, painter.within(log));
}

fn one_page(app: &App, painter: &mut Painter, area: Rect) {
    let said = event::height(app, area.width).clamp(4, 6);
    let lanes = timeline::height(
        app.workload().cores() as u16,
        (area.height * 2 / 5).max(8) - u16::from(said == 6),
    );
    let [tabs, page, timelines, event] =
        Layout::vertical([Length(1), Fill(1), Length(lanes), Length(said)]).areas(area);
    header::tabs(
        app.view.page,
        |page| page.title(app.session.options.policy.plans()).to_owned(),
        &mut painter.within(tabs),
    );
    header::energy(app, painter.within(tabs));
    let has_plan = app.session.options.policy.plans();
    match app.view.page {
        Page::Partition if !has_plan => ready::draw(app, painter.within(page)),
        Page::WrapAround if !has_plan => speeds::draw(app, painter.within(page)),
        Page::Energy if !has_plan => energy::draw(app, painter.within(page)),
        Page::Partition => partition::draw(app, painter.within(page)),
        Page::WrapAround => wrap::draw(app, painter.within(page)),
        Page::Jobs => jobs::draw(app, painter.within(page)),
        Page::Energy => {
            let [energy, solver] = Layout::horizontal([Fill(1), Length(32)]).areas(page);
            energy::draw(app, painter.within(energy));
            solver::draw(app, painter.within(solver));
        }
        Page::Log => event::log(app, painter.within(page)),
    }
    timeline::draw(app, painter.within(timelines));
    event::draw(app, painter.within(event));
}

/// What is shown while the first plan is made.
pub fn splash(frame: &mut Frame, name: &str, progress: &str, theme: Theme) {
    let area = frame.area();
    let mut painter = Painter::new(frame.buffer_mut(), area, theme);
    let width = painter.width();
    let middle = painter.height() / 2;
    painter.centred(
        0..width,
        middle.saturating_sub(1),
        &format!("Solving {name}… {progress}"),
        theme.strong(),
    );
    painter.centred(0..width, middle + 1, "Esc cancels", theme.muted());
}
