//! Traces that are written here from known jobs, and read back.

use std::fmt::Write;
use std::sync::Arc;

use super::line::{self, Event, Leaving, Line};
use super::*;
use crate::input::presets::Kind;
use crate::input::{FileError, Loaded, Source, find_processor};
use crate::model::{CaveatKind, Overrides, Random, Scenario, UNWATCHED};
use crate::policy::{self, Options, PolicyKind};

/// A trace, in microseconds after 100 s.
#[derive(Default)]
struct Trace(Vec<(i64, usize, String)>);

impl Trace {
    /// A job that has its CPU to itself, of a thread whose id is 10 above the CPU's number.
    fn job(&mut self, name: &str, cpu: usize, arrival: i64, length: i64) -> &mut Self {
        let id = 10 + cpu;
        let events = [
            (
                arrival,
                format!("sched_waking: comm={name} pid={id} prio=49 target_cpu={cpu:03}"),
            ),
            (
                arrival,
                format!("sched_switch: swapper/{cpu}:0 [120] R ==> {name}:{id} [49]"),
            ),
            (
                arrival + length,
                format!("sched_switch: {name}:{id} [49] S ==> swapper/{cpu}:0 [120]"),
            ),
        ];
        self.0
            .extend(events.map(|(time, event)| (time, cpu, event)));
        self
    }

    fn of(jobs: impl IntoIterator<Item = (i64, i64)>) -> Self {
        let mut trace = Self::default();
        for (arrival, length) in jobs {
            trace.job("motor", 0, arrival, length);
        }
        trace
    }

    fn text(&mut self) -> String {
        self.0.sort_by_key(|event| event.0);
        self.0
            .iter()
            .fold(String::new(), |mut text, (time, cpu, event)| {
                let (seconds, rest) = (100 + time / 1_000_000, time % 1_000_000);
                writeln!(
                    text,
                    "  any-1 [{cpu:03}] d..2. {seconds}.{rest:06}: {event}"
                )
                .unwrap();
                text
            })
    }
}

fn load(text: &str, wanted: Use) -> Result<Loaded, FileError> {
    Loaded::watched(
        Source::from_bytes("trace", text.as_bytes())?,
        wanted,
        UNWATCHED,
    )
}

fn model(text: &str) -> Scenario {
    load(text, Use::Model).unwrap().scenario
}

fn says(scenario: &Scenario, words: &str) -> bool {
    scenario
        .caveats
        .iter()
        .any(|caveat| caveat.text.contains(words))
}

fn every_10_ms(jobs: i64) -> Trace {
    Trace::of((0..jobs).map(|job| (10_000 * job, 2000)))
}

/// The layouts are those of Android's atrace, of Linux 3 under trace-cmd, of perf, and of a raw report.
#[test]
fn a_switch_is_read_in_every_tools_layout() {
    let by_keys = "prev_comm=a b:1 [2] prev_pid=7 prev_prio=97 prev_state=D|K ==> next_comm=x pid=3 next_pid=8 next_prio=-1";
    let lines = [
        format!(" a b:1 [2]-7   (  601) [002] d..3   131.000004: sched_switch: {by_keys}"),
        format!(
            "<...>-7     (-----) [002] ....   131.000004: sched_switch: {by_keys} extra_prio=1\r\n"
        ),
        "  a b:1 [2]-7  [002] 131.000004: sched_switch:     a b:1 [2]:7 [97] S ==> x pid=3:8 [-1]"
            .to_owned(),
        format!("  a b:1 [2]  7/7 [002] 131.000004000:   1  sched:sched_switch: {by_keys}"),
        format!(
            "x-7 [002] 131.000004: sched_switch: {}",
            by_keys.replace("D|K", "2").replace("-1", "4294967295")
        ),
    ];
    for text in lines {
        let Line::Event {
            cpu: 2,
            time: 131_000_004_000,
            event:
                Event::Switch {
                    from,
                    leaving: Leaving::Sleeps,
                    to,
                },
        } = line::read(&text)
        else {
            panic!("{text}: {:?}", line::read(&text));
        };
        assert_eq!(
            (from.name, from.id, from.class),
            ("a b:1 [2]", 7, Class::Fixed(2))
        );
        assert_eq!((to.name, to.id, to.class), ("x pid=3", 8, Class::Deadline));
    }
}

