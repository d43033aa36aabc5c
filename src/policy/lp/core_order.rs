//! Which cores a plan uses, where cores can sleep.
//!
//! A plan always fills a cluster's cores in the same order. A core's *place* is its position in that order.
//! A *slice* is a part of an interval in which no shared clock changes its level. A slice that keeps two
//! and a half cores busy needs the first three places.
//!
//! A solve never counts on a core before the core can be awake. The solve's window also lasts until every
//! core in use could have woken. So a core that is needed after the window can still be woken in time.

use std::ops::Range;

use super::setup::Setup;
use crate::model::{Platform, ROUNDING, Ticks};
use crate::partition::{Share, Supply, Unavailable};
use crate::simulator::{ClockState, View};

/// Time that spills onto a further core is dropped if it is at most this fraction of the longest time that
/// any job has on the cluster in the slice. That job loses the time, which is well inside the rounding that
/// a job is allowed.
const NEGLIGIBLE_REST: f64 = 0.1 * ROUNDING;

#[derive(Debug, Clone, Default)]
pub struct CoreOrder {
    /// The core in each place. Places are numbered like cores: a cluster of cores 4 to 7 has the places 4
    /// to 7, and its cores may be in them in any order.
    pub cores: Vec<usize>,
    /// The place of each core.
    places: Vec<usize>,
    /// For each core, until when it last ran an unfinished job.
    pub busy_until: Vec<Ticks>,
    /// For each core, the time from which the last solve took it to be awake.
    awake_from: Vec<Ticks>,
    /// Set if an unannounced job needed more cores than usual. It holds the number of cores of each cluster
    /// that the plan may use, extra ones included, and the time until which it may.
    borrowed: Option<(Vec<usize>, Ticks)>,
}

/// The cores that one solve may use.
#[derive(Debug, Clone)]
pub struct Availability {
    /// How many cores of each cluster the solve may use.
    pub counts: Vec<usize>,
    /// When each core is awake. The list is empty where cores cannot sleep.
    pub awake_from: Vec<Ticks>,
    pub is_idle: Vec<bool>,
    /// The solve's window must reach this time, by which every core in use could be awake.
    pub reach: Ticks,
    /// For each core, the state of its clock, if changing speed has a cost. The list is empty if no change
    /// of speed has a cost.
    pub clocks: Vec<Option<ClockState>>,
}

impl Availability {
    /// The cores that the plan usually has, all awake.
    pub fn usual(setup: &Setup) -> Self {
        Self {
            counts: setup.in_use.clone(),
            awake_from: Vec::new(),
            is_idle: Vec::new(),
            reach: 0,
            clocks: Vec::new(),
        }
    }
}

/// A cluster's load in a slice: `full` cores are busy throughout, and one more is busy for the time `rest`.
#[derive(Debug, Clone, Copy)]
pub struct CoreLoad {
    pub full: usize,
    pub rest: Ticks,
    /// Time that is taken off the largest share, because it is only rounding and would wake a
    /// further core.
    pub dropped: Ticks,
    /// Whether the partly used core may do its work at the slice's end. It may not if another cluster
    /// is busy too, since a job that runs on both might then have to be moved.
    may_wait: bool,
}

impl CoreLoad {
    /// The load of a cluster in a slice of this `length`. `times` are the unfinished jobs' running times on
    /// the cluster, and `planned` are the slice's shares on all clusters.
    pub fn of(
        times: impl Iterator<Item = Ticks>,
        length: Ticks,
        cluster: usize,
        planned: &[Share],
    ) -> Self {
        let (load, largest) = times.fold((0, 0), |(load, largest): (Ticks, Ticks), time| {
            (load + time, largest.max(time))
        });
        let rest = load % length;
        let dropped = if rest as f64 <= NEGLIGIBLE_REST * largest as f64 {
            rest
        } else {
            0
        };
        Self {
            full: (load / length) as usize,
            rest: rest - dropped,
            dropped,
            may_wait: planned.iter().all(|share| share.may_run_on(cluster)),
        }
    }
}

/// Doubles the `counts` of each cluster's cores, to at least 1 and at most the number in `all`. Returns
/// `None` if all the cores are counted already.
pub fn more_cores(counts: &[usize], all: &[usize]) -> Option<Vec<usize>> {
    if counts == all {
        return None;
    }
    Some(
        counts
            .iter()
            .zip(all)
            .map(|(&count, &all)| (2 * count).max(1).min(all))
            .collect(),
    )
}

/// The places of the cores that a plan may use, whether or not they run just now. `counts` has their number
/// in each cluster.
pub fn places_in_use<'a>(
    platform: &'a Platform,
    counts: &'a [usize],
) -> impl Iterator<Item = Range<usize>> + 'a {
    let clusters = platform.all_clusters().iter().zip(counts);
    clusters.map(|(cluster, count)| cluster.cores.start..cluster.cores.start + count)
}

impl CoreOrder {
    pub fn new(setup: &Setup) -> Self {
        let cores = if setup.can_sleep() { setup.cores } else { 0 };
        Self {
            cores: (0..cores).collect(),
            places: (0..cores).collect(),
            busy_until: vec![0; cores],
            awake_from: vec![0; cores],
            borrowed: None,
        }
    }

    /// Without sleep states the order is empty, and each core has the place of its own number.
    pub fn place_of(&self, core: usize) -> usize {
        self.places.get(core).map_or(core, |&place| place)
    }

    pub fn core_at(&self, place: usize) -> usize {
        self.cores.get(place).map_or(place, |&core| core)
    }

