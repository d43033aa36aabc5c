//! What every command says of how it read a file.

use super::*;

#[test]
fn every_command_takes_a_set_and_notes_how_it_was_read() {
    let file = "files/shapes/two-sets.txt --columns wcet,period --set 2";
    let note = "set 2 of 2; column 1 as wcet, column 2 as period; times in ms; utilisation 0.625";
    for command in ["plan", "run", "compare", "size", "convert", "screenshot"] {
        let output = piped(&format!("{command} {file}"), "");
        let said = String::from_utf8(output.stderr).unwrap();
        let first = said.lines().next().unwrap();
        assert!(output.status.success(), "{command}: {said}");
        assert!(
            first.starts_with("note: ") && first.ends_with(note),
            "{said}"
        );
        assert!(!String::from_utf8(output.stdout).unwrap().contains("note:"));
    }
    for (keys, notices) in [("", 1), ("--keys n", 0)] {
        let screen = crate::exports::svg_texts(&text(&format!("screenshot {file} {keys}")));
        let screen = screen.concat().replace(' ', "");
        assert_eq!(screen.matches("Thefilewasread").count(), 1, "{screen}");
        assert_eq!(
            screen.matches("TheLogpanesayshow").count(),
            notices,
            "{screen}"
        );
    }
}
