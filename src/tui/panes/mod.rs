//! State → frame. One file draws each pane, and [`layout`] says where they go.

mod arrangement;
mod chart;
mod energy;
mod event;
mod footer;
mod header;
mod help;
mod jobs;
mod layout;
mod log;
mod number_line;
mod offers;
mod overload;
mod painter;
mod partition;
mod popup;
mod program;
mod ready;
mod side_by_side;
mod solver;
mod sources;
mod speeds;
mod strip;
mod timeline;

use ratatui::Frame;
use ratatui::buffer::Buffer;
use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Rect};
use ratatui::widgets::{Paragraph, Wrap};

use super::app::App;
use super::dialog::Mode;
use super::theme::Theme;
use super::view::Page;
use crate::report::svg;
use painter::{Layers, Painter};

/// The smallest screen that can be drawn, in columns and rows.
const LEAST: (u16, u16) = (80, 24);

/// A pane of the schedule. It holds only the data that it draws.
trait Pane {
    fn heights(&self) -> Heights;

    /// Fills the painter, which may be of any size from [`Heights::least`] rows and 32 columns.
    fn draw(&self, painter: Painter);
}

/// A pane's heights, with its borders. They follow the scenario and not the event, so that the
/// panes stay put from step to step.
#[derive(Debug, Clone, Copy)]
struct Heights {
    /// The most compact form.
    least: u16,
    /// Enough to learn from.
    fair: u16,
    /// More than this would be blank.
    full: u16,
}

impl App {
    /// Draws a frame, and keeps what the next click or key needs to know of it.
    pub fn draw(&mut self, frame: &mut Frame) {
        let layers = paint(self, frame.buffer_mut());
        if let Some(cursor) = layers.cursor {
            frame.set_cursor_position(cursor);
        }
        self.hotspots = layers.hotspots;
        self.help_overflow = layers.help_overflow;
        if let Some(lines) = layers.program_scroll {
            self.view.scroll_program(lines - self.view.program_scroll());
        }
    }
}

/// One pane as a figure for a page or a slide, in SVG on white.
pub fn figure(app: &App, page: Page) -> String {
    /// The figure's columns, and its most rows.
    const SIZE: (u16, u16) = (100, 200);
    let pane = app.pane(page);
    let mut buffer = Buffer::empty(Rect::new(0, 0, SIZE.0, pane.heights().full.min(SIZE.1)));
    pane.draw(Painter::new(
        &mut buffer,
        &mut Layers::default(),
        Theme { colour: true },
    ));
    svg::screen(&[buffer], 0.0, true)
}

pub fn paint(app: &App, buffer: &mut Buffer) -> Layers {
    let mut layers = Layers::default();
    draw(app, Painter::new(buffer, &mut layers, app.theme));
    layers
}

fn draw(app: &App, mut painter: Painter) {
    let area = painter.area();
    if area.width < LEAST.0 || area.height < LEAST.1 {
        let mut text = format!(
            "The terminal is too small: {}x{}. slackline needs {}x{}. q quits.",
            area.width, area.height, LEAST.0, LEAST.1
        );
        if let Mode::Confirm { question, .. } = &app.mode {
            text += &format!(" {question} y/n");
        }
        return painter.widget(Paragraph::new(text).wrap(Wrap { trim: true }));
    }
    let [top, body, bottom] = Layout::vertical([Length(1), Fill(1), Length(1)]).areas(area);
    header::draw(&app.header(), painter.within(top));
    layout::draw(app, painter.within(body));
    popup::draw(
        &app.mode,
        app.answering
            .as_ref()
            .zip(app.task.as_ref().map(|task| task.status())),
        painter.within(body),
    );
    footer::draw(&app.footer(), painter.within(bottom));
}

/// What is shown while the first plan is made.
pub fn splash(frame: &mut Frame, name: &str, progress: &str, theme: Theme) {
    let mut layers = Layers::default();
    let mut painter = Painter::new(frame.buffer_mut(), &mut layers, theme);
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
