//! The list by task, where jobs are many.

use super::*;

/// 31 jobs of three tasks. `never` starts after the horizon.
const TASKS: &str = "processor: xscale\ncores: 2\nhorizon: 200\ngamma: 0.5\ntasks:\n\
    - {name: fast, period: 10, wcet: 2}\n- {name: never, arrival: 300, period: 10, wcet: 1}\n\
    - {name: mid, period: 20, wcet: 4}\n- {name: slow, period: 200, wcet: 30}";

fn selected(app: &App) -> String {
    app.workload().label(app.view.job)
}

#[test]
fn the_list_has_each_tasks_current_job_and_j_and_k_move_through_it() {
    let (_folder, path) = file_of(TASKS);
    let mut app = stepped(path, "G110<Enter>nnn<Tab><Tab><Tab>");
    let frame = lines(&app.frame(SMALL));
    let rows: Vec<&str> = frame.lines().skip(3).take(3).collect();
    for (row, label) in rows.iter().zip(["▸fast#12", "mid#6", "slow#1"]) {
        assert!(row.contains(label), "{frame}");
    }
    for (key, label) in [
        ("k", "fast#12"),
        ("j", "mid#6"),
        ("j", "slow#1"),
        ("j", "slow#1"),
        ("kk", "fast#12"),
    ] {
        press(&mut app, key);
        assert_eq!(selected(&app), label);
    }
}

#[test]
fn the_selection_stays_with_its_task_and_any_job_can_be_found() {
    let (_folder, path) = file_of(TASKS);
    let mut app = stepped(path, "jG150<Enter>");
    assert_eq!(selected(&app), "mid#8");
    press(&mut app, "G50<Enter>");
    assert_eq!(selected(&app), "mid#3");
    press(&mut app, "/fast#2<Enter><Tab><Tab><Tab>");
    let frame = lines(&app.frame(SMALL));
    assert!(frame.contains("▸fast#2 "), "{frame}");
}

#[test]
fn a_tasks_row_counts_the_misses_of_its_earlier_jobs() {
    // Under EDF the short jobs take both cores first, so each job of `long` is dropped.
    let (_folder, path) = file_of(
        "processor: xscale\ncores: 2\nhorizon: 200\npolicy: edf\non_miss: abort\ntasks:\n\
         - {name: a, period: 20, deadline: 10, wcet: 2}\n\
         - {name: b, period: 20, deadline: 10, wcet: 2}\n- {name: long, period: 20, wcet: 19}",
    );
    let frame = lines(&stepped(path, "G62<Enter><Tab><Tab><Tab>").frame(SMALL));
    let row = |label: &str| frame.lines().find(|line| line.contains(label)).unwrap();
    assert!(row("long#4").contains("✗3"), "{frame}");
    assert!(!row("b#4").contains('✗'), "{frame}");
}

#[test]
fn the_selected_tasks_lane_comes_into_view() {
    let mut app = stepped(MANY_CORES, "ty");
    let has_lane = |app: &App| lines(&app.frame(SMALL)).contains("│ T40 ");
    assert!(!has_lane(&app));
    press(&mut app, &"j".repeat(40));
    assert!(has_lane(&app));
}
