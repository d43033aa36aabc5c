use super::*;
use crate::model::{Chip, Gamma, GammaSource, Overrides, Processor, Speeds, Ticks, Work};

use crate::simulator::{Cause, Kind};

const EXACT: f64 = 1e-6;

fn at_worst_case(scenario: Scenario) -> Scenario {
    scenario.with(&Overrides {
        gamma: Some(GammaSource::Fixed(Gamma::WORST_CASE)),
        ..Overrides::default()
    })
}

/// Runs each scenario once under each solver, with any policy, tie-break and window.
fn run_random_scenarios(seeds: Range<u64>) {
    for_seeds("soak", seeds, |scenario, random| {
        let scenario = sample::with_surprises(scenario, random);
        let options = planning_options(random);
        // Ideal takes on the unannounced jobs too, and those need not fit.
        let scenario = match options.policy {
            policy if policy == PolicyKind::IDEAL => Scenario {
                tasks: scenario
                    .tasks
                    .iter()
                    .filter(|task| task.announced)
                    .cloned()
                    .collect(),
                ..scenario
            },
            _ => scenario,
        };
        let [conic, flow] = SOLVERS.map(|solver| ran(&scenario, Options { solver, ..options }));
        for outcome in [&conic, &flow] {
            assert_eq!(outcome.counts.deadline_misses, 0);
            assert!(
                outcome
                    .rejections
                    .iter()
                    .all(|rejection| !outcome.workload.jobs()[rejection.job].announced)
            );
        }
        // Hedged plans that are equal in expected energy may differ in the worst case.
        let agree = options.policy == PolicyKind::HEDGED
            || conic
                .planned
                .zip(flow.planned)
                .is_none_or(|(conic, flow)| close(conic, flow, EXACT));
        assert!(
            agree,
            "{:?} and {:?} with{}\n{}",
            conic.planned,
            flow.planned,
            options.flags(),
            to_yaml(&scenario)
        );
    });
}

#[test]
fn no_admitted_job_misses_and_the_solvers_plan_the_same_energy() {
    run_random_scenarios(0..600);
}

#[test]
#[ignore = "takes minutes; see docs/testing.md"]
fn soak_100_000_random_scenarios_under_each_solver() {
    run_random_scenarios(0..100_000);
}

#[test]
fn ideal_is_at_most_feedback_which_is_at_most_the_first_plan() {
    for_seeds("order", 0..200, |scenario, random| {
        let options = planning_options(random);
        let [ideal, feedback, open_loop] = [
            PolicyKind::IDEAL,
            PolicyKind::FEEDBACK,
            PolicyKind::OPEN_LOOP,
        ]
        .map(|policy| ran(&scenario, options.with_policy(policy)));
        for outcome in [&feedback, &open_loop] {
            assert!(
                ideal.energy.above_idle <= outcome.energy.above_idle * (1.0 + EXACT),
                "{}",
                to_yaml(&scenario)
            );
            assert!(
                outcome.energy.above_idle <= outcome.planned.unwrap() * (1.0 + EXACT),
                "{}",
                to_yaml(&scenario)
            );
        }
    });
}

#[test]
fn at_gamma_one_ideal_feedback_and_open_loop_use_the_planned_energy() {
    for_seeds("equal", 0..150, |scenario, random| {
        let scenario = at_worst_case(scenario);
        let options = planning_options(random);
        let planned = ran(&scenario, Options::default()).planned.unwrap();
        for policy in [
            PolicyKind::IDEAL,
            PolicyKind::FEEDBACK,
            PolicyKind::OPEN_LOOP,
        ] {
            let outcome = ran(&scenario, options.with_policy(policy));
            assert!(
                close(outcome.energy.above_idle, planned, EXACT),
                "{policy:?}\n{}",
                to_yaml(&scenario)
            );
            assert_eq!(outcome.counts.solves, 1);
        }
    });
}

#[test]
fn a_plan_is_the_schedule_that_open_loop_runs_at_gamma_one() {
    for_seeds("plan", 0..300, |scenario, random| {
        let options = planning_options(random);
        let planned = |options| {
            let workload = Workload::new(scenario.clone()).unwrap().into_planned();
            let (simulator, _) = start(Arc::new(workload), options).unwrap();
            simulator.follow_first_plan().unwrap()
        };
        assert_eq!(planned(options).counts.solves, 1);
        let options = options.with_policy(PolicyKind::OPEN_LOOP);
        // A run ends a job that is within rounding of its work, so instants may differ by that
        // much.
        let plan = planned(options);
        let run = ran(&at_worst_case(scenario.clone()), options);
        let rounding = (2.0 * crate::model::ROUNDING * plan.workload.span() as f64) as Ticks;
        let visible = |outcome: &Outcome| {
            let mut segments = outcome.segments.clone();
            segments.retain(|segment| segment.end - segment.start > rounding);
            segments.sort_by_key(|segment| segment.core);
            segments
        };
        assert_eq!(visible(&plan).len(), visible(&run).len());
        for (planned, ran) in visible(&plan).into_iter().zip(visible(&run)) {
            assert!(
                (planned.start - ran.start).abs() <= rounding
                    && (planned.end - ran.end).abs() <= rounding
            );
            assert!(
                (planned.job, planned.core) == (ran.job, ran.core)
                    && close(planned.speed, ran.speed, EXACT),
                "{planned:?} and {ran:?}"
            );
        }
    });
}

