//! A table with a worst case for each cluster. The model has one worst case for each task, as time at
//! speed 1, so the safe one is taken.

use super::draft::Draft;
use super::header::Header;
use crate::input::Source;
use crate::input::heading::words;
use crate::input::notes::Notes;
use crate::text::{figure, quoted};

/// The top speed of each such column's cluster, or `None` unless the board has them all.
fn top_speeds(source: &Source, header: &Header) -> Option<Vec<f64>> {
    let speed = |name: &String| {
        let mut clusters = source
            .board
            .as_ref()?
            .kinds()
            .iter()
            .map(|kind| &kind.processor);
        let cluster = clusters.find(|own| words(own.name().as_str()).concat() == *name)?;
        Some(cluster.top_speed())
    };
    let names = header.columns.iter().filter_map(|own| own.cluster.as_ref());
    names.map(speed).collect()
}

/// What each such column's times are multiplied by. Speed 1 is the safe guess.
pub fn speeds(source: &Source, header: &Header) -> Vec<f64> {
    top_speeds(source, header).unwrap_or_else(|| vec![1.0; header.columns.len()])
}

pub fn warn(source: &Source, header: &Header, tasks: &[Draft], notes: &mut Notes) {
    let factors = tasks
        .iter()
        .filter_map(|task| Some((task.overstated?, task)));
    let Some((factor, task)) = factors.max_by(|one, other| one.0.total_cmp(&other.0)) else {
        return;
    };
    let rule = match top_speeds(source, header) {
        Some(_) => "the most of each cluster's time multiplied by its top speed",
        None => "the longest of its times, since --processor names no board with such clusters",
    };
    let percent = figure(100.0 * (factor - 1.0), 3);
    let task = task.name.as_deref().map_or("one task".to_owned(), quoted);
    notes.say(format!("a task has one worst case, so it is {rule}; that overstates the work of {task} by up to {percent}%"));
}
