//! Turns a flow of work into each job's running time on each group of cores, in whole ticks.
//!
//! A group is the cores of one cluster that run at one level, and a tick is the smallest unit of time.
//! [`super`] says what a slice and a block are.
//!
//! This is the rule of Gonzalez and Sahni (1978) for uniform machines. A core's capacity is the work that
//! it can do in the slice. Each job takes a mix of the two cores whose capacities lie on either side of the
//! job's work. The unused parts of those two cores count as one composite core for the later jobs. For
//! example, take two cores with capacities of 10 and 6, and a job with work 8. The job gets half of each
//! core's time, and the other halves make a composite core of capacity 8.
//!
//! Times are rounded up, so the last job in a slice may come out short. The last job is the one with the
//! most work in the slice, among those large enough to bear that loss.

use smallvec::{SmallVec, smallvec};

use super::block::Block;
use super::configuration::Group;
use super::layers::{EmptySlice, Layers, ticks_above};
use crate::model::{MOST_SHORTFALL, Ticks, tolerance};
use crate::partition::shares::Slice;
use crate::partition::{Setting, Share};

/// An upper bound on the ticks of work that rounding takes from the last job in a slice. A job that cannot
/// spare that many is served before the jobs that can.
const MOST_ROUNDING: f64 = 1000.0;

/// The jobs' running times in each slice of a block, with the work and energy that result.
#[derive(Debug, Clone)]
pub struct Allocation {
    /// For each interval, its slices in the order in which they run. Idle time at the end of an interval
    /// has no slice.
    pub slices: Vec<Vec<Slice>>,
    /// An entry for each job in each slice: the job, the slice's interval, and the work done.
    pub works: Vec<(usize, usize, f64)>,
    /// Each interval's energy above idle. If the plan races to sleep, it is above the power of sleep
    /// instead.
    pub energies: Vec<f64>,
}

impl Allocation {
    pub fn new(block: &Block, slices: &[EmptySlice], layers: &Layers) -> Self {
        // A tiny share would cause a needless preemption. A job counts as finished if it lacks no more work
        // than its tolerance. So it may drop shares that add up to half of that, which leaves the other
        // half for rounding. It also keeps at least half of its work, since a job with only a few ticks of
        // work here must still get some.
        let mut droppable: Vec<f64> = block
            .demands
            .iter()
            .map(|demand| (tolerance(demand.work).min(demand.work) / 2.0) as Ticks as f64)
            .collect();
        let mut plan = Self {
            slices: vec![Vec::new(); block.intervals.len()],
            works: Vec::with_capacity(3 * block.demands.len()),
            energies: vec![0.0; block.intervals.len()],
        };
        let (mut claims, mut cores) = (Claims::new(block), Cores::default());
        for (place, slice) in slices.iter().enumerate() {
            let own = claims.in_order(layers.works_in(place));
            plan.add_slice(slice, own, &mut droppable, &mut cores);
        }
        plan
    }

    /// `claims` are jobs with their work, in the order in which they are served.
    fn add_slice(
        &mut self,
        slice: &EmptySlice,
        claims: impl ExactSizeIterator<Item = (usize, f64)>,
        droppable: &mut [f64],
        cores: &mut Cores,
    ) {
        let groups = &slice.configuration.0;
        cores.reset(groups, slice.length, claims.len());
        let mut shares = Vec::with_capacity(claims.len() + groups.len());
        // For each group, the time of the tiny shares that were dropped. Later jobs on that group take the
        // time over, so that the core is not left with a tiny gap.
        let mut dropped: SmallVec<[Ticks; 4]> = smallvec![0; groups.len()];
        let dropped = &mut dropped[..];
        for (job, wanted) in claims {
            let times = cores.take(wanted);
            let mut idle = times[groups.len()];
            let mut given = 0.0;
            for (place, group) in groups
                .iter()
                .enumerate()
                .rev()
                .filter(|&(place, _)| times[place] > 0)
            {
                let work = times[place] as f64 * group.level.speed;
                if work <= droppable[job] {
                    droppable[job] -= work;
                    dropped[place] += times[place];
                    idle += times[place];
                    continue;
                }
                let extra = dropped[place].min(idle);
                (dropped[place], idle) = (dropped[place] - extra, idle - extra);
                let time = times[place] + extra;
                given += time as f64 * group.level.speed;
                self.energies[slice.interval] += time as f64 * group.level.power;
                let setting = Setting::Fixed {
                    cluster: group.cluster as u8,
                    level: group.level.index as u16,
                };
                shares.push(Share::new(job, time, setting));
            }
            self.works.push((job, slice.interval, given));
        }
        self.slices[slice.interval].push(Slice {
            length: slice.length,
            shares,
        });
    }

    /// Whether each job gets its work, but for rounding.
    pub fn suffices(&self, block: &Block) -> bool {
        let mut given = vec![0.0; block.demands.len()];
        self.works
            .iter()
            .for_each(|&(job, _, work)| given[job] += work);
        block.demands.iter().zip(given).all(|(demand, given)| {
            given > 0.0 && demand.work - given <= (MOST_SHORTFALL * demand.wcet).max(1.0)
        })
    }

