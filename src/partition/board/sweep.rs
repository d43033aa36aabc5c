//! Plans a large block by coordinate descent: the sweep optimises a few intervals at a time.
//!
//! The sweep starts from a feasible split of each job's work among the intervals, taken from Clarabel or
//! from [`super::fluid`]. A *subproblem* is a small set of intervals, with the work
//! that the plan now puts in them. Each subproblem is solved exactly, while the other intervals stay as
//! they are. So the plan stays feasible, and these solves never raise its energy. No program is larger than
//! a subproblem, whatever the horizon.
//!
//! A *pass* solves every interval once. Passes are repeated, in *rounds* of a few, while the energy is
//! above the lower bound of [`super::bound`] and still falling. In some passes a subproblem's intervals lie
//! far apart, such as intervals 0, 7, 14 and so on. That lets a long job move work from one end of the
//! job's lifespan to the other.
//!
//! A hedged block is first planned for the worst case in this way. One last pass then hedges the plan.

use super::block::{Block, BlockDemand, Presence};
use super::configuration::{Cluster, Configuration};
use super::cuts::Hints;
use super::layers::EmptySlice;
use super::preference::Preference;
use super::share_out::Allocation;
use super::split::Split;
use super::top::{self, Overload};
use super::{GAP, bound, cuts};
use crate::model::Progress;
use crate::partition::shares::Slice;
use crate::partition::{Setting, Share, Status};

/// The usual number of intervals in a subproblem.
pub const WIDTH: usize = 12;
/// The steps that the passes which improve the first plan may take in all. They take about a second.
/// [`cuts::MOST_STEPS`] says what a step is.
pub const MOST_STEPS: usize = 500_000_000;
/// Once subproblems are as wide as they will get, the sweep stops after a round that saves less than this
/// fraction of the energy.
const LEAST_PROGRESS: f64 = 1e-4;
/// A subproblem's new plan replaces its old plan only if that saves this fraction of the subproblem's
/// energy. The fraction is well within [`GAP`], and keeps equally cheap plans from replacing each other.
const LEAST_SUBPROBLEM_SAVING: f64 = GAP / 10.0;
/// Each round ends with a pass over neighbouring intervals. This is the most intervals in a subproblem of
/// that pass, round by round. Wider subproblems find more savings, and take longer.
const ROUND_WIDTHS: [usize; 6] = [24, 48, 96, 96, 96, 96];
/// The limit on `intervals × width²`, to which the time of a pass is proportional. A long block gets
/// narrower subproblems, so that a whole pass can finish before the solver has used up its steps. For
/// example, a block of 10,000 intervals gets a width of 20.
const PASS_BUDGET: usize = 4_000_000;

/// A block's plan.
#[derive(Debug, Clone)]
pub struct BlockPlan {
    /// For each interval.
    pub slices: Vec<Vec<Slice>>,
    pub prices: Vec<f64>,
    /// The energy above idle. If the plan races to sleep, it is above the power of sleep instead.
    pub energy: f64,
    /// A lower bound on the energy of any plan. A hedged block has none.
    pub bound: Option<f64>,
    pub status: Status,
    pub flows: u32,
    /// Hints for a later solve of a similar block. They are empty unless this block was solved whole.
    pub found: Hints,
}

pub struct Sweep<'a> {
    clusters: &'a [Cluster],
    block: &'a Block,
    preference: &'a Preference,
    /// The starting split of the work, and a walk that lists each interval's jobs. The first pass reads
    /// both, and so must take the intervals in order. This is `None` after the first pass.
    unplanned: Option<(Split, Presence<'a>)>,
    /// For each job, `shortfalls` has the work that the job lacks through rounding, and `work_duals` has
    /// the job's work dual from the latest subproblem that held the job.
    shortfalls: Vec<f64>,
    work_duals: Vec<f64>,
    /// Each interval's energy, once it has a plan.
    energies: Vec<Option<f64>>,
    plan: BlockPlan,
    /// The configurations that the last subproblem used most. See [`most_used`].
    most_used: Vec<EmptySlice>,
    /// The simplex steps that are left for improving the plan. The first pass does not use them.
    steps_left: usize,
    progress: Progress<'a>,
}

