//! The state → the data of each pane. Only this file and the layout know the whole [`App`].

use super::Pane;
use super::chart::Chart;
use super::energy::Energy;
use super::event::Event;
use super::footer::Footer;
use super::header::Header;
use super::jobs::Jobs;
use super::log::Log;
use super::number_line::NumberLine;
use super::overload::Overloaded;
use super::partition::Partition;
use super::program::ProgramView;
use super::ready::Ready;
use super::solver::Solver;
use super::speeds::Speeds;
use super::timeline::{Live, Timelines};
use crate::model::Caveat;
use crate::report::caveat_line;
use crate::simulator::Kind;
use crate::tui::app::App;
use crate::tui::dialog::Mode;
use crate::tui::view::{Page, Screen};
use crate::words::Narrator;

impl App {
    fn number_line(&self) -> NumberLine<'_> {
        NumberLine {
            workload: self.workload(),
            layout: self.picked_layout(),
            selected: self.view.job,
            first_core: self.view.first_core,
        }
    }

    fn partition(&self) -> Partition<'_> {
        Partition {
            history: &self.history,
            outlook: &self.outlook,
            replaced: self.replaced.as_ref().map(|(_, replaced)| replaced),
            selected: self.view.job,
            picked: self.picked_interval(),
            is_detailed: self.view.enlarged,
        }
    }

    fn energy(&self) -> Energy<'_> {
        Energy {
            history: &self.history,
            policy: self.session.options.policy,
            long_run: &self.long_run.state,
            endings: Some(&self.endings.state).filter(|_| !self.view.hides_answers),
            is_detailed: self.view.enlarged,
        }
    }

    fn solver(&self) -> Solver<'_> {
        Solver {
            history: &self.history,
            options: self.session.options,
            is_detailed: self.view.enlarged,
        }
    }

    fn jobs(&self) -> Jobs<'_> {
        Jobs {
            history: &self.history,
            selected: self.view.job,
            injected: self.session.injected(),
        }
    }

    fn ready(&self) -> Ready<'_> {
        Ready {
            history: &self.history,
            selected: self.view.job,
            first_core: self.view.first_core,
        }
    }

    fn speeds(&self) -> Speeds<'_> {
        Speeds {
            history: &self.history,
            first_core: self.view.first_core,
        }
    }

    pub(super) fn timelines(&self) -> Timelines<'_> {
        let view = &self.view;
        Timelines {
            live: Live {
                history: &self.history,
                outlook: &self.outlook,
            },
            selected: view.job,
            time: view.time.clone(),
            has_task_rows: view.has_task_rows,
            first_row: if view.has_task_rows {
                view.first_task
            } else {
                view.first_core
            },
        }
    }

    pub(super) fn chart(&self) -> Chart<'_> {
        Chart {
            screen: self.view.screen,
            state: &self.chart.state,
            hides_answers: self.view.hides_answers,
            now: self
                .workload()
                .timebase()
                .time(self.history.simulator().now()),
        }
    }

    pub(super) fn event(&self) -> Event<'_> {
        let latest = self
            .history
            .records()
            .last()
            .map(|record| &record.event.kind);
        // A lesson about two policies holds only while those two are on the screen.
        let is_as_opened = self.session.beside().is_none_or(|beside| {
            self.view.screen == Screen::SideBySide && self.second_policy() == beside
        });
        Event {
            notice: self.notice.as_deref(),
            lesson: self
                .session
                .lesson
                .as_deref()
                .filter(|_| self.history.current().index() == 0 && is_as_opened),
            sentence: Narrator::new(&self.history, self.session.options.policy).sentence(),
            is_miss: matches!(latest, Some(Kind::Miss { .. })),
        }
    }

    fn log(&self) -> Log<'_> {
        // The event's pane has the lesson too, but may have no room for all of it.
        let lesson = self
            .session
            .lesson
            .as_deref()
            .filter(|_| self.view.page == Some(Page::Log));
        Log {
            history: &self.history,
            policy: self.session.options.policy,
            offset: self.view.log_offset,
            preamble: (self.caveats().iter().map(caveat_line))
                .chain(self.session.reading.clone())
                .chain(lesson.map(str::to_owned))
                .collect(),
        }
    }

    pub(super) fn header(&self) -> Header<'_> {
        Header {
            name: &self.session.name,
            has_unsaved_edits: self.session.has_unsaved_edits(),
            options: self.session.wanted(),
            history: &self.history,
            is_overloaded: self.session.overload.is_some(),
            caveats: self.caveats().len(),
        }
    }

    fn caveats(&self) -> Vec<Caveat> {
        crate::policy::caveats(self.workload().scenario(), &[self.session.options.policy])
    }

    pub(super) fn overload(&self) -> Option<Overloaded<'_>> {
        Some(Overloaded {
            workload: self.workload(),
            overload: self.session.overload.as_ref()?,
            notice: self.notice.as_deref(),
            selected: self.view.job,
            last_edit: self.session.edits().last(),
        })
    }

    pub(super) fn pane(&self, page: Page) -> Box<dyn Pane + '_> {
        match (page, self.session.options.policy.plans()) {
            (Page::Partition, true) => Box::new(self.partition()),
            (Page::Partition, false) => Box::new(self.ready()),
            (Page::WrapAround, true) => Box::new(self.number_line()),
            (Page::WrapAround, false) => Box::new(self.speeds()),
            (Page::Jobs, _) => Box::new(self.jobs()),
            (Page::Energy, _) => Box::new(self.energy()),
            (Page::Log, _) => Box::new(self.log()),
            (Page::Solver, _) => Box::new(self.solver()),
            (Page::Timelines, _) => Box::new(self.timelines()),
        }
    }

    pub(super) fn footer(&self) -> Footer {
        let task = self
            .task
            .as_ref()
            .filter(|_| matches!(self.mode, Mode::Stepping));
        Footer {
            status: task.map(|task| task.status()),
            hints: self.hints(),
            is_dialog: self.mode.is_dialog(),
        }
    }

    pub(super) fn program_view(&self) -> ProgramView<'_> {
        ProgramView {
            history: &self.history,
            state: &self.program.state,
            outlook: &self.outlook,
            selected: self.view.job,
            picked: self.picked_layout(),
            has_conic_form: self.view.has_conic_form,
            scroll: self.view.program_scroll(),
        }
    }
}
