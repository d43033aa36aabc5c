//! The small linear program of the cutting-plane method, which is called the master program.
//!
//! A variable is the time that an interval spends in one configuration. There is a row for each interval's
//! length, and then a row for each *cut*: a set of jobs that must get its work. Both the variables and the
//! cuts are added as [`super::cuts`] finds that they are needed.

use std::ops::Range;

use smallvec::{SmallVec, smallvec};

use super::block::Block;
use super::job_sets::reserve_from;
use super::layers::EmptySlice;
use super::simplex::{Simplex, Stalled};

/// Which part of a set's work is asked for.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Work {
    /// In a hedged block, what the jobs are expected to need. It must fit in the ordinary slices.
    Likely,
    All,
}

/// A set of jobs that must get its work.
#[derive(PartialEq)]
pub struct Cut {
    /// In ascending order.
    jobs: Vec<usize>,
    /// For each pool, how many cores the jobs could keep busy in it.
    cores: SmallVec<[u16; 24]>,
    work: Work,
}

/// Its value is the time spent in the slice. The slice's own `length` is not that time.
struct Variable {
    slice: EmptySlice,
    pool: usize,
    cost: f64,
}

/// A *pool* is the slices of one interval that the same jobs may use. Each interval has one pool of ordinary
/// slices. In a hedged block it has a second, of reserve slices.
pub struct Master<'a> {
    block: &'a Block,
    pub program: &'a mut Simplex,
    /// The list starts with one slice for each interval that has every core at its top level. Those slices
    /// make the program feasible.
    variables: Vec<Variable>,
    /// For each variable, the work that its fastest 0, 1, ... `cores` cores do in a unit of time.
    capacities: Vec<f64>,
    /// The most cores that can be busy at once.
    pub cores: usize,
    cuts: Vec<Cut>,
    /// In a hedged block, the first interval in which each job may use a reserve slice.
    pub reserve_from: Vec<usize>,
    /// For each pool, the work that its fastest 0, 1, ... `cores` cores do in the solution.
    supplied: Vec<f64>,
}

impl<'a> Master<'a> {
    /// `program` must be empty.
    pub fn new(block: &'a Block, program: &'a mut Simplex) -> Self {
        for supply in &block.intervals {
            program.add_row(|_| 0.0, supply.length as f64);
        }
        let hedged = if block.is_hedged() {
            &block.demands[..]
        } else {
            &[]
        };
        let cores = usize::from(block.cores().iter().sum::<u16>()).min(block.demands.len());
        let variables = 8 * block.intervals.len();
        Self {
            block,
            program,
            variables: Vec::with_capacity(variables),
            capacities: Vec::with_capacity(variables * (cores + 1)),
            cores,
            cuts: Vec::with_capacity(2 * block.intervals.len()),
            reserve_from: hedged
                .iter()
                .map(|demand| reserve_from(block, demand))
                .collect(),
            supplied: Vec::new(),
        }
    }

    pub fn is_hedged(&self) -> bool {
        !self.reserve_from.is_empty()
    }

    /// The ordinary pools come first, in order of interval, and then any pools of reserve slices.
    pub fn pools(&self) -> usize {
        self.block.intervals.len() * (1 + usize::from(self.is_hedged()))
    }

    /// The pool's interval, and whether it is of reserve slices.
    pub fn place_of(&self, pool: usize) -> (usize, bool) {
        match pool.checked_sub(self.block.intervals.len()) {
            Some(interval) => (interval, true),
            None => (pool, false),
        }
    }

    /// The pools in which the job can do this part of its work.
    fn pools_of(&self, job: usize, work: Work) -> [Range<usize>; 2] {
        let (lifespan, intervals) = (
            &self.block.demands[job].lifespan,
            self.block.intervals.len(),
        );
        let reserves = match self.reserve_from.get(job) {
            Some(from) if work == Work::All => intervals + from..intervals + lifespan.end,
            _ => 0..0,
        };
        [lifespan.clone(), reserves]
    }

    fn work_of(&self, job: usize, work: Work) -> f64 {
        match work {
            Work::Likely => self.block.demands[job].likely,
            Work::All => self.block.demands[job].work,
        }
    }

