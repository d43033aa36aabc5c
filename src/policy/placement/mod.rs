//! Which core each task belongs to, for every partitioned policy.
//!
//! The partitioner starts with [`worst_fit`], which balances the load and ignores energy. The
//! classic policies stop there. The pinned policies go on to [`search`] for the placement and the
//! fixed clocks that draw the least power, among those that pass a [`schedulability`] test with
//! the [`margin`] that is asked for.

mod analysis;
mod demand;
mod designing;
mod effort;
mod fixed_clock;
pub mod linux;
mod margin;
mod packing;
mod problem;
mod response;
mod review;
mod schedulability;
mod search;
mod setting;
mod tested_task;
mod trouble;
mod widening;
mod worst_fit;

use std::sync::OnceLock;

pub use schedulability::{Scheduler, Test};
pub use tested_task::priorities;

use self::effort::Effort;
use self::fixed_clock::Need;
use self::problem::{Design, Problem, insert};
use self::schedulability::Load;
use self::tested_task::TestedTask;
use super::bandwidth::{AT_BOUND, Bandwidth};
use crate::model::{CoreSetting, JobId, Margin, Ticks};
use crate::simulator::{BoundParts, PlacedTask, Placement, View};
use crate::text::listed;

#[derive(Debug, Clone)]
pub struct Partitioner {
    tasks: Vec<TestedTask>,
    /// Each task's core. An unannounced task has none until its first job arrives.
    core_of: Vec<Option<usize>>,
    /// For each core, its tasks' densities or, under a pinned policy, their utilisations.
    densities: Vec<Bandwidth>,
    /// The tasks that were put on a core that had no room for them.
    misfits: Vec<u32>,
    pinned: Option<Pinned>,
}

/// What only the pinned policies have.
#[derive(Debug, Clone)]
struct Pinned {
    test: Test,
    cores: Vec<CoreSetting>,
    /// Why the tasks do not fit, if they do not.
    trouble: Option<String>,
    /// The placement with its bounds and margins, and each core's margin. They take a while to work out.
    analysed: OnceLock<(Placement, Vec<Option<f64>>)>,
}

/// See [`Partitioner::on_linux`].
#[derive(Debug, Default)]
pub struct OnLinux {
    /// A sentence for each rule that is broken on each core.
    pub broken_rules: Vec<String>,
    /// Under `SCHED_DEADLINE`, the work that each of the scenario's tasks may do for one job, in its unit.
    pub budgets: Vec<f64>,
}

impl Partitioner {
    fn empty(view: &View, test: Option<Test>) -> Self {
        Self {
            tasks: TestedTask::all(view),
            core_of: vec![None; view.task_count() as usize],
            densities: vec![Bandwidth::default(); view.platform().cores()],
            misfits: Vec::new(),
            pinned: test.map(|test| Pinned {
                test,
                cores: top_speeds(view).map(CoreSetting::at).collect(),
                trouble: None,
                analysed: OnceLock::new(),
            }),
        }
    }

    /// Worst-fit decreasing.
    pub fn balanced(view: &View) -> Self {
        let mut partitioner = Self::empty(view, None);
        for task in worst_fit::decreasing(view) {
            partitioner.put_on_least_loaded(view, task);
        }
        partitioner
    }

    /// The placement and the clocks with the least power that the search finds.
    pub fn least_power(view: &View, test: Test) -> Self {
        let mut partitioner = Self::empty(view, Some(test));
        let problem = Problem::new(view, &partitioner.tasks, test).with_margin(wanted_margin(view));
        let (design, trouble) = designing::find(view, &problem, Self::balanced(view).by_core());
        for (core, tasks) in design.tasks.iter().enumerate() {
            tasks
                .iter()
                .for_each(|task| partitioner.put(view, task.task, core));
        }
        if let Some(pinned) = &mut partitioner.pinned {
            (pinned.cores, pinned.trouble) = (design.cores, trouble);
        }
        partitioner
    }