/// What a sweep starts from.
pub struct Start {
    pub split: Split,
    /// For each job, the energy that one more unit of its work would cost. These duals give the first lower
    /// bound.
    pub work_duals: Vec<f64>,
}

impl<'a> Sweep<'a> {
    /// Starts from the given split of the work, changed only where it does not fit.
    pub fn new(
        clusters: &'a [Cluster],
        block: &'a Block,
        preference: &'a Preference,
        start: Start,
        progress: Progress<'a>,
    ) -> Result<Self, Overload> {
        let split = start.split.made_to_fit(clusters, block)?;
        let intervals = block.intervals.len();
        Ok(Self {
            clusters,
            block,
            preference,
            shortfalls: block
                .demands
                .iter()
                .zip(split.totals(block))
                .map(|(demand, total)| demand.work - total)
                .collect(),
            unplanned: Some((split, block.presence())),
            steps_left: 0,
            progress,
            most_used: Vec::new(),
            work_duals: start.work_duals,
            energies: vec![None; intervals],
            plan: BlockPlan {
                slices: vec![Vec::new(); intervals],
                prices: vec![0.0; intervals],
                energy: 0.0,
                bound: None,
                status: Status::Solved,
                flows: 0,
                found: Hints::default(),
            },
        })
    }

    /// Makes a first pass with subproblems of `width` intervals. More passes follow while they save energy
    /// and some of the `steps` are left.
    pub fn run(mut self, width: usize, steps: usize) -> Result<BlockPlan, Overload> {
        let whole = self.block.unhedged();
        let bound_at =
            |sweep: &Self, work_duals: &[f64]| bound::at(sweep.clusters, &whole, work_duals);
        let mut bound = bound_at(&self, &self.work_duals);
        let intervals = self.block.intervals.len();
        self.pass(&whole, width, 1, 0)?;
        (self.unplanned, self.steps_left) = (None, steps);
        for (round, widest) in (1..).zip(ROUND_WIDTHS) {
            let before = self.plan.energy;
            if before * (1.0 - GAP) <= bound || self.steps_left == 0 {
                break;
            }
            let strides = std::iter::successors(Some(WIDTH / 2), |stride| Some(stride * WIDTH / 2));
            for stride in strides.take_while(|stride| 2 * stride < intervals) {
                self.pass(&whole, WIDTH, stride + round, round)?;
            }
            let affordable = (PASS_BUDGET / intervals).isqrt().max(WIDTH);
            let width = widest.min(affordable);
            // Move the boundaries between subproblems from round to round, so that work can cross them.
            let shift = if width < intervals {
                round * (width / 3 + 1)
            } else {
                0
            };
            self.pass(&whole, width, 1, shift)?;
            bound = bound.max(bound_at(&self, &self.work_duals));
            let is_widest = widest >= affordable.min(ROUND_WIDTHS[ROUND_WIDTHS.len() - 1]);
            if is_widest && self.plan.energy > before * (1.0 - LEAST_PROGRESS) {
                break;
            }
        }
        if self.block.is_hedged() {
            self.energies.fill(None);
            self.pass(self.block, WIDTH, 1, 0)?;
            return Ok(self.plan);
        }
        Ok(BlockPlan {
            bound: Some(bound),
            status: self.plan.status.max(Status::NearOptimum),
            ..self.plan
        })
    }

