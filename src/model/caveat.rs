//! Whatever may make a result optimistic. A caveat is made where the fact is found, is kept with
//! the scenario or the processor, and is shown with every result.

use super::{Named, ROUNDING, Release, Scenario, Task};
use crate::text::{listed, printable, quoted};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum CaveatKind {
    Precedence,
    Locks,
    Suspension,
    Preemption,
    Jitter,
    /// A task that events start, whose arrivals are not modelled as they are.
    Sporadic,
    /// Two jobs of one task may run at once.
    Overlap,
    Affinity,
    Overheads,
    /// A figure that its file gives only roughly.
    Estimate,
    /// Work, or a limit on it, that the run does not have.
    LeftOut,
    IdlePower,
    SharedPower,
    /// A margin that was asked for, and that a policy does not keep.
    Margin,
    /// One of Linux's rules, which a design breaks or a policy ignores.
    Linux,
    /// What a recording leaves out, or cannot know.
    Recording,
}

impl Named for CaveatKind {
    const ALL: &'static [Self] = &[
        Self::Precedence,
        Self::Locks,
        Self::Suspension,
        Self::Preemption,
        Self::Jitter,
        Self::Sporadic,
        Self::Overlap,
        Self::Affinity,
        Self::Overheads,
        Self::Estimate,
        Self::LeftOut,
        Self::IdlePower,
        Self::SharedPower,
        Self::Margin,
        Self::Linux,
        Self::Recording,
    ];

    fn name(self) -> &'static str {
        match self {
            Self::Precedence => "precedence",
            Self::Locks => "locks",
            Self::Suspension => "suspension",
            Self::Preemption => "preemption",
            Self::Jitter => "jitter",
            Self::Sporadic => "sporadic",
            Self::Overlap => "overlap",
            Self::Affinity => "affinity",
            Self::Overheads => "overheads",
            Self::Estimate => "estimate",
            Self::LeftOut => "left-out",
            Self::IdlePower => "idle-power",
            Self::SharedPower => "shared-power",
            Self::Margin => "margin",
            Self::Linux => "linux",
            Self::Recording => "recording",
        }
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Caveat {
    pub kind: CaveatKind,
    /// One line, with nothing in it that could steer a terminal or end a comment's line.
    pub text: String,
}

impl CaveatKind {
    pub fn that(self, text: impl AsRef<str>) -> Caveat {
        Caveat {
            kind: self,
            text: printable(text.as_ref()),
        }
    }
}

/// The first few of the tasks' names, for a sentence, or `None` if there are no tasks.
pub fn some_names<'a>(tasks: impl Iterator<Item = &'a Task>) -> Option<String> {
    let names = Vec::from_iter(tasks.map(|task| quoted(task.name.as_str())));
    if names.is_empty() {
        return None;
    }
    Some(listed(names.into_iter(), 3))
}

impl Scenario {
    /// The caveat that a run leaves out the tasks that are [too slow](Self::too_slow_to_run).
    pub fn slow_tasks_caveat(&self) -> Option<Caveat> {
        let tasks = self.tasks.iter().zip(self.too_slow_to_run());
        let names = some_names(tasks.filter(|(_, is_slow)| *is_slow).map(|(task, _)| task))?;
        Some(CaveatKind::LeftOut.that(format!(
            "the deadline of {names} is too long to simulate beside the shortest job, so the run and its energy leave those jobs out; a placement and the long run count them"
        )))
    }

    /// Jobs are independent, which may surprise someone whose task is one thread.
    pub fn overlap_caveat(&self) -> Option<Caveat> {
        let overlaps = |task: &&Task| {
            // A real timer is never exact, and an overlap of microseconds changes no figure.
            let noise = if task.recorded.is_some() {
                0.01
            } else {
                ROUNDING
            };
            let is_close = |gap: f64| gap < task.deadline * (1.0 - noise);
            match &task.release {
                Release::Once(_) => false,
                Release::Listed(times) => times.windows(2).any(|pair| is_close(pair[1] - pair[0])),
                Release::Periodic { period, .. } => is_close(*period),
            }
        };
        let names = some_names(self.tasks.iter().filter(overlaps))?;
        Some(CaveatKind::Overlap.that(format!(
            "the deadline of {names} is beyond the period or the next arrival, so two jobs of one task may run at once under a policy that plans"
        )))
    }
}
