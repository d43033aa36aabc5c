//! Lists of cores or of CPUs: `2`, `[1, 2]`, or `0-3,6` as Linux writes them.

use std::collections::HashSet;
use std::ops::RangeInclusive;

use super::Node;
use crate::model::{InputError, limits};

/// Linux's numbers for CPUs, in the order given.
pub fn read_cpus(node: &Node) -> Result<Vec<usize>, InputError> {
    read(
        node,
        "CPU",
        "a list of CPUs, such as 0-3",
        limits::CPU_NUMBER,
    )
}

/// Cores that the file counts from 1, as reports do, counted from 0.
pub fn read_core_numbers(node: &Node) -> Result<Vec<usize>, InputError> {
    let numbers = read(
        node,
        "core",
        "a list of cores, such as [1, 2] or 1-4",
        limits::CORES,
    )?;
    let cores: Option<Vec<usize>> = numbers.iter().map(|number| number.checked_sub(1)).collect();
    cores.ok_or_else(|| {
        InputError::new(
            "cores count from 1; for Linux's numbers, which count from 0, use the key cpus",
        )
    })
}

/// A list that is read back as these numbers.
pub fn to_node(numbers: impl IntoIterator<Item = usize>) -> Node {
    let whole = |number| Node::Whole(number as u64);
    Node::List(numbers.into_iter().map(whole).collect())
}

fn read(node: &Node, noun: &str, expected: &str, highest: usize) -> Result<Vec<usize>, InputError> {
    let items = node.one_or_more(|item| ranges(item).ok_or_else(|| item.mismatch(expected)))?;
    let mut seen = HashSet::new();
    let mut numbers = Vec::new();
    for number in items.into_iter().flatten().flatten() {
        let message = if number > highest {
            format!("{noun} {number} is over the limit of {highest}")
        } else if numbers.len() == limits::CORES {
            format!("the list is over the limit of {} {noun}s", limits::CORES)
        } else if !seen.insert(number) {
            format!("{noun} {number} is listed twice")
        } else {
            numbers.push(number);
            continue;
        };
        return Err(InputError::new(message));
    }
    Ok(numbers)
}

/// A number, or text that holds numbers and ranges.
fn ranges(item: &Node) -> Option<Vec<RangeInclusive<usize>>> {
    let Node::Text(text) = item else {
        return item.count().ok().map(|number| vec![number..=number]);
    };
    let number = |text: &str| Node::Text(text.to_owned()).count().ok();
    let range = |text: &str| {
        let (first, last) = text.split_once('-').unwrap_or((text, text));
        Some(number(first)?..=number(last)?).filter(|range| !range.is_empty())
    };
    let words: Vec<&str> = text.split_whitespace().collect();
    let text = words
        .join(" ")
        .replace('–', "-")
        .replace(" -", "-")
        .replace("- ", "-");
    let parts = text
        .trim_matches(['[', ']', '{', '}'])
        .split([',', ';', ' ']);
    let ranges: Option<Vec<_>> = parts.filter(|part| !part.is_empty()).map(range).collect();
    ranges.filter(|ranges| !ranges.is_empty())
}
