//! A task, to build a scenario from or to look at.

use crate::model::{self, Gamma, GammaSource, InputError, Name, Release};

/// The source of one job or of many. A wrong number is an error by the time that its scenario runs.
#[derive(Debug, Clone)]
pub struct Task {
    pub(super) name: String,
    pub(super) arrival: f64,
    pub(super) period: Option<f64>,
    pub(super) wcet: f64,
    pub(super) deadline: f64,
    pub(super) gamma: Option<f64>,
}

impl Task {
    /// A job every `period` from time 0, each due when the next arrives.
    pub fn periodic(name: impl Into<String>, wcet: f64, period: f64) -> Self {
        Self {
            period: Some(period),
            ..Self::once(name, wcet, period)
        }
    }

    /// One job, which arrives at time 0.
    pub fn once(name: impl Into<String>, wcet: f64, deadline: f64) -> Self {
        Self {
            name: name.into(),
            arrival: 0.0,
            period: None,
            wcet,
            deadline,
            gamma: None,
        }
    }

    /// With its only or first job at this time.
    #[must_use]
    pub fn with_arrival(self, arrival: f64) -> Self {
        Self { arrival, ..self }
    }

    /// With each job due this long after it arrives.
    #[must_use]
    pub fn with_relative_deadline(self, deadline: f64) -> Self {
        Self { deadline, ..self }
    }

    /// With each job really needing this part of its worst case, which no policy is told.
    #[must_use]
    pub fn with_gamma(self, gamma: f64) -> Self {
        Self {
            gamma: Some(gamma),
            ..self
        }
    }

    /// Its name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The worst-case time of a job at speed 1.
    pub fn wcet(&self) -> f64 {
        self.wcet
    }

    /// The time from a job's arrival to its deadline.
    pub fn relative_deadline(&self) -> f64 {
        self.deadline
    }

    /// `None` unless it is periodic.
    pub fn period(&self) -> Option<f64> {
        self.period
    }

    pub(super) fn to_model(&self) -> Result<model::Task, InputError> {
        let name = Name::new(&self.name).map_err(|error| error.within("name"))?;
        let release = self
            .period
            .map_or(Release::Once(self.arrival), |period| Release::Periodic {
                offset: self.arrival,
                period,
            });
        let gamma = self
            .gamma
            .map(Gamma::new)
            .transpose()
            .map_err(|error| error.within("gamma"))?;
        Ok(model::Task {
            gamma: gamma.map(GammaSource::Fixed),
            ..model::Task::new(name, release, self.wcet, self.deadline)
        })
    }
}
