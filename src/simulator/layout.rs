//! One interval of a plan, wrapped around onto the cores.

use super::plan::{JobState, Setup, find};
use super::{Segment, TieBreak};
use crate::model::{JobId, Ticks, tolerance};
use crate::order::{Entry, SpeedOrder, arrange, assign_speeds, take_stages, wrap};
use crate::partition::{Interval, Share};

/// A planned stretch of one job on one core at one speed.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Slot {
    pub job: JobId,
    /// The job's place among the plan's live jobs, which holds for as long as the interval does.
    pub(super) owner: usize,
    /// Its chunk of the number line.
    pub chunk: usize,
    pub start: Ticks,
    pub end: Ticks,
    pub speed: f64,
    /// Above idle.
    pub(super) power: f64,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Layout {
    pub start: Ticks,
    pub end: Ticks,
    /// Of core time, in milliwatts.
    pub price: f64,
    /// In order along the number line.
    pub slots: Vec<Slot>,
    /// The core of each chunk.
    pub cores: Vec<usize>,
}

impl Layout {
    /// The time after a plan's last interval.
    pub(super) fn endless(start: Ticks, cores: usize) -> Self {
        Self {
            start,
            end: Ticks::MAX,
            price: 0.0,
            slots: Vec::new(),
            cores: (0..cores).collect(),
        }
    }

    pub fn is_endless(&self) -> bool {
        self.end == Ticks::MAX
    }

    pub fn length(&self) -> Ticks {
        self.end - self.start
    }

    /// The sum of the shares: how many cores are busy on average.
    pub fn load(&self) -> f64 {
        self.slots
            .iter()
            .map(|slot| (slot.end - slot.start) as f64)
            .sum::<f64>()
            / self.length() as f64
    }

    /// Each non-zero `w[i,q,μ]` as job, speed and share, in order of job and then of speed.
    pub fn shares(&self) -> Vec<(JobId, f64, f64)> {
        let share = |slot: &Slot| {
            (
                slot.job,
                slot.speed,
                (slot.end - slot.start) as f64 / self.length() as f64,
            )
        };
        let mut shares: Vec<(JobId, f64, f64)> = self.slots.iter().map(share).collect();
        shares.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        shares.dedup_by(|next, kept| {
            let same = (next.0, next.1) == (kept.0, kept.1);
            kept.2 += if same { next.2 } else { 0.0 };
            same
        });
        shares
    }

    /// The slots as they will run, from `now` on.
    pub fn segments(&self, now: Ticks) -> impl Iterator<Item = Segment> {
        let slots = self.slots.iter().filter(move |slot| slot.end > now);
        slots.map(move |slot| Segment {
            job: slot.job,
            core: self.cores[slot.chunk],
            start: slot.start.max(now),
            end: slot.end,
            speed: slot.speed,
        })
    }

    /// Orders `interval` and deals out its levels. Running time that is dropped as rounding is taken
    /// off its job in `live`.
    pub(super) fn new(setup: &Setup, interval: Interval, live: &mut [JobState]) -> Self {
        // The shares of jobs that finished before an earlier re-solve have no owner.
        let owned = |share: &Share| Some((find(live, share.job())?, *share));
        let mut shares: Vec<(usize, Share)> = interval.shares.iter().filter_map(owned).collect();
        let length = interval.end - interval.start;
        let tie_break = setup.options.tie_break;
        let line = if tie_break == TieBreak::AsSolved {
            shares.sort_by_key(|(_, share)| (setup.jobs[share.job()].task, share.job()));
            wrap(
                &shares
                    .iter()
                    .map(|(_, share)| share.time)
                    .collect::<Vec<_>>(),
                length,
                setup.cores,
            )
        } else {
            shares.sort_by_key(|(_, share)| (setup.jobs[share.job()].due, share.job()));
            let entry = |&(owner, share): &(usize, Share)| Entry {
                time: share.time,
                core: live[owner].core,
                running: live[owner].core.is_some() && live[owner].ran_until == interval.start,
                continues: live[owner].time > share.time,
            };
            arrange(
                &shares.iter().map(entry).collect::<Vec<_>>(),
                length,
                setup.cores,
            )
        };

        let mut slots = Vec::with_capacity(2 * line.pieces.len());
        for pieces in line.pieces.chunk_by(|a, b| a.share == b.share) {
            let (owner, share) = shares[pieces[0].share];
            let live = &mut live[owner];
            let placed: Ticks = pieces.iter().map(|piece| piece.end - piece.start).sum();
            live.time -= share.time - placed;

            // A hedge is pointless unless the likely work runs first, whatever the tie-break.
            let speed_order = match tie_break {
                _ if setup.options.policy.hedges() => SpeedOrder::Slowest,
                TieBreak::SlowFirst => SpeedOrder::Slowest,
                TieBreak::AsSolved => SpeedOrder::Mixed(share.solved_speed()),
                TieBreak::FastFirst => SpeedOrder::Fastest,
            };
            let mut stages =
                setup
                    .energy_model
                    .stages(&live.work(), live.time, tolerance(live.wcet));
            if let Some(first) = stages
                .first_mut()
                .filter(|first| live.is_near_speed(first.speed))
            {
                first.speed = live.speed;
            }
            let stages = take_stages(stages, placed, speed_order);
            live.time -= placed - stages.iter().map(|stage| stage.time).sum::<Ticks>();

            // Slowest first means in time, and a cut job's second piece runs before its first.
            let reversed = [pieces[pieces.len() - 1], pieces[0]];
            let order = if speed_order == SpeedOrder::Slowest {
                &reversed[..pieces.len()]
            } else {
                pieces
            };
            assign_speeds(order, &stages, |piece, speed| {
                let start = interval.start + piece.start;
                let end = interval.start + piece.end;
                let power = setup.energy_model.processor().power_above_idle(speed);
                slots.push(Slot {
                    job: live.job,
                    owner,
                    chunk: piece.chunk,
                    start,
                    end,
                    speed,
                    power,
                });
            });
        }
        slots.sort_by_key(|slot| (slot.chunk, slot.start));
        Self {
            start: interval.start,
            end: interval.end,
            price: interval.price,
            slots,
            cores: line.cores,
        }
    }
}
