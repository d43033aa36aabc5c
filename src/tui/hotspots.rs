//! What the mouse does where. Each frame yields its own.

use crossterm::event::{MouseButton, MouseEvent, MouseEventKind};
use ratatui::layout::{Position, Rect};

use super::action::Action;
use crate::model::Ticks;

#[derive(Debug, Clone, Copy)]
pub enum Target {
    Click(Action),
    Wheel {
        up: Action,
        down: Action,
    },
    /// A stretch of time from the left edge to the right. A click goes there, and the wheel zooms.
    Time {
        start: Ticks,
        end: Ticks,
    },
}

/// The areas that the mouse acts on. Later ones lie on top of earlier ones.
#[derive(Debug, Clone, Default)]
pub struct Hotspots(Vec<(Rect, Target)>);

impl Hotspots {
    pub fn add(&mut self, area: Rect, target: Target) {
        self.0.push((area, target));
    }

    pub fn action(&self, mouse: MouseEvent) -> Option<Action> {
        let position = Position::new(mouse.column, mouse.row);
        let mut under = self
            .0
            .iter()
            .rev()
            .filter(|(area, _)| area.contains(position));
        under.find_map(|&(area, target)| {
            let time = |start: Ticks, end: Ticks| {
                start
                    + ((end - start) as f64 * f64::from(position.x - area.x)
                        / f64::from(area.width)) as Ticks
            };
            Some(match (mouse.kind, target) {
                (MouseEventKind::Down(MouseButton::Left), Target::Click(action)) => action,
                (MouseEventKind::ScrollUp, Target::Wheel { up, .. }) => up,
                (MouseEventKind::ScrollDown, Target::Wheel { down, .. }) => down,
                (kind, Target::Time { start, end }) => match kind {
                    MouseEventKind::Down(MouseButton::Left) => Action::GoToTime(time(start, end)),
                    MouseEventKind::ScrollUp => Action::Zoom(1, Some(time(start, end))),
                    MouseEventKind::ScrollDown => Action::Zoom(-1, Some(time(start, end))),
                    MouseEventKind::ScrollLeft => Action::Pan(-1),
                    MouseEventKind::ScrollRight => Action::Pan(1),
                    _ => return None,
                },
                _ => return None,
            })
        })
    }
}
