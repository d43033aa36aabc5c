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
//! In a hedged block, an interval may end with slices that count for less, since they are only for
//! the jobs' reserves. The likely work that is due by each instant must then fit in the others.

use super::block::{Block, BlockDemand};
use super::configuration::{Cluster, Configuration};
use super::layers::{EmptySlice, Layers};
use super::preference::Preference;
use super::pricing::Pricer;
use super::share_out::Allocation;
use super::simplex::{Simplex, Stalled};
use crate::model::Ticks;

/// The relative floating-point error of the simplex method: of times, relative to the block's
/// length, and of costs, relative to the top power.
const NOISE: f64 = 1e-14;
/// The least rounding error of a time, since plans are in whole ticks.
const HALF_TICK: f64 = 0.5;
/// A time or a work within this many of those errors is taken to be rounding.
const ROUNDING_ERRORS: f64 = 4.0;
/// The search gives up after this many steps, which take about a second. A step is one entry of the
/// tableau in one pivot. Counting them, and not the time, keeps runs repeatable.
pub const MOST_STEPS: usize = 2_000_000_000;
/// A maximum flow counts for this many steps for each pair of a job and an interval.
const STEPS_PER_PAIR: usize = 500;
/// The search also gives up after adding a margin for rounding this many times.
const MOST_MARGINS: i32 = 16;

pub struct Optimum {
    pub plan: Allocation,
    /// For each interval, the dual price of a unit of one core's time.
    pub prices: Vec<f64>,
    /// For each job, what a unit of its work costs at the margin.
    pub work_prices: Vec<f64>,
    pub flows: u32,
}

/// A row that says that a set of jobs must get its work.
struct Cut {
    jobs: Vec<usize>,
    /// For each interval, how many of them can use its ordinary slices, and its reserve slices.
    counts: Vec<[usize; 2]>,
}

impl Cut {
    fn capacity(&self, slice: &EmptySlice) -> f64 {
        slice
            .configuration
            .capacity(self.counts[slice.interval][usize::from(slice.is_reserve)])
    }

