//! The cores that a workload runs on.

use std::ops::Range;

use super::Processor;

/// Cores of one kind.
#[derive(Debug, Clone, PartialEq)]
pub struct Cluster {
    pub processor: Processor,
    /// Cores are numbered from 0 through the clusters in order.
    pub cores: Range<usize>,
}

/// One or more clusters. Whatever runs or accounts for a core asks here what kind of core it is.
#[derive(Debug, Clone, PartialEq)]
pub struct Platform {
    clusters: Vec<Cluster>,
}

impl Platform {
    pub fn identical(processor: Processor, cores: usize) -> Self {
        Self {
            clusters: vec![Cluster {
                processor,
                cores: 0..cores,
            }],
        }
    }

    pub fn cores(&self) -> usize {
        self.clusters.last().map_or(0, |cluster| cluster.cores.end)
    }

    pub fn processor(&self, core: usize) -> &Processor {
        &self.clusters[self
            .clusters
            .partition_point(|cluster| cluster.cores.end <= core)]
        .processor
    }

    /// What all the cores draw together when they idle.
    pub fn idle_power(&self) -> f64 {
        self.clusters
            .iter()
            .map(|cluster| cluster.cores.len() as f64 * cluster.processor.idle_power())
            .sum()
    }
}
