//! Opening, saving, exporting and quitting: all that could lose something, and so may ask first.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{App, BackgroundTask, Effect, Refusal};
use crate::input::presets::{self, Kind};
use crate::input::{FileError, Loaded, Source, to_yaml};
use crate::model::{Named, Overrides};
use crate::policy::{Options, run};
use crate::report::{self, Format, RunReport};
use crate::text::shown;
use crate::tui::analysis::State;
use crate::tui::dialog::{List, Mode, PendingAction, Prompt, Subject};
use crate::tui::session::{Home, Opening};
use crate::tui::view::Screen;

/// What a background task is doing when it can no longer be cancelled.
const WRITING: &str = "Writing";
const A_FILE: &str = "a file…";

fn has_ending(path: &Path, ending: &str) -> bool {
    path.to_string_lossy().to_lowercase().ends_with(ending)
}

impl BackgroundTask {
    /// A file that is being written is finished first, whatever key comes.
    pub(super) fn can_be_dropped(&self) -> bool {
        self.doing != WRITING
    }
}

impl App {
    pub(super) fn ask_preset(&mut self) {
        let presets =
            presets::of_kind(Kind::Scenario).map(|preset| (preset.name, preset.summary()));
        let items = presets
            .chain([(A_FILE, "YAML, SimSo XML, CSV or TSV.")])
            .map(|(name, summary)| (name.to_owned(), summary.to_owned()));
        let items: Vec<(String, String)> = items.collect();
        let index = items
            .iter()
            .position(|(name, _)| self.session.home == Home::Preset(name.clone()))
            .unwrap_or(items.len() - 1);
        self.mode = Mode::List(List {
            subject: Subject::Preset,
            title: "Open",
            items,
            index,
        });
    }

    pub(super) fn take_preset(&mut self, name: &str) {
        if name == A_FILE {
            self.mode = Mode::Prompt(Prompt::new(
                Subject::File,
                "Open a file",
                "The path of a YAML, SimSo XML, CSV or TSV file.",
            ));
        } else {
            self.attempt(PendingAction::Open(Home::Preset(name.to_owned())));
        }
    }

    pub(super) fn ask_save(&mut self) {
        let prompt = Prompt::new(
            Subject::Save,
            "Save as",
            "A scenario in YAML, with the injections.",
        );
        self.mode = Mode::Prompt(Prompt {
            default: self.session.file_name("saved.yaml"),
            ..prompt
        });
    }

