//! A major trade: brokers outbid each other for one stake, until its seller takes the best bid.

use jiff::{SignedDuration, Timestamp};
use rust_decimal::Decimal;

use super::{Change, Mechanism, Status};
use crate::exchange::Exchange;
use crate::negotiated::{Competition, CompetitionRules, Obligations};
use crate::order::AccountKey;
use crate::rulebook::Number;
use crate::time::Day;
use crate::{
    CancelCause, Event, InstrumentId, NewOrder, Notice, Order, Phase, Refusal, Side, TradeKind, refuse,
};

pub(super) struct BidCompetition;

impl Mechanism for BidCompetition {
    fn place(&self, exchange: &mut Exchange, new: &NewOrder, events: &mut Vec<Event>) -> Result<(), Refusal> {
        exchange.check_competition_is_open(new.instrument)?;
        let order = exchange.admit_order(new)?;
        if order.side == Side::Sell {
            exchange.check_sale(&order)?;
            return exchange.sell_to_best_bid(order, events);
        }
        let (name, (_, rules)) = (exchange.broker_name(order.broker), exchange.competition(order.instrument));
        if name == rules.sale.seller {
            refuse!(BothSides, "{name} is the seller's broker, and no broker may be on both sides");
        }
        if let Some((_, own)) = exchange.bids(order.instrument).find(|(_, bid)| bid.broker == order.broker) {
            refuse!(
                OneBid,
                "{name} has the bid {} already, and a broker competes with one: replace it",
                own.id
            );
        }
        exchange.check_room_for_deals()?;
        exchange.check_bid(&order)?;
        exchange.queue_order(order, events).map(drop)
    }

    fn replace(
        &self,
        exchange: &mut Exchange,
        change: &Change,
        events: &mut Vec<Event>,
    ) -> Result<(), Refusal> {
        exchange.check_competition_is_open(exchange.orders[change.row].instrument)?;
        let [old, new] = exchange.admit_new_terms(change)?;
        if new.price < old.price {
            let [old, new] = [old, new].map(|order| exchange.grid(order.instrument).price(order.price));
            refuse!(Binding, "a bid cannot be lowered, and {new} is below its {old}");
        }
        exchange.check_bid(&new)?;
        exchange.change_order(change.row, new, events)
    }

    fn check_cancel(&self, exchange: &Exchange, order: &Order) -> Result<(), Refusal> {
        if exchange.bids(order.instrument).next().is_none_or(|(_, best)| best.price <= order.price) {
            let price = exchange.grid(order.instrument).price(order.price);
            refuse!(
                Binding,
                "a bid can be cancelled only while a higher one exists, and none is above {price}"
            );
        }
        Ok(())
    }

    fn follow(&self, exchange: &mut Exchange, id: InstrumentId, events: &mut Vec<Event>) {
        let (now, phase) = (exchange.now, exchange.competition_phase(id));
        let best = exchange
            .bids(id)
            .next()
            .filter(|_| phase == Phase::Competition)
            .map(|(_, bid)| (bid.id, bid.price));
        let (state, rules) = exchange.competition(id);
        let leader = best.map(|(bid, price)| {
            state.leader.filter(|old| (old.0, old.1) == (bid, price)).unwrap_or((bid, price, now))
        });
        let sale = leader
            .zip(rules.automatic_sale_minutes)
            .filter(|&((.., since), minutes)| after(since, minutes) <= now);
        let sale = sale.map(|((_, price, _), _)| exchange.sell_order(id, &rules.sale, price));
        exchange.competition_mut(id).leader = leader;
        // If the seller is suspended, or lacks the shares, this is tried again at the next change.
        let _ = sale.map(|order| exchange.sell_to_best_bid(order?, events));
        if phase == Phase::Closed {
            exchange.carry_bids(id, events);
        }
    }

    fn status(&self, exchange: &Exchange, id: InstrumentId) -> Status {
        let (state, rules) = exchange.competition(id);
        let stood = |minutes| state.leader.map(|(.., since)| after(since, minutes));
        let opens = Some(rules.sale.opens.instant(&exchange.calendar))
            .filter(|&opens| opens > exchange.now && !state.is_over);
        Status {
            phase: exchange.competition_phase(id),
            until: opens.or(stood(rules.standing_minutes)),
            wake: rules.automatic_sale_minutes.and_then(stood),
        }
    }
}

fn after(since: Timestamp, minutes: u16) -> Timestamp {
    since + SignedDuration::from_mins(minutes.into())
}

impl Exchange {
    fn competition(&self, id: InstrumentId) -> (&Competition, &CompetitionRules) {
        self.instruments[id.index()].competition().expect("it is a competition")
    }

    fn competition_mut(&mut self, id: InstrumentId) -> &mut Competition {
        self.instruments[id.index()].competition_mut().expect("it is a competition")
    }

