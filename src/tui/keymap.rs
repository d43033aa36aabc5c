//! One table of keys, which also yields the footer and the help screen.

use crossterm::event::KeyCode::{
    self, BackTab, Char, Down, End, Esc, Home, Left, PageDown, PageUp, Right, Tab, Up,
};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Action {
    Next,
    Previous,
    NextSolve,
    Start,
    End,
    Play,
    SelectJob(isize),
    SetGamma,
    FinishNow,
    AddTask,
    Undo,
    ChoosePolicy,
    ChooseTieBreak,
    ChooseProcessor,
    SetCores,
    Open,
    Reload,
    Save,
    Export,
    PickInterval(isize),
    Zoom(i32),
    Pan(i64),
    ScrollCores(isize),
    ResetView,
    TurnPage(isize),
    Enlarge,
    NextScreen,
    Screen(usize),
    Cancel,
    Help,
    Quit,
}

/// When a key is worth its room in the footer.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum When {
    Always,
    NotEnded,
    CanSolve,
    NotAtStart,
    /// The schedule of a policy that plans is shown.
    Intervals,
    /// The selected job can be given a γ.
    Unfinished,
    /// The selected job has started, and not finished.
    Started,
    Injected,
    Paged,
    EveryPane,
    Schedule,
    Chart,
}

pub struct Binding {
    pub keys: &'static [(KeyCode, Action)],
    /// The keys and their meaning, for the help screen.
    pub label: &'static str,
    pub meaning: &'static str,
    pub footer: Option<Hint>,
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
    keys: &'static [(KeyCode, Action)],
    label: &'static str,
    meaning: &'static str,
) -> Binding {
    Binding {
        keys,
        label,
        meaning,
        footer: None,
    }
}

impl Binding {
    const fn hint(self, rank: u8, label: &'static str, word: &'static str, when: When) -> Self {
        Self {
            footer: Some(Hint {
                rank,
                label,
                word,
                when,
            }),
            ..self
        }
    }
}

#[rustfmt::skip]
pub const GROUPS: &[(&str, &[Binding])] = {
    use Action as A;
    &[
        ("Step", &[
            bind(&[(Char('n'), A::Next), (Right, A::Next)], "n →", "next event").hint(0, "n", "next", When::NotEnded),
            bind(&[(Char('p'), A::Previous), (Left, A::Previous)], "p ←", "previous event").hint(1, "p", "back", When::NotAtStart),
            bind(&[(Char('r'), A::NextSolve)], "r", "next re-solve").hint(3, "r", "re-solve", When::CanSolve),
            bind(&[(Home, A::Start), (End, A::End)], "Home End", "start, end of the run"),
            bind(&[(Char(' '), A::Play)], "Space", "play or pause").hint(6, "Space", "play", When::NotEnded),
            bind(&[(Esc, A::Cancel)], "Esc", "cancel long work"),
        ]),
        ("Inject", &[
            bind(&[(Char('j'), A::SelectJob(1)), (Down, A::SelectJob(1)), (Char('k'), A::SelectJob(-1)), (Up, A::SelectJob(-1))],
                "j ↓ k ↑", "select a job").hint(2, "j/k", "job", When::Always),
            bind(&[(PageDown, A::SelectJob(20)), (PageUp, A::SelectJob(-20))], "PgDn PgUp", "move by 20 jobs"),
            bind(&[(Char('g'), A::SetGamma)], "g", "give the job a γ").hint(1, "g", "γ", When::Unfinished),
            bind(&[(Char('f'), A::FinishNow)], "f", "finish the job now").hint(2, "f", "finish", When::Started),
            bind(&[(Char('a'), A::AddTask)], "a", "add a task that arrives now").hint(8, "a", "add", When::Always),
            bind(&[(Char('u'), A::Undo)], "u", "undo the last injection").hint(3, "u", "undo", When::Injected),
        ]),
        ("Change", &[
            bind(&[(Char('P'), A::ChoosePolicy)], "P", "policy").hint(7, "P", "policy", When::Always),
            bind(&[(Char('T'), A::ChooseTieBreak)], "T", "tie-break"),
            bind(&[(Char('C'), A::ChooseProcessor)], "C", "processor"),
            bind(&[(Char('m'), A::SetCores)], "m", "number of cores"),
        ]),
        ("Look", &[
            bind(&[(Tab, A::TurnPage(1)), (BackTab, A::TurnPage(-1))], "Tab", "next pane, if one is shown").hint(1, "Tab", "pane", When::Paged),
            bind(&[(Char('z'), A::Enlarge)], "z", "one large pane, or all").hint(9, "z", "enlarge", When::EveryPane),
            bind(&[(Char('v'), A::NextScreen), (Char('1'), A::Screen(0)), (Char('2'), A::Screen(1)), (Char('3'), A::Screen(2)),
                (Char('4'), A::Screen(3)), (Char('5'), A::Screen(4))], "v 1–5", "the schedule, or a chart").hint(4, "v", "view", When::Always),
            bind(&[(Char('['), A::PickInterval(-1)), (Char(']'), A::PickInterval(1))], "[ ]", "pick an interval").hint(9, "[ ]", "interval", When::Intervals),
            bind(&[(Char('+'), A::Zoom(1)), (Char('='), A::Zoom(1)), (Char('-'), A::Zoom(-1))], "+ -", "zoom the timelines").hint(10, "+/-", "zoom", When::Schedule),
            bind(&[(Char('h'), A::Pan(-1)), (Char('l'), A::Pan(1))], "h l", "pan them"),
            bind(&[(Char('J'), A::ScrollCores(1)), (Char('K'), A::ScrollCores(-1))], "J K", "scroll through many cores"),
            bind(&[(Char('0'), A::ResetView)], "0", "look at now again"),
        ]),
        ("Files", &[
            bind(&[(Char('o'), A::Open)], "o", "open a preset or a file").hint(11, "o", "open", When::Always),
            bind(&[(Char('R'), A::Reload)], "R", "reload the file"),
            bind(&[(Char('s'), A::Save)], "s", "save, with the injections").hint(5, "s", "save", When::Injected),
            bind(&[(Char('e'), A::Export)], "e", "export what is shown").hint(2, "e", "export", When::Chart),
            bind(&[(Char('?'), A::Help)], "?", "this help").hint(0, "?", "help", When::Always),
            bind(&[(Char('q'), A::Quit)], "q Ctrl-C", "quit").hint(0, "q", "quit", When::Always),
        ]),
    ]
};

pub fn bindings() -> impl Iterator<Item = &'static Binding> {
    GROUPS.iter().flat_map(|(_, bindings)| *bindings)
}

pub fn action(key: KeyCode) -> Option<Action> {
    bindings()
        .flat_map(|binding| binding.keys)
        .find(|(bound, _)| *bound == key)
        .map(|(_, action)| *action)
}
