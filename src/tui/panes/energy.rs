//! The energy: what is spent, what the worst case would take, and where the policies really end.

use ratatui::style::Style;
use unicode_width::UnicodeWidthStr;

use super::painter::Painter;
use super::{Heights, Pane};
use crate::display::power_label;
use crate::model::Named;
use crate::policy::PolicyKind;
use crate::simulator::{Cause, History, Kind, LongRun, RunError};
use crate::study::Endings;
use crate::text::{count, grouped, plural};
use crate::tui::analysis::State;
use crate::tui::theme::Theme;
use crate::words::energy;

pub struct Energy<'a> {
    pub history: &'a History,
    pub policy: PolicyKind,
    /// `None` while the answers are hidden.
    pub endings: Option<&'a State<Endings>>,
    pub long_run: &'a State<Option<LongRun>>,
    /// Whether the idle floor, the saving from sleep and the lower bound are shown.
    pub is_detailed: bool,
}

#[derive(Default)]
struct Row {
    /// A low pane drops the highest ranks first.
    rank: usize,
    label: String,
    figure: String,
    style: Style,
    /// After the figure comes either a bar of this glyph and energy, or a remark.
    bar: Option<(&'static str, f64)>,
    remark: String,
}

impl Row {
    fn new(rank: usize, label: &str, figure: impl Into<String>) -> Self {
        Self {
            rank,
            label: label.to_owned(),
            figure: figure.into(),
            ..Self::default()
        }
    }

    /// Bars have no colour, since a colour stands for a task.
    fn bar(rank: usize, label: &str, glyph: &'static str, energy: f64) -> Self {
        Self {
            bar: Some((glyph, energy)),
            ..Self::new(rank, label, grouped(energy, 5))
        }
    }

    fn styled(self, style: Style, remark: impl Into<String>) -> Self {
        Self {
            style,
            remark: remark.into(),
            ..self
        }
    }
}

impl Pane for Energy<'_> {
    fn heights(&self) -> Heights {
        let full = 2 + self.rows(Theme { colour: false }).len() as u16;
        Heights {
            least: 5,
            fair: full.min(9),
            full,
        }
    }

    fn draw(&self, painter: Painter) {
        /// The width of the labels and the figures together, where there is room for more.
        const FIGURES_END: usize = 29;
        let workload = self.history.workload();
        let basis = if workload.can_sleep() {
            "in total"
        } else {
            "above idle"
        };
        let unit = workload.timebase().unit().energy_symbol();
        let mut painter = painter.boxed(&format!("Energy {basis} ({unit})"));
        let mut rows = self.rows(painter.theme);
        while rows.len() > painter.height()
            && let Some(least) = (0..rows.len()).max_by_key(|&index| rows[index].rank)
        {
            rows.remove(least);
        }
        let most = rows
            .iter()
            .filter_map(|row| Some(row.bar?.1))
            .fold(0.0, f64::max);
        let end = FIGURES_END.min(painter.width());
        let room = painter.width().saturating_sub(end + 1);
        for (y, row) in rows.iter().enumerate() {
            let labels = 0..end.saturating_sub(row.figure.width() + 1);
            painter
                .part(labels, y..y + 1)
                .text(0, 0, &row.label, row.style);
            painter.right(end, y, &row.figure, row.style);
            if let Some((glyph, energy)) = row.bar {
                let length = (room as f64 * energy / most).round() as usize;
                painter.fill(end + 1..end + 1 + length, y, glyph, row.style);
            } else if row.remark.width() <= room {
                painter.text(end + 1, y, &row.remark, row.style);
            }
        }
        match self.endings {
            Some(State::Ready(endings)) => painter.caption(
                &energy::against_baselines(self.policy, endings),
                Style::new(),
            ),
            Some(_) => {}
            None => painter.footnote(&["H shows the answers"]),
        }
    }
}

