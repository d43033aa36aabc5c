//! rt-app's JSON → nodes, for threads that are periodic or under `SCHED_DEADLINE`.
//!
//! Keys, units and defaults are those of `doc/tutorial.txt` in scheduler-tools/rt-app. Its times
//! are in microseconds, but for the duration.

use std::collections::HashSet;

use jsonc_parser::ast::{Object, ObjectProp, Value};
use jsonc_parser::common::Ranged;

use super::json::key_of;
use super::notes::Notes;
use super::origin::Places;
use super::{FileError, Node, Source};
use crate::model::{Scenario, TimeUnit, limits};
use crate::text::quoted;

/// Settings that only say where or how urgently Linux runs a thread.
const PLACEMENT: [&str; 7] = [
    "priority",
    "cpus",
    "util_min",
    "util_max",
    "membind_nodes",
    "nodes_membind",
    "taskgroup",
];
/// Events that take little time and never wait for another thread's progress.
const BRIEF: [&str; 4] = ["lock", "unlock", "mem", "iorun"];

/// What a thread's keys say, as written.
#[derive(Default)]
struct Thread {
    is_deadline: bool,
    runtime: Option<f64>,
    period: Option<f64>,
    deadline: Option<f64>,
    /// The work of one loop.
    run: f64,
    timer: Option<f64>,
    delay: f64,
    instances: f64,
    /// `None` for ever.
    loops: Option<f64>,
}

struct Reader<'a> {
    source: &'a Source,
    notes: Notes,
    /// The names of the timers that are not each thread's own.
    timers: HashSet<String>,
}

fn milliseconds(microseconds: f64) -> f64 {
    TimeUnit::Microseconds.convert(microseconds, TimeUnit::Milliseconds)
}

fn is_deadline(policy: &Value) -> bool {
    policy
        .as_string_lit()
        .is_some_and(|policy| policy.value.eq_ignore_ascii_case("SCHED_DEADLINE"))
}

