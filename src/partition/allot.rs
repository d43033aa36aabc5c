//! Shares one pool of core time among jobs by water-filling, as if any job could use any of it.
//!
//! Energy is convex in running time, so the split is optimal when every job that is not at a bound
//! has the same marginal price. A search finds the price at which the jobs use up the pool.

use super::energy_model::{EnergyModel, regula_falsi, round_down};
use super::{BANDS, Bands, Demand};
use crate::model::Ticks;

/// A job's claim on the pool.
pub struct Claim<'a> {
    pub demand: &'a Demand,
    /// The least running time that it must get within the problem.
    pub least: Ticks,
    /// The most that the job could run if it were alone.
    pub most: Ticks,
    /// The running time that Clarabel gave it, if that is to settle ties.
    pub solved: Option<f64>,
}

impl Claim<'_> {
    fn wanted(&self, energy_model: &EnergyModel, pace: &Bands) -> f64 {
        self.limit(energy_model.time(&self.demand.work, pace))
    }

    /// The part of a total running time that falls within the problem and fits.
    fn limit(&self, total: f64) -> f64 {
        (total - self.demand.beyond.time as f64)
            .min(self.most as f64)
            .max(self.least as f64)
    }
}

/// The cheapest running times that sum to at most `pool`, and the price at which they do.
/// Every job gets its least, even if the pool cannot cover that.
///
/// Where the price leaves a choice, jobs get Clarabel's times or, without those, equal speeds:
/// then each has some slow cycles to spend first, in case it finishes early. In a hedged plan the
/// first claims, which are due soonest, are served first: later jobs will inherit their reserves.
pub fn allot(energy_model: &EnergyModel, claims: &[Claim], pool: Ticks) -> (Vec<Ticks>, f64) {
    let available = pool as f64;
    let sum = |times: &[f64]| times.iter().sum::<f64>();
    let bracket = energy_model.bracket(available, |pace| {
        claims
            .iter()
            .map(|claim| claim.wanted(energy_model, pace))
            .sum()
    });
    let totals = |pace: &Bands| {
        claims
            .iter()
            .map(|claim| energy_model.time(&claim.demand.work, pace))
            .collect::<Vec<_>>()
    };
    let fast = totals(&bracket.fast);
    let slow = totals(&bracket.slow);
    let between = |position: f64| {
        let totals = fast
            .iter()
            .zip(&slow)
            .map(move |(fast, slow)| fast + position * (slow - fast));
        claims
            .iter()
            .zip(totals)
            .map(|(claim, total)| claim.limit(total))
    };

    let (mut low, mut high): (Vec<f64>, Vec<f64>) =
        (between(0.0).collect(), between(1.0).collect());
    if sum(&low) > available {
        // Even top speed falls short by rounding, so use the tolerance that `least` leaves.
        high = low;
        low = claims.iter().map(|claim| claim.least as f64).collect();
    } else if energy_model.curve().is_none()
        && claims
            .iter()
            .any(|claim| claim.demand.work[BANDS - 1] > 0.0)
    {
        let mut spare = available - sum(&low);
        for (low, high) in low.iter().zip(&mut high) {
            *high = high.min(low + spare);
            spare = (spare - (*high - low)).max(0.0);
        }
    } else if claims.iter().any(|claim| claim.solved.is_some()) {
        let solved = claims.iter().zip(low.iter().zip(&high));
        let solved: Vec<f64> = solved
            .map(|(claim, (&low, &high))| snap(claim.solved, low, high))
            .collect();
        let end = if sum(&solved) <= available {
            &mut low
        } else {
            &mut high
        };
        *end = solved;
    } else if sum(&high) > available {
        let (from, to) = regula_falsi(available, |position| between(position).sum());
        (low, high) = (between(from).collect(), between(to).collect());
    }

    let least = sum(&low);
    let most = sum(&high);
    let position = if most > least {
        ((available - least) / (most - least)).clamp(0.0, 1.0)
    } else {
        0.0
    };
    let whole = |(low, high): (&f64, &f64)| round_down(low + position * (high - low));
    let mut times: Vec<Ticks> = low.iter().zip(&high).map(whole).collect();
    trim(&mut times, claims, pool);
    (times, bracket.price)
}

/// Clarabel's time within `[low, high]`, moved onto an end if only its error keeps it off.
fn snap(solved: Option<f64>, low: f64, high: f64) -> f64 {
    let solved = solved.unwrap_or(low);
    let noise = super::conic::NOISE * solved;
    if solved <= low + noise {
        low
    } else if solved >= high - noise {
        high
    } else {
        solved
    }
}

/// Takes back the few ticks by which rounding overdrew the pool, evenly.
fn trim(times: &mut [Ticks], claims: &[Claim], pool: Ticks) {
    let mut excess = times
        .iter()
        .fold(-pool, |excess, &time| excess.saturating_add(time));
    let mut step = excess / times.len() as Ticks + 1;
    while excess > 0
        && times
            .iter()
            .zip(claims)
            .any(|(&time, claim)| time > claim.least)
    {
        for (time, claim) in times.iter_mut().zip(claims) {
            let taken = (*time - claim.least).min(step).min(excess);
            *time -= taken;
            excess -= taken;
        }
        step = step.saturating_mul(2);
    }
}
