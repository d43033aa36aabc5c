//! The long run, against HiGHS's optima and sums worked out by hand.

use super::*;

const SLOW: &str = "files/slow-housekeeping.csv";
const FLIGHT: &str = "files/flight-controller.csv";

fn power(report: &Value) -> f64 {
    report["long_run"]["power_mw"].as_f64().unwrap()
}

fn long_run_of(command: &str, scenario: &str) -> Value {
    let report = text_of(&format!("{command} - --summary --format json"), scenario);
    serde_json::from_str::<Value>(&report).unwrap()["long_run"].take()
}

#[test]
fn a_plans_power_is_the_optimum_at_any_horizon() {
    let cases = rows(include_str!("../cases/pinned/expected.csv"));
    assert_eq!(cases.len(), 6);
    for (case, horizon) in cases.iter().flat_map(|case| [(case, 1), (case, 333)]) {
        let report = json(&format!(
            "plan cases/pinned/{} --horizon {horizon} --summary",
            case["file"]
        ));
        let idle =
            report["energy"]["idle_floor"].as_f64().unwrap() / report["span"].as_f64().unwrap();
        let expected = number(case, "lp_power_above_idle_mw");
        assert!(
            ((power(&report) - idle) / expected - 1.0).abs() < 1e-5,
            "{case:?} {report}"
        );
    }
    for (cores, expected) in [(2, 743.121), (3, 492.194)] {
        let report = json(&format!(
            "plan {FLIGHT} --cores {cores} --horizon 1 --summary"
        ));
        assert_close(power(&report), expected);
        assert_eq!(report["long_run"]["hyperperiod"], 10_000.0);
    }
}

#[test]
fn a_short_runs_power_is_near_that_of_the_whole_hyperperiod() {
    for policy in ["feedback", "edf"] {
        let run = |horizon| {
            json(&format!(
                "run {FLIGHT} --cores 2 --gamma 0.5 --summary --policy {policy} --horizon {horizon}"
            ))
        };
        let (short, whole) = (run(200), run(10_000));
        assert_close(power(&whole), whole["mean_power_mw"].as_f64().unwrap());
        assert!((power(&short) / power(&whole) - 1.0).abs() < 0.1);
        assert!(short["mean_power_mw"].as_f64().unwrap() < 0.6 * power(&whole));
    }
}

#[test]
fn size_gives_the_same_answer_at_every_horizon() {
    for horizon in [1, 100, 10_000] {
        let report = json(&format!("size {SLOW} --horizon {horizon}"));
        assert_eq!([&report["least_cores"], &report["best_cores"]], [2, 3]);
        let powers = [0, 1].map(|row| (10.0 * power(&report["sizes"][row])).round());
        assert_eq!(powers, [8875.0, 5542.0]);
    }
}

#[test]
fn a_set_that_fits_its_horizon_but_not_for_ever_is_told_so() {
    for command in ["run --format csv", "plan", "compare --format json"] {
        let output = piped(&format!("{command} {SLOW} --cores 1 --horizon 100"), "");
        let said = String::from_utf8(output.stderr).unwrap();
        assert!(
            output.status.success()
                && said.contains("does not fit for ever: their utilisation is 1.235"),
            "{said}"
        );
    }
    let compared = rows(&text(&format!(
        "compare {SLOW} --cores 1 --horizon 100 --format csv"
    )));
    assert_eq!(
        [
            &compared[0]["long_run_feasible"],
            &compared[0]["long_run_power_mw"]
        ],
        ["false", ""]
    );
}

#[test]
fn short_deadlines_that_meet_only_after_the_horizon_do_not_fit_for_ever() {
    // Both are due 2 after they arrive. They first arrive together at 21, unless they never do.
    let set = |period| {
        format!(
            "horizon: 5\ntasks: [{{period: 7, wcet: 1.5, deadline: 2}}, {{period: {period}, arrival: 3, wcet: 1.5, deadline: 2}}]"
        )
    };
    assert_eq!(long_run_of("run", &set(6))["feasible"], false);
    assert_eq!(long_run_of("run", &set(14))["feasible"], true);
}

#[test]
fn jobs_that_overlap_their_successors_count_once() {
    // A utilisation of 1.2 in jobs that run two at a time, each at speed 0.6 and 400 mW.
    let long_run = long_run_of(
        "plan",
        "cores: 2\ntasks: [{period: 10, wcet: 12, deadline: 20, arrival: 4}]",
    );
    assert_eq!(long_run["feasible"], true);
    assert_close(long_run["power_mw"].as_f64().unwrap(), 800.0);
}

