//! `size`, a run's statistics, and what studies can vary and plot.

use super::*;

const THREE: &str = "processor: xscale\ntasks: [{wcet: 4, deadline: 10}, {wcet: 4, deadline: 10}, {wcet: 4, deadline: 10}]";

#[test]
fn size_gives_the_least_cores_and_marks_the_least_total() {
    let report: Value = serde_json::from_str(&text_of("size - --format json", THREE)).unwrap();
    assert_eq!(
        (&report["least_cores"], &report["best_cores"]),
        (&2.into(), &3.into())
    );
    // Two cores are full at 600 MHz, and three at 400. Each further one only idles.
    let expected = [
        (2, 600.0, 800.0),
        (3, 400.0, 510.0),
        (4, 400.0, 550.0),
        (5, 400.0, 590.0),
    ];
    let sizes = rows(&text_of("size - --format csv", THREE));
    assert_eq!(sizes.len(), expected.len());
    for (row, (cores, frequency, power)) in sizes.iter().zip(expected) {
        assert_eq!(
            [number(row, "cores"), number(row, "frequency_mhz")],
            [f64::from(cores), frequency]
        );
        assert_close(number(row, "mean_power_mw"), power);
        assert_close(number(row, "total"), 10.0 * power);
        assert_eq!(row["best"] == "true", cores == 3);
    }
    assert_eq!(
        rows(&text_of("size - --format csv --max-cores 9", THREE)).len(),
        8
    );
}

#[test]
fn size_never_calls_a_run_that_misses_the_best() {
    let sizes = rows(&text("size dhall --policy edf --format csv"));
    let best = sizes.iter().find(|row| row["best"] == "true").unwrap();
    assert_eq!(
        [&sizes[0]["status"], &best["status"], &best["cores"]],
        ["missed", "ok", "3"]
    );
}

#[test]
fn size_counts_each_cluster_of_a_board() {
    // A little core has at most 0.44 of a big one's speed.
    let scenario =
        "processor: juno\ncores: 1+1\ntasks: [{wcet: 9, deadline: 10}, {wcet: 9, deadline: 10}]";
    let sizes = rows(&text_of("size - --format csv", scenario));
    assert_eq!(
        sizes
            .iter()
            .map(|row| row["cluster_cores"].as_str())
            .collect::<Vec<_>>(),
        ["0+2", "1+2"]
    );
}

#[test]
fn size_says_when_no_count_would_do() {
    assert_fails(
        "size -",
        "tasks: [{wcet: 3, deadline: 2}]",
        3,
        "no number of cores would do",
    );
    assert_fails(
        "size - --max-cores 1",
        THREE,
        2,
        "more cores than --max-cores",
    );
}

#[test]
fn a_run_sums_up_its_cores_speeds_and_tasks() {
    let scenario = "processor: xscale\ncores: 1\ntasks: [{name: a, period: 4, wcet: 1}, {name: b, arrival: 3.5, deadline: 1, wcet: 1}]\nhorizon: 8";
    let report: Value =
        serde_json::from_str(&text_of("run - --policy edf --format json", scenario)).unwrap();
    assert_eq!(report["mean_power_mw"], (3.0 * 1600.0 + 5.0 * 40.0) / 8.0);
    assert_eq!(report["core_statistics"][0]["utilisation"], 3.0 / 8.0);
    assert_eq!(report["speed_statistics"][0]["time"], 3.0);
    let task = &report["task_statistics"][0];
    assert_eq!(
        [&task["worst_response"], &task["mean_response"]],
        [1.5, 1.25]
    );
    assert_eq!(
        json("run race-to-sleep")["core_statistics"][1]["asleep"],
        80.0
    );
    assert!(
        text_of("run - --cores 2 --policy static", THREE)
            .contains("static runs every job at 600 MHz")
    );
}

#[test]
fn a_sweep_over_cores_shows_totals_and_says_so() {
    let study = "scenarios: paper-1.25\npolicies: open-loop\n";
    assert!(text_of("sweep -", study).contains("Each figure is energy above idle"));
    let study = format!("{study}cores: [2, 3, 8]");
    let total = rows(&text_of("sweep - --format csv", &study))
        .iter()
        .map(|row| number(row, "total"))
        .next_back()
        .unwrap();
    let table = text_of("sweep -", &study).replace(',', "");
    assert!(
        table.contains("total energy since the idle floors differ")
            && table.contains(&format!("{total:.0}")),
        "{table}"
    );
    let study_of_two = study.replace(
        "open-loop",
        "[open-loop, feedback]\nplot: {baseline: open-loop}",
    );
    let both = rows(&text_of("sweep - --format csv", &study_of_two));
    let percent = 100.0 * number(&both[1], "total") / number(&both[0], "total");
    assert!(text_of("sweep -", &study_of_two).contains(&format!("{percent:.1}")));
    // An axis that is to scale has a tick that is none of the values.
    assert!(text_of("sweep - --format svg", &study).contains(">6</text>"));
}

