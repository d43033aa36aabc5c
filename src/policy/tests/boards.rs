//! Shared clocks and clusters. The audit judges each run, and weak duality each plan.

use super::*;
use crate::model::{Clock, Work};

fn random_board(random: &mut Random) -> Scenario {
    sample::feasible_on(Some(&sample::board(random)), random)
}

pub fn on_any_board(options: Options) -> Options {
    // A window of the whole horizon would only make these slow.
    let window = options.window.filter(|window| window.0.get() <= 3);
    Options { window, ..options }
}

fn planned(scenario: &Scenario) -> Outcome {
    ran(
        scenario,
        Options::default().with_policy(PolicyKind::OPEN_LOOP),
    )
}

/// Returns how many runs had a fallback, which rounding can cause, or a first plan more than 1e-5 above
/// its bound. Only a set with a job of under a millionth of its span may have such a plan.
fn run_random_boards(seeds: Range<u64>) -> usize {
    let above = std::sync::atomic::AtomicUsize::new(0);
    for_seeds("boards", seeds, |_, random| {
        let scenario = random_board(random);
        let options = on_any_board(planning_options(random));
        let scenario = if options.policy == PolicyKind::IDEAL {
            scenario
        } else {
            sample::with_surprises(scenario, random)
        };
        let outcome = ran(&scenario, options);
        assert_eq!(outcome.counts.deadline_misses, 0);
        assert!(
            outcome
                .rejected_jobs()
                .all(|job| !outcome.workload.jobs()[job].announced)
        );
        let is_above = outcome.gap > Some(1e-5);
        if is_above {
            let shortest = (0..outcome.counts.jobs)
                .map(|job| outcome.workload.actual(job))
                .fold(f64::MAX, f64::min);
            assert!(
                shortest < 1e-6 * outcome.span as f64,
                "a gap of {:?} with{}\n{}",
                outcome.gap,
                options.flags(),
                to_yaml(&scenario)
            );
        }
        let is_doubtful = is_above || outcome.counts.fallbacks > 0;
        above.fetch_add(
            usize::from(is_doubtful),
            std::sync::atomic::Ordering::Relaxed,
        );
    });
    above.into_inner()
}

#[test]
fn no_admitted_job_misses_and_the_first_plan_is_within_1e_5_of_its_bound() {
    assert_eq!(run_random_boards(0..100), 0);
}

#[test]
#[ignore = "takes minutes; see docs/testing.md"]
fn soak_10_000_random_boards() {
    let doubtful = run_random_boards(0..10_000);
    eprintln!("{doubtful} runs had a fallback, or a plan more than 1e-5 above its bound");
    assert!(doubtful <= 10);
}

#[test]
fn no_policy_but_ideal_sees_a_gamma_on_a_board() {
    for_seeds("board peeking", 0..50, |_, random| {
        let scenario = sample::with_surprises(random_board(random), random);
        properties::assert_no_peeking(scenario, on_any_board(any_options(random)), random);
    });
}

#[test]
fn own_clocks_never_cost_more_than_shared_ones() {
    for_seeds("clocks", 0..40, |_, random| {
        let scenario = random_board(random);
        let [own, shared] = [Clock::PerCore, Clock::Shared].map(|clock| {
            planned(&Scenario {
                clock: Some(clock),
                ..scenario.clone()
            })
            .planned
            .unwrap()
        });
        assert!(
            own <= shared * (1.0 + 1e-5),
            "{own} and {shared}\n{}",
            to_yaml(&scenario)
        );
    });
}

#[test]
fn a_refusal_names_jobs_that_need_more_than_the_cores_can_give() {
    let refused = std::sync::atomic::AtomicUsize::new(0);
    for_seeds("board verdict", 0..60, |_, random| {
        let mut scenario = random_board(random);
        for task in &mut scenario.tasks {
            if let Work::Time(wcet) = &mut task.work {
                *wcet *= 1.0001;
            }
        }
        match try_run(
            &scenario,
            Options::default().with_policy(PolicyKind::FULL_SPEED),
        ) {
            Err(RunError::Infeasible(why)) => {
                assert!(why.cut.needed > why.cut.available, "{why}");
                refused.fetch_add(1, std::sync::atomic::Ordering::Relaxed);
            }
            result => _ = result.unwrap(),
        }
    });
    assert!((15..50).contains(&refused.into_inner()));
}

#[test]
fn the_scaling_policies_miss_nothing_where_the_partition_fits() {
    for_seeds("board classics", 0..300, |_, random| {
        let scenario = random_board(random);
        let policy =
            PolicyKind::from_name(["static-edf", "cc-edf", "la-edf", "grub-pa"][random.below(4)])
                .unwrap();
        let outcome = ran(&scenario, Options::default().with_policy(policy));
        assert!(
            outcome.warning.is_some() || !outcome.has_missed(),
            "{policy:?}\n{}",
            to_yaml(&scenario)
        );
    });
}

