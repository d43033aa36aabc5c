//! The library, as another program sees it.

#[expect(dead_code, reason = "its main is not called")]
#[path = "../examples/controller.rs"]
mod controller;
#[expect(dead_code, reason = "its main is not called")]
#[path = "../examples/edzl.rs"]
mod edzl;

use serde_json::Value;
use slackline::{Decision, Job, Policy, Scenario, Task, View};

/// `cases/simso_edzl.py` makes the expected values.
#[test]
fn under_edzl_every_job_finishes_when_it_does_in_simso() {
    let cases: Vec<Value> = serde_json::from_str(include_str!("cases/simso-edzl.json")).unwrap();
    assert!(!cases.is_empty());
    for case in &cases {
        let outcome = Scenario::parse(&case["scenario"].to_string())
            .unwrap()
            .run_with(edzl::Edzl)
            .unwrap();
        let finishes = outcome.jobs().map(|job| (job.name, job.finish));
        assert_eq!(finishes.collect::<Value>(), case["finishes"], "{case}");
    }
}

#[test]
fn the_controller_settles_at_its_set_point() {
    let tasks = [
        Task::periodic("a", 2.0, 10.0),
        Task::periodic("b", 4.0, 20.0).with_gamma(0.5),
    ];
    let scenario = Scenario::new("xscale-curve", 1, tasks)
        .unwrap()
        .with_horizon(1000.0);
    let outcome = scenario
        .run_with(controller::Controller::default())
        .unwrap();
    // The real load is 0.3, which fills 60% of the time at half speed.
    assert!((outcome.segments().last().unwrap().speed - 0.5).abs() < 1e-6);
    assert_eq!(outcome.deadline_misses(), 0);
}

#[derive(Clone)]
struct Answer(fn(&View, &mut Decision, Job));

impl Policy for Answer {
    fn schedule(&mut self, view: &View, decision: &mut Decision) {
        if let Some(job) = view.jobs().next() {
            self.0(view, decision, job);
        }
    }
}

fn two_jobs() -> Scenario {
    Scenario::new(
        "xscale",
        2,
        [Task::once("a", 2.0, 10.0), Task::once("b", 2.0, 10.0)],
    )
    .unwrap()
}

#[test]
fn a_bad_answer_is_an_error_that_says_what_was_wrong() {
    let answers = [
        (
            Answer(|_, decision, job| (0..2).for_each(|core| decision.run(core, job, 1.0))),
            "runs a on cores 0 and 1 at once",
        ),
        (
            Answer(|view, decision, _| view.jobs().for_each(|job| decision.run(0, job, 1.0))),
            "runs both a and b on core 0",
        ),
        (
            Answer(|_, decision, job| decision.run(0, job, 0.5)),
            "speed 0.5, which core 0 does not have",
        ),
        (
            Answer(|_, decision, job| decision.run(0, job, f64::NAN)),
            "speed NaN",
        ),
        (
            Answer(|_, decision, job| decision.run(2, job, 1.0)),
            "the cores are 0 to 1",
        ),
        (
            Answer(|view, decision, _| decision.call_at(view.now())),
            "not after now",
        ),
        (Answer(|_, _, _| {}), "no progress: a is unfinished"),
        (
            Answer(|view, decision, _| decision.call_at(view.now() + 1.0)),
            "no progress: a is unfinished",
        ),
        (
            Answer(|view, decision, _| decision.call_at(view.now() + 1e-9)),
            "called 1,000,000 times",
        ),
    ];
    for (answer, message) in answers {
        let error = two_jobs().run_with(answer).unwrap_err();
        assert!(
            error.to_string().contains(message) && !error.is_infeasible(),
            "{error}"
        );
    }
}

#[test]
fn a_job_that_has_ended_cannot_be_run() {
    #[derive(Clone)]
    struct Stale(Option<Job>);
    impl Policy for Stale {
        fn schedule(&mut self, view: &View, decision: &mut Decision) {
            self.0 = self.0.or(view.jobs().next());
            decision.run(0, self.0.unwrap(), 1.0);
        }
    }
    let error = two_jobs().run_with(Stale(None)).unwrap_err().to_string();
    assert!(
        error.starts_with("at 2 ms") && error.contains("a job that has ended"),
        "{error}"
    );
}

#[test]
fn a_job_that_is_left_behind_is_named() {
    let tasks = [Task::once("a", 1.0, 2.0), Task::once("b", 1.0, 10.0)];
    let only_b = Answer(|view, decision, _| {
        view.jobs()
            .filter(|job| job.task() == 1)
            .for_each(|job| decision.run(0, job, 1.0))
    });
    let error = Scenario::new("xscale", 1, tasks)
        .unwrap()
        .run_with(only_b)
        .unwrap_err();
    assert!(
        error.to_string().contains("no progress: a is unfinished"),
        "{error}"
    );
}

