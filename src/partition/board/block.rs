//! Cuts a board's problem into blocks. A block is a run of intervals such that every job's lifespan lies
//! wholly inside it or wholly outside it. So each block can be solved by itself.

use std::borrow::Cow;
use std::collections::HashMap;
use std::iter::Peekable;
use std::ops::Range;

use crate::model::{Ticks, Timebase, limits, tolerance};
use crate::partition::grid::Grid;
use crate::partition::{Demand, Supply, WEIGHTS};

/// A number of cores for each of the platform's clusters.
pub type CoreCounts = [u16; limits::CLUSTERS];

/// An interval's length, and the cores that can run in it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct IntervalSupply {
    pub length: Ticks,
    pub cores: CoreCounts,
}

/// The work that the job is expected to need before the problem's end. The result is infinite for a job
/// that is not hedged, so that all of that job's work counts as likely.
pub fn likely_work(demand: &Demand) -> f64 {
    let expected: f64 = demand
        .work
        .iter()
        .zip(WEIGHTS)
        .map(|(work, weight)| work * weight)
        .sum();
    if expected >= demand.work_left() {
        return f64::INFINITY;
    }
    // The expected work is cheapest when spread evenly over the job's lifespan. `part` is the fraction of the
    // job's lifespan that lies in the problem.
    let part = (demand.until - demand.from) as f64 / (demand.due - demand.from) as f64;
    expected * part
}

/// What one job needs of a block.
#[derive(Debug, Clone)]
pub struct BlockDemand {
    pub task: u32,
    /// The job's lifespan: the intervals in which the job can run.
    pub lifespan: Range<usize>,
    pub work: f64,
    /// The part of `work` that the job is expected to need. The rest is its reserve.
    pub likely: f64,
    /// The least work that counts as finishing the job, given the tolerance for rounding.
    pub least: Ticks,
    /// The job's whole worst case, to which the tolerance for rounding is relative.
    pub wcet: f64,
}

impl BlockDemand {
    /// The least work that counts as finishing a job: `work` less the tolerance for rounding, in whole
    /// ticks. The result is at most `proven`, the work that an earlier plan gave the job, so that a plan
    /// that fitted once is never refused.
    pub fn least_of(work: f64, wcet: f64, proven: f64) -> Ticks {
        let least = (work - tolerance(wcet)).ceil().min(proven);
        (least.min(Timebase::BEYOND_ANY_LIFESPAN) as Ticks).max(1)
    }

    /// Only the job's work before the problem's end is planned. After that end the job keeps its clusters,
    /// levels and times, because on a board those cannot change without affecting other jobs.
    fn new(demand: &Demand, lifespan: Range<usize>) -> Self {
        let work = (demand.work_left() - demand.beyond.work).max(1.0);
        let proven = if demand.is_new() {
            f64::MAX
        } else {
            demand.standing.work
        };
        Self {
            task: demand.task,
            lifespan,
            work,
            likely: likely_work(demand).min(work),
            least: Self::least_of(work, demand.wcet, proven),
            wcet: demand.wcet,
        }
    }

    pub fn whole_work(&self) -> Ticks {
        Self::in_ticks(self.work)
    }

    pub fn in_ticks(work: f64) -> Ticks {
        ((work.min(Timebase::BEYOND_ANY_LIFESPAN) + 0.5) as Ticks).max(1)
    }
}

#[derive(Debug, Clone)]
pub struct Block {
    pub intervals: Vec<IntervalSupply>,
    /// Earliest deadline first.
    pub demands: Vec<BlockDemand>,
}

impl Block {
    pub fn length(&self) -> Ticks {
        self.length_of(0..self.intervals.len())
    }

    pub fn length_of(&self, intervals: Range<usize>) -> Ticks {
        self.intervals[intervals]
            .iter()
            .map(|supply| supply.length)
            .sum()
    }

    pub fn pairs(&self) -> usize {
        self.demands
            .iter()
            .map(|demand| demand.lifespan.len())
            .sum()
    }

    pub fn is_hedged(&self) -> bool {
        self.demands
            .iter()
            .any(|demand| demand.likely < demand.work)
    }

    /// The most cores that any interval has. The last interval has the most, because a core that has woken
    /// stays available for the rest of the problem.
    pub fn cores(&self) -> &CoreCounts {
        &self.intervals[self.intervals.len() - 1].cores
    }

    /// For each interval, the jobs that may run in it.
    pub fn present(&self) -> Vec<Vec<usize>> {
        let mut presence = self.presence();
        let intervals = self.intervals.iter();
        intervals
            .map(|_| presence.next_interval().to_vec())
            .collect()
    }

