//! Every colour and style of the stepper.
//!
//! Text and background keep the terminal's own colours, and each accent is of middle lightness, so
//! one theme reads on dark and on light. Nothing is told by colour alone.

use ratatui::style::{Color, Style};
use ratatui::text::Span;

/// Indexes into the 256-colour palette: blue, orange, green, pink, gold, violet, teal, red and olive,
/// which are the easiest to tell apart, and then their shades for a large set of tasks.
const SERIES: [u8; 32] = [
    33, 166, 29, 169, 136, 99, 31, 167, 64, 135, 37, 130, 68, 162, 71, 172, 104, 131, 35, 133, 100,
    39, 202, 66, 175, 34, 63, 137, 73, 197, 106, 141,
];

#[derive(Debug, Clone, Copy)]
pub struct Theme {
    pub colour: bool,
}

impl Theme {
    fn ink(self, index: u8) -> Style {
        if self.colour {
            Style::new().fg(Color::Indexed(index))
        } else {
            Style::new()
        }
    }

    fn fill(self, index: u8) -> Style {
        if self.colour {
            Style::new()
                .fg(Color::Indexed(16))
                .bg(Color::Indexed(index))
        } else {
            Style::new().reversed()
        }
    }

    /// The colour of a task, or of a line of a chart.
    pub fn series(self, index: usize) -> Style {
        self.ink(SERIES[index % SERIES.len()])
    }

    /// The style of text on a bar that has the colour of [`Self::series`].
    pub fn series_fill(self, index: usize) -> Style {
        self.fill(SERIES[index % SERIES.len()])
    }

    /// A job's name in its task's colour, after a mark if it is the selected one.
    pub fn job_name(self, name: String, task: u32, is_selected: bool) -> Span<'static> {
        if is_selected {
            Span::styled(format!("▸{name}"), self.series_fill(task as usize).bold())
        } else {
            Span::styled(format!(" {name}"), self.series(task as usize))
        }
    }

    pub fn muted(self) -> Style {
        self.ink(244)
    }

    pub fn border(self) -> Style {
        self.ink(243)
    }

    pub fn strong(self) -> Style {
        Style::new().bold()
    }

    pub fn selected(self) -> Style {
        Style::new().bold().reversed()
    }

    pub fn accent(self) -> Style {
        self.ink(33).bold()
    }

    pub fn good(self) -> Style {
        self.ink(29).bold()
    }

    pub fn bad(self) -> Style {
        self.ink(167).bold()
    }

    /// The style of a missed deadline.
    pub fn alarm(self) -> Style {
        self.fill(203).bold()
    }

    /// The style of what the last re-solve changed.
    pub fn changed(self) -> Style {
        self.fill(178)
    }
}
