//! Files and presets → a scenario, and a scenario → YAML.
//!
//! Each reader ([`yaml`], [`json`], [`simso`], [`table`]) turns its format into the same tree of
//! [`Node`]s, so one set of rules ([`scenario`], [`processor`]) judges them all. An error carries a
//! path into that tree, which the file's [`Origin`] turns back into a line and a field.

mod cell;
mod columns;
mod core_list;
mod decode;
mod design;
mod energy_model;
mod error;
mod files_read;
mod foreign;
mod format;
mod heading;
mod jobs;
mod json;
mod keyed;
mod keys;
mod measured;
mod node;
mod notes;
mod numbers;
mod origin;
mod placement;
mod places;
mod power_table;
mod preset_files;
pub mod presets;
mod processor;
mod rate;
pub mod recording;
mod rt_app;
mod scenario;
mod simso;
mod source;
mod summary;
mod switching;
mod table;
#[cfg(test)]
mod tests;
mod write;
mod yaml;

pub use columns::Columns;
pub use design::read_margin;
pub use error::FileError;
pub use files_read::was_read_as;
pub use keys::read_version;
pub use node::{Fields, Node, likely};
pub use origin::Origin;
pub use processor::{find_processor, is_processor, read_cores, read_processor};
pub use scenario::{read_gamma, read_gamma_source};
pub use source::Source;
pub use switching::read_switching_time;
pub use write::{processor_to_yaml, to_yaml};

use crate::model::horizon::{self, ChosenHorizon};
use crate::model::{Overrides, Progress, Scenario, UNWATCHED, Workload, some_names};
use crate::text::{listed, quoted, shown};
use format::Format;
use notes::Notes;
use places::Places;
use recording::{Recording, Use};
use summary::Summary;

/// A reader's result: the tree, the way back from the tree to the file's lines, and how the file
/// was interpreted.
type Parsed = (Node, Places, Summary);

const NO_COLUMNS: &str = "--columns has no effect, since this is no table";

/// A scenario as its file gives it.
#[derive(Debug)]
pub struct Loaded {
    pub scenario: Scenario,
    pub origin: Origin,
    /// Warnings about parts of the file that the model cannot represent.
    remarks: Vec<String>,
    summary: Option<Summary>,
    names_processor: bool,
    names_cores: bool,
    /// If the file is a recording, that, and which scenario is made of it.
    recording: Option<(Recording, Use)>,
}

impl Loaded {
    pub fn new(source: Source) -> Result<Self, FileError> {
        Self::watched(source, Use::Jobs, UNWATCHED)
    }

    /// `wanted` and `progress` matter only if the file is a recording.
    pub fn watched(mut source: Source, wanted: Use, progress: Progress) -> Result<Self, FileError> {
        let mut notes = Notes::default();
        notes.extend(source.remark.clone());
        if let Some(trace) = source.trace.take() {
            source.chosen_set(1)?;
            notes.extend(source.columns.as_ref().map(|_| NO_COLUMNS));
            let threads = source.threads.clone().unwrap_or_default();
            let recording = trace.read(&source.name, &threads, progress)?;
            return Self::of_recording(
                source,
                recording,
                wanted,
                Summary::of("a scheduler trace", ""),
                notes,
            );
        }
        if source
            .threads
            .as_ref()
            .is_some_and(|threads| !threads.takes_real_time())
        {
            notes.say("--threads has no effect, since this is no scheduler trace");
        }
        if is_processor(&source) {
            return Err(FileError::new(
                &source.name,
                None,
                "this file is a processor, not a scenario; give it to --processor",
            ));
        }
        let format = source.format();
        let foreign = |(document, places, summary)| ((document, places), Some(summary));
        let ((document, places), summary) = match format {
            Format::Yaml => {
                let (document, places) = yaml::read(&source, &mut notes)?;
                let is_keyed = matches!(places, Places::Keyed { .. });
                (
                    (document, places),
                    is_keyed.then(|| Summary::of("YAML", "each task's key as its name")),
                )
            }
            Format::Json => foreign(json::read(&source, &mut notes)?),
            Format::Simso => foreign(simso::read(&source, &mut notes)?),
            Format::Table => foreign(table::read(&source, &mut notes)?),
        };
        if source.columns.is_some()
            && (format == Format::Simso || !matches!(places, Places::Tasks { .. }))
        {
            notes.say(NO_COLUMNS);
        }
        if matches!(format, Format::Yaml | Format::Simso) {
            source.chosen_set(1)?;
        }
        let origin = Origin { source, places };
        if format == Format::Table
            && let Some(mut summary) = summary.clone()
            && let Some(recording) = recording::from_rows(&document, &mut notes)
        {
            let recording = recording.map_err(|error| origin.locate(error))?;
            summary.format += " of measured jobs";
            return Self::of_recording(origin.source, recording, wanted, summary, notes);
        }
        let mut scenario = scenario::read(&document, &origin.folder(), &mut notes)
            .map_err(|error| origin.locate(error))?;
        let (mut remarks, caveats) = notes.finish();
        scenario.caveats = caveats;
        remarks.extend(scenario.overlap_caveat().map(|caveat| caveat.text));
        let names_processor = document.has("processor");
        let names_cores = document.has("cores");
        Ok(Self {
            scenario,
            origin,
            remarks,
            summary,
            names_processor,
            names_cores,
            recording: None,
        })
    }