    /// Solves every interval once, in subproblems of `width` intervals that lie `stride` apart. The first
    /// subproblem is shorter by `shift` modulo `width`. For example, a width of 3, a stride of 2 and a
    /// shift of 1 give {0, 2}, {4, 6, 8} and so on, and then {1, 3}, {5, 7, 9} and so on.
    fn pass(
        &mut self,
        block: &Block,
        width: usize,
        stride: usize,
        shift: usize,
    ) -> Result<(), Overload> {
        let intervals = block.intervals.len();
        for first in 0..stride {
            let all: Vec<usize> = (first..intervals).step_by(stride).collect();
            let (head, rest) = all.split_at((width - shift % width).min(all.len()));
            for own in [head].into_iter().chain(rest.chunks(width)) {
                self.solve(block, own)?;
                self.report(own.last().map_or(0, |&last| last + 1));
            }
        }
        self.plan.energy = self.energies.iter().flatten().sum();
        Ok(())
    }

    /// Reports progress. The first pass counts for 70%, in proportion to the `intervals` that it has
    /// planned. The later passes count for the rest, in proportion to the steps used. A request to stop
    /// ends only the later passes, since there is no complete plan until the first pass ends.
    fn report(&mut self, intervals: usize) {
        const FIRST_PASS: f64 = 0.7;
        let done = match self.unplanned {
            Some(_) => FIRST_PASS * intervals as f64 / self.block.intervals.len() as f64,
            None => 1.0 - (1.0 - FIRST_PASS) * self.steps_left as f64 / MOST_STEPS as f64,
        };
        if !(self.progress)(done) {
            self.steps_left = 0;
        }
    }

    /// The jobs that have work in these intervals, in ascending order, each with that work.
    fn held_in(&mut self, intervals: &[usize]) -> Vec<(usize, f64)> {
        let mut held = Vec::new();
        for &interval in intervals {
            if let Some((split, presence)) = &mut self.unplanned {
                let jobs = presence.next_interval().iter();
                held.extend(jobs.map(|&job| (job, split.work(self.block, job, interval))));
            }
            for share in self.plan.slices[interval]
                .iter()
                .flat_map(|slice| &slice.shares)
            {
                if let Setting::Fixed { cluster, level } = share.setting {
                    let speed = self.clusters[usize::from(cluster)].level(level).speed;
                    held.push((share.job(), share.time as f64 * speed));
                }
            }
        }
        held.sort_by_key(|own| own.0);
        held.dedup_by(|next, kept| {
            let is_same = next.0 == kept.0;
            kept.1 += if is_same { next.1 } else { 0.0 };
            is_same
        });
        // Less than a tick of work cannot be planned. Such work is added to the job's shortfall, which a
        // later subproblem makes up.
        for (job, work) in held.extract_if(.., |own| own.1 < 1.0) {
            self.shortfalls[job] += work;
        }
        held
    }

    /// The subproblem of these intervals, as a block. `held` lists the jobs, each with the work that it now
    /// has in these intervals. Each job asks for that work plus its shortfall.
    fn subproblem(&self, block: &Block, intervals: &[usize], held: &[(usize, f64)]) -> Block {
        let place = |interval: usize| intervals.partition_point(|&own| own < interval);
        let demand = |&(job, held): &(usize, f64)| {
            let whole = &block.demands[job];
            let work = (held + self.shortfalls[job]).max(1.0);
            BlockDemand {
                lifespan: place(whole.lifespan.start)..place(whole.lifespan.end),
                work,
                likely: work * (whole.likely / whole.work),
                least: BlockDemand::least_of(work, whole.wcet, held),
                ..*whole
            }
        };
        Block {
            intervals: intervals.iter().map(|&own| block.intervals[own]).collect(),
            demands: held.iter().map(demand).collect(),
        }
    }

    /// Hints for a subproblem: the slices that its intervals have now. An interval that has no plan yet
    /// gets the configurations that the previous subproblem used most.
    fn likely_slices(&self, intervals: &[usize]) -> Vec<EmptySlice> {
        let mut slices = Vec::new();
        for (place, &interval) in intervals.iter().enumerate() {
            if self.energies[interval].is_none() {
                slices.extend(self.most_used.iter().map(|own| EmptySlice {
                    interval: place,
                    ..own.clone()
                }));
                continue;
            }
            slices.extend(self.plan.slices[interval].iter().map(|slice| EmptySlice {
                interval: place,
                length: slice.length,
                configuration: Configuration::of(slice, self.clusters),
                is_reserve: false,
            }));
        }
        slices
    }

