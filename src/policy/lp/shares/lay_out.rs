//! Puts one interval on cores. The interval is made of *slices*, in each of which every shared clock stays
//! at one level. In each slice, each cluster's shares are wrapped around that cluster's cores.
//!
//! Identical cores are the case of one slice and one cluster.

use std::ops::Range;

use smallvec::SmallVec;

use crate::model::{Ticks, tolerance};
use crate::order::{
    Entry, Layout, Line, Piece, Slot, SpeedOrder, arrange, assign_speeds, pack, take_stages,
    without_overlaps, wrap,
};
use crate::partition::{Interval, Share, Stage, TieBreak};
use crate::policy::lp::core_order::{CoreLoad, CoreOrder};
use crate::policy::lp::job_state::{JobState, find};
use crate::policy::lp::setup::Setup;

/// One job's shares of a slice.
struct Part<'a> {
    /// The job's index in the plan's list of live jobs.
    owner: usize,
    shares: &'a [Share],
}

impl Part<'_> {
    fn on(&self, cluster: usize) -> impl Iterator<Item = &Share> {
        self.shares
            .iter()
            .filter(move |share| share.may_run_on(cluster))
    }
}

struct Draft<'a> {
    setup: &'a Setup,
    core_order: &'a CoreOrder,
    live: &'a mut [JobState],
    slots: Vec<Slot>,
    /// The wrap-around lays the shares end to end, and cuts that line into one *chunk* for each core. This
    /// is the core of each chunk. The interval's first slice fixes the list, and later slices keep to it.
    cores: Vec<usize>,
    /// Memory for one job's stages.
    stages: Vec<Stage>,
}

/// Puts the shares of `interval` on cores, in order, and gives each slot a speed. Some running time may get
/// no slot, because it is only rounding or because its job has finished. That time is subtracted from the
/// job's time in `live`.
pub fn lay_out(
    setup: &Setup,
    interval: Interval,
    live: &mut [JobState],
    core_order: &CoreOrder,
) -> Layout {
    let mut draft = Draft {
        setup,
        core_order,
        live,
        slots: Vec::with_capacity(2 * interval.shares.len()),
        cores: Vec::with_capacity(setup.cores),
        stages: Vec::new(),
    };
    interval
        .slices()
        .for_each(|(span, shares)| draft.add_slice(&span, shares));
    draft.slots.sort_by_key(|slot| (slot.chunk, slot.start));
    Layout {
        start: interval.start,
        end: interval.end,
        price: interval.price,
        slots: draft.slots,
        cores: draft.cores,
    }
}

