//! The exported program, read back by a reader of the test's own and solved by stock Clarabel.

use clarabel::algebra::CscMatrix;
use clarabel::solver::{DefaultSettings, DefaultSolver, IPSolver, SupportedConeT};

use super::*;

/// Each variable's name with its coefficient, and then the constant.
fn sum(text: &str) -> (Vec<(String, f64)>, f64) {
    let (mut terms, mut sign, mut size) = (Vec::new(), 1.0, None);
    for word in text.split_whitespace() {
        match word {
            "+" | "-" => sign = if word == "+" { 1.0 } else { -1.0 },
            _ if word.starts_with(|c: char| c.is_ascii_digit()) => {
                size = Some(word.parse().unwrap())
            }
            _ => terms.push((word.to_owned(), sign * size.take().unwrap_or(1.0))),
        }
    }
    (terms, sign * size.unwrap_or(0.0))
}

fn optimum(file: &str) -> f64 {
    let lines: Vec<&str> = file
        .lines()
        .filter(|line| !line.starts_with('\\'))
        .collect();
    let joined = lines.join("\n").replace("\n   ", " ");
    let mut rows = joined
        .lines()
        .filter_map(|line| Some(line.split_once(':')?.1));
    let (costs, constant) = sum(rows.next().unwrap());
    let places: HashMap<&String, usize> = costs.iter().map(|(name, _)| name).zip(0..).collect();
    assert_eq!(places.len(), costs.len(), "a name is repeated");
    let (mut at_rows, mut at_columns, mut values, mut bounds, mut cones) =
        (vec![], vec![], vec![], vec![], vec![]);
    let own_bounds: Vec<String> = costs
        .iter()
        .map(|(name, _)| format!("- {name} <= 0"))
        .collect();
    for row in rows.chain(own_bounds.iter().map(String::as_str)) {
        let (terms, bound) = row.split_once('=').unwrap();
        for (name, value) in sum(terms.trim_end_matches('<')).0 {
            at_rows.push(bounds.len());
            at_columns.push(places[&name]);
            values.push(value);
        }
        bounds.push(bound.trim().parse().unwrap());
        cones.push(if terms.ends_with('<') {
            SupportedConeT::NonnegativeConeT(1)
        } else {
            SupportedConeT::ZeroConeT(1)
        });
    }
    let matrix =
        CscMatrix::new_from_triplets(bounds.len(), costs.len(), at_rows, at_columns, values);
    let q: Vec<f64> = costs.iter().map(|&(_, cost)| cost).collect();
    let settings = DefaultSettings {
        verbose: false,
        ..DefaultSettings::default()
    };
    let mut solver = DefaultSolver::new(
        &CscMatrix::zeros((q.len(), q.len())),
        &q,
        &matrix,
        &bounds,
        &cones,
        settings,
    )
    .unwrap();
    solver.solve();
    solver.solution.obj_val + constant
}

#[test]
fn its_optimum_is_the_planned_energy_above_idle() {
    for scenario in [
        "paper-1.25",
        "periodic --policy static",
        "race-to-sleep",
        "periodic --processor juno",
        "periodic --processor hikey",
        "cases/boards/juno-own-clocks.yaml",
        "cases/boards/juno-aperiodic.yaml",
    ] {
        let planned = json(&format!("plan {scenario}"))["energy"]["planned"]
            .as_f64()
            .unwrap();
        let found = optimum(&text(&format!("plan {scenario} --format lp")));
        assert!(
            (found / planned - 1.0).abs() < 1e-5,
            "{scenario}: {found} and {planned}"
        );
    }
}

#[test]
fn no_name_breaks_the_file() {
    let names = ["a b", "a_b", "End", "e1: <= 3", "\\\\ x", "漢", "字", "1"];
    let tasks = names.map(|name| format!("{{name: \"{name}\", wcet: 0.5, deadline: 10}}"));
    let file = text_of(
        "plan - --format lp",
        &format!("processor: xscale\ntasks: [{}]", tasks.join(", ")),
    );
    // Together they fill the core at speed 0.4, which is 130 mW above idle.
    assert_close(optimum(&file), 1300.0);
}

#[test]
fn a_curve_and_a_run_are_refused_in_a_sentence() {
    assert_fails(
        "plan periodic --processor xscale-curve --format lp",
        "",
        2,
        "conic program",
    );
    assert_fails(
        "run periodic --format lp",
        "",
        2,
        "slackline plan --format lp",
    );
}

#[test]
fn a_program_that_lost_to_a_pinned_placement_is_exported_with_a_warning() {
    let output = piped("plan periodic --speed-change 5ms --format lp", "");
    let [file, said] =
        [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert!(said.contains("a pinned placement did better"), "{said}");
    // A change of speed adds no work, so the program is that of the plan without costs.
    let free = json("plan periodic")["energy"]["planned"].as_f64().unwrap();
    assert!((optimum(&file) / free - 1.0).abs() < 1e-6);
    let command =
        "plan cases/switching/smaller-cost-refused.yaml --context-switch 700us --format lp";
    assert_fails(command, "", 2, "has no program");
}
