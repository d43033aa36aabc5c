//! What a reader has to say of a file. A warning that holds for many tasks or lines is said once.

use crate::text::{listed, quoted};

/// How many ignored columns, keys or rows a warning names before it counts the rest.
pub const MOST_NAMED: usize = 64;

/// Each warning, with the tasks or lines that it applies to, if it is not of the whole file.
#[derive(Debug, Default)]
pub struct Notes(Vec<(String, Vec<String>)>);

impl Notes {
    /// A warning about the whole file.
    pub fn say(&mut self, note: impl Into<String>) {
        self.0.push((note.into(), Vec::new()));
    }

    /// A warning that ends with the names of what it applies to. Without any names, nothing is said.
    pub fn name(&mut self, note: impl Into<String>, names: impl IntoIterator<Item = String>) {
        let names = listed(Vec::from_iter(names).into_iter(), MOST_NAMED);
        if !names.is_empty() {
            self.say(format!("{}: {names}", note.into()));
        }
    }

    /// A warning about one task.
    pub fn add(&mut self, note: impl Into<String>, task: &str) {
        self.add_at(note, quoted(task));
    }

    /// A warning about another place, such as `line 4`.
    pub fn add_at(&mut self, note: impl Into<String>, place: String) {
        let note = note.into();
        match self.0.iter_mut().find(|(known, _)| *known == note) {
            Some((_, places)) if places.last() == Some(&place) => {}
            Some((_, places)) => places.push(place),
            None => self.0.push((note, vec![place])),
        }
    }

    pub fn count(&self) -> usize {
        self.0.len()
    }

    pub fn sentences(self) -> Vec<String> {
        let sentence = |(note, places): (String, Vec<String>)| match places.len() {
            0 => note,
            _ => format!("{}: {note}", listed(places.into_iter(), 3)),
        };
        self.0.into_iter().map(sentence).collect()
    }
}

impl<Note: Into<String>> Extend<Note> for Notes {
    fn extend<All: IntoIterator<Item = Note>>(&mut self, notes: All) {
        notes.into_iter().for_each(|note| self.say(note));
    }
}
