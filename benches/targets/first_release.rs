//! Energy, switches and memory against the first release, which solved every window from scratch.

use std::path::Path;

use serde_json::Value;

use crate::measure::{
    APERIODIC, Binary, EARLY, LIKE_APERIODIC, MANY_CORES, PERIODIC, Target, generated, row,
};

const COMMIT: &str = "ef00680";

pub fn compare(folder: &Path) {
    let Some(first) = Binary::released(COMMIT) else {
        return row(
            "against the first release",
            None,
            "",
            Target::None,
            "needs the git history",
        );
    };
    let binaries = [Binary::ours(), first];
    let seeds = |recipe: &str| {
        (1..=4)
            .map(|seed| generated(folder, recipe, seed))
            .collect::<Vec<_>>()
    };
    let kinds = [
        (
            "periodic",
            [
                vec![PERIODIC.to_owned()],
                seeds("--tasks 20 --cores 4 --load 0.6 --horizon 2000"),
            ]
            .concat(),
        ),
        (
            "aperiodic",
            [
                vec![APERIODIC.to_owned()],
                seeds(&format!("{LIKE_APERIODIC} --tasks 1000")),
            ]
            .concat(),
        ),
        ("40 cores", seeds(MANY_CORES)),
    ];
    for policy in ["feedback", "hedged"] {
        let options = format!("{EARLY} --policy {policy} --summary");
        let run = |file: &String| {
            binaries
                .each_ref()
                .map(|binary| binary.report("run", file, &options))
        };
        let reports: Vec<Vec<[Value; 2]>> = kinds
            .iter()
            .map(|(_, files)| files.iter().map(run).collect())
            .collect();
        for (measure, field) in [
            ("energy", "/energy/above_idle"),
            ("migrations", "/counts/migrations"),
            ("speed changes", "/counts/speed_changes"),
        ] {
            let ratio = |pairs: &Vec<[Value; 2]>| {
                let [ours, theirs] = [0, 1].map(|side| {
                    pairs
                        .iter()
                        .filter_map(|pair| pair[side].pointer(field)?.as_f64())
                        .sum::<f64>()
                });
                ours / theirs
            };
            let ratios: Vec<f64> = reports.iter().map(ratio).collect();
            let each: Vec<String> = kinds
                .iter()
                .zip(&ratios)
                .map(|((kind, _), ratio)| format!("{kind} {ratio:.4}"))
                .collect();
            let worst = ratios.into_iter().reduce(f64::max);
            row(
                &format!("{policy}'s {measure} over the first release's"),
                worst,
                "×",
                Target::AtMost(1.0),
                &each.join(", "),
            );
        }
    }
    for (name, file) in [("periodic-11k", PERIODIC), ("40 cores", &kinds[2].1[0])] {
        let [ours, theirs] = binaries
            .each_ref()
            .map(|binary| binary.megabytes(file, EARLY));
        let memory = ours.zip(theirs);
        let detail = memory.map_or("needs GNU time".to_owned(), |(ours, theirs)| {
            format!("{ours:.1} MB against {theirs:.1} MB")
        });
        row(
            &format!("memory over the first release's, {name}"),
            memory.map(|(ours, theirs)| ours / theirs),
            "×",
            Target::AtMost(1.0),
            &detail,
        );
    }
}
