//! Plans and runs on Juno, against stock Clarabel on the whole program, and as the horizon grows.

use std::path::Path;

use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};

use crate::baseline;
use crate::measure::{Binary, HALF, Target, row};

pub const JUNO: &str = "tests/cases/boards/juno-640.yaml";
pub const FLIGHT_CONTROLLER: &str = "tests/files/flight-controller.csv";
/// In Hz, each about as often as in that table. Every one has a whole number of periods in 10 s.
const AUTOPILOT_RATES: [f64; 20] = [
    400.0, 400.0, 400.0, 400.0, 250.0, 200.0, 100.0, 50.0, 50.0, 50.0, 50.0, 25.0, 20.0, 10.0,
    10.0, 10.0, 3.3, 3.0, 1.0, 0.1,
];

pub fn compare(folder: &Path) {
    against_clarabel(folder);
    scaling();
}

/// A table like the flight controller's, with the fastest and the slowest rate, and others at random.
pub fn autopilot(folder: &Path, tasks: usize, utilisation: f64, seed: u64) -> String {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let mut unit = || f64::from(random.next_u32()) / 2f64.powi(32);
    let mut rates = vec![400.0, 0.1];
    rates.resize_with(tasks, || {
        AUTOPILOT_RATES[(unit() * AUTOPILOT_RATES.len() as f64) as usize]
    });
    // In that table, too, the tasks' utilisations spread over orders of magnitude.
    let weights: Vec<f64> = rates.iter().map(|_| 100f64.powf(unit())).collect();
    let per_weight = utilisation / weights.iter().sum::<f64>();
    let rows: String = rates
        .iter()
        .zip(weights)
        .map(|(rate, weight)| format!("{rate},{:.0}\n", 1e6 * per_weight * weight / rate))
        .collect();
    let file = folder.join(format!("autopilot-{tasks}.csv"));
    std::fs::write(&file, format!("Rate (Hz),Max time (us)\n{rows}")).unwrap();
    file.to_string_lossy().into_owned()
}

fn scaling() {
    let binary = Binary::ours();
    let [short, long] =
        [1600, 16_000].map(|horizon| format!("{HALF} --processor juno --horizon {horizon}"));
    let [once, tenfold] = [&short, &long].map(|options| binary.seconds(3, "run", JUNO, options));
    row(
        "ten times the horizon on Juno, time",
        Some(tenfold / once),
        "×",
        Target::AtMost(12.0),
        &format!("{tenfold:.2} s against {once:.2} s"),
    );
    let report_bytes = |options: &str| {
        binary
            .output("run", JUNO, &format!("{options} --format json"))
            .len() as f64
    };
    let report_growth = report_bytes(&long) / report_bytes(&short);
    let memory = binary
        .megabytes(JUNO, &long)
        .zip(binary.megabytes(JUNO, &short));
    let detail = memory.map_or("needs GNU time".to_owned(), |(long, short)| {
        format!("{long:.1} MB against {short:.1} MB; the JSON report grows {report_growth:.1}×")
    });
    row(
        "ten times the horizon on Juno, memory's growth over the report's",
        memory.map(|(long, short)| long / short / report_growth),
        "×",
        Target::AtMost(1.0),
        &detail,
    );
}

fn against_clarabel(folder: &Path) {
    let binary = Binary::ours();
    // One longer period, so that no hyperperiod repeats within the horizon.
    let irregular = folder.join("irregular.yaml").to_string_lossy().into_owned();
    std::fs::write(
        &irregular,
        std::fs::read_to_string(JUNO)
            .unwrap()
            .replace("T5, period: 200", "T5, period: 230"),
    )
    .unwrap();
    for (name, file, target) in [
        ("juno-640", JUNO, Target::AtLeast(3.0)),
        (
            "the same with no repeating hyperperiod",
            &irregular,
            Target::None,
        ),
    ] {
        let plan = binary.report("plan", file, "");
        let (stock, energy) = baseline::solve_board(&plan);
        assert!(
            (plan["energy"]["planned"].as_f64().unwrap() / energy - 1.0).abs() < 1e-5,
            "the baseline found {energy}"
        );
        let ours = binary.seconds(3, "plan", file, "");
        row(
            &format!("`plan` against stock Clarabel, {name}"),
            Some(stock / ours),
            "×",
            target,
            &format!("{ours:.2} s against {stock:.2} s"),
        );
        if file == JUNO {
            for (name, command, most) in [("a feedback run", "run", 0.3), ("`size`", "size", 1.5)] {
                let time = binary.seconds(3, command, file, HALF);
                row(
                    &format!("{name} of juno-640 over a stock solve"),
                    Some(time / stock),
                    "×",
                    Target::AtMost(most),
                    &format!("{time:.2} s, with γ in 0.3 to 0.7"),
                );
            }
        }
    }
    let on_phone = "--horizon 200 --processor tests/files/phone.yaml";
    let gap = binary.report("plan", JUNO, on_phone)["energy"]["planned_gap"].as_f64();
    let detail = format!(
        "80 jobs, planned in {:.1} s",
        binary.seconds(1, "plan", JUNO, on_phone)
    );
    row(
        "gap to the bound on three clusters of 18 levels",
        gap.map(|gap| 100.0 * gap),
        "%",
        Target::AtMost(0.5),
        &detail,
    );
}
