use super::*;
use crate::policy::tests::{parsed, ran};

#[test]
fn going_back_shows_each_frame_as_it_was_also_across_injections() {
    for policy in [
        "",
        "P<End><Enter>",
        "P<End>k<Enter>",
        "Pjjjjjjj<Enter>m1<Enter>",
    ] {
        let mut app = stepped(
            "periodic",
            &format!("{policy}nnnnjjg0.2<Enter>rra1 4<Enter>rr<Home>"),
        );
        app.view.select(0);
        let mut frames = vec![app.frame(ROOMY)];
        while !app.history.simulator().has_ended() {
            press(&mut app, "n");
            frames.push(app.frame(ROOMY));
        }
        assert!(frames.len() > 20);
        for frame in frames.iter().rev() {
            assert_eq!(app.frame(ROOMY), *frame);
            press(&mut app, "p");
        }
    }
}

#[test]
fn an_injection_changes_the_energy_and_undoing_it_restores_the_moment() {
    let untouched = spent(&stepped("paper-1.25", "<End>"));
    for injection in ["g0.2<Enter>", "f", "a1 3<Enter>"] {
        let mut app = stepped("paper-1.25", "rn");
        let before = app.history.records().to_vec();
        press(&mut app, &format!("{injection}<End>"));
        assert!((spent(&app) - untouched).abs() > 1.0, "{injection}");
        press(&mut app, "u");
        assert_eq!(app.history.records(), before);
        press(&mut app, "<End>");
        assert_eq!(spent(&app), untouched);
    }
}

#[test]
fn f_finishes_a_running_job_at_this_instant_and_re_solves() {
    let mut app = stepped("paper-1.25", "nnn");
    let now = app.history.simulator().now();
    press(&mut app, "f");
    assert!(
        now > 0 && app.history.job_outcome(0) == Some(crate::simulator::JobOutcome::Finished(now))
    );
    assert_eq!(
        app.history.current().last_solve(),
        app.history.current().index()
    );
}

#[test]
fn a_gamma_below_what_is_done_is_refused_and_the_least_that_it_names_is_accepted() {
    let mut app = stepped("paper-1.25", "rg0.01<Enter>");
    let Mode::Prompt(prompt) = &app.mode else {
        panic!("the prompt closed")
    };
    let least = prompt
        .refusal
        .as_ref()
        .unwrap()
        .rsplit(' ')
        .next()
        .unwrap()
        .to_owned();
    assert!(app.session.steps.is_empty());
    press(&mut app, &format!("{least}<Enter>"));
    assert_eq!(app.workload().gamma(1).get(), least.parse::<f64>().unwrap());
}

#[test]
fn a_saved_scenario_replays_to_the_same_energy() {
    let (_folder, path) = own_file();
    let saved = path.with_file_name("saved.yaml");
    let mut app = stepped(
        "periodic",
        "nnnnjjg0.35<Enter>rrra1.5 4 0.5<Enter>rrkfm3<Enter>C<Down><Enter><End>",
    );
    assert!(app.session.steps.len() >= 2);
    press(&mut app, &format!("s{}<Enter>", saved.display()));
    let replayed = ran(
        &parsed(&std::fs::read_to_string(&saved).unwrap()),
        Options::default(),
    );
    assert_eq!(replayed.energy.above_idle, spent(&app));
}

#[test]
fn saving_asks_before_it_overwrites() {
    let (_folder, path) = own_file();
    let before = std::fs::read(&path).unwrap();
    let save = format!("s{}<Enter>", path.display());
    let mut app = stepped(&path, &format!("g0.2<Enter>{save}"));
    assert_shows(&app, "Overwrite it?");
    press(&mut app, "n");
    assert_eq!(std::fs::read(&path).unwrap(), before);
    press(&mut app, &format!("{save}yq"));
    assert!(
        std::fs::read_to_string(&path)
            .unwrap()
            .contains("gamma: 0.2")
            && app.has_quit
    );
}

#[test]
fn unsaved_injections_are_asked_about_but_for_ctrl_c_and_q_on_a_preset() {
    let (_folder, path) = own_file();
    for (scenario, keys) in [
        (path.as_path(), "q"),
        (&path, "R"),
        (&path, "o<Home><Enter>"),
        (Path::new("paper-1.25"), "o<Home><Enter>"),
    ] {
        let mut app = stepped(scenario, &format!("g0.2<Enter>{keys}"));
        assert_shows(&app, "The injections and edits are not saved");
        press(&mut app, "n");
        assert!(!app.has_quit && app.session.steps.len() == 1);
        press(&mut app, "<Ctrl-c>");
        assert!(app.has_quit);
    }
    assert!(stepped("paper-1.25", "g0.2<Enter>q").has_quit && stepped(&path, "nq").has_quit);
}

#[test]
fn a_failed_load_leaves_the_run_intact() {
    let (_folder, path) = own_file();
    let mut app = stepped(&path, "rn");
    let before = app.frame(ROOMY);
    std::fs::write(&path, "tasks: [{wcet: -1, deadline: 1}]").unwrap();
    for (keys, message) in [
        ("R", "tasks[1].wcet"),
        ("o<End><Enter>missing.yaml<Enter>", "cannot open"),
    ] {
        press(&mut app, keys);
        assert_shows(&app, message);
        press(&mut app, "<Esc>");
        assert_eq!(app.frame(ROOMY), before);
    }
}