    /// A pinned placement that has been made already, for these tasks and perhaps others.
    pub fn given(view: &View, test: Test, placement: &Placement) -> Self {
        let mut partitioner = Self::empty(view, Some(test));
        for placed in &placement.tasks {
            partitioner.put(view, placed.task as u32, placed.core);
            partitioner.tasks[placed.task].priority = placed.priority.unwrap_or(0);
        }
        if let (Some(pinned), Some(cores)) = (&mut partitioner.pinned, &placement.cores) {
            pinned.cores.clone_from(cores);
            // Whoever made the placement has analysed it already.
            pinned.analysed = (placement.clone(), Vec::new()).into();
            pinned.trouble = (!placement.fits).then(|| "no placement fits".to_owned());
        }
        partitioner
    }

    pub fn core_of(&self, task: u32) -> Option<usize> {
        self.core_of[task as usize]
    }

    /// The densities of the core's tasks.
    pub fn densities(&self, core: usize) -> &Bandwidth {
        &self.densities[core]
    }

    /// How the core is set, under a pinned policy.
    pub fn setting(&self, core: usize) -> Option<CoreSetting> {
        Some(self.pinned.as_ref()?.cores[core])
    }

    pub fn scheduler(&self) -> Scheduler {
        self.pinned
            .as_ref()
            .map_or(Scheduler::EarliestDeadline, |pinned| pinned.test.scheduler)
    }

    /// The job's place in its core's ready queue. The least is the most urgent.
    pub fn urgency(&self, view: &View, job: JobId) -> Ticks {
        let job = &view.jobs()[job];
        match self.scheduler() {
            Scheduler::EarliestDeadline => job.due,
            Scheduler::FixedPriority => -self.tasks[job.task as usize].priority,
        }
    }

    pub fn fits(&self) -> bool {
        self.misfits.is_empty()
            && self
                .pinned
                .as_ref()
                .is_none_or(|pinned| pinned.trouble.is_none())
    }

    /// Places an unannounced task, and moves no other. A pinned policy takes the core where it adds
    /// the least power, and may set only a clock that no task uses yet.
    pub fn admit(&mut self, view: &View, task: u32) -> usize {
        if let Some(pinned) = &mut self.pinned {
            pinned.analysed.take();
        }
        let Some(pinned) = &self.pinned else {
            return self.put_on_least_loaded(view, task);
        };
        if !self.fits() {
            return self.put_on_least_loaded(view, task);
        }
        let problem = Problem::new(view, &[], pinned.test).with_margin(wanted_margin(view));
        let own = self.tasks[task as usize].grown(problem.growth);
        let on_its_clock = |core: usize| view.platform().clock_of(core);
        let mut effort = Effort::default();
        let offers = problem
            .charged(self.by_core())
            .into_iter()
            .enumerate()
            .filter_map(|(core, mut tasks)| {
                let is_free = !problem.is_held
                    && on_its_clock(core).all(|core| self.densities[core].tasks().len() == 0);
                let clock = problem.clock(core);
                let clock = if is_free {
                    clock
                } else {
                    clock.at(pinned.cores[core].speed)
                };
                let (_, before) = clock.cheapest(Load::of(&tasks), &Need::NOTHING);
                if !problem.allows(&own, core) {
                    return None;
                }
                insert(&mut tasks, clock.charge(own));
                let load = Load::of(&tasks);
                // The core may be asleep already, so it is too late to bar a state.
                let delay = clock.supply(pinned.cores[core], load).delay;
                let speed = clock.least_speed(&tasks, load, delay, 0.0, &mut effort)?;
                let need = Need::met_by(CoreSetting {
                    speed,
                    ..pinned.cores[core]
                });
                let (speed, after) = clock.cheapest(load, &need);
                Some((core, speed, after - before))
            });
        let Some((core, speed, _)) = offers.min_by(|a, b| a.2.total_cmp(&b.2)) else {
            let name = trouble::names(view, [task].into_iter());
            let waking = if view.sleep_table().is_empty() {
                ""
            } else {
                ", with the time that a sleeping core takes to wake"
            };
            return self.overload(view, task, &format!("{name} was not announced, and no core can meet its deadline without changing a clock that is in use{waking}"));
        };
        if let Some(pinned) = &mut self.pinned {
            on_its_clock(core).for_each(|core| pinned.cores[core].speed = speed);
        }
        self.put(view, task, core);
        core
    }

