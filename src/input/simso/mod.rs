//! SimSo's XML → nodes. Defaults and task types are those of SimSo 0.8's own parser.

mod shape;
mod unread;

use std::cell::RefCell;
use std::collections::{BTreeSet, HashSet};

use super::notes::Notes;
use super::placement::read_priority;
use super::places::Places;
use super::summary::Summary;
use super::{FileError, Node, Parsed, Source};
use crate::model::{Caveat, CaveatKind, InputError, ROUNDING, Switching, limits};
use crate::text::{exact, figure, listed};

type Element<'a> = roxmltree::Node<'a, 'a>;

/// For each key of a task, SimSo's attribute.
const NAMES: [(&str, &str); 4] = [
    ("wcet", "WCET"),
    ("arrival", "activationDate"),
    ("arrivals", "list_activation_dates"),
    ("gamma", "ACET"),
];

/// Attributes, of any element, that stand for overheads, which are not read as costs.
const OVERHEADS: [&str; 7] = [
    "overhead",
    "overhead_activate",
    "overhead_terminate",
    "cs_overhead",
    "cl_overhead",
    "migration_overhead",
    "preemption_cost",
];

struct Reader<'a> {
    source: &'a Source,
    /// Where the parsed text begins in the file.
    start: usize,
    /// The speed that all the cores have.
    speed: f64,
    horizon: f64,
    cycles_per_ms: f64,
    uses_acet: bool,
    notes: &'a mut Notes,
    /// The attributes that were used, each after its element's offset.
    read: RefCell<HashSet<(usize, String)>>,
}

pub fn read(source: &Source, notes: &mut Notes) -> Result<Parsed, FileError> {
    shape::check(&source.text).map_err(|(offset, message)| source.error_at(offset, message))?;
    let text = source.text.trim_start();
    let start = source.text.len() - text.len();
    let document = roxmltree::Document::parse(text).map_err(|error| {
        let cut_short = matches!(
            error,
            roxmltree::Error::UnexpectedEndOfStream | roxmltree::Error::UnclosedRootNode
        );
        let row = if cut_short {
            text.lines().count()
        } else {
            error.pos().row as usize
        };
        FileError::new(
            &source.name,
            Some(source.line_at(start) + row.max(1) - 1),
            format!("not valid XML: {error}"),
        )
    })?;
    let mut reader = Reader {
        source,
        start,
        speed: 1.0,
        horizon: 0.0,
        cycles_per_ms: 1e6,
        uses_acet: false,
        notes,
        read: RefCell::default(),
    };
    let (node, offsets) = reader.simulation(document.root_element())?;
    let names = NAMES.map(|(key, name)| (key, name.to_owned())).into();
    let mut summary = Summary::of(
        "SimSo XML",
        "WCET as wcet, activationDate as arrival, duration as horizon",
    );
    let (unused, unknown) = unread::find(document.root_element(), &reader.read.into_inner());
    summary.details.extend(unused);
    notes.extend(unknown);
    Ok((node, Places::Tasks { offsets, names }, summary))
}

fn named<'a>(element: Element<'a>, name: &'static str) -> impl Iterator<Item = Element<'a>> {
    element
        .descendants()
        .filter(move |child| child.tag_name().name().eq_ignore_ascii_case(name))
}

/// An attribute that is present and not blank.
fn attribute<'a>(element: Element<'a>, name: &str) -> Option<&'a str> {
    let found = element
        .attributes()
        .find(|attribute| attribute.name().eq_ignore_ascii_case(name));
    found
        .map(|attribute| attribute.value().trim())
        .filter(|value| !value.is_empty())
}

fn is(element: Element, name: &str, values: &[&str]) -> bool {
    attribute(element, name)
        .is_some_and(|found| values.iter().any(|value| value.eq_ignore_ascii_case(found)))
}

