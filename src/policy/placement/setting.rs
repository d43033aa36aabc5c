//! The ways to set the shared clocks, each with a lower bound on the power of any placement under it.
//!
//! Once the shared clocks are set, each core's power depends only on its own tasks. The bound lets tasks be
//! split among cores, and comes from Lagrangian duality. A *dual* is a value put on a unit of work. Each
//! task pays the dual for its work, and each core takes on as much work as profits it. For any dual, no
//! placement costs less than the tasks' payments less the cores' profits. The dual that gives the highest
//! such bound is taken.

use super::fixed_clock::{FixedClock, Need};
use super::problem::Problem;
use super::schedulability::Load;
use super::tested_task::TestedTask;
use crate::policy::bandwidth::AT_BOUND;

/// How many duals a search keeps bounds for.
pub const DUALS: usize = 5;

/// Leaving work without a core costs this many times the dearest way to do it.
const PENALTY: f64 = 1e6;

/// Past this many pairs of a setting and a task, some levels are passed over.
const MOST_PAIRS: usize = 1_000_000;

/// Exact response times take time in the square of a core's tasks. With more tasks than this they are
/// packed by a rough bound, and only the finished placement is analysed exactly.
pub const MOST_EXACT_TASKS: usize = 1000;

#[derive(Debug, Clone)]
pub struct Setting<'a> {
    /// For each cluster. Those that are shared are set.
    pub clocks: Vec<FixedClock<'a>>,
    /// The dual that gives the highest bound and its neighbours. Last comes [`Self::penalty`].
    pub duals: [f64; DUALS],
    /// It is infinite if the tasks plainly do not fit.
    pub bound: f64,
}

impl<'a> Setting<'a> {
    /// Every shared clock at its top level. A placement that fits under any setting fits under this.
    pub fn top(problem: &Problem<'a>) -> Self {
        Self::with_speeds(problem, |core| problem.clock(core).top_speed())
    }

    /// Each shared clock at the speed of its first core.
    pub fn with_speeds(problem: &Problem<'a>, speed: impl Fn(usize) -> f64) -> Self {
        let clusters = problem.platform.all_clusters().iter().zip(&problem.clocks);
        let clocks = clusters.map(|(cluster, clock)| {
            if cluster.shares_clock() {
                clock.at(speed(cluster.cores.start))
            } else {
                *clock
            }
        });
        Self::new(problem, clocks.collect())
    }

    /// Those under which the tasks may fit, the lowest bound first.
    pub fn all(problem: &Problem<'a>) -> Vec<Self> {
        let clusters = problem.platform.all_clusters().iter().zip(&problem.clocks);
        let mut choices: Vec<Vec<FixedClock>> = clusters
            .map(|(cluster, clock)| match cluster.shares_clock() {
                true => clock
                    .levels()
                    .iter()
                    .rev()
                    .map(|level| clock.at(level.speed))
                    .collect(),
                false => vec![*clock],
            })
            .collect();
        let pairs = |choices: &[Vec<FixedClock>]| {
            choices
                .iter()
                .map(Vec::len)
                .fold(problem.tasks.len().max(1), usize::saturating_mul)
        };
        while pairs(&choices) > MOST_PAIRS
            && let Some(longest) = choices.iter_mut().max_by_key(|own| own.len())
        {
            *longest = longest.iter().step_by(2).copied().collect();
        }
        let mut ways = vec![Vec::new()];
        for own in &choices {
            let extended = |way: Vec<FixedClock<'a>>| {
                own.iter().map(move |&clock| [&way[..], &[clock]].concat())
            };
            ways = ways.into_iter().flat_map(extended).collect();
        }
        let settings = ways
            .into_iter()
            .rev()
            .map(|clocks| Self::new(problem, clocks));
        let mut settings: Vec<Self> = settings
            .filter(|setting| setting.bound.is_finite())
            .collect();
        settings.sort_by(|a, b| a.bound.total_cmp(&b.bound));
        settings
    }

    fn new(problem: &Problem<'a>, mut clocks: Vec<FixedClock<'a>>) -> Self {
        clocks
            .iter_mut()
            .for_each(|clock| clock.test.is_rough = problem.tasks.len() > MOST_EXACT_TASKS);
        let clusters = || {
            let all = problem.platform.all_clusters().iter().zip(&clocks);
            all.filter(|(cluster, _)| !cluster.cores.is_empty())
        };
        // A task pays at least what work costs on the cheapest core that could run it alone.
        let own_cost = |task: &TestedTask| {
            let speed = task.density() / (1.0 + AT_BOUND);
            let open = clusters().filter(|(cluster, clock)| {
                speed <= clock.top_speed()
                    && cluster.cores.clone().any(|core| problem.allows(task, core))
            });
            open.map(|(_, clock)| clock.least_work_cost(speed))
                .fold(f64::INFINITY, f64::min)
        };
        let own_costs: Vec<f64> = problem.tasks.iter().map(own_cost).collect();
        let bound_at = |dual: f64| {
            let paid = problem
                .tasks
                .iter()
                .zip(&own_costs)
                .map(|(task, own)| task.rate() * own.max(dual));
            let cores = clusters().map(|(cluster, clock)| {
                cluster.cores.len() as f64 * clock.net_power(Load::default(), &Need::NOTHING, dual)
            });
            paid.chain(cores).sum::<f64>()
        };

        let mut slopes: Vec<f64> = clusters()
            .flat_map(|(_, clock)| clock.marginal_costs())
            .map(|dual| dual.max(0.0))
            .collect();
        slopes.sort_by(f64::total_cmp);
        slopes.dedup();
        let bounds = slopes.iter().map(|&dual| bound_at(dual)).enumerate();
        let (best, bound) = bounds
            .max_by(|a, b| a.1.total_cmp(&b.1))
            .unwrap_or_default();
        let last = slopes.len() - 1;
        let mut duals =
            std::array::from_fn(|place| slopes[(best + place).saturating_sub(1).min(last)]);
        // Where no level draws more than idling, any dual above 0 will do.
        duals[DUALS - 1] = if slopes[last] > 0.0 {
            PENALTY * slopes[last]
        } else {
            1.0
        };

        let capacity = clusters().map(|(cluster, clock)| {
            cluster.cores.len() as f64 * problem.test.capacity(clock.top_speed())
        });
        let has_room = Load::of(&problem.tasks).tested_rate <= capacity.sum();
        Self {
            bound: if has_room { bound } else { f64::INFINITY },
            clocks,
            duals,
        }
    }

    /// What a unit of work costs if it has no core.
    pub fn penalty(&self) -> f64 {
        self.duals[DUALS - 1]
    }

    /// What a unit of the dearest work costs, of all that has a core.
    pub fn dearest(&self) -> f64 {
        self.penalty() / PENALTY
    }
}
