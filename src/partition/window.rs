//! The flow network of the next few intervals, kept from one re-solve to the next.
//!
//! Intervals join at the window's far end and leave at its near end. This file keeps the network and notes
//! what has changed; [`super::augment`] makes the network optimal again.
//!
//! A job's *flow* in an interval is its running time there. Its *headroom* is the rest of the interval's
//! length, since a job can use only one core at a time. An interval's *spare* time is core time that no job
//! has. Any of these counts as none if it is no more than [`ROUNDING_TICKS`].

use std::collections::VecDeque;

use super::energy_model::{Margin, Rank};
use super::{Bands, EnergyModel, Partition, Setting, Share, Size};
use crate::model::{JobId, ROUNDING_TICKS, Ticks};

/// The index of a job's node in the window. The index is reused after the job has left.
pub type NodeId = u32;

#[derive(Debug, Clone, Default)]
pub(super) struct JobNode {
    pub job: JobId,
    pub due: Ticks,
    pub work: Bands,
    /// Its total running time, including the part beyond the window.
    pub time: Ticks,
    /// `gain` is what a little more running time would save the job, and `loss` is what a little less would
    /// cost it. Both are ranks of prices.
    pub gain: Rank,
    pub loss: Rank,
    pub is_running: bool,
    /// Whether it is among the window's changed jobs.
    pub has_changed: bool,
    /// The job's running time in each of the window's intervals in which it may run. The first entry is for
    /// the interval with the number `first`.
    pub flows: Vec<Ticks>,
    pub first: usize,
    /// The number of the last search that reached this job, and the interval from which that search came.
    pub search: u64,
    pub via: usize,
}

impl JobNode {
    pub fn flow(&self, number: usize) -> Ticks {
        self.flows[number - self.first]
    }

    pub fn flow_mut(&mut self, number: usize) -> &mut Ticks {
        &mut self.flows[number - self.first]
    }

    /// Its intervals by number, each with its flow there.
    pub fn edges(&self) -> impl Iterator<Item = (usize, Ticks)> {
        (self.first..).zip(self.flows.iter().copied())
    }

    /// Adds this job, whose index is `node`, to the `changed` list, unless the job is there already.
    pub fn note_change(&mut self, node: NodeId, changed: &mut Vec<NodeId>) {
        if !std::mem::replace(&mut self.has_changed, true) {
            changed.push(node);
        }
    }

    /// The extra running time that would take the job to its next slower breakpoint, with its price.
    pub fn next_gain(&self, model: &EnergyModel) -> Margin {
        model.gain(&self.work, self.time, ROUNDING_TICKS, self.gain)
    }

    pub fn next_loss(&self, model: &EnergyModel) -> Margin {
        model.loss(&self.work, self.time, ROUNDING_TICKS, self.gain)
    }

    pub fn revalue(&mut self, model: &EnergyModel) {
        self.gain = self.next_gain(model).rank;
        self.loss = self.next_loss(model).rank;
    }
}

#[derive(Debug, Clone)]
pub(super) struct IntervalNode {
    pub start: Ticks,
    pub end: Ticks,
    /// Core time that no job has.
    pub spare: Ticks,
    /// The price of core time here, as a rank. No job that could get time here, directly or along an
    /// augmenting path, would save more than this for each unit of that time.
    pub price: Rank,
    /// The jobs that may run in this interval, earliest deadline first.
    pub jobs: Vec<NodeId>,
    /// The number of the last search that reached this interval, and the job through which that search
    /// came.
    pub search: u64,
    pub via: NodeId,
}

impl IntervalNode {
    /// How much more a job with this flow could run here, if there were a core for it.
    pub fn headroom(&self, flow: Ticks) -> Ticks {
        self.end - self.start - flow
    }
}

