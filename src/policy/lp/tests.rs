//! Re-solves: each incremental one against a solve from scratch, and one whose solver fails.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::core_order::Availability;
use super::plan::StandingPlan;
use super::replan::{Purpose, Request};
use super::{LpPolicy, Variant};
use crate::input::{Node, to_yaml};
use crate::model::{Gamma, GammaSource, Job, JobId, Overrides, Scenario, Ticks, Workload};
use crate::partition::{
    Allotment, Bands, Demand, EnergyModel, Infeasible, Partition, Phase, Planner, Problem, Program,
    Refusal, Solution, Solver, Status,
};
use crate::policy::settings::{LpSettings, SolverChoice, TieBreak};
use crate::policy::tests::{for_seeds, parsed, planning_options, ran, sample};
use crate::policy::{Options, PolicyKind};
use crate::report::fallback_note;
use crate::simulator::{Decision, Kind, Plan, Policy, Replanner, RunError, Simulator, View};
use crate::study::Recipe;

/// A policy that checks each of its re-solves, and counts those that moved any time.
#[derive(Debug, Clone)]
struct Checked(LpPolicy, Arc<AtomicUsize>);

/// Of the jobs that are in the window of `updated`.
fn expected_energy(plan: &StandingPlan, updated: &StandingPlan) -> f64 {
    let in_window = updated
        .present
        .live
        .iter()
        .filter(|state| state.node.is_some());
    in_window
        .filter_map(|state| plan.present.job(state.job))
        .map(|state| {
            plan.present
                .setup
                .window_model()
                .unwrap()
                .expected_energy(&state.work(), state.time)
        })
        .sum()
}

fn check(plan: &StandingPlan, end: Ticks) {
    let mut scratch = plan.future.for_solving(&plan.present);
    let (count, cores) = (
        scratch.intervals_before(end),
        Availability::usual(&plan.present.setup),
    );
    let request = Request::new(&mut scratch, Purpose::Save, count, cores);
    scratch.replan(request).unwrap();
    let [own, optimum] = [plan, &scratch].map(|solved| expected_energy(solved, plan));
    // Either may leave each job some 100 ticks from its best time, which is worth the top price.
    let model = plan.present.setup.window_model().unwrap();
    let top_price = model.price(model.gain(&[1e12; 8], 0, 0, 0).rank);
    let ticks = 100.0 * top_price * scratch.present.live.len() as f64;
    assert!(
        (own - optimum).abs() <= 1e-9 * optimum + ticks,
        "{own} and {optimum} at {}",
        plan.present.now
    );
}

impl Policy for Checked {
    fn on_arrival(&mut self, view: &View, job: JobId) {
        self.0.on_arrival(view, job);
    }

    fn on_end(&mut self, view: &View, job: JobId, gamma: f64) {
        self.0.on_end(view, job, gamma);
    }

    fn schedule(&mut self, view: &View, decision: &mut Decision) {
        self.0.schedule(view, decision);
    }

    fn plan(&self) -> Option<&dyn Plan> {
        self.0.plan()
    }

    fn replanner(&mut self) -> Option<&mut dyn Replanner> {
        Some(self)
    }
}

impl Replanner for Checked {
    fn advance(&mut self, view: &View) {
        self.0.advance(view);
    }

    fn timed_event(&mut self) -> Option<Kind> {
        self.0.timed_event()
    }

    fn may_solve(&self) -> bool {
        self.0.may_solve()
    }

    fn solve(&mut self, view: &View) -> Result<Option<Kind>, RunError> {
        let event = self.0.solve(view)?;
        if let Some(Kind::Solve { stats, .. }) = &event
            && stats.status == Status::Updated
        {
            check(&self.0.plan, self.0.solved_until);
            self.1
                .fetch_add(usize::from(stats.iterations > 0), Ordering::Relaxed);
        }
        Ok(event)
    }
}

