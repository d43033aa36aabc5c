//! Reports for people to read. The totals come last, where a long list leaves them on the screen.

use std::io::{self, Write};

use super::{RunReport, Sheet, charts, miss_note, plot, wasteful_notes};
use crate::display::WorkloadText;
use crate::model::{Named, Workload};
use crate::order::LevelShare;
use crate::policy::PolicyKind;
use crate::simulator::{Basis, JobOutcome, Outcome, Plan, Rejection};
use crate::study::{Axis, Comparison, Estimate, Point, Row, Study, Summary};
use crate::text::{count, figure, grouped, listed, percent, plural};

const DIGITS: usize = 7;
/// A study with more policies than this would be too wide with a column for each.
const MOST_SIDE_BY_SIDE: usize = 6;

pub fn run(report: &RunReport, out: &mut dyn Write) -> io::Result<()> {
    let outcome = report.outcome;
    let workload = &report.outcome.workload;
    writeln!(out, "{} · {}\n", report.name, report.setting())?;
    match report.plan {
        _ if report.summary => {}
        Some(plan) => writeln!(out, "{}", partition(plan, workload))?,
        None => writeln!(out, "{}", jobs(outcome))?,
    }
    for Rejection { job, why } in outcome.rejections.iter().filter(|_| !report.summary) {
        writeln!(
            out,
            "{} was rejected: {}.\n",
            workload.label(*job),
            why.explain(workload)
        )?;
    }
    let mut energy = Sheet::new(["<energy", workload.timebase().unit().energy_symbol()]);
    let parts = [
        ("first plan, above idle", outcome.planned),
        ("above idle", Some(outcome.energy.above_idle)),
        ("idle floor", Some(outcome.energy.idle_floor)),
        (
            "less, saved by sleep",
            workload.can_sleep().then_some(outcome.energy.sleep_saving),
        ),
        ("total", Some(outcome.energy.total())),
        ("lower bound on the total", outcome.energy.lower_bound),
    ];
    for (part, value) in parts {
        value
            .into_iter()
            .for_each(|value| energy.push([part.to_owned(), grouped(value, DIGITS)]));
    }
    let counts = outcome.counts;
    let aborted = outcome.aborted_count();
    let tally = [
        (counts.jobs, "job"),
        (counts.solves, "solve"),
        (counts.preemptions, "preemption"),
        (counts.migrations, "migration"),
        (counts.speed_changes, "speed change"),
    ];
    let sleeps = workload
        .can_sleep()
        .then_some((outcome.sleeps.len(), "sleep"));
    let tally: Vec<String> = tally
        .into_iter()
        .chain(sleeps)
        .map(|(number, noun)| plural(number, noun))
        .collect();
    let tally = tally.join(", ");
    writeln!(
        out,
        "{energy}\n{tally}, {} late{}, {} rejected",
        count(counts.deadline_misses - aborted),
        if aborted > 0 {
            format!(", {} aborted", count(aborted))
        } else {
            String::new()
        },
        count(counts.rejected)
    )?;
    let missed = miss_note(outcome).map(|note| format!("\n✗ {note}."));
    let gap = outcome.gap.filter(|_| !workload.can_sleep()).map(|gap| {
        format!(
            "The first plan is within {}% of a proven lower bound.",
            figure((100.0 * gap).max(1e-4), 2)
        )
    });
    gap.into_iter()
        .chain(wasteful_notes(workload.platform()))
        .chain(missed)
        .try_for_each(|note| writeln!(out, "{note}"))
}

