//! The program of the standing plan: in the paper's notation, or as Clarabel gets it.

mod conic;
mod notation;

use ratatui::style::Style;

use super::chart;
use super::painter::Painter;
use crate::display::{TimeText, WorkloadText};
use crate::model::{JobId, Workload};
use crate::order::Layout;
use crate::partition::{Label, Meaning, Solver};
use crate::report::{Point, Statement};
use crate::simulator::History;
use crate::text::plural;
use crate::tui::analysis::State;
use crate::tui::outlook::Outlook;
use crate::tui::program::{ShownProgram, adopted_solves};
use crate::tui::theme::Theme;
use crate::tui::view::Screen;

/// The most columns of a job's name in the name of a variable.
const JOB_COLUMNS: usize = 14;

pub struct ProgramView<'a> {
    pub history: &'a History,
    pub state: &'a State<Option<ShownProgram>>,
    pub outlook: &'a Outlook,
    pub selected: JobId,
    /// The interval that the user has picked.
    pub picked: Option<&'a Layout>,
    pub has_conic_form: bool,
    /// By how many lines it is scrolled from the selected job's row.
    pub scroll: isize,
}

/// What both forms draw from.
struct Scene<'a> {
    workload: &'a Workload,
    theme: Theme,
    shown: &'a ShownProgram,
    statement: Statement<'a>,
    point: Point,
    /// The selected job or, if the program does not have that, the next of its task.
    selected: Option<JobId>,
    /// That task, whose colour it has.
    task: usize,
    /// The program's interval that the user has picked.
    picked: Option<usize>,
}

pub fn draw(view: &ProgramView, painter: Painter) {
    let workload = view.history.workload();
    let (shown, plan) = match (view.state, view.history.simulator().plan()) {
        (_, None) => {
            return painter.only_text(
                "Program",
                "This policy solves no program. P chooses one that plans, such as feedback.",
            );
        }
        (State::Ready(Some(shown)), Some(plan)) => (shown, plan),
        (State::Ready(None), Some(plan)) if plan.is_borrowed() => {
            return painter.only_text(
                "Program",
                "No linear program made this plan. The first event says which candidate did, and why. The first re-solve that is adopted will have a program.",
            );
        }
        (State::Ready(None), _) => {
            return painter.only_text("Program", "This plan has no program to show.");
        }
        (state, _) => return chart::not_ready(Screen::Program, state, painter),
    };
    let program = &shown.posed.program;
    let task = workload.jobs()[view.selected].task;
    let own = program
        .labels
        .iter()
        .filter_map(|label| label.job)
        .filter(|&job| workload.jobs()[job].task == task);
    let scene = Scene {
        workload,
        theme: painter.theme,
        shown,
        statement: shown.statement(workload),
        point: shown.point(workload, view.outlook),
        selected: own.min_by_key(|&job| (job < view.selected, job)),
        task: task as usize,
        picked: view.picked.and_then(|layout| {
            program
                .intervals
                .iter()
                .position(|own| own.contains(&(layout.end - 1)))
        }),
    };
    let base = workload.timebase();
    let form = if view.has_conic_form {
        "Conic form"
    } else {
        "Program"
    };
    let adopted = adopted_solves(view.history).next();
    let solve = if adopted == Some(0) {
        "first plan"
    } else {
        "re-solve"
    };
    let mut painter = painter.boxed(&format!(
        "{form} · {solve} at {} {}",
        base.instant(shown.time),
        base.unit().symbol()
    ));

    let remarks = remarks(view.history, shown, plan.solver());
    let top = if remarks.is_empty() {
        0
    } else {
        painter.paragraph(0, &remarks, scene.theme.muted())
    };
    let body = painter.part(0..painter.width(), top..painter.height());
    if view.has_conic_form {
        conic::draw(&scene, body);
    } else {
        notation::draw(&scene, view.scroll, body);
    }
}

/// What the reader should know about this program, as one paragraph. It may be empty.
fn remarks(history: &History, shown: &ShownProgram, solver: Solver) -> String {
    let part = format!(
        "Only its first {} fit here; jobs keep their plan after that.",
        plural(shown.posed.program.intervals.len(), "interval")
    );
    let remarks = [
        (
            adopted_solves(history).next() != Some(history.current().last_solve()),
            "The last re-solve was not taken up, so this plan still stands.",
        ),
        (
            !history.workload().switching().is_empty(),
            "Each job's work has an allowance for its starts, and the plan gives back what it does not need.",
        ),
        (
            solver == Solver::Flow,
            "The flow planner stands in for Clarabel, on this program.",
        ),
        (!shown.posed.is_whole, &part),
        (
            shown.optimum.is_none(),
            "Clarabel finds no interior here, so there are no duals.",
        ),
    ];
    let applying = remarks.into_iter().filter(|(applies, _)| *applies);
    Vec::from_iter(applying.map(|(_, remark)| remark)).join(" ")
}

impl Scene<'_> {
    /// The selected job's rows and columns have its colour, and the picked interval's are reversed.
    fn light(&self, label: &Label) -> Option<Style> {
        if self.is_selected(label) {
            return Some(self.theme.series_fill(self.task).bold());
        }
        if !self.is_picked(label) {
            return None;
        }
        Some(self.theme.strong().underlined())
    }

    fn is_selected(&self, label: &Label) -> bool {
        self.selected.is_some() && label.job == self.selected
    }

    fn is_picked(&self, label: &Label) -> bool {
        self.picked.is_some() && label.interval == self.picked
    }

    fn job(&self, label: &Label) -> Option<String> {
        Some(self.workload.short_label(label.job?, JOB_COLUMNS))
    }

    /// Such as `w[T1,0.3,2]`. A board's are long, so in a row of one job that job is just `i`.
    fn variable(&self, label: &Label, row_job: Option<JobId>) -> String {
        let is_own = label.mode.is_some() && row_job.is_some() && label.job == row_job;
        let letter = match label.meaning {
            Meaning::Mode => "θ",
            Meaning::Time => "t",
            Meaning::Energy => "e",
            _ => "w",
        };
        let beyond = (label.meaning == Meaning::Share).then(|| "later".to_owned());
        let parts = [
            if is_own {
                Some("i".to_owned())
            } else {
                self.job(label)
            },
            self.statement.cluster(label),
            self.statement.level(label, 2),
            label.band.map(|band| format!("b{}", band + 1)),
            label.mode.map(|mode| format!("k{}", mode.wrapping_add(1))),
            label
                .interval
                .map(|interval| (interval + 1).to_string())
                .or(beyond),
        ];
        format!(
            "{letter}[{}]",
            parts.into_iter().flatten().collect::<Vec<_>>().join(",")
        )
    }

    /// Such as `T1 μ2`.
    fn row_name(&self, label: &Label) -> String {
        let beyond = (label.meaning == Meaning::OneCore).then(|| "later".to_owned());
        let parts = [
            self.job(label),
            self.statement.cluster(label),
            label.band.map(|band| format!("b{}", band + 1)),
            label.mode.map(|mode| format!("k{}", mode.wrapping_add(1))),
            label
                .interval
                .map(|interval| format!("μ{}", interval + 1))
                .or(beyond),
        ];
        parts.into_iter().flatten().collect::<Vec<_>>().join(" ")
    }
}
