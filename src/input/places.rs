//! What a reader records so that an error in the tree of nodes can be traced to its line.

/// How a path into the tree maps to the file.
#[derive(Debug, Clone)]
pub(super) enum Places {
    /// The file is parsed again, as far as the path.
    Yaml,
    Json,
    /// The tasks are under these keys, and in no list.
    Keyed {
        within: Box<Places>,
        keys: Vec<String>,
        is_under_tasks: bool,
    },
    /// Each task is a row or an element, at a byte offset, and its keys have other names.
    Tasks {
        offsets: Vec<usize>,
        names: Vec<(&'static str, String)>,
    },
}
