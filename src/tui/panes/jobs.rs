//! The jobs, and under the hedged policy what is believed of the selected one.

use ratatui::style::Style;

use super::painter::{Painter, number};
use crate::display::WorkloadText;
use crate::model::JobId;
use crate::simulator::JobOutcome;
use crate::text::{count, figure, pad, plural};
use crate::tui::app::App;

/// Each column after the name, with its width. Spare room goes to the name, and then to these.
const COLUMNS: [(&str, usize); 6] = [
    ("arrive", 6),
    ("due", 5),
    ("wcet", 5),
    ("done", 4),
    ("γ", 5),
    ("state", 8),
];

pub fn draw(app: &App, painter: Painter) {
    let workload = app.workload();
    let base = app.workload().timebase();
    let theme = painter.theme;
    let selected = app.view.job;
    let total = workload.jobs().len();
    let mut painter = painter.boxed(&format!("Jobs ({})", base.unit().symbol()));
    let belief = belief(app, selected);
    let rows = painter.height().saturating_sub(1 + belief.len()).max(1);
    let first = selected
        .saturating_sub((rows - 1) / 2)
        .min(total.saturating_sub(rows));
    let shown = first..total.min(first + rows);

    let spare = painter
        .width()
        .saturating_sub(COLUMNS.iter().map(|(_, width)| width + 1).sum::<usize>() + 1);
    let wider = (spare.saturating_sub(12) / COLUMNS.len()).min(3);
    let name_width = spare - wider * COLUMNS.len();
    let ends: Vec<usize> = COLUMNS
        .iter()
        .scan(name_width + 1, |end, (_, width)| {
            Some(*end + 1 + width + wider).inspect(|next| *end = *next)
        })
        .collect();
    painter.text(1, 0, "job", theme.muted());
    COLUMNS
        .iter()
        .zip(&ends)
        .for_each(|((heading, _), &end)| painter.right(end, 0, heading, theme.muted()));

    for (y, id) in (1..).zip(shown.clone()) {
        let job = workload.jobs()[id];
        let job_outcome = app.history.job_outcome(id);
        let done = match job_outcome {
            Some(JobOutcome::Finished(_) | JobOutcome::Late(_)) => workload.actual(id),
            Some(JobOutcome::Aborted) => app
                .history
                .segments_of(id)
                .map(|segment| segment.work())
                .sum(),
            _ => app.done(id),
        };
        let gamma = number(workload.gamma(id).get(), 4)
            + if app.session.is_injected(workload, id) {
                "*"
            } else {
                ""
            };
        let times = [
            (base.time(job.arrival), 6),
            (base.time(job.due), 5),
            (base.unscale(job.wcet), 5),
        ]
        .map(|(time, width)| number(time, width + wider));
        let cells = times.into_iter().chain([
            format!("{:.0}%", 100.0 * done / job.wcet),
            gamma,
            state(app, id),
        ]);
        let style = match job_outcome {
            _ if app.history.has_missed(id) => theme.bad(),
            _ if id == selected => theme.strong(),
            Some(_) => theme.muted(),
            None => Style::new(),
        };
        cells
            .zip(&ends)
            .for_each(|(cell, &end)| painter.right(end, y, &cell, style));
        let name = pad(&workload.short_label(id, name_width), name_width);
        if id == selected {
            painter.text(
                0,
                y,
                &format!("▸{name}"),
                theme.series_fill(job.task as usize).bold(),
            );
        } else {
            painter.text(1, y, &name, theme.series(job.task as usize));
        }
    }
    let below = painter
        .height()
        .saturating_sub(belief.len())
        .min(shown.len() + 2)
        .max(2);
    belief.iter().enumerate().for_each(|(line, text)| {
        _ = painter.text(0, below + line, text, theme.accent().not_bold())
    });
    if shown.len() < total {
        painter.footnote(&[format!("job {} of {}", count(selected + 1), count(total))]);
    }
}

fn state(app: &App, job: JobId) -> String {
    let simulator = app.history.simulator();
    let running = simulator.running().find(|segment| segment.job == job);
    match (app.history.job_outcome(job), running) {
        (Some(job_outcome), _) => job_outcome.name().to_owned(),
        (None, Some(segment)) if simulator.is_late(job) => format!("✗ core {}", segment.core + 1),
        (None, None) if simulator.is_late(job) => "✗ waits".to_owned(),
        (None, Some(segment)) => format!("core {}", segment.core + 1),
        _ if simulator.has_arrived(job) => "waiting".to_owned(),
        _ if app.workload().jobs()[job].announced => "coming".to_owned(),
        _ => "unknown".to_owned(),
    }
}

/// Two lines, or none if the policy has no beliefs.
fn belief(app: &App, job: JobId) -> Vec<String> {
    let Some(plan) = app.history.simulator().plan() else {
        return Vec::new();
    };
    let workload = app.workload();
    let Some(samples) = plan.belief(workload.jobs()[job].task) else {
        return Vec::new();
    };
    let [least, estimate, most] =
        [0, samples.len() / 2, samples.len() - 1].map(|rank| samples[rank]);
    let believed = match samples.len() {
        1 => format!("believes γ = {}", figure(estimate, 2)),
        many => format!(
            "believes γ ≈ {} ({}–{}, {})",
            figure(estimate, 2),
            figure(least, 2),
            figure(most, 2),
            plural(many, "sample")
        ),
    };
    let wcet = workload.jobs()[job].wcet;
    let done = app.done(job);
    let work = |work: f64| {
        format!(
            "{} {}",
            figure(
                workload
                    .timebase()
                    .unscale(workload.jobs()[job].unless_rounding(work)),
                3
            ),
            workload.timebase().unit().symbol()
        )
    };
    let split = match app.history.job_outcome(job) {
        Some(_) => String::new(),
        None if plan.has_overrun(job) => {
            format!("outlasted the guess; {} of reserve left", work(wcet - done))
        }
        None => {
            format!(
                "likely work left {}, reserve {}",
                work(estimate * wcet - done),
                work(wcet - done.max(estimate * wcet))
            )
        }
    };
    vec![believed, split]
}
