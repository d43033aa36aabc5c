use super::*;

fn remarks(text: &str) -> Vec<String> {
    load("a.xml", text).unwrap().1
}

#[test]
fn a_file_means_what_its_yaml_twin_does() {
    assert_eq!(scenario("a.xml", XML), scenario("a.yaml", YAML));
    assert!(remarks(XML).is_empty());
}

#[test]
fn a_task_is_aborted_on_a_miss_unless_it_says_no() {
    let with = |value: &str| XML.replace("id=\"3\"", &format!("abort_on_miss=\"{value}\""));
    assert_eq!(scenario("a.xml", with("yes")), scenario("a.xml", XML));
    assert_eq!(scenario("a.xml", with("no")).tasks[2].on_miss, None);
    refused("a.xml", with("maybe"), &["a.xml:12: abort_on_miss"]);
}

#[test]
fn acet_counts_only_under_its_own_model() {
    assert!(
        scenario("a.xml", XML.replace("\"acet\"", "\"wcet\""))
            .tasks
            .iter()
            .all(|task| task.gamma.is_none())
    );
}

#[test]
fn an_older_file_lacks_attributes() {
    let old = r#"<simulation duration="20000000" cycles_per_ms="1000000" use_wcet="True"><processors><processor name="c" id="1"/></processors>
        <tasks><task name="a" id="1" periodic="yes" period="10" deadline="10" WCET="3"/></tasks></simulation>"#;
    assert_eq!(
        scenario("a.xml", old),
        scenario(
            "a.yaml",
            "horizon: 20\ntasks: [{name: a, period: 10, wcet: 3, on_miss: abort}]"
        )
    );
}

#[test]
fn overheads_and_caches_make_one_warning() {
    let text = XML
        .replace("cs_overhead=\"0\"", "cs_overhead=\"5\"")
        .replace("<processors>", "<cache name=\"L1\"/><processors>");
    assert_eq!(
        remarks(&text),
        [
            "its caches and overheads are ignored; to charge for starts and migrations, give --context-switch 5us --migration 0us"
        ]
    );
}

#[test]
fn the_warning_about_overheads_gives_the_options_that_the_file_implies() {
    // The file has 1,000 cycles in a millisecond.
    for (from, to, options) in [
        (
            "cs_overhead=\"0\" cl_overhead=\"0\"",
            "cs_overhead=\"5\" cl_overhead=\"2\"",
            "--context-switch 7us --migration 0us",
        ),
        (
            "etm=\"acet\"",
            "etm=\"fixedpenalty\" penalty_preemption=\"30\" penalty_migration=\"100\"",
            "--context-switch 30us --migration 70us",
        ),
        (
            " overhead=\"0\"",
            " overhead=\"9\"",
            "--context-switch and --migration",
        ),
        (
            "cs_overhead=\"0\"",
            "cs_overhead=\"lots\"",
            "--context-switch and --migration",
        ),
    ] {
        let said = remarks(&XML.replace(from, to));
        assert!(said.len() == 1 && said[0].ends_with(options), "{said:?}");
    }
}

#[test]
fn a_deadline_beyond_the_period_is_a_warning() {
    assert!(
        remarks(&XML.replace("deadline=\"8\"", "deadline=\"12\""))[0]
            .contains("two jobs of one task may run at once")
    );
}

#[test]
fn a_task_that_starts_after_the_duration_is_a_warning() {
    let late = XML.replace("activationDate=\"2\"", "activationDate=\"50\"");
    let loaded = Loaded::new(Source::from_bytes("a.xml", late.as_bytes()).unwrap()).unwrap();
    assert!(
        loaded
            .remarks(&Overrides::default())
            .contains(&"no job of \"wheels\" arrives before the horizon".to_owned())
    );
}

#[test]
fn unequal_cores_and_chains_are_errors() {
    refused(
        "a.xml",
        XML.replacen("speed=\"1.0\"", "speed=\"0.5\"", 1),
        &["a.xml:7: speed", "different speeds"],
    );
    refused(
        "a.xml",
        XML.replace("id=\"3\"", "followed_by=\"1\""),
        &["a.xml:12: followed_by", "independent"],
    );
}

#[test]
fn an_entity_never_opens_another_file() {
    let folder = tempfile::tempdir().unwrap();
    let other = folder.path().join("other.txt");
    std::fs::write(&other, "wheels").unwrap();
    let doctype = format!(
        "?><!DOCTYPE simulation [<!ENTITY name SYSTEM \"file://{}\">]>",
        other.display()
    );
    refused(
        "a.xml",
        XML.replace("?>", &doctype).replace("wheels", "&name;"),
        &["a.xml:1", "DOCTYPE"],
    );
}

#[test]
fn a_draw_is_clamped_and_not_its_mean() {
    let text = XML.replace("WCET=\"12.5\"", "WCET=\"0.5\"");
    let (workload, remarks) = load("a.xml", text).unwrap();
    // ACET 6.25 is more than four standard deviations above this WCET.
    assert!(
        (0..workload.jobs().len())
            .filter(|&job| workload.jobs()[job].task == 0)
            .all(|job| workload.gamma(job).get() == 1.0)
    );
    assert!(remarks[0].contains("ACET is above WCET"));
}

#[test]
fn what_simso_would_run_otherwise_is_a_warning() {
    let file = |cycles: u32, task: &str| {
        format!(
            r#"<simulation duration="{}" cycles_per_ms="{cycles}" etm="acet"><task name="a" period="5" WCET="1" ACET="1"/><task name="b" period="5" {task}/></simulation>"#,
            10 * cycles
        )
    };
    for (cycles, task, warning) in [
        (1000, r#"WCET="1" ACET="0""#, "\"b\": the ACET is 0"),
        (1000, r#"WCET="0""#, "\"b\": the WCET is 0"),
        (
            1,
            r#"WCET="1.5" ACET="1""#,
            "\"b\": cycles_per_ms is so low",
        ),
    ] {
        assert!(
            remarks(&file(cycles, task))[0].starts_with(warning),
            "{warning}"
        );
    }
    assert!(remarks(&file(10, r#"WCET="0.7" ACET="0.3""#)).is_empty());
}
