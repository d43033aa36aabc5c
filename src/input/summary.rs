//! One line that says how a file was read, so that a person sees a misreading at once.

use crate::model::{Scenario, Task, TimeUnit};
use crate::text::{figure, listed, plural, quoted};

/// How a file that is not a plain YAML scenario was interpreted.
#[derive(Debug, Clone)]
pub struct Summary {
    pub format: String,
    /// Which column became what, and the like.
    pub details: Vec<String>,
    /// The units that the file's times are written in.
    pub units: Vec<TimeUnit>,
    /// Whether any time has no unit, and so takes the scenario's.
    pub has_bare_times: bool,
    /// Whether its times were measured on some cores of a board, and so depend on their speeds.
    pub depends_on_board: bool,
}

impl Summary {
    pub fn of(format: &str, details: &str) -> Self {
        Self {
            format: format.to_owned(),
            details: vec![details.to_owned()],
            units: Vec::new(),
            has_bare_times: true,
            depends_on_board: false,
        }
    }

    pub fn line(&self, scenario: &Scenario) -> String {
        let bare = Some(&scenario.time_unit).filter(|unit| {
            (self.has_bare_times || self.units.is_empty()) && !self.units.contains(unit)
        });
        let units: Vec<String> = self
            .units
            .iter()
            .chain(bare)
            .map(|unit| unit.symbol().to_owned())
            .collect();
        let unit = listed(units.into_iter(), 4);
        let mut parts = vec![format!(
            "read as {}, with {}",
            self.format,
            plural(scenario.tasks.len(), "task")
        )];
        parts.extend(self.details.iter().filter(|own| !own.is_empty()).cloned());
        let is_converted = self.units.iter().any(|&unit| unit != scenario.time_unit);
        parts.push(if is_converted {
            format!(
                "times in {unit}, converted to {}",
                scenario.time_unit.symbol()
            )
        } else {
            format!("times in {unit}")
        });
        parts.extend(utilisation(scenario));
        let ranked = scenario
            .tasks
            .iter()
            .rev()
            .filter(|task| task.priority.is_some());
        let first = ranked.max_by_key(|task| task.priority);
        parts.extend(first.map(|task| format!("most urgent {}", quoted(task.name.as_str()))));
        parts.join("; ")
    }
}

/// The utilisation of the periodic tasks. If there are none, the total work divided by the time
/// from the first arrival to the last deadline.
fn utilisation(scenario: &Scenario) -> Option<String> {
    let wcet = |task: &Task| task.wcet(&scenario.processor, scenario.time_unit).ok();
    let (periodic, others): (Vec<&Task>, Vec<&Task>) = scenario
        .tasks
        .iter()
        .partition(|task| task.period().is_some());
    // Times such as a period of 0 are refused later.
    let shown = |share: f64| share.is_finite().then(|| figure(share, 6));
    if periodic.is_empty() {
        let (mut work, mut start, mut end) = (0.0, f64::INFINITY, 0.0f64);
        for task in others {
            let jobs = task.job_count(f64::INFINITY);
            work += jobs * wcet(task)?;
            start = start.min(task.arrival(0));
            end = end.max(task.arrival(jobs as usize - 1) + task.deadline);
        }
        let share = shown(work / (end - start))?;
        return Some(format!(
            "utilisation {share} from the first arrival to the last deadline"
        ));
    }
    let shares = periodic
        .iter()
        .map(|task| Some(wcet(task)? / task.period()?));
    let share = shown(shares.sum::<Option<f64>>()?)?;
    Some(match others.len() {
        0 => format!("utilisation {share}"),
        others => format!(
            "utilisation {share}, without {} with no period",
            plural(others, "task")
        ),
    })
}