#[derive(Debug, Clone, Default)]
pub struct Window {
    /// The current interval is at the front, and has the number `first`. An interval keeps its number as
    /// the window moves on.
    pub(super) intervals: VecDeque<IntervalNode>,
    pub(super) first: usize,
    pub(super) nodes: Vec<JobNode>,
    vacant: Vec<NodeId>,
    /// Jobs that have changed since the last optimisation. Their intervals' prices must be checked against
    /// their `gain` and `loss`.
    pub(super) changed: Vec<NodeId>,
    /// Intervals that may have spare time at a price above 0.
    pub(super) freed: Vec<usize>,
    pub(super) searches: u64,
}

impl Window {
    pub fn intervals(&self) -> usize {
        self.intervals.len()
    }

    pub(super) fn interval(&self, number: usize) -> &IntervalNode {
        &self.intervals[number - self.first]
    }

    pub(super) fn interval_mut(&mut self, number: usize) -> &mut IntervalNode {
        &mut self.intervals[number - self.first]
    }

    /// Adds an interval at the far end. The jobs of the previous interval that are not yet due may run in
    /// the new one too.
    pub fn push_interval(&mut self, start: Ticks, end: Ticks, cores: usize) {
        let before = self.intervals.back().map_or(&[][..], |last| &last.jobs);
        let jobs =
            before[before.partition_point(|&node| self.nodes[node as usize].due < end)..].to_vec();
        for &node in &jobs {
            self.nodes[node as usize].flows.push(0);
            self.nodes[node as usize].note_change(node, &mut self.changed);
        }
        self.freed.push(self.first + self.intervals.len());
        let spare = (end - start) * cores as Ticks;
        self.intervals.push_back(IntervalNode {
            start,
            end,
            spare,
            price: 0,
            jobs,
            search: 0,
            via: 0,
        });
    }

    /// Adds a job to the last interval. [`Self::set_demand`] must follow.
    pub fn add_job(&mut self, job: JobId, due: Ticks) -> NodeId {
        let node = self.vacant.pop().unwrap_or_else(|| {
            self.nodes.push(JobNode::default());
            self.nodes.len() as NodeId - 1
        });
        let last = self.intervals.len() - 1;
        let own = &mut self.nodes[node as usize];
        (own.job, own.due, own.first) = (job, due, self.first + last);
        own.is_running = false;
        own.flows.push(0);
        own.note_change(node, &mut self.changed);
        let jobs = &mut self.intervals[last].jobs;
        jobs.insert(
            jobs.partition_point(|&other| self.nodes[other as usize].due <= due),
            node,
        );
        node
    }

    /// Gives the job running time in the interval that is `index` intervals after the current one. The
    /// job's total `time` is not changed.
    pub fn give(&mut self, node: NodeId, index: usize, time: Ticks) {
        *self.nodes[node as usize].flow_mut(self.first + index) += time;
        self.intervals[index].spare -= time;
    }

    /// Sets the work that the job has left, and the job's total running time, in the window and beyond.
    pub fn set_demand(&mut self, node: NodeId, work: Bands, time: Ticks, model: &EnergyModel) {
        let own = &mut self.nodes[node as usize];
        let (gain, loss) = (own.gain, own.loss);
        (own.work, own.time) = (work, time);
        own.revalue(model);
        // Laying out the current interval may have dropped a little of the job's time as rounding. The job
        // then has headroom there, and may want time at the interval's price.
        let could_buy = own.edges().next().is_some_and(|(number, flow)| {
            let interval = &self.intervals[number - self.first];
            interval.price < own.gain && interval.headroom(flow) > ROUNDING_TICKS
        });
        if own.gain > gain || own.loss < loss || could_buy {
            own.note_change(node, &mut self.changed);
        }
    }

    pub fn time(&self, node: NodeId) -> Ticks {
        self.nodes[node as usize].time
    }

    /// Frees the job's running time.
    pub fn remove_job(&mut self, node: NodeId) {
        let own = &mut self.nodes[node as usize];
        for (number, flow) in (own.first..).zip(own.flows.drain(..)) {
            let interval = &mut self.intervals[number - self.first];
            interval.jobs.retain(|&other| other != node);
            interval.spare += flow;
            if flow > 0 {
                self.freed.push(number);
            }
        }
        self.vacant.push(node);
    }

