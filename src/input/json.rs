//! JSON, with comments and trailing commas → nodes.
//!
//! It may be a scenario, a list of tasks under a table's headings, or rt-app's description of
//! threads.

use std::collections::{HashMap, HashSet};

use jsonc_parser::ast::{Array, Object, ObjectProp, Value};
use jsonc_parser::common::Ranged;
use jsonc_parser::{CollectOptions, ParseOptions, parse_to_ast};

use super::origin::Places;
use super::scenario::{KEYS, TASK_KEYS};
use super::table::{self, Grid, Row};
use super::{FileError, Node, Source, jobs, rt_app, yaml};
use crate::model::{Step, limits};
use crate::text::{listed, quoted};

/// The heading of the keys that name tasks. It gives way to a task's own `name`.
const KEY_HEADING: &str = "task";

fn parse(text: &str) -> Result<Option<Value<'_>>, jsonc_parser::errors::ParseError> {
    // Whatever else looks like JSON is YAML, and is read as that.
    let options = ParseOptions {
        allow_loose_object_property_names: false,
        allow_missing_commas: false,
        allow_single_quoted_strings: false,
        ..ParseOptions::default()
    };
    Ok(parse_to_ast(text, &CollectOptions::default(), &options)?.value)
}

pub fn read(source: &Source, remarks: &mut Vec<String>) -> Result<(Node, Places), FileError> {
    yaml::check_size(source)?;
    let root = match parse(&source.text) {
        Ok(root) => root.ok_or_else(|| source.error_at(0, "the file has nothing but comments"))?,
        Err(error) => {
            let is_named_json = source.name.to_lowercase().ends_with(".json");
            let as_json = source.error_at(
                error.range().start,
                format!("not valid JSON: {}", error.kind()),
            );
            return match yaml::parse(source, KEYS) {
                Ok(document @ Node::Map(_)) => Ok((document, Places::Yaml)),
                Err(as_yaml) if !is_named_json => Err(as_yaml),
                _ => Err(as_json),
            };
        }
    };
    match &root {
        Value::Array(list) => as_table(source, &unnamed(list), list.start(), remarks),
        Value::Object(top) => match (top.get_object("tasks"), foreign_list(top)) {
            (Some(threads), _) => rt_app::read(source, threads, top.get_object("global"), remarks),
            (None, Some((key, list))) => under_one_key(source, top, key, list, remarks),
            (None, None) => Ok((node(source, &root, 0)?, Places::Json)),
        },
        _ => Ok((node(source, &root, 0)?, Places::Json)),
    }
}

pub fn key_of(property: &ObjectProp) -> String {
    property.name.as_str().trim().to_lowercase()
}

/// The one list of objects, unless that is a scenario's own `tasks`.
fn foreign_list<'a>(top: &'a Object<'a>) -> Option<(String, &'a Array<'a>)> {
    let mut lists = top.properties.iter().filter_map(|property| {
        let list = property
            .value
            .as_array()
            .filter(|list| list.elements.first().and_then(Value::as_object).is_some())?;
        Some((key_of(property), list))
    });
    let (key, list) = lists.next().filter(|_| lists.next().is_none())?;
    let properties = || {
        list.elements
            .iter()
            .filter_map(Value::as_object)
            .flat_map(|task| &task.properties)
    };
    let is_own = |property| TASK_KEYS.contains(&key_of(property).as_str());
    let is_nested = |value: &Value| matches!(value, Value::Array(_) | Value::Object(_));
    let is_scenario = key == "tasks"
        && (properties().all(is_own)
            || properties().any(|property| is_own(property) && is_nested(&property.value)));
    (!is_scenario && !["scenarios", "levels", "clusters"].contains(&key.as_str()))
        .then_some((key, list))
}

/// A list of tasks, beside which a scenario's own keys still count.
fn under_one_key(
    source: &Source,
    top: &Object,
    key: String,
    list: &Array,
    remarks: &mut Vec<String>,
) -> Result<(Node, Places), FileError> {
    let (mut document, places) = as_table(source, &unnamed(list), list.start(), remarks)?;
    let (own, ignored): (Vec<_>, Vec<_>) = top
        .properties
        .iter()
        .filter(|property| key_of(property) != key)
        .partition(|property| KEYS.contains(&key_of(property).as_str()));
    if let Node::Map(entries) = &mut document {
        for property in own {
            entries.push((key_of(property), node(source, &property.value, 1)?));
        }
    }
    if !ignored.is_empty() {
        let names = listed(
            ignored
                .iter()
                .map(|property| quoted(property.name.as_str())),
            6,
        );
        remarks.push(format!(
            "these keys are not understood, so they are ignored: {names}"
        ));
    }
    Ok((document, places))
}

