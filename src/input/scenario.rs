//! Nodes → a scenario.

use std::collections::BTreeMap;
use std::path::Path;

use super::rate::{Rate, RateUnit};
use super::{Fields, Node, presets, read_cores, read_processor};
use crate::model::{Gamma, GammaSource, InputError, Name, Release, Scenario, Task, TimeUnit, Work};

pub const KEYS: &[&str] = &[
    "processor",
    "cores",
    "tasks",
    "version",
    "name",
    "time_unit",
    "gamma",
    "expected_gamma",
    "horizon",
    "seed",
    "on_miss",
    "policy",
    "tie_break",
    "clock",
];
pub const TASK_KEYS: &[&str] = &[
    "name",
    "wcet",
    "deadline",
    "period",
    "rate_hz",
    "arrival",
    "arrivals",
    "cycles",
    "gamma",
    "job_gamma",
    "expected_gamma",
    "announced",
    "on_miss",
];

/// The version of the scenario, processor and study formats.
pub const VERSION: u64 = 1;

/// Refuses a later format, before any of its new keys is called unknown.
pub fn read_version(document: &Node) -> Result<(), InputError> {
    let Node::Map(entries) = document else {
        return Ok(());
    };
    let Some((_, version)) = entries.iter().find(|(key, _)| key == "version") else {
        return Ok(());
    };
    let error = match version.whole() {
        Ok(VERSION) => return Ok(()),
        Ok(other) => InputError::new(format!(
            "this slackline reads version {VERSION}, not {other}; upgrade it to open a later file"
        )),
        Err(error) => error,
    };
    Err(error.within("version"))
}

pub fn read(
    document: &Node,
    folder: &Path,
    remarks: &mut Vec<String>,
) -> Result<Scenario, InputError> {
    read_version(document)?;

    if document.has("scenarios") {
        return Err(InputError::new(
            "this file is a study, not a scenario; give it to `slackline sweep`",
        ));
    }
    let fields = document.fields(KEYS)?;
    let unit = |node: &Node| {
        node.text()
            .ok()
            .and_then(TimeUnit::parse)
            .ok_or_else(|| node.mismatch("s, ms, us or ns"))
    };
    let time_unit = fields.optional("time_unit", unit)?.unwrap_or_default();
    let processor = fields.optional("processor", |node| read_processor(node, folder, remarks))?;
    let mut number = 0;
    let mut next_task = |node: &Node| {
        number += 1;
        read_task(node, number, time_unit)
    };
    let mut scenario = Scenario {
        name: fields.optional("name", Node::name)?,
        processor: processor.map_or_else(presets::default_processor, Ok)?,
        cores: 1,
        cluster_cores: None,
        clock: fields.optional("clock", Node::choice)?,
        time_unit,
        gamma: fields.optional("gamma", read_gamma_source)?,
        expected_gamma: fields.optional("expected_gamma", read_gamma)?,
        on_miss: fields.optional("on_miss", Node::choice)?,
        horizon: fields.optional("horizon", |node| node.time(time_unit))?,
        seed: fields.optional("seed", Node::whole)?.unwrap_or(0),
        policy: fields.optional("policy", Node::name)?,
        tie_break: fields.optional("tie_break", Node::name)?,
        tasks: fields.required("tasks", |node| node.list(&mut next_task))?,
    };
    fields.optional("cores", |node| set_cores(&mut scenario, node, remarks))?;
    if let (None, Some(counts)) = (&scenario.cluster_cores, scenario.processor.own_cores()) {
        scenario.cores = counts.into_iter().fold(0, usize::saturating_add);
    }
    Ok(scenario)
}

/// A board's own numbers of cores go before a plain number, but not before one for each cluster.
fn set_cores(
    scenario: &mut Scenario,
    node: &Node,
    remarks: &mut Vec<String>,
) -> Result<(), InputError> {
    match (node.count(), scenario.processor.own_cores()) {
        (Ok(cores), Some(own)) if own != [cores] => {
            remarks.push(format!("{} has its own numbers of cores, which replace cores; list one for each cluster to change them", scenario.processor.name()));
        }
        (Ok(_), Some(_)) => {}
        (Ok(cores), None) => scenario.cores = cores,
        (Err(_), _) => scenario.set_cores(read_cores(node)?),
    }
    Ok(())
}

