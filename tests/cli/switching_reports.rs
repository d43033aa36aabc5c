//! The costs of switching in options, files, studies and reports.

use super::*;

/// Under `cc-edf`, the clock changes at 1.2 and 10 ms, and three jobs start.
const TWO_LEVELS: &str = "cores: 1
processor:
  idle_power_mw: 0
  levels: [{speed: 0.5, power_mw: 100}, {speed: 1, power_mw: 400}]
  switching: {speed_change_us: 2000, speed_change_uj: 30, context_switch_us: 200}
tasks: [{name: a, period: 10, wcet: 5, gamma: 0.2}, {name: b, period: 20, wcet: 3}]";

#[test]
fn a_time_that_is_negative_absurd_or_has_no_unit_is_refused() {
    for (option, message) in [
        ("--speed-change 1450", "with its unit"),
        ("--context-switch -2us", "-2"),
        ("--migration 5s", "from 0 to 1,000,000 us"),
        ("--migration soon", "soon"),
    ] {
        assert_fails(&format!("run periodic {option}"), "", 2, message);
    }
    assert_fails(
        "sweep -",
        "scenarios: periodic\nspeed_changes: [0, 5]",
        2,
        "with its unit",
    );
    assert_fails(
        "sweep -",
        "scenarios: periodic\nmigrations: [1ms, 1000us]",
        2,
        "repeats",
    );
}

#[test]
fn convert_and_generate_keep_the_options() {
    let options = "--speed-change 1450us --migration 10us";
    let costs = "switching: {speed_change_us: 1450, migration_us: 10}";
    for (command, times) in [
        ("convert periodic", 1),
        ("generate", 1),
        ("convert juno", 2),
    ] {
        let written = text(&format!("{command} {options}"));
        assert_eq!(written.matches(costs).count(), times, "{written}");
        assert_eq!(text_of("convert -", &written), written);
    }
}

#[test]
fn a_studys_costs_are_axes_that_the_options_replace() {
    let study =
        "scenarios: periodic\npolicies: cc-edf\nspeed_changes: [0, 1.45ms]\ncontext_switches: 2us";
    let all = rows(&text_of("sweep - --format csv", study));
    let costs = |row: &Row| {
        ["speed_change_us", "context_switch_us", "migration_us"].map(|column| number(row, column))
    };
    assert_eq!(
        all.iter().map(costs).collect::<Vec<_>>(),
        [[0.0, 2.0, 0.0], [1450.0, 2.0, 0.0]]
    );
    let alone = json("run periodic --policy cc-edf --speed-change 1450us --context-switch 2us");
    assert_close(
        number(&all[1], "total"),
        alone["energy"]["total"].as_f64().unwrap(),
    );
    let narrowed = rows(&text_of(
        "sweep - --format csv --speed-change 1ms --migration 3us",
        study,
    ));
    assert_eq!(
        narrowed.iter().map(costs).collect::<Vec<_>>(),
        [[1000.0, 2.0, 3.0]]
    );
    assert!(text_of("sweep - --format svg", study).contains("speed-change (us)"));
}

#[test]
fn the_tables_name_the_costs_and_what_was_paid() {
    let run = text_of("run - --policy cc-edf", TWO_LEVELS);
    assert!(
        run.contains("2 clock changes, and for 0.6 ms of extra work to start and resume jobs."),
        "{run}"
    );
    assert!(
        run.lines()
            .any(|line| line.starts_with("spent on changing speed") && line.ends_with(" 60")),
        "{run}"
    );
    let compared = text_of("compare - --policy cc-edf,edf", TWO_LEVELS);
    for part in [
        "clock changes",
        "speed change 2000 us, energy of a change 30 uJ, context switch 200 us",
    ] {
        assert!(compared.contains(part), "{compared}");
    }
    let said = piped("size - --policy edf", TWO_LEVELS).stderr;
    assert_eq!(
        String::from_utf8(said)
            .unwrap()
            .matches("ignore the costs of switching")
            .count(),
        1
    );
}

#[test]
fn the_trace_has_each_start_and_change_and_its_power_adds_up_to_the_total() {
    for options in ["", "--speed-change 0"] {
        let report = |format: &str| -> Value {
            let command = format!("run - --policy cc-edf {options} --format {format}");
            serde_json::from_str(&text_of(&command, TWO_LEVELS)).unwrap()
        };
        let trace = report("perfetto");
        let events = trace["traceEvents"].as_array().unwrap();
        let count = |kind: &str| events.iter().filter(|event| event["cat"] == kind).count();
        assert_eq!([count("start"), count("clock")], [3, 2]);
        let steps: Vec<[f64; 2]> = events
            .iter()
            .filter(|event| event["name"] == "power")
            .map(|event| [&event["ts"], &event["args"]["mW"]].map(|value| value.as_f64().unwrap()))
            .collect();
        let energy = steps
            .windows(2)
            .map(|pair| (pair[1][0] - pair[0][0]) / 1e3 * pair[0][1]);
        assert_close(
            energy.sum(),
            report("json")["energy"]["total"].as_f64().unwrap(),
        );
    }
}

