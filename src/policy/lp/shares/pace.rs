//! How much solving an early completion on a board is worth.
//!
//! A re-solve on a board is slow, and in a set of many jobs each completion frees little work. So the effort
//! goes by the freed work, as a part of the work in the window. For very little, the re-solve is put off. For
//! a little, it plans only the first intervals of the window. On identical cores a re-solve is too quick for
//! either to be worth doing.
//!
//! The duals can prove that a re-solve would not lower the planned energy, but that is no reason to skip it. It
//! also draws work forward at the same cost, so that later early completions save more. Skipping such re-solves
//! took over 2% more energy on sets with long jobs.

use crate::partition::Interval;
use crate::policy::lp::setup::Setup;

/// A re-solve is put off until early completions have freed this part of the window's work. It is put off only
/// for as long as no core must idle meanwhile.
///
/// With 1,000 tasks on Juno, that spares four re-solves in five and takes about 0.1% more energy. Waiting
/// for 1% takes 0.35% more. A short run can differ by more either way, since it then makes other choices
/// among equally cheap plans.
const WORTH_A_SOLVE: f64 = 0.002;
/// The whole window is solved again once this part of its work has been freed since it last was.
const WORTH_THE_WINDOW: f64 = 0.2;
/// Until then, the window ends at the first boundary that little work could cross. Freed time can draw work
/// across a boundary only from jobs that arrive before it. Their work after the boundary counts as little if it
/// is at most this part of the window's work.
const LITTLE_TO_DRAW: f64 = 0.1;
/// A window with fewer jobs than this is quick to solve, and is always solved whole.
const MANY_JOBS: usize = 20;

#[derive(Debug, Clone, Copy, Default)]
pub struct Pace {
    /// The work and the number of jobs in the last window that was solved whole. The work is 0 on identical cores.
    work: f64,
    jobs: usize,
    /// The work that early completions freed between that solve and the latest one.
    freed: f64,
}

impl Pace {
    /// Starts afresh after a solve of the whole window, which gave each job one of these `works`.
    pub fn of_window(works: impl Iterator<Item = f64>) -> Self {
        works
            .filter(|&work| work > 0.0)
            .fold(Self::default(), |pace, work| Self {
                work: pace.work + work,
                jobs: pace.jobs + 1,
                ..pace
            })
    }

    pub fn is_worth_a_solve(&self, freed: f64) -> bool {
        freed >= WORTH_A_SOLVE * self.work
    }

    /// How many of the window's `later` intervals to plan again, now that this much more work is `freed`.
    /// `None` means all of them. That is always the answer if the user has chosen the window, and for a hedged
    /// plan, whose changes of belief can matter in any interval.
    pub fn shortened<'a>(
        &mut self,
        setup: &Setup,
        later: impl Iterator<Item = Interval<'a>>,
        freed: f64,
    ) -> Option<usize> {
        self.freed += freed;
        let must_be_whole = setup.settings.window.is_some() || setup.variant.hedges();
        if must_be_whole || self.jobs < MANY_JOBS || self.freed >= WORTH_THE_WINDOW * self.work {
            return None;
        }
        let later = Vec::from_iter(later);
        (1..later.len()).find(|&count| {
            let shares = later[count..].iter().flat_map(|interval| interval.shares);
            let spanning =
                shares.filter(|share| setup.jobs[share.job()].arrival < later[count].start);
            let work: f64 = spanning
                .map(|share| share.allotment(&setup.platform).work)
                .sum();
            work <= LITTLE_TO_DRAW * self.work
        })
    }
}
