//! The exact optimum of a small block, by cutting planes (Benders, 1962).
//!
//! Energy depends only on how long each interval spends in each configuration. Such times can serve
//! the jobs if no set of jobs needs more work than the cores can do for that set. So:
//!
//! 1. A small linear program chooses the times, with a row for just a few of those sets. Its duals
//!    say which configurations it lacks.
//! 2. A maximum flow tries to fit the jobs in. If they fit, the plan is optimal.
//! 3. If not, the minimum cut is a set that needs more. It becomes a row, and step 1 goes on.
//!
//! In a hedged block, an interval may end with *reserve slices*. They are only for the jobs' reserves, so
//! their energy counts for less. The likely work that is due by each instant must then fit in the ordinary
//! slices.

use smallvec::SmallVec;

use super::block::{Block, BlockDemand};
use super::configuration::{Cluster, Configuration};
use super::job_sets::{self, Cut, Work, reserve_from};
use super::layers::{EmptySlice, Layers, ticks_above};
use super::preference::Preference;
use super::pricing::Chooser;
use super::share_out::Allocation;
use super::simplex::{Simplex, Stalled};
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
}

/// Where a search starts. Good hints save most of its work, and bad ones do not change its optimum.
#[derive(Debug, Clone, Default)]
pub struct Hints {
    /// For each job, what a unit of its work is likely to cost at the margin. It may be empty.
    pub work_duals: Vec<f64>,
    /// Slices that are likely to be used. Their lengths do not matter.
    pub slices: Vec<EmptySlice>,
}

/// For each core, fastest first, what a unit of its work is worth in one interval.
type CoreDuals = SmallVec<[f64; 8]>;

/// The inputs and the result of the last search for an interval's best configuration.
#[derive(Default, Clone)]
struct LastSearch {
    work_duals: CoreDuals,
    profit: f64,
}

struct Search<'a> {
    clusters: &'a [Cluster],
    block: &'a Block,
    preference: &'a Preference,
    /// The small linear program. It has a row for each interval's length, and then a row for each cut.
    program: Simplex,
    /// The slice that each of the program's variables stands for. The variable's value is the time spent in
    /// that slice, and the `length` stored here is not that time. The list starts with one slice for each
    /// interval that has every core at its top level. Those slices make the program feasible.
    variables: Vec<EmptySlice>,
    cuts: Vec<Cut>,
    /// Sets of jobs whose cuts are often tight, each with the work that the set needs. A set becomes a row
    /// only once a solution of the program gives the set too little.
    watched: Vec<(Cut, f64)>,
    /// The last search for each interval. In a hedged block each interval has two entries, the first for
    /// ordinary slices and the second for reserve slices.
    last_searches: Vec<LastSearch>,
    /// In a hedged block, the first interval in which each job may use a reserve slice.
    reserve_from: Vec<usize>,
    /// A time or a shortfall of work of up to this many ticks is rounding.
    rounding: f64,
    layers: Layers,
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
    let mut search = Search::new(clusters, block, preference, *steps_left);
    let optimum = search.run(hints);
    *steps_left = search.program.steps_left;
    optimum
}

impl<'a> Search<'a> {
    fn new(
        clusters: &'a [Cluster],
        block: &'a Block,
        preference: &'a Preference,
        steps: usize,
    ) -> Self {
        let noise = (NOISE * block.length() as f64).max(HALF_TICK);
        let dearest = Configuration::top(clusters, block.cores()).power();
        let hedged = block
            .demands
            .iter()
            .take(if block.is_hedged() { usize::MAX } else { 0 });
        let mut search = Self {
            clusters,
            block,
            preference,
            program: Simplex::new(3 * block.intervals.len() + 6, noise, NOISE * dearest, steps),
            variables: Vec::with_capacity(8 * block.intervals.len()),
            cuts: Vec::with_capacity(2 * block.intervals.len()),
            watched: Vec::with_capacity(block.intervals.len()),
            last_searches: Vec::new(),
            reserve_from: hedged.map(|demand| reserve_from(block, demand)).collect(),
            rounding: ROUNDING_ERRORS * noise,
            layers: Layers::default(),
            chooser: Chooser::new(clusters),
        };
        block
            .intervals
            .iter()
            .for_each(|supply| search.program.add_row(|_| 0.0, supply.length as f64));
        super::top::slices(clusters, block)
            .into_iter()
            .for_each(|slice| search.add_variable(slice));
        search
    }