    fn competition_phase(&self, id: InstrumentId) -> Phase {
        let (own, parent, (state, rules)) =
            (&self.instruments[id.index()], self.lead(id), self.competition(id));
        let is_in_session =
            own.timetable.session().is_some_and(|session| (session.open..session.close).contains(&self.now));
        if state.is_over || !is_in_session || self.now < rules.sale.opens.instant(&self.calendar) {
            Phase::Closed
        } else if own.halted || parent.halted || parent.reopening.is_some() {
            Phase::Halted
        } else {
            Phase::Competition
        }
    }

    fn check_competition_is_open(&self, id: InstrumentId) -> Result<(), Refusal> {
        let (symbol, (state, rules)) = (self.symbol(id), self.competition(id));
        let opens = rules.sale.opens.instant(&self.calendar);
        match self.phase(id) {
            _ if state.is_over => refuse!(MarketClosed, "the competition for {symbol} is over"),
            _ if self.now < opens => refuse!(MarketClosed, "{symbol} opens at {}", self.local(opens)),
            Phase::Halted if !self.instruments[id.index()].halted => {
                refuse!(Halted, "{symbol} trades only while {} is open", rules.parent)
            }
            _ => Ok(()),
        }
    }

    fn check_whole_stake(&self, order: &Order) -> Result<(), Refusal> {
        let (grid, (_, rules)) = (self.grid(order.instrument), self.competition(order.instrument));
        if order.quantity != rules.sale.quantity {
            let [given, offered] =
                [order.quantity, rules.sale.quantity].map(|quantity| grid.quantity(quantity));
            refuse!(
                WholeQuantity,
                "every order is for exactly the {offered} offered, and this is for {given}"
            );
        }
        Ok(())
    }

    fn check_bid(&self, bid: &Order) -> Result<(), Refusal> {
        self.check_whole_stake(bid)?;
        let (shown, (_, rules)) =
            (|price| self.grid(bid.instrument).price(price), self.competition(bid.instrument));
        let best = self.bids(bid.instrument).next().map(|(_, best)| ("best bid", best.price));
        let least = [("base price", rules.sale.base_price)]
            .into_iter()
            .chain(best)
            .find(|(_, least)| bid.price < *least);
        least.map_or(Ok(()), |(rule, least)| {
            refuse!(BidPrice, "{} is below the {rule} {}", shown(bid.price), shown(least))
        })
    }

    fn check_sale(&self, order: &Order) -> Result<(), Refusal> {
        let (shown, (state, rules)) =
            (|price| self.grid(order.instrument).price(price), self.competition(order.instrument));
        let (symbol, sale) = (self.symbol(order.instrument), &rules.sale);
        if self.broker_name(order.broker) != sale.seller {
            refuse!(NotSeller, "only {} sells {symbol}", sale.seller);
        }
        if let Some(code) =
            sale.seller_account.as_ref().filter(|code| AccountKey::of(code.as_bytes()) != order.account)
        {
            refuse!(NotSeller, "{symbol} is sold from the one account {code}");
        }
        self.check_whole_stake(order)?;
        let Some((_, best, since)) = state.leader else {
            refuse!(NoLiquidity, "{symbol} has no bid to sell to")
        };
        if order.price != best {
            refuse!(
                BidPrice,
                "the seller sells at the best bid {}, and not at {}",
                shown(best),
                shown(order.price)
            );
        }
        let (minutes, allowed) = (rules.standing_minutes, after(since, rules.standing_minutes));
        if self.now < allowed {
            refuse!(
                TooEarly,
                "the best bid must stand {minutes} minutes, which is until {}",
                self.local(allowed)
            );
        }
        Ok(())
    }

    fn sell_to_best_bid(&mut self, order: Order, events: &mut Vec<Event>) -> Result<(), Refusal> {
        let id = order.instrument;
        let Some((bid, _)) = self.bids(id).next() else { return Ok(()) };
        let sell = self.queue_order(order, events)?;
        self.strike([bid, sell], order.price, order.quantity, TradeKind::Major, events);
        *self.competition_mut(id) = Competition { leader: None, is_over: true };
        self.withdraw_all([id], CancelCause::Outbid, events, |_| true);

        let (grid, (_, rules)) = (*self.grid(id), self.competition(id));
        let due = |days| Day(self.lead(id).terms.working_day_after(self.today, days, &self.calendar));
        let fees = &self.instruments[id.index()].rules().fees;
        let cash_due =
            fees.round(grid.value(order.price, order.quantity) * rules.cash_percent / Decimal::ONE_HUNDRED);
        let obligations = Obligations::Shares {
            cash_due: Number(cash_due),
            is_paid: cash_due.is_zero(),
            needs_document: rules.cash_percent < Decimal::ONE_HUNDRED,
            document: None,
            due: due(rules.working_days_to_settle),
            latest_due: rules.extended_working_days.map(due),
            working_days_left: rules.working_days_to_settle,
            extension_days: rules.extended_working_days.map(|days| days - rules.working_days_to_settle),
        };
        let sold = Notice::Sold {
            quantity: Number(grid.quantity(order.quantity)),
            price: Number(grid.price(order.price)),
        };
        self.announce(id, sold, events);
        self.open_deal(obligations, events);
        Ok(())
    }
}
