//! The choice among a board's equally cheap plans.
//!
//! Energy counts for very slightly more the earlier it is spent. So under `slow-first` the dear
//! configurations run as late as they can, by when early completions may have made them needless.
//! In each interval the slices then run in order of their energy per unit of work.

use smallvec::SmallVec;

use super::block::Block;
use super::configuration::{Cluster, Configuration, marginal_costs};
use super::layers::EmptySlice;
use super::pricing::Chooser;
use crate::model::Ticks;
use crate::partition::TieBreak;

/// Energy in a block's first interval is weighted by this fraction more than energy at its end.
/// That is far above the solver's rounding, and too small to show in a plan's energy.
const EARLINESS: f64 = 1e-8;
/// The weight of [`Configuration::crowding`] where cores can sleep. It is larger than [`EARLINESS`]
/// so that letting cores sleep outranks the tie-break.
const CROWDING: f64 = 4.0 * EARLINESS;
/// The weight of a reserve slice's energy: the assumed chance that the slice runs.
pub const RESERVE_WEIGHT: f64 = 0.2;
/// Energies per unit of work that differ by less than this part are equal.
const SAME_COST: f64 = 1e-9;

#[derive(Debug, Clone)]
pub struct Preference {
    is_fast_first: bool,
    /// Work that costs less than this for each unit is better done early. It lies between the
    /// cheapest cost and the next, so that work that can get no cheaper is not put off.
    cheap: f64,
    /// Where cores can sleep, how many are busy at the start.
    pub busy: Option<usize>,
}

impl Preference {
    pub fn new(
        clusters: &[Cluster],
        block: &Block,
        tie_break: TieBreak,
        busy: Option<usize>,
    ) -> Self {
        let costs = || marginal_costs(clusters, block.cores());
        let cheapest = costs().reduce(f64::min).unwrap_or(0.0);
        let next = costs()
            .filter(|&cost| cost > cheapest * (1.0 + SAME_COST))
            .reduce(f64::min);
        // Where no step is dearer, or the cheapest is free, it must still keep every cost above 0.
        let cheap = cheapest
            .midpoint(next.unwrap_or(f64::MAX))
            .min(2.0 * cheapest);
        let is_fast_first = tie_break == TieBreak::FastFirst;
        Self {
            is_fast_first,
            cheap: if is_fast_first { 0.0 } else { cheap },
            busy,
        }
    }

    /// The terms of a slice's cost: the weight of its power, the rebate for each unit of its work,
    /// and the weight of its crowding.
    fn weights(&self, block: &Block, interval: usize, is_reserve: bool) -> (f64, f64, f64) {
        let early = EARLINESS * (1.0 - interval as f64 / block.intervals.len() as f64);
        let early = if self.is_fast_first { -early } else { early };
        let (chance, cheap) = if is_reserve {
            (RESERVE_WEIGHT, 0.0)
        } else {
            (1.0, self.cheap)
        };
        (
            chance * (1.0 + early),
            early * cheap,
            self.busy.map_or(0.0, |_| CROWDING),
        )
    }

    /// What a unit of the slice's time costs the program.
    pub fn cost(&self, clusters: &[Cluster], block: &Block, slice: &EmptySlice) -> f64 {
        let (weight, rebate, crowding) = self.weights(block, slice.interval, slice.is_reserve);
        let own = &slice.configuration;
        weight * (own.power() + crowding * own.crowding(clusters))
            - rebate * own.capacity(usize::MAX)
    }

    /// The pricing step of column generation: the most by which a slice's work, valued at
    /// `work_duals` (highest first), exceeds its [`Self::cost`]. The chooser keeps that slice's configuration.
    pub fn best(
        &self,
        chooser: &mut Chooser,
        block: &Block,
        interval: usize,
        is_reserve: bool,
        work_duals: &mut [f64],
    ) -> f64 {
        let (weight, rebate, crowding) = self.weights(block, interval, is_reserve);
        work_duals
            .iter_mut()
            .for_each(|work_dual| *work_dual = (*work_dual + rebate) / weight);
        weight * chooser.best(&block.intervals[interval].cores, work_duals, crowding)
    }

    /// Puts each interval's slices in the order in which they run, with one for its idle time if
    /// that comes first. The `slices` are in order of interval.
    pub fn in_order(&self, block: &Block, slices: Vec<EmptySlice>) -> Vec<EmptySlice> {
        let sign = if self.is_fast_first { -1.0 } else { 1.0 };
        let mut ordered = Vec::with_capacity(slices.len() + block.intervals.len());
        let mut busy = self.busy;
        let mut slices = slices.into_iter().peekable();
        // One interval's slices, each with its energy for a unit of work.
        let mut own = SmallVec::<[(EmptySlice, f64); 8]>::new();
        for (interval, supply) in block.intervals.iter().enumerate() {
            while let Some(slice) = slices.next_if(|slice| slice.interval == interval) {
                let cost = slice.configuration.power() / slice.configuration.capacity(usize::MAX);
                own.push((slice, cost));
            }
            own.sort_by(|a, b| {
                let by_cost = (sign * a.1).total_cmp(&(sign * b.1));
                a.0.is_reserve.cmp(&b.0.is_reserve).then(by_cost)
            });
            let idle = supply.length - own.iter().map(|own| own.0.length).sum::<Ticks>();
            if let Some(busy) = &mut busy {
                // Gaps join if the cores go on as they are, busy or idle, for as long as they can.
                let ties = |a: &(EmptySlice, f64), b: &(EmptySlice, f64)| {
                    a.0.is_reserve == b.0.is_reserve && (a.1 - b.1).abs() <= SAME_COST * a.1
                };
                let waits = *busy == 0 && idle > 0 && own.iter().all(|own| !own.0.is_reserve);
                if waits {
                    ordered.push(EmptySlice {
                        interval,
                        length: idle,
                        configuration: Configuration::default(),
                        is_reserve: false,
                    });
                }
                for tied in own.chunk_by_mut(ties) {
                    tied.sort_by_key(|own| own.0.configuration.busy_cores().abs_diff(*busy));
                    *busy = tied[tied.len() - 1].0.configuration.busy_cores();
                }
                if idle > 0 && !waits {
                    *busy = 0;
                }
            }
            ordered.extend(own.drain(..).map(|own| own.0));
        }
        ordered
    }
}
