//! Two policies' whole runs on the same jobs, for the screen that shows them side by side.

use std::sync::Arc;

use super::{Comparison, Wanted};
use crate::model::{Sleep, Ticks};
use crate::order::Segment;
use crate::policy::{Options, PolicyKind};
use crate::simulator::{Basis, ClockChange, History, Outcome, Progress, RunError, Starts};

pub struct Pair {
    pub comparison: Comparison,
    /// An index for each of the comparison's runs that has a result.
    indexes: Vec<Index>,
}

/// A run, arranged for looking things up by time.
#[derive(Default)]
struct Index {
    by_core: Vec<Vec<Segment>>,
    sleeps_by_core: Vec<Vec<Sleep>>,
    /// The changes of each clock, listed under the first core that it drives.
    changes_by_core: Vec<Vec<ClockChange>>,
    starts: Starts,
    /// The energy so far, at each instant at which the power changes.
    energy: Vec<EnergyStep>,
    /// The deadlines that were missed, in order.
    misses: Vec<Ticks>,
}

#[derive(Clone, Copy, Default)]
struct EnergyStep {
    time: Ticks,
    /// The energy up to this instant, in milliwatt-ticks on the workload's [`Basis`].
    spent: f64,
    power: f64,
}

impl EnergyStep {
    fn spent_by(self, time: Ticks) -> f64 {
        self.spent + self.power * (time - self.time) as f64
    }
}

/// One of the two runs.
#[derive(Clone, Copy)]
pub struct Side<'a> {
    pub outcome: &'a Outcome,
    index: &'a Index,
}

impl Pair {
    pub fn prepare(
        history: &History,
        options: Options,
        second: PolicyKind,
    ) -> impl FnOnce(Progress) -> Result<Self, RunError> + use<> {
        let workload = Arc::clone(history.workload());
        move |progress| {
            let comparison = Comparison::new(
                workload,
                options,
                &[options.policy, second],
                Wanted::default(),
                progress,
            )?;
            let indexes = comparison
                .runs
                .iter()
                .map(|(_, verdict)| verdict.as_ref().map(Index::of).unwrap_or_default());
            Ok(Self {
                indexes: indexes.collect(),
                comparison,
            })
        }
    }

    /// One of the two runs: 0 for the policy in use, and 1 for the second.
    pub fn side(&self, which: usize) -> Result<Side<'_>, &RunError> {
        let outcome = self.comparison.runs[which].1.as_ref()?;
        Ok(Side {
            outcome,
            index: &self.indexes[which],
        })
    }
}

impl Index {
    fn of(outcome: &Outcome) -> Self {
        let mut by_core = vec![Vec::new(); outcome.workload.cores()];
        outcome
            .segments
            .iter()
            .for_each(|&segment| by_core[segment.core].push(segment));
        let energy = outcome
            .power_steps(Basis::of(&outcome.workload))
            .into_iter()
            .scan(EnergyStep::default(), |step, (time, power)| {
                *step = EnergyStep {
                    time,
                    spent: step.spent_by(time),
                    power,
                };
                Some(*step)
            });
        let mut misses: Vec<Ticks> = outcome
            .missed_jobs()
            .map(|job| outcome.workload.jobs()[job].due)
            .collect();
        misses.sort_unstable();
        let mut sleeps_by_core = vec![Vec::new(); by_core.len()];
        outcome
            .sleeps
            .iter()
            .for_each(|&sleep| sleeps_by_core[sleep.core].push(sleep));
        let mut changes_by_core = vec![Vec::new(); by_core.len()];
        for &change in &outcome.clock_changes {
            changes_by_core[change.core].push(change);
        }
        Self {
            changes_by_core,
            starts: Starts::of(&outcome.workload, &outcome.segments),
            by_core,
            sleeps_by_core,
            energy: energy.collect(),
            misses,
        }
    }
}

impl<'a> Side<'a> {
    /// The core's segments, from the first that ends after `from`.
    pub fn segments(self, core: usize, from: Ticks) -> &'a [Segment] {
        let all = &self.index.by_core[core];
        &all[all.partition_point(|segment| segment.end <= from)..]
    }

    /// The energy spent up to `time`, on the workload's [`Basis`].
    pub fn spent_by(self, time: Ticks) -> f64 {
        let steps = &self.index.energy;
        let step = steps[..steps.partition_point(|step| step.time <= time)].last();
        self.outcome
            .workload
            .timebase()
            .unscale(step.map_or(0.0, |step| step.spent_by(time)))
    }

    /// The first of the core's sleeps that ends after `from`.
    pub fn sleep(self, core: usize, from: Ticks) -> Option<Sleep> {
        let all = &self.index.sleeps_by_core[core];
        all.get(all.partition_point(|sleep| sleep.end <= from))
            .copied()
    }

    /// The changes of the core's clock, from the first that ends after `from`.
    pub fn clock_changes(self, core: usize, from: Ticks) -> &'a [ClockChange] {
        let workload = &self.outcome.workload;
        let all = &self.index.changes_by_core[workload.platform().clock_of(core).start];
        &all[all.partition_point(|change| change.during(workload).end <= from)..]
    }

    pub fn starts(self) -> &'a Starts {
        &self.index.starts
    }

    pub fn misses_by(self, time: Ticks) -> usize {
        self.index.misses.partition_point(|&due| due <= time)
    }
}
