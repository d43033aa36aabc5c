//! When each core is busy with the overhead of context switches and migrations.
//!
//! Starting or resuming a job adds work to it, which the job does before any of its own. So
//! a segment may begin with a stretch of time that is spent on overhead.

use crate::model::{LastRun, Ticks, Workload};
use crate::order::Segment;

#[derive(Debug, Clone, Copy, Default)]
struct JobState {
    last_run: Option<LastRun>,
    /// Overhead that the job has been charged but has not yet executed, as work.
    owed: f64,
}

/// The overhead of a run, by job and by core. Empty if the platform has no switching costs.
#[derive(Debug, Default)]
pub struct Starts {
    jobs: Vec<JobState>,
    /// For each core, its stretches in order, each with the energy of those before it, in ticks.
    cores: Vec<Vec<(Segment, f64)>>,
}

impl Starts {
    /// Each job's and each core's segments must come in order.
    pub fn of<'a>(workload: &Workload, segments: impl IntoIterator<Item = &'a Segment>) -> Self {
        if workload.switching().is_empty() {
            return Self::default();
        }
        let mut starts = Self {
            jobs: vec![JobState::default(); workload.jobs().len()],
            cores: vec![Vec::new(); workload.cores()],
        };
        for segment in segments {
            starts.add(workload, segment);
        }
        starts
    }

    /// Learns of a segment that has ended.
    pub(super) fn add(&mut self, workload: &Workload, segment: &Segment) {
        let Some(owed) = self.owed_at(workload, segment) else {
            return;
        };
        self.jobs[segment.job] = JobState {
            last_run: Some(LastRun {
                core: segment.core,
                end: segment.end,
            }),
            owed: (owed - segment.work()).max(0.0),
        };
        let stretches = &mut self.cores[segment.core];
        let before = stretches.last().map_or(0.0, |(last, before)| {
            before + energy(workload, last, last.end)
        });
        stretches.extend(head(segment, owed).map(|stretch| (stretch, before)));
    }

    /// The overhead that the job has to execute when the segment begins: any left from earlier,
    /// plus the cost of this start. `None` if the segment is already added or switching is free.
    fn owed_at(&self, workload: &Workload, segment: &Segment) -> Option<f64> {
        let JobState { last_run, owed } = *self.jobs.get(segment.job)?;
        last_run
            .is_none_or(|last| last.end <= segment.start)
            .then(|| {
                owed + workload
                    .switching()
                    .start_cost(last_run, segment.core, segment.start)
            })
    }

    /// The part spent on overhead of a segment that is still running, and so is not yet added.
    pub(super) fn of_open(&self, workload: &Workload, segment: &Segment) -> Option<Segment> {
        head(segment, self.owed_at(workload, segment)?)
    }

    /// The core's stretches, from the first that ends after `from`.
    pub fn on(&self, core: usize, from: Ticks) -> impl Iterator<Item = Segment> + '_ {
        let all = self.cores.get(core).map_or(&[][..], Vec::as_slice);
        all[all.partition_point(|(stretch, _)| stretch.end <= from)..]
            .iter()
            .map(|&(stretch, _)| stretch)
    }

    /// The energy above idle spent on overhead up to `time`, including in the `running` segments.
    pub(super) fn energy_by<'a>(
        &self,
        workload: &Workload,
        time: Ticks,
        running: impl Iterator<Item = &'a Segment>,
    ) -> f64 {
        let ended = self.cores.iter().filter_map(|all| {
            let (last, before) =
                all[..all.partition_point(|(stretch, _)| stretch.start < time)].last()?;
            Some(before + energy(workload, last, time))
        });
        let open = running
            .filter_map(|segment| self.of_open(workload, segment))
            .map(|stretch| energy(workload, &stretch, time));
        workload
            .timebase()
            .unscale(ended.chain(open).sum::<f64>() + 0.0)
    }
}

/// The part of the segment that does its first `work`.
fn head(segment: &Segment, work: f64) -> Option<Segment> {
    let length = ((work / segment.speed).round() as Ticks).min(segment.end - segment.start);
    if length > 0 {
        Some(Segment {
            end: segment.start + length,
            ..*segment
        })
    } else {
        None
    }
}

/// The energy above idle that the stretch has used by `time`, as power times ticks.
fn energy(workload: &Workload, stretch: &Segment, time: Ticks) -> f64 {
    let processor = workload.platform().processor(stretch.core);
    (stretch.end.min(time) - stretch.start) as f64 * processor.power_above_idle(stretch.speed)
}
