//! The walk-through's numbers are the ones on the screen.

use super::*;

/// Each of its sections, with the keys that it has the reader press.
const SECTIONS: [(&str, &str); 10] = [
    ("Read the program", "7"),
    ("Read the plan", "1"),
    ("See the wrap-around", "Tj<Enter>"),
    ("Ask why", "Tk<Enter>w"),
    ("Watch a re-solve", "<Esc>r"),
    ("Inject", "jg0.2<Enter>"),
    ("Compare", "ub<Enter><End>"),
    ("Change the rules", "1<Home>Tjj<Enter>"),
    ("Break it", "E<Enter>11<Enter>"),
    ("Run it without the stepper", "u"),
];

fn numbers(text: &str) -> impl Iterator<Item = f64> {
    let words = text.split(|c: char| !c.is_ascii_digit() && !",.".contains(c));
    words.filter_map(|word| word.replace(',', "").trim_matches('.').parse().ok())
}

#[test]
fn every_number_in_the_walkthrough_is_on_the_screen_at_that_point() {
    let text = include_str!("../../../docs/walkthrough.md");
    let sections: Vec<&str> = text
        .split("```")
        .next()
        .unwrap()
        .split("\n## ")
        .skip(1)
        .collect();
    assert_eq!(sections.len(), SECTIONS.len());
    let mut app = stepped("paper-1.25", "");
    for (section, (title, keys)) in sections.iter().zip(SECTIONS) {
        assert!(section.starts_with(title));
        let before = screen(&app);
        press(&mut app, keys);
        let after = screen(&app);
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
}
