//! A run in the Trace Event format, which Perfetto opens. Its times are in microseconds.

use std::io::{self, Write};

use serde_json::{Value, json};

use super::RunReport;
use super::json::Object;
use super::records::tidy;
use crate::display::WorkloadText;
use crate::model::{JobId, Ticks};
use crate::order::Segment;
use crate::simulator::{Basis, Starts};

pub fn write(report: &RunReport, out: &mut dyn Write) -> io::Result<()> {
    let outcome = report.outcome;
    let workload = &report.outcome.workload;
    let base = workload.timebase();
    // Perfetto keeps whole nanoseconds, and drops a slice that rounding makes overlap the last.
    let nanoseconds = |time: Ticks| (1e3 * base.time(time) / base.unit().per_microsecond()).round();
    let name = |kind: &str, track: usize, name: String| json!({"ph": "M", "name": kind, "pid": 1, "tid": track, "args": {"name": name}});
    let process = name(
        "process_name",
        0,
        format!("{} · {}", report.name, report.setting()),
    );
    let platform = workload.platform();
    let track = |core: usize| match platform.has_several_clusters() {
        true => format!("{} core {}", platform.processor(core).name(), core + 1),
        false => format!("core {}", core + 1),
    };
    let tracks = (0..workload.cores()).map(|core| name("thread_name", core + 1, track(core)));
    // A counter for each shared clock, which is 0 while the cluster idles.
    let clocks = platform.clusters().filter(|cluster| cluster.shares_clock()).flat_map(|cluster| {
        let processor = &cluster.processor;
        let unit = if processor.top_frequency().is_some() { "MHz" } else { "speed" };
        let mut steps = vec![(0, 0.0)];
        for stretch in outcome.clock(cluster) {
            steps.pop_if(|step| step.0 == stretch.start);
            steps.extend([(stretch.start, processor.frequency(stretch.speed).unwrap_or(stretch.speed)), (stretch.end, 0.0)]);
        }
        let name = format!("{} clock", processor.name());
        steps.into_iter().map(move |(time, value)| json!({"ph": "C", "name": name, "pid": 1, "ts": nanoseconds(time) / 1e3, "args": {unit: value}}))
    });

    let slice = |segment: &Segment| {
        let start = nanoseconds(segment.start);
        let end = nanoseconds(segment.end);
        json!({
            "ph": "X", "cat": "job", "name": workload.label(segment.job), "pid": 1, "tid": segment.core + 1,
            "ts": start / 1e3, "dur": (end - start) / 1e3,
            "args": {
                "speed": segment.speed,
                "power_mw": workload.platform().processor(segment.core).power(segment.speed),
                "due_us": nanoseconds(workload.jobs()[segment.job].due) / 1e3,
                "status": outcome.job_outcomes[segment.job].name(),
            },
        })
    };
    // A miss is an instant event on the whole process, so it is drawn across every core.
    let miss = |job: JobId| {
        json!({
            "ph": "i",
            "s": "p",
            "cat": "miss",
            "name": format!("{} missed its deadline", workload.label(job)),
            "pid": 1,
            "tid": 0,
            "ts": nanoseconds(workload.jobs()[job].due) / 1e3,
            "args": {"status": outcome.job_outcomes[job].name()},
        })
    };
    let asleep = outcome.sleeps.iter().flat_map(|sleep| {
        let state = platform.sleep_state(sleep);
        let waking = workload.sleep_table().waking_from(sleep);
        let parts = [(state.name.as_str(), sleep.start, waking), ("waking", waking, sleep.end)];
        parts.into_iter().filter(|(_, start, end)| start < end).map(move |(name, start, end)| {
            json!({
                "ph": "X", "cat": "sleep", "name": name, "pid": 1, "tid": sleep.core + 1,
                "ts": nanoseconds(start) / 1e3, "dur": (nanoseconds(end) - nanoseconds(start)) / 1e3,
            })
        })
    });
    // A start lies within its job's slice. A clock's changes have a track after those of the cores.
    let starts = Starts::of(workload, &outcome.segments);
    let starts = (0..workload.cores())
        .flat_map(|core| starts.on(core, 0))
        .map(|stretch| {
            let (start, end) = (nanoseconds(stretch.start), nanoseconds(stretch.end));
            json!({
                "ph": "X", "cat": "start", "name": "start", "pid": 1, "tid": stretch.core + 1,
                "ts": start / 1e3, "dur": (end - start) / 1e3,
            })
        });
    let clock_track = |first_core: usize| workload.cores() + first_core + 1;
    let charged_clocks = platform
        .clocks()
        .filter(|cores| !workload.switching().of(cores.start).is_clock_free());
    let clock_tracks = charged_clocks.map(|cores| {
        let owner = match cores.len() {
            1 => track(cores.start),
            _ => platform.processor(cores.start).name().to_string(),
        };
        name(
            "thread_name",
            clock_track(cores.start),
            format!("{owner} clock changes"),
        )
    });
    let changes = outcome.clock_changes.iter().map(|change| {
        let (start, end) = (nanoseconds(change.start), nanoseconds(change.during(workload).end));
        let [from, to] = [change.from, change.to].map(|speed| workload.speed_label(change.core, speed));
        json!({
            "ph": "X", "cat": "clock", "name": format!("{from} to {to}"), "pid": 1, "tid": clock_track(change.core),
            "ts": start / 1e3, "dur": (end - start) / 1e3,
            "args": {"from": change.from, "to": change.to},
        })
    });
    let counter = |(time, power): (Ticks, f64)| -> Value {
        json!({"ph": "C", "name": "power", "pid": 1, "ts": nanoseconds(time) / 1e3, "args": {"mW": tidy(power)}})
    };
    let mut steps = outcome.power_steps(Basis::Total);
    steps.extend(
        steps
            .last()
            .is_some_and(|last| last.0 < outcome.span)
            .then_some((outcome.span, platform.idle_power())),
    );

    let events = [process]
        .into_iter()
        .chain(tracks)
        .chain(outcome.segments.iter().map(slice))
        .chain(outcome.missed_jobs().map(miss))
        .chain(asleep)
        .chain(starts)
        .chain(clock_tracks)
        .chain(changes)
        .chain(clocks);
    let mut object = Object::new(out);
    object.field("displayTimeUnit", "ns")?;
    object.list("traceEvents", events.chain(steps.into_iter().map(counter)))?;
    object.close()
}