    /// Solves the subproblem of these intervals, and adopts the result unless the current plan is as cheap.
    fn solve(&mut self, block: &Block, intervals: &[usize]) -> Result<(), Overload> {
        let current_energy: Option<f64> = intervals
            .iter()
            .map(|&interval| self.energies[interval])
            .sum();
        if current_energy.is_some() && self.steps_left == 0 {
            return Ok(());
        }
        let held = self.held_in(intervals);
        let subproblem = self.subproblem(block, intervals, &held);
        let jobs = Vec::from_iter(held.iter().map(|&(job, _)| job));
        let hints = Hints {
            work_duals: jobs.iter().map(|&job| self.work_duals[job]).collect(),
            slices: self.likely_slices(intervals),
            ..Hints::default()
        };
        let steps = if current_energy.is_some() {
            &mut self.steps_left
        } else {
            &mut { cuts::MOST_STEPS }
        };
        let plan = match cuts::solve(self.clusters, &subproblem, self.preference, hints, steps) {
            Ok(optimum) => {
                self.plan.flows += optimum.flows;
                self.most_used = most_used(optimum.slices);
                jobs.iter()
                    .zip(optimum.work_duals)
                    .for_each(|(&job, work_dual)| self.work_duals[job] = work_dual);
                intervals
                    .iter()
                    .zip(optimum.prices)
                    .for_each(|(&interval, price)| self.plan.prices[interval] = price);
                optimum.plan
            }
            // The current plan stays valid, and the reported gap bounds the saving that is missed.
            Err(_) if current_energy.is_some() => return Ok(()),
            Err(_) => {
                self.plan.status = Status::TopLevels;
                let slices = top::slices(self.clusters, &subproblem);
                let layers =
                    top::flow(&subproblem, &slices, |_| {}).map_err(|overload| Overload {
                        jobs: overload.jobs.iter().map(|&job| jobs[job]).collect(),
                        ..overload
                    })?;
                Allocation::new(&subproblem, &slices, &layers)
            }
        };
        if current_energy.is_none_or(|current_energy| {
            plan.energy() < current_energy * (1.0 - LEAST_SUBPROBLEM_SAVING)
        }) {
            self.adopt(plan, intervals, &held);
        }
        Ok(())
    }

    fn adopt(&mut self, plan: Allocation, intervals: &[usize], held: &[(usize, f64)]) {
        held.iter()
            .for_each(|&(job, work)| self.shortfalls[job] += work);
        for (own, _, work) in plan.works {
            self.shortfalls[held[own].0] -= work;
        }
        for ((&interval, mut slices), energy) in
            intervals.iter().zip(plan.slices).zip(plan.energies)
        {
            for slice in &mut slices {
                let renamed =
                    |share: &Share| Share::new(held[share.job()].0, share.time, share.setting);
                slice.shares = slice.shares.iter().map(renamed).collect();
            }
            (self.plan.slices[interval], self.energies[interval]) = (slices, Some(energy));
        }
    }
}

/// The few configurations that run for longest in these slices, each as one slice of its whole time.
fn most_used(slices: Vec<EmptySlice>) -> Vec<EmptySlice> {
    /// Each one adds a variable for every interval of a subproblem, which slows each pivot. More than this
    /// many did not make a sweep faster.
    const FEW: usize = 6;
    let mut merged: Vec<EmptySlice> = Vec::new();
    for slice in slices {
        let is_same = |own: &&mut EmptySlice| {
            own.is_reserve == slice.is_reserve && own.configuration == slice.configuration
        };
        match merged.iter_mut().find(is_same) {
            Some(own) => own.length += slice.length,
            None => merged.push(slice),
        }
    }
    merged.sort_by_key(|slice| -slice.length);
    merged.truncate(FEW);
    merged
}
