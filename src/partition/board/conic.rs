//! Solves a block with Clarabel, by column generation. The first program has only a few modes in each
//! interval. Its duals show which other modes would save energy. Those modes are added and the program is
//! solved again, until no mode would save anything.
//!
//! Each variable is a fraction of the most that it could be, each job's row is divided by its work,
//! and each interval's rows by its length. So very short jobs are solved as well as long ones.

use std::collections::HashSet;
use std::ops::Range;

use clarabel::solver::{DefaultSettings, DefaultSolution, SolverStatus};

use super::block::{Block, BlockDemand};
use super::configuration::{Cluster, Configuration, marginal_costs};
use super::pricing::Chooser;
use super::split::Split;
use super::sweep::Start;
use super::{GAP, bound};
use crate::model::Ticks;
use crate::partition::conic::NOISE;
use crate::partition::program::{Label, Meaning, Program, Row};
use crate::partition::{Partition, Phase, Setting, Size};

/// Column generation stops after this many programs. The solver of `cuts` or `sweep` then starts from
/// Clarabel's last solution.
const MOST_ROUNDS: usize = 60;
/// Clarabel's limit on iterations for one program. If Clarabel fails on the first program, maximum flows
/// solve the block without it. If it fails on a later one, the previous solution is kept.
const MOST_ITERATIONS: u32 = 80;
/// When a block's program is written out, column generation chooses its modes only if the block has at most
/// this many pairs of a job and an interval. That takes under a second.
const GENERATED_PAIRS: usize = 1000;

/// For each cluster, the index of its level among the cluster's usable levels. The entry is 0 for a cluster
/// in which each core has its own clock.
type Mode = Vec<usize>;

/// Clarabel's solution. Where many plans are equally cheap, an interior-point method returns a blend of
/// them all.
pub struct Point {
    pub start: Start,
    /// The size of the last program that was solved.
    pub size: Size,
    pub iterations: u32,
    /// The objective, if no further mode would lower it.
    pub optimum: Option<f64>,
}

/// A variable `w` of the program in [`super`]: one job's share of an interval, at one level in one mode.
struct ShareVariable {
    index: usize,
    job: usize,
    interval: usize,
    mode: usize,
    /// The work that is done when the variable is 1.
    work: f64,
}

struct Search<'a> {
    clusters: &'a [Cluster],
    block: &'a Block,
    /// For each interval: its jobs, and the modes that it has in the program.
    present: Vec<Vec<usize>>,
    modes: Vec<Vec<Mode>>,
    /// The modes that have been dropped as unused, each with its interval. A mode that comes back is never
    /// dropped from that interval again, so that the search cannot go round in circles.
    dropped: HashSet<(usize, Mode)>,
    /// The unit in which energies are given to the solver: about one job's energy.
    unit: f64,
}

/// `None` if Clarabel finds no optimum, as can happen at full load.
pub fn solve(clusters: &[Cluster], block: &Block) -> Option<Point> {
    generate_modes(&mut Search::new(clusters, block))
}

/// Runs column generation, and returns the last usable solution. Afterwards `search` holds the modes that
/// were arrived at.
fn generate_modes(search: &mut Search) -> Option<Point> {
    /// The tolerance for Clarabel, which is well within [`GAP`].
    const ACCURACY: f64 = 1e-9;
    let settings = DefaultSettings {
        tol_gap_abs: ACCURACY,
        tol_gap_rel: ACCURACY,
        tol_feas: ACCURACY,
        max_iter: MOST_ITERATIONS,
        ..DefaultSettings::default()
    };
    let mut iterations = 0;
    let mut point = None;
    for _ in 0..MOST_ROUNDS {
        let (program, mut shares) = search.program();
        let is_usable = |solution: &DefaultSolution<f64>| {
            matches!(
                solution.status,
                SolverStatus::Solved | SolverStatus::AlmostSolved
            )
        };
        let Some(solution) = program.solve(settings.clone()).filter(is_usable) else {
            break;
        };
        iterations += solution.iterations;
        // At an exact optimum, either a variable is 0 or the dual of its bound `x ≥ 0` is 0. Clarabel
        // leaves both slightly positive. So a share that is no larger than that dual is really 0.
        let bound_duals = &solution.z[program.equal.len() + program.at_most.len()..];
        shares.retain(|share| solution.x[share.index] > bound_duals[share.index]);
        let mut own = search.point(&program, &shares, &solution, iterations);
        let goes_on = search.revise_modes(&shares, &solution, &own.start.work_duals);
        if !goes_on && solution.status == SolverStatus::Solved {
            own.optimum = Some(solution.obj_val * search.unit);
        }
        point = Some(own);
        if !goes_on {
            break;
        }
    }
    point
}