    fn run(&mut self, hints: Hints) -> Result<Optimum, Stalled> {
        self.start_from(hints)?;
        let mut flows = 0;
        for margins in 0..MOST_MARGINS {
            let slices = loop {
                self.optimise()?;
                self.program.spend(STEPS_PER_PAIR * self.block.pairs())?;
                flows += 1;
                let slices = self.slices(margins > 0);
                if !self.cut_off(&slices)? {
                    break slices;
                }
            };
            if self.fits_but_for_rounding(&slices) {
                let plan = Allocation::new(self.block, &slices, &self.layers);
                if !plan.suffices(self.block) {
                    return Err(Stalled);
                }
                return Ok(self.optimum(plan, slices, flows));
            }
            // The program's exact times give the starved jobs enough work, but the times in whole ticks do
            // not. So ask for extra work for those jobs. The extra doubles with each try.
            let cut = self.cut(self.layers.starved(self.block), Work::All);
            let work = self.work_of(&cut)?;
            self.add_cut(cut, work + self.rounding * 2f64.powi(margins));
        }
        Err(Stalled)
    }

    fn is_hedged(&self) -> bool {
        !self.reserve_from.is_empty()
    }

    fn add_variable(&mut self, slice: EmptySlice) {
        let cuts = self.cuts.iter().map(|cut| -cut.capacity(&slice));
        let terms = [(slice.interval, 1.0)]
            .into_iter()
            .chain((self.block.intervals.len()..).zip(cuts));
        self.program.add_variable(
            self.preference.cost(self.clusters, self.block, &slice),
            terms,
        );
        self.variables.push(slice);
    }

    fn cut(&self, jobs: Vec<usize>, work: Work) -> Cut {
        Cut::new(self.block, &self.reserve_from, jobs, work)
    }

    /// The work that the set can get with every core at its top level.
    fn most_for(&self, cut: &Cut) -> f64 {
        cut.given(&self.variables[..self.block.intervals.len()])
    }

    /// The right-hand side of the cut: the work that its jobs want, or the most that the cores can do for
    /// them if that is less. Fails if even the jobs' least acceptable work cannot fit.
    fn work_of(&self, cut: &Cut) -> Result<f64, Stalled> {
        let demands = || cut.jobs.iter().map(|&job| &self.block.demands[job]);
        let tops = &self.variables[..self.block.intervals.len()];
        let wanted: f64 = demands()
            .map(|demand| {
                if cut.work == Work::All {
                    demand.work
                } else {
                    demand.likely
                }
            })
            .sum();
        let most = self.most_for(cut);
        if wanted > most && cut.work == Work::All {
            let in_ticks: f64 = tops
                .iter()
                .map(|top| top.capacity(cut.counts[top.interval][0]))
                .sum();
            if demands().map(|demand| demand.least as f64).sum::<f64>() > in_ticks {
                return Err(Stalled);
            }
        }
        Ok(wanted.min(most))
    }

    fn add_cut(&mut self, cut: Cut, work: f64) {
        let work = work.min(self.most_for(&cut));
        self.program
            .add_row(|variable| -cut.capacity(&self.variables[variable]), -work);
        self.cuts.push(cut);
    }

    /// How many kinds of slice an interval has: ordinary ones and, in a hedged block, reserves.
    fn kinds(&self) -> usize {
        1 + usize::from(self.is_hedged())
    }

