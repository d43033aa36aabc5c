use super::*;

#[test]
fn bad_usage_and_input_exit_with_2() {
    assert_fails("run paper-1.25 --gamma 1.5", "", 2, "at most 1");
    assert_fails("run paper-1.25 --cores 0", "", 2, "at least 1 core");
    assert_fails("run paper-1,25", "", 2, "did you mean paper-1.25?");
    assert_fails("run paper-1.5", "", 2, "did you mean paper-1.50?");
    assert_fails("rnu paper-1.25", "", 2, "did you mean run?");
    assert_fails("--cores 2 run paper-1.25", "", 2, "the command comes first");
    assert_fails("plan dhall --policy edf", "", 2, "edf makes no plan");
    assert_fails(
        "run - --policy edf",
        "tasks: [{wcet: 1e18, deadline: 1}]",
        2,
        "--on-miss abort",
    );
    assert_fails("run xscale", "", 2, "this preset is a processor");
    assert_fails(
        "run -",
        "tasks:\n- {wcet: 1, perod: 5}",
        2,
        "standard input:2: tasks[1].perod",
    );
    assert_fails("sweep paper-gamma --shard 3/2", "", 2, "from 1 to n");
    assert_fails("generate --tasks 2 --load 3", "", 2, "--tasks");
}

#[test]
fn a_problem_too_large_for_clarabel_points_to_flow() {
    assert_fails(
        "plan cases/periodic-11k.yaml --horizon 320000 --solver clarabel",
        "",
        2,
        "use --solver flow",
    );
}

#[test]
fn an_infeasible_set_exits_with_3_and_names_jobs_time_need_and_supply() {
    let why =
        "T1, T2 and T3 need 5.5 ms of work between 4 and 6 ms, but 2 cores can give them only 4 ms";
    for command in ["plan", "run"] {
        assert_fails(
            &format!("{command} cases/overloaded-window.yaml"),
            "",
            3,
            why,
        );
    }
}

#[test]
fn a_screenshot_of_an_infeasible_set_is_drawn_and_exits_with_3() {
    let output = piped("screenshot cases/overloaded-window.yaml", "");
    assert!(output.status.code() == Some(3) && output.stdout.starts_with(b"<svg"));
}

#[test]
fn a_file_that_cannot_be_written_exits_with_1() {
    assert_fails(
        "run paper-1.25 --output no/such/folder.txt",
        "",
        1,
        "cannot write to no/such/folder.txt",
    );
}

#[test]
fn without_a_terminal_the_stepper_points_to_run() {
    assert_fails("", "", 2, "slackline run");
}

#[test]
fn what_was_assumed_is_a_warning_unless_an_option_settles_it() {
    let warnings = |arguments: &str| String::from_utf8(piped(arguments, "").stderr).unwrap();
    assert!(
        ["XScale is used", "one core is used"]
            .iter()
            .all(|warning| warnings("run files/sheet.csv").contains(warning))
    );
    assert!(!warnings("run files/sheet.csv --processor PowerPC --cores 2").contains("warning"));
}

#[cfg(unix)]
#[test]
fn no_file_that_was_read_is_ever_the_output_by_any_name() {
    let folder = tempfile::tempdir().unwrap();
    let files = [
        (
            "cpu.yaml",
            "idle_power_mw: 0\nlevels: [{speed: 1, power_mw: 1}]",
        ),
        (
            "set.yaml",
            "processor: cpu.yaml\ntasks: [{wcet: 1, period: 5}]",
        ),
        ("study.yaml", "scenarios: set.yaml"),
    ];
    files
        .iter()
        .for_each(|(name, text)| std::fs::write(folder.path().join(name), text).unwrap());
    std::fs::hard_link(folder.path().join("set.yaml"), folder.path().join("twin")).unwrap();
    for arguments in [
        "run set.yaml -o ./set.yaml",
        "convert set.yaml -o twin",
        "run periodic --processor cpu.yaml -o cpu.yaml",
        "generate --processor cpu.yaml -o cpu.yaml",
        "screenshot set.yaml -o cpu.yaml",
        "sweep study.yaml -o set.yaml",
        "sweep study.yaml -o cpu.yaml",
        "compare - -o set.yaml < set.yaml",
        "run set.yaml -o /dev/stdout >> set.yaml",
    ] {
        let output = shell(&format!("\"$0\" {arguments}"), folder.path());
        assert_eq!(output.status.code(), Some(2), "{arguments}");
        assert!(
            String::from_utf8(output.stderr)
                .unwrap()
                .contains("would be lost")
        );
    }
    assert!(
        files.iter().all(
            |(name, text)| std::fs::read_to_string(folder.path().join(name)).unwrap() == *text
        )
    );
}

