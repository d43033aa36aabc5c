//! The exact optimum of a small block, by cutting planes (Benders, 1962).
//!
//! Energy depends only on how long each interval spends in each configuration. Such times can serve
//! the jobs if no set of jobs needs more work than the cores can do for that set. So:
//!
//! 1. A small linear program, the [`Master`], chooses the times, with a row for just a few of those sets.
//!    Its duals say which configurations it lacks.
//! 2. A maximum flow tries to fit the jobs in. If they fit, the plan is optimal.
//! 3. If not, the minimum cut is a set that needs more. It becomes a row, and step 1 goes on.
//!
//! In a hedged block, an interval may end with *reserve slices*. They are only for the jobs' reserves, so
//! their energy counts for less. The likely work that is due by each instant must then fit in the ordinary
//! slices.

use std::cell::RefCell;

use smallvec::SmallVec;

use super::block::{Block, BlockDemand};
use super::configuration::{Cluster, Configuration};
use super::job_sets;
use super::layers::{EmptySlice, Layers, ticks_above};
use super::master::{Master, Work};
use super::preference::Preference;
use super::pricing::Chooser;
use super::share_out::Allocation;
use super::simplex::{Simplex, Stalled};
use super::smoothing::{self, Difficulty, ExpectedDuals};
use crate::model::Ticks;

/// The relative floating-point error of the simplex method. The error of a time is this fraction of the
/// block's length. The error of a cost is this fraction of the power with every core at its top level.
const NOISE: f64 = 1e-14;
/// The least rounding error of a time, since plans are in whole ticks.
const HALF_TICK: f64 = 0.5;
/// A time or an amount of work is taken to be rounding if it is at most this many times the error of a
/// time. That error comes from `NOISE`, and is at least `HALF_TICK`.
const ROUNDING_ERRORS: f64 = 4.0;
/// The search gives up after this many steps, which take a few seconds. A step is one entry of the
/// tableau in one pivot. Counting them, and not the time, keeps runs repeatable.
pub const MOST_STEPS: usize = 2_000_000_000;
/// A maximum flow counts for this many steps for each pair of a job and an interval.
const STEPS_PER_PAIR: usize = 500;
/// A search for the best configuration counts for this many steps for each state of its dynamic program.
const STEPS_PER_STATE: usize = 50;
/// When rounding to whole ticks leaves jobs short, the search asks for a little extra work for them and
/// tries again. The search gives up after this many tries.
const MOST_MARGINS: i32 = 16;

pub struct Optimum {
    pub plan: Allocation,
    /// The plan's slices, without their jobs.
    pub slices: Vec<EmptySlice>,
    /// For each interval, the price of core time: the dual of the interval's length, divided by the number
    /// of cores.
    pub prices: Vec<f64>,
    /// For each job, what a unit of its work costs at the margin.
    pub work_duals: Vec<f64>,
    pub flows: u32,
    /// How hard the recent searches were, this one included. The next search takes it as a hint.
    pub difficulty: Difficulty,
}

/// Where a search starts. Good hints save most of its work, and bad ones do not change its optimum.
#[derive(Debug, Clone, Default)]
pub struct Hints {
    /// For each job, what a unit of its work is likely to cost at the margin. It may be empty.
    pub work_duals: Vec<f64>,
    /// Slices that are likely to be used. Their lengths do not matter.
    pub slices: Vec<EmptySlice>,
    /// How hard the recent searches were. After hard ones, this search begins with rounds of [`smoothing`].
    pub difficulty: Difficulty,
}

/// The inputs and the result of the last search for a pool's best configuration.
#[derive(Default, Clone)]
struct LastSearch {
    work_duals: SmallVec<[f64; 8]>,
    profit: f64,
}

impl LastSearch {
    /// An upper bound on the profit at these other duals. A core earns more only if its dual has risen, and then
    /// by at most that rise times the `top_speed`. The [`Preference`]'s weight cancels out, and its rebate does not
    /// change. But if more cores have a dual than before, they earn that rebate too, and there is no bound.
    fn most_profit(&self, work_duals: &[f64], top_speed: f64) -> Option<f64> {
        let before = self.work_duals.get(..work_duals.len())?;
        let rises = work_duals.iter().zip(before);
        let rise: f64 = rises.map(|(now, before)| (now - before).max(0.0)).sum();
        Some(self.profit + rise * top_speed)
    }
}

