//! What the cores do at a switch, in a few short clauses however many of them change.

use std::collections::BTreeMap;

use super::sleep::{self, IDLES, Verb};
use super::terms::{MOST_NAMED, cores_text, speed_text};
use crate::display::WorkloadText;
use crate::model::{JobId, Workload};
use crate::simulator::{SleepEvent, Switch};
use crate::text::listed;

/// The characters that the clauses may take before they leave out jobs and speeds: two lines of
/// the smallest screen.
const ROOM: usize = 140;

/// A group of cores that one clause describes.
struct Group {
    verb: Verb,
    speed: Option<String>,
    cores: Vec<usize>,
    jobs: Vec<JobId>,
}

impl Group {
    fn clause(&self, workload: &Workload) -> String {
        let verb = self.verb[usize::from(self.cores.len() > 1)];
        let mut clause = format!("{} {verb}", cores_text(workload, &self.cores));
        if let Some(speed) = &self.speed {
            if self.jobs.len() <= MOST_NAMED {
                let names = self.jobs.iter().map(|&job| workload.short_label(job, 20));
                clause += &format!(" {}", listed(names, MOST_NAMED));
            }
            clause += &format!(" at {speed}");
        }
        clause
    }
}

/// Clauses such as `cores 1 and 2 run a and b at 700 MHz`, which cover each core once.
pub fn clauses(workload: &Workload, switches: &[Switch], sleeps: &[SleepEvent]) -> Vec<String> {
    let told = |gives_speeds: bool| -> Vec<String> {
        let groups = groups(workload, switches, sleeps, gives_speeds);
        groups.iter().map(|group| group.clause(workload)).collect()
    };
    let in_full = told(true);
    let length: usize = in_full
        .iter()
        .map(|clause| clause.chars().count() + 2)
        .sum();
    if length <= ROOM { in_full } else { told(false) }
}

fn groups(
    workload: &Workload,
    switches: &[Switch],
    sleeps: &[SleepEvent],
    gives_speeds: bool,
) -> Vec<Group> {
    let mut changes = BTreeMap::new();
    for event in sleeps {
        changes.insert(sleep::core(event), (sleep::verb(event), None));
    }
    for &Switch { core, runs, .. } in switches {
        match runs {
            Some(_) if gives_speeds => _ = changes.insert(core, (["runs", "run"], runs)),
            Some(_) => {
                changes.insert(
                    core,
                    (["changes job or speed", "change job or speed"], None),
                );
            }
            None => _ = changes.entry(core).or_insert((IDLES, None)),
        }
    }
    let mut groups: Vec<Group> = Vec::new();
    for (core, (verb, runs)) in changes {
        let speed = runs.map(|(_, speed)| speed_text(workload, core, speed));
        let same = groups
            .iter()
            .position(|group| group.verb == verb && group.speed == speed);
        let index = same.unwrap_or_else(|| {
            groups.push(Group {
                verb,
                speed,
                cores: Vec::new(),
                jobs: Vec::new(),
            });
            groups.len() - 1
        });
        groups[index].cores.push(core);
        groups[index].jobs.extend(runs.map(|(job, _)| job));
    }
    groups
}
