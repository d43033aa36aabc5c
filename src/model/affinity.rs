//! The cores on which a task may run.

use std::fmt;

use super::{Cluster, Name, Platform};
use crate::text::{listed, quoted};

/// How many cores a message names before it counts the rest.
const MOST_NAMED: usize = 8;

/// The cores on which a task may run. Only the pinned policies obey it. It may name cores that the
/// platform lacks, since `size` and `--processor` run the same tasks on other cores.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Affinity {
    Cluster(Name),
    /// Counted from 0 here, and from 1 in files.
    Cores(Vec<usize>),
    /// Linux's CPU numbers, which only the platform can turn into cores.
    Cpus(Vec<usize>),
}

fn is_named(cluster: &Cluster, name: &Name) -> bool {
    let own = cluster.processor.name();
    own.as_str().eq_ignore_ascii_case(name.as_str())
}

impl Affinity {
    pub fn allows(&self, platform: &Platform, core: usize) -> bool {
        match self {
            Self::Cluster(name) => is_named(platform.cluster(core), name),
            Self::Cores(cores) => cores.contains(&core),
            Self::Cpus(cpus) => cpus.contains(&platform.cpu(core)),
        }
    }

    /// Whether the platform has all that it names.
    pub fn is_within(&self, platform: &Platform) -> bool {
        match self {
            Self::Cluster(name) => platform.clusters().any(|cluster| is_named(cluster, name)),
            Self::Cores(cores) => cores.iter().all(|&core| core < platform.cores()),
            Self::Cpus(cpus) => {
                let allowed = (0..platform.cores()).filter(|&core| self.allows(platform, core));
                allowed.count() == cpus.len()
            }
        }
    }
}

/// `the cluster "big"`, `cores 1 and 2`, or `CPU 0`.
impl fmt::Display for Affinity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (noun, numbers, first) = match self {
            Self::Cluster(name) => return write!(f, "the cluster {}", quoted(name.as_str())),
            Self::Cores(cores) => ("core", cores, 1),
            Self::Cpus(cpus) => ("CPU", cpus, 0),
        };
        let ending = if numbers.len() == 1 { "" } else { "s" };
        let numbers = numbers.iter().map(|number| (number + first).to_string());
        write!(f, "{noun}{ending} {}", listed(numbers, MOST_NAMED))
    }
}
