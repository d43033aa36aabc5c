//! The time that it takes to measure the long run, against a release that only estimated it.

use std::path::Path;

use crate::boards::FLIGHT_CONTROLLER;
use crate::measure::{Binary, HALF, RELEASE, Target, row};

pub fn compare(_folder: &Path) {
    let Some(earlier) = Binary::released(RELEASE) else {
        return row(
            "the long run",
            None,
            "",
            Target::None,
            "needs the git history",
        );
    };
    let drawn = format!("--processor juno {HALF}");
    let drawn_on_two = format!("--cores 2 {HALF}");
    let target = Target::AtMost(1.5);
    for (command, options, target) in [
        ("run", "--cores 2", target),
        ("compare", "--cores 2", target),
        ("size", "", target),
        ("run", "--processor juno", target),
        ("compare", "--processor juno", target),
        ("size", "--processor juno", target),
        ("run", &drawn_on_two, target),
        ("run", &drawn, target),
        // A short run must now wait for a whole hyperperiod as well.
        ("run", "--processor juno --horizon 200", Target::None),
    ] {
        let [ours, theirs] = [&Binary::ours(), &earlier]
            .map(|binary| binary.seconds(3, command, FLIGHT_CONTROLLER, options));
        row(
            &format!(
                "`{}` of the flight controller, over {RELEASE}'s",
                [command, options].join(" ").trim()
            ),
            Some(ours / theirs),
            "×",
            target,
            &format!("{ours:.2} s against {theirs:.2} s"),
        );
    }
}
