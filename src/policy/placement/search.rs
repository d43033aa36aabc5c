//! The search for the placement and the clocks that draw the least power.
//!
//! It is bin packing, in which each bin has a cost. Each setting of the shared clocks whose bound leaves hope gets a
//! greedy packing. The most promising of those are improved by placing a few cores' tasks again, over
//! and over (large-neighbourhood search). For a small set, branch and bound then tries every
//! placement that the bounds do not rule out, so its answer is the best there is. Many designs may
//! draw that same power, and [`most_margin`] then chooses among them.

use super::effort::Effort;
use super::packing::{Packing, SAME_POWER};
use super::problem::{Design, Problem};
use super::setting::Setting;
use super::tested_task::TestedTask;
use super::widening::{LEAST_GAIN, widened};
use crate::model::Random;

/// A set of up to this many tasks goes straight to branch and bound, which gets enough steps to finish.
const FEW_TASKS: usize = 10;
const STEPS_FOR_FEW: u64 = 100_000_000;
/// A set of up to this many gets a short run of branch and bound after the local search.
const SOME_TASKS: usize = 24;
/// The steps for each task that each stage of the search may take.
const STEPS_PER_TASK: u64 = 300_000;
/// More tasks than this get no more steps. They are small beside a core, and so pack well.
const MANY_TASKS: usize = 200;
/// The local search divides its steps among this many settings. Steps left over go to further ones.
const SETTINGS_IMPROVED: u64 = 5;
/// The most tasks that one round of the local search places again, and the most steps that it takes.
const TASKS_PER_ROUND: usize = 9;
const STEPS_PER_ROUND: u64 = 12_000;
/// The local search stops when this many rounds for each task have gained nothing.
const IDLE_ROUNDS_PER_TASK: usize = 8;
/// A saving of less than this part of the power is not worth further rounds.
const NEGLIGIBLE: f64 = 5e-4;
/// In ranking greedy packings, work that is left out counts at this many times the cost of the dearest work.
const RANKING_PENALTY: f64 = 2.0;

/// With sleep states the search's power is an estimate, so designs that are within this part of each
/// other count as equally cheap.
const SAME_ESTIMATE: f64 = 1e-3;

/// The tasks that fit together at the top levels, where not all do.
pub struct Shortfall {
    /// For each core.
    pub tasks: Vec<Vec<TestedTask>>,
    pub left_out: Vec<TestedTask>,
    /// Whether every placement was ruled out.
    pub is_proven: bool,
}

struct Search<'a> {
    problem: &'a Problem<'a>,
    best: Option<Design>,
    effort: Effort,
    /// The steps that each stage of the search may take.
    steps: u64,
}

/// The result is no worse than `first_try`, which has each core's tasks.
pub fn least_power(
    problem: &Problem,
    first_try: Vec<Vec<TestedTask>>,
) -> Result<Design, Shortfall> {
    let count = problem.tasks.len();
    let mut search = Search {
        problem,
        best: None,
        effort: Effort::default(),
        steps: STEPS_PER_TASK * count.min(MANY_TASKS) as u64,
    };
    let is_allowed =
        |(core, own): (usize, &Vec<TestedTask>)| own.iter().all(|task| problem.allows(task, core));
    if first_try.iter().enumerate().all(is_allowed) {
        search.offer(first_try);
    }
    let exhaustive_steps = if count <= FEW_TASKS {
        STEPS_FOR_FEW
    } else {
        search.steps
    };
    let top = Setting::top(problem);
    if search.best.is_none() {
        let mut packing = Packing::greedy(problem, &top, &mut search.effort);
        search.improve(&mut packing, search.steps, |packing| {
            packing.left_out.is_empty()
        });
        let is_proven = search.best.is_none()
            && count <= SOME_TASKS
            && search.try_all(std::slice::from_ref(&top), exhaustive_steps);
        if search.best.is_none() {
            return Err(Shortfall {
                tasks: packing.tasks(),
                left_out: packing.left_out,
                is_proven,
            });
        }
    }
    let settings = Setting::all(problem);
    if count > FEW_TASKS {
        search.try_promising(&settings);
    }
    if count <= SOME_TASKS {
        search.try_all(&settings, exhaustive_steps);
    }
    search.best.ok_or(Shortfall {
        tasks: Vec::new(),
        left_out: Vec::new(),
        is_proven: false,
    })
}

/// Of the designs that are as cheap as this one, the one with the most margin that can be found.
pub fn most_margin(problem: &Problem, cheapest: Design) -> Design {
    let allowance = if problem.platform.can_sleep() {
        SAME_ESTIMATE
    } else {
        SAME_POWER
    };
    let most_power = cheapest.power * (1.0 + allowance);
    let (mut design, mut margin) = widened(problem, cheapest, most_power);
    // For a small set, branch and bound looks for a design with still more, under the same shared clocks.
    let mut effort = Effort::default();
    while problem.tasks.len() <= FEW_TASKS && margin.is_finite() {
        let harder = problem
            .clone()
            .with_margin(margin + LEAST_GAIN * (1.0 + margin));
        let setting = Setting::with_speeds(&harder, |core| design.cores[core].speed);
        let mut packing = Packing::empty(&harder, &setting);
        let steps = STEPS_FOR_FEW.saturating_sub(effort.steps());
        let (has_found, _) = packing.place_all(most_power, steps, &mut effort);
        let found = harder.with_best_clocks(packing.tasks(), &mut effort);
        match found
            .filter(|_| has_found)
            .map(|found| widened(problem, found, most_power))
        {
            Some(wider) if wider.1 > margin => (design, margin) = wider,
            _ => break,
        }
    }
    design
}

