//! How much solving an early completion on a board is worth.
//!
//! A re-solve on a board is slow, and in a set of many jobs each completion frees little work. So the freed
//! work is compared with the work in the window. If it is tiny, the re-solve is put off. If it is small, the
//! re-solve plans only the first intervals of the window. On identical cores a re-solve is too quick for
//! either to be worth doing.
//!
//! The duals can prove that a re-solve would not lower the planned energy, but that is no reason to skip it. It
//! also draws work forward at the same cost, so that later early completions save more. Skipping such re-solves
//! took over 2% more energy on sets with long jobs.

use crate::model::Ticks;
use crate::partition::{Interval, Share, Solution};
use crate::policy::lp::present::Present;
use crate::policy::lp::setup::Setup;

/// A re-solve is put off until early completions have freed this part of the window's work. It is put off only
/// for as long as no core must idle meanwhile.
///
/// With 1,000 tasks on Juno, that spares four re-solves in five and takes about 0.1% more energy. Waiting
/// for 1% takes 0.35% more. A short run can differ by more either way, since it then makes other choices
/// among equally cheap plans.
const WORTH_A_SOLVE: f64 = 0.002;
/// The whole window is solved again once this part of its work has been freed since it last was.
/// With 0.3 here and 0.15 below, the flight controller took 0.24% more energy on a phone, against 0.08%.
const WORTH_THE_WINDOW: f64 = 0.2;
/// Until then, the window ends at the first boundary that little work could cross. Freed time can draw work
/// across a boundary only from jobs that arrive before it. Their work after the boundary counts as little if it
/// is at most this part of the window's work.
const LITTLE_TO_DRAW: f64 = 0.1;
/// A window with fewer jobs than this is quick to solve, and is always solved whole.
const MANY_JOBS: usize = 20;

/// What the last solve of the whole window found, and what has happened since.
#[derive(Debug, Clone, Copy, Default)]
pub struct Pace {
    /// That window's work and its number of jobs. The work is 0 on identical cores.
    work: f64,
    jobs: usize,
    /// By this time half of that work is done. The window may then be far lighter than those figures say, so
    /// the next re-solve is made at once, and is of the whole window.
    expires: Ticks,
    /// The work that early completions freed between that solve and the latest one.
    freed: f64,
    /// The end of the latest re-solve's window, if that was shortened.
    shortened_to: Option<Ticks>,
}

impl Pace {
    /// Starts afresh from a `solution` for the whole window.
    pub fn of_window(setup: &Setup, solution: &Solution) -> Self {
        let works = solution.allotments.iter().map(|within| within.work);
        let work: f64 = works.clone().sum();
        let partition = &solution.partition;
        let mut done = 0.0;
        let half_way = (0..partition.intervals())
            .map(|index| partition.interval(index))
            .find(|interval| {
                done += work_of(setup, interval.shares.iter());
                done >= work / 2.0
            });
        Self {
            work,
            jobs: works.filter(|&work| work > 0.0).count(),
            expires: half_way.map_or(0, |interval| interval.end),
            ..Self::default()
        }
    }

    pub fn is_worth_a_solve(&self, now: Ticks, freed: f64) -> bool {
        now >= self.expires || freed >= WORTH_A_SOLVE * self.work
    }

    /// The end of the latest re-solve's window if that was shortened and is not past, or else `Ticks::MAX`.
    pub fn shortened_end(&self, now: Ticks) -> Ticks {
        self.shortened_to
            .filter(|&end| end > now)
            .unwrap_or(Ticks::MAX)
    }

    /// How many of the window's `later` intervals to plan again, now that this much more work is `freed`.
    /// `None` means all of them. That is always the answer if the user has chosen the window, and for a hedged
    /// plan, whose changes of belief can matter in any interval.
    pub fn shortened<'a>(
        &mut self,
        Present { setup, now, .. }: &Present,
        later: impl Iterator<Item = Interval<'a>>,
        freed: f64,
    ) -> Option<usize> {
        self.freed += freed;
        let must_be_whole = setup.settings.window.is_some() || setup.variant.hedges();
        let is_due = *now >= self.expires || self.freed >= WORTH_THE_WINDOW * self.work;
        if must_be_whole || is_due || self.jobs < MANY_JOBS {
            return None;
        }
        let later = Vec::from_iter(later);
        let count = (1..later.len()).find(|&count| {
            let shares = later[count..].iter().flat_map(|interval| interval.shares);
            let crossing =
                shares.filter(|share| setup.jobs[share.job()].arrival < later[count].start);
            work_of(setup, crossing) <= LITTLE_TO_DRAW * self.work
        })?;
        self.shortened_to = Some(later[count].start);
        Some(count)
    }
}

fn work_of<'a>(setup: &Setup, shares: impl Iterator<Item = &'a Share>) -> f64 {
    shares
        .map(|share| share.allotment(&setup.platform).work)
        .sum()
}
