//! YAML → nodes. This is the only file that knows serde_yaml.

use std::cell::Cell;
use std::collections::HashSet;
use std::fmt;

use serde::de::{self, DeserializeSeed, Deserializer, IgnoredAny, MapAccess, SeqAccess, Visitor};

use super::notes::Notes;
use super::places::Places;
use super::{FileError, Node, Source, keyed, keys, likely};
use crate::model::{Step, limits};
use crate::text::{count, quoted};

const MERGE: &str = "<<";

/// A scenario, whose tasks may be keyed by name.
pub fn read(source: &Source, notes: &mut Notes) -> Result<(Node, Places), FileError> {
    let mut document = parse(source, keys::KEYS)?;
    let places = keyed::into_list(
        &mut document,
        Places::Yaml,
        || spellings(&source.text),
        notes,
    );
    keyed::respell(&mut document);
    Ok((document, places))
}

pub fn parse(source: &Source, keys: &[&str]) -> Result<Node, FileError> {
    let text = &source.text;
    if let Some((offset, c)) = text
        .char_indices()
        .find(|&(_, c)| c.is_control() && !matches!(c, '\n' | '\t'))
    {
        let cause = if source.remark.is_some() {
            "; the file is in an unknown encoding, so save it as UTF-8"
        } else {
            ""
        };
        return Err(source.error_at(
            offset,
            format!(
                "YAML does not allow the control character {}{cause}",
                c.escape_default()
            ),
        ));
    }
    check_size(source)?;
    // A file without aliases has fewer values than bytes, so only aliases can exhaust this budget.
    let budget = Cell::new(text.len() + limits::ALIAS_VALUES);
    let mut found = None;
    for document in serde_yaml::Deserializer::from_str(text) {
        match (
            Builder {
                budget: &budget,
                depth: 0,
            }
            .deserialize(document),
            &found,
        ) {
            (Err(error), _) => return Err(explain(source, &error)),
            (Ok(Node::Empty), _) => {}
            (Ok(node), None) => found = Some(node),
            (Ok(_), Some(_)) => {
                return Err(FileError::new(
                    &source.name,
                    None,
                    "the file holds several YAML documents; keep one in each file",
                ));
            }
        }
    }
    let mut document = found.unwrap_or(Node::Empty);
    let may_be_keyed = keys.contains(&"tasks") && !document.has("tasks");
    if let Node::Map(entries) = &mut document {
        let holders = anchor_holders(text);
        entries.retain(|(key, value)| {
            let is_holder = holders.contains(key) && likely(key, keys).is_none();
            may_be_keyed && keyed::is_task(value) || !(key.starts_with("x-") || is_holder)
        });
    }
    Ok(document)
}

/// The limits on YAML and JSON that must hold before parsing, since a parser holds the whole file
/// before it reports anything.
pub fn check_size(source: &Source) -> Result<(), FileError> {
    let text = &source.text;
    if let Some(offset) = too_deep(text) {
        return Err(source.error_at(offset, nesting_message()));
    }
    let marks =
        text.bytes().filter(|byte| b",:[".contains(byte)).count() + text.matches("- ").count();
    if marks > limits::YAML_VALUES {
        let limit = count(limits::YAML_VALUES);
        let message = format!(
            "the file has more than the limit of {limit} values; give repeating jobs a period, or split it"
        );
        return Err(FileError::new(&source.name, None, message));
    }
    Ok(())
}

pub fn nesting_message() -> String {
    format!(
        "the nesting is deeper than the limit of {}; check for unclosed brackets",
        limits::NESTING
    )
}

fn alias_message() -> String {
    format!(
        "aliases expand past the limit of {} values; write the repeated parts out",
        count(limits::ALIAS_VALUES)
    )
}

fn explain(source: &Source, error: &serde_yaml::Error) -> FileError {
    let line = error.location().map(|location| location.line());
    let text = line
        .and_then(|line| source.text.lines().nth(line.saturating_sub(1)))
        .unwrap_or("");
    let message = error.to_string();
    let message = if message.contains("repetition limit") || message.contains(&alias_message()) {
        alias_message()
    } else if message.contains("recursion limit") || message.contains(&nesting_message()) {
        nesting_message()
    } else if let Some(start) = message
        .find("the key ")
        .filter(|_| message.contains(" is repeated"))
    {
        message[start..]
            .split(" at line ")
            .next()
            .unwrap_or("")
            .to_owned()
    } else if text.trim_start_matches(' ').starts_with('\t') {
        "the line is indented with a tab, which YAML does not allow; use spaces".to_owned()
    } else if text.starts_with("```") {
        "this is a Markdown fence; remove it, and the one at the end".to_owned()
    } else if let Some(offset) = no_break_space(&source.text) {
        return source.error_at(
            offset,
            "YAML does not take a no-break space for a space; type it again",
        );
    } else {
        // The parser's own path counts lists from 0, unlike every other message.
        let message = message
            .split_once(": ")
            .filter(|(path, _)| !path.contains(' '))
            .map_or(message.as_str(), |(_, rest)| rest);
        format!(
            "not valid YAML: {}",
            message.chars().take(300).collect::<String>()
        )
    };
    FileError::new(&source.name, line, message)
}

