//! An offer of goods, from green to surplus. [`staged_bids`](super::staged_bids) has what each stage allows.

use jiff::Timestamp;

use super::{Change, Mechanism, Status};
use crate::exchange::Exchange;
use crate::ids::OrderRow;
use crate::negotiated::{Bid, StagedOffer, StagedRules, Step, make_room, ration};
use crate::rulebook::Number;
use crate::{
    CancelCause, Event, InstrumentId, NewOrder, Notice, Order, Phase, Price, Qty, Refusal, Restatement,
    TradeKind, refuse,
};

pub(super) struct Stages;

impl Mechanism for Stages {
    fn place(&self, exchange: &mut Exchange, new: &NewOrder, events: &mut Vec<Event>) -> Result<(), Refusal> {
        let bid = exchange.admit_new_bid(new)?;
        exchange.queue_order(bid, events)?;
        let name = String::from_utf8_lossy(new.account).into_owned();
        exchange.offer_mut(bid.instrument).customers.extend(bid.account.map(|_| (bid.id, name)));
        Ok(())
    }

    fn replace(
        &self,
        exchange: &mut Exchange,
        change: &Change,
        events: &mut Vec<Event>,
    ) -> Result<(), Refusal> {
        let [old, new] = exchange.admit_new_terms(change)?;
        exchange.check_stage_allows(&old, &new)?;
        exchange.change_order(change.row, new, events)
    }

    fn check_cancel(&self, exchange: &Exchange, order: &Order) -> Result<(), Refusal> {
        exchange.check_stage_allows_cancel(order)
    }

    fn follow(&self, exchange: &mut Exchange, id: InstrumentId, events: &mut Vec<Event>) {
        exchange.stop_clock_while_halted(id);
        while exchange.take_next_step(id, events) {
            exchange.report_status(id, events);
        }
        if exchange.now == exchange.midnight {
            exchange.carry_bids(id, events);
        }
    }

    fn status(&self, exchange: &Exchange, id: InstrumentId) -> Status {
        let phase = match exchange.offer(id).0.step {
            Step::Over => return Status::of(Phase::Closed, None),
            _ if exchange.instruments[id.index()].halted => return Status::of(Phase::Halted, None),
            Step::Announced => Phase::Announced,
            Step::Green => Phase::Green,
            Step::Yellow(_) => Phase::Yellow,
            Step::Red => Phase::Red,
            Step::Blue => Phase::Blue,
            Step::Surplus => Phase::Surplus,
        };
        Status::of(phase, exchange.step_ends(id).or(exchange.offer_ends(id)))
    }
}

impl Exchange {
    pub(super) fn offer(&self, id: InstrumentId) -> (&StagedOffer, &StagedRules) {
        self.instruments[id.index()].staged_offer().expect("it is a staged offer")
    }

    fn offer_mut(&mut self, id: InstrumentId) -> &mut StagedOffer {
        self.instruments[id.index()].staged_offer_mut().expect("it is a staged offer")
    }

    /// The seller's order, while it is live.
    pub(super) fn offered(&self, id: InstrumentId) -> Option<(OrderRow, &Order)> {
        self.live_order(self.offer(id).0.order?, |_| true).ok().map(|row| (row, &self.orders[row]))
    }

    /// The seller's price.
    pub(super) fn ask(&self, id: InstrumentId) -> Price {
        self.offered(id).map_or(self.offer(id).1.sale.base_price, |(_, order)| order.price)
    }

    /// The bids that stand at the seller's price or above it, in price-time order.
    fn accepted(&self, id: InstrumentId) -> impl Iterator<Item = (OrderRow, &Order)> {
        let ask = self.ask(id);
        self.bids(id).take_while(move |(_, bid)| bid.price >= ask)
    }

    fn step_ends(&self, id: InstrumentId) -> Option<Timestamp> {
        let (offer, rules) = self.offer(id);
        // A special day may open later than the notice says.
        let open = self.instruments[id.index()].timetable.session().map(|session| session.open);
        let opens = Some(rules.sale.opens.instant(&self.calendar)).max(open);
        offer.until.or(opens.filter(|_| offer.step == Step::Announced))
    }

    /// The close of its day, once that day has come.
    fn offer_ends(&self, id: InstrumentId) -> Option<Timestamp> {
        let day = self.calendar.date_of(self.offer(id).1.sale.opens.instant(&self.calendar));
        let close = self.instruments[id.index()].timetable.session().map(|session| session.close);
        (day <= self.today).then(|| close.filter(|_| day == self.today).unwrap_or(self.now))
    }

