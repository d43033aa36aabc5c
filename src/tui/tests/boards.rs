//! The panes with a board's many cores.

use super::*;

/// `periodic` on this processor, after these keys.
fn on(processor: &str, keys: &str) -> App {
    let text = format!(
        "processor: {processor}\ngamma: 0.5\ntasks:\n- {{name: ctrl, period: 10, wcet: 3}}\n\
         - {{name: audio, period: 20, wcet: 6}}\n- {{name: video, period: 40, wcet: 22}}"
    );
    let (_folder, path) = file_of(&text);
    stepped(path, keys)
}

/// The rows in which the timelines have a lane.
fn lane_rows(app: &App, size: (u16, u16)) -> Vec<usize> {
    let frame = lines(&app.frame(size));
    let is_lane = |line: &str| {
        (0..app.workload().cores()).any(|core| {
            let label = crate::display::WorkloadText::core_label(&**app.history.workload(), core);
            line.starts_with(&format!("│ {label}  "))
        })
    };
    let rows = frame.lines().enumerate();
    rows.filter(|(_, line)| is_lane(line))
        .map(|(row, _)| row)
        .collect()
}

#[test]
fn no_event_or_notice_moves_the_lanes() {
    for size in [SMALL, (100, 30), ROOMY] {
        for keys in ["", "t", "6"] {
            let mut app = on("juno", keys);
            let first = lane_rows(&app, size);
            assert!(!first.is_empty());
            for key in "nnnnnnnnnnnn.".chars() {
                press(&mut app, &key.to_string());
                assert_eq!(lane_rows(&app, size), first, "{}", lines(&app.frame(size)));
            }
            assert!(lines(&app.frame(size)).contains("Space plays"));
        }
    }
}

#[test]
fn every_core_of_a_board_has_a_lane_on_every_page_and_side_by_side() {
    for (board, cores) in [("juno", 6), ("hikey", 8)] {
        let mut app = on(board, "r");
        for (keys, runs) in [("<Tab>", 1); 7]
            .into_iter()
            .chain([("z", 1)])
            .chain([("<Tab>", 1); 6])
            .chain([("t", 1), ("6", 2)])
        {
            press(&mut app, keys);
            for size in (24..=44).flat_map(|rows| [(80, rows), (120, rows)]) {
                let frame = lines(&app.frame(size));
                assert_eq!(lane_rows(&app, size).len(), runs * cores, "{frame}");
                assert!(frame.contains("┴20"), "{frame}");
            }
        }
    }
}

#[test]
fn an_empty_interval_has_no_cores_busy() {
    let frame = screen(&stepped("race-to-sleep", "1rrnnn"));
    assert!(frame.contains("│ 0.000 "), "{frame}");
}

#[test]
fn a_little_cores_top_speed_fills_a_lane_of_one_row() {
    // This needs 0.43 of a big core, and a little one reaches 0.44.
    let (_folder, path) = file_of("processor: juno\ntasks:\n- {name: a, wcet: 4.3, deadline: 10}");
    let frame = lines(&stepped(path, "").frame(SMALL));
    let is_full = |line: &str| line.starts_with("│ little") && line.contains("⣿⣿⣿");
    assert!(frame.lines().any(is_full), "{frame}");
}

#[test]
fn the_number_line_has_all_eight_cores_of_a_cluster() {
    let frame = lines(&on("hikey", "<Tab><Tab>z").frame(SMALL));
    for core in 1..=8 {
        assert!(frame.contains(&format!("─ core {core} ─")), "{frame}");
    }
}

#[test]
fn a_long_opening_notice_leaves_the_time_axis_in_view() {
    let flight = include_bytes!("../../../tests/files/flight-controller.csv");
    let loaded = Loaded::new(Source::from_bytes("flight.csv", flight).unwrap()).unwrap();
    let overrides = Overrides {
        processor: Some(crate::input::presets::processor("juno").unwrap()),
        ..Overrides::default()
    };
    let opening = Opening::new(&loaded, overrides, Choices::default()).unwrap();
    // Not `headless`, which would wait for four policies to run 33,734 jobs.
    let watch = || std::time::Duration::ZERO;
    let started = App::first_replay(opening, watch)(&|_| true).unwrap();
    let waker = std::sync::mpsc::channel().0;
    let mut app = App::new(started, Theme { colour: true }, waker, watch);

    let opened = lines(&app.frame(SMALL));
    let (notice, others): (Vec<&str>, Vec<&str>) =
        opened.lines().partition(|line| line.starts_with('┃'));
    let notice: Vec<&str> = notice
        .iter()
        .map(|line| line.trim_matches(['┃', ' ']))
        .collect();
    let notice = notice.join(" ");
    assert!(
        notice.starts_with("Warning: no horizon is given"),
        "{opened}"
    );
    assert!(
        notice.ends_with("The Log pane says how the file was read."),
        "{opened}"
    );

    app.notice = None;
    let later = lines(&app.frame(SMALL));
    let uncovered: Vec<&str> = later
        .lines()
        .filter(|line| !line.starts_with('┃'))
        .collect();
    assert_eq!(others, uncovered);

    (app.view.page, app.view.enlarged) = (Some(crate::tui::view::Page::Log), true);
    let log = lines(&app.frame(SMALL));
    assert!(
        log.contains("read as CSV") && log.contains("1.15054"),
        "{log}"
    );
}

#[test]
fn the_legend_says_what_theta_is_a_share_of_under_each_policy() {
    for keys in ["7", "7Pj<Enter>"] {
        let shown = lines(&on("juno", keys).frame((200, 48)));
        assert!(
            shown.contains("θ[k,μ] is the share of interval μ in mode k"),
            "{shown}"
        );
    }
}
