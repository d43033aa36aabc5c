//! How a finished design fares under [`linux`]'s rules: which it breaks, and what budgets it can have.

use super::effort::Effort;
use super::problem::{Design, Problem};
use super::schedulability::Scheduler;
use super::tested_task::{Supply, TestedTask};
use super::{linux, response, trouble};
use crate::model::Margin;
use crate::simulator::View;
use crate::text::{figure, grouped, percent, rounded, share};

/// A sentence for each rule that is broken on each core, which names the tasks that may suffer. The
/// problem's test must be for Linux.
pub fn broken_rules(view: &View, problem: &Problem, design: &Design) -> Vec<String> {
    let mut sentences = Vec::new();
    for (core, tasks) in design
        .tasks
        .iter()
        .enumerate()
        .filter(|(_, tasks)| !tasks.is_empty())
    {
        let review = CoreReview {
            view,
            problem,
            core,
            tasks,
            supply: problem.supply(design, core),
        };
        let broken = [
            review.throttling(),
            review.short_periods(),
            review.admission(),
            review.lateness(),
        ];
        let core = view.core_label(core);
        sentences.extend(
            broken
                .into_iter()
                .flatten()
                .map(|sentence| format!("on {core}, {sentence}")),
        );
    }
    sentences
}

struct CoreReview<'a> {
    view: &'a View<'a>,
    problem: &'a Problem<'a>,
    core: usize,
    tasks: &'a [TestedTask],
    supply: Supply,
}

impl CoreReview<'_> {
    fn names(&self, such: impl FnMut(&&TestedTask) -> bool) -> Option<String> {
        let tasks = Vec::from_iter(self.tasks.iter().filter(such).map(|task| task.task));
        if tasks.is_empty() {
            return None;
        }
        Some(trouble::all_names(self.view, &tasks))
    }

    fn is_reserved(&self) -> bool {
        self.problem.test.scheduler == Scheduler::EarliestDeadline
    }

    fn throttling(&self) -> Option<String> {
        let is_throttled = linux::is_throttled(self.tasks, self.supply, &mut Effort::default());
        Some(format!(
            "the tasks can be busy for more than the {} of a second that Linux allows, so it may stop {} for the rest of that second",
            share(linux::REAL_TIME_SHARE),
            self.names(|_| is_throttled)?
        ))
    }

    fn short_periods(&self) -> Option<String> {
        Some(format!(
            "SCHED_DEADLINE refuses {}, since a deadline or a period, less any jitter, must be at least {} us",
            self.names(
                |task| self.is_reserved() && !linux::has_long_enough_period(task, self.supply)
            )?,
            linux::SHORTEST_PERIOD_US
        ))
    }

    fn admission(&self) -> Option<String> {
        let reserved = linux::reserved(self.tasks) / self.supply.top_speed;
        let is_refused = self.is_reserved()
            && reserved.is_finite()
            && !linux::is_admitted(self.tasks, self.supply);
        Some(format!(
            "the budgets of {} hold {} of the CPU, and SCHED_DEADLINE admits only {}",
            self.names(|_| is_refused)?,
            percent(reserved),
            share(rounded(
                linux::admitted(self.supply.top_speed) / self.supply.top_speed,
                3
            ))
        ))
    }

    /// The deadlines that are at risk once the kernel's own work and the wait for the core to wake count.
    fn lateness(&self) -> Option<String> {
        let (test, effort) = (self.problem.test, &mut Effort::default());
        let late: Vec<u32> = if !self.is_reserved() {
            response::late(self.tasks, self.supply, test, effort).collect()
        } else if linux::reservations_fit(test, self.tasks, self.supply, effort) {
            Vec::new()
        } else {
            self.tasks.iter().map(|task| task.task).collect()
        };
        let waking = match self.supply.delay / self.supply.microsecond {
            0.0 => String::new(),
            delay => format!(", and the core may take {} us to wake", grouped(delay, 5)),
        };
        let is_shortened = |task: &TestedTask| task.deadline != task.period || task.jitter > 0.0;
        let reserving = if self.is_reserved() && self.tasks.iter().any(is_shortened) {
            ", and a reservation repeats at the shorter of its task's deadline and period"
        } else {
            ""
        };
        let work = 2.0 * self.problem.clock(self.core).context_switch() / self.supply.microsecond;
        Some(format!(
            "{} may be late, since the kernel adds about {} us of work to each job{waking}{reserving}",
            self.names(|task| late.contains(&task.task))?,
            figure(work, 4)
        ))
    }
}

/// Under `SCHED_DEADLINE`, each task of the design with its budget in ticks, and a sentence for each
/// core whose budgets have little to spare.
///
/// A job that outruns its budget by any amount waits a whole period. So the budgets grow for as long as
/// the kernel would admit them and they would fit, which gives each at least its core's margin.
pub fn budgets(view: &View, problem: &Problem, design: &Design) -> (Vec<(u32, f64)>, Vec<String>) {
    let (mut budgets, mut sentences) = (Vec::new(), Vec::new());
    for (core, tasks) in design
        .tasks
        .iter()
        .enumerate()
        .filter(|(_, tasks)| !tasks.is_empty())
    {
        let supply = problem.supply(design, core);
        let growth = problem
            .margin(design, core, |_| true, &mut Effort::default())
            .filter(|&margin| margin >= 0.0);
        let growth = growth.unwrap_or_else(|| admitted_growth(tasks, supply));
        budgets.extend(
            tasks
                .iter()
                .map(|task| (task.task, task.grown(growth).wcet)),
        );
        if growth < Margin::THIN.get() {
            sentences.push(format!(
                "on {}, the budgets of {} have under {} to spare, and a job that outruns its budget waits a whole period",
                view.core_label(core),
                trouble::all_names(view, &Vec::from_iter(tasks.iter().map(|task| task.task))),
                Margin::THIN
            ));
        }
    }
    (budgets, sentences)
}

/// For a core that breaks a rule, the growth at which its reservations fill what it can be given.
fn admitted_growth(tasks: &[TestedTask], supply: Supply) -> f64 {
    let room = linux::admitted(supply.top_speed).min(supply.speed) - linux::reserved(tasks);
    let per_growth: f64 = tasks
        .iter()
        .map(|task| task.stated / linux::reservation_period(task))
        .sum();
    (room / per_growth).max(0.0)
}