fn node(source: &Source, value: &Value, depth: usize) -> Result<Node, FileError> {
    if depth > limits::NESTING {
        return Err(source.error_at(value.start(), yaml::nesting_message()));
    }
    Ok(match value {
        Value::NullKeyword(_) => Node::Empty,
        Value::BooleanLit(flag) => Node::Flag(flag.value),
        Value::StringLit(text) => Node::Text(text.value.to_string()),
        Value::NumberLit(number) => Node::Text(number.value.to_owned()),
        Value::Array(list) => Node::List(
            list.elements
                .iter()
                .map(|item| node(source, item, depth + 1))
                .collect::<Result<_, _>>()?,
        ),
        Value::Object(object) => {
            check_keys(source, object)?;
            let given = object
                .properties
                .iter()
                .filter(|property| !matches!(property.value, Value::NullKeyword(_)));
            let kept = given.filter(|property| depth > 0 || !key_of(property).starts_with("x-"));
            Node::Map(
                kept.map(|property| {
                    Ok((key_of(property), node(source, &property.value, depth + 1)?))
                })
                .collect::<Result<_, FileError>>()?,
            )
        }
    })
}

fn check_keys(source: &Source, object: &Object) -> Result<(), FileError> {
    let mut seen = HashSet::new();
    match object
        .properties
        .iter()
        .find(|property| !seen.insert(key_of(property)))
    {
        Some(again) => Err(source.error_at(
            again.start(),
            format!("the key {} is repeated", quoted(again.name.as_str())),
        )),
        None => Ok(()),
    }
}

/// A task, and the key that names it if it has one.
type Item<'a> = (Option<&'a str>, &'a Value<'a>);

fn unnamed<'a>(list: &'a Array<'a>) -> Vec<Item<'a>> {
    list.elements.iter().map(|task| (None, task)).collect()
}

/// Whether this is a task's list of jobs, which is no cell of a table.
fn lists_jobs(property: &ObjectProp) -> bool {
    let is_job = |job: &Value| {
        job.as_object()
            .is_some_and(|job| jobs::KEYS.iter().all(|key| job.get(key).is_some()))
    };
    key_of(property) == "jobs"
        && property
            .value
            .as_array()
            .is_some_and(|list| list.elements.iter().all(is_job))
}

/// Tasks whose keys are a table's headings. `start` is where they begin.
fn as_table(
    source: &Source,
    items: &[Item],
    start: usize,
    remarks: &mut Vec<String>,
) -> Result<(Node, Places), FileError> {
    let mut lists = HashMap::new();
    for (_, item) in items {
        let mut properties = item
            .as_object()
            .into_iter()
            .flat_map(|task| &task.properties);
        if let Some(property) = properties.find(|property| lists_jobs(property)) {
            lists.insert(item.start(), node(source, &property.value, 1)?);
        }
    }
    let mut grid = grid(source, items, start)?;
    let has_no_jobs = |row: &mut Row| lists.get(&row.offset) == Some(&Node::List(Vec::new()));
    let idle = grid
        .rows
        .extract_if(.., has_no_jobs)
        .map(|row| (row.offset, "the task lists no jobs, so it is left out"));
    remarks.extend(table::by_line(source, idle.collect()));
    let further = |row: &Row| lists.remove(&row.offset).map(|list| ("jobs", list));
    table::from_grid(source, grid, further, remarks)
}

/// Objects as rows under their keys, or lists as rows with no header.
fn grid(source: &Source, items: &[Item], start: usize) -> Result<Grid, FileError> {
    let cell = |value: &Value| match value {
        Value::NullKeyword(_) => String::new(),
        Value::StringLit(text) => text.value.trim().to_owned(),
        other => other.text(&source.text).to_owned(),
    };
    let mut headings: Vec<String> = Vec::new();
    let mut places: HashMap<String, usize> = HashMap::new();
    let mut rows = Vec::new();
    if items.iter().any(|(name, _)| name.is_some()) {
        headings.push(KEY_HEADING.to_owned());
    }
    for (name, item) in items.iter().take(limits::TASKS + 1) {
        let mut cells = Vec::from_iter(name.map(str::to_owned));
        match item {
            Value::Array(values) => cells.extend(values.elements.iter().map(cell)),
            Value::Object(task) => {
                check_keys(source, task)?;
                for property in task
                    .properties
                    .iter()
                    .filter(|property| !lists_jobs(property))
                {
                    let place = *places.entry(key_of(property)).or_insert_with(|| {
                        headings.push(property.name.as_str().to_owned());
                        headings.len() - 1
                    });
                    if place == table::MOST_KEYS {
                        return Err(source.error_at(property.start(), format!("the tasks have more than the limit of {place} keys; leave the others out")));
                    }
                    cells.resize(cells.len().max(place + 1), String::new());
                    cells[place] = cell(&property.value);
                }
            }
            other => {
                return Err(source.error_at(
                    other.start(),
                    "expected a task, as an object with keys such as wcet and period",
                ));
            }
        }
        rows.push(Row {
            offset: item.start(),
            cells,
        });
    }
    let header = (!headings.is_empty()).then_some(Row {
        offset: start,
        cells: headings,
    });
    Ok(Grid {
        header,
        rows,
        delimiter: None,
    })
}

/// Where the value at `path` is, or the nearest one that holds it.
pub fn offset_of(text: &str, path: &[Step]) -> Option<usize> {
    let root = parse(text).ok()??;
    let mut value = &root;
    for step in path {
        let inner = match (step, value) {
            (Step::Key(key), Value::Object(object)) => object
                .properties
                .iter()
                .find(|property| key_of(property) == *key)
                .map(|property| &property.value),
            (Step::Index(index), Value::Array(list)) => list.elements.get(*index),
            _ => None,
        };
        let Some(inner) = inner else { break };
        value = inner;
    }
    Some(value.start())
}
