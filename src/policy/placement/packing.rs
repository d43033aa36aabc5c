//! An assignment of tasks to cores under one setting of the shared clocks, and the branch and bound that
//! places more tasks.
//!
//! Every core passes its schedulability test at all times. A task for which there is no room is left out,
//! with a penalty far above any power. So making room for that task comes before saving energy.
//!
//! A task's *rate* is its worst case over its period, and its *density* is its worst case over its
//! deadline. The lower bounds drop the rule that each task has exactly one core. Instead, a core is paid
//! some power for each unit of rate that it takes on. That payment is a *dual*, and [`Setting`] keeps a few
//! to try.

use super::effort::Effort;
use super::fixed_clock::{FixedClock, Need};
use super::problem::{Problem, insert};
use super::schedulability::Load;
use super::setting::{DUALS, Setting};
use super::tested_task::TestedTask;

/// Powers that differ by less than this part are equal but for rounding.
pub const SAME_POWER: f64 = 1e-9;

/// The steps of effort that are charged for working out a core's costs at one level.
const STEPS_PER_LEVEL: usize = 4 * DUALS;

/// The figures that are computed from one core's tasks.
#[derive(Debug, Clone, Copy)]
struct Totals {
    load: Load,
    need: Need,
    power: f64,
    /// [`FixedClock::net_power`] at each of the setting's duals.
    net_powers: [f64; DUALS],
}

#[derive(Debug, Clone)]
struct Core {
    /// The most urgent first.
    tasks: Vec<TestedTask>,
    totals: Totals,
}

/// A core that has room for a task.
struct Choice {
    core: usize,
    totals: Totals,
    /// A lower bound on the cost, once the task is on this core and the remaining tasks are placed.
    bound: f64,
}

#[derive(Clone)]
pub struct Packing<'a> {
    problem: &'a Problem<'a>,
    pub setting: &'a Setting<'a>,
    cores: Vec<Core>,
    pub left_out: Vec<TestedTask>,
}

/// One run of branch and bound.
struct Branching<'b> {
    cores: &'b [usize],
    may_leave_out: bool,
    /// The search stops once the effort's count of steps has reached this.
    last_step: u64,
    /// The search looks only for a cost below this. The cost is the power of `cores`, plus the penalty for
    /// the tasks in `left_out`.
    to_beat: f64,
    left_out: Vec<TestedTask>,
    /// The cheapest result so far: the state of each of `cores`, and the tasks that are left out.
    best: Option<(Vec<Core>, Vec<TestedTask>)>,
}

impl<'a> Packing<'a> {
    pub fn empty(problem: &'a Problem<'a>, setting: &'a Setting<'a>) -> Self {
        let mut packing = Self {
            problem,
            setting,
            cores: Vec::new(),
            left_out: Vec::new(),
        };
        let empty = |core: usize| Core {
            tasks: Vec::new(),
            totals: packing.totals(core, Load::default(), Need::NOTHING),
        };
        packing.cores = (0..problem.platform.cores()).map(empty).collect();
        packing
    }

    /// Puts each task, the heaviest first, on the core that raises the bound the least.
    pub fn greedy(problem: &'a Problem<'a>, setting: &'a Setting<'a>, effort: &mut Effort) -> Self {
        let mut packing = Self::empty(problem, setting);
        let cores: Vec<usize> = (0..packing.cores.len()).collect();
        let mut rate_left = Load::of(&problem.tasks).rate;
        for &task in &problem.tasks {
            rate_left -= task.rate();
            match packing.choices(task, &cores, rate_left, effort).first() {
                Some(choice) => _ = packing.put(task, choice),
                None => packing.left_out.push(task),
            }
        }
        packing
    }

    pub fn tasks_on(&self, core: usize) -> &[TestedTask] {
        &self.cores[core].tasks
    }

    pub fn tasks(&self) -> Vec<Vec<TestedTask>> {
        self.cores.iter().map(|core| core.tasks.clone()).collect()
    }

    /// The cores' power, plus `penalty` for each unit of density of the tasks that are left out.
    pub fn cost_at(&self, penalty: f64) -> f64 {
        self.cores.iter().map(|core| core.totals.power).sum::<f64>()
            + penalty * weight(&self.left_out)
    }