#[test]
fn a_core_that_never_runs_pays_nothing_to_fall_asleep() {
    let on = |cores: &str| {
        long_run_of(
            &format!("plan --processor juno --cores {cores}"),
            "tasks: [{period: 10, wcet: 1}]",
        )
    };
    // A little core does the work at its lowest level, and each sleep costs 2 ms of its idle power.
    // The plan for one core joins the jobs in pairs, and so sleeps in only every second period.
    let work = 33.0 * 0.1 * 1023.0 / 235.0;
    for (cores, sleeps) in [("1+0", 0.5), ("4+2", 1.0)] {
        let expected = work + sleeps * 6.0 * 0.2;
        assert_close(on(cores)["power_mw"].as_f64().unwrap(), expected);
    }
}

#[test]
fn only_periodic_tasks_have_a_long_run() {
    assert!(json("run paper-1.25")["long_run"].is_null());
    let long_run = long_run_of(
        "plan",
        "tasks: [{period: 10, wcet: 4}, {wcet: 5, deadline: 10}]",
    );
    assert_close(long_run["power_mw"].as_f64().unwrap(), 170.0);
}

#[test]
fn a_study_has_each_runs_long_run() {
    let study = format!("scenarios: [{SLOW}]\ncores: [1, 3]\npolicies: [feedback]");
    let output = piped("sweep - --horizon 100 --format csv", &study);
    assert!(
        String::from_utf8(output.stderr)
            .unwrap()
            .contains("in 1 run, the worst case")
    );
    let runs = rows(&String::from_utf8(output.stdout).unwrap());
    assert_eq!(runs[0]["long_run_feasible"], "false");
    assert!((number(&runs[1], "long_run_power_mw") - 554.2).abs() < 0.05);
}

#[test]
fn a_slow_task_with_a_short_deadline_counts_for_its_own_share_of_the_time() {
    // For a twelfth of the time the load is 0.7, at 650 mW, and otherwise 0.2, at 98 mW.
    let set = "horizon: 100\ntasks: [{period: 1, wcet: 0.2}, {period: 60000, wcet: 2500, deadline: 5000}]";
    let power = long_run_of("plan", set)["power_mw"].as_f64().unwrap();
    assert!(
        (power / ((650.0 + 11.0 * 98.0) / 12.0) - 1.0).abs() < 0.01,
        "{power}"
    );
}

#[test]
fn a_rare_job_that_overloads_its_window_is_found_far_past_the_horizon() {
    let set = "horizon: 1\ntasks: [{period: 1, wcet: 0.2}, {period: 1e7, arrival: 5e6, wcet: 9e5, deadline: 1e6}]";
    assert_eq!(long_run_of("run", set)["feasible"], false);
}

#[test]
fn every_gamma_of_a_list_counts() {
    let set = "tasks: [{period: 10, wcet: 8, gamma: [0.1, 0.1, 0.1, 1]}]";
    let busy = 0.8 * 1.3 / 4.0;
    assert_close(
        long_run_of("run --policy edf", set)["power_mw"]
            .as_f64()
            .unwrap(),
        40.0 + 1560.0 * busy,
    );
}

/// The long run of a file in `cases/long-run`.
fn of_case(command: &str, file: &str, flags: &str) -> Value {
    json(&format!(
        "{command} cases/long-run/{file}.yaml --summary {flags}"
    ))["long_run"]
        .take()
}

#[test]
fn offsets_and_uneven_deadlines_have_the_power_of_a_long_run_at_any_horizon() {
    for (file, policy, expected) in [
        ("long-deadline", "la-edf", 285.0),
        ("offset-and-long-deadline", "feedback", 235.0),
        ("offset-and-short-deadline", "open-loop", 170.0),
    ] {
        let [usual, short] = ["", "--horizon 13"]
            .map(|horizon| of_case("run", file, &format!("--policy {policy} {horizon}")));
        assert_eq!(usual, short);
        assert!(
            (usual["power_mw"].as_f64().unwrap() - expected).abs() < 0.1,
            "{usual}"
        );
    }
}

#[test]
fn size_picks_the_cores_that_draw_the_least_in_a_long_run() {
    let one = json("size cases/long-run/one-core-is-best.yaml");
    assert_eq!(one["best_cores"], 1);
    assert_close(power(&one["sizes"][0]), 285.0);
    assert_eq!(one["sizes"][0]["long_run_speed"], 0.6);
    for horizon in [100, 30_000] {
        let two = json(&format!(
            "size cases/long-run/rare-peak.yaml --policy static --horizon {horizon}"
        ));
        assert_eq!(two["best_cores"], 2);
        assert_eq!(two["sizes"][0]["long_run_speed"], 1.0);
        assert!((power(&two["sizes"][0]) - 829.45).abs() < 0.005);
    }
}

