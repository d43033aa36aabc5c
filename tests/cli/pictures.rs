//! `--size` and `--title`, on every kind of picture.

use std::collections::HashSet;

use super::exports::svg_texts;
use super::*;

const PICTURES: [&str; 4] = [
    "run periodic",
    "plan periodic",
    "compare pillai-shin --policy edf,cc-edf",
    "sweep paper-gamma --gamma 0.5",
];

fn warnings(arguments: &str) -> String {
    String::from_utf8(piped(arguments, "").stderr).unwrap()
}

#[test]
fn a_picture_has_exactly_the_size_asked_for_and_its_text_lies_within_it() {
    for picture in PICTURES {
        let svg = text(&format!("{picture} --format svg --size 340x260"));
        let document = roxmltree::Document::parse(&svg).unwrap();
        let root = document.root_element();
        assert_eq!(
            ["width", "height"].map(|side| root.attribute(side).unwrap()),
            ["340", "260"]
        );
        let view: Vec<f64> = root
            .attribute("viewBox")
            .unwrap()
            .split(' ')
            .map(|side| side.parse().unwrap())
            .collect();
        assert!(
            (view[3] * 340.0 / view[2] - 260.0).abs() < 0.01,
            "{picture}"
        );
        let lowest = root
            .descendants()
            .filter(|node| node.has_tag_name("text"))
            .map(|node| node.attribute("y").unwrap().parse::<f64>().unwrap())
            .fold(0.0, f64::max);
        assert!((0.9 * view[3]..view[3]).contains(&lowest), "{picture}");
    }
}

#[test]
fn a_title_replaces_the_usual_one_and_an_empty_title_is_left_out() {
    for picture in PICTURES {
        let texts =
            |title: &str| svg_texts(&text(&format!("{picture} --format svg --title={title}")));
        let titled = texts("Mine");
        assert_eq!(titled[0], "Mine");
        // A Gantt chart's sentence on energy goes with its title.
        let is_gantt = picture.starts_with("run") || picture.starts_with("plan");
        assert_eq!(titled[1].starts_with("The whole run uses"), is_gantt);
        assert_eq!(titled[1 + usize::from(is_gantt)..], texts(""));
    }
}

#[test]
fn a_picture_too_small_to_read_names_a_size_that_is_large_enough() {
    let at = |size: &str| warnings(&format!("compare pillai-shin --format svg --size {size}"));
    let warning = at("240x240");
    assert!(warning.contains("--policy"), "{warning}");
    let (_, advice) = warning
        .split_once("too small to read in print; give --size ")
        .unwrap();
    assert!(!at(advice.split(' ').next().unwrap()).contains("too small"));
    assert_eq!(warnings("run periodic --format svg --size 340x260"), "");
    assert!(warnings("run periodic --size 340x260").contains("no effect without --format svg"));
}

#[test]
fn a_small_comparison_draws_energy_alone_and_says_so() {
    let picture = "compare periodic --policy open-loop,feedback,hedged,ideal,cc-edf --format svg";
    let has_power = |arguments: &str| svg_texts(&text(arguments)).contains(&"mW".to_owned());
    let small = format!("{picture} --size 340x260");
    assert!(has_power(picture) && !has_power(&small));
    let warning = warnings(&small);
    assert!(
        warning.contains("leaves out the charts of power") && !warning.contains("too small"),
        "{warning}"
    );
}

#[test]
fn a_small_gantt_chart_leaves_out_unused_cores_and_then_the_tasks_rows() {
    let at = |size: &str| {
        let arguments =
            format!("plan pillai-shin --cores 8 --policy pinned-fp --format svg --size {size}");
        let texts = svg_texts(&text(&arguments));
        let lanes = texts.iter().filter(|text| text.starts_with("core "));
        (
            lanes.count(),
            texts.contains(&"arrival".to_owned()),
            warnings(&arguments),
        )
    };
    let (lanes, has_rows, _) = at("900x900");
    assert!(lanes == 8 && has_rows);
    let (lanes, has_rows, warning) = at("400x300");
    assert!(
        lanes <= 3 && has_rows && warning.contains("cores that run nothing"),
        "{warning}"
    );
    let (_, has_rows, warning) = at("240x240");
    assert!(
        !has_rows && warning.contains("the tasks' rows"),
        "{warning}"
    );
}

#[test]
fn series_differ_in_their_dashes_and_tasks_in_their_hatching() {
    let distinct = |arguments: &str, marker: &str| {
        let svg = text(&format!("{arguments} --format svg"));
        let values = svg
            .split(marker)
            .skip(1)
            .map(|rest| rest.split('"').next().unwrap());
        values.collect::<HashSet<_>>().len()
    };
    assert_eq!(
        distinct(
            "compare pillai-shin --policy feedback,edf,pinned-edf",
            "stroke-dasharray=\""
        ),
        3
    );
    // The first of the three tasks is plain.
    assert_eq!(distinct("run pillai-shin --policy edf", "url(#hatch"), 2);
}
