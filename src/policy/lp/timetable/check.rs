//! Checks whether a draft gives every job its worst case. Each job is charged extra work for each start,
//! and a slot counts only at the speed that its core's clock can have reached by then.

use super::layers::{Layer, Remainder};
use crate::model::{JobId, LastRun, ROUNDING, Ticks};
use crate::order::{Layout, Segment, Slot};
use crate::partition::{Allotment, Infeasible};
use crate::policy::lp::setup::Setup;
use crate::simulator::ClockState;

/// The part of its worst case that rounding may leave a job short of. The audit allows a little more.
pub const SHORT_BY_ROUNDING: f64 = 900.0 * ROUNDING;

/// What a draft must do for one job.
#[derive(Debug, Clone, Copy)]
pub struct Claim {
    pub job: JobId,
    /// The job's worst-case work left, plus the cost of past starts that the job has not yet worked off.
    pub left: f64,
    pub last_run: Option<LastRun>,
    /// Its slots in the standing timetable after the draft's end, which stay as they are.
    pub beyond: Option<Remainder>,
}

impl Claim {
    /// The work that the job needs before the draft's end, not counting the cost of its starts.
    pub fn within(&self) -> f64 {
        self.left - self.beyond.map_or(0.0, |beyond| beyond.total.work)
    }

    /// The cost of starting the job's first slot after the draft's end, or 0 if there is no such slot.
    /// `last_run` says where and when the job ran last before that slot.
    pub fn cost_of_going_on(&self, last_run: Option<LastRun>, setup: &Setup) -> f64 {
        self.beyond.map_or(0.0, |Remainder { first, .. }| {
            setup
                .switching
                .start_cost(last_run, first.core, first.start)
        })
    }

    pub fn rounding(&self, setup: &Setup) -> f64 {
        SHORT_BY_ROUNDING * setup.jobs[self.job].wcet
    }
}

/// What a draft does for one job.
#[derive(Debug, Clone, Copy)]
pub struct Verdict {
    /// The work that the job is charged for its starts.
    pub overhead: f64,
    /// The work that it would still lack, or 0.
    pub shortfall: f64,
    /// When the job finishes in its worst case, so that later slots can be dropped. This is `Ticks::MAX` if
    /// the job does not finish within the draft.
    finish: Ticks,
}

/// A draft's intervals, with the speeds that the clocks can give.
#[derive(Clone)]
pub struct Checked {
    layouts: Vec<Layout>,
    /// In order of job, and then of time.
    slots: Vec<Segment>,
    /// For each claim.
    pub verdicts: Vec<Verdict>,
}

impl Checked {
    /// `clocks` has the state of each core's clock at the time `now`. `claims` must be in order of job.
    pub fn new(
        mut layouts: Vec<Layout>,
        claims: &[Claim],
        clocks: &[Option<ClockState>],
        now: Ticks,
        setup: &Setup,
    ) -> Self {
        layouts
            .iter_mut()
            .for_each(|layout| hold_to_clocks(layout, clocks, now, setup));
        // Drop each slot whose work is no more than rounding. The slot would cost its job a start, and do
        // next to nothing.
        let is_real = |slot: &Slot| {
            (slot.end - slot.start) as f64 * slot.speed > ROUNDING * setup.jobs[slot.job].wcet
        };
        layouts
            .iter_mut()
            .for_each(|layout| layout.slots.retain(is_real));
        let mut slots: Vec<Segment> = layouts
            .iter()
            .flat_map(|layout| layout.segments(0))
            .collect();
        slots.sort_unstable_by_key(|slot| (slot.job, slot.start));
        let verdicts = with_slots(claims, &slots)
            .map(|(claim, own)| judge(claim, own, setup))
            .collect();
        Self {
            layouts,
            slots,
            verdicts,
        }
    }

    pub fn holds(&self) -> bool {
        self.verdicts.iter().all(|verdict| verdict.shortfall == 0.0)
    }

    /// What the jobs lack, if the draft does not hold.
    pub fn shortfall(&self, claims: &[Claim], now: Ticks, setup: &Setup) -> Infeasible {
        let short = || {
            claims
                .iter()
                .zip(&self.verdicts)
                .filter(|(_, verdict)| verdict.shortfall > 0.0)
        };
        let jobs = || short().map(|(claim, _)| &setup.jobs[claim.job]);
        let needed: f64 = short()
            .map(|(claim, verdict)| claim.left + verdict.overhead)
            .sum();
        Infeasible {
            jobs: short().map(|(claim, _)| claim.job).collect(),
            start: jobs().map(|job| job.arrival).min().unwrap_or(0).max(now),
            end: jobs().map(|job| job.due).max().unwrap_or(0),
            needed,
            available: needed - short().map(|(_, verdict)| verdict.shortfall).sum::<f64>(),
            speed: setup.speed_limit(),
            asleep: 0,
            switching: short().map(|(_, verdict)| verdict.overhead).sum(),
            is_of_nearest_plan: true,
        }
    }

