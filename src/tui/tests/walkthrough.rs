//! The walk-through's numbers are the ones on the screen.

use super::*;

/// Each of its sections, with the keys that it has the reader press.
const SECTIONS: [(&str, &str); 9] = [
    ("Step", "nnn"),
    ("Inject", "<Home>g0.2<Enter>"),
    ("Re-solve", "r"),
    ("A re-solve that saves nothing", "r"),
    ("See the wrap-around", "u<Tab><Tab>z"),
    ("Read the program", "z7"),
    ("Choose among equal plans", "1Tslow<Enter>"),
    ("Compare with a classic policy", "opillai<Enter>"),
    ("Break it", "1<Home>E<Enter>7<Enter>"),
];

fn numbers(text: &str) -> impl Iterator<Item = f64> {
    let words = text.split(|c: char| !c.is_ascii_digit() && !",.".contains(c));
    words.filter_map(|word| word.replace(',', "").trim_matches('.').parse().ok())
}

#[test]
fn every_number_in_the_walkthrough_is_on_the_screen_at_that_point() {
    let text = include_str!("../../../docs/walkthrough.md");
    let sections: Vec<&str> = text
        .split("## Make the paper's figures")
        .next()
        .unwrap()
        .split("\n## ")
        .skip(1)
        .collect();
    assert_eq!(sections.len(), SECTIONS.len());
    let mut app = stepped("paper", "");
    for (section, (title, keys)) in sections.iter().zip(SECTIONS) {
        assert!(section.starts_with(title));
        let before = screen(&app);
        press(&mut app, keys);
        let mut after = screen(&app);
        if section.contains("Press `End`") {
            press(&mut app, "<End>");
            after += &screen(&app);
        }
        // What is between backticks is typed, not read. Energies are rounded to whole uJ.
        for number in section.split('`').step_by(2).flat_map(numbers) {
            assert!(
                numbers(&before)
                    .chain(numbers(&after))
                    .any(|shown| shown == number || number > 100.0 && shown.round() == number),
                "{title}: {number}\n{after}"
            );
        }
    }
    assert_shows(&app, "These jobs do not fit");
}