    /// Gives the program its first variables and rows.
    fn start_from(&mut self, hints: Hints) -> Result<(), Stalled> {
        let intervals = self.block.intervals.len();
        self.last_searches = vec![LastSearch::default(); intervals * self.kinds()];
        for slice in hints.slices {
            let can_run = (slice.configuration).fits(&self.block.intervals[slice.interval].cores);
            if can_run && (self.is_hedged() || !slice.is_reserve) && !self.has(&slice) {
                self.add_variable(slice);
            }
        }
        for jobs in job_sets::above_each_dual(self.block, &hints.work_duals) {
            let cut = self.cut(jobs, Work::All);
            let work = self.work_of(&cut)?;
            self.add_cut(cut, work);
        }
        for jobs in job_sets::due_by_each_instant(self.block) {
            let likely = self
                .is_hedged()
                .then(|| self.cut(jobs.clone(), Work::Likely));
            for cut in likely.into_iter().chain([self.cut(jobs, Work::All)]) {
                let work = self.work_of(&cut)?;
                self.watched.push((cut, work));
            }
        }
        Ok(())
    }

    fn has(&self, slice: &EmptySlice) -> bool {
        self.variables.iter().any(|other| {
            (other.interval, other.is_reserve) == (slice.interval, slice.is_reserve)
                && other.configuration == slice.configuration
        })
    }

    /// Solves the program, again and again, until no watched set of jobs lacks work and no further
    /// configuration would save energy.
    fn optimise(&mut self) -> Result<(), Stalled> {
        loop {
            self.program.optimise()?;
            if !self.add_watched_cuts() && !self.add_configurations()? {
                return Ok(());
            }
        }
    }

    /// Adds a row for each watched set of jobs that the current solution gives too little work. Returns
    /// whether any row was added.
    fn add_watched_cuts(&mut self) -> bool {
        let used: SmallVec<[(usize, f64); 32]> = self.program.solution().collect();
        let lacks_work = |(cut, work): &mut (Cut, f64)| {
            let given = used
                .iter()
                .map(|&(at, time)| time * cut.capacity(&self.variables[at]));
            given.sum::<f64>() < *work - self.rounding
        };
        let lacking = Vec::from_iter(self.watched.extract_if(.., lacks_work));
        let known = self.cuts.len();
        for (cut, work) in lacking {
            if !self.cuts.contains(&cut) {
                self.add_cut(cut, work);
            }
        }
        self.cuts.len() > known
    }

    /// One round of column generation: each interval gets a configuration that would save energy, if there
    /// is one. Returns whether any did.
    fn add_configurations(&mut self) -> Result<bool, Stalled> {
        let intervals = &self.block.intervals;
        let known = self.variables.len();
        let mut duals = CoreDuals::new();
        for (interval, supply) in intervals.iter().enumerate() {
            let cores = usize::from(supply.cores.iter().sum::<u16>());
            for kind in 0..self.kinds() {
                // A cut with n jobs in this interval can use the n fastest cores, so the cut's dual is
                // added to each of those.
                duals.clear();
                for (row, cut) in (intervals.len()..).zip(&self.cuts) {
                    let dual = self.program.dual(row);
                    if dual > 0.0 {
                        let count = cut.counts[interval][kind].min(cores);
                        duals.resize(count.max(duals.len()), 0.0);
                        duals[..count].iter_mut().for_each(|own| *own += dual);
                    }
                }
                if let Some(slice) = self.most_profitable(interval, kind, &duals)? {
                    self.add_variable(slice);
                    // The next interval's search then has better duals, and finds fewer useless configurations.
                    self.program.optimise()?;
                }
            }
        }
        Ok(self.variables.len() > known)
    }

