//! The program view against the partition, on random scenarios after random keys.

use std::sync::atomic::{AtomicUsize, Ordering};

use super::*;
use crate::input::to_yaml;
use crate::model::Named;
use crate::partition::{Label, Meaning, TieBreak};
use crate::policy::tests::{for_seeds, planning_options, sample, sleep, switching};
use crate::tui::analysis::State;

/// Compares each value and slack whose interval is in the partition. Returns how many there were.
fn compare(app: &App) -> usize {
    let State::Ready(Some(shown)) = &app.program.state else {
        return 0;
    };
    let (program, platform) = (&shown.posed.program, app.workload().platform());
    let point = shown.point(app.workload(), &app.outlook);
    let length = |label: &Label| {
        let span = &program.intervals[label.interval.unwrap()];
        (span.end - span.start) as f64
    };
    // The partition's running time for whatever the label names, in any mode.
    let in_partition = |label: &Label| {
        let span = &program.intervals[label.interval?];
        let layouts = app.outlook.between(span.start, span.end);
        if layouts.first()?.start > span.start || app.outlook.known_until() < span.end {
            return None;
        }
        let slots = layouts
            .iter()
            .flat_map(|layout| layout.segments(span.start));
        let named = slots.filter(|slot| {
            label.job.is_none_or(|job| job == slot.job)
                && label.speed.is_none_or(|speed| speed == slot.speed)
                && label
                    .cluster
                    .is_none_or(|cluster| cluster == platform.cluster_index(slot.core))
        });
        Some(
            named
                .map(|slot| (slot.end.min(span.end) - slot.start).max(0) as f64)
                .sum::<f64>(),
        )
    };
    let mut compared = 0;
    let mut assert_same = |label: &Label, shown: f64, expected: f64| {
        assert!(
            (shown - expected).abs() <= 1e-6 * length(label),
            "{label:?}: {shown} is not {expected}\n{}",
            screen(app)
        );
        compared += 1;
    };
    let values = || program.labels.iter().zip(&point.0);
    let share_of = |wanted: &dyn Fn(&Label) -> bool| -> f64 {
        values()
            .filter(|(label, _)| wanted(label))
            .map(|(label, value)| value.unwrap() * label.scale)
            .sum()
    };
    for label in program
        .labels
        .iter()
        .filter(|label| label.meaning == Meaning::Share)
    {
        if let Some(time) = in_partition(label) {
            let but_for_mode = |own: &Label| Label {
                mode: None,
                scale: 1.0,
                ..*own
            };
            let share = share_of(&|other| but_for_mode(other) == but_for_mode(label));
            assert_same(label, share * length(label), time);
        }
    }
    for row in shown.rows(app.workload(), &point) {
        let label = &row.row.2;
        let Some((time, slack)) = in_partition(label).zip(row.slack) else {
            continue;
        };
        if label.mode.is_none() && label.meaning != Meaning::Modes {
            assert_same(label, slack, row.row.1 * length(label) - time);
        } else {
            // The partition does not show modes. Their rows must hold, with the values above.
            assert_same(label, slack.min(0.0), 0.0);
        }
        assert_eq!(row.binds, slack < 1e-6 * length(label));
    }
    compared
}

#[test]
fn each_value_and_slack_is_that_of_the_partition() {
    const KEYS: [&str; 9] = [
        "r",
        "r",
        "n",
        "nnn",
        "p",
        "f",
        "g0.6<Enter><Esc>7",
        "j",
        "Tj<Enter>",
    ];
    let compared = AtomicUsize::new(0);
    for_seeds("program view", 0..80, |plain, random| {
        let scenario = match random.below(6) {
            0 => sleep::sleepy(true, random),
            1 => sleep::sleepy(false, random),
            2 => switching::with_costs(plain, random),
            _ => sample::with_surprises(plain, random),
        };
        let policy = planning_options(random).policy.name();
        let tie_break = random.pick(TieBreak::ALL).name();
        let (_folder, path) = file_of(&format!(
            "{}policy: {policy}\ntie_break: {tie_break}",
            to_yaml(&scenario)
        ));
        let mut app = stepped(path, "<Esc>7");
        for _ in 0..8 {
            compared.fetch_add(compare(&app), Ordering::Relaxed);
            press(&mut app, KEYS[random.below(KEYS.len())]);
        }
    });
    assert!(compared.into_inner() > 10_000);
}

#[test]
fn a_job_that_has_a_whole_core_has_no_time_to_spare() {
    // Under slow-first, the partition gives T2 all of the first interval.
    let shown = screen(&stepped("paper-1.25", "7"));
    assert!(shown.contains("● T2 μ1"), "{shown}");
}
