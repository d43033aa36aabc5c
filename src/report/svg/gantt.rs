//! A run as a Gantt chart: a lane for each core, with speed as height, above the jobs' windows.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};

use super::{ALARM, Anchor, CHARACTER, GRID, INK, Page, colours, escape, text_width};
use crate::display::WorkloadText;
use crate::model::{Cluster, JobId, Ticks, Workload};
use crate::order::Segment;
use crate::report::{RunReport, Scale, miss_note};
use crate::simulator::{Basis, JobOutcome, Starts};
use crate::text::{count, figure, fit, fit_middle, grouped};

const WIDTH: f64 = 960.0;
const LEFT: f64 = 110.0;
const RIGHT: f64 = WIDTH - 24.0;
const TOP: f64 = 76.0;
/// The height of full speed, and the distance from one core's lane to the next.
const FULL_SPEED: f64 = 64.0;
const LANE: f64 = FULL_SPEED + 26.0;
/// The height of the row above a cluster's lanes, which has its name and its clock.
const CLUSTER_ROW: f64 = 30.0;
const WINDOW_ROW: f64 = 18.0;
const ASLEEP: &str = "#d5dbe8";
const WAKING: &str = "#5c6784";
const CHANGING: &str = "#7b2d8e";
/// With more tasks than this, their windows share one row and the legend is cut short.
const MOST_TASKS: usize = 24;
/// A row with more jobs than this has no room for their marks.
const MOST_MARKED: usize = 100;
/// Anything nearer than this to its neighbour could not be seen, and would only swell the file.
const GRAIN: f64 = 0.25;

struct Gantt<'a> {
    report: &'a RunReport<'a>,
    workload: &'a Workload,
    page: Page,
    /// Those with a job in view.
    tasks: Vec<u32>,
    colours: BTreeMap<u32, String>,
}

pub fn gantt(report: &RunReport, out: &mut dyn Write) -> io::Result<()> {
    let workload = &report.outcome.workload;
    let tasks: Vec<u32> = jobs_in_view(report)
        .map(|job| workload.jobs()[job].task)
        .collect::<BTreeSet<u32>>()
        .into_iter()
        .collect();
    let mut chart = Gantt {
        report,
        workload,
        page: Page::default(),
        colours: colours::of_tasks(report, &tasks),
        tasks,
    };
    let title = format!("{} · {}", report.name, report.setting());
    chart.page.title(WIDTH, &title);
    let [above, floor] = [
        report.outcome.energy.on(Basis::AboveIdle),
        report.outcome.energy.idle_floor,
    ]
    .map(|energy| grouped(energy, 5));
    let unit = workload.timebase().unit().energy_symbol();
    let sleep = if workload.can_sleep() {
        format!(
            ", of which sleep saves {} {unit}",
            grouped(report.outcome.energy.sleep_saving, 5)
        )
    } else {
        String::new()
    };
    let energy = format!(
        "The whole run uses {above} {unit} above idle, plus an idle floor of {floor} {unit}{sleep}. Height is speed."
    );
    chart.page.text((20.0, 48.0), Anchor::Start, &energy);

    if let Some(note) = miss_note(report.outcome) {
        let alarm = format!(r#" fill="{ALARM}" font-weight="bold""#);
        chart
            .page
            .styled_text((20.0, 65.0), Anchor::Start, &alarm, &format!("{note}."));
    }
    let windows_top = chart.baseline(workload.cores() - 1) + LANE - FULL_SPEED;
    let rows = if chart.tasks.len() > MOST_TASKS {
        1
    } else {
        chart.tasks.len()
    };
    let bottom = windows_top + WINDOW_ROW * rows as f64;
    chart.time_axis(bottom);
    (0..workload.cores()).for_each(|core| chart.lane(core));
    if workload.platform().identical().is_none() {
        workload
            .platform()
            .clusters()
            .for_each(|cluster| chart.cluster(cluster));
    }
    chart.sleeps();
    chart.segments();
    chart.switching();
    let is_marked = chart.windows(windows_top, rows);
    chart.misses(windows_top, rows);
    let mut height = chart.legend(bottom + 62.0) + 16.0;
    if !is_marked {
        chart.page.text(
            (20.0, height + 8.0),
            Anchor::Start,
            "Rows with too many jobs have no marks. Choose a shorter time with --view.",
        );
        height += 22.0;
    }
    chart.page.write(&title, WIDTH, height, out)
}

fn jobs_in_view<'a>(report: &'a RunReport) -> impl Iterator<Item = JobId> + 'a {
    let jobs = report.outcome.workload.jobs();
    (0..jobs.len()).filter(|&job| {
        jobs[job].arrival < report.view.end && report.outcome.last_instant(job) > report.view.start
    })
}

