//! The long run, against the energy that a far longer run of the same file adds.

use std::sync::Arc;

use rayon::prelude::*;

use super::{SteadyState, Wanted};
use crate::input::to_yaml;
use crate::model::{Named, Random, Scenario, Task, Workload};
use crate::policy::tests::parsed;
use crate::policy::{Options, PolicyKind, run};
use crate::simulator::{Basis, LongRun, Outcome};
use crate::study::Sizing;

const NAP: &str = "processor: {name: nap, idle_power_mw: 40, levels: [{speed: 0.15, power_mw: 80}, {speed: 0.4, power_mw: 170}, \
    {speed: 1, power_mw: 1600}], sleep_states: [{name: nap, power_mw: 2, latency_us: 100, break_even_us: 1500}]}";
/// Each with the number of cores that its load is drawn for.
const PLATFORMS: [(&str, f64); 9] = [
    ("processor: xscale\ncores: 1", 1.0),
    ("processor: xscale\ncores: 2", 2.0),
    ("processor: powerpc\ncores: 3", 3.0),
    ("processor: xscale-curve\ncores: 2", 2.0),
    ("processor: xscale\ncores: 2\nclock: shared", 2.0),
    (
        "processor: xscale\ncores: 2\nswitching: {context_switch_us: 20, speed_change_us: 50}",
        2.0,
    ),
    ("processor: juno\ncores: 2+1", 1.8),
    (NAP, 1.0),
    (NAP, 1.0),
];
/// Every period divides this, with any list of γ.
const CYCLE: f64 = 600.0;

/// A few tasks with offsets, and deadlines on either side of their periods.
fn random_set(random: &mut Random, platforms: &[(&str, f64)]) -> Scenario {
    let (platform, cores) = *random.pick(platforms);
    let count = 2 + random.below(4);
    let load = cores * random.uniform(0.15, 0.95) / count as f64;
    let is_plain = random.below(6) == 0;
    let tasks = Vec::from_iter((0..count).map(|_| {
        let period = *random.pick(&[4.0, 5.0, 10.0, 10.0, 20.0, 20.0, 25.0, 40.0f64]);
        let wcet = (10.0 * period * (load * random.uniform(0.4, 1.6)).min(0.9)).ceil() / 10.0;
        let (deadline, arrival) = match (is_plain, random.below(3)) {
            (true, _) => (period, 0.0),
            (_, 0) => (period, random.uniform(0.0, period).floor()),
            (_, 1) => (
                random.uniform(wcet, period).ceil(),
                random.uniform(0.0, period).floor(),
            ),
            _ => (
                random.uniform(period, 3.0 * period).ceil(),
                random.uniform(0.0, 2.0 * period).floor(),
            ),
        };
        format!("{{period: {period}, wcet: {wcet}, deadline: {deadline}, arrival: {arrival}}}")
    }));
    let gamma = random.pick(&[
        "1",
        "1",
        "0.5",
        "[0.3, 1, 0.6]",
        "{min: 0.2, max: 1}",
        "{mean: 0.6, stddev: 0.2}",
    ]);
    parsed(&format!(
        "{platform}\ngamma: {gamma}\ntasks: [{}]",
        tasks.join(", ")
    ))
}

/// The power that about `jobs` more jobs add to a long run, and whether any of them is missed.
fn reference(scenario: &Scenario, options: Options, jobs: f64) -> Option<(f64, bool)> {
    let rate: f64 = scenario
        .tasks
        .iter()
        .filter_map(Task::period)
        .map(f64::recip)
        .sum();
    let added = CYCLE * (jobs / rate / CYCLE / 4.0).ceil() * 4.0;
    let until = |horizon: f64| {
        // Other draws than the long run's own, so that the two are independent.
        let scenario = Scenario {
            horizon: Some(horizon),
            seed: 1234,
            ..scenario.clone()
        };
        run(Arc::new(Workload::new(scenario).unwrap()), options, &|_| {
            true
        })
        .ok()
    };
    let [short, long] = [until(added / 4.0)?, until(added / 4.0 + added)?];
    let more = |of: fn(&Outcome) -> f64| of(&long) - of(&short);
    let time = more(|run| run.workload.timebase().time(run.span));
    let misses_recur = more(|run| run.counts.deadline_misses as f64) > 0.0;
    if !misses_recur || time < 1.0001 * added {
        return Some((more(|run| run.energy.total()) / time, misses_recur));
    }
    // Late work piles up without end, and a run finishes it after its last arrival. That is no part
    // of the long run, so only the time in which jobs still arrive is counted.
    let [from, to] = [added / 8.0, added / 8.0 + added];
    let time = |ticks| long.workload.timebase().time(ticks).clamp(from, to);
    let steps = long.power_steps(Basis::Total);
    let energies = steps
        .windows(2)
        .map(|pair| pair[0].1 * (time(pair[1].0) - time(pair[0].0)));
    Some((energies.sum::<f64>() / added, true))
}

fn measured(scenario: &Scenario, options: Options, horizon: Option<f64>) -> LongRun {
    let workload = Arc::new(
        Workload::new(Scenario {
            horizon,
            ..scenario.clone()
        })
        .unwrap(),
    );
    let own = run(Arc::clone(&workload), options, &|_| true).ok();
    let steady = SteadyState::of(&workload, Wanted::ALL).unwrap();
    steady.under(options, own.as_ref(), &|_| true).unwrap()
}

struct Case {
    name: String,
    long_run: LongRun,
    has_draws: bool,
    /// Of the far longer run.
    power: f64,
    misses_recur: bool,
}