#[test]
fn a_period_is_found_under_jitter_and_random_gaps_are_sporadic() {
    for seed in 0..300 {
        let mut random = Random::new(seed, "arrivals", 0);
        let (period, jobs) = (
            1000 + random.below(50_000) as i64,
            40 + random.below(200) as i64,
        );
        let jitter = random.below(period as usize / 5) + 1;
        let late = (0..jobs).map(|job| (job * period + random.below(jitter) as i64, 100));
        let task = model(&Trace::of(late).text()).tasks.remove(0);
        // The jitter hides an error in the period until that has added up to as much.
        let drift = (1e3 * task.period().unwrap() - period as f64).abs() * jobs as f64;
        assert!(
            !task.is_sporadic && drift <= jitter as f64 + 2.0,
            "{seed}: {task:?}"
        );
        assert!(
            1e3 * task.jitter <= 1.6 * jitter as f64 + 3.0,
            "{seed}: {task:?}"
        );

        let (spread, mut now, mut least) = (random.uniform(0.5, 0.9), 0, i64::MAX);
        let at_random = Vec::from_iter((0..jobs).map(|job| {
            let gap = (period as f64 * random.uniform(1.0 - spread, 1.0 + spread)) as i64;
            least = if job > 0 { least.min(gap) } else { least };
            now += gap;
            (now, 50)
        }));
        let task = model(&Trace::of(at_random).text()).tasks.remove(0);
        assert!(task.is_sporadic, "{seed}: {task:?}");
        assert_eq!(task.period(), Some(least as f64 / 1e3));
    }
}

#[test]
fn a_start_up_job_is_left_out_and_said() {
    let jobs = (5..40).map(|job| (10_000 * job, 2000));
    let scenario = model(&Trace::of(jobs.chain([(3333, 30_000)])).text());
    let timing = scenario.timing(&scenario.tasks[0]);
    assert_eq!(
        (timing.period, timing.wcet, timing.jitter),
        (10.0, 2.0, 0.0)
    );
    assert!(says(&scenario, "shut-down: 1 of \"motor\""));
}

#[test]
fn a_thread_that_sleeps_inside_its_jobs_keeps_its_period() {
    let parts =
        (0..30).flat_map(|job| [(10_000 * job, 1000), (10_000 * job + 1500 + 7 * job, 500)]);
    let scenario = model(&Trace::of(parts).text());
    let timing = scenario.timing(&scenario.tasks[0]);
    assert_eq!((timing.period, timing.wcet), (10.0, 1.5));
    assert!(
        scenario
            .caveats
            .iter()
            .any(|caveat| caveat.kind == CaveatKind::Suspension)
    );
}

#[test]
fn jobs_that_run_together_are_told_apart_and_the_first_is_late() {
    let jobs = (0..30).filter(|&job| job != 16);
    let text =
        Trace::of(jobs.map(|job| (10_000 * job, if job == 15 { 14_000 } else { 2000 }))).text();
    assert_eq!(model(&text).tasks[0].period(), Some(10.0));
    assert!(says(&model(&text), "ran together"));
    let workload = load(&text, Use::Jobs)
        .unwrap()
        .workload(&Overrides::default())
        .unwrap();
    let outcome = policy::run(
        Arc::new(workload),
        Options::default().with_policy(PolicyKind::RECORDED),
        UNWATCHED,
    )
    .unwrap();
    assert_eq!(
        (outcome.counts.jobs, Vec::from_iter(outcome.missed_jobs())),
        (30, vec![15])
    );
}

#[test]
fn lost_damaged_and_missing_events_are_each_said_and_leave_the_model_right() {
    let text = every_10_ms(30).text();
    let lines = Vec::from_iter(text.split_inclusive('\n'));
    let with = |middle: &str| lines[..44].concat() + middle + &lines[53..].concat();
    let without_wakes = String::from_iter(
        lines
            .iter()
            .copied()
            .filter(|line| !line.contains("waking")),
    );
    let cases = [
        (with("CPU:0 [LOST 9 EVENTS]\n"), "lost at line 45"),
        (with("CPU:0 [EVENTS DROPPED]\n"), "lost at line 45"),
        (
            with("  any-1 [000] 100.150000: sched_switch: moto\n"),
            "line 45 is damaged",
        ),
        (
            lines[..44].concat() + &lines[45..].concat(),
            "events are missing from 1 job",
        ),
        (text[..text.len() - 20].to_owned(), "cut off in line 90"),
        (
            format!("# entries-in-buffer/entries-written: 90/900   #P:1\n{text}"),
            "buffer was full",
        ),
        (without_wakes, "no sched_waking or sched_wakeup"),
    ];
    for (text, words) in cases {
        let scenario = model(&text);
        let timing = scenario.timing(&scenario.tasks[0]);
        assert!(says(&scenario, words), "{words}: {:?}", scenario.caveats);
        assert_eq!(
            (timing.period, timing.wcet, timing.is_sporadic),
            (10.0, 2.0, false),
            "{words}"
        );
    }
}

#[test]
fn threads_with_one_name_are_told_apart_and_the_kernels_own_are_read_only_on_request() {
    let mut trace = every_10_ms(9);
    for job in 0..9 {
        trace
            .job("motor", 1, 7000 * job, 500)
            .job("irq/9-spi", 2, 5000 * job, 30);
    }
    let text = trace.text();
    let names = |scenario: Scenario| {
        Vec::from_iter(scenario.tasks.iter().map(|task| task.name.to_string()))
    };
    assert!(says(&model(&text), "\"irq/9-spi\""));
    assert_eq!(names(model(&text)), ["motor-10", "motor-11"]);
    let chosen = |list: &str| {
        let source = Source::from_bytes("trace", text.as_bytes())?;
        Loaded::new(source.with_threads(Threads::parse(list).ok()))
            .map(|loaded| names(loaded.scenario))
    };
    assert_eq!(chosen("irq*,11").unwrap(), ["motor", "irq/9-spi"]);
    assert!(
        chosen("motr")
            .unwrap_err()
            .message
            .contains("\"motor\" (id 10)")
    );
}