impl Reader<'_> {
    fn error(&self, element: Element, field: &str, message: impl Into<String>) -> FileError {
        self.source
            .error_at(self.start + element.range().start, message)
            .in_field(field)
    }

    /// The command-line options that come nearest to the file's overheads, with the values of the
    /// processor whose overheads are greatest. SimSo gives them all in cycles.
    fn switching_options(&self, simulation: Element) -> String {
        /// SimSo's penalty for a preemption or a migration, where the file gives none.
        const DEFAULT_PENALTY: f64 = 1e5;
        let cycles = |element: Element, name: &str, default: f64| {
            self.take(element, name)
                .map_or(default, |text| text.parse().unwrap_or(f64::NAN))
        };
        let dearest = |names: &[&str]| {
            named(simulation, "processor")
                .map(|core| names.iter().map(|name| cycles(core, name, 0.0)).sum())
                .max_by(f64::total_cmp)
                .unwrap_or(0.0)
        };
        let mut context_switch = dearest(&["cs_overhead", "cl_overhead"]);
        let mut migration = dearest(&["migration_overhead"]);
        if is(simulation, "etm", &["fixedpenalty"]) {
            // SimSo charges one penalty or the other, whereas our migration adds to a context switch.
            let preemption = cycles(simulation, "penalty_preemption", DEFAULT_PENALTY);
            context_switch += preemption;
            migration +=
                (cycles(simulation, "penalty_migration", DEFAULT_PENALTY) - preemption).max(0.0);
        }
        let times = [context_switch, migration].map(|cycles| 1e3 * cycles / self.cycles_per_ms);
        if times == [0.0; 2]
            || times
                .iter()
                .any(|&time| Switching::check_time(time).is_err())
        {
            return "--context-switch and --migration".to_owned();
        }
        let [context_switch, migration] = times.map(|time| figure(time, 6));
        format!("--context-switch {context_switch}us --migration {migration}us")
    }

    /// Reads an attribute, and records that it was used.
    fn take<'a>(&self, element: Element<'a>, name: &str) -> Option<&'a str> {
        let place = (element.range().start, name.to_lowercase());
        self.read.borrow_mut().insert(place);
        attribute(element, name)
    }

    fn value(
        &self,
        element: Element,
        name: &str,
        read: fn(&Node) -> Result<f64, InputError>,
    ) -> Result<Option<f64>, FileError> {
        let value = self
            .take(element, name)
            .map(|text| read(&Node::Text(text.to_owned())));
        value
            .transpose()
            .map_err(|error| self.error(element, name, error.message))
    }

    fn required(&self, element: Element, name: &str) -> Result<f64, FileError> {
        self.value(element, name, Node::positive)?
            .ok_or_else(|| self.error(element, name, "this is required, but missing"))
    }

    /// The scenario, and the offset of each of its tasks.
    fn simulation(&mut self, root: Element) -> Result<(Node, Vec<usize>), FileError> {
        let not_simso = || {
            self.error(
                root,
                "",
                "this is not SimSo's format, which has a <simulation> with a duration and processors; \
                 list the tasks in a table instead")
        };
        let is_simso = |&simulation: &Element| {
            ["duration", "cycles_per_ms"]
                .iter()
                .any(|name| attribute(simulation, name).is_some())
                || ["sched", "processor"]
                    .iter()
                    .any(|name| named(simulation, name).next().is_some())
        };
        let simulation = named(root, "simulation")
            .next()
            .filter(is_simso)
            .ok_or_else(not_simso)?;
        if named(root, "simulation").nth(1).is_some() {
            self.notes.say("only the first <simulation> is read");
        }
        let duration = self
            .value(simulation, "duration", Node::positive)?
            .unwrap_or(50_000.0);
        self.cycles_per_ms = self
            .value(simulation, "cycles_per_ms", Node::positive)?
            .unwrap_or(self.cycles_per_ms);
        self.horizon = duration / self.cycles_per_ms;
        self.uses_acet = is(simulation, "etm", &["acet"]);
        if attribute(simulation, "etm").is_some()
            && !is(
                simulation,
                "etm",
                &["wcet", "acet", "cache", "fixedpenalty"],
            )
        {
            return Err(self.error(
                simulation,
                "etm",
                "expected wcet, acet, cache or fixedpenalty",
            ));
        }
        let cores = self.cores(simulation)?;
        let ignored = unmodelled(simulation, &self.switching_options(simulation));
        self.notes.extend(ignored);
        if self.speed != 1.0 {
            self.notes.say(format!(
                "the cores have speed {0}, so each WCET is divided by {0}",
                exact(self.speed)
            ));
        }

        let (tasks, offsets) = self.tasks(simulation)?;
        if tasks.is_empty() {
            return Err(self.error(
                simulation,
                "tasks",
                "no task releases a job within the duration",
            ));
        }
        let cores = (cores > 0).then_some(("cores", Node::Whole(cores as u64)));
        let entries = [
            ("horizon", Node::Number(self.horizon)),
            ("tasks", Node::List(tasks)),
        ];
        Ok((Node::map(entries.into_iter().chain(cores)), offsets))
    }

    /// The tasks that release a job, and the byte offset of each.
    fn tasks(&mut self, simulation: Element) -> Result<(Vec<Node>, Vec<usize>), FileError> {
        let mut tasks = Vec::new();
        let mut offsets = Vec::new();
        let mut names = HashSet::new();
        for (index, element) in named(simulation, "task").enumerate() {
            let mut name = self
                .take(element, "name")
                .map_or_else(|| format!("T{}", index + 1), str::to_owned);
            if !names.insert(name.clone()) {
                // SimSo tells tasks apart by id, so its names may repeat.
                self.notes.add(
                    "the name is repeated, so the task's place in the file is added to it",
                    &name,
                );
                name = format!("{name} ({})", index + 1);
            }
            if let Some(task) = self.task(element, name)? {
                tasks.push(task);
                offsets.push(self.start + element.range().start);
            } else {
                // A warning already covers the whole task, so its attributes need none.
                for attribute in element.attributes() {
                    self.take(element, attribute.name());
                }
            }
        }
        Ok((tasks, offsets))
    }

    fn cores(&mut self, simulation: Element) -> Result<usize, FileError> {
        let mut cores = 0;
        for processor in named(simulation, "processor") {
            let speed = self
                .value(processor, "speed", Node::positive)?
                .unwrap_or(1.0);
            if cores > 0 && speed != self.speed {
                let message = format!(
                    "the cores have different speeds, {} and {speed}, but the model needs \
                     identical cores",
                    self.speed
                );
                return Err(self.error(processor, "speed", message));
            }
            if cores == limits::CORES {
                return Err(self.error(
                    processor,
                    "",
                    format!("there are more cores than the limit of {cores}; use fewer"),
                ));
            }
            (cores, self.speed) = (cores + 1, speed);
        }
        Ok(cores)
    }

    fn task(&mut self, element: Element, name: String) -> Result<Option<Node>, FileError> {
        if attribute(element, "followed_by").is_some()
            && !is(element, "followed_by", &["-1", "none"])
        {
            let message = "one task activates another, but the model's jobs are independent; give \
             the follower its own arrivals";
            return Err(self.error(element, "followed_by", message));
        }
        if self.value(element, "WCET", Node::number)? == Some(0.0) {
            self.notes.add("the WCET is 0, so it is left out", &name);
            return Ok(None);
        }
        let Some(mut entries) = self.release(element, &name)? else {
            return Ok(None);
        };
        let wcet = self.required(element, "WCET")?;
        entries.push(("wcet", Node::Number(wcet / self.speed)));
        entries.extend(
            self.value(element, "deadline", Node::number)?
                .map(|deadline| ("deadline", Node::Number(deadline))),
        );
        if self.uses_acet {
            entries.extend(
                self.gamma(element, &name, wcet)?
                    .map(|gamma| ("gamma", gamma)),
            );
        }
        if self.would_be_rounded(element) {
            self.notes.add("cycles_per_ms is so low that SimSo would round its times down; they are used as written", &name);
        }
        if self.aborts_on_miss(element)? {
            entries.push(("on_miss", Node::Text("abort".to_owned())));
        }
        // In SimSo's fixed-priority scheduler too, the larger is the more urgent.
        match attribute(element, "priority").map(|text| Node::Text(text.to_owned())) {
            Some(priority) if read_priority(&priority).is_ok() => {
                entries.push(("priority", priority))
            }
            Some(_) => self.notes.add(
                "the priority is not a whole number, so it is ignored",
                &name,
            ),
            None => {}
        }
        entries.push(("name", Node::Text(name)));
        Ok(Some(Node::map(entries)))
    }

    /// SimSo runs a job for `min(WCET, normal(ACET, et_stddev))`.
    fn gamma(
        &mut self,
        element: Element,
        name: &str,
        wcet: f64,
    ) -> Result<Option<Node>, FileError> {
        let acet = self.value(element, "ACET", Node::number)?.unwrap_or(0.0);
        let stddev = self
            .value(element, "et_stddev", Node::number)?
            .unwrap_or(0.0);
        if acet == 0.0 {
            self.notes.add(
                "the ACET is 0, which SimSo would run as no work; the WCET is used",
                name,
            );
            return Ok(None);
        }
        if acet > wcet {
            self.notes.add(
                "ACET is above WCET, and no job runs for longer than WCET",
                name,
            );
        }
        Ok(Some(match stddev {
            0.0 => Node::Number((acet / wcet).min(1.0)),
            _ => Node::map([
                ("mean", Node::Number(acet / wcet)),
                ("stddev", Node::Number(stddev / wcet)),
            ]),
        }))
    }

    /// Whether cutting one of the task's times to whole cycles would change it noticeably.
    fn would_be_rounded(&self, element: Element) -> bool {
        /// A smaller relative change of a time is not worth a warning.
        const NOTICEABLE: f64 = 1e-3;
        let times = ["WCET", "period", "deadline", "activationDate"]
            .into_iter()
            .filter_map(|name| attribute(element, name)?.parse::<f64>().ok());
        times
            .map(|time| time * self.cycles_per_ms)
            .any(|cycles| cycles - (cycles * (1.0 + ROUNDING)).floor() > NOTICEABLE * cycles)
    }

    /// As in SimSo, a task that does not say is aborted.
    fn aborts_on_miss(&self, element: Element) -> Result<bool, FileError> {
        let field = "abort_on_miss";
        attribute(element, field)
            .map_or(Ok(true), |text| Node::Text(text.to_owned()).flag())
            .map_err(|error| self.error(element, field, error.message))
    }

    /// The keys that say when the task's jobs arrive, or `None` if none does.
    fn release(
        &mut self,
        element: Element,
        name: &str,
    ) -> Result<Option<Vec<(&'static str, Node)>>, FileError> {
        let old_kind = if is(element, "periodic", &["no", "false"]) {
            "aperiodic"
        } else {
            "periodic"
        };
        match attribute(element, "task_type")
            .unwrap_or(old_kind)
            .to_lowercase()
            .as_str()
        {
            "periodic" => {
                let offset = self
                    .value(element, "activationDate", Node::number)?
                    .unwrap_or(0.0);
                Ok(Some(vec![
                    ("arrival", Node::Number(offset)),
                    ("period", Node::Number(self.required(element, "period")?)),
                ]))
            }
            "sporadic" => {
                let field = "list_activation_dates";
                let dates = self
                    .take(element, field)
                    .unwrap_or("")
                    .split(',')
                    .filter(|date| !date.trim().is_empty());
                let dates: Result<Vec<f64>, InputError> = dates
                    .map(|date| Node::Text(date.to_owned()).number())
                    .collect();
                let dates = dates.map_err(|error| self.error(element, field, error.message))?;
                let within: Vec<Node> = dates
                    .iter()
                    .copied()
                    .filter(|&date| date < self.horizon)
                    .map(Node::Number)
                    .collect();
                if dates.is_empty() {
                    self.notes
                        .add("sporadic with no dates, so it is left out", name);
                } else if within.len() < dates.len() {
                    self.notes
                        .add("dates at or past the duration are left out", name);
                }
                Ok((!within.is_empty()).then(|| vec![("arrivals", Node::List(within))]))
            }
            "aperiodic" => {
                self.notes.add("aperiodic, and nothing activates it, so it is left out, as SimSo would never run it", name);
                Ok(None)
            }
            _ => Err(self.error(
                element,
                "task_type",
                "expected Periodic, Sporadic or APeriodic",
            )),
        }
    }
}

