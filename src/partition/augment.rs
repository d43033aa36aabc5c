//! Makes a [`Window`] optimal again after a change, by augmenting paths.
//!
//! A job has *headroom* in an interval if it may run there, and does not yet run for all of it.
//!
//! Each interval has a price, and the plan is optimal when three conditions hold:
//!
//! 1. If a job has headroom in an interval, that interval's price is at least what a unit more of
//!    running time would save the job.
//! 2. If a job has headroom in an interval, that interval's price is at least the price of every
//!    interval in which the job runs. Otherwise the job should move time to the cheaper interval.
//! 3. An interval with spare time has a price of 0. No job runs in an interval whose price is above
//!    what a unit less of running time would cost the job.
//!
//! Prices are first raised until conditions 1 and 2 hold. Any time that then breaks condition 3 must go to
//! another job. A search starts at that time's interval, and goes through intervals of the same price. The
//! search either finds a job that will pay the price, or proves that the price can fall. Conditions 1 and 2
//! still hold after either outcome.
//!
//! The search is breadth first, and takes running jobs first and then the earliest deadlines. So
//! among jobs that would gain alike, the most urgent get the time.
//!
//! A job that gives up running time is called a *seller*, and one that takes it a *buyer*.

use super::EnergyModel;
use super::energy_model::Rank;
use super::window::{IntervalNode, JobNode, NodeId, Window};
use crate::model::{JobId, ROUNDING_TICKS, Ticks};

/// What an update did.
#[derive(Debug, Default)]
pub struct Update {
    /// Each job whose running time changed, with its new running time. A later entry replaces an
    /// earlier one.
    pub times: Vec<(JobId, Ticks)>,
    pub paths: u32,
}

impl Window {
    pub fn optimise(&mut self, model: &EnergyModel, resting: usize) -> Update {
        let mut sellers = self.raise_prices();
        let mut search = Search {
            window: self,
            model,
            queue: Vec::new(),
            update: Update::default(),
        };
        let mut freed = std::mem::take(&mut search.window.freed);
        freed.retain(|&number| number >= search.window.first);
        freed.sort_unstable();
        freed
            .drain(..)
            .for_each(|number| search.sell_spare_time(number));
        search.window.freed = freed;

        // The jobs with the earliest deadlines are the last to give anything up.
        sellers.sort_unstable_by_key(|&node| {
            std::cmp::Reverse((search.window.nodes[node as usize].due, node))
        });
        sellers
            .into_iter()
            .for_each(|node| search.sell_time_of(node));
        let mut update = search.update;
        self.compact_current(resting);
        self.borrow_for_current(model, &mut update);
        update
    }

    pub(super) fn add_time(
        &mut self,
        node: NodeId,
        time: Ticks,
        model: &EnergyModel,
        update: &mut Update,
    ) {
        let own = &mut self.nodes[node as usize];
        own.time += time;
        own.revalue(model);
        update.times.push((own.job, own.time));
    }

    /// Lowers each price to what one more unit of core time would really save. [`Self::optimise`] may leave
    /// prices higher than that, because it lowers a price only when condition 3 requires it.
    pub fn settle_prices(&mut self) {
        self.intervals
            .iter_mut()
            .for_each(|interval| interval.price = 0);
        for (node, own) in (0..).zip(&mut self.nodes) {
            own.note_change(node, &mut self.changed);
        }
        self.raise_prices();
    }

    /// The highest price among the intervals in which the job runs, and the number of the latest such
    /// interval with that price.
    fn dearest(&self, node: NodeId) -> Option<(Rank, usize)> {
        let running = self.nodes[node as usize]
            .edges()
            .filter(|&(_, flow)| flow > ROUNDING_TICKS);
        running
            .map(|(number, _)| (self.interval(number).price, number))
            .max()
    }

    /// Restores conditions 1 and 2. Returns the jobs that then break condition 3.
    fn raise_prices(&mut self) -> Vec<NodeId> {
        let mut sellers = Vec::new();
        let mut raised = Vec::new();
        while let Some(node) = self.changed.pop() {
            let paid = self.dearest(node).map_or(0, |(price, _)| price);
            let own = &mut self.nodes[node as usize];
            own.has_changed = false;
            if paid > own.loss {
                sellers.push(node);
            }
            let bid = paid.max(own.gain);
            for (number, flow) in own.edges() {
                let interval = &mut self.intervals[number - self.first];
                if interval.price < bid && interval.headroom(flow) > ROUNDING_TICKS {
                    interval.price = bid;
                    raised.push(number);
                }
            }
            for number in raised.drain(..) {
                self.freed.push(number);
                for &other in &self.intervals[number - self.first].jobs {
                    if self.nodes[other as usize].flow(number) > ROUNDING_TICKS {
                        self.nodes[other as usize].note_change(other, &mut self.changed);
                    }
                }
            }
        }
        sellers
    }
}

impl IntervalNode {
    /// A job that will pay `price` for more time in this interval, which has this `number`. The job's `via`
    /// is set to the interval.
    fn buyer(&self, number: usize, price: Rank, nodes: &mut [JobNode]) -> Option<NodeId> {
        let will_pay = |&&node: &&NodeId| {
            let node = &nodes[node as usize];
            node.gain >= price && self.headroom(node.flow(number)) > ROUNDING_TICKS
        };
        let buyers = self.jobs.iter().filter(will_pay);
        let buyer = *buyers.min_by_key(|&&node| !nodes[node as usize].is_running)?;
        nodes[buyer as usize].via = number;
        Some(buyer)
    }
}