    pub fn borrowed(&self, now: Ticks) -> Option<&(Vec<usize>, Ticks)> {
        self.borrowed.as_ref().filter(|(_, until)| *until > now)
    }

    /// How many cores of each cluster the standing plan may use.
    pub fn counts<'a>(&'a self, setup: &'a Setup, now: Ticks) -> &'a [usize] {
        self.borrowed(now)
            .map_or(&setup.in_use, |(counts, _)| counts)
    }

    pub fn cores_in_use<'a>(
        &'a self,
        platform: &'a Platform,
        counts: &'a [usize],
    ) -> impl Iterator<Item = usize> + 'a {
        places_in_use(platform, counts)
            .flat_map(|places| self.cores.get(places).unwrap_or(&[]))
            .copied()
    }

    /// What a solve may use now: `counts` cores of each cluster, each from the time that `awake_from` gives.
    pub fn availability(
        &self,
        setup: &Setup,
        view: &View,
        counts: Vec<usize>,
        awake_from: impl Fn(usize) -> Ticks,
    ) -> Availability {
        let sleepers = 0..self.cores.len();
        let clocks = if setup.switching.charges_changes() {
            setup.cores
        } else {
            0
        };
        let in_use = self.cores_in_use(&setup.platform, &counts);
        Availability {
            reach: in_use.map(|core| view.ready_at(core)).fold(0, Ticks::max),
            is_idle: sleepers
                .clone()
                .map(|core| view.speed_of(core).is_none())
                .collect(),
            awake_from: sleepers.map(awake_from).collect(),
            clocks: (0..clocks).map(|core| view.clock(core)).collect(),
            counts,
        }
    }

    /// The counts of cores that the standing plan may use, with the waking times that the latest solve
    /// assumed.
    pub fn as_last_solved(&self, setup: &Setup, now: Ticks) -> Availability {
        Availability {
            counts: self.counts(setup, now).to_vec(),
            awake_from: self.awake_from.clone(),
            ..Availability::usual(setup)
        }
    }

    /// Restates `availability` for a planner that starts `now`. A planner does not know the cores apart, so
    /// it is told only how many each cluster has, and until when the sleeping ones cannot run.
    pub fn supply(&self, setup: &Setup, availability: &Availability, now: Ticks) -> Supply {
        let unavailable = |core: usize| {
            Some(Unavailable {
                cluster: setup.platform.cluster_index(core),
                until: *availability.awake_from.get(core)?,
            })
        };
        let cores = self.cores_in_use(&setup.platform, &availability.counts);
        let in_use = || availability.counts.iter().sum();
        // Before the first plan, every core that is in use counts as busy.
        let busy = || {
            if availability.awake_from.is_empty() {
                in_use()
            } else {
                self.running(&(now..now))
            }
        };
        Supply {
            counts: availability.counts.clone(),
            unavailable: cores
                .filter_map(unavailable)
                .filter(|core| core.until > now)
                .collect(),
            busy: setup.can_sleep().then(busy),
        }
    }

    /// Reorders the cores after a solve has replaced the plan until `end`. The cores that wake soonest come
    /// first. Among cores that wake together the busy ones come first, so that no job has to move to let a
    /// core sleep. Also records any cores that the solve borrowed.
    pub fn adopt(&mut self, setup: &Setup, availability: &Availability, now: Ticks, end: Ticks) {
        if availability.awake_from.is_empty() {
            return;
        }
        self.awake_from.clone_from(&availability.awake_from);
        for places in places_in_use(&setup.platform, &availability.counts) {
            self.cores[places.clone()]
                .sort_by_key(|&core| (availability.awake_from[core], availability.is_idle[core]));
            places.for_each(|place| self.places[self.cores[place]] = place);
        }
        self.borrowed = match self.borrowed(end) {
            Some((counts, until)) => Some((
                counts
                    .iter()
                    .zip(&availability.counts)
                    .map(|(&a, &b)| a.max(b))
                    .collect(),
                *until,
            )),
            None => (availability.counts != setup.in_use && end > now)
                .then(|| (availability.counts.clone(), end)),
        };
    }

    fn is_running(&self, core: usize, interval: &Range<Ticks>) -> bool {
        (interval.start - self.busy_until[core]) as f64
            <= ROUNDING * (interval.end - interval.start) as f64
    }

    /// Counts the places, from the first, whose cores are awake and busy right up to the interval's start.
    /// The count stops at the first core that is not.
    pub fn running(&self, interval: &Range<Ticks>) -> usize {
        self.cores
            .iter()
            .take_while(|&&core| {
                self.is_running(core, interval) && self.awake_from[core] <= interval.start
            })
            .count()
    }

    /// When the core in this place starts work in the slice that lasts for `interval`, or `None` if the
    /// slice does not use the core. A fully used core starts at once. The partly used core does its work at
    /// the slice's end if `load` allows that, and if the core either is not yet awake or could then sleep
    /// before the work.
    pub fn first_use(
        &self,
        setup: &Setup,
        place: usize,
        interval: &Range<Ticks>,
        load: CoreLoad,
    ) -> Option<Ticks> {
        let rank = place - setup.platform.cluster(place).cores.start;
        if rank != load.full || load.rest == 0 {
            return (rank < load.full).then_some(interval.start);
        }
        let core = self.cores[place];
        let late = interval.end - load.rest;
        let would_sleep = !self.is_running(core, interval)
            && setup
                .sleep_table
                .best(core, self.busy_until[core], late)
                .is_some();
        Some(
            if load.may_wait && (would_sleep || self.awake_from[core] > interval.start) {
                late
            } else {
                interval.start
            },
        )
    }
}
