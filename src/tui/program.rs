//! The program of the current solve, with its optimum, its duals and what the solve changed.

use std::collections::{BTreeSet, HashMap};
use std::time::Duration;

use clarabel::solver::{DefaultSettings, DefaultSolution, SolverStatus};

use crate::model::{JobId, Ticks, Workload};
use crate::partition::{Label, Meaning, Program, Row};
use crate::report::Statement;
use crate::simulator::{Checkpoint, Extent, Goal, History, Kind, Posed, Progress, RunError};

/// The program is built for about this many pairs of a job and an interval at most. More would not
/// fit on any screen.
const MOST_PAIRS: usize = 200;
/// A share, or a row's slack as the solver has it, that is below this is Clarabel's error.
pub const NOISE: f64 = 1e-6;

pub struct ShownProgram {
    pub posed: Posed,
    /// When it was solved.
    pub time: Ticks,
    /// The optimal energy, in the scenario's units. If Clarabel found no optimum it is `None`, and
    /// there are no values or duals.
    pub optimum: Option<f64>,
    /// The value of each variable, in the solver's scaling.
    pub values: Vec<f64>,
    /// The constraints: on the jobs' work, then on their time, and then on the cores. Those of
    /// unused modes are left out.
    pub rows: Vec<ShownRow>,
    /// The jobs that the solve before had, and that have ended since.
    pub ended: Vec<JobId>,
    /// The unannounced jobs that have been admitted since the solve before.
    pub admitted: Vec<JobId>,
}

pub struct ShownRow {
    /// Its place among the program's linear rows.
    index: usize,
    /// Whether every optimum has it at its bound.
    pub binds: bool,
    /// The time by which it is below its bound, in ticks, where that is known.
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

fn solved(program: &Program) -> Option<DefaultSolution<f64>> {
    let solution = program.solve(DefaultSettings::default())?;
    matches!(
        solution.status,
        SolverStatus::Solved | SolverStatus::AlmostSolved
    )
    .then_some(solution)
}

/// The rows' duals. Where those are not unique, Clarabel gives the middle of their range. With a
/// little more core time it gives what more would really save, which is the partition's price.
fn marginal_duals(program: &mut Program) -> Vec<f64> {
    const MORE_CORES: f64 = 1e-3;
    let add_cores = |program: &mut Program, more: f64| {
        let rows = program
            .at_most
            .iter_mut()
            .filter(|row| row.2.meaning == Meaning::Cores && row.2.mode.is_none());
        rows.for_each(|row| row.1 = row.1.round() + more);
    };
    add_cores(program, MORE_CORES);
    let solution = solved(program);
    add_cores(program, 0.0);
    let duals = solution.iter().flat_map(|own| own.z.iter().zip(&own.s));
    duals
        .map(|(&dual, &slack)| {
            if dual.abs() > NOISE.max(slack) {
                dual
            } else {
                0.0
            }
        })
        .collect()
}

impl ShownProgram {
    pub fn statement<'a>(&'a self, workload: &'a Workload) -> Statement<'a> {
        Statement {
            posed: &self.posed,
            workload,
        }
    }

    pub fn row(&self, shown: &ShownRow) -> &Row {
        let Program { equal, at_most, .. } = &self.posed.program;
        equal
            .get(shown.index)
            .unwrap_or_else(|| &at_most[shown.index - equal.len()])
    }