impl<'a> Search<'a> {
    fn to_beat(&self) -> f64 {
        self.best
            .as_ref()
            .map_or(f64::INFINITY, |best| best.power * (1.0 - SAME_POWER))
    }

    fn has_hope(&self, setting: &Setting) -> bool {
        setting.bound * (1.0 + NEGLIGIBLE) < self.to_beat()
    }

    fn offer(&mut self, tasks: Vec<Vec<TestedTask>>) {
        let design = self.problem.with_best_clocks(tasks, &mut self.effort);
        if let Some(better) = design.filter(|design| design.power < self.to_beat()) {
            self.best = Some(better);
        }
    }

    fn try_promising(&mut self, settings: &'a [Setting<'a>]) {
        let mut packings: Vec<(f64, Packing)> = Vec::new();
        let last_step = self.effort.steps() + self.steps;
        let (mut place, mut stride) = (0, 1_usize);
        while let Some(setting) = settings.get(place).filter(|setting| self.has_hope(setting)) {
            // Out of steps, it samples the rest ever more thinly, as the first may all be too tight.
            stride += if self.effort.steps() > last_step {
                stride.div_ceil(2)
            } else {
                0
            };
            place += stride;
            let packing = Packing::greedy(self.problem, setting, &mut self.effort);
            if packing.left_out.is_empty() && packing.cost_at(0.0) < self.to_beat() {
                self.offer(packing.tasks());
            }
            packings.push((
                packing.cost_at(RANKING_PENALTY * setting.dearest()),
                packing,
            ));
        }
        packings.sort_by(|a, b| a.0.total_cmp(&b.0));
        // Settings that differ only in the clock of an empty cluster have the same packing.
        packings.dedup_by_key(|(_, packing)| packing.cost_at(0.0));
        let share = self.steps / SETTINGS_IMPROVED.min(packings.len().max(1) as u64);
        let last_step = self.effort.steps() + self.steps;
        for (_, mut packing) in packings {
            if self.has_hope(packing.setting) && self.effort.steps() < last_step {
                self.improve(&mut packing, share, |packing| {
                    packing.left_out.is_empty()
                        && packing.cost_at(0.0) <= packing.setting.bound * (1.0 + NEGLIGIBLE)
                });
            }
        }
    }

    /// Large-neighbourhood search, until the packing `is_good_enough` or stops gaining.
    fn improve(
        &mut self,
        packing: &mut Packing,
        steps: u64,
        is_good_enough: impl Fn(&Packing) -> bool,
    ) {
        let mut random = Random::new(0, "placement", 0);
        let last_step = self.effort.steps() + steps;
        let penalty = packing.setting.penalty();
        let (mut cost, mut idle_rounds) = (packing.cost_at(penalty), 0);
        while idle_rounds < IDLE_ROUNDS_PER_TASK * self.problem.tasks.len()
            && self.effort.steps() < last_step
            && self.effort.spend(self.problem.tasks.len())
            && !is_good_enough(packing)
        {
            let count = 2 + random.below(2);
            let cores = sample(
                (0..self.problem.platform.cores()).collect(),
                count,
                &mut random,
            );
            let mut tasks = sample(packing.left_out.clone(), TASKS_PER_ROUND / 3, &mut random);
            let placed = cores
                .iter()
                .flat_map(|&core| packing.tasks_on(core))
                .copied();
            tasks.extend(sample(
                placed.collect(),
                TASKS_PER_ROUND - tasks.len(),
                &mut random,
            ));
            packing.place_again(tasks, &cores, STEPS_PER_ROUND, &mut self.effort);
            let before = std::mem::replace(&mut cost, packing.cost_at(penalty));
            idle_rounds = if cost < before * (1.0 - SAME_POWER) {
                0
            } else {
                idle_rounds + 1
            };
        }
        if packing.left_out.is_empty() {
            self.offer(packing.tasks());
        }
    }

    /// Branch and bound under each setting. Returns whether it has ruled out anything better.
    fn try_all(&mut self, settings: &[Setting], steps: u64) -> bool {
        let last_step = self.effort.steps() + steps;
        for setting in settings {
            if setting.bound >= self.to_beat() {
                break;
            }
            let mut packing = Packing::empty(self.problem, setting);
            let steps = last_step.saturating_sub(self.effort.steps());
            let (has_found, is_complete) =
                packing.place_all(self.to_beat(), steps, &mut self.effort);
            if has_found {
                self.offer(packing.tasks());
            }
            if !is_complete {
                return false;
            }
        }
        !self.effort.has_given_up()
    }
}

/// Up to `count` of the items, drawn at random.
fn sample<T>(mut items: Vec<T>, count: usize, random: &mut Random) -> Vec<T> {
    (0..count.min(items.len()))
        .map(|_| items.swap_remove(random.below(items.len())))
        .collect()
}
