//! What each action does.

use super::App;
use crate::simulator::Goal;
use crate::tui::action::Action;
use crate::tui::dialog::{Mode, PendingAction};
use crate::tui::view::{Screen, cycled};

impl App {
    pub(super) fn act(&mut self, action: Action) {
        match action {
            Action::Key(key) => return self.deliver(key),
            Action::Pasted(c) => return self.paste(c),
            Action::Choose(index) => return self.click_item(index),
            _ if self.mode.is_dialog() => return,
            _ => (self.notice, self.injected) = (None, None),
        }
        if self.session.is_blank() && !self.allows_while_blank(action)
            || self.session.overload.is_some() && !self.allows_while_overloaded(action)
        {
            return;
        }
        let index = self.history.current().index();
        let simulator = self.history.simulator();
        let last_job = self.workload().jobs().len() - 1;
        match action {
            Action::Play if matches!(self.mode, Mode::Playing) => self.mode = Mode::Stepping,
            Action::Next | Action::NextSolve | Action::End | Action::Play
                if simulator.has_ended() => {}
            Action::Next => self.replay_to(Goal::Event(index + 1)),
            Action::Previous => self.replay_to(Goal::Event(index.saturating_sub(1))),
            Action::NextSolve => self.go_to_next_solve(),
            Action::GoToFinish => self.go_to_finish(),
            Action::Start => self.replay_to(Goal::Event(0)),
            Action::End => self.replay_to(Goal::END),
            Action::Play => self.mode = Mode::Playing,
            Action::PlayFaster(steps) => self.play_faster(steps),
            Action::AskTime => self.ask_time(),
            Action::GoToTime(time) => self.go_to(time),
            Action::GoToEvent(index) => self.replay_to(Goal::Event(index)),

            Action::MoveSelection(by) => self.view.move_selection(by, &self.history),
            Action::Select(job) => self.view.select(job.min(last_job)),
            Action::FindJob => self.ask_job(),
            Action::Why => self.say_why(),
            Action::SetGamma => self.ask_gamma(),
            Action::FinishNow => self.finish_now(),
            Action::AddArrival => self.ask_arrival(),
            Action::EditTask => self.ask_edit(self.selected_task()),
            Action::AddPeriodicTask => self.ask_periodic_task(),
            Action::DeleteTask => self.delete_task(self.selected_task()),
            Action::Undo => self.undo(),
            Action::Redo => self.redo(),

            Action::ChoosePolicy => self.ask_policy(),
            Action::ChooseSecondPolicy => self.ask_second_policy(),
            Action::ChooseTieBreak => self.ask_tie_break(),
            Action::ChooseProcessor => self.ask_processor(),
            Action::SetCores => self.ask_cores(),
            Action::AddCores => self.add_cores(),
            Action::Open => self.ask_preset(),
            Action::Reload => self.attempt(PendingAction::Reload),
            Action::Save => self.ask_save(),
            Action::Export => self.ask_export(),

            Action::MoveInterval(by) => {
                self.pick_interval(self.picked_interval().saturating_add_signed(by))
            }
            Action::PickInterval(place) => self.pick_interval(place),
            Action::Zoom(steps, about) => {
                self.view
                    .zoom(steps, about.unwrap_or(simulator.now()), simulator.span())
            }
            Action::Pan(quarters) => self.view.pan(quarters, simulator.span()),
            Action::ScrollCores(by) if self.view.screen == Screen::Program => {
                self.view.scroll_program(5 * by)
            }
            Action::ScrollCores(by) => self.view.scroll_rows(by, self.history.workload()),
            Action::ScrollLog(by) => {
                self.view.log_offset = self.view.log_offset.saturating_add_signed(by).min(index)
            }
            Action::ResetView => self.view.fit(&self.history),
            Action::TurnPage(by) if self.view.screen == Screen::Schedule => self.view.turn_page(by),
            Action::TurnPage(by) => self.show(cycled(self.view.screen, by)),
            Action::ShowPage(page) => self.view.page = Some(page),
            Action::Enlarge => self.view.toggle_enlarged(),
            Action::ToggleTimelines => self.view.toggle_timelines(),
            Action::ToggleTaskRows => self.view.has_task_rows ^= true,
            Action::ToggleConicForm => {
                self.view.has_conic_form =
                    !self.view.has_conic_form || self.view.screen != Screen::Program;
                self.show(Screen::Program);
            }
            Action::ToggleAnswers => self.toggle_answers(),
            Action::ToggleMouse => self.toggle_mouse(),
            Action::NextScreen => self.show(cycled(self.view.screen, 1)),
            Action::Show(screen) => self.show(screen),
            Action::Cancel => self.cancel(),
            Action::Help => self.mode = Mode::Help(0),
            Action::Quit => self.attempt(PendingAction::Quit),
            Action::Key(_) | Action::Pasted(_) | Action::Choose(_) => {}
        }
    }

    /// One step of playing.
    pub fn tick(&mut self) {
        if matches!(self.mode, Mode::Playing) && self.task.is_none() {
            self.act(Action::Next);
        }
    }

    fn pick_interval(&mut self, place: usize) {
        self.view.interval = place as isize - self.current_interval() as isize;
    }

    pub(super) fn show(&mut self, screen: Screen) {
        self.view.screen = screen;
        self.endings.resume();
        self.long_run.resume();
        self.chart.resume();
        self.pair.resume();
        self.program.resume();
    }

    fn play_faster(&mut self, steps: i32) {
        self.view.play_faster(steps);
        let rate = crate::text::figure(1.0 / self.view.play_every().as_secs_f64(), 2);
        self.notice = Some(format!("Space plays {rate} events a second."));
    }

    fn toggle_answers(&mut self) {
        self.view.hides_answers ^= true;
        let state = if self.view.hides_answers {
            "hidden. H shows it"
        } else {
            "shown again"
        };
        self.notice = Some(format!("How the policies end is {state}."));
    }

    fn toggle_mouse(&mut self) {
        self.view.has_mouse ^= true;
        let state = if self.view.has_mouse {
            "on"
        } else {
            "off, so the terminal can select text. M turns it on"
        };
        self.notice = Some(format!("The mouse is {state}."));
    }

    /// Stops the most pressing thing that is going on.
    fn cancel(&mut self) {
        if matches!(std::mem::take(&mut self.mode), Mode::Playing) && self.waiting.is_empty() {
            return;
        }
        if self
            .task
            .take_if(|task| task.activity.can_be_cancelled())
            .is_some()
        {
            self.waiting.clear();
            self.answering = None;
            self.notice = Some("Cancelled. The run is where it was.".to_owned());
        } else if self.is_working() {
            self.endings.cancel();
            self.long_run.cancel();
            self.chart.cancel();
            self.pair.cancel();
            self.program.cancel();
        } else if self.view.screen == Screen::Schedule {
            (self.view.page, self.view.enlarged) = (None, false);
        } else {
            self.view.screen = Screen::Schedule;
        }
    }
}
