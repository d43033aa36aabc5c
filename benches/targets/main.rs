//! The speed, memory and energy targets, measured on the real binary: `cargo bench`.
//!
//! `cargo bench -- keys` runs one of the parts that `main` lists.
//!
//! SimSo (`pip install simso`) and GNU time are optional. A row that needs one says so if it is
//! missing.

#![expect(clippy::print_stdout, reason = "the table is the result")]

mod baseline;
mod keys;
#[path = "../../tests/cli/pty.rs"]
mod pty;

use std::path::Path;
use std::process::Command;
use std::time::Instant;

use serde_json::Value;

const BINARY: &str = env!("CARGO_BIN_EXE_slackline");
const APERIODIC: &str = "tests/cases/aperiodic-1k.yaml";
const PERIODIC: &str = "tests/cases/periodic-11k.yaml";
/// Recipes for more sets of the same two kinds.
const LIKE_APERIODIC: &str = "--kind aperiodic --cores 4 --load 0.55";
const LIKE_PERIODIC: &str = "--tasks 20 --cores 4 --load 0.6 --horizon 16000";

#[derive(Clone, Copy)]
enum Target {
    AtLeast(f64),
    AtMost(f64),
    Within(f64),
    None,
}

fn row(measure: &str, value: Option<f64>, unit: &str, target: Target, detail: &str) {
    let Some(value) = value else {
        return println!("| {measure} | not measured | | {detail} |");
    };
    let (target, met) = match target {
        Target::AtLeast(least) => (format!("≥ {least}{unit}"), value >= least),
        Target::AtMost(most) => (format!("≤ {most}{unit}"), value <= most),
        Target::Within(most) => (format!("± {most}{unit}"), value.abs() <= most),
        Target::None => (String::new(), true),
    };
    let decimals = if value.abs() < 10.0 {
        2
    } else {
        usize::from(value < 100.0)
    };
    println!(
        "| {measure} | {value:.decimals$}{unit}{} | {target} | {detail} |",
        if met { "" } else { " (missed)" }
    );
}

/// Runs the binary on a file, or on none if that is empty.
fn output(command: &str, file: &str, options: &str) -> Vec<u8> {
    let file = (!file.is_empty()).then_some(file);
    let output = Command::new(BINARY)
        .args(command.split(' '))
        .args(file)
        .args(options.split_whitespace())
        .output()
        .unwrap();
    assert!(
        output.status.success(),
        "{command} {file:?} {options}: {}",
        String::from_utf8_lossy(&output.stderr)
    );
    output.stdout
}

fn report(command: &str, file: &str, options: &str) -> Value {
    serde_json::from_slice(&output(command, file, &format!("{options} --format json"))).unwrap()
}

/// The median wall time of the whole process.
fn seconds(runs: usize, command: &str, file: &str, options: &str) -> f64 {
    let time = |_| {
        let started = Instant::now();
        output(command, file, &format!("{options} --summary"));
        started.elapsed().as_secs_f64()
    };
    let mut times: Vec<f64> = (0..runs).map(time).collect();
    times.sort_by(f64::total_cmp);
    times[runs / 2]
}

/// The peak resident memory of a run, from GNU time.
fn megabytes(file: &str, options: &str) -> Option<f64> {
    let output = Command::new("time")
        .args(["-f", "%M", BINARY, "run", file, "--format", "json"])
        .args(options.split_whitespace())
        .output()
        .ok()?;
    let kibibytes: f64 = String::from_utf8_lossy(&output.stderr)
        .lines()
        .last()?
        .parse()
        .ok()?;
    output.status.success().then_some(kibibytes * 1024.0 / 1e6)
}

fn generated(folder: &Path, recipe: &str, seed: u64) -> String {
    let file = folder.join(format!("{}-{seed}.yaml", recipe.replace(' ', "")));
    std::fs::write(
        &file,
        output("generate", "", &format!("{recipe} --seed {seed}")),
    )
    .unwrap();
    file.to_string_lossy().into_owned()
}

