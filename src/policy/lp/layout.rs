//! Orders one interval's shares on the cores, as the tie-break has it.

use super::core_order::{CoreLoad, CoreOrder};
use super::job_state::{JobState, find};
use super::setup::Setup;
use crate::model::{Ticks, tolerance};
use crate::order::{
    Entry, Layout, Slot, SpeedOrder, arrange, assign_speeds, pack, take_stages, wrap,
};
use crate::partition::{EnergyModel, Interval, Share};
use crate::policy::settings::TieBreak;

/// Orders `interval` and assigns its speeds. Running time that is dropped as rounding is taken
/// off its job in `live`.
pub(super) fn lay_out(
    setup: &Setup,
    model: &EnergyModel,
    interval: Interval,
    live: &mut [JobState],
    core_order: &CoreOrder,
) -> Layout {
    // The shares of jobs that finished before an earlier re-solve have no owner.
    let owned = |share: &Share| Some((find(live, share.job())?, *share));
    let mut shares: Vec<(usize, Share)> = interval.shares.iter().filter_map(owned).collect();
    let length = interval.end - interval.start;
    let tie_break = setup.tie_break;
    let line = if tie_break == TieBreak::AsSolved && !setup.can_sleep() {
        shares.sort_by_key(|(_, share)| (setup.jobs[share.job()].task, share.job()));
        wrap(
            &shares
                .iter()
                .map(|(_, share)| share.time)
                .collect::<Vec<_>>(),
            length,
            setup.cores,
        )
    } else {
        shares.sort_by_key(|(_, share)| (setup.jobs[share.job()].due, share.job()));
        let load = setup
            .can_sleep()
            .then(|| keep_needed(&mut shares, live, length));
        let entry = |&(owner, share): &(usize, Share)| Entry {
            time: share.time,
            core: live[owner].core.map(|core| core_order.place_of(core)),
            running: live[owner].core.is_some() && live[owner].ran_until == interval.start,
            continues: live[owner].time > share.time,
        };
        let entries: Vec<Entry> = shares.iter().map(entry).collect();
        match load {
            Some(load) => {
                let is_late =
                    core_order.first_use(setup, load.full, &(interval.start..interval.end), load)
                        > Some(interval.start);
                let mut line = pack(&entries, length, setup.cores, is_late);
                line.cores
                    .iter_mut()
                    .for_each(|place| *place = core_order.core_at(*place));
                line
            }
            None => arrange(&entries, length, setup.cores),
        }
    };

    let mut slots = Vec::with_capacity(2 * line.pieces.len());
    for pieces in line.pieces.chunk_by(|a, b| a.share == b.share) {
        let (owner, share) = shares[pieces[0].share];
        let live = &mut live[owner];
        let placed: Ticks = pieces.iter().map(|piece| piece.end - piece.start).sum();
        live.time -= share.time - placed;

        // A hedge is pointless unless the likely work runs first, whatever the tie-break.
        let speed_order = match tie_break {
            _ if setup.variant.hedges() => SpeedOrder::Slowest,
            TieBreak::SlowFirst => SpeedOrder::Slowest,
            TieBreak::AsSolved => SpeedOrder::Mixed(share.solved_speed()),
            TieBreak::FastFirst => SpeedOrder::Fastest,
        };
        let mut stages = model.stages(&live.work(), live.time, tolerance(live.wcet));
        if let Some(first) = stages
            .first_mut()
            .filter(|first| live.is_near_speed(first.speed))
        {
            first.speed = live.speed;
        }
        let stages = take_stages(stages, placed, speed_order);
        live.time -= placed - stages.iter().map(|stage| stage.time).sum::<Ticks>();

        // Slowest first means in time, and a cut job's second piece runs before its first.
        let reversed = [pieces[pieces.len() - 1], pieces[0]];
        let order = if speed_order == SpeedOrder::Slowest {
            &reversed[..pieces.len()]
        } else {
            pieces
        };
        assign_speeds(order, &stages, |piece, speed| {
            let start = interval.start + piece.start;
            let end = interval.start + piece.end;

            slots.push(Slot {
                job: live.job,
                owner,
                chunk: piece.chunk,
                start,
                end,
                speed,
            });
        });
    }
    along_line(interval, slots, line.cores)
}

/// The layout with these slots, put in order along the number line.
pub(super) fn along_line(interval: Interval, mut slots: Vec<Slot>, cores: Vec<usize>) -> Layout {
    slots.sort_by_key(|slot| (slot.chunk, slot.start));
    Layout {
        start: interval.start,
        end: interval.end,
        price: interval.price,
        slots,
        cores,
    }
}

/// Drops what no core should be awake for: the shares of finished jobs, and a rest that is
/// rounding.
fn keep_needed(shares: &mut Vec<(usize, Share)>, live: &mut [JobState], length: Ticks) -> CoreLoad {
    shares.retain(|&(owner, share)| {
        live[owner].time -= if live[owner].finished { share.time } else { 0 };
        !live[owner].finished
    });
    let load = CoreLoad::of(shares.iter().map(|(_, share)| share.time), length);
    if let Some((owner, largest)) = shares.iter_mut().max_by_key(|(_, share)| share.time) {
        largest.time -= load.dropped;
        live[*owner].time -= load.dropped;
    }
    load
}