/// The buffers that each search takes over from the one before it on the same thread. A run makes very many small
/// searches, and asking for this memory afresh would slow them. A search empties each buffer before it uses it.
#[derive(Default)]
struct Memory {
    program: Simplex,
    layers: Layers,
}

thread_local! {
    static MEMORY: RefCell<Memory> = RefCell::default();
}

struct Search<'a> {
    clusters: &'a [Cluster],
    block: &'a Block,
    preference: &'a Preference,
    master: Master<'a>,
    /// The last search for each pool.
    last_searches: Vec<LastSearch>,
    /// The speed of the fastest core at its top level.
    top_speed: f64,
    /// Memory for one pool's duals.
    duals: Vec<f64>,
    /// Orders of the jobs whose first few often lack work. Checking those is far quicker than a maximum flow.
    watched: Vec<(Vec<usize>, Work)>,
    /// A time or a shortfall of work of up to this many ticks is rounding.
    rounding: f64,
    layers: &'a mut Layers,
    chooser: Chooser<'a>,
}

/// Fails if the jobs do not fit, if rounding prevents a solution, or if no steps are left.
pub fn solve(
    clusters: &[Cluster],
    block: &Block,
    preference: &Preference,
    hints: Hints,
    steps_left: &mut usize,
) -> Result<Optimum, Stalled> {
    MEMORY.with_borrow_mut(|memory| {
        let mut search = Search::new(clusters, block, preference, *steps_left, memory);
        let optimum = search.run(hints);
        *steps_left = search.master.program.steps_left;
        optimum
    })
}

impl<'a> Search<'a> {
    fn new(
        clusters: &'a [Cluster],
        block: &'a Block,
        preference: &'a Preference,
        steps: usize,
        Memory { program, layers }: &'a mut Memory,
    ) -> Self {
        let noise = (NOISE * block.length() as f64).max(HALF_TICK);
        let dearest = Configuration::top(clusters, block.cores()).power();
        let top_speeds = clusters.iter().map(|cluster| cluster.top().speed);
        program.reset(3 * block.intervals.len() + 6, noise, NOISE * dearest, steps);
        let master = Master::new(block, program);
        let by_deadline = || Vec::from_iter(0..block.demands.len());
        let mut watched = vec![
            (job_sets::densest(block), Work::All),
            (by_deadline(), Work::All),
        ];
        if master.is_hedged() {
            watched.push((by_deadline(), Work::Likely));
        }
        Self {
            clusters,
            block,
            preference,
            last_searches: vec![LastSearch::default(); master.pools()],
            master,
            top_speed: top_speeds.fold(0.0, f64::max),
            duals: Vec::new(),
            watched,
            rounding: ROUNDING_ERRORS * noise,
            layers,
            chooser: Chooser::new(clusters),
        }
    }

    fn run(&mut self, hints: Hints) -> Result<Optimum, Stalled> {
        self.start_from(hints.slices, &hints.work_duals)?;
        let hinted = self.master.variables();
        // A job's work dual does not say how it divides between ordinary and reserve slices.
        if hints.difficulty.calls_for_smoothing() && !self.master.is_hedged() {
            self.add_smoothed_configurations(&hints.work_duals)?;
        }
        let mut flows = 0;
        for margins in 0..MOST_MARGINS {
            let slices = loop {
                self.optimise()?;
                self.master
                    .program
                    .spend(STEPS_PER_PAIR * self.block.pairs())?;
                flows += 1;
                let slices = self.slices(margins > 0);
                if !self.cut_off(&slices)? {
                    break slices;
                }
            };
            if self.fits_but_for_rounding(&slices) {
                let plan = Allocation::new(self.block, &slices, self.layers);
                if !plan.suffices(self.block) {
                    return Err(Stalled);
                }
                let added = self.master.variables() - hinted;
                let difficulty = hints.difficulty.after(added, self.block.intervals.len());
                return Ok(self.optimum(plan, slices, flows, difficulty));
            }
            // The program's exact times give the starved jobs enough work, but the times in whole ticks do
            // not. So ask for extra work for those jobs. The extra doubles with each try.
            let cut = self.master.cut(self.layers.starved(self.block), Work::All);
            self.master
                .add_row(cut, self.rounding * 2f64.powi(margins))?;
        }
        Err(Stalled)
    }

    /// Returns whether the slice is new.
    fn add_variable(&mut self, slice: EmptySlice) -> bool {
        let cost = self.preference.cost(self.clusters, self.block, &slice);
        self.master.add_variable(slice, cost)
    }

