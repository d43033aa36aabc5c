//! What a reader has to say of a file. A warning that holds for many tasks or lines is said once.

use super::Node;
use crate::model::{Caveat, CaveatKind, InputError};
use crate::text::{listed, quoted};

/// How many ignored columns, keys or rows a warning names before it counts the rest.
pub const MOST_NAMED: usize = 64;

/// A warning, and its kind if it is a caveat.
#[derive(Debug, PartialEq)]
pub struct Note(String, Option<CaveatKind>);

impl<Text: Into<String>> From<Text> for Note {
    fn from(text: Text) -> Self {
        Self(text.into(), None)
    }
}

impl From<Caveat> for Note {
    fn from(caveat: Caveat) -> Self {
        Self(caveat.text, Some(caveat.kind))
    }
}

/// Each warning, with the tasks or lines that it applies to, if it is not of the whole file.
#[derive(Debug, Default)]
pub struct Notes(Vec<(Note, Vec<String>)>);

impl Notes {
    /// A warning about the whole file.
    pub fn say(&mut self, note: impl Into<Note>) {
        self.0.push((note.into(), Vec::new()));
    }

    /// A warning that ends with the names of what it applies to. Without any names, nothing is said.
    pub fn name(&mut self, note: impl Into<Note>, names: impl IntoIterator<Item = String>) {
        let Note(text, kind) = note.into();
        let names = listed(Vec::from_iter(names).into_iter(), MOST_NAMED);
        if !names.is_empty() {
            self.say(Note(format!("{text}: {names}"), kind));
        }
    }

    /// A warning about one task.
    pub fn add(&mut self, note: impl Into<Note>, task: &str) {
        self.add_at(note, quoted(task));
    }

    /// A warning about another place, such as `line 4`.
    pub fn add_at(&mut self, note: impl Into<Note>, place: String) {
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

    /// Every warning as a sentence, and those of them that are caveats.
    pub fn finish(self) -> (Vec<String>, Vec<Caveat>) {
        let (mut sentences, mut caveats) = (Vec::new(), Vec::new());
        for (Note(mut text, kind), places) in self.0 {
            if !places.is_empty() {
                text = format!("{}: {text}", listed(places.into_iter(), 3));
            }
            caveats.extend(kind.map(|kind| kind.that(&text)));
            sentences.push(text);
        }
        (sentences, caveats)
    }
}

impl<Each: Into<Note>> Extend<Each> for Notes {
    fn extend<All: IntoIterator<Item = Each>>(&mut self, notes: All) {
        notes.into_iter().for_each(|note| self.say(note));
    }
}

/// The `caveats` that were saved with a scenario or a processor. The list may have been emptied.
pub fn read_caveats(node: &Node) -> Result<Vec<Caveat>, InputError> {
    if *node == Node::List(Vec::new()) {
        return Ok(Vec::new());
    }
    node.list(|caveat| {
        let fields = caveat.fields(&["kind", "text"])?;
        let kind: CaveatKind = fields.required("kind", Node::choice)?;
        Ok(kind.that(fields.required("text", Node::text)?))
    })
}
