//! What the choice among equally cheap plans costs once jobs finish early.

use std::path::Path;

use crate::measure::{Binary, HALF, Target, energy, generated, row};

const SMALL: &str = "--tasks 5 --cores 2 --load 0.7 --periods 10,20,40";
const SEEDS: u64 = 30;

/// Sets of heavier and of lighter tasks, on the boards that [`without_sleep`] writes.
const BOARDS_STUDY: &str = "
scenarios:
  - {name: random, generate: {tasks: [14, 20], load: [0.3, 0.5, 0.7], periods: [20, 40, 50, 100, 200]}}
processors: [juno-awake.yaml, hikey-awake.yaml]
gammas: {min: 0.3, max: 0.7}
policies: [feedback, hedged, ideal]
seeds: {from: 1, to: 5}
plot: {x: load, baseline: ideal}
";

pub fn compare(folder: &Path) {
    solvers(folder);
    against_full_speed();
    against_ideal(folder);
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

/// Both solvers find an optimum, so a run's energy should not depend on which is used.
fn solvers(folder: &Path) {
    let percent_more = |seed| {
        let file = generated(folder, SMALL, seed);
        let [clarabel, flow] = ["clarabel", "flow"]
            .map(|solver| energy(&file, &format!("{HALF} --solver {solver}"), "above_idle"));
        100.0 * (clarabel / flow - 1.0)
    };
    let differences: Vec<f64> = (1..=SEEDS).map(percent_more).collect();
    let worst = differences
        .iter()
        .copied()
        .max_by(|a, b| a.abs().total_cmp(&b.abs()));
    for (name, difference, most) in [
        ("mean", mean(&differences), 0.5),
        ("worst", worst.unwrap(), 3.0),
    ] {
        row(
            &format!("feedback's energy under Clarabel, off that under flow, {name}"),
            Some(difference.abs()),
            "%",
            Target::AtMost(most),
            &format!("{difference:+.2}% above idle, of {SEEDS} sets"),
        );
    }
}

fn against_full_speed() {
    let [feedback, full_speed] = ["feedback", "full-speed"].map(|policy| {
        energy(
            "periodic",
            &format!("--processor juno --policy {policy}"),
            "total",
        )
    });
    row(
        "feedback's total over full-speed's, `periodic` on Juno",
        Some(feedback / full_speed),
        "×",
        Target::AtMost(1.0),
        &format!("{feedback:.0} against {full_speed:.0} µJ"),
    );
}

/// Writes a preset board with no sleep states.
fn without_sleep(folder: &Path, board: &str) {
    let mut preset = Binary::ours().report("presets", board, "");
    for cluster in preset["clusters"].as_array_mut().unwrap() {
        cluster
            .as_object_mut()
            .unwrap()
            .remove("sleep_states")
            .unwrap();
    }
    std::fs::write(
        folder.join(format!("{board}-awake.yaml")),
        preset.to_string(),
    )
    .unwrap();
}

fn against_ideal(folder: &Path) {
    for board in ["juno", "hikey"] {
        without_sleep(folder, board);
    }
    let file = folder.join("boards-awake.yaml");
    std::fs::write(&file, BOARDS_STUDY).unwrap();
    let study = Binary::ours().report("sweep", &file.to_string_lossy(), "--summary");
    for (policy, most) in [("feedback", 1.24), ("hedged", 1.18)] {
        let of_size = |tasks: u64| {
            let means = study["means"].as_array().unwrap().iter();
            let own = means.filter(|mean| mean["policy"] == policy && mean["tasks"] == tasks);
            mean(
                &own.map(|mean| mean["relative"].as_f64().unwrap())
                    .collect::<Vec<_>>(),
            )
        };
        let ratios = [14, 20].map(of_size);
        row(
            &format!("{policy}'s energy over ideal's, on boards without sleep"),
            Some(mean(&ratios)),
            "×",
            Target::AtMost(most),
            &format!("{ratios:.3?} with 14 and 20 tasks; Juno and HiKey, at loads of 0.3 to 0.7"),
        );
    }
}