fn jobs(outcome: &Outcome) -> Sheet {
    let workload = &outcome.workload;
    let base = outcome.workload.timebase();
    let finish = format!("finish ({})", base.unit().symbol());
    let mut sheet = Sheet::new(["<job", "arrival", "due", "wcet", "gamma", &finish, "<"]);
    for (id, job) in workload.jobs().iter().enumerate() {
        let numbers = [
            base.time(job.arrival),
            base.time(job.due),
            base.unscale(job.wcet),
        ]
        .map(|number| figure(number, DIGITS));
        let job_outcome = outcome.job_outcomes[id];
        let finish = job_outcome.finish().map_or_else(
            || job_outcome.name().to_owned(),
            |time| figure(base.time(time), DIGITS),
        );
        let miss = match job_outcome {
            JobOutcome::Late(time) => format!("✗ late by {}", figure(base.time(time - job.due), 4)),
            JobOutcome::Aborted => "✗".to_owned(),
            JobOutcome::Finished(_) | JobOutcome::Rejected => String::new(),
        };
        sheet.push([workload.label(id)].into_iter().chain(numbers).chain([
            figure(workload.gamma(id).get(), 3),
            finish,
            miss,
        ]));
    }
    sheet
}

fn partition(plan: &dyn Plan, workload: &Workload) -> Sheet {
    let base = workload.timebase();
    let platform = workload.platform();
    let interval = format!("<interval ({})", base.unit().symbol());
    let mut sheet = Sheet::new([
        interval.as_str(),
        "load",
        "price (mW)",
        "<job",
        if platform.has_several_clusters() {
            "cluster, speed"
        } else {
            "speed"
        },
        "share w",
        "work left after",
    ]);
    let mut left: Vec<f64> = (0..workload.jobs().len())
        .map(|job| plan.work_left(job))
        .collect();
    for layout in plan.forecast() {
        let start = figure(base.time(layout.start), DIGITS);
        let end = figure(base.time(layout.end), DIGITS);
        let mut lead = [
            format!("{start} – {end}"),
            format!("{:.2} of {}", layout.load(), workload.cores()),
            figure(layout.price, 4),
        ];
        let shares = layout.shares(platform);
        for (
            index,
            &LevelShare {
                job,
                cluster,
                speed,
                w: share,
            },
        ) in shares.iter().enumerate()
        {
            left[job] -= share * speed * layout.length() as f64;
            let is_last = shares.get(index + 1).is_none_or(|next| next.job != job);
            let after = if is_last {
                figure(
                    base.unscale(workload.jobs()[job].unless_rounding(left[job])),
                    5,
                )
            } else {
                String::new()
            };
            sheet.push(std::mem::take(&mut lead).into_iter().chain([
                workload.label(job),
                if platform.has_several_clusters() {
                    format!(
                        "{} {speed:.4}",
                        platform.all_clusters()[cluster].processor.name()
                    )
                } else {
                    figure(speed, 4)
                },
                format!("{share:.4}"),
                after,
            ]));
        }
        sheet.push(lead);
    }
    sheet
}

