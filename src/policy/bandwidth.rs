//! A sum of tasks' utilisations.

use std::collections::BTreeMap;

/// A speed or a utilisation that is above a bound by no more than this part of it is at the bound
/// but for floating-point rounding, as 0.1 + 0.2 is at 0.3.
pub const AT_BOUND: f64 = 1e-12;

/// The sum is kept in fixed point, so that a million changes leave no drift in it.
#[derive(Debug, Clone, Default)]
pub struct Bandwidth {
    by_task: BTreeMap<u32, f64>,
    sum: i128,
}

impl Bandwidth {
    /// A task's utilisation is capped at this, so that sums cannot overflow. Any value above 1
    /// overloads its core anyway.
    pub const MOST: f64 = 1e6;
    const ONE: f64 = (1u128 << 80) as f64;

    pub fn set(&mut self, task: u32, utilisation: f64) {
        self.remove(task);
        self.by_task.insert(task, utilisation);
        self.sum += (utilisation * Self::ONE) as i128;
    }

    pub fn remove(&mut self, task: u32) {
        if let Some(utilisation) = self.by_task.remove(&task) {
            self.sum -= (utilisation * Self::ONE) as i128;
        }
    }

    /// 0 for a task that is not here.
    pub fn of(&self, task: u32) -> f64 {
        self.by_task.get(&task).copied().unwrap_or(0.0)
    }

    pub fn total(&self) -> f64 {
        self.sum as f64 / Self::ONE
    }

    pub fn tasks(&self) -> impl ExactSizeIterator<Item = u32> {
        self.by_task.keys().copied()
    }
}