    fn of_recording(
        source: Source,
        mut recording: Recording,
        wanted: Use,
        mut summary: Summary,
        notes: Notes,
    ) -> Result<Self, FileError> {
        let places = Places::Tasks {
            offsets: Vec::new(),
            names: Vec::new(),
        };
        let origin = Origin { source, places };
        let chip = presets::default_processor().map_err(|error| origin.locate(error))?;
        let (mut remarks, caveats) = notes.finish();
        remarks.retain(|remark| caveats.iter().all(|caveat| caveat.text != *remark));
        recording.caveats.extend(caveats);
        summary.details.push(recording.details());
        Ok(Self {
            scenario: recording.scenario(wanted, chip, &Overrides::default()),
            origin,
            remarks,
            summary: Some(summary),
            names_processor: false,
            names_cores: recording.has_schedule,
            recording: Some((recording, wanted)),
        })
    }

    /// If it is a recording, its scenario is the model from now on, and no longer the very jobs.
    pub fn use_model(&mut self) {
        if let Some((recording, wanted)) = &mut self.recording {
            *wanted = Use::Model;
            self.scenario = recording.scenario(
                Use::Model,
                self.scenario.processor.clone(),
                &Overrides::default(),
            );
        }
    }

    pub fn recording(&self) -> Option<&Recording> {
        self.recording.as_ref().map(|(recording, _)| recording)
    }

    /// The scenario's own name, or else its file's.
    pub fn name(&self) -> String {
        let file = || {
            self.origin
                .path()
                .and_then(|path| path.file_name())
                .map(shown)
        };
        self.scenario
            .name
            .as_ref()
            .map(ToString::to_string)
            .or_else(file)
            .unwrap_or_else(|| self.origin.name().to_owned())
    }

    /// The file read again for the board that `overrides` name, if its times depend on the board,
    /// as rt-app's do.
    fn on_board(&self, overrides: &Overrides) -> Option<Self> {
        self.summary
            .as_ref()
            .filter(|own| own.depends_on_board && self.recording.is_none())?;
        let board = overrides
            .processor
            .as_ref()
            .filter(|chip| chip.kinds().len() > 1)?;
        let board = board.whole(overrides.cores.as_ref()).ok();
        Self::new(self.origin.source.clone().with_board(board)).ok()
    }

    pub fn scenario_with(&self, overrides: &Overrides) -> Scenario {
        if let Some((recording, wanted)) = &self.recording {
            let chip = overrides
                .processor
                .as_ref()
                .unwrap_or(&self.scenario.processor);
            return recording.scenario(*wanted, chip.clone(), overrides);
        }
        self.on_board(overrides)
            .map_or_else(|| self.scenario.clone(), |loaded| loaded.scenario)
            .with(overrides)
    }

    /// Applies `overrides`, checks the result, and expands it into jobs.
    pub fn workload(&self, overrides: &Overrides) -> Result<Workload, FileError> {
        horizon::expand(self.scenario_with(overrides))
            .map(|(workload, _)| workload)
            .map_err(|error| self.origin.locate(error))
    }