#[test]
fn reloading_reads_the_file_again() {
    let (_folder, path) = own_file();
    let mut app = stepped(&path, "jj<End>");
    std::fs::write(&path, "tasks: [{name: fresh, wcet: 1, deadline: 2}]").unwrap();
    press(&mut app, "R");
    assert_shows(&app, "fresh");
    assert_shows(&app, "XScale is used");
}

#[test]
fn esc_cancels_long_work_and_the_keys_behind_it() {
    for keys in [
        "<End>nn<Esc>",
        "<End>j<Esc>",
        "<End>fg0.5<Enter><Esc>",
        "<End>g<Esc><Esc>",
        "<End>j<Alt-0>",
    ] {
        let mut app = stepped("paper-1.25", "n");
        type_ahead(&mut app, keys);
        assert_eq!(
            (app.history.current().index(), app.view.job),
            (1, 0),
            "{keys}"
        );
    }
}

#[test]
fn q_quits_during_long_work_but_waits_for_a_save() {
    let mut app = stepped("paper-1.25", "");
    parse_keys("<End>jq")
        .unwrap()
        .into_iter()
        .for_each(|key| app.receive(Event::Key(key)));
    assert!(app.has_quit && !app.history.simulator().has_ended());

    let (folder, path) = own_file();
    let saved = folder.path().join("quiet.yaml");
    let mut app = stepped(&path, "");
    type_ahead(&mut app, &format!("<End>s{}<Enter>q", saved.display()));
    assert!(app.has_quit && saved.exists());
}

#[test]
fn what_is_typed_ahead_for_a_prompt_that_does_not_open_is_no_command() {
    let mut app = stepped("paper-1.25", "");
    type_ahead(&mut app, "<End>g0.5<Enter>j");
    assert_eq!((app.view.screen, app.view.job), (Default::default(), 1));
}

#[test]
fn keys_that_come_during_work_take_effect_in_order() {
    let keys = "nnrjg0.3<Enter>g<Esc>rpn";
    let mut app = stepped("paper-1.25", "");
    type_ahead(&mut app, keys);
    assert_eq!(app.frame(ROOMY), stepped("paper-1.25", keys).frame(ROOMY));
}

#[test]
fn playing_steps_until_the_end_and_then_stops() {
    let mut app = stepped("paper-1.25", "<Space>");
    for _ in 0..100 {
        app.tick();
        app.wait();
    }
    assert!(app.history.simulator().has_ended() && matches!(app.mode, Mode::Stepping));
}

#[test]
fn e_exports_what_is_shown() {
    let (folder, path) = own_file();
    for (screen, ending, expected) in [
        (1, "svg", "Height is speed"),
        (1, "csv", "core,job,start"),
        (1, "json", "\"segments\""),
        (1, "trace.json", "traceEvents"),
        (2, "svg", "power above idle"),
        (3, "csv", "first plan"),
        (4, "svg", "γ of every job"),
        (5, "svg", "never worth using"),
        (6, "csv", "cc-edf"),
    ] {
        let file = folder.path().join(format!("{screen}.{ending}"));
        stepped(&path, &format!("r{screen}e{}<Enter>", file.display()));
        assert!(
            std::fs::read_to_string(&file).unwrap().contains(expected),
            "{screen}.{ending}"
        );
    }
}

#[test]
fn an_admission_is_told_apart_from_the_re_solve_before_it() {
    assert_shows(
        &stepped("paper-1.25", "ra0.05 10<Enter>"),
        "new1 is admitted. The re-solve adds",
    );
}

#[test]
fn without_a_re_solve_no_share_is_marked_as_changed() {
    let mut app = stepped("paper-1.25", "Pj<Enter>");
    while !app.history.simulator().has_ended() {
        press(&mut app, "n");
        assert!(!screen(&app).contains('*'), "{}", screen(&app));
    }
}

#[test]
fn what_a_completion_spares_and_the_re_solve_saves_add_up_to_the_fall_in_projected_energy() {
    let first = stepped("paper-1.25", "")
        .history
        .simulator()
        .projected()
        .unwrap();
    let app = stepped("paper-1.25", "r");
    let told =
        app.history.records().iter().map(|record| {
            record.spared + record.change.as_ref().map_or(0.0, |change| change.saved())
        });
    assert!(
        (told.sum::<f64>() - (first - app.history.simulator().projected().unwrap())).abs()
            < 1e-6 * first
    );
}

#[test]
fn the_end_of_a_run_says_whether_every_deadline_was_met() {
    assert_shows(&stepped("dhall", "<End>"), "with every deadline met");
    let app = stepped("dhall", "Pjjjjjj<Enter><End>");
    assert_shows(&app, "with ✗ 1 deadline missed");
    assert_shows(&app, " ✗ 1 missed ");
}

#[test]
fn under_a_classic_policy_an_injection_can_prevent_a_miss_and_is_undone_and_saved() {
    let (_folder, path) = own_file();
    let mut app = stepped("dhall", "Pjjjjjj<Enter>rrng0.5<Enter><End>");
    assert_eq!(app.history.simulator().misses(), 0);
    press(&mut app, &format!("s{}<Enter>y", path.display()));
    let saved = parsed(&std::fs::read_to_string(&path).unwrap());
    let replayed = ran(&saved, Options::of(&saved).unwrap());
    assert_eq!(replayed.energy.above_idle, spent(&app));
    press(&mut app, "u<End>");
    assert_eq!(app.history.simulator().misses(), 1);
}
