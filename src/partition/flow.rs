//! The LP's optimum by maximum flows.
//!
//! The running times that the cores can give form a polymatroid, and energy is a convex function of
//! each job's running time. So the decomposition algorithm (Fujishige 1980, Groenevelt 1991) is
//! exact:
//!
//! 1. Pool all the core time that a group of jobs can reach, and share it out at one price.
//! 2. Try to place those running times, by a maximum flow. If they fit, the group is done.
//! 3. If not, the minimum cut is a set of starved jobs. Solve them first, at a higher price, and
//!    then the rest, on the cores that they leave.
//!
//! This serves levels, curves and hedged plans alike, since only step 1 knows the
//! [`EnergyModel`].

use std::ops::Range;

use super::allot::{Claim, allot};
use super::conic::{NOISE, Point};
use super::grid::Grid;
use super::network::Network;
use super::{Demand, EnergyModel, Infeasible, Problem, Setting, Share, TieBreak};
use crate::model::{Ticks, Timebase, tolerance};

pub struct Optimum {
    /// Each with its interval.
    pub shares: Vec<(usize, Share)>,
    pub times: Vec<Ticks>,
    pub prices: Vec<f64>,
    /// How many maximum flows it took.
    pub flows: u32,
}

/// Jobs that are solved together.
struct Group {
    /// Demands, earliest deadline first.
    members: Vec<usize>,
    /// The prices between which its own must lie.
    floor: f64,
    ceiling: f64,
}

/// The intervals in which a group can still run.
#[derive(Default)]
struct Reach {
    /// Each with the number of members whose lifespan holds it.
    open: Vec<(usize, usize)>,
    /// For each member, its part of `open`.
    lifespans: Vec<Range<usize>>,
    /// The total length of `open` before each entry, then of all.
    elapsed: Vec<Ticks>,
    /// `Σ h_μ·min(cores, members present)`.
    pool: Ticks,
}

struct Decomposition<'a> {
    model: &'a EnergyModel,
    problem: &'a Problem<'a>,
    grid: &'a Grid,
    /// Clarabel's point, if the tie-break keeps it.
    seed: Option<&'a Point>,
    /// The cores in each interval that finished groups have left.
    cores: Vec<usize>,
    network: Network,
    /// The last is solved first.
    pending: Vec<Group>,
    /// How many jobs have their shares.
    settled: usize,
    optimum: Optimum,
}

/// Solves the problem. Under `as-solved`, it returns the exact optimum beside Clarabel's `point`.
pub fn solve(
    model: &EnergyModel,
    problem: &Problem,
    grid: &Grid,
    point: Option<&Point>,
) -> Result<Optimum, Infeasible> {
    let demands = problem.demands.len();
    let mut search = Decomposition {
        model,
        problem,
        grid,
        seed: point.filter(|_| problem.tie_break == TieBreak::AsSolved),
        cores: (0..grid.intervals())
            .map(|interval| problem.supply.cores_at(grid.start(interval)))
            .collect(),
        network: Network::default(),
        pending: Vec::new(),
        settled: 0,
        optimum: Optimum {
            shares: Vec::with_capacity(2 * demands),
            times: vec![0; demands],
            prices: vec![0.0; grid.intervals()],
            flows: 0,
        },
    };
    let mut members: Vec<usize> = (0..demands).collect();
    members.sort_by_key(|&demand| grid.lifespan(demand).end);
    search.push_independent_groups(members, 0.0, f64::INFINITY);
    while let Some(group) = search.pending.pop() {
        search.solve_group(group)?;
        (problem.progress)(search.settled as f64 / demands as f64);
    }
    Ok(search.optimum)
}