#[test]
fn a_re_solve_never_raises_the_projected_energy_even_in_the_smallest_window() {
    for_seeds("monotone", 0..150, |scenario, random| {
        let options = planning_options(random).with_policy(PolicyKind::FEEDBACK);
        let (mut simulator, _) =
            start(Arc::new(Workload::new(scenario).unwrap()), options).unwrap();
        let planned = simulator.projected().unwrap();
        let mut projected = simulator.projected().unwrap();
        while simulator.step(&mut Vec::new()).unwrap().is_some() {
            assert!(simulator.projected().unwrap() <= projected + EXACT * planned);
            projected = simulator.projected().unwrap();
        }
    });
}

#[test]
fn no_policy_but_ideal_sees_a_gamma_before_its_job_finishes() {
    for_seeds("peeking", 0..900, |scenario, random| {
        assert_no_peeking(
            sample::with_surprises(scenario, random),
            any_options(random),
            random,
        );
    });
}

/// Up to a job's end, the run is the same if that job needs more.
pub fn assert_no_peeking(scenario: Scenario, options: Options, random: &mut Random) {
    let options = if options.policy == PolicyKind::IDEAL {
        options.with_policy(PolicyKind::HEDGED)
    } else {
        options
    };
    let one = ran(&scenario, options);
    let id = random.below(one.job_outcomes.len());
    let job = one.workload.jobs()[id];
    let mut changed = scenario.clone();
    let gamma = Gamma::new(random.uniform(one.workload.gamma(id).get(), 1.0)).unwrap();
    changed.tasks[job.task as usize]
        .job_gamma
        .insert(job.number, gamma);
    let other = ran(&changed, options);
    let finish = |outcome: &Outcome| outcome.job_outcomes[id].finish().unwrap_or(Ticks::MAX);
    let end = finish(&one).min(finish(&other));
    assert_eq!(
        until(&one, end),
        until(&other, end),
        "{}",
        to_yaml(&changed)
    );
}

#[test]
fn both_solvers_refuse_a_full_set_that_needs_a_little_more() {
    let full = "cores: 2\ntasks: [{period: 0.1, wcet: 0.07}, {period: 0.3, wcet: 0.18}, {period: \
     0.7, wcet: WCET}]";
    for solver in SOLVERS {
        let verdict = |wcet: &str| {
            try_run(
                &parsed(&full.replace("WCET", wcet)),
                Options {
                    solver,
                    ..Options::default()
                },
            )
        };
        assert!(verdict("0.49").is_ok());
        assert!(matches!(verdict("0.490001"), Err(RunError::Infeasible(_))));
    }
}

#[test]
fn a_very_short_job_that_exactly_fills_its_lifespan_fits() {
    let scenario = parsed(
        "tasks: [{arrival: 2.2088465453807518, wcet: 9.99999930000005e-8, deadline: \
         9.99999930000005e-8}, {arrival: 9, wcet: 1, deadline: 1}]",
    );
    for solver in SOLVERS {
        assert_eq!(
            ran(
                &scenario,
                Options {
                    solver,
                    ..Options::default()
                }
            )
            .counts
            .deadline_misses,
            0
        );
    }
}

#[test]
fn the_solvers_agree_on_feasibility_and_a_refusal_needs_more_than_there_is() {
    let refused = std::sync::atomic::AtomicUsize::new(0);
    for_seeds("verdict", 0..200, |mut scenario, random| {
        let index = random.below(scenario.tasks.len());
        if let Work::Time(wcet) = &mut scenario.tasks[index].work {
            *wcet *= 1.0 + random.log_uniform(1e-4, 3.0);
        }
        let [conic, flow] = SOLVERS.map(|solver| {
            try_run(
                &scenario,
                Options {
                    solver,
                    ..Options::default()
                },
            )
            .err()
        });
        assert_eq!(conic.is_some(), flow.is_some());
        for error in [conic, flow].into_iter().flatten() {
            let RunError::Infeasible(why) = error else {
                panic!("{error}")
            };
            assert!(why.cut.needed > why.cut.available, "{why}");
            refused.fetch_add(1, std::sync::atomic::Ordering::Relaxed);
        }
    });
    assert!((100..350).contains(&refused.into_inner()));
}

