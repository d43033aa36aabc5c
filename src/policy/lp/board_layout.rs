//! Orders one interval of a board's plan: its slices one after another, and each slice on the
//! cores.

use super::core_order::CoreOrder;
use super::job_state::{JobState, find};
use super::layout::along_line;
use super::plan::CoreState;
use super::setup::Setup;
use crate::model::{Cluster, Ticks};
use crate::order::{Entry, Layout, Piece, Slot, arrange, assign_speeds, pack, without_overlaps};
use crate::partition::{Interval, Run, Slice, Stage};
use crate::policy::settings::TieBreak;

/// One job's part of a slice.
struct Part<'a> {
    /// Its place among the live jobs.
    owner: usize,
    runs: &'a [Run],
}

/// Running time that is dropped as rounding is taken off its job in `live`.
pub(super) fn lay_out(
    setup: &Setup,
    interval: Interval,
    live: &mut [JobState],
    cores: &[CoreState],
    core_order: &CoreOrder,
) -> Layout {
    let slices = in_order(setup, interval.slices, cores);
    // The jobs as they will be at the start of each slice.
    let mut ahead = live.to_vec();
    let mut slots = Vec::new();
    let mut start = interval.start;
    for (index, slice) in slices.iter().enumerate() {
        let length = if index + 1 == slices.len() {
            interval.end - start
        } else {
            slice.length
        };
        // The runs of jobs that finished before an earlier re-solve have no owner.
        let jobs = slice.runs.chunk_by(|a, b| a.job == b.job);
        let mut parts: Vec<Part> = jobs
            .filter_map(|runs| {
                Some(Part {
                    owner: find(live, runs[0].job)?,
                    runs,
                })
            })
            .collect();
        parts.sort_by_key(|part| (setup.jobs[part.runs[0].job].due, part.owner));
        let wrapped = setup
            .platform
            .clusters()
            .flat_map(|cluster| wrap(setup, core_order, cluster, &parts, &ahead, start, length));
        let mut pieces = without_overlaps(wrapped.collect(), length);
        pieces.sort_by_key(|piece| {
            (
                piece.share,
                setup.platform.cluster_index(piece.chunk),
                piece.start,
            )
        });

        let first = slots.len();
        let place = |piece: &Piece| (piece.share, setup.platform.cluster_index(piece.chunk));
        for own in pieces.chunk_by(|a, b| place(a) == place(b)) {
            let (share, cluster) = place(&own[0]);
            let Part { owner, runs } = parts[share];
            let mut stages: Vec<Stage> = runs
                .iter()
                .filter(|run| run.cluster == cluster)
                .map(|run| Stage {
                    speed: run.speed,
                    time: run.time,
                })
                .collect();
            if setup.runs_fast_first() {
                stages.reverse();
            }
            assign_speeds(own, &stages, |piece, speed| {
                slots.push(Slot {
                    job: runs[0].job,
                    owner,
                    chunk: piece.chunk,
                    start: start + piece.start,
                    end: start + piece.end,
                    speed,
                });
            });
        }
        for part in &parts {
            let time: Ticks = part.runs.iter().map(|run| run.time).sum();
            ahead[part.owner].time -= time;
            let job = &mut live[part.owner];
            job.time -= time;
            for run in part.runs {
                job.fixed = job.fixed - run.allotment(&setup.platform);
            }
        }
        for slot in &slots[first..] {
            live[slot.owner].time += slot.end - slot.start;
            let job = &mut ahead[slot.owner];
            if slot.end >= job.ran_until {
                (job.core, job.ran_until) = (Some(slot.chunk), slot.end);
            }
        }
        start += length;
    }
    // A hedge needs its likely work to run first.
    if setup.can_sleep() && !setup.variant.hedges() {
        join_gaps(&mut slots, interval, cores);
    }
    along_line(interval, slots, (0..cores.len()).collect())
}

