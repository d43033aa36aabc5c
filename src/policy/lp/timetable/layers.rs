//! How a timetable keeps its slots: a layer for each solve, so that a re-solve copies nothing.

use std::ops::Range;
use std::sync::Arc;

use crate::model::{JobId, Ticks};
use crate::order::{Layout, Segment};
use crate::partition::Allotment;
use crate::policy::lp::plan::StandingPlan;

/// One of a job's slots, and all that the job is given from there on.
#[derive(Debug, Clone, Copy)]
pub struct Remainder {
    pub first: Segment,
    /// Its work is net of every start but the first, whose cost depends on what came before.
    pub total: Allotment,
}

/// The part of a timetable that one solve made.
#[derive(Debug)]
pub struct Layer {
    /// Earlier layers count only from here on.
    end: Ticks,
    layouts: Vec<Arc<Layout>>,
    /// The same slots, core by core.
    lanes: Vec<Vec<Segment>>,
    /// The same again, in order of job and then of time.
    remainders: Vec<Remainder>,
    /// The solve's own plan, whose program can be shown. A candidate that was borrowed from
    /// another run, such as a pinned placement, has none.
    pub draft: Option<StandingPlan>,
}

impl Layer {
    pub fn new(layouts: Vec<Layout>, end: Ticks, cores: usize, remainders: Vec<Remainder>) -> Self {
        let mut lanes = vec![Vec::new(); cores];
        for slot in layouts.iter().flat_map(|layout| layout.segments(0)) {
            lanes[slot.core].push(slot);
        }
        Self {
            end,
            layouts: layouts.into_iter().map(Arc::new).collect(),
            lanes,
            remainders,
            draft: None,
        }
    }
}

/// Layers, the latest first. Each replaces the earlier ones up to its own end.
#[derive(Debug, Clone, Default)]
pub struct Timetable(Vec<Arc<Layer>>);

impl Timetable {
    #[must_use]
    pub fn overlaid_with(&self, layer: Layer) -> Self {
        let end = layer.end;
        let showing = self.0.iter().filter(|earlier| earlier.end > end).cloned();
        Self([Arc::new(layer)].into_iter().chain(showing).collect())
    }

    /// The plan that the latest solve made, and the time up to which that solve reached.
    pub fn latest_draft(&self) -> Option<(&StandingPlan, Ticks)> {
        let layer = self.0.first()?;
        Some((layer.draft.as_ref()?, layer.end))
    }

    /// Each layer that counts after `time`, and from when it does.
    fn layers_after(&self, time: Ticks) -> impl Iterator<Item = (&Layer, Ticks)> {
        let later = self.0.iter().filter(move |layer| layer.end > time);
        later.scan(time, |from, layer| {
            Some((&**layer, std::mem::replace(from, layer.end)))
        })
    }

    /// The intervals that end after `time`.
    pub fn layouts_after(&self, time: Ticks) -> impl Iterator<Item = &Arc<Layout>> {
        self.layers_after(time).flat_map(|(layer, from)| {
            &layer.layouts[layer.layouts.partition_point(|layout| layout.end <= from)..]
        })
    }

    /// The core's slots that reach into `during`, in order, and cut at its start.
    pub fn lane(&self, core: usize, during: Range<Ticks>) -> impl Iterator<Item = Segment> {
        let slots = self
            .layers_after(during.start)
            .flat_map(move |(layer, from)| {
                let lane = &layer.lanes[core];
                &lane[lane.partition_point(|slot| slot.end <= from)..]
            });
        slots
            .take_while(move |slot| slot.start < during.end)
            .map(move |&slot| Segment {
                start: slot.start.max(during.start),
                ..slot
            })
    }

    /// What the job is given from `time` on, which is where an interval starts.
    pub fn remainder(&self, job: JobId, time: Ticks) -> Option<Remainder> {
        self.layers_after(time).find_map(|(layer, from)| {
            let is_before = |own: &Remainder| (own.first.job, own.first.start) < (job, from);
            let next = layer
                .remainders
                .get(layer.remainders.partition_point(is_before));
            next.filter(|own| own.first.job == job).copied()
        })
    }
}