    /// Gives the program its first variables and rows.
    fn start_from(&mut self, slices: Vec<EmptySlice>, work_duals: &[f64]) -> Result<(), Stalled> {
        for slice in super::top::slices(self.clusters, self.block)
            .into_iter()
            .chain(slices)
        {
            let can_run = (slice.configuration).fits(&self.block.intervals[slice.interval].cores);
            if can_run && (self.master.is_hedged() || !slice.is_reserve) {
                self.add_variable(slice);
            }
        }
        for jobs in job_sets::above_each_dual(self.block, work_duals) {
            self.master.add_row(self.master.cut(jobs, Work::All), 0.0)?;
        }
        Ok(())
    }

    /// The first rounds of column generation, which search near the hinted `work_duals`.
    fn add_smoothed_configurations(&mut self, work_duals: &[f64]) -> Result<(), Stalled> {
        let expected = ExpectedDuals::new(self.block, work_duals, self.master.cores);
        for weight in smoothing::WEIGHTS {
            self.serve_watched()?;
            for interval in 0..self.block.intervals.len() {
                self.master.core_duals(interval, &mut self.duals);
                expected.mix_into(&mut self.duals, interval, weight);
                self.search_pool(interval)?;
                if self.add_variable(self.found(interval)) {
                    self.master.program.optimise()?;
                }
            }
        }
        Ok(())
    }

    /// Solves the program, again and again, until no watched set of jobs lacks work and no further
    /// configuration would save energy.
    fn optimise(&mut self) -> Result<(), Stalled> {
        loop {
            self.serve_watched()?;
            if !self.add_configurations()? {
                return Ok(());
            }
        }
    }

    /// Solves the program, again and again, until no watched set of jobs lacks work. After each solve, each watched
    /// order gets a cut for the set that the solution starves the most.
    fn serve_watched(&mut self) -> Result<(), Stalled> {
        loop {
            self.master.program.optimise()?;
            self.master.add_up_supply();
            let mut added = false;
            for (order, work) in &self.watched {
                if let Some(cut) = self.master.most_starved(order, *work, self.rounding) {
                    added |= self.master.add_cut(cut)?;
                }
            }
            if !added {
                return Ok(());
            }
        }
    }

    /// One round of column generation: each pool gets a configuration that would save energy, if there is
    /// one. Returns whether any did.
    fn add_configurations(&mut self) -> Result<bool, Stalled> {
        let mut added = false;
        for pool in 0..self.master.pools() {
            if let Some(slice) = self.most_profitable(pool)?
                && self.add_variable(slice)
            {
                // The next pool's search then has better duals, and finds fewer useless configurations.
                self.master.program.optimise()?;
                added = true;
            }
        }
        Ok(added)
    }

    /// The pool's most profitable slice, if that would save energy.
    fn most_profitable(&mut self, pool: usize) -> Result<Option<EmptySlice>, Stalled> {
        let (interval, _) = self.master.place_of(pool);
        self.master.core_duals(pool, &mut self.duals);
        let program = &self.master.program;
        let (time_dual, last) = (program.dual(interval), &mut self.last_searches[pool]);
        // The search is needless if even the most that the profit can have risen to would save no energy.
        if let Some(most) = last.most_profit(&self.duals, self.top_speed)
            && !program.would_save(last.profit, time_dual - most)
        {
            return Ok(None);
        }
        let reduced_cost = time_dual - self.search_pool(pool)?;
        let saves = |cost: f64| self.master.program.would_save(cost, reduced_cost);
        let slice = saves(0.0).then(|| self.found(pool));
        Ok(slice.filter(|slice| saves(slice.configuration.power())))
    }

    /// Searches for the pool's most profitable configuration at `self.duals`, and returns its profit.
    fn search_pool(&mut self, pool: usize) -> Result<f64, Stalled> {
        let (interval, is_reserve) = self.master.place_of(pool);
        let last = &mut self.last_searches[pool];
        last.work_duals = SmallVec::from_slice(&self.duals);
        last.profit = self.preference.best(
            &mut self.chooser,
            self.block,
            interval,
            is_reserve,
            &mut self.duals,
        );
        self.master
            .program
            .spend(STEPS_PER_STATE * self.chooser.states())?;
        Ok(last.profit)
    }

    /// A slice of the pool, with the configuration that the last search found.
    fn found(&self, pool: usize) -> EmptySlice {
        let (interval, is_reserve) = self.master.place_of(pool);
        EmptySlice {
            interval,
            length: self.block.intervals[interval].length,
            configuration: self.chooser.found(),
            is_reserve,
        }
    }

