//! The report of `check`: for each task, what was designed beside what was seen.

use std::io::{self, Write};

use serde_json::json;

use super::json::Object;
use super::records::tidy;
use super::{Format, Sheet, VERSION, caveats};
use crate::input::recording::Class;
use crate::study::{Breach, Check, TaskCheck, Worst};
use crate::text::{count, figure, grouped, listed, plural, quoted};

pub struct CheckReport<'a> {
    pub design: &'a str,
    pub recording: &'a str,
    pub check: &'a Check,
    /// The command that opens the recording in the stepper, if it can be read again.
    pub stepper: Option<String>,
}

/// A time, to as many digits as a trace can tell.
fn time(value: f64) -> String {
    grouped(value, 4)
}

fn class_label(class: Class) -> String {
    match class {
        Class::Ordinary => "ordinary".to_owned(),
        Class::Fixed(priority) => priority.to_string(),
        Class::Deadline => "deadline".to_owned(),
    }
}

fn class_phrase(class: Option<Class>) -> String {
    match class {
        Some(Class::Fixed(priority)) => format!("at priority {priority}"),
        Some(Class::Deadline) => "under SCHED_DEADLINE".to_owned(),
        _ => "as an ordinary thread".to_owned(),
    }
}

/// When the job that is most worth a look arrived: the longest if it is too long, and otherwise the slowest.
fn worst_job(task: &TaskCheck) -> Option<Worst> {
    let is_too_long = matches!(task.breaches.first(), Some(Breach::Outgrown { .. }));
    task.worst_response
        .filter(|_| !is_too_long)
        .or(task.worst_execution)
}