    /// The program of the plan at a solve's event. `None` if there is no program.
    fn at(solve: &Checkpoint) -> Option<Self> {
        let simulator = solve.simulator();
        let extent = Extent {
            is_first: solve.index() == 0,
            most_pairs: Some(MOST_PAIRS),
        };
        let mut posed = simulator
            .plan()?
            .program(extent)
            .filter(|posed| !posed.program.costs.is_empty())?;
        let marginal = marginal_duals(&mut posed.program);
        let statement = Statement {
            posed: &posed,
            workload: simulator.workload(),
        };
        let program = &posed.program;
        let solution = solved(program);
        let values = solution
            .as_ref()
            .map_or_else(|| vec![0.0; program.costs.len()], |own| own.x.clone());
        let unused_modes = program
            .labels
            .iter()
            .zip(&values)
            .filter(|&(label, &value)| label.meaning == Meaning::Mode && value < NOISE);
        let unused_modes: BTreeSet<_> = unused_modes
            .map(|(label, _)| (label.interval, label.mode))
            .collect();
        let shown = |(index, Row(terms, _, label)): (usize, &Row)| {
            let (slack, dual) = solution
                .as_ref()
                .map_or((1.0, 0.0), |own| (own.s[index], own.z[index]));
            let length = |interval: usize| {
                program.intervals[interval].end - program.intervals[interval].start
            };
            // The time beyond the intervals has no length of its own here, and so no price.
            let time = label.scale
                * label.interval.map_or(
                    if label.is_in_ticks() {
                        1.0
                    } else {
                        f64::INFINITY
                    },
                    |at| length(at) as f64,
                );
            let row = ShownRow {
                index,
                binds: index < program.equal.len() || slack < NOISE.max(dual),
                slack: time.is_finite().then_some(slack * time),
                dual: marginal
                    .get(index)
                    .map_or(0.0, |dual| dual * program.unit / time),
                work_before: None,
                has_stopped_binding: false,
            };
            let is_used =
                !terms.is_empty() && !unused_modes.contains(&(label.interval, label.mode));
            is_used.then_some(((label.meaning, label.job, label.interval), row))
        };
        let mut rows: Vec<_> = program
            .equal
            .iter()
            .chain(&program.at_most)
            .enumerate()
            .filter_map(shown)
            .collect();
        rows.sort_by_key(|&(place, _)| place);
        Some(Self {
            time: simulator.now(),
            optimum: solution
                .map(|own| statement.energy(own.obj_val * program.unit + posed.offset)),
            values,
            rows: rows.into_iter().map(|(_, row)| row).collect(),
            ended: Vec::new(),
            admitted: Vec::new(),
            posed,
        })
    }

    fn compare(&mut self, before: &Self, solve: &Checkpoint) {
        let simulator = solve.simulator();
        let workload = simulator.workload();
        let facts = |shown: &Self, row: &ShownRow| {
            let own = shown.row(row);
            (
                key(&shown.posed.program, &own.2),
                (shown.statement(workload).bound(own), row.binds),
            )
        };
        let earlier: HashMap<RowKey, (f64, bool)> =
            before.rows.iter().map(|row| facts(before, row)).collect();
        let current: Vec<_> = self.rows.iter().map(|row| facts(self, row)).collect();
        for (row, (key, (bound, _))) in self.rows.iter_mut().zip(current) {
            if let Some(&(old, bound_before)) = earlier.get(&key) {
                row.work_before = Some(old)
                    .filter(|old| key.0 == Meaning::Work && (old - bound).abs() > NOISE * old);
                row.has_stopped_binding = bound_before && !row.binds;
            }
        }
        let active: BTreeSet<JobId> = simulator.active_jobs().collect();
        let jobs: BTreeSet<JobId> = earlier.keys().filter_map(|key| key.1).collect();
        let is_admitted = |job: &JobId| !workload.jobs()[*job].announced && !jobs.contains(job);
        self.admitted = active.iter().copied().filter(is_admitted).collect();
        self.ended = jobs
            .into_iter()
            .filter(|job| simulator.has_arrived(*job) && !active.contains(job))
            .collect();
    }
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

/// The work of stating the latest solve's program, and of comparing it with the one before.
pub fn prepare(
    history: &History,
) -> impl FnOnce(Progress) -> Result<Option<ShownProgram>, RunError> + use<> {
    let index = history.current().last_solve();
    let mut records = history.records()[..index].iter();
    let earlier = records.rposition(|record| matches!(record.event.kind, Kind::Solve { .. }));
    let (solve, earlier) = (
        rewind(history, index),
        earlier.map(|index| rewind(history, index)),
    );
    move |progress| {
        let solve = solve(progress)?;
        let mut shown = ShownProgram::at(&solve);
        let before = earlier.map(|earlier| earlier(progress)).transpose()?;
        if let Some((shown, before)) = shown
            .as_mut()
            .zip(before.as_ref().and_then(ShownProgram::at))
        {
            shown.compare(&before, &solve);
        }
        Ok(shown)
    }
}
