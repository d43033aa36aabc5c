//! A whole run, and its totals.

use std::sync::Arc;

use super::audit::Ledger;
use super::clock::ClockChange;
use super::event::JobOutcome;
use super::placement::Placement;
use crate::model::{Battery, Cluster, JobId, Sleep, Ticks, Workload};
use crate::order::Segment;
use crate::partition::{Infeasible, Solver};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, serde::Serialize)]
pub struct Counts {
    pub jobs: usize,
    pub solves: usize,
    /// Times that a job paused and went on at the same core.
    pub preemptions: usize,
    /// Times that a job went on at another core.
    pub migrations: usize,
    /// Times that a core ran at another speed than it last did.
    pub speed_changes: usize,
    pub deadline_misses: usize,
    pub rejected: usize,
    /// Solves that failed or were cut short, so that a safe but dearer plan ran.
    pub fallbacks: usize,
    /// On a board, or with costs of switching: early completions that freed too little time to be worth a re-solve.
    pub skipped_solves: usize,
    /// With costs of switching: the `solves` whose plans would not have paid for their switching.
    pub declined_solves: usize,
}

/// The energy account, in the scenario's unit.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub struct Energy {
    pub above_idle: f64,
    /// What the cores would draw if they idled throughout.
    pub idle_floor: f64,
    /// What sleeping has taken off that floor.
    pub sleep_saving: f64,
    /// What the changes of speed themselves took. The work of starts is in `above_idle`.
    pub switching: f64,
    /// With sleep states: no schedule of the same work has a lower total.
    pub lower_bound: Option<f64>,
}

impl Energy {
    pub fn total(self) -> f64 {
        self.above_idle + self.idle_floor - self.sleep_saving + self.switching
    }

    pub fn over_bound(self) -> Option<f64> {
        Some(self.total() / self.lower_bound?).filter(|ratio| ratio.is_finite())
    }

    pub fn on(self, basis: Basis) -> f64 {
        match basis {
            Basis::AboveIdle => self.above_idle + self.switching,
            Basis::Total => self.total(),
        }
    }
}

/// The energy by which runs are compared.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Basis {
    /// For runs that all pay the same idle floor, which would only hide their differences.
    AboveIdle,
    Total,
}

impl Basis {
    pub fn of(workload: &Workload) -> Self {
        if workload.can_sleep() {
            Self::Total
        } else {
            Self::AboveIdle
        }
    }

    /// `energy above idle` or `total energy`, or the same of another `quantity`.
    pub fn name(self, quantity: &str) -> String {
        match self {
            Self::AboveIdle => format!("{quantity} above idle"),
            Self::Total => format!("total {quantity}"),
        }
    }
}

/// What happens while every periodic task keeps arriving.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub struct LongRun {
    /// Whether their worst case fits for ever, if that could be decided.
    pub feasible: Option<bool>,
    /// The mean power of all the cores, in milliwatts, unless they do not fit.
    pub power: Option<f64>,
    /// Half the width of the power's 95% interval: 0 if it is exact, and `None` if nothing is known.
    pub error: Option<f64>,
    /// Their worst-case utilisation at speed 1.
    pub utilisation: f64,
    /// `None` if it has more jobs than a run may.
    pub hyperperiod: Option<f64>,
    /// The time over which the power was measured.
    pub measured_over: Option<f64>,
    /// Whether the tasks repeat too slowly to be run whole. The power is then that of other tasks like
    /// them, and `lost_jobs` counts only the start of a real run.
    pub is_estimate: bool,
    /// The jobs that the policy missed or rejected in that time.
    pub lost_jobs: usize,
    /// The battery that the user asks about.
    pub battery: Option<Battery>,
}

impl LongRun {
    /// How long the battery would last, if it fed nothing but the processor.
    pub fn battery_hours(self) -> Option<f64> {
        self.battery?.hours(self.power?)
    }
}

/// Powers in milliwatts at the worst case: in the long run if there is one, and otherwise on average.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Optimum {
    /// Of the linear program's plan.
    pub power: f64,
    /// With sleep states, that plan is not proved optimal, but no schedule draws less than this.
    pub lower_bound: Option<f64>,
    /// Whether nothing is known of the error of `power`.
    pub is_rough: bool,
}

/// An unannounced job that did not fit.
#[derive(Debug, Clone)]
pub struct Rejection {
    pub job: JobId,
    pub why: Infeasible,
}

