//! A change to the scenario. An injection is one too, so saving needs nothing more to replay it.

use crate::model::{
    Clock, Cores, Gamma, GammaSource, InputError, Name, Named, Release, Scenario, Task, Work,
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
    Cores(Cores),
    Clock(Clock),
}

impl Edit {
    pub fn apply(&self, scenario: &mut Scenario) -> Result<(), InputError> {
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
            Self::Set { task, field, time } => {
                if matches!(field, Field::Period | Field::Arrival) {
                    keep_length(scenario, *field == Field::Period)?;
                }
                field.set(named(scenario, task)?, *time);
            }
            Self::Add(task) => {
                keep_length(scenario, task.period().is_some())?;
                scenario.tasks.push(task.clone());
            }
            Self::Cores(cores) if cores.counts().len() == scenario.processor.kinds().len() => {
                scenario.set_cores(cores.clone())
            }
            // They were for another processor's clusters.
            Self::Cores(cores) => scenario.cores = cores.total(),
            Self::Clock(clock) => scenario.clock = Some(*clock),
            Self::Delete(name) => {
                keep_length(scenario, false)?;
                scenario.tasks.retain(|task| task.name != *name);
            }
        }
        Ok(())
    }

    /// To follow "Undid".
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
            Self::Delete(task) => format!("the deletion of {task}"),
        }
    }
}

fn named<'a>(scenario: &'a mut Scenario, name: &Name) -> Result<&'a mut Task, InputError> {
    let task = scenario.tasks.iter_mut().find(|task| task.name == *name);
    task.ok_or_else(|| InputError::new(format!("there is no task {name}")))
}

/// Fixes the horizon where it is. The default one follows the hyperperiod, which a small edit can
/// make thousands of times longer. A first periodic task runs for as long as the other tasks do.
fn keep_length(scenario: &mut Scenario, adds_period: bool) -> Result<(), InputError> {
    let last_due = |task: &Task| task.arrival(task.job_count(0.0) as usize - 1) + task.deadline;
    scenario.horizon = match scenario.effective_horizon()? {
        None if adds_period => scenario.tasks.iter().map(last_due).reduce(f64::max),
        horizon => horizon,
    };
    Ok(())
}
