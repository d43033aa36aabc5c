//! A run as a Gantt chart: a lane for each core, with speed as height, above the jobs' lifespans.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};

use super::{
    ALARM, Anchor, CHARACTER, Canvas, GRID, INK, LINE_HEIGHT, Page, TYPICAL_WIDTH, colours, escape,
    lines, text_width, with_omission,
};
use crate::display::WorkloadText;
use crate::model::{Cluster, JobId, Ticks, Workload};
use crate::order::Segment;
use crate::report::{Look, RunReport, Scale, miss_note};
use crate::simulator::{Basis, JobOutcome, Starts};
use crate::text::{count, figure, fit, fit_middle, grouped, listed};

const USUAL_WIDTH: f64 = 960.0;
/// Where the time axis starts, after the names of the cores and the tasks.
const LEFT: f64 = 110.0;
/// The height of a bar at full speed: as usual, and the least at which speeds can be told apart.
const USUAL_FULL_SPEED: f64 = 64.0;
const LEAST_FULL_SPEED: f64 = 28.0;
/// The gap below a core's lane, which holds the names of its jobs.
const LANE_GAP: f64 = 26.0;
/// From the time axis down to the first line of the legend.
const AXIS_HEIGHT: f64 = 56.0;
/// A narrower bar has no room for hatching.
const LEAST_HATCHED: f64 = 3.0;
/// The height of the row above a cluster's lanes, which has its name and its clock.
const CLUSTER_ROW: f64 = 30.0;
const LIFESPAN_ROW: f64 = 18.0;
const ASLEEP: &str = "#d5dbe8";
const WAKING: &str = "#5c6784";
const CHANGING: &str = "#7b2d8e";
/// With more tasks than this, their lifespans share one row and the legend is cut short.
const MOST_TASKS: usize = 24;
/// A row with more jobs than this has no room for their marks.
const MOST_MARKED: usize = 100;
/// Anything nearer than this to its neighbour could not be seen, and would only swell the file.
const GRAIN: f64 = 0.25;

struct Gantt<'a> {
    report: &'a RunReport<'a>,
    workload: &'a Workload,
    page: Page,
    /// The cores that have a lane, in order.
    lanes: Vec<usize>,
    /// Whether the jobs' lifespans are drawn below the lanes.
    has_lifespans: bool,
    /// The tasks that have a job in view.
    tasks: Vec<u32>,
    colours: BTreeMap<u32, String>,
    /// Whether some row has too many jobs to mark their arrivals and deadlines.
    is_crowded: bool,
    /// Where the time axis ends.
    right: f64,
    /// Where the first lane starts.
    top: f64,
    /// The height of a bar at full speed.
    full_speed: f64,
}

/// Returns a warning if the size that was asked for is too small for all of it, or to read.
pub fn gantt(report: &RunReport, look: &Look, out: &mut dyn Write) -> io::Result<Option<String>> {
    let usual_title = format!("{} · {}", report.name, report.setting());
    let title = look.title.as_deref().unwrap_or(&usual_title);
    let mut chart = Gantt::new(report);
    let captions = chart.captions();
    let mut left_out = Vec::new();
    for leave_out in [Gantt::leave_out_unused_cores, Gantt::leave_out_lifespans] {
        if !chart.canvas(title, &captions, look).is_legible() {
            left_out.extend(leave_out(&mut chart));
        }
    }
    let canvas = chart.canvas(title, &captions, look);
    let width = canvas.width;
    chart.full_speed = canvas.height.map_or(USUAL_FULL_SPEED, |height| {
        (height - chart.height_without_bars(title, &captions, width)) / chart.lanes.len() as f64
    });
    chart.right = width - 24.0;
    chart.top = chart.page.gantt_heading(title, &captions, width);
    let bottom = chart.timelines();
    let mut page = std::mem::take(&mut chart.page);
    let height = chart.footer(&mut page, bottom + AXIS_HEIGHT, width);
    let too_small = page.write(title, canvas, height, out)?;
    Ok(if left_out.is_empty() {
        too_small
    } else {
        Some(with_omission(&left_out.join(", and "), too_small))
    })
}

