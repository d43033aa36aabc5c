//! The top line, and the tabs below it.

use ratatui::widgets::Tabs;
use unicode_width::UnicodeWidthStr;

use super::painter::Painter;
use crate::display::{TimeText, WorkloadText};
use crate::model::Named;
use crate::policy::Options;
use crate::simulator::History;
use crate::text::{count, fit, plural};
use crate::tui::action::Action;

pub struct Header<'a> {
    pub name: &'a str,
    pub has_unsaved_edits: bool,
    pub options: Options,
    pub history: &'a History,
    pub is_overloaded: bool,
    /// How many caveats the Log pane lists.
    pub caveats: usize,
}

pub fn draw(pane: &Header, mut painter: Painter) {
    let simulator = pane.history.simulator();
    let base = pane.history.workload().timebase();
    let theme = painter.theme;
    let event = count(pane.history.current().index() + 1);
    let clock = format!(
        "t = {} {} · event {event} ",
        base.instant(simulator.now()),
        base.unit().symbol()
    );
    painter.right(painter.width(), 0, &clock, theme.strong());

    let misses = match simulator.misses() {
        _ if pane.is_overloaded => " overloaded ".to_owned(),
        0 => String::new(),
        misses => format!(" ✗ {} missed ", count(misses)),
    };
    let end = painter.width().saturating_sub(clock.width() + 1);
    painter.right(end, 0, &misses, theme.alarm());
    let options = pane.options;
    let mut room = end.saturating_sub(misses.width() + 1);
    if pane.caveats > 0 {
        let caveats = plural(pane.caveats, "caveat") + " in Log";
        painter.right(room, 0, &caveats, theme.bad());
        room = room.saturating_sub(caveats.width() + 1);
    }
    let mut choices = format!(" · {}", options.policy.name());
    if options.policy.plans() && !pane.is_overloaded {
        choices += &format!(" · {}", options.tie_break_used().name());
    }
    let spare =
        room.saturating_sub(pane.history.workload().platform_label().width() + choices.width() + 4);
    let mark = if pane.has_unsaved_edits { "*" } else { "" };
    let name = fit(pane.name, spare.clamp(room / 5, room / 3)) + mark;
    let x = if room > 90 {
        painter.text(0, 0, " slackline ", theme.series_fill(0).bold())
    } else {
        0
    };
    let x = painter.text(x + 1, 0, &name, theme.strong());
    let platform = fit(
        &pane.history.workload().platform_label(),
        room.saturating_sub(x + choices.width() + 2),
    );
    painter.text(
        x + 2,
        0,
        &(platform + &choices),
        ratatui::style::Style::new(),
    );
}

pub fn tabs<T: Named>(
    current: T,
    label: impl Fn(T) -> String,
    action: fn(T) -> Action,
    mut painter: Painter,
) {
    // Brackets mark the current tab where there is no colour.
    let titles: Vec<String> = T::all()
        .iter()
        .map(|&tab| {
            if tab == current {
                format!("[{}]", label(tab))
            } else {
                format!(" {} ", label(tab))
            }
        })
        .collect();
    let mut x = 0;
    for (title, &tab) in titles.iter().zip(T::all()) {
        painter.on_click(x..x + title.width(), 0, action(tab));
        x += title.width();
    }
    let theme = painter.theme;
    let tabs = Tabs::new(titles)
        .select(current.position())
        .divider("")
        .padding("", "");
    painter
        .part(0..x, 0..1)
        .widget(tabs.style(theme.muted()).highlight_style(theme.accent()));
}
