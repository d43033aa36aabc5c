//! The program of the plan on the screen. Its optimum and its duals are Clarabel's, and its values
//! and slacks are the plan's own.

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;
use std::time::Duration;

use super::outlook::Outlook;
use crate::model::{JobId, Ticks, Workload};
use crate::order::Layout;
use crate::partition::{Label, Meaning, Program, Row, Status};
use crate::report::{NOISE, Point, Statement, duals};
use crate::simulator::{Checkpoint, Extent, Goal, History, Kind, Posed, Progress, RunError};

/// The program is built for about this many pairs of a job and an interval at most. More would not
/// fit on any screen.
const MOST_PAIRS: usize = 200;

pub struct ShownProgram {
    pub posed: Posed,
    /// When it was solved.
    pub time: Ticks,
    /// The optimal energy, in the scenario's units. If Clarabel found no optimum it is `None`, and
    /// there are no duals.
    pub optimum: Option<f64>,
    duals: Vec<f64>,
    /// The plan that the solve made, for the program's intervals.
    layouts: Vec<Arc<Layout>>,
    /// Each row of the solve before: its bound, and whether that plan was at the bound.
    before: HashMap<RowKey, (f64, bool)>,
    /// The jobs that the solve before had, and that have ended since.
    pub ended: Vec<JobId>,
    /// The unannounced jobs that have been admitted since the solve before.
    pub admitted: Vec<JobId>,
}

pub struct ShownRow<'a> {
    pub row: &'a Row,
    /// Whether the plan has it at its bound.
    pub binds: bool,
    /// The time by which the plan is below its bound, in ticks, where that is known.
    pub slack: Option<f64>,
    /// The energy that one more unit of time at its bound would save, which is in milliwatts.
    pub dual: f64,
    /// The work that the row required in the solve before, if that was different.
    pub work_before: Option<f64>,
    pub has_stopped_binding: bool,
}

/// Identifies a row across solves. An interval is identified by its end, since its start moves.
type RowKey = (
    Meaning,
    Option<JobId>,
    Option<Ticks>,
    Option<u64>,
    Option<usize>,
    Option<usize>,
);

fn key(program: &Program, label: &Label) -> RowKey {
    let end = label
        .interval
        .map(|interval| program.intervals[interval].end);
    (
        label.meaning,
        label.job,
        end,
        label.mode,
        label.cluster,
        label.band,
    )
}

impl ShownProgram {
    pub fn statement<'a>(&'a self, workload: &'a Workload) -> Statement<'a> {
        Statement {
            posed: &self.posed,
            workload,
        }
    }

    /// The program of the plan at a solve's event, before Clarabel has seen it. `None` if there is
    /// no program.
    fn at(solve: &Checkpoint) -> Option<Self> {
        let plan = solve.simulator().plan()?;
        let extent = Extent {
            is_first: solve.index() == 0,
            most_pairs: Some(MOST_PAIRS),
        };
        let posed = plan
            .program(extent)
            .filter(|posed| !posed.program.costs.is_empty())?;
        let end = posed.program.intervals.last()?.end;
        Some(Self {
            posed,
            time: solve.simulator().now(),
            optimum: None,
            duals: Vec::new(),
            layouts: plan
                .forecast()
                .take_while(|layout| layout.start < end)
                .collect(),
            before: HashMap::new(),
            ended: Vec::new(),
            admitted: Vec::new(),
        })
    }

    /// The plan as a point of the program. Where the `outlook` has an interval, that counts, since a
    /// job that has finished since the solve may have lost its slots.
    pub fn point(&self, workload: &Workload, outlook: &Outlook) -> Point {
        let intervals = &self.posed.program.intervals;
        let shown = outlook.between(intervals[0].start, intervals[intervals.len() - 1].end);
        let is_shown = |layout: &Layout| !outlook.between(layout.start, layout.end).is_empty();
        let others = self.layouts.iter().filter(|layout| !is_shown(layout));
        let layouts = Vec::from_iter(others.chain(shown).cloned());
        Point::of(&self.posed.program, workload.platform(), &layouts)
    }

