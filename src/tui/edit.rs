//! A change to the scenario. An injection is one too, so saving needs nothing more to replay it.

use crate::model::{
    Clock, Cores, Gamma, GammaSource, InputError, Name, Named, Release, Scenario, Task, Work,
    horizon,
};
use crate::text::plural;

/// A time that a task has.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Field {
    Wcet,
    Period,
    Deadline,
    Arrival,
}

impl Field {
    pub const ALL: [Self; 4] = [Self::Wcet, Self::Period, Self::Deadline, Self::Arrival];

    pub fn name(self) -> &'static str {
        match self {
            Self::Wcet => "worst case",
            Self::Period => "period",
            Self::Deadline => "deadline",
            Self::Arrival => "arrival",
        }
    }

    pub fn get(self, task: &Task, scenario: &Scenario) -> Option<f64> {
        match self {
            Self::Wcet => task.wcet(&scenario.processor, scenario.time_unit).ok(),
            Self::Period => task.period(),
            Self::Deadline => Some(task.deadline),
            Self::Arrival => Some(task.arrival(0)),
        }
    }

    fn set(self, task: &mut Task, time: f64) {
        let first = task.arrival(0);
        match (self, &mut task.release) {
            (Self::Wcet, _) => task.work = Work::Time(time),
            (Self::Deadline, _) => task.deadline = time,
            (Self::Period, _) => {
                // A deadline at the period stays at the period.
                if task.period() == Some(task.deadline) {
                    task.deadline = time;
                }
                task.release = Release::Periodic {
                    offset: first,
                    period: time,
                };
            }
            (
                Self::Arrival,
                Release::Once(arrival)
                | Release::Periodic {
                    offset: arrival, ..
                },
            ) => *arrival = time,
            (Self::Arrival, Release::Listed(arrivals)) => {
                arrivals
                    .iter_mut()
                    .for_each(|arrival| *arrival = *arrival - first + time);
            }
        }
    }
}

#[derive(Debug, Clone, PartialEq)]
pub enum Edit {
    Gamma {
        task: Name,
        number: u32,
        gamma: Gamma,
    },
    Set {
        task: Name,
        field: Field,
        time: f64,
    },
    Add(Task),
    Delete(Name),
    Rename {
        task: Name,
        name: Name,
    },
    Cores(Cores),
    Clock(Clock),
}

impl Edit {
    fn apply(&self, scenario: &mut Scenario) -> Result<(), InputError> {
        match self {
            Self::Gamma {
                task,
                number,
                gamma,
            } => {
                let task = named(scenario, task)?;
                if task.repeats() {
                    task.job_gamma.insert(*number, *gamma);
                } else {
                    task.job_gamma.clear();
                    task.gamma = Some(GammaSource::Fixed(*gamma));
                }
            }
            Self::Set { task, field, time } => field.set(named(scenario, task)?, *time),
            Self::Rename { task, name } => named(scenario, task)?.name = name.clone(),
            Self::Add(task) => scenario.tasks.push(task.clone()),
            Self::Cores(cores) if cores.counts().len() == scenario.processor.kinds().len() => {
                scenario.set_cores(cores.clone())
            }
            // The numbers of cores were for another processor's clusters, so only their total is
            // kept.
            Self::Cores(cores) => scenario.cores = cores.total(),
            Self::Clock(clock) => scenario.clock = Some(*clock),
            Self::Delete(name) => scenario.tasks.retain(|task| task.name != *name),
        }
        Ok(())
    }

    /// The edit as a phrase that can follow "Undid".
    pub fn describe(&self) -> String {
        match self {
            Self::Gamma { task, number, .. } if *number > 1 => {
                format!("the γ of job {number} of {task}")
            }
            Self::Gamma { task, .. } => format!("the γ of {task}"),
            Self::Set { task, field, .. } => {
                format!("the change to the {} of {task}", field.name())
            }
            Self::Add(task) if task.announced => format!("the addition of {}", task.name),
            Self::Add(task) => format!("the arrival of {}", task.name),
            Self::Cores(cores) => format!("the change to {}", plural(cores.total(), "core")),
            Self::Clock(clock) => format!("the change to {} clocks", clock.name()),
            Self::Rename { task, name } => format!("the renaming of {task} to {name}"),
            Self::Delete(task) => format!("the deletion of {task}"),
        }
    }
}

fn named<'a>(scenario: &'a mut Scenario, name: &Name) -> Result<&'a mut Task, InputError> {
    let task = scenario.tasks.iter_mut().find(|task| task.name == *name);
    task.ok_or_else(|| InputError::new(format!("there is no task {name}")))
}

/// The scenario after the edits. Unless `base` gives a horizon, the horizon is chosen again for the
/// edited tasks.
pub fn edited<'a>(
    base: &Scenario,
    edits: impl Iterator<Item = &'a Edit>,
) -> Result<Scenario, InputError> {
    let mut scenario = base.clone();
    for edit in edits {
        match edit {
            // A job that arrives unannounced must not change the run before it, as more jobs in
            // the first plan would.
            Edit::Add(task) if !task.announced => scenario.horizon = horizon_in_use(&scenario)?,
            Edit::Add(_)
            | Edit::Delete(_)
            | Edit::Set {
                field: Field::Period | Field::Arrival,
                ..
            } => scenario.horizon = base.horizon,
            _ => {}
        }
        edit.apply(&mut scenario)?;
        if scenario.lacks_horizon() && !base.lacks_horizon() {
            scenario.horizon = horizon_for_first_periods(&scenario);
        }
    }
    Ok(scenario)
}

fn horizon_in_use(scenario: &Scenario) -> Result<Option<f64>, InputError> {
    match horizon::chosen(scenario.clone()) {
        Some(chosen) => Ok(Some(chosen.time)),
        None => scenario.effective_horizon(),
    }
}

/// Periodic tasks that join a set of single jobs run for at least as long as those do. `None` if
/// the default horizon is long enough for that.
fn horizon_for_first_periods(scenario: &Scenario) -> Option<f64> {
    let others = scenario.tasks.iter().filter(|task| task.period().is_none());
    let last_due = others
        .map(|task| task.arrival(task.job_count(0.0) as usize - 1) + task.deadline)
        .reduce(f64::max)?;
    if scenario.effective_horizon().ok()?? < last_due {
        Some(last_due)
    } else {
        None
    }
}