#[derive(Clone, Copy)]
enum Key<'a> {
    /// With its colour.
    Task(&'a str),
    Arrival,
    Deadline,
    Finish,
    Rejected,
    Miss,
    Late,
    Asleep,
    Waking,
    Changing,
    Start,
    None,
}

impl Page {
    fn late_stretch(&mut self, left: f64, right: f64, y: f64) {
        self.add(format_args!(
            r#"<path d="M{left:.2} {y:.2}H{right:.2}" stroke="{ALARM}" stroke-width="3"/>"#
        ));
    }
    fn key(&mut self, key: Key, (x, y): (f64, f64)) {
        let (outline, fill) = match key {
            Key::Task(colour) => ("m-9-6h18v12h-18z", colour),
            Key::Arrival => ("m0-5l6 5l-6 5z", INK),
            Key::Deadline => ("m-1-7h2v14h-2z", INK),
            Key::Finish => ("m-3 0a3 3 0 1 0 6 0a3 3 0 1 0-6 0", "#ffffff"),
            Key::Rejected => ("m-4-4l8 8m0-8l-8 8", "none"),
            Key::Miss => (
                "m0-9l9 9l-9 9l-9-9zm-1.5 4v6h3v-6zm0 7.5v2.5h3v-2.5z",
                ALARM,
            ),
            Key::Late => ("m-9-2h18v4h-18z", ALARM),
            Key::Asleep => ("m-9-4h18v8h-18z", ASLEEP),
            Key::Waking => ("m-9 4h18v-8z", WAKING),
            Key::Changing => ("m-9-2h18v4h-18z", CHANGING),
            Key::Start => ("m-3-6h6v12h-6z", INK),
            Key::None => return,
        };
        let stroke = if matches!(key, Key::Finish | Key::Rejected) {
            INK
        } else {
            "none"
        };
        self.add(format_args!(
            r#"<path d="M{x:.2} {y:.2}{outline}" fill="{fill}" stroke="{stroke}"/>"#
        ));
    }
}

