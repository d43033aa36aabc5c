//! Random keys, clicks and pasted text at random sizes, on random scenarios.

use std::time::{Duration, Instant};

use super::*;
use crate::input::{presets, to_yaml};
use crate::model::Random;
use crate::policy::tests::{any_options, parsed, sample, sleep, switching, try_run};
use crate::simulator::RunError;
use crate::tui::prompt::Question;

#[rustfmt::skip]
const KEYS: &[&str] = &[
    "n", "n", "n", "nnnn", "nnnn", "p", "pp", "r", "r", "<Home>", "<End>", "<Space>", "j", "j", "k", "<PgDn>", "<PgUp>", "f", "f", "f", "u", "u",
    "g0.5<Enter>", "g1<Enter>", "g0.03<Enter>", "g1e-300<Enter>", "g", "a1 4<Enter>", "a0.001 0.002 0.5<Enter>", "a500 9000<Enter>", "a1e17 1e18<Enter>",
    "Pj<Enter>", "Pk<Enter>", "Tj<Enter>", "Cj<Enter>", "m1<Enter>", "m3<Enter>", "m13<Enter>", "m1024<Enter>", "oj<Enter>y", "Ry", "[", "]", "]]]]", "+", "++++++++++++++++", "-",
    "h", "l", "J", "K", "0", "<Tab>", "<Tab>", "v", "1", "1", "1", "3", "?", "<Esc>", "<Esc>", "<Esc>", "<Enter>", "<Backspace>", "漢", "s", "e",
    "E<Enter>0.5<Enter>", "E<Enter>7<Enter>", "Ej<Enter>3.3<Enter>", "Ejj<Enter>4<Enter>",
    "Ejjj<Enter>2<Enter>", "Ejjj<Enter>1e9<Enter>", "E", "A0.5 5 0.5<Enter>", "D", "D", "u", "w",
    "G3<Enter>", "G1e18<Enter>", "/1<Enter>", "/", "bj<Enter>", "bk<Enter>", "6", "7", "7", "c", "t", "y", "z", "H",
    "U", "F", "Erename<Enter>x<Enter>", "Eother<Enter>k<Enter>", "As 1 9<Enter>", "Pedf<Enter>", "oblank<Enter>y", "{", "}", ".", "<Alt-f>", "<Alt-b>", "<Ctrl-u>", "<Ctrl-w>", "<Left>",
];

fn random_events(random: &mut Random, (columns, rows): (u16, u16)) -> Vec<Event> {
    match random.below(12) {
        0 => vec![Event::Paste(
            (*random.pick(&["periodic.csv\n", "0.5", "\u{1b}[2Jq\r\nq", "漢e\u{301}", ""]))
                .to_owned(),
        )],
        1..=3 => vec![Event::Mouse(MouseEvent {
            kind: *random.pick(&[
                CLICK,
                CLICK,
                MouseEventKind::ScrollUp,
                MouseEventKind::ScrollDown,
            ]),
            column: random.below(columns.into()) as u16,
            row: random.below(rows.into()) as u16,
            modifiers: KeyModifiers::NONE,
        })],
        _ => parse_keys(KEYS[random.below(KEYS.len())])
            .unwrap()
            .into_iter()
            .map(Event::Key)
            .collect(),
    }
}

/// An edit of a period can stretch the horizon to tens of thousands of jobs, and every later
/// command would then take seconds. An edit that passes this many jobs is made, and then undone.
const MOST_JOBS: usize = 500;

/// As [`App::receive_and_wait`], but it undoes an edit that makes the scenario too large, without
/// waiting for the other policies to run that scenario.
fn receive_within_bounds(app: &mut App, event: Event) {
    let most_jobs = MOST_JOBS.max(app.workload().jobs().len());
    let edits = app.session.steps.len();
    app.receive(event);
    while app.task.is_some() {
        std::thread::sleep(Duration::from_micros(200));
        app.settle(Duration::ZERO);
    }
    if app.session.steps.len() > edits && app.workload().jobs().len() > most_jobs {
        app.mode = Mode::Stepping;
        return press(app, "u");
    }
    app.wait();
}