pub fn read(
    source: &Source,
    top: &Object,
    threads: &Object,
    remarks: &mut Vec<String>,
) -> Result<(Node, Places), FileError> {
    let mut reader = Reader {
        source,
        notes: Notes::default(),
        timers: HashSet::new(),
    };
    let global = top.get_object("global");
    let setting = |key: &str| global.and_then(|global| global.get(key));
    let duration = setting("duration")
        .map(|duration| reader.number(duration))
        .transpose()?;
    let horizon = duration
        .filter(|&seconds| seconds > 0.0)
        .map(|seconds| 1e3 * seconds);
    let by_default = setting("default_policy").is_some_and(|policy| is_deadline(&policy.value));

    let mut tasks = Vec::new();
    let mut offsets = Vec::new();
    let mut listed_jobs = 0.0;
    for property in &threads.properties {
        let name = property.name.as_str();
        let mut thread = Thread {
            is_deadline: by_default,
            instances: 1.0,
            ..Thread::default()
        };
        reader.object(property, name, &mut thread, false)?;
        let instances = thread.instances as usize;
        Scenario::check_tasks(tasks.len().saturating_add(instances))
            .map_err(|error| reader.error(property, error.message))?;
        let Some(entries) = reader.task(property, &thread, horizon, &mut listed_jobs)? else {
            continue;
        };
        for instance in 0..instances {
            let name = if instances == 1 {
                name.to_owned()
            } else {
                format!("{name}-{instance}")
            };
            tasks.push(Node::map(
                entries.iter().cloned().chain([("name", Node::Text(name))]),
            ));
            offsets.push(property.start());
        }
    }
    remarks.extend(reader.notes.into_remarks());
    let horizon = horizon.map(|horizon| ("horizon", Node::Number(horizon)));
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

impl Reader<'_> {
    fn error(&self, property: &ObjectProp, message: impl Into<String>) -> FileError {
        self.source
            .error_at(property.start(), message)
            .in_field(property.name.as_str())
    }

    fn number(&self, property: &ObjectProp) -> Result<f64, FileError> {
        let text = property.value.text(&self.source.text).trim_matches('"');
        Node::Text(text.to_owned())
            .number()
            .map_err(|error| self.error(property, error.message))
    }

    fn amount(&self, property: &ObjectProp) -> Result<f64, FileError> {
        let number = self.number(property)?;
        if number < 0.0 {
            Err(self.error(property, "must not be negative"))
        } else {
            Ok(number)
        }
    }

    /// Reads a thread, or its one phase.
    fn object(
        &mut self,
        holder: &ObjectProp,
        name: &str,
        thread: &mut Thread,
        is_phase: bool,
    ) -> Result<(), FileError> {
        let object = holder
            .value
            .as_object()
            .ok_or_else(|| self.error(holder, "expected an object of events"))?;
        let mut phase = None;
        for property in &object.properties {
            let key = key_of(property);
            // Events of one kind are told apart by a number after their name.
            match key.trim_end_matches(|c: char| c.is_ascii_digit() || c == '_') {
                "policy" => thread.is_deadline = is_deadline(&property.value),
                "dl-runtime" => thread.runtime = Some(self.amount(property)?),
                "dl-period" | "period" => thread.period = Some(self.amount(property)?),
                "dl-deadline" | "deadline" => thread.deadline = Some(self.amount(property)?),
                "instance" => thread.instances = self.amount(property)?,
                "delay" => thread.delay = self.amount(property)?,
                "loop" => {
                    let loops = Some(self.number(property)?).filter(|&loops| loops >= 0.0);
                    thread.loops = if is_phase {
                        thread.loops.zip(loops).map(|(outer, inner)| outer * inner)
                    } else {
                        loops
                    };
                }
                "run" | "exec" => thread.run += self.amount(property)?,
                "runtime" => {
                    thread.run += self.amount(property)?;
                    self.notes.add(
                        "a runtime event takes as long at any speed, but is read as a run",
                        name,
                    );
                }
                "timer" => self.timer(property, name, thread)?,
                "phases" if !is_phase => phase = Some(property),
                "yield" => {}
                event if PLACEMENT.contains(&event) => self.notes.add(
                    "priorities and affinities are ignored, because the model has none",
                    name,
                ),
                event if BRIEF.contains(&event) => self.notes.add(
                    &format!("the event {event} cannot be modelled, so it is ignored"),
                    name,
                ),
                event => {
                    let message = format!(
                        "the event {} cannot be modelled: a job only runs, and waits for no other; use run and a timer",
                        quoted(event)
                    );
                    return Err(self.error(property, message));
                }
            }
        }
        match phase.map(|phases| {
            (
                phases,
                phases
                    .value
                    .as_object()
                    .map(|object| object.properties.as_slice()),
            )
        }) {
            Some((_, Some([only]))) => self.object(only, name, thread, true),
            Some((phases, _)) => Err(self.error(
                phases,
                "only one phase can be modelled; give each phase a thread of its own",
            )),
            None => Ok(()),
        }
    }

    fn timer(
        &mut self,
        property: &ObjectProp,
        name: &str,
        thread: &mut Thread,
    ) -> Result<(), FileError> {
        let timer = property.value.as_object();
        let period = timer
            .and_then(|timer| timer.get("period"))
            .ok_or_else(|| self.error(property, "a timer needs a period"))?;
        if thread.timer.replace(self.amount(period)?).is_some() {
            return Err(self.error(
                property,
                "a second timer cannot be modelled, since a task has one period",
            ));
        }
        let shared = timer
            .and_then(|timer| timer.get_string("ref"))
            .filter(|reference| !reference.value.starts_with("unique"));
        if shared.is_some_and(|reference| {
            !self.timers.insert(reference.value.to_string()) || thread.instances > 1.0
        }) {
            self.notes.add(
                "the timer is shared between threads, but each is read as having its own",
                name,
            );
        }
        Ok(())
    }

    /// The keys of the thread's task, but for its name; or `None` if it never runs.
    fn task(
        &mut self,
        property: &ObjectProp,
        thread: &Thread,
        horizon: Option<f64>,
        listed_jobs: &mut f64,
    ) -> Result<Option<Vec<(&'static str, Node)>>, FileError> {
        let name = property.name.as_str();
        let reserved = thread
            .runtime
            .or(Some(thread.run).filter(|_| thread.period.is_some()))
            .filter(|_| thread.is_deadline);
        let wcet = reserved.unwrap_or(thread.run);
        if wcet == 0.0 || thread.instances < 1.0 || thread.loops == Some(0.0) {
            self.notes.add("it never runs, so it is left out", name);
            return Ok(None);
        }
        let reservation = reserved.map(|runtime| thread.period.unwrap_or(runtime));
        let period = match (thread.timer, reservation) {
            (Some(timer), Some(reserved)) if timer < reserved => {
                self.notes.add("the timer is shorter than dl-period, which would throttle it, so dl-period is used", name);
                reserved
            }
            _ => thread.timer.or(reservation).or(thread.period).filter(|&period| period > 0.0).ok_or_else(|| {
                self.error(property, "this thread has no period; give it a timer, or SCHED_DEADLINE with a dl-period")
            })?,
        };
        if thread.run > wcet {
            self.notes.add("it runs for longer than dl-runtime, which would throttle it, so dl-runtime is used", name);
        }
        let deadline = reservation.map_or(period, |reserved| thread.deadline.unwrap_or(reserved));
        let time = |microseconds: f64| Node::Number(milliseconds(microseconds));
        let mut entries = vec![("wcet", time(wcet)), ("deadline", time(deadline))];
        entries.extend(
            (0.0 < thread.run && thread.run < wcet)
                .then(|| ("gamma", Node::Number(thread.run / wcet))),
        );
        let until_the_end = horizon.map_or(f64::INFINITY, |horizon| {
            (1e3 * horizon - thread.delay) / period
        });
        match thread.loops.filter(|&loops| loops < until_the_end) {
            Some(loops) => {
                *listed_jobs += loops * thread.instances;
                if *listed_jobs > limits::JOBS as f64 {
                    return Err(self.error(
                        property,
                        format!(
                            "the loops are over the limit of {} jobs; use fewer",
                            crate::text::count(limits::JOBS)
                        ),
                    ));
                }
                let arrivals =
                    (0..loops as usize).map(|index| time(thread.delay + index as f64 * period));
                entries.push(("arrivals", Node::List(arrivals.collect())));
            }
            None => entries.extend([("arrival", time(thread.delay)), ("period", time(period))]),
        }
        Ok(Some(entries))
    }
}
