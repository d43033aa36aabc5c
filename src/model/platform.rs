//! The cores that a workload runs on.

use std::collections::BTreeMap;
use std::ops::Range;

use super::{Clock, Name, Processor, Sleep, SleepState};

/// Cores of one kind.
#[derive(Debug, Clone, PartialEq)]
pub struct Cluster {
    pub processor: Processor,
    /// Cores are numbered from 0 through the clusters in order.
    pub cores: Range<usize>,
}

impl Cluster {
    /// Whether it has several cores, which must all run at one speed.
    pub fn shares_clock(&self) -> bool {
        self.processor.clock == Clock::Shared && self.cores.len() > 1
    }
}

/// One or more clusters. Whatever runs or accounts for a core asks here what kind of core it is.
#[derive(Debug, Clone, PartialEq)]
pub struct Platform {
    name: Name,
    is_board: bool,
    clusters: Vec<Cluster>,
    /// For each core, the place of its cluster in `clusters`.
    cluster_indices: Vec<usize>,
    /// Linux's number for each core.
    cpus: Vec<usize>,
}

impl Platform {
    pub(super) fn new(
        name: Name,
        is_board: bool,
        kinds: impl Iterator<Item = (Processor, usize)>,
        cpus: Vec<usize>,
    ) -> Self {
        let clusters = kinds.scan(0, |next, (processor, count)| {
            *next += count;
            Some(Cluster {
                processor,
                cores: *next - count..*next,
            })
        });
        let clusters = Vec::from_iter(clusters);
        let of_cores =
            |(index, cluster): (usize, &Cluster)| cluster.cores.clone().map(move |_| index);
        Self {
            name,
            is_board,
            cluster_indices: clusters.iter().enumerate().flat_map(of_cores).collect(),
            clusters,
            cpus,
        }
    }

    pub fn name(&self) -> &Name {
        &self.name
    }

    /// Whether its file gave it as clusters.
    pub fn is_board(&self) -> bool {
        self.is_board
    }

    /// Every cluster, including those that have no cores.
    pub fn all_clusters(&self) -> &[Cluster] {
        &self.clusters
    }

    pub fn clusters(&self) -> impl Iterator<Item = &Cluster> + Clone {
        self.clusters
            .iter()
            .filter(|cluster| !cluster.cores.is_empty())
    }

    pub fn has_several_clusters(&self) -> bool {
        self.clusters().nth(1).is_some()
    }

    /// The one kind of core, if this is the paper's platform: identical cores with their own
    /// clocks.
    pub fn identical(&self) -> Option<&Processor> {
        let only = self
            .clusters()
            .next()
            .filter(|_| !self.has_several_clusters())?;
        if only.shares_clock() {
            return None;
        }
        Some(&only.processor)
    }

    pub fn cores(&self) -> usize {
        self.clusters.last().map_or(0, |cluster| cluster.cores.end)
    }

    /// The place of the core's cluster among [`Self::all_clusters`].
    pub fn cluster_index(&self, core: usize) -> usize {
        self.cluster_indices[core]
    }

    pub fn cluster(&self, core: usize) -> &Cluster {
        &self.clusters[self.cluster_index(core)]
    }

    /// The cores that run by the same clock as this one.
    pub fn clock_of(&self, core: usize) -> Range<usize> {
        match self.cluster(core) {
            cluster if cluster.shares_clock() => cluster.cores.clone(),
            _ => core..core + 1,
        }
    }

    /// The cores of each clock.
    pub fn clocks(&self) -> impl Iterator<Item = Range<usize>> {
        let from = |core: usize| (core < self.cores()).then(|| self.clock_of(core));
        std::iter::successors(from(0), move |before| from(before.end))
    }

    pub fn processor(&self, core: usize) -> &Processor {
        &self.cluster(core).processor
    }

    /// Linux's number for the core. Unless [`Self::knows_cpus`], it is a guess, but no other
    /// core has it.
    pub fn cpu(&self, core: usize) -> usize {
        self.cpus[core]
    }

    /// For each of Linux's CPU numbers, its core.
    pub fn cores_by_cpu(&self) -> BTreeMap<usize, usize> {
        self.cpus.iter().copied().zip(0..self.cores()).collect()
    }

    /// Whether the processor's `cpus` give a number for every core.
    pub fn knows_cpus(&self) -> bool {
        self.clusters()
            .all(|cluster| cluster.cores.len() <= cluster.processor.cpus.len())
    }

    /// The work that all the cores do in a unit of time, each as fast as it can up to `speed`.
    pub fn capacity(&self, speed: f64) -> f64 {
        self.clusters()
            .map(|cluster| cluster.cores.len() as f64 * cluster.processor.top_speed().min(speed))
            .sum()
    }

    pub fn sleep_state(&self, sleep: &Sleep) -> &SleepState {
        &self.processor(sleep.core).sleep_states()[sleep.state]
    }

    pub fn can_sleep(&self) -> bool {
        self.clusters()
            .any(|cluster| !cluster.processor.sleep_states().is_empty())
    }

    /// See [`Processor::with_free_sleep`].
    #[must_use]
    pub fn with_free_sleep(&self) -> Self {
        let mut platform = self.clone();
        for cluster in &mut platform.clusters {
            cluster.processor = cluster.processor.with_free_sleep();
        }
        platform
    }

    /// The number of cores of each of [`Self::all_clusters`].
    pub fn counts(&self) -> Vec<usize> {
        self.clusters
            .iter()
            .map(|cluster| cluster.cores.len())
            .collect()
    }

    /// What all the cores draw together when they idle.
    pub fn idle_power(&self) -> f64 {
        self.clusters()
            .map(|cluster| cluster.cores.len() as f64 * cluster.processor.idle_power())
            .sum()
    }
}