    /// The horizon that [`Self::workload`] chooses, if it has to.
    pub fn chosen_horizon(&self, overrides: &Overrides) -> Option<ChosenHorizon> {
        horizon::chosen(self.scenario_with(overrides))
    }

    /// How the file was read, unless it is our own YAML.
    pub fn reading(&self, overrides: &Overrides) -> Option<String> {
        let summary = self.summary.as_ref()?;
        Some(summary.line(&self.scenario_with(overrides)))
    }

    /// The [`Self::remarks`], each after the file's name.
    pub fn warnings(&self, overrides: &Overrides) -> Vec<String> {
        self.remarks(overrides)
            .iter()
            .map(|remark| format!("{}: {remark}", self.origin.name()))
            .collect()
    }

    /// What was assumed or left out, given that `overrides` apply.
    pub fn remarks(&self, overrides: &Overrides) -> Vec<String> {
        let chip = overrides
            .processor
            .as_ref()
            .unwrap_or(&self.scenario.processor);
        let lacks_cores = !self.names_cores && overrides.cores.is_none() && !chip.is_board();
        let assumed = match (
            self.names_processor || overrides.processor.is_some(),
            lacks_cores,
        ) {
            (false, true) => Some(
                "no processor is named, so XScale is used, and one core is used; choose with --processor and --cores",
            ),
            (false, false) => {
                Some("no processor is named, so XScale is used; choose another with --processor")
            }
            (true, true) => {
                Some("no number of cores is given, so one core is used; choose more with --cores")
            }
            (true, false) => None,
        };
        let scenario = self.scenario_with(overrides);
        let recorded = self
            .recording
            .iter()
            .flat_map(|_| scenario.caveats.iter().map(|caveat| caveat.text.clone()));
        let chosen = horizon::chosen(scenario.clone());
        let horizon = overrides
            .horizon_in(self.scenario.time_unit)
            .or(self.scenario.horizon)
            .or(chosen.map(|chosen| chosen.time));
        assumed
            .into_iter()
            .map(str::to_owned)
            .chain(self.held_remark(overrides))
            .chain(chosen.map(|chosen| chosen.to_string()))
            .chain(horizon.and_then(|horizon| self.horizon_remark(horizon, overrides)))
            .chain(scenario.slow_tasks_caveat().map(|caveat| caveat.text))
            .chain(self.job_gamma_remark(horizon))
            .chain(
                self.on_board(overrides)
                    .map_or_else(|| self.remarks.clone(), |loaded| loaded.remarks),
            )
            .chain(recorded)
            .collect()
    }

    fn held_remark(&self, overrides: &Overrides) -> Option<String> {
        let is_dropped =
            !self.scenario.held.is_empty() && self.scenario_with(overrides).held.is_empty();
        if !is_dropped {
            return None;
        }
        Some("the design holds the clocks of other cores than these, so they are chosen again; each task keeps its affinity"
                .to_owned())
    }

    fn job_gamma_remark(&self, horizon: Option<f64>) -> Option<String> {
        let own = || self.scenario.effective_horizon().ok().flatten();
        let horizon = horizon.or_else(own).unwrap_or(f64::INFINITY);
        let unused: Vec<String> = self
            .scenario
            .tasks
            .iter()
            .flat_map(|task| {
                let beyond = task
                    .job_gamma
                    .keys()
                    .filter(|&&number| f64::from(number) > task.job_count(horizon));
                beyond.map(|number| format!("job {number} of {}", quoted(task.name.as_str())))
            })
            .collect();
        if unused.is_empty() {
            return None;
        }
        Some(format!(
            "job_gamma has no effect on {}, which never arrives",
            listed(unused.into_iter(), 3)
        ))
    }

    fn horizon_remark(&self, horizon: f64, overrides: &Overrides) -> Option<String> {
        let mut periodic = self
            .scenario
            .tasks
            .iter()
            .filter(|task| task.period().is_some())
            .peekable();
        if periodic.peek().is_none() {
            return overrides
                .horizon
                .filter(|_| self.recording.is_none())
                .map(|_| {
                    "--horizon has no effect, since it ends only periodic tasks, and there are none"
                        .to_owned()
                });
        }
        let idle = periodic.filter(|task| task.job_count(horizon) == 0.0);
        some_names(idle).map(|names| format!("no job of {names} arrives before the horizon"))
    }
}
