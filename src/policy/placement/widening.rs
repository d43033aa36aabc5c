//! Gives a design more margin, within a limit on its power.
//!
//! The search for the least power fills some cores to the brim and leaves room on others, although it often
//! costs nothing to even them out. So each step here takes the core with the least margin, the *tight*
//! core. The step moves one of that core's tasks to another core, perhaps in exchange for lighter tasks.
//! The move is kept if both cores then have clearly more margin than the tight core had. If no move is
//! found, the tight core's clock is raised by a level, provided that the limit on power allows it.
//!
//! This is a hill climb, so it may stop short of the most margin there is.

use super::effort::Effort;
use super::fixed_clock::Need;
use super::problem::{Design, Problem, insert};
use super::schedulability::Load;
use super::tested_task::TestedTask;
use crate::model::CoreSetting;

/// At first, a move must let the tight core's worst cases grow by this much more: a margin of 0 must become
/// 0.08, and a margin of 1 must become 1.16. The gain is halved whenever no move gives that much and the
/// clock cannot be raised.
const FIRST_GAIN: f64 = 0.08;
/// A smaller gain in margin is not worth looking for.
pub const LEAST_GAIN: f64 = 1e-4;
/// The climb may take `STEPS_PER_TASK` steps for each task, counting at most `MANY_TASKS` tasks.
const STEPS_PER_TASK: u64 = 150_000;
const MANY_TASKS: usize = 200;
/// One search for a move may take the climb's steps divided by this number.
const ROUND: u64 = 20;

struct Climb<'a> {
    problem: &'a Problem<'a>,
    design: Design,
    most_power: f64,
    /// Each core's margin. A margin is −∞ if the core would fail its test however short the worst cases
    /// were.
    margins: Vec<f64>,
    effort: Effort,
}

/// The design with as much margin as was found, and that margin. No change is made that would take the
/// design's power above `most_power`.
pub fn widened(problem: &Problem, design: Design, most_power: f64) -> (Design, f64) {
    let mut climb = Climb {
        problem,
        margins: vec![0.0; design.cores.len()],
        design,
        most_power,
        effort: Effort::default(),
    };
    (0..climb.margins.len()).for_each(|core| climb.measure(core));
    let steps = STEPS_PER_TASK * problem.tasks.len().min(MANY_TASKS) as u64;
    let mut gain = FIRST_GAIN;
    while gain >= LEAST_GAIN && climb.effort.steps() < steps {
        let tight = climb.tightest();
        let margin = climb.margins[tight];
        if !margin.is_finite() {
            break;
        }
        let wanted = margin + gain * (1.0 + margin.max(0.0));
        let last_step = climb.effort.steps() + steps / ROUND;
        if !climb.relieve(tight, wanted, last_step) && !climb.raise_clock(tight) {
            gain /= 2.0;
        }
    }
    let margin = climb.margins[climb.tightest()];
    (climb.design, margin)
}

