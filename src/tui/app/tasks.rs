//! Editing the tasks: changing one's times or its name, adding one, deleting one.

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
    pub(super) fn selected_task(&self) -> usize {
        self.workload().jobs()[self.view.job].task as usize
    }

    fn tasks(&self) -> &[Task] {
        &self.workload().scenario().tasks
    }

    fn unit(&self) -> &'static str {
        self.workload().timebase().unit().symbol()
    }

    fn value_of(&self, task: usize, field: Field) -> Option<f64> {
        field.get(&self.tasks()[task], self.workload().scenario())
    }

    fn describe(&self, task: usize, field: Field) -> String {
        let time = self.value_of(task, field);
        time.map_or("none".to_owned(), |time| {
            format!("{} {}", exact(time), self.unit())
        })
    }

    pub(super) fn ask_edit(&mut self, task: usize) {
        let name = &self.tasks()[task].name;
        let times = Field::ALL.map(|field| Item::new(field.name(), self.describe(task, field)));
        let more = [
            Item::new("delete", "this task and all its jobs"),
            Item::new("add", "another task, with a period"),
            Item::new("rename", name.as_str()),
            Item::new(
                "other task",
                "choose any task to edit, even one that has no job",
            ),
        ];
        let items = times.into_iter().chain(more).collect();
        self.mode = Menu::open(Subject::Edit(task), format!("Edit {name}"), items, 0);
    }

    /// Acts on the item with this index in the menu of [`Self::ask_edit`].
    pub(super) fn take_edit(&mut self, task: usize, index: usize) {
        match index.checked_sub(Field::ALL.len()) {
            None => self.ask_field(task, Field::ALL[index]),
            Some(0) => self.delete_task(task),
            Some(1) => self.ask_periodic_task(),
            Some(2) => {
                let name = self.tasks()[task].name.to_string();
                let hint = "A γ that is drawn at random depends on the name, so it is drawn again.";
                self.ask(
                    Prompt::new(Question::Name(task), format!("A new name for {name}"), hint)
                        .with_default(name),
                );
            }
            Some(_) => {
                let item = |(index, task): (usize, &Task)| {
                    Item::new(
                        task.name.as_str(),
                        format!("worst case {}", self.describe(index, Field::Wcet)),
                    )
                };
                let items = self.tasks().iter().enumerate().map(item).collect();
                self.mode = Menu::open(Subject::Task, "The task to edit", items, task);
            }
        }
    }

    /// The text as a name that no task has yet.
    fn new_name(&self, text: &str) -> Result<Name, Refusal> {
        let name = Name::new(text)?;
        if self.tasks().iter().any(|task| task.name == name) {
            return Err(Refusal(format!(
                "there is a task {name} already; choose another name"
            )));
        }
        Ok(name)
    }

    pub(super) fn rename(&mut self, task: usize, text: &str) -> Result<(), Refusal> {
        let task = self.tasks()[task].name.clone();
        if task.as_str() != text {
            let name = self.new_name(text)?;
            let notice = format!("{task} is now {name}.");
            self.restart(self.with(Edit::Rename { task, name }), |app| {
                app.notice = Some(notice)
            });
        }
        Ok(())
    }

    fn ask_field(&mut self, task: usize, field: Field) {
        let meaning = match field {
            Field::Wcet => "The time that a job needs at full speed, at worst",
            Field::Period => "The time from one arrival to the next",
            Field::Deadline => "Counted from each arrival",
            Field::Arrival => "Of its first job",
        };
        let title = format!("The {} of {}", field.name(), self.tasks()[task].name);
        let prompt = Prompt::new(
            Question::Field(task, field),
            title,
            format!("{meaning}, in {}.", self.unit()),
        );
        self.ask(prompt.with_default(self.value_of(task, field).map(exact).unwrap_or_default()));
    }

    pub(super) fn set_field(
        &mut self,
        index: usize,
        field: Field,
        text: &str,
    ) -> Result<(), Refusal> {
        let time = Node::Text(text.to_owned()).time(self.workload().timebase().unit())?;
        if self.value_of(index, field) == Some(time) {
            return Ok(());
        }
        match field {
            Field::Arrival => InputError::unless_non_negative(time)?,
            _ => InputError::unless_positive(time)?,
        }
        let task = self.tasks()[index].name.clone();
        let number = self.workload().jobs()[self.view.job].number;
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
                .rposition(|job| job.task as usize == index && job.number <= number);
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

    pub(super) fn delete_task(&mut self, task: usize) {
        let name = self.tasks()[task].name.clone();
        let notice = format!("Deleted {name}. u brings it back.");
        self.restart(self.with(Edit::Delete(name)), |app| {
            app.notice = Some(notice)
        });
    }

    pub(super) fn ask_periodic_task(&mut self) {
        let hint = format!(
            "For example, sensor 4 20: a name if you like, its worst case and its period in {}, and then a γ if you like. It starts at 0.",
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
            "For example, irq 2 5: a name if you like, its worst case and its relative deadline in {}, and then a γ if you like.",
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
            // With no other task there is no plan to surprise.
            announced: self.session.is_blank(),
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

    /// Parses a task that arrives now: perhaps a name, then a worst case, a deadline and perhaps a
    /// γ. Errors call the deadline `key`.
    fn read_task(&self, text: &str, key: &str) -> Result<Task, Refusal> {
        let base = self.workload().timebase();
        let words = Vec::from_iter(
            text.split_whitespace()
                .map(|word| word.trim_end_matches(',')),
        );
        let is_number =
            |word: &&str| word.starts_with(|c: char| c.is_ascii_digit() || "+-.".contains(c));
        let (name, words) = words.split_at(words.iter().position(is_number).unwrap_or(words.len()));
        let words = Vec::from_iter(words.iter().map(|&word| Node::Text(word.to_owned())));
        let ([wcet, deadline] | [wcet, deadline, _]) = words.as_slice() else {
            return Err(Refusal(
                "give two or three numbers after any name, with spaces between them".to_owned(),
            ));
        };
        let length = |node: &Node, key: &str| {
            node.time(base.unit())
                .and_then(|time| Node::Number(time).positive())
                .map_err(|error: InputError| error.within(key))
        };
        let name = match name {
            [] => (1..)
                .find_map(|number| self.new_name(&format!("new{number}")).ok())
                .unwrap_or_else(|| Name::numbered("new", 0)),
            words => self.new_name(&words.join(" "))?,
        };
        let now = if self.session.is_blank() {
            0
        } else {
            self.history.simulator().now()
        };
        let release = Release::Once(base.time(now));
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