fn read_task(node: &Node, number: usize, unit: TimeUnit) -> Result<Task, InputError> {
    let fields = node.fields(TASK_KEYS)?;
    let time = |node: &Node| node.time(unit);
    fields.exclude("wcet", "cycles")?;
    let work = match fields.optional("cycles", Node::number)? {
        Some(cycles) => Work::Cycles(cycles),
        None => Work::Time(fields.required("wcet", time)?),
    };
    let release = read_release(fields, unit)?;
    let deadline = match (fields.optional("deadline", time)?, &release) {
        (Some(deadline), _)
        | (
            None,
            &Release::Periodic {
                period: deadline, ..
            },
        ) => deadline,
        (None, _) => {
            return Err(
                InputError::new("this is missing; a task needs a deadline or a period")
                    .within("deadline"),
            );
        }
    };
    Ok(Task {
        name: fields
            .optional("name", Node::name)?
            .unwrap_or_else(|| Name::numbered("T", number)),
        release,
        work,
        deadline,
        gamma: fields.optional("gamma", read_gamma_source)?,
        job_gamma: fields
            .optional("job_gamma", read_job_gamma)?
            .unwrap_or_default(),
        expected_gamma: fields.optional("expected_gamma", read_gamma)?,
        on_miss: fields.optional("on_miss", Node::choice)?,
        announced: fields.optional("announced", Node::flag)?.unwrap_or(true),
    })
}

fn read_release(fields: Fields, unit: TimeUnit) -> Result<Release, InputError> {
    fields.exclude("arrival", "arrivals")?;
    fields.exclude("period", "arrivals")?;
    fields.exclude("rate_hz", "arrivals")?;
    fields.exclude("period", "rate_hz")?;
    let time = |node: &Node| node.time(unit);
    if let Some(mut arrivals) = fields.optional("arrivals", |node| node.one_or_more(time))? {
        arrivals.sort_by(f64::total_cmp);
        return Ok(Release::Listed(arrivals));
    }
    let offset = fields.optional("arrival", time)?.unwrap_or(0.0);
    let period_of_rate = |node: &Node| Rate::read(node, RateUnit::Hertz)?.period(unit);
    Ok(fields
        .optional("period", time)?
        .or(fields.optional("rate_hz", period_of_rate)?)
        .map_or(Release::Once(offset), |period| Release::Periodic {
            offset,
            period,
        }))
}

pub fn read_gamma(node: &Node) -> Result<Gamma, InputError> {
    Gamma::new(node.number()?)
}

pub fn read_gamma_source(node: &Node) -> Result<GammaSource, InputError> {
    match node {
        Node::List(_) => node.list(read_gamma).map(GammaSource::Cycle),
        Node::Map(_) => {
            let fields = node.fields(&["min", "max", "mean", "stddev"])?;
            for uniform in ["min", "max"] {
                fields.exclude(uniform, "mean")?;
                fields.exclude(uniform, "stddev")?;
            }
            if fields.has("min") || fields.has("max") {
                return GammaSource::uniform(
                    fields.required("min", read_gamma)?,
                    fields.required("max", read_gamma)?,
                );
            }
            let spread = |node: &Node| {
                node.number()
                    .and_then(|stddev| InputError::unless_non_negative(stddev).map(|()| stddev))
            };
            Ok(GammaSource::Normal {
                mean: fields.required("mean", Node::positive)?,
                stddev: fields.required("stddev", spread)?,
            })
        }
        _ => read_gamma(node).map(GammaSource::Fixed),
    }
}

fn read_job_gamma(node: &Node) -> Result<BTreeMap<u32, Gamma>, InputError> {
    let Node::Map(entries) = node else {
        return Err(node.mismatch("a mapping from job numbers to gammas"));
    };
    let entry = |(key, value): &(String, Node)| {
        let number = key.parse().ok().filter(|&number| number > 0);
        let number = number.ok_or_else(|| InputError::new("jobs are numbered from 1 up"));
        number
            .and_then(|number| Ok((number, read_gamma(value)?)))
            .map_err(|error| error.within(key.as_str()))
    };
    entries.iter().map(entry).collect()
}