#[test]
fn a_policy_learns_of_gamma_only_when_the_job_ends() {
    #[derive(Clone)]
    struct Recorder(std::sync::mpsc::Sender<String>);
    impl Policy for Recorder {
        fn schedule(&mut self, view: &View, decision: &mut Decision) {
            let (tasks, jobs): (Vec<Task>, Vec<Job>) = (
                view.tasks().map(|(_, task)| task).collect(),
                view.jobs().collect(),
            );
            self.0.send(format!("{tasks:?} {jobs:?}")).unwrap();
            jobs.into_iter().for_each(|job| decision.run(0, job, 1.0));
        }

        fn on_end(&mut self, _view: &View, job: Job) {
            self.0.send(job.work_done().to_string()).unwrap();
        }
    }
    let [short, long] = [0.25, 0.75].map(|gamma| {
        let (sender, seen) = std::sync::mpsc::channel();
        let scenario =
            Scenario::new("xscale", 1, [Task::once("a", 4.0, 10.0).with_gamma(gamma)]).unwrap();
        scenario.run_with(Recorder(sender)).unwrap();
        seen.try_iter().collect::<Vec<String>>()
    });
    assert_eq!(short[0], long[0]);
    assert_eq!([&short[1], &long[1]], ["1", "3"]);
}

#[test]
fn an_unannounced_task_changes_nothing_before_it_arrives() {
    let before_190 = |more: &str| {
        let text =
            format!("processor: xscale\nhorizon: 200\ntasks: [{{period: 10, wcet: 2}}{more}]");
        let outcome = Scenario::parse(&text)
            .unwrap()
            .run_with(controller::Controller::default())
            .unwrap();
        outcome
            .segments()
            .filter(|segment| segment.end < 190.0)
            .map(|segment| (segment.job, segment.speed))
            .collect::<Vec<_>>()
    };
    assert_eq!(
        before_190(""),
        before_190(", {arrival: 190, wcet: 1, deadline: 500, announced: false}")
    );
}

#[test]
fn a_core_that_is_told_to_rest_sleeps_although_jobs_wait() {
    let scenario = Scenario::new(
        "hikey",
        8,
        [Task::once("a", 4.0, 10.0), Task::once("b", 4.0, 10.0)],
    )
    .unwrap();
    let resting = Answer(|_, decision, job| {
        decision.run(0, job, 1.0);
        (1..8).for_each(|core| decision.rest(core, f64::INFINITY));
    });
    let awake = Answer(|_, decision, job| decision.run(0, job, 1.0));
    let [resting, awake] =
        [resting, awake].map(|policy| scenario.run_with(policy).unwrap().total_energy());
    // Seven cores are spared 15 mW for the 4 ms in which b waits.
    assert!(
        (awake - resting - 7.0 * 15.0 * 4.0).abs() < 1e-6,
        "{awake} and {resting}"
    );
}

#[test]
fn a_policy_of_ones_own_runs_on_a_board_that_sleeps() {
    let scenario = Scenario::new("hikey", 8, [Task::periodic("a", 1.0, 10.0)]).unwrap();
    let [own, edf] = [scenario.run_with(edzl::Edzl), scenario.run("edf")]
        .map(|outcome| outcome.unwrap().total_energy());
    assert_eq!(own, edf);
}

#[test]
fn mistakes_name_their_place() {
    let message = |result: Result<Scenario, slackline::Error>, policy: &str| {
        result
            .and_then(|scenario| scenario.run(policy))
            .unwrap_err()
            .to_string()
    };
    let built = |task: Task| Scenario::new("xscale", 1, [task]);
    assert!(message(built(Task::once("a", -1.0, 2.0)), "edf").contains("wcet"));
    assert!(message(built(Task::once("a", 1.0, 2.0).with_gamma(2.0)), "edf").contains("gamma"));
    assert!(
        message(
            Scenario::parse("cores: 1\ntasks: [{wcet: 0, deadline: 1}]"),
            "edf"
        )
        .starts_with("text:2")
    );
    assert!(message(Ok(two_jobs()), "fifo").contains("one of feedback"));
    assert!(
        built(Task::once("a", 3.0, 2.0))
            .unwrap()
            .run("feedback")
            .unwrap_err()
            .is_infeasible()
    );
}

#[test]
fn a_chosen_horizon_is_a_warning_until_one_is_given() {
    let tasks = [3.0, 7.0].map(|hertz| Task::periodic(format!("{hertz} Hz"), 1.0, 1000.0 / hertz));
    let built = Scenario::new("xscale", 1, tasks).unwrap();
    let text =
        "{processor: xscale, cores: 1, tasks: [{wcet: 1, rate_hz: 3}, {wcet: 1, rate_hz: 7}]}";
    for scenario in [built, Scenario::parse(text).unwrap()] {
        assert!(scenario.warnings()[0].contains("1,000 ms is used"));
        assert_eq!(scenario.run("edf").unwrap().jobs().count(), 10);
        assert!(scenario.with_horizon(500.0).warnings().is_empty());
    }
}