impl<'a> Search<'a> {
    fn new(clusters: &'a [Cluster], block: &'a Block) -> Self {
        /// The unit of energy is the mean work of a job, times the lowest marginal cost of work. That cost
        /// is raised to at least this fraction of the highest marginal cost, so that a nearly free level
        /// does not spoil the scaling.
        const LEAST_COST: f64 = 1e-3;
        let present = block.present();
        let densities: Vec<f64> = block
            .demands
            .iter()
            .map(|demand| demand.work / block.length_of(demand.lifespan.clone()) as f64)
            .collect();
        // An interval's load is the speed that its jobs need together, if each runs at one rate throughout
        // its lifespan. The interval starts with the two cheapest modes whose total speeds lie just below
        // and just above that. It also gets the mode with every clock at its top level, so that the program
        // is feasible if the jobs fit at all.
        let modes = present.iter().zip(&block.intervals).map(|(jobs, supply)| {
            let load = jobs.iter().map(|&job| densities[job]).sum();
            let [slow, fast] = Chooser::new(clusters).around(&supply.cores, jobs.len(), load);
            let mut modes = [slow, fast, Configuration::top(clusters, &supply.cores)]
                .map(|own| mode_of(clusters, &own))
                .to_vec();
            modes.sort();
            modes.dedup();
            modes
        });
        let costs = || marginal_costs(clusters, block.cores());
        let cheapest = costs().reduce(f64::min).unwrap_or(0.0);
        let cost = cheapest.max(LEAST_COST * costs().fold(0.0, f64::max));
        let work: f64 = block.demands.iter().map(|demand| demand.work).sum();
        Self {
            clusters,
            block,
            modes: modes.collect(),
            present,
            dropped: HashSet::new(),
            unit: (cost * work / block.demands.len() as f64).max(f64::MIN_POSITIVE),
        }
    }

    /// The program with the current modes, and its variables `w`. Equality `i` is the work of job `i`. The
    /// inequalities start with one for each interval, which limits the total time of its modes.
    fn program(&self) -> (Program, Vec<ShareVariable>) {
        let Block { intervals, demands } = self.block;
        let work_row = |(job, demand): (usize, &BlockDemand)| {
            Row(
                Vec::new(),
                1.0,
                Label {
                    job: Some(job),
                    scale: demand.work,
                    ..Label::new(Meaning::Work)
                },
            )
        };
        let time_row = |interval: usize| {
            Row(
                Vec::new(),
                1.0,
                Label {
                    interval: Some(interval),
                    ..Label::new(Meaning::Modes)
                },
            )
        };
        let mut program = Program {
            equal: demands.iter().enumerate().map(work_row).collect(),
            at_most: (0..intervals.len()).map(time_row).collect(),
            unit: self.unit,
            ..Program::default()
        };
        let mut shares = Vec::new();
        for (interval, modes) in self.modes.iter().enumerate() {
            for mode in 0..modes.len() {
                self.add_mode(interval, mode, &mut program, &mut shares);
            }
        }
        (program, shares)
    }

    /// Adds the variables `θ` and `w` of one of an interval's modes, and the rows that bound them.
    fn add_mode(
        &self,
        interval: usize,
        mode: usize,
        program: &mut Program,
        shares: &mut Vec<ShareVariable>,
    ) {
        let demands = &self.block.demands;
        let supply = &self.block.intervals[interval];
        let jobs = &self.present[interval];
        let levels = &self.modes[interval][mode];
        let length = supply.length as f64;
        let label = Label {
            interval: Some(interval),
            mode: Some(number_of(self.clusters, levels)),
            ..Label::new(Meaning::Mode)
        };
        let theta = program.variable(0.0, label);
        program.at_most[interval].0.push((theta, 1.0));
        let within_mode =
            |cores: u16, label: Label| Row(vec![(theta, -f64::from(cores))], 0.0, label);
        let load = |(cluster, &cores): (usize, &u16)| {
            within_mode(
                cores,
                Label {
                    cluster: Some(cluster),
                    ..label.of(Meaning::Cores, 1.0)
                },
            )
        };
        let mut loads: Vec<Row> = supply.cores.iter().enumerate().map(load).collect();
        let clusters = self
            .clusters
            .iter()
            .enumerate()
            .filter(|&(index, _)| supply.cores[index] > 0);
        let usable = clusters.flat_map(|(index, cluster)| {
            let own = if cluster.shares_clock {
                levels[index]..levels[index] + 1
            } else {
                0..cluster.levels.len()
            };
            cluster.levels[own].iter().map(move |level| (index, level))
        });
        for &job in jobs {
            let own = Label {
                job: Some(job),
                ..label
            };
            let mut own_time = within_mode(1, own.of(Meaning::OneCore, 1.0));
            for (cluster, level) in usable.clone() {
                let time = length.min(demands[job].work / level.speed);
                let share = Label {
                    cluster: Some(cluster),
                    speed: Some(level.speed),
                    ..own.of(Meaning::Share, time / length)
                };
                let index = program.variable(time * level.power, share);
                let work = time * level.speed;
                program.equal[job].0.push((index, work / demands[job].work));
                own_time.0.push((index, time / length));
                loads[cluster].0.push((index, time / length));
                shares.push(ShareVariable {
                    index,
                    job,
                    interval,
                    mode,
                    work,
                });
            }
            program.at_most.push(own_time);
        }
        // A cluster with a core for every job is never full.
        let loads = loads
            .into_iter()
            .zip(supply.cores)
            .filter(|&(_, cores)| (1..jobs.len()).contains(&cores.into()));
        program.at_most.extend(loads.map(|(row, _)| row));
    }