    fn stop_clock_while_halted(&mut self, id: InstrumentId) {
        let (now, is_halted, ends) = (self.now, self.instruments[id.index()].halted, self.step_ends(id));
        let offer = self.offer_mut(id);
        match offer.halted_since {
            None if is_halted => offer.halted_since = Some(now),
            Some(since) if !is_halted => {
                let resumed = |ends: Timestamp| {
                    if offer.step == Step::Announced {
                        ends.max(now)
                    } else {
                        now + ends.duration_since(since)
                    }
                };
                (offer.until, offer.halted_since) = (ends.map(resumed), None);
            }
            _ => {}
        }
    }

    /// Returns whether there was one to take.
    fn take_next_step(&mut self, id: InstrumentId, events: &mut Vec<Event>) -> bool {
        let (offer, rules) = self.offer(id);
        let is_withdrawn = offer.order.is_some() && self.offered(id).is_none();
        let is_out_of_time = self.offer_ends(id).is_some_and(|end| end <= self.now);
        if offer.step != Step::Over && (is_withdrawn || is_out_of_time) {
            self.end_offer(
                id,
                if is_withdrawn { CancelCause::OfferEnded } else { CancelCause::Expired },
                events,
            );
            return true;
        }
        if offer.halted_since.is_some() {
            return false;
        }
        let ended = self.step_ends(id).filter(|&ends| ends <= self.now);
        let demand: Qty = self.accepted(id).map(|(_, bid)| bid.quantity).sum();
        let (step, length) = match (offer.step, ended) {
            (Step::Announced, Some(_)) => (Step::Green, Some(rules.green)),
            (Step::Green, Some(_)) => (Step::Yellow(1), Some(rules.yellow)),
            (Step::Yellow(round), Some(_)) if demand == Qty::ZERO && round < rules.yellow_rounds => {
                (Step::Yellow(round + 1), Some(rules.yellow))
            }
            (Step::Yellow(_), Some(_)) if demand > rules.sale.quantity => (Step::Red, Some(rules.red)),
            (Step::Yellow(_) | Step::Red, Some(_)) => (Step::Blue, None),
            (Step::Blue, _) if !rules.supervised || self.result_of(id).is_empty() => {
                self.confirm_result(id, events);
                return true;
            }
            (Step::Surplus, _)
                if rules.supervised && !self.discovers_a_price(id, &[]) && !self.result_of(id).is_empty() =>
            {
                (Step::Blue, None)
            }
            (Step::Surplus, _) => return self.sell_surplus(id, events),
            _ => return false,
        };
        let offer = self.offer_mut(id);
        (offer.step, offer.until) = (step, ended.zip(length).map(|(ended, length)| ended + length));
        if step == Step::Green {
            self.put_up_for_sale(id, events);
        }
        // Only a timer has changed, which nothing else would tell.
        events.extend(
            matches!(step, Step::Yellow(2..))
                .then_some(Event::PhaseChanged { instrument: id, phase: Phase::Yellow }),
        );
        true
    }

    fn put_up_for_sale(&mut self, id: InstrumentId, events: &mut Vec<Event>) {
        let sale = &self.offer(id).1.sale;
        match self.sell_order(id, sale, sale.base_price).and_then(|order| self.queue_order(order, events)) {
            Ok(row) => self.offer_mut(id).order = Some(self.orders[row].id),
            Err(_) => self.end_offer(id, CancelCause::OfferEnded, events),
        }
    }

    /// Each bid's fill, whether or not that is enough to discover a price.
    fn rationed(&self, id: InstrumentId) -> Vec<(OrderRow, Qty)> {
        let ((offer, rules), lot) = (self.offer(id), self.grid(id).lot);
        let Some((_, seller)) = self.offered(id) else { return Vec::new() };
        let (rows, bids): (Vec<_>, Vec<_>) = self
            .accepted(id)
            .map(|(row, bid)| (row, Bid { price: bid.price, quantity: bid.quantity }))
            .unzip();
        let [least, needed] = [rules.min_per_broker, rules.min_for_price_discovery]
            .map(|quantity| Qty((quantity / lot).ceil().try_into().unwrap_or(u64::MAX).max(1)));
        let cap = rules.price_cap.filter(|_| offer.step != Step::Surplus);
        let mut fills = ration(&bids, seller.leaves(), cap, least);
        make_room(&mut fills, seller.leaves(), least, needed.saturating_sub(seller.filled));
        rows.into_iter().zip(fills).filter(|(_, fill)| *fill > Qty::ZERO).collect()
    }

    /// The fills that the supervisor is asked to confirm.
    pub(super) fn result_of(&self, id: InstrumentId) -> Vec<(OrderRow, Qty)> {
        Some(self.rationed(id)).filter(|fills| self.discovers_a_price(id, fills)).unwrap_or_default()
    }