impl Gantt<'_> {
    fn x(&self, time: Ticks) -> f64 {
        let view = &self.report.view;
        LEFT + (RIGHT - LEFT) * (time.clamp(view.start, view.end) - view.start) as f64
            / (view.end - view.start) as f64
    }

    fn baseline(&self, core: usize) -> f64 {
        let platform = self.workload.platform();
        let above = platform
            .clusters()
            .filter(|cluster| cluster.cores.start <= core && platform.identical().is_none());
        TOP + CLUSTER_ROW * above.count() as f64 + LANE * core as f64 + FULL_SPEED
    }

    /// The darker the stretch, the faster the clock.
    fn cluster(&mut self, cluster: &Cluster) {
        let core = cluster.cores.start;
        let top = self.baseline(core) - FULL_SPEED - CLUSTER_ROW + 4.0;
        let name = fit_middle(cluster.processor.name().as_str(), 11);
        self.page.styled_text(
            (20.0, top + 13.0),
            Anchor::Start,
            r#" font-weight="bold""#,
            &name,
        );
        let mut covered = 0.0;
        for stretch in self
            .report
            .outcome
            .clock(cluster)
            .iter()
            .filter(|_| cluster.shares_clock())
        {
            let left = self.x(stretch.start);
            let right = self.x(stretch.end);
            if right <= left.max(covered) {
                continue;
            }
            covered = right.max(left + GRAIN);
            let width = covered - left;
            let shade = 0.05 + 0.35 * stretch.speed / cluster.processor.top_speed();
            let label = self.workload.speed_label(core, stretch.speed);
            self.page.add(format_args!(
                r#"<rect x="{left:.2}" y="{top:.2}" width="{width:.2}" height="18" fill-opacity="{shade:.2}"><title>clock at {label}</title></rect>"#
            ));
            let labels = [label.as_str(), label.trim_end_matches(" MHz")];
            if let Some(label) = labels
                .into_iter()
                .find(|label| 0.85 * text_width(label) <= width)
            {
                self.page.styled_text(
                    (left + width / 2.0, top + 13.0),
                    Anchor::Middle,
                    r#" font-size="11""#,
                    label,
                );
            }
        }
    }

    fn time_axis(&mut self, bottom: f64) {
        let base = self.workload.timebase();
        let scale = Scale {
            low: base.time(self.report.view.start),
            high: base.time(self.report.view.end),
        };
        for (time, label) in scale.ticks(10) {
            let x = self.x(base.ticks(time));
            self.page.line((x, TOP), (x, bottom + 4.0), GRID);
            self.page.text((x, bottom + 18.0), Anchor::Middle, &label);
        }
        self.page.line((LEFT, bottom), (RIGHT, bottom), INK);
        self.page.text(
            (f64::midpoint(LEFT, RIGHT), bottom + 37.0),
            Anchor::Middle,
            &format!("time ({})", base.unit().symbol()),
        );
    }

    fn lane(&mut self, core: usize) {
        let levels = self.workload.platform().processor(core).levels();
        let speeds: Vec<f64> = if (1..=6).contains(&levels.len()) {
            levels.iter().map(|level| level.speed).collect()
        } else {
            vec![0.25, 0.5, 0.75, 1.0]
        };
        let mut free = 0.0;
        for &speed in speeds.iter().rev() {
            let y = self.baseline(core) - FULL_SPEED * speed;
            self.page.line((LEFT, y), (RIGHT, y), GRID);
            if y >= free {
                self.page.styled_text(
                    (LEFT - 5.0, y + 3.5),
                    Anchor::End,
                    r#" font-size="10""#,
                    &figure(speed, 2),
                );
                free = y + 10.0;
            }
        }
        self.page.line(
            (LEFT, self.baseline(core)),
            (RIGHT, self.baseline(core)),
            INK,
        );
        self.page.text(
            (20.0, self.baseline(core) - FULL_SPEED / 2.0 + 4.0),
            Anchor::Start,
            &format!("core {}", core + 1),
        );
    }

    /// A low band while a core sleeps, which ends in a ramp while it wakes.
    fn sleeps(&mut self) {
        let mut covered = vec![0.0; self.workload.cores()];
        for sleep in &self.report.outcome.sleeps {
            let [left, waking, right] = [
                sleep.start,
                self.workload.sleep_table().waking_from(sleep),
                sleep.end,
            ]
            .map(|time| self.x(time));
            if right <= left.max(covered[sleep.core]) {
                continue;
            }
            covered[sleep.core] = right.max(left + GRAIN);
            let y = self.baseline(sleep.core);
            let name = escape(self.workload.platform().sleep_state(sleep).name.as_str());
            self.page.add(format_args!(
                r#"<path d="M{left:.2} {y:.2}H{right:.2}v-8H{left:.2}z" fill="{ASLEEP}"><title>asleep in {name}</title></path><path d="M{waking:.2} {y:.2}H{right:.2}v-8z" fill="{WAKING}"/>"#
            ));
        }
    }

    /// A strip above a clock's first lane while it changes, and a dark head on a bar for the time
    /// that is lost to its start.
    fn switching(&mut self) {
        let (outcome, workload) = (self.report.outcome, self.workload);
        let starts = Starts::of(workload, &outcome.segments);
        let mut changes = vec![Vec::new(); workload.cores()];
        for change in &outcome.clock_changes {
            changes[change.core].push((change.during(workload), 4.0));
        }
        for (core, changes) in changes.into_iter().enumerate() {
            let foot = self.baseline(core);
            self.blocks(changes, foot - FULL_SPEED - 3.0, CHANGING, "clock changing");
            let heads = starts
                .on(core, self.report.view.start)
                .map(|stretch| (stretch.start..stretch.end, FULL_SPEED * stretch.speed));
            self.blocks(heads.collect(), foot, INK, "lost to a start");
        }
    }

    /// Stretches of time, each with its height above `foot`. If they are few, the shortest are
    /// widened until they can be seen. If they are many, that would hide the bars.
    fn blocks(
        &mut self,
        mut blocks: Vec<(std::ops::Range<Ticks>, f64)>,
        foot: f64,
        fill: &str,
        tip: &str,
    ) {
        const LEAST_SEEN: f64 = 0.8;
        let view = &self.report.view;
        blocks.retain(|(time, _)| time.start < view.end && time.end >= view.start);
        let least = if blocks.len() <= MOST_MARKED {
            LEAST_SEEN
        } else {
            0.0
        };
        let outline: String = blocks
            .into_iter()
            .filter_map(|(time, height)| {
                let left = self.x(time.start);
                let width = (self.x(time.end) - left).max(least);
                (width >= GRAIN)
                    .then(|| format!("M{left:.2} {foot:.2}h{width:.2}v-{height:.2}h-{width:.2}z"))
            })
            .collect();
        if !outline.is_empty() {
            self.page.add(format_args!(
                r#"<path d="{outline}" fill="{fill}"><title>{tip}</title></path>"#
            ));
        }
    }

    fn segments(&mut self) {
        let mut shown: Vec<&Segment> = self.report.segments_in_view().collect();
        shown.sort_by_key(|segment| segment.core);
        for lane in shown.chunk_by(|a, b| a.core == b.core) {
            let mut covered = 0.0;
            for segment in lane {
                let left = self.x(segment.start);
                let right = self.x(segment.end);
                if right > covered {
                    covered = right.max(left + GRAIN);
                    self.bar(segment, left, covered - left);
                }
            }
            for stretch in lane.chunk_by(|a, b| a.job == b.job && a.end == b.start) {
                let left = self.x(stretch[0].start);
                let right = self.x(stretch[stretch.len() - 1].end);
                let label = self.workload.short_label(stretch[0].job, 24);
                if 0.85 * text_width(&label) <= right - left {
                    let at = (
                        f64::midpoint(left, right),
                        self.baseline(stretch[0].core) + 13.0,
                    );
                    self.page
                        .styled_text(at, Anchor::Middle, r#" font-size="11""#, &label);
                }
            }
        }
    }

    fn bar(&mut self, segment: &Segment, left: f64, width: f64) {
        let due = self.workload.jobs()[segment.job].due;
        if segment.end > due {
            let from = self.x(due).max(left);
            self.page
                .late_stretch(from, left + width, self.baseline(segment.core) + 1.5);
        }
        let height = (FULL_SPEED * segment.speed).max(1.0);
        let top = self.baseline(segment.core) - height;
        let fill = &self.colours[&self.workload.jobs()[segment.job].task];
        let edge = if width > 4.0 {
            r##" stroke="#ffffff" stroke-width="0.6""##
        } else {
            ""
        };
        let tip = escape(&format!(
            "{} at speed {}",
            self.workload.label(segment.job),
            figure(segment.speed, 4)
        ));
        self.page.add(format_args!(
            r#"<rect x="{left:.2}" y="{top:.2}" width="{width:.2}" height="{height:.2}" fill="{fill}"{edge}><title>{tip}</title></rect>"#
        ));
    }

    /// Of the job's window, among `rows`.
    fn row(&self, job: JobId, rows: usize) -> usize {
        let own = self.workload.jobs()[job].task;
        self.tasks.partition_point(|&task| task < own).min(rows - 1)
    }

    /// Marks each missed deadline and the time for which its job was late, however full its row is.
    fn misses(&mut self, top: f64, rows: usize) {
        let report = self.report;
        let mut marks = BTreeSet::new();
        for job in jobs_in_view(report).filter(|&job| report.outcome.job_outcomes[job].is_miss()) {
            let due = self.workload.jobs()[job].due;
            let row = self.row(job, rows);
            let left = self.x(due);
            if due <= report.view.end && marks.insert((row, (left / 4.0) as usize)) {
                let y = top + WINDOW_ROW * (row as f64 + 0.3);
                self.page
                    .late_stretch(left, self.x(report.outcome.last_instant(job)), y + 5.0);
                if due >= report.view.start {
                    self.page.key(Key::Miss, (left, y));
                }
            }
        }
    }

    /// A path along the stretches of time, which are in order of start.
    fn outline(&self, times: impl Iterator<Item = std::ops::Range<Ticks>>, y: f64) -> String {
        let mut stretches: Vec<(f64, f64)> = times
            .map(|time| (self.x(time.start), self.x(time.end)))
            .collect();
        stretches.dedup_by(|next, kept| {
            (next.0 <= kept.1 + GRAIN)
                .then(|| kept.1 = kept.1.max(next.1))
                .is_some()
        });
        stretches
            .iter()
            .map(|&(left, right)| format!("M{left:.2} {y:.2}H{:.2}", right.max(left + GRAIN)))
            .collect()
    }

    /// Each job as a line from its arrival to its deadline, which is thick while it runs. Returns
    /// whether every row had room for its marks.
    fn windows(&mut self, top: f64, rows: usize) -> bool {
        let view = &self.report.view;
        let tasks = &self.workload.scenario().tasks;
        let mut by_row = vec![Vec::new(); rows];
        for job in jobs_in_view(self.report) {
            by_row[self.row(job, rows)].push((
                &self.workload.jobs()[job],
                self.report.outcome.job_outcomes[job],
            ));
        }
        let mut ran = vec![Vec::new(); rows];
        for segment in self.report.segments_in_view() {
            ran[self.row(segment.job, rows)].push(segment);
        }
        for (row, jobs) in by_row.iter().enumerate() {
            let y = top + WINDOW_ROW * (row as f64 + 0.3);
            let (name, fill) = match self.tasks[row] as usize {
                _ if rows < self.tasks.len() => ("all jobs", GRID),
                task => (
                    tasks[task].name.as_str(),
                    self.colours[&(task as u32)].as_str(),
                ),
            };
            self.page.text(
                (LEFT - 8.0, y + 4.5),
                Anchor::End,
                &fit_middle(name, ((LEFT - 12.0) / CHARACTER) as usize),
            );
            let outline = self.outline(jobs.iter().map(|(job, _)| job.arrival..job.due), y);
            self.page.add(format_args!(
                r#"<path d="{outline}" stroke="{fill}" stroke-width="1.5"/>"#
            ));
            if rows == self.tasks.len() {
                let outline =
                    self.outline(ran[row].iter().map(|segment| segment.start..segment.end), y);
                self.page.add(format_args!(
                    r#"<path d="{outline}" stroke="{fill}" stroke-width="10"/>"#
                ));
            }
            for &(job, job_outcome) in jobs.iter().filter(|_| jobs.len() <= MOST_MARKED) {
                let end = match job_outcome {
                    JobOutcome::Finished(time) | JobOutcome::Late(time) => (Key::Finish, time),
                    JobOutcome::Aborted => (Key::None, job.due),
                    JobOutcome::Rejected => (Key::Rejected, job.arrival.midpoint(job.due)),
                };
                for (key, time) in [(Key::Arrival, job.arrival), (Key::Deadline, job.due), end] {
                    if (view.start..=view.end).contains(&time) {
                        self.page.key(key, (self.x(time), y));
                    }
                }
            }
        }
        by_row.iter().all(|jobs| jobs.len() <= MOST_MARKED)
    }

    fn legend(&mut self, y: f64) -> f64 {
        let name = |&task: &u32| {
            (
                Key::Task(&self.colours[&task]),
                fit(
                    self.workload.scenario().tasks[task as usize].name.as_str(),
                    60,
                ),
            )
        };
        let more = (self.tasks.len() > MOST_TASKS).then(|| {
            (
                Key::None,
                format!("and {} more", count(self.tasks.len() - MOST_TASKS)),
            )
        });
        let rejected =
            (self.report.outcome.counts.rejected > 0).then_some((Key::Rejected, "rejected"));
        let costs = self.workload.switching();
        let marks = [
            (Key::Arrival, "arrival"),
            (Key::Deadline, "deadline"),
            (Key::Finish, "finish"),
        ]
        .into_iter()
        .chain(rejected)
        .chain(
            costs
                .charges_changes()
                .then_some((Key::Changing, "clock changing")),
        )
        .chain((costs.dearest_start() > 0.0).then_some((Key::Start, "lost to a start")))
        .chain(
            [(Key::Asleep, "asleep"), (Key::Waking, "waking")]
                .into_iter()
                .filter(|_| self.workload.can_sleep()),
        )
        .chain(
            [(Key::Miss, "deadline missed"), (Key::Late, "late")]
                .into_iter()
                .filter(|_| self.report.outcome.has_missed()),
        );
        let entries = self
            .tasks
            .iter()
            .take(MOST_TASKS)
            .map(name)
            .chain(more)
            .chain(marks.map(|(key, label)| (key, label.to_owned())));
        self.page.legend(y, WIDTH, entries, Page::key)
    }
}
