//! The paper's fluid path: a job's worst-case work left, against time.

use super::time_label;
use crate::display::TimeText;
use crate::model::{JobId, Ticks, Workload};
use crate::order::Segment;
use crate::report::{Chart, Figure, Series, Style};
use crate::simulator::JobOutcome;
use crate::text::figure;

/// One job's segments, each list in order of time.
#[derive(Debug)]
pub struct Course {
    pub job: JobId,
    pub now: Ticks,
    pub job_outcome: Option<JobOutcome>,
    pub first_plan: Vec<Segment>,
    pub ran: Vec<Segment>,
    /// The segments planned from now on.
    pub standing_plan: Vec<Segment>,
}

pub fn fluid_path(workload: &Workload, course: &Course) -> Figure {
    let job = workload.jobs()[course.job];
    let base = workload.timebase();
    let series = |name: &str, look: usize, style: Style, points: Vec<(Ticks, f64)>| {
        let lone = points.len() == 1 && style != Style::Symbols;
        let points = points
            .into_iter()
            .filter(|_| !lone)
            .map(|(time, work)| (base.time(time), base.unscale(job.unless_rounding(work))));
        Series::new(name, look, style, points)
    };
    let left = job.wcet - course.ran.iter().map(Segment::work).sum::<f64>();
    let now = course.now.max(job.arrival);
    let mut actual = path(job.arrival, job.wcet, &course.ran);
    let label = workload.label(course.job);
    let gamma = figure(workload.gamma(course.job).get(), 3);
    let note = match course.job_outcome {
        Some(JobOutcome::Finished(time)) => {
            actual.push((time, 0.0));
            format!(
                "{label} finished at {} with γ = {gamma}; any work still planned for it fell away.",
                base.instant(time)
            )
        }
        Some(JobOutcome::Late(time)) => {
            actual.push((time, 0.0));
            format!(
                "{label} missed its deadline, and finished at {} with γ = {gamma}.",
                base.instant(time)
            )
        }
        Some(JobOutcome::Aborted) => {
            actual.push((job.due, left));
            format!("{label} missed its deadline, and was aborted there.")
        }
        Some(JobOutcome::Rejected) => format!("{label} was rejected, and never ran."),
        None => {
            if course.now > job.arrival {
                actual.push((now, left));
            }
            "The slope is the job's speed, and a level stretch is a wait.".to_owned()
        }
    };
    let standing = if course.job_outcome.is_none() {
        path(now, left, &course.standing_plan)
    } else {
        Vec::new()
    };
    let series = vec![
        series("actual", 0, Style::Line, actual),
        series("standing plan", 2, Style::Line, standing),
        series(
            "first plan",
            1,
            Style::Dashed,
            path(job.arrival, job.wcet, &course.first_plan),
        ),
        series(
            "arrival and deadline",
            3,
            Style::Symbols,
            vec![(job.arrival, job.wcet), (job.due, 0.0)],
        ),
    ];
    let y_label = format!("worst-case work left ({})", base.unit().symbol());
    Figure::single(
        format!("Fluid path of {label}"),
        Chart {
            x_label: time_label(base.unit()),
            y_label,
            series,
            ..Chart::default()
        },
        [note],
    )
}

/// The work that is `left`, starting at the time `from`, at the start and the end of each segment.
fn path(from: Ticks, mut left: f64, segments: &[Segment]) -> Vec<(Ticks, f64)> {
    let mut points = vec![(from, left)];
    for segment in segments {
        points.extend([(segment.start, left), (segment.end, left - segment.work())]);
        left -= segment.work();
    }
    points
}
