//! Warnings that may hold for many tasks, gathered so that each is told once.

use crate::text::{listed, quoted};

/// Each warning, with the tasks or lines that it applies to.
#[derive(Default)]
pub struct Notes(Vec<(String, Vec<String>)>);

impl Notes {
    pub fn add(&mut self, note: &str, task: &str) {
        self.add_at(note, quoted(task));
    }

    /// As [`Self::add`], for a place other than a task, such as `line 4`.
    pub fn add_at(&mut self, note: &str, place: String) {
        match self.0.iter_mut().find(|(known, _)| known == note) {
            Some((_, places)) if places.last() == Some(&place) => {}
            Some((_, places)) => places.push(place),
            None => self.0.push((note.to_owned(), vec![place])),
        }
    }

    pub fn into_remarks(self) -> impl Iterator<Item = String> {
        self.0
            .into_iter()
            .map(|(note, places)| format!("{}: {note}", listed(places.into_iter(), 3)))
    }
}
