//! Shared clocks and clusters. The optima in `cases/boards/` are from HiGHS.

use super::*;

#[test]
fn each_board_has_its_optimal_energy_or_is_infeasible() {
    for row in rows(include_str!("../cases/boards/expected.csv")) {
        let plan = format!("plan cases/boards/{}.yaml --summary", row["scenario"]);
        if row["optimum_above_idle"] == "infeasible" {
            let output = piped(&plan, "");
            let message = String::from_utf8(output.stderr).unwrap();
            assert_eq!(output.status.code(), Some(3));
            assert!(
                message.contains("need 16 ms")
                    && message.contains("only 15 ms")
                    && message.contains("--cores 1+2")
            );
        } else {
            assert_close(
                json(&plan)["energy"]["planned"].as_f64().unwrap(),
                number(&row, "optimum_above_idle"),
            );
        }
    }
}

#[test]
fn a_phone_plans_to_within_half_a_percent_of_its_bound() {
    let report = json("plan cases/boards/juno-640.yaml --horizon 20 --processor files/phone.yaml");
    assert!(report["energy"]["planned_gap"].as_f64().unwrap() <= 0.005);
}

fn counts(arguments: &str, input: &str) -> Vec<u64> {
    let report: Value = serde_json::from_str(&text_of(
        &format!("run {arguments} --policy edf --format json"),
        input,
    ))
    .unwrap();
    report["processor"]["clusters"]
        .as_array()
        .unwrap()
        .iter()
        .map(|cluster| cluster["cores"].as_u64().unwrap())
        .collect()
}

#[test]
fn a_boards_counts_replace_a_scenarios_and_the_option_replaces_those() {
    assert_eq!(counts("periodic --processor juno", ""), [4, 2]);
    for (options, expected) in [
        ("juno --cores 2+1", &[2, 1][..]),
        ("juno --cores 4+0", &[4, 0]),
        ("hikey --cores 3", &[3]),
    ] {
        assert_eq!(
            counts(&format!("periodic --processor {options}"), ""),
            expected
        );
        assert_eq!(
            counts(
                "-",
                &text(&format!("convert periodic --processor {options}"))
            ),
            expected
        );
    }
}

#[test]
fn what_makes_no_sense_is_refused_in_a_sentence() {
    for (options, reason) in [
        ("--processor juno --cores 4", "has 2 clusters"),
        ("--cores 4+2", "has 1 cluster"),
        ("--processor xscale-curve --clock shared", "not a curve"),
        ("--processor juno --cores 500+500", "over the limit"),
        (
            "--processor files/shapes/power-two-clusters.csv",
            "--cores 4+2",
        ),
    ] {
        assert_fails(&format!("run periodic {options}"), "", 2, reason);
    }
    assert_fails(
        "run cases/aperiodic-1k.yaml --processor juno --clock per-core --solver clarabel",
        "",
        2,
        "over the limit",
    );
}

/// Each cluster's cores, clock, and levels as speed and power, from the YAML that `convert` prints.
fn read_back(arguments: &str, input: &str) -> Vec<(u64, String, Vec<[f64; 2]>)> {
    let yaml = text_of(&format!("convert {arguments}"), input);
    let report: Value = serde_json::from_str(&text_of(
        "run periodic --policy edf --processor - --format json",
        &yaml,
    ))
    .unwrap();
    let plain = vec![report["processor"].clone()];
    let cluster = |cluster: &Value| {
        let levels = cluster["levels"]
            .as_array()
            .unwrap()
            .iter()
            .map(|level| ["speed", "power_mw"].map(|key| level[key].as_f64().unwrap()));
        (
            cluster["cores"].as_u64().unwrap_or(0),
            cluster["clock"].as_str().unwrap().to_owned(),
            levels.collect(),
        )
    };
    report["processor"]["clusters"]
        .as_array()
        .unwrap_or(&plain)
        .iter()
        .map(cluster)
        .collect()
}

#[test]
fn measured_powers_are_read_as_processors() {
    let own = |levels: [[f64; 2]; 2]| (0, "per-core".to_owned(), levels.to_vec());
    let shared = |cores: u64, levels: [[f64; 2]; 2]| (cores, "shared".to_owned(), levels.to_vec());
    let two_levels = [[0.5, 60.0], [1.0, 240.0]];
    assert_eq!(
        read_back("files/shapes/power-capacity.yaml", ""),
        [own([[200.0 / 450.0, 30.0], [1.0, 90.0]])]
    );
    assert_eq!(
        read_back("files/shapes/power-table.csv", ""),
        [own(two_levels)]
    );
    assert_eq!(
        read_back("-", "f (GHz);P (W)\n0,5;0,06\n1;0,24"),
        [own(two_levels)]
    );
    assert_eq!(
        read_back("files/shapes/power-debugfs.txt", ""),
        [shared(2, two_levels)]
    );
    assert_eq!(
        read_back("files/shapes/power-two-clusters.csv --cores 4+2", ""),
        [
            shared(4, [[0.125, 70.0], [0.25, 110.0]]),
            shared(2, [[0.5, 250.0], [1.0, 700.0]])
        ]
    );
}

