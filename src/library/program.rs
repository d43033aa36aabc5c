//! The whole command, with another program's policies.

use std::process::ExitCode;

use super::Policy;
use super::adapter::Adapter;
use crate::cli;
use crate::model::Named;
use crate::policy::PolicyKind;
use crate::text::{printable, quoted};

/// The `slackline` command with more policies. They are offered wherever one is chosen: in the
/// stepper, `run`, `compare`, `size`, studies and scenario files.
///
/// ```no_run
/// # #[derive(Clone)]
/// # struct Mine;
/// # impl slackline::Policy for Mine {
/// #     fn schedule(&mut self, _: &slackline::View, _: &mut slackline::Decision) {}
/// # }
/// fn main() -> std::process::ExitCode {
///     slackline::Program::new().with_policy("mine", "what it does, in a few words", Mine).main()
/// }
/// ```
#[derive(Debug, Default)]
pub struct Program {
    added: Vec<PolicyKind>,
}

impl Program {
    /// With the built-in policies only.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a policy. Its name is of lower-case letters, digits and hyphens, and is no other's.
    #[must_use]
    pub fn with_policy(mut self, name: &'static str, summary: &str, policy: impl Policy) -> Self {
        let adapter = Box::new(Adapter::new(name, policy));
        self.added
            .push(PolicyKind::added(name, printable(summary).leak(), adapter));
        self
    }

    /// Runs it as [`main`](crate::main) does. A process may call this once.
    pub fn main(self) -> ExitCode {
        for (index, policy) in self.added.iter().enumerate() {
            let name = policy.name();
            let is_plain = name.starts_with(|c: char| c.is_ascii_lowercase())
                && name
                    .chars()
                    .all(|c| c.is_ascii_lowercase() || c.is_ascii_digit() || c == '-');
            if !is_plain {
                return cli::refuse(format!(
                    "the policy {} needs a name of lower-case letters, digits and hyphens, with a letter first",
                    quoted(name)
                ));
            }
            if PolicyKind::ALL
                .iter()
                .chain(&self.added[..index])
                .any(|other| other == policy)
            {
                return cli::refuse(format!("there is a policy named {name} already"));
            }
        }
        if PolicyKind::offer(&self.added) {
            cli::main()
        } else {
            cli::refuse("Program::main was called twice".to_owned())
        }
    }
}