    fn given(&self, slices: &[EmptySlice]) -> f64 {
        slices
            .iter()
            .map(|slice| slice.length as f64 * self.capacity(slice))
            .sum()
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Work {
    Likely,
    All,
}

struct Search<'a> {
    clusters: &'a [Cluster],
    block: &'a Block,
    preference: &'a Preference,
    /// Its first rows are the intervals' lengths, and the others the cuts.
    program: Simplex,
    /// The program's variables, whose lengths are those of their intervals. The first are each
    /// interval's top configuration, with which it is feasible.
    variables: Vec<EmptySlice>,
    cuts: Vec<Cut>,
    /// In a hedged block, the first interval in which each job may use a reserve slice.
    reserve_from: Vec<usize>,
    /// A time or a shortfall of work of up to this many ticks is rounding.
    rounding: f64,
    layers: Layers,
    pricer: Pricer<'a>,
}

/// `hints` are the jobs' work prices, if another solver has found them. Fails if the jobs do not
/// fit, if rounding prevents a solution, or if no steps are left.
pub fn solve(
    clusters: &[Cluster],
    block: &Block,
    preference: &Preference,
    hints: &[f64],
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
            variables: Vec::new(),
            cuts: Vec::new(),
            reserve_from: hedged.map(|demand| reserve_from(block, demand)).collect(),
            rounding: ROUNDING_ERRORS * noise,
            layers: Layers::default(),
            pricer: Pricer::new(clusters),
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

    fn run(&mut self, hints: &[f64]) -> Result<Optimum, Stalled> {
        self.add_first_cuts(hints)?;
        let mut flows = 0;
        for margins in 0..MOST_MARGINS {
            let slices = loop {
                self.optimise()?;
                self.program.spend(STEPS_PER_PAIR * self.block.pairs())?;
                flows += 1;
                let slices = self.slices();
                if !self.cut_off(&slices)? {
                    break slices;
                }
            };
            if self.fits_but_for_rounding(&slices) {
                let plan = Allocation::new(self.block, &slices, &self.layers);
                return plan
                    .suffices(self.block)
                    .then(|| self.optimum(plan, flows))
                    .ok_or(Stalled);
            }
            // The program gives this set enough, but whole ticks do not. So ask for a margin, which
            // doubles each time.
            let cut = self.cut(self.layers.starved(self.block), Work::All);
            let work = self.work_of(&cut, Work::All)?;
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
        let mut counts = vec![[0; 2]; self.block.intervals.len()];
        for &job in &jobs {
            let window = &self.block.demands[job].window;
            counts[window.clone()]
                .iter_mut()
                .for_each(|count| count[0] += 1);
            if let Some(&from) = self.reserve_from.get(job).filter(|_| work == Work::All) {
                counts[from..window.end]
                    .iter_mut()
                    .for_each(|count| count[1] += 1);
            }
        }
        Cut { jobs, counts }
    }

    /// The work that the set can get with every core at its top level.
    fn most_for(&self, cut: &Cut) -> f64 {
        cut.given(&self.variables[..self.block.intervals.len()])
    }

    /// The right-hand side of the set's cut. Fails if even the jobs' least acceptable work cannot
    /// fit.
    fn work_of(&self, cut: &Cut, work: Work) -> Result<f64, Stalled> {
        let demands = || cut.jobs.iter().map(|&job| &self.block.demands[job]);
        let tops = &self.variables[..self.block.intervals.len()];
        let wanted: f64 = demands()
            .map(|demand| {
                if work == Work::All {
                    demand.work
                } else {
                    demand.likely
                }
            })
            .sum();
        let most = self.most_for(cut);
        if wanted > most && work == Work::All {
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

    /// Adds the cuts that most often bind: the jobs that are due by each instant, and the jobs
    /// whose work price is at least each of the `hints`.
    fn add_first_cuts(&mut self, hints: &[f64]) -> Result<(), Stalled> {
        /// Prices that differ by less than this fraction are taken to be equal.
        const SAME_PRICE: f64 = 1e-4;
        let demands = &self.block.demands;
        let is_last_due = |&job: &usize| {
            demands
                .get(job + 1)
                .is_none_or(|next| next.window.end > demands[job].window.end)
        };
        let mut sets: Vec<Vec<usize>> = (0..demands.len())
            .filter(is_last_due)
            .map(|last| (0..=last).collect())
            .collect();
        let mut dearest: Vec<usize> = (0..hints.len()).collect();
        dearest.sort_by(|&a, &b| hints[b].total_cmp(&hints[a]));
        let steps = (1..dearest.len())
            .filter(|&at| hints[dearest[at]] < hints[dearest[at - 1]] * (1.0 - SAME_PRICE));
        sets.extend(steps.map(|at| dearest[..at].to_vec()));
        for jobs in sets {
            if self.is_hedged() {
                let cut = self.cut(jobs.clone(), Work::Likely);
                let work = self.work_of(&cut, Work::Likely)?;
                self.add_cut(cut, work);
            }
            let cut = self.cut(jobs, Work::All);
            let work = self.work_of(&cut, Work::All)?;
            self.add_cut(cut, work);
        }
        Ok(())
    }

    /// Solves the program by column generation: configurations are added while any would save
    /// energy.
    fn optimise(&mut self) -> Result<(), Stalled> {
        let intervals = &self.block.intervals;
        let kinds = 1 + usize::from(self.is_hedged());
        let mut work_prices = Vec::new();
        loop {
            self.program.optimise()?;
            let known = self.variables.len();
            for (interval, kind) in (0..intervals.len())
                .flat_map(|interval| (0..kinds).map(move |kind| (interval, kind)))
            {
                // The n-th fastest core serves every set that has n jobs here.
                let cores: u16 = intervals[interval].cores.iter().sum();
                work_prices.clear();
                for (row, cut) in (intervals.len()..).zip(&self.cuts) {
                    let dual = self.program.dual(row);
                    if dual > 0.0 {
                        let count = cut.counts[interval][kind].min(cores.into());
                        work_prices.resize(work_prices.len().max(count), 0.0);
                        work_prices[..count]
                            .iter_mut()
                            .for_each(|work_price| *work_price += dual);
                    }
                }
                let (slice, profit) = self.preference.best(
                    &mut self.pricer,
                    self.block,
                    interval,
                    kind == 1,
                    &mut work_prices,
                );
                let is_same = |other: &EmptySlice| {
                    (other.interval, other.is_reserve) == (interval, slice.is_reserve)
                        && other.configuration == slice.configuration
                };
                if self.program.would_save(
                    slice.configuration.power(),
                    self.program.dual(interval) - profit,
                ) && !self.variables.iter().any(is_same)
                {
                    self.add_variable(slice);
                }
            }
            if self.variables.len() == known {
                return Ok(());
            }
        }
    }

    /// The program's solution in whole ticks, in the order in which it runs.
    fn slices(&self) -> Vec<EmptySlice> {
        let slice = |(variable, time): (usize, f64)| EmptySlice {
            length: time.ceil() as Ticks,
            ..self.variables[variable].clone()
        };
        let mut slices: Vec<EmptySlice> = self.program.solution().map(slice).collect();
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

    /// Tries the flow, and adds a cut for each set that it starves by more than rounding. Returns
    /// whether there was any.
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
        let mut starved = self.layers.starved(self.block);
        // Sets that share no interval make stronger cuts apart.
        let window = |job: usize| &self.block.demands[job].window;
        while let Some(&last) = starved.last() {
            let mut start = window(last).start;
            let overlaps = |&&job: &&usize| {
                (window(job).end > start)
                    .then(|| start = start.min(window(job).start))
                    .is_some()
            };
            let size = starved.iter().rev().take_while(overlaps).count();
            let cut = self.cut(starved.split_off(starved.len() - size), Work::All);
            let wanted = self.work_of(&cut, Work::All)?;
            let is_known = self
                .cuts
                .iter()
                .any(|other| other.jobs == cut.jobs && other.counts == cut.counts);
            if cut.given(slices) < wanted - self.rounding && !is_known {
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

    fn optimum(&self, plan: Allocation, flows: u32) -> Optimum {
        /// A dual below this fraction of the top power comes from the tie-break's weights, and is
        /// reported as 0.
        const LEAST_PRICE: f64 = 1e-6;
        let intervals = &self.block.intervals;
        let mut work_prices = vec![0.0; self.block.demands.len()];
        for (row, cut) in (intervals.len()..).zip(&self.cuts) {
            cut.jobs
                .iter()
                .for_each(|&job| work_prices[job] += self.program.dual(row));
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
            prices: (0..intervals.len()).map(price).collect(),
            work_prices,
            flows,
        }
    }
}

/// The first interval in which the job may use a reserve slice: the one in which, at a constant
/// speed, it would finish its likely work. Work that runs earlier is likely to be needed, so it
/// must not be costed as reserve.
fn reserve_from(block: &Block, demand: &BlockDemand) -> usize {
    let likely_time = block.length_of(demand.window.clone()) as f64 * (demand.likely / demand.work);
    let mut elapsed = 0;
    let is_reached = |&interval: &usize| {
        elapsed += block.intervals[interval].length;
        elapsed as f64 > likely_time
    };
    demand
        .window
        .clone()
        .find(is_reached)
        .unwrap_or(demand.window.end)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::partition::board::block::IntervalSupply;

    #[test]
    fn a_reserve_starts_in_the_interval_where_the_likely_work_would_end() {
        let interval = |length| IntervalSupply {
            length,
            cores: Default::default(),
        };
        let block = Block {
            intervals: [5, 10, 10, 20].map(interval).into(),
            demands: Vec::new(),
        };
        let first = |likely: f64| {
            reserve_from(
                &block,
                &BlockDemand {
                    task: 0,
                    window: 1..4,
                    work: 8.0,
                    likely,
                    least: 8,
                    wcet: 8.0,
                },
            )
        };
        assert_eq!([1.0, 3.0, 5.0, 8.0].map(first), [1, 2, 3, 4]);
    }
}