/// The sentences below the title.
struct Captions {
    energy: String,
    misses: Option<String>,
}

fn jobs_in_view<'a>(report: &'a RunReport) -> impl Iterator<Item = JobId> + 'a {
    let jobs = report.outcome.workload.jobs();
    (0..jobs.len()).filter(|&job| {
        jobs[job].arrival < report.view.end && report.outcome.last_instant(job) > report.view.start
    })
}

#[derive(Clone, Copy)]
enum Key<'a> {
    /// A task's colour, and its place in the legend.
    Task(&'a str, usize),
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
    /// Draws the title and the captions, and returns the `y` at which the lanes start.
    fn gantt_heading(&mut self, title: &str, captions: &Captions, width: f64) -> f64 {
        let mut y = self.title(width, title);
        // A picture without a title gets its caption from the document that it goes into.
        if !title.is_empty() {
            y = self.paragraph(y, width, "", &captions.energy);
        }
        if let Some(misses) = &captions.misses {
            y = self.paragraph(
                y,
                width,
                &format!(r#" fill="{ALARM}" font-weight="bold""#),
                misses,
            );
        }
        y - 4.0
    }

    /// Draws wrapped text, and returns the `y` of the line after it.
    fn paragraph(&mut self, mut y: f64, width: f64, attributes: &str, text: &str) -> f64 {
        for line in lines(text, width - 50.0) {
            self.styled_text((20.0, y), Anchor::Start, attributes, &line);
            y += LINE_HEIGHT;
        }
        y
    }

    fn late_stretch(&mut self, left: f64, right: f64, y: f64) {
        self.add(format_args!(
            r#"<path d="M{left:.2} {y:.2}H{right:.2}" stroke="{ALARM}" stroke-width="3"/>"#
        ));
    }

    fn key(&mut self, key: Key, (x, y): (f64, f64)) {
        let (outline, fill) = match key {
            Key::Task(colour, _) => ("m-9-6h18v12h-18z", colour),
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
        if let Key::Task(_, place) = key {
            self.hatch(place, &format!("M{x:.2} {y:.2}{outline}"));
        }
    }
}

impl<'a> Gantt<'a> {
    /// The chart at its usual size, with nothing drawn yet.
    fn new(report: &'a RunReport<'a>) -> Self {
        let workload = &report.outcome.workload;
        let mut job_counts: BTreeMap<u32, usize> = BTreeMap::new();
        for job in jobs_in_view(report) {
            *job_counts.entry(workload.jobs()[job].task).or_default() += 1;
        }
        let tasks: Vec<u32> = job_counts.keys().copied().collect();
        let fullest_row = if tasks.len() > MOST_TASKS {
            job_counts.values().sum()
        } else {
            job_counts.values().copied().max().unwrap_or(0)
        };
        Self {
            report,
            workload,
            page: Page::default(),
            lanes: (0..workload.cores()).collect(),
            has_lifespans: true,
            colours: colours::of_tasks(report, &tasks),
            tasks,
            is_crowded: fullest_row > MOST_MARKED,
            right: USUAL_WIDTH,
            top: 0.0,
            full_speed: USUAL_FULL_SPEED,
        }
    }

    /// Drops the lanes of the cores that run nothing in view, and names them if there are any.
    fn leave_out_unused_cores(&mut self) -> Option<String> {
        let used: BTreeSet<usize> = self
            .report
            .segments_in_view()
            .map(|segment| segment.core)
            .collect();
        if used.is_empty() || used.len() == self.lanes.len() {
            return None;
        }
        let unused = self.lanes.iter().filter(|core| !used.contains(core));
        let numbers: Vec<String> = unused.map(|core| (core + 1).to_string()).collect();
        self.lanes = used.into_iter().collect();
        Some(format!(
            "the cores that run nothing in it ({})",
            listed(numbers.into_iter(), 8)
        ))
    }

    /// Drops the rows of the jobs' lifespans, and names them if there are any.
    fn leave_out_lifespans(&mut self) -> Option<String> {
        (self.has_lifespans, self.is_crowded) = (false, false);
        if self.tasks.is_empty() {
            return None;
        }
        Some("the tasks' rows of arrivals and deadlines".to_owned())
    }

    /// The height of everything but the bars, measured on a page that is thrown away.
    fn height_without_bars(&self, title: &str, captions: &Captions, width: f64) -> f64 {
        let mut page = Page::default();
        let top = page.gantt_heading(title, captions, width);
        let rows = self.cluster_rows(usize::MAX)
            + LANE_GAP * self.lanes.len() as f64
            + LIFESPAN_ROW * self.rows() as f64;
        self.footer(&mut page, top + rows + AXIS_HEIGHT, width)
    }

    fn canvas(&self, title: &str, captions: &Captions, look: &Look) -> Canvas {
        look.size.map_or(Canvas::of_width(USUAL_WIDTH), |size| {
            Canvas::fitting(size, 0.0, |width| {
                self.height_without_bars(title, captions, width)
                    + LEAST_FULL_SPEED * self.lanes.len() as f64
            })
        })
    }

    fn has_lane(&self, core: usize) -> bool {
        self.lanes.binary_search(&core).is_ok()
    }

    /// The clusters in which some core has a lane.
    fn clusters(&self) -> impl Iterator<Item = &'a Cluster> {
        let all = self.workload.platform().clusters();
        all.filter(|cluster| cluster.cores.clone().any(|core| self.has_lane(core)))
    }

    fn captions(&self) -> Captions {
        let energy = &self.report.outcome.energy;
        let [above, floor, saving] = [
            energy.on(Basis::AboveIdle),
            energy.idle_floor,
            energy.sleep_saving,
        ]
        .map(|energy| grouped(energy, 5));
        let unit = self.workload.timebase().unit().energy_symbol();
        let sleep = if self.workload.can_sleep() {
            format!(", of which sleep saves {saving} {unit}")
        } else {
            String::new()
        };
        Captions {
            energy: format!(
                "The whole run uses {above} {unit} above idle, plus an idle floor of {floor} {unit}{sleep}. Height is speed."
            ),
            misses: miss_note(self.report.outcome).map(|note| format!("{note}.")),
        }
    }

    /// How many rows the jobs' lifespans take.
    fn rows(&self) -> usize {
        if !self.has_lifespans {
            0
        } else if self.tasks.len() > MOST_TASKS {
            1
        } else {
            self.tasks.len()
        }
    }

    /// Draws the cores' lanes and the jobs' lifespans, and returns the `y` of the time axis.
    fn timelines(&mut self) -> f64 {
        let workload = self.workload;
        let lifespans_top = self.baseline(self.lanes[self.lanes.len() - 1]) + LANE_GAP;
        let rows = self.rows();
        let bottom = lifespans_top + LIFESPAN_ROW * rows as f64;
        self.page.define_hatching();
        self.time_axis(bottom);
        for core in self.lanes.clone() {
            self.lane(core);
        }
        if workload.platform().identical().is_none() {
            for cluster in self.clusters().collect::<Vec<_>>() {
                self.cluster(cluster);
            }
        }
        self.sleeps();
        self.segments();
        self.switching();
        if self.has_lifespans {
            self.lifespans(lifespans_top, rows);
            self.misses(lifespans_top, rows);
        }
        bottom
    }

    /// Draws the legend from `y` down, and returns the picture's height.
    fn footer(&self, page: &mut Page, y: f64, width: f64) -> f64 {
        let mut y = self.legend(page, y, width) + LINE_HEIGHT;
        if self.is_crowded {
            let advice =
                "Rows with too many jobs have no marks. Choose a shorter time with --view.";
            y = page.paragraph(y, width, "", advice);
        }
        y - 8.0
    }

    fn x(&self, time: Ticks) -> f64 {
        let view = &self.report.view;
        LEFT + (self.right - LEFT) * (time.clamp(view.start, view.end) - view.start) as f64
            / (view.end - view.start) as f64
    }

    /// The height of the clusters' rows above this core's lane.
    fn cluster_rows(&self, core: usize) -> f64 {
        let platform = self.workload.platform();
        let above = self
            .clusters()
            .filter(|cluster| cluster.cores.start <= core && platform.identical().is_none());
        CLUSTER_ROW * above.count() as f64
    }

    /// The foot of the core's lane or, if it has none, of the next lane in its cluster.
    fn baseline(&self, core: usize) -> f64 {
        let lanes_above = self.lanes.partition_point(|&lane| lane < core);
        self.top
            + self.cluster_rows(core)
            + (self.full_speed + LANE_GAP) * lanes_above as f64
            + self.full_speed
    }

    /// Draws a cluster's name and its shared clock: the darker, the faster.
    fn cluster(&mut self, cluster: &Cluster) {
        let core = cluster.cores.start;
        let top = self.baseline(core) - self.full_speed - CLUSTER_ROW + 4.0;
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
                .find(|label| TYPICAL_WIDTH * text_width(label) <= width)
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
        for (time, label) in scale.ticks(((self.right - LEFT) / 60.0).min(10.0) as usize) {
            let x = self.x(base.ticks(time));
            self.page.line((x, self.top), (x, bottom + 4.0), GRID);
            self.page.text((x, bottom + 18.0), Anchor::Middle, &label);
        }
        self.page.line((LEFT, bottom), (self.right, bottom), INK);
        self.page.text(
            (f64::midpoint(LEFT, self.right), bottom + 35.0),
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
            let y = self.baseline(core) - self.full_speed * speed;
            self.page.line((LEFT, y), (self.right, y), GRID);
            if y >= free {
                self.page.styled_text(
                    (LEFT - 5.0, y + 3.5),
                    Anchor::End,
                    r#" font-size="11""#,
                    &figure(speed, 2),
                );
                free = y + 11.0;
            }
        }
        self.page.line(
            (LEFT, self.baseline(core)),
            (self.right, self.baseline(core)),
            INK,
        );
        self.page.text(
            (20.0, self.baseline(core) - self.full_speed / 2.0 + 4.0),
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
            if right <= left.max(covered[sleep.core]) || !self.has_lane(sleep.core) {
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
            let is_shared_clock =
                |cluster: &Cluster| cluster.shares_clock() && cluster.cores.start == core;
            if !self.has_lane(core) && !self.clusters().any(is_shared_clock) {
                continue;
            }
            let foot = self.baseline(core);
            self.blocks(
                changes,
                foot - self.full_speed - 3.0,
                CHANGING,
                "clock changing",
            );
            let heads = starts
                .on(core, self.report.view.start)
                .map(|stretch| (stretch.start..stretch.end, self.full_speed * stretch.speed));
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
                if TYPICAL_WIDTH * text_width(&label) <= right - left {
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
        let height = (self.full_speed * segment.speed).max(1.0);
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
        if width >= LEAST_HATCHED {
            let outline = format!("M{left:.2} {top:.2}h{width:.2}v{height:.2}H{left:.2}z");
            self.page
                .hatch(self.row(segment.job, self.tasks.len()), &outline);
        }
    }

    /// The row that shows the job's lifespan, when there are this many `rows`.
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
                let y = top + LIFESPAN_ROW * (row as f64 + 0.3);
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
            let touches = next.0 <= kept.1 + GRAIN;
            if touches {
                kept.1 = kept.1.max(next.1);
            }
            touches
        });
        stretches
            .iter()
            .map(|&(left, right)| format!("M{left:.2} {y:.2}H{:.2}", right.max(left + GRAIN)))
            .collect()
    }

    /// Each job as a line from its arrival to its deadline, which is thick while it runs.
    fn lifespans(&mut self, top: f64, rows: usize) {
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
            let y = top + LIFESPAN_ROW * (row as f64 + 0.3);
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
    }

    fn legend(&self, page: &mut Page, y: f64, width: f64) -> f64 {
        let name = |(place, &task): (usize, &u32)| {
            (
                Key::Task(&self.colours[&task], place),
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
        .filter(|_| self.has_lifespans)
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
                .filter(|_| self.report.outcome.has_missed())
                .filter(|(key, _)| self.has_lifespans || matches!(key, Key::Late)),
        );
        let entries = self
            .tasks
            .iter()
            .take(MOST_TASKS)
            .enumerate()
            .map(name)
            .chain(more)
            .chain(marks.map(|(key, label)| (key, label.to_owned())));
        page.legend(y, width, entries, Page::key)
    }
}
