//! Files from Linux's tools and from datasheets: rt-app, the energy model and tables of powers.

use super::*;

fn shape(name: &str) -> String {
    let folder = env!("CARGO_MANIFEST_DIR");
    std::fs::read_to_string(format!("{folder}/tests/files/shapes/{name}")).unwrap()
}

/// Checks that `convert` prints each of `printed`, and warns of each of `warned`.
#[track_caller]
fn converts(options: &str, file: &str, printed: &[&str], warned: &[&str]) -> String {
    let output = piped(&format!("convert - {options}"), file);
    let [yaml, said] =
        [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert!(output.status.success(), "{said}");
    for part in printed {
        assert!(yaml.contains(part), "{part} is not in\n{yaml}");
    }
    for part in warned {
        assert!(said.contains(part), "{part} is not in\n{said}");
    }
    yaml
}

/// Checks an rt-app file against the tasks and settings of a scenario.
#[track_caller]
fn reads_as(file: &str, scenario: &str, warned: &[&str]) {
    assert_eq!(
        converts("", file, &[], warned),
        text_of("convert -", scenario)
    );
}

const TIMER: &str = r#""timer": {"ref": "unique", "period": 10000}"#;
const RESERVED: &str = r#""policy": "SCHED_DEADLINE", "dl-runtime": 4000, "dl-period": 10000"#;

/// A file of one thread `t`, in which `TIMER` and `RESERVED` stand for those keys.
fn thread(keys: &str) -> String {
    let keys = keys.replace("TIMER", TIMER).replace("RESERVED", RESERVED);
    format!(r#"{{"tasks": {{"t": {{{keys}}}}}}}"#)
}

#[test]
fn phases_with_one_period_take_their_gammas_in_turn() {
    let sixth = 1.0 / 6.0;
    reads_as(
        &shape("rt-app-phases.json"),
        &format!(
            "horizon: 1000\ntasks: [{{name: player, wcet: 6, period: 10, gamma: [{sixth}, {sixth}, {sixth}, 1]}}]"
        ),
        &[],
    );
}

#[test]
fn events_are_matched_by_prefix_and_a_first_timer_delays_the_first_job() {
    reads_as(
        &shape("rt-app-numbered-events.json"),
        "horizon: 1000\ntasks: [{name: mixer, wcet: 3, period: 20, arrival: 20}]",
        &["\"util_min\": ignored"],
    );
    reads_as(
        &thread(r#""run_a": 1000, "colour": 3, "runB": 500, TIMER"#),
        "tasks: [{name: t, wcet: 1.5, period: 10}]",
        &["\"colour\": ignored"],
    );
}

#[test]
fn a_job_is_the_work_between_two_waits() {
    for (keys, task) in [
        (
            r#""run0": 1000, TIMER, "run1": 3000"#,
            "wcet: 4, period: 10, job_gamma: {1: 0.25}",
        ),
        (
            r#""loop": 2, TIMER, "run": 1000"#,
            "wcet: 1, deadline: 10, arrivals: [10, 20]",
        ),
        (
            r#""loop": 1, "run": 7, "phases": {"a": {"run": 1000, TIMER}, "b": {"loop": 2, TIMER}, "c": {"run": 2000, TIMER}}"#,
            "wcet: 2, deadline: 10, arrivals: [0, 30], gamma: [0.5, 1]",
        ),
        (
            r#""phases": {"a": {"run": 4000, TIMER}, "b": {"loop": -1, "run": 1000, TIMER}}"#,
            "wcet: 4, period: 10, gamma: 0.25, job_gamma: {1: 1}",
        ),
        (
            r#"RESERVED, "run": 1000, "yield": """#,
            "wcet: 4, period: 10, gamma: 0.25",
        ),
        (
            r#"RESERVED, "dl-deadline": 0, "run": 4000, TIMER"#,
            "wcet: 4, period: 10",
        ),
        (
            r#""phases": {"a": {"loop": 1000000000, "run": 1000, TIMER}}"#,
            "wcet: 1, period: 10",
        ),
        (r#""exec": 1000, "period": 10000"#, "wcet: 1, period: 10"),
    ] {
        let tasks = |yaml: String| yaml.split_once("tasks:").unwrap().1.to_owned();
        assert_eq!(
            tasks(text_of("convert -", &thread(keys))),
            tasks(text_of(
                "convert -",
                &format!("tasks: [{{name: t, {task}}}]")
            )),
            "{keys}"
        );
    }
}

#[test]
fn a_deadline_thread_that_never_waits_uses_its_whole_budget() {
    reads_as(
        &shape("rt-app-deadline-no-timer.json"),
        "horizon: 1000\ntasks: [{name: hog, wcet: 4, period: 20}]",
        &["never waits"],
    );
    reads_as(
        &thread(r#"RESERVED, "loop": 9, "run": 1000"#),
        "tasks: [{name: t, wcet: 4, deadline: 10, arrivals: [0, 10, 20], gamma: [1, 1, 0.25]}]",
        &[],
    );
}

#[test]
fn a_run_is_time_on_the_calibration_cpu() {
    let file = shape("rt-app-little-calibration.json");
    let wcet = |options: &str, file: &str, warned: &str| {
        let yaml = converts(options, file, &[], &[warned]);
        let rest = yaml.split_once("wcet: ").unwrap().1;
        rest.split([',', '}']).next().unwrap().parse().unwrap()
    };
    let little = 4.0 * 447.0 / 1023.0;
    let juno = "--processor juno";
    assert_close(wcet(juno, &file, "\"little\""), little);
    assert_close(wcet(juno, &thread(r#""run": 4000, TIMER"#), "CPU0"), little);
    assert_close(wcet(juno, &file.replace("CPU0", "CPU1"), "\"big\""), 4.0);
    assert_close(
        wcet(juno, &file.replace("CPU0", "CPU4"), "\"little\""),
        little,
    );
    assert_close(
        wcet(juno, &file.replace("CPU0", "CPU6"), "names no CPU"),
        4.0,
    );
    assert_close(wcet("", &file, "are alike"), 4.0);
    // A budget is already time at full speed.
    let reserved = thread(r#"RESERVED, "run": 4000, TIMER"#);
    converts(juno, &reserved, &["wcet: 4,", "gamma: 0.4369"], &[]);
}

#[test]
fn an_endless_thread_runs_as_long_as_the_others_and_through_its_phases() {
    let both = format!(
        r#"{{"tasks": {{"a": {{"run": 1000, {TIMER}}}, "b": {{"loop": 50, "run": 1000, {TIMER}}}}}}}"#
    );
    converts("", &both, &["horizon: 500\n"], &["no duration"]);
    let phases = shape("rt-app-phases.json").replace("\"duration\": 1", "");
    converts("", &phases, &["horizon: 40\n"], &["no duration"]);
}

#[test]
fn what_a_task_cannot_do_is_refused_by_name() {
    for event in [
        "sleep", "wait", "signal", "broad", "sync", "suspend", "resume", "barrier", "fork",
    ] {
        let file = thread(&format!(r#""run": 1000, "{event}_x": 5, TIMER"#));
        assert_fails(
            "convert -",
            &file,
            2,
            &format!("\"{event}\" cannot be modelled"),
        );
    }
    for (keys, message) in [
        (
            r#""run": 1, TIMER, "timer2": {"ref": "unique", "period": 5}"#,
            "second timer",
        ),
        (
            r#""phases": {"a": {"run": 1, TIMER}, "b": {RESERVED, "run": 1, TIMER}}"#,
            "between phases",
        ),
        (
            r#""phases": {"a": {"run": 1, TIMER}, "b": {"loop": -1, "run": 1}}"#,
            "never waits",
        ),
        (
            r#""phases": {"a": {"run": 1, TIMER}, "b": {TIMER}}"#,
            "give a duration",
        ),
    ] {
        assert_fails("convert -", &thread(keys), 2, message);
    }
}

/// Each cluster as its name, cores, clock, and levels as speed and power.
fn clusters(options: &str, file: &str, warned: &[&str]) -> Vec<String> {
    let yaml = converts(options, file, &[], warned);
    let report = text_of(
        "run periodic --policy edf --processor - --format json",
        &yaml,
    );
    let report: Value = serde_json::from_str(&report).unwrap();
    let figure = |value: &Value| value.as_f64().unwrap();
    let describe = |cluster: &Value| {
        let levels = cluster["levels"].as_array().unwrap().iter();
        let levels = levels.map(|level| {
            format!(
                " {}:{}",
                figure(&level["speed"]),
                figure(&level["power_mw"])
            )
        });
        format!(
            "{} {}{}",
            cluster["cores"],
            cluster["clock"].as_str().unwrap(),
            levels.collect::<String>()
        )
    };
    report["processor"]["clusters"]
        .as_array()
        .unwrap()
        .iter()
        .map(describe)
        .collect()
}

#[test]
fn a_device_is_left_out_of_an_energy_model() {
    assert_eq!(
        clusters(
            "",
            &shape("power-debugfs-gpu.txt"),
            &[
                "is a device, so it is left out: \"ff9a0000.gpu\"",
                "with 2 clusters",
                "in µW"
            ]
        ),
        ["2 shared 0.25:60 0.5:240", "2 shared 0.5:300 1:1100"]
    );
}

#[test]
fn domains_of_one_cpu_with_the_same_table_join() {
    assert_eq!(
        clusters("", &shape("power-debugfs-per-cpu.txt"), &[]),
        ["12 per-core 0.5:60 1:240"]
    );
}

#[test]
fn an_energy_model_says_what_its_powers_are() {
    assert_fails(
        "convert -",
        &shape("power-debugfs-artificial.txt"),
        2,
        "flag 0x4 marks the powers of \"cpu0\" as artificial",
    );
    let dump = |line: &str| {
        format!("cpu0/cpus:0\ncpu0/ps:9/frequency:9000\ncpu0/ps:9/power:30000\ncpu0/{line}\n")
    };
    converts("", &dump("flags:0x0"), &[], &["abstract scale"]);
    converts("", &dump("units:bogoWatts"), &[], &["abstract scale"]);
    converts("", &dump("units:milliWatts"), &["power_mw: 30000"], &[]);
    assert_fails(
        "convert -",
        &dump("cpus:1"),
        2,
        "line 1 gives this another value",
    );
}

#[test]
fn a_column_of_names_that_groups_the_rows_gives_clusters() {
    for heading in ["model", "Kern"] {
        let file = shape("power-model-column.csv").replace("model", heading);
        assert_eq!(
            clusters(
                "--cores 4+2",
                &file,
                &[
                    &format!("cluster from \"{heading}\""),
                    "\"small\" (2 levels"
                ]
            ),
            ["4 shared 0.1:20 0.2:55", "2 shared 0.5:260 1:900"]
        );
    }
    let notes = shape("power-model-column.csv").replace("model", "notes");
    converts("", &notes, &[], &["with 1 cluster", "ignored: \"notes\""]);
}

#[test]
fn a_current_needs_its_voltage() {
    assert_fails(
        "convert -",
        &shape("power-current.csv"),
        2,
        "supply voltage",
    );
    for file in [
        "Frequency (MHz),Current (mA),Voltage (V)\n80,22,3\n160,33,3",
        "f (MHz),Idd (uA),Supply (mV)\n80,22000,3000\n160,33000,3000",
        "Frequency,Power,Vdd\n80 MHz,22 mA,3 V\n160 MHz,0.033 A,3 V",
        "Frequency,Power\nGHz,(W)\n0.08,0.066\n0.16,0.099",
    ] {
        converts(
            "",
            file,
            &["frequency_mhz: 80", "power_mw: 66", "power_mw: 99"],
            &["read as a table of powers"],
        );
    }
}

#[test]
fn freqbench_loses_negative_powers_and_the_dearer_of_equal_scores() {
    let file =
        shape("power-two-clusters.csv") + "1,300000,1000,-4,250\n4,2200000,16000,650,15.625\n";
    assert_eq!(
        clusters(
            "--cores 4+2",
            &file,
            &[
                "negative power is left out: line 6",
                "\"cpu4\" at 2000 MHz",
                "\"Time (s)\"",
                "freqbench"
            ]
        ),
        ["4 shared 0.125:70 0.25:110", "2 shared 0.5:250 1:650"]
    );
}

#[test]
fn a_table_of_powers_may_have_dashes_for_units_a_total_and_names_in_any_case() {
    let clean = shape("power-model-column.csv");
    let saved = clean
        .replacen("\nsmall", "\nname,-,-,-\nsmall", 1)
        .replace("large,2000", "Large,2000")
        + "Total,4200,1.8,1235\n";
    assert_eq!(
        converts("", &saved, &[], &["row of totals", "line 7"]),
        text_of("convert -", &clean)
    );
}

/// The place of each value in a file, and what a warning would call it.
fn values(file: &str) -> Vec<(std::ops::Range<usize>, String)> {
    let place = |value: &str| {
        let start = value.as_ptr() as usize - file.as_ptr() as usize;
        start..start + value.len()
    };
    let mut values = Vec::new();
    if file.starts_with('{') {
        for piece in file.split([',', '{', '}', '\n']) {
            // A timer's name matters only where two threads share it.
            let pair = piece
                .split_once(':')
                .map(|(key, value)| (key.trim().trim_matches('"'), value.trim()));
            let pair = pair.filter(|&(key, value)| key != "ref" && !value.is_empty());
            values.extend(
                pair.map(|(key, value)| {
                    (place(value.trim_matches(['"', '[', ']'])), key.to_owned())
                }),
            );
        }
    } else if file.starts_with('/') {
        for (path, value) in file.lines().filter_map(|line| line.rsplit_once(':')) {
            let name = path
                .split('/')
                .find(|part| part.ends_with("gpu"))
                .or(path.rsplit('/').next());
            values.push((place(value), name.unwrap().to_owned()));
        }
    } else {
        let header = file.lines().next().unwrap();
        for row in file.lines().skip(1) {
            values.extend(
                row.split(',')
                    .zip(header.split(','))
                    .map(|(cell, heading)| (place(cell), heading.to_owned())),
            );
        }
    }
    values
}

#[test]
fn changing_any_value_changes_the_result_or_is_mentioned() {
    let every_key = thread(
        r#""instance": 2, "delay": 500, "policy": "SCHED_FIFO", "priority": 5, "cpus": [1], "dl-runtime": 900, "dl-deadline": 800, "run": 70,
        "phases": {"a": {"loop": 2, "lock": "m", "run": 1000, "mem": 64, "yield": "x", "timer": {"period": 9000, "mode": "absolute"}},
        "b": {"delay": 4, "runtime": 300, "timer": {"period": 9000}}}"#,
    )
    .replacen('{', r#"{"resources": 1, "global": {"duration": 2, "pi_enabled": 1, "default_policy": "SCHED_RR"},"#, 1);
    let every_column = "cluster,cores,freq (MHz),Idd (mA),Vdd (V),idle (mW),capacity,temperature\n\
        a,2,100,20,1,3,10,40\na,2,200,50,2,3,20,45\nb,1,300,90,3,4,90,50\n";
    let shapes = [
        "rt-app.json",
        "rt-app-phases.json",
        "rt-app-numbered-events.json",
        "rt-app-little-calibration.json",
        "rt-app-deadline-no-timer.json",
        "power-debugfs-gpu.txt",
        "power-two-clusters.csv",
        "power-model-column.csv",
    ];
    let mut checked = 0;
    for file in shapes
        .map(shape)
        .into_iter()
        .chain([every_key, every_column.to_owned()])
    {
        let before = text_of("convert -", &file);
        for (place, name) in values(&file) {
            let value = match &file[place.clone()] {
                "-1" => "3".to_owned(),
                value => format!("{value}1"),
            };
            let mut changed = file.clone();
            changed.replace_range(place, &value);
            let output = piped("convert -", &changed);
            let said = String::from_utf8(output.stderr).unwrap();
            // The line that says how the file was read names what is used, so it is no excuse.
            let mut warnings = said.lines().filter(|line| !line.contains(": read as "));
            let word = if name.starts_with("idle") {
                "idle"
            } else {
                &name
            };
            assert!(
                output.stdout != before.as_bytes() || warnings.any(|line| line.contains(word)),
                "{name} is dropped in silence from\n{changed}\n{said}"
            );
            assert!(matches!(output.status.code(), Some(0 | 2)), "{said}");
            checked += 1;
        }
    }
    assert!(checked > 140, "{checked}");
}
