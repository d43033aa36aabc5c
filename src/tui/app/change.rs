//! Switching policy, tie-break, processor and number of cores. The run comes back to the same time.

use std::sync::Arc;

use super::{App, Refusal};
use crate::input::Node;
use crate::input::presets::{self, PROCESSORS};
use crate::model::{Named, Processor, Scenario};
use crate::policy::{PolicyKind, TieBreak};
use crate::simulator::Goal;
use crate::tui::dialog::{List, Mode, Prompt, Subject};
use crate::tui::session::Session;

fn list_of<T: Named>(
    subject: Subject,
    title: &'static str,
    current: T,
    summary: fn(T) -> &'static str,
) -> Mode {
    let items = T::ALL
        .iter()
        .map(|&choice| (choice.name().to_owned(), summary(choice).to_owned()))
        .collect();
    Mode::List(List {
        subject,
        title,
        items,
        index: current.position(),
    })
}

impl App {
    pub(super) fn ask_policy(&mut self) {
        self.mode = list_of(
            Subject::Policy,
            "Policy",
            self.session.options.policy,
            PolicyKind::summary,
        );
    }

    pub(super) fn ask_tie_break(&mut self) {
        self.mode = list_of(
            Subject::TieBreak,
            "Tie-break",
            self.session.options.tie_break,
            TieBreak::summary,
        );
    }

    /// The presets, and then the scenario's own processor if it is none of them.
    fn processors(&self) -> Vec<(&str, &Processor)> {
        let own = Some(&self.session.first_processor).filter(|own| presets::name_of(own).is_none());
        PROCESSORS
            .iter()
            .map(|(name, processor)| (*name, processor))
            .chain(own.map(|own| (own.name().as_str(), own)))
            .collect()
    }

    pub(super) fn ask_processor(&mut self) {
        let processors = self.processors();
        let summary = |index: usize| {
            PROCESSORS
                .get(index)
                .and_then(|(name, _)| presets::find(name))
                .map_or("The scenario's own.", |preset| preset.summary())
        };
        let items = processors
            .iter()
            .enumerate()
            .map(|(index, (name, _))| ((*name).to_owned(), summary(index).to_owned()))
            .collect();
        let index = processors
            .iter()
            .position(|(_, processor)| *processor == self.workload().processor())
            .unwrap_or(0);
        self.mode = Mode::List(List {
            subject: Subject::Processor,
            title: "Processor",
            items,
            index,
        });
    }

    pub(super) fn ask_cores(&mut self) {
        self.mode = Mode::Prompt(Prompt::new(
            Subject::Cores,
            "Number of cores",
            format!("Now {}.", self.workload().cores()),
        ));
    }

    pub(super) fn switch(&mut self, subject: Subject, index: usize) {
        let mut session = self.session.clone();
        match subject {
            Subject::Policy => session.choices.policy = Some(PolicyKind::ALL[index]),
            Subject::TieBreak => session.choices.tie_break = Some(TieBreak::ALL[index]),
            _ => Arc::make_mut(&mut session.base).processor = self.processors()[index].1.clone(),
        }
        session.options = session.choices.over(session.options);
        self.restart(session);
    }

    pub(super) fn set_cores(&mut self, text: &str) -> Result<(), Refusal> {
        let mut session = self.session.clone();
        Arc::make_mut(&mut session.base).cores =
            Scenario::check_cores(Node::Text(text.to_owned()).count()?)?;
        self.restart(session);
        Ok(())
    }

    fn restart(&mut self, mut session: Session) {
        session
            .injections
            .iter_mut()
            .for_each(|injection| injection.same_course = false);
        let simulator = self.history.simulator();
        let goal = if simulator.has_ended() {
            Goal::END
        } else {
            Goal::Time(simulator.now())
        };
        self.rerun(session, None, move |_| goal, |_| {});
    }
}
