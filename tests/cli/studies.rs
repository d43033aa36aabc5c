use super::*;

const STUDY: &str = "scenarios: [paper-2.00, {generate: {tasks: 4, load: 0.7}}]
cores: [1, 2]\ngammas: [0.4, {min: 0.2, max: 0.9}]\npolicies: [feedback, open-loop]\nseeds: [1, 2, 3]\nplot: {x: cores, baseline: open-loop}";

#[test]
fn the_sweeps_ideal_rows_are_the_optima_and_the_tie_break_straddles_40_percent() {
    let all = rows(&text("sweep paper-density --format csv"));
    for expected in rows(include_str!("../cases/paper.csv")) {
        let ideal = all.iter().filter(|row| {
            row["policy"] == "ideal"
                && ["scenario", "processor"]
                    .iter()
                    .all(|&key| row[key] == expected[key])
        });
        assert_eq!(
            ideal
                .inspect(|row| assert_close(
                    number(row, "above_idle"),
                    number(&expected, "ideal_at_gamma_0.5")
                ))
                .count(),
            3
        );
    }
    let best_saving = |tie_break: &str| {
        let rows = all.iter().filter(|row| {
            row["policy"] == "feedback"
                && row["processor"] == "powerpc"
                && row["tie_break"] == tie_break
        });
        rows.map(|row| 1.0 - number(row, "relative"))
            .fold(0.0, f64::max)
    };
    assert!(best_saving("slow-first") < 0.4 && best_saving("fast-first") > 0.4);
}

#[test]
fn the_number_of_threads_does_not_change_a_byte() {
    for format in ["table", "csv", "json", "svg"] {
        let [one, many] = [1, 7].map(|threads| {
            text_of(
                &format!("sweep - --format {format} --threads {threads}"),
                STUDY,
            )
        });
        assert_eq!(one, many);
        assert!(one.to_lowercase().contains("infeasible"));
    }
}

#[test]
fn the_shards_rows_together_are_the_whole() {
    let whole = rows(&text_of("sweep - --format csv", STUDY));
    assert_eq!(whole.len(), 2 * 2 * 2 * 2 * 3);
    for count in [5, 30] {
        let mut joined: Vec<Row> = (1..=count)
            .flat_map(|index| {
                rows(&text_of(
                    &format!("sweep - --format csv --shard {index}/{count}"),
                    STUDY,
                ))
            })
            .collect();
        joined.sort_by_key(|row| number(row, "row") as usize);
        assert_eq!(joined, whole);
    }
}

#[test]
fn a_summary_is_the_mean_and_the_t_interval_of_its_seeds() {
    let [runs, means] = ["", "--summary"]
        .map(|flag| rows(&text_of(&format!("sweep - --format csv {flag}"), STUDY)));
    let mean = means.last().unwrap();
    let energies: Vec<f64> = runs
        .iter()
        .rev()
        .step_by(2)
        .take(3)
        .map(|row| number(row, "above_idle"))
        .collect();
    let average = energies.iter().sum::<f64>() / 3.0;
    let variance = energies
        .iter()
        .map(|energy| (energy - average).powi(2))
        .sum::<f64>()
        / 2.0;
    assert_close(number(mean, "above_idle"), average);
    assert_close(
        number(mean, "above_idle_ci95"),
        4.302_652_73 * (variance / 3.0).sqrt(),
    );
}

#[test]
fn what_generate_writes_runs() {
    for recipe in [
        "--tasks 12 --cores 8 --load 1",
        "--periods 10..1000 --gamma 0.3..0.7 --seed 4",
        "--kind aperiodic --jobs 30 --load 0.3",
    ] {
        assert!(
            text_of("run - --summary", &text(&format!("generate {recipe}")))
                .contains("0 late, 0 rejected")
        );
    }
}

#[test]
fn a_sweep_runs_the_listed_policies_once_each_in_the_order_given() {
    let study = "scenarios: [pillai-shin]\npolicies: [feedback, rm]\nplot: {baseline: rm}";
    let output = piped("sweep - --policy la-edf,edf,la-edf --format csv", study);
    let rows = rows(&String::from_utf8(output.stdout).unwrap());
    let policies: Vec<&str> = rows.iter().map(|row| row["policy"].as_str()).collect();
    assert_eq!(policies, ["la-edf", "edf"]);
    assert!(
        String::from_utf8(output.stderr)
            .unwrap()
            .contains("leaves out the study's baseline, rm")
    );
}