    /// Tries every way to place all the tasks on an empty packing, for at most `steps`. If any way draws
    /// less than `to_beat`, the packing becomes the best way that was found. Returns whether there was such
    /// a way, and whether the search was complete.
    pub fn place_all(&mut self, to_beat: f64, steps: u64, effort: &mut Effort) -> (bool, bool) {
        let cores: Vec<usize> = (0..self.cores.len()).collect();
        // A core takes on a rate of at most 1, and no unit of rate costs more than `dearest` above idle. So
        // this cap is finite, and still above the power of any placement.
        let to_beat = to_beat.min(2.0 * self.setting.dearest() * cores.len() as f64 + 1.0);
        let last_step = effort.steps() + steps;
        let branching = Branching {
            cores: &cores,
            may_leave_out: false,
            last_step,
            to_beat,
            left_out: Vec::new(),
            best: None,
        };
        let found = self.branch(&self.problem.tasks, branching, effort);
        (found, effort.steps() < last_step)
    }

    /// Takes `tasks` out and searches, for at most `steps`, for the best way to put them on `cores`. Each
    /// of the tasks must be on one of those cores or left out. The result is kept if it costs no more than
    /// before, and otherwise the packing is restored. Keeping an equally cheap result lets later rounds
    /// find other savings.
    pub fn place_again(
        &mut self,
        mut tasks: Vec<TestedTask>,
        cores: &[usize],
        steps: u64,
        effort: &mut Effort,
    ) {
        let is_taken = |own: &TestedTask| tasks.iter().any(|task| task.task == own.task);
        let before: Vec<Core> = cores.iter().map(|&core| self.cores[core].clone()).collect();
        let were_left_out: Vec<TestedTask> = self
            .left_out
            .extract_if(.., |task| is_taken(task))
            .collect();
        let cost = self.cost_of(cores, &were_left_out);
        for &core in cores {
            self.cores[core].tasks.retain(|task| !is_taken(task));
            let Core { tasks, totals } = &self.cores[core];
            let load = Load::of(tasks);
            let need = self.clock(core).need(tasks, load, &Need::NOTHING, effort);
            self.cores[core].totals = self.totals(core, load, need.unwrap_or(totals.need));
        }
        tasks.sort_by(|a, b| b.density().total_cmp(&a.density()));
        let branching = Branching {
            cores,
            may_leave_out: !were_left_out.is_empty(),
            last_step: effort.steps() + steps,
            to_beat: cost * (1.0 + SAME_POWER),
            left_out: Vec::new(),
            best: None,
        };
        if !self.branch(&tasks, branching, effort) {
            self.adopt(cores, (before, were_left_out));
        }
    }

    /// Runs branch and bound. If it finds a placement that costs less than `to_beat`, it adopts the best
    /// one and returns true.
    fn branch(
        &mut self,
        tasks: &[TestedTask],
        mut branching: Branching,
        effort: &mut Effort,
    ) -> bool {
        self.descend(tasks, Load::of(tasks).rate, &mut branching, effort);
        branching
            .best
            .map(|best| self.adopt(branching.cores, best))
            .is_some()
    }

    fn adopt(&mut self, cores: &[usize], (states, left_out): (Vec<Core>, Vec<TestedTask>)) {
        cores
            .iter()
            .zip(states)
            .for_each(|(&core, state)| self.cores[core] = state);
        self.left_out.extend(left_out);
    }

    /// Tries each core for the first of `tasks`, whose rates add up to `rate`, and so on for the rest.
    fn descend(
        &mut self,
        tasks: &[TestedTask],
        rate: f64,
        branching: &mut Branching,
        effort: &mut Effort,
    ) {
        let Some((&task, rest)) = tasks.split_first() else {
            let cost = self.cost_of(branching.cores, &branching.left_out);
            if cost < branching.to_beat {
                branching.to_beat = cost * (1.0 - SAME_POWER);
                let states = branching.cores.iter().map(|&core| self.cores[core].clone());
                branching.best = Some((states.collect(), branching.left_out.clone()));
            }
            return;
        };
        if effort.steps() >= branching.last_step {
            return;
        }
        let rate = rate - task.rate();
        let penalty = self.setting.penalty() * weight(&branching.left_out);
        for choice in self.choices(task, branching.cores, rate, effort) {
            if choice.bound + penalty < branching.to_beat {
                let (place, before) = self.put(task, &choice);
                self.descend(rest, rate, branching, effort);
                self.cores[choice.core].tasks.remove(place);
                self.cores[choice.core].totals = before;
            }
        }
        let penalty = penalty + self.setting.penalty() * weight(&[task]);
        if branching.may_leave_out
            && self.bound(self.net_powers(branching.cores), rate) + penalty < branching.to_beat
        {
            branching.left_out.push(task);
            self.descend(rest, rate, branching, effort);
            branching.left_out.pop();
        }
    }

