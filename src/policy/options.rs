//! How a workload is scheduled.

use super::kind::PolicyKind;
use super::settings::{LookAhead, LpSettings, MaxLoad, SolverChoice, TieBreak};
use crate::input::Node;
use crate::model::{InputError, Name, Named, Scenario, Task, some_names};
use crate::text::listed;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub struct Options {
    pub policy: PolicyKind,
    pub tie_break: TieBreak,
    pub solver: SolverChoice,
    /// `None` for the policy's default.
    pub window: Option<LookAhead>,
    pub max_load: MaxLoad,
}

/// The options that the user has given, which go before a scenario's own.
#[derive(Debug, Clone, Copy, Default)]
pub struct Choices {
    pub policy: Option<PolicyKind>,
    pub tie_break: Option<TieBreak>,
    pub solver: Option<SolverChoice>,
    pub window: Option<LookAhead>,
    pub max_load: Option<MaxLoad>,
}

impl Choices {
    pub fn over(self, base: Options) -> Options {
        Options {
            policy: self.policy.unwrap_or(base.policy),
            tie_break: self.tie_break.unwrap_or(base.tie_break),
            solver: self.solver.unwrap_or(base.solver),
            window: self.window.or(base.window),
            max_load: self.max_load.unwrap_or(base.max_load),
        }
    }
}

/// The choice that a scenario names under `key`, if it has that key.
fn choice<T: Named>(name: Option<&Name>, key: &str) -> Result<Option<T>, InputError> {
    let chosen = name.map(|name| Node::Text(name.to_string()).choice());
    chosen.transpose().map_err(|error| error.within(key))
}

/// An operating system can run only a pinned design.
fn default_policy(scenario: &Scenario) -> PolicyKind {
    scenario
        .target
        .map_or(PolicyKind::default(), |_| PolicyKind::PINNED_FP)
}

impl Options {
    /// The options that the scenario gives, and the defaults for the rest.
    pub fn of(scenario: &Scenario) -> Result<Self, InputError> {
        // Only the stepper uses `beside`, but a mistake in it is reported by every command.
        Self::beside(scenario)?;
        Ok(Self {
            policy: choice(scenario.policy.as_ref(), "policy")?.unwrap_or(default_policy(scenario)),
            tie_break: choice(scenario.tie_break.as_ref(), "tie_break")?.unwrap_or_default(),
            max_load: MaxLoad::new(scenario.max_load.unwrap_or(1.0))
                .map_err(|error| error.within("max_load"))?,
            ..Self::default()
        })
    }

    /// The second policy that the scenario names, if it names one.
    pub fn beside(scenario: &Scenario) -> Result<Option<PolicyKind>, InputError> {
        choice(scenario.beside.as_ref(), "beside")
    }

    /// Gives the scenario the options that it has keys for, unless they are the defaults.
    pub fn write_into(self, scenario: &mut Scenario) {
        // A file does not hold a trace's schedule, so it cannot be replayed.
        if self.policy.replays() {
            scenario.beside = None;
        }
        scenario.policy = (self.policy != default_policy(scenario) && !self.policy.replays())
            .then(|| Name::of_choice(self.policy));
        scenario.tie_break =
            (self.tie_break != TieBreak::default()).then(|| Name::of_choice(self.tie_break));
        scenario.max_load = (self.max_load != MaxLoad::default()).then(|| self.max_load.get());
    }

    /// The command-line flags that give these options, each after a space.
    pub fn flags(self) -> String {
        let window = |window: LookAhead| {
            if window == LookAhead::WHOLE_HORIZON {
                "all".to_owned()
            } else {
                window.0.to_string()
            }
        };
        let values = |options: Self| {
            let [policy, tie_break, solver] = [
                options.policy.name(),
                options.tie_break.name(),
                options.solver.name(),
            ]
            .map(str::to_owned);
            [
                ("policy", policy),
                ("tie-break", tie_break),
                ("solver", solver),
                ("window", options.window.map(window).unwrap_or_default()),
                ("max-load", options.max_load.get().to_string()),
            ]
        };
        let changed = values(self)
            .into_iter()
            .zip(values(Self::default()))
            .filter(|(own, default)| own != default);
        changed
            .map(|((flag, value), _)| format!(" --{flag} {value}"))
            .collect()
    }

    /// The tie-break that the policy really uses. A hedge is pointless unless the likely work, which
    /// is the slow part, runs first.
    pub fn tie_break_used(self) -> TieBreak {
        match self.tie_break {
            TieBreak::FastFirst if self.policy == PolicyKind::HEDGED => TieBreak::SlowFirst,
            tie_break => tie_break,
        }
    }

    /// The warning that some of these policies ignore an option or the tasks' affinities.
    pub fn unheeded<'a>(
        self,
        policies: &[PolicyKind],
        tasks: impl IntoIterator<Item = &'a Task>,
    ) -> Option<String> {
        let mut warnings = Vec::from_iter(self.only_for_pinned(policies, tasks));
        if policies
            .iter()
            .any(|&policy| self.with_policy(policy).tie_break_used() != self.tie_break)
        {
            warnings.push("hedged uses slow-first in place of fast-first, because a hedge saves energy only if the slow part runs first".to_owned());
        }
        if warnings.is_empty() {
            return None;
        }
        Some(warnings.join("; "))
    }

    fn only_for_pinned<'a>(
        self,
        policies: &[PolicyKind],
        tasks: impl IntoIterator<Item = &'a Task>,
    ) -> Option<String> {
        let others: Vec<String> = policies
            .iter()
            .filter(|policy| !policy.pins())
            .map(|policy| policy.name().to_owned())
            .collect();
        let bound = tasks.into_iter().filter(|task| task.affinity.is_some());
        let affinity = some_names(bound).map(|names| format!("the affinity of {names}"));
        let limit = (self.max_load != MaxLoad::default()).then(|| "--max-load".to_owned());
        let ignored: Vec<String> = limit.into_iter().chain(affinity).collect();
        let verb = if others.len() == 1 {
            "ignores"
        } else {
            "ignore"
        };
        if !others.is_empty() && !ignored.is_empty() {
            Some(format!(
                "{} {verb} {}, which only pinned-edf and pinned-fp keep to",
                listed(others.into_iter(), 3),
                ignored.join(" and ")
            ))
        } else {
            None
        }
    }

    pub(super) fn lp_settings(self, least_speed: f64) -> LpSettings {
        LpSettings {
            tie_break: self.tie_break_used(),
            solver: self.solver,
            window: self.window,
            least_speed,
        }
    }

    #[must_use]
    pub fn with_policy(self, policy: PolicyKind) -> Self {
        Self { policy, ..self }
    }
}