/// Returns how many re-solves moved any time.
fn check_every_re_solve(seeds: std::ops::Range<u64>) -> usize {
    let moved = Arc::new(AtomicUsize::new(0));
    for_seeds("incremental", seeds, |small, random| {
        let recipes = [
            [("kind", "aperiodic"), ("tasks", "40"), ("load", "0.3")],
            [("periods", "10..80"), ("horizon", "150"), ("load", "0.8")],
            [("cores", "5"), ("tasks", "12"), ("load", "0.6")],
        ];
        let scenario: Scenario = match recipes.get(random.below(8)) {
            Some(recipe) => {
                let recipe = Recipe::read(&Node::map(
                    recipe.map(|(key, text)| (key, Node::from_argument(text))),
                ))
                .unwrap();
                let gamma = GammaSource::uniform(Gamma::new(0.2).unwrap(), Gamma::WORST_CASE).ok();
                let seed = Some(random.below(1 << 30) as u64);
                recipe
                    .scenario(&Overrides {
                        processor: Some(small.processor),
                        gamma,
                        seed,
                        ..Overrides::default()
                    })
                    .unwrap()
            }
            None => small,
        };
        let scenario = if scenario.tasks.len() == 40 {
            scenario
        } else {
            sample::with_surprises(scenario, random)
        };
        let variant = *random.pick(&[Variant::Feedback, Variant::Hedged]);
        let settings = LpSettings {
            solver: SolverChoice::Flow,
            tie_break: match *random.pick(&[TieBreak::SlowFirst, TieBreak::FastFirst]) {
                _ if variant.hedges() => TieBreak::SlowFirst,
                tie_break => tie_break,
            },
            ..planning_options(random).lp_settings(0.0)
        };
        let started =
            Simulator::start(Arc::new(Workload::new(scenario.clone()).unwrap()), |view| {
                let (policy, _) = LpPolicy::new(
                    view,
                    Arc::clone(view.jobs()),
                    variant,
                    settings,
                    crate::model::UNWATCHED,
                )?;
                Ok::<_, super::NoPlan>((Box::new(Checked(policy, Arc::clone(&moved))), Kind::Start))
            });
        // A random aperiodic set need not fit.
        if let Ok((simulator, _)) = started {
            simulator
                .run(&|_| true)
                .unwrap_or_else(|error| panic!("{error}\n{settings:?}\n{}", to_yaml(&scenario)));
        }
    });
    moved.load(Ordering::Relaxed)
}

#[test]
fn every_incremental_re_solve_plans_the_energy_of_a_solve_from_scratch() {
    assert!(check_every_re_solve(0..600) > 3000);
}

/// In this scenario the seller lies on the augmenting path, with only a few ticks of room.
#[test]
fn a_job_does_not_sell_the_same_ticks_for_ever() {
    assert!(check_every_re_solve(12_842..12_843) > 0);
}

/// In this scenario a job that filled its core loses some time to rounding, and could then run slower.
#[test]
fn a_job_buys_back_time_that_was_dropped_as_rounding() {
    assert!(check_every_re_solve(2082..2083) > 0);
}

#[test]
#[ignore = "takes half a minute; see docs/testing.md"]
fn soak_the_incremental_re_solves_of_50_000_scenarios() {
    assert!(check_every_re_solve(0..50_000) > 250_000);
}

/// A planner that finds no answer once there is a standing plan.
#[derive(Debug)]
struct GivesUp(Arc<dyn Planner>);

impl Planner for GivesUp {
    fn solve(&self, problem: &Problem) -> Result<Solution, Infeasible> {
        let mut solution = self.0.solve(problem)?;
        if !problem.demands.iter().all(Demand::is_new) {
            solution.stats.status = Status::TopLevels;
        }
        Ok(solution)
    }

    fn program(
        &self,
        problem: &Problem,
        optimum: &Partition,
        standing: &[Phase],
        most_pairs: usize,
    ) -> Program {
        self.0.program(problem, optimum, standing, most_pairs)
    }

    fn energy(&self, work: &Bands, allotment: Allotment) -> f64 {
        self.0.energy(work, allotment)
    }

    fn open_levels(&self) -> Option<&EnergyModel> {
        self.0.open_levels()
    }

    fn solver(
        &self,
        wanted: Option<Solver>,
        jobs: &[Job],
        pairs: usize,
    ) -> Result<Solver, Refusal> {
        self.0.solver(wanted, jobs, pairs)
    }

    fn look_ahead(&self, learns: bool) -> usize {
        self.0.look_ahead(learns)
    }
}

#[test]
fn a_solver_that_gives_up_leaves_the_standing_plan_and_is_counted() {
    let scenario = parsed(
        "processor: juno\ngamma: 0.5\ntasks: [{period: 10, wcet: 6}, {period: 40, wcet: 30}]",
    );
    let workload = Arc::new(Workload::new(scenario.clone()).unwrap());
    let (simulator, _) = Simulator::start(workload, |view| {
        let (mut policy, _) = LpPolicy::new(
            view,
            Arc::clone(view.jobs()),
            Variant::Feedback,
            Options::default().lp_settings(0.0),
            crate::model::UNWATCHED,
        )?;
        let setup = Arc::make_mut(&mut policy.plan.present.setup);
        setup.planner = Arc::new(GivesUp(Arc::clone(&setup.planner)));
        Ok::<_, super::NoPlan>((Box::new(policy), Kind::Start))
    })
    .unwrap();
    let outcome = simulator.run(&|_| true).unwrap();
    // Each completion but the last is followed by a re-solve.
    assert_eq!((outcome.counts.solves, outcome.counts.fallbacks), (5, 4));
    let open_loop = ran(
        &scenario,
        Options::default().with_policy(PolicyKind::OPEN_LOOP),
    );
    assert_eq!(outcome.segments, open_loop.segments);
    assert!(
        fallback_note([outcome.counts])
            .unwrap()
            .starts_with("4 solves failed")
    );
    assert_eq!(fallback_note([open_loop.counts]), None);
}