fn against_clarabel(name: &str, file: &str, target: f64) {
    let plan = report("plan", file, "--solver flow");
    let ((theirs, energy), ours) = (
        baseline::solve(&plan),
        seconds(11, "plan", file, "--solver flow"),
    );
    assert!(
        (plan["energy"]["planned"].as_f64().unwrap() / energy - 1.0).abs() < 1e-5,
        "the baseline found {energy}"
    );
    let detail = format!("{:.1} ms against {theirs:.2} s", 1e3 * ours);
    row(
        &format!("`plan` against stock Clarabel, {name}"),
        Some(theirs / ours),
        "×",
        Target::AtLeast(target),
        &detail,
    );
}

fn against_simso(name: &str, file: &str, folder: &Path) {
    let worst_case = report("run", file, "--gamma 1");
    let path = folder.join("report.json");
    std::fs::write(&path, worst_case.to_string()).unwrap();
    let simso = Command::new("python3")
        .arg("benches/targets/dp_wrap.py")
        .arg(path)
        .output()
        .ok();
    let simso: Option<Value> = simso.and_then(|output| serde_json::from_slice(&output.stdout).ok());
    let theirs = |key: &str| simso.as_ref().and_then(|simso| simso[key].as_f64());
    let against = |key: &str, decimals: usize, unit: &str| {
        theirs(key).map_or("nothing: SimSo is not installed".to_owned(), |value| {
            format!("{value:.decimals$}{unit}")
        })
    };

    let ours = seconds(3, "run", file, "--gamma 0.5");
    let detail = format!("{ours:.2} s against {}", against("seconds", 2, " s"));
    row(
        &format!("feedback run against SimSo's DP_WRAP, {name}"),
        theirs("seconds").map(|theirs| theirs / ours),
        "×",
        Target::AtLeast(5.0),
        &detail,
    );
    let ours: f64 = ["preemptions", "migrations"]
        .iter()
        .filter_map(|&kind| worst_case["counts"][kind].as_f64())
        .sum();
    let detail = format!("{ours} against {}", against("switches", 0, ""));
    row(
        &format!("switches over DP_WRAP's, {name}"),
        theirs("switches").map(|theirs| ours / theirs),
        "×",
        Target::AtMost(0.5),
        &detail,
    );
}

fn scaling(folder: &Path) {
    let short = "--gamma 0.5";
    let long = "--gamma 0.5 --horizon 160000";
    let [once, tenfold, hedged] = [short, long, "--gamma 0.5 --policy hedged"]
        .map(|options| seconds(3, "run", PERIODIC, options));
    row(
        "ten times the horizon, time",
        Some(tenfold / once),
        "×",
        Target::AtMost(13.0),
        &format!("{tenfold:.2} s against {once:.2} s"),
    );
    let memory = megabytes(PERIODIC, long).zip(megabytes(PERIODIC, short));
    let detail = memory.map_or("needs GNU time".to_owned(), |(long, short)| {
        format!("{long:.1} MB against {short:.1} MB")
    });
    row(
        "ten times the horizon, memory",
        memory.map(|(long, short)| long / short),
        "×",
        Target::AtMost(10.0),
        &detail,
    );
    row(
        "memory, 115,200 periodic jobs",
        memory.map(|(long, _)| long),
        " MB",
        Target::AtMost(300.0),
        "",
    );
    let many = generated(folder, &format!("{LIKE_APERIODIC} --tasks 100000"), 1);
    row(
        "memory, 100,000 one-off jobs",
        megabytes(&many, short),
        " MB",
        Target::AtMost(300.0),
        &format!("in {:.1} s", seconds(1, "run", &many, short)),
    );
    row(
        "hedged's time over feedback's",
        Some(hedged / once),
        "×",
        Target::AtMost(5.0),
        &format!("{hedged:.2} s against {once:.2} s"),
    );
}

