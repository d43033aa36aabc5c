//! The speed, memory and energy targets, measured on the real binary: `cargo bench`.
//!
//! `cargo bench -- keys` runs one of the parts that `main` lists.
//!
//! SimSo (`pip install simso`) and GNU time are optional. A row that needs one says so if it is
//! missing.

#![expect(clippy::print_stdout, reason = "the table is the result")]

mod baseline;
mod boards;
mod choices;
mod keys;
mod long_run;
mod measure;
mod pinned;
#[path = "../../tests/cli/pty.rs"]
mod pty;
mod real_boards;
mod simso;
mod sleep;
mod switching;
mod traces;

use std::path::Path;
use std::time::Instant;

use measure::{
    APERIODIC, Binary, EARLY, HALF, LIKE_APERIODIC, LIKE_PERIODIC, PERIODIC, Target, energy,
    generated, row,
};

fn against_clarabel(name: &str, file: &str, target: f64) {
    let binary = Binary::ours();
    let plan = binary.report("plan", file, "--solver flow");
    let (theirs, energy) = baseline::solve(&plan);
    let ours = binary.seconds(11, "plan", file, "--solver flow");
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

fn scaling(folder: &Path) {
    let binary = Binary::ours();
    let short = EARLY;
    let long = &format!("{EARLY} --horizon 160000");
    let [once, tenfold, hedged] = [short, long, &format!("{EARLY} --policy hedged")]
        .map(|options| binary.seconds(3, "run", PERIODIC, options));
    row(
        "ten times the horizon, time",
        Some(tenfold / once),
        "×",
        Target::AtMost(13.0),
        &format!("{tenfold:.2} s against {once:.2} s"),
    );
    let memory = binary
        .megabytes(PERIODIC, long)
        .zip(binary.megabytes(PERIODIC, short));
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
        binary.megabytes(&many, short),
        " MB",
        Target::AtMost(300.0),
        &format!("in {:.1} s", binary.seconds(1, "run", &many, short)),
    );
    row(
        "hedged's time over feedback's",
        Some(hedged / once),
        "×",
        Target::AtMost(4.0),
        &format!("{hedged:.2} s against {once:.2} s"),
    );
    // Hedged's power varies more from batch to batch, so its long run is measured on more jobs.
    let [feedback, hedged] = ["feedback", "hedged"].map(|policy| {
        let options = format!("{EARLY} --no-long-run --policy {policy}");
        binary.seconds(5, "run", PERIODIC, &options)
    });
    row(
        "the same with --no-long-run",
        Some(hedged / feedback),
        "×",
        Target::AtMost(4.0),
        &format!("{hedged:.2} s against {feedback:.2} s"),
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
    let windows = [
        ("the default window", "", Target::AtMost(1.0)),
        ("a window of 8", "--window 8", Target::None),
    ];
    against_window("all", &files, (EARLY, "above_idle"), windows);

    let mut files = Vec::new();
    for (board, tasks) in ["juno", "phone"]
        .into_iter()
        .flat_map(|board| [10, 20, 30, 40].map(|tasks| (board, tasks)))
    {
        let recipe = format!(
            "--processor {board} --tasks {tasks} --load 0.4 --periods 5,10,20,50,200 --horizon 1000"
        );
        files.extend((1..=4).map(|seed| generated(folder, &recipe, seed)));
    }
    let windows = [
        ("the default window on a board", "", Target::None),
        ("a window of 3 on a board", "--window 3", Target::None),
    ];
    let options = format!("{HALF} --no-long-run");
    against_window("6", &files, (&options, "total"), windows);
}

/// A row for each of the `windows`: by how much this `part` of the energy exceeds that with the `base` window.
fn against_window(
    base: &str,
    files: &[String],
    (options, part): (&str, &str),
    windows: [(&str, &str, Target); 2],
) {
    let measure = |window: &str| {
        let started = Instant::now();
        let of_file = |file: &String| energy(file, &format!("{options} {window}"), part);
        let energies = Vec::from_iter(files.iter().map(of_file));
        (energies, started.elapsed().as_secs_f64())
    };
    let (base_energies, base_time) = measure(&format!("--window {base}"));
    for (name, window, target) in windows {
        let (energies, time) = measure(window);
        let excess: Vec<f64> = energies
            .iter()
            .zip(&base_energies)
            .map(|(own, base)| 100.0 * (own / base - 1.0))
            .collect();
        let mean = excess.iter().sum::<f64>() / excess.len() as f64;
        let worst = excess.iter().copied().fold(f64::MIN, f64::max);
        let detail = format!(
            "mean of {} sets, worst {worst:.2}%; {:.1}× as fast",
            files.len(),
            base_time / time
        );
        row(
            &format!("energy of {name} over that of `--window {base}`"),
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
}

/// Measured on the XScale sets of the study `classics`, from a load of 0.5 up.
fn hedging(_folder: &Path) {
    let study = Binary::ours().report("sweep", "classics", "--processor xscale --summary");
    let means = study["means"].as_array().unwrap().iter();
    let own = means.filter(|mean| mean["policy"] == "hedged" && mean["load"] != 0.3);
    let ratios: Vec<f64> = own.map(|mean| mean["relative"].as_f64().unwrap()).collect();
    let detail = format!("{ratios:.2?} at loads of 0.5, 0.7 and 0.9");
    let mean = ratios.iter().sum::<f64>() / ratios.len() as f64;
    row(
        "hedged's energy over ideal's",
        Some(mean),
        "×",
        Target::AtMost(1.297),
        &detail,
    );
}

fn key_to_frame(_folder: &Path) {
    let periodic = [PERIODIC, "--gamma", "0.5"];
    let many_cores = ["tests/files/forty-tasks.yaml", "--horizon", "2000"];
    let flight_controller = [
        boards::FLIGHT_CONTROLLER,
        "--processor",
        "juno",
        "--gamma",
        "0.3..0.7",
    ];
    row(
        "start to timelines, the flight controller on Juno",
        Some(keys::opening(&flight_controller)),
        " s",
        Target::AtMost(2.0),
        "",
    );
    for (name, arguments, first_keys) in [
        ("on periodic-11k", &periodic[..], ""),
        ("with 40 tasks on 16 cores", &many_cores, ""),
        ("with those side by side", &many_cores, "6"),
        ("on Juno", &[boards::JUNO, "--gamma", "0.5"], ""),
        ("with the flight controller on Juno", &flight_controller, ""),
        ("with its program in view", &flight_controller, "7"),
    ] {
        let latency = keys::latency(arguments, first_keys);
        row(
            &format!("key to frame {name}, 99th percentile"),
            Some(1e3 * latency.frame),
            " ms",
            Target::AtMost(16.0),
            &format!("2,000 keys; {:.1} ms to the result", 1e3 * latency.result),
        );
    }
}

fn main() {
    type Part = fn(&Path);
    let parts: [(&str, Part); 15] = [
        ("planning", planning),
        ("simso", simso::compare),
        ("hedging", hedging),
        ("choices", choices::compare),
        ("boards", boards::compare),
        ("real-boards", real_boards::compare),
        ("board-energies", real_boards::energies),
        ("pinned", pinned::compare),
        ("sleep", sleep::compare),
        ("switching", switching::compare),
        ("long-run", long_run::compare),
        ("scaling", scaling),
        ("keys", key_to_frame),
        ("windows", windows),
        ("traces", traces::compare),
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