    /// Together with the trades that stand.
    fn discovers_a_price(&self, id: InstrumentId, fills: &[(OrderRow, Qty)]) -> bool {
        let sold = self.offered(id).map(|(_, seller)| seller.filled);
        let total: Qty = fills.iter().map(|(_, fill)| *fill).chain(sold).sum();
        total > Qty::ZERO && self.grid(id).quantity(total) >= self.offer(id).1.min_for_price_discovery
    }

    pub(super) fn decide_on_offer(
        &mut self,
        id: InstrumentId,
        confirms: bool,
        events: &mut Vec<Event>,
    ) -> Result<(), Refusal> {
        match self.offer(id).0.step {
            Step::Blue if confirms => {
                self.instruments[id.index()].admit_phase().map(|()| self.confirm_result(id, events))?
            }
            Step::Blue => self.end_offer(id, CancelCause::NotConfirmed, events),
            Step::Surplus | Step::Over => refuse!(TooLate, "{} is past its blue stage", self.symbol(id)),
            _ => refuse!(TooEarly, "{} has not reached its blue stage", self.symbol(id)),
        }
        Ok(())
    }

    fn confirm_result(&mut self, id: InstrumentId, events: &mut Vec<Event>) {
        let (fills, grid, rules) = (self.result_of(id), *self.grid(id), self.offer(id).1);
        let (base_price, needed) = (rules.sale.base_price, Number(rules.min_for_price_discovery));
        let demand = Number(grid.quantity(self.rationed(id).iter().map(|(_, fill)| *fill).sum()));
        let Some((seller, _)) = self.offered(id) else { return };
        self.fill_bids(seller, &fills, TradeKind::Offer, events);
        let cause = if fills.is_empty() { CancelCause::NoPriceDiscovered } else { CancelCause::Outbid };
        self.withdraw_all([id], cause, events, |order| order.side == crate::Side::Buy);

        let sold = self.orders[seller];
        let (price, notice) = match sold.filled {
            Qty::ZERO => (base_price, Notice::NoPrice { demand, needed }),
            filled => {
                let notice = Notice::Sold {
                    quantity: Number(grid.quantity(filled)),
                    price: Number(sold.average_price(&grid)),
                };
                (self.instruments[id.index()].ticks.nearest(sold.filled_value, filled.0.into()), notice)
            }
        };
        self.announce(id, notice, events);
        self.offer_mut(id).step = Step::Surplus;
        if !self.end_if_sold_out(id, events) && price != sold.price {
            self.requeue(seller, Order { price, ..sold });
            events.push(Event::Restated { order: self.orders[seller], cause: Restatement::SurplusPrice });
        }
    }

    /// Each at its own bid.
    fn fill_bids(
        &mut self,
        seller: OrderRow,
        fills: &[(OrderRow, Qty)],
        kind: TradeKind,
        events: &mut Vec<Event>,
    ) {
        for &(row, quantity) in fills {
            let bid = self.orders[row];
            self.strike([row, seller], bid.price, quantity, kind, events);
            let bidder = self.offer_mut(bid.instrument).customers.remove(&bid.id);
            self.open_purchase(bid.instrument, quantity, bidder, events);
        }
    }

    /// Returns whether the offer has ended, with too little left for anyone to buy.
    fn sell_surplus(&mut self, id: InstrumentId, events: &mut Vec<Event>) -> bool {
        let Some((seller, _)) = self.offered(id) else { return false };
        self.fill_bids(seller, &self.result_of(id), TradeKind::Surplus, events);
        self.end_if_sold_out(id, events)
    }

    fn end_if_sold_out(&mut self, id: InstrumentId, events: &mut Vec<Event>) -> bool {
        let is_sold_out = self
            .offered(id)
            .is_none_or(|(_, left)| self.grid(id).quantity(left.leaves()) < self.offer(id).1.min_per_broker);
        if is_sold_out {
            self.end_offer(id, CancelCause::OfferEnded, events);
        }
        is_sold_out
    }

    pub(super) fn end_offer(&mut self, id: InstrumentId, cause: CancelCause, events: &mut Vec<Event>) {
        self.withdraw_all([id], cause, events, |_| true);
        let order = self.offer(id).0.order.and_then(|order| self.order(order));
        let sold = Number(self.grid(id).quantity(order.map_or(Qty::ZERO, |order| order.filled)));
        *self.offer_mut(id) = StagedOffer { step: Step::Over, ..StagedOffer::default() };
        self.announce(id, Notice::OfferEnded { sold }, events);
    }
}