/// The offset of the first no-break space that is not in a comment.
fn no_break_space(text: &str) -> Option<usize> {
    let mut offset = 0;
    text.split_inclusive('\n').find_map(|line| {
        let start = offset;
        offset += line.len();
        Some(start + line.split('#').next()?.find('\u{a0}')?)
    })
}

/// Where brackets nest past the limit. The parser's time is quadratic in their depth, and it reads
/// the whole file before it reports anything, so this must be found first.
fn too_deep(text: &str) -> Option<usize> {
    let mut depth = 0usize;
    let mut previous = b'\n';
    let mut closer = None;
    for (offset, byte) in text.bytes().enumerate() {
        let starts_token =
            previous.is_ascii_whitespace() || depth > 0 && b"[{,:".contains(&previous);
        match byte {
            _ if closer.is_some() => {
                closer = closer.filter(|&closer| byte != closer && byte != b'\n')
            }
            b'#' if previous.is_ascii_whitespace() => closer = Some(b'\n'),
            b'"' | b'\'' if starts_token => closer = Some(byte),
            b'[' | b'{' if starts_token || depth > 0 => depth += 1,
            b']' | b'}' => depth = depth.saturating_sub(1),
            _ => {}
        }
        if depth > limits::NESTING {
            return Some(offset);
        }
        previous = byte;
    }
    None
}

/// The top-level keys under which an anchor is defined. Such a key may be there only to hold it.
fn anchor_holders(text: &str) -> HashSet<String> {
    let mut holders = HashSet::new();
    let mut key = "";
    for line in text.lines() {
        if !line.starts_with([' ', '-', '#']) {
            key = line.split_once(':').map_or(key, |(key, _)| key);
        }
        if line
            .split('#')
            .next()
            .is_some_and(|code| code.contains(" &"))
        {
            holders.insert(key.trim().to_lowercase());
        }
    }
    holders
}

#[derive(Clone, Copy)]
struct Builder<'a> {
    budget: &'a Cell<usize>,
    depth: usize,
}

impl Builder<'_> {
    /// Counts a value against the budget. Long text counts as several values.
    fn spend<E: de::Error>(self, bytes: usize) -> Result<(), E> {
        self.budget.set(
            self.budget
                .get()
                .checked_sub(1 + bytes / 32)
                .ok_or_else(|| E::custom(alias_message()))?,
        );
        Ok(())
    }

    fn inside<E: de::Error>(self) -> Result<Self, E> {
        if self.depth == limits::NESTING {
            return Err(E::custom(nesting_message()));
        }
        Ok(Self {
            depth: self.depth + 1,
            ..self
        })
    }
}

