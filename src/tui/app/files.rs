//! Opening, saving, exporting and quitting: all that could lose something, and so may ask first.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{Activity, App, Effect, Refusal};
use crate::input::presets::{self, Kind};
use crate::input::recording::Use;
use crate::input::{FileError, Loaded, Source, to_yaml, was_read_as};
use crate::model::{Name, Named, Overrides};
use crate::policy::{Options, run};
use crate::report::{self, Figure, Format, RunReport};
use crate::study::Wanted;
use crate::text::{figure, listed, plural, shown};
use crate::tui::analysis::State;
use crate::tui::dialog::{Item, Menu, Mode, PendingAction, Subject};
use crate::tui::prompt::{Prompt, Question, expand_home};
use crate::tui::session::{Home, Opening, Place};
use crate::tui::view::{Page, Screen};
use crate::tui::{panes, program};

fn has_ending(path: &Path, ending: &str) -> bool {
    path.to_string_lossy().to_lowercase().ends_with(ending)
}

impl App {
    pub(super) fn ask_preset(&mut self) {
        let presets =
            presets::of_kind(Kind::Scenario).map(|preset| Item::new(preset.name, preset.summary()));
        let items: Vec<Item> = presets
            .chain([
                Item::new(Home::BLANK, "No tasks yet: add your own."),
                Item::new("a file…", "YAML, JSON, SimSo XML or a table."),
            ])
            .collect();
        let index = items
            .iter()
            .position(|item| self.session.home == Home::Preset(item.name.clone()))
            .unwrap_or(items.len() - 1);
        self.mode = Menu::open(Subject::Preset, "Open", items, index);
    }

    pub(super) fn take_preset(&mut self, index: usize) {
        match presets::of_kind(Kind::Scenario).nth(index) {
            Some(preset) => self.attempt(PendingAction::Open(Home::Preset(preset.name.to_owned()))),
            None if index == presets::of_kind(Kind::Scenario).count() => {
                self.attempt(PendingAction::Open(Home::Blank))
            }
            None => self.ask(Prompt::new(
                Question::ScenarioFile,
                "Open a file",
                "The path of a file of tasks: YAML, JSON, SimSo XML or a table.",
            )),
        }
    }

    pub(super) fn ask_save(&mut self) {
        let prompt = Prompt::new(
            Question::Save,
            "Save as",
            "A scenario in YAML, with each injected γ, the edits and the policy.",
        );
        self.ask(prompt.with_default(self.session.file_name("saved.yaml")));
    }