#[test]
fn an_older_kernel_gives_milliwatts_and_needs_capacities_across_clusters() {
    let domain = |name: &str, cpus: &str, power: u32| {
        format!(
            "{name}/cpus:{cpus}\n{name}/cs:500/frequency:500000\n{name}/cs:500/power:{power}\n{name}/cs:900/frequency:1000000\n{name}/cs:900/power:{}\n",
            3 * power
        )
    };
    let dump = domain("pd0", "0,3-5", 20) + &domain("pd1", "1-2", 100);
    assert_fails("convert -", &dump, 2, "cpu_capacity");
    let dump = dump
        + "/sys/devices/system/cpu/cpu0/cpu_capacity:512\n/sys/devices/system/cpu/cpu1/cpu_capacity:1024\n";
    let clusters = read_back("-", &dump);
    assert_eq!(
        clusters[0],
        (4, "shared".to_owned(), vec![[0.25, 20.0], [0.5, 60.0]])
    );
    assert!(
        String::from_utf8(piped("convert -", &dump).stderr)
            .unwrap()
            .contains("in mW, as older kernels")
    );
}

#[test]
fn the_chart_and_the_trace_show_each_clusters_clock() {
    assert!(text("run periodic --processor juno --format svg").contains("clock at 450 MHz"));
    let trace = text("run periodic --processor juno --format perfetto");
    assert!(trace.contains("\"little clock\"") && trace.contains("\"big core 5\""));
}

#[test]
fn clocks_and_counts_are_axes_of_a_study() {
    let study = "scenarios: paper-0.50\nprocessors: juno\ncores: [1+1, 2+1]\nclocks: [shared, per-core]\npolicies: open-loop";
    let points: Vec<String> = rows(&text_of("sweep - --format csv", study))
        .iter()
        .map(|row| format!("{} {}", row["cores"], row["clock"]))
        .collect();
    assert_eq!(
        points,
        ["1+1 shared", "1+1 per-core", "2+1 shared", "2+1 per-core"]
    );
}

#[test]
fn many_light_tasks_skip_re_solves_and_still_save_most_of_what_ideal_does() {
    let set = text("generate --tasks 200 --load 0.5 --processor juno --periods 10,20,40");
    let run = |policy: &str| -> Value {
        let command =
            format!("run - --gamma 0.3..0.7 --no-long-run --policy {policy} --format json");
        serde_json::from_str(&text_of(&command, &set)).unwrap()
    };
    let [feedback, open_loop, ideal] = ["feedback", "open-loop", "ideal"].map(run);
    let counts = &feedback["counts"];
    assert!(4 * counts["skipped_solves"].as_u64().unwrap() > counts["jobs"].as_u64().unwrap());
    assert_eq!([&counts["deadline_misses"], &counts["fallbacks"]], [0, 0]);
    let [feedback, open_loop, ideal] =
        [feedback, open_loop, ideal].map(|run| run["energy"]["total"].as_f64().unwrap());
    assert!(
        feedback < f64::midpoint(open_loop, ideal),
        "{feedback} {open_loop} {ideal}"
    );
}

#[test]
fn an_interval_of_one_tick_fails_no_solve() {
    let report = json("run cases/speed/fallback.yaml --window 3");
    assert_eq!(report["counts"]["fallbacks"], 0);
}

#[test]
fn the_best_of_a_screened_size_is_among_the_best_of_every_row() {
    let set =
        text("generate --tasks 6 --load 0.3 --processor juno --periods 10,20,40 --gamma 0.3..0.7");
    let table = text_of("size -", &set);
    assert!(table.contains("trial only"), "{table}");
    let best = table.lines().find(|line| line.contains("← best")).unwrap();
    let every_row = text_of("size - --every-row", &set);
    let is_as_good = |line: &str| {
        line.split_whitespace().next() == best.split_whitespace().next()
            && (line.ends_with("← best") || line.ends_with("tied"))
    };
    assert!(every_row.lines().any(is_as_good), "{table}\n{every_row}");
    assert!(!every_row.contains("trial only"));
}
