//! What a reader records so that an error in the tree of nodes can be traced to its line.

/// How a path into the tree maps to the file.
#[derive(Debug, Clone)]
pub(super) enum Places {
    /// The file is parsed again, as far as the path.
    Yaml,
    Json,
    /// The tasks are a mapping with these keys, and not a list.
    Keyed {
        within: Box<Places>,
        keys: Vec<String>,
        is_under_tasks: bool,
    },
    /// Each task is a table's row or an XML element, at one of the byte `offsets`. `names` gives
    /// the file's name for each key of a task.
    Tasks {
        offsets: Vec<usize>,
        names: Vec<(&'static str, String)>,
    },
}