    fn point(
        &self,
        program: &Program,
        used: &[ShareVariable],
        solution: &DefaultSolution<f64>,
        iterations: u32,
    ) -> Point {
        let demands = &self.block.demands;
        let mut works: Vec<Vec<f64>> = demands
            .iter()
            .map(|demand| vec![0.0; demand.lifespan.len()])
            .collect();
        for share in used {
            works[share.job][share.interval - demands[share.job].lifespan.start] +=
                solution.x[share.index] * share.work;
        }
        // Scale each job's remaining shares up, to make up for those that were dropped as noise.
        for (own, demand) in works.iter_mut().zip(demands) {
            let total = own.iter().sum::<f64>().max(1.0);
            own.iter_mut().for_each(|work| *work *= demand.work / total);
        }
        // If a job's work is tiny compared with the job's lifespan, its dual is mostly noise, and is set to
        // 0.
        let work_duals = demands.iter().zip(&solution.z).map(|(demand, dual)| {
            let is_visible =
                demand.work > NOISE * self.block.length_of(demand.lifespan.clone()) as f64;
            if is_visible {
                (-dual * self.unit / demand.work).max(0.0)
            } else {
                0.0
            }
        });
        Point {
            start: Start {
                split: Split::of_table(works),
                work_duals: work_duals.collect(),
            },
            size: Size {
                variables: program.costs.len(),
                zero: program.equal.len(),
                nonnegative: program.at_most.len() + program.costs.len(),
                power: 0,
            },
            iterations,
            optimum: None,
        }
    }

    /// Adds each interval's most profitable mode if its profit exceeds the dual of the interval's
    /// time, and drops unused modes. Returns whether another round could save anything.
    fn revise_modes(
        &mut self,
        used: &[ShareVariable],
        solution: &DefaultSolution<f64>,
        work_duals: &[f64],
    ) -> bool {
        let enough = GAP * solution.obj_val * self.unit;
        let time_duals = &solution.z[self.block.demands.len()..];
        let best = bound::best_configurations(self.clusters, self.block, work_duals);
        let gains = best.enumerate().map(|(interval, (configuration, profit))| {
            let mode = mode_of(self.clusters, &configuration);
            let gain = (profit - time_duals[interval] * self.unit).max(0.0);
            (
                if self.modes[interval].contains(&mode) {
                    0.0
                } else {
                    gain
                },
                mode,
            )
        });
        let gains: Vec<(f64, Mode)> = gains.collect();
        if gains.iter().map(|(gain, _)| gain).sum::<f64>() <= enough {
            return false;
        }
        let used: HashSet<(usize, usize)> = used
            .iter()
            .map(|share| (share.interval, share.mode))
            .collect();
        let least_gain = enough / gains.len() as f64;
        for (interval, (modes, (gain, best))) in self.modes.iter_mut().zip(gains).enumerate() {
            let mut places = 0..;
            modes.retain(|mode| {
                places
                    .next()
                    .is_some_and(|place| used.contains(&(interval, place)))
                    || !self.dropped.insert((interval, mode.clone()))
            });
            if !modes.contains(&best) && (modes.is_empty() || gain > least_gain) {
                modes.push(best);
            }
        }
        true
    }
}

fn mode_of(clusters: &[Cluster], configuration: &Configuration) -> Mode {
    let mut mode = vec![0; clusters.len()];
    for group in configuration.0.iter() {
        mode[group.cluster] = place_in_mode(&clusters[group.cluster], group.level.index);
    }
    mode
}

/// How many levels a mode chooses among for the cluster.
fn choices(cluster: &Cluster) -> usize {
    if cluster.shares_clock {
        cluster.levels.len()
    } else {
        1
    }
}

