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
        let mut claims: Vec<(usize, Ticks, usize)> = Vec::with_capacity(3 * block.demands.len());
        for job in 0..block.demands.len() {
            for (slice, work) in layers.works(job) {
                match claims.last_mut() {
                    Some(last) if (last.0, last.2) == (slice, job) => last.1 += work,
                    _ => claims.push((slice, work, job)),
                }
            }
        }
        let can_bear_rounding = |job: usize| {
            let demand = &block.demands[job];
            (MOST_SHORTFALL * demand.wcet).min(demand.work) > MOST_ROUNDING
        };
        claims
            .sort_unstable_by_key(|&(slice, work, job)| (slice, can_bear_rounding(job), work, job));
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
            works: Vec::with_capacity(claims.len()),
            energies: vec![0.0; block.intervals.len()],
        };
        let mut rest = claims.as_slice();
        for (place, slice) in slices.iter().enumerate() {
            let own;
            (own, rest) = rest.split_at(rest.partition_point(|claim| claim.0 == place));
            plan.add_slice(
                slice,
                own.iter().map(|claim| (claim.2, claim.1 as f64)),
                &mut droppable,
            );
        }
        plan
    }

    /// `claims` are jobs with their work, in the order in which they are served.
    fn add_slice(
        &mut self,
        slice: &EmptySlice,
        claims: impl ExactSizeIterator<Item = (usize, f64)>,
        droppable: &mut [f64],
    ) {
        let groups = &slice.configuration.0;
        let mut cores = Cores::new(groups, slice.length, claims.len());
        let mut shares = Vec::with_capacity(claims.len() + groups.len());
        let mut times = Times::new();
        // For each group, the time of the tiny shares that were dropped. Later jobs on that group take the
        // time over, so that the core is not left with a tiny gap.
        let mut dropped: Times = smallvec![0; groups.len()];
        for (job, wanted) in claims {
            cores.take(wanted, &mut times);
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

/// A time for each group of a slice, and then for idling.
type Times = SmallVec<[Ticks; 5]>;

/// Pieces of several cores that do not overlap in time, so that one job could use them all.
struct CompositeCore {
    /// The time on each group, and last the idle time. These times add up to the slice's length.
    times: Times,
    work: f64,
}

/// What is left of a slice's cores, as composite cores in order of falling capacity.
struct Cores<'a> {
    groups: &'a [Group],
    length: Ticks,
    left: SmallVec<[CompositeCore; 8]>,
}

impl<'a> Cores<'a> {
    fn new(groups: &'a [Group], length: Ticks, jobs: usize) -> Self {
        let each = groups
            .iter()
            .enumerate()
            .flat_map(|(place, group)| std::iter::repeat_n(place, group.cores));
        let core = |place: usize| CompositeCore {
            times: (0..=groups.len())
                .map(|other| if other == place { length } else { 0 })
                .collect(),
            work: length as f64 * groups[place].level.speed,
        };
        Self {
            groups,
            length,
            left: each.take(jobs).map(core).collect(),
        }
    }

    /// Takes enough core time from what is left for a job to do `work`. Sets `times` to the job's time on
    /// each group, and last its idle time.
    fn take(&mut self, work: f64, times: &mut Times) {
        let place = self
            .left
            .partition_point(|core| core.work >= work)
            .saturating_sub(1);
        let mut lacking = work;
        times.clear();
        if place + 1 < self.left.len() {
            let less = self.left.remove(place + 1);
            *times = less.times;
            lacking -= less.work;
        } else {
            times.resize(self.groups.len(), 0);
            times.push(self.length);
        }
        let Some(more) = self.left.get_mut(place) else {
            return;
        };
        // The job starts with all of the smaller composite core, or with idle time if there is none. It
        // then swaps its slowest time for faster time of the larger core, until it has enough work.
        let speed = |place: usize| {
            self.groups
                .get(place)
                .map_or(0.0, |group| group.level.speed)
        };
        let (times, more_times) = (times.as_mut_slice(), more.times.as_mut_slice());
        for slow in (1..times.len()).rev() {
            for fast in (0..slow).rev() {
                if lacking <= 0.0 || times[slow] == 0 {
                    break;
                }
                if more_times[fast] == 0 || speed(fast) <= speed(slow) {
                    continue;
                }
                let gain = speed(fast) - speed(slow);
                let time = times[slow]
                    .min(more_times[fast])
                    .min(ticks_above(lacking / gain));
                (times[slow], times[fast]) = (times[slow] - time, times[fast] + time);
                (more_times[slow], more_times[fast]) =
                    (more_times[slow] + time, more_times[fast] - time);
                lacking -= time as f64 * gain;
            }
        }
        more.work = more
            .times
            .iter()
            .enumerate()
            .map(|(place, &time)| time as f64 * speed(place))
            .sum();
    }
}
