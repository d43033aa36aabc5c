//! Nodes → a task's priority and affinity.
//!
//! An affinity in its short form, `big` or `[1, 2]`, is checked against the file's own processor.
//! The long form, `{cluster: big}` or `{cores: [1, 2]}`, may be meant for another processor. It is
//! what a table gives, and what is saved once the processor has been changed.

use super::core_list::{read_core_numbers, read_cpus};
use super::{Fields, Node};
use crate::model::{Affinity, InputError, Platform, Scenario};
use crate::text::{listed, plural, quoted};

pub const KEYS: &[&str] = &["priority", "affinity", "cpus"];

pub fn read_priority(node: &Node) -> Result<i32, InputError> {
    let number = node.number().ok().filter(|number| number.fract() == 0.0);
    let number = number.ok_or_else(|| node.mismatch("a whole number"))?;
    if number.abs() > f64::from(i32::MAX) {
        return Err(node.mismatch(&format!("a priority from -{0} to {0}", i32::MAX)));
    }
    Ok(number as i32)
}

/// Whether the short form takes this text for a cluster's name.
pub fn is_name(text: &str) -> bool {
    text.trim_start().starts_with(char::is_alphabetic)
}

pub fn read_affinity(task: Fields) -> Result<Option<Affinity>, InputError> {
    task.exclude("affinity", "cpus")?;
    let cluster = |node: &Node| node.name().map(Affinity::Cluster);
    let cores = |node: &Node| read_core_numbers(node).map(Affinity::Cores);
    let affinity = task.optional("affinity", |node| match node {
        Node::Map(_) => {
            let fields = node.fields(&["cluster", "cores"])?;
            fields.exclude("cluster", "cores")?;
            let named = fields.optional("cluster", cluster)?;
            named.map_or_else(|| fields.required("cores", cores), Ok)
        }
        Node::Text(text) if is_name(text) => cluster(node),
        _ => cores(node),
    })?;
    Ok(affinity.or(task.optional("cpus", read_cpus)?.map(Affinity::Cpus)))
}

/// Refuses an affinity in the short form that names what the file's own processor lacks.
pub fn check_affinities(document: Fields, scenario: &Scenario) -> Result<(), InputError> {
    let (true, Ok(platform)) = (document.has("processor"), scenario.platform()) else {
        return Ok(());
    };
    let states_cores = document.has("cores") || platform.is_board();
    let mut tasks = scenario.tasks.iter();
    let check = |node: &Node| {
        let is_short = node
            .get("affinity")
            .is_some_and(|form| !matches!(form, Node::Map(_)));
        match tasks.next().and_then(|task| task.affinity.as_ref()) {
            Some(Affinity::Cores(_)) if !states_cores => Ok(()),
            Some(affinity) if is_short && !affinity.is_within(&platform) => {
                Err(lack(affinity, &platform).within("affinity"))
            }
            _ => Ok(()),
        }
    };
    document.required("tasks", |list| list.list(check).map(drop))
}

fn lack(affinity: &Affinity, platform: &Platform) -> InputError {
    let names: Vec<String> = (platform.clusters())
        .map(|cluster| quoted(cluster.processor.name().as_str()))
        .collect();
    let has = match affinity {
        Affinity::Cluster(_) if platform.is_board() => {
            format!("only {}", listed(names.into_iter(), usize::MAX))
        }
        Affinity::Cluster(_) => "no clusters".to_owned(),
        _ => format!("only {}", plural(platform.cores(), "core")),
    };
    InputError::new(format!(
        "this names {affinity}, but {} has {has} here",
        platform.name()
    ))
}