/// A number that identifies the mode. Each cluster's level is one digit, and the last cluster's digit
/// changes fastest.
fn number_of(clusters: &[Cluster], mode: &Mode) -> u64 {
    let digits = clusters.iter().zip(mode);
    digits.fold(0, |number: u64, (cluster, &level)| {
        number
            .wrapping_mul(choices(cluster) as u64)
            .wrapping_add(level as u64)
    })
}

/// The block's program, for showing or exporting. Its labels number the jobs as the block does.
///
/// The program has every mode if the number of modes, times the pairs of a job and an interval, is at most
/// `most_pairs`. Otherwise a small block gets the modes that column generation ends with, whose duals are
/// also valid for the modes left out. In a large block, or if Clarabel fails, each interval gets the top
/// mode and the modes that the `optimum` uses there. The least energy is the same in each case.
///
/// `standing` is the schedule that the program is shown beside. Its modes are added too, so that it is a
/// feasible point of the program.
pub fn program(
    clusters: &[Cluster],
    block: &Block,
    optimum: &Partition,
    standing: &[Phase],
    start: Ticks,
    most_pairs: usize,
) -> Program {
    let mut search = Search::new(clusters, block);
    let has_cores = |index: usize| block.cores()[index] > 0;
    let counts: Vec<usize> = (0..clusters.len())
        .map(|index| {
            if has_cores(index) {
                choices(&clusters[index])
            } else {
                1
            }
        })
        .collect();
    let has_all = counts
        .iter()
        .fold(block.pairs(), |pairs, &count| pairs.saturating_mul(count))
        <= most_pairs;
    let is_generated =
        !has_all && block.pairs() <= GENERATED_PAIRS && generate_modes(&mut search).is_some();
    let mut intervals = Vec::new();
    for (supply, modes) in block.intervals.iter().zip(&mut search.modes) {
        let from = intervals
            .last()
            .map_or(start, |last: &Range<Ticks>| last.end);
        intervals.push(from..from + supply.length);
        if is_generated {
            continue;
        }
        let top = mode_of(clusters, &Configuration::top(clusters, &supply.cores));
        *modes = vec![top.clone()];
        if has_all {
            for (cluster, &count) in counts.iter().enumerate() {
                let with = |mode: &Mode, level: usize| {
                    [&mode[..cluster], &[level], &mode[cluster + 1..]].concat()
                };
                *modes = modes
                    .iter()
                    .flat_map(|mode| (0..count).map(|level| with(mode, level)))
                    .collect();
            }
            continue;
        }
        let planned = optimum.interval(optimum.first_from(from + 1) - 1);
        for (_, shares) in planned.slices().filter(|(_, shares)| !shares.is_empty()) {
            let mut mode = vec![0; clusters.len()];
            for share in shares {
                if let Setting::Fixed { cluster, level } = share.setting {
                    mode[usize::from(cluster)] =
                        place_in_mode(&clusters[usize::from(cluster)], level.into());
                }
            }
            modes.push(mode);
        }
        modes.sort();
        modes.dedup();
    }
    for phase in standing {
        let overlaps =
            |time: &Range<Ticks>| time.start < phase.time.end && phase.time.start < time.end;
        for (_, modes) in intervals
            .iter()
            .zip(&mut search.modes)
            .filter(|(time, _)| overlaps(time))
        {
            add_mode_of(clusters, phase, modes);
        }
    }
    Program {
        intervals,
        ..search.program().0
    }
}

/// Adds the mode in which `phase` runs. A phase is a part of a schedule in which no core starts, stops or
/// changes speed. Nothing is added if one of `modes` has the same level on every cluster that the phase
/// uses.
fn add_mode_of(clusters: &[Cluster], phase: &Phase, modes: &mut Vec<Mode>) {
    let place = |(cluster, speed): (&Cluster, &Option<f64>)| {
        let level = cluster
            .levels
            .iter()
            .find(|level| Some(level.speed) == *speed)?;
        Some(place_in_mode(cluster, level.index))
    };
    let needed: Vec<Option<usize>> = clusters.iter().zip(&phase.speeds).map(place).collect();
    let will_do = |mode: &Mode| {
        mode.iter()
            .zip(&needed)
            .all(|(own, needed)| needed.is_none_or(|needed| needed == *own))
    };
    if !modes.iter().any(will_do) {
        modes.push(needed.iter().map(|place| place.unwrap_or(0)).collect());
    }
}

/// A mode's entry for the cluster when it runs at `level`, which is an index among all its levels.
fn place_in_mode(cluster: &Cluster, level: usize) -> usize {
    cluster
        .levels
        .partition_point(|usable| usable.index < level)
        .min(choices(cluster) - 1)
}