/// A finished run that has passed the audit.
#[derive(Debug, Clone)]
pub struct Outcome {
    pub workload: Arc<Workload>,
    /// What made the first plan, and that plan's energy above idle, if the policy plans.
    pub solver: Option<Solver>,
    pub planned: Option<f64>,
    /// See [`super::Plan::candidates`].
    pub candidates: Vec<super::Candidate>,
    /// See [`super::Plan::gap`].
    pub gap: Option<f64>,
    /// See [`super::Plan::held_at`].
    pub held_at: Option<f64>,
    pub energy: Energy,
    /// The last deadline or the last finish, whichever is later.
    pub span: Ticks,
    /// In order of start, then of core. See [`super::Kept`].
    pub segments: Vec<Segment>,
    /// In order of start, then of core.
    pub sleeps: Vec<Sleep>,
    /// The changes of speed that have a cost, in order of start, then of core.
    pub clock_changes: Vec<ClockChange>,
    /// For each job, the work that its starts added, in ticks.
    pub overheads: Vec<f64>,
    /// What became of each job.
    pub job_outcomes: Vec<JobOutcome>,
    /// In order of job.
    pub rejections: Vec<Rejection>,
    pub counts: Counts,
    /// What the policy has to say of the run.
    pub warning: Option<String>,
    /// It is worked out only on request, and only if some task is periodic.
    pub long_run: Option<LongRun>,
    /// Under a partitioned policy.
    pub placement: Option<Placement>,
    /// For a pinned policy's plan, what an optimal scheduler would draw instead.
    pub optimum: Option<Optimum>,
    /// For a pinned policy's plan with a margin, the power of the cheapest design that has none.
    pub power_without_margin: Option<f64>,
}

impl Outcome {
    /// Whether the two runs admitted the same jobs, so that their energies can be compared.
    pub fn ran_same_jobs(&self, other: &Self) -> bool {
        self.rejected_jobs().eq(other.rejected_jobs())
    }

    /// Its energy, as it is compared with other runs of its workload.
    pub fn compared_energy(&self) -> f64 {
        self.energy.on(Basis::of(&self.workload))
    }

    /// The total energy over the span, in milliwatts.
    pub fn mean_power(&self) -> f64 {
        self.energy.total() / self.workload.timebase().time(self.span)
    }

    /// The long run's power if any task is periodic, and otherwise the mean power.
    pub fn lasting_power(&self) -> Option<f64> {
        self.long_run
            .map_or(Some(self.mean_power()), |long_run| long_run.power)
    }

    /// The placement of a pinned policy.
    pub fn pinning(&self) -> Option<&Placement> {
        self.placement
            .as_ref()
            .filter(|placement| placement.cores.is_some())
    }

    /// Whether a pinned policy has no placement that fits, so that no deadline is guaranteed.
    pub fn is_unplaced(&self) -> bool {
        self.pinning().is_some_and(|placement| !placement.fits)
    }

    /// Whether any job was run. If not, it holds only a placement.
    pub fn has_run(&self) -> bool {
        self.counts.jobs > 0
    }

    pub fn has_missed(&self) -> bool {
        self.counts.deadline_misses > 0
    }

    /// The jobs that were late or aborted.
    pub fn missed_jobs(&self) -> impl Iterator<Item = JobId> {
        (0..self.job_outcomes.len()).filter(|&job| self.job_outcomes[job].is_miss())
    }

    pub fn aborted_count(&self) -> usize {
        self.job_outcomes
            .iter()
            .filter(|&&job| job == JobOutcome::Aborted)
            .count()
    }

    /// The time at which the job left the system, or its deadline if that is later.
    pub fn last_instant(&self, job: JobId) -> Ticks {
        let due = self.workload.jobs()[job].due;
        self.job_outcomes[job]
            .finish()
            .map_or(due, |finish| finish.max(due))
    }

    pub fn rejected_jobs(&self) -> impl Iterator<Item = JobId> {
        self.rejections.iter().map(|rejection| rejection.job)
    }

    /// The stretches in which any of the cluster's cores runs, each at one speed of their shared
    /// clock.
    pub fn clock(&self, cluster: &Cluster) -> Vec<Segment> {
        let mut stretches: Vec<Segment> = self
            .segments
            .iter()
            .filter(|segment| cluster.cores.contains(&segment.core))
            .copied()
            .collect();
        stretches.dedup_by(|next, kept| {
            let goes_on = next.start <= kept.end && next.speed == kept.speed;
            if goes_on {
                kept.end = kept.end.max(next.end);
            }
            goes_on
        });
        stretches
    }

    /// Frees the lists that grow with the jobs. The totals, the counts and the rejections stay.
    pub fn forget_schedule(&mut self) {
        (self.segments, self.sleeps) = Default::default();
        (self.overheads, self.job_outcomes) = Default::default();
    }

    /// Fills in the counts that follow from the segments and the jobs' outcomes.
    pub(super) fn count(&mut self, ledger: &Ledger) {
        self.counts.deadline_misses = self.missed_jobs().count();
        let counts = &mut self.counts;
        counts.jobs = self.job_outcomes.len();
        counts.rejected = self.rejections.len();
        (counts.preemptions, counts.migrations) = (ledger.preemptions, ledger.migrations);
        let mut last_speed = vec![None; self.workload.cores()];
        for segment in &self.segments {
            let speed = last_speed[segment.core].replace(segment.speed);
            counts.speed_changes += usize::from(speed.is_some_and(|speed| speed != segment.speed));
        }
    }
}
