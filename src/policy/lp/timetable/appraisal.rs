//! What a stretch of a timetable costs, with the switching that it causes.

use super::Timetable;
use super::check::{Claim, with_slots};
use super::governor::Governor;
use crate::model::Ticks;
use crate::order::Segment;
use crate::policy::lp::present::Present;
use crate::policy::lp::replan::Request;
use crate::policy::lp::setup::Setup;
use crate::simulator::ClockState;

/// The speeds that a clock takes, as pairs of a start and a speed.
type Profile = Vec<(Ticks, f64)>;

impl Timetable {
    /// The energy above sleep from now until the request's end. Under `hedged` it is the expected
    /// energy, and otherwise that of the worst case. There is a claim for each of the request's jobs.
    pub(super) fn appraise(&self, present: &Present, request: &Request, claims: &[Claim]) -> f64 {
        let (setup, end, clocks) = (&present.setup, request.end, &request.availability.clocks);
        let mut energy = 0.0;
        let mut profiles = vec![Profile::new(); setup.cores];
        for cores in setup.platform.clocks() {
            let (core, costs) = (cores.start, setup.switching.of(cores.start));
            if !costs.is_clock_free() {
                let governor = Governor::new(present, self, cores, present.now..end);
                let changes = rehearse(
                    &governor,
                    clocks.get(core).copied().flatten(),
                    present.now,
                    end,
                    &mut profiles[core],
                );
                energy += changes as f64 * costs.change_energy;
            }
        }

        let lanes = (0..setup.cores).flat_map(|core| self.lane(core, present.now..end));
        let mut slots: Vec<Segment> = lanes
            .filter(|slot| present.is_unfinished(slot.job))
            .collect();
        slots.sort_unstable_by_key(|slot| (slot.job, slot.start));
        for (job, (claim, own)) in request.jobs(setup).zip(with_slots(claims, &slots)) {
            let (demand, mut done, mut last_run) = (present.demand(&job, end), 0.0, claim.last_run);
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
                let work_cost = mean_work_cost(
                    setup,
                    slot,
                    &profiles[setup.platform.clock_of(slot.core).start],
                );
                let expected = setup.planner.weighted(&demand, done + useful)
                    - setup.planner.weighted(&demand, done);
                energy += (start + expected) * work_cost;
                done += useful;
            }
            if let Some(beyond) = claim.beyond {
                energy += claim.cost_of_going_on(last_run, setup)
                    * setup.work_cost(beyond.first.core, beyond.first.speed);
            }
        }
        energy
    }
}

/// The energy for a unit of the slot's work, at the speeds that its clock really has.
fn mean_work_cost(setup: &Setup, slot: &Segment, profile: &Profile) -> f64 {
    let Some(first) = profile
        .partition_point(|step| step.0 <= slot.start)
        .checked_sub(1)
    else {
        return setup.work_cost(slot.core, slot.speed);
    };
    let steps = &profile[first..];
    let ends = steps[1..].iter().map(|step| step.0).chain([slot.end]);
    let during = steps
        .iter()
        .zip(ends)
        .take_while(|(step, _)| step.0 < slot.end);
    let cost = during.map(|(&(from, speed), until)| {
        (until.min(slot.end) - from.max(slot.start)) as f64 * setup.work_cost(slot.core, speed)
    });
    cost.sum::<f64>() / (slot.end - slot.start) as f64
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
            if profile.last().is_none_or(|last| last.1 != speed) {
                profile.push((now, speed));
            }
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