#[test]
fn load_and_tasks_are_axes_that_draw_the_same_sets() {
    let study = |recipe: &str| {
        rows(&text_of(
            "sweep - --format csv",
            &format!("scenarios: [{{generate: {recipe}}}]\npolicies: edf"),
        ))
    };
    let grid = study("{load: [0.3, 0.6], tasks: [4, 6]}");
    assert_eq!(
        grid.iter()
            .map(|row| [&row["load"], &row["tasks"]])
            .collect::<Vec<_>>(),
        [["0.3", "4"], ["0.3", "6"], ["0.6", "4"], ["0.6", "6"]]
    );
    assert_eq!(grid[2]["total"], study("{load: 0.6, tasks: 4}")[0]["total"]);
    assert_fails(
        "sweep -",
        "scenarios: [{generate: {load: [0.3, 0.6]}}, dhall]",
        2,
        "the same lists",
    );
    assert_fails(
        "sweep -",
        "scenarios: dhall\nplot: {x: load}",
        2,
        "give the recipe a list for load",
    );
}

#[test]
fn a_plot_can_show_misses_feasible_sets_or_switches_at_a_given_size() {
    let study = |y: &str| {
        format!(
            "scenarios: dhall\npolicies: [feedback, edf]\nplot: {{y: {y}, title: A & B, size: 500x400}}"
        )
    };
    for (y, label) in [
        ("misses", "missed deadlines in a run"),
        ("feasible", "% of sets with every deadline met"),
        ("switches", "switches in a run"),
    ] {
        let svg = text_of("sweep - --format svg", &study(y));
        assert!(
            svg.contains(label)
                && svg.contains("A &amp; B")
                && svg.contains(r#"width="500" height="400""#),
            "{svg}"
        );
    }
    let means = rows(&text_of(
        "sweep - --format csv --summary",
        &study("feasible"),
    ));
    assert_eq!(
        [0, 1].map(|row| number(&means[row], "feasible_share")),
        [1.0, 0.0]
    );
    assert!(
        text("compare dhall --policy edf --format svg --size 600x700 --title T")
            .contains(r#"width="600" height="700""#)
    );
}

#[test]
fn tasks_that_follow_each_other_on_a_core_never_share_a_colour() {
    let svg = text("run files/forty-tasks.yaml --horizon 100 --policy edf --format svg");
    let attribute = |line: &str, name: &str| {
        line.split(&format!(" {name}=\""))
            .nth(1)
            .unwrap()
            .split('"')
            .next()
            .unwrap()
            .to_owned()
    };
    let bar = |line: &str| {
        (
            attribute(line, "y"),
            attribute(line, "fill"),
            line.split("<title>")
                .nth(1)
                .unwrap()
                .split('#')
                .next()
                .unwrap()
                .to_owned(),
        )
    };
    let bars: Vec<_> = svg
        .lines()
        .filter(|line| line.contains("at speed"))
        .map(bar)
        .collect();
    assert!(bars.len() > 100);
    for pair in bars
        .windows(2)
        .filter(|pair| pair[0].0 == pair[1].0 && pair[0].2 != pair[1].2)
    {
        assert_ne!(pair[0].1, pair[1].1, "{pair:?}");
    }
}

#[test]
fn every_command_says_once_that_it_chose_a_horizon() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("rates.csv");
    std::fs::write(&file, "Task,Rate (Hz),C\na,3,10\nb,7,10\n").unwrap();
    let study = format!("scenarios: ['{}']\npolicies: [edf]", file.display());
    let commands = ["run", "plan", "compare", "size", "convert", "screenshot"]
        .map(|command| (format!("{command} {}", file.display()), ""));
    for (arguments, input) in commands
        .into_iter()
        .chain([("sweep -".to_owned(), study.as_str())])
    {
        for (option, notes) in [("", 1), ("--horizon 500", 0)] {
            let output = piped(&format!("{arguments} {option}"), input);
            let said = String::from_utf8(output.stderr).unwrap();
            assert!(output.status.success(), "{arguments}: {said}");
            assert_eq!(
                said.matches("1,000 ms is used").count(),
                notes,
                "{arguments}: {said}"
            );
        }
    }
    let screen = text(&format!("screenshot {}", file.display()));
    assert!(
        crate::exports::svg_texts(&screen)
            .concat()
            .replace(' ', "")
            .contains("1,000msisused")
    );
}

#[test]
fn a_comparison_has_a_column_of_ratios_only_if_its_baseline_ran() {
    for (policies, has_saving, has_ideal) in [
        ("cc-edf", false, false),
        ("open-loop", true, false),
        ("ideal", false, true),
    ] {
        let table = text(&format!("compare periodic --policy feedback,{policies}"));
        let headings = table.lines().nth(2).unwrap();
        assert_eq!(headings.contains("saving"), has_saving, "{table}");
        assert_eq!(headings.contains("× ideal"), has_ideal, "{table}");
        assert_eq!(table.contains("Add open-loop to --policy"), !has_saving);
        assert_eq!(table.contains("Add ideal to --policy"), !has_ideal);
        assert!(!table.contains('–'), "{table}");
        assert!(table.contains("idle floor of 3,200 over 40 ms"), "{table}");
    }
}
