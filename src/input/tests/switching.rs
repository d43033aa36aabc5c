//! The costs of switching in files.

use super::*;

const TASKS: &str = "cores: 2\ntasks: [{wcet: 1, period: 5}]";

fn with_processor(costs: &str) -> String {
    format!(
        "processor: {{idle_power_mw: 1, levels: [{{speed: 1, power_mw: 9}}], switching: {costs}}}\n{TASKS}"
    )
}

#[test]
fn costs_read_back_and_a_scenarios_zero_still_replaces_the_processors_time() {
    let costs =
        "{speed_change_us: 1.45ms, speed_change_uj: 3, context_switch_us: 2, migration_us: 1e-7}";
    let text = with_processor(costs) + "\nswitching: {context_switch_us: 0}";
    let first = scenario("a.yaml", text);
    let again = scenario("again.yaml", to_yaml(&first));
    assert_eq!(again, first);
    let costs = again.platform().unwrap().processor(0).switching;
    assert_eq!(
        [
            costs.speed_change_us,
            costs.speed_change_uj,
            costs.context_switch_us,
            costs.migration_us
        ],
        [1450.0, 3.0, 0.0, 1e-7]
    );
}

#[test]
fn a_cost_that_is_negative_absurd_or_mistyped_is_refused_by_name() {
    for (costs, parts) in [
        ("{speed_change_us: -1}", ["speed_change_us", "-1"]),
        (
            "{migration_us: 2s}",
            ["migration_us", "from 0 to 1,000,000 us"],
        ),
        ("{speed_change_uj: -2}", ["speed_change_uj", "-2"]),
        (
            "{speed_change_uj: 1e9}",
            ["speed_change_uj", "from 0 to 1,000,000 uJ"],
        ),
        ("{context_switch_us: fast}", ["context_switch_us", "fast"]),
        (
            "{context_switch_us: .nan}",
            ["switching", "context_switch_us"],
        ),
        ("{migraton_us: 1}", ["migraton_us", "migration_us"]),
        ("5", ["switching", "5"]),
    ] {
        refused("a.yaml", with_processor(costs), &parts);
    }
}

#[test]
fn a_scenario_replaces_the_energy_of_a_change_of_speed() {
    let own = scenario(
        "a.yaml",
        format!("switching: {{speed_change_uj: 7}}\n{TASKS}"),
    );
    let costs = own.platform().unwrap().processor(0).switching;
    assert_eq!(costs.speed_change_uj, 7.0);
    assert_eq!(scenario("again.yaml", to_yaml(&own)), own);
}