impl<'de> DeserializeSeed<'de> for Builder<'_> {
    type Value = Node;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Node, D::Error> {
        self.spend(0)?;
        deserializer.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for Builder<'_> {
    type Value = Node;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a value without a tag")
    }

    fn visit_unit<E>(self) -> Result<Node, E> {
        Ok(Node::Empty)
    }

    fn visit_none<E>(self) -> Result<Node, E> {
        Ok(Node::Empty)
    }

    fn visit_bool<E>(self, flag: bool) -> Result<Node, E> {
        Ok(Node::Flag(flag))
    }

    fn visit_u64<E>(self, whole: u64) -> Result<Node, E> {
        Ok(Node::Whole(whole))
    }

    fn visit_i64<E>(self, number: i64) -> Result<Node, E> {
        Ok(Node::Number(number as f64))
    }

    fn visit_u128<E>(self, number: u128) -> Result<Node, E> {
        Ok(Node::Number(number as f64))
    }

    fn visit_i128<E>(self, number: i128) -> Result<Node, E> {
        Ok(Node::Number(number as f64))
    }

    fn visit_f64<E>(self, number: f64) -> Result<Node, E> {
        Ok(Node::Number(number))
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Node, E> {
        self.spend(text.len())?;
        Ok(Node::Text(text.to_owned()))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut access: A) -> Result<Node, A::Error> {
        let inside = self.inside()?;
        let mut items = Vec::new();
        while let Some(item) = access.next_element_seed(inside)? {
            items.push(item);
        }
        Ok(Node::List(items))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut access: A) -> Result<Node, A::Error> {
        let inside = self.inside()?;
        let mut entries = Vec::new();
        let mut merged = Vec::new();
        let mut seen = HashSet::new();
        while let Some(key) = access.next_key_seed(Key(|key: &str| {
            if key == MERGE || seen.insert(key.to_owned()) {
                Ok(())
            } else {
                Err(format!("the key {} is repeated", quoted(key)))
            }
        }))? {
            self.spend(key.len())?;
            // A name is taken as it is written, so that `1.10` and `007` stay themselves.
            let value = if key == "name" {
                inside.visit_str(&access.next_value::<String>()?)?
            } else {
                access.next_value_seed(inside)?
            };
            match value {
                Node::List(sources) if key == MERGE => merged.extend(sources),
                source if key == MERGE => merged.push(source),
                value => entries.push((key, value)),
            }
        }
        for source in merged {
            let Node::Map(inherited) = source else {
                return Err(de::Error::custom("only a mapping can be merged with <<"));
            };
            entries.extend(
                inherited
                    .into_iter()
                    .filter(|(key, _)| seen.insert(key.clone())),
            );
        }
        entries.shrink_to_fit();
        Ok(Node::Map(entries))
    }
}

/// Reads a key, and fails at its position if the function objects to it.
struct Key<F>(F);

impl<'de, F: FnOnce(&str) -> Result<(), String>> DeserializeSeed<'de> for Key<F> {
    type Value = String;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<String, D::Error> {
        deserializer.deserialize_str(self)
    }
}

impl<F: FnOnce(&str) -> Result<(), String>> Visitor<'_> for Key<F> {
    type Value = String;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a key")
    }

    fn visit_str<E: de::Error>(self, key: &str) -> Result<String, E> {
        let key = key.trim().to_lowercase();
        self.0(&key).map_err(E::custom)?;
        Ok(key)
    }
}

/// The keys at the top, and then those of a mapping under `tasks`, in their own case.
fn spellings(text: &str) -> Vec<String> {
    serde_yaml::Deserializer::from_str(text)
        .filter_map(|document| document.deserialize_map(Spellings { is_top: true }).ok())
        .flatten()
        .collect()
}

struct Spellings {
    is_top: bool,
}

impl<'de> DeserializeSeed<'de> for Spellings {
    type Value = Vec<String>;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Vec<String>, D::Error> {
        deserializer.deserialize_map(self)
    }
}

impl<'de> Visitor<'de> for Spellings {
    type Value = Vec<String>;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a mapping")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut access: A) -> Result<Vec<String>, A::Error> {
        let (mut keys, mut inner) = (Vec::new(), Vec::new());
        while let Some(key) = access.next_key::<String>()? {
            if self.is_top && key.trim().eq_ignore_ascii_case("tasks") {
                inner = access.next_value_seed(Self { is_top: false })?;
            } else {
                access.next_value::<IgnoredAny>()?;
                keys.push(key);
            }
        }
        Ok([keys, inner].concat())
    }
}

/// The line of the value at `path`, or of the nearest one that holds it.
///
/// serde_yaml gives positions only with errors, so this walks to the value and fails there.
pub fn line_of(text: &str, path: &[Step]) -> Option<usize> {
    let document = serde_yaml::Deserializer::from_str(text).next()?;
    Some(Finder(path).deserialize(document).err()?.location()?.line())
}

struct Finder<'a>(&'a [Step]);

impl<'de> DeserializeSeed<'de> for Finder<'_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        deserializer.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for Finder<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a list or a mapping")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut access: A) -> Result<(), A::Error> {
        if let [Step::Index(index), rest @ ..] = self.0 {
            for _ in 0..*index {
                if access.next_element::<IgnoredAny>()?.is_none() {
                    break;
                }
            }
            access.next_element_seed(Finder(rest))?;
        }
        Err(de::Error::custom("here"))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut access: A) -> Result<(), A::Error> {
        if let [Step::Key(wanted), rest @ ..] = self.0 {
            let stop = |key: &str| {
                if key == wanted && rest.is_empty() {
                    Err("here".to_owned())
                } else {
                    Ok(())
                }
            };
            while let Some(key) = access.next_key_seed(Key(stop))? {
                if key == *wanted {
                    access.next_value_seed(Finder(rest))?;
                } else {
                    access.next_value::<IgnoredAny>()?;
                }
            }
        }
        Err(de::Error::custom("here"))
    }
}
