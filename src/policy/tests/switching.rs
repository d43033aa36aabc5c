//! The costs of switching: what the simulator charges, and the guarantee of the policies that plan.

use std::sync::atomic::{AtomicUsize, Ordering};

use super::*;
use crate::model::{Chip, CoreKind, Gamma, GammaSource, OnMiss, Overrides, Switching, limits};
use crate::order::Segment;
use crate::simulator::{Infeasibility, Source, audit};

/// Each cluster gets its own costs, from none to more than the jobs themselves take.
pub fn with_costs(mut scenario: Scenario, random: &mut Random) -> Scenario {
    let workload = Workload::new(scenario.clone()).unwrap();
    let span_us = 1e3 * workload.timebase().time(workload.span());
    let costly = |kind: &CoreKind| {
        let mut kind = kind.clone();
        let mut time = |most: f64| {
            (random.pick(&[0.0, 1.0, 1.0]) * span_us * random.log_uniform(1e-3 * most, most))
                .min(limits::SWITCHING_US)
        };
        kind.processor.switching = Switching {
            speed_change_us: time(0.5),
            speed_change_uj: (time(1e-5) * kind.processor.power(1.0)).min(limits::SWITCHING_UJ),
            context_switch_us: time(0.01),
            migration_us: time(0.01),
        };
        kind
    };
    let kinds = scenario.processor.kinds().iter().map(costly).collect();
    scenario.processor = Chip::board(scenario.processor.name().clone(), kinds).unwrap();
    scenario
}

/// The jobs fit without the costs, so it is the costs that a refusal must blame. Real runs of the
/// classic policies judge the rest: none may meet every deadline of jobs that were refused.
fn assert_refusal_is_true(worst_case: &Scenario, options: Options, why: &Infeasibility) {
    let context = format!("{why}\nwith{}\n{}", options.flags(), to_yaml(worst_case));
    let cut = &why.cut;
    let own: f64 = cut
        .jobs
        .iter()
        .map(|&job| why.workload.jobs()[job].wcet)
        .sum();
    assert!(
        cut.switching > 0.0 && close(cut.needed - cut.switching, own, 1e-6),
        "{context}"
    );
    let mut announced = worst_case.clone();
    if options.policy == PolicyKind::IDEAL {
        announced
            .tasks
            .iter_mut()
            .for_each(|task| task.announced = true);
    }
    announced.tasks.retain(|task| task.announced);
    announced.on_miss = Some(OnMiss::Abort);
    for policy in ["pinned-edf", "edf"] {
        let outcome = ran(&announced, under(policy));
        assert!(outcome.has_missed(), "{policy} fits {context}");
        // What is proved to be missing is missing from this schedule too.
        let given: f64 = outcome.segments.iter().map(Segment::work).sum();
        let needed: f64 = outcome
            .workload
            .jobs()
            .iter()
            .map(|job| job.wcet)
            .sum::<f64>()
            + outcome
                .overheads
                .iter()
                .map(|charged| charged.max(outcome.workload.switching().dearest_start()))
                .sum::<f64>();
        let [lacking, missing] = [
            (needed - given, &outcome.workload),
            (cut.needed - cut.available, &why.workload),
        ]
        .map(|(work, of)| of.timebase().unscale(work));
        assert!(
            cut.is_of_nearest_plan || lacking >= missing * (1.0 - 1e-6),
            "{lacking} under {policy}: {context}"
        );
    }
}

/// Returns how many scenarios ran under a policy that plans, and how many were refused.
fn run_random_costs(seeds: Range<u64>) -> [usize; 2] {
    let counts = [(); 2].map(|()| AtomicUsize::new(0));
    for_seeds("switching", seeds, |plain, random| {
        let on_board = random.below(3) == 0;
        let scenario = match (random.below(2), on_board) {
            (0, _) => sleep::sleepy(on_board, random),
            (_, true) => sample::feasible_on(Some(&sample::board(random)), random),
            (_, false) => plain,
        };
        let mut options = planning_options(random);
        if on_board {
            options = boards::on_any_board(options);
        }
        let scenario = with_costs(scenario, random);
        let scenario = if options.policy == PolicyKind::IDEAL {
            scenario
        } else {
            sample::with_surprises(scenario, random)
        };
        let worst_case = scenario.clone().with(&Overrides {
            gamma: Some(GammaSource::Fixed(Gamma::WORST_CASE)),
            ..Overrides::default()
        });

        // The audit judges what a classic policy is charged.
        let classic = Options::default().with_policy(*random.pick(&PolicyKind::ALL[6..]));
        if !matches!(try_run(&scenario, classic), Err(RunError::TooLate)) {
            ran(&scenario, classic);
        }
        if let Err(RunError::Infeasible(why)) = try_run(&worst_case, options) {
            assert_refusal_is_true(&worst_case, options, &why);
            counts[1].fetch_add(1, Ordering::Relaxed);
            return;
        }
        assert_eq!(ran(&worst_case, options).counts.deadline_misses, 0);
        if options.policy != PolicyKind::IDEAL {
            // It runs the scenario, and the audit refuses a plan's run in which any job is late.
            properties::assert_no_peeking(scenario, options, random);
        }
        counts[0].fetch_add(1, Ordering::Relaxed);
    });
    counts.map(AtomicUsize::into_inner)
}

