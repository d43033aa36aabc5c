//! Watching long work, and stopping it.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

/// Hears of the fraction done, and returns whether to go on.
pub type Progress<'a> = &'a (dyn Fn(f64) -> bool + Sync);

/// For work that nobody waits for.
pub const UNWATCHED: Progress = &|_| true;

/// The progress of a step that takes up this `part` of some larger work.
pub fn part_of(whole: Progress, part: Range<f64>) -> impl Fn(f64) -> bool + Sync {
    move |done| whole(part.start + done * (part.end - part.start))
}

/// A [`Progress`] that another thread can read and cancel.
#[derive(Debug, Default)]
pub struct Gauge {
    fraction: AtomicU64,
    cancelled: AtomicBool,
}

impl Gauge {
    pub fn report(&self, fraction: f64) -> bool {
        self.fraction.store(fraction.to_bits(), Ordering::Relaxed);
        !self.cancelled.load(Ordering::Relaxed)
    }

    pub fn fraction(&self) -> f64 {
        f64::from_bits(self.fraction.load(Ordering::Relaxed))
    }

    pub fn cancel(&self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }
}
