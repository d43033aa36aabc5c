//! Switching policy, tie-break, processor and number of cores. The run comes back to the same time.

use std::path::PathBuf;
use std::sync::Arc;

use super::{App, Refusal};
use crate::input::presets::{self, PROCESSORS};
use crate::input::{Node, Source, find_processor};
use crate::model::{Named, Processor, Scenario};
use crate::policy::{PolicyKind, TieBreak};
use crate::tui::dialog::{Item, Menu, Mode, Subject};
use crate::tui::edit::Edit;
use crate::tui::prompt::{Prompt, Question};
use crate::tui::view::Screen;

fn menu_of<T: Named>(
    subject: Subject,
    title: &str,
    current: T,
    summary: fn(T) -> &'static str,
) -> Mode {
    Mode::Menu(Menu {
        subject,
        title: title.to_owned(),
        items: T::ALL
            .iter()
            .map(|&choice| Item::new(choice.name(), summary(choice)))
            .collect(),
        index: current.position(),
    })
}

impl App {
    pub(super) fn ask_policy(&mut self) {
        self.mode = menu_of(
            Subject::Policy,
            "Policy",
            self.session.wanted().policy,
            PolicyKind::summary,
        );
    }

    pub(super) fn set_policy(&mut self, index: usize) {
        let mut session = self.session.clone();
        session.choices.policy = Some(PolicyKind::ALL[index]);
        self.restart(session, |_| {});
    }

    /// The policy that is shown beside the one in use.
    pub fn second_policy(&self) -> PolicyKind {
        let own = self.session.options.policy;
        let other_kind = if own.plans() {
            PolicyKind::CC_EDF
        } else {
            PolicyKind::FEEDBACK
        };
        self.view.second_policy.unwrap_or(other_kind)
    }

    pub(super) fn ask_second_policy(&mut self) {
        let title = format!(
            "The policy to show beside {}",
            self.session.options.policy.name()
        );
        self.mode = menu_of(
            Subject::SecondPolicy,
            &title,
            self.second_policy(),
            PolicyKind::summary,
        );
    }

    pub(super) fn set_second_policy(&mut self, index: usize) {
        self.view.second_policy = Some(PolicyKind::ALL[index]);
        self.show(Screen::SideBySide);
    }

    pub(super) fn ask_tie_break(&mut self) {
        self.mode = menu_of(
            Subject::TieBreak,
            "Tie-break",
            self.session.options.tie_break,
            TieBreak::summary,
        );
    }

    pub(super) fn set_tie_break(&mut self, index: usize) {
        let mut session = self.session.clone();
        session.choices.tie_break = Some(TieBreak::ALL[index]);
        self.restart(session, |_| {});
    }

    /// The presets, and then the processors that came from files.
    fn processors(&self) -> impl Iterator<Item = &Processor> {
        let own = self
            .session
            .own_processors
            .iter()
            .filter(|own| presets::name_of(own).is_none());
        PROCESSORS.iter().map(|(_, processor)| processor).chain(own)
    }

    pub(super) fn ask_processor(&mut self) {
        let item = |processor: &Processor| match presets::name_of(processor).and_then(presets::find)
        {
            Some(preset) => Item::new(preset.name, preset.summary()),
            None => Item::new(processor.name().as_str(), "Your own."),
        };
        let items = self
            .processors()
            .map(item)
            .chain([Item::new("a file…", "A processor in YAML.")])
            .collect();
        let index = self
            .processors()
            .position(|processor| processor == self.workload().processor())
            .unwrap_or(0);
        self.mode = Mode::Menu(Menu {
            subject: Subject::Processor,
            title: "Processor".to_owned(),
            items,
            index,
        });
    }

    pub(super) fn take_processor(&mut self, index: usize) {
        let chosen = self.processors().nth(index).cloned();
        match chosen {
            Some(processor) => self.set_processor(processor, None),
            None => self.ask(Prompt::new(
                Question::ProcessorFile,
                "Open a processor",
                "The path of a processor's YAML file.",
            )),
        }
    }

    pub(super) fn open_processor(&mut self, path: PathBuf) {
        self.start("Loading", move |_| {
            let source = Source::file(&path, presets::Kind::Processor)?;
            let warning = source.warning();
            let processor = find_processor(source)?;
            Ok(Box::new(|app: &mut App| {
                app.set_processor(processor, warning)
            }))
        });
    }

    fn set_processor(&mut self, processor: Processor, notice: Option<String>) {
        let mut session = self.session.clone();
        if !session.own_processors.contains(&processor) {
            session.own_processors.push(processor.clone());
        }
        Arc::make_mut(&mut session.base).processor = processor;
        self.restart(session, |app| app.notice = notice);
    }

    pub(super) fn ask_cores(&mut self) {
        self.ask(Prompt::new(
            Question::Cores,
            "Number of cores",
            format!("Now {}.", self.workload().cores()),
        ));
    }

    pub(super) fn take_cores(&mut self, text: &str) -> Result<(), Refusal> {
        self.set_cores(Scenario::check_cores(Node::Text(text.to_owned()).count()?)?);
        Ok(())
    }

    pub(super) fn set_cores(&mut self, cores: usize) {
        if cores != self.workload().cores() {
            self.restart(self.with(Edit::Cores(cores)), |_| {});
        }
    }
}
