//! The incremental re-solve: tells the plan's [`Window`] what has happened, and takes its answer.

use std::sync::Arc;

use crate::model::Ticks;
use crate::partition::{EnergyModel, Partition, Solver, SolverStats, Status, Window};
use crate::policy::lp::job_state::find;
use crate::policy::lp::plan::StandingPlan;

impl StandingPlan {
    /// Makes the window optimal again. Returns where it ends.
    pub fn update(&mut self, model: &EnergyModel) -> (SolverStats, Ticks) {
        self.restart_current_interval(model);
        self.catch_up(model);
        self.extend_window(model);
        self.merge_intervals();
        self.note_running_jobs();
        let update = self.window.optimise(model, self.resting_cores());
        for (job, time) in update.times {
            if let Some(index) = find(&self.present.live, job) {
                self.present.live[index].time = time;
            }
        }
        let stats = SolverStats {
            solver: Solver::Flow,
            size: self.window.size(model),
            status: Status::Updated,
            iterations: update.paths,
            iteration_name: "augmenting path",
            gap: None,
            optima: None,
        };
        self.updated_at = self.present.now;
        self.lay_out_window();
        let end = self
            .intervals_ahead()
            .next()
            .map_or(Ticks::MAX, |kept| kept.start);
        (stats, end)
    }

    /// Gives the window what is left of the current interval.
    fn restart_current_interval(&mut self, model: &EnergyModel) {
        if self.window.intervals() == 0 {
            self.forget_window();
            self.push_interval(self.present.now, self.present.layout.end, model);
        } else {
            self.window
                .restart_current(self.present.now, self.present.setup.in_use.iter().sum());
        }
        for slot in self
            .present
            .queues
            .iter()
            .flat_map(|queue| &self.present.layout.slots[queue.clone()])
        {
            if let Some(node) = self.present.live[slot.owner].node {
                self.window
                    .give(node, 0, slot.end - slot.start.max(self.present.now));
            }
        }
    }

    /// Takes the finished jobs out of the window, and updates the demand of those that have run or
    /// whose task's belief has changed.
    fn catch_up(&mut self, model: &EnergyModel) {
        let jobs = &self.present.setup.jobs;
        let arrived = self
            .present
            .live
            .partition_point(|state| jobs[state.job].arrival <= self.present.now);
        let affected = if self.present.relearned.is_empty() {
            arrived
        } else {
            self.present.live.len()
        };
        for state in &mut self.present.live[..affected] {
            if state.finished {
                state
                    .node
                    .take()
                    .into_iter()
                    .for_each(|node| self.window.remove_job(node));
                (state.done, state.time) = (state.wcet, 0);
                continue;
            }
            let task = jobs[state.job].task;
            let is_pooled = || {
                self.present
                    .beliefs
                    .as_ref()
                    .is_some_and(|beliefs| beliefs.is_pooled(task))
            };
            let has_changed = state.ran_until > self.updated_at
                || !self.present.relearned.is_empty()
                    && (self.present.relearned.contains(&task) || is_pooled());
            if let Some(beliefs) = self.present.beliefs.as_ref().filter(|_| has_changed) {
                state.believe(beliefs, task);
            }
            if let Some(node) = state
                .node
                .filter(|&node| has_changed || self.window.time(node) != state.time)
            {
                self.window
                    .set_demand(node, state.work(), state.time, model);
            }
        }
        self.present.relearned.clear();
    }

    /// Moves intervals from the partitions ahead into the window, until it is full.
    fn extend_window(&mut self, model: &EnergyModel) {
        while self.window.intervals() < self.present.setup.look_ahead
            && let Some((partition, index)) = self.take_interval()
        {
            let interval = partition.interval(index);
            self.push_interval(interval.start, interval.end, model);
            for share in interval.shares {
                if let Some(node) = self.present.job(share.job()).and_then(|state| state.node) {
                    self.window
                        .give(node, self.window.intervals() - 1, share.time);
                }
            }
        }
    }

    /// Adds an empty interval to the window, with the jobs that arrive at its start.
    fn push_interval(&mut self, start: Ticks, end: Ticks, model: &EnergyModel) {
        self.present.wake_jobs(end);
        self.window
            .push_interval(start, end, self.present.setup.in_use.iter().sum());
        let known = self
            .present
            .live
            .partition_point(|state| state.job < self.next_in_window);
        for state in &mut self.present.live[known..] {
            let job = &self.present.setup.jobs[state.job];
            if job.arrival >= end {
                break;
            }
            self.next_in_window = state.job + 1;
            if !state.finished {
                self.present
                    .beliefs
                    .iter()
                    .for_each(|beliefs| state.believe(beliefs, job.task));
                let node = self.window.add_job(state.job, job.due);
                self.window
                    .set_demand(node, state.work(), state.time, model);
                state.node = Some(node);
            }
        }
    }

    fn note_running_jobs(&mut self) {
        let arrived = self
            .present
            .live
            .iter()
            .take_while(|state| self.present.setup.jobs[state.job].arrival < self.present.now);
        self.window.set_running(
            arrived
                .filter(|state| state.ran_until == self.present.now)
                .filter_map(|state| state.node),
        );
    }

    /// How many of the cores in use should not be given work just to have it done sooner.
    fn resting_cores(&self) -> usize {
        let running = self
            .present
            .core_order
            .running(&(self.present.now..self.present.now));
        if self.present.setup.can_sleep() {
            self.present
                .setup
                .in_use
                .iter()
                .sum::<usize>()
                .saturating_sub(running)
        } else {
            0
        }
    }

    /// Merged intervals would need their cores at other times, which sleeping ones cannot follow.
    pub fn merge_intervals(&mut self) {
        if !self.present.setup.can_sleep() {
            self.window.merge_current();
        }
    }

    /// Makes the window's current interval the plan's.
    pub fn lay_out_window(&mut self) {
        self.note_running_jobs();
        self.window.compact_current(self.resting_cores());
        let current = self
            .present
            .setup
            .window_model()
            .map(|model| self.window.partition(0..1, model));
        self.follow(current.as_ref().map(|current| current.interval(0)));
    }

    /// Turns the window's later intervals back into a partition, for a solve from scratch.
    pub fn dissolve_window(&mut self) {
        let window = std::mem::take(&mut self.window);
        self.take_intervals_of(&window);
    }

    /// A copy whose window is dissolved, which is far quicker to make than a clone.
    pub fn dissolved(&mut self) -> Self {
        let window = std::mem::take(&mut self.window);
        let mut copy = self.clone();
        copy.take_intervals_of(&window);
        self.window = window;
        copy
    }

    fn take_intervals_of(&mut self, window: &Window) {
        let later = 1..window.intervals();
        if let Some(model) = self
            .present
            .setup
            .window_model()
            .filter(|_| !later.is_empty())
        {
            let partition: Partition = window.partition(later.clone(), model);
            self.ahead.push((Arc::new(partition), 0..later.len()));
        }
        self.forget_window();
    }

    fn forget_window(&mut self) {
        self.window = Window::default();
        self.next_in_window = 0;
        self.present
            .live
            .iter_mut()
            .for_each(|state| state.node = None);
    }
}