#[test]
fn work_follows_the_clock_and_the_replay_is_the_trace() {
    // Juno's big cores, CPUs 1 and 2, share a clock. The job has 1 ms at 1100 MHz and 2 ms at 450 MHz.
    let mut trace = Trace::default();
    trace.job("camera", 1, 1000, 3000);
    trace.0.push((
        0,
        0,
        "tracing_mark_write: cpu_frequency: state=1100000 cpu_id=1".to_owned(),
    ));
    trace
        .0
        .push((2000, 0, "cpu_frequency: state=450000 cpu_id=2".to_owned()));
    let juno = find_processor(
        Source::preset("juno", Kind::Processor).unwrap(),
        &mut Vec::new(),
    )
    .unwrap();
    let slow = juno.fastest().levels()[0];
    let overrides = Overrides {
        processor: Some(juno),
        ..Overrides::default()
    };
    let workload = Arc::new(
        load(&trace.text(), Use::Jobs)
            .unwrap()
            .workload(&overrides)
            .unwrap(),
    );
    assert!(!says(workload.scenario(), "cpu_frequency"));
    let base = workload.timebase();
    assert!((base.unscale(workload.actual(0)) - (1.0 + 2.0 * slow.speed)).abs() < 1e-9);
    let outcome = policy::run(
        workload,
        Options::default().with_policy(PolicyKind::RECORDED),
        UNWATCHED,
    )
    .unwrap();
    let segments = outcome.segments.iter().map(|own| {
        (
            own.core,
            base.time(own.start),
            base.time(own.end),
            own.speed,
        )
    });
    assert_eq!(
        Vec::from_iter(segments),
        [(4, 0.0, 1.0, 1.0), (4, 1.0, 3.0, slow.speed)]
    );
    assert_eq!((slow.frequency, outcome.warning), (Some(450.0), None));
}

#[test]
fn a_table_of_measured_jobs_is_a_recording_that_cannot_be_replayed() {
    let text = "task,arrival (s),duration (us)\na,5.00,900\nb,5.001,2000\na,5.01,450\na,5.03,900\na,5.02,300\nb,5.031,1000\n";
    let scenario = model(text);
    let [a, b] = [0, 1].map(|task| scenario.timing(&scenario.tasks[task]));
    assert_eq!((a.period, a.wcet, a.is_sporadic), (10.0, 0.9, false));
    assert_eq!((b.period, b.wcet, b.is_sporadic), (30.0, 2.0, true));
    let workload = load(text, Use::Jobs)
        .unwrap()
        .workload(&Overrides::default())
        .unwrap();
    let works = (0..6).map(|job| (1e3 * workload.timebase().unscale(workload.actual(job))).round());
    assert_eq!(
        Vec::from_iter(works),
        [900.0, 2000.0, 450.0, 300.0, 900.0, 1000.0]
    );
    assert!(!PolicyKind::offered(&workload).contains(&PolicyKind::RECORDED));
    let error = load(&text.replace("5.02", "-1"), Use::Model).unwrap_err();
    assert_eq!((error.line, error.field.as_str()), (Some(6), "arrival (s)"));
}

#[test]
fn what_cannot_be_read_is_refused_with_the_way_out() {
    let text = every_10_ms(200).text();
    let cases: [(&[u8], &str); 6] = [
        (b"\x17\x08\x44tracing6\0\0", "trace-cmd report"),
        (b"PERFILE2h\0\0\0", "perf script"),
        (
            b"# tracer: function\n  sh-1 [000] ..... 1.000000: schedule <-worker\n",
            "trace-cmd record",
        ),
        (
            b"[10:00:00.1] (+0.1) host sched_switch: { cpu_id = 1 }\n",
            "LTTng",
        ),
        (&text.replace("49", "120").into_bytes(), "--threads"),
        (&text.repeat(2).into_bytes(), "several traces"),
    ];
    for (bytes, words) in cases {
        let error = Source::from_bytes("trace", bytes)
            .and_then(Loaded::new)
            .unwrap_err();
        assert!(error.message.contains(words), "{error}");
    }
}

#[test]
fn a_saved_scenario_that_quotes_an_event_is_no_trace() {
    let event = "motor-125 [000] d..2. 4.513441: sched_switch: prev_comm=motor prev_pid=125 prev_prio=39 prev_state=S ==> next_comm=a next_pid=127 next_prio=59";
    assert!(super::is_trace(event.as_bytes()));
    let saved = format!("version: 1\nabout: '{event}'\ntasks: [{{wcet: 1, period: 5}}]\n");
    assert_eq!(model(&saved).tasks.len(), 1);
}
