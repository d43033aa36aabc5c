//! Puts freed time to use at once, without a re-solve.
//!
//! A job that finishes early leaves holes in the timetable that are too short to sleep in. So a core
//! with such a hole runs the waiting job whose next slot on that core comes soonest. That job then
//! finishes sooner, and the holes join up into one gap, as they do under EDF.
//!
//! This is safe because it adds at most one context switch to the job, and begins only if the hole is
//! long enough to make up for that at any speed. The job then runs on until it has.

use super::Timetable;
use super::check::SHORT_BY_ROUNDING;
use crate::model::{Ticks, Timebase};
use crate::policy::lp::present::Present;
use crate::simulator::{Assignment, Decision, View};

impl Timetable {
    pub(super) fn run_ahead(&self, present: &Present, view: &View, decision: &mut Decision) {
        let (setup, now) = (&present.setup, present.now);
        for core in 0..setup.cores {
            if !decision.is_idle(core) || view.awake_at(core) > now {
                continue;
            }
            let is_hole = self.lane(core, now..now + 1).next().is_some();
            if !is_hole && view.speed_of(core).is_none() {
                continue;
            }
            let costs = setup.switching.of(core);
            let waiting = view.active_jobs().filter(|&job| !decision.runs(job));
            let mut own = waiting
                .filter_map(|job| self.remainder(job, now))
                .filter(|own| own.first.core == core);
            let is_behind = |own: &super::layers::Remainder| {
                let job = &setup.jobs[own.first.job];
                view.core_of(own.first.job) == Some(core)
                    && job.wcet - view.done(own.first.job) + costs.context_switch
                        > own.total.work + SHORT_BY_ROUNDING * job.wcet
            };
            let next = if is_hole {
                own.min_by_key(|own| (!is_behind(own), own.first.start))
            } else {
                own.find(is_behind)
            };
            let Some(next) = next else { continue };
            // The job takes the speed that the clock has anyway, which must be no dearer than its own.
            let speed = match view.clock(core) {
                Some(clock) => clock.setting,
                None if costs.is_clock_free() => decision
                    .speed_of(setup.platform.clock_of(core))
                    .unwrap_or(next.first.speed),
                None => continue,
            };
            let mut later = self.lane(core, now..Ticks::MAX);
            let needed_at = later
                .find(|slot| present.is_unfinished(slot.job))
                .map_or(now, |slot| slot.start);
            let least_work =
                (needed_at - now) as f64 * setup.platform.processor(core).speed_up_to(0.0);
            // Even a free start is not worth making in a hole that is only rounding.
            let start = costs.context_switch + Timebase::SAME_INSTANT as f64;
            let pays = view.core_of(next.first.job) == Some(core) || least_work > start;
            if is_behind(&next) || pays && speed <= next.first.speed {
                let (job, until) = (next.first.job, Some(decision.timer()));
                decision.assign(
                    core,
                    Assignment {
                        job,
                        speed,
                        until,
                        is_last: false,
                    },
                );
            }
        }
    }
}
