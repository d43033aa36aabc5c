//! The cores on which a task may run.

use super::{Name, Platform};

/// It binds the pinned policies only. It may name cores that the platform lacks, since `size` and
/// `--processor` run the same tasks on other cores.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Affinity {
    Cluster(Name),
    /// Counted from 0 here, and from 1 in files.
    Cores(Vec<usize>),
}

impl Affinity {
    pub fn allows(&self, platform: &Platform, core: usize) -> bool {
        match self {
            Self::Cluster(name) => {
                let own = platform.processor(core).name();
                own.as_str().eq_ignore_ascii_case(name.as_str())
            }
            Self::Cores(cores) => cores.contains(&core),
        }
    }
}