    /// The interval's most profitable slice of this kind, if that is new and would save energy.
    fn most_profitable(
        &mut self,
        interval: usize,
        kind: usize,
        duals: &[f64],
    ) -> Result<Option<EmptySlice>, Stalled> {
        let (time_dual, place) = (self.program.dual(interval), interval * self.kinds() + kind);
        let last = &mut self.last_searches[place];
        // If these duals have not moved, the best configuration is the same as in the last search.
        // Skip the search, unless that configuration would now save energy.
        if last.work_duals[..] == *duals
            && !(self.program).would_save(last.profit, time_dual - last.profit)
        {
            return Ok(None);
        }
        last.work_duals = CoreDuals::from_slice(duals);
        last.profit = self.preference.best(
            &mut self.chooser,
            self.block,
            interval,
            kind == 1,
            &mut CoreDuals::from_slice(duals),
        );
        let reduced_cost = time_dual - last.profit;
        self.program
            .spend(STEPS_PER_STATE * self.chooser.states())?;
        if !self.program.would_save(0.0, reduced_cost) {
            return Ok(None);
        }
        let slice = EmptySlice {
            interval,
            length: self.block.intervals[interval].length,
            configuration: self.chooser.found(),
            is_reserve: kind == 1,
        };
        let power = slice.configuration.power();
        if !self.program.would_save(power, reduced_cost) || self.has(&slice) {
            return Ok(None);
        }
        Ok(Some(slice))
    }

    /// The program's solution as slices of whole ticks, in the order in which they run. An interval of only
    /// a few ticks is below the program's precision, and may be left idle. If the jobs `need_every_tick`,
    /// such an interval runs with every core at its top level.
    fn slices(&self, need_every_tick: bool) -> Vec<EmptySlice> {
        let slice = |(variable, time): (usize, f64)| EmptySlice {
            length: ticks_above(time),
            ..self.variables[variable].clone()
        };
        let mut slices: Vec<EmptySlice> = self.program.solution().map(slice).collect();
        if need_every_tick {
            let is_tiny = |slice: &EmptySlice| {
                self.block.intervals[slice.interval].length as f64 <= self.rounding
            };
            slices.retain(|slice| !is_tiny(slice));
            let tops = &self.variables[..self.block.intervals.len()];
            slices.extend(tops.iter().filter(|top| is_tiny(top)).cloned());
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
        if self.is_hedged() {
            self.layers.network.maximise();
            self.layers
                .open_reserves(self.block, slices, &self.reserve_from);
            (0..demands.len()).for_each(|job| {
                self.layers
                    .network
                    .want_more(job, demands[job].whole_work() - likely(job))
            });
        }
        Ok(!self.layers.network.maximise() && self.cut_starved(slices)?)
    }

    fn cut_starved(&mut self, slices: &[EmptySlice]) -> Result<bool, Stalled> {
        let known = self.cuts.len();
        let starved = self.layers.starved(self.block);
        for jobs in job_sets::apart(self.block, &starved) {
            let cut = self.cut(jobs.to_vec(), Work::All);
            let wanted = self.work_of(&cut)?;
            if cut.given(slices) < wanted - self.rounding && !self.cuts.contains(&cut) {
                self.add_cut(cut, wanted);
            }
        }
        Ok(self.cuts.len() > known)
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
        if self.is_hedged() {
            self.layers
                .open_reserves(self.block, slices, &self.reserve_from);
        }
        self.layers.network.maximise()
    }

    fn optimum(&self, plan: Allocation, slices: Vec<EmptySlice>, flows: u32) -> Optimum {
        /// The tie-break changes costs very slightly, which gives a tiny dual to an interval that has time
        /// to spare. So a dual below this fraction of the top power is reported as 0.
        const LEAST_PRICE: f64 = 1e-6;
        let intervals = &self.block.intervals;
        let mut work_duals = vec![0.0; self.block.demands.len()];
        for (row, cut) in (intervals.len()..).zip(&self.cuts) {
            cut.jobs
                .iter()
                .for_each(|&job| work_duals[job] += self.program.dual(row));
        }
        let price = |interval: usize| {
            let top = &self.variables[interval].configuration;
            let dual = self.program.dual(interval);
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
            work_duals,
            flows,
        }
    }
}
