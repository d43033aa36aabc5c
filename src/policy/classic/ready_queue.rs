//! The unfinished jobs, in order of priority.

use std::collections::{BTreeMap, BTreeSet};

use crate::model::{JobId, Ticks};

/// A lower value runs first.
pub type Priority = Ticks;

/// A task's jobs run in order, one at a time, so only its oldest unfinished job is ready. Ties go
/// to the earlier arrival and then to the earlier task, which is the order of [`JobId`].
#[derive(Debug, Clone, Default)]
pub struct ReadyQueue {
    ready: BTreeSet<(Priority, JobId)>,
    /// Every unfinished job's priority, in order of task and then of job.
    unfinished: BTreeMap<(u32, JobId), Priority>,
}

impl ReadyQueue {
    pub fn insert(&mut self, task: u32, job: JobId, priority: Priority) {
        if !self.has_job_of(task) {
            self.ready.insert((priority, job));
        }
        self.unfinished.insert((task, job), priority);
    }

    pub fn remove(&mut self, task: u32, job: JobId) {
        if let Some(priority) = self.unfinished.remove(&(task, job)) {
            self.ready.remove(&(priority, job));
            self.ready.extend(self.oldest_of(task));
        }
    }

    pub fn has_job_of(&self, task: u32) -> bool {
        self.oldest_of(task).is_some()
    }

    /// The ready jobs, the most urgent first.
    pub fn jobs(&self) -> impl ExactSizeIterator<Item = JobId> {
        self.ready.iter().map(|&(_, job)| job)
    }

    fn oldest_of(&self, task: u32) -> Option<(Priority, JobId)> {
        let mut own = self.unfinished.range((task, 0)..=(task, JobId::MAX));
        own.next().map(|(&(_, job), &priority)| (priority, job))
    }
}
