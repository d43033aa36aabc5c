//! rt-app's JSON → nodes, for threads that are periodic or under `SCHED_DEADLINE`.
//!
//! Keys, units and defaults are those of `doc/tutorial.txt` and `src/rt-app_parse_config.c` in
//! scheduler-tools/rt-app. Its times are in microseconds, but for the duration. [`thread`] reads a
//! thread's keys, [`jobs`] cuts its events into jobs, and [`task`] makes a task of those.

mod jobs;
mod placement;
mod task;
mod thread;

use std::collections::{BTreeMap, BTreeSet, HashSet};

use jsonc_parser::ast::{Object, ObjectProp};
use jsonc_parser::common::Ranged;

use super::keys::key_of;
use super::notes::{MOST_NAMED, Notes, read_caveats};
use super::places::Places;
use super::{FileError, Node, Source};
use crate::model::{CaveatKind, Chip, InputError, Scenario, TimeUnit};
use crate::text::{exact, figure, listed, quoted};
use placement::{Class, DEFAULT_PRIORITY};
use task::Extent;

struct Reader<'a> {
    source: &'a Source,
    notes: &'a mut Notes,
    /// Remarks, each with the keys that it holds for.
    keys: BTreeMap<String, BTreeSet<String>>,
    /// The names of the timers that are not each thread's own.
    timers: HashSet<String>,
    /// How long the whole test runs. Infinite if the file sets no duration.
    duration: f64,
    /// From `x-start-delay`: the part of every thread's delay that only lets rt-app get ready.
    start_delay: f64,
    /// The top speed of the CPU on which `run` is measured.
    run_speed: f64,
    listed_jobs: f64,
    extents: Vec<Extent>,
}

fn milliseconds(microseconds: f64) -> f64 {
    TimeUnit::Microseconds.convert(microseconds, TimeUnit::Milliseconds)
}

pub fn read(
    source: &Source,
    top: &Object,
    threads: &Object,
    notes: &mut Notes,
) -> Result<(Node, Places), FileError> {
    let mut reader = Reader {
        source,
        notes,
        keys: BTreeMap::new(),
        timers: HashSet::new(),
        duration: f64::INFINITY,
        start_delay: 0.0,
        run_speed: 1.0,
        listed_jobs: 0.0,
        extents: Vec::new(),
    };
    let class = reader.global(top, threads)?;
    let mut tasks = Vec::new();
    let mut offsets = Vec::new();
    let mut at_default_priority = Vec::new();
    for property in &threads.properties {
        let mut thread = reader.thread(property, class)?;
        let instances = thread.instances as usize;
        Scenario::check_tasks(tasks.len().saturating_add(instances))
            .map_err(|error| reader.error(property, error.message))?;
        let Some(entries) = reader.task(property, &mut thread)? else {
            continue;
        };
        for instance in 0..instances {
            let name = match instances {
                1 => thread.name.to_owned(),
                _ => format!("{}-{instance}", thread.name),
            };
            if thread
                .placements
                .iter()
                .all(placement::Placement::has_default_priority)
            {
                at_default_priority.push(tasks.len());
            }
            tasks.push(Node::map(
                entries.iter().cloned().chain([("name", Node::Text(name))]),
            ));
            offsets.push(property.start());
        }
    }
    // If no thread gives a priority, the policy is left to choose them.
    if tasks.iter().any(|task| task.has("priority")) {
        for index in at_default_priority {
            if let Node::Map(entries) = &mut tasks[index] {
                entries.push(("priority".to_owned(), Node::Whole(DEFAULT_PRIORITY)));
            }
        }
    }
    let horizon = reader
        .horizon()
        .map(|horizon| ("horizon", Node::Number(milliseconds(horizon))));
    for (remark, keys) in reader.keys {
        reader.notes.say(format!(
            "{}: {remark}",
            listed(keys.into_iter(), MOST_NAMED)
        ));
    }
    let names = [
        ("wcet", "dl-runtime or run"),
        ("deadline", "dl-deadline"),
        ("arrival", "delay"),
    ];
    let names = names.map(|(key, name)| (key, name.to_owned())).into();
    Ok((
        Node::map([("tasks", Node::List(tasks))].into_iter().chain(horizon)),
        Places::Tasks { offsets, names },
    ))
}

/// The name and top speed of the cluster that has this CPU.
fn cluster_of(board: &Chip, cpu: usize) -> Option<(&str, f64)> {
    let kind = &board.kinds()[board.cpus().iter().position(|own| own.contains(&cpu))?];
    Some((kind.processor.name().as_str(), kind.processor.top_speed()))
}

/// The least common multiple of periods in whole microseconds.
fn hyperperiod(mut periods: impl Iterator<Item = f64>) -> Option<f64> {
    let multiple = periods.try_fold(1u64, |multiple, period| {
        if period.fract() != 0.0 {
            return None;
        }
        let period = period as u64;
        let (mut divisor, mut rest) = (multiple, period);
        while rest != 0 {
            (divisor, rest) = (rest, divisor % rest);
        }
        (multiple / divisor).checked_mul(period)
    });
    multiple.map(|multiple| multiple as f64)
}