    /// Lists the jobs that may run in each interval, one interval at a time. That takes far less memory
    /// than `present`, which lists them for all intervals at once.
    pub fn presence(&self) -> Presence<'_> {
        let mut to_come = Vec::from_iter(0..self.demands.len() as u32);
        to_come.sort_by_key(|&job| self.demands[job as usize].lifespan.start);
        Presence {
            demands: &self.demands,
            to_come: to_come.into_iter().peekable(),
            present: Vec::new(),
            interval: 0,
        }
    }

    /// The same block, with every job expected to need all its work.
    pub fn unhedged(&self) -> Cow<'_, Self> {
        if !self.is_hedged() {
            return Cow::Borrowed(self);
        }
        let mut block = self.clone();
        block
            .demands
            .iter_mut()
            .for_each(|demand| demand.likely = demand.work);
        Cow::Owned(block)
    }

    /// A key for finding repeated blocks. Blocks with equal keys are solved once, and share the plan.
    fn key(&self) -> (Vec<IntervalSupply>, Vec<[u64; 5]>) {
        let key = |demand: &BlockDemand| {
            let Range { start, end } = demand.lifespan;
            [
                start as u64,
                end as u64,
                demand.work.to_bits(),
                demand.likely.to_bits(),
                demand.least as u64,
            ]
        };
        (
            self.intervals.clone(),
            self.demands.iter().map(key).collect(),
        )
    }
}

/// A walk through a block's intervals.
pub struct Presence<'a> {
    demands: &'a [BlockDemand],
    /// In order of arrival.
    to_come: Peekable<std::vec::IntoIter<u32>>,
    present: Vec<usize>,
    interval: usize,
}

impl Presence<'_> {
    /// Moves on to the next interval, and returns the jobs that may run in it, in ascending order.
    pub fn next_interval(&mut self) -> &[usize] {
        let (demands, interval) = (self.demands, self.interval);
        let has_arrived = |&job: &u32| demands[job as usize].lifespan.start <= interval;
        while let Some(job) = self.to_come.next_if(has_arrived) {
            self.present.push(job as usize);
        }
        self.present
            .retain(|&job| demands[job].lifespan.end > interval);
        // The list is two sorted runs, which this sort merges in one pass.
        self.present.sort();
        self.interval += 1;
        &self.present
    }
}

/// Where a block lies in its problem.
pub struct Occurrence {
    pub start: Ticks,
    /// Which of the distinct blocks it is.
    pub block: usize,
    /// For each of that block's jobs, its place among the problem's demands.
    pub demands: Vec<usize>,
}

/// A problem in blocks. Those that repeat, as hyperperiods do, are kept once.
pub struct Blocks {
    pub distinct: Vec<Block>,
    /// For each distinct block, the index in `occurrences` of its first occurrence.
    pub firsts: Vec<usize>,
    /// In order of time.
    pub occurrences: Vec<Occurrence>,
}

impl Blocks {
    pub fn new(demands: &[Demand], supply: &Supply) -> Self {
        let places = with_work(demands);
        let mut blocks = Self {
            distinct: Vec::new(),
            firsts: Vec::new(),
            occurrences: Vec::new(),
        };
        let mut known = HashMap::new();
        let mut first = 0;
        let mut end = 0;
        for (index, &place) in places.iter().enumerate() {
            end = demands[place].until.max(end);
            if places
                .get(index + 1)
                .is_some_and(|&next| demands[next].from < end)
            {
                continue;
            }
            let own = &places[first..=index];
            let (block, in_order) = block_of(demands, own, supply);
            let next = blocks.distinct.len();
            let is_alone = own.len() == places.len();
            let distinct = if is_alone {
                next
            } else {
                *known.entry(block.key()).or_insert(next)
            };
            if distinct == next {
                blocks.distinct.push(block);
                blocks.firsts.push(blocks.occurrences.len());
            }
            blocks.occurrences.push(Occurrence {
                start: demands[own[0]].from,
                block: distinct,
                demands: in_order,
            });
            first = index + 1;
        }
        blocks
    }
}

/// The indices of the demands, except those whose current plan does all their work after the end of
/// the problem.
pub fn with_work(demands: &[Demand]) -> Vec<usize> {
    let has_work = |&place: &usize| demands[place].standing.time > 0 || demands[place].is_new();
    let mut places = Vec::with_capacity(demands.len());
    places.extend((0..demands.len()).filter(has_work));
    places
}

/// Builds one block from the demands at the indices `places`. The block orders its jobs by deadline, so the
/// second result gives each of the block's jobs its index in `demands`.
pub fn block_of(demands: &[Demand], places: &[usize], supply: &Supply) -> (Block, Vec<usize>) {
    let start = demands[places[0]].from;
    let lifespans = places
        .iter()
        .map(|&place| demands[place].from..demands[place].until);
    let grid = Grid::new(start..start, &supply.unavailable, lifespans);
    let supply_in = |interval: usize| {
        let mut cores = CoreCounts::default();
        for (cluster, count) in cores.iter_mut().enumerate().take(supply.counts.len()) {
            *count = supply.cores_of(cluster, grid.start(interval)) as u16;
        }
        IntervalSupply {
            length: grid.length(interval),
            cores,
        }
    };
    let mut order = Vec::from_iter(places.iter().map(|&place| demands[place].due).zip(0..));
    order.sort_by_key(|&(due, _)| due);
    let demand = |&(_, index): &(Ticks, usize)| {
        BlockDemand::new(&demands[places[index]], grid.lifespan(index))
    };
    let block = Block {
        intervals: (0..grid.intervals()).map(supply_in).collect(),
        demands: order.iter().map(demand).collect(),
    };
    (
        block,
        order.iter().map(|&(_, index)| places[index]).collect(),
    )
}