    /// Each ending that the screen can be exported with, and its format.
    fn export_formats(&self) -> &'static [(&'static str, Format)] {
        const ALL: &[(&str, Format)] = &[
            (".svg", Format::Svg),
            (".csv", Format::Csv),
            (".trace.json", Format::Perfetto),
            (".json", Format::Json),
        ];
        match self.view.screen {
            _ if self.figure_pane().is_some() => &ALL[..1],
            Screen::Schedule => ALL,
            Screen::Program => &[(".lp", Format::Lp)],
            _ => &ALL[..2],
        }
    }

    /// The chosen pane, if it is one that is exported as a figure of its own.
    fn figure_pane(&self) -> Option<Page> {
        let is_figure = |page: &Page| matches!(page, Page::Partition | Page::WrapAround);
        self.view
            .page
            .filter(is_figure)
            .filter(|_| self.view.screen == Screen::Schedule)
    }

    pub(super) fn ask_export(&mut self) {
        let hint = match self.view.screen {
            _ if self.figure_pane().is_some() => {
                "The chosen pane. .svg: a figure on white. With no pane chosen, e exports the whole run."
            }
            Screen::Schedule => {
                "The run to its end. .svg: a Gantt chart of the time in view. .csv: segments. \
                 .json: the report. .trace.json: for Perfetto. For the partition or the number line as a figure, choose it with Tab first."
            }
            Screen::Program => {
                "The whole program of this solve. .lp: CPLEX LP format, for HiGHS, GLPK or Gurobi."
            }
            _ => "This chart. .svg: a picture. .csv: its points.",
        };
        let has_plan = self.session.options.policy.plans();
        let subject = self
            .figure_pane()
            .map_or(self.view.screen.name(), |page| page.title(has_plan));
        let subject = subject.to_lowercase().replace(' ', "-");
        let default = self
            .session
            .file_name(&(subject + self.export_formats()[0].0));
        self.ask(Prompt::new(Question::Export, "Export to", hint).with_default(default));
    }

    pub(super) fn take_path(&mut self, question: Question, text: &str) -> Result<(), Refusal> {
        let path = expand_home(text);
        let refusal = match question {
            _ if text.is_empty() => Some("type a path, or press Esc".to_owned()),
            // A pipe or a device could keep the stepper waiting for ever.
            _ if path.exists() && !path.is_file() => {
                Some(format!("{} is not a regular file", shown(&path)))
            }
            // Only a scenario may take the place of a scenario, and then only once the user has
            // said yes.
            Question::Save | Question::Export
                if was_read_as(&path)
                    .is_some_and(|kind| (question, kind) != (Question::Save, Kind::Scenario)) =>
            {
                Some(format!(
                    "{} was read as input, and would be lost; choose another name",
                    shown(&path)
                ))
            }
            Question::Save
                if [".csv", ".tsv", ".tab", ".xml", ".md"]
                    .iter()
                    .any(|ending| has_ending(&path, ending)) =>
            {
                Some("a scenario is saved as YAML, so end the name with .yaml".to_owned())
            }
            Question::Export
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
        match question {
            Question::Save => self.attempt(PendingAction::Save(path)),
            Question::Export => self.attempt(PendingAction::Export(path)),
            Question::ProcessorFile => self.open_processor(path),
            _ => self.attempt(PendingAction::Open(Home::File(path))),
        }
        Ok(())
    }

    /// Does the action, or first asks if it would lose something.
    pub(super) fn attempt(&mut self, pending: PendingAction) {
        let unsaved = |verb: &str| {
            self.session
                .has_unsaved_edits()
                .then(|| format!("The injections and edits are not saved. {verb} anyway?"))
        };
        let question = match &pending {
            PendingAction::Quit
                if matches!(self.session.home, Home::Preset(_)) || self.session.is_blank() =>
            {
                None
            }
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
            PendingAction::Open(home) => self.open(home, false),
            PendingAction::Reload => self.open(self.session.home.clone(), true),
            PendingAction::Save(path) => self.save(path),
            PendingAction::Export(path) => self.export(path),
        }
    }

    /// The notice that says what a reload resets, and where it leaves the run.
    fn reload_notice(&self) -> String {
        let session = &self.session;
        let changes = [
            session.has_unsaved_edits().then(|| {
                plural(
                    session.steps.len().abs_diff(session.saved.len()).max(1),
                    "unsaved change",
                )
            }),
            (session.base.processor != session.saved_processor).then(|| "the processor".to_owned()),
            (!session.steps.is_empty()).then(|| "the undo history".to_owned()),
        ];
        let changes: Vec<String> = changes.into_iter().flatten().collect();
        let reset = if changes.is_empty() {
            "nothing".to_owned()
        } else {
            listed(changes.into_iter(), 4)
        };
        let place = match self.place() {
            Place::Time(time) => format!(
                "{} {}",
                figure(time, 6),
                self.workload().timebase().unit().symbol()
            ),
            Place::End => "the end".to_owned(),
        };
        format!("Reloaded, and went back to {place}. That reset {reset}.")
    }

    fn open(&mut self, home: Home, is_reload: bool) {
        let (overrides, place) = if is_reload {
            (self.session.overrides.clone(), self.place())
        } else {
            (Overrides::default(), Place::START)
        };
        let columns = self.session.columns.clone().filter(|_| is_reload);
        let set = self.session.set.filter(|_| is_reload);
        let threads = self.session.threads.clone().filter(|_| is_reload);
        let reloaded = is_reload.then(|| self.reload_notice());
        let unit = self.workload().timebase().unit();
        let mut choices = self.session.choices;
        let watch = self.watch;
        self.start(Activity::Loading, move |progress| {
            let read = |source: Result<Source, FileError>| {
                let loaded = Loaded::watched(
                    source?
                        .with_columns(columns)
                        .with_set(set)
                        .with_threads(threads),
                    Use::Jobs,
                    progress,
                )?;
                if !is_reload {
                    // A policy or a tie-break that the new scenario names overrides the user's
                    // earlier choice. So does a lesson, which is about the scenario as written.
                    let own = &loaded.scenario;
                    let has_lesson = own.about.is_some();
                    choices
                        .policy
                        .take_if(|policy| has_lesson || own.policy.is_some() || policy.replays());
                    choices
                        .tie_break
                        .take_if(|_| has_lesson || own.tie_break.is_some());
                }
                Opening::new(&loaded, overrides.clone(), choices)
            };
            let Opening {
                mut session,
                workload,
                warning,
            } = match &home {
                Home::Preset(name) => read(Source::preset(name, Kind::Scenario))?,
                Home::File(path) => read(Source::file(path, Kind::Scenario))?,
                Home::Blank => Opening::blank(overrides.clone(), choices)?,
                Home::StandardInput => {
                    return Err(Refusal(
                        "standard input cannot be read again; save it with s first".to_owned(),
                    ));
                }
            };
            let place = match place {
                Place::Time(time) => Place::Time(unit.convert(time, workload.timebase().unit())),
                Place::End => Place::End,
            };
            let replay =
                session.replay(&workload, place.goal(&workload), place, watch, progress)?;
            Ok(Box::new(move |app: &mut App| {
                let loaded =
                    Some(format!("Loaded {}.", session.name)).filter(|_| session.lesson.is_none());
                let told = Vec::from_iter(reloaded.or(loaded).into_iter().chain(warning));
                if !told.is_empty() {
                    app.tell(told.join(" "));
                }
                if !is_reload {
                    app.view = app.view.afresh(session.beside());
                }
                app.revise(session, replay);
                app.add_reading();
                if is_reload {
                    app.hold(place);
                } else {
                    app.view.fit(&app.history);
                }
            }))
        });
    }

    fn write(
        &mut self,
        path: PathBuf,
        content: impl FnOnce(&mut dyn Write) -> io::Result<()> + Send + 'static,
        then: impl FnOnce(&mut Self, PathBuf) + Send + 'static,
    ) {
        self.start(Activity::Writing, move |_| {
            report::save(&path, content)
                .map_err(|error| Refusal(format!("cannot write to {}: {error}", shown(&path))))?;
            Ok(Box::new(|app: &mut App| then(app, path)))
        });
    }

    fn save(&mut self, path: PathBuf) {
        // The workload's own scenario also holds a horizon that was only chosen for it.
        let in_use = |_| self.workload().scenario().clone();
        let mut scenario = self.session.scenario().unwrap_or_else(in_use);
        let options = self.session.wanted();
        options.write_into(&mut scenario);
        let stem = path.file_stem().map(|stem| stem.to_string_lossy());
        scenario.name = stem.and_then(|stem| Name::new(&stem).ok());
        // A preset's lesson does not hold for a changed copy of it.
        if matches!(self.session.home, Home::Preset(_)) {
            scenario.about.clone_from(&self.session.lesson);
        }
        let (name, about) = (scenario.name.clone(), scenario.about.clone());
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
            app.notice = Some(if options.policy.replays() {
                format!(
                    "Saved the jobs, but not how the kernel ran them. So {} runs under feedback.",
                    shown(&path)
                )
            } else {
                format!("Saved. To replay it: slackline run {}{flags}", shown(&path))
            });
            app.session.saved_processor = app.session.base.processor.clone();
            app.session.name = name.map_or_else(|| shown(&path), |name| name.to_string());
            Arc::make_mut(&mut app.session.base).about = about;
            (app.session.columns, app.session.set, app.session.threads) = (None, None, None);
            app.session.saved = app.session.edits().cloned().collect();
            // The file now holds what the command line changed.
            (app.session.home, app.session.overrides) = (Home::File(path), Overrides::default());
        });
    }

    /// The chart on the screen, if it is ready.
    fn figure(&self) -> Option<Figure> {
        match (self.view.screen, &self.chart.state, &self.pair.state) {
            (Screen::SideBySide, _, State::Ready(pair)) => Some(report::charts::over_time(
                &self.session.name,
                &pair.comparison,
            )),
            (Screen::SideBySide, ..) => None,
            (_, State::Ready(figure), _) => Some(figure.clone()),
            _ => None,
        }
    }

    fn export(&mut self, path: PathBuf) {
        let format = self
            .export_formats()
            .iter()
            .find(|(ending, _)| has_ending(&path, ending))
            .map_or(Format::Svg, |(_, format)| *format);
        if let Some(page) = self.figure_pane() {
            let svg = panes::figure(self, page);
            return self.write(
                path,
                move |out| out.write_all(svg.as_bytes()),
                Self::say_exported,
            );
        }
        match (self.view.screen, self.figure()) {
            (Screen::Schedule, _) => self.export_run(path, format),
            (Screen::Program, _) => self.export_program(path),
            (_, Some(figure)) => {
                self.write(
                    path,
                    move |out| report::write_figure(&figure, format, out),
                    Self::say_exported,
                );
            }
            _ => self.start(Activity::Writing, |_| {
                Err(Refusal("the chart is not ready yet".to_owned()))
            }),
        }
    }

    /// Runs the scenario to its end, and writes the report.
    fn export_run(&mut self, path: PathBuf, format: Format) {
        let name = self.session.name.clone();
        let view = self.view.time.clone();
        let workload = Arc::clone(self.history.workload());
        let options = self.session.options;
        self.start(
            Activity::Running,
            move |progress| -> Result<Effect, Refusal> {
                let mut outcome = run(workload, options, progress)?;
                crate::study::add_totals(
                    &mut outcome,
                    options,
                    false,
                    (
                        &crate::policy::Bounds::new(),
                        Wanted {
                            totals: format.has_totals(),
                            lower_bound: format.has_totals(),
                            ..Wanted::ALL
                        },
                    ),
                    progress,
                )?;
                let content = move |out: &mut dyn Write| {
                    RunReport {
                        margin: outcome.workload.scenario().margin,
                        name: &name,
                        outcome: &outcome,
                        options,
                        is_plan: false,
                        plan: None,
                        summary: false,
                        view,
                    }
                    .write(format, out)
                };
                Ok(Box::new(move |app: &mut App| {
                    app.write(path, content, Self::say_exported)
                }))
            },
        );
    }

    /// Writes the program of the last solve that was adopted.
    fn export_program(&mut self, path: PathBuf) {
        let index = program::adopted_solves(&self.history).next().unwrap_or(0);
        let solve = program::rewind(&self.history, index);
        self.start(
            Activity::StatingProgram,
            move |progress| -> Result<Effect, Refusal> {
                let solve = solve(progress)?;
                let workload = Arc::clone(solve.simulator().workload());
                let plan = solve
                    .simulator()
                    .plan()
                    .ok_or_else(|| Refusal("this policy solves no program".to_owned()))?;
                let file =
                    report::LpFile::new(plan, solve.index() == 0, &workload).map_err(Refusal)?;
                Ok(Box::new(move |app: &mut App| {
                    app.write(
                        path,
                        move |out| file.write(&workload, out),
                        Self::say_exported,
                    )
                }))
            },
        );
    }

    fn say_exported(&mut self, path: PathBuf) {
        self.notice = Some(format!("Exported to {}.", shown(&path)));
    }
}
