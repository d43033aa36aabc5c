//! A plan's program in the scenario's own units, as a person or another solver reads it.

pub mod duals;
mod lp_file;
mod point;

pub use lp_file::LpFile;
pub use point::Point;

use crate::model::Workload;
use crate::partition::{Label, Row};
use crate::simulator::Posed;

/// A share, or a row's slack in the solver's scaling, that is below this is only rounding.
pub const NOISE: f64 = 1e-6;

/// Undoes the scaling that the program has for Clarabel's sake.
#[derive(Clone, Copy)]
pub struct Statement<'a> {
    pub posed: &'a Posed,
    pub workload: &'a Workload,
}

impl Statement<'_> {
    /// What a variable or a row, as the solver has it, is multiplied by.
    pub fn scale(self, label: &Label) -> f64 {
        if label.is_in_ticks() {
            self.energy(label.scale)
        } else {
            label.scale
        }
    }

    pub fn energy(self, ticks: f64) -> f64 {
        self.workload.timebase().unscale(ticks)
    }

    /// Each variable with its cost.
    pub fn costs(self) -> impl Iterator<Item = (usize, f64)> {
        let program = &self.posed.program;
        let costs = program.costs.iter().zip(&program.labels);
        costs
            .map(move |(&cost, label)| self.energy(cost) / self.scale(label))
            .enumerate()
    }

    /// Each of the row's variables with its coefficient.
    pub fn terms(self, Row(terms, _, label): &Row) -> impl Iterator<Item = (usize, f64)> {
        let labels = &self.posed.program.labels;
        terms.iter().map(move |&(variable, factor)| {
            (
                variable,
                factor * self.scale(label) / self.scale(&labels[variable]),
            )
        })
    }

    pub fn bound(self, Row(_, bound, label): &Row) -> f64 {
        bound * self.scale(label)
    }

    /// A level in a word: its frequency on a board that has those, and otherwise its speed.
    pub fn level(self, label: &Label, digits: usize) -> Option<String> {
        let speed = label.speed?;
        let clusters = self.workload.platform().all_clusters();
        let frequency = label
            .cluster
            .and_then(|cluster| clusters[cluster].processor.frequency(speed));
        Some(crate::text::figure(
            frequency.unwrap_or(speed),
            frequency.map_or(digits, |_| digits.max(4)),
        ))
    }

    /// The cluster's name, where there are several.
    pub fn cluster(self, label: &Label) -> Option<String> {
        let platform = self.workload.platform();
        let cluster = label.cluster.filter(|_| platform.has_several_clusters())?;
        Some(
            platform.all_clusters()[cluster]
                .processor
                .name()
                .to_string(),
        )
    }
}
