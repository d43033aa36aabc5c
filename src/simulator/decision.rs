//! A policy's answer: what each core runs, and when to ask again.

use super::error::BadAnswer;
use crate::model::{JobId, Platform, Ticks};

/// A job on a core.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Assignment {
    pub job: JobId,
    pub speed: f64,
    /// The end of its slot in a plan. Work that runs out within rounding of this ends at it.
    pub until: Option<Ticks>,
    /// Whether the job's worst case is done by `until`, but for rounding.
    pub is_last: bool,
}

/// What runs from now on.
#[derive(Debug, Clone)]
pub struct Decision {
    pub(super) cores: Vec<Option<Assignment>>,
    pub(super) timer: Ticks,
    pub(super) bad_answer: Option<Box<BadAnswer>>,
    /// For each core, when the policy next needs it, if it has said.
    pub(super) next_uses: Vec<Option<Ticks>>,
    /// For the first core of each clock, the speed to set it to, if that is not what its jobs ask for.
    pub(super) clocks: Vec<Option<f64>>,
}

impl Decision {
    pub(super) fn idle(cores: usize) -> Self {
        Self {
            cores: vec![None; cores],
            bad_answer: None,
            timer: Ticks::MAX,
            next_uses: vec![None; cores],
            clocks: vec![None; cores],
        }
    }

    pub(super) fn clear(&mut self) {
        self.cores.fill(None);
        self.next_uses.fill(None);
        self.clocks.fill(None);
        self.timer = Ticks::MAX;
    }

    /// A shared clock runs at the fastest speed that a busy core asks for.
    pub(super) fn share_clocks(&mut self, platform: &Platform) {
        for cluster in platform.clusters().filter(|cluster| cluster.shares_clock()) {
            let cores = &mut self.cores[cluster.cores.clone()];
            let speed = cores
                .iter()
                .flatten()
                .map(|assignment| assignment.speed)
                .fold(0.0, f64::max);
            cores
                .iter_mut()
                .flatten()
                .for_each(|assignment| assignment.speed = speed);
        }
    }

    pub fn assign(&mut self, core: usize, assignment: Assignment) {
        self.cores[core] = Some(assignment);
    }

    /// Runs the job on the core until the next decision.
    pub fn run(&mut self, core: usize, job: JobId, speed: f64) {
        self.assign(
            core,
            Assignment {
                job,
                speed,
                until: None,
                is_last: false,
            },
        );
    }

    /// Says when an idle core is next needed, so that it may sleep until then.
    pub fn rest(&mut self, core: usize, until: Ticks) {
        self.next_uses[core] = Some(until);
    }

    /// Sets a clock whose changes have a cost, whatever speeds its jobs ask for.
    pub fn set_clock(&mut self, first_core: usize, speed: f64) {
        self.clocks[first_core] = Some(speed);
    }

    /// The earliest time that it has asked to be called at.
    pub fn timer(&self) -> Ticks {
        self.timer
    }

    /// Ends the run, since the policy's own answer cannot be carried out.
    pub fn refuse(&mut self, answer: BadAnswer) {
        self.bad_answer = Some(Box::new(answer));
    }

    /// Whether the job has a core.
    pub fn runs(&self, job: JobId) -> bool {
        self.cores.iter().flatten().any(|own| own.job == job)
    }

    /// The speed of the first of these cores that has a job.
    pub fn speed_of(&self, cores: std::ops::Range<usize>) -> Option<f64> {
        Some(self.cores[cores].iter().flatten().next()?.speed)
    }

    pub fn is_idle(&self, core: usize) -> bool {
        self.cores[core].is_none()
    }

    /// Asks to be called again at `time`, which is after now. The earliest such time counts.
    pub fn wake_at(&mut self, time: Ticks) {
        self.timer = self.timer.min(time);
    }
}