    /// Those of `cores` that have room for the task, with the lowest bound first. Among equal bounds, the
    /// core with the least room left comes first. `rate_left` is the total rate of the tasks that are still
    /// to be placed after this one.
    fn choices(
        &mut self,
        task: TestedTask,
        cores: &[usize],
        rate_left: f64,
        effort: &mut Effort,
    ) -> Vec<Choice> {
        let mut choices = Vec::new();
        if !effort.spend(DUALS * cores.len()) {
            return choices;
        }
        let net_powers = self.net_powers(cores);
        // Empty cores of one kind would all give the same result, so only the first is tried.
        let mut empty_kinds = Vec::new();
        for &core in cores
            .iter()
            .filter(|&&core| self.problem.allows(&task, core))
        {
            let (clock, before) = (self.clock(core), self.cores[core].totals);
            let task = clock.charge(task);
            let (tasks, load) = (&mut self.cores[core].tasks, before.load.with(&task));
            let kind = self.problem.first_alike[core];
            if load.tested_rate > clock.test.capacity(clock.top_speed())
                || tasks.is_empty() && empty_kinds.contains(&kind)
            {
                continue;
            }
            if tasks.is_empty() {
                empty_kinds.push(kind);
            }
            effort.spend(tasks.len() + STEPS_PER_LEVEL * clock.levels().len().max(2));
            let place = insert(tasks, task);
            let need = clock.need(tasks, load, &before.need, effort);
            tasks.remove(place);
            let Some(need) = need else {
                continue;
            };
            let totals = self.totals(core, load, need);
            let net_powers = std::array::from_fn(|dual| {
                net_powers[dual] - before.net_powers[dual] + totals.net_powers[dual]
            });
            choices.push(Choice {
                core,
                totals,
                bound: self.bound(net_powers, rate_left),
            });
        }
        let rank = |choice: &Choice| (choice.bound / (SAME_POWER * self.setting.dearest())).round();
        let room = |choice: &Choice| self.clock(choice.core).top_speed() - choice.totals.load.rate;
        choices.sort_by(|a, b| {
            rank(a)
                .total_cmp(&rank(b))
                .then_with(|| room(a).total_cmp(&room(b)))
        });
        choices
    }

    /// Puts the task on the chosen core. Returns the task's index in the core's list and the core's
    /// previous totals, with which the caller can undo this.
    fn put(&mut self, task: TestedTask, choice: &Choice) -> (usize, Totals) {
        let task = self.clock(choice.core).charge(task);
        let core = &mut self.cores[choice.core];
        (
            insert(&mut core.tasks, task),
            std::mem::replace(&mut core.totals, choice.totals),
        )
    }

    fn clock(&self, core: usize) -> &'a FixedClock<'a> {
        &self.setting.clocks[self.problem.platform.cluster_index(core)]
    }

    fn totals(&self, core: usize, load: Load, need: Need) -> Totals {
        let clock = self.clock(core);
        Totals {
            load,
            need,
            power: clock.cheapest(load, &need).1,
            net_powers: self
                .setting
                .duals
                .map(|dual| clock.net_power(load, &need, dual)),
        }
    }

    fn cost_of(&self, cores: &[usize], left_out: &[TestedTask]) -> f64 {
        let power: f64 = cores
            .iter()
            .map(|&core| self.cores[core].totals.power)
            .sum();
        power + self.setting.penalty() * weight(left_out)
    }

    fn net_powers(&self, cores: &[usize]) -> [f64; DUALS] {
        std::array::from_fn(|dual| {
            cores
                .iter()
                .map(|&core| self.cores[core].totals.net_powers[dual])
                .sum()
        })
    }

    /// A lower bound on the cost, for cores with these net powers and tasks with this total `rate` still to
    /// place. Each of the setting's duals gives a bound, and the result is the highest.
    fn bound(&self, net_powers: [f64; DUALS], rate: f64) -> f64 {
        let bounds = self
            .setting
            .duals
            .iter()
            .zip(net_powers)
            .map(|(dual, net)| net + dual * rate);
        bounds.fold(0.0, f64::max)
    }
}

/// The penalty for leaving tasks out is in proportion to this: the sum of their densities.
fn weight(tasks: &[TestedTask]) -> f64 {
    tasks.iter().map(|task| task.density()).sum()
}
