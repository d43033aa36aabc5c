//! How far one job has got along the plan.

use super::belief::Beliefs;
use super::setup::Setup;
use crate::model::{JobId, LastRun, Ticks, is_clearly_less};
use crate::partition::{Allotment, BANDS, Bands, NodeId};

/// The state of one job.
#[derive(Debug, Clone, Copy)]
pub struct JobState {
    pub job: JobId,
    pub wcet: f64,
    pub done: f64,
    /// The running time that the plan still has for it.
    pub time: Ticks,
    /// The work and energy of its shares after the current interval, if the planner has chosen their levels.
    pub fixed: Allotment,
    /// A finished job keeps its slots, idle, until a re-solve takes them.
    pub finished: bool,
    /// The work that a hedged job is expected to need, until it has overrun that.
    pub estimate: Option<f64>,
    pub has_overrun: bool,
    /// The core that it last ran on. The next two fields are the end and the speed of that run.
    pub core: Option<usize>,
    pub ran_until: Ticks,
    pub speed: f64,
    /// Its place in the plan's window, if it is in that.
    pub node: Option<NodeId>,
    /// Its work, split at the last solve by how likely each part is to be needed.
    bands: Bands,
}

impl JobState {
    pub fn new(job: JobId, setup: &Setup, allotment: Allotment) -> Self {
        let wcet = setup.jobs[job].wcet;
        let mut live = Self {
            job,
            wcet,
            done: 0.0,
            time: allotment.time,
            fixed: allotment,
            finished: false,
            estimate: None,
            has_overrun: false,
            core: None,
            ran_until: 0,
            speed: 0.0,
            node: None,
            bands: [0.0; BANDS],
        };
        if let Some(beliefs) = &setup.beliefs {
            live.believe(beliefs, setup.jobs[job].task);
        }
        live
    }

    pub fn believe(&mut self, beliefs: &Beliefs, task: u32) {
        self.bands = beliefs
            .bands(task, self.done / self.wcet)
            .map(|fraction| fraction * self.wcet);
        let estimate = beliefs.estimate(task) * self.wcet;
        let ahead = self.done < estimate && is_clearly_less(estimate, self.wcet);
        self.estimate = (ahead && !self.has_overrun).then_some(estimate);
    }

    /// The worst-case work left, ξ.
    pub fn left(&self) -> f64 {
        (self.wcet - self.done).max(0.0)
    }

    pub fn last_run(&self) -> Option<LastRun> {
        let end = self.ran_until;
        self.core.map(|core| LastRun { core, end })
    }

    /// The work left in each band. Work is done from the first band on.
    pub fn work(&self) -> Bands {
        let mut work = [0.0; BANDS];
        let mut left = self.left();
        for band in (1..BANDS).rev().filter(|&band| self.bands[band] > 0.0) {
            work[band] = self.bands[band].min(left);
            left -= work[band];
        }
        work[0] = left;
        work
    }

    /// The job as if only the next `work` of it were left.
    pub fn with_only(&self, work: f64) -> Self {
        let mut room = work;
        let bands = self.work().map(|band| {
            let kept = band.min(room);
            room -= kept;
            kept
        });
        Self {
            wcet: self.wcet.max(work),
            done: (self.wcet - work).max(0.0),
            bands,
            ..*self
        }
    }

    /// Whether `speed` is the job's last speed but for rounding, as happens on a curve.
    pub fn is_near_speed(&self, speed: f64) -> bool {
        (speed - self.speed).abs() <= crate::model::ROUNDING * speed
    }
}

/// The place of `job` in a list that is in order of job.
pub fn find(live: &[JobState], job: JobId) -> Option<usize> {
    live.binary_search_by_key(&job, |live| live.job).ok()
}
