//! Closes the holes that early completions leave, so that the re-solve can wait.
//!
//! When a light job on a board ends early, a re-solve would only let its core go on with the next job at
//! the same speed. So the next jobs simply move up, and the freed time collects behind them. The re-solve
//! comes when a core reaches that time and has no job to move up, or at the end of the interval.

use std::sync::Arc;

use crate::order::Slot;
use crate::policy::lp::present::Present;

/// If the core has reached a finished job's slot, moves the jobs after it up. Returns false if none
/// could move, so that the core would idle.
///
/// A slot moves only if its job has no other left in the interval, so the job cannot come to run on two
/// cores at once. It keeps its speed, and moves only into time that had that speed, so a shared clock is
/// safe too. Nothing moves on a core that has been idle, since it may be asleep until its next slot.
pub fn move_up(present: &mut Present, core: usize) -> bool {
    let (now, live, queue) = (present.now, &present.live, present.queues[core].clone());
    let is_freed = |slot: &&Slot| live[slot.owner].finished;
    let slots = &present.layout.slots[queue.clone()];
    let Some(&hole) = slots
        .first()
        .filter(|slot| slot.start <= now)
        .filter(is_freed)
    else {
        return true;
    };
    // A job's `time` is all that is planned for it, and its `fixed` time is in later intervals.
    let is_only_slot = |slot: &&Slot| {
        let job = &live[slot.owner];
        !job.finished && job.time - job.fixed.time == slot.end - slot.start
    };
    let follows = |a: &Slot, b: &Slot| a.end == b.start && a.speed == b.speed;
    let run = slots.chunk_by(follows).next().unwrap_or_default();
    let freed = run.iter().take_while(is_freed).count();
    let moving = run[freed..].iter().take_while(is_only_slot).count();
    let may_sleep = (present.core_order.busy_until.get(core)).is_some_and(|&until| until < now);
    if moving == 0 || may_sleep {
        return false;
    }
    let slots = &mut Arc::make_mut(&mut present.layout).slots;
    slots[queue.start].start = now;
    let moved = &mut slots[queue.start..][..freed + moving];
    moved.rotate_left(freed);
    let mut time = now;
    for slot in moved {
        (slot.start, slot.end) = (time, time + slot.end - slot.start);
        time = slot.end;
    }
    // The part of the slot that has run stays where it was, for the stepper to show. It takes one
    // more place in the list, so this core's queue and those after it begin one place later.
    if hole.start < now {
        slots.insert(queue.start, Slot { end: now, ..hole });
        for later in present
            .queues
            .iter_mut()
            .filter(|own| own.start >= queue.start)
        {
            *later = later.start + 1..later.end + 1;
        }
    }
    true
}