    pub fn energy(&self) -> f64 {
        self.energies.iter().sum()
    }
}

/// The jobs' work in one slice. The buffers are reused from one slice to the next.
struct Claims<'a> {
    block: &'a Block,
    /// Each job's work. It is 0 between slices.
    works: Vec<Ticks>,
    /// From the highest bit down: whether the job can bear rounding, its work, and in the last 32 bits the job.
    /// One such number sorts several times faster than a tuple.
    keys: Vec<u128>,
}

impl<'a> Claims<'a> {
    fn new(block: &'a Block) -> Self {
        Self {
            block,
            works: vec![0; block.demands.len()],
            keys: Vec::with_capacity(block.demands.len()),
        }
    }

    /// Adds up each job's `flows`. Returns the jobs with their work, in the order in which they are served.
    fn in_order(
        &mut self,
        flows: impl Iterator<Item = (usize, Ticks)>,
    ) -> impl ExactSizeIterator<Item = (usize, f64)> {
        self.keys.clear();
        flows.for_each(|(job, flow)| {
            if self.works[job] == 0 {
                self.keys.push(job as u128);
            }
            self.works[job] += flow;
        });
        for key in &mut self.keys {
            let job = *key as usize;
            let demand = &self.block.demands[job];
            let can_bear_rounding = (MOST_SHORTFALL * demand.wcet).min(demand.work) > MOST_ROUNDING;
            let work = std::mem::take(&mut self.works[job]);
            *key |= u128::from(can_bear_rounding) << 96 | (work as u128) << 32;
        }
        self.keys.sort_unstable();
        let claim = |&key: &u128| (key as u32 as usize, (key >> 32) as Ticks as f64);
        self.keys.iter().map(claim)
    }
}

/// Pieces of several cores that do not overlap in time, so that one job could use them all.
#[derive(Clone, Copy)]
struct CompositeCore {
    /// Where its row of times starts.
    row: usize,
    work: f64,
}

/// What is left of a slice's cores. The buffers are reused from one slice to the next.
#[derive(Default)]
struct Cores {
    /// Each group's speed, and last 0 for idling.
    speeds: Vec<f64>,
    length: Ticks,
    /// Rows of a time at each of those speeds. A composite core's times add up to the slice's length. The first
    /// row belongs to no core, and is for the job that is being served.
    times: Vec<Ticks>,
    /// In order of falling capacity.
    left: Vec<CompositeCore>,
}

impl Cores {
    /// Starts on a slice that has this many `jobs`.
    fn reset(&mut self, groups: &[Group], length: Ticks, jobs: usize) {
        let width = groups.len() + 1;
        self.length = length;
        self.speeds.clear();
        self.speeds
            .extend(groups.iter().map(|group| group.level.speed).chain([0.0]));
        let cores = groups
            .iter()
            .map(|group| group.cores)
            .sum::<usize>()
            .min(jobs);
        self.times.clear();
        self.times.resize((1 + cores) * width, 0);
        self.left.clear();
        for (place, group) in groups.iter().enumerate() {
            for _ in 0..group.cores.min(cores - self.left.len()) {
                let row = (1 + self.left.len()) * width;
                self.times[row + place] = length;
                self.left.push(CompositeCore {
                    row,
                    work: length as f64 * group.level.speed,
                });
            }
        }
    }

    /// Takes enough core time from what is left for a job to do `work`. Returns the job's time on each group,
    /// and last its idle time.
    fn take(&mut self, work: f64) -> &[Ticks] {
        let (speeds, width) = (&self.speeds[..], self.speeds.len());
        let place = self
            .left
            .partition_point(|core| core.work >= work)
            .saturating_sub(1);
        let mut lacking = work;
        if place + 1 < self.left.len() {
            let less = self.left.remove(place + 1);
            self.times.copy_within(less.row..less.row + width, 0);
            lacking -= less.work;
        } else {
            self.times[..width].fill(0);
            self.times[width - 1] = self.length;
        }
        let (times, rows) = self.times.split_at_mut(width);
        let Some(more) = self.left.get_mut(place) else {
            return times;
        };
        // The job starts with all of the smaller composite core, or with idle time if there is none. It
        // then swaps its slowest time for faster time of the larger core, until it has enough work.
        let more_times = &mut rows[more.row - width..][..width];
        for slow in (1..width).rev() {
            for fast in (0..slow).rev() {
                if lacking <= 0.0 || times[slow] == 0 {
                    break;
                }
                if more_times[fast] == 0 || speeds[fast] <= speeds[slow] {
                    continue;
                }
                let gain = speeds[fast] - speeds[slow];
                let time = times[slow]
                    .min(more_times[fast])
                    .min(ticks_above(lacking / gain));
                (times[slow], times[fast]) = (times[slow] - time, times[fast] + time);
                (more_times[slow], more_times[fast]) =
                    (more_times[slow] + time, more_times[fast] - time);
                lacking -= time as f64 * gain;
            }
        }
        more.work = more_times
            .iter()
            .zip(speeds)
            .map(|(&time, speed)| time as f64 * speed)
            .sum();
        times
    }
}
