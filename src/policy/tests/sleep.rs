//! Sleep states. The audit judges each sleep, and each plan's guarantee.

use std::sync::atomic::{AtomicU64, Ordering};

use super::*;
use crate::model::{Chip, CoreKind, Name, Sleep, SleepState};
use crate::simulator::{Basis, audit};

const NAP: &str = "processor:
  idle_power_mw: 40
  levels: [{speed: 0.15, power_mw: 80}, {speed: 0.4, power_mw: 170}, {speed: 1, power_mw: 1600}]
  sleep_states: [{name: nap, power_mw: 2, latency_us: 1000, break_even_us: 5000}]
";

pub fn with_states(chip: &Chip, mut states: impl FnMut(f64) -> Vec<SleepState>) -> Chip {
    let kinds = chip.kinds().iter().map(|kind| CoreKind {
        processor: kind
            .processor
            .clone()
            .with_sleep_states(states(kind.processor.idle_power()))
            .unwrap(),
        cores: kind.cores,
    });
    Chip::board(chip.name().clone(), kinds.collect()).unwrap()
}

/// On identical cores or a board, often lightly loaded, with times from none to longer than the
/// run.
pub fn sleepy(on_board: bool, random: &mut Random) -> Scenario {
    let board = on_board.then(|| sample::board(random));
    let mut scenario = sample::feasible_on(board.as_ref(), random);
    let lighter = *random.pick(&[1.0, 0.5, 0.2, 0.05]);
    for task in &mut scenario.tasks {
        if let crate::model::Work::Time(wcet) = &mut task.work {
            *wcet *= lighter;
        }
    }
    let Ok(workload) = Workload::new(scenario.clone()) else {
        return sleepy(on_board, random);
    };
    let span_us = 1e3 * workload.timebase().time(workload.span());
    scenario.processor = with_states(&scenario.processor, |idle| {
        let state = |number: usize| {
            let [latency_us, break_even_us] = [(); 2].map(|()| {
                random.pick(&[0.0, 1.0, 1.0, 1.0]) * span_us * random.log_uniform(1e-3, 1.5)
            });
            SleepState {
                name: Name::numbered("S", number),
                power: idle * random.pick(&[0.0, 0.1, 0.7]),
                latency_us,
                break_even_us,
            }
        };
        (1..=3).map(state).collect::<Vec<_>>()[..1 + random.below(3)].to_vec()
    });
    scenario
}

fn run_random_sleepers(on_board: bool, seeds: Range<u64>) {
    let checked = AtomicU64::new(0);
    for_seeds("sleep", seeds.clone(), |_, random| {
        let scenario = sleepy(on_board, random);
        let mut options = any_options(random);
        if on_board {
            options = boards::on_any_board(options);
        }
        let scenario = if options.policy == PolicyKind::IDEAL {
            scenario
        } else {
            sample::with_surprises(scenario, random)
        };
        let outcome = match try_run(&scenario, options) {
            Err(RunError::TooLate) if !options.policy.plans() => return,
            Ok(outcome) => outcome,
            Err(_) => ran(&scenario, options),
        };
        let case = || format!("with{}\n{}", options.flags(), to_yaml(&scenario));
        if options.policy.plans() {
            assert_eq!(outcome.counts.deadline_misses, 0);
            assert!(
                outcome
                    .rejected_jobs()
                    .all(|job| !outcome.workload.jobs()[job].announced)
            );
        }
        let total = outcome.energy.total();
        assert!(
            outcome
                .energy
                .lower_bound
                .is_none_or(|bound| total >= bound * (1.0 - 1e-6)),
            "{:?} {}",
            outcome.energy,
            case()
        );

        let steps = outcome.power_steps(Basis::Total);
        let ends = steps
            .iter()
            .skip(1)
            .map(|step| step.0)
            .chain([outcome.span]);
        let drawn: f64 = steps
            .iter()
            .zip(ends)
            .map(|(&(start, power), end)| power * outcome.workload.timebase().time(end - start))
            .sum();
        assert!(close(drawn, total, 1e-6), "{drawn} and {total} {}", case());
        checked.fetch_add(1, Ordering::Relaxed);
    });
    assert!(checked.into_inner() > 9 * (seeds.end - seeds.start) / 10);
}

#[test]
fn no_admitted_job_misses_with_any_latency_and_no_total_is_below_the_bound() {
    run_random_sleepers(false, 0..1500);
    run_random_sleepers(true, 0..80);
}

#[test]
#[ignore = "takes minutes; see docs/testing.md"]
fn soak_sleeping_cores() {
    run_random_sleepers(false, 0..100_000);
    run_random_sleepers(true, 0..2_000);
}

#[test]
fn sleep_tells_no_policy_a_gamma() {
    for_seeds("sleep peeking", 0..300, |_, random| {
        let scenario = sample::with_surprises(sleepy(false, random), random);
        properties::assert_no_peeking(scenario, planning_options(random), random);
    });
}

#[test]
fn sleep_delays_no_announced_job_of_a_classic_policy() {
    let checked = AtomicU64::new(0);
    for_seeds("classic sleep", 0..300, |_, random| {
        let scenario = sleepy(random.below(2) == 0, random);
        let awake = Scenario {
            processor: with_states(&scenario.processor, |_| Vec::new()),
            ..scenario.clone()
        };
        // A pinned policy may choose other cores and clocks where it can sleep.
        let classics: Vec<PolicyKind> = PolicyKind::ALL
            .iter()
            .copied()
            .filter(|policy| !policy.plans() && !policy.pins())
            .collect();
        let options = Options::default().with_policy(*random.pick(&classics));
        let [Ok(asleep), Ok(awake)] =
            [&scenario, &awake].map(|scenario| try_run(scenario, options))
        else {
            return;
        };
        assert_eq!(
            asleep.job_outcomes,
            awake.job_outcomes,
            "with{}\n{}",
            options.flags(),
            to_yaml(&scenario)
        );
        assert!(asleep.energy.sleep_saving >= 0.0);
        checked.fetch_add(1, Ordering::Relaxed);
    });
    assert!(checked.into_inner() > 270);
}