    /// Each ending that the screen can be exported with, and its format.
    fn export_formats(&self) -> &'static [(&'static str, Format)] {
        const ALL: &[(&str, Format)] = &[
            (".svg", Format::Svg),
            (".csv", Format::Csv),
            (".trace.json", Format::Perfetto),
            (".json", Format::Json),
        ];
        if self.view.screen == Screen::Schedule {
            ALL
        } else {
            &ALL[..2]
        }
    }

    pub(super) fn ask_export(&mut self) {
        let hint = match self.view.screen {
            Screen::Schedule => {
                "The run to its end. .svg: a Gantt chart of the time in view. .csv: segments. \
                 .json: the report. .trace.json: for Perfetto."
            }
            _ => "This chart. .svg: a picture. .csv: its points.",
        };
        let default = self
            .session
            .file_name(&format!("{}.svg", self.view.screen.name()));
        self.mode = Mode::Prompt(Prompt {
            default,
            ..Prompt::new(Subject::Export, "Export to", hint)
        });
    }

    pub(super) fn take_path(&mut self, subject: Subject, text: &str) -> Result<(), Refusal> {
        let in_home = text
            .strip_prefix("~/")
            .and_then(|rest| Some(std::env::home_dir()?.join(rest)));
        let path = in_home.unwrap_or_else(|| PathBuf::from(text));
        let refusal = match subject {
            _ if text.is_empty() => Some("type a path, or press Esc".to_owned()),
            // A pipe or a device could keep the stepper waiting for ever.
            _ if path.exists() && !path.is_file() => {
                Some(format!("{} is not a regular file", shown(&path)))
            }
            Subject::Save
                if [".csv", ".tsv", ".tab", ".xml"]
                    .iter()
                    .any(|ending| has_ending(&path, ending)) =>
            {
                Some("a scenario is saved as YAML, so end the name with .yaml".to_owned())
            }
            Subject::Export
                if self
                    .export_formats()
                    .iter()
                    .all(|(ending, _)| !has_ending(&path, ending)) =>
            {
                Some("end the name with one of those above".to_owned())
            }
            _ => None,
        };
        refusal.map_or(Ok(()), |why| Err(Refusal(why)))?;
        self.attempt(match subject {
            Subject::Save => PendingAction::Save(path),
            Subject::Export => PendingAction::Export(path),
            _ => PendingAction::Open(Home::File(path)),
        });
        Ok(())
    }

    /// Does the action, or first asks if it would lose something.
    pub(super) fn attempt(&mut self, pending: PendingAction) {
        let unsaved = |verb: &str| {
            self.session
                .has_unsaved_injections()
                .then(|| format!("The injections are not saved. {verb} anyway?"))
        };
        let question = match &pending {
            PendingAction::Quit if matches!(self.session.home, Home::Preset(_)) => None,
            PendingAction::Quit => unsaved("Quit"),
            PendingAction::Open(_) => unsaved("Open another scenario"),
            PendingAction::Reload => unsaved("Reload"),
            PendingAction::Save(path) | PendingAction::Export(path) => path
                .exists()
                .then(|| format!("{} exists. Overwrite it?", shown(path))),
        };
        match question {
            Some(question) => self.mode = Mode::Confirm { question, pending },
            None => self.perform(pending),
        }
    }

    pub(super) fn perform(&mut self, pending: PendingAction) {
        match pending {
            PendingAction::Quit => self.has_quit = true,
            PendingAction::Open(home) => self.open(home, Overrides::default()),
            PendingAction::Reload => {
                self.open(self.session.home.clone(), self.session.overrides.clone())
            }
            PendingAction::Save(path) => self.save(path),
            PendingAction::Export(path) => self.export(path),
        }
    }

    fn open(&mut self, home: Home, overrides: Overrides) {
        let mut choices = self.session.choices;
        let watch = self.watch;
        let is_another = home != self.session.home;
        self.start("Loading", move |progress| {
            let source = match &home {
                Home::Preset(name) => Source::preset(name, Kind::Scenario),
                Home::File(path) => Source::file(path),
                Home::StandardInput => Err(FileError::new(
                    "standard input",
                    None,
                    "it cannot be read again; save it with s first",
                )),
            };
            let loaded = Loaded::new(source?)?;
            if is_another {
                // What was chosen for one scenario gives way to what the next one names.
                choices.policy.take_if(|_| loaded.scenario.policy.is_some());
                choices
                    .tie_break
                    .take_if(|_| loaded.scenario.tie_break.is_some());
            }
            let opening = Opening::new(&loaded, overrides, choices)?;
            let replay = Self::first_replay(&opening, watch)(progress)?;
            Ok(Box::new(|app: &mut App| {
                let loaded = format!("Loaded {}.", opening.session.name);
                app.tell(opening.warning().unwrap_or(loaded));
                app.view = app.view.afresh();
                app.revise(opening.session, replay);
                app.view.fit(&app.history);
            }))
        });
    }

    fn write(
        &mut self,
        path: PathBuf,
        content: impl FnOnce(&mut dyn Write) -> io::Result<()> + Send + 'static,
        then: impl FnOnce(&mut Self, PathBuf) + Send + 'static,
    ) {
        self.start(WRITING, move |_| {
            report::save(&path, content)
                .map_err(|error| Refusal(format!("cannot write to {}: {error}", shown(&path))))?;
            Ok(Box::new(|app: &mut App| then(app, path)))
        });
    }

    fn save(&mut self, path: PathBuf) {
        let mut scenario = self.workload().scenario().clone();
        let options = self.session.options;
        options.write_into(&mut scenario);
        let flags = Options {
            solver: options.solver,
            window: options.window,
            ..Options::default()
        }
        .flags();
        let heading = if flags.is_empty() {
            String::new()
        } else {
            format!("# It was stepped through with{flags}\n")
        };
        let content = move |out: &mut dyn Write| write!(out, "{heading}{}", to_yaml(&scenario));
        self.write(path, content, move |app, path| {
            app.notice = Some(format!(
                "Saved. To replay it: slackline run {}{flags}",
                shown(&path)
            ));
            app.session.saved = app.session.edits().cloned().collect();
            // The file now holds what the command line changed.
            (app.session.home, app.session.overrides) = (Home::File(path), Overrides::default());
        });
    }

    fn export(&mut self, path: PathBuf) {
        let format = self
            .export_formats()
            .iter()
            .find(|(ending, _)| has_ending(&path, ending))
            .map_or(Format::Svg, |(_, format)| *format);
        let tell = |app: &mut App, path: PathBuf| {
            app.notice = Some(format!("Exported to {}.", shown(&path)))
        };
        match (self.view.screen, &self.chart.state) {
            (Screen::Schedule, _) => {
                let name = self.session.name.clone();
                let view = self.view.time.clone();
                let workload = Arc::clone(self.history.workload());
                let options = self.session.options;
                self.start("Running", move |progress| -> Result<Effect, Refusal> {
                    let outcome = run(workload, options, progress)?;
                    let content = move |out: &mut dyn Write| {
                        RunReport {
                            name: &name,
                            outcome: &outcome,
                            options,
                            plan: None,
                            summary: false,
                            view,
                        }
                        .write(format, out)
                    };
                    Ok(Box::new(move |app: &mut App| {
                        app.write(path, content, tell)
                    }))
                });
            }
            (_, State::Ready(figure)) => {
                let figure = figure.clone();
                self.write(
                    path,
                    move |out| report::write_figure(&figure, format, out),
                    tell,
                );
            }
            _ => self.notice = Some("The chart is not ready, so nothing was exported.".to_owned()),
        }
    }
}
