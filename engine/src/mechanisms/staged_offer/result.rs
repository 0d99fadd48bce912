//! An offer's result: who buys how much, and the sale of the surplus.

use super::rationing::{Bid, make_room, ration};
use super::{OfferStage, StagedOffer, offer_rules};
use crate::matching::{Market, Matcher};
use crate::mechanisms::deals::Deals;
use crate::mechanisms::orders::requeue;
use crate::messages::{CancelCause, Event, Notice, Obligations, Restatement, SubContract};
use crate::reject;
use crate::risk::Admission;
use crate::supervision::AlertKind;
use crate::types::{InstrumentId, Number, Order, OrderRow, Qty, Rejection, Side, TradeKind};

impl StagedOffer {
    /// Each bid's fill, whether or not that is enough to discover a price.
    fn rationed(&self, market: Market<'_>, id: InstrumentId) -> Vec<(OrderRow, Qty)> {
        let rules = offer_rules(market, id);
        let lot = market.instruments.grid(id).lot;
        let Some((_, seller)) = self.offered(market) else { return Vec::new() };
        let (rows, bids): (Vec<_>, Vec<_>) = self
            .accepted(market, id)
            .map(|(row, bid)| (row, Bid { price: bid.price, quantity: bid.quantity }))
            .unzip();
        let [least, needed] = [rules.min_per_broker, rules.min_for_price_discovery]
            .map(|quantity| Qty((quantity / lot).ceil().try_into().unwrap_or(u64::MAX).max(1)));
        let cap = if self.step == OfferStage::Surplus { None } else { rules.price_cap };
        let mut fills = ration(&bids, seller.leaves(), cap, least);
        make_room(&mut fills, seller.leaves(), least, needed.saturating_sub(seller.filled));
        rows.into_iter().zip(fills).filter(|(_, fill)| *fill > Qty::ZERO).collect()
    }

    /// The fills that the supervisor is asked to confirm.
    pub(super) fn result_of(&self, market: Market<'_>, id: InstrumentId) -> Vec<(OrderRow, Qty)> {
        Some(self.rationed(market, id))
            .filter(|fills| self.discovers_a_price(market, id, fills))
            .unwrap_or_default()
    }

    /// Whether `fills`, together with the trades that stand, are enough to discover a price.
    pub(super) fn discovers_a_price(
        &self,
        market: Market<'_>,
        id: InstrumentId,
        fills: &[(OrderRow, Qty)],
    ) -> bool {
        let sold = self.offered(market).map(|(_, seller)| seller.filled);
        let total: Qty = fills.iter().map(|(_, fill)| *fill).chain(sold).sum();
        total > Qty::ZERO
            && market.instruments.grid(id).quantity(total) >= offer_rules(market, id).min_for_price_discovery
    }

    pub(super) fn decide_on_offer(
        &mut self,
        matcher: &mut Matcher,
        deals: &mut Deals,
        id: InstrumentId,
        confirms: bool,
    ) -> Result<(), Rejection> {
        match self.step {
            OfferStage::Blue if confirms => {
                Admission::new(matcher.instruments, matcher.orders, id).admit_phase()?;
                self.shed_bids_over_maximum(matcher, deals, id);
                self.confirm_result(matcher, deals, id);
            }
            OfferStage::Blue => self.end_offer(matcher, id, CancelCause::NotConfirmed),
            OfferStage::Surplus | OfferStage::Over => {
                reject!(TooLate, "{} is past its blue stage", matcher.instruments.symbol(id))
            }
            _ => reject!(TooEarly, "{} has not reached its blue stage", matcher.instruments.symbol(id)),
        }
        Ok(())
    }