fn sleeps(outcome: &Outcome) -> Vec<(usize, f64, f64)> {
    let base = outcome.workload.timebase();
    outcome
        .sleeps
        .iter()
        .map(|sleep| (sleep.core, base.time(sleep.start), base.time(sleep.end)))
        .collect()
}

#[test]
fn a_plan_races_where_the_nap_pays_and_crawls_where_it_does_not() {
    let job = |wcet: f64, deadline: f64| {
        ran(
            &parsed(&format!(
                "{NAP}tasks: [{{wcet: {wcet}, deadline: {deadline}}}]"
            )),
            Options::default(),
        )
    };
    let racing = job(6.0, 40.0);
    assert_eq!(sleeps(&racing), [(0, 15.0, 40.0)]);
    assert!(close(
        racing.energy.total(),
        15.0 * 170.0 + 25.0 * 2.0 + 5.0 * 38.0,
        1e-9
    ));
    assert!(close(
        racing.energy.lower_bound.unwrap(),
        15.0 * 170.0 + 25.0 * 2.0,
        1e-9
    ));
    let crawling = job(1.5, 10.0);
    assert_eq!(sleeps(&crawling), []);
    assert!(close(crawling.energy.total(), 10.0 * 80.0, 1e-9));
}

#[test]
fn a_full_stretch_does_not_make_the_quiet_ones_race_for_nothing() {
    let tasks = "horizon: 2500\ntasks: [{period: 10, wcet: 0.2}, {wcet: 1260, deadline: 1300}, {wcet: 130, deadline: 2500}]";
    let useless = parsed(&(NAP.replace("5000}", "50000}") + tasks));
    let awake = Scenario {
        processor: with_states(&useless.processor, |_| Vec::new()),
        ..useless.clone()
    };
    let [useless, awake] =
        [useless, awake].map(|scenario| ran(&scenario, Options::default()).energy.total());
    assert!(useless <= awake * (1.0 + 1e-9), "{useless} and {awake}");
}

#[test]
fn work_gathers_on_one_core_and_gaps_join() {
    let scenario = parsed(&format!(
        "{NAP}cores: 2\nhorizon: 80\ntasks: [{{wcet: 1, period: 20}}, {{wcet: 1, period: 20}}]"
    ));
    let expected = [(1, 0.0, 80.0), (0, 5.0, 35.0), (0, 45.0, 75.0)];
    assert_eq!(sleeps(&ran(&scenario, Options::default())), expected);
}

#[test]
fn an_unannounced_job_waits_for_the_latency_or_is_rejected() {
    let surprise = |wcet: f64, policy: PolicyKind| {
        let tasks = format!(
            "tasks: [{{wcet: 1, arrival: 50, deadline: 10}}, {{wcet: {wcet}, arrival: 20, deadline: 4, announced: false}}]"
        );
        ran(
            &parsed(&format!("{NAP}{tasks}")),
            Options::default().with_policy(policy),
        )
    };
    for policy in [PolicyKind::FEEDBACK, PolicyKind::EDF] {
        let outcome = surprise(3.0, policy);
        assert_eq!(sleeps(&outcome)[0], (0, 0.0, 21.0));
        assert_eq!(
            (outcome.counts.rejected, outcome.counts.deadline_misses),
            (0, 0)
        );
    }
    let refused = surprise(3.1, PolicyKind::FEEDBACK);
    assert!(
        refused.rejections[0]
            .why
            .explain(&refused.workload)
            .contains("only 3 ms, with the time that it takes to wake")
    );
    assert_eq!(surprise(3.1, PolicyKind::EDF).counts.deadline_misses, 1);
}

#[test]
fn a_longer_gap_takes_a_deeper_state() {
    let processor = NAP.replace(
        "5000}]",
        "5000}, {name: off, power_mw: 0, latency_us: 2000, break_even_us: 8000}]",
    );
    let scenario = parsed(&format!(
        "{processor}tasks: [{{wcet: 1, deadline: 1, arrivals: [20, 200]}}]"
    ));
    let outcome = ran(&scenario, Options::default().with_policy(PolicyKind::EDF));
    assert_eq!(
        outcome
            .sleeps
            .iter()
            .map(|sleep| sleep.state)
            .collect::<Vec<_>>(),
        [0, 1]
    );
}

#[test]
fn the_audit_finds_a_sleep_that_is_short_or_busy_or_wrongly_counted() {
    let good = ran(
        &parsed(&format!("{NAP}tasks: [{{wcet: 6, deadline: 40}}]")),
        Options::default(),
    );
    let sleep = good.sleeps[0];
    let changes = [
        (
            Sleep {
                start: sleep.start - 1,
                ..sleep
            },
            "not idle",
        ),
        (
            Sleep {
                end: sleep.start + 1,
                ..sleep
            },
            "latency",
        ),
        (
            Sleep {
                start: sleep.start.midpoint(sleep.end),
                ..sleep
            },
            "the sleeps save",
        ),
        (
            Sleep {
                end: good.span + 1,
                ..sleep
            },
            "not idle",
        ),
        (
            Sleep {
                end: good.span - good.span / 1000,
                ..sleep
            },
            "the sleeps save",
        ),
    ];
    for (sleep, complaint) in changes {
        let outcome = Outcome {
            sleeps: vec![sleep],
            ..good.clone()
        };
        assert!(audit(&outcome).unwrap_err().to_string().contains(complaint));
    }
}
