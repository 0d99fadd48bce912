//! What buyers and the seller may do in each stage of an offer.

use rust_decimal::Decimal;

use crate::exchange::Exchange;
use crate::limits::MAX_BIDS_AN_OFFER;
use crate::negotiated::Step;
use crate::{NewOrder, Order, Qty, Refusal, Side, refuse};

impl Exchange {
    pub(super) fn admit_new_bid(&self, new: &NewOrder) -> Result<Order, Refusal> {
        let (id, symbol) = (new.instrument, self.symbol(new.instrument));
        let (offer, rules) = self.offer(id);
        if offer.step == Step::Over {
            refuse!(MarketClosed, "the offer {symbol} is over");
        }
        let bid = self.admit_order(new)?;
        if bid.side == Side::Sell {
            refuse!(NotSeller, "the notice is the only sell order in {symbol}");
        }
        if let Some(own) = rules.sale.seller_account.as_ref().filter(|own| own.as_bytes() == new.account)
            && self.broker_name(bid.broker) == rules.sale.seller
        {
            refuse!(BothSides, "{own} sells {symbol}, so it cannot bid");
        }
        if !matches!(offer.step, Step::Announced | Step::Green | Step::Surplus) {
            refuse!(Stage, "new bids end with green, and {symbol} is in {}", self.phase(id));
        }
        if self.bids(id).count().max(offer.customers.len()) + self.instruments[id.index()].day.trades.len()
            >= MAX_BIDS_AN_OFFER
        {
            refuse!(Capacity, "an offer takes at most {MAX_BIDS_AN_OFFER} bids");
        }
        self.check_room_for_deals()?;
        self.check_bid_terms(&bid).map(|()| bid)
    }

    /// What holds for a bid in every stage.
    fn check_bid_terms(&self, bid: &Order) -> Result<(), Refusal> {
        let (id, grid, (offer, rules)) =
            (bid.instrument, self.grid(bid.instrument), self.offer(bid.instrument));
        let [price, ask] = [bid.price, self.ask(id)].map(|price| grid.price(price));
        match (offer.step, rules.price_cap) {
            (Step::Surplus, _) if price != ask => {
                refuse!(BidPrice, "the surplus sells at {ask}, and not at {price}")
            }
            (Step::Red, Some(cap)) if bid.price > cap => {
                refuse!(BidPrice, "{price} is above the price cap {}", grid.price(cap))
            }
            (Step::Red, _) => {}
            _ if price > ask => {
                refuse!(BidPrice, "before red no bid is above the seller's {ask}, and this is {price}")
            }
            _ => {}
        }

        let others = || self.bids(id).map(|(_, other)| other).filter(|other| other.id != bid.id);
        let left = self.offered(id).map_or(rules.sale.quantity, |(_, offered)| offered.leaves());
        let quantity = grid.quantity(bid.quantity);
        if quantity < rules.min_per_broker {
            refuse!(
                QuantityMin,
                "{quantity} is below the least that a broker may buy, {}",
                rules.min_per_broker
            );
        }
        if bid.quantity > left {
            refuse!(QuantityMax, "{quantity} is above the {} on offer", grid.quantity(left));
        }
        let Some(most) = rules.max_purchase else { return Ok(()) };
        let is_same_buyer = |other: &&Order| (other.broker, other.account) == (bid.broker, bid.account);
        let bidden: Qty = others().filter(is_same_buyer).map(|other| other.quantity).sum();
        let total: Decimal = quantity + grid.quantity(bidden) + self.bought_by(bid);
        if total > most {
            let buyer = if bid.account.is_some() { "customer" } else { "broker" };
            refuse!(
                MaxPurchase,
                "the {buyer}'s bids and purchases would come to {total}, above the maximum purchase of {most}"
            );
        }
        Ok(())
    }

    pub(super) fn check_stage_allows(&self, old: &Order, new: &Order) -> Result<(), Refusal> {
        if old.side == Side::Sell {
            return self.check_seller_may(old, new);
        }
        let (step, has_accepted) = (self.offer(old.instrument).0.step, old.price >= self.ask(old.instrument));
        let broken = match step {
            Step::Green | Step::Yellow(_) if new.quantity > old.quantity => {
                Some("a quantity can only be cut")
            }
            Step::Yellow(_) | Step::Red if new.price < old.price => Some("a price can only be raised"),
            Step::Yellow(_) | Step::Red if has_accepted && new.quantity != old.quantity => {
                Some("a bid that has accepted keeps its quantity")
            }
            Step::Red if !has_accepted => Some("only those compete who accepted the seller's price"),
            Step::Blue => Some("nothing changes"),
            _ => None,
        };
        broken.map_or_else(|| self.check_bid_terms(new), |rule| self.refuse_in_stage(rule, old, new))
    }

    fn check_seller_may(&self, old: &Order, new: &Order) -> Result<(), Refusal> {
        let (id, grid) = (old.instrument, self.grid(old.instrument));
        if !matches!(self.offer(id).0.step, Step::Yellow(_)) {
            return self.refuse_in_stage("the seller changes nothing", old, new);
        }
        if new.quantity != old.quantity || new.price > old.price {
            return self.refuse_in_stage("the seller can only lower its price", old, new);
        }
        match self.bids(id).next().filter(|(_, best)| new.price < best.price) {
            Some((_, best)) => refuse!(
                BidPrice,
                "{} is below the best bid {}",
                grid.price(new.price),
                grid.price(best.price)
            ),
            None => Ok(()),
        }
    }

    fn refuse_in_stage(&self, rule: &str, old: &Order, new: &Order) -> Result<(), Refusal> {
        let grid = self.grid(old.instrument);
        let [from, to] = [old, new]
            .map(|order| format!("{} at {}", grid.quantity(order.quantity), grid.price(order.price)));
        refuse!(Stage, "in {} {rule}, and this is from {from} to {to}", self.phase(old.instrument))
    }

    pub(super) fn check_stage_allows_cancel(&self, order: &Order) -> Result<(), Refusal> {
        let (id, symbol) = (order.instrument, self.symbol(order.instrument));
        match (order.side, self.offer(id).0.step) {
            (Side::Sell, _) => refuse!(Binding, "only the operator withdraws the offer {symbol}"),
            (_, Step::Announced | Step::Green | Step::Surplus) => Ok(()),
            (_, Step::Red | Step::Blue) if order.price < self.ask(id) => Ok(()),
            _ => refuse!(Binding, "a bid can be cancelled until green ends, and {symbol} is past that"),
        }
    }
}