impl Case {
    fn off_by(&self) -> f64 {
        (self.long_run.power.unwrap() - self.power).abs()
    }
}

/// Checks the sets of these seeds against runs of `jobs` jobs.
fn check_sets(seeds: std::ops::Range<u64>, jobs: f64) {
    let case = |seed: u64| {
        let mut random = Random::new(seed, "long run", 0);
        let scenario = random_set(&mut random, &PLATFORMS);
        let options = Options::default().with_policy(*random.pick(PolicyKind::ALL));
        let long_run = measured(&scenario, options, None);
        let name = format!(
            "seed {seed}{}: {long_run:?}\n{}",
            options.flags(),
            to_yaml(&scenario)
        );
        if seed.is_multiple_of(4) {
            assert_eq!(long_run, measured(&scenario, options, Some(47.0)), "{name}");
        }
        if long_run.feasible == Some(false) {
            return None;
        }
        let (power, misses_recur) = reference(&scenario, options, jobs)?;
        assert!(long_run.power.is_some(), "{name}");
        let has_draws = crate::model::PeriodicSet::of(&scenario)
            .unwrap()
            .has_draws();
        Some(Case {
            name,
            long_run,
            has_draws,
            power,
            misses_recur,
        })
    };
    let cases: Vec<Case> = Vec::from_iter(seeds)
        .into_par_iter()
        .with_max_len(1)
        .filter_map(case)
        .collect();
    let those = |test: fn(&Case) -> bool| Vec::from_iter(cases.iter().filter(|case| test(case)));
    let out = those(|case| {
        case.off_by() > f64::max(0.02 * case.power, case.long_run.error.unwrap_or(0.0))
    });
    let miscounted = those(|case| (case.long_run.lost_jobs > 0) != case.misses_recur);
    // With draws, the far longer run is itself only a sample, and cannot judge a formula this finely.
    let inexact = those(|case| {
        !case.has_draws && case.long_run.error == Some(0.0) && case.off_by() > 1e-3 * case.power
    });
    let drawn = those(|case| case.has_draws && case.long_run.error > Some(0.0));
    let covered = drawn
        .iter()
        .filter(|case| Some(case.off_by()) <= case.long_run.error)
        .count();
    eprintln!(
        "{} sets fit: {} exact, {} undecided, {} with misses; the error covers {covered} of {} with draws",
        cases.len(),
        those(|case| case.long_run.error == Some(0.0)).len(),
        those(|case| case.long_run.feasible.is_none()).len(),
        those(|case| case.misses_recur).len(),
        drawn.len()
    );
    for (fault, cases) in [
        ("out", &out),
        ("miscounted", &miscounted),
        ("not exact", &inexact),
    ] {
        cases
            .iter()
            .for_each(|case| eprintln!("{fault}, against {} mW: {}", case.power, case.name));
    }
    assert_eq!([out.len(), miscounted.len(), inexact.len()], [0; 3]);
    assert!(drawn.len() < 100 || 10 * covered >= 9 * drawn.len());
}

/// Checks that the best of `size` draws the least in far longer runs, or is tied with the row that does.
fn check_sizes(seeds: std::ops::Range<u64>, jobs: f64) {
    let is_right = |seed: u64| {
        let mut random = Random::new(seed, "long run sizes", 0);
        let scenario = random_set(
            &mut random,
            &[PLATFORMS[0], PLATFORMS[1], PLATFORMS[3], PLATFORMS[7]],
        );
        let options = Options::default().with_policy(*random.pick(PolicyKind::ALL));
        let workload = Arc::new(Workload::new(scenario.clone()).unwrap());
        let sizing = Sizing::new(&workload, options, Some(4), true, Wanted::ALL, &|_| true).ok()?;
        let powers = Vec::from_iter(sizing.candidates.iter().map(|row| {
            let (power, misses_recur) = reference(row.workload.scenario(), options, jobs)?;
            let has_missed = row.assessment.valid_energy().is_none();
            (!misses_recur && !has_missed).then_some(power)
        }));
        let least = powers.iter().flatten().copied().reduce(f64::min)?;
        let is_right = powers[sizing.best()?].is_some()
            && sizing
                .tied_for_best()
                .iter()
                .any(|&row| powers[row].is_some_and(|power| power <= least * (1.0 + 1e-3)));
        if !is_right {
            eprintln!(
                "seed {seed}{}: {:?} of {powers:?}\n{}",
                options.flags(),
                sizing.tied_for_best(),
                to_yaml(&scenario)
            );
        }
        Some(is_right)
    };
    let verdicts: Vec<bool> = Vec::from_iter(seeds)
        .into_par_iter()
        .with_max_len(1)
        .filter_map(is_right)
        .collect();
    eprintln!("{} sets have a best", verdicts.len());
    assert!(!verdicts.is_empty() && verdicts.iter().all(|&is_right| is_right));
}

#[test]
fn the_long_run_is_what_a_far_longer_run_adds() {
    check_sets(0..16, 12_000.0);
}

#[test]
fn the_best_size_draws_the_least_in_far_longer_runs() {
    check_sizes(0..3, 8_000.0);
}

#[test]
#[ignore = "takes minutes"]
fn soak_the_long_run() {
    check_sets(0..1000, 30_000.0);
}

#[test]
#[ignore = "takes minutes"]
fn soak_the_best_size() {
    check_sizes(0..210, 16_000.0);
}

#[test]
fn a_first_hyperperiod_on_a_shared_clock_is_not_taken_for_all_the_rest() {
    check_sets(620..621, 30_000.0);
}
