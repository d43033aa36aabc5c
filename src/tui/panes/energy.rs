//! The energy account, beside how the policies end on the same jobs.

use ratatui::layout::Constraint::{Fill, Length};
use ratatui::style::Style;
use ratatui::text::Span;
use ratatui::widgets::{Cell, Row, Table};

use super::painter::{Painter, right};
use crate::model::Named;
use crate::policy::PolicyKind;
use crate::simulator::{Cause, Kind, RunError};
use crate::text::{count, grouped, percent, plural};
use crate::tui::analysis::{Endings, State};
use crate::tui::app::App;
use crate::tui::theme::Theme;

pub fn height(app: &App) -> u16 {
    10 + u16::from(app.workload().can_sleep())
        + u16::from(has_long_run(app))
        + u16::from(!app.workload().switching().is_empty())
}

fn has_long_run(app: &App) -> bool {
    app.workload()
        .scenario()
        .tasks
        .iter()
        .any(|task| task.period().is_some())
}

/// The widths of the labels and of the figures.
const LABEL: u16 = 18;
const FIGURE: u16 = 10;

/// Draws energies to one scale. Bars have no colour, since a colour stands for a task.
struct Bars {
    most: f64,
    columns: usize,
    theme: Theme,
}

impl Bars {
    fn solid(&self, energy: f64, is_own: bool) -> Span<'static> {
        // A bar that is lower than its row stays apart from the next.
        let bar = "▆".repeat((self.columns as f64 * energy / self.most).round() as usize);
        Span::styled(
            bar,
            if is_own {
                Style::new()
            } else {
                self.theme.muted()
            },
        )
    }

    fn dotted(&self, energy: f64) -> Span<'static> {
        Span::raw("⣿".repeat((self.columns as f64 * energy / self.most).round() as usize))
    }
}

fn row(label: impl Into<String>, figure: String, more: Span<'static>) -> Row<'static> {
    Row::new([Cell::from(label.into()), right(figure), Cell::from(more)])
}

pub fn draw(app: &App, painter: Painter) {
    let simulator = app.history.simulator();
    let workload = app.workload();
    let theme = painter.theme;
    let mut painter = painter.boxed(&format!(
        "Energy{} ({})",
        if workload.can_sleep() {
            ""
        } else {
            " above idle"
        },
        workload.timebase().unit().energy_symbol()
    ));
    let endings = match &app.endings.state {
        State::Ready(endings) if !app.view.hides_answers => Some(endings),
        _ => None,
    };
    let so_far = simulator.spent() + simulator.switching_energy();
    let outlook = simulator.projected().unwrap_or(simulator.spent()) + simulator.switching_energy();
    let bars = Bars {
        most: endings
            .iter()
            .flat_map(|endings| endings.energies.iter().flatten().copied())
            .fold(outlook, f64::max),
        columns: painter
            .width()
            .saturating_sub(usize::from(LABEL + FIGURE) + 2),
        theme,
    };

    let spent = if workload.can_sleep() {
        "above idle so far"
    } else {
        "spent so far"
    };
    let mut rows = vec![row(spent, grouped(so_far, 5), bars.solid(so_far, true))];
    rows.extend((!workload.switching().is_empty()).then(|| switching_row(app)));
    let floor = if workload.can_sleep() {
        rows.extend(sleep_rows(app));
        None
    } else {
        let floor = workload.idle_floor(simulator.span());
        let total = Span::raw(format!("= {} total", grouped(outlook + floor, 5)));
        Some(row("  + idle floor", grouped(floor, 5), total).style(theme.muted()))
    };
    if simulator.plan().is_some() {
        let is_sure = simulator.has_ended() || app.session.options.policy == PolicyKind::IDEAL;
        let label = if is_sure {
            "projected"
        } else {
            "projected at wcet"
        };
        let bar = if simulator.has_ended() {
            bars.solid(outlook, true)
        } else {
            bars.dotted(outlook)
        };
        let bar = if workload.can_sleep() {
            Span::styled("above idle", theme.muted())
        } else {
            bar
        };
        rows.push(row(label, grouped(outlook, 5), bar).style(theme.strong()));
        rows.extend(floor);
        rows.push(last_change(app));
    } else {
        let style = if simulator.misses() > 0 {
            theme.bad()
        } else {
            Style::new()
        };
        rows.extend(floor);
        rows.extend([
            row(
                "deadlines missed",
                count(simulator.misses()),
                Span::default(),
            )
            .style(style),
            Row::default(),
        ]);
    }
    rows.extend(ending_rows(app, endings, &bars));
    rows.extend(has_long_run(app).then(|| long_run_row(app, endings)));
    painter.widget(Table::new(rows, [Length(LABEL), Length(FIGURE), Fill(1)]));
    match endings {
        Some(endings) => painter.footnote(&verdict(app, endings)),
        None if app.view.hides_answers => painter.footnote(&["H shows the answers"]),
        None => {}
    }
}

/// The part of the energy so far that went on changes of speed and on the work of starts.
fn switching_row(app: &App) -> Row<'static> {
    let changes = app.history.simulator().switching_energy();
    let starts = app.history.energy_of_starts();
    let parts = if changes > 0.0 {
        format!("(starts {})", grouped(starts, 3))
    } else {
        "(starts)".to_owned()
    };
    row(
        "  of it, switching",
        grouped(changes + starts, DIGITS),
        Span::raw(parts),
    )
    .style(app.theme.muted())
}