#[test]
fn a_policy_that_plans_refuses_the_jobs_or_misses_no_deadline_and_sees_no_gamma() {
    let [planned, refused] = run_random_costs(0..400);
    assert!(planned > 220 && refused > 20, "{planned} and {refused}");
}

#[test]
#[ignore = "takes minutes; see docs/testing.md"]
fn soak_switching_on_10_000_scenarios_and_boards() {
    let [planned, refused] = run_random_costs(0..10_000);
    eprintln!("{planned} planned, {refused} refused");
    assert!(planned > 6000);
}

/// Each segment's start, end and speed.
fn segments(outcome: &Outcome) -> Vec<[f64; 3]> {
    let time = |ticks: Ticks| crate::text::rounded(outcome.workload.timebase().time(ticks), 9);
    outcome
        .segments
        .iter()
        .map(|segment| [time(segment.start), time(segment.end), segment.speed])
        .collect()
}

const TWO_LEVELS: &str =
    "idle_power_mw: 0, levels: [{speed: 0.5, power_mw: 10}, {speed: 1, power_mw: 100}]";

#[test]
fn a_job_pays_for_each_start_and_for_a_migration() {
    let tasks =
        "[{wcet: 4, deadline: 20}, {wcet: 2, deadline: 9}, {arrival: 1, wcet: 5, deadline: 7}]";
    let outcome = ran(
        &parsed(&format!(
            "{{cores: 2, switching: {{context_switch_us: 100, migration_us: 500}}, tasks: {tasks}}}"
        )),
        under("edf"),
    );
    // The first job is preempted at 1 with 0.9 done, and goes on at the other core at 2.1.
    assert_eq!(
        segments(&outcome),
        [
            [0.0, 2.1, 1.0],
            [0.0, 1.0, 1.0],
            [1.0, 6.1, 1.0],
            [2.1, 5.8, 1.0]
        ]
    );
    let overheads = outcome
        .overheads
        .iter()
        .map(|&work| outcome.workload.timebase().unscale(work));
    assert!(
        overheads
            .zip([0.7, 0.1, 0.1])
            .all(|(own, expected)| close(own, expected, 1e-9))
    );
}

fn late_rise() -> Outcome {
    let processor =
        format!("{{{TWO_LEVELS}, switching: {{speed_change_us: 1000, speed_change_uj: 7}}}}");
    let tasks = "[{wcet: 1, deadline: 10}, {arrival: 4, wcet: 3, deadline: 4}]";
    ran(
        &parsed(&format!("{{processor: {processor}, tasks: {tasks}}}")),
        under("grub-pa"),
    )
}

#[test]
fn a_clock_keeps_its_setting_while_idle_and_rises_only_when_the_change_has_ended() {
    let outcome = late_rise();
    assert_eq!(
        segments(&outcome),
        [[0.0, 2.0, 0.5], [4.0, 5.0, 0.5], [5.0, 7.5, 1.0]]
    );
    assert!(close(
        outcome.energy.total(),
        3.0 * 10.0 + 2.5 * 100.0 + 7.0,
        1e-9
    ));
}

#[test]
fn the_audit_finds_a_wrong_overhead_a_rise_that_came_too_soon_and_a_wrong_account() {
    type Spoil = fn(&mut Outcome);
    let spoils: [(&str, Spoil); 5] = [
        ("overhead", |outcome| outcome.overheads[0] = 1.0),
        ("do not allow", |outcome| {
            outcome.clock_changes[0].start += 1
        }),
        ("do not allow", |outcome| outcome.clock_changes.clear()),
        ("do not allow", |outcome| {
            let rise = outcome.clock_changes[0];
            outcome.clock_changes.push(crate::simulator::ClockChange {
                start: rise.start + 1,
                from: 1.0,
                ..rise
            });
        }),
        ("the changes of speed use", |outcome| {
            outcome.energy.switching = 0.0
        }),
    ];
    for (expected, spoil) in spoils {
        let mut outcome = late_rise();
        spoil(&mut outcome);
        let found = audit(&outcome).unwrap_err().to_string();
        assert!(found.contains(expected), "{expected}: {found}");
    }
}

