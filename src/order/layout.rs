//! One interval of a plan, wrapped around onto the cores.

use crate::model::{JobId, LastRun, Platform, Ticks};
use crate::partition::Phase;

/// A job on a core at one speed.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Segment {
    pub job: JobId,
    pub core: usize,
    pub start: Ticks,
    pub end: Ticks,
    pub speed: f64,
}

impl Segment {
    pub fn as_last_run(&self) -> LastRun {
        LastRun {
            core: self.core,
            end: self.end,
        }
    }

    pub fn work(&self) -> f64 {
        (self.end - self.start) as f64 * self.speed
    }
}

/// The share `w` of an interval in which a job runs on one cluster at one speed.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct LevelShare {
    pub job: JobId,
    pub cluster: usize,
    pub speed: f64,
    pub w: f64,
}

/// A planned stretch of one job on one core at one speed.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Slot {
    pub job: JobId,
    /// The job's place among the plan's live jobs, which holds for as long as the interval does.
    pub owner: usize,
    /// Its chunk of the number line.
    pub chunk: usize,
    pub start: Ticks,
    pub end: Ticks,
    pub speed: f64,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Layout {
    pub start: Ticks,
    pub end: Ticks,
    /// The dual price of core time in this interval, in milliwatts.
    pub price: f64,
    /// In order along the number line.
    pub slots: Vec<Slot>,
    /// The core of each chunk.
    pub cores: Vec<usize>,
}

impl Layout {
    /// The time after a plan's last interval.
    pub fn endless(start: Ticks, cores: usize) -> Self {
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
        // `sum` would give -0 for no slots, which prints with its sign.
        self.slots
            .iter()
            .fold(0.0, |sum, slot| sum + (slot.end - slot.start) as f64)
            / self.length() as f64
    }

    /// Each non-zero `w[i,q,μ]`, in order of job, cluster and speed.
    pub fn shares(&self, platform: &Platform) -> Vec<LevelShare> {
        let share = |slot: &Slot| LevelShare {
            job: slot.job,
            cluster: platform.cluster_index(self.cores[slot.chunk]),
            speed: slot.speed,
            w: (slot.end - slot.start) as f64 / self.length() as f64,
        };
        let mut shares: Vec<LevelShare> = self.slots.iter().map(share).collect();
        shares.sort_by(|a, b| {
            (a.job, a.cluster)
                .cmp(&(b.job, b.cluster))
                .then(a.speed.total_cmp(&b.speed))
        });
        shares.dedup_by(|next, kept| {
            let same = (next.job, next.cluster, next.speed) == (kept.job, kept.cluster, kept.speed);
            kept.w += if same { next.w } else { 0.0 };
            same
        });
        shares
    }

    /// The interval's phases in which any core is busy, in order.
    pub fn phases(&self, platform: &Platform) -> Vec<Phase> {
        let mut times = Vec::from_iter(self.slots.iter().flat_map(|slot| [slot.start, slot.end]));
        times.sort_unstable();
        times.dedup();
        let phase = |ends: &[Ticks]| {
            let mut speeds = vec![None; platform.all_clusters().len()];
            for slot in self
                .slots
                .iter()
                .filter(|slot| (slot.start..slot.end).contains(&ends[0]))
            {
                speeds[platform.cluster_index(self.cores[slot.chunk])] = Some(slot.speed);
            }
            Phase {
                time: ends[0]..ends[1],
                speeds,
            }
        };
        let phases = times.windows(2).map(phase);
        phases
            .filter(|phase| phase.speeds.iter().any(Option::is_some))
            .collect()
    }

    /// The slots of one chunk, which are next to each other on the line.
    pub fn chunk(&self, chunk: usize) -> &[Slot] {
        let from = &self.slots[self.slots.partition_point(|slot| slot.chunk < chunk)..];
        &from[..from.partition_point(|slot| slot.chunk == chunk)]
    }

    /// On identical cores, the job that the number line cuts where this chunk begins.
    pub fn cut_before(&self, chunk: usize) -> Option<JobId> {
        let last = self.chunk(chunk.checked_sub(1)?).last()?;
        let first = self.chunk(chunk).first()?;
        Some(first.job).filter(|&job| job == last.job)
    }

    /// The slots as they will run, from `now` on.
    pub fn segments(&self, now: Ticks) -> impl Iterator<Item = Segment> {
        self.as_run(&self.slots, now)
    }

    pub fn segments_on(&self, core: usize, now: Ticks) -> impl Iterator<Item = Segment> {
        let chunk = self.cores.iter().position(|&own| own == core);
        self.as_run(chunk.map_or(&[], |chunk| self.chunk(chunk)), now)
    }

    fn as_run(&self, slots: &[Slot], now: Ticks) -> impl Iterator<Item = Segment> {
        let slots = slots.iter().filter(move |slot| slot.end > now);
        slots.map(move |slot| Segment {
            job: slot.job,
            core: self.cores[slot.chunk],
            start: slot.start.max(now),
            end: slot.end,
            speed: slot.speed,
        })
    }
}
