//! Global rate-monotonic scheduling (Liu and Layland, 1973): the shorter a task's period, the
//! higher its fixed priority. A task without a period is ranked by its relative deadline.

use super::global::Global;
use crate::simulator::{Policy, QueueOrder, View};

pub fn build(_view: &View) -> Box<dyn Policy> {
    Box::new(Global::new(QueueOrder::ShortestPeriod, |view, job| {
        view.period(job)
    }))
}
