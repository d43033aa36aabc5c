//! Each error's advice, followed.

use super::*;

/// The command fails with the advice, and the command that follows it works.
#[track_caller]
fn follow(failing: (&str, &str), advice: &str, following: (&str, &str)) {
    let output = piped(failing.0, failing.1);
    let said = String::from_utf8(output.stderr).unwrap();
    assert!(
        !output.status.success() && said.contains(advice),
        "{}: {said}",
        failing.0
    );
    assert!(!text_of(following.0, following.1).is_empty());
}

#[track_caller]
fn follow_with_flags(command: &str, input: &str, advice: &str, flags: &str) {
    follow(
        (command, input),
        advice,
        (&format!("{command} {flags}"), input),
    );
}

/// The advice is followed by replacing some text of the file.
#[track_caller]
fn follow_with_edit(command: &str, input: &str, advice: &str, [old, new]: [&str; 2]) {
    follow(
        (command, input),
        advice,
        (command, &input.replace(old, new)),
    );
}

#[test]
fn advice_on_the_length_of_a_run_works() {
    let fine = "horizon: 1e6\ntasks: [{period: 1000, wcet: 0.001}]";
    follow_with_flags(
        "run -",
        fine,
        "shorten the run with --horizon",
        "--horizon 1000",
    );
    let many = "horizon: 1e9\ntasks: [{period: 10, wcet: 1}]";
    follow_with_flags("run -", many, "stop sooner with --horizon", "--horizon 100");
    let overlapping = "cores: 2\nhorizon: 6000\ntasks: [{period: 1, wcet: 0.1, deadline: 5000.5}]";
    follow_with_flags(
        "run - --no-long-run",
        overlapping,
        "shorten the run with --horizon",
        "--horizon 100",
    );
    for policy in ["--policy edf", "--policy pinned-edf"] {
        follow_with_flags(
            "run - --no-long-run --summary",
            overlapping,
            "A classic or a pinned --policy has no such limit",
            policy,
        );
    }
    let late = "tasks: [{arrival: 1e12, wcet: 2, deadline: 10}]";
    follow_with_edit(
        "run -",
        late,
        "count time from the first arrival",
        ["1e12", "0"],
    );
}

#[test]
fn where_no_horizon_would_help_none_is_advised() {
    let advice = "make \"slow\" arrive or fall due sooner";
    let once = "tasks: [{period: 10, wcet: 0.001}, {name: slow, wcet: 1, deadline: 1e7}]";
    follow_with_edit("run - --horizon 10", once, advice, ["1e7", "1e5"]);
    let thin = "gamma: 0.1\ntasks: [{period: 10, wcet: 0.001}, {name: slow, period: 1e5, wcet: 1}]";
    follow_with_edit(
        "run - --horizon 10",
        thin,
        advice,
        ["period: 1e5", "period: 1e5, deadline: 1e4"],
    );
    let early_and_late =
        "tasks: [{wcet: 2, deadline: 10}, {name: slow, arrival: 1e12, wcet: 2, deadline: 10}]";
    follow_with_edit("run -", early_and_late, advice, ["1e12", "1e6"]);
}

#[test]
fn advice_on_jobs_that_do_not_fit_works() {
    let run = "run cases/overloaded-window.yaml";
    follow_with_flags(run, "", "give --cores 3", "--cores 3");
    follow_with_flags(run, "", "`run --policy edf` shows", "--policy edf");
    let heavy = "tasks: [{period: 10, wcet: 9}, {period: 10, wcet: 9}, {period: 10, wcet: 9}]";
    follow_with_flags(
        "run - --processor juno",
        heavy,
        "give --cores 4+3",
        "--cores 4+3",
    );
    follow(
        ("plan - --policy pinned-fp", heavy),
        "`slackline size` with the same --policy",
        ("size - --policy pinned-fp", heavy),
    );
    follow(
        ("size - --max-cores 2", heavy),
        "more cores than --max-cores",
        ("size - --max-cores 3", heavy),
    );
    let tight = "tasks: [{period: 10, wcet: 5}, {period: 10, wcet: 5}]";
    follow(
        ("run - --context-switch 100us", tight),
        "`slackline size` finds",
        ("size - --context-switch 100us", tight),
    );
    follow_with_flags(
        "run - --policy edf",
        "tasks: [{wcet: 1e6, deadline: 1}]",
        "use --on-miss abort",
        "--on-miss abort",
    );
}