struct Search<'a> {
    window: &'a mut Window,
    model: &'a EnergyModel,
    /// The intervals that the latest search has reached, in order.
    queue: Vec<usize>,
    update: Update,
}

impl Search<'_> {
    fn sell_spare_time(&mut self, number: usize) {
        loop {
            let interval = self.window.interval(number);
            let spare = interval.spare;
            if spare <= ROUNDING_TICKS || interval.price == 0 {
                return;
            }
            if let Some(buyer) = self.find_buyer(number, 0) {
                self.window.interval_mut(number).spare -= self.augment(number, buyer, spare);
            }
        }
    }

    fn sell_time_of(&mut self, node: NodeId) {
        loop {
            let own = &self.window.nodes[node as usize];
            let Some((_, number)) = self
                .window
                .dearest(node)
                .filter(|&(price, _)| price > own.loss)
            else {
                return;
            };
            let loss = own.next_loss(self.model);
            if let Some(buyer) = self.find_buyer(number, loss.rank) {
                let number = self.where_seller_makes_way(node, number, buyer);
                let most = loss.time.min(self.window.nodes[node as usize].flow(number));
                let time = self.augment(number, buyer, most);
                *self.window.nodes[node as usize].flow_mut(number) -= time;
                self.window
                    .add_time(node, -time, self.model, &mut self.update);
            }
        }
    }

    /// The interval in which the seller should give up time. That is `start`, unless the path from `start`
    /// to the buyer passes through the seller. In that case it is the interval in which the path takes time
    /// from the seller. Using the whole path would hand the seller back its time at `start`, and the same
    /// few ticks would be sold again and again.
    fn where_seller_makes_way(&self, seller: NodeId, start: usize, buyer: NodeId) -> usize {
        let mut number = self.window.nodes[buyer as usize].via;
        while number != start && self.window.interval(number).via != seller {
            let next = self.window.interval(number).via;
            number = self.window.nodes[next as usize].via;
        }
        number
    }

    /// Searches for a job that will pay the price of the interval `start`, and that can get time from there
    /// directly or along a path. The path is left in the `via` fields. If there is no such job, the price
    /// falls in every interval that the search reached, though not below `least`.
    fn find_buyer(&mut self, start: usize, least: Rank) -> Option<NodeId> {
        let Window {
            intervals,
            first,
            nodes,
            searches,
            ..
        } = &mut *self.window;
        let intervals = intervals.make_contiguous();
        *searches += 1;
        let price = intervals[start - *first].price;
        intervals[start - *first].search = *searches;
        self.queue.clear();
        self.queue.push(start);
        let mut next_price = least;
        let mut visited = 0;
        if let Some(buyer) = intervals[start - *first].buyer(start, price, nodes) {
            return Some(buyer);
        }
        while let Some(&number) = self.queue.get(visited) {
            visited += 1;
            // A job with headroom here can move some of its running time to this interval. That frees time
            // in any other interval in which the job runs, so the search goes on from those intervals.
            for place in 0..intervals[number - *first].jobs.len() {
                let interval = &intervals[number - *first];
                let id = interval.jobs[place];
                let node = &mut nodes[id as usize];
                if node.search == *searches
                    || interval.headroom(node.flow(number)) <= ROUNDING_TICKS
                {
                    continue;
                }
                (node.search, node.via) = (*searches, number);
                next_price = next_price.max(node.gain);
                let known = self.queue.len();
                for (other, _) in node.edges().filter(|&(_, flow)| flow > ROUNDING_TICKS) {
                    let reached = &mut intervals[other - *first];
                    if reached.price < price {
                        next_price = next_price.max(reached.price);
                    } else if reached.search != *searches {
                        (reached.search, reached.via) = (*searches, id);
                        self.queue.push(other);
                    }
                }
                for &other in &self.queue[known..] {
                    if let Some(buyer) = intervals[other - *first].buyer(other, price, nodes) {
                        return Some(buyer);
                    }
                }
            }
        }
        self.queue
            .iter()
            .for_each(|&number| intervals[number - *first].price = next_price);
        None
    }

    /// Moves up to `most` ticks of core time from the interval `start` to the buyer, along the path of the
    /// last search. Returns the ticks moved.
    fn augment(&mut self, start: usize, buyer: NodeId, most: Ticks) -> Ticks {
        let window = &mut *self.window;
        let own = &window.nodes[buyer as usize];
        let mut time = most.min(own.next_gain(self.model).time);
        // Walk back from the buyer to find how much the path can carry. Each job on the path gains time in
        // its `via` interval. Except at `start`, that time is taken from the interval's `via` job.
        let mut node = own;
        loop {
            let interval = window.interval(node.via);
            time = time.min(interval.headroom(node.flow(node.via)));
            if node.via == start {
                break;
            }
            let next = &window.nodes[interval.via as usize];
            time = time.min(next.flow(node.via));
            node = next;
        }
        let mut node = buyer;
        loop {
            let number = window.nodes[node as usize].via;
            *window.nodes[node as usize].flow_mut(number) += time;
            if number == start {
                break;
            }
            node = window.interval(number).via;
            *window.nodes[node as usize].flow_mut(number) -= time;
        }
        window.add_time(buyer, time, self.model, &mut self.update);
        self.update.paths += 1;
        time
    }
}
