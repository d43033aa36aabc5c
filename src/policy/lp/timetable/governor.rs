//! Sets a clock whose changes have a cost, so that it is never slower than the timetable needs.
//!
//! Let a change take the time L. A rise begins L before it is needed. A change that begins now
//! blocks others for L, and the next rise takes L more, so each change goes to the fastest speed
//! that is needed in the next 2L. Dips that are shorter than that are thereby filled, and whenever the
//! clock is free to change, it is already fast enough for the next L.

use std::ops::Range;

use super::Timetable;
use crate::model::Ticks;
use crate::policy::lp::present::Present;
use crate::policy::lp::setup::Setup;
use crate::simulator::{ClockState, Decision, View};

/// A stretch in which the cores of one clock have slots at one speed.
#[derive(Debug, Clone, Copy)]
pub struct Need {
    pub start: Ticks,
    pub end: Ticks,
    speed: f64,
    work: f64,
}

pub struct Governor<'a> {
    setup: &'a Setup,
    /// The first core of its clock.
    core: usize,
    /// In order of time.
    pub needs: Vec<Need>,
}

impl<'a> Governor<'a> {
    /// For the clock of these cores, to make the decisions that fall `during` a stretch of time.
    pub fn new(
        present: &'a Present,
        timetable: &Timetable,
        cores: Range<usize>,
        during: Range<Ticks>,
    ) -> Self {
        let (setup, core) = (&*present.setup, cores.start);
        let change_time = setup.switching.of(core).change_time;
        let in_sight = during.start
            ..during
                .end
                .saturating_add(change_time)
                .saturating_add(change_time);
        let slots = cores.flat_map(|core| timetable.lane(core, in_sight.clone()));
        let mut needs: Vec<Need> = slots
            .filter(|slot| present.is_unfinished(slot.job))
            .map(|slot| Need {
                start: slot.start,
                end: slot.end,
                speed: slot.speed,
                work: slot.work(),
            })
            .collect();
        needs.sort_unstable_by_key(|need| need.start);
        needs.dedup_by(|next, kept| {
            let joins = next.start <= kept.end && next.speed == kept.speed;
            if joins {
                (kept.end, kept.work) = (kept.end.max(next.end), kept.work + next.work);
            }
            joins
        });
        Self { setup, core, needs }
    }

    fn change_time(&self) -> Ticks {
        self.setup.switching.of(self.core).change_time
    }

    pub fn needs_after(&self, now: Ticks) -> &[Need] {
        &self.needs[self.needs.partition_point(|need| need.end <= now)..]
    }

    /// The clock once it has been given its setting for `now`. It is first set when a job first runs.
    pub fn decide(&self, clock: Option<ClockState>, now: Ticks) -> Option<ClockState> {
        let ahead = self.needs_after(now);
        let fastest_by = |time: Ticks| {
            ahead
                .iter()
                .take_while(|need| need.start <= time)
                .map(|need| need.speed)
                .fold(0.0, f64::max)
        };
        let is_busy = fastest_by(now) > 0.0;
        let risen_at = now + self.change_time();
        let set = |speed: f64| Some(ClockState::set(clock, speed, now, self.change_time()));
        let Some(ClockState { setting, .. }) = clock else {
            return set(fastest_by(risen_at)).filter(|_| is_busy);
        };
        let target = fastest_by(
            risen_at
                .saturating_add(self.change_time() - 1)
                .max(risen_at),
        );
        let must_rise = fastest_by(risen_at) > setting;
        let may_fall = is_busy && target < setting && self.is_worth_falling(ahead, setting, target);
        if must_rise || may_fall {
            set(target)
        } else {
            clock
        }
    }

    /// When the clock must begin its next rise, or `until` if that is sooner.
    pub fn next_rise(&self, clock: ClockState, now: Ticks, until: Ticks) -> Ticks {
        let rises = self
            .needs_after(now)
            .iter()
            .map(|need| (need.start - self.change_time(), need.speed));
        let rise = rises
            .take_while(|&(start, _)| start < until)
            .find(|&(_, speed)| speed > clock.setting);
        rise.map_or(until, |(start, _)| start)
    }

    /// Whether a dip saves the energy of going down and of coming back.
    fn is_worth_falling(&self, ahead: &[Need], from: f64, to: f64) -> bool {
        let changes = 2.0 * self.setup.switching.of(self.core).change_energy;
        let saving = self.setup.work_cost(self.core, from) - self.setup.work_cost(self.core, to);
        let mut work = 0.0;
        let mut dip = ahead.iter().take_while(|need| need.speed <= to);
        changes == 0.0
            || dip.any(|need| {
                work += need.work;
                work * saving >= changes
            })
    }
}

impl Timetable {
    /// Sets each clock whose changes have a cost. The decision has its jobs and their times already.
    pub(super) fn set_clocks(&self, present: &Present, view: &View, decision: &mut Decision) {
        let next_decision = decision.timer();
        for cores in present.setup.platform.clocks() {
            let (core, costs) = (cores.start, present.setup.switching.of(cores.start));
            if costs.is_clock_free() {
                continue;
            }
            // To tell whether a dip is worth its energy, the governor has to see how long it lasts.
            let until = if costs.change_energy > 0.0 {
                self.window_end(present)
            } else {
                0
            };
            let governor =
                Governor::new(present, self, cores, present.now..until.max(next_decision));
            if let Some(clock) = governor.decide(view.clock(core), present.now) {
                decision.set_clock(core, clock.setting);
                decision.wake_at(governor.next_rise(clock, present.now, next_decision));
            }
        }
    }
}
