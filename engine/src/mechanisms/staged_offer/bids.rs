//! What buyers and the seller may do in each stage of an offer.

use super::{OfferStage, StagedOffer, offer_rules};
use crate::limits::MAX_BIDS_AN_OFFER;
use crate::matching::Market;
use crate::mechanisms::deals::Deals;
use crate::mechanisms::orders::admit_order;
use crate::messages::NewOrder;
use crate::reject;
use crate::types::{Order, Rejection, Side};

impl StagedOffer {
    pub(super) fn admit_new_bid(
        &self,
        market: Market<'_>,
        deals: &Deals,
        new: &NewOrder,
    ) -> Result<Order, Rejection> {
        let id = new.instrument;
        let symbol = market.instruments.symbol(new.instrument);
        let rules = offer_rules(market, id);
        if self.step == OfferStage::Over {
            reject!(MarketClosed, "the offer {symbol} is over");
        }
        let bid = admit_order(market, new, None)?;
        if bid.side == Side::Sell {
            reject!(NotSeller, "the notice is the only sell order in {symbol}");
        }
        if let Some(own) = rules.sale.seller_account.as_ref().filter(|own| own.as_bytes() == new.account)
            && market.clearing.broker_name(bid.broker) == rules.sale.seller
        {
            reject!(BothSides, "{own} sells {symbol}, so it cannot bid");
        }
        if !matches!(self.step, OfferStage::Announced | OfferStage::Green | OfferStage::Surplus) {
            reject!(Stage, "new bids end with green, and {symbol} is in {}", market.instruments.phase(id));
        }
        if market.orders.bids(id).count().max(self.customers.len()) + market.instruments[id].day.trades.len()
            >= MAX_BIDS_AN_OFFER
        {
            reject!(Capacity, "an offer takes at most {MAX_BIDS_AN_OFFER} bids");
        }
        deals.check_room_for_deals()?;
        let account = bid.account.map(|_| String::from_utf8_lossy(new.account));
        Self::check_bidder(market, &bid, account.as_deref())?;
        self.check_bid_terms(market, deals, &bid, account.as_deref()).map(|()| bid)
    }

    /// What holds for a bid in every stage.
    fn check_bid_terms(
        &self,
        market: Market<'_>,
        deals: &Deals,
        bid: &Order,
        account: Option<&str>,
    ) -> Result<(), Rejection> {
        let id = bid.instrument;
        let grid = market.instruments.grid(id);
        let rules = offer_rules(market, id);
        let [price, ask] = [bid.price, self.ask(market, id)].map(|price| grid.price(price));
        match (self.step, rules.price_cap) {
            (OfferStage::Surplus, _) if price != ask => {
                reject!(BidPrice, "the surplus sells at {ask}, and not at {price}")
            }
            (OfferStage::Red, Some(cap)) if bid.price > cap => {
                reject!(BidPrice, "{price} is above the price cap {}", grid.price(cap))
            }
            (OfferStage::Red, _) => {}
            _ if price > ask => {
                reject!(BidPrice, "before red no bid is above the seller's {ask}, and this is {price}")
            }
            _ => {}
        }

        let left = self.offered(market).map_or(rules.sale.quantity, |(_, offered)| offered.leaves());
        let quantity = grid.quantity(bid.quantity);
        if quantity < rules.min_per_broker {
            reject!(
                QuantityMin,
                "{quantity} is below the least that a broker may buy, {}",
                rules.min_per_broker
            );
        }
        if bid.quantity > left {
            reject!(QuantityMax, "{quantity} is above the {} on offer", grid.quantity(left));
        }
        self.check_maximum(market, deals, bid, account)
    }

    pub(super) fn check_stage_allows(
        &self,
        market: Market<'_>,
        deals: &Deals,
        old: &Order,
        new: &Order,
    ) -> Result<(), Rejection> {
        if old.side == Side::Sell {
            return self.check_seller_may(market, old, new);
        }
        let step = self.step;
        let has_accepted = old.price >= self.ask(market, old.instrument);
        let broken = match step {
            OfferStage::Green | OfferStage::Yellow(_) if new.quantity > old.quantity => {
                Some("a quantity can only be cut")
            }
            OfferStage::Yellow(_) | OfferStage::Red if new.price < old.price => {
                Some("a price can only be raised")
            }
            OfferStage::Yellow(_) | OfferStage::Red if has_accepted && new.quantity != old.quantity => {
                Some("a bid that has accepted keeps its quantity")
            }
            OfferStage::Red if !has_accepted => Some("only those compete who accepted the seller's price"),
            OfferStage::Blue => Some("nothing changes"),
            _ => None,
        };
        broken.map_or_else(
            || self.check_bid_terms(market, deals, new, self.account_of(old)),
            |rule| refuse_in_stage(market, rule, old, new),
        )
    }

    fn check_seller_may(&self, market: Market<'_>, old: &Order, new: &Order) -> Result<(), Rejection> {
        let id = old.instrument;
        let grid = market.instruments.grid(old.instrument);
        if !matches!(self.step, OfferStage::Yellow(_)) {
            return refuse_in_stage(market, "the seller changes nothing", old, new);
        }
        if new.quantity != old.quantity || new.price > old.price {
            return refuse_in_stage(market, "the seller can only lower its price", old, new);
        }
        match market.orders.bids(id).next().filter(|(_, best)| new.price < best.price) {
            Some((_, best)) => reject!(
                BidPrice,
                "{} is below the best bid {}",
                grid.price(new.price),
                grid.price(best.price)
            ),
            None => Ok(()),
        }
    }

    pub(super) fn check_stage_allows_cancel(
        &self,
        market: Market<'_>,
        order: &Order,
    ) -> Result<(), Rejection> {
        let id = order.instrument;
        let symbol = market.instruments.symbol(order.instrument);
        match (order.side, self.step) {
            (Side::Sell, _) => reject!(Binding, "only the operator withdraws the offer {symbol}"),
            (_, OfferStage::Announced | OfferStage::Green | OfferStage::Surplus) => Ok(()),
            (_, OfferStage::Red | OfferStage::Blue) if order.price < self.ask(market, id) => Ok(()),
            _ => reject!(Binding, "a bid can be cancelled until green ends, and {symbol} is past that"),
        }
    }
}

fn refuse_in_stage(market: Market<'_>, rule: &str, old: &Order, new: &Order) -> Result<(), Rejection> {
    let grid = market.instruments.grid(old.instrument);
    let [from, to] =
        [old, new].map(|order| format!("{} at {}", grid.quantity(order.quantity), grid.price(order.price)));
    reject!(Stage, "in {} {rule}, and this is from {from} to {to}", market.instruments.phase(old.instrument))
}
