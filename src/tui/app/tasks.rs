//! Editing the tasks: changing one's times, adding one, deleting one.

use super::{App, Refusal};
use crate::input::{Node, read_gamma};
use crate::model::{GammaSource, InputError, JobId, Name, Release, Task, Workload};
use crate::simulator::Goal;
use crate::text::exact;
use crate::tui::dialog::{Item, Menu, Subject};
use crate::tui::edit::{Edit, Field};
use crate::tui::prompt::{Prompt, Question};

/// The first job of the scenario's last task.
fn first_job_of_last_task(workload: &Workload) -> JobId {
    let last = workload.scenario().tasks.len() - 1;
    workload
        .jobs()
        .iter()
        .position(|job| job.task as usize == last)
        .unwrap_or(0)
}

impl App {
    fn selected_task(&self) -> &Task {
        self.workload().task(self.view.job)
    }

    fn unit(&self) -> &'static str {
        self.workload().timebase().unit().symbol()
    }

    fn value_of(&self, field: Field) -> Option<f64> {
        field.get(self.selected_task(), self.workload().scenario())
    }

    pub(super) fn ask_edit(&mut self) {
        let item = |field: Field| {
            let value = self.value_of(field).map_or("none".to_owned(), |time| {
                format!("{} {}", exact(time), self.unit())
            });
            Item::new(field.name(), value)
        };
        let more = [
            Item::new("delete", "this task and all its jobs"),
            Item::new("add", "another task, with a period"),
        ];
        let items = Field::ALL.map(item).into_iter().chain(more).collect();
        self.mode = Menu::open(
            Subject::Edit,
            format!("Edit {}", self.selected_task().name),
            items,
            0,
        );
    }

    pub(super) fn take_edit(&mut self, index: usize) {
        let Some(&field) = Field::ALL.get(index) else {
            return if index == Field::ALL.len() {
                self.delete_task()
            } else {
                self.ask_periodic_task()
            };
        };
        let meaning = match field {
            Field::Wcet => "The time that a job needs at full speed, at worst",
            Field::Period => "The time from one arrival to the next",
            Field::Deadline => "Counted from each arrival",
            Field::Arrival => "Of its first job",
        };
        let title = format!("The {} of {}", field.name(), self.selected_task().name);
        let prompt = Prompt::new(
            Question::Field(field),
            title,
            format!("{meaning}, in {}.", self.unit()),
        );
        self.ask(prompt.with_default(self.value_of(field).map(exact).unwrap_or_default()));
    }

    pub(super) fn set_field(&mut self, field: Field, text: &str) -> Result<(), Refusal> {
        let time = Node::Text(text.to_owned()).time(self.workload().timebase().unit())?;
        if self.value_of(field) == Some(time) {
            return Ok(());
        }
        match field {
            Field::Arrival => InputError::unless_non_negative(time)?,
            _ => InputError::unless_positive(time)?,
        }
        let task = self.selected_task().name.clone();
        let edited = self.workload().jobs()[self.view.job];
        let notice = format!(
            "The {} of {task} is now {} {}.",
            field.name(),
            exact(time),
            self.unit()
        );
        self.restart(self.with(Edit::Set { task, field, time }), move |app| {
            let jobs = app.workload().jobs();
            let same = jobs
                .iter()
                .rposition(|job| job.task == edited.task && job.number <= edited.number);
            app.view.select(same.unwrap_or(app.view.job));
            app.notice = Some(
                notice
                    + if same.is_some() {
                        ""
                    } else {
                        " It has no job before the horizon; u undoes this."
                    },
            );
        });
        Ok(())
    }

    pub(super) fn delete_task(&mut self) {
        if self.workload().scenario().tasks.len() == 1 {
            self.notice = Some("This is the only task. Add another with A first.".to_owned());
            return;
        }
        let name = self.selected_task().name.clone();
        let notice = format!("Deleted {name}. u brings it back.");
        self.restart(self.with(Edit::Delete(name)), |app| {
            app.notice = Some(notice)
        });
    }

    pub(super) fn ask_periodic_task(&mut self) {
        let hint = format!(
            "For example, 2 10 0.5: its worst case and its period in {}, and then a γ if you like. It starts at 0.",
            self.unit()
        );
        self.ask(Prompt::new(
            Question::PeriodicTask,
            "Add a periodic task",
            hint,
        ));
    }

    pub(super) fn add_periodic_task(&mut self, text: &str) -> Result<(), Refusal> {
        let mut task = self.read_task(text, "period")?;
        task.release = Release::Periodic {
            offset: 0.0,
            period: task.deadline,
        };
        let notice = format!("Added {}. E edits its deadline and its arrival.", task.name);
        self.restart(self.with(Edit::Add(task)), |app| {
            app.view.select(first_job_of_last_task(app.workload()));
            app.notice = Some(notice);
        });
        Ok(())
    }

    pub(super) fn ask_arrival(&mut self) {
        let hint = format!(
            "For example, 2 5 0.5: its worst case and its relative deadline in {}, and then a γ if you like.",
            self.unit()
        );
        self.ask(Prompt::new(
            Question::Arrival,
            "Add a task that arrives now",
            hint,
        ));
    }

    pub(super) fn add_arrival(&mut self, text: &str) -> Result<(), Refusal> {
        let task = Task {
            announced: false,
            ..self.read_task(text, "deadline")?
        };
        self.rerun(
            self.with(Edit::Add(task)),
            None,
            |workload| Goal::Admission(first_job_of_last_task(workload)),
            |app| app.view.select(first_job_of_last_task(app.workload())),
        );
        Ok(())
    }

    /// Parses a task that arrives now: a worst case, a deadline and perhaps a γ. Errors call the
    /// deadline `key`.
    fn read_task(&self, text: &str, key: &str) -> Result<Task, Refusal> {
        let base = self.workload().timebase();
        let words: Vec<Node> = text
            .split_whitespace()
            .map(|word| Node::Text(word.trim_end_matches(',').to_owned()))
            .collect();
        let ([wcet, deadline] | [wcet, deadline, _]) = words.as_slice() else {
            return Err(Refusal(
                "give two or three numbers, with spaces between them".to_owned(),
            ));
        };
        let length = |node: &Node, key: &str| {
            node.time(base.unit())
                .and_then(|time| Node::Number(time).positive())
                .map_err(|error: InputError| error.within(key))
        };
        let tasks = &self.workload().scenario().tasks;
        let name = (1..=tasks.len() + 1)
            .map(|number| Name::numbered("new", number))
            .find(|name| tasks.iter().all(|task| task.name != *name))
            .unwrap_or_else(|| Name::numbered("new", 0));
        let release = Release::Once(base.time(self.history.simulator().now()));
        Ok(Task {
            gamma: words
                .get(2)
                .map(read_gamma)
                .transpose()?
                .map(GammaSource::Fixed),
            ..Task::new(name, release, length(wcet, "wcet")?, length(deadline, key)?)
        })
    }
}
