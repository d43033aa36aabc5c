//! Each core's speed under a policy that has no plan: its tasks, what it asks for, and what it
//! gets.

use ratatui::layout::Constraint::{Fill, Length};
use ratatui::text::{Line, Span};
use ratatui::widgets::{Cell, Row, Table};

use super::painter::{Painter, right, wrapped};
use super::{Heights, Pane};
use crate::display::WorkloadText;
use crate::simulator::{CoreTasks, Explanation, History};
use crate::text::{count, figure, fit_middle};
use crate::tui::action::Action;
use crate::tui::theme::Theme;

/// The widths of the columns before the tasks.
const FIGURES: [u16; 4] = [4, 5, 5, 12];
/// The width of `1100 MHz by 12`.
const CLOCK: u16 = 14;

pub struct Speeds<'a> {
    pub history: &'a History,
    pub first_core: usize,
}

impl Pane for Speeds<'_> {
    /// A few cores also have room for their reasons.
    fn heights(&self) -> Heights {
        let cores = self.history.workload().cores() as u16;
        let full = if cores <= 2 { 4 + 3 * cores } else { 3 + cores };
        Heights {
            least: 4,
            fair: 3 + cores.min(4),
            full,
        }
    }

    fn draw(&self, painter: Painter) {
        draw(self, painter);
    }
}

fn draw(pane: &Speeds, painter: Painter) {
    let simulator = pane.history.simulator();
    let theme = painter.theme;
    let mut painter = painter.boxed("Cores · utilisation, speed asked for and true speed");
    let cores = pane.history.workload().cores();
    let room = painter.height().saturating_sub(1).min(cores);
    let first = pane.first_core.min(cores - room);
    let shown: Vec<(usize, Explanation)> = (first..first + room)
        .filter_map(|core| Some((core, simulator.explain(core)?)))
        .collect();

    let has_clocks = pane.history.workload().platform().identical().is_none();
    let figures = || FIGURES.into_iter().chain(has_clocks.then_some(CLOCK));
    let used: usize = figures().map(|width| usize::from(width) + 1).sum();
    let width = painter.width().saturating_sub(used + 1);
    let rows = shown.iter().map(|(core, explanation)| {
        let own = explanation.tasks.as_ref();
        let utilisation = match own.map(|own| own.utilisation) {
            Some(sum)
                if sum
                    > 1.0005
                        * pane
                            .history
                            .workload()
                            .platform()
                            .processor(*core)
                            .top_speed() =>
            {
                right(figure(sum, 4)).style(theme.bad())
            }
            Some(sum) => right(format!("{sum:.3}")),
            None => right("–"),
        };
        let figures = [
            right(count(core + 1)),
            utilisation,
            right(format!("{:.3}", explanation.asked.min(99.0))),
            speed(pane, *core, explanation, theme),
        ];
        let clock = has_clocks.then(|| Cell::from(clock(pane, *core, explanation)));
        let tasks = own.map_or(Cell::from(" any job").style(theme.muted()), |own| {
            Cell::from(tasks(pane, own, width, theme))
        });
        Row::new(figures.into_iter().chain(clock).chain([tasks]))
    });
    let tasks_heading = [
        " tasks, and what each counts for now",
        " tasks, as they count now",
    ]
    .into_iter()
    .find(|heading| heading.len() <= width + 1);
    let heading = Row::new(
        ["core", "util.", "asked", "runs at"]
            .map(right)
            .into_iter()
            .chain(has_clocks.then(|| Cell::from("clock, set by")))
            .chain([Cell::from(tasks_heading.unwrap_or(" tasks"))]),
    );
    let widths = figures().map(Length).chain([Fill(1)]);
    painter.widget(Table::new(rows, widths).header(heading.style(theme.muted())));

    draw_reasons(&shown, &mut painter);
    painter.on_wheel(Action::ScrollCores, 1);
    painter.scrollbar(first..first + room, cores);
    if room < cores {
        painter.footnote(&[format!(
            "cores {}–{} of {cores}: J K",
            first + 1,
            first + room
        )]);
    }
}

/// Says below the table why each core has its speed, if all of that fits.
fn draw_reasons(shown: &[(usize, Explanation)], painter: &mut Painter) {
    let mut reasons: Vec<String> = shown
        .iter()
        .map(|(core, explanation)| explanation.why_of(*core))
        .collect();
    reasons.dedup();
    let lines: Vec<String> = reasons
        .iter()
        .flat_map(|why| wrapped(why, painter.width()))
        .collect();
    if shown.len() + 2 + lines.len() <= painter.height() {
        for (y, line) in (shown.len() + 2..).zip(&lines) {
            painter.text(0, y, line, painter.theme.muted());
        }
    }
}

/// What the core does now and, after an arrow, the speed that it is about to take.
fn speed(pane: &Speeds, core: usize, explanation: &Explanation, theme: Theme) -> Cell<'static> {
    let simulator = pane.history.simulator();
    let running = simulator.running().find(|segment| segment.core == core);
    let now = match running {
        Some(segment) => figure(segment.speed, 3),
        None if simulator.sleeping().any(|sleep| sleep.core == core) => "asleep".to_owned(),
        None => "idle".to_owned(),
    };
    let next = figure(explanation.taken, 3);
    if simulator.has_work(core, explanation) && next != now {
        right(format!("{now}→{next}")).style(theme.strong())
    } else if running.is_some() {
        right(now).style(theme.strong())
    } else {
        right(now).style(theme.muted())
    }
}

/// The frequency of a core that has work, and the core that sets it if the clock is shared.
fn clock(pane: &Speeds, core: usize, explanation: &Explanation) -> String {
    let simulator = pane.history.simulator();
    if !simulator.has_work(core, explanation) {
        return String::new();
    }
    let level = pane.history.workload().speed_label(core, explanation.taken);
    match simulator.shared_clock(core) {
        Some((setter, _)) => format!("{level:>8} by {}", setter + 1),
        None => format!("{level:>8}"),
    }
}

/// As many of the tasks as fit in `width`.
fn tasks(pane: &Speeds, own: &CoreTasks, width: usize, theme: Theme) -> Line<'static> {
    /// The room for ` +1,000`.
    const MORE: usize = 7;
    let mut line = Line::default();
    for (shown, &(task, counted)) in own.counted.iter().enumerate() {
        let name = fit_middle(
            pane.history.workload().scenario().tasks[task as usize]
                .name
                .as_str(),
            12,
        );
        let entry = [
            Span::styled(format!(" {name} "), theme.series(task as usize)),
            Span::raw(format!("{counted:.3} ")),
        ];
        let reserve = if shown + 1 < own.count { MORE } else { 0 };
        if line.width() + entry.iter().map(Span::width).sum::<usize>() + reserve > width + 2 {
            line.push_span(Span::styled(
                format!(" +{}", count(own.count - shown)),
                theme.muted(),
            ));
            break;
        }
        line.extend(entry);
    }
    line
}