    /// Turns the draft into a `Layer`, which replaces the timetable's slots from now until `end`. Each
    /// job's slots are cut off where the job's worst case would finish, which removes any allowance that
    /// the job did not need.
    pub fn into_layer(mut self, claims: &[Claim], end: Ticks, setup: &Setup) -> Layer {
        let finish =
            |job: JobId| self.verdicts[claims.partition_point(|claim| claim.job < job)].finish;
        for layout in &mut self.layouts {
            layout.slots.retain_mut(|slot| {
                slot.end = slot.end.min(finish(slot.job));
                slot.start < slot.end
            });
        }
        let mut remainders = Vec::with_capacity(self.slots.len());
        for ((claim, own), verdict) in with_slots(claims, &self.slots).zip(&self.verdicts) {
            let (first, mut next) = (remainders.len(), claim.beyond);
            for &slot in own.iter().rev().filter(|slot| slot.start < verdict.finish) {
                let slot = Segment {
                    end: slot.end.min(verdict.finish),
                    ..slot
                };
                let mut total = Allotment::at(
                    slot.end - slot.start,
                    slot.speed,
                    setup.platform.processor(slot.core),
                );
                if let Some(later) = next {
                    total = total + later.total;
                    total.work -= setup.switching.start_cost(
                        Some(slot.as_last_run()),
                        later.first.core,
                        later.first.start,
                    );
                }
                next = Some(Remainder { first: slot, total });
                remainders.extend(next);
            }
            remainders[first..].reverse();
        }
        Layer::new(self.layouts, end, setup.cores, remainders)
    }
}

/// Each claim with its job's slots. Both lists are in order of job.
pub fn with_slots<'a>(
    claims: &'a [Claim],
    mut slots: &'a [Segment],
) -> impl Iterator<Item = (&'a Claim, &'a [Segment])> {
    claims.iter().map(move |claim| {
        let own;
        (own, slots) = slots.split_at(
            slots
                .iter()
                .take_while(|slot| slot.job == claim.job)
                .count(),
        );
        (claim, own)
    })
}

fn judge(claim: &Claim, slots: &[Segment], setup: &Setup) -> Verdict {
    let (mut needed, mut overhead, mut last_run) = (claim.within(), 0.0, claim.last_run);
    let rounding = claim.rounding(setup);
    for slot in slots {
        let start =
            setup
                .switching
                .start_cost(last_run.replace(slot.as_last_run()), slot.core, slot.start);
        needed += start;
        overhead += start;
        if claim.beyond.is_none() && needed <= slot.work() + rounding {
            let finish = slot.start + ((needed / slot.speed).ceil() as Ticks).max(1);
            return Verdict {
                overhead,
                shortfall: 0.0,
                finish: finish.min(slot.end),
            };
        }
        needed -= slot.work();
    }
    let going_on = claim.cost_of_going_on(last_run, setup);
    // A job that has a later slot can make up a shortfall that is only rounding. A job with no later slot
    // has not finished in these, so it is short however little it lacks.
    let is_short = needed + going_on > rounding || claim.beyond.is_none();
    Verdict {
        overhead: overhead + going_on,
        shortfall: if is_short {
            (needed + going_on).max(rounding)
        } else {
            0.0
        },
        finish: Ticks::MAX,
    }
}

/// Slows each slot that asks for more speed than its clock could give by then. A rise in speed can begin
/// only when any change that is under way has ended. The higher speed counts only once the rise is
/// complete. A slot that lasts beyond one of those instants is split there.
fn hold_to_clocks(layout: &mut Layout, clocks: &[Option<ClockState>], now: Ticks, setup: &Setup) {
    let mut index = 0;
    while let Some(&slot) = layout.slots.get(index) {
        index += 1;
        let core = layout.cores[slot.chunk];
        let Some(&Some(clock)) = clocks.get(core) else {
            continue;
        };
        let risen_at = clock
            .settled_at
            .max(now)
            .saturating_add(setup.switching.of(core).change_time);
        let speed = clock.speed_at(slot.start);
        if slot.start < risen_at && slot.speed > speed {
            let until = if slot.start < clock.settled_at {
                clock.settled_at
            } else {
                risen_at
            };
            layout.slots[index - 1] = Slot {
                speed,
                end: until.min(slot.end),
                ..slot
            };
            if until < slot.end {
                layout.slots.insert(
                    index,
                    Slot {
                        start: until,
                        ..slot
                    },
                );
            }
        }
    }
}
