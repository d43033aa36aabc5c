//! Tasks keyed by their names → a list of tasks.

use std::collections::HashMap;

use super::Node;
use super::keys::{KEYS, WORK_KEYS};
use super::notes::Notes;
use super::places::Places;

/// Whether the value of a key at the top of a file is a task.
pub fn is_task(node: &Node) -> bool {
    WORK_KEYS.iter().any(|key| node.has(key))
}

/// Lists the tasks that are keyed by name, under `tasks` or at the top. Any other document is left as
/// it is. `spellings` gives the keys in either place as they are written.
pub fn into_list(
    document: &mut Node,
    places: Places,
    spellings: impl FnOnce() -> Vec<String>,
    notes: &mut Notes,
) -> Places {
    let is_under_tasks = document.has("tasks");
    let Node::Map(entries) = document else {
        return places;
    };
    let is_at_top = entries.iter().any(|(_, value)| is_task(value));
    let keyed: Vec<(String, Node)> = match entries.iter_mut().find(|(key, _)| key == "tasks") {
        Some((_, tasks)) if is_task(tasks) => return places,
        Some((_, Node::Map(tasks))) => std::mem::take(tasks),
        Some(_) => return places,
        None if is_at_top => {
            let is_keyed = |(key, value): &mut (String, Node)| {
                is_task(value) || matches!(value, Node::Map(_)) && !KEYS.contains(&key.as_str())
            };
            entries.extract_if(.., is_keyed).collect()
        }
        None => return places,
    };
    let spellings: HashMap<String, String> = spellings()
        .into_iter()
        .map(|key| (key.trim().to_lowercase(), key))
        .collect();
    let (keys, tasks) = keyed
        .into_iter()
        .map(|(key, mut task)| {
            if task.has("name") {
                notes.add(
                    "the task has a name of its own, so this key is ignored",
                    &key,
                );
            } else if let Node::Map(entries) = &mut task {
                let name = spellings.get(&key).unwrap_or(&key);
                entries.push(("name".to_owned(), Node::Text(name.clone())));
            }
            (key, task)
        })
        .unzip();
    entries.retain(|(key, _)| key != "tasks");
    entries.push(("tasks".to_owned(), Node::List(tasks)));
    Places::Keyed {
        within: Box::new(places),
        keys,
        is_under_tasks,
    }
}
