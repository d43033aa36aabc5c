//! What is being stepped through: a scenario, the injections into it, and where it came from.

use std::path::PathBuf;
use std::sync::Arc;

use crate::input::{FileError, Loaded};
use crate::model::{
    Gamma, GammaSource, InputError, JobId, Overrides, Processor, Scenario, Task, Workload,
};
use crate::policy::{Choices, Options};

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Home {
    Preset(String),
    File(PathBuf),
    StandardInput,
}

/// An injection is an edit of the scenario, so that saving needs nothing more to replay it.
#[derive(Debug, Clone, PartialEq)]
pub enum Edit {
    Gamma {
        task: usize,
        number: u32,
        gamma: Gamma,
    },
    Arrival(Task),
}

#[derive(Debug, Clone, PartialEq)]
pub struct Injection {
    pub edit: Edit,
    /// When it was made: the time in the scenario's unit, and the event.
    pub time: f64,
    pub event: usize,
    /// Whether the run up to that event is still the one in which it was made.
    pub same_course: bool,
}

#[derive(Debug, Clone)]
pub struct Session {
    pub name: String,
    pub home: Home,
    /// From the command line, to apply again on a reload.
    pub overrides: Overrides,
    /// Without the injections.
    pub base: Arc<Scenario>,
    /// What the scenario came with, to switch back to.
    pub first_processor: Processor,
    pub injections: Vec<Injection>,
    /// The edits that were last saved.
    pub saved: Vec<Edit>,
    /// What the user has chosen, on the command line or since.
    pub choices: Choices,
    pub options: Options,
}

/// A scenario that has passed its checks, ready for the stepper.
#[derive(Debug)]
pub struct Opening {
    pub(super) session: Session,
    pub(super) workload: Arc<Workload>,
    warnings: Vec<String>,
}

impl Opening {
    pub fn new(loaded: &Loaded, overrides: Overrides, choices: Choices) -> Result<Self, FileError> {
        let options = choices
            .over(Options::of(&loaded.scenario).map_err(|error| loaded.origin.locate(error))?);
        let workload = Arc::new(loaded.workload(&overrides)?);
        let home = match (
            loaded.origin.path(),
            crate::input::presets::find(loaded.origin.name()),
        ) {
            (Some(path), _) => Home::File(path.to_owned()),
            (None, Some(preset)) => Home::Preset(preset.name.to_owned()),
            (None, None) => Home::StandardInput,
        };
        let base = Arc::new(workload.scenario().clone());
        let warnings = loaded.remarks(&overrides);
        let session = Session {
            name: loaded.name(),
            home,
            overrides,
            base,
            first_processor: workload.processor().clone(),
            injections: Vec::new(),
            saved: Vec::new(),
            choices,
            options,
        };
        Ok(Self {
            session,
            workload,
            warnings,
        })
    }

    /// The warnings in one, without the file's name, which the screen shows anyway.
    pub(super) fn warning(&self) -> Option<String> {
        (!self.warnings.is_empty()).then(|| format!("Warning: {}.", self.warnings.join(". Also, ")))
    }
}

impl Session {
    pub fn edits(&self) -> impl Iterator<Item = &Edit> {
        self.injections.iter().map(|injection| &injection.edit)
    }

    pub fn has_unsaved_injections(&self) -> bool {
        !self.edits().eq(&self.saved)
    }

    pub fn workload(&self) -> Result<Workload, InputError> {
        let mut scenario = Scenario::clone(&self.base);
        for edit in self.edits() {
            match *edit {
                Edit::Gamma {
                    task,
                    number,
                    gamma,
                } if scenario.tasks[task].repeats() => {
                    scenario.tasks[task].job_gamma.insert(number, gamma);
                }
                Edit::Gamma { task, gamma, .. } => {
                    scenario.tasks[task].job_gamma.clear();
                    scenario.tasks[task].gamma = Some(GammaSource::Fixed(gamma));
                }
                Edit::Arrival(ref task) => {
                    // A later arrival would otherwise move the default horizon, and bring more
                    // jobs.
                    scenario.horizon = scenario.effective_horizon()?;
                    scenario.tasks.push(task.clone());
                }
            }
        }
        Workload::new(scenario)
    }

    /// Whether the user gave the job its γ.
    pub fn is_injected(&self, workload: &Workload, job: JobId) -> bool {
        let job = workload.jobs()[job];
        self.edits().any(|edit| matches!(*edit, Edit::Gamma { task, number, .. } if (task, number) == (job.task as usize, job.number)))
    }

    /// A name for a file of this session's, such as `camera-power.svg`.
    pub fn file_name(&self, ending: &str) -> String {
        let stem = match &self.home {
            Home::File(path) => path.with_extension("").to_string_lossy().into_owned(),
            Home::Preset(name) => name.clone(),
            Home::StandardInput => "scenario".to_owned(),
        };
        format!("{}-{ending}", stem.trim_end_matches("-saved"))
    }
}