#[test]
fn a_plan_rises_early_and_takes_a_dip_only_if_that_is_long_enough_and_saves_its_energy() {
    let tasks = "[{wcet: 2, deadline: 2}, {arrival: 2, wcet: 2, deadline: 4}, {arrival: 6, wcet: 2, deadline: 2}]";
    let changes = |costs: &str| {
        let outcome = ran(
            &parsed(&format!(
                "{{processor: {{{TWO_LEVELS}, switching: {{{costs}}}}}, tasks: {tasks}}}"
            )),
            under("open-loop"),
        );
        let base = outcome.workload.timebase();
        outcome
            .clock_changes
            .iter()
            .map(|change| (base.time(change.start).round(), change.to))
            .collect::<Vec<_>>()
    };
    assert_eq!(changes("speed_change_us: 1000"), [(2.0, 0.5), (5.0, 1.0)]);
    assert_eq!(changes("speed_change_us: 2100"), []);
    // The dip saves 2 × (100 − 20) uJ, and takes two changes.
    assert_eq!(changes("speed_change_uj: 79"), [(2.0, 0.5), (6.0, 1.0)]);
    assert_eq!(changes("speed_change_uj: 81"), []);
}

#[test]
fn a_re_solve_is_adopted_only_if_it_pays_for_its_switching() {
    // Once the first job ends early, the second could run at half speed, and save 4 × (100 − 20) uJ.
    // Either way it starts at once, in the hole that the first has left.
    let tasks = "[{wcet: 6, deadline: 6, gamma: 0.1}, {wcet: 4, deadline: 10}]";
    let last_speed = |energy: f64| {
        let scenario = format!(
            "{{processor: {{{TWO_LEVELS}, switching: {{speed_change_uj: {energy}}}}}, tasks: {tasks}}}"
        );
        let [start, _, speed] = segments(&ran(&parsed(&scenario), under("feedback")))[1];
        (start, speed)
    };
    assert_eq!(
        [last_speed(100.0), last_speed(400.0)],
        [(0.6, 0.5), (0.6, 1.0)]
    );
}

#[test]
fn jobs_that_do_not_fit_with_the_costs_are_told_how_much_is_missing() {
    let scenario = parsed(
        "{switching: {context_switch_us: 300}, tasks: [{wcet: 5, deadline: 10}, {wcet: 4.9, deadline: 10}]}",
    );
    let message = try_run(&scenario, under("feedback"))
        .unwrap_err()
        .to_string();
    assert!(
        message.contains("switching adds 0.6 ms") && message.ends_with("0.5 ms is missing"),
        "{message}"
    );
}

#[test]
fn a_pinned_placement_stands_in_where_migrations_cost_too_much() {
    let tasks = "[{wcet: 3, period: 7}, {wcet: 5, period: 11}, {wcet: 6, period: 13}, {wcet: 2, period: 5}]";
    let outcome = ran(
        &parsed(&format!(
            "{{cores: 2, horizon: 200, switching: {{migration_us: 20000}}, tasks: {tasks}}}"
        )),
        under("open-loop"),
    );
    assert!(
        outcome
            .candidates
            .iter()
            .any(|own| own.ran && own.source == Source::Pinned)
    );
    assert_eq!(outcome.counts.migrations, 0);
}

#[test]
fn a_pinned_policy_counts_two_context_switches_for_each_job() {
    let speed = |cost: u32| {
        let scenario = format!(
            "{{switching: {{context_switch_us: {cost}}}, tasks: [{{wcet: 1, period: 10}}, {{wcet: 5, period: 20}}]}}"
        );
        ran(&parsed(&scenario), under("pinned-fp")).segments[0].speed
    };
    // The load is 0.35, and 0.3 more for each millisecond of a context switch.
    assert_eq!([speed(160), speed(170)], [0.4, 0.6]);
}

#[test]
fn static_takes_the_next_speed_up_if_the_lowest_has_no_room_for_the_costs() {
    let held = |processor: &str| {
        let scenario = format!(
            "{{processor: {processor}, switching: {{context_switch_us: 10}}, tasks: [{{wcet: 4, period: 10}}]}}"
        );
        ran(&parsed(&scenario), under("static")).held_at.unwrap()
    };
    assert_eq!(held("xscale"), 0.6);
    assert!((0.401..0.42).contains(&held("xscale-curve")));
}