#[test]
fn advice_on_a_problem_that_is_too_large_works() {
    let plan = "plan cases/periodic-11k.yaml --summary --no-long-run --horizon";
    follow(
        (&format!("{plan} 320000 --solver clarabel"), ""),
        "use --solver flow",
        (&format!("{plan} 320000 --solver flow"), ""),
    );
    follow(
        (&format!("{plan} 320000 --format lp"), ""),
        "stop sooner with --horizon",
        (&format!("{plan} 100 --format lp"), ""),
    );
    let board =
        "plan files/flight-controller.csv --processor juno --summary --no-long-run --solver";
    follow(
        (&format!("{board} clarabel"), ""),
        "use --solver flow",
        (&format!("{board} flow"), ""),
    );
    let size = "size paper --processor juno --cores 20+20";
    follow_with_flags(size, "", "with --cores or --max-cores", "--max-cores 3");
    follow(
        (size, ""),
        "with --cores or --max-cores",
        ("size paper --processor juno --cores 2+2", ""),
    );
}

#[test]
fn advice_on_the_command_and_its_format_works() {
    follow(
        ("plan dhall --policy edf", ""),
        "use `slackline run`",
        ("run dhall --policy edf", ""),
    );
    follow(
        ("run paper --format lp", ""),
        "`slackline plan --format lp`",
        ("plan paper --format lp", ""),
    );
    follow(
        ("plan periodic --policy pinned-fp --format lp", ""),
        "plan --policy open-loop --format lp",
        ("plan periodic --policy open-loop --format lp", ""),
    );
    follow(
        ("plan paper --processor xscale-curve --format lp", ""),
        "choose a processor with levels",
        ("plan paper --processor xscale --format lp", ""),
    );
    for policy in ["--policy pinned-fp", "--policy pinned-edf"] {
        follow_with_flags("plan periodic --format sh", "", policy, policy);
    }
    follow(
        ("paper", ""),
        "use `slackline run SCENARIO`",
        ("run paper", ""),
    );
    follow(
        ("run paper --processor juno --cores 3", ""),
        "as in --cores 4+2",
        ("run paper --processor juno --cores 4+2", ""),
    );
    let study = "scenarios: [paper]\npolicies: [feedback]";
    follow(
        ("run -", study),
        "give it to `slackline sweep`",
        ("sweep -", study),
    );
    let scenario = "tasks: [{period: 10, wcet: 1}]";
    follow(
        ("sweep -", scenario),
        "give it to `slackline compare`",
        ("compare -", scenario),
    );
    let processor = text("presets xscale");
    follow(
        ("run -", &processor),
        "give it to --processor",
        ("run paper --processor -", &processor),
    );
}

#[test]
fn advice_on_reading_a_table_works() {
    follow_with_flags(
        "run -",
        "a,1,10\nb,2,20\n",
        "--columns name,wcet,period",
        "--columns name,wcet,period",
    );
    follow_with_flags(
        "run -",
        "who,much,often\na,1,10\n",
        "--columns name,wcet,period",
        "--columns name,wcet,period",
    );
    let no_work = "name,period,effort\na,10,1\n";
    follow_with_flags("run -", no_work, "--columns", "--columns name,period,wcet");
    follow_with_edit("run -", no_work, "head one wcet", ["effort", "wcet"]);
    follow_with_flags(
        "run -",
        "name,wcet,C,period\na,1,2,10\n",
        "choose with --columns",
        "--columns name,wcet,-,period",
    );
    let wide = "a,1,10,7\n";
    follow(
        ("run - --columns name,wcet,period", wide),
        "or - to skip it",
        ("run - --columns name,wcet,period,-", wide),
    );
}

#[test]
fn advice_on_what_a_file_says_works() {
    follow_with_edit(
        "run -",
        "tasks:\n\t- {wcet: 1, period: 5}",
        "use spaces",
        ["\t", "  "],
    );
    follow_with_edit(
        "run -",
        "tasks: [{wcet: 1 fortnight, period: 5}]",
        "use s, ms, us or ns",
        ["fortnight", "ms"],
    );
    follow_with_edit(
        "run -",
        "tasks: [{wcet: 1,5, period: 5}]",
        "use a decimal point",
        ["1,5", "1.5"],
    );
    let curve = "processor: xscale-curve\nclock: shared\ncores: 2\ntasks: [{wcet: 1, period: 5}]";
    follow_with_edit("run -", curve, "give levels", ["xscale-curve", "xscale"]);
    let cycles = "processor: {idle_power_mw: 0, levels: [{speed: 1, power_mw: 9}]}\ntasks: [{cycles: 1, period: 5}]";
    follow_with_edit("run -", cycles, "or give wcet", ["cycles", "wcet"]);
}
