//! One table of keys, which also yields the footer and the help screen.

use crossterm::event::KeyCode::{
    self, BackTab, Char, Down, End, Enter, Esc, Home, Left, PageDown, PageUp, Right, Tab, Up,
};
use crossterm::event::{KeyEvent, KeyModifiers};

use super::action::Action;
use super::view::Screen;

/// When a key is worth its room in the footer.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum When {
    Always,
    NotEnded,
    CanSolve,
    NotAtStart,
    /// The schedule of a policy that plans is shown.
    Intervals,
    Edited,
    Schedule,
    /// A pane is chosen, and not yet enlarged.
    PaneChosen,
    Enlarged,
    Timelines,
    TimelinesAlone,
    /// There are more cores than the usual panes have much room for.
    Crowded,
    SideBySide,
    Chart,
    Program,
}

pub struct Binding {
    pub keys: &'static [(KeyCode, Action)],
    /// The keys and their meaning, for the help screen.
    pub label: &'static str,
    pub meaning: &'static str,
    /// A key may be worded in two ways, for different times.
    pub footer: [Option<Hint>; 2],
}

/// A binding in brief, for the footer.
#[derive(Clone, Copy)]
pub struct Hint {
    /// A narrow footer drops the highest ranks first.
    pub rank: u8,
    pub label: &'static str,
    pub word: &'static str,
    pub when: When,
}

const fn bind(
    label: &'static str,
    meaning: &'static str,
    keys: &'static [(KeyCode, Action)],
) -> Binding {
    Binding {
        keys,
        label,
        meaning,
        footer: [None; 2],
    }
}

impl Binding {
    const fn hint(self, rank: u8, label: &'static str, word: &'static str, when: When) -> Self {
        Self {
            footer: [
                Some(Hint {
                    rank,
                    label,
                    word,
                    when,
                }),
                self.footer[0],
            ],
            ..self
        }
    }
}

