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
        assert_eq!(titled[1..], texts(""));
    }
}

#[test]
fn a_picture_too_small_to_read_names_a_size_that_is_large_enough() {
    let at = |size: &str| warnings(&format!("compare pillai-shin --format svg --size {size}"));
    let warning = at("340x260");
    let (_, advice) = warning
        .split_once("too small to read in print; give --size ")
        .unwrap();
    assert!(!at(advice.split(' ').next().unwrap()).contains("too small"));
    assert_eq!(warnings("run periodic --format svg --size 340x260"), "");
    assert!(warnings("run periodic --size 340x260").contains("no effect without --format svg"));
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