/// Gives the stepper 40 random commands. Afterwards, the run must be the one that its saved
/// scenario replays. Returns whether that was compared, which needs a run that starts and ends.
fn session(seed: u64) -> bool {
    let random = &mut Random::new(seed, "stepper", 0);
    let scenarios: Vec<&str> = presets::of_kind(Kind::Scenario)
        .map(|preset| preset.text)
        .collect();
    let text = if random.below(3) == 0 {
        (*random.pick(&scenarios)).to_owned()
    } else {
        let scenario = match random.below(8) {
            0 => sleep::sleepy(true, random),
            1..=3 => sleep::sleepy(false, random),
            _ => sample::feasible(random),
        };
        let scenario = match random.below(3) {
            0 => switching::with_costs(scenario, random),
            _ => scenario,
        };
        to_yaml(&sample::with_surprises(scenario, random))
    };
    let loaded = Loaded::new(Source::from_bytes("a.yaml", text.as_bytes()).unwrap()).unwrap();
    let Options {
        policy,
        tie_break,
        solver,
        window,
        max_load,
    } = any_options(random);
    let choices = Choices {
        policy: Some(policy),
        tie_break: Some(tie_break),
        // An edit can make a scenario huge, and Clarabel would then take minutes. Auto still gives
        // it the small ones.
        solver: Some(solver).filter(|&solver| solver != crate::policy::SolverChoice::Clarabel),
        window,
        max_load: Some(max_load),
    };
    let opening = Opening::new(&loaded, Overrides::default(), choices).unwrap();
    let Ok(mut app) = App::headless(
        opening,
        Theme {
            colour: random.below(2) == 0,
        },
    ) else {
        return false;
    };
    for _ in 0..40 {
        let anything = (random.below(220) as u16, random.below(70) as u16);
        let size = *random.pick(&[ROOMY, SMALL, anything, anything]);
        app.look(size);
        for event in random_events(random, size) {
            // The answer to these would be a file in the working directory.
            let writes = matches!(&app.mode, Mode::Prompt(prompt) if matches!(prompt.question, Question::Save | Question::Export));
            receive_within_bounds(
                &mut app,
                if writes {
                    Event::Key(crossterm::event::KeyCode::Esc.into())
                } else {
                    event
                },
            );
        }
        let text = lines(&app.frame(size));
        assert!(
            !text.contains("made a mistake") && !text.contains("NaN") && !text.contains("failed"),
            "{text}"
        );
    }
    press(&mut app, "<Esc><Esc>");
    if app.session.is_blank() {
        press(&mut app, "A1 9<Enter><Esc>");
    }
    press(&mut app, "<End>");
    let replayed = match try_run(
        &parsed(&to_yaml(app.workload().scenario())),
        app.session.options,
    ) {
        Err(RunError::TooLate) => {
            assert!(message(&app).contains("late jobs would run on"));
            return false;
        }
        result => result.unwrap(),
    };
    assert_eq!(replayed.energy.above_idle, app.history.simulator().spent());
    let mut shown: Vec<_> = (0..app.workload().cores())
        .flat_map(|core| app.history.segments(core, 0).copied())
        .collect();
    shown.sort_by_key(|segment| (segment.start, segment.core));
    assert_eq!(replayed.segments, shown);
    true
}

fn checked(seed: u64) -> bool {
    std::panic::catch_unwind(|| session(seed)).unwrap_or_else(|_| panic!("seed {seed}"))
}

#[test]
fn random_keys_and_sizes_end_in_a_run_that_replays() {
    let compared = (0..40).filter(|&seed| checked(seed)).count();
    assert!(compared >= 36, "only {compared} of 40 runs were compared");
}

#[test]
#[ignore = "takes ten minutes; see docs/testing.md"]
fn fuzz_the_stepper_for_ten_minutes() {
    let end = Instant::now() + crate::policy::tests::fuzzing_time();
    let sessions = (0..)
        .take_while(|_| Instant::now() < end)
        .filter(|&seed| checked(seed))
        .count();
    eprintln!("{sessions} runs of 40 commands");
}
