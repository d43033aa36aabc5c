//! What the user can do where there is no run to show, and the screen of a scenario with no tasks.

use ratatui::style::Style;

use super::painter::Painter;
use crate::tui::action::Action;

pub struct Offer {
    key: &'static str,
    text: String,
    action: Action,
}

impl Offer {
    pub fn new(key: &'static str, text: impl Into<String>, action: Action) -> Self {
        Self {
            key,
            text: text.into(),
            action,
        }
    }
}

pub fn draw(offers: &[Offer], painter: Painter) {
    let mut inside = painter.boxed("What now?");
    for (y, offer) in offers.iter().enumerate() {
        inside.text(0, y, offer.key, inside.theme.accent());
        inside.text(7, y, &offer.text, Style::new());
        inside.on_click(0..inside.width(), y, offer.action);
    }
}

pub fn draw_blank(notice: Option<&str>, mut painter: Painter) {
    let offers = [
        Offer::new(
            "A",
            "add a periodic task, such as sensor 4 20",
            Action::AddPeriodicTask,
        ),
        Offer::new(
            "a",
            "add a single job, with a worst case and a deadline",
            Action::AddArrival,
        ),
        Offer::new("C", "choose the processor", Action::ChooseProcessor),
        Offer::new("m", "choose the number of cores", Action::SetCores),
        Offer::new("o", "open a preset or a file", Action::Open),
    ];
    let width = painter.width();
    let mut inside = painter
        .part(0..width, 0..4)
        .boxed("This scenario has no tasks");
    inside.paragraph(
        0,
        notice.unwrap_or("Add one, and its plan appears."),
        inside.theme.accent(),
    );
    draw(&offers, painter.part(0..width, 4..6 + offers.len()));
}
