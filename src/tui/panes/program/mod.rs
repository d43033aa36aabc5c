//! The program of the current solve: in the paper's notation, or as Clarabel gets it.

mod conic;
mod notation;

use ratatui::style::Style;

use super::painter::{Painter, wrapped};
use crate::display::{TimeText, WorkloadText};
use crate::model::JobId;
use crate::partition::{Label, Meaning, Solver};
use crate::report::Statement;
use crate::text::plural;
use crate::tui::analysis::State;
use crate::tui::app::App;
use crate::tui::program::ShownProgram;

/// The most columns of a job's name in the name of a variable.
const JOB_COLUMNS: usize = 14;

/// What both forms draw from.
struct Scene<'a> {
    app: &'a App,
    shown: &'a ShownProgram,
    statement: Statement<'a>,
    /// The selected job or, if the program does not have that, the next of its task.
    selected: Option<JobId>,
    /// The program's interval that the user has picked.
    picked: Option<usize>,
}

pub fn draw(app: &App, painter: Painter) {
    let (State::Ready(Some(shown)), Some(plan)) =
        (&app.program.state, app.history.simulator().plan())
    else {
        let text = match &app.program.state {
            _ if !app.session.options.policy.plans() => {
                "This policy solves no program. P chooses one that plans, such as feedback."
                    .to_owned()
            }
            State::Working(_) => "Stating the program…".to_owned(),
            State::Ready(_) => "The last solve has no program to show.".to_owned(),
            State::Failed(error) => format!("{error}. Press 7 to try again."),
        };
        let mut painter = painter.boxed("Program");
        return painter.centred(
            0..painter.width(),
            painter.height() / 2,
            &text,
            app.theme.strong(),
        );
    };
    let intervals = &shown.posed.program.intervals;
    let picked = app.picked_layout().and_then(|layout| {
        intervals
            .iter()
            .position(|own| own.contains(&(layout.end - 1)))
    });
    let jobs = app.workload().jobs();
    let own = shown
        .posed
        .program
        .labels
        .iter()
        .filter_map(|label| label.job);
    let own = own.filter(|&job| jobs[job].task == jobs[app.view.job].task);
    let selected = own.min_by_key(|&job| (job < app.view.job, job));
    let scene = Scene {
        selected,
        app,
        shown,
        statement: shown.statement(app.workload()),
        picked,
    };
    let base = app.workload().timebase();
    let form = if app.view.has_conic_form {
        "Conic form"
    } else {
        "Program"
    };
    let solve = if app.history.current().last_solve() == 0 {
        "first plan"
    } else {
        "re-solve"
    };
    let mut painter = painter.boxed(&format!(
        "{form} · {solve} at {} {}",
        base.instant(shown.time),
        base.unit().symbol()
    ));

    let stands_in = (plan.solver() == Solver::Flow)
        .then(|| "The flow planner stands in for Clarabel, on this program.".to_owned());
    let part = (!shown.posed.is_whole).then(|| {
        format!(
            "Only its first {} fit here; jobs keep their plan after that.",
            plural(intervals.len(), "interval")
        )
    });
    let failed = shown
        .optimum
        .is_none()
        .then(|| "Clarabel finds no interior here, so there are no duals.".to_owned());
    let remarks: Vec<String> = [stands_in, part, failed].into_iter().flatten().collect();
    let remarks = if remarks.is_empty() {
        Vec::new()
    } else {
        wrapped(&remarks.join(" "), painter.width())
    };
    remarks
        .iter()
        .enumerate()
        .for_each(|(y, line)| _ = painter.text(0, y, line, app.theme.muted()));
    let (width, height) = (painter.width(), painter.height());
    let body = painter.part(0..width, remarks.len()..height);
    if app.view.has_conic_form {
        conic::draw(&scene, body);
    } else {
        notation::draw(&scene, body);
    }
}

impl Scene<'_> {
    /// The selected job's rows and columns have its colour, and the picked interval's are reversed.
    fn light(&self, label: &Label) -> Option<Style> {
        let app = self.app;
        if self.is_selected(label) {
            let task = app.workload().jobs()[app.view.job].task;
            return Some(app.theme.series_fill(task as usize).bold());
        }
        self.is_picked(label)
            .then(|| app.theme.strong().underlined())
    }

    fn is_selected(&self, label: &Label) -> bool {
        self.selected.is_some() && label.job == self.selected
    }

    fn is_picked(&self, label: &Label) -> bool {
        self.picked.is_some() && label.interval == self.picked
    }

    fn job(&self, label: &Label) -> Option<String> {
        Some(self.app.workload().short_label(label.job?, JOB_COLUMNS))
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