#[test]
fn drawn_gammas_give_one_figure_and_its_error_from_every_command() {
    let run = of_case("run", "one-draw", "");
    let [found, error] = ["power_mw", "error_mw"].map(|key| run[key].as_f64().unwrap());
    assert!(
        (found - 512.0).abs() < error && error < 0.015 * found,
        "{run}"
    );
    assert_eq!(
        json("size cases/long-run/one-draw.yaml")["sizes"][0]["long_run"],
        run
    );
    assert_eq!(
        json("compare cases/long-run/one-draw.yaml")["policies"][0]["long_run"],
        run
    );
    let row = &rows(&text("compare cases/long-run/one-draw.yaml --format csv"))[0];
    assert_eq!(number(row, "long_run_error_mw"), error);
    assert!(
        text("run cases/long-run/one-draw.yaml").contains(&format!("{found:.1} ± {error:.1} mW"))
    );
}

#[test]
fn only_misses_that_recur_are_lost_jobs() {
    assert_eq!(of_case("run", "no-miss", "--policy edf")["lost_jobs"], 0);
    // One of the two jobs in every period of 20 misses.
    let lossy = of_case("run", "misses-in-every-period", "--policy rm");
    assert_eq!(
        lossy["lost_jobs"].as_f64().unwrap(),
        lossy["measured_over"].as_f64().unwrap() / 20.0
    );
}

#[test]
fn an_hourly_task_beside_an_interrupt_is_placed_and_has_a_power() {
    let report = json("plan cases/long-run/hourly.yaml --summary");
    // All run at speed 0.15, which draws 40 mW more than idling does.
    let utilisation = 0.0008 + 0.015 + 4.0 / 3600.0;
    assert_close(power(&report), 40.0 + 40.0 * utilisation / 0.15);
    assert_eq!(report["long_run"]["error_mw"], 0.0);
    assert_close(
        report["placement"][0]["response_bound"].as_f64().unwrap(),
        0.008 / 0.15,
    );
    assert_eq!(report["placement"][2]["task"], "upload");

    let command = "run cases/long-run/hourly.yaml --policy edf --horizon 100";
    let estimate = json(command);
    assert!(estimate["long_run"]["error_mw"].is_null());
    assert_close(power(&estimate), 40.0 + 1560.0 * utilisation);
    let output = piped(command, "");
    assert!(
        String::from_utf8(output.stdout)
            .unwrap()
            .contains("is about 66.4 mW")
    );
    assert!(
        String::from_utf8(output.stderr)
            .unwrap()
            .contains("leave those jobs out")
    );
}

#[test]
fn static_holds_a_level_that_lasts_for_ever() {
    // Any run of under 20,000 jobs fits at speed 0.4, by putting work off to its end.
    let set = "tasks: [{period: 10, wcet: 4.001, deadline: 60}]";
    let long_run = long_run_of("run --policy static", set);
    let expected = 40.0 + 360.0 * 0.4001 / 0.6;
    assert!(
        (long_run["power_mw"].as_f64().unwrap() / expected - 1.0).abs() < 1e-3,
        "{long_run}"
    );
}

#[test]
fn the_long_run_can_be_skipped() {
    assert!(json("run periodic --no-long-run")["long_run"].is_null());
    for command in ["compare periodic", "size periodic", "sweep - "] {
        let csv = text_of(
            &format!("{command} --no-long-run --format csv"),
            if command.contains('-') {
                "scenarios: [periodic]"
            } else {
                ""
            },
        );
        assert!(
            rows(&csv)
                .iter()
                .all(|row| row["long_run_power_mw"].is_empty() && !row["total"].is_empty())
        );
    }
}

#[test]
fn compare_size_and_sweep_share_their_columns_and_give_a_missed_run_no_ratio() {
    let study = "scenarios: [dhall]\npolicies: [open-loop, edf]\nplot: {baseline: open-loop}";
    let swept = rows(&text_of("sweep - --format csv", study)).remove(1);
    let compared = rows(&text("compare dhall --policy open-loop,edf --format csv")).remove(1);
    let sized = rows(&text("size dhall --policy edf --format csv")).remove(0);
    assert_eq!(swept["status"], "missed");
    assert_eq!(
        [
            &swept["relative"],
            &swept["relative_total"],
            &compared["saving_on_open_loop"]
        ],
        [""; 3]
    );
    for column in [
        "status",
        "total",
        "mean_power_mw",
        "preemptions",
        "deadline_misses",
        "long_run_power_mw",
        "long_run_error_mw",
        "long_run_lost_jobs",
    ] {
        assert_eq!(
            [&compared[column], &sized[column]],
            [&swept[column]; 2],
            "{column}"
        );
    }
}