#[test]
fn worst_case_jobs_that_outlast_the_window_are_on_time_while_others_finish_early() {
    let early = "{wcet: 3, period: 7, gamma: 0.2}, {wcet: 4, period: 11, gamma: 0.3}";
    let long = "{wcet: 21, period: 50}, {wcet: 30, period: 90}, {wcet: 14, period: 37}";
    for (change, start) in [(2000, 20), (500, 300), (4000, 1), (3000, 100)] {
        let costs = format!(
            "{{speed_change_us: {change}, context_switch_us: {start}, migration_us: {start}}}"
        );
        for (cores, intervals) in [(3, 1), (3, 3), (4, 2), (4, 6)] {
            let scenario = parsed(&format!(
                "{{cores: {cores}, horizon: 400, switching: {costs}, tasks: [{early}, {long}]}}"
            ));
            let options = Options {
                window: NonZeroUsize::new(intervals).map(LookAhead),
                solver: SolverChoice::Flow,
                ..under("feedback")
            };
            let outcome = ran(&scenario, options);
            assert!(outcome.counts.solves > 20 && !outcome.has_missed());
        }
    }
}

/// A few tasks with uneven deadlines, that load two cores of the platform heavily.
fn tight_set(random: &mut Random, processor: &str, cores: &str, scale: f64) -> Scenario {
    let count = 3 + random.below(4);
    let load = random.uniform(1.2, 1.9) / count as f64;
    let tasks = Vec::from_iter((0..count).map(|_| {
        let period = *random.pick(&[4.0, 5.0, 10.0, 20.0f64]);
        let wcet = period * (load * random.uniform(0.4, 1.6)).min(0.9);
        let (deadline, arrival) = (
            random.uniform(wcet, 2.0 * period),
            random.uniform(0.0, period),
        );
        format!(
            "{{period: {period}, wcet: {wcet:.2}, deadline: {:.1}, arrival: {arrival:.1}}}",
            deadline + 0.5
        )
    }));
    let [switch, migration] =
        [300.0, 600.0].map(|most| (scale * random.uniform(0.0, most)).round());
    parsed(&format!(
        "{{processor: {processor}, cores: {cores}, horizon: 21, switching: {{context_switch_us: {switch}, migration_us: {migration}}}, tasks: [{}]}}",
        tasks.join(", ")
    ))
}

/// In how many series a fit turns into a refusal: with more cores, and with smaller costs.
fn count_lost_fits(seeds: Range<u64>) -> [usize; 3] {
    let counts = [(); 3].map(|()| AtomicUsize::new(0));
    for_seeds("series", seeds, |_, random| {
        let (processor, series) = *random.pick(&[
            ("juno", ["0+2", "1+2", "2+2", "4+2"]),
            ("xscale", ["2", "3", "4", "5"]),
            ("hikey", ["[2]", "[3]", "[4]", "[8]"]),
        ]);
        let options = Options {
            solver: SolverChoice::Flow,
            ..under(random.pick::<&str>(&["feedback", "hedged", "static"]))
        };
        let seed = random.below(1 << 30) as u64;
        let fits = |cores: &str, scale: f64| {
            let scenario = tight_set(&mut Random::new(seed, "tight", 0), processor, cores, scale);
            crate::policy::start(Arc::new(Workload::new(scenario).unwrap()), options).is_ok()
        };
        let by_cores = series.map(|cores| fits(cores, 1.0));
        let by_cost = [2.0, 1.5, 1.0, 0.75, 0.5, 0.25].map(|scale| fits(series[0], scale));
        let found = [
            !by_cores.is_sorted(),
            !by_cost.is_sorted(),
            by_cost[0] != by_cost[5],
        ];
        for (count, is_so) in counts.iter().zip(found) {
            count.fetch_add(usize::from(is_so), Ordering::Relaxed);
        }
    });
    counts.map(AtomicUsize::into_inner)
}

#[test]
fn more_cores_never_turn_a_fit_into_a_refusal() {
    let [with_more_cores, _, decided_by_costs] = count_lost_fits(0..60);
    assert!(
        with_more_cores == 0 && decided_by_costs > 5,
        "{with_more_cores} and {decided_by_costs}"
    );
}

#[test]
#[ignore = "takes minutes; see docs/testing.md"]
fn soak_1_000_series_of_more_cores_and_smaller_costs() {
    let [with_more_cores, with_smaller_costs, decided_by_costs] = count_lost_fits(0..1000);
    eprintln!(
        "a fit is lost in {with_more_cores} series of cores and {with_smaller_costs} of costs; the costs decide {decided_by_costs}"
    );
    assert_eq!(with_more_cores, 0);
}