#[test]
fn the_long_run_is_of_the_periodic_tasks_whatever_the_horizon() {
    let tasks = [
        Task::periodic("fast", 1.0, 5.0),
        Task::periodic("slow", 2e4, 1e5),
    ];
    let scenario = Scenario::new("xscale", 1, tasks).unwrap().with_horizon(5.0);
    // The core is always busy at speed 0.4, or for 40% of the time at its top speed.
    let planned = scenario.long_run("open-loop").unwrap().unwrap();
    let own = scenario.long_run_with(edzl::Edzl).unwrap().unwrap();
    assert_eq!(
        (planned.feasible, planned.hyperperiod),
        (Some(true), Some(1e5))
    );
    assert!((planned.power_mw.unwrap() - 170.0).abs() < 1e-6);
    assert!((own.power_mw.unwrap() - (0.4 * 1600.0 + 0.6 * 40.0)).abs() < 1e-6);
}

#[test]
fn the_long_run_and_its_error_are_those_of_the_command() {
    let file = "tests/cases/long-run/one-draw.yaml";
    let scenario = Scenario::parse(&std::fs::read_to_string(file).unwrap()).unwrap();
    let output = std::process::Command::new(env!("CARGO_BIN_EXE_slackline"))
        .args(["run", file, "--format", "json"])
        .output()
        .unwrap();
    let report: Value = serde_json::from_slice(&output.stdout).unwrap();
    let feedback = scenario.long_run("feedback").unwrap().unwrap();
    for (found, key) in [
        (feedback.power_mw, "power_mw"),
        (feedback.error_mw, "error_mw"),
    ] {
        assert!((found.unwrap() - report["long_run"][key].as_f64().unwrap()).abs() < 1e-6);
    }
}

#[test]
fn a_users_policy_is_measured_on_the_real_tasks() {
    let text = "cores: 2\ntasks: [{period: 10, wcet: 2, deadline: 25, arrival: 7}, {period: 4, wcet: 1, deadline: 3}]";
    let long_run = Scenario::parse(text)
        .unwrap()
        .long_run_with(edzl::Edzl)
        .unwrap()
        .unwrap();
    // Each of the two cores idles at 40 mW, and the work adds 1,560 mW for 45% of the time.
    assert!((long_run.power_mw.unwrap() - (2.0 * 40.0 + 0.45 * 1560.0)).abs() < 1e-6);
    assert_eq!((long_run.error_mw, long_run.lost_jobs), (Some(0.0), 0));
}

/// Runs the most urgent job by its task's priority, on the last core that the task may use.
#[derive(Clone)]
struct ByPriority;

impl Policy for ByPriority {
    fn schedule(&mut self, view: &View, decision: &mut Decision) {
        assert_eq!(view.switching(0).context_switch, 0.25);
        let task = |job: Job| view.tasks().nth(job.task()).unwrap().1;
        if let Some(job) = view.jobs().max_by_key(|&job| task(job).priority()) {
            let core = task(job)
                .affinity()
                .map_or(0, |cores| cores[cores.len() - 1]);
            decision.run(core, job, 1.0);
        }
    }
}

#[test]
fn a_policy_of_your_own_sees_priorities_affinities_and_costs_and_is_charged() {
    let tasks = [
        Task::once("low", 1.0, 9.0).with_priority(1),
        Task::once("high", 2.0, 9.0)
            .with_priority(2)
            .with_affinity([1]),
    ];
    let [none, start] = [0, 250].map(std::time::Duration::from_micros);
    let scenario = Scenario::new("xscale", 2, tasks)
        .unwrap()
        .with_switching(none, start, none)
        .unwrap();
    let outcome = scenario.run_with(ByPriority).unwrap();
    let ends: Vec<_> = outcome
        .segments()
        .map(|segment| (segment.core, segment.end))
        .collect();
    assert_eq!(ends, [(1, 2.25), (0, 3.5)]);
    assert!(outcome.jobs().all(|job| job.overhead == 0.25));
    assert!(
        scenario
            .run("edf")
            .unwrap()
            .warning()
            .unwrap()
            .contains("ignores the affinity of \"high\"")
    );
    let hour = std::time::Duration::from_secs(3600);
    assert!(scenario.with_switching(hour, none, none).is_err());
}

#[test]
fn a_placement_keeps_to_an_affinity_and_to_the_limit_on_load() {
    let tasks = [Task::periodic("a", 4.0, 10.0).with_affinity([1])];
    let scenario = Scenario::new("xscale", 2, tasks)
        .unwrap()
        .with_max_load(0.9)
        .unwrap();
    let placed = scenario
        .run("pinned-edf")
        .unwrap()
        .placement()
        .unwrap()
        .tasks
        .remove(0);
    assert_eq!(
        (placed.name.as_str(), placed.core, placed.speed),
        ("a", 1, Some(0.6))
    );
    // XScale draws 400 mW at that speed, and 40 mW idle.
    let power = scenario
        .long_run("pinned-edf")
        .unwrap()
        .unwrap()
        .power_mw
        .unwrap();
    assert!((power - (2.0 * 40.0 + 360.0 * 0.4 / 0.6)).abs() < 1e-6);
    assert!(scenario.run("feedback").unwrap().placement().is_none());
}