    /// The interval's slice with every core at its top level.
    pub fn top(&self, interval: usize) -> &EmptySlice {
        &self.variables[interval].slice
    }

    /// Adds a variable for the slice, unless it has one already. Returns whether it was added.
    pub fn add_variable(&mut self, slice: EmptySlice, cost: f64) -> bool {
        let pool = pool_of(self.block, &slice);
        // Costs are quicker to compare than configurations, and seldom equal.
        let is_same = |other: &Variable| {
            other.cost == cost
                && other.pool == pool
                && other.slice.configuration == slice.configuration
        };
        if self.variables.iter().any(is_same) {
            return false;
        }
        let first = self.capacities.len();
        self.capacities.resize(first + self.cores + 1, 0.0);
        slice
            .configuration
            .capacities(&mut self.capacities[first..]);
        let capacities = &self.capacities[first..];
        let cuts = self
            .cuts
            .iter()
            .map(|cut| -capacities[usize::from(cut.cores[pool])]);
        let terms = (self.block.intervals.len()..).zip(cuts);
        self.program
            .add_variable(cost, std::iter::once((slice.interval, 1.0)).chain(terms));
        self.variables.push(Variable { slice, pool, cost });
        true
    }

    /// How many variables there are.
    pub fn variables(&self) -> usize {
        self.variables.len()
    }

    /// The slices in which the solution spends time, each with that time.
    pub fn solution(&self) -> impl Iterator<Item = (&EmptySlice, f64)> {
        let solution = self.program.solution();
        solution.map(|(variable, time)| (&self.variables[variable].slice, time))
    }

    pub fn cut(&self, jobs: Vec<usize>, work: Work) -> Cut {
        let mut cores: SmallVec<[u16; 24]> = smallvec![0; self.pools()];
        let own = &mut cores[..];
        for &job in &jobs {
            for pools in self.pools_of(job, work) {
                for count in &mut own[pools] {
                    *count += u16::from(usize::from(*count) < self.cores);
                }
            }
        }
        Cut { jobs, cores, work }
    }

    /// The work that the slices do for the cut's jobs.
    pub fn given(&self, cut: &Cut, slices: &[EmptySlice]) -> f64 {
        let of_slice = |slice: &EmptySlice| {
            let cores = cut.cores[pool_of(self.block, slice)].into();
            slice.length as f64 * slice.configuration.capacity(cores)
        };
        slices.iter().map(of_slice).sum()
    }

    /// The work that the cut's jobs can get with every core at its top level.
    fn most_for(&self, cut: &Cut) -> f64 {
        let tops = self.capacities.chunks(self.cores + 1).zip(&cut.cores);
        let of_intervals = tops.zip(&self.block.intervals);
        of_intervals
            .map(|((top, &cores), supply)| supply.length as f64 * top[usize::from(cores)])
            .sum()
    }

    /// The work that the cut's jobs want, or the most that the cores can do for them if that is less.
    /// Fails if even the jobs' least acceptable work cannot fit.
    pub fn wanted(&self, cut: &Cut) -> Result<f64, Stalled> {
        let wanted: f64 = cut
            .jobs
            .iter()
            .map(|&job| self.work_of(job, cut.work))
            .sum();
        let most = self.most_for(cut);
        if wanted > most && cut.work == Work::All {
            let tops = (0..self.block.intervals.len())
                .map(|interval| self.top(interval))
                .zip(&cut.cores);
            let in_ticks: f64 = tops.map(|(top, &cores)| top.capacity(cores.into())).sum();
            let least = cut
                .jobs
                .iter()
                .map(|&job| self.block.demands[job].least as f64);
            if least.sum::<f64>() > in_ticks {
                return Err(Stalled);
            }
        }
        Ok(wanted.min(most))
    }

    /// Adds a row that asks for the cut's work and this `margin`.
    pub fn add_row(&mut self, cut: Cut, margin: f64) -> Result<(), Stalled> {
        let mut work = self.wanted(&cut)?;
        if margin > 0.0 {
            work = (work + margin).min(self.most_for(&cut));
        }
        let cores = &cut.cores[..];
        let capacity = |variable: usize| {
            let pool = self.variables[variable].pool;
            -self.capacities[variable * (self.cores + 1) + usize::from(cores[pool])]
        };
        self.program.add_row(capacity, -work);
        self.cuts.push(cut);

        Ok(())
    }