    /// Makes the current interval begin at `now`, and sets every flow in it to 0. The caller must then use
    /// `give` to restore the running time that each job still has in the interval.
    pub fn restart_current(&mut self, now: Ticks, cores: usize) {
        let current = &mut self.intervals[0];
        current.start = now;
        current.spare = (current.end - now) * cores as Ticks;
        current
            .jobs
            .iter()
            .for_each(|&node| self.nodes[node as usize].flows[0] = 0);
        self.freed.push(self.first);
    }

    /// Drops the current interval.
    pub fn pop_interval(&mut self) {
        for node in self
            .intervals
            .pop_front()
            .into_iter()
            .flat_map(|interval| interval.jobs)
        {
            let own = &mut self.nodes[node as usize];
            own.flows.remove(0);
            own.first += 1;
        }
        self.first += 1;
    }

    /// Joins the current interval to the next one, for as long as both have the same jobs. That happens
    /// when the boundary between them is only the deadline of a job that has finished. Fewer intervals make
    /// fewer switches.
    pub fn merge_current(&mut self) {
        while self.intervals.len() > 1 && self.intervals[0].jobs == self.intervals[1].jobs {
            for &node in &self.intervals[0].jobs {
                let own = &mut self.nodes[node as usize];
                own.flows[1] += own.flows[0];
                own.note_change(node, &mut self.changed);
            }
            let IntervalNode { start, spare, .. } = self.intervals[0];
            self.pop_interval();
            let merged = &mut self.intervals[0];
            (merged.start, merged.spare, merged.price) = (start, merged.spare + spare, 0);

            self.freed.push(self.first);
        }
    }

    fn shares(&self, index: usize) -> impl Iterator<Item = Share> {
        let nodes = self.intervals[index]
            .jobs
            .iter()
            .map(|&node| &self.nodes[node as usize]);
        let shares = nodes
            .map(move |node| Share::new(node.job, node.flow(self.first + index), Setting::Open));
        shares.filter(|share| share.time > 0)
    }

    /// The intervals after the current one that start at `time` or later, each with its shares.
    pub fn later_from(
        &self,
        time: Ticks,
    ) -> impl Iterator<Item = (std::ops::Range<Ticks>, impl Iterator<Item = Share>)> {
        let first = self
            .intervals
            .partition_point(|interval| interval.start < time)
            .max(1);
        (first..self.intervals.len()).map(|index| {
            (
                self.intervals[index].start..self.intervals[index].end,
                self.shares(index),
            )
        })
    }

    /// The present plan of these intervals, as a partition. Index 0 is the current interval.
    pub fn partition(&self, indexes: std::ops::Range<usize>, model: &EnergyModel) -> Partition {
        let intervals = || self.intervals.range(indexes.clone());
        let start = intervals().next().map_or(0, |first| first.start);
        let boundaries = [start]
            .into_iter()
            .chain(intervals().map(|interval| interval.end));
        let prices = intervals().map(|interval| model.price(interval.price));
        Partition::from_intervals(
            boundaries.collect(),
            prices.collect(),
            indexes.clone().map(|index| self.shares(index)),
        )
    }

    /// How many variables and rows this window's program would have if it were given to Clarabel. The
    /// stepper shows that.
    pub fn size(&self, model: &EnergyModel) -> Size {
        let pairs = self
            .intervals
            .iter()
            .map(|interval| interval.jobs.len())
            .sum();
        let outliving = self.intervals.back().map_or(0, |last| {
            last.jobs.len()
                - last
                    .jobs
                    .partition_point(|&node| self.nodes[node as usize].due <= last.end)
        });
        Size::of(
            model,
            self.nodes.len() - self.vacant.len(),
            pairs,
            self.intervals.len(),
            outliving,
        )
    }
}