impl Draft<'_> {
    /// Whether to use the paper's wrap-around unchanged, with the jobs in order of task and chunk k on core
    /// k.
    fn is_plain(&self) -> bool {
        self.setup.settings.tie_break == TieBreak::AsSolved && !self.setup.can_sleep()
    }

    fn add_slice(&mut self, span: &Range<Ticks>, shares: &[Share]) {
        let platform = &self.setup.platform;
        let parts = self.take_parts(shares);
        let mut pieces = Vec::with_capacity(shares.len() + self.setup.cores);
        let mut busy_clusters = 0;
        for (index, cluster) in platform.all_clusters().iter().enumerate() {
            let is_first = self.cores.len() < cluster.cores.end;
            if !is_first && !shares.iter().any(|share| share.may_run_on(index)) {
                continue;
            }
            let line = self.wrap_cluster(index, span, &parts, shares);
            let cores = line
                .cores
                .iter()
                .map(|place| self.core_order.core_at(cluster.cores.start + place));
            self.cores.extend(cores.clone().filter(|_| is_first));
            let cores: SmallVec<[usize; 8]> = cores.filter(|_| !is_first).collect();
            let chunk = |piece: &Piece| match cores.get(piece.chunk) {
                Some(core) => self.cores.iter().take_while(|&other| other != core).count(),
                None => cluster.cores.start + piece.chunk,
            };
            pieces.extend(line.pieces.iter().map(|piece| Piece {
                chunk: chunk(piece),
                ..*piece
            }));
            busy_clusters += usize::from(!line.pieces.is_empty());
        }
        let place = |piece: &Piece| (piece.share, platform.cluster_index(piece.chunk));
        if busy_clusters > 1 {
            pieces = without_overlaps(pieces, span.end - span.start);
            pieces.sort_by_key(place);
        }
        for own in pieces.chunk_by_mut(|a, b| place(a) == place(b)) {
            let (part, cluster) = place(&own[0]);
            self.add_slots(&parts[part], cluster, own, span.start);
        }
    }

    /// The jobs that will run, with those that should run first at the front. Each share's time is
    /// subtracted from its job here, and [`Self::add_slots`] adds back what really gets a slot.
    fn take_parts<'s>(&mut self, shares: &'s [Share]) -> Vec<Part<'s>> {
        let mut parts = Vec::with_capacity(shares.len());
        for shares in shares.chunk_by(|a, b| a.job() == b.job()) {
            // The shares of jobs that finished before an earlier re-solve have no owner.
            let Some(owner) = find(self.live, shares[0].job()) else {
                continue;
            };
            let live = &mut self.live[owner];
            for share in shares {
                live.time -= share.time;
                live.fixed = live.fixed - share.allotment(&self.setup.platform);
            }
            // No core should stay awake for a job that has finished.
            if !(live.finished && self.setup.can_sleep()) {
                parts.push(Part { owner, shares });
            }
        }
        let job = |part: &Part| &self.setup.jobs[part.shares[0].job()];
        if self.is_plain() {
            parts.sort_by_key(|part| (job(part).task, part.owner));
        } else {
            parts.sort_by_key(|part| (job(part).due, part.owner));
        }
        parts
    }

    /// The wrap-around of one cluster. In the result, a piece's `share` is its job's index in `parts`. Each
    /// chunk's core is given as a place in the core order, counted from the cluster's first place.
    /// `planned` are the slice's shares on all clusters.
    fn wrap_cluster(
        &self,
        cluster: usize,
        span: &Range<Ticks>,
        parts: &[Part],
        planned: &[Share],
    ) -> Line {
        let cores = &self.setup.platform.all_clusters()[cluster].cores;
        let entry = |(index, part): (usize, &Part)| {
            let time = part.on(cluster).map(|share| share.time).sum();
            (time > 0 && !cores.is_empty())
                .then(|| (index, self.entry(part.owner, time, cores, span.start)))
        };
        let (places, mut entries): (SmallVec<[usize; 16]>, SmallVec<[Entry; 16]>) =
            parts.iter().enumerate().filter_map(entry).unzip();
        let length = span.end - span.start;
        let times = || entries.iter().map(|entry| entry.time);
        let mut line = if self.is_plain() {
            wrap(&times().collect::<Vec<_>>(), length, cores.len())
        } else if self.setup.can_sleep() {
            let load = CoreLoad::of(times(), length, cluster, planned);
            if let Some(largest) = entries.iter_mut().max_by_key(|entry| entry.time) {
                largest.time -= load.dropped;
            }
            let is_late = load.rest > 0
                && self
                    .core_order
                    .first_use(self.setup, cores.start + load.full, span, load)
                    > Some(span.start);
            pack(&entries, length, cores.len(), is_late)
        } else {
            arrange(&entries, length, cores.len())
        };
        line.pieces
            .iter_mut()
            .for_each(|piece| piece.share = places[piece.share]);
        line
    }

    /// What the wrap-around needs to know of a job that has `time` on these `cores` in a slice that begins
    /// at `start`. That includes the core on which the job last ran, and whether it runs right up to
    /// `start`.
    fn entry(&self, owner: usize, time: Ticks, cores: &Range<usize>, start: Ticks) -> Entry {
        let live = &self.live[owner];
        let earlier = || self.slots.iter().filter(|slot| slot.owner == owner);
        let (core, ran_until) = match earlier().max_by_key(|slot| slot.end) {
            Some(slot) => (Some(self.cores[slot.chunk]), slot.end),
            None => (live.core, live.ran_until),
        };
        let core = core.filter(|core| cores.contains(core));
        Entry {
            time,
            core: core.map(|core| self.core_order.place_of(core) - cores.start),
            running: core.is_some() && ran_until == start,
            continues: live.time > earlier().map(|slot| slot.end - slot.start).sum(),
        }
    }

    /// Gives a job's `pieces` on one cluster their speeds.
    fn add_slots(&mut self, part: &Part, cluster: usize, pieces: &mut [Piece], start: Ticks) {
        let setup = self.setup;
        let live = &mut self.live[part.owner];
        // A hedged plan is pointless unless the likely work, which is the slowest, runs first. So a hedged
        // plan does not keep the solver's mix of speeds, even under the tie-break `AsSolved`.
        let speed_order = match setup.settings.tie_break {
            TieBreak::AsSolved if !setup.variant.hedges() => {
                SpeedOrder::Mixed(part.shares[0].solved_speed())
            }
            TieBreak::FastFirst => SpeedOrder::Fastest,
            _ => SpeedOrder::Slowest,
        };
        if let Some(model) = setup.planner.open_levels() {
            let placed: Ticks = pieces.iter().map(|piece| piece.end - piece.start).sum();
            let mut stages = model.stages(&live.work(), live.time + placed, tolerance(live.wcet));
            if let Some(first) = stages
                .first_mut()
                .filter(|first| live.is_near_speed(first.speed))
            {
                first.speed = live.speed;
            }
            self.stages = take_stages(stages, placed, speed_order);
        } else {
            let stage = |share: &Share| {
                Some(Stage {
                    speed: share.level(&setup.platform)?.0,
                    time: share.time,
                })
            };
            self.stages.clear();
            self.stages.extend(part.on(cluster).filter_map(stage));
        }
        // The slowest speed must come first in time. When the wrap-around cuts a job in two, the second
        // piece starts the next core and so runs before the first piece. So sort the pieces by start.
        if speed_order == SpeedOrder::Slowest {
            pieces.sort_by_key(|piece| piece.start);
        }
        assign_speeds(pieces, &self.stages, |piece, speed| {
            live.time += piece.end - piece.start;
            self.slots.push(Slot {
                job: live.job,
                owner: part.owner,
                chunk: piece.chunk,
                start: start + piece.start,
                end: start + piece.end,
                speed,
            });
        });
    }
}