impl Climb<'_> {
    fn tightest(&self) -> usize {
        let cores = 0..self.margins.len();
        cores
            .min_by(|&a, &b| self.margins[a].total_cmp(&self.margins[b]))
            .unwrap_or(0)
    }

    fn measure(&mut self, core: usize) {
        let margin = self
            .problem
            .margin(&self.design, core, |_| true, &mut self.effort);
        self.margins[core] = margin.unwrap_or(f64::NEG_INFINITY);
    }

    /// Tries to move one task from the `tight` core to another core, perhaps in exchange for other tasks.
    /// Both cores must end with the `wanted` margin. Returns whether a move was made.
    fn relieve(&mut self, tight: usize, wanted: f64, last_step: u64) -> bool {
        let mut others =
            Vec::from_iter((0..self.margins.len()).filter(|&core| self.margins[core] > wanted));
        others.sort_by(|&a, &b| self.margins[b].total_cmp(&self.margins[a]));
        for (place, task) in self.design.tasks[tight].clone().into_iter().enumerate() {
            let mut rest = self.design.tasks[tight].clone();
            rest.remove(place);
            if !self.passes(tight, self.design.cores[tight], &rest, wanted) {
                continue;
            }
            for &other in others
                .iter()
                .filter(|&&core| self.problem.allows(&task, core))
            {
                if self.effort.steps() >= last_step {
                    return false;
                }
                let mut theirs = self.design.tasks[other].clone();
                insert(&mut theirs, self.problem.clock(other).charge(task));
                if self.exchange([(other, theirs), (tight, rest.clone())], wanted) {
                    return true;
                }
            }
        }
        false
    }

    /// `change` has the proposed tasks of two cores: first the receiver, which has been given a task, and
    /// then the tight core that gave it. While `try_change` refuses the change, the receiver hands the
    /// tight core the heaviest of its old tasks for which the tight core has room. Returns whether a change
    /// was made.
    fn exchange(&mut self, mut change: [(usize, Vec<TestedTask>); 2], wanted: f64) -> bool {
        let [(receiver, _), (tight, _)] = change;
        let mut returns = self.design.tasks[receiver].clone();
        returns.retain(|task| self.problem.allows(task, tight));
        returns.sort_by(|a, b| a.density().total_cmp(&b.density()));
        'tries: while !self.try_change(&change, wanted) {
            while let Some(task) = returns.pop() {
                let place = insert(&mut change[1].1, self.problem.clock(tight).charge(task));
                if self.passes(tight, self.design.cores[tight], &change[1].1, wanted) {
                    change[0].1.retain(|own| own.task != task.task);
                    continue 'tries;
                }
                change[1].1.remove(place);
            }
            return false;
        }
        true
    }

    /// Gives two cores these tasks, if both then have the `wanted` margin within the limit on power.
    fn try_change(&mut self, change: &[(usize, Vec<TestedTask>); 2], wanted: f64) -> bool {
        let [(receiver, _), (tight, _)] = *change;
        let mut settings = [receiver, tight].map(|core| self.design.cores[core]);
        let platform = self.problem.platform;
        // An empty core with a clock of its own can take on the speed that its new task had.
        if self.design.tasks[receiver].is_empty()
            && !self.problem.is_held
            && platform.clock_of(receiver).len() == 1
            && platform.cluster_index(receiver) == platform.cluster_index(tight)
        {
            settings[0] = settings[1];
        }
        let mut power = self.design.power;
        for ((core, tasks), setting) in change.iter().zip(&mut settings) {
            self.effort.spend(4 * tasks.len());
            let (best, after) = self.costed(*core, *setting, tasks);
            power += after - self.power_of(*core);
            *setting = best;
        }
        let mut cores = change.iter().zip(settings);
        if power > self.most_power
            || !cores.all(|((core, tasks), setting)| self.passes(*core, setting, tasks, wanted))
        {
            return false;
        }
        self.design.power = power;
        for ((core, tasks), setting) in change.iter().zip(settings) {
            (self.design.tasks[*core], self.design.cores[*core]) = (tasks.clone(), setting);
            self.measure(*core);
        }
        true
    }

    /// Sets the core's clock one level higher, if that is within the limit on power.
    fn raise_clock(&mut self, tight: usize) -> bool {
        let levels = self.problem.platform.processor(tight).levels();
        let faster = levels
            .iter()
            .find(|level| level.speed > self.design.cores[tight].speed);
        let Some(level) = faster.filter(|_| !self.problem.is_held) else {
            return false;
        };
        let cores = self.problem.platform.clock_of(tight);
        let more = |core: usize| {
            let raised = CoreSetting {
                speed: level.speed,
                ..self.design.cores[core]
            };
            self.costed(core, raised, &self.design.tasks[core]).1 - self.power_of(core)
        };
        let power = self.design.power + cores.clone().map(more).sum::<f64>();
        if power > self.most_power {
            return false;
        }
        self.design.power = power;
        for core in cores {
            self.design.cores[core].speed = level.speed;
            self.measure(core);
        }
        true
    }

    fn power_of(&self, core: usize) -> f64 {
        self.costed(core, self.design.cores[core], &self.design.tasks[core])
            .1
    }

    /// The power of a core with these tasks, at the speed of `setting`. Also returns the best setting at
    /// that speed, which may bar other sleep states than `setting` does. If the scenario holds a saved
    /// design, whose settings must not change, `setting` is returned as it is.
    fn costed(
        &self,
        core: usize,
        setting: CoreSetting,
        tasks: &[TestedTask],
    ) -> (CoreSetting, f64) {
        let (best, power) = self.problem.clock(core).setting(
            setting.speed,
            Load::of(tasks),
            &Need::met_by(setting),
        );
        (if self.problem.is_held { setting } else { best }, power)
    }

    fn passes(
        &mut self,
        core: usize,
        setting: CoreSetting,
        tasks: &[TestedTask],
        growth: f64,
    ) -> bool {
        let tasks = Vec::from_iter(tasks.iter().map(|task| task.grown(growth)));
        let load = Load::of(&tasks);
        let supply = self.problem.clock(core).supply(setting, load);
        self.effort.spend(2 * tasks.len())
            && self
                .problem
                .test
                .passes(&tasks, load, supply, &mut self.effort)
    }
}