    /// The placement, with no bounds and no margins.
    pub fn bare_placement(&self) -> Placement {
        let placed = |task: usize| {
            Some(PlacedTask {
                task,
                core: self.core_of[task]?,
                priority: None,
                response_bound: None,
                margin: None,
            })
        };
        Placement {
            tasks: (0..self.tasks.len()).filter_map(placed).collect(),
            cores: self.pinned.as_ref().map(|pinned| pinned.cores.clone()),
            wakes_late: Vec::new(),
            fits: self.fits(),
            margin: None,
        }
    }

    pub fn placement(&self, view: &View) -> Placement {
        match &self.pinned {
            Some(pinned) => self.analysed(view, pinned).0.clone(),
            None => self.bare_placement(),
        }
    }

    /// The design as it stands, with the stated worst cases.
    fn design<'a>(&self, view: &View<'a>, pinned: &Pinned) -> (Problem<'a>, Design) {
        self.design_for(Problem::new(view, &[], pinned.test), pinned)
    }

    fn design_for<'a>(&self, problem: Problem<'a>, pinned: &Pinned) -> (Problem<'a>, Design) {
        let design = Design {
            tasks: problem.charged(self.by_core()),
            cores: pinned.cores.clone(),
            power: 0.0,
        };
        (problem, design)
    }

    fn analysed<'a>(&self, view: &View, pinned: &'a Pinned) -> &'a (Placement, Vec<Option<f64>>) {
        pinned.analysed.get_or_init(|| {
            let (problem, design) = self.design(view, pinned);
            let margins = analysis::core_margins(&problem, &design);
            let least = margins
                .iter()
                .try_fold(f64::INFINITY, |least, &own| Some(least.min(own?)));
            let placement = Placement {
                tasks: analysis::tasks(&problem, &design, view.timebase()),
                margin: least.filter(|least| least.is_finite()),
                wakes_late: (0..design.cores.len())
                    .filter(|&core| problem.supply(&design, core).delay > 0.0)
                    .collect(),
                ..self.bare_placement()
            };
            (placement, margins)
        })
    }

    /// How a pinned placement fares on Linux, whether or not it was made for that.
    pub fn on_linux(&self, view: &View) -> OnLinux {
        let Some(pinned) = &self.pinned else {
            return OnLinux::default();
        };
        let test = Test {
            for_linux: true,
            ..pinned.test
        };
        let (problem, design) = self.design_for(Problem::new(view, &[], test), pinned);
        let mut broken_rules = review::broken_rules(view, &problem, &design);
        let mut budgets = vec![0.0; self.tasks.len()];
        if test.scheduler == Scheduler::EarliestDeadline {
            let (own, thin) = review::budgets(view, &problem, &design);
            own.into_iter()
                .for_each(|(task, ticks)| budgets[task as usize] = view.timebase().unscale(ticks));
            broken_rules.extend(thin);
        }
        OnLinux {
            broken_rules,
            budgets,
        }
    }

    /// Under fixed priorities, what the task's response bound is made of.
    pub fn bound_parts(&self, view: &View, task: u32) -> Option<BoundParts> {
        let pinned = self
            .pinned
            .as_ref()
            .filter(|_| self.scheduler() == Scheduler::FixedPriority)?;
        let (core, (problem, design)) = (self.core_of(task)?, self.design(view, pinned));
        response::parts(&design.tasks[core], task, problem.supply(&design, core))
    }

    pub fn warning(&self, view: &View) -> Option<String> {
        let Some(pinned) = &self.pinned else {
            let names = trouble::names(view, self.misfits.iter().copied());
            return (!self.fits()).then(|| format!("no core has room for {names} in the partition, so the least loaded is overloaded and may miss deadlines"));
        };
        let trouble = pinned.trouble.as_ref()?;
        let mut reasons = vec![trouble.clone()];
        if pinned.test.for_linux {
            let problem = Problem::new(view, &[], pinned.test).with_margin(wanted_margin(view));
            let (problem, design) = self.design_for(problem, pinned);
            reasons.extend(
                review::broken_rules(view, &problem, &design)
                    .into_iter()
                    .take(trouble::MOST_NAMED),
            );
        }
        let (placement, margins) = self.analysed(view, pinned);
        let has_misfit = |core: usize| {
            self.misfits
                .iter()
                .any(|&task| self.core_of(task) == Some(core))
        };
        let at_risk =
            (0..margins.len()).filter(|&core| margins[core] < Some(0.0) || has_misfit(core));
        let at_risk = listed(
            Vec::from_iter(at_risk)
                .into_iter()
                .map(|core| view.core_label(core)),
            trouble::MOST_NAMED,
        );
        let is_at_top = view.held().is_none() || !self.misfits.is_empty();
        let so = match (is_at_top, at_risk.is_empty()) {
            (true, true) => Some("So every clock is at its top level".to_owned()),
            (true, false) => Some(format!(
                "So every clock is at its top level, and {at_risk} may miss deadlines"
            )),
            (false, false) => Some(format!("So {at_risk} may miss deadlines")),
            (false, true) => None,
        };
        let sentences = [
            Some(reasons.join("; ")),
            so,
            trouble::remedy(view, placement, margins),
        ];
        Some(Vec::from_iter(sentences.into_iter().flatten()).join(". "))
    }

    /// Each core's tasks, the most urgent first.
    fn by_core(&self) -> Vec<Vec<TestedTask>> {
        let on_core = |densities: &Bandwidth| {
            let mut tasks: Vec<TestedTask> = densities
                .tasks()
                .map(|task| self.tasks[task as usize])
                .collect();
            tasks.sort_by_key(|task| -task.priority);
            tasks
        };
        self.densities.iter().map(on_core).collect()
    }

    fn put(&mut self, view: &View, task: u32, core: usize) {
        // The pinned tests are exact, so a core may pass them with densities that add up to more than 1.
        let share = match self.pinned {
            Some(_) => self.tasks[task as usize].utilisation(),
            None => worst_fit::utilisation(view.task_timing(task)),
        };
        self.densities[core].set(task, share);
        self.core_of[task as usize] = Some(core);
    }

    /// A pinned policy keeps to the task's affinity, if that has any core.
    fn put_on_least_loaded(&mut self, view: &View, task: u32) -> usize {
        let platform = view.platform();
        let all = || 0..platform.cores();
        let affinity = view.task_affinity(task).filter(|affinity| {
            self.pinned.is_some() && all().any(|core| affinity.allows(platform, core))
        });
        let density = worst_fit::utilisation(view.task_timing(task));
        let room = |core: usize| {
            let (load, top) = (
                self.densities[core].total(),
                platform.processor(core).top_speed(),
            );
            (core, load / top, load + density <= top * (1.0 + AT_BOUND))
        };
        let open =
            all().filter(|&core| affinity.is_none_or(|affinity| affinity.allows(platform, core)));
        let (core, has_room) = worst_fit::least_loaded(open.map(room));
        if !has_room || self.pinned.is_some() {
            self.misfits.push(task);
        }
        self.put(view, task, core);
        core
    }

    /// Under a pinned policy, places a task that fits nowhere, and sets every clock to its top level.
    fn overload(&mut self, view: &View, task: u32, trouble: &str) -> usize {
        if let Some(pinned) = self
            .pinned
            .as_mut()
            .filter(|pinned| pinned.trouble.is_none())
        {
            for (core, top) in pinned.cores.iter_mut().zip(top_speeds(view)) {
                core.speed = top;
            }
            pinned.trouble = Some(trouble.to_owned());
        }
        self.put_on_least_loaded(view, task)
    }
}

fn top_speeds(view: &View) -> impl Iterator<Item = f64> {
    let platform = view.platform();
    (0..platform.cores()).map(|core| platform.processor(core).top_speed())
}

/// The margin that the search must leave. A design that is held is only tested.
fn wanted_margin(view: &View) -> f64 {
    view.margin()
        .filter(|_| view.held().is_none())
        .map_or(0.0, Margin::get)
}
