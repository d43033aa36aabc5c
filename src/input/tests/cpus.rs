//! Linux's numbers for a processor's cores.

use super::*;
use crate::input::{find_processor, processor_to_yaml};
use crate::model::Cores;

/// Each core's CPU, and whether the processor gave them all.
fn cpus(settings: &str) -> (Vec<usize>, bool) {
    let text = format!("{settings}\ntasks: [{{wcet: 1, period: 50}}]");
    let platform = scenario("a.yaml", text).platform().unwrap();
    let cpus = (0..platform.cores()).map(|core| platform.cpu(core));
    (cpus.collect(), platform.knows_cpus())
}

/// Two clusters of two cores, each with these further keys.
fn board(first: &str, second: &str) -> String {
    let rest = "cores: 2, idle_power_mw: 0, levels: [{speed: 1, power_mw: 9}]";
    format!("processor:\n  clusters:\n    - {{{first}{rest}}}\n    - {{{second}{rest}}}")
}

#[test]
fn cores_take_their_clusters_first_cpus_and_further_cores_get_new_numbers() {
    assert_eq!(cpus("processor: juno"), (vec![0, 3, 4, 5, 1, 2], true));
    assert_eq!(cpus("processor: hikey"), ((0..8).collect(), true));
    assert_eq!(cpus("processor: juno\ncores: 2+1"), (vec![0, 3, 1], true));
    assert_eq!(
        cpus("processor: juno\ncores: 5+3"),
        (vec![0, 3, 4, 5, 6, 1, 2, 7], false)
    );
    assert_eq!(
        cpus(&board("cpus: [7, 4], ", "cpus: 0-1, ")),
        (vec![7, 4, 0, 1], true)
    );
}

#[test]
fn without_cpus_the_whole_board_is_numbered_in_order() {
    assert_eq!(cpus("cores: 3"), (vec![0, 1, 2], false));
    assert_eq!(
        cpus(&(board("", "") + "\ncores: 1+2")),
        (vec![0, 2, 3], false)
    );
}

#[test]
fn a_mistake_in_cpus_is_refused_with_its_line() {
    for (second, cause) in [
        ("cpus: [1, 2], ", "CPU 1 is in another cluster too"),
        ("cpus: [2, 2], ", "CPU 2 is listed twice"),
        ("cpus: 2, ", "has 2 cores, but this lists 1 CPU"),
        ("cpus: 3-2, ", "a list of CPUs"),
        ("cpus: 2-99999999999, ", "over the limit"),
        ("", "give this one's too"),
    ] {
        let text = board("cpus: 0-1, ", second) + "\ntasks: [{wcet: 1, period: 5}]";
        refused("a.yaml", text, &["a.yaml:4", "cpus", cause]);
    }
}

#[test]
fn an_energy_models_cpus_survive_conversion() {
    let read = |name: &str, text: &str| {
        let source = Source::from_bytes(name, text.as_bytes()).unwrap();
        find_processor(source, &mut Vec::new()).unwrap()
    };
    let dump = [("0,3-4", 400), ("2", 1000), ("1", 1000)].map(|(cpus, performance)| {
        let domain = format!("cpu{}", &cpus[..1]);
        format!("{domain}/cpus:{cpus}\n{domain}/ps:1/frequency:900000\n{domain}/ps:1/power:90000\n{domain}/ps:1/performance:{performance}\n")
    });
    let chip = read("board.txt", &dump.concat());
    assert_eq!(chip.cpus(), [vec![0, 3, 4], vec![1, 2]]);
    assert_eq!(read("board.yaml", &processor_to_yaml(&chip)), chip);
    let larger = chip
        .with(Some(&Cores::new(vec![4, 2]).unwrap()), None)
        .unwrap();
    assert_eq!(
        read("board.yaml", &processor_to_yaml(&larger)).cpus(),
        [vec![0, 1, 2, 3], vec![4, 5]]
    );
}

#[test]
fn only_a_levels_own_frequency_is_stated() {
    let text = "processor: {idle_power_mw: 0, levels: [{speed: 0.5, power_mw: 1}, {speed: 1, frequency_mhz: 800, power_mw: 9}]}\ntasks: [{wcet: 1, period: 5}]";
    let chip = scenario("a.yaml", text).processor;
    let core = chip.fastest();
    assert_eq!(
        (core.frequency(0.5), core.stated_frequency(0.5)),
        (Some(400.0), None)
    );
    assert_eq!(core.stated_frequency(1.0), Some(800.0));
}