pub fn comparison(name: &str, comparison: &Comparison, out: &mut dyn Write) -> io::Result<()> {
    let workload = &comparison.workload;
    let tie_break = comparison.options.tie_break.name();
    writeln!(
        out,
        "{name} · {} · {tie_break}\n",
        workload.platform_label()
    )?;
    let rejects = comparison
        .outcomes()
        .any(|(_, outcome)| outcome.counts.rejected > 0);
    let headings = [
        "<policy",
        "above idle",
        "total",
        "saving",
        if workload.can_sleep() {
            "× bound"
        } else {
            "× ideal"
        },
        "preemptions",
        "migrations",
        "solves",
    ];
    let mut sheet = Sheet::new(
        headings
            .into_iter()
            .chain(rejects.then_some("rejected"))
            .chain(["<"]),
    );
    for (policy, verdict) in &comparison.runs {
        let Ok(outcome) = verdict else {
            sheet.push([policy.name().to_owned(), "infeasible".to_owned()]);
            continue;
        };
        let saving = comparison
            .ratio(outcome, PolicyKind::OPEN_LOOP)
            .map(|ratio| percent(1.0 - ratio));
        let distance = if workload.can_sleep() {
            comparison
                .lower_bound()
                .filter(|&bound| bound > 0.0 && !outcome.has_missed())
                .map(|bound| outcome.energy.total() / bound)
        } else {
            comparison.ratio(outcome, PolicyKind::IDEAL)
        };
        let distance = distance.map(|ratio| format!("{ratio:.3}"));
        let energies =
            [outcome.energy.above_idle, outcome.energy.total()].map(|energy| grouped(energy, 5));
        let counts = [
            outcome.counts.preemptions,
            outcome.counts.migrations,
            outcome.counts.solves,
        ]
        .into_iter()
        .chain(rejects.then_some(outcome.counts.rejected))
        .map(count);
        let missed = outcome
            .has_missed()
            .then(|| format!("✗ {} missed", count(outcome.counts.deadline_misses)));
        let ratios = [saving, distance].map(|ratio| ratio.unwrap_or_else(|| "–".to_owned()));
        sheet.push(
            [policy.name().to_owned()]
                .into_iter()
                .chain(energies)
                .chain(ratios)
                .chain(counts)
                .chain(missed),
        );
    }
    let unit = workload.timebase().unit().energy_symbol();
    let floor = grouped(workload.idle_floor(workload.span()), 5);
    write!(
        out,
        "{sheet}\nEnergy is in {unit}; the total includes an idle floor of {floor}"
    )?;
    if workload.can_sleep() {
        writeln!(out, ", less what sleep saves.")?;
        writeln!(
            out,
            "The saving is on open loop. It and × bound are of total energy."
        )?;
        if let Some(bound) = comparison.lower_bound() {
            writeln!(
                out,
                "With sleep states ideal is no bound, but no total can be below {}.",
                grouped(bound, 5)
            )?;
        }
    } else {
        writeln!(
            out,
            ".\nThe saving is on open loop. It and × ideal are of energy above idle."
        )?;
    }
    if comparison
        .outcomes()
        .any(|(_, outcome)| outcome.has_missed())
    {
        writeln!(
            out,
            "✗ A run that missed deadlines is not ranked, whatever energy it used."
        )?;
    }
    if comparison
        .outcomes()
        .any(|(_, outcome)| outcome.span > workload.span())
    {
        writeln!(
            out,
            "Where late jobs ran past the last deadline, the idle floor reaches the last finish."
        )?;
    }
    if !comparison.ran_same_jobs() {
        writeln!(
            out,
            "The policies rejected different jobs, so their energies are not for the same work."
        )?;
    }
    let failures: Vec<(&str, String)> = comparison
        .runs
        .iter()
        .filter_map(|(policy, verdict)| Some((policy.name(), verdict.as_ref().err()?.reason())))
        .collect();
    for alike in failures.chunk_by(|a, b| a.1 == b.1) {
        let policies = listed(alike.iter().map(|&(name, _)| name.to_owned()), alike.len());
        let verb = if alike.len() == 1 { "is" } else { "are" };
        writeln!(out, "{policies} {verb} infeasible: {}.", alike[0].1)?;
    }
    Ok(())
}

pub fn sweep(
    study: &Study,
    rows: &[Row],
    means: &[Summary],
    out: &mut dyn Write,
) -> io::Result<()> {
    let Some(first) = means.first() else {
        return writeln!(out, "{}: this shard has no runs", study.name);
    };
    let varies = |axis: &Axis| {
        means
            .iter()
            .any(|mean| mean.point.label(*axis) != first.point.label(*axis))
    };
    let is_implied =
        |axis: &Axis| matches!(axis, Axis::Levels | Axis::Clock) && study.length(*axis) == 1;
    let (varying, fixed): (Vec<Axis>, Vec<Axis>) = Axis::ALL
        .iter()
        .filter(|axis| !is_implied(axis))
        .partition(|axis| varies(axis));
    let fixed: String = fixed
        .iter()
        .map(|&axis| format!(" · {} {}", axis.name(), first.point.label(axis)))
        .collect();
    writeln!(
        out,
        "{}{fixed} · {}\n",
        study.name,
        plural(rows.len(), "run")
    )?;

    let sheet = if study.policies.len() <= MOST_SIDE_BY_SIDE {
        side_by_side(study, &varying, means)
    } else {
        one_below_another(study, &varying, means)
    };
    write!(
        out,
        "{sheet}\nEach figure is {}",
        study.basis().name("energy")
    )?;
    study.baseline.map_or(Ok(()), |baseline| {
        write!(out, "; % is of {}'s on the same jobs", baseline.name())
    })?;
    writeln!(out, ".")?;
    if means.iter().any(|mean| mean.runs > 1) {
        writeln!(
            out,
            "Means are over the feasible seeds, ± a 95% confidence interval."
        )?;
    }
    if means.iter().any(|mean| mean.rejected > 0) {
        writeln!(
            out,
            "* rejected some jobs, so it may have done less work than another policy."
        )?;
    }
    if means.iter().any(|mean| mean.deadline_misses > 0) {
        writeln!(
            out,
            "✗ missed deadlines, so its energy is not that of a valid schedule."
        )?;
    }
    write!(out, "\n{}", plot::text(&charts::sweep(study, means)))
}