impl Decomposition<'_> {
    /// The least running time that the job must get within the problem.
    fn least(&self, demand: &Demand) -> Ticks {
        let at_top_speed = (demand.work_left() - tolerance(demand.wcet)) / self.model.top_speed();
        let least = (at_top_speed.min(Timebase::BEYOND_ANY_LIFESPAN).ceil() as Ticks).max(1);
        let within = (least - demand.beyond.time).max(0);
        // What the standing plan gives is enough, even where rounding says otherwise.
        if demand.is_new() {
            within
        } else {
            within.min(demand.standing.time)
        }
    }

    /// Splits `members` wherever no lifespan spans a boundary.
    fn push_independent_groups(&mut self, mut members: Vec<usize>, floor: f64, ceiling: f64) {
        let mut earliest = usize::MAX;
        for index in (1..members.len()).rev() {
            earliest = earliest.min(self.grid.lifespan(members[index]).start);
            if self.grid.lifespan(members[index - 1]).end <= earliest {
                self.pending.push(Group {
                    members: members.split_off(index),
                    floor,
                    ceiling,
                });
            }
        }
        if !members.is_empty() {
            self.pending.push(Group {
                members,
                floor,
                ceiling,
            });
        }
    }

    fn solve_group(&mut self, group: Group) -> Result<(), Infeasible> {
        let reach = self.reach(&group.members);
        let claims = group
            .members
            .iter()
            .zip(&reach.lifespans)
            .map(|(&demand, lifespan)| Claim {
                demand: &self.problem.demands[demand],
                least: self.least(&self.problem.demands[demand]),
                most: reach.elapsed[lifespan.end] - reach.elapsed[lifespan.start],
                solved: self.seed.map(|point| point.totals[demand]),
            });
        let (times, price) = allot(self.model, &claims.collect::<Vec<_>>(), reach.pool);
        let price = price.clamp(group.floor, group.ceiling);

        if self.place(&group.members, &reach, &times) {
            self.record(&group, &reach, &times, price);
            self.settled += group.members.len();
            return Ok(());
        }
        let mut starved = Vec::new();
        let mut served = Vec::new();
        for (job, &demand) in group.members.iter().enumerate() {
            if self.network.is_starved(job) {
                &mut starved
            } else {
                &mut served
            }
            .push(demand);
        }
        if served.is_empty() {
            // The whole pool went to these jobs, so only their least times can have overdrawn it.
            return Err(self.infeasible(&group.members, reach.pool));
        }
        self.push_independent_groups(served, group.floor, price);
        self.push_independent_groups(starved, price, group.ceiling);
        Ok(())
    }

    fn reach(&mut self, members: &[usize]) -> Reach {
        let lifespans = || members.iter().map(|&demand| self.grid.lifespan(demand));
        let first = lifespans()
            .map(|lifespan| lifespan.start)
            .min()
            .unwrap_or(0);
        let end = lifespans().map(|lifespan| lifespan.end).max().unwrap_or(0);
        // For each interval: the change in the members present, then its place in `open`.
        let mut marks = vec![0isize; end - first + 1];
        for lifespan in lifespans() {
            marks[lifespan.start - first] += 1;
            marks[lifespan.end - first] -= 1;
        }
        let mut reach = Reach {
            elapsed: vec![0],
            ..Reach::default()
        };
        let mut present = 0;
        let mut elapsed = 0;
        for (interval, mark) in (first..).zip(&mut marks) {
            present += std::mem::replace(mark, reach.open.len() as isize);
            if present > 0 && self.cores[interval] > 0 {
                let length = self.grid.length(interval);
                elapsed += length;
                reach.open.push((interval, present as usize));
                reach.elapsed.push(elapsed);
                reach.pool += length * self.cores[interval].min(present as usize) as Ticks;
            }
        }
        let place = |interval: usize| marks[interval - first] as usize;
        reach.lifespans = lifespans()
            .map(|lifespan| place(lifespan.start)..place(lifespan.end))
            .collect();
        reach
    }

    /// Whether the members can have these running times all at once.
    fn place(&mut self, members: &[usize], reach: &Reach, times: &[Ticks]) -> bool {
        self.optimum.flows += 1;
        self.network.clear();
        for &(interval, _) in &reach.open {
            self.network
                .add_interval(self.grid.length(interval), self.cores[interval]);
        }
        for (lifespan, &time) in reach.lifespans.iter().zip(times) {
            self.network.add_job(lifespan.clone(), time);
        }
        if let Some(seed) = self.seed {
            // First Clarabel's shares, and then whatever they lack, in the same places if it fits.
            for topping_up in [false, true] {
                for (job, &demand) in members.iter().enumerate() {
                    for place in reach.lifespans[job].clone() {
                        let interval = reach.open[place].0;
                        let (share, _) = seed.shares[self.grid.pair(demand, interval)];
                        let share = (share / NOISE).round() * NOISE;
                        let time = (share * self.grid.length(interval) as f64).round() as Ticks;
                        self.network.give(
                            job,
                            place,
                            if topping_up && time > 0 {
                                Ticks::MAX
                            } else {
                                time
                            },
                        );
                    }
                }
            }
        }
        self.network.maximise()
    }

    /// Keeps a group's flow, without slivers, and takes its cores.
    fn record(&mut self, group: &Group, reach: &Reach, times: &[Ticks], price: f64) {
        for (job, (&index, &time)) in group.members.iter().zip(times).enumerate() {
            let demand = &self.problem.demands[index];
            let mut droppable =
                (tolerance(demand.work_left()) as Ticks).min(time - self.least(demand));
            for (place, flow) in self.network.flows(job) {
                let interval = reach.open[place].0;
                if flow <= droppable {
                    droppable -= flow;
                    continue;
                }
                let setting = self.seed.map_or(Setting::Open, |seed| {
                    Setting::Mean(seed.shares[self.grid.pair(index, interval)].1 as f32)
                });
                self.optimum
                    .shares
                    .push((interval, Share::new(demand.job, flow, setting)));
                self.optimum.times[index] += flow;
            }
        }
        for &(interval, present) in &reach.open {
            if present > self.cores[interval] {
                self.optimum.prices[interval] = price;
            }
        }
        // Where dearer jobs filled the cores exactly, it is these that one more core would serve.
        for ((&index, lifespan), &time) in group.members.iter().zip(&reach.lifespans).zip(times) {
            if lifespan.len() < self.grid.lifespan(index).len() {
                let demand = &self.problem.demands[index];
                let marginal_price = self
                    .model
                    .marginal_price(&demand.work, time + demand.beyond.time)
                    .clamp(price, group.ceiling);
                for interval in self
                    .grid
                    .lifespan(index)
                    .filter(|&interval| self.cores[interval] == 0)
                {
                    self.optimum.prices[interval] =
                        self.optimum.prices[interval].max(marginal_price);
                }
            }
        }
        for &(interval, present) in &reach.open {
            self.cores[interval] = self.cores[interval].saturating_sub(present);
        }
    }

    fn infeasible(&self, members: &[usize], pool: Ticks) -> Infeasible {
        let speed = self.model.top_speed();
        let demands = || members.iter().map(|&demand| &self.problem.demands[demand]);
        let mut jobs: Vec<_> = demands().map(|demand| demand.job).collect();
        jobs.sort_unstable();
        let due_within = |demand: &Demand| demand.work_left() - demand.beyond.time as f64 * speed;
        Infeasible {
            jobs,
            start: demands().map(|demand| demand.from).min().unwrap_or(0),
            end: demands().map(|demand| demand.until).max().unwrap_or(0),
            needed: demands().map(|demand| due_within(demand).max(0.0)).sum(),
            available: pool as f64 * speed,
            asleep: 0,
            is_of_nearest_plan: false,
            switching: 0.0,
            speed,
        }
    }
}
