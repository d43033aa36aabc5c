//! Energy and time with sleep states, on XScale with a nap.

use std::path::Path;

use crate::boards::JUNO;
use crate::measure::{Binary, EARLY, PERIODIC, Target, energy, generated, row};

const NAP: &str = "--processor tests/files/xscale-nap.yaml";
const SEEDS: u64 = 20;

fn sets(folder: &Path, load: f64, horizon: u32) -> impl Iterator<Item = String> {
    let recipe = format!(
        "--tasks 10 --cores 4 --load {load} --periods 10,20,25,40,50,100,200 --horizon {horizon}"
    );
    (1..=SEEDS).map(move |seed| generated(folder, &recipe, seed))
}

fn mean_and_worst(name: &str, ratios: impl Iterator<Item = f64>, target: Target) {
    let ratios: Vec<f64> = ratios.collect();
    let worst = ratios.iter().copied().fold(0.0, f64::max);
    row(
        name,
        Some(ratios.iter().sum::<f64>() / ratios.len() as f64),
        "×",
        target,
        &format!("mean of {} sets, worst {worst:.3}", ratios.len()),
    );
}

pub fn compare(folder: &Path) {
    for (load, most) in [(0.05, 1.14), (0.1, 1.02), (0.3, 1.02)] {
        let ratios = sets(folder, load, 400)
            .map(|file| energy(&file, NAP, "total") / energy(&file, NAP, "lower_bound"));
        mean_and_worst(
            &format!("total over the lower bound, load {load}"),
            ratios,
            Target::AtMost(most),
        );
    }
    let both = format!("{NAP} {EARLY}");
    for load in [0.05, 0.1, 0.2, 0.3, 0.4, 0.5] {
        let ratios = sets(folder, load, 400)
            .map(|file| energy(&file, &both, "total") / energy(&file, EARLY, "total"));
        mean_and_worst(
            &format!("feedback's total with sleep over without, load {load}"),
            ratios,
            Target::AtMost(1.0),
        );
    }
    let binary = Binary::ours();
    let light = sets(folder, 0.1, 20_000).next().unwrap();
    let medium = sets(folder, 0.3, 20_000).next().unwrap();
    for (name, file, options, sleeping) in [
        ("load 0.1", light.as_str(), EARLY, NAP),
        ("load 0.3", &medium, EARLY, NAP),
        ("load 0.3 at γ = 1", &medium, "", NAP),
        ("periodic-11k", PERIODIC, EARLY, NAP),
        (
            "40 tasks on 16 cores",
            "tests/files/forty-tasks.yaml",
            "--gamma 0.5 --horizon 8000",
            NAP,
        ),
        (
            "Juno",
            JUNO,
            "--gamma 0.3..0.7 --horizon 400",
            "--processor juno",
        ),
        ("Juno at γ = 1", JUNO, "", "--processor juno"),
    ] {
        let awake = binary.seconds(5, "run", file, options);
        let asleep = binary.seconds(5, "run", file, &format!("{options} {sleeping}"));
        row(
            &format!("time with sleep states over without, {name}"),
            Some(asleep / awake),
            "×",
            Target::AtMost(3.0),
            &format!("{:.0} ms against {:.0} ms", 1e3 * asleep, 1e3 * awake),
        );
    }
}
