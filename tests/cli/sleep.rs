//! Sleep states, from files to reports.

use super::*;

const NAP: &str = "--processor files/xscale-nap.yaml";

#[test]
fn the_account_follows_from_the_sleeps_of_the_report() {
    for command in [
        "run race-to-sleep",
        "plan race-to-sleep",
        "run race-to-sleep --policy cc-edf",
    ] {
        let report = json(command);
        let length =
            |sleep: &Value| sleep["end"].as_f64().unwrap() - sleep["start"].as_f64().unwrap();
        let saving: f64 = report["sleeps"]
            .as_array()
            .unwrap()
            .iter()
            .map(|sleep| 38.0 * (length(sleep) - 5.0))
            .sum();
        let energy = |part: &str| report["energy"][part].as_f64().unwrap();
        assert!(saving > 0.0);
        assert_close(energy("sleep_saving"), saving);
        assert_close(
            energy("total"),
            energy("above_idle") + 2.0 * 40.0 * 80.0 - saving,
        );
    }
}

#[test]
fn the_bound_runs_all_work_at_400_mhz_and_naps_for_the_rest() {
    let busy = (2.0 * 1.5 * 1.6 + 2.0 * 3.0 * 0.8) / 0.4;
    let bound = json("run race-to-sleep")["energy"]["lower_bound"]
        .as_f64()
        .unwrap();
    assert_close(bound, 170.0 * busy + 2.0 * (160.0 - busy));
}

#[test]
fn ratios_are_of_total_energy_and_say_so() {
    let compared = rows(&text(
        "compare race-to-sleep --policy open-loop,static --format csv",
    ));
    assert_close(
        1.0 - number(&compared[1], "saving_on_open_loop"),
        number(&compared[1], "total") / number(&compared[0], "total"),
    );
    assert!(text("compare race-to-sleep").contains("are of total energy"));
    assert!(text("sweep race-or-crawl").contains("Each figure is total energy"));
    assert!(text("compare race-to-sleep --format svg").contains("total power"));
}

#[test]
fn the_plan_takes_the_cheaper_of_racing_and_crawling_at_every_period() {
    for point in rows(&text("sweep race-or-crawl --format csv")).chunks(4) {
        let [crawl, race, plan] = [0, 2, 3].map(|policy| number(&point[policy], "total"));
        assert_close(plan, crawl.min(race));
    }
}

#[test]
fn exports_show_sleep_and_states_survive_conversion() {
    assert!(text("run race-to-sleep --format svg").contains("asleep in nap"));
    assert!(text("run race-to-sleep --format perfetto").contains(r#""name":"waking""#));
    let converted = text(&format!("convert periodic {NAP}"));
    assert_eq!(
        text_of("run - --format csv", &converted),
        text(&format!("run periodic {NAP} --format csv"))
    );
    assert!(converted.contains("{name: nap, power_mw: 2, latency_us: 1000, break_even_us: 5000}"));
}

#[test]
fn a_wrong_state_is_named_with_its_place() {
    let file = |state: &str| {
        format!(
            "tasks: [{{wcet: 1, deadline: 2}}]\nprocessor:\n  idle_power_mw: 4\n  levels: [{{speed: 1, power_mw: 9}}]\n  sleep_states: [{state}]"
        )
    };
    for (state, message) in [
        (
            "{power_mw: 5, latency_us: 1, break_even_us: 1}",
            "power_mw: 5 mW is above the idle power",
        ),
        (
            "{power_mw: 1, latency_us: -1, break_even_us: 1}",
            "latency_us",
        ),
        ("{power_mw: 1, latency_us: 1}", "break_even_us"),
    ] {
        assert_fails("run -", &file(state), 2, message);
    }
}
