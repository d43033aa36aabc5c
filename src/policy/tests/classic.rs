use std::sync::atomic::{AtomicUsize, Ordering};

use super::*;
use crate::model::{GammaSource, Name, OnMiss, Release, Task, Work};

const SCALING: [&str; 4] = ["static-edf", "cc-edf", "la-edf", "grub-pa"];

/// Tasks of every kind whose densities add up to `load` on one core, so that they fit.
pub fn mixed_tasks(random: &mut Random, load: f64) -> Vec<Task> {
    let weights: Vec<f64> = (0..=random.below(5))
        .map(|_| random.log_uniform(0.05, 1.0))
        .collect();
    let sum: f64 = weights.iter().sum();
    let task = |(index, weight): (usize, &f64)| {
        let period = *random.pick(&[2.0, 3.0, 5.0, 7.3, 10.0 / 3.0]);
        let offset = random.pick(&[0.0, 1.0]) * random.uniform(0.0, 8.0);
        let deadline = period * random.pick(&[1.0, 1.0, 0.6, 1.7]);
        let release = match random.below(5) {
            0 => Release::Once(offset),
            1 => {
                let mut next = offset;
                let mut arrive = |_| {
                    next += period * random.pick(&[1.0, 1.0, 1.4, 3.0]);
                    next
                };
                Release::Listed((0..8).map(&mut arrive).collect())
            }
            _ => Release::Periodic { offset, period },
        };
        let wcet = load * weight / sum * period.min(deadline);
        Task {
            gamma: Some(GammaSource::Cycle(
                (0..=random.below(4))
                    .map(|_| sample::gamma(random))
                    .collect(),
            )),
            ..Task::new(Name::numbered("T", index), release, wcet, deadline)
        }
    };
    weights.iter().enumerate().map(task).collect()
}

fn check_that_no_scaling_policy_misses(seeds: Range<u64>) -> usize {
    let fitting = AtomicUsize::new(0);
    for_seeds("fits", seeds, |scenario, random| {
        let load = if random.below(2) == 0 {
            1.0
        } else {
            random.uniform(0.1, 1.0)
        };
        let one_core = Scenario {
            horizon: Some(40.0),
            ..Scenario::new(scenario.processor.clone(), 1, mixed_tasks(random, load))
        };
        for policy in SCALING {
            let outcome = ran(&one_core, under(policy));
            assert_eq!(outcome.warning, None);
            assert!(!outcome.has_missed(), "{policy}\n{}", to_yaml(&one_core));

            let outcome = ran(&scenario, under(policy));
            if outcome.warning.is_none() {
                assert!(!outcome.has_missed(), "{policy}\n{}", to_yaml(&scenario));
                assert_eq!(outcome.counts.migrations, 0);
                fitting.fetch_add(usize::from(scenario.cores > 1), Ordering::Relaxed);
            }
        }
    });
    fitting.into_inner()
}

#[test]
fn where_the_partition_fits_no_scaling_policy_misses_for_any_gammas() {
    assert!(check_that_no_scaling_policy_misses(0..1500) > 500);
}

#[test]
#[ignore = "takes minutes; see docs/testing.md"]
fn soak_the_scaling_policies_on_200_000_partitions() {
    assert!(check_that_no_scaling_policy_misses(0..200_000) > 50_000);
}

#[test]
fn no_policy_that_met_every_deadline_uses_less_than_ideal() {
    for_seeds("bound", 0..200, |scenario, _| {
        let ideal = ran(&scenario, under("ideal")).energy.above_idle;
        for &policy in PolicyKind::ALL {
            let outcome = ran(
                &scenario,
                Options {
                    policy,
                    solver: SolverChoice::Flow,
                    ..Options::default()
                },
            );
            assert!(
                outcome.has_missed() || outcome.energy.above_idle >= ideal * (1.0 - 1e-6),
                "{}\n{}",
                policy.name(),
                to_yaml(&scenario)
            );
        }
    });
}

#[test]
fn a_set_that_no_plan_fits_runs_under_every_classic_policy_and_misses() {
    let overloaded = AtomicUsize::new(0);
    for_seeds("overload", 0..300, |mut scenario, random| {
        for task in &mut scenario.tasks {
            if let Work::Time(wcet) = &mut task.work {
                *wcet *= random.uniform(1.0, 4.0);
            }
            task.on_miss = Some(*random.pick(OnMiss::ALL));
        }
        let fits = try_run(
            &scenario,
            Options {
                solver: SolverChoice::Flow,
                ..under("ideal")
            },
        )
        .is_ok();
        overloaded.fetch_add(usize::from(!fits), Ordering::Relaxed);
        for &policy in PolicyKind::ALL.iter().filter(|policy| !policy.plans()) {
            let outcome = ran(&scenario, Options::default().with_policy(policy));
            assert!(
                fits || outcome.has_missed(),
                "{}\n{}",
                policy.name(),
                to_yaml(&scenario)
            );
            assert_eq!(outcome.counts.rejected, 0);
        }
    });
    assert!(overloaded.into_inner() > 100);
}

#[test]
fn an_unannounced_task_changes_nothing_before_it_arrives() {
    let known = "cores: 2\nhorizon: 20\ntasks:\n- {period: 5, wcet: 1}\n- {period: 4, wcet: 1}\n";
    let surprise = format!("{known}- {{arrival: 12, wcet: 3, deadline: 5, announced: false}}");
    for policy in SCALING {
        let [without, with] = [known, &surprise].map(|text| {
            let outcome = ran(&parsed(text), under(policy));
            until(&outcome, outcome.workload.timebase().ticks(12.0))
        });
        assert_eq!(without, with, "{policy}");
    }
}