/// The headings of the columns that say where in a study's grid a row is.
fn point_headings(axes: &[Axis]) -> impl Iterator<Item = String> {
    axes.iter()
        .map(|axis| format!("<{}", axis.name()))
        .chain(["<unit".to_owned()])
}

fn point_cells(axes: &[Axis], point: &Point) -> impl Iterator<Item = String> {
    axes.iter()
        .map(|&axis| point.label(axis))
        .chain([point.unit.energy_symbol()])
        .map(str::to_owned)
}

/// A row for each point, and a column for each policy.
fn side_by_side(study: &Study, axes: &[Axis], means: &[Summary]) -> Sheet {
    let is_relative =
        |policy: PolicyKind| study.baseline.is_some_and(|baseline| baseline != policy);
    let names = study.policies.iter().map(|policy| policy.name().to_owned());
    let others = study.policies.iter().filter(|&&policy| is_relative(policy));
    let mut sheet = Sheet::new(
        point_headings(axes)
            .chain(names)
            .chain(others.map(|policy| format!("{} %", policy.name()))),
    );
    for point in means.chunks(study.policies.len()) {
        let others = point.iter().filter(|mean| is_relative(mean.policy));
        sheet.push(
            point_cells(axes, point[0].point)
                .chain(point.iter().map(|mean| energy(mean, study.basis())))
                .chain(others.map(relative)),
        );
    }
    sheet
}

/// A row for each point and policy.
fn one_below_another(study: &Study, axes: &[Axis], means: &[Summary]) -> Sheet {
    let headings = ["<policy", "energy"]
        .into_iter()
        .chain(study.baseline.map(|_| "%"));
    let mut sheet = Sheet::new(point_headings(axes).chain(headings.map(str::to_owned)));
    for mean in means {
        sheet.push(point_cells(axes, mean.point).chain([
            mean.policy.name().to_owned(),
            energy(mean, study.basis()),
            relative(mean),
        ]));
    }
    sheet
}

fn relative(mean: &Summary) -> String {
    estimate(mean.relative, |ratio| format!("{:.1}", 100.0 * ratio)) + miss_mark(mean)
}

fn estimate(estimate: Option<Estimate>, show: impl Fn(f64) -> String) -> String {
    let Some(Estimate { mean, ci95 }) = estimate else {
        return "–".to_owned();
    };
    ci95.map_or_else(
        || show(mean),
        |half| format!("{} ± {}", show(mean), show(half)),
    )
}

fn miss_mark(mean: &Summary) -> &'static str {
    if mean.deadline_misses > 0 { " ✗" } else { "" }
}

fn energy(mean: &Summary, basis: Basis) -> String {
    let decimals = mean
        .on(basis)
        .map_or(0.0, |energy| 3.0 - energy.mean.log10().floor())
        .clamp(0.0, 20.0) as usize;
    let show = |energy: f64| {
        if decimals == 0 {
            grouped(energy.round(), 16)
        } else {
            format!("{energy:.decimals$}")
        }
    };
    let energy =
        estimate(mean.on(basis), show) + if mean.rejected > 0 { "*" } else { "" } + miss_mark(mean);
    match mean.infeasible {
        0 => energy,
        all if all == mean.runs => "infeasible".to_owned(),
        some => format!("{energy} ({some} infeasible)"),
    }
}