fn windows(folder: &Path) {
    let recipes = [100, 300, 1000].map(|jobs| format!("{LIKE_APERIODIC} --tasks {jobs}"));
    let recipes = recipes.into_iter().chain([
        "--tasks 20 --cores 4 --load 0.6 --horizon 1000".to_owned(),
        "--tasks 8 --load 0.85 --periods 10..200 --horizon 1500".to_owned(),
    ]);
    let files: Vec<String> = recipes
        .flat_map(|recipe| (1..=4).map(move |seed| generated(folder, &recipe, seed)))
        .chain([APERIODIC.to_owned()])
        .collect();
    let measure = |window: &str| {
        let started = Instant::now();
        let energy = |file: &String| {
            report("run", file, &format!("--gamma 0.5 --summary {window}"))["energy"]["above_idle"]
                .as_f64()
                .unwrap()
        };
        (
            files.iter().map(energy).collect::<Vec<f64>>(),
            started.elapsed().as_secs_f64(),
        )
    };
    let (whole, whole_time) = measure("--window all");
    for (name, window, target) in [
        ("the default window", "", Target::Within(1.0)),
        ("a window of 8", "--window 8", Target::None),
    ] {
        let (energies, time) = measure(window);
        let excess: Vec<f64> = energies
            .iter()
            .zip(&whole)
            .map(|(own, whole)| 100.0 * (own / whole - 1.0))
            .collect();
        let mean = excess.iter().sum::<f64>() / excess.len() as f64;
        let worst = excess.iter().copied().fold(f64::MIN, f64::max);
        let detail = format!(
            "mean of {} sets, worst {worst:.2}%; {:.0}× as fast",
            files.len(),
            whole_time / time
        );
        row(
            &format!("energy of {name} over the whole horizon's"),
            Some(mean),
            "%",
            target,
            &detail,
        );
    }
}

fn planning(folder: &Path) {
    against_clarabel("aperiodic-1k", APERIODIC, 150.0);
    for seed in 1..=2 {
        against_clarabel(
            &format!("aperiodic, seed {seed}"),
            &generated(folder, &format!("{LIKE_APERIODIC} --tasks 1000"), seed),
            150.0,
        );
    }
    let periodic = [
        ("periodic-11k", PERIODIC.to_owned()),
        ("periodic, seed 1", generated(folder, LIKE_PERIODIC, 1)),
    ];
    periodic
        .iter()
        .for_each(|(name, file)| against_clarabel(name, file, 50.0));
    periodic
        .iter()
        .for_each(|(name, file)| against_simso(name, file, folder));
}

fn key_to_frame(_folder: &Path) {
    let periodic = [PERIODIC, "--gamma", "0.5"];
    let many_cores = ["tests/files/forty-tasks.yaml", "--horizon", "2000"];
    for (name, arguments, first_keys) in [
        ("on periodic-11k", periodic, ""),
        ("with 40 tasks on 16 cores", many_cores, ""),
        ("with those side by side", many_cores, "6"),
    ] {
        let latency = 1e3 * keys::latency(&arguments, first_keys);
        row(
            &format!("key to frame {name}, 99th percentile"),
            Some(latency),
            " ms",
            Target::AtMost(16.0),
            "2,000 keys",
        );
    }
}

fn main() {
    type Part = fn(&Path);
    let parts: [(&str, Part); 4] = [
        ("planning", planning),
        ("scaling", scaling),
        ("keys", key_to_frame),
        ("windows", windows),
    ];
    let wanted: Vec<String> = std::env::args()
        .skip(1)
        .filter(|word| !word.starts_with('-'))
        .collect();
    let folder = tempfile::tempdir().unwrap();
    println!("| measure | result | target | from |\n| --- | --- | --- | --- |");
    for (name, part) in parts {
        if wanted.is_empty() || wanted.iter().any(|word| word == name) {
            part(folder.path());
        }
    }
}
