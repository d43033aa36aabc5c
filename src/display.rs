//! The model's values as people read them.

use crate::model::{Gamma, GammaSource, JobId, Scenario, Ticks, Timebase, Workload};
use crate::text::{exact, figure, fit_middle};

/// Times in a scenario's unit.
pub trait TimeText {
    /// A duration or an amount of work for a sentence: `2.5 ms`.
    fn duration(self, ticks: f64) -> String;
    /// An instant without its unit. Late instants get more digits, to tell neighbours apart.
    fn instant(self, ticks: Ticks) -> String;
}

impl TimeText for Timebase {
    fn duration(self, ticks: f64) -> String {
        format!(
            "{} {}",
            figure(self.unscale(ticks), 4),
            self.unit().symbol()
        )
    }

    fn instant(self, ticks: Ticks) -> String {
        let time = self.time(ticks);
        figure(
            time,
            if time < 100.0 {
                4
            } else {
                (time.log10() as usize + 3).min(8)
            },
        )
    }
}

/// Short names for a workload's parts.
pub trait WorkloadText {
    /// `2 × XScale`.
    fn platform_label(&self) -> String;
    /// The job's id in at most `columns`, keeping its number if there is room.
    fn short_label(&self, job: JobId, columns: usize) -> String;
}

impl WorkloadText for Workload {
    fn platform_label(&self) -> String {
        format!("{} × {}", self.cores(), self.processor().name())
    }

    fn short_label(&self, job: JobId, columns: usize) -> String {
        let label = self.label(job);
        let (name, number) = label.split_at(self.task(job).name.as_str().len());
        if number.len() + 2 <= columns {
            fit_middle(name, columns - number.len()) + number
        } else {
            fit_middle(name, columns)
        }
    }
}

/// The γ that every job has or is drawn from, or `mixed`.
pub fn gamma_label(scenario: &Scenario) -> String {
    let worst_case = GammaSource::Fixed(Gamma::WORST_CASE);
    let default = scenario.gamma.as_ref().unwrap_or(&worst_case);
    let mut sources = scenario
        .tasks
        .iter()
        .map(|task| task.gamma.as_ref().unwrap_or(default));
    let first = sources.next().unwrap_or(default);
    let has_exceptions = scenario.tasks.iter().any(|task| !task.job_gamma.is_empty());
    match first {
        _ if has_exceptions || sources.any(|source| source != first) => "mixed".to_owned(),
        GammaSource::Fixed(gamma) => exact(gamma.get()),
        GammaSource::Cycle(gammas) => {
            let gammas: Vec<String> = gammas.iter().map(|gamma| exact(gamma.get())).collect();
            format!("cycle({})", gammas.join(" "))
        }
        GammaSource::Uniform { min, max } => format!("uniform({} {})", min.get(), max.get()),
        GammaSource::Normal { mean, stddev } => format!("normal({mean} {stddev})"),
    }
}
