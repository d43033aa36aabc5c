//! A limit on how long the search for a placement takes.
//!
//! It counts steps and not time, so that the same tasks get the same placement on every machine.

/// No search takes more steps than this, which is a few seconds.
const MOST_STEPS: u64 = 1_000_000_000;

/// A test that has not settled by then fails the tasks. That happens only on a core that is all but
/// full, with periods that have no short common multiple.
pub const MOST_ITERATIONS: usize = 20_000;

/// A step is about the work of one term in a schedulability test's sum.
#[derive(Debug, Default)]
pub struct Effort {
    steps: u64,
    has_given_up: bool,
}

impl Effort {
    pub fn steps(&self) -> u64 {
        self.steps
    }

    /// Counts the steps, and says whether the work may go on.
    pub fn spend(&mut self, steps: usize) -> bool {
        self.steps += steps as u64;
        self.has_given_up |= self.steps > MOST_STEPS;
        self.steps <= MOST_STEPS
    }

    /// Notes that a test was cut short, and so may have failed tasks that do fit.
    pub fn give_up(&mut self) {
        self.has_given_up = true;
    }

    pub fn has_given_up(&self) -> bool {
        self.has_given_up
    }
}