    /// The program's solution as slices of whole ticks, in the order in which they run. An interval of only
    /// a few ticks is below the program's precision, and may be left idle. If the jobs `need_every_tick`,
    /// such an interval runs with every core at its top level.
    fn slices(&self, need_every_tick: bool) -> Vec<EmptySlice> {
        let slice = |(slice, time): (&EmptySlice, f64)| EmptySlice {
            length: ticks_above(time),
            ..slice.clone()
        };
        let mut slices = Vec::with_capacity(4 * self.block.intervals.len());
        slices.extend(self.master.solution().map(slice));
        if need_every_tick {
            let is_tiny = |slice: &EmptySlice| {
                self.block.intervals[slice.interval].length as f64 <= self.rounding
            };
            slices.retain(|slice| !is_tiny(slice));
            let tops = (0..self.block.intervals.len()).map(|interval| self.master.top(interval));
            slices.extend(tops.filter(|top| is_tiny(top)).cloned());
        }
        slices.sort_by_key(|slice| (slice.interval, slice.length));
        for own in slices.chunk_by_mut(|a, b| a.interval == b.interval) {
            let idle = self.block.intervals[own[0].interval].length
                - own.iter().map(|slice| slice.length).sum::<Ticks>();
            if let Some(longest) = own.last_mut().filter(|_| idle as f64 <= self.rounding) {
                longest.length = (longest.length + idle).max(0);
            }
        }
        slices.retain(|slice| slice.length > 0);
        self.preference.in_order(self.block, slices)
    }

    /// Tries to fit the jobs into `slices` by a maximum flow. Adds a cut for each set of jobs that lacks
    /// more work than rounding explains. Returns whether any cut was added.
    fn cut_off(&mut self, slices: &[EmptySlice]) -> Result<bool, Stalled> {
        let demands = &self.block.demands;
        let likely = |job: usize| BlockDemand::in_ticks(demands[job].likely);
        self.layers.reset(self.block, slices, likely);
        if self.master.is_hedged() {
            self.layers.network.maximise();
            self.layers
                .open_reserves(self.block, slices, &self.master.reserve_from);
            (0..demands.len()).for_each(|job| {
                self.layers
                    .network
                    .want_more(job, demands[job].whole_work() - likely(job))
            });
        } else {
            self.layers
                .serve_dearest(self.block, || self.master.work_duals());
        }
        Ok(!self.layers.network.maximise() && self.cut_starved(slices)?)
    }

    fn cut_starved(&mut self, slices: &[EmptySlice]) -> Result<bool, Stalled> {
        let mut added = false;
        let starved = self.layers.starved(self.block);
        for jobs in job_sets::apart(self.block, &starved) {
            let cut = self.master.cut(jobs.to_vec(), Work::All);
            if self.master.given(&cut, slices) < self.master.wanted(&cut)? - self.rounding {
                added |= self.master.add_cut(cut)?;
            }
        }
        Ok(added)
    }

    /// Whether a flow can give each job its least acceptable work. The last flow is tried first.
    fn fits_but_for_rounding(&mut self, slices: &[EmptySlice]) -> bool {
        let demands = &self.block.demands;
        let spare = |job: usize| demands[job].whole_work() - demands[job].least;
        if (0..demands.len()).all(|job| self.layers.network.deficit(job) <= spare(job)) {
            return true;
        }
        self.layers
            .reset(self.block, slices, |job| demands[job].least);
        if self.master.is_hedged() {
            self.layers
                .open_reserves(self.block, slices, &self.master.reserve_from);
        }
        self.layers.network.maximise()
    }

    fn optimum(
        &self,
        plan: Allocation,
        slices: Vec<EmptySlice>,
        flows: u32,
        difficulty: Difficulty,
    ) -> Optimum {
        /// The tie-break changes costs very slightly, which gives a tiny dual to an interval that has time
        /// to spare. So a dual below this fraction of the top power is reported as 0.
        const LEAST_PRICE: f64 = 1e-6;
        let intervals = &self.block.intervals;
        let price = |interval: usize| {
            let top = &self.master.top(interval).configuration;
            let dual = self.master.program.dual(interval);
            if dual > LEAST_PRICE * top.power() {
                dual / top.busy_cores().max(1) as f64
            } else {
                0.0
            }
        };
        Optimum {
            plan,
            slices,
            prices: (0..intervals.len()).map(price).collect(),
            work_duals: self.master.work_duals(),
            flows,
            difficulty,
        }
    }
}
