//! The parts of a SimSo file that the reader never looked at.

use std::collections::{BTreeSet, HashSet};

use super::{Element, OVERHEADS};
use crate::input::table::MOST_KEYS;
use crate::text::{listed, quoted};

/// Attributes that are read as text wherever they count, or have a warning of their own.
const TEXT: [&str; 7] = [
    "etm",
    "use_wcet",
    "task_type",
    "periodic",
    "abort_on_miss",
    "followed_by",
    "priority",
];
/// Attributes that SimSo writes whether or not they have an effect.
const USUAL: [&str; 15] = [
    "id",
    "name",
    "class",
    "classname",
    "memory_access_time",
    "base_cpi",
    "instructions",
    "mix",
    "stack",
    "acet",
    "et_stddev",
    "period",
    "deadline",
    "activationdate",
    "list_activation_dates",
];
const ELEMENTS: [&str; 9] = [
    "simulation",
    "sched",
    "caches",
    "cache",
    "processors",
    "processor",
    "tasks",
    "task",
    "field",
];

/// SimSo's own attributes that had no effect, for the summary, and a warning of anything else. `read`
/// has each element's offset with the name, in lower case, of each attribute that was read.
pub fn find(root: Element, read: &HashSet<(usize, String)>) -> (Option<String>, Option<String>) {
    let (mut usual, mut unknown) = (BTreeSet::new(), BTreeSet::new());
    for element in root.descendants().filter(Element::is_element) {
        let tag = element.tag_name().name().to_lowercase();
        if !ELEMENTS.contains(&tag.as_str()) {
            unknown.insert(quoted(&format!("<{tag}>")));
            continue;
        }
        // Caches and fields are warned of as a whole.
        if ["cache", "field"].contains(&tag.as_str()) {
            continue;
        }
        for attribute in element.attributes() {
            let name = attribute.name().to_lowercase();
            let is_told = TEXT.iter().chain(&OVERHEADS).any(|known| *known == name);
            let kind = if USUAL.contains(&name.as_str()) {
                &mut usual
            } else {
                &mut unknown
            };
            if !is_told
                && !attribute.value().trim().is_empty()
                && !read.contains(&(element.range().start, name))
            {
                kind.insert(quoted(&format!("{tag} {}", attribute.name())));
            }
        }
    }
    let told = |text: &str, names: BTreeSet<String>| {
        (!names.is_empty()).then(|| format!("{text} {}", listed(names.into_iter(), MOST_KEYS)))
    };
    (
        told("no use for", usual),
        told("these are not understood, so they are ignored:", unknown),
    )
}