fn long_run_row(app: &App, endings: Option<&Endings>) -> Row<'static> {
    let Some(long_run) = endings.and_then(|endings| endings.long_run) else {
        let waiting = if app.view.hides_answers { "?" } else { "…" };
        return row("long run", waiting.to_owned(), Span::default());
    };
    let figure = long_run
        .power
        .map_or("–".to_owned(), |power| grouped(power, 5));
    let (remark, style) = match long_run.feasible {
        Some(false) => ("✗ does not fit for ever".to_owned(), app.theme.bad()),
        _ if long_run.lost_jobs > 0 => (
            format!("mW ✗ {} lost", plural(long_run.lost_jobs, "job")),
            app.theme.bad(),
        ),
        Some(true) => ("mW in all".to_owned(), Style::new()),
        None => ("mW, if it fits for ever".to_owned(), Style::new()),
    };
    row("long run", figure, Span::raw(remark)).style(style)
}

/// What later sleeps will save is not known yet, so this account stops at now.
fn sleep_rows(app: &App) -> [Row<'static>; 2] {
    let simulator = app.history.simulator();
    let floor = app.workload().idle_floor(simulator.now());
    let saving = simulator.sleep_saving();
    let label = if saving < 0.0 {
        "  + cost of sleep"
    } else {
        "  − saved by sleep"
    };
    let total = Span::raw(format!(
        "= {} so far",
        grouped(
            simulator.spent() + simulator.switching_energy() + floor - saving,
            5
        )
    ));
    [
        row("  + idle floor", grouped(floor, 5), Span::default()),
        row(label, grouped(saving.abs(), 5), total),
    ]
    .map(|row| row.style(app.theme.muted()))
}

/// The significant digits of a change in the projection.
const DIGITS: usize = 4;

/// Rounds the parts of a sum at one decimal place, so that they add up to the rounded sum.
fn rounded_alike(parts: [f64; 2]) -> [f64; 2] {
    let size = parts[0].abs() + parts[1].abs();
    if size == 0.0 {
        return parts;
    }
    let places = (DIGITS as i32 - 1 - size.log10().floor() as i32).max(0);
    let scale = 10f64.powi(places);
    let [first, sum] = [parts[0], parts[0] + parts[1]].map(|part| (part * scale).round_ties_even());
    [first / scale, (sum - first) / scale]
}