impl Reader<'_> {
    fn error(&self, property: &ObjectProp, message: impl Into<String>) -> FileError {
        self.source
            .error_at(property.start(), message)
            .in_field(property.name.as_str())
    }

    fn name_key(&mut self, remark: &str, property: &ObjectProp) {
        let keys = self.keys.entry(remark.to_owned()).or_default();
        keys.insert(quoted(property.name.as_str()));
    }

    fn ignore(&mut self, reason: &str, property: &ObjectProp) {
        self.name_key(&format!("ignored, because {reason}"), property);
    }

    fn value<T>(
        &self,
        property: &ObjectProp,
        read: impl FnOnce(&Node) -> Result<T, InputError>,
    ) -> Result<T, FileError> {
        let text = property.value.text(&self.source.text).trim_matches('"');
        read(&Node::Text(text.to_owned())).map_err(|error| self.error(property, error.message))
    }

    fn amount(&self, property: &ObjectProp) -> Result<f64, FileError> {
        let number = self.value(property, Node::number)?;
        if number < 0.0 {
            Err(self.error(property, "must not be negative"))
        } else {
            Ok(number)
        }
    }

    /// To rt-app, a setting of 0 is one that is left out.
    fn time(&self, property: &ObjectProp) -> Result<Option<f64>, FileError> {
        Ok(Some(self.amount(property)?).filter(|&time| time > 0.0))
    }

    fn count(&self, property: &ObjectProp) -> Result<f64, FileError> {
        Ok(self.value(property, Node::whole)? as f64)
    }

    /// A number of loops. A negative number means for ever.
    fn loops(&self, property: &ObjectProp) -> Result<f64, FileError> {
        if self.value(property, Node::number)? < 0.0 {
            Ok(f64::INFINITY)
        } else {
            self.count(property)
        }
    }

    /// Reads all but the threads. Returns their default class.
    fn global(&mut self, top: &Object, threads: &Object) -> Result<Class, FileError> {
        const UNUSED: &str = "the model has no use for them";
        let mut class = Class::default();
        let mut calibration = None;
        for section in &top.properties {
            if key_of(section) != "global" {
                if section.value.range() != threads.range() {
                    self.ignore(UNUSED, section);
                }
                continue;
            }
            for property in self.properties(section)? {
                match key_of(property).as_str() {
                    "duration" => {
                        let seconds = self.value(property, Node::number)?;
                        self.duration = if seconds > 0.0 {
                            1e6 * seconds
                        } else {
                            f64::INFINITY
                        };
                    }
                    "default_policy" => class = self.class(property),
                    "calibration" => calibration = Some(property),
                    "x-start-delay" => self.start_delay = self.amount(property)?,
                    "x-caveats" => {
                        let list = super::json::node(self.source, &property.value, 1)?;
                        let caveats = read_caveats(&list)
                            .map_err(|error| self.error(property, error.message))?;
                        // Linux's rules were broken by a design, and the file gives only its tasks.
                        self.notes.extend(
                            caveats
                                .into_iter()
                                .filter(|own| own.kind != CaveatKind::Linux),
                        );
                    }
                    key if key.starts_with("x-") => {}
                    _ => self.ignore(UNUSED, property),
                }
            }
        }
        self.duration -= self.start_delay;
        self.calibrate(calibration)?;
        Ok(class)
    }

    /// A `run` is time at the top level of the calibration CPU, which is CPU0 unless one is named.
    fn calibrate(&mut self, calibration: Option<&ObjectProp>) -> Result<(), FileError> {
        let read_cpu = |node: &Node| match node
            .text()?
            .to_lowercase()
            .strip_prefix("cpu")
            .map(str::parse)
        {
            Some(Ok(cpu)) => Ok(Some(cpu)),
            // The nanoseconds of a loop, on a CPU that is not named.
            None if node.number().is_ok() => Ok(None),
            _ => Err(node.mismatch("a CPU, such as CPU0, or a number")),
        };
        let cpu = calibration.map_or(Ok(Some(0)), |property| self.value(property, read_cpu))?;
        let Some(board) = &self.source.board else {
            if let Some(property) = calibration {
                self.ignore(
                    "the processor's cores are alike, so run is time at full speed",
                    property,
                );
            }
            return Ok(());
        };
        self.notes.say(match cpu.and_then(|cpu| Some((cpu, cluster_of(board, cpu)?))) {
            Some((cpu, (cluster, speed))) => {
                self.run_speed = speed;
                format!(
                    "run is time on the calibration CPU, CPU{cpu}, which is in the cluster {} at speed {}",
                    quoted(cluster),
                    figure(speed, 3)
                )
            }
            None => format!("calibration names no CPU of {}, so run is read as time on its fastest", board.name()),
        });
        Ok(())
    }

    /// The horizon, which is the file's duration. Without a duration the default horizon is used,
    /// unless it would stop an endless thread before another has ended or been through its phases.
    fn horizon(&mut self) -> Option<f64> {
        if self.duration.is_finite() {
            return Some(self.duration);
        }
        let latest = |time: fn(&Extent) -> f64| self.extents.iter().map(time).fold(0.0, f64::max);
        let (start, end) = (latest(|extent| extent.start), latest(|extent| extent.end));
        let periods = || self.extents.iter().filter_map(|extent| extent.period);
        let longest = periods().reduce(f64::max)?;
        if end <= start + longest {
            return None;
        }
        let step = hyperperiod(periods()).filter(|&hyperperiod| hyperperiod <= end - start);
        let step = step.unwrap_or(longest);
        let horizon = start + ((end - start) / step).ceil() * step;
        self.notes.say(format!(
            "no duration is given, so the horizon is {} ms, by when every thread has ended or been through its phases",
            exact(milliseconds(horizon))
        ));
        Some(horizon)
    }
}
