//! What every planner is asked, and what it answers: demand and supply in, a partition out.

use std::ops::Range;

use super::grid::{Grid, Unavailable};
use super::{Allotment, BANDS, Bands, Partition, Solver, SolverStats, TieBreak, WarmStart};
use crate::model::{Job, JobId, Progress, Ticks};

/// One job, as a planner sees it. There is no field for γ.
#[derive(Debug, Clone, Copy)]
pub struct Demand {
    pub job: JobId,
    pub task: u32,
    pub due: Ticks,
    /// The part of its lifespan that lies in the problem.
    pub from: Ticks,
    pub until: Ticks,
    /// The job's whole worst case, to which the tolerance for rounding is relative.
    pub wcet: f64,
    /// The worst-case work left, split by how likely it is to be needed.
    pub work: Bands,
    /// What the standing plan gives it in the problem, which is therefore known to fit.
    pub standing: Allotment,
    /// What the standing plan gives it after the problem's end, which stays as it is.
    pub beyond: Allotment,
}

impl Demand {
    /// The whole worst case of a job that has no plan yet.
    pub fn new(id: JobId, job: &Job) -> Self {
        let mut work = [0.0; BANDS];
        work[0] = job.wcet;
        Self {
            job: id,
            task: job.task,
            due: job.due,
            from: job.arrival,
            until: job.due,
            wcet: job.wcet,
            work,
            standing: Allotment::default(),
            beyond: Allotment::default(),
        }
    }

    /// [`Self::new`] for each announced job.
    pub fn of_announced(jobs: &[Job]) -> Vec<Self> {
        let announced = jobs.iter().enumerate().filter(|(_, job)| job.announced);
        let mut demands = Vec::with_capacity(jobs.len());
        demands.extend(announced.map(|(id, job)| Self::new(id, job)));
        demands
    }

    pub fn work_left(&self) -> f64 {
        self.work.iter().sum()
    }

    /// Whether the standing plan has no time for it at all.
    pub fn is_new(&self) -> bool {
        self.standing.time + self.beyond.time == 0
    }
}

/// The cores that a plan may use.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub struct Supply {
    /// The number of cores in each of the platform's clusters.
    pub counts: Vec<usize>,
    /// The cores that are asleep at the start.
    pub unavailable: Vec<Unavailable>,
    /// Where cores can sleep, how many are busy at the start. The plan then joins its gaps.
    pub busy: Option<usize>,
}

impl Supply {
    /// These numbers of cores in each cluster, none of which ever sleeps.
    pub fn new(counts: Vec<usize>) -> Self {
        Self {
            counts,
            ..Self::default()
        }
    }

    /// How many of the cluster's cores can run at this time.
    pub fn cores_of(&self, cluster: usize, time: Ticks) -> usize {
        let is_away = |core: &&Unavailable| core.cluster == cluster && core.until > time;
        self.counts[cluster] - self.unavailable.iter().filter(is_away).count()
    }

    pub fn cores_at(&self, time: Ticks) -> usize {
        (0..self.counts.len())
            .map(|cluster| self.cores_of(cluster, time))
            .sum()
    }
}

/// How long a planner may go on improving a plan that is too large to be solved at once.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Effort {
    /// The plan is only for comparing choices of cores, so the first answer will do.
    Trial,
    /// The plan is one of many drafts, whose allowances for switching cost more than the last
    /// improvements could save.
    Draft,
    Full,
}

#[derive(Clone)]
pub struct Problem<'a> {
    /// The partition covers at least this time, even where no job can run.
    pub span: Range<Ticks>,
    /// In order of job, and so of `from`.
    pub demands: &'a [Demand],
    pub supply: &'a Supply,
    pub solver: Solver,
    pub tie_break: TieBreak,
    pub effort: Effort,
    /// Whether it is of all the jobs of a run, and not of a re-solve's window.
    pub is_first: bool,
    /// What the last re-solve found. It saves time, and may decide among equally cheap plans.
    pub warm_start: &'a WarmStart,
    /// If it says to stop, the planner may return a plan that is not the cheapest.
    pub progress: Progress<'a>,
}

impl Problem<'_> {
    /// The number of pairs of a job and an interval in its lifespan.
    pub fn pairs(&self) -> usize {
        self.grid().pairs()
    }

    pub(super) fn grid(&self) -> Grid {
        Grid::new(
            self.span.clone(),
            &self.supply.unavailable,
            self.demands.iter().map(|demand| demand.from..demand.until),
        )
    }
}

#[derive(Debug)]
pub struct Solution {
    pub partition: Partition,
    /// What each demand gets within the problem.
    pub allotments: Vec<Allotment>,
    pub stats: SolverStats,
    pub warm_start: WarmStart,
}
