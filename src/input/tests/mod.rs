//! The readers, from bytes to jobs.

mod accounted;
mod cpus;
mod forms;
mod fuzz;
mod horizon;
mod limits;
mod mistakes;
mod placement;
mod powers;
mod rates;
mod readings;
mod remarks;
mod shapes;
mod simso;
mod switching;

use super::{Columns, FileError, Loaded, Source, presets, to_yaml};
use crate::model::{Overrides, Scenario, Workload};

const YAML: &str = include_str!("../../../tests/files/robot.yaml");
const XML: &str = include_str!("../../../tests/files/robot.xml");
const CSV: &str = include_str!("../../../tests/files/sheet.csv");
const FLIGHT: &str = include_str!("../../../tests/files/flight-controller.csv");
const EVERY_KEY: &str = include_str!("../../../tests/files/every-key.yaml");

const RT_APP: &str = include_str!("../../../tests/files/shapes/rt-app.json");
const LIST: &str = include_str!("../../../tests/files/shapes/list.json");
const JOB_SET: &str = include_str!("../../../tests/files/shapes/jobset-np.csv");
const MARKDOWN: &str = include_str!("../../../tests/files/shapes/markdown-right-aligned.md");
const BLANKS: &str = include_str!("../../../tests/files/shapes/spaces-with-header.txt");

fn load(name: &str, bytes: impl AsRef<[u8]>) -> Result<(Workload, Vec<String>), FileError> {
    let loaded = Loaded::new(Source::from_bytes(name, bytes.as_ref())?)?;
    Ok((loaded.workload(&Overrides::default())?, loaded.remarks))
}

#[track_caller]
fn scenario(name: &str, bytes: impl AsRef<[u8]>) -> Scenario {
    load(name, bytes).unwrap().0.scenario().clone()
}

/// Checks that the file is refused with a message that holds each of `parts`.
#[track_caller]
fn refused(name: &str, bytes: impl AsRef<[u8]>, parts: &[&str]) {
    let Err(error) = load(name, bytes) else {
        panic!("it loaded")
    };
    assert!(
        parts.iter().all(|part| error.to_string().contains(part)),
        "{error}"
    );
}

#[test]
fn every_scenario_reads_back_from_its_own_yaml() {
    let presets =
        presets::of_kind(presets::Kind::Scenario).map(|preset| (preset.name, preset.text));
    let awkward = r#"tasks: [{name: "=1+<b>&\"é: #x", wcet: 1e-7, deadline: 1}, {name: 007, wcet: 0.1, deadline: 1}, {name: "no", wcet: 0.1, deadline: 1}]"#;
    for (name, text) in presets.chain([
        ("a.xml", XML),
        ("a.csv", CSV),
        ("a.yaml", EVERY_KEY),
        ("a.yaml", awkward),
    ]) {
        let first = scenario(name, text);
        assert_eq!(scenario("again.yaml", to_yaml(&first)), first);
    }
}

#[test]
fn every_file_in_the_presets_folder_is_built_in() {
    let files = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/presets")).unwrap();
    let names: Vec<String> = files
        .map(|file| file.unwrap().file_name().into_string().unwrap())
        .collect();
    assert!(
        names.iter().all(|name| presets::find(name).is_some()) && names.len() == presets::ALL.len()
    );
    assert_eq!(
        presets::PROCESSORS.len(),
        presets::of_kind(presets::Kind::Processor).count()
    );
}

#[test]
fn a_drawn_gamma_depends_only_on_the_seed_the_task_and_the_number() {
    let gammas = |before: &str, seed: u64| {
        let text = format!(
            "seed: {seed}\nhorizon: 2000\ncores: 2\ntasks: [{before}{{name: v, period: 1, wcet: \
             1, gamma: {{min: 0.3, max: 0.7}}}}]"
        );
        let workload = load("a.yaml", text).unwrap().0;
        let own = (0..workload.jobs().len()).filter(|&job| workload.task(job).name.as_str() == "v");
        own.map(|job| workload.gamma(job).get())
            .collect::<Vec<f64>>()
    };
    let drawn = gammas("", 1);
    assert_eq!(
        drawn,
        gammas("{period: 3, wcet: 1, gamma: {mean: 0.5, stddev: 0.2}}, ", 1)
    );
    assert_ne!(drawn, gammas("", 2));
    assert!(drawn.iter().all(|gamma| (0.3..=0.7).contains(gamma)));
    assert!((drawn.iter().sum::<f64>() / 2000.0 - 0.5).abs() < 0.01);
}

#[test]
fn a_one_off_task_named_like_a_job_does_not_share_its_id() {
    let workload = load(
        "a.yaml",
        "tasks: [{name: a, period: 5, wcet: 1}, {name: 'a#1', wcet: 1, deadline: 5}]",
    )
    .unwrap()
    .0;
    assert_ne!(workload.label(0), workload.label(1));
}
