//! Reads an rt-app thread's `priority` and `cpus` as its task's priority and CPU affinity.

use jsonc_parser::ast::ObjectProp;

use super::Reader;
use crate::input::Node;
use crate::input::core_list::{self, read_cpus};
use crate::input::placement::read_priority;
use crate::model::CaveatKind;

/// What rt-app gives a thread under `SCHED_FIFO` or `SCHED_RR` that has no priority.
pub const DEFAULT_PRIORITY: u64 = 10;

/// A thread's scheduling class, as far as it changes how the thread is read.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Class {
    #[default]
    Other,
    /// `SCHED_FIFO` or `SCHED_RR`.
    FixedPriority,
    Deadline,
}

/// Where and how urgently a thread, or one of its phases, runs.
#[derive(Clone, Default)]
pub struct Placement {
    pub class: Class,
    priority: Option<i32>,
    cpus: Option<Vec<usize>>,
}

impl Placement {
    pub fn of(class: Class) -> Self {
        Self {
            class,
            ..Self::default()
        }
    }

    /// Whether rt-app would run it at [`DEFAULT_PRIORITY`].
    pub fn has_default_priority(&self) -> bool {
        self.class == Class::FixedPriority && self.priority.is_none()
    }

    /// Under any other class, `priority` is a nice value or has no effect.
    fn fixed_priority(&self) -> Option<i32> {
        self.priority.filter(|_| self.class == Class::FixedPriority)
    }
}

impl Reader<'_> {
    pub(super) fn class(&mut self, policy: &ObjectProp) -> Class {
        let name = policy.value.as_string_lit();
        match name.map(|name| name.value.to_uppercase()).as_deref() {
            Some("SCHED_DEADLINE") => Class::Deadline,
            Some("SCHED_FIFO" | "SCHED_RR") => {
                self.name_key(
                    "--policy chooses the scheduler, and pinned-fp is the one that uses priorities",
                    policy,
                );
                Class::FixedPriority
            }
            _ => {
                self.ignore(
                    "--policy chooses the scheduler, and only a real-time class changes a task",
                    policy,
                );
                Class::Other
            }
        }
    }

    pub(super) fn priority(&mut self, property: &ObjectProp, placement: &mut Placement) {
        match self.value(property, read_priority) {
            Ok(priority) => placement.priority = Some(priority),
            Err(_) => self.ignore("a priority is a whole number", property),
        }
    }

    pub(super) fn cpus(&mut self, property: &ObjectProp, placement: &mut Placement) {
        match self.value(property, read_cpus) {
            Ok(cpus) => placement.cpus = Some(cpus),
            Err(_) => self.ignore(
                "it is not a list of different CPUs, such as [0, 1]",
                property,
            ),
        }
    }

    /// The keys for the priority and the CPUs on which all the thread's phases agree.
    pub(super) fn placement(
        &mut self,
        thread: &str,
        phases: &[Placement],
    ) -> Vec<(&'static str, Node)> {
        let Some(first) = phases.first() else {
            return Vec::new();
        };
        let mut note = |note: &str| self.notes.add(note, thread);
        let mut entries = Vec::new();
        if phases.iter().any(|phase| {
            phase.fixed_priority().is_none() && phase.priority.is_some_and(|priority| priority != 0)
        }) {
            note(
                "it is not under SCHED_FIFO or SCHED_RR, so its \"priority\" is no fixed priority, and is ignored",
            );
        }
        if phases
            .iter()
            .any(|phase| phase.fixed_priority() != first.fixed_priority())
        {
            note("its \"priority\" changes between phases, so it is ignored");
        } else if let Some(priority) = first.fixed_priority() {
            entries.push(("priority", Node::Number(priority.into())));
        }
        if phases.iter().any(|phase| phase.cpus != first.cpus) {
            let ignored = "its \"cpus\" change between phases, so they are ignored";
            self.notes.add(CaveatKind::Affinity.that(ignored), thread);
        } else if let Some(cpus) = &first.cpus {
            entries.push(("cpus", core_list::to_node(cpus.clone())));
        }
        entries
    }
}
