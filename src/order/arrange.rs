//! A wrap-around with few context switches.
//!
//! The algorithm leaves three things free: the order of the shares, the place of the idle time, and
//! the core that each chunk goes to. Here a running job begins a chunk and keeps its core, a job
//! that goes on into the next interval comes last, and idle time is spent to avoid a cut.

use smallvec::{SmallVec, smallvec};

use super::wrap::{Cursor, Line};
use crate::model::Ticks;

/// A share, with what is known of its job.
#[derive(Debug, Clone, Copy)]
pub struct Entry {
    pub time: Ticks,
    /// The core that the job last ran on.
    pub core: Option<usize>,
    /// Whether it is on that core now.
    pub running: bool,
    /// Whether it has running time after this interval.
    pub continues: bool,
}

/// Lays the shares out on the cores. Among jobs that are otherwise alike, earlier `entries` run
/// first.
pub fn arrange(entries: &[Entry], length: Ticks, cores: usize) -> Line {
    let cursor = lay_out(entries, length, length * cores as Ticks - load(entries), 0);
    let cores = assign_cores(&cursor, entries, vec![None; cores]);
    Line {
        pieces: cursor.pieces,
        cores,
    }
}

/// As [`arrange`], but on the first cores only, so that the others can sleep. All but the last of
/// those are busy throughout, and the last has its work at the start or, if `is_late`, at the end.
pub fn pack(entries: &[Entry], length: Ticks, cores: usize, is_late: bool) -> Line {
    let (full, rest) = ((load(entries) / length) as usize, load(entries) % length);
    let delay = if is_late && rest > 0 {
        length - rest
    } else {
        0
    };
    let cursor = lay_out(entries, length, 0, delay);
    let mut assigned: Vec<Option<usize>> = (0..cores)
        .map(|chunk| (chunk >= full).then_some(chunk))
        .collect();
    if delay > 0 {
        assigned.swap(
            entries.iter().filter(|entry| entry.time == length).count(),
            full,
        );
    }
    let cores = assign_cores(&cursor, entries, assigned);
    Line {
        pieces: cursor.pieces,
        cores,
    }
}

fn load(entries: &[Entry]) -> Ticks {
    entries.iter().map(|entry| entry.time).sum()
}

/// Places the shares along the number line. Up to `idle` time may be left unused to avoid cutting a
/// share in two. The first chunk that has several shares starts after `delay`.
fn lay_out(entries: &[Entry], length: Ticks, mut idle: Ticks, delay: Ticks) -> Cursor {
    let mut cursor = Cursor::new(length, entries.len());
    // A share that is the whole interval but for rounding has a core to itself.
    let rounding = (crate::model::ROUNDING * length as f64) as Ticks;
    let mut waiting = SmallVec::<[usize; 16]>::with_capacity(entries.len());
    for (share, entry) in entries.iter().enumerate() {
        if length - entry.time > rounding.min(idle) {
            waiting.push(share);
            continue;
        }
        idle -= length - entry.time;
        cursor.place(share, entry.time);
        if cursor.offset > 0 {
            cursor.skip_to_cut();
        }
    }
    waiting.sort_by_key(|&share| entries[share].continues);

    cursor.offset = delay;
    while !waiting.is_empty() {
        let gap = cursor.gap();
        let find = |wanted: &dyn Fn(&Entry) -> bool| {
            waiting.iter().position(|&share| wanted(&entries[share]))
        };
        let opener = if cursor.offset == 0 {
            find(&|entry| entry.running).or(Some(0))
        } else {
            None
        };
        let fitting = opener.or_else(|| find(&|entry| !entry.running && entry.time <= gap));
        if fitting.is_none() && gap <= idle {
            idle -= gap;
            cursor.skip_to_cut();
            continue;
        }
        // A cut costs a migration. It is best spent on a job that then needs no other switch.
        let next = fitting
            .or_else(|| find(&|entry| entry.time > gap && entry.running && entry.continues))
            .or_else(|| find(&|entry| entry.time > gap && entry.running))
            .or_else(|| find(&|entry| entry.time > gap && entry.continues))
            .or_else(|| find(&|entry| entry.time > gap));
        let share = waiting.remove(next.unwrap_or(0));
        cursor.place(share, entries[share].time);
    }
    cursor
}

/// Gives each chunk the core of the job that opens it, running jobs first, and the rest in order.
/// Some chunks may be `assigned` already.
fn assign_cores(
    cursor: &Cursor,
    entries: &[Entry],
    mut assigned: Vec<Option<usize>>,
) -> Vec<usize> {
    let cores = assigned.len();
    let mut taken: SmallVec<[bool; 16]> = smallvec![false; cores];
    assigned
        .iter()
        .flatten()
        .for_each(|&core| taken[core] = true);
    for running in [true, false] {
        for piece in &cursor.pieces {
            let entry = &entries[piece.share];
            if let Some(core) = entry.core
                && (!running || entry.running && piece.start == 0)
                && assigned[piece.chunk].is_none()
                && !taken[core]
            {
                (assigned[piece.chunk], taken[core]) = (Some(core), true);
            }
        }
    }
    let mut free = (0..cores).filter(|&core| !taken[core]);
    assigned
        .into_iter()
        .filter_map(|core| core.or_else(|| free.next()))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn entry(time: Ticks, running_on: Option<usize>) -> Entry {
        Entry {
            time,
            core: running_on,
            running: running_on.is_some(),
            continues: false,
        }
    }

    #[test]
    fn running_jobs_go_on_where_they_are() {
        let line = arrange(
            &[
                entry(3, None),
                entry(6, Some(1)),
                entry(10, Some(2)),
                entry(5, Some(0)),
            ],
            10,
            3,
        );
        for (share, core) in [(1, 1), (2, 2), (3, 0)] {
            let piece = line
                .pieces
                .iter()
                .find(|piece| piece.share == share)
                .unwrap();
            assert_eq!((piece.start, line.cores[piece.chunk]), (0, core));
        }
    }

    #[test]
    fn idle_time_is_spent_to_avoid_a_cut() {
        assert_eq!(
            arrange(&[entry(7, None), entry(7, None)], 10, 2)
                .pieces
                .len(),
            2
        );
    }

    #[test]
    fn a_job_is_cut_when_nothing_else_fits() {
        assert_eq!(arrange(&[entry(6, None); 3], 9, 2).pieces.len(), 4);
    }
}
