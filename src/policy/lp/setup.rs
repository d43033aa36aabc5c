//! What stays the same throughout a run: a variant's jobs, speeds, planner and solver.

use std::sync::Arc;

use super::belief::Beliefs;
use super::variant::Variant;
use crate::model::{Job, Margin, Platform, SleepTable, SwitchingTable};
use crate::partition::{
    Effort, EnergyModel, Infeasible, Planner, Refusal, Size, Solver, SolverStats, Speeds, Status,
    TieBreak, fits, planner,
};
use crate::policy::capacity::lowest_speed;
use crate::policy::settings::LpSettings;
use crate::simulator::{SleepChoice, View};

/// Where switching has a cost, a re-solve lays out and checks every interval of its window.
const TIMETABLE_LOOK_AHEAD: usize = 6;

#[derive(Debug, Clone)]
pub struct Setup {
    /// The jobs as the policy knows them. Only `ideal` has their true work.
    pub jobs: Arc<[Job]>,
    pub platform: Platform,
    pub cores: usize,
    /// How many cores of each cluster the plan uses: all, unless they can sleep.
    pub in_use: Vec<usize>,
    pub sleep_table: SleepTable,
    pub switching: SwitchingTable,
    pub speeds: Speeds,
    pub planner: Arc<dyn Planner>,
    pub solver: Solver,
    pub variant: Variant,
    pub settings: LpSettings,
    pub effort: Effort,
    /// How many intervals a re-solve takes in, with the current one.
    pub look_ahead: usize,
    /// The beliefs at the start, if the policy has any.
    pub beliefs: Option<Beliefs>,
}

impl Setup {
    pub fn new(
        view: &View,
        jobs: Arc<[Job]>,
        variant: Variant,
        settings: LpSettings,
    ) -> Result<Self, Refusal> {
        let platform = view.platform();
        let held_at = match variant {
            Variant::FullSpeed => Some(1.0),
            Variant::Static => Some(
                lowest_speed(&jobs, platform)
                    .unwrap_or(1.0)
                    .max(settings.least_speed),
            ),
            _ => None,
        };
        let speeds = Speeds {
            held_at,
            races: false,
        };
        let hedges = variant.hedges();
        let planner = planner(platform, speeds, hedges);
        let learns = hedges && (0..jobs.len()).any(|job| view.repeats(job));
        let longest = if view.switching().is_empty() {
            usize::MAX
        } else {
            TIMETABLE_LOOK_AHEAD
        };
        let growth = 1.0 + view.margin().map_or(0.0, Margin::get);
        let expected_gammas = view.expected_gammas().map(|gamma| Some(gamma? / growth));
        Ok(Self {
            solver: planner.solver(settings.solver.wanted(), &jobs, view.pairs())?,
            look_ahead: settings
                .window
                .map_or(planner.look_ahead(learns).min(longest), |window| {
                    window.0.get()
                }),
            jobs,
            platform: platform.clone(),
            cores: platform.cores(),
            in_use: platform.counts(),
            sleep_table: view.sleep_table().clone(),
            switching: view.switching().clone(),
            speeds,
            planner,
            variant,
            settings,
            effort: Effort::Full,
            beliefs: hedges.then(|| Beliefs::new(expected_gammas.collect())),
        })
    }

    pub fn can_sleep(&self) -> bool {
        !self.sleep_table.is_empty()
    }

    /// The fastest speed that the policy allows.
    pub fn speed_limit(&self) -> f64 {
        self.speeds.held_at.unwrap_or(1.0)
    }

    /// Whether the jobs fit this platform's cores with the one context switch that each must have. If
    /// they do not, no schedule exists.
    pub fn could_fit(&self, platform: &Platform, speed: f64) -> Result<(), Infeasible> {
        // If the jobs would not fit even without the costs, that is the better reason.
        fits(&self.jobs, platform, speed)?;
        let starts = (0..self.cores).map(|core| self.switching.of(core).context_switch);
        let start = starts.fold(f64::INFINITY, f64::min);
        let jobs: Vec<Job> = self
            .jobs
            .iter()
            .map(|job| Job {
                wcet: job.wcet + start,
                ..*job
            })
            .collect();
        fits(&jobs, platform, speed).map_err(|why| Infeasible {
            switching: start * why.jobs.len() as f64,
            ..why
        })
    }

    /// How many intervals after the current one a re-solve plans again.
    pub fn later_intervals(&self) -> usize {
        self.look_ahead - 1
    }

    /// Whether a finished job keeps its time in a re-solve, as under `open-loop`. It would keep a core
    /// awake or be charged for starts, so it does so only where neither matters.
    pub fn keeps_finished(&self) -> bool {
        self.variant.ignores_completions() && !self.can_sleep() && self.switching.is_empty()
    }

    /// What to report of a plan that no solve made or changed.
    pub fn without_a_solve(&self, status: Status) -> SolverStats {
        SolverStats {
            solver: self.solver,
            size: Size::default(),
            status,
            iterations: 0,
            iteration_name: "iteration",
            gap: None,
            optima: None,
        }
    }

    /// The energy of a unit of work, above what the core would draw asleep or, if it cannot sleep, idle.
    pub fn work_cost(&self, core: usize, speed: f64) -> f64 {
        (self.platform.processor(core).power_above_idle(speed)
            + self.sleep_table.deepest_saving(core))
            / speed
    }

    pub fn choice(&self) -> SleepChoice {
        SleepChoice {
            cores: self.in_use.clone(),
            races: self.speeds.races,
        }
    }

    pub fn with_speeds(&self, speeds: Speeds) -> Self {
        Self {
            planner: planner(&self.platform, speeds, self.variant.hedges()),
            speeds,
            ..self.clone()
        }
    }

    /// The same with fewer cores or speeds, to make room for sleep.
    pub fn using(&self, choice: &SleepChoice) -> Self {
        Self {
            in_use: choice.cores.clone(),
            ..self.with_speeds(Speeds {
                races: choice.races,
                ..self.speeds
            })
        }
    }

    /// For a policy that is held to one speed, the same at the next speed up, if there is one.
    pub fn held_faster(&self, why: &Infeasible) -> Option<Self> {
        /// A curve has no levels, so its speed rises by this factor at least, or by as much as was missing.
        const STEP: f64 = 1.03;
        let held = self.speeds.held_at.filter(|&held| held < 1.0)?;
        let levels = self
            .platform
            .clusters()
            .flat_map(|cluster| cluster.processor.levels());
        let next = levels
            .map(|level| level.speed)
            .filter(|&speed| speed > held)
            .reduce(f64::min);
        let next = next.unwrap_or(held * STEP.max(why.needed / why.available));
        Some(self.with_speeds(Speeds {
            held_at: Some(next.min(1.0)),
            ..self.speeds
        }))
    }

    /// The setup for a trial: one quick plan of the worst case of these jobs.
    pub fn for_trial(&self, jobs: Arc<[Job]>) -> Self {
        Self {
            jobs,
            variant: Variant::OpenLoop,
            beliefs: None,
            effort: Effort::Trial,
            switching: SwitchingTable::default(),
            solver: Solver::Flow,
            ..self.clone()
        }
    }

    /// The model of the plan's window, if it can have one. `as-solved` wants the solver's own point,
    /// on a curve a little freed time changes every job's speed, and a window knows nothing of the costs of switching.
    pub fn window_model(&self) -> Option<&EnergyModel> {
        let model = self.planner.open_levels()?;
        if self.settings.tie_break != TieBreak::AsSolved
            && model.curve().is_none()
            && self.switching.is_empty()
        {
            Some(model)
        } else {
            None
        }
    }
}
