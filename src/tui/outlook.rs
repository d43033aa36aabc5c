//! A plan's coming intervals, laid out only as far as they are looked at.

use std::sync::Arc;

use crate::model::Ticks;
use crate::order::Layout;
use crate::simulator::Plan;

pub struct Outlook {
    layouts: Vec<Arc<Layout>>,
    /// The intervals that are not laid out yet. `None` once the plan has no more.
    rest: Option<Box<dyn Iterator<Item = Arc<Layout>>>>,
}

impl Outlook {
    /// How many slots are laid out between two frames, which takes a few milliseconds.
    const SLOTS_PER_FRAME: usize = 6000;

    /// Starts with intervals that have `passed`.
    pub fn new(passed: impl IntoIterator<Item = Arc<Layout>>, plan: Option<&dyn Plan>) -> Self {
        Self {
            layouts: passed.into_iter().collect(),
            rest: plan.map(Plan::forecast),
        }
    }

    pub fn layouts(&self) -> &[Arc<Layout>] {
        &self.layouts
    }

    /// The intervals that overlap the stretch of time.
    pub fn between(&self, from: Ticks, until: Ticks) -> &[Arc<Layout>] {
        let later = &self.layouts[self.layouts.partition_point(|layout| layout.end <= from)..];
        &later[..later.partition_point(|layout| layout.start < until)]
    }

    /// The time up to which the plan is known.
    pub fn known_until(&self) -> Ticks {
        if self.rest.is_none() {
            Ticks::MAX
        } else {
            self.layouts.last().map_or(0, |last| last.end)
        }
    }

    /// Lays out as much as one frame has time for, towards having `count` intervals and all those
    /// before `until`. Returns whether that is complete.
    pub fn extend(&mut self, count: usize, until: Ticks) -> bool {
        let mut slots = 0;
        while self.rest.is_some() && (self.layouts.len() < count || self.known_until() < until) {
            if slots >= Self::SLOTS_PER_FRAME {
                return false;
            }
            match self.rest.as_mut().and_then(Iterator::next) {
                Some(layout) => {
                    slots += 4 + layout.slots.len();
                    self.layouts.push(layout);
                }
                None => self.rest = None,
            }
        }
        true
    }
}