#[test]
fn the_gantt_chart_marks_switching_only_where_it_has_a_cost() {
    let chart = |options: &str| {
        text(&format!(
            "run periodic --policy cc-edf --format svg {options}"
        ))
    };
    let marks = |chart: String| {
        ["clock changing", "lost to a start"].map(|mark| chart.contains(&format!("<title>{mark}")))
    };
    assert_eq!(marks(chart("")), [false, false]);
    assert_eq!(marks(chart("--speed-change 500us")), [true, false]);
    assert_eq!(marks(chart("--context-switch 100us")), [false, true]);
}

fn total(report: &Value) -> f64 {
    report["energy"]["total"].as_f64().unwrap()
}

fn chosen(report: &Value) -> &Value {
    let mut candidates = report["candidates"].as_array().unwrap().iter();
    candidates
        .find(|candidate| candidate["ran"] == true)
        .unwrap()
}

#[test]
fn with_junos_costs_feedback_takes_no_more_than_a_pinned_placement_and_says_what_ran() {
    let run = "run files/flight-controller.csv --processor juno --horizon 100 --summary --no-long-run \
        --speed-change 1450us --context-switch 2us --migration 10us";
    for gamma in ["1", "0.3..0.7"] {
        let [feedback, pinned] = ["feedback", "pinned-edf"]
            .map(|policy| json(&format!("{run} --gamma {gamma} --policy {policy}")));
        assert!(
            total(&feedback) <= 1.01 * total(&pinned),
            "{feedback} and {pinned}"
        );
    }
    assert!(text(run).contains("The first plan is "));
}

#[test]
fn more_cores_and_a_smaller_cost_do_not_lose_a_fit() {
    for arguments in [
        "more-cores-refused.yaml --cores 0+2",
        "more-cores-refused.yaml --cores 4+2",
        "smaller-cost-refused.yaml --context-switch 700us",
        "smaller-cost-refused.yaml --context-switch 500us",
    ] {
        assert_eq!(
            json(&format!("run cases/switching/{arguments}"))["counts"]["deadline_misses"],
            0
        );
    }
}

#[test]
fn cores_that_the_program_cannot_use_cost_only_their_own_sleep() {
    let [few, all] = ["1+2", "4+2"].map(|cores| {
        json(&format!(
            "run cases/switching/more-cores-refused.yaml --gamma 1 --cores {cores}"
        ))
    });
    // Three more little cores each pay 2 ms of their idle power, 6 mW, to fall asleep.
    assert!(total(&all) <= total(&few) + 3.0 * 2.0 * 6.0 + 1e-6);
}

#[test]
fn a_plan_ignores_affinities_also_when_it_is_a_pinned_placement() {
    let bound = include_str!("../cases/switching/affinity.yaml");
    let [with, without] = [bound, &bound.replace(", affinity: [1]", "")].map(|file| {
        serde_json::from_str::<Value>(&text_of(
            "run - --context-switch 300us --migration 1ms --format json",
            file,
        ))
        .unwrap()
    });
    assert_eq!(with["segments"], without["segments"]);
    assert_eq!(chosen(&with)["kind"], "pinned");
    // The total that it was chosen by is the one that the simulator then finds.
    assert_close(chosen(&with)["total"].as_f64().unwrap(), total(&with));
}

#[test]
fn skipped_and_declined_re_solves_are_counted() {
    // At the slowest level already, no re-solve can save anything.
    let run = |gamma: f64| {
        let set = format!(
            "cores: 1\ntasks: [{{wcet: 1, deadline: 50, gamma: {gamma}}}, {{wcet: 10, deadline: 100}}]"
        );
        let report = text_of("run - --context-switch 1us --format json", &set);
        let counts = serde_json::from_str::<Value>(&report).unwrap()["counts"].take();
        ["declined_solves", "skipped_solves"].map(|key| counts[key].as_u64().unwrap())
    };
    // The first job frees 5% of the work that is left, or 0.1%.
    assert_eq!([run(0.5), run(0.99)], [[1, 0], [0, 1]]);
}

#[test]
fn hedged_says_that_it_does_not_run_fast_first() {
    let command = "run periodic --policy hedged --tie-break fast-first";
    assert_eq!(json(command)["tie_break"], "slow-first");
    let said = String::from_utf8(piped(command, "").stderr).unwrap();
    assert!(
        said.contains("hedged uses slow-first in place of fast-first"),
        "{said}"
    );
}
