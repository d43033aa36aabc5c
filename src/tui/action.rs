//! Everything that the user can ask for, apart from the key or the click that asks for it.

use crossterm::event::KeyEvent;

use super::view::{Page, Screen};
use crate::model::{JobId, Ticks};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Action {
    Next,
    Previous,
    NextSolve,
    /// Goes to where the selected job finishes.
    GoToFinish,
    Start,
    End,
    Play,
    /// Doubles the speed of playing this many times, or halves it if negative.
    PlayFaster(i32),
    AskTime,
    GoToTime(Ticks),
    GoToEvent(usize),

    MoveSelection(isize),
    Select(JobId),
    FindJob,
    Why,
    SetGamma,
    FinishNow,
    AddArrival,
    EditTask,
    AddPeriodicTask,
    DeleteTask,
    Undo,
    Redo,

    ChoosePolicy,
    ChooseSecondPolicy,
    ChooseTieBreak,
    ChooseProcessor,
    SetCores,
    /// Gives an overloaded set the cores that it needs.
    AddCores,
    Open,
    Reload,
    Save,
    Export,

    MoveInterval(isize),
    /// Picks the interval with this index in the plan's outlook.
    PickInterval(usize),
    /// Doubles the zoom this many times, centred on the given time or else on now.
    Zoom(i32, Option<Ticks>),
    Pan(i64),
    ScrollCores(isize),
    ScrollLog(isize),
    ResetView,
    TurnPage(isize),
    ShowPage(Page),
    Enlarge,
    ToggleTimelines,
    ToggleTaskRows,
    ToggleAnswers,
    ToggleConicForm,
    ToggleMouse,
    NextScreen,
    Show(Screen),
    Cancel,
    Help,
    Quit,

    /// A key for a dialog, or one that was typed ahead of a dialog that may open.
    Key(KeyEvent),
    /// One character of pasted text, which is never a command.
    Pasted(char),
    /// An item of the open menu.
    Choose(usize),
}

impl Action {
    /// Whether the keys after it are meant for a dialog.
    pub fn opens_dialog(self) -> bool {
        use Action::*;
        self.may_ask_for_path()
            || matches!(
                self,
                AskTime
                    | FindJob
                    | Why
                    | SetGamma
                    | AddArrival
                    | EditTask
                    | AddPeriodicTask
                    | ChoosePolicy
                    | ChooseSecondPolicy
                    | ChooseTieBreak
                    | SetCores
                    | Help
            )
    }

    pub fn may_ask_for_path(self) -> bool {
        matches!(
            self,
            Self::Open | Self::ChooseProcessor | Self::Save | Self::Export
        )
    }

    /// Whether it changes only what is looked at, and so need not wait for work to end.
    pub fn only_looks(self) -> bool {
        use Action::*;
        matches!(
            self,
            Help | Play
                | PlayFaster(_)
                | Zoom(..)
                | Pan(_)
                | ScrollCores(_)
                | ScrollLog(_)
                | ResetView
                | TurnPage(_)
                | ShowPage(_)
                | Enlarge
                | ToggleTimelines
                | ToggleTaskRows
                | ToggleAnswers
                | ToggleConicForm
                | ToggleMouse
                | NextScreen
                | Show(_)
        )
    }

    /// Whether it moves the cursor through the run.
    pub fn steps(self) -> bool {
        use Action::*;
        matches!(
            self,
            Next | Previous
                | NextSolve
                | GoToFinish
                | Start
                | End
                | Play
                | AskTime
                | GoToTime(_)
                | GoToEvent(_)
        )
    }
}