impl Energy<'_> {
    fn ready(&self) -> Option<&Endings> {
        match self.endings? {
            State::Ready(endings) => Some(endings),
            _ => None,
        }
    }

    fn rows(&self, theme: Theme) -> Vec<Row> {
        let (workload, simulator) = (self.history.workload(), self.history.simulator());
        let switching = simulator.switching_energy();
        // Where cores can sleep, policies differ in their idle time too, so totals are compared.
        let (floor, saving) = (
            workload.idle_floor(simulator.now()),
            simulator.sleep_saving(),
        );
        let idle = if workload.can_sleep() {
            floor - saving
        } else {
            0.0
        };
        let mut rows = vec![Row::bar(
            2,
            "spent so far",
            "▆",
            simulator.spent() + switching + idle,
        )];
        let mut detail = |label: &str, energy: f64, remark: String| {
            rows.push(Row::new(8, label, grouped(energy, 5)).styled(theme.muted(), remark));
        };
        if !workload.switching().is_empty() {
            let starts = self.history.energy_of_starts();
            detail(
                "  of it, switching",
                switching + starts,
                format!("(starts {})", grouped(starts, 3)),
            );
        }
        if self.is_detailed && workload.can_sleep() {
            detail("  of it, idle floor", floor, String::new());
            detail("  saved by sleep", saving, String::new());
        } else if self.is_detailed {
            let remark = "for the whole run, whatever the policy".to_owned();
            detail(
                "idle floor, besides",
                workload.idle_floor(simulator.span()),
                remark,
            );
        }
        if let Some(projected) = simulator.projected() {
            let label = if self.policy == PolicyKind::IDEAL {
                "planned"
            } else {
                "worst case"
            };
            let row = if workload.can_sleep() {
                Row::new(
                    1,
                    &format!("{label}, no idle"),
                    grouped(projected + switching, 5),
                )
            } else {
                Row::bar(1, label, "⣿", projected + switching)
            };
            rows.extend([row, self.last_change(theme)]);
        } else {
            let style = if simulator.misses() > 0 {
                theme.bad()
            } else {
                Style::new()
            };
            rows.push(Row::new(1, "deadlines missed", count(simulator.misses())).styled(style, ""));
        }
        let policies = Endings::policies(self.policy).into_iter().enumerate();
        rows.extend(policies.map(|(index, policy)| self.ending(index, policy, theme)));
        if self.is_detailed {
            let bound = self.ready().and_then(|endings| endings.lower_bound);
            rows.push(bound.map_or_else(Row::default, |bound| {
                Row::bar(8, "no policy is below", "▆", bound)
            }));
        }
        if workload.scenario().has_periodic_task() {
            rows.push(self.long_run(theme));
        }
        rows
    }

    fn long_run(&self, theme: Theme) -> Row {
        const LABEL: &str = "long run (mW)";
        let long_run = match self.long_run {
            _ if self.endings.is_none() => return Row::new(5, LABEL, "?"),
            State::Ready(Some(long_run)) => *long_run,
            State::Working(_) => return Row::new(5, LABEL, "…"),
            State::Failed(RunError::Cancelled) => return Row::new(5, LABEL, "1 retries"),
            _ => return Row::new(5, LABEL, "failed"),
        };
        let figure = power_label(long_run).unwrap_or("–".to_owned());
        let failing =
            |remark: String| Row::new(5, LABEL, format!("✗ {figure}")).styled(theme.bad(), remark);
        match long_run.feasible {
            Some(false) => failing("does not fit".to_owned()),
            _ if long_run.lost_jobs > 0 => {
                failing(format!("{} lost", plural(long_run.lost_jobs, "job")))
            }
            Some(true) => Row::new(5, LABEL, figure).styled(Style::new(), "with idle power"),
            None => Row::new(5, LABEL, figure).styled(Style::new(), "if it always fits"),
        }
    }

    /// How far the worst case moved at the last re-solve, with the early completion before it.
    fn last_change(&self, theme: Theme) -> Row {
        let solve = self.history.current().last_solve();
        let record = &self.history.records()[solve];
        let Some(change) = record.change.as_ref().filter(|_| solve > 0) else {
            return Row::new(4, "  last change", "none yet").styled(theme.muted(), "");
        };
        let spared = match record.event.kind {
            Kind::Solve {
                cause: Cause::Completion(_),
                ..
            } => self.history.spared_before(solve),
            _ => 0.0,
        };
        let [spared, saved] = rounded_alike([spared, change.saved()]);
        let (sign, style) = match spared + saved {
            0.0 => ("", Style::new()),
            ..0.0 => ("+", theme.bad()),
            _ => ("−", theme.good()),
        };
        let [total, first, second] =
            [spared + saved, spared, saved].map(|part| grouped(part.abs(), DIGITS));
        let parts = match spared {
            0.0 => String::new(),
            _ => format!("({first} {} {second})", if saved < 0.0 { "−" } else { "+" }),
        };
        Row::new(4, "  last change", format!("{sign}{total}")).styled(style, parts)
    }

    /// The row of the policy with this index in [`Endings::policies`].
    fn ending(&self, index: usize, policy: PolicyKind, theme: Theme) -> Row {
        let is_own = policy == self.policy;
        let rank = if is_own { 0 } else { [3, 3, 6, 7][index] };
        let label = format!("{} uses", policy.name());
        let missing = match self.endings {
            None => "?".to_owned(),
            Some(State::Ready(endings)) => match endings.energies[index] {
                Some(energy) if is_own && endings.misses > 0 => {
                    let missed = format!("✗ {} missed", count(endings.misses));
                    return Row::new(rank, &label, grouped(energy, 5)).styled(theme.bad(), missed);
                }
                Some(energy) => {
                    let style = if is_own { theme.strong() } else { Style::new() };
                    return Row::bar(rank, &label, "▆", energy).styled(style, "");
                }
                None => "no plan".to_owned(),
            },
            Some(State::Working(worker)) => format!("… {}", worker.progress()),
            Some(State::Failed(RunError::Cancelled)) => "1 retries".to_owned(),
            Some(State::Failed(error)) if error.is_too_large() => "too large".to_owned(),
            Some(State::Failed(_)) => "failed".to_owned(),
        };
        Row::new(rank, &label, missing)
    }
}

/// The significant digits of a change in the worst case.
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