#[test]
fn a_continuous_plan_is_within_2e_4_of_the_lp_on_300_levels() {
    for_seeds("curve", 0..40, |scenario, random| {
        let preset =
            crate::input::presets::processor(["xscale-curve", "powerpc-curve"][random.below(2)])
                .unwrap();
        let Speeds::Curve(curve) = preset.fastest().speeds() else {
            panic!("not a curve")
        };
        let sampled = Processor::new(
            preset.name().clone(),
            preset.fastest().idle_power(),
            Speeds::Levels(curve.levels(300)),
        )
        .and_then(Chip::plain)
        .unwrap();
        let planned = |processor: &Chip, solver| {
            ran(
                &Scenario {
                    processor: processor.clone(),
                    ..scenario.clone()
                },
                Options {
                    solver,
                    policy: PolicyKind::OPEN_LOOP,
                    ..Options::default()
                },
            )
            .planned
            .unwrap()
        };
        let continuous = planned(&preset, SolverChoice::Clarabel);
        let levelled = planned(&sampled, SolverChoice::Flow);
        assert!(
            continuous <= levelled * (1.0 + EXACT) && close(continuous, levelled, 2e-4),
            "{continuous} and {levelled}"
        );
    });
}

#[test]
fn events_at_one_instant_come_in_a_fixed_order() {
    // At 4, A finishes early, C's arrival ends an interval, and U has to be fitted in.
    let scenario = parsed(
        "processor: {idle_power_mw: 0, levels: [{speed: 1, power_mw: 1}]}\ncores: 2\ntasks:
  - {name: A, wcet: 8, deadline: 8, gamma: 0.5}
  - {name: C, arrival: 4, wcet: 1, deadline: 4}
  - {name: U, arrival: 4, wcet: 1, deadline: 4, announced: false}",
    );
    let workload = Arc::new(Workload::new(scenario).unwrap());
    let four = workload.timebase().ticks(4.0);
    let (mut simulator, _) = start(workload, Options::default()).unwrap();
    let events = std::iter::from_fn(|| simulator.step(&mut Vec::new()).unwrap());
    let kinds: Vec<Kind> = events
        .filter(|event| event.time == four)
        .map(|event| event.kind)
        .collect();
    assert!(
        matches!(
            kinds[..],
            [
                Kind::Completion { .. },
                Kind::Boundary { .. },
                Kind::Arrival(_),
                Kind::Solve {
                    cause: Cause::Completion(_),
                    ..
                },
                Kind::Solve {
                    cause: Cause::Admission(_),
                    ..
                },
                Kind::Switch { .. }
            ]
        ),
        "{kinds:?}"
    );
}

#[test]
fn static_takes_the_lowest_level_that_fits_and_full_speed_the_top() {
    let scenario = parsed(
        "processor: xscale\ngamma: 0.5\ntasks: [{wcet: 2, deadline: 10}, {wcet: 3, deadline: 10}]",
    );
    for (policy, speed, energy) in [
        (PolicyKind::STATIC, 0.6, 2.5 / 0.6 * 360.0),
        (PolicyKind::FULL_SPEED, 1.0, 2.5 * 1560.0),
    ] {
        let outcome = ran(&scenario, Options::default().with_policy(policy));
        assert!(
            outcome
                .segments
                .iter()
                .all(|segment| segment.speed == speed)
        );
        assert!(close(outcome.energy.above_idle, energy, EXACT));
    }
}

#[test]
fn open_loop_admits_as_if_nothing_had_finished_early() {
    let scenario = parsed(
        "tasks: [{wcet: 10, deadline: 10, gamma: 0.1}, {arrival: 5, wcet: 2, deadline: 4, \
         announced: false}]",
    );
    let rejected = |policy| {
        ran(&scenario, Options::default().with_policy(policy))
            .counts
            .rejected
    };
    assert_eq!(
        (
            rejected(PolicyKind::OPEN_LOOP),
            rejected(PolicyKind::FEEDBACK)
        ),
        (1, 0)
    );
}

#[test]
fn the_smallest_window_still_admits_a_job_that_needs_the_far_future_rearranged() {
    let scenario = parsed(
        "tasks:
  - {name: long, wcet: 6, deadline: 40}
  - {name: tick, period: 2, wcet: 0.1}
  - {name: big, arrival: 1, wcet: 28, deadline: 30, announced: false}\nhorizon: 40",
    );
    let options = Options {
        window: Some(LookAhead(NonZeroUsize::MIN)),
        ..Options::default()
    };
    assert_eq!(ran(&scenario, options).counts.rejected, 0);
}

#[test]
fn both_solvers_run_the_same_schedule_unless_the_tie_break_keeps_the_solvers_point() {
    for_seeds("one choice", 0..200, |scenario, random| {
        let tie_break = *random.pick(&[TieBreak::SlowFirst, TieBreak::FastFirst]);
        let options = Options {
            tie_break,
            ..planning_options(random)
        };
        let [conic, flow] =
            SOLVERS.map(|solver| ran(&scenario, Options { solver, ..options }).segments);
        assert_eq!(
            conic,
            flow,
            "with{}\n{}",
            options.flags(),
            to_yaml(&scenario)
        );
    });
}
