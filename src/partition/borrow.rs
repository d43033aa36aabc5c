//! Moves running time to the current interval's jobs, from later jobs with the same marginal price.
//!
//! The worst-case energy does not change. The fast cycles move to the later jobs, and early
//! completions often give those jobs the time back before they have to run fast.

use super::EnergyModel;
use super::augment::Update;
use super::window::{NodeId, Window};
use crate::model::ROUNDING_TICKS;

impl Window {
    /// Borrows for each job that runs in the current interval, earliest deadline first.
    pub(super) fn borrow_for_current(&mut self, model: &EnergyModel, update: &mut Update) {
        let can_gain = |&node: &NodeId| {
            let own = &self.nodes[node as usize];
            own.flows[0] > ROUNDING_TICKS && own.gain > 0
        };
        let buyers: Vec<NodeId> = self.intervals[0]
            .jobs
            .iter()
            .copied()
            .filter(can_gain)
            .collect();
        let reach = buyers
            .last()
            .map_or(0, |&node| self.nodes[node as usize].flows.len());
        let mut sellers = Vec::new();
        for number in (self.first..self.first + reach).rev() {
            let interval = self.interval(number);
            let price = interval.price;
            if price == 0 {
                continue;
            }
            sellers.clear();
            sellers.extend(
                interval
                    .jobs
                    .iter()
                    .filter(|&&node| self.can_sell(node, number)),
            );
            let present =
                buyers.partition_point(|&node| self.nodes[node as usize].due < interval.end);
            for &buyer in &buyers[present..] {
                if self.nodes[buyer as usize].gain == price {
                    self.borrow(buyer, &mut sellers, number, model, update);
                }
            }
        }
    }

    /// Whether the job has time in the interval that is worth no more to it than the price.
    fn can_sell(&self, node: NodeId, number: usize) -> bool {
        let own = &self.nodes[node as usize];
        own.loss == self.interval(number).price && own.flow(number) > ROUNDING_TICKS
    }

    /// Moves time in one interval to `buyer`, from the `sellers` with the latest deadlines first. A
    /// seller that has nothing left to give is removed from the list.
    fn borrow(
        &mut self,
        buyer: NodeId,
        sellers: &mut Vec<NodeId>,
        number: usize,
        model: &EnergyModel,
        update: &mut Update,
    ) {
        for place in (0..sellers.len()).rev() {
            let seller = sellers[place];
            let [own, other] = [buyer, seller].map(|node| &self.nodes[node as usize]);
            let headroom = self.interval(number).headroom(own.flow(number));
            if own.gain != other.loss || headroom <= ROUNDING_TICKS {
                return;
            }
            if (other.first, other.due) > (own.first, own.due) {
                let wanted = own.next_gain(model).time.min(headroom);
                let time = other
                    .next_loss(model)
                    .time
                    .min(other.flow(number))
                    .min(wanted);
                for (node, time) in [(seller, -time), (buyer, time)] {
                    *self.nodes[node as usize].flow_mut(number) += time;
                    self.add_time(node, time, model, update);
                }
                if !self.can_sell(seller, number) {
                    sellers.remove(place);
                }
            }
        }
    }
}
