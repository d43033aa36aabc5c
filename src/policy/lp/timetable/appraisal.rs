//! What a stretch of a timetable costs, with the switching that it causes.

use super::check::{Claim, with_slots};
use super::governor::Governor;
use crate::model::Ticks;
use crate::order::Segment;
use crate::partition::{Bands, WEIGHTS};
use crate::policy::lp::plan::StandingPlan;
use crate::policy::lp::timetable::layers::Timetable;
use crate::simulator::ClockState;

/// A draft takes about ten times as long as a re-solve without costs. So early completions are
/// saved up until they have freed work of this share of what the window still needs.
const WORTH_A_DRAFT: f64 = 0.06;

/// Energies, in milliwatts times ticks. Under `hedged` they are expected, and otherwise at the worst case.
#[derive(Debug, Clone, Copy, Default)]
pub struct Appraisal {
    pub total: f64,
    /// The part of that which is for starts, for changes of speed, and for running faster than planned.
    pub switching: f64,
}

/// The speeds that a clock takes, as pairs of a start and a speed.
type Profile = Vec<(Ticks, f64)>;

impl StandingPlan {
    /// Whether enough of the window has been freed to be worth a draft. Slots count as freed if their
    /// job has finished and `is_new` says that no re-solve has seen that.
    pub fn is_worth_redrafting(&self, is_new: impl Fn(&Segment) -> bool) -> bool {
        let Some(timetable) = &self.timetable else {
            return true;
        };
        let (_, end) = self.end_after(self.later_intervals());
        let (mut freed, mut needed) = (0.0, 0.0);
        for slot in (0..self.present.setup.cores)
            .flat_map(|core| timetable.lane(core, self.present.now..end))
        {
            if self.present.is_unfinished(slot.job) {
                needed += slot.work();
            } else if is_new(&slot) {
                freed += slot.work();
            }
        }
        freed > WORTH_A_DRAFT * needed
    }

    /// From now until `end`. `work(i)` is the work left of the job of `claims[i]`, split by how likely
    /// it is to be needed.
    pub fn appraise(
        &self,
        timetable: &Timetable,
        end: Ticks,
        claims: &[Claim],
        work: impl Fn(usize) -> Bands,
        clocks: &[Option<ClockState>],
    ) -> Appraisal {
        let setup = &self.present.setup;
        let mut appraisal = Appraisal::default();
        let mut profiles = vec![Profile::new(); setup.cores];
        for cores in setup.platform.clocks() {
            let (core, costs) = (cores.start, setup.switching.of(cores.start));
            if !costs.is_clock_free() {
                let governor = Governor::new(self, timetable, cores, self.present.now..end);
                let changes = rehearse(
                    &governor,
                    clocks.get(core).copied().flatten(),
                    self.present.now,
                    end,
                    &mut profiles[core],
                );
                appraisal.switching += changes as f64 * costs.change_energy;
            }
        }
        appraisal.total = appraisal.switching;

        let lanes = (0..setup.cores).flat_map(|core| timetable.lane(core, self.present.now..end));
        let mut slots: Vec<Segment> = lanes
            .filter(|slot| self.present.is_unfinished(slot.job))
            .collect();
        slots.sort_unstable_by_key(|slot| (slot.job, slot.start));
        for (place, (claim, own)) in with_slots(claims, &slots).enumerate() {
            let (bands, mut done, mut last_run) = (work(place), 0.0, claim.last_run);
            for slot in own {
                if done >= claim.within() {
                    break;
                }
                let start = setup.switching.start_cost(
                    last_run.replace(slot.as_last_run()),
                    slot.core,
                    slot.start,
                );
                let useful = (slot.work() - start).min(claim.within() - done);
                let price =
                    self.mean_price(slot, &profiles[setup.platform.clock_of(slot.core).start]);
                let expected = expected_work(&bands, done + useful) - expected_work(&bands, done);
                appraisal.total += (start + expected) * price;
                appraisal.switching +=
                    start * price + expected * (price - setup.price(slot.core, slot.speed));
                done += useful;
            }
            if let Some(beyond) = claim.beyond {
                appraisal.total += claim.cost_of_going_on(last_run, setup)
                    * setup.price(beyond.first.core, beyond.first.speed);
            }
        }
        appraisal
    }

    /// The energy for a unit of the slot's work, at the speeds that its clock really has.
    fn mean_price(&self, slot: &Segment, profile: &Profile) -> f64 {
        let Some(first) = profile
            .partition_point(|step| step.0 <= slot.start)
            .checked_sub(1)
        else {
            return self.present.setup.price(slot.core, slot.speed);
        };
        let steps = &profile[first..];
        let ends = steps[1..].iter().map(|step| step.0).chain([slot.end]);
        let during = steps
            .iter()
            .zip(ends)
            .take_while(|(step, _)| step.0 < slot.end);
        let cost = during.map(|(&(from, speed), until)| {
            (until.min(slot.end) - from.max(slot.start)) as f64
                * self.present.setup.price(slot.core, speed)
        });
        cost.sum::<f64>() / (slot.end - slot.start) as f64
    }
}

/// Follows the governor until `end`, fills in the clock's profile, and counts its changes.
fn rehearse(
    governor: &Governor,
    mut clock: Option<ClockState>,
    mut now: Ticks,
    end: Ticks,
    profile: &mut Profile,
) -> usize {
    let mut changes = 0;
    while let Some(need) = governor.needs_after(now).first().filter(|_| now < end) {
        let before = clock;
        clock = governor.decide(before, now);
        let mut next = if need.start > now {
            need.start
        } else {
            need.end
        };
        if let Some(clock) = clock {
            changes += usize::from(before.is_some_and(|before| before.setting != clock.setting));
            let speed = clock.speed_at(now);
            profile.extend(
                profile
                    .last()
                    .is_none_or(|last| last.1 != speed)
                    .then_some((now, speed)),
            );
            let due = if clock.settled_at > now {
                clock.settled_at
            } else {
                governor.next_rise(clock, now, next)
            };
            next = next.min(due);
        }
        now = next;
    }
    changes
}

/// How much of the first `work` of these bands is expected to be needed.
fn expected_work(bands: &Bands, mut work: f64) -> f64 {
    let mut expected = 0.0;
    for (band, weight) in bands.iter().zip(WEIGHTS) {
        let part = work.min(*band);
        expected += weight * part;
        work -= part;
    }
    expected
}
