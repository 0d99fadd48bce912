//! How an offer moves from one stage to the next.

use std::cmp::Ordering;

use jiff::Timestamp;

use super::{OfferStage, StagedOffer, offer_rules};
use crate::matching::{Market, Matcher};
use crate::mechanisms::deals::Deals;
use crate::mechanisms::orders::{queue_order, sell_order};
use crate::messages::{CancelCause, Event, Notice};
use crate::types::{InstrumentId, Number, Phase, Qty};

impl StagedOffer {
    pub(super) fn step_ends(&self, market: Market<'_>, id: InstrumentId) -> Option<Timestamp> {
        let rules = offer_rules(market, id);
        // A special day may open later than the notice says.
        let open = market.instruments[id].timetable.session().map(|session| session.open);
        let opens = Some(rules.sale.opens.instant(market.clock.calendar())).max(open);
        if self.step == OfferStage::Announced { self.until.max(opens) } else { self.until }
    }

    pub(super) fn stop_clock_while_halted(&mut self, market: Market<'_>, id: InstrumentId) {
        let now = market.clock.now();
        let is_halted = market.instruments[id].halted;

        match self.halted_since {
            None if is_halted => self.halted_since = Some(now),
            Some(since) if !is_halted => {
                self.until = match self.step {
                    OfferStage::Announced => Some(now),
                    _ => self.until.map(|ends| now + ends.duration_since(since)),
                };
                self.halted_since = None;
            }
            _ => {}
        }
    }

    /// Moves the offer on by one stage if that is due, and returns whether it did.
    pub(super) fn take_next_step(
        &mut self,
        matcher: &mut Matcher,
        deals: &mut Deals,
        id: InstrumentId,
    ) -> bool {
        let rules = offer_rules(matcher.market(), id);
        let is_withdrawn = self.order.is_some() && self.offered(matcher.market()).is_none();
        let is_out_of_time = offer_ends(matcher.market(), id).is_some_and(|end| end <= matcher.clock.now());
        if self.step != OfferStage::Over && (is_withdrawn || is_out_of_time) {
            self.end_offer(
                matcher,
                id,
                if is_withdrawn { CancelCause::OfferEnded } else { CancelCause::Expired },
            );
            return true;
        }
        if self.halted_since.is_some() {
            return false;
        }
        let ended = self.step_ends(matcher.market(), id).filter(|&ends| ends <= matcher.clock.now());
        let demand: Qty = self.accepted(matcher.market(), id).map(|(_, bid)| bid.quantity).sum();
        let (step, length) = match (self.step, ended) {
            (OfferStage::Announced, Some(_)) => (OfferStage::Green, Some(rules.green)),
            (OfferStage::Green, Some(_)) => (OfferStage::Yellow(1), Some(rules.yellow)),
            (OfferStage::Yellow(round), Some(_)) if demand == Qty::ZERO && round < rules.yellow_rounds => {
                (OfferStage::Yellow(round + 1), Some(rules.yellow))
            }
            (OfferStage::Yellow(_), Some(_)) if demand > rules.sale.quantity => {
                (OfferStage::Red, Some(rules.red))
            }
            (OfferStage::Yellow(_) | OfferStage::Red, Some(_)) => (OfferStage::Blue, None),
            (OfferStage::Blue, _) if !rules.supervised || self.result_of(matcher.market(), id).is_empty() => {
                self.confirm_result(matcher, deals, id);
                return true;
            }
            (OfferStage::Surplus, _)
                if rules.supervised
                    && !self.discovers_a_price(matcher.market(), id, &[])
                    && !self.result_of(matcher.market(), id).is_empty() =>
            {
                (OfferStage::Blue, None)
            }
            (OfferStage::Surplus, _) => return self.sell_surplus(matcher, deals, id),
            _ => return false,
        };

        self.step = step;
        self.until = ended.zip(length).map(|(ended, length)| ended + length);
        if step == OfferStage::Green {
            self.put_up_for_sale(matcher, id);
        }
        // Only a timer has changed, which nothing else would tell.
        if matches!(step, OfferStage::Yellow(2..)) {
            matcher.events.push(Event::PhaseChanged { instrument: id, phase: Phase::Yellow });
        }
        true
    }

    fn put_up_for_sale(&mut self, matcher: &mut Matcher, id: InstrumentId) {
        let sale = &offer_rules(matcher.market(), id).sale;
        match sell_order(matcher.market(), id, sale, sale.base_price)
            .and_then(|order| queue_order(matcher, order))
        {
            Ok(row) => self.order = Some(matcher.orders[row].id),
            Err(_) => self.end_offer(matcher, id, CancelCause::OfferEnded),
        }
    }

    pub(super) fn end_offer(&mut self, matcher: &mut Matcher, id: InstrumentId, cause: CancelCause) {
        matcher.cancel_all([id], cause, |_| true);
        let order = self.order.and_then(|order| matcher.orders.order(order));
        let sold =
            Number(matcher.instruments.grid(id).quantity(order.map_or(Qty::ZERO, |order| order.filled)));
        *self = StagedOffer { step: OfferStage::Over, ..StagedOffer::default() };
        matcher.instruments.announce(matcher.clock, id, Notice::OfferEnded { sold }, matcher.events);
    }
}

/// The close of its day, once that day has come.
pub(super) fn offer_ends(market: Market<'_>, id: InstrumentId) -> Option<Timestamp> {
    let day =
        market.clock.calendar().date_of(offer_rules(market, id).sale.opens.instant(market.clock.calendar()));
    let close = market.instruments[id].timetable.session().map(|session| session.close);
    match day.cmp(&market.clock.today()) {
        Ordering::Less => Some(market.clock.now()),
        Ordering::Equal => Some(close.unwrap_or(market.clock.now())),
        Ordering::Greater => None,
    }
}
