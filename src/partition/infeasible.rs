//! Why a set of jobs cannot all meet their deadlines.

use crate::model::{JobId, Ticks, Workload};
use crate::text::{digits_apart, figure, listed, plural};

/// A minimum cut: jobs that together need more than the cores can give them.
#[derive(Debug, Clone, PartialEq)]
pub struct Infeasible {
    pub jobs: Vec<JobId>,
    pub start: Ticks,
    pub end: Ticks,
    /// The work that the jobs must do in that stretch.
    pub needed: f64,
    /// The most that the cores can do for them, with each job on one core at a time.
    pub available: f64,
    /// The fastest speed that the policy allows.
    pub speed: f64,
    /// How many cores cannot wake at once.
    pub asleep: usize,
    /// The part of `needed` that switching adds.
    pub switching: f64,
    /// If set, this is no proof. The figures are then those of the plan that came nearest to fitting
    /// with the costs of switching, and `available` is what that plan gives these jobs.
    pub is_of_nearest_plan: bool,
}

impl Infeasible {
    pub fn explain(&self, workload: &Workload) -> String {
        let base = workload.timebase();
        let unit = base.unit().symbol();
        let needed = base.unscale(self.needed);
        let available = base.unscale(self.available);
        let digits = digits_apart(needed, available, 6).unwrap_or(17);
        let needed = figure(needed, digits);
        let available = figure(available, digits);
        let jobs = listed(self.jobs.iter().map(|&job| workload.label(job)), 8);
        let (need, them) = if self.jobs.len() == 1 {
            ("needs", "it")
        } else {
            ("need", "them")
        };
        let start = figure(base.time(self.start), 10);
        let end = figure(base.time(self.end), 10);
        let [switching, missing] = [self.switching, self.needed - self.available]
            .map(|work| figure(base.unscale(work), 3));
        if self.is_of_nearest_plan {
            return format!(
                "with these costs of switching, no plan was found. In the nearest one, {jobs} {need} {needed} {unit} of work between {start} and {end} {unit}, of which switching adds {switching} {unit}, and there is room for only {available} {unit}: {missing} {unit} is missing"
            );
        }
        if self.switching > 0.0 {
            return format!(
                "with one context switch for each job, {jobs} {need} {needed} {unit} of work between {start} and {end} {unit}, of which switching adds {switching} {unit}, and no schedule can give {them} more than {available} {unit}: at least {missing} {unit} is missing"
            );
        }
        let cores = plural(workload.cores(), "core");
        let speed = if self.speed < 1.0 {
            format!(" at speed {}", figure(self.speed, 4))
        } else {
            String::new()
        };
        let all_cores = workload.platform().capacity(self.speed) * (self.end - self.start) as f64;
        let serial = if self.asleep > 0 {
            ", with the time that it takes to wake a sleeping core"
        } else if self.available < all_cores * (1.0 - crate::model::ROUNDING) {
            ", because a job runs on one core at a time, and only inside its lifespan"
        } else {
            ""
        };
        format!(
            "{jobs} {need} {needed} {unit} of work between {start} and {end} {unit}, \
             but {cores}{speed} can give {them} only {available} {unit}{serial}"
        )
    }
}