/// One remark for everything in the file that would change SimSo's schedule, but not ours.
fn unmodelled(simulation: Element, switching_options: &str) -> Option<Caveat> {
    let mut found = BTreeSet::new();
    for element in simulation.descendants() {
        let is_set =
            |name: &str| attribute(element, name).is_some_and(|value| value.parse() != Ok(0.0));
        if OVERHEADS.into_iter().any(is_set) || is(element, "etm", &["fixedpenalty"]) {
            found.insert("overheads");
        }
        let old_cache_model =
            attribute(element, "etm").is_none() && is(element, "use_wcet", &["false", "no"]);
        if element.has_tag_name("cache") || is(element, "etm", &["cache"]) || old_cache_model {
            found.insert("caches");
        }
        let is_task = element.tag_name().name().eq_ignore_ascii_case("task");
        if element.has_tag_name("field") && !is(element, "name", &["priority"])
            || !is_task && attribute(element, "priority").is_some()
        {
            found.insert("custom fields");
        }
    }
    let kinds = listed(found.iter().map(|&kind| kind.to_owned()), 4);
    let ending = if found.contains("overheads") {
        format!("; to charge for starts and migrations, give {switching_options}")
    } else {
        ", because the model has none".to_owned()
    };
    let kind = if found.contains("overheads") {
        CaveatKind::Overheads
    } else {
        CaveatKind::LeftOut
    };
    if found.is_empty() {
        return None;
    }
    Some(kind.that(format!("its {kinds} are ignored{ending}")))
}