    /// The constraints at this point: on the jobs' work, then on their time, and then on the cores.
    /// Those of unused modes are left out.
    pub fn rows(&self, workload: &Workload, point: &Point) -> Vec<ShownRow<'_>> {
        let program = &self.posed.program;
        let labels = program.labels.iter().enumerate();
        let unused_modes: BTreeSet<_> = labels
            .filter(|&(variable, label)| label.meaning == Meaning::Mode && point.is_zero(variable))
            .map(|(_, label)| (label.interval, label.mode))
            .collect();
        let mut rows = Vec::new();
        for (index, row @ Row(terms, _, label)) in
            program.equal.iter().chain(&program.at_most).enumerate()
        {
            if terms.is_empty() || unused_modes.contains(&(label.interval, label.mode)) {
                continue;
            }
            // The ticks in one unit of the row. The time beyond the intervals has no length here.
            let ticks = match label.interval {
                Some(at) => {
                    label.scale * (program.intervals[at].end - program.intervals[at].start) as f64
                }
                None if label.is_in_ticks() => label.scale,
                None => f64::INFINITY,
            };
            let dual = self.duals.get(index).copied().unwrap_or(0.0);
            let slack = point.slack(row).filter(|_| index >= program.equal.len());
            // A row with a dual is at its bound in every optimum.
            let binds = slack.map_or(index < program.equal.len() || dual != 0.0, |slack| {
                slack < NOISE
            });
            let bound = self.statement(workload).bound(row);
            let before = self.before.get(&key(program, label));
            rows.push(ShownRow {
                row,
                binds,
                slack: slack.map(|slack| slack * ticks),
                dual: dual * program.unit / ticks,
                work_before: before.map(|&(old, _)| old).filter(|old| {
                    label.meaning == Meaning::Work && (old - bound).abs() > NOISE * old
                }),
                has_stopped_binding: before.is_some_and(|&(_, was_binding)| was_binding && !binds),
            });
        }
        rows.sort_by_key(|shown| (shown.row.2.meaning, shown.row.2.job, shown.row.2.interval));
        rows
    }

    fn compare(&mut self, before: &Self, solve: &Checkpoint) {
        let simulator = solve.simulator();
        let workload = simulator.workload();
        let point = Point::of(&before.posed.program, workload.platform(), &before.layouts);
        for shown in before.rows(workload, &point) {
            let facts = (before.statement(workload).bound(shown.row), shown.binds);
            self.before
                .insert(key(&before.posed.program, &shown.row.2), facts);
        }
        let active: BTreeSet<JobId> = simulator.active_jobs().collect();
        let jobs: BTreeSet<JobId> = self.before.keys().filter_map(|key| key.1).collect();
        let is_admitted = |job: &JobId| !workload.jobs()[*job].announced && !jobs.contains(job);
        self.admitted = active.iter().copied().filter(is_admitted).collect();
        self.ended = jobs
            .into_iter()
            .filter(|job| simulator.has_arrived(*job) && !active.contains(job))
            .collect();
    }
}

/// The events of the solves whose plans were taken up, from the cursor backwards. A re-solve that
/// was declined or that failed has left the plan, and so its program, as they were.
pub fn adopted_solves(history: &History) -> impl Iterator<Item = usize> {
    let records = history.records()[..=history.current().last_solve()]
        .iter()
        .enumerate()
        .rev();
    records.filter_map(|(index, record)| match &record.event.kind {
        Kind::Solve { stats, .. }
            if !matches!(stats.status, Status::NotWorthSwitching | Status::PlanKept) =>
        {
            Some(index)
        }
        _ => None,
    })
}

/// The work of going back to the event with this index.
pub fn rewind(
    history: &History,
    index: usize,
) -> impl FnOnce(Progress) -> Result<Checkpoint, RunError> + use<> {
    let from = history.checkpoint_for(Goal::Event(index));
    move |progress| {
        Ok(from
            .replay_to(Goal::Event(index), Duration::default, progress)?
            .into_last())
    }
}

/// The work of stating the standing plan's program, and of comparing it with the one before.
pub fn prepare(
    history: &History,
) -> impl FnOnce(Progress) -> Result<Option<ShownProgram>, RunError> + use<> {
    let mut solves = adopted_solves(history).map(|index| rewind(history, index));
    let (solve, earlier) = (solves.next(), solves.next());
    move |progress| {
        // Clarabel cannot be interrupted, so work that is no longer wanted stops between its solves.
        let go_on = || {
            if progress(0.0) {
                Ok(())
            } else {
                Err(RunError::Cancelled)
            }
        };
        let Some(solve) = solve.map(|solve| solve(progress)).transpose()? else {
            return Ok(None);
        };
        go_on()?;
        let Some(mut shown) = ShownProgram::at(&solve) else {
            return Ok(None);
        };
        go_on()?;
        shown.duals = duals::marginal_duals(&mut shown.posed.program);
        go_on()?;
        let statement = shown.statement(solve.simulator().workload());
        shown.optimum = duals::optimum(&shown.posed.program)
            .map(|optimum| statement.energy(optimum + shown.posed.offset));
        go_on()?;
        if let Some(before) = earlier
            .map(|earlier| earlier(progress))
            .transpose()?
            .as_ref()
            .and_then(ShownProgram::at)
        {
            shown.compare(&before, &solve);
        }
        Ok(Some(shown))
    }
}