    pub(super) fn confirm_result(&mut self, matcher: &mut Matcher, deals: &mut Deals, id: InstrumentId) {
        let fills = self.result_of(matcher.market(), id);
        let grid = *matcher.instruments.grid(id);
        let rules = offer_rules(matcher.market(), id);
        let base_price = rules.sale.base_price;
        let needed = Number(rules.min_for_price_discovery);
        let demand =
            Number(grid.quantity(self.rationed(matcher.market(), id).iter().map(|(_, fill)| *fill).sum()));
        let Some((seller, _)) = self.offered(matcher.market()) else { return };
        self.fill_bids(matcher, deals, seller, &fills, TradeKind::Offer);
        let cause = if fills.is_empty() { CancelCause::NoPriceDiscovered } else { CancelCause::Outbid };
        matcher.cancel_all([id], cause, |order| order.side == Side::Buy);

        let sold = matcher.orders[seller];
        let (price, notice) = match sold.filled {
            Qty::ZERO => (base_price, Notice::NoPrice { demand, needed }),
            filled => {
                let notice = Notice::Sold {
                    quantity: Number(grid.quantity(filled)),
                    price: Number(sold.average_price(&grid)),
                };
                (matcher.instruments[id].ticks.nearest(sold.filled_value, filled.0.into()), notice)
            }
        };
        matcher.instruments.announce(matcher.clock, id, notice, matcher.events);
        self.step = OfferStage::Surplus;
        if !self.end_if_sold_out(matcher, id) && price != sold.price {
            requeue(matcher, seller, Order { price, ..sold });
            matcher
                .events
                .push(Event::Restated { order: matcher.orders[seller], cause: Restatement::SurplusPrice });
        }
    }

    /// Trades each fill with the seller, at the price of its own bid.
    fn fill_bids(
        &mut self,
        matcher: &mut Matcher,
        deals: &mut Deals,
        seller: OrderRow,
        fills: &[(OrderRow, Qty)],
        kind: TradeKind,
    ) {
        for &(row, quantity) in fills {
            let bid = matcher.orders[row];
            matcher.execute_at([row, seller], bid.price, quantity, kind);
            let bidder = self.customers.remove(&bid.id);
            open_purchase(matcher, deals, bid.instrument, quantity, bidder);
        }
        if !fills.is_empty() {
            let symbol = matcher.instruments.symbol(matcher.orders[seller].instrument);
            matcher.supervision.resolve(AlertKind::PriceDiscovery, symbol);
        }
    }

    /// Returns whether the offer has ended, with too little left for anyone to buy.
    pub(super) fn sell_surplus(
        &mut self,
        matcher: &mut Matcher,
        deals: &mut Deals,
        id: InstrumentId,
    ) -> bool {
        let Some((seller, _)) = self.offered(matcher.market()) else { return false };
        let fills = self.result_of(matcher.market(), id);
        self.fill_bids(matcher, deals, seller, &fills, TradeKind::Surplus);
        self.end_if_sold_out(matcher, id)
    }

    fn end_if_sold_out(&mut self, matcher: &mut Matcher, id: InstrumentId) -> bool {
        let is_sold_out = self.offered(matcher.market()).is_none_or(|(_, left)| {
            matcher.instruments.grid(id).quantity(left.leaves())
                < offer_rules(matcher.market(), id).min_per_broker
        });
        if is_sold_out {
            self.end_offer(matcher, id, CancelCause::OfferEnded);
        }
        is_sold_out
    }
}

/// Opens a deal in goods for the latest trade.
fn open_purchase(
    matcher: &mut Matcher,
    deals: &mut Deals,
    id: InstrumentId,
    quantity: Qty,
    bidder: Option<String>,
) {
    let grid = matcher.instruments.grid(id);
    let rules = offer_rules(matcher.market(), id);
    let obligations = Obligations::Goods {
        lot: Number(grid.lot),
        min_per_customer: Number(rules.min_per_customer),
        max_purchase: rules.max_purchase.map(Number),
        tolerance_percent: Number(rules.tolerance_percent),
        sub_contracts: vec![SubContract::new(bidder.clone(), grid.quantity(quantity))],
        bidder,
        allocation: None,
    };
    deals.open_deal(matcher, obligations, &[]);
}
