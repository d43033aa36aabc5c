//! Tables of powers as datasheets have them. A column counts for what it means.

use super::*;
use crate::input::{find_processor, processor_to_yaml};
use crate::model::{Chip, Named};

fn chip(name: &str, text: &str) -> Result<Chip, FileError> {
    find_processor(Source::from_bytes(name, text.as_bytes())?, &mut Vec::new())
}

/// Checks the levels' powers and the kinds of the caveats, with the rows in either order.
#[track_caller]
fn has(header: &str, [slow, fast]: [&str; 2], powers: [f64; 2], caveats: &[&str]) -> Chip {
    let [rising, falling] = [[slow, fast], [fast, slow]].map(|[first, second]| {
        chip("a.csv", &format!("{header}\n{first}\n{second}\n"))
            .unwrap_or_else(|error| panic!("{header}: {error}"))
    });
    let levels = rising.fastest().levels().iter().map(|level| level.power);
    assert_eq!(Vec::from_iter(levels), powers, "{header}");
    let kinds = rising.caveats.iter().map(|own| own.kind.name());
    let unusual = kinds.filter(|kind| *kind != "idle-power" || header.contains("idle"));
    assert_eq!(Vec::from_iter(unusual), caveats, "{header}");
    assert_eq!(rising, falling);
    assert_eq!(chip("a.yaml", &processor_to_yaml(&rising)).unwrap(), rising);
    rising
}

#[test]
fn a_column_that_is_not_the_running_power_is_never_taken_for_it() {
    for other in [
        "Sleep power (mW)",
        "WFI power max (mW)",
        "Power-down (mW)",
        "Power saving (%)",
        "Power (%)",
        "Max TX power (dBm)",
        "Power limit max (mW)",
        "Total energy (mW h)",
        "Fan power (mW)",
        "Clock-gated power (mW)",
    ] {
        for running in ["Active (mW)", "Power (mW)"] {
            has(
                &format!("Frequency (MHz),{running},{other}"),
                ["32,18,1.5", "128,70,4"],
                [18.0, 70.0],
                &[],
            );
        }
    }
    for other in ["Sleep current (mA)", "WFI power (mW)"] {
        let header = format!("Frequency (MHz),Voltage (V),Run current (mA),{other}");
        has(&header, ["16,3,2.5,0.8", "64,3,9,2.2"], [7.5, 27.0], &[]);
    }
    assert!(chip("a.csv", "Frequency (MHz),Sleep power (mW)\n32,1.5\n").is_err());
    let with_sleep = chip(
        "a.csv",
        "Mode,Frequency (MHz),Power (mW)\nRun,100,20\nSleep,50,1\n",
    );
    assert_eq!(with_sleep.unwrap().fastest().levels().len(), 1);
}

#[test]
fn a_heading_may_qualify_its_power() {
    for heading in [
        "Power at 100% load (mW)",
        "Power (mW) with GPU off",
        "Power incl. leakage (mW)",
        "Board power (mW)",
    ] {
        has(
            &format!("Freq (MHz),{heading}"),
            ["32,18", "128,70"],
            [18.0, 70.0],
            &[],
        );
    }
    has(
        "Freq (MHz),Power (mW)",
        ["32,~18", "128,70"],
        [18.0, 70.0],
        &["estimate"],
    );
}

#[test]
fn a_cores_own_parts_add_up_and_shared_power_is_a_caveat() {
    let rows = ["500,45,15", "1500,260,70"];
    has(
        "Frequency (MHz),Core power (mW),Cluster power (mW)",
        rows,
        [45.0, 260.0],
        &["shared-power"],
    );
    has(
        "Frequency (MHz),Dynamic power (mW),Static power (mW)",
        rows,
        [60.0, 330.0],
        &[],
    );
    has(
        "Frequency (MHz),Dynamic power (mW)",
        ["500,45", "1500,260"],
        [45.0, 260.0],
        &["left-out"],
    );
    let header = "Frequency (MHz),Dynamic power (mW),Static power (mW),Power (mW)";
    has(
        header,
        ["500,45,15,60", "1500,260,70,330"],
        [60.0, 330.0],
        &[],
    );
}

#[test]
fn a_current_is_multiplied_by_its_supply() {
    has(
        "Clock Frequency,Supply 3.0V Current(uA)",
        ["40MHz,1500", "160MHz,6200"],
        [4.5, 18.6],
        &[],
    );
    has(
        "Freq (MHz),Vcore (V),Supply (V),Current (mA)",
        ["40,1,3,2", "160,1.2,3,6"],
        [6.0, 18.0],
        &[],
    );
    has(
        "Freq (MHz),Voltage (V),Power (mW)",
        ["40,,5", "160,1.2,20"],
        [5.0, 20.0],
        &[],
    );
    let header = "Freq (MHz),Run current at 3V3 (mA),Idle current (uA) at 3.3 V";
    let own = has(header, ["40,2,500", "160,10,500"], [6.6, 33.0], &[]);
    assert_eq!(own.fastest().idle_power(), 1.65);
}

#[test]
fn an_idle_power_that_depends_on_the_level_is_the_least() {
    let header = "frequency (MHz),current (mA),idle current (mA),supply voltage (V)";
    let own = has(
        header,
        ["3,1.2,1.0,3", "48,4.0,2.5,3"],
        [3.6, 12.0],
        &["idle-power"],
    );
    assert_eq!(own.fastest().idle_power(), 3.0);
    assert!(own.caveats[0].text.contains("7.5 mW"));
}

#[test]
fn a_board_may_give_its_switching_once() {
    let cluster = |own: &str| {
        format!("{{cores: 2, idle_power_mw: 6, levels: [{{speed: 1, power_mw: 93}}]{own}}}")
    };
    let clusters = [cluster(""), cluster(", switching: {speed_change_us: 9}")].join(", ");
    let board = chip(
        "a.yaml",
        &format!("switching: {{speed_change_us: 500}}\nclusters: [{clusters}]"),
    )
    .unwrap();
    let times = board
        .kinds()
        .iter()
        .map(|kind| kind.processor.switching.speed_change_us);
    assert_eq!(Vec::from_iter(times), [500.0, 9.0]);
}

#[test]
fn a_spreadsheets_error_is_no_comment_and_a_prefix_may_stand_apart() {
    let error = chip("a.csv", "Freq (MHz),Power (mW)\n#DIV/0!,5\n100,9\n").unwrap_err();
    assert!(error.to_string().starts_with("a.csv:2"), "{error}");
    let text = "Freq (MHz),Current m A,Idle current m A,Supply (V)\n48,4,1,3\n";
    assert_eq!(chip("a.csv", text).unwrap().fastest().idle_power(), 3.0);
}