/// Runs the script in the folder, with the binary as `$0`.
#[cfg(unix)]
fn shell(script: &str, folder: &std::path::Path) -> Output {
    Command::new("sh")
        .args(["-c", script, BINARY])
        .current_dir(folder)
        .output()
        .unwrap()
}

#[cfg(unix)]
#[test]
fn a_descriptor_is_written_through() {
    let folder = tempfile::tempdir().unwrap();
    let script = "{ echo one; \"$0\" presets xscale -o /dev/stdout; echo two; } > log
        \"$0\" presets xscale -o /dev/fd/3 3>> log; cat log";
    let preset = text("presets xscale");
    assert_eq!(
        shell(script, folder.path()).stdout,
        format!("one\n{preset}two\n{preset}").into_bytes()
    );
}

#[test]
fn an_infeasible_set_is_told_the_least_number_of_cores_or_that_none_would_do() {
    assert_fails(
        "run files/shapes/needs-3-cores.csv",
        "",
        3,
        "needs at least 3 cores",
    );
    assert_fails(
        "run - --policy ideal --gamma 0.5",
        "C,D\n8,5\n8,5\n8,5",
        3,
        "needs at least 3 cores",
    );
    assert_fails("run -", "C,D\n8,5\n1,5", 3, "no number of cores would do");
}

#[test]
fn what_has_no_effect_is_a_warning() {
    let folder = tempfile::tempdir().unwrap();
    let processor = folder.path().join("cpu.yaml");
    std::fs::write(
        &processor,
        b"name: caf\xe9\nidle_power_mw: 0\nlevels: [{speed: 1, power_mw: 1}]",
    )
    .unwrap();
    let names_it = format!(
        "processor: {}\ntasks: [{{wcet: 1, period: 2}}]",
        processor.display()
    );
    let pdf = format!("run periodic -o {}", folder.path().join("x.pdf").display());
    for (arguments, input, warning) in [
        (
            "run -",
            "tasks: [{wcet: 1, period: 5, job_gamma: {7: 0.5}}]",
            "no effect on job 7",
        ),
        ("run -", &names_it, "cpu.yaml: the file is not UTF-8"),
        (
            "generate --kind aperiodic --wcet 5 --deadline 2",
            "",
            "raised to that wcet",
        ),
        (
            "plan periodic --policy ideal",
            "",
            "ideal has nothing more to know",
        ),
        ("run periodic --columns C,T", "", "--columns has no effect"),
        (&pdf, "", "gets a text table"),
    ] {
        let output = piped(arguments, input);
        assert!(
            output.status.success() && String::from_utf8(output.stderr).unwrap().contains(warning),
            "{arguments}"
        );
    }
    assert_eq!(
        text_of(
            "run - --format json",
            &text("presets periodic --format json")
        ),
        text("run periodic --format json")
    );
}

#[test]
fn many_long_overlapping_jobs_are_too_much_for_a_plan() {
    let rows: String = (0..5000)
        .map(|job| format!("{job},0.5,10000.5\n"))
        .collect();
    let table = format!("arrival,C,D\n{rows}");
    for command in ["run -", "size - --policy edf"] {
        for part in ["job-interval pairs", "limit of 20,000,000", "split the run"] {
            assert_fails(command, &table, 2, part);
        }
    }
}