#[test]
fn rows_that_tie_are_shown_as_tied() {
    // With one speed there is nothing to choose, and with no idle power another core costs nothing.
    let set = "processor: {idle_power_mw: 0, levels: [{speed: 1, power_mw: 9}]}\ntasks: [{period: 10, wcet: 2}]";
    let table = text_of("compare - --policy feedback,edf", set);
    assert!(
        table.matches("★ tied").count() == 2 && !table.contains("best"),
        "{table}"
    );
    let sizes = rows(&text_of("size - --format csv", set));
    assert!(
        sizes
            .iter()
            .all(|row| row["tied"] == "true" && row["best"] == (row["cores"] == "1").to_string())
    );
}

#[test]
fn static_sets_its_level_for_the_announced_tasks_alone() {
    let set = "cores: 1\ntasks: [{period: 10, wcet: 1}, {period: 10, wcet: 6, announced: false}]";
    let long_run = long_run_of("run --policy static", set);
    // At speed 0.15 the second task never fits, and the first draws 40 mW more than idling does.
    assert_close(
        long_run["power_mw"].as_f64().unwrap(),
        40.0 + 40.0 * 0.1 / 0.15,
    );
    assert!(long_run["lost_jobs"].as_u64().unwrap() > 0);
}

#[test]
fn real_misses_count_although_the_power_is_an_estimate() {
    let set = "tasks: [{period: 10, wcet: 5}, {period: 14, wcet: 6.5}, {period: 3600s, wcet: 1}]";
    let sizes = rows(&text_of(
        "size - --policy rm --horizon 10 --format csv",
        set,
    ));
    assert_eq!(
        [&sizes[0]["best"], &sizes[0]["long_run_is_estimate"]],
        ["false", "true"]
    );
    assert!(number(&sizes[0], "long_run_lost_jobs") > 0.0);
}

#[test]
fn a_slow_task_is_not_judged_by_a_single_draw() {
    let set = "cores: 1\ntasks: [{period: 1, wcet: 0.05}, {period: 20000, wcet: 12000, gamma: {min: 0.1, max: 1}}]";
    let long_run = long_run_of("run --policy edf --horizon 10", set);
    let expected = 40.0 + 1560.0 * (0.05 + 0.6 * 0.55);
    assert!(
        (long_run["power_mw"].as_f64().unwrap() / expected - 1.0).abs() < 0.1,
        "{long_run}"
    );
}

#[test]
fn a_late_first_job_can_decide_the_cycle_that_a_plan_settles_into() {
    let set = "processor: juno\ncores: 1+1\ntasks: [{period: 10, deadline: 15, wcet: 3.1}, {period: 20, deadline: 60, wcet: 9.6}, \
        {period: 20, deadline: 30, wcet: 4.4}, {period: 5, deadline: 4, wcet: 1, arrival: 17, gamma: 0.5}]";
    let total = |horizon: u32| {
        let command = format!(
            "run - --policy static --summary --no-long-run --format json --horizon {horizon}"
        );
        serde_json::from_str::<Value>(&text_of(&command, set)).unwrap()["energy"]["total"]
            .as_f64()
            .unwrap()
    };
    let found = long_run_of("run --policy static", set)["power_mw"]
        .as_f64()
        .unwrap();
    assert!(
        (found * 2400.0 / (total(4800) - total(2400)) - 1.0).abs() < 1e-3,
        "{found}"
    );
}

#[test]
fn hundreds_of_small_tasks_that_draw_seldom_are_run_and_not_estimated() {
    let set = "run cases/speed/480-tasks.yaml --cores 150 --policy cc-edf --summary";
    let long_run = json(set)["long_run"].take();
    let far_longer = json(&format!("{set} --horizon 3000 --no-long-run"));
    let ratio =
        long_run["power_mw"].as_f64().unwrap() / far_longer["mean_power_mw"].as_f64().unwrap();
    assert!(
        long_run["is_estimate"] == false && (ratio - 1.0).abs() < 0.02,
        "{long_run}: {ratio}"
    );
}
