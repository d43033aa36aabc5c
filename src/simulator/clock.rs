//! Clocks whose changes have a cost. A policy only asks for speeds, and gets what the clock allows.

use super::decision::Decision;
use crate::model::{Ticks, Workload};

/// A clock begins to go from one speed to another.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct ClockChange {
    /// The first core that the clock drives.
    pub core: usize,
    pub start: Ticks,
    pub from: f64,
    pub to: f64,
}

impl ClockChange {
    /// The time that it takes.
    pub fn during(&self, workload: &Workload) -> std::ops::Range<Ticks> {
        self.start..self.start + workload.switching().of(self.core).change_time
    }
}

/// A clock that has been set. It keeps its setting while its cores idle or sleep.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct ClockState {
    /// The speed that it has, or is changing to.
    pub setting: f64,
    /// When its last change ends. No other can begin before.
    pub settled_at: Ticks,
    /// Its speed until then: the slower of the two.
    meanwhile: f64,
}

impl ClockState {
    /// The clock once it has been asked for `speed`. Its first setting is free, and takes no time.
    pub fn set(clock: Option<Self>, speed: f64, now: Ticks, change_time: Ticks) -> Self {
        match clock {
            None => Self {
                setting: speed,
                settled_at: now,
                meanwhile: speed,
            },
            Some(clock) if now < clock.settled_at || speed == clock.setting => clock,
            Some(clock) => Self {
                setting: speed,
                settled_at: now + change_time,
                meanwhile: speed.min(clock.setting),
            },
        }
    }

    /// If no other change begins before `time`.
    pub fn speed_at(self, time: Ticks) -> f64 {
        if time < self.settled_at {
            self.meanwhile
        } else {
            self.setting
        }
    }
}

#[derive(Debug, Clone)]
pub(super) struct Clocks {
    /// For the first core of each clock.
    states: Vec<Option<ClockState>>,
    /// The energy of all the changes so far, in milliwatts times ticks.
    pub energy: f64,
}

impl Clocks {
    pub fn new(workload: &Workload) -> Self {
        let cores = if workload.switching().is_empty() {
            0
        } else {
            workload.cores()
        };
        Self {
            states: vec![None; cores],
            energy: 0.0,
        }
    }

    /// The clock whose first core this is, if it has been set and its changes have a cost.
    pub fn of(&self, first_core: usize) -> Option<ClockState> {
        *self.states.get(first_core)?
    }

    /// When the next change that is under way ends.
    pub fn next_settling(&self, now: Ticks) -> Ticks {
        let ends = self.states.iter().flatten().map(|clock| clock.settled_at);
        ends.filter(|&end| end > now).min().unwrap_or(Ticks::MAX)
    }

    /// Begins the changes that the decision asks for, and gives its jobs the speeds that they really get.
    pub fn follow(
        &mut self,
        decision: &mut Decision,
        workload: &Workload,
        now: Ticks,
    ) -> Vec<ClockChange> {
        let mut changes = Vec::new();
        if self.states.is_empty() {
            return changes;
        }
        for cores in workload.platform().clocks() {
            let (core, costs) = (cores.start, workload.switching().of(cores.start));
            if costs.is_clock_free() {
                continue;
            }
            let assignments = &mut decision.cores[cores];
            let of_jobs = assignments
                .iter()
                .flatten()
                .map(|assignment| assignment.speed);
            let Some(asked) = decision.clocks[core].or(of_jobs.reduce(f64::max)) else {
                continue;
            };
            let before = self.states[core];
            let clock =
                *self.states[core].insert(ClockState::set(before, asked, now, costs.change_time));
            if let Some(before) = before.filter(|before| before.setting != clock.setting) {
                changes.push(ClockChange {
                    core,
                    start: now,
                    from: before.setting,
                    to: clock.setting,
                });
                self.energy += costs.change_energy;
            }
            assignments
                .iter_mut()
                .flatten()
                .for_each(|assignment| assignment.speed = clock.speed_at(now));
        }
        changes
    }
}
