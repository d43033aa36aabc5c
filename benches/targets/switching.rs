//! What the costs of switching do to feedback's energy, and to the time that a run takes.

use std::path::Path;
use std::time::Instant;

use crate::boards::{FLIGHT_CONTROLLER, autopilot};
use crate::measure::{Binary, HALF, PERIODIC, Target, energy, generated, row};

const STARTS: &str = "--context-switch 2us --migration 10us";

/// With each board's published costs, on tables like an autopilot's and on random periodic sets.
fn against_pinned(folder: &Path) {
    for (processor, change) in [("juno", "1450us"), ("hikey", "500us")] {
        let mut files = vec![FLIGHT_CONTROLLER.to_owned()];
        files.extend(
            [(15, 0.6, 3), (25, 1.3, 1), (50, 1.7, 2)]
                .map(|(tasks, load, seed)| autopilot(folder, tasks, load, seed)),
        );
        for load in [0.1, 0.3, 0.5, 0.7] {
            for (seed, periods) in
                (1..).zip(["10,20,25,40,100,200", "2,2.5,5,10,20,100", "10..200"])
            {
                let recipe =
                    format!("--tasks 14 --load {load} --periods {periods} --processor {processor}");
                files.push(generated(folder, &recipe, seed));
            }
        }
        for gamma in ["1", "0.3..0.7"] {
            let options = format!(
                "--processor {processor} --horizon 1000 --gamma {gamma} {STARTS} --speed-change {change}"
            );
            let ratio = |file: &String| {
                energy(file, &options, "total")
                    / energy(file, &format!("{options} --policy pinned-edf"), "total")
            };
            let ratios: Vec<f64> = files.iter().map(ratio).collect();
            row(
                &format!("feedback's total over pinned-edf's with costs, {processor}, γ {gamma}"),
                ratios.iter().copied().reduce(f64::max),
                "×",
                Target::AtMost(1.01),
                &format!(
                    "worst of {} sets; mean {:.3}",
                    ratios.len(),
                    ratios.iter().sum::<f64>() / ratios.len() as f64
                ),
            );
        }
    }
}

pub fn compare(folder: &Path) {
    against_pinned(folder);
    for (name, processor, change) in [
        ("Juno", "juno", "1450us"),
        ("HiKey", "hikey", "500us"),
        ("XScale", "xscale --cores 4", "500us"),
    ] {
        let mut files = Vec::new();
        for load in [0.3, 0.5, 0.7] {
            for (seed, periods) in [
                (1, "10,20,25,40,100,200"),
                (2, "10,20,25,40,100,200"),
                (3, "10..200"),
            ] {
                let recipe = format!(
                    "--tasks 14 --load {load} --periods {periods} --horizon 2000 --processor {processor}"
                );
                files.push(generated(folder, &recipe, seed));
            }
        }
        // A set that was refused would end the benchmark here.
        let measure = |options: &str| {
            let started = Instant::now();
            let energies: Vec<f64> = files
                .iter()
                .map(|file| energy(file, options, "above_idle"))
                .collect();
            (energies, started.elapsed().as_secs_f64())
        };
        let (free, free_time) = measure(HALF);
        let (charged, time) = measure(&format!("{HALF} {STARTS} --speed-change {change}"));
        let mean = charged
            .iter()
            .zip(&free)
            .map(|(charged, free)| charged / free)
            .sum::<f64>()
            / files.len() as f64;
        let sets = format!("mean of {} sets, none refused", files.len());
        row(
            &format!("feedback's energy above idle with costs over none, {name}"),
            Some(mean),
            "×",
            Target::AtMost(if name == "Juno" { 1.06 } else { 1.15 }),
            &sets,
        );
        let times = format!("{time:.2} s against {free_time:.2} s");
        row(
            &format!("a run's time with costs over none, {name}"),
            Some(time / free_time),
            "×",
            Target::AtMost(5.0),
            &times,
        );
    }
    let seconds =
        |costs: &str| Binary::ours().seconds(5, "run", PERIODIC, &format!("{HALF} {costs}"));
    let (time, free_time) = (
        seconds(&format!("{STARTS} --speed-change 500us")),
        seconds(""),
    );
    let times = format!("{time:.2} s against {free_time:.2} s");
    row(
        "a run's time with costs over none, periodic-11k",
        Some(time / free_time),
        "×",
        Target::AtMost(5.0),
        &times,
    );
}
