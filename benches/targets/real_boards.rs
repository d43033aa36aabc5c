//! Boards like those that people dump from Linux, and tables of hundreds of tasks.

use std::path::Path;
use std::time::Instant;

use serde_json::Value;

use crate::boards::{FLIGHT_CONTROLLER, autopilot};
use crate::measure::{Binary, HALF, RELEASE, Target, generated, row};

const COPRIME: &str = "tests/cases/speed/coprime.yaml";
const RATES: &str = "tests/cases/speed/200-rates.yaml";
const MANY_TASKS: &str = "tests/cases/speed/480-tasks.yaml";
const PHONES: [(&str, &str); 2] = [
    ("three", "tests/cases/speed/phone-3-clusters.yaml"),
    ("four", "tests/cases/speed/phone-4-clusters.yaml"),
];

/// How many times each board is timed.
const ROUNDS: usize = 4;

pub fn compare(folder: &Path) {
    against_identical_cores(folder);
    sizing(folder);
    many_tasks(folder);
    memory();
}

fn ratio(measure: &str, [time, other]: [f64; 2], most: f64) {
    let detail = format!("{time:.2} s against {other:.2} s");
    row(
        measure,
        Some(time / other),
        "×",
        Target::AtMost(most),
        &detail,
    );
}

fn autopilots(folder: &Path) -> [(&'static str, String, &'static str); 3] {
    [
        ("the flight controller", FLIGHT_CONTROLLER.to_owned()),
        ("an autopilot of 25 tasks", autopilot(folder, 25, 1.3, 1)),
        ("an autopilot of 50 tasks", autopilot(folder, 50, 1.7, 2)),
    ]
    .map(|(name, file)| (name, file, "--horizon 10s"))
}

fn thousand_and_hundred(folder: &Path) -> [String; 2] {
    let recipe = "--load 0.5 --processor juno --periods 10,20,40,50,100";
    [1000, 100].map(|tasks| generated(folder, &format!("{recipe} --tasks {tasks}"), 1))
}

fn against_identical_cores(folder: &Path) {
    let coprime = ("co-prime periods", COPRIME.to_owned(), "");
    for (name, file, horizon) in autopilots(folder).into_iter().chain([coprime]) {
        let identical = if file == COPRIME {
            None
        } else {
            Some("xscale --cores 6")
        };
        let processors = ["juno", PHONES[0].1, PHONES[1].1]
            .into_iter()
            .chain(identical);
        let options =
            Vec::from_iter(processors.map(|own| format!("{HALF} {horizon} --processor {own}")));
        let times = Binary::ours().least_seconds(ROUNDS, "run", &file, &options);
        if let Some(&identical) = times.get(3) {
            let measure = format!("feedback on Juno over six identical cores, {name}");
            ratio(&measure, [times[0], identical], 4.0);
        }
        for ((clusters, _), &time) in PHONES.iter().zip(&times[1..]) {
            let measure = format!("feedback on {clusters} clusters over Juno, {name}");
            ratio(&measure, [time, times[0]], 2.5);
        }
    }
}

fn sizing(folder: &Path) {
    let binary = Binary::ours();
    let on_phone = format!("{HALF} --processor {}", PHONES[0].1);
    let times = ["size", "run"].map(|command| binary.seconds(1, command, COPRIME, &on_phone));
    ratio(
        "`size` of ten tasks on three clusters over one run",
        times,
        5.0,
    );

    // The file has two lines before its tasks, whose periods take turns.
    let all = std::fs::read_to_string(MANY_TASKS).unwrap();
    let tenth = folder.join("48-tasks.yaml").to_string_lossy().into_owned();
    std::fs::write(&tenth, Vec::from_iter(all.lines().take(2 + 48)).join("\n")).unwrap();
    let times = [MANY_TASKS, &tenth].map(|file| binary.seconds(1, "size", file, HALF));
    ratio("`size` of 480 tasks over 48", times, 30.0);
}

fn many_tasks(folder: &Path) {
    let times =
        thousand_and_hundred(folder).map(|file| Binary::ours().seconds(3, "run", &file, HALF));
    ratio("feedback on Juno, 1,000 tasks over 100", times, 25.0);
}

fn memory() {
    let options = format!("{HALF} --processor juno");
    let measure = |command: &str, options: &str| {
        let started = Instant::now();
        let (megabytes, report) = Binary::ours().peak_of(command, RATES, options)?;
        Some((megabytes, report, started.elapsed().as_secs_f64()))
    };
    let run = measure("run", &format!("{options} --summary"));
    let Some(((one, report, time), (all, _, all_time))) = run.zip(measure("compare", &options))
    else {
        return row(
            "memory of 200 rates",
            None,
            "",
            Target::None,
            "needs GNU time",
        );
    };
    let report: Value = serde_json::from_slice(&report).unwrap();
    let count = |key: &str| report["counts"][key].as_f64().unwrap();
    let detail = format!("{} jobs in {time:.0} s", count("jobs"));
    let bytes = Some(1e6 * one / count("jobs"));
    row(
        "memory for a job, 200 rates on Juno",
        bytes,
        " B",
        Target::AtMost(600.0),
        &detail,
    );
    row(
        "fallbacks in that run",
        Some(count("fallbacks")),
        "",
        Target::AtMost(0.0),
        "",
    );
    let threads = Target::AtMost(rayon::current_num_threads() as f64);
    let detail = format!("{all:.0} MB against {one:.0} MB, in {all_time:.0} s");
    row(
        "`compare` of that set over one run, memory",
        Some(all / one),
        "×",
        threads,
        &detail,
    );
}

/// What the speed costs in energy. The last release solved again, from nothing, at every completion.
pub fn energies(folder: &Path) {
    let Some(earlier) = Binary::released(RELEASE) else {
        return row(
            "energy on boards",
            None,
            "",
            Target::None,
            "needs the git history",
        );
    };
    let coprime = ("co-prime periods", COPRIME.to_owned(), "--horizon 20s");
    let mut cases = Vec::new();
    for (name, file, horizon) in autopilots(folder).into_iter().chain([coprime]) {
        for (board, processor) in [("two", "juno")].into_iter().chain(PHONES) {
            let name = format!("{name} on {board} clusters");
            cases.push((
                name,
                file.clone(),
                format!("{horizon} --processor {processor}"),
            ));
        }
    }
    let names = ["1,000 tasks", "100 tasks"].map(str::to_owned);
    let sets = names.into_iter().zip(thousand_and_hundred(folder));
    cases.extend(sets.map(|(name, file)| (name, file, String::new())));
    for (name, file, options) in cases {
        let [ours, theirs] = [&Binary::ours(), &earlier].map(|binary| {
            let report = binary.report("run", &file, &format!("{HALF} {options} --summary"));
            report["energy"]["total"].as_f64().unwrap()
        });
        let measure = format!("total energy over {RELEASE}'s, {name}");
        row(
            &measure,
            Some(ours / theirs),
            "×",
            Target::AtMost(1.002),
            "",
        );
    }
}
