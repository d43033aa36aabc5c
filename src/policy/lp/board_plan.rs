//! Solving on a board. A job's speeds there depend on the other jobs, so it keeps its very runs
//! beyond the window, and a re-solve shares out the rest of its work.

use super::job_state::{JobState, find};
use super::plan::StandingPlan;
use super::setup::Setup;
use crate::model::{Platform, ROUNDING, Ticks};
use crate::partition::board::{Board, Demand, Preference, Reserve};
use crate::partition::{BANDS, Infeasible, Interval, Run, Solution, Status, Unavailable, WEIGHTS};
use crate::policy::settings::TieBreak;

/// The first band of work that is more likely to be spared than needed.
const RESERVE_BAND: usize = 3;

pub(super) fn runs_of(interval: Interval) -> impl Iterator<Item = Run> {
    interval
        .slices
        .iter()
        .flat_map(|slice| &slice.runs)
        .copied()
}

pub(super) fn energy_of(run: &Run, platform: &Platform) -> f64 {
    run.time as f64
        * platform.all_clusters()[run.cluster]
            .processor
            .power_above_idle(run.speed)
}

impl Setup {
    /// The demand of a job between `from` and `end`, given that it does the work `beyond` after
    /// that.
    pub(super) fn board_demand(
        &self,
        live: &JobState,
        from: Ticks,
        end: Ticks,
        beyond: f64,
    ) -> Demand {
        let job = &self.jobs[live.job];
        let work = (live.left() - beyond).max(1.0);
        let bands = live.work();
        let unlikely: f64 = bands[RESERVE_BAND..].iter().sum();
        let chance = (RESERVE_BAND..BANDS)
            .map(|band| WEIGHTS[band] * bands[band] / unlikely)
            .sum();
        let reserve = (unlikely > beyond).then_some(Reserve {
            work: unlikely - beyond,
            chance,
        });
        Demand {
            job: live.job,
            from: job.arrival.max(from),
            until: job.due.min(end),
            work,
            wcet: live.wcet,
            proven: None,
            reserve: reserve.unwrap_or_default(),
            cluster: live.core.map(|core| self.platform.cluster_index(core)),
        }
    }

    pub(super) fn preference(&self) -> Preference {
        match self.settings.tie_break {
            TieBreak::AsSolved if !self.variant.hedges() => Preference::AsSolved,
            _ if self.runs_fast_first() => Preference::FastFirst,
            _ => Preference::SlowFirst,
        }
    }
}

impl StandingPlan {
    fn current_runs(&self) -> impl Iterator<Item = Run> {
        self.slots_left().map(|slot| Run {
            job: slot.job,
            cluster: self.setup.platform.cluster_index(slot.chunk),
            speed: slot.speed,
            time: slot.end - slot.start.max(self.now),
        })
    }

    /// The runs after the next `count` intervals, as far as any live job reaches.
    fn runs_after(&self, count: usize) -> impl Iterator<Item = Run> {
        let end = self
            .live
            .iter()
            .map(|live| self.setup.jobs[live.job].due)
            .max()
            .unwrap_or(0);
        self.intervals_ahead()
            .skip(count)
            .take_while(move |interval| interval.start < end)
            .flat_map(runs_of)
    }

    /// What is planned for the live jobs that are `wanted`.
    pub(super) fn board_energy(&self, wanted: impl Fn(&JobState) -> bool) -> f64 {
        let runs = self
            .current_runs()
            .chain(self.runs_after(0))
            .filter(|run| self.job(run.job).is_some_and(&wanted));
        runs.map(|run| energy_of(&run, &self.setup.platform))
            .sum::<f64>()
            + 0.0
    }

    /// Solves the rest of the current interval and the next `count` for `live`. `None` if the
    /// standing plan is better, which only a failure of Clarabel's can make it.
    pub(super) fn solve_board(
        &self,
        (board, unavailable): (&Board, &[Unavailable]),
        live: &[JobState],
        count: usize,
        span: std::ops::Range<Ticks>,
        end: Ticks,
    ) -> Result<Option<Solution>, Infeasible> {
        let mut within = vec![0.0; live.len()];
        let mut beyond = vec![0.0; live.len()];
        let mut standing = 0.0;
        for run in self
            .current_runs()
            .chain(self.intervals_ahead().take(count).flat_map(runs_of))
        {
            if let Some(index) = find(live, run.job) {
                within[index] += run.work();
                standing += board.energy_of(&run);
            }
        }
        for run in self.runs_after(count) {
            find(live, run.job)
                .into_iter()
                .for_each(|index| beyond[index] += run.work());
        }
        let is_new = |index: usize| live[index].time == 0;
        let places: Vec<usize> = (0..live.len())
            .filter(|&index| within[index] > 0.0 || is_new(index))
            .collect();
        let demand = |&index: &usize| Demand {
            proven: (!is_new(index)).then_some(within[index]),
            ..self
                .setup
                .board_demand(&live[index], self.now, end, beyond[index])
        };
        let demands: Vec<Demand> = places.iter().map(demand).collect();
        let mut solution = board
            .problem(&demands, unavailable)
            .solve(span, self.setup.preference())?;

        let partition = &solution.partition;
        let runs = (0..partition.intervals()).flat_map(|index| runs_of(partition.interval(index)));
        let energy: f64 = runs.map(|run| board.energy_of(&run)).sum();
        let has_failed = if self.setup.variant.hedges() {
            solution.stats.status != Status::Solved
        } else {
            energy > standing * (1.0 + 100.0 * ROUNDING)
        };
        if has_failed && !(0..live.len()).any(is_new) {
            return Ok(None);
        }
        let mut times = vec![0; live.len()];
        places
            .iter()
            .zip(&solution.times)
            .for_each(|(&index, &time)| times[index] = time);
        solution.times = times;
        Ok(Some(solution))
    }
}
