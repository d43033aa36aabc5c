//! A task, to build a scenario from or to look at.

use crate::model::{self, Affinity, Gamma, GammaSource, InputError, Name, Release, Timing, limits};

/// The source of one job or of many. A wrong number is an error by the time that its scenario runs.
#[derive(Debug, Clone)]
pub struct Task {
    pub(super) name: String,
    pub(super) arrival: f64,
    pub(super) timing: Timing,
    pub(super) is_periodic: bool,
    pub(super) gamma: Option<f64>,
    pub(super) priority: Option<i32>,
    pub(super) affinity: Option<Vec<usize>>,
}

impl Task {
    /// A job every `period` from time 0, each due when the next arrives.
    pub fn periodic(name: impl Into<String>, wcet: f64, period: f64) -> Self {
        Self {
            timing: Timing::new(wcet, period, period),
            is_periodic: true,
            ..Self::once(name, wcet, period)
        }
    }

    /// One job, which arrives at time 0.
    pub fn once(name: impl Into<String>, wcet: f64, deadline: f64) -> Self {
        Self {
            name: name.into(),
            arrival: 0.0,
            timing: Timing::new(wcet, f64::INFINITY, deadline),
            is_periodic: false,
            gamma: None,
            priority: None,
            affinity: None,
        }
    }

    /// With its only or first job at this time.
    #[must_use]
    pub fn with_arrival(self, arrival: f64) -> Self {
        Self { arrival, ..self }
    }

    /// With each job due this long after it arrives.
    #[must_use]
    pub fn with_relative_deadline(mut self, deadline: f64) -> Self {
        self.timing.deadline = deadline;
        self
    }

    /// With each job released up to this long after it arrives. Its deadline still counts from its
    /// arrival. The pinned policies allow for any such delay, and a run has the longest.
    #[must_use]
    pub fn with_jitter(mut self, jitter: f64) -> Self {
        self.timing.jitter = jitter;
        self
    }

    /// With each job held up by at most this much work of less urgent tasks, as time at speed 1. The
    /// pinned policies allow for it, and no run simulates it.
    #[must_use]
    pub fn with_blocking(mut self, blocking: f64) -> Self {
        self.timing.blocking = blocking;
        self
    }

    /// Jobs that arrive at least `least_gap` apart, at times that no core can wake ahead of, as
    /// interrupts do. Each is due `least_gap` after it arrives. A run has them as often as they may come.
    pub fn sporadic(name: impl Into<String>, wcet: f64, least_gap: f64) -> Self {
        let mut task = Self::periodic(name, wcet, least_gap);
        task.timing.is_sporadic = true;
        task
    }

    /// With each job really needing this part of its worst case, which no policy is told.
    #[must_use]
    pub fn with_gamma(self, gamma: f64) -> Self {
        Self {
            gamma: Some(gamma),
            ..self
        }
    }

    /// With this fixed priority, which `pinned-fp` keeps to. The larger is the more urgent.
    #[must_use]
    pub fn with_priority(self, priority: i32) -> Self {
        Self {
            priority: Some(priority),
            ..self
        }
    }

    /// With only these cores to run on, counted from 0. The pinned policies keep to that.
    #[must_use]
    pub fn with_affinity(self, cores: impl IntoIterator<Item = usize>) -> Self {
        Self {
            affinity: Some(cores.into_iter().collect()),
            ..self
        }
    }

    /// Its name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The worst-case time of a job at speed 1.
    pub fn wcet(&self) -> f64 {
        self.timing.wcet
    }

    /// The time from a job's arrival to its deadline.
    pub fn relative_deadline(&self) -> f64 {
        self.timing.deadline
    }

    /// `None` unless it is periodic.
    pub fn period(&self) -> Option<f64> {
        if !self.is_periodic {
            return None;
        }
        Some(self.timing.period)
    }

    /// The longest time from a job's arrival to its release.
    pub fn jitter(&self) -> f64 {
        self.timing.jitter
    }

    /// The most work of less urgent tasks that can hold a job up.
    pub fn blocking(&self) -> f64 {
        self.timing.blocking
    }

    /// Whether its period is only the least gap between its arrivals.
    pub fn is_sporadic(&self) -> bool {
        self.timing.is_sporadic
    }

    /// Its fixed priority, if it was given one.
    pub fn priority(&self) -> Option<i32> {
        self.priority
    }

    /// The cores that it may run on, counted from 0, unless it may run on any. The simulator does not
    /// hold a policy of your own to them.
    pub fn affinity(&self) -> Option<&[usize]> {
        self.affinity.as_deref()
    }

    pub(super) fn to_model(&self) -> Result<model::Task, InputError> {
        let name = Name::new(&self.name).map_err(|error| error.within("name"))?;
        let release =
            self.period()
                .map_or(Release::Once(self.arrival), |period| Release::Periodic {
                    offset: self.arrival,
                    period,
                });
        let gamma = self
            .gamma
            .map(Gamma::new)
            .transpose()
            .map_err(|error| error.within("gamma"))?;
        if self.affinity.as_ref().is_some_and(|cores| {
            cores.is_empty() || cores.iter().any(|&core| core >= limits::CORES)
        }) {
            let message = format!(
                "give at least one core, each from 0 to {}",
                limits::CORES - 1
            );
            return Err(InputError::new(message).within("affinity"));
        }
        Ok(model::Task {
            jitter: self.timing.jitter,
            blocking: self.timing.blocking,
            is_sporadic: self.timing.is_sporadic,
            priority: self.priority,
            affinity: self.affinity.clone().map(Affinity::Cores),
            gamma: gamma.map(GammaSource::Fixed),
            ..model::Task::new(name, release, self.timing.wcet, self.timing.deadline)
        })
    }
}
