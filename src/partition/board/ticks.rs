//! A solver's running times → slices in whole ticks, which fit their intervals exactly.

use super::{Block, Board, Run, Slice};
use crate::model::{ROUNDING, Ticks};

/// A gap of this part of a running time is the solver's error, and is closed.
const SLIVER: f64 = 0.1 * ROUNDING;

/// A running time before rounding. `mode` and `cluster` are places in the interval's modes and
/// among the board's clusters.
#[derive(Debug, Clone, Copy)]
pub struct ExactRun {
    pub interval: usize,
    pub mode: usize,
    pub demand: usize,
    pub cluster: usize,
    pub speed: f64,
    pub time: f64,
}

/// The slices of each interval. `None` if the runs are nowhere near to fitting.
/// No job's times are stretched by more than the factor `most_stretch`.
pub fn round(
    board: &Board,
    block: &Block,
    mut runs: Vec<ExactRun>,
    most_stretch: f64,
) -> Option<Vec<Vec<Slice>>> {
    let key = |run: &ExactRun| {
        (
            run.interval,
            run.mode,
            run.demand,
            run.cluster,
            run.speed.to_bits(),
        )
    };
    runs.sort_by_key(key);
    runs.dedup_by(|next, kept| {
        (key(next) == key(kept))
            .then(|| kept.time += next.time)
            .is_some()
    });
    let mut planned = vec![0.0; block.demands.len()];
    runs.iter()
        .for_each(|run| planned[run.demand] += run.time * run.speed);

    // Each job's times are scaled to its work, and the rounding of one is carried to the next.
    let mut carried = vec![0.0; block.demands.len()];
    let mut intervals = vec![Vec::new(); block.grid.intervals()];
    for same_mode in runs.chunk_by(|a, b| (a.interval, a.mode) == (b.interval, b.mode)) {
        let length = block.grid.length(same_mode[0].interval);
        let whole = same_mode.iter().map(|run| {
            let stretch = (block.demands[run.demand].work / planned[run.demand]).min(most_stretch);
            let work = run.time * run.speed * stretch + carried[run.demand];
            let is_sliver = run.time * run.speed < SLIVER * planned[run.demand];
            let time = if is_sliver {
                0
            } else {
                ((work / run.speed).round() as Ticks).clamp(0, length)
            };
            carried[run.demand] = work - time as f64 * run.speed;
            Run {
                job: run.demand,
                cluster: run.cluster,
                speed: run.speed,
                time,
            }
        });
        let runs: Vec<Run> = whole.filter(|run| run.time > 0).collect();
        if !runs.is_empty() {
            intervals[same_mode[0].interval].push(Slice {
                length: shortest(&block.cores(board, same_mode[0].interval), &runs),
                runs,
            });
        }
    }
    for (interval, slices) in intervals.iter_mut().enumerate() {
        let spare =
            block.grid.length(interval) - slices.iter().map(|slice| slice.length).sum::<Ticks>();
        if let Some(longest) = slices.iter_mut().max_by_key(|slice| slice.length)
            && spare as f64 <= SLIVER * longest.length as f64
        {
            longest.length = Some(longest.length + spare).filter(|&length| length > 0)?;
        }
        let cores = block.cores(board, interval);
        for slice in slices {
            trim(&cores, slice);
            fill(&cores, slice);
            slice.runs.retain(|run| run.time > 0);
            slice
                .runs
                .iter_mut()
                .for_each(|run| run.cluster = board.clusters[run.cluster].index);
        }
    }
    Some(intervals)
}

/// Whether each job gets its work, but for a tenth of what the audit allows.
pub fn suffices(block: &Block, intervals: &[Vec<Slice>]) -> bool {
    let mut given = vec![0.0; block.demands.len()];
    intervals
        .iter()
        .flatten()
        .flat_map(|slice| &slice.runs)
        .for_each(|run| given[run.job] += run.work());
    block.demands.iter().zip(given).all(|(demand, given)| {
        given > 0.0 && demand.work - given <= (100.0 * ROUNDING * demand.wcet).max(1.0)
    })
}

fn total<'a>(runs: impl IntoIterator<Item = &'a Run>) -> Ticks {
    runs.into_iter().map(|run| run.time).sum()
}

fn load(runs: &[Run], cluster: usize) -> Ticks {
    total(runs.iter().filter(|run| run.cluster == cluster))
}

/// The least time in which the runs can be ordered.
fn shortest(cores: &[usize], runs: &[Run]) -> Ticks {
    let jobs = runs.chunk_by(|a, b| a.job == b.job).map(total);
    let clusters = cores.iter().enumerate().map(|(cluster, &cores)| {
        (load(runs, cluster) as u64).div_ceil(cores.max(1) as u64) as Ticks
    });
    jobs.chain(clusters).max().unwrap_or(0)
}

/// Takes what is over `most` from the runs, in proportion, and the odd ticks from the longest.
fn cut_to<'a>(most: Ticks, runs: impl Iterator<Item = &'a mut Run>) {
    let mut runs: Vec<&mut Run> = runs.collect();
    let sum: Ticks = runs.iter().map(|run| run.time).sum();
    let mut excess = (sum - most).max(0);
    let part = excess as f64 / sum.max(1) as f64;
    runs.sort_by_key(|run| -run.time);
    for run in runs {
        let cut = ((part * run.time as f64) as Ticks + 1)
            .min(excess)
            .min(run.time);
        run.time -= cut;
        excess -= cut;
    }
}

fn trim(cores: &[usize], Slice { length, runs }: &mut Slice) {
    runs.chunk_by_mut(|a, b| a.job == b.job)
        .for_each(|own| cut_to(*length, own.iter_mut()));
    for (cluster, &cores) in cores.iter().enumerate() {
        cut_to(
            *length * cores as Ticks,
            runs.iter_mut().filter(|run| run.cluster == cluster),
        );
    }
}

/// Closes the slivers by which a job or a cluster is not busy throughout. Each would be a
/// preemption.
fn fill(cores: &[usize], Slice { length, runs }: &mut Slice) {
    let mut spare: Vec<Ticks> = cores
        .iter()
        .enumerate()
        .map(|(cluster, &cores)| *length * cores as Ticks - load(runs, cluster))
        .collect();
    for is_for_cluster in [false, true] {
        for own in runs.chunk_by_mut(|a, b| a.job == b.job) {
            let mut room = *length - total(own.iter());
            for run in own {
                let gap = if is_for_cluster {
                    spare[run.cluster]
                } else {
                    room
                };
                let added = if gap as f64 <= SLIVER * run.time as f64 {
                    room.min(spare[run.cluster])
                } else {
                    0
                };
                run.time += added;
                room -= added;
                spare[run.cluster] -= added;
            }
        }
    }
}
