//! Plans and runs on Juno, against stock Clarabel on the whole program.

use std::path::Path;

use crate::baseline;
use crate::measure::{Binary, HALF, Target, row};

pub const JUNO: &str = "tests/cases/boards/juno-640.yaml";

pub fn compare(folder: &Path) {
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