#[test]
fn a_classic_policy_gives_a_shared_clock_the_fastest_speed_that_is_asked_for() {
    let scenario = parsed(
        "clock: shared\ncores: 2\ntasks: [{wcet: 4, deadline: 5}, {wcet: 4.6, deadline: 20}]",
    );
    let outcome = ran(
        &scenario,
        Options::default().with_policy(PolicyKind::CC_EDF),
    );
    let speeds: Vec<(usize, f64)> = outcome
        .segments
        .iter()
        .map(|segment| (segment.core, segment.speed))
        .collect();
    assert_eq!(speeds, [(0, 0.8), (1, 0.8), (1, 0.4)]);
}

#[test]
fn global_edf_gives_the_most_urgent_job_the_fastest_core() {
    let scenario = parsed(
        "processor: juno\ncores: 1+1\ntasks: [{wcet: 4, deadline: 20}, {wcet: 1, deadline: 5}]",
    );
    let outcome = ran(&scenario, Options::default().with_policy(PolicyKind::EDF));
    let places: Vec<(usize, usize)> = outcome
        .segments
        .iter()
        .map(|segment| (segment.job, segment.core))
        .collect();
    assert_eq!(places, [(0, 0), (1, 1), (0, 1)]);
}

#[test]
fn the_audit_finds_two_speeds_on_one_clock() {
    let own = parsed("cores: 2\ntasks: [{wcet: 8, deadline: 10}, {wcet: 4, deadline: 10}]");
    let mut outcome = planned(&own);
    outcome.workload = Arc::new(
        Workload::new(Scenario {
            clock: Some(Clock::Shared),
            ..own
        })
        .unwrap(),
    );
    assert!(
        crate::simulator::audit(&outcome)
            .unwrap_err()
            .to_string()
            .contains("shares its clock")
    );
}

/// Periodic tasks on Juno, whose periods have a hyperperiod of 200 ms.
fn periodic_on_juno(horizon: usize) -> Scenario {
    let tasks = [
        (10, 2.4),
        (20, 11.0),
        (25, 2.9),
        (40, 6.0),
        (50, 21.0),
        (200, 27.0),
        (8, 0.3),
    ];
    let tasks = tasks.map(|(period, wcet)| format!("{{period: {period}, wcet: {wcet}}}"));
    let mut scenario = parsed(&format!(
        "processor: juno\nhorizon: {horizon}\ntasks: [{}]",
        tasks.join(", ")
    ));
    scenario.processor = sleep::with_states(&scenario.processor, |_| Vec::new());
    scenario
}

#[test]
fn a_plan_that_is_solved_in_parts_has_the_energy_that_clarabel_finds() {
    // The horizons that stop inside a hyperperiod leave a tail.
    for horizon in [200, 290, 1010] {
        let [conic, flow] = SOLVERS.map(|solver| {
            let options = Options {
                solver,
                ..Options::default()
            };
            ran(&periodic_on_juno(horizon), options).planned.unwrap()
        });
        assert!(close(conic, flow, 1e-5), "{conic} and {flow} at {horizon}");
    }
}

#[test]
fn the_first_program_does_not_grow_with_the_horizon() {
    let variables = |horizon: usize| {
        let workload = Workload::new(periodic_on_juno(horizon)).unwrap();
        match start(Arc::new(workload), Options::default())
            .unwrap()
            .1
            .kind
        {
            crate::simulator::Kind::Solve { stats, .. } => stats.size.variables,
            other => panic!("{other:?}"),
        }
    };
    assert_eq!(variables(400), variables(40_000));
}

#[test]
fn a_job_does_its_cheapest_work_first_although_that_is_not_its_slowest() {
    // The slow cluster takes 4 mW for speed 0.4, and the fast one 6 mW for speed 1. The jobs fill
    // the fast core, and need the slow one for half of the time.
    let board = "processor: {clusters: [
  {name: slow, cores: 1, idle_power_mw: 0, levels: [{speed: 0.4, power_mw: 4}]},
  {name: fast, cores: 1, idle_power_mw: 0, levels: [{speed: 1, power_mw: 6}]}]}
tasks: [{wcet: 6, deadline: 10}, {wcet: 6, deadline: 10}]";
    for solver in SOLVERS {
        let slow_core_starts = |tie_break: TieBreak| {
            let outcome = ran(
                &parsed(board),
                Options {
                    solver,
                    tie_break,
                    ..Options::default()
                },
            );
            let first = outcome
                .segments
                .iter()
                .find(|segment| segment.core == 0)
                .unwrap();
            outcome.workload.timebase().time(first.start)
        };
        assert!(close(slow_core_starts(TieBreak::SlowFirst), 5.0, 1e-9));
        assert_eq!(slow_core_starts(TieBreak::FastFirst), 0.0);
    }
}

