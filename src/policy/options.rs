//! How a workload is scheduled.

use super::kind::PolicyKind;
use super::settings::{LookAhead, LpSettings, SolverChoice, TieBreak};
use crate::model::Named;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub struct Options {
    pub policy: PolicyKind,
    pub tie_break: TieBreak,
    pub solver: SolverChoice,
    pub window: LookAhead,
}

impl Options {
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
                ("window", window(options.window)),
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

    pub(super) fn lp_settings(self) -> LpSettings {
        LpSettings {
            tie_break: self.tie_break,
            solver: self.solver,
            window: self.window,
        }
    }

    #[must_use]
    pub fn with_policy(self, policy: PolicyKind) -> Self {
        Self { policy, ..self }
    }
}
