//! Whether a thread's arrivals fit a period.
//!
//! Job `k` of a periodic thread arrives at `offset + k × period`, plus a delay of up to its jitter. Any
//! arrivals fit that if the jitter may be large, so the jitter must be small, and smaller still
//! where there are few jobs to judge by.

use std::ops::Range;

use super::{Nanoseconds, RecordedJob};
use crate::text::rounded;

/// At most this many jobs at the start may be a thread's start-up, and this many at the end its shut-down.
pub const START_UP: usize = 4;
const SHUT_DOWN: usize = 2;
/// Each job after the second allows this share of the period as jitter, up to [`MOST_JITTER`].
const JITTER_FOR_A_JOB: f64 = 0.01;
const MOST_JITTER: f64 = 0.5;
/// Fewer jobs than this often fit by chance, so they are allowed only a tenth as much.
const FEW_JOBS: usize = 6;
/// A timer's interrupt is commonly this late.
const TIMER_NOISE: f64 = 20_000.0;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Period {
    pub length: Nanoseconds,
    pub jitter: Nanoseconds,
    /// When the first job would have arrived with no jitter.
    pub offset: Nanoseconds,
}

/// How many periods there are from one job's arrival to the next one's. There can be several only if
/// the first job ran on into them, or if events were lost.
pub fn periods_between(job: &RecordedJob, next: &RecordedJob, length: f64) -> f64 {
    let periods = ((next.arrival - job.arrival) as f64 / length)
        .round()
        .max(1.0);
    let has_run_on = job.response() as f64 >= (periods - 1.0) * length - TIMER_NOISE;
    if has_run_on || next.follows_loss {
        periods
    } else {
        1.0
    }
}

/// The period, and which of the jobs keep to it.
pub fn fit(jobs: &[RecordedJob]) -> Option<(Period, Range<usize>)> {
    let count = jobs.len();
    let middle = START_UP.min(count / 4)..count - SHUT_DOWN.min(count / 8);
    let mut gaps = Vec::from_iter(
        jobs[middle.clone()]
            .windows(2)
            .map(|pair| pair[1].arrival - pair[0].arrival),
    );
    if gaps.len() < 2 {
        return None;
    }
    gaps.sort_unstable();
    // The usual gap is the period, unless most jobs run on into the next period.
    [gaps[gaps.len() / 2], gaps[0]]
        .into_iter()
        .find_map(|guess| {
            let near = gaps.iter().filter(|&&gap| 2 * (gap - guess).abs() < guess);
            let length = near.clone().sum::<Nanoseconds>() as f64 / near.count() as f64;
            let grid = Grid::new(&jobs[middle.clone()], length).filter(Grid::is_regular)?;
            let kept = grid.widen(jobs, middle.clone());
            Some((Grid::new(&jobs[kept.clone()], grid.length)?.period(), kept))
        })
}

/// Arrivals beside the instants of one period.
struct Grid {
    first: Nanoseconds,
    /// For each job, its number of periods after the first job, and its time after it.
    points: Vec<(f64, f64)>,
    length: f64,
}

impl Grid {
    /// The line of least squares through the arrivals, for a period near `guess`.
    fn new(jobs: &[RecordedJob], guess: f64) -> Option<Self> {
        let first = jobs[0].arrival;
        let mut points = vec![(0.0, 0.0)];
        for (pair, before) in jobs.windows(2).zip(0..) {
            let number = points[before].0 + periods_between(&pair[0], &pair[1], guess);
            points.push((number, (pair[1].arrival - first) as f64));
        }
        let mean = points.iter().map(|point| point.0).sum::<f64>() / points.len() as f64;
        let moment = |of: fn(&(f64, f64)) -> f64| -> f64 {
            points
                .iter()
                .map(|point| (point.0 - mean) * of(point))
                .sum()
        };
        let length = moment(|point| point.1) / moment(|point| point.0);
        if length >= 1.0 {
            Some(Self {
                first,
                points,
                length,
            })
        } else {
            None
        }
    }

    /// The least and the most by which an arrival is after its instant, under a period of this length.
    fn delays(&self, length: f64) -> (f64, f64) {
        let delays = self
            .points
            .iter()
            .map(|(number, time)| time - number * length);
        delays.fold((0.0, 0.0), |(least, most), delay| {
            (delay.min(least), delay.max(most))
        })
    }

    fn jitter(&self, length: f64) -> f64 {
        let (least, most) = self.delays(length);
        most - least
    }

    fn is_regular(&self) -> bool {
        let jitter = self.jitter(self.length);
        let for_a_job = if self.points.len() < FEW_JOBS {
            JITTER_FOR_A_JOB / 10.0
        } else {
            JITTER_FOR_A_JOB
        };
        let allowed = (for_a_job * (self.points.len() - 2) as f64).min(MOST_JITTER);
        // With jitter, a late arrival is followed by a short gap. If the gaps are random instead, their
        // errors add up, and the arrivals wander much further than any one gap is off.
        let error = |pair: &[(f64, f64)]| {
            (pair[1].1 - pair[0].1 - (pair[1].0 - pair[0].0) * self.length).abs()
        };
        let largest_error = self.points.windows(2).map(error).fold(0.0, f64::max);
        let wanders = jitter > 2.0 * largest_error + TIMER_NOISE.max(0.01 * self.length);
        jitter <= allowed * self.length && !wanders
    }

    /// The jobs of this grid, which are the `middle` ones, and those next to them that keep to it too.
    fn widen(&self, jobs: &[RecordedJob], middle: Range<usize>) -> Range<usize> {
        let (least, most) = self.delays(self.length);
        let room = most - least + TIMER_NOISE.max(0.002 * self.length);
        let fits = |job: usize, number: f64| {
            let delay = (jobs[job].arrival - self.first) as f64 - number * self.length;
            (least - room..=most + room).contains(&delay)
        };
        let step = |job: usize| periods_between(&jobs[job], &jobs[job + 1], self.length);
        let (mut kept, mut number) = (middle, 0.0);
        while kept.start > 0 && fits(kept.start - 1, number - step(kept.start - 1)) {
            kept.start -= 1;
            number -= step(kept.start);
        }
        number = self.points[self.points.len() - 1].0;
        while kept.end < jobs.len() && fits(kept.end, number + step(kept.end - 1)) {
            number += step(kept.end - 1);
            kept.end += 1;
        }
        kept
    }

    /// The roundest period that fits about as well as the best one, since people choose round ones.
    fn period(&self) -> Period {
        /// A trace's times are commonly rounded to microseconds.
        const ROUNDING: f64 = 2000.0;
        let enough = 1.25 * self.jitter(self.length) + ROUNDING;
        let mut rounder = (1..10).map(|digits| rounded(self.length, digits).round());
        let length = rounder
            .find(|&length| self.jitter(length) <= enough)
            .unwrap_or(self.length.round());
        Period {
            length: length as Nanoseconds,
            jitter: self.jitter(length).ceil() as Nanoseconds,
            offset: self.first + self.delays(length).0 as Nanoseconds,
        }
    }
}