#[test]
fn freed_time_can_push_work_later_on_a_shared_clock() {
    let levels =
        "{speed: 0.4, power_mw: 10}, {speed: 0.7, power_mw: 50}, {speed: 1, power_mw: 100}";
    let scenario = parsed(&format!(
        "processor: {{name: S, clusters: [{{name: c, cores: 2, clock: shared, idle_power_mw: 0, levels: [{levels}]}}]}}
tasks:
  - {{name: A, wcet: 10, deadline: 10, gamma: 0.1}}
  - {{name: B, wcet: 10, deadline: 20}}
  - {{name: C, arrival: 10, wcet: 4, deadline: 10}}
  - {{name: D, arrival: 10, wcet: 4, deadline: 10}}"
    ));
    // A holds the clock at the top, so the first plan puts all of B beside it. A ends at 1, when the two have
    // used 200. C and D need 200 at the slowest level. If B then kept to the first interval, it would need
    // 900 more at the top level. Moving some of it later must do better than that.
    let outcome = ran(&scenario, Options::default());
    assert!(outcome.energy.above_idle < 0.99 * (200.0 + 200.0 + 900.0));
}

#[test]
fn a_window_is_shortened_only_for_feedback_with_many_jobs_and_no_chosen_window() {
    // Each 2 ms has its own quick jobs, so only the slow job's work can cross a boundary. The quick jobs all
    // differ, or the planner would solve like intervals only once.
    let with_quick_jobs = |each: usize| {
        let quick = (0..20 * each).map(|job| {
            let (arrival, wcet) = (2 * (job / each), 2.0 / each as f64 + 1e-4 * job as f64);
            format!("  - {{name: q{job}, arrival: {arrival}, deadline: 2, wcet: {wcet}}}\n")
        });
        parsed(&format!(
            "processor: juno\ngamma: {{min: 0.3, max: 0.7}}\ntasks:\n{}  - {{name: slow, deadline: 40, wcet: 1}}",
            String::from_iter(quick)
        ))
    };
    // How many re-solves before time 20 planned at most half of the quick jobs in six intervals.
    let shortened = |each: usize, options: Options| {
        let workload = Arc::new(Workload::new(with_quick_jobs(each)).unwrap());
        let half_way = workload.timebase().ticks(20.0);
        let options = Options {
            solver: SolverChoice::Flow,
            ..options
        };
        let (mut simulator, _) = crate::policy::start(workload, options).unwrap();
        let mut count = 0;
        while let Some(event) = simulator
            .step(&mut Vec::new())
            .unwrap()
            .filter(|event| event.time < half_way)
        {
            if let crate::simulator::Kind::Solve { stats, .. } = event.kind {
                count += usize::from(stats.size.zero <= 3 * each);
            }
        }
        count
    };
    let chosen = Options {
        window: NonZeroUsize::new(6).map(LookAhead),
        ..Options::default()
    };
    // Ten intervals have 80 completions, and at most two of each interval's eight need the whole window.
    assert!(shortened(8, Options::default()) >= 60);
    assert_eq!(shortened(8, chosen), 0);
    assert_eq!(shortened(8, under("hedged")), 0);
    assert_eq!(shortened(3, Options::default()), 0);

    let [short, whole] =
        [Options::default(), chosen].map(|options| ran(&with_quick_jobs(8), options));
    assert!(!short.has_missed());
    assert!(short.energy.above_idle <= 1.002 * whole.energy.above_idle);
}

#[test]
fn a_heavy_start_does_not_hold_back_the_re_solves_after_it() {
    let batch =
        (0..20).map(|job| format!("  - {{name: b{job}, wcet: 50, deadline: 1000, gamma: 0.99}}\n"));
    let scenario = parsed(&format!(
        "processor: juno\nhorizon: 1100\ngamma: 0.5\ntasks:\n{}
  - {{name: A, arrival: 1000, period: 5, wcet: 1.5}}
  - {{name: B, arrival: 1000, period: 10, wcet: 3}}
  - {{name: C, arrival: 1000, period: 20, wcet: 3}}",
        String::from_iter(batch)
    ));
    // Each periodic job frees 0.75 ms of work or more, and a window of 30 ms has under 30 ms of work. That is
    // far above 0.2%, so only the batch's twenty completions could be too small for a re-solve.
    let counts = ran(&scenario, Options::default()).counts;
    assert_eq!(counts.jobs, 20 + 20 + 10 + 5);
    assert!(counts.skipped_solves <= 20, "{counts:?}");
}