/// Runs the interval backwards if more cores then go on as they are, busy or idle.
fn join_gaps(slots: &mut [Slot], interval: Interval, cores: &[CoreState]) {
    let changes = |is_first: &dyn Fn(&Slot) -> bool| {
        let mut is_busy = vec![false; cores.len()];
        slots
            .iter()
            .filter(|slot| is_first(slot))
            .for_each(|slot| is_busy[slot.chunk] = true);
        cores
            .iter()
            .zip(is_busy)
            .filter(|(core, is_busy)| (core.ran_until == interval.start) != *is_busy)
            .count()
    };
    if changes(&|slot| slot.end == interval.end) < changes(&|slot| slot.start == interval.start) {
        let mirror = interval.start + interval.end;
        slots
            .iter_mut()
            .for_each(|slot| (slot.start, slot.end) = (mirror - slot.end, mirror - slot.start));
    }
}

/// The cluster's wrap-around. Each piece has its core for a chunk, and its part for a share.
fn wrap(
    setup: &Setup,
    core_order: &CoreOrder,
    cluster: &Cluster,
    parts: &[Part],
    jobs: &[JobState],
    start: Ticks,
    length: Ticks,
) -> Vec<Piece> {
    let index = setup.platform.cluster_index(cluster.cores.start);
    let (shares, entries): (Vec<usize>, Vec<Entry>) = parts
        .iter()
        .enumerate()
        .filter_map(|(share, part)| {
            let job = &jobs[part.owner];
            let time = part
                .runs
                .iter()
                .filter(|run| run.cluster == index)
                .map(|run| run.time)
                .sum();
            let core = job
                .core
                .filter(|core| cluster.cores.contains(core))
                .map(|core| core_order.place_of(core) - cluster.cores.start);
            (time > 0).then_some((
                share,
                Entry {
                    time,
                    core,
                    running: core.is_some() && job.ran_until == start,
                    continues: job.time > time,
                },
            ))
        })
        .unzip();
    let cores = cluster.cores.len();
    let line = if setup.can_sleep() {
        pack(&entries, length, cores, false)
    } else {
        arrange(&entries, length, cores)
    };
    line.pieces
        .iter()
        .map(|piece| Piece {
            share: shares[piece.share],
            chunk: core_order.core_at(cluster.cores.start + line.cores[piece.chunk]),
            ..*piece
        })
        .collect()
}

/// Each next slice is the one that changes the fewest clocks, and among those the slowest. A hedge
/// is pointless unless the likely work runs first, so there the slowest always goes first.
fn in_order<'a>(setup: &Setup, slices: &'a [Slice], cores: &[CoreState]) -> Vec<&'a Slice> {
    let rate = |slice: &Slice| slice.runs.iter().map(Run::work).sum::<f64>() / slice.length as f64;
    let mut waiting: Vec<&Slice> = slices.iter().collect();
    waiting.sort_by(|a, b| rate(a).total_cmp(&rate(b)));
    if setup.runs_fast_first() {
        waiting.reverse();
    }
    if setup.variant.hedges() || setup.tie_break == TieBreak::AsSolved {
        return waiting;
    }
    let clock = |cluster: &Cluster| {
        let latest = cores[cluster.cores.clone()]
            .iter()
            .max_by_key(|core| core.ran_until);
        latest
            .filter(|core| core.ran_until > 0 && cluster.shares_clock())
            .map(|core| core.speed)
    };
    let clusters = setup.platform.all_clusters();
    let mut clocks: Vec<Option<f64>> = clusters.iter().map(clock).collect();
    let speed = |slice: &Slice, cluster: usize| {
        slice
            .runs
            .iter()
            .find(|run| run.cluster == cluster && clusters[cluster].shares_clock())
            .map(|run| run.speed)
    };
    let mut ordered = Vec::with_capacity(waiting.len());
    loop {
        let changes = |&place: &usize| {
            (0..clocks.len())
                .filter(|&cluster| {
                    clocks[cluster]
                        .zip(speed(waiting[place], cluster))
                        .is_some_and(|(now, next)| now != next)
                })
                .count()
        };
        let Some(next) = (0..waiting.len()).min_by_key(changes) else {
            return ordered;
        };
        let slice = waiting.remove(next);
        clocks
            .iter_mut()
            .enumerate()
            .for_each(|(cluster, clock)| *clock = speed(slice, cluster).or(*clock));
        ordered.push(slice);
    }
}