/// The row that shows how the last re-solve changed the projected energy, and how much the early
/// completion before it saved.
fn last_change(app: &App) -> Row<'static> {
    let theme = app.theme;
    let solve = app.history.current().last_solve();
    let record = &app.history.records()[solve];
    let Some(change) = record.change.as_ref().filter(|_| solve > 0) else {
        return row("last re-solve", "none yet".to_owned(), Span::default()).style(theme.muted());
    };
    let spared = match record.event.kind {
        Kind::Solve {
            cause: Cause::Completion(_),
            ..
        } => app.history.spared_before(solve),
        _ => 0.0,
    };
    let [spared, saved] = rounded_alike([spared, change.saved()]);
    let (sign, style) = match spared + saved {
        0.0 => ("", Style::new()),
        ..0.0 => ("+", theme.bad()),
        _ => ("−", theme.good()),
    };
    let (label, parts) = match spared {
        0.0 => ("last re-solve", String::new()),
        _ => (
            "finish + re-solve",
            format!(
                "({} {} {})",
                grouped(spared, DIGITS),
                if saved < 0.0 { "−" } else { "+" },
                grouped(saved.abs(), DIGITS)
            ),
        ),
    };
    let figure = format!("{sign}{}", grouped((spared + saved).abs(), DIGITS));
    Row::new([
        Cell::from(label),
        right(figure).style(style),
        Cell::from(parts).style(theme.muted()),
    ])
}

fn ending_rows(app: &App, endings: Option<&Endings>, bars: &Bars) -> Vec<Row<'static>> {
    let own = app.session.options.policy;
    let missing = match &app.endings.state {
        _ if app.view.hides_answers => "?".to_owned(),
        State::Ready(_) => "infeasible".to_owned(),
        State::Working(worker) => format!("… {}", worker.progress()),
        State::Failed(RunError::Cancelled) => "1 to retry".to_owned(),
        State::Failed(RunError::BoardTooLarge { .. } | RunError::TooLarge { .. }) => {
            "too large".to_owned()
        }

        State::Failed(_) => "failed".to_owned(),
    };
    let ending = |(index, policy): (usize, PolicyKind)| {
        let label = format!(
            "{} {}",
            policy.name(),
            if app.workload().can_sleep() {
                "total"
            } else {
                "ends at"
            }
        );
        match endings.and_then(|endings| Some((endings.energies[index]?, endings.misses))) {
            Some((energy, misses @ 1..)) if policy == own => row(
                label,
                grouped(energy, 5),
                Span::raw(format!("✗ {} missed", count(misses))),
            )
            .style(app.theme.bad()),
            Some((energy, _)) => row(label, grouped(energy, 5), bars.solid(energy, policy == own)),
            None => row(label, missing.clone(), Span::default()),
        }
    };
    Endings::policies(own)
        .into_iter()
        .enumerate()
        .map(ending)
        .collect()
}

/// Phrases on what the policy in use saves, the most important first.
fn verdict(app: &App, endings: &Endings) -> Vec<String> {
    let own = app.session.options.policy;
    let policies = Endings::policies(own);
    let energy = |policy: PolicyKind| {
        endings.energies[policies.iter().position(|&other| other == policy)?]
    };
    if endings.misses > 0 {
        return vec![format!(
            "✗ {} misses {}",
            own.name(),
            plural(endings.misses, "deadline")
        )];
    }
    if !endings.same_jobs {
        return vec!["the policies run different jobs".to_owned()];
    }
    let saving = |baseline: PolicyKind| {
        Some(
            1.0 - energy(own)?
                / energy(baseline).filter(|&energy| energy > 0.0 && baseline != own)?,
        )
    };
    let on_full_speed = saving(PolicyKind::FULL_SPEED);
    // Open loop is named only where it adds a second saving to the first.
    let on_open_loop = saving(PolicyKind::OPEN_LOOP).filter(|&saving| saving > 0.0);
    let comparison = match (on_full_speed, on_open_loop) {
        (Some(first @ 0.0..), Some(second)) => Some(format!(
            "{}, {} on open loop",
            compared(first, "full speed"),
            percent(second)
        )),
        (Some(saving), _) => Some(compared(saving, "full speed")),
        (None, saving) => saving.map(|saving| compared(saving, "open loop")),
    };
    let bound = endings
        .lower_bound
        .map(|bound| format!("bound {}", grouped(bound, 5)));
    if on_full_speed.is_some_and(|saving| saving < 0.0) {
        comparison.into_iter().chain(bound).collect()
    } else {
        bound.into_iter().chain(comparison).collect()
    }
}

fn compared(saving: f64, baseline: &str) -> String {
    /// Less than this shows as 0.0%.
    const LEAST_SHOWN: f64 = 0.0005;
    let amount = percent(saving.abs());
    if saving <= -LEAST_SHOWN {
        format!("uses {amount} more than {baseline}")
    } else {
        format!("saves {amount} on {baseline}")
    }
}