#[rustfmt::skip]
pub const GROUPS: &[(&str, &[Binding])] = {
    use Action as A;
    &[
        ("Step", &[
            bind("n →", "next event", &[(Char('n'), A::Next), (Right, A::Next)])
                .hint(0, "n", "next", When::NotEnded),
            bind("p ←", "previous event", &[(Char('p'), A::Previous), (Left, A::Previous)])
                .hint(2, "p", "back", When::NotAtStart),
            bind("r", "next re-solve", &[(Char('r'), A::NextSolve)])
                .hint(0, "r", "re-solve", When::CanSolve),
            bind("F", "go to the job's finish", &[(Char('F'), A::GoToFinish)]),
            bind("Home End", "start, end of the run", &[(Home, A::Start), (End, A::End)]),
            bind("G", "go to a time", &[(Char('G'), A::AskTime)]),
            bind("Space", "play or pause", &[(Char(' '), A::Play)])
                .hint(6, "Space", "play", When::NotEnded),
            bind(", .", "play slower, faster", &[
                (Char(','), A::PlayFaster(-1)), (Char('.'), A::PlayFaster(1)),
            ]),
            bind("Esc", "cancel work, or go back", &[(Esc, A::Cancel)]),
        ]),
        ("Jobs", &[
            bind("j ↓ k ↑", "select a job", &[
                (Char('j'), A::MoveSelection(1)), (Down, A::MoveSelection(1)),
                (Char('k'), A::MoveSelection(-1)), (Up, A::MoveSelection(-1)),
            ]).hint(3, "j/k", "job", When::Always),
            bind("PgDn PgUp", "move by 20 jobs", &[
                (PageDown, A::MoveSelection(20)), (PageUp, A::MoveSelection(-20)),
            ]),
            bind("/", "find a job", &[(Char('/'), A::FindJob)]),
            bind("w", "why it runs at its speed", &[(Char('w'), A::Why)])
                .hint(5, "w", "why", When::Always),
            bind("g", "give the job a γ", &[(Char('g'), A::SetGamma)])
                .hint(0, "g", "γ", When::Always),
            bind("f", "finish the job now", &[(Char('f'), A::FinishNow)])
                .hint(0, "f", "finish", When::Always),
            bind("a", "add a task that arrives now", &[(Char('a'), A::AddArrival)])
                .hint(9, "a", "add", When::Always),
            bind("E", "edit the job's task", &[(Char('E'), A::EditTask)])
                .hint(8, "E", "edit", When::Always),
            bind("A D", "add, delete a task", &[
                (Char('A'), A::AddPeriodicTask), (Char('D'), A::DeleteTask),
            ]),
            bind("u U", "undo, redo a change", &[(Char('u'), A::Undo), (Char('U'), A::Redo)])
                .hint(4, "u", "undo", When::Edited),
        ]),
        ("Change", &[
            bind("P", "policy", &[(Char('P'), A::ChoosePolicy)])
                .hint(7, "P", "policy", When::Always),
            bind("b", "a second policy beside it", &[(Char('b'), A::ChooseSecondPolicy)])
                .hint(1, "b", "beside", When::SideBySide),
            bind("T", "tie-break", &[(Char('T'), A::ChooseTieBreak)]),
            bind("C", "processor", &[(Char('C'), A::ChooseProcessor)]),
            bind("m", "number of cores", &[(Char('m'), A::SetCores)]),
            bind("Enter", "add the cores a set needs", &[(Enter, A::AddCores)]),
        ]),
        ("Look", &[
            bind("Tab", "choose the next pane", &[
                (Tab, A::TurnPage(1)), (BackTab, A::TurnPage(-1)),
            ]).hint(2, "Tab", "pane", When::Schedule),
            bind("z", "enlarge the chosen pane", &[(Char('z'), A::Enlarge)])
                .hint(1, "z", "enlarge", When::PaneChosen)
                .hint(1, "z", "all panes", When::Enlarged),
            bind("t", "the timelines alone", &[(Char('t'), A::ToggleTimelines)])
                .hint(4, "t", "timelines", When::Crowded),
            bind("y", "a row for each task or core", &[(Char('y'), A::ToggleTaskRows)])
                .hint(1, "y", "rows", When::TimelinesAlone),
            bind("v 1–7", "schedule, charts, program", &[
                (Char('v'), A::NextScreen),
                (Char('1'), A::Show(Screen::Schedule)), (Char('2'), A::Show(Screen::Power)),
                (Char('3'), A::Show(Screen::FluidPath)), (Char('4'), A::Show(Screen::Gamma)),
                (Char('5'), A::Show(Screen::Processor)), (Char('6'), A::Show(Screen::SideBySide)),
                (Char('7'), A::Show(Screen::Program)),
            ]).hint(5, "v", "view", When::Always).hint(1, "1", "plan", When::Chart),
            bind("c", "the program's conic form", &[(Char('c'), A::ToggleConicForm)])
                .hint(1, "c", "other form", When::Program),
            bind("[ ]", "pick an interval", &[
                (Char('['), A::MoveInterval(-1)), (Char(']'), A::MoveInterval(1)),
            ]).hint(11, "[ ]", "interval", When::Intervals),
            bind("+ -", "zoom the timelines", &[
                (Char('+'), A::Zoom(1, None)), (Char('='), A::Zoom(1, None)),
                (Char('-'), A::Zoom(-1, None)),
            ]).hint(12, "+/-", "zoom", When::Timelines),
            bind("h l", "pan them", &[(Char('h'), A::Pan(-1)), (Char('l'), A::Pan(1))]),
            bind("J K", "scroll through their rows", &[
                (Char('J'), A::ScrollCores(1)), (Char('K'), A::ScrollCores(-1)),
            ]),
            bind("{ }", "scroll the log", &[
                (Char('{'), A::ScrollLog(3)), (Char('}'), A::ScrollLog(-3)),
            ]),
            bind("0", "look at now again", &[(Char('0'), A::ResetView)]),
            bind("H", "hide how the policies end", &[(Char('H'), A::ToggleAnswers)]),
            bind("M", "mouse off, to select text", &[(Char('M'), A::ToggleMouse)]),
        ]),
        ("Files", &[
            bind("o", "open a preset or a file", &[(Char('o'), A::Open)])
                .hint(13, "o", "open", When::Always),
            bind("R", "reload the file", &[(Char('R'), A::Reload)]),
            bind("s", "save, with the changes", &[(Char('s'), A::Save)])
                .hint(5, "s", "save", When::Edited),
            bind("e", "export what is shown", &[(Char('e'), A::Export)])
                .hint(4, "e", "export", When::Chart)
                .hint(4, "e", "export", When::PaneChosen),
        ]),
        ("Terminal", &[
            bind("?", "this help", &[(Char('?'), A::Help)]).hint(0, "?", "help", When::Always),
            bind("Ctrl-L", "draw the screen again", &[]),
            bind("Ctrl-Z", "suspend; fg comes back", &[]),
            bind("q Ctrl-C", "quit", &[(Char('q'), A::Quit)]).hint(0, "q", "quit", When::Always),
        ]),
    ]
};

pub fn bindings() -> impl Iterator<Item = &'static Binding> {
    GROUPS.iter().flat_map(|(_, bindings)| *bindings)
}

/// What the key does when no dialog is open.
pub fn action(key: KeyEvent) -> Option<Action> {
    let is_plain = key.modifiers.difference(KeyModifiers::SHIFT).is_empty();
    let mut keys = bindings().flat_map(|binding| binding.keys);
    keys.find(|(bound, _)| is_plain && *bound == key.code)
        .map(|(_, action)| *action)
}