impl CheckReport<'_> {
    pub fn write(&self, format: Format, out: &mut dyn Write) -> io::Result<()> {
        if format == Format::Json {
            return self.json(out);
        }
        writeln!(
            out,
            "{} against {}\n\n{}",
            self.recording,
            self.design,
            self.sheet()
        )?;
        writeln!(
            out,
            "Times are in {}, and work is time at speed 1.",
            self.unit()
        )?;
        for (index, task) in self.check.tasks.iter().enumerate() {
            for breach in &task.breaches {
                writeln!(
                    out,
                    "{} {}.",
                    quoted(self.name(index)),
                    self.told(task, breach)
                )?;
            }
        }
        let verdict = if self.check.holds() {
            "keeps"
        } else {
            "does not keep"
        };
        writeln!(out, "The recording {verdict} to the design.")?;
        if let Some((command, at)) = self.stepper.as_ref().zip(self.most_telling()) {
            // The first key closes the box of warnings with which a recording opens.
            writeln!(
                out,
                "To step through the worst job: {command} --keys '<Esc>G{}<Enter>'",
                figure(at, 12).replace(',', "")
            )?;
        }
        caveats::append(&self.check.caveats, format, out)
    }

    fn unit(&self) -> &'static str {
        self.check.design.scenario().time_unit.symbol()
    }

    fn name(&self, task: usize) -> &str {
        self.check.design.scenario().tasks[task].name.as_str()
    }

    /// The worst job of a task that breaks the design, or else of the task that came nearest to its deadline.
    fn most_telling(&self) -> Option<f64> {
        let rank = |task: &TaskCheck| {
            let share = task
                .worst_response
                .map_or(0.0, |worst| worst.value / task.designed.deadline);
            (!task.breaches.is_empty(), share)
        };
        let seen = self.check.tasks.iter().filter(|task| task.jobs > 0);
        let task = seen.reduce(|worst, next| {
            if rank(next) > rank(worst) {
                next
            } else {
                worst
            }
        });
        Some(worst_job(task?)?.at)
    }

    fn sheet(&self) -> Sheet {
        let mut sheet = Sheet::new([
            "<task",
            "<",
            "jobs",
            "period",
            "work",
            "response",
            "deadline",
            "CPU",
            "priority",
            "worst job at (ms)",
            "<",
        ]);
        let or_dash = |text: Option<String>| text.unwrap_or_else(|| "-".to_owned());
        for (index, task) in self.check.tasks.iter().enumerate() {
            let designed = task.designed;
            sheet.push([
                self.name(index).to_owned(),
                "designed".to_owned(),
                String::new(),
                or_dash(designed.repeats().then(|| time(designed.period))),
                time(designed.wcet),
                or_dash(task.response_bound.map(time)),
                time(designed.deadline),
                or_dash(task.designed_cpu.map(|cpu| cpu.to_string())),
                or_dash(task.designed_class.map(class_label)),
            ]);
            let no_period = (task.jobs > 1).then(|| "sporadic".to_owned());
            let cpus = Vec::from_iter(task.cpus.iter().map(usize::to_string));
            sheet.push([
                String::new(),
                "seen".to_owned(),
                count(task.jobs),
                or_dash(task.period.map(time).or(no_period)),
                or_dash(task.worst_execution.map(|worst| time(worst.value))),
                or_dash(task.worst_response.map(|worst| time(worst.value))),
                match (task.deadline_misses, task.worst_response) {
                    (0, None) => "-".to_owned(),
                    (0, Some(_)) => "met".to_owned(),
                    (misses, _) => format!("{} late", count(misses)),
                },
                or_dash((!cpus.is_empty()).then(|| cpus.join(","))),
                or_dash(task.class.map(class_label)),
                or_dash(worst_job(task).map(|worst| format!("{:.3}", worst.at))),
                if task.breaches.is_empty() {
                    "holds"
                } else {
                    "FAILS"
                }
                .to_owned(),
            ]);
        }
        sheet
    }

    /// The breach as a sentence, after the task's name.
    fn told(&self, task: &TaskCheck, breach: &Breach) -> String {
        let unit = self.unit();
        match *breach {
            Breach::Missing => "is missing: no thread in the recording has its name".to_owned(),
            Breach::NoJob => {
                "has a thread, but that never gets from a wake-up to a sleep".to_owned()
            }
            Breach::Late => format!("misses {}", plural(task.deadline_misses, "deadline")),
            Breach::Outgrown { allowed } => {
                let work = task.worst_execution.map_or(0.0, |worst| worst.value);
                let digits = crate::text::digits_apart(work, allowed, 4).unwrap_or(4);
                format!(
                    "has a job of {} {unit}, where its worst case and the stated margin allow {}",
                    grouped(work, digits),
                    grouped(allowed, digits)
                )
            }
            Breach::TooOften { jobs, within } => format!(
                "arrives too often: {} within {} {unit}; a wake-up that is later than the design's jitter allows, or a sleep inside a job, looks the same",
                plural(jobs, "job"),
                time(within)
            ),
            Breach::WrongCpu => {
                let others = task
                    .cpus
                    .iter()
                    .filter(|&&cpu| Some(cpu) != task.designed_cpu);
                let others = Vec::from_iter(others.map(usize::to_string));
                format!(
                    "runs on CPU {}, but is designed for CPU {}",
                    listed(others.into_iter(), 8),
                    task.designed_cpu.unwrap_or(0)
                )
            }
            Breach::WrongClass => format!(
                "runs {}, but is designed to run {}",
                class_phrase(task.class),
                class_phrase(task.designed_class)
            ),
            Breach::ChangesClass { jobs } => format!(
                "runs {} at another priority than the rest",
                plural(jobs, "job")
            ),
            Breach::NotAbove { task: other } => format!(
                "should have a higher priority than {}, but runs {}, and that {}",
                quoted(self.name(other)),
                class_phrase(task.class),
                class_phrase(self.check.tasks[other].class)
            ),
        }
    }

    fn json(&self, out: &mut dyn Write) -> io::Result<()> {
        let priority = |class: Option<Class>| match class {
            Some(Class::Fixed(priority)) => Some(priority),
            _ => None,
        };
        let row = |(index, task): (usize, &TaskCheck)| {
            let breaches = task
                .breaches
                .iter()
                .map(|breach| json!({"kind": kind(breach), "text": self.told(task, breach)}));
            json!({
                "task": self.name(index),
                "jobs": task.jobs,
                "worst_execution": task.worst_execution.map(|worst| tidy(worst.value)),
                "wcet": task.designed.wcet,
                "worst_response": task.worst_response.map(|worst| tidy(worst.value)),
                "response_bound": task.response_bound.map(tidy),
                "deadline_misses": task.deadline_misses,
                "holds": task.breaches.is_empty(),
                "breaches": Vec::from_iter(breaches),
                "worst_execution_at_ms": task.worst_execution.map(|worst| worst.at),
                "worst_response_at_ms": task.worst_response.map(|worst| worst.at),
                "deadline": task.designed.deadline,
                "period": task.designed.period,
                "seen_period": task.period.map(tidy),
                "cpu": task.designed_cpu,
                "seen_cpus": task.cpus,
                "priority": priority(task.designed_class),
                "seen_priority": priority(task.class),
            })
        };
        let mut object = Object::new(out);
        object.field("format", VERSION)?;
        object.field("design", self.design)?;
        object.field("recording", self.recording)?;
        object.field("time_unit", self.unit())?;
        object.field("holds", self.check.holds())?;
        object.list("tasks", self.check.tasks.iter().enumerate().map(row))?;
        object.list("caveats", caveats::json(&self.check.caveats))?;
        object.close()
    }
}

fn kind(breach: &Breach) -> &'static str {
    match breach {
        Breach::Missing | Breach::NoJob => "missing",
        Breach::Late => "deadline",
        Breach::Outgrown { .. } => "wcet",
        Breach::TooOften { .. } => "arrivals",
        Breach::WrongCpu => "cpu",
        Breach::WrongClass | Breach::ChangesClass { .. } | Breach::NotAbove { .. } => "priority",
    }
}