    /// Adds the cut unless it has a row already. Returns whether it was added.
    pub fn add_cut(&mut self, cut: Cut) -> Result<bool, Stalled> {
        let is_new = !self.cuts.contains(&cut);
        if is_new {
            self.add_row(cut, 0.0)?;
        }
        Ok(is_new)
    }

    /// Each cut with its dual.
    fn cut_duals(&self) -> impl Iterator<Item = (&Cut, f64)> {
        let rows = self.cuts.iter().zip(self.block.intervals.len()..);
        rows.map(|(cut, row)| (cut, self.program.dual(row)))
    }

    /// For each job, what a unit of its work costs at the margin: the duals of the cuts that hold it.
    pub fn work_duals(&self) -> Vec<f64> {
        let mut duals = vec![0.0; self.block.demands.len()];
        for (cut, dual) in self.cut_duals().filter(|own| own.1 > 0.0) {
            cut.jobs.iter().for_each(|&job| duals[job] += dual);
        }
        duals
    }

    /// Sets `duals` to what a unit of work is worth on each of the pool's cores, fastest first. The cores
    /// whose work is worth nothing are left out.
    pub fn core_duals(&self, pool: usize, duals: &mut Vec<f64>) {
        // A cut that can keep n cores busy uses the n fastest. So its dual goes to the nth core, and each
        // core then passes its sum on to the next faster one.
        // Entry 0 of `by_cores` takes the duals of the cuts that have no job in the pool, which spares a test.
        let mut by_cores: SmallVec<[f64; 16]> = smallvec![0.0; 1 + self.cores];
        let by_cores = &mut by_cores[..];
        for (cut, dual) in self.cut_duals() {
            by_cores[usize::from(cut.cores[pool])] += dual;
        }
        duals.resize(self.cores, 0.0);
        let (mut sum, mut worth_something) = (0.0, 0);
        for (dual, own) in duals.iter_mut().zip(&by_cores[1..]).rev() {
            sum += own;
            *dual = sum;
            worth_something += usize::from(sum > 0.0);
        }
        duals.truncate(worth_something);
    }

    /// Notes what each pool supplies in the solution, for [`Self::most_starved`].
    pub fn add_up_supply(&mut self) {
        let width = self.cores + 1;
        self.supplied.clear();
        self.supplied.resize(self.pools() * width, 0.0);
        for (variable, time) in self.program.solution() {
            let pool = self.variables[variable].pool;
            let supplied = &mut self.supplied[pool * width..][..width];
            for (sum, capacity) in supplied
                .iter_mut()
                .zip(&self.capacities[variable * width..])
            {
                *sum += time * capacity;
            }
        }
    }

    /// Of the sets that hold the first few jobs of `order`, the one that lacks the most work in the solution,
    /// if that is more than `rounding`. Likely work is asked only of all the jobs that are due by some instant.
    pub fn most_starved(&self, order: &[usize], work: Work, rounding: f64) -> Option<Cut> {
        let due = |place: usize| Some(self.block.demands[*order.get(place)?].lifespan.end);
        let mut busy: SmallVec<[u16; 24]> = smallvec![0; self.pools()];
        let busy = &mut busy[..];
        let (mut lacking, mut most, mut found) = (0.0, rounding, None);
        for (last, &job) in order.iter().enumerate() {
            lacking += self.work_of(job, work);
            for pools in self.pools_of(job, work) {
                // In each pool, the job adds the fastest core that the set does not keep busy yet.
                for pool in pools {
                    let cores = usize::from(busy[pool]);
                    if cores < self.cores {
                        let supplied = &self.supplied[pool * (self.cores + 1) + cores..][..2];
                        lacking -= supplied[1] - supplied[0];
                        busy[pool] += 1;
                    }
                }
            }
            if lacking > most && (work == Work::All || due(last) != due(last + 1)) {
                (most, found) = (lacking, Some(last));
            }
        }
        let mut jobs = order[..=found?].to_vec();
        jobs.sort_unstable();
        Some(self.cut(jobs, work))
    }
}

fn pool_of(block: &Block, slice: &EmptySlice) -> usize {
    slice.interval + usize::from(slice.is_reserve) * block.intervals.len()
}
